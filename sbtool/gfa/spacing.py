"""What P and J lines say of the distance between two steps: their own overlaps, and jumps."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, Spans, encode, unique
from sbtool.errors import counted, warn
from sbtool.gfa.fields import covered_by
from sbtool.gfa.paths import Frames
from sbtool.graph.flat import UNKNOWN, Graph
from sbtool.graph.paths import Reference

_CIGAR = rb"(?:\d{1,9}[MIDNSHPX=])+"
_DISTANCE = rb"([+-]?\d{1,15})J?"


def with_path_overlaps(graph: Graph) -> Graph:
    """The graph with the overlaps that P lines give for its links. The reference's count most."""
    links, own = graph.links, set(graph.reference.rows if graph.reference else ())
    all_blunt = not links.overlaps.any()
    overlaps, is_given, disputes = np.zeros((0, 2), np.int32), np.zeros(0, bool), 0
    for row, field in _overlap_fields(graph, own):
        if all_blunt and not field.translate(None, b"0M*,"):
            continue
        steps = graph.paths[row]
        given = _overlaps_of(_items(field, graph, steps))
        arcs = graph.adjacency.find(steps[:-1], steps[1:])[: len(given)]
        counts = (arcs >= 0) & (given[:, 0] != UNKNOWN)
        if not counts.any():
            continue
        if not len(overlaps):
            overlaps, is_given = np.array(links.overlaps), np.zeros(len(links), bool)
        codes, given = graph.arc_links[arcs[counts]], given[counts]
        given = np.where(codes[:, None] & 1, given[:, ::-1], given)  # as the L line is written
        new = ~is_given[codes >> 1]
        overlaps[codes[new] >> 1], is_given[codes >> 1] = given[new], True
        disputes += int(np.count_nonzero((overlaps[codes >> 1] != given).any(axis=1)))
    if disputes:
        cause = f"P lines disagree on a link's overlap at {counted(disputes, 'step')}"
        warn(f"{cause}; alleles follow the reference, or else the first path", graph.source)
    if not len(overlaps) or np.array_equal(overlaps, links.overlaps):
        return graph
    return replace(graph, links=replace(links, overlaps=overlaps))


def jump_distances(graph: Graph, reference: Reference) -> tuple[Int64s, Mask]:
    """Per jump: the P line's distance, else the J line's, else 0; and where it is unknown."""
    paths = reference.paths
    distances, unknown = np.zeros(len(paths.jumps), np.int64), np.zeros(len(paths.jumps), bool)
    if not len(distances) or graph.document is None:
        return distances, unknown
    after, listed = Frames.of(graph.document).after, _listed_jumps(graph)
    owners = paths.owners_of(paths.jumps)
    for path in unique(owners).tolist():
        items = _items(_first_field(after, reference.rows[path]), graph, paths[path])
        for jump in range(*np.searchsorted(owners, (path, path + 1))):
            step = paths.jumps[jump]
            ends = tuple(encode(graph.vertex_name(v)) for v in paths.steps[step - 1 : step + 1])
            own = items[step - 1 - paths.offsets[path]] if items else b""
            found = re.fullmatch(_DISTANCE, own) or re.fullmatch(_DISTANCE, listed.get(ends, b""))
            distances[jump] = int(found[1]) if found else 0
            unknown[jump] = not found
    return distances, unknown


def _overlap_fields(graph: Graph, first_rows: set[int]) -> Iterator[tuple[int, bytes]]:
    """The row and overlap field of each P line that has more than `*` there."""
    if graph.document is None or not len(graph.paths):
        return
    frames = Frames.of(graph.document)
    rows = np.flatnonzero(~frames.is_walk & (frames.after.sizes > len(b"\t*"))).tolist()
    for row in sorted(rows, key=lambda row: row not in first_rows):
        if (field := _first_field(frames.after, row)).strip(b"*,"):
            yield row, field


def _first_field(after: Spans, row: int) -> bytes:
    return after[row][1:].partition(b"\t")[0]


def _items(field: bytes, graph: Graph, steps: Int32s) -> list[bytes]:
    """One for each pair of steps, or none at all."""
    items = field.split(b",")
    if len(items) == len(steps):  # a circular path's; or old vg's, which are the steps' lengths
        lengths = [b"%dM" % length for length in graph.lengths[steps >> 1].tolist()]
        return [] if items == lengths else items[:-1]
    return items if len(items) == len(steps) - 1 else []


def _overlaps_of(items: list[bytes]) -> Int32s:
    """Per item: the bases that it covers of the step before and of the step after, or UNKNOWN."""
    covered = {item: _covered(item) for item in set(items)}
    return np.array([covered[item] for item in items], np.int32).reshape(-1, 2)


def _covered(cigar: bytes) -> tuple[int, int]:
    is_usable = re.fullmatch(_CIGAR, cigar) and max(covered_by(cigar)) < 2**31
    return covered_by(cigar) if is_usable else (UNKNOWN, UNKNOWN)


def _listed_jumps(graph: Graph) -> dict[tuple[bytes, ...], bytes]:
    """The distance field of each J line, by the vertices that it joins, on both strands."""
    listed: dict[tuple[bytes, ...], bytes] = {}
    flipped = bytes.maketrans(b"+-", b"-+")
    for line in graph.gfa.lines(graph.gfa.lines_of("J")).tolist():
        if len(fields := line.split(b"\t")) > 5:
            _, a, a_strand, b, b_strand, distance = fields[:6]
            listed.setdefault((a + a_strand, b + b_strand), distance)
            mirror = b + b_strand.translate(flipped), a + a_strand.translate(flipped)
            listed.setdefault(mirror, distance)
    return listed
