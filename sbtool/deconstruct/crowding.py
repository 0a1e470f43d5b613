"""Keeps the work on a repeat from growing with the square of its copies.

At each copy the routes of all copies are considered, unless the site is *crowded*.
"""

from typing import NamedTuple, Self

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, ranges, unique

# Over all copies of a site. Ten copies in a thousand haplotypes stay under it.
MAX_LISTED_ROUTES = 20_000


def find_crowded(rows: Int32s, route_counts: Indices, always_listed: int) -> Mask:
    """Per locus, of which `rows` has the sites."""
    crowded = route_counts > always_listed
    copies = np.bincount(rows[crowded])[rows[crowded]]
    crowded[np.flatnonzero(crowded)] = (copies > 1) & (
        copies * route_counts[crowded] > MAX_LISTED_ROUTES
    )
    return crowded


class Listing(NamedTuple):
    """For each of some loci, some of its site's routes, in the book's order."""

    offsets: Int64s
    keys: Int64s  # a locus in the upper half, and the book's number of a route in the lower

    @classmethod
    def of(cls, firsts: Indices, *taken: tuple[Indices, Indices]) -> Self:
        """So many first routes at each locus, and these further pairs of a locus and a route."""
        loci = np.arange(len(firsts))
        pairs = (loci.repeat(firsts), ranges(np.zeros_like(firsts), firsts)), *taken
        keys = unique(*(_keys(*pair) for pair in pairs))
        return cls(np.searchsorted(keys >> 32, np.arange(len(firsts) + 1)), keys)

    @property
    def routes(self) -> Int32s:
        return (self.keys & 0xFFFFFFFF).astype(np.int32)

    def places(self, loci: Indices, routes: Indices) -> Int32s:
        """Where each of these routes is among those of its locus."""
        found = np.searchsorted(self.keys, _keys(loci, routes)) - self.offsets[loci]
        places: Int32s = found.astype(np.int32)
        return places

    def renumbered(self, calls: Int32s) -> Int32s:
        """Calls by these places, where they were by the book's numbers."""
        renumbered = np.zeros_like(calls)
        renumbered[calls > 0] = self.places(*called(calls)) + 1
        return renumbered


def called(calls: Int32s) -> tuple[Indices, Indices]:
    """The loci and routes of calls, which are 1 more than a route. Their last axis is the loci."""
    return np.nonzero(calls)[-1], calls[calls > 0] - 1


def _keys(loci: Indices, routes: Indices) -> Int64s:
    keys: Int64s = loci.astype(np.int64) << 32 | routes
    return keys
