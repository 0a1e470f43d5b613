"""Looks for passages. One stands only if the reads lead along it from both of its anchors."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.assembly.copy_numbers import CopyNumbers, possible_alleles
from sbtool.assembly.forks import Halt, fragment_count, outweighed
from sbtool.assembly.passages import Passage, Passages
from sbtool.cleaning.read_support import ONE_READ
from sbtool.graph.flat import Graph
from sbtool.mapping.pair_links import LONGEST_INDEL
from sbtool.reads.sniffing import MAX_SHORT_READ

_DEPTHS_DIFFER = 1.75  # an anchor that is so much deeper than the other has more copies
# Walks start only from segments of so many k-mers, about a read's worth.
_SHORTEST_START = 100
_CONTIG = 1000  # bases: an anchor this long is worth counting, and no part of a short loop
_MANY_FRAGMENTS = 12  # all would agree by chance once in 2**12, were there a second copy
_MIN_SPANNING = 3  # long reads from anchor to anchor, where the forks between are in doubt
_MAX_PASSED = 8  # anchors that a walk passes in search of one that leads back
_MAX_FORCED = 1000  # steps in a row without a fork; more means a circle


def add_passages(
    passages: Passages, graph: Graph, copies: CopyNumbers, depths: Floats, on_paths: Mask
) -> dict[int, Halt]:
    """Long anchors first; from each, passage after passage for as far as they lead.

    Returns why the ends of long anchors got none. `on_paths` are ends that must keep their links.
    """
    alleles = possible_alleles(graph, depths)
    search = _PassageSearch(passages, copies, alleles, on_paths)
    for first in _starts(graph, passages.forks.overlap, depths, alleles):
        end = first
        while search.is_free_anchor(end) and (
            passage := search.find(end) or search.read_through(end)
        ):
            passages.add(passage)
            end = passages.last_end(passage.target, first)
    return {
        end: why
        for end, why in search.halts.items()
        if graph.lengths[end >> 1] >= _CONTIG and search.is_free_anchor(end)
    }


def _starts(graph: Graph, overlap: int, depths: Floats, alleles: Mask) -> list[int]:
    order = np.lexsort((graph.name_keys, -graph.lengths)).astype(np.int32)
    starting = (graph.lengths - overlap >= _SHORTEST_START) & (depths > ONE_READ) & ~alleles
    order = order[starting[order]]
    ends = np.column_stack([2 * order, 2 * order + 1]).reshape(-1)
    linked: list[int] = ends[graph.adjacency.degrees[ends] > 0].tolist()
    return linked


class _PassageSearch:
    """It reads the passages so far, and changes none."""

    def __init__(
        self, passages: Passages, copies: CopyNumbers, alleles: Mask, on_paths: Mask
    ) -> None:
        self._passages, self._forks, self._copies = passages, passages.forks, copies
        self._alleles, self._on_paths = alleles, on_paths
        self.halts: dict[int, Halt] = {}

    def is_free_anchor(self, end: int) -> bool:
        return self._passages.is_open(end) and self._is_anchor(end)

    def find(self, source: int) -> Passage | None:
        walk: list[int] = []
        passed = 0
        for vertex in self._steps_from(source):
            if (
                self._is_anchor(vertex)
                and self._passages.is_open(vertex ^ 1)
                and vertex != source ^ 1
            ):
                passage = Passage(source, tuple(walk), vertex)
                if not self._is_sound(passage):
                    self.halts[source] = Halt.UNCONFIRMED
                elif self._on_paths[source] or self._on_paths[vertex ^ 1]:
                    self.halts[source] = Halt.ON_PATH
                    break
                else:
                    return passage
                passed += 1
            is_joined = not (self._passages.is_open(vertex) and self._passages.is_open(vertex ^ 1))
            if is_joined or vertex >> 1 == source >> 1 or passed > _MAX_PASSED:
                self.halts[source] = Halt.UNCONFIRMED
                break
            walk.append(vertex)
        return None

    def read_through(self, source: int) -> Passage | None:
        """By long reads that agree on the far anchor, though not on every fork of the repeat.

        Cleaning may have left no way that spells this copy. Its bases are mended afterwards.
        """
        passage = self._most_read(source)
        if not passage or self._on_paths[source] or self._on_paths[passage.target ^ 1]:
            return None
        back = self._most_read(passage.target ^ 1)
        is_open = self._passages.is_open
        is_free = all(is_open(vertex) and is_open(vertex ^ 1) for vertex in passage.walk)
        is_free &= is_open(passage.target ^ 1) and source >> 1 != passage.target >> 1
        has_repeat = any(self._copies.is_repeat(vertex >> 1) for vertex in passage.walk)
        return passage if back and back.target == source ^ 1 and is_free and has_repeat else None

    def _most_read(self, source: int) -> Passage | None:
        """The commonest walk to the long anchor that nearly all reads get to next."""
        forks = self._forks
        if forks.reach <= MAX_SHORT_READ or forks.lengths[source >> 1] < _CONTIG:
            return None
        links = forks.hits.pair_links(source)
        order = np.lexsort((links.gaps, links.fragments))
        bounds = np.flatnonzero(np.diff(links.fragments[order])) + 1
        ways = (
            self._way_of_read(source, links.vertices[rows].tolist(), links.gaps[rows].tolist())
            for rows in np.split(order, bounds)
        )
        read = Counter(way for way in ways if way)
        targets = Counter(passage.target for passage in read.elements())
        for target, count in targets.most_common(1):
            if count >= _MIN_SPANNING and not outweighed(count, targets.total() - count):
                return max((x for x in read if x.target == target), key=lambda x: (read[x], x))
        return None

    def _way_of_read(self, source: int, vertices: list[int], gaps: list[float]) -> Passage | None:
        """To the first long anchor. None if the hits skip some of the way, as those of mates do."""
        forks, walk, position = self._forks, [source], -self._forks.overlap
        for vertex, gap in zip(vertices, gaps, strict=True):
            follows = vertex in forks.children(walk[-1]) and abs(gap - position) <= LONGEST_INDEL
            if not follows or vertex >> 1 == source >> 1:
                break
            if forks.lengths[vertex >> 1] >= _CONTIG and self._is_anchor(vertex):
                return Passage(source, tuple(walk[1:]), vertex)
            walk.append(vertex)
            position += forks.lengths[vertex >> 1] - forks.overlap
        return None

    def _steps_from(self, end: int) -> Iterator[int]:
        trail, depth = self._passages.trail_to(end)
        forced = 0
        while (children := self._forks.children(trail.last)) and forced < _MAX_FORCED:
            forced = forced + 1 if len(children) == 1 else 0
            vertex = children[0] if forced else self._forks.choose(trail)
            if isinstance(vertex, Halt):
                self.halts[end] = vertex
                return
            yield vertex
            trail.add(vertex, self._copies.is_single(vertex, depth))

    def _is_sound(self, passage: Passage) -> bool:
        source, walk, target = passage
        if any(vertex >> 1 == target >> 1 for vertex in walk):
            return False
        lengths, overlap = self._forks.lengths, self._forks.overlap
        shorter, longer = sorted((source, target), key=lambda end: lengths[end >> 1])
        depth = self._copies.depths[longer >> 1]
        alike = (
            self._copies.is_single(shorter, depth)
            and depth <= _DEPTHS_DIFFER * self._copies.depths[shorter >> 1]
        )
        if not alike and not self._is_well_spanned(source, target):
            return False
        # Else the tips of two haplotypes would have all that they share copied.
        shared = [vertex for vertex in walk if not self._copies.is_single(vertex, depth)]
        copied = sum(lengths[vertex >> 1] - overlap for vertex in shared)
        if copied > max(self._forks.reach, lengths[source >> 1] + lengths[target >> 1]):
            return False
        back, steps = passage.mirrored(), self._steps_from(target ^ 1)
        return all(vertex == next(steps, None) for vertex in (*back.walk, back.target))

    def _is_well_spanned(self, source: int, target: int) -> bool:
        """Then a second copy of either would have shown in its reads, whatever the depths."""
        if min(self._forks.lengths[end >> 1] for end in (source, target)) < _CONTIG:
            return False
        pair_links = self._forks.hits.pair_links(source)
        return fragment_count(pair_links, pair_links.vertices == target) >= _MANY_FRAGMENTS

    def _is_anchor(self, vertex: int) -> bool:
        segment = vertex >> 1
        return not (
            segment in self._passages.within
            or self._alleles[segment]
            or self._copies.is_repeat(segment)
        )
