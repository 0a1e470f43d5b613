"""The arcs that leave each vertex."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from sbtool._arrays import Int32s
from sbtool._threads import pieces, side_by_side
from sbtool.graph import _adjacency


@dataclass(frozen=True, eq=False)
class Adjacency:
    """The children of vertex v, sorted and distinct, are `children[offsets[v]:offsets[v + 1]]`.

    An arc is an index into `children`. The parents of v are the children of `v ^ 1`, flipped.
    """

    offsets: Int32s
    children: Int32s

    @classmethod
    def of(cls, ends: Int32s, vertex_count: int, threads: int = 1) -> Self:
        offsets, children = np.zeros(vertex_count + 1, np.int32), np.empty(2 * len(ends), np.int32)
        _place_arcs(ends, offsets[1:], children, threads)
        _sort_children(offsets, children, threads)
        return cls(offsets, children[: offsets[-1]])

    @cached_property
    def degrees(self) -> Int32s:
        return np.diff(self.offsets)

    @property
    def linked_ends(self) -> Int32s:
        """Per segment: 0, 1 or 2."""
        return np.sign(self.degrees[::2]) + np.sign(self.degrees[1::2])

    @cached_property
    def parents(self) -> Int32s:
        """Per arc: the vertex that it leaves."""
        return np.arange(len(self.degrees), dtype=np.int32).repeat(self.degrees)

    def children_of(self, vertex: int) -> Int32s:
        return self.children[self.offsets[vertex] : self.offsets[vertex + 1]]

    def find(self, parents: Int32s, children: Int32s) -> Int32s:
        """The arc from each parent to its child, or -1."""
        return _adjacency.find_arcs(self.offsets, self.children, parents, children)


def _place_arcs(ends: Int32s, stops: Int32s, children: Int32s, threads: int) -> None:
    """Two threads take half of the links each. More would each need a count for every vertex."""
    halves = [ends[start:stop] for start, stop in pieces(len(ends), min(threads, 2))]
    earlier = np.zeros(len(stops) * (len(halves) - 1), np.int32)
    shares = list(zip(halves, [earlier, stops][-len(halves) :], strict=True))
    side_by_side(partial(_adjacency.count_arcs, *share) for share in shares)
    _adjacency.allot_places(earlier, stops)
    side_by_side(partial(_adjacency.place_arcs, *share, children) for share in shares)


def _sort_children(offsets: Int32s, children: Int32s, threads: int) -> None:
    parts = [
        (start, stop, int(offsets[start])) for start, stop in pieces(len(offsets) - 1, threads)
    ]
    side_by_side(
        partial(_adjacency.sort_children, offsets[start + 1 : stop + 1], children, first_arc)
        for start, stop, first_arc in parts
    )
    for start, stop, first_arc in parts:
        if gap := first_arc - offsets[start]:  # where repeats were
            children[first_arc - gap : offsets[stop] - gap] = children[first_arc : offsets[stop]]
            offsets[start + 1 : stop + 1] -= gap
