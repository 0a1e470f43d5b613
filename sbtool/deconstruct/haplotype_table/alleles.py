"""What is known of each site, once the routes of all paths are in the book."""

from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Int32s, Int64s, Spans, offsets_of
from sbtool._threads import ordered_map
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.calling import Caller
from sbtool.deconstruct.route_book import RouteBook
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.sequence.bases import parts_of
from sbtool.variants.normalizing import in_vcf_letters
from sbtool.variants.tandem import candidate_units


@dataclass(frozen=True, eq=False)
class SiteAlleles:
    """Route n of a site in the book is at `first_routes[site] + n` of `numbers` and `lengths`."""

    first_routes: Int64s
    numbers: Int32s
    lengths: Int64s
    longest: Int64s  # per site; -1 if no path crosses it
    units: Spans  # per site; empty if it can be no tandem repeat


def site_alleles(
    sites: Sites, graph: Graph, book: RouteBook, min_length: int, threads: int
) -> SiteAlleles:
    """Numbered as in the allele FASTA. No unit is sought in a site under `min_length`."""
    counts = book.totals(np.arange(len(sites), dtype=np.int32))[0]
    crossed = np.flatnonzero(counts).astype(np.int32)
    caller = Caller(sites, graph, book, None, 2)
    caller.prepare(crossed)
    first_routes, longest = offsets_of(counts), np.full(len(sites), -1)
    numbers, lengths = np.empty(first_routes[-1], np.int32), np.empty(first_routes[-1], np.int64)

    def measure(block: slice) -> Spans:
        """Fills in the block's part of those arrays, and gives its units."""
        own = crossed[block]
        found, routes = caller.alleles(own), slice(first_routes[own[0]], first_routes[own[-1] + 1])
        owners = np.arange(len(own)).repeat(counts[own])
        spelled = found.sequences.take(found.routes.sites[owners] + found.route_alleles)
        numbers[routes], lengths[routes] = found.route_alleles, spelled.sizes
        by_length = np.lexsort((spelled.sizes, owners))
        firsts, lasts = found.first_routes[:-1], found.first_routes[1:] - 1
        short, long = spelled.take(by_length[firsts]), spelled.take(by_length[lasts])
        longest[own], sought = long.sizes, long.sizes * (long.sizes >= min_length)
        return candidate_units(*(in_vcf_letters(parts_of(x, 0, sought)) for x in (short, long)))

    blocks = rows.blocks_of(len(crossed), caller.effort(crossed))
    units = Spans.joined(list(ordered_map(measure, blocks, threads)))
    return SiteAlleles(first_routes, numbers, lengths, longest, units.spread(crossed, len(sites)))
