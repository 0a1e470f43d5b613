"""Leads the dead ends of one k on along the graph of the k before.

A contig's links come into the next k with the reads that cross them, and where reads are thin a
link is lost. Were a repeat to lose one on each side, the two that are left would merge wrongly.
"""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Spans
from sbtool.graph.flat import Graph
from sbtool.sequence.bases import part_of_vertex, reverse_complement
from sbtool.sequence.kmer_set import KmerSet, covering_kmers

_MAX_WAYS = 16  # more are those of a tangle, and mostly false


class _Walk(NamedTuple):
    vertices: tuple[int, ...]
    bases: bytes


def ways_on(graph: Graph, k: int, dead_ends: Bytes) -> list[bytes]:
    """Each dead end that the graph at k spells, followed by as many bases of every way on."""
    count, size = dead_ends.shape
    ends = Spans.from_offsets(dead_ends.ravel(), size * np.arange(count + 1))
    probes, counts = covering_kmers(ends, np.ones(count, bool), k)
    if not count or not len(graph.links):
        return []
    kmers = KmerSet(probes)
    segments, starts, numbers = kmers.find_in(graph.bases)
    hit_of = np.full(kmers.size + 1, -1)
    hit_of[numbers] = np.arange(len(numbers))
    forward, reverse = (hit_of[x].reshape(count, counts[0]) for x in (kmers.forward, kmers.reverse))

    lines = []
    # Most dead ends are errors, which lack a k-mer.
    for row in np.flatnonzero((np.maximum(forward, reverse) >= 0).all(axis=1)).tolist():
        hit, is_reverse = max(forward[row, -1], reverse[row, -1]), forward[row, -1] < 0
        vertex, length = 2 * int(segments[hit]) + int(is_reverse), graph.lengths[segments[hit]]
        stop = int(length - starts[hit] if is_reverse else starts[hit] + k)
        if _spells(graph, k, vertex ^ 1, length - stop, reverse_complement(ends[row])):
            lines += [ends[row] + way for way in _ways(graph, k, vertex, stop, size)]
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
