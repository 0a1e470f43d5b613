"""The ways through repeats that have been settled.

An anchor is a segment that may lie once in the genome. A passage is a walk from the end of one
anchor to the start of another.
"""

from collections.abc import Iterator
from typing import NamedTuple

from sbtool.assembly.copy_numbers import CopyNumbers
from sbtool.assembly.forks import Forks, Trail, Walk


class Passage(NamedTuple):
    source: int
    walk: Walk  # between the two anchors
    target: int

    def mirrored(self) -> "Passage":
        return Passage(self.target ^ 1, tuple(v ^ 1 for v in self.walk[::-1]), self.source ^ 1)


class Passages:
    """Invariant: no segment is both an end of a passage and within one."""

    def __init__(self, forks: Forks, copies: CopyNumbers) -> None:
        self.forks, self._copies = forks, copies
        self._from: dict[int, Passage] = {}  # each under its source, and its mirror image too
        self.within: set[int] = set()  # segments
        self.used_up: set[int] = set()  # single-copy segments within passages

    def __len__(self) -> int:
        return len(self._from) // 2

    def __iter__(self) -> Iterator[Passage]:
        return (passage for passage in self._from.values() if passage <= passage.mirrored())

    def add(self, passage: Passage) -> None:
        depth = min(self._copies.depths[end >> 1] for end in (passage.source, passage.target))
        self._from[passage.source], self._from[passage.target ^ 1] = passage, passage.mirrored()
        self.within.update(vertex >> 1 for vertex in passage.walk)
        self.used_up.update(v >> 1 for v in passage.walk if self._copies.is_single(v, depth))

    def is_open(self, end: int) -> bool:
        return end not in self._from

    def last_end(self, end: int, first: int) -> int:
        """Where the passages from `end` stop, or close a circle at `first`."""
        while end in self._from and end != first:
            end = self._from[end].target
        return end

    def trail_to(self, end: int) -> tuple[Trail, float]:
        """The walk that passages lead along up to an anchor, and the depth of one copy there."""
        backwards, distance = [end ^ 1], self.forks.lengths[end >> 1]
        while distance < self.forks.reach and (passage := self._from.get(backwards[-1])):
            for vertex in (*passage.walk, passage.target):
                backwards.append(vertex)
                distance += self.forks.lengths[vertex >> 1] - self.forks.overlap
        anchors = [vertex >> 1 for vertex in backwards if vertex >> 1 not in self.within]
        depth = self._copies.depths[
            max(anchors, key=self.forks.lengths.__getitem__, default=end >> 1)
        ]
        trail = Trail(self.forks)
        for vertex in reversed(backwards):
            trail.add(vertex ^ 1, vertex == end ^ 1 or self._copies.is_single(vertex, depth))
        return trail, depth
