"""Reads GFA 1.0, 1.1, 1.2 and rGFA into the flat graph."""

from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from itertools import pairwise

import numpy as np

from sbtool._arrays import Bytes, Int32s, Int64s, Spans, in_cache, is_uniform
from sbtool._threads import both, ordered_map
from sbtool.errors import InputError, excerpt, warn
from sbtool.gfa import _names, _scan
from sbtool.gfa.keeping import TEXT_ROOM, Keeper
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.paths import parse_paths
from sbtool.gfa.picking import ReferencePicker
from sbtool.gfa.scanning import Scan
from sbtool.graph.document import Document, rare_lines
from sbtool.graph.flat import Graph, Links
from sbtool.graph.paths import Paths, PathStore
from sbtool.io.source import Source
from sbtool.io.spill import ArrayReader, Spill, is_mapped, release_pages

KNOWN_RECORDS = b"\0#HSLJCPW"
READ_PLACEMENT = b"A"  # hifiasm's, which is known beside segments
_BLOCKS_PER_TASK = 8
# Text and paths are stored one block at a time, so further threads would only hold buffers.
_MAX_KEEPING_THREADS = 4


class Detail(Enum):
    """How much of a file to hold."""

    SHAPE = auto()  # names, lengths and links
    REFERENCE = auto()  # and the reference's steps, and the values of coverage tags
    EVERYTHING = auto()  # and sequences, all paths and the text


def read_gfa(
    source: Source,
    detail: Detail,
    options: PathOptions,
    threads: int,
    also_held: Collection[int] | None = None,
) -> Graph:
    """Give `also_held`, which `ReferencePicker` explains, only for a source that can be reread."""
    picker = ReferencePicker(options, detail is not Detail.SHAPE, also_held)
    keeper = None
    if detail is Detail.EVERYTHING:
        keeper = Keeper(file_size=source.size or 0)
    threads = min(threads, _MAX_KEEPING_THREADS) if keeper else threads
    scan = Scan(source, picker, keeper, threads, keeps_coverage=detail is Detail.REFERENCE)
    file, document = scan.file, scan.document
    path_count = _check_record_types(scan)
    names = Spans.from_offsets(scan.names.values, scan.name_offsets.values)
    keys, lengths, flags = scan.segment_keys.values, scan.lengths.values, scan.flags.values
    index = _names.NameIndex(keys, names.data, names.starts, names.stops)
    if index.repeated >= 0:
        name = names[index.repeated]
        first = scan.line_of("S", index.find(name))
        cause = f"the segment name {excerpt(name)} is already used on line {first}; rename one"
        raise InputError(cause, file, scan.line_of("S", index.repeated))
    ends = _resolve_links(scan, index, threads)
    links = Links(ends, scan.overlaps.values.reshape(-1, 2), scan.gapped.values)

    sequences = None
    if keeper and document:
        picker.see_header(document.header)
        paths, sequences = both(
            partial(keeper.paths, document, index, file, threads),
            partial(segment_sequences, document, names, lengths, flags),
            threads,
            len(names),
        )
    else:
        held = picker.held_lines()
        rows = np.arange(len(held.kinds))
        paths = parse_paths(held, rows, picker.line_numbers, index, file, threads)
    skipped = 0 if document else path_count
    graph = Graph(
        names, keys, lengths, links, sequences, Paths.none(), None, document, file, skipped
    )
    graph = replace(graph, coverage_values=scan.coverage_values())
    with_roles, chosen = picker.choose(graph, paths, flags, index)
    graph = graph.with_paths(with_roles if document else Paths.none(), chosen)
    if len(disputed := disputed_links(graph)):
        cause = f"{len(disputed):,} links are given again with another overlap; the first counts"
        warn(cause, file, scan.line_of("L", disputed[0]))
    return graph


def graph_of_lines(text: Spill, paths: PathStore | None, file: str, threads: int) -> Graph:
    """From lines that have a `*` for the steps of these paths; without paths, just the shape."""
    source = Source(ArrayReader(text.mapped()), file)
    source.size = text.size
    detail = Detail.SHAPE if paths is None else Detail.EVERYTHING
    graph = read_gfa(source, detail, PathOptions(), threads)
    if paths is None or graph.document is None:
        return graph
    document = replace(graph.document, cut_lines=graph.document.lines_of("PW").astype(np.int64))
    return replace(graph, document=document, paths=paths, reference=None)


def disputed_links(graph: Graph) -> Int32s:
    """The links whose overlap differs from that of an earlier line for the same link."""
    ends, overlaps = graph.links.ends, graph.links.overlaps
    if is_uniform(overlaps):
        return np.zeros(0, np.int32)
    firsts = graph.arc_links[graph.adjacency.find(ends[:, 0], ends[:, 1])]
    flat = overlaps.reshape(-1)
    differs = (flat[firsts] != overlaps[:, 0]) | (flat[firsts ^ 1] != overlaps[:, 1])
    return np.flatnonzero(differs).astype(np.int32)


def segment_sequences(document: Document, names: Spans, lengths: Int64s, flags: Bytes) -> Spans:
    """Their bounds go to disk where the text has."""
    room = 0 if is_mapped(document.text) else 2 * TEXT_ROOM
    bounds, segments = (Spill(room), Spill(room)), slice(0, 0)
    for lines in in_cache(len(document.kinds)):
        line_starts = document.line_offsets[lines][document.kinds[lines] == ord("S")]
        segments = slice(segments.stop, segments.stop + len(line_starts))
        starts = line_starts + names.take(segments).sizes + len("S\t\t")
        sizes = lengths[segments] * (flags[segments] & _scan.FLAG_HAS_SEQUENCE)
        bounds[0].write(starts.data)
        bounds[1].write((starts + sizes).data)
    release_pages()
    return Spans(document.text, *(spill.mapped().view(np.int64) for spill in bounds))


def _check_record_types(scan: Scan) -> int:
    """Returns the number of paths."""
    rare = scan.kinds.values[rare_lines(scan.kinds.values)].tobytes()
    if unknown := rare.translate(None, KNOWN_RECORDS + READ_PLACEMENT * bool(scan.lengths.size)):
        line = scan.line_of(chr(unknown[0]), 0)
        if not scan.lengths.size:
            raise InputError(
                "this is not GFA: it has no segments, only other text", scan.file, line
            )
        letters = ", ".join(map(chr, sorted(set(unknown))))
        warn(f"GFA 1 has no record type {letters}; such lines add nothing", scan.file, line)
    return rare.count(b"P") + rare.count(b"W")


def _resolve_links(scan: Scan, index: _names.NameIndex, threads: int) -> Int32s:
    ends, highs, long_names = scan.link_lows.values, scan.link_highs.values, scan.long_names.values

    def resolve(cuts: tuple[tuple[int, int], tuple[int, int]]) -> None:
        (start, name_start), (stop, name_stop) = cuts
        if unknown := index.resolve(
            ends[start:stop], highs[start:stop], long_names[name_start:name_stop]
        ):
            end, name = unknown
            cause = f"the link names {excerpt(name)}, which has no S line; add it, or drop the link"
            raise InputError(cause, scan.file, scan.line_of("L", (start + end) // 2))

    cuts = [*scan.link_cuts[:-1:_BLOCKS_PER_TASK], scan.link_cuts[-1]]
    for _ in ordered_map(resolve, pairwise(cuts), threads):
        pass
    return ends.reshape(-1, 2)
