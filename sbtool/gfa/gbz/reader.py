"""Reads a GBZ as the GFA that it stands for. Only the paths that are needed are followed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbtool._arrays import Int32s, Spans, decode
from sbtool._threads import ordered_map
from sbtool.errors import InputError, counted, warn
from sbtool.gfa.gbz.elements import Elements
from sbtool.gfa.gbz.layout import Gbwt, Label, parse
from sbtool.gfa.gbz.segments import Segments, segments_of
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.paths import path_name
from sbtool.gfa.reader import Detail, graph_of_lines
from sbtool.gfa.reference import Candidates, choose_reference
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import Paths, PathStore, PathWriter
from sbtool.io import rows
from sbtool.io.progress import progress
from sbtool.io.rows import Cell
from sbtool.io.source import Source
from sbtool.io.spill import Spill, sweep

_SAMPLE_OF_P_LINES = b"_gbwt_ref"
_NO_PHASE = 2**32 - 1
_FIRST_ROOM, _MAX_ROOM = 1 << 8, 1 << 20  # steps
_BYTES_AT_ONCE = 1 << 22
_NOT_IN_A_FIELD = b"\t\n\r\0"


def read_gbz(source: Source, detail: Detail, options: PathOptions, threads: int) -> Graph:
    paths, segments, samples = _unpack(source, threads)
    text, is_whole = Spill(), detail is Detail.EVERYTHING
    text.write(b"H\tVN:Z:1.1%s\n" % (samples and b"\tRS:Z:" + samples))
    _write_segments_and_links(text, segments, is_whole, threads)
    store = paths.write_all(text, segments.sequences, source.name) if is_whole else None
    del segments
    try:
        graph = graph_of_lines(text, store, source.name, threads)
    except InputError as error:
        raise InputError(f"the GBZ is damaged: {error.cause}", source.name) from None
    del text
    if store is None:
        graph = replace(graph, paths_skipped=len(paths.names))
    if detail is Detail.SHAPE:
        return graph

    offered = Candidates(
        names=paths.names if store is None else store.names,
        first_segments=paths.first_segments(),
        take=paths.take if store is None else store.take,
        samples=decode(samples).split(),
        first_tags=b"",
        stable_segments=np.zeros(0, np.int64),
        stable_names=set(),
    )
    names, chosen = choose_reference(options, offered, graph)
    held = graph.paths if store is None else graph.paths.regrouped(names, store.offsets)
    return graph.with_paths(held, chosen)


class _EncodedPaths:
    """The paths as they lie in the records. The generic ones come first, as a reference does."""

    def __init__(self, index: Gbwt, vertices: Int32s, threads: int) -> None:
        self._records, self._vertices = index.records, vertices
        self._threads, self._visit_count = threads, index.visit_count
        numbered = (Label(_SAMPLE_OF_P_LINES, b"%d" % i, 0, 0) for i in range(len(index.starts)))
        labels = index.labels or list(numbered)
        order = np.argsort([label.sample != _SAMPLE_OF_P_LINES for label in labels], kind="stable")
        self._labels, self._starts = [labels[path] for path in order.tolist()], index.starts[order]
        self.names = [_line_and_name(label, None)[1] for label in self._labels]

    def first_segments(self) -> Int32s:
        return self._vertices[self._starts[:, 0]] >> 1

    def take(self, paths: Sequence[int]) -> Paths:
        walks = Paths.of(list(ordered_map(self._follow, paths, self._threads)))
        return replace(walks, names=[self.names[path] for path in paths])

    def write_all(self, text: Spill, sequences: Spans, file: str) -> PathStore:
        """Follow every path, and write its line with a `*` for the steps."""
        writer, sizes = PathWriter(), sequences.sizes
        lengths: list[int] = []

        def measured(path: int) -> tuple[Int32s, int]:
            steps = self._follow(path)
            return steps, int(sizes[steps >> 1].sum())

        with progress("following paths", self._visit_count, " steps") as advance:
            for steps, length in ordered_map(measured, range(len(self.names)), self._threads):
                writer.add(Paths([self.names[len(lengths)]], np.array([0, len(steps)]), steps))
                lengths.append(length)
                advance(len(steps))
        written = list(map(_line_and_name, _placed(self._labels, lengths, file), lengths))
        text.write(b"".join(line for line, _ in written))
        store = writer.finish()
        return store.regrouped([name for _, name in written], store.offsets)

    def _follow(self, path: int) -> Int32s:
        (record, visit), parts, room = self._starts[path].tolist(), [], _FIRST_ROOM
        while True:
            steps = np.empty(room, np.int32)
            count, record, visit = self._records.follow(record, visit, self._vertices, steps)
            parts.append(steps[:count])
            if not record:
                return np.concatenate(parts)
            room = min(4 * room, _MAX_ROOM)


def _unpack(source: Source, threads: int) -> tuple[_EncodedPaths, Segments, bytes]:
    """The paths, the segments, and the names of the reference samples."""
    stored = Spill()
    while piece := source.read(_BYTES_AT_ONCE):
        stored.write(piece)
    with progress("unpacking"):
        gbz = parse(elements := Elements(stored.mapped(), source.name))
        index, segments = gbz.index, segments_of(gbz, source.name)
        elements.part = "names or sequences"
        words = {word for label in index.labels or () for word in (label.sample, label.contig)}
        texts = Spans.of([*words, index.reference_samples]), gbz.segment_names, gbz.sequences
        elements.require(all(map(_fit_in_fields, texts)))
    return _EncodedPaths(index, segments.vertices, threads), segments, index.reference_samples


def _fit_in_fields(texts: Spans) -> bool:
    places = np.arange(0, len(texts.data), _BYTES_AT_ONCE)
    starts = (start for run in sweep(texts.data, places) for start in places[run].tolist())
    pieces = (texts.data[start : start + _BYTES_AT_ONCE].tobytes() for start in starts)
    return not any(byte in piece for piece in pieces for byte in _NOT_IN_A_FIELD)


def _placed(labels: Sequence[Label], lengths: Sequence[int], file: str) -> list[Label]:
    """vg gives a haplotype's fragments their starts, or just the numbers 0, 1, 2."""
    placed, moved = list(labels), 0
    ends: dict[tuple[object, ...], int] = {}
    for path in sorted(range(len(labels)), key=lambda path: labels[path][-1]):
        sample, contig, phase, number = labels[path]
        if sample != _SAMPLE_OF_P_LINES:
            start = max(number, ends.get((sample, contig, phase), 0))
            ends[sample, contig, phase] = start + lengths[path]
            placed[path] = Label(sample, contig, phase, start)
            moved += start != number
    if moved:
        cause = f"for {counted(moved, 'fragment')} of haplotypes it gives a number, not a place"
        warn(f"{cause}; each is taken to start where the one before ends", file)
    return placed


def _line_and_name(label: Label, length: int | None) -> tuple[bytes, PathName]:
    sample, contig, phase, start = label
    if sample == _SAMPLE_OF_P_LINES:
        line = b"P\t%s%s\t*\t*\n" % (contig, b"[%d]" % start if start else b"")
    else:
        end = b"*" if length is None else b"%d" % (start + length)
        haplotype = 0 if phase == _NO_PHASE else phase
        line = b"W\t%s\t%d\t%s\t%d\t%s\t*\n" % (sample, haplotype, contig, start, end)
    name = path_name(line)
    assert name is not None
    return line, name


def _write_segments_and_links(
    text: Spill, segments: Segments, with_bases: bool, threads: int
) -> None:
    names, sequences, links = segments.names, segments.sequences, segments.links

    def named(prefix: bytes, which: Int32s | slice) -> Cell:
        if isinstance(names, Spans):
            return rows.text(prefix, names.take(which))
        return rows.integer(prefix, names[which])

    def segment_cells(block: slice) -> list[Cell]:
        own = sequences.take(block)
        rest = rows.text(b"\t", own) if with_bases else rows.integer(b"\t*\tLN:i:", own.sizes)
        return [named(b"S\t", block), rest, rows.literal(b"\n")]

    def link_cells(block: slice) -> list[Cell]:
        cells = [rows.literal(b"L")]
        for end in links[block].T:
            cells += [named(b"\t", end >> 1), rows.choice(b"\t", "+-", end & 1)]
        return [*cells, rows.literal(b"\t0M\n")]

    rows.write_rows(text, len(sequences), segment_cells, threads, sequences.sizes)
    rows.write_rows(text, len(links), link_cells, threads)
