"""Shares out one allele among the segments that its kept route ends up in.

Positions here are on the route, as `placement` defines them.
"""

from collections.abc import Iterable
from typing import NamedTuple

from sbtool.variants.table import Change


class Stretch(NamedTuple):
    """Part of a kept route that lies unbroken on one vertex of some graph."""

    graph: int
    vertex: int
    vertex_length: int
    shift: int  # from a position on the route to one on the vertex
    start: int
    stop: int


def join_stretches(steps: Iterable[Stretch]) -> list[Stretch]:
    """Steps that continue one another on the same vertex, as one."""
    joined: list[Stretch] = []
    for step in steps:
        last = joined[-1] if joined else None
        if last and (last.graph, last.vertex, last.shift) == (step.graph, step.vertex, step.shift):
            joined[-1] = last._replace(stop=step.stop)
        else:
            joined.append(step)
    return joined


def divide_change(
    kept: bytes, own: bytes, origin: int, stretches: list[Stretch], last_graph: int
) -> list[tuple[Stretch, Change]]:
    """The change from `kept`, which starts at `origin`, to `own`: all of it, or nothing.

    It goes on one stretch if it fits. Else it is cut up, which only the last graph's stretches
    allow, since a part could not be placed again without the others.
    """
    change = _difference(kept, own, origin)
    route = range(origin + 1, origin + len(kept))
    usable = [on for on in stretches if not _meets_a_later_join(change, on, route)]
    if fitting := [on for on in usable if on.start <= change.start and change.stop <= on.stop]:
        best = max(fitting, key=lambda on: (on.graph, _leaves_a_base(change, on)))
        return [(best, change)]
    return _cut_up(change, [on for on in usable if on.graph == last_graph])


def _difference(kept: bytes, own: bytes, origin: int) -> Change:
    end = _common_start(kept[::-1], own[::-1])
    kept, own = kept[: len(kept) - end], own[: len(own) - end]
    start = _common_start(kept, own)
    return Change(origin + start, origin + len(kept), own[start:])


def _common_start(a: bytes, b: bytes) -> int:
    shared = min(len(a), len(b))
    return next((at for at in range(shared) if a[at] != b[at]), shared)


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


def _cut_up(change: Change, stretches: list[Stretch]) -> list[tuple[Stretch, Change]]:
    """The first part takes all the new bases; the others are deletions."""
    parts, (start, stop, bases) = [], change
    for on in stretches:
        if on.start <= start < (end := min(on.stop, stop)):
            parts.append((on, Change(start, end, bases)))
            start, bases = end, b""
    return parts if start == stop else []
