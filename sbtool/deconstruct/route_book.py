"""The distinct routes that paths take through each site, in memory that does not grow with them."""

from hashlib import blake2b

import numpy as np

from sbtool._arrays import Int32s, Int64s, in_cache, offsets_of
from sbtool.deconstruct import _distinct
from sbtool.deconstruct.crossings import Crossings
from sbtool.deconstruct.routes import Routes
from sbtool.io.spill import Spill

# Nearly every haplotype has a route of its own through a site this long, so those go to a spill.
LONG_ROUTE_STEPS = 512

_STAND_IN_STEPS = 3


class RouteBook:
    """Routes are numbered within their site in order of first appearance.

    In the lists, the steps `-1, n, -1` stand for the n-th long route.
    """

    def __init__(self, site_count: int) -> None:
        self._lists = _distinct.RouteLists(site_count)
        self._spill = Spill()
        self._long_numbers: dict[bytes, int] = {}  # by digest
        self._long_offsets = [0]  # in bytes of the spill
        self._long_steps = np.zeros(site_count, np.int64)  # per site

    def add(self, rows: Int32s, crossings: Crossings) -> Int32s:
        """The number of each crossing's route. One thread adds at a time."""
        spans = crossings.spans
        if max(spans.max(initial=0), -spans.min(initial=0)) >= LONG_ROUTE_STEPS:
            crossings = self._with_stand_ins(rows, crossings)
        return self._lists.add(rows, crossings.steps, crossings.places, crossings.spans)

    def totals(self, rows: Int32s) -> tuple[Int64s, Int64s]:
        """For each of these sites: how many routes it has, and about how many steps those have."""
        route_counts, step_counts = self._lists.totals(rows)
        return route_counts, step_counts + self._long_steps[rows]

    def route_counts(self, rows: Int32s) -> Int32s:
        counts = np.empty(len(rows), np.int32)
        for some in in_cache(len(rows)):
            counts[some] = self._lists.totals(rows[some])[0]
        return counts

    def routes(self, rows: Int32s) -> Routes:
        return self._without_stand_ins(Routes(*self._lists.routes(rows)))

    def pairs(self, rows: Int32s, firsts: Int32s, seconds: Int32s) -> Routes:
        """Two routes of each of these sites, by their numbers."""
        numbers = np.column_stack([firsts, seconds]).ravel()
        return self.chosen(rows, 2 * np.arange(len(rows) + 1), numbers)

    def chosen(self, rows: Int32s, offsets: Int64s, numbers: Int32s) -> Routes:
        """Of site `rows[i]`, the routes `numbers[offsets[i] : offsets[i + 1]]`."""
        steps = self._lists.chosen(rows.repeat(np.diff(offsets)), numbers)
        return self._without_stand_ins(Routes(offsets, *steps))

    def _without_stand_ins(self, routes: Routes) -> Routes:
        is_long = routes.steps[routes.offsets[:-1]] < 0
        if not is_long.any():
            return routes
        numbers = routes.steps[routes.offsets[:-1][is_long] + 1].tolist()
        read = [self._spill.read(*self._long_offsets[n : n + 2]).view(np.int32) for n in numbers]
        offsets = offsets_of(np.array([len(steps) for steps in read]))
        long = Routes(routes.sites, offsets, np.concatenate(read)).as_crossings()
        short = routes.as_crossings().take(~is_long)
        return Routes.copied(routes.sites, (short, ~is_long), (long, is_long))

    def _with_stand_ins(self, rows: Int32s, crossings: Crossings) -> Crossings:
        long = np.flatnonzero(np.abs(crossings.spans) >= LONG_ROUTE_STEPS)
        stand_ins = np.full((len(long), _STAND_IN_STEPS), -1, np.int32)
        for at, crossing in enumerate(long.tolist()):
            route = Routes.one_each(crossings.take(slice(crossing, crossing + 1))).steps
            stand_ins[at, 1] = self._long_number(rows[crossing], route)
        places, spans = crossings.places.copy(), crossings.spans.copy()
        places[long] = len(crossings.steps) + _STAND_IN_STEPS * np.arange(len(long))
        spans[long] = _STAND_IN_STEPS - 1
        return Crossings(np.append(crossings.steps, stand_ins), places, spans)

    def _long_number(self, row: int, route: Int32s) -> int:
        digest = blake2b(route.data, digest_size=20).digest()
        if digest not in self._long_numbers:
            self._long_numbers[digest] = len(self._long_numbers)
            self._spill.write(route.data)
            self._long_offsets.append(self._spill.size)
            self._long_steps[row] += len(route)
        return self._long_numbers[digest]
