"""An assembly graph as components, each of *chains* that meet in *tangles*.

A chain is a run of segments and closed sites. A snarl is opened, so that the chains in it show,
if it is most of its component, is mostly other sites, or has a tip and room for a chain. A tangle
is a connected rest: the forks, and the chains that are too short to draw.
"""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, unique
from sbtool.graph.flat import Links
from sbtool.report.chain_steps import Step, step_from, steps_from
from sbtool.report.site_facts import SiteFacts

MAX_CHAINS = 100  # in a component: one with less than its share of the bases joins a tangle

_TO_SIDES = np.array([0, 1], np.int32)  # from a link's ends to the vertices that leave by it


class Chain(NamedTuple):
    start: int  # its first vertex
    steps: list[Step]
    bases: int
    tangles: tuple[int, int]  # at its start and its end; -1 for a dead end
    is_circle: bool

    def turned(self) -> "Chain":
        vertices = [self.start, *(step.vertex for step in self.steps)]
        steps = [x._replace(vertex=v ^ 1) for v, x in zip(vertices, self.steps, strict=False)]
        return Chain(vertices[-1] ^ 1, steps[::-1], self.bases, self.tangles[::-1], self.is_circle)


class Components:
    """A component, a chain or a tangle goes by the number of one segment or vertex in it."""

    def __init__(self, facts: SiteFacts) -> None:
        self._facts, graph = facts, facts.sites.graph
        self._lengths = np.maximum(graph.lengths, 1)
        self.of_segment = graph.links.components(graph.segment_count)
        self.bases = _sums(self.of_segment, self._lengths, graph.segment_count)
        self._is_closed = self._closed_sites()
        is_hidden = _are_nested_in(facts, self._is_closed)
        self.closed_rows = np.flatnonzero(self._is_closed & ~is_hidden)
        is_outer = ~np.append(self._is_closed | is_hidden, False)[facts.sites.owners]
        plain, forks = self._outer_links(is_outer)
        self._find_tangles(self._find_chains(is_outer, plain), forks)

    def tangles_in(self, component: int) -> list[int]:
        found: list[int] = self.tangles[self.of_segment[self.tangles >> 1] == component].tolist()
        return found

    def chains_in(self, component: int) -> list[Chain]:
        """The longest first."""
        members = np.flatnonzero(self._is_chain & (self.of_segment == component))
        return sorted(map(self._chain_at, members.tolist()), key=lambda chain: -chain.bases)

    def _closed_sites(self) -> Mask:
        sites, bases = self._facts.sites, self._facts.bases
        in_children = _sums(sites.parents + 1, bases, len(sites) + 1)[1:]
        shares = bases / self.bases[self.of_segment[sites.entrances >> 1]]
        is_wide = shares > np.where(self._facts.has_tip, 1 / MAX_CHAINS, 1 / 2)
        is_open = (sites.superbubble_rows < 0) & (is_wide | (2 * in_children > bases))
        is_closed: Mask = ~is_open & ~sites.hairpins
        return is_closed

    def _outer_links(self, is_outer: Mask) -> tuple[Int32s, Int32s]:
        """The ends of the links in no closed site: those that do not branch, and the others."""
        sites, graph = self._facts.sites, self._facts.sites.graph
        is_door = np.append(self._is_closed, False)[sites.opens >> 1]
        ends = graph.links.ends[
            is_outer[graph.links.ends[:, 0] >> 1] & ~is_door[graph.links.ends[:, 0]]
        ]
        sides, is_single = ends ^ _TO_SIDES, graph.adjacency.degrees == 1
        is_plain = is_single[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])
        return ends[is_plain], ends[~is_plain]

    def _find_chains(self, is_outer: Mask, plain: Int32s) -> Mask:
        """Returns which segments lie on one, outside its sites."""
        sites, rows, count = self._facts.sites, self.closed_rows, len(is_outer)
        crossings = np.column_stack([sites.entrances[rows], sites.exits[rows]])
        runs = _connected(np.vstack([plain, crossings]) >> 1, count)
        sizes = _sums(runs, self._lengths * is_outer, count)
        sizes += _sums(runs[crossings[:, 0] >> 1], self._facts.bases[rows], count)
        self._is_chain = sizes * MAX_CHAINS >= self.bases[self.of_segment]
        is_on_chain: Mask = self._is_chain[runs]
        return is_on_chain

    def _find_tangles(self, is_on_chain: Mask, forks: Int32s) -> None:
        """Sides are joined by their links, and through each segment that lies on no chain."""
        links, count = self._facts.sites.graph.links, 2 * len(is_on_chain)
        others = 2 * np.flatnonzero(~is_on_chain)
        pairs = np.vstack([links.ends ^ _TO_SIDES, np.column_stack([others, others + 1])])
        self._tangle_of = _connected(pairs, count)
        self.tangle_bases = _sums(self._tangle_of[others], self._lengths[others >> 1], count)
        self.tangle_segments = np.bincount(self._tangle_of[others], minlength=count)
        self.tangles = unique(self._tangle_of[forks[:, 0]])

    def _chain_at(self, segment: int) -> Chain:
        facts, is_closed = self._facts, self._is_closed.item
        start = 2 * segment
        for step in steps_from(facts, start ^ 1, is_closed):
            start = step.vertex ^ 1
        steps = list(steps_from(facts, start, is_closed))
        last = steps[-1].vertex if steps else start
        closing = step_from(facts, last, is_closed)
        is_circle = closing is not None and closing.vertex == start
        steps += [closing] if closing and is_circle else []
        bases = sum(self._lengths.item(step.vertex >> 1) + step.bases for step in steps)
        bases += 0 if is_circle else self._lengths.item(start >> 1)
        degrees = facts.sites.graph.adjacency.degrees
        before, after = (
            self._tangle_of.item(side) if degrees[side] and not is_circle else -1
            for side in (start ^ 1, last)
        )
        return Chain(start, steps, max(bases, 1), (before, after), is_circle)


def _connected(pairs: Int32s | Int64s, count: int) -> Int32s:
    """For each number below `count`: the least that the pairs join it to."""
    ends = np.ascontiguousarray(2 * pairs, np.int32)
    return Links(ends, ends, np.zeros(0, bool)).components(count)


def _sums(groups: Int32s, values: Int64s, count: int) -> Int64s:
    return np.bincount(groups, values, count).astype(np.int64)


def _are_nested_in(facts: SiteFacts, chosen: Mask) -> Mask:
    firsts, count = np.flatnonzero(chosen) + 1, len(chosen) + 1
    stops = firsts + facts.nested_counts[chosen]
    changes = np.bincount(firsts, minlength=count) - np.bincount(stops, minlength=count)
    return np.cumsum(changes)[:-1] > 0
