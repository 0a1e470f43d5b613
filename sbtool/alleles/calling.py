"""Chooses each site's alleles, and notes which paths carry them."""

from dataclasses import dataclass

import numpy as np

from sbtool._threads import ordered_map
from sbtool.alleles import _distinct
from sbtool.alleles.crossings import MOST_LEVELS, Crossings, crossings_by_row, shallow_rows
from sbtool.alleles.routes import Routes, Support, best_routes, ranges
from sbtool.alleles.spelling import spell_routes
from sbtool.bubbles.nesting import Nesting
from sbtool.errors import warn
from sbtool.graph.arrays import Indices, Int32s, Int64s, Mask, Spans, offsets_of


@dataclass(frozen=True)
class Tally:
    """What became of the superbubbles when they were written."""

    records: int
    off_reference: int = 0
    capped: int = 0
    too_deep: int = 0


@dataclass(frozen=True, eq=False)
class Alleles:
    """The distinct alleles of some sites, the reference's first, and the calls of paths there."""

    sequences: Spans
    routes: Routes  # the first that spells each allele
    capped: Mask  # per site
    call_sites: Int64s
    call_paths: Indices
    call_alleles: Int32s  # numbered within the site


def writable_rows(nesting: Nesting) -> Mask:
    wanted = shallow_rows(nesting)
    if count := len(wanted) - np.count_nonzero(wanted):
        warn(
            f"superbubbles that hold {MOST_LEVELS} or more levels of others are left out, as each "
            f"repeats all that is inside it: {count:,} here; the table lists them",
            nesting.graph.source,
        )
    return wanted


class Caller:
    """Gives the alleles of any block of sites. Threads may share one."""

    def __init__(
        self, nesting: Nesting, rows: Mask, max_alleles: int, coverage_tag: str | None, threads: int
    ) -> None:
        self._nesting, self._most = nesting, max_alleles
        graph = nesting.graph

        def weigh() -> None:
            self.support = Support.read(graph, coverage_tag)

        def follow_paths() -> None:
            self._offsets, self._crossings = crossings_by_row(nesting, graph.paths, rows, threads)

        for _ in ordered_map(lambda job: job(), (weigh, follow_paths), threads):
            pass

    def effort(self, rows: Int32s) -> Int64s:
        """Roughly the bytes that each site takes to work out."""
        widths = self._nesting.lasts[rows] - self._nesting.firsts[rows]
        effort: Int64s = (np.diff(self._offsets)[rows] + 4) * widths * 4
        return effort

    def alleles(
        self,
        rows: Int32s,
        placed: Mask,
        reference: Crossings,
        backwards: Mask,
        alphabet: bytes,
        flank: int = 0,
    ) -> Alleles:
        """`reference` has a crossing for each site that is `placed`."""
        graph = self._nesting.graph
        firsts = self._offsets[rows]
        counts = self._offsets[rows + 1] - firsts
        crossings = self._crossings.take(ranges(firsts, counts))
        sites = offsets_of(counts + placed)
        calls = ranges(sites[:-1] + placed, counts)
        taken = Routes.copied(sites, (reference, sites[:-1][placed]), (crossings, calls))
        routes, route_numbers = taken.distinct()
        routes, capped = best_routes(self._nesting, rows, self.support, routes, self._most)
        routes = routes.flipped(backwards)
        spelled = spell_routes(graph, routes, alphabet, flank)
        numbers, kept, sites = _distinct.distinct(
            spelled.data, spelled.starts, spelled.stops, routes.sites
        )
        call_sites = np.repeat(np.arange(len(rows)), counts)
        call_alleles = numbers[routes.sites[call_sites] + route_numbers[calls]]
        call_paths = np.searchsorted(graph.paths.offsets, crossings.places, side="right") - 1
        if len(kept) < len(spelled):
            spelled, routes = spelled.take(kept), routes.take(sites, kept)
        return Alleles(spelled, routes, capped, call_sites, call_paths, call_alleles)
