"""The best route through each superbubble, and the detours from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, Mask, Spans, offsets_of, sum_pieces
from sbtool._threads import ordered_map
from sbtool.bubbles.nesting import Nesting
from sbtool.cleaning.collapse import _detours, _following
from sbtool.graph.flat import Graph
from sbtool.graph.walks import spell_parts, step_overlaps

Detours = NDArray[Any]  # records with the fields of `Detour` in _detours.pyx

_MAX_THREADS = 4  # each reserves room for all detours


class Walks(NamedTuple):
    """Each leads from a fork to its join, both included."""

    offsets: Int64s
    steps: Int32s


@dataclass(frozen=True, eq=False)
class BestRoutes:
    """Each vertex belongs to the innermost superbubble that holds the arcs out of it."""

    nesting: Nesting
    onward: Int32s  # per vertex: the next on its best way to the exit, or -1 outside superbubbles
    on_route: Mask  # per vertex: whether it is on the best route
    detours: Detours

    @cached_property
    def own_arcs(self) -> Int32s:
        """Per detour: the arc that it is the best route over."""
        return self.nesting.graph.adjacency.find(self.detours["source"], self.detours["target"])

    @cached_property
    def owners(self) -> Int32s:
        """Per segment: the detour that is the best route through it, or -1 if none is."""
        ends = (self.detours[field] for field in ("fork", "source", "target"))
        return _following.detour_owners(self.onward, *ends)

    def walks(self, detours: Detours) -> Walks:
        ends = (detours[field] for field in ("fork", "source", "target", "join"))
        return Walks(*_following.walks_over(self.onward, *ends))

    def rival_walks(self, detours: Detours) -> Walks:
        """The stretches of the best route that the detours avoid."""
        forks, joins = detours["fork"], detours["join"]
        return Walks(*_following.walks_over(self.onward, forks, forks, self.onward[forks], joins))

    def outermost(self, chosen: Mask) -> Int32s:
        """Per superbubble: the outermost chosen one among it and its ancestors, or -1."""
        return _following.outermost(self.nesting.parents, chosen.view(np.uint8))


def find_routes(
    nesting: Nesting, supports: NDArray[np.float32], favoured: Mask, threads: int = 1
) -> BestRoutes:
    """The best route keeps to `favoured` arcs, else has the strongest weakest arc.

    Ties go to the stronger next arc, then the longer route, then the least name. They are
    broken from the end of the outermost superbubble that has the lesser name.
    """
    graph, arcs = nesting.graph, nesting.graph.adjacency
    onward = np.full(2 * graph.segment_count, -1, np.int32)
    on_route, node_of = np.zeros(len(onward), np.uint8), np.empty(graph.segment_count, np.int32)
    overlaps, hairpins = graph.arc_overlaps, nesting.hairpins.view(np.uint8)

    def route(rows: tuple[int, int]) -> tuple[Detours, int]:
        router = _detours.Router(
            *(arcs.offsets, arcs.children, overlaps, supports, favoured.view(np.uint8)),
            *(graph.lengths, graph.name_keys, node_of, onward, on_route),
        )
        # There are fewer detours than links; untouched pages cost nothing.
        room = np.empty(len(supports) // 2 + 1, _detours.DETOUR)
        return room, router.route(
            *(nesting.order.vertices, nesting.firsts, nesting.lasts, nesting.parents, hairpins),
            *(room.view(np.uint8), *rows),
        )

    parts = ordered_map(route, nesting.families(min(threads, _MAX_THREADS))[::-1], threads)
    detours, count = next(parts)
    for room, more in parts:
        detours[count : count + more].view(np.uint8)[:] = room[:more].view(np.uint8)
        count += more
    return BestRoutes(nesting, onward, on_route.view(bool), detours[:count])


def step_starts(graph: Graph, walks: Walks) -> Int64s:
    """Where each step begins, counted from the end of its walk's first step."""
    skips = np.maximum(step_overlaps(graph, walks.steps), 0)
    lengths = graph.lengths[walks.steps >> 1]
    ends = offsets_of(lengths - skips)[1:]
    starts: Int64s = ends - lengths - ends[walks.offsets[:-1]].repeat(np.diff(walks.offsets))
    return starts


def lengths_between(graph: Graph, walks: Walks) -> Floats:
    """What each walk adds between its ends: below 0 where those overlap, NaN if unknown."""
    offsets, steps = walks
    lengths, overlaps = graph.lengths[steps >> 1], step_overlaps(graph, steps).copy()
    lengths[offsets[:-1]] = lengths[offsets[1:] - 1] = overlaps[offsets[:-1]] = 0
    unknown = sum_pieces((lengths < 0) | (overlaps < 0), offsets)
    return np.where(unknown, np.nan, sum_pieces(lengths - overlaps, offsets))


def spelled_lengths(graph: Graph, walks: Walks) -> Int64s:
    """`lengths_between`, where an unknown overlap counts as none."""
    return step_starts(graph, walks)[walks.offsets[1:] - 1]


def spell_between(graph: Graph, walks: Walks, before: Int64s, after: Int64s) -> Spans:
    """What each walk adds between its ends, and up to so many bases of its fork and its join.

    Where an end overlaps the walk, the bases are the walk's own.
    """
    offsets, steps = walks
    starts, lengths = step_starts(graph, walks), graph.lengths[steps >> 1]
    forks = offsets[:-1]
    lows = np.maximum(step_overlaps(graph, steps), 0).astype(np.int64)
    highs = (starts[offsets[1:] - 1] + after).repeat(np.diff(offsets)) - starts
    highs[forks] = np.minimum(highs[forks], lengths[forks] - lows[forks + 1])
    lows[forks] = lengths[forks] - before
    lows[forks + 1] -= before
    return spell_parts(graph, offsets, steps, lows, highs)
