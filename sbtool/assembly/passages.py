"""Joins single-copy segments across the repeats between them.

An anchor is a segment that may lie once in the genome. A bridge is a walk from the end of one
anchor to the start of another, and stands only if the reads lead along it from both sides.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.assembly.forks import Forks, Halt, Trail, Walk, fragment_count, outweighed
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.cleaning.neighbourhood import typical_depths
from sbtool.graph.flat import Graph
from sbtool.mapping.mapped_reads import Tally

_SURELY_SINGLE = 4.0  # the log of the odds of one copy against two, by depth
_DEPTHS_DIFFER = 1.75  # an anchor that is so much deeper than the other has more copies
# An arm of a superbubble may be an allele, unless it is this long and this near the usual depth.
_LONG_ARM, _ARM_DEPTH = 2000, 0.75
# Walks start only from segments of so many k-mers, and deeper than one read with a few overlaps.
_SHORTEST_START, _ONE_READ = 100, 1.5
_CONTIG = 1000  # bases: an anchor this long is worth counting, and no part of a short loop
_MANY_FRAGMENTS = 12
_MOST_PASSED = 8  # anchors that a walk passes in search of one that leads back
_MOST_FORCED = 1000  # steps in a row without a fork; more means a circle


class Bridge(NamedTuple):
    source: int
    walk: Walk  # between the two anchors
    target: int

    def mirrored(self) -> "Bridge":
        return Bridge(self.target ^ 1, tuple(v ^ 1 for v in self.walk[::-1]), self.source ^ 1)


class Bridging:
    """Invariant: no segment is both an end of a bridge and within one."""

    def __init__(self, graph: Graph, forks: Forks, tally: Tally, on_paths: Mask) -> None:
        self.forks, self._graph, depths = forks, graph, tally.depths
        self._read_kmers = max(tally.census.typical_length() - forks.overlap, 1)
        self._is_read_twice = tally.depths > _ONE_READ
        self._depths: list[float] = depths.tolist()
        self._on_paths, self._alleles = on_paths, _possible_alleles(graph, depths)
        self._from: dict[int, Bridge] = {}  # each bridge under its source, and its mirror image too
        self.within: set[int] = set()  # segments
        self._halts: dict[int, Halt] = {}
        self._is_repeat = cache(self._reads_part_ways)
        self.used_up: set[int] = set()  # single-copy segments within bridges

    @property
    def bridges(self) -> list[Bridge]:
        return [bridge for bridge in self._from.values() if bridge <= bridge.mirrored()]

    @property
    def halts(self) -> dict[int, Halt]:
        """Why the ends of long anchors got no bridge."""
        return {
            end: why
            for end, why in self._halts.items()
            if self._is_open(end)
            and self.forks.lengths[end >> 1] >= _CONTIG
            and self._is_anchor(end)
        }

    def build(self) -> None:
        """Long anchors first; from each, bridge after bridge for as far as they lead."""
        graph = self._graph
        order = np.lexsort((graph.name_keys, -graph.lengths)).astype(np.int32)
        starting = (graph.lengths - self.forks.overlap >= _SHORTEST_START) & self._is_read_twice
        order = order[starting[order]]
        ends = np.column_stack([2 * order, 2 * order + 1]).reshape(-1)
        ends = ends[(graph.adjacency.degrees[ends] > 0) & ~self._alleles[ends >> 1]]
        for first in ends.tolist():
            end = first
            while self._is_open(end) and self._is_anchor(end) and (bridge := self._find(end)):
                self._add(bridge)
                end = bridge.target
                while end in self._from and end != first:
                    end = self._from[end].target

    def trail_to(self, end: int) -> tuple[Trail, float]:
        """The walk that bridges lead along up to an anchor, and the depth of one copy there."""
        backwards, distance = [end ^ 1], self.forks.lengths[end >> 1]
        while distance < self.forks.reach and (bridge := self._from.get(backwards[-1])):
            for vertex in (*bridge.walk, bridge.target):
                backwards.append(vertex)
                distance += self.forks.lengths[vertex >> 1] - self.forks.overlap
        anchors = [vertex >> 1 for vertex in backwards if vertex >> 1 not in self.within]
        depth = self._depths[max(anchors, key=self.forks.lengths.__getitem__, default=end >> 1)]
        trail = Trail(self.forks)
        for vertex in reversed(backwards):
            trail.add(vertex ^ 1, vertex == end ^ 1 or self._is_single(vertex, depth))
        return trail, depth

    def _find(self, source: int) -> Bridge | None:
        walk: list[int] = []
        passed = 0
        for vertex in self._steps_from(source):
            if self._is_anchor(vertex) and self._is_open(vertex ^ 1) and vertex != source ^ 1:
                bridge = Bridge(source, tuple(walk), vertex)
                if not self._is_sound(bridge):
                    self._halts[source] = Halt.UNCONFIRMED
                elif self._on_paths[source] or self._on_paths[vertex ^ 1]:
                    self._halts[source] = Halt.ON_PATH
                    break
                else:
                    return bridge
                passed += 1
            is_joined = not (self._is_open(vertex) and self._is_open(vertex ^ 1))
            if is_joined or vertex >> 1 == source >> 1 or passed > _MOST_PASSED:
                self._halts[source] = Halt.UNCONFIRMED
                break
            walk.append(vertex)
        return None

    def _steps_from(self, end: int) -> Iterator[int]:
        trail, depth = self.trail_to(end)
        forced = 0
        while (children := self.forks.children(trail.last)) and forced < _MOST_FORCED:
            forced = forced + 1 if len(children) == 1 else 0
            vertex = children[0] if forced else self.forks.choose(trail)
            if isinstance(vertex, Halt):
                self._halts[end] = vertex
                return
            yield vertex
            trail.add(vertex, self._is_single(vertex, depth))

    def _is_sound(self, bridge: Bridge) -> bool:
        source, walk, target = bridge
        if any(vertex >> 1 == target >> 1 for vertex in walk):
            return False
        lengths, overlap = self.forks.lengths, self.forks.overlap
        shorter, longer = sorted((source, target), key=lambda end: lengths[end >> 1])
        depth = self._depths[longer >> 1]
        alike = (
            self._is_single(shorter, depth) and depth <= _DEPTHS_DIFFER * self._depths[shorter >> 1]
        )
        if not alike and not self._is_well_spanned(source, target):
            return False
        # Else the tips of two haplotypes would have all that they share copied.
        shared = [vertex for vertex in walk if not self._is_single(vertex, depth)]
        copied = sum(lengths[vertex >> 1] - overlap for vertex in shared)
        if copied > max(self.forks.reach, lengths[source >> 1] + lengths[target >> 1]):
            return False
        back, steps = bridge.mirrored(), self._steps_from(target ^ 1)
        return all(vertex == next(steps, None) for vertex in (*back.walk, back.target))

    def _is_well_spanned(self, source: int, target: int) -> bool:
        """Then a second copy of either would have shown in its reads, whatever the depths."""
        if min(self.forks.lengths[end >> 1] for end in (source, target)) < _CONTIG:
            return False
        leads = self.forks.sightings.leads(source)
        return fragment_count(leads, leads.vertices == target) >= _MANY_FRAGMENTS

    def _add(self, bridge: Bridge) -> None:
        depth = min(self._depths[end >> 1] for end in (bridge.source, bridge.target))
        self._from[bridge.source], self._from[bridge.target ^ 1] = bridge, bridge.mirrored()
        self.within.update(vertex >> 1 for vertex in bridge.walk)
        self.used_up.update(v >> 1 for v in bridge.walk if self._is_single(v, depth))

    def _is_open(self, end: int) -> bool:
        return end not in self._from

    def _is_long(self, vertex: int) -> bool:
        return self.forks.lengths[vertex >> 1] >= self.forks.reach

    def _is_anchor(self, vertex: int) -> bool:
        segment = vertex >> 1
        return not (segment in self.within or self._alleles[segment] or self._is_repeat(segment))

    def _is_single(self, vertex: int, depth: float) -> bool:
        """Whether it surely has one copy, if that has this depth. Reads fall as Poisson says."""
        segment = vertex >> 1
        reads_per_depth = 1 + (self.forks.lengths[segment] - self.forks.overlap) / self._read_kmers
        log_odds = reads_per_depth * (depth - self._depths[segment] * math.log(2))
        return log_odds >= _SURELY_SINGLE and not self._is_repeat(segment)

    def _reads_part_ways(self, segment: int) -> bool:
        """At the first fork to either side. A long segment may have alleles at one of its ends."""
        sides = (self._splits_after(2 * segment + strand) for strand in (0, 1))
        return all(sides) if self._is_long(2 * segment) else any(sides)

    def _splits_after(self, vertex: int) -> bool:
        trail = Trail(self.forks)
        trail.add(vertex, True)
        while trail.room and len(children := self.forks.children(trail.last)) == 1:
            trail.add(children[0], False)
        if not trail.room or not children:
            return False
        if trail.last != vertex and self.forks.rejoins(trail.last):
            return False
        (best, _), (second, _) = self.forks.votes(trail, trail.leads())[:2]
        return outweighed(best, second)


def _possible_alleles(graph: Graph, depths: Floats) -> Mask:
    """Per segment. To bridge from allele to allele would copy what the haplotypes share."""
    like_others = depths >= _ARM_DEPTH * typical_depths(graph, depths)
    long_arms = (graph.lengths >= _LONG_ARM) & like_others
    alleles: Mask = (find_superbubbles(graph, circles=True).owners >= 0) & ~long_arms
    return alleles
