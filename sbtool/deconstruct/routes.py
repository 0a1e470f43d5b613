"""Routes through sites: those that paths take, the best supported, and the extremes."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Indices, Int32s, Int64s, Mask, offsets_of
from sbtool.bubbles.measures import MAX_PATHS
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct import _distinct, _search
from sbtool.deconstruct.crossings import Crossings
from sbtool.errors import InputError, excerpt
from sbtool.graph.coverage import NO_COVERAGE, arc_support, read_coverage
from sbtool.graph.flat import Graph


class Support(NamedTuple):
    """The depth of each segment and arc; NaN where unknown."""

    tag: str
    segments: Floats
    arcs: NDArray[np.float32]

    @classmethod
    def read(cls, graph: Graph, tag: str | None = None) -> Self:
        coverage = read_coverage(graph, tag)
        if tag not in (None, NO_COVERAGE) and np.isnan(coverage.depths).all():
            cause = f"no segment has coverage in {excerpt(tag)}; mend or drop --coverage-tag"
            raise InputError(cause, graph.source)
        return cls(coverage.tag, coverage.depths, arc_support(graph, coverage))


@dataclass(frozen=True, eq=False)
class Routes:
    """Site s has routes `sites[s]` to `sites[s + 1]`. Route r is `offsets[r]` to the next."""

    sites: Int64s
    offsets: Int64s
    steps: Int32s  # entrance and exit included

    @classmethod
    def copied(cls, sites: Int64s, *parts: tuple[Crossings, Indices | Mask | slice]) -> Self:
        """Each part is some crossings, and which of the routes they become."""
        sizes = np.empty(sites[-1], np.int64)
        for crossings, routes in parts:
            sizes[routes] = np.abs(crossings.spans) + 1
        offsets = offsets_of(sizes)
        steps = np.empty(offsets[-1], np.int32)
        for part, routes in parts:
            _distinct.copy_routes(part.steps, part.places, part.spans, offsets[:-1][routes], steps)
        return cls(sites, offsets, steps)

    @classmethod
    def none(cls, site_count: int) -> Self:
        return cls.copied(np.zeros(site_count + 1, np.int64))

    @classmethod
    def one_each(cls, crossings: Crossings) -> Self:
        return cls.copied(np.arange(len(crossings) + 1), (crossings, slice(None)))

    def take(self, sites: Int64s, routes: Indices) -> "Routes":
        return Routes.copied(sites, (self.as_crossings().take(routes), slice(None)))

    def flipped(self, backwards: Mask) -> "Routes":
        """With the routes of some sites turned to run from exit to entrance."""
        if not backwards.any():
            return self
        turned = self.as_crossings().turned(np.repeat(backwards, np.diff(self.sites)))
        return Routes.copied(self.sites, (turned, slice(None)))

    def as_crossings(self) -> Crossings:
        spans = (np.diff(self.offsets) - 1).astype(np.int32)
        return Crossings(self.steps, self.offsets[:-1], spans)


class Outline(NamedTuple):
    """What can be said of some sites without going round a cycle."""

    extremes: Routes  # two for each site: a shortest and a longest
    vertices: Routes  # one list for each: all that its entrance leads to, in an order of travel
    route_counts: Int64s


def best_routes(
    sites: Sites, rows: Int32s, support: Support, given: Routes, most: int
) -> tuple[Routes, Mask]:
    """Where a site is given fewer than two routes, add the best, up to `most` in all.

    A route is as good as its weakest link or interior segment; unknown support counts as none.
    It goes once round one cycle at most. Also returns which of the sites have more such routes.
    """
    search = _search.Search(sites, rows, given, sites.graph.arc_overlaps)
    found, capped = search.best_supported(support.arcs, support.segments, most)
    return Routes(*found), capped


def outline(sites: Sites, rows: Int32s, given: Routes, overlaps: Int32s) -> Outline:
    """Each site is given a route, which tells the way through from the way round a cycle."""
    found, counts = _search.Search(sites, rows, given, overlaps).extremes(MAX_PATHS)
    lists, each = Routes(*found), np.arange(len(rows) + 1)
    is_extreme = np.arange(3 * len(rows)) % 3 < 2
    extremes = lists.take(2 * each, np.flatnonzero(is_extreme))
    return Outline(extremes, lists.take(each, np.flatnonzero(~is_extreme)), counts)


def widths(sites: Sites, rows: Int32s) -> Int64s:
    """About how many vertices each of these sites holds."""
    own, nesting = sites.superbubble_rows[rows], sites.superbubbles
    if (own < 0).any():
        return sites.measures.segments[rows].astype(np.int64) + 1
    return (nesting.lasts[own] - nesting.firsts[own]).astype(np.int64)
