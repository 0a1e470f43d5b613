"""The arcs once more, numbered so that neighbours lie near one another in memory.

In a de Bruijn graph the order of lines says nothing about the order of segments, and each step of a
depth-first search would wait for the memory.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int32s, Scalar, is_uniform
from sbtool._threads import pieces, side_by_side
from sbtool.graph.adjacency import Adjacency

FAR = 1 << 14  # vertices apart
FITS_IN_CACHE = 1 << 18  # vertices
_SAMPLED_ARCS = 1000


@dataclass(frozen=True, eq=False)
class Nearby:
    """Children keep their order, so a search goes just as in the graph; but they are not sorted.

    Where the graph's own numbers will do, they stay, and both maps are empty.
    """

    offsets: Int32s
    children: Int32s
    numbers: Int32s  # per segment of the graph: its number here
    segments: Int32s  # per number here: its segment
    graph_offsets: Int32s

    def inward(self, vertices: Int32s) -> Int32s:
        """The numbers that vertices of the graph have here."""
        return _translated(vertices, self.numbers)

    def outward(self, vertices: Int32s) -> Int32s:
        return _translated(vertices, self.segments)

    def by_number(self, by_segment: NDArray[Scalar]) -> NDArray[Scalar]:
        return by_segment.take(self.segments, axis=0) if len(self.segments) else by_segment

    def by_segment(self, by_number: NDArray[Scalar]) -> NDArray[Scalar]:
        return by_number.take(self.numbers, axis=0) if len(self.numbers) else by_number

    def by_arc(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """Values for the arcs here, from those for the arcs of the graph."""
        if not len(self.segments) or is_uniform(values):
            return values
        shifts = self.graph_offsets[2 * self.segments] - self.offsets[:-1:2]
        return values.take(np.arange(len(values)) + shifts.repeat(np.diff(self.offsets[::2])))


def number_nearby(arcs: Adjacency, threads: int = 1) -> Nearby:
    offsets, children = arcs.offsets, arcs.children
    if not _is_scattered(offsets, children):
        return Nearby(offsets, children, offsets[:0], offsets[:0], offsets)
    from sbtool.graph import _nearby

    segments, numbers = _nearby.explore(offsets, children)
    renumbered = np.zeros(len(offsets), np.int32), np.empty_like(children)
    fill = partial(_nearby.renumber, offsets, children, segments, numbers, *renumbered)
    side_by_side(partial(fill, *piece) for piece in pieces(len(segments), threads))
    return Nearby(*renumbered, numbers, segments, offsets)


def _is_scattered(offsets: Int32s, children: Int32s) -> bool:
    """Whether a quarter of the arcs lead far away."""
    if len(offsets) < FITS_IN_CACHE or not len(children):
        return False
    arcs = np.arange(0, len(children), len(children) // _SAMPLED_ARCS | 1, dtype=np.int32)
    parents = np.searchsorted(offsets, arcs, "right") - 1
    return 4 * int(np.count_nonzero(np.abs(children[arcs] - parents) >= FAR)) > len(arcs)


def _translated(vertices: Int32s, segments: Int32s) -> Int32s:
    if not len(segments):
        return vertices
    from sbtool.graph import _nearby

    flat = np.ascontiguousarray(vertices).reshape(-1)
    return _nearby.translate(flat, segments).reshape(vertices.shape)
