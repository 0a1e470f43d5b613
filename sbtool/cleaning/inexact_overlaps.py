"""Measures the overlaps of long reads, where an indel makes them longer on one end of the link.

hifiasm states the length on the first end. Taken for both, it puts a false indel into a route.
"""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Floats
from sbtool.graph.flat import Graph
from sbtool.graph.walks import overlap_mismatches
from sbtool.sequence.bases import reverse_complement

MIN_LONG_OVERLAP = 500  # no short read is as long
_SEED = 32
_TRIES = 8  # seeds, from the end inward: a read error may spoil the first
_MAX_SHIFT = 0.05  # of the overlap


def with_measured_overlaps(graph: Graph, depths: Floats | None) -> Graph:
    """At each inexact link one segment stays whole, and the overlap is what the other repeats.

    Whole is the one that branches there, or else the deeper. What paths spell rests on the overlaps
    as they are stated, so a graph with paths keeps those.
    """
    links = graph.links
    if links.widest_overlap < MIN_LONG_OVERLAP or len(graph.paths) or graph.reference:
        return graph
    is_long = (links.overlaps[:, 1] >= MIN_LONG_OVERLAP) & ~links.gapped
    rows = np.flatnonzero(is_long & (overlap_mismatches(graph, links) > 0))
    if not len(rows):
        return graph
    depths = np.zeros(graph.segment_count) if depths is None else np.nan_to_num(depths)
    overlaps, degrees = links.overlaps.copy(), graph.adjacency.degrees

    def rank(vertex: int) -> tuple[bool, float, int]:
        segment = vertex >> 1
        return degrees[vertex] > 1, depths[segment], graph.name_keys[segment]

    for row in rows.tolist():
        source, target = links.ends[row].tolist()
        other, whole = sorted((source, target ^ 1), key=rank)
        overlaps[row] = _measured(graph, whole, other ^ 1, int(overlaps[row, 1]))
    return replace(graph, links=replace(links, overlaps=overlaps))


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
    text, starts, stops = graph.bases.arrays
    bases = text[starts[vertex >> 1] : stops[vertex >> 1]]
    if vertex & 1:
        return reverse_complement(bases[-count:].tobytes()).upper()
    return bases[:count].tobytes().upper()
