"""Chooses each site's alleles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, Spans, ranges
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct import _distinct
from sbtool.deconstruct.crowding import Listing, find_crowded
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.routes import Routes, Support, best_routes, widths
from sbtool.deconstruct.spelling import spell_routes
from sbtool.errors import counted, warn
from sbtool.graph.flat import Graph
from sbtool.sequence.bases import translated

BYTES_PER_STEP = 16  # while a block is worked out
_ROUTES_IF_SEARCHED = 4


@dataclass(frozen=True, eq=False)
class SpelledRoutes:
    """The distinct alleles of some sites."""

    sequences: Spans
    routes: Routes  # the first that spells each allele
    capped: Mask  # per site
    # The allele, numbered within its site, of the book's route n is at `first_routes[site] + n`.
    first_routes: Int64s
    route_alleles: Int32s


class Caller:
    """Gives the alleles of any block of sites, once the book is complete. Threads may share one.

    `graph` is the one that spells, with the overlaps of P lines.
    """

    def __init__(
        self, sites: Sites, graph: Graph, book: RouteBook, coverage_tag: str | None, most: int
    ) -> None:
        self._sites, self._graph, self._book = sites, graph, book
        self._coverage_tag, self._most = coverage_tag, most

    def prepare(self, rows: Int32s) -> None:
        """Before threads ask for these sites. Coverage may take another pass over all paths, so
        it is read only if it was named, or a site has fewer than two routes in the book.
        """
        if self._coverage_tag is not None or (self._book.route_counts(rows) < 2).any():
            _ = self._support

    @cached_property
    def _support(self) -> Support:
        return Support.read(self._graph, self._coverage_tag)

    def listed_counts(self, rows: Int32s) -> Int32s:
        """Per locus, of which `rows` has all: how many of its site's first routes to consider."""
        counts = self._book.route_counts(rows)
        if (crowded := find_crowded(rows, counts, self._most)).any():
            cause = f"at {counted(int(crowded.sum()), 'position')} in repeats of very many copies, "
            cause += f"the VCF lists only the alleles in its genotypes and {self._most} more"
            warn(f"{cause}; --max-alleles gives more", self._graph.source)
        counts[crowded] = self._most
        return counts

    def leaves_out_routes(self, rows: Int32s, listed_counts: Indices) -> bool:
        may_be_crowded = listed_counts == self._most
        return bool((self._book.route_counts(rows[may_be_crowded]) > self._most).any())

    def effort(self, rows: Int32s, listed_counts: Indices | None = None) -> Int64s:
        """Roughly the bytes that each site takes to work out, but for its bases."""
        route_counts, step_counts = self._book.totals(rows)
        if listed_counts is not None:
            step_counts = step_counts * listed_counts // np.maximum(route_counts, 1)
        searched = route_counts < 2
        step_counts[searched] += _ROUTES_IF_SEARCHED * widths(self._sites, rows[searched])
        return BYTES_PER_STEP * step_counts

    def route_counts(self, rows: Int32s) -> Int64s:
        """How many routes each site has in the book or else in the graph: 0, 1, or more."""
        return np.diff(self._with_best(rows, self._book.routes(rows), 2)[0].sites)

    def alleles(
        self,
        rows: Int32s,
        leading: Int32s | None = None,
        backwards: Mask | None = None,
        alphabet: bytes | None = None,
        flank: int = 0,
        listing: Listing | None = None,
    ) -> SpelledRoutes:
        """The book's route `leading` gives each site's allele 0; by default its first does.

        With a `listing`, its routes stand for the book's, and are numbered by their places in it.
        """
        if listing is None:
            taken = self._book.routes(rows)
        else:
            taken = self._book.chosen(rows, listing.offsets, listing.routes)
        counts = np.diff(taken.sites)
        numbers = ranges(np.zeros_like(counts), counts)  # where each route comes to be in its site
        if leading is not None and leading.any():
            leaders = np.repeat(leading, counts)
            numbers = np.where(numbers == leaders, 0, numbers + (numbers < leaders))
            order = np.argsort(np.repeat(taken.sites[:-1], counts) + numbers)
            taken = taken.take(taken.sites, order)
        routes, capped = self._with_best(rows, taken, self._most)
        if listing is not None:
            capped |= counts < self._book.totals(rows)[0]
        if backwards is not None:
            routes = routes.flipped(backwards)
        spelled = spell_routes(self._graph, routes, flank)
        if alphabet:
            spelled = translated(spelled, alphabet)
        alleles, kept, by_site = _distinct.distinct(*spelled.arrays, routes.sites)
        route_alleles = alleles[np.repeat(routes.sites[:-1], counts) + numbers]
        if len(kept) < len(spelled):  # some routes spell the same
            spelled, routes = spelled.take(kept), routes.take(by_site, kept)
        return SpelledRoutes(spelled, routes, capped, taken.sites, route_alleles)

    def _with_best(self, rows: Int32s, taken: Routes, most: int) -> tuple[Routes, Mask]:
        if (np.diff(taken.sites) >= 2).all():
            return taken, np.zeros(len(rows), bool)
        return best_routes(self._sites, rows, self._support, taken, most)
