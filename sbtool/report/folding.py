"""A site as a smaller graph, in which each run of segments and closed sites is one *block*.

A block goes by the vertex at which it was first entered, and its other strand by that vertex's.
"""

from collections.abc import Container

import numpy as np

from sbtool._arrays import Int32s, Mask
from sbtool.graph.flat import UNKNOWN
from sbtool.report.chain_steps import steps_from
from sbtool.report.scene import Node, Surroundings
from sbtool.report.site_facts import SiteFacts

_FEW_STEPS = 100  # a list is quicker than NumPy up to about here


class Folding:
    """With `opened` None, every segment is a block. Else those nested sites alone are open."""

    def __init__(
        self, facts: SiteFacts, row: int, is_large: Mask, opened: Container[int] | None
    ) -> None:
        sites = facts.sites
        self._facts, self.row, self._is_large, self._opened = facts, row, is_large, opened
        self._around = Surroundings(sites.graph.adjacency, facts.support)
        self.entrance, self._last = sites.entrances.item(row), sites.exits.item(row)
        # A circle ends where it starts, so its exit needs a number of its own.
        self.exit = self._last if self._last != self.entrance else 2 * sites.graph.segment_count
        self._ends = {self.entrance >> 1, self._last >> 1}
        self._nodes = {self.entrance: self._end(self.entrance), self.exit: self._end(self._last)}
        self._blocks = {self._last: self.exit, self.entrance ^ 1: self.entrance ^ 1}  # by first
        self._lasts = {self.entrance: self.entrance, self.exit ^ 1: self._last ^ 1}
        self._children: dict[int, dict[int, float]] = {self.exit: {}, self.entrance ^ 1: {}}

    def children(self, block: int) -> dict[int, float]:
        """Each with its link's support. None lead out of the site."""
        if block not in self._children:
            linked = self._around.children(self._lasts[block])
            self._children[block] = {self._entered_at(first): depth for first, depth in linked}
        return self._children[block]

    def node(self, block: int) -> Node:
        if block in self._nodes:
            return self._nodes[block]
        return self._nodes[block ^ 1]._replace(vertex=self._lasts[block ^ 1] ^ 1, last=block)

    def visits(self, route: Int32s) -> tuple[list[int], list[int]]:
        """The steps at which a route enters a block that has been read, and those blocks."""
        blocks = self._blocks
        if len(route) > _FEW_STEPS:
            places: list[int] = (np.flatnonzero(np.isin(route[1:], list(blocks))) + 1).tolist()
        else:
            places = [at for at, vertex in enumerate(route.tolist()) if at and vertex in blocks]
        return [0, *places], [self.entrance, *(blocks[route.item(at)] for at in places)]

    def _end(self, vertex: int) -> Node:
        return Node(vertex, vertex, 1, self._facts.sites.graph.lengths.item(vertex >> 1))

    def _entered_at(self, first: int) -> int:
        if first not in self._blocks:
            node = self._nodes[first] = self._block_from(first)
            self._blocks[first], self._lasts[first] = first, node.last
            self._blocks[node.last ^ 1], self._lasts[first ^ 1] = first ^ 1, first ^ 1
        return self._blocks[first]

    def _block_from(self, first: int) -> Node:
        facts, opened = self._facts, self._opened
        lengths, owner = facts.sites.graph.lengths, facts.sites.owners.item(first >> 1)
        site = owner if owner != self.row else -1
        node = Node(first, first, 1, lengths.item(first >> 1), site)
        if opened is None:
            return node
        if not (steps := list(steps_from(facts, first, lambda x: x not in opened, self._ends))):
            return node
        vertices, rows, between = np.array(steps).T
        own, rows = lengths[np.append(vertices, first) >> 1], rows[rows >= 0]
        is_known = own.min() >= 0 and facts.is_measured[rows].all()
        large = int(np.count_nonzero(self._is_large[rows]))
        if len(rows) and (large or site < 0):
            site = int(rows[np.lexsort((-facts.bases[rows], ~self._is_large[rows]))[0]])
        segments = len(own) + int(facts.sites.measures.segments[rows].sum())
        bases = int(own.sum() + between.sum()) if is_known else UNKNOWN
        return Node(first, steps[-1].vertex, segments, bases, site, len(rows) - large, large)
