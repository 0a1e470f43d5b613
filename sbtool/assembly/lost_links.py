"""Leads the dead ends of one k on along the graph of the k before.

A contig's links come into the next k with the reads that cross them, and where reads are thin a
link is lost. Were a repeat to lose one on each side, the two that are left would merge wrongly.
"""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes
from sbtool.graph.flat import Graph
from sbtool.sequence.bases import part_of_vertex, reverse_complement
from sbtool.sequence.kmer_set import KmerSet

_MAX_WAYS = 16  # more are those of a tangle, and mostly false


class _Walk(NamedTuple):
    vertices: tuple[int, ...]
    bases: bytes


def ways_on(graph: Graph, k: int, dead_ends: Bytes) -> list[bytes]:
    """Each dead end that the graph at k spells, followed by as many bases of every way on."""
    size = dead_ends.shape[1]
    if not len(dead_ends) or not len(graph.links):
        return []
    lasts = KmerSet(dead_ends[:, -k:], max_stride=4)
    segments, starts, numbers = lasts.find_in(graph.bases)
    hit_of = np.full(lasts.size + 1, -1)
    hit_of[numbers] = np.arange(len(numbers))
    hits = np.maximum(hit_of[lasts.forward], hit_of[lasts.reverse])
    rows = np.flatnonzero(hits >= 0)
    hits, reverse = hits[rows], hit_of[lasts.forward[rows]] < 0
    vertices, lengths = 2 * segments[hits] + reverse, graph.lengths[segments[hits]]
    stops = np.where(reverse, lengths - starts[hits], starts[hits] + k)
    # Any other is an error's: the contig itself came into this k.
    near_link = (lengths - stops < size) & (graph.adjacency.degrees[vertices] > 0)

    lines = []
    for row, vertex, stop in np.column_stack([rows, vertices, stops])[near_link].tolist():
        text, start = dead_ends[row].tobytes(), graph.lengths[vertex >> 1] - stop
        if _spells(graph, k, vertex ^ 1, start, reverse_complement(text)):
            lines += [text + way for way in _ways(graph, k, vertex, stop, size)]
    return lines


def _spells(graph: Graph, k: int, vertex: int, start: int, text: bytes) -> bool:
    """At a fork the next base tells the way."""
    own = part_of_vertex(graph.bases, vertex, start, start + len(text))
    if not text.startswith(own):
        return False
    children = graph.adjacency.children_of(vertex).tolist()
    return own == text or any(_spells(graph, k, x, k - 1, text[len(own) :]) for x in children)


def _ways(graph: Graph, k: int, vertex: int, start: int, size: int) -> list[bytes]:
    """Those that are so long. None if they go round a loop, whose turns only reads can count."""
    ways: list[bytes] = []
    going = [_Walk((vertex,), part_of_vertex(graph.bases, vertex, start, start + size))]
    while going:
        vertices, bases = going.pop()
        if len(bases) == size:
            ways.append(bases)
            continue
        for child in graph.adjacency.children_of(vertices[-1]).tolist():
            if child in vertices or len(ways) + len(going) >= _MAX_WAYS:
                return []
            added = part_of_vertex(graph.bases, child, k - 1, k - 1 + size - len(bases))
            going.append(_Walk((*vertices, child), bases + added))
    return ways
