"""Shares out one allele among the segments that its kept route ends up in.

Positions here are on the route, as `placement` defines them.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from sbtool._arrays import Spans
from sbtool.sequence.bases import part_of_vertex
from sbtool.variants.alignment import align
from sbtool.variants.table import Change
from sbtool.variants.vcf_file import VCF_BASES


class Stretch(NamedTuple):
    """Part of a kept route that lies unbroken on one vertex of some graph."""

    graph: int
    vertex: int
    vertex_length: int
    shift: int  # from a position on the route to one on the vertex
    start: int
    stop: int


class Piece(NamedTuple):
    on: Stretch
    change: Change
    part: int  # the same in the pieces of one variant


class KeptRoute:
    """`reach` are the places where another route can differ. `sequences` are the last graph's."""

    def __init__(
        self, steps: Iterable[Stretch], reach: range, last_graph: int, sequences: Spans
    ) -> None:
        self._stretches, self._reach = _joined(steps), reach
        self._last_graph, self._sequences = last_graph, sequences
        self._starts = list(accumulate((on.start for on in reversed(self._stretches)), min))[::-1]
        self._stops = list(accumulate((on.stop for on in self._stretches), max))

    def divide(self, change: Change) -> list[Piece]:
        """All of a change, or nothing.

        It goes on one stretch if it fits. Else each of its variants does, or is cut up. Only the
        last graph's stretches allow that, since a piece could not be placed again by itself.
        """
        if whole := self._fitted(change):
            return whole
        pieces = self._cut_up(change)
        kept = b"".join(map(self._spell, pieces))
        variants = align(kept, change.alt) if pieces else []
        moved = (Change(change.start + x.start, change.start + x.stop, x.alt) for x in variants)
        divided = [self._fitted(each) or self._cut_up(each) for each in moved]
        return [piece for each in divided for piece in each] if all(divided) else pieces

    def _usable(self, change: Change) -> list[Stretch]:
        near = slice(
            bisect_left(self._stops, change.start), bisect_right(self._starts, change.stop)
        )
        return [
            on for on in self._stretches[near] if not _meets_a_later_join(change, on, self._reach)
        ]

    def _fitted(self, change: Change) -> list[Piece]:
        usable = self._usable(change)
        fitting = [on for on in usable if on.start <= change.start and change.stop <= on.stop]
        best = max(fitting, key=lambda on: (on.graph, _leaves_a_base(change, on)), default=None)
        return [Piece(best, change, change.start)] if best else []

    def _cut_up(self, change: Change) -> list[Piece]:
        """The first piece takes all the new bases; the others are deletions."""
        pieces, (start, stop, bases) = [], change
        for on in self._usable(change):
            if on.graph == self._last_graph and on.start <= start < (end := min(on.stop, stop)):
                pieces.append(Piece(on, Change(start, end, bases), change.start))
                start, bases = end, b""
        return pieces if start == stop else []

    def _spell(self, piece: Piece) -> bytes:
        on, (start, stop, _), _ = piece
        bases = part_of_vertex(self._sequences, on.vertex, start + on.shift, stop + on.shift)
        return bases.translate(VCF_BASES)


def _joined(steps: Iterable[Stretch]) -> list[Stretch]:
    """Steps that continue one another on the same vertex, as one."""
    joined: list[Stretch] = []
    for step in steps:
        last = joined[-1] if joined else None
        if last and (last.graph, last.vertex, last.shift) == (step.graph, step.vertex, step.shift):
            joined[-1] = last._replace(stop=step.stop)
        else:
            joined.append(step)
    return joined


def _meets_a_later_join(change: Change, on: Stretch, route: range) -> bool:
    """Whether the change touches an end of the stretch where the vertex leaves the route.

    The allele was never seen beside the sequence that follows there.
    """
    ends = (on.start, on.start + on.shift > 0), (on.stop, on.stop + on.shift < on.vertex_length)
    return any(
        goes_on and end in route and change.start <= end <= change.stop for end, goes_on in ends
    )


def _leaves_a_base(change: Change, on: Stretch) -> bool:
    return bool(change.alt) or change.stop - change.start < on.vertex_length
