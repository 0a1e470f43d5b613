"""Collapses superbubbles: marks what stays, leads the paths over it, and gives the rest a reason.

Routes share segments and links, so a verdict on a detour does not settle any one of them. All that
must stay is marked first, and only what is then unmarked goes. Two things hold of the marks:

- Whatever is marked lies on a marked route through its outermost superbubble.
- Where anything in a superbubble is marked, so is its best route, which the rest was judged by.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Bytes, Int32s, Mask
from sbtool._memory import trim_heap
from sbtool._threads import both
from sbtool.bubbles.nesting import Nesting, find_superbubbles
from sbtool.cleaning.collapse._following import Marker
from sbtool.cleaning.collapse.detours import BestRoutes, find_routes
from sbtool.cleaning.collapse.judging import Stay, Verdicts, error_detours, judge
from sbtool.cleaning.collapse.rerouting import Rerouter
from sbtool.cleaning.neighbourhood import background_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.pieces import Rerouted
from sbtool.cleaning.work import Reason, Removal, Work

# A weak detour may run along a strong one, whose segments must not get the weak one's reason.
_STRONGEST_FIRST = (
    Reason.OTHER_ROUTE,
    Reason.SIMILAR_ROUTE,
    Reason.SHORT_ROUTE,
    Reason.RARE_ROUTE,
    Reason.ERROR_ROUTE,
)


@dataclass(frozen=True, eq=False)
class Collapse:
    routes: BestRoutes
    dropped: Mask  # per detour
    stays: Bytes  # per superbubble: a `Stay`, or 0 if one route or none is left of it
    work: Work  # with its paths rerouted
    removal: Removal | None
    find_errors: Callable[[], Mask]  # per detour

    def count_thinned(self) -> int:
        """The superbubbles that lose a route, and stay."""
        loses_one = np.zeros(len(self.stays), bool)
        loses_one[self.routes.detours["row"][self.dropped]] = True
        return int(np.count_nonzero(self.stays[loses_one]))


def collapse(work: Work, options: Options, threads: int = 1) -> Collapse:
    routes = _best_routes(work, threads)
    nesting = routes.nesting
    verdicts = judge(work, routes, options)

    marks = _Marks(routes)
    marks.keep_reference(work)
    marks.keep_detours(verdicts)
    rerouted = _reroute(Rerouter(work, routes, verdicts, options, threads), marks)
    dropped, removal = marks.drop_the_rest(work, verdicts)

    stays = np.where(nesting.hairpins, np.uint8(Stay.HAIRPIN), np.uint8(0))
    np.maximum.at(stays, routes.detours["row"][~dropped], marks.stays[~dropped])

    def find_errors() -> Mask:
        if options.mode == "all":  # which had no need to look
            return error_detours(work, routes, lambda: background_depths(work), options)
        errors: Mask = verdicts.reasons == Reason.ERROR_ROUTE
        return errors

    after = work.with_paths(rerouted) if rerouted else work
    return Collapse(routes, dropped, stays, after, removal, find_errors)


def _best_routes(work: Work, threads: int) -> BestRoutes:
    def find_nesting() -> Nesting:
        return find_superbubbles(work.graph, weak=True, circles=True, threads=threads)

    work.graph.prepare_adjacency(threads)
    nesting, weights = both(
        find_nesting,
        lambda: (work.arc_support(), work.reference_arcs),
        threads,
        work.graph.segment_count,
    )
    trim_heap()
    routes = find_routes(nesting, *weights, threads)
    trim_heap()
    return routes


class _Marks:
    """Begins with the best route of each outermost superbubble.

    `stays` has, for each detour, why it would stay: 0 while its own arc is not marked.
    """

    def __init__(self, routes: BestRoutes) -> None:
        nesting, arcs = routes.nesting, routes.nesting.graph.adjacency
        self._routes, self._arcs = routes, arcs
        self._sources, self._targets = routes.detours["source"], routes.detours["target"]
        self.marker = Marker(arcs.offsets, arcs.children, routes.onward)
        self.stays = np.zeros(len(routes.detours), np.uint8)
        enclosed = (nesting.parents >= 0) & ~nesting.hairpins[nesting.parents]
        outermost = ~enclosed & ~nesting.hairpins
        self._nested_ends = nesting.entrances[enclosed], nesting.exits[enclosed]
        self.marker.mark_from(nesting.entrances[outermost])
        self.marker.mark_from(nesting.exits[outermost] ^ 1)

    def keep_reference(self, work: Work) -> None:
        steps = work.reference.steps
        self.keep(work.reference_arcs, steps[~self.marker.walked[steps]], Stay.REFERENCE)

    def keep_detours(self, verdicts: Verdicts) -> None:
        staying = np.flatnonzero(verdicts.stays)
        self.marker.mark_over(self._sources[staying], self._targets[staying])
        np.maximum(self.stays, verdicts.stays, out=self.stays)
        # One that should go may be the only way to one that stays.
        self._settle(Stay.NESTED)

    def keep(self, arcs: Mask, vertices: Int32s, why: Stay) -> None:
        new = np.flatnonzero(arcs & ~self.marker.arcs)
        sources = np.searchsorted(self._arcs.offsets, new.astype(np.int32), "right") - 1
        self.marker.mark_over(sources.astype(np.int32), self._arcs.children[new])
        self.marker.mark_from(np.concatenate([vertices, vertices ^ 1]))
        self._settle(why)

    def _settle(self, why: Stay) -> None:
        """Restore the rule on best routes, and note which detours have just come to stay."""
        entrances, exits = self._nested_ends
        # A route that only passes through a superbubble is walked in one direction, along its best.
        holds_a_mark = self.marker.walked[entrances ^ 1] & self.marker.walked[exits]
        self.marker.mark_from(entrances[holds_a_mark])
        self.stays[self.marker.arcs[self._routes.own_arcs] & (self.stays == 0)] = why

    def drop_the_rest(self, work: Work, verdicts: Verdicts) -> tuple[Mask, Removal | None]:
        """Which detours lose something, and what. Together, the detours cover all that is left."""
        kept_arcs, dropped = self.marker.arcs.copy(), self.stays == 0
        # A detour whose own arc stays, on the way to something else, still loses its other parts.
        for group in (dropped.copy(), ~dropped):
            for reason in _STRONGEST_FIRST:
                chosen = np.flatnonzero(group & (verdicts.reasons == reason))
                ends = self._sources[chosen], self._targets[chosen]
                dropped[chosen] |= self.marker.mark_over(*ends, reason)
        if not dropped.any():
            return dropped, None
        return dropped, Removal(self.marker.labels, (self.marker.arcs ^ kept_arcs)[work.link_arcs])


def _reroute(rerouter: Rerouter, marks: _Marks) -> Rerouted | None:
    """Keep what the paths cannot do without, until all can be led over what is kept."""
    while True:
        attempt = rerouter.attempt(marks.marker)
        if not len(attempt.needed_vertices):
            return attempt.rerouted
        marks.keep(attempt.needed_arcs, attempt.needed_vertices, Stay.PATH)
