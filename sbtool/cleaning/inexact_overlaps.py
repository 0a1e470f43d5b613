"""Measures the overlaps of long reads, where an indel makes them longer on one end of the link.

hifiasm states the length on the first end. Taken for both, it puts a false indel into a route.
"""

from dataclasses import replace

import numpy as np

from sbtool.cleaning.read_support import MIN_LONG_OVERLAP
from sbtool.cleaning.work import Work
from sbtool.graph.flat import Graph
from sbtool.graph.walks import overlap_mismatches
from sbtool.sequence.bases import part_of_vertex, reverse_complement

_SEED = 32
_TRIES = 8  # seeds, from the end inward: a read error may spoil the first
_MAX_SHIFT = 0.05  # of the overlap


def with_measured_overlaps(work: Work) -> Work:
    """At each inexact link one segment stays whole, and the overlap is what the other repeats.

    Whole is the one that branches there, or else the deeper. What paths spell rests on the overlaps
    as they are stated, so a graph with paths keeps those.
    """
    graph, source = work.graph, work.source.graph
    if source.links.widest_overlap < MIN_LONG_OVERLAP or len(source.paths) or source.reference:
        return work
    overlaps, known = graph.links.overlaps.copy(), work.link_origins >= 0
    overlaps[known] = source.links.overlaps[work.link_origins[known]]
    links = replace(graph.links, overlaps=overlaps)
    is_long = (overlaps[:, 1] >= MIN_LONG_OVERLAP) & ~links.gapped
    rows = np.flatnonzero(is_long & (overlap_mismatches(graph, links) > 0))
    depths, degrees = np.nan_to_num(work.coverage.depths), graph.adjacency.degrees

    def rank(vertex: int) -> tuple[bool, float, int, bytes]:
        segment, end = vertex >> 1, _first_bases(graph, vertex ^ 1, _SEED)
        return degrees[vertex] > 1, depths[segment], graph.lengths[segment], end

    for row in rows.tolist():
        first, second = links.ends[row].tolist()
        other, whole = sorted((first, second ^ 1), key=rank)
        overlaps[row] = _measured(graph, whole, other ^ 1, int(overlaps[row, 1]))
    if np.array_equal(overlaps, graph.links.overlaps):
        return work
    return replace(work, graph=replace(graph, links=links))


def _measured(graph: Graph, source: int, target: int, stated: int) -> int:
    """How far into the target the source's end lies; `stated`, if it is not found near that."""
    slack = int(_MAX_SHIFT * stated)
    end = reverse_complement(_first_bases(graph, source ^ 1, _TRIES * _SEED))
    start = _first_bases(graph, target, stated + slack)
    for after in range(0, len(end) - _SEED + 1, _SEED):
        seed, expected = end[len(end) - after - _SEED :][:_SEED], stated - after - _SEED
        places = (
            start.rfind(seed, expected - slack, expected + _SEED),
            start.find(seed, expected, expected + slack + _SEED),
        )
        if shifts := [place - expected for place in places if place >= 0]:
            shortest = int(min(graph.lengths[source >> 1], graph.lengths[target >> 1]))
            return min(stated + min(shifts, key=abs), shortest)
    return stated


def _first_bases(graph: Graph, vertex: int, count: int) -> bytes:
    return part_of_vertex(graph.bases, vertex, 0, count).upper()
