"""Cuts a region out of a graph. Each piece of a path says where it lies on its own contig."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Mask, encode
from sbtool.bubbles.sites import find_sites
from sbtool.deconstruct.axis import Axis, measured_axis
from sbtool.deconstruct.region import find_region, segments_in
from sbtool.errors import counted, warn
from sbtool.gfa.fields import name_index
from sbtool.gfa.paths import Frames, path_name
from sbtool.gfa.reader import graph_of_lines
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import Paths, PathWriter, Reference
from sbtool.io import rows
from sbtool.io.progress import progress
from sbtool.io.spill import Spill


class _Piece(NamedTuple):
    """A longest stretch of a path that stays in the region and makes no jump."""

    path: int  # in its batch
    steps: slice  # of that path
    vertices: Int32s  # of the cut graph
    start: int
    end: int


def cut_region(
    graph: Graph, region: str, threads: int, *, keeps_samples: bool, margin: int = 0
) -> Graph:
    """The reference's paths come first, so that they are the reference of the written graph too.

    `keeps_samples` adds an empty path for each haplotype that is absent, to keep its genotypes.
    `margin` widens the region by so many bases on each side.
    """
    with progress("cutting"):
        axis = measured_axis(graph, "a region")
        found = find_region(region, axis)
        found = found._replace(start=found.start - margin, end=found.end + margin)
        kept = segments_in(found, axis, find_sites(graph, threads=threads))
        cutter = _Cutter(axis.graph, kept, threads)
        if graph.reference and graph.reference.rows:
            cutter.add(graph.reference.paths, graph.reference.rows)
        reference_count, done = (
            len(cutter.names),
            set(graph.reference.rows if graph.reference else ()),
        )
        for own, _, batch in graph.paths.batches():
            others = [row for row in range(own.start, own.stop) if row not in done]
            cutter.add(batch.take([row - own.start for row in others]), others)
        if keeps_samples:
            cutter.add_absent_haplotypes()
        cut = cutter.finish()
    if graph.reference is None:
        return cut
    if graph.reference.rows:
        paths, own_rows = cut.paths.between(0, reference_count), range(reference_count)
    else:
        paths, own_rows = cutter.stable_paths(axis), range(0)
    # A guess has been warned of, when the region was looked for.
    reference = replace(graph.reference, paths=paths, rows=list(own_rows), is_guess=False)
    return cut.with_paths(cut.paths, reference)


class _Cutter:
    def __init__(self, graph: Graph, kept: Mask, threads: int) -> None:
        self._graph, self._kept, self._threads = graph, kept, threads
        self._numbers = (np.cumsum(kept) - 1).astype(np.int32)
        self._frames = Frames.of(graph.gfa)
        self._text, self._writer = Spill(), PathWriter()
        self.names: list[PathName] = []
        rows.write_lines(self._text, graph.gfa.lines(_lines_kept(graph, kept)), threads)

    def add(self, paths: Paths, own_rows: Sequence[int]) -> None:
        """Some of the graph's paths, and their rows."""
        if not self._kept[paths.steps >> 1].any():
            return
        axis = Axis(self._graph, Reference("", paths, own_rows))
        for piece in self._pieces(axis):
            name, row = paths.names[piece.path], own_rows[piece.path]
            before, after = self._frames.before[row], self._frames.after[row]
            if len(piece.vertices) < (step_count := len(paths[piece.path])):
                before, after = _frame(before, after, name, piece, step_count)
                renamed = path_name(before)
                assert renamed is not None
                name = name.renamed_as(renamed)
            self._write(before, after, name, piece.vertices)

    def add_absent_haplotypes(self) -> None:
        present = {name.assembly for name in self.names}
        reference = set(self._graph.reference.rows if self._graph.reference else ())
        for row, name in enumerate(self._graph.paths.names):
            is_sample = name.role is Role.HAPLOTYPE and row not in reference
            if is_sample and name.assembly not in present:
                present.add(name.assembly)
                self._write(self._frames.before[row], b"", name, np.zeros(0, np.int32))

    def stable_paths(self, axis: Axis) -> Paths:
        """rGFA's reference, which has no lines."""
        pieces = list(self._pieces(axis))
        names = [axis.paths.names[piece.path]._replace(start=piece.start) for piece in pieces]
        return replace(Paths.of([piece.vertices for piece in pieces]), names=names)

    def finish(self) -> Graph:
        file = self._graph.source or "the graph"
        cut = graph_of_lines(self._text, self._writer.finish(), file, self._threads)
        return replace(cut, inputs=self._graph.inputs)

    def _pieces(self, axis: Axis) -> Iterator[_Piece]:
        paths, lengths = axis.paths, self._graph.lengths
        steps = np.flatnonzero(self._kept[paths.steps >> 1])
        vertices = paths.steps[steps]
        begins = (np.diff(steps, prepend=-2) > 1) | np.isin(steps, axis.piece_steps)
        bounds = np.append(np.flatnonzero(begins), len(steps))
        firsts, lasts = steps[bounds[:-1]], steps[bounds[1:] - 1]
        owners = np.searchsorted(paths.offsets, firsts, side="right") - 1
        starts, ends = axis.ends(firsts) - lengths[paths.steps[firsts] >> 1], axis.ends(lasts)
        moved = 2 * self._numbers[vertices >> 1] + (vertices & 1)
        for piece, path in enumerate(owners.tolist()):
            own, first = (
                moved[bounds[piece] : bounds[piece + 1]],
                firsts[piece] - paths.offsets[path],
            )
            place = max(int(starts[piece]), 0), max(int(ends[piece]), 0)
            yield _Piece(path, slice(first, first + len(own)), own, *place)

    def _write(self, before: bytes, after: bytes, name: PathName, vertices: Int32s) -> None:
        self._text.write(before + b"*" + after + b"\n")
        self._writer.add(Paths([name], np.array([0, len(vertices)]), vertices))
        self.names.append(name)


def _lines_kept(graph: Graph, kept: Mask) -> Indices:
    """The header, and the S, L, J and C lines that name only kept segments."""
    document = graph.gfa
    is_kept = document.kinds == ord("H")
    is_kept[document.lines_of("S")] = kept
    is_kept[document.lines_of("L")] = kept[graph.links.ends >> 1].all(axis=1)
    if len(joins := document.lines_of("JC")):
        index = name_index(graph.names.take(kept))
        ends = [index.find_all(*document.field(joins, field).arrays) for field in (1, 3)]
        is_kept[joins] = (ends[0] >= 0) & (ends[1] >= 0)
    if others := int(np.count_nonzero(~np.isin(document.kinds, list(b"\0#HSLJCPW")))):
        warn(
            f"the region is cut without the {counted(others, 'line')} of other types", graph.source
        )
    return np.flatnonzero(is_kept)


def _frame(
    before: bytes, after: bytes, name: PathName, piece: _Piece, step_count: int
) -> tuple[bytes, bytes]:
    """The text around a piece's steps. Its range counts from 0, as a W line's does."""
    fields = [field for field in after.split(b"\t")[1:] if not field.startswith(b"LN:")]
    if before.startswith(b"W"):
        head = [*before.split(b"\t")[:4], b"%d" % piece.start, b"%d" % piece.end]
    else:
        stem = name.whole if name.has_subrange else name.name
        head = [b"P", encode(f"{stem}:{piece.start}-{piece.end}")]
        overlaps = fields[0].split(b",") if fields else []
        own = overlaps[piece.steps.start : piece.steps.stop - 1] * (len(overlaps) == step_count - 1)
        fields[:1] = [b",".join(own) or b"*"]
    return b"\t".join([*head, b""]), b"\t".join([b"", *fields])
