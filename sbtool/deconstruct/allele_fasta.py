"""The alleles of every site, as FASTA."""

import numpy as np

from sbtool._arrays import Mask, ranges
from sbtool._limits import LONGEST_SEGMENT
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.calling import Caller
from sbtool.deconstruct.clipping import rows_held
from sbtool.deconstruct.crossings import crossings_along, writable_rows
from sbtool.deconstruct.haplotypes import note_routes
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples
from sbtool.deconstruct.site_counts import SiteCounts, forks_outside
from sbtool.deconstruct.spelling import refuse_unspelled, warn_of_unknown_overlaps
from sbtool.errors import counted
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.io import rows
from sbtool.io.nested_cells import joined, rendered
from sbtool.io.rows import ARROWED, SIGNED, Cell, Writable
from sbtool.variants.vcf_file import vcf_names


def write_alleles(
    out: Writable,
    sites: Sites,
    max_alleles: int,
    coverage_tag: str | None,
    flank: int,
    threads: int,
    clip: Intervals | None,
    selected: Mask,
) -> SiteCounts:
    """A record for each allele of the selected sites, in the order and strand of the table."""
    flank = min(flank, LONGEST_SEGMENT)
    graph, wanted = with_path_overlaps(sites.graph), writable_rows(sites)
    refuse_unspelled(sites, wanted, "allele FASTA")
    warn_of_unknown_overlaps(graph)
    book = RouteBook(len(sites))
    if graph.reference:
        book.add(*crossings_along(sites, graph.reference.paths, wanted))
    note_routes(sites, wanted, Samples.of(graph), book, threads)
    unclipped = wanted & selected
    held = unclipped & rows_held(sites, clip) if clip else unclipped
    written, names = np.flatnonzero(held).astype(np.int32), vcf_names(graph.names)
    caller = Caller(sites, graph, book, coverage_tag, max_alleles)
    caller.prepare(written)
    allele_counts, capped = np.zeros(len(sites), np.int32), np.zeros(len(sites), bool)

    def cells(block: slice) -> list[Cell]:
        own = written[block]
        alleles = caller.alleles(own, flank=flank)
        routes, count, sizes = alleles.routes, len(alleles.sequences), np.diff(alleles.routes.sites)
        allele_counts[own], capped[own] = sizes, alleles.capped
        entrances, exits = sites.ends_of(np.repeat(own, sizes))
        record = [
            rows.vertex(b">", names, entrances, SIGNED),
            rows.vertex(b"_", names, exits, SIGNED),
            rows.integer(b"_", ranges(np.zeros_like(sizes), sizes)),
            rows.vertex(b" id=", names, entrances, ARROWED),
            rows.vertex(b"", names, exits, ARROWED),
            rows.steps(b" route=", names, routes.offsets, routes.steps, ARROWED, b""),
            rows.choice(b"", ["", " capped"], np.repeat(alleles.capped, sizes)),
            rows.text(b"\n", alleles.sequences),
            rows.literal(b"\n"),
        ]
        return [joined(b"", rendered(record, count), routes.sites, np.arange(count), b"")]

    flanks = sum(np.minimum(graph.lengths[end >> 1], flank) for end in sites.ends_of(written))
    rows.write_rows(out, len(written), cells, threads, caller.effort(written) + 2 * flanks)
    single_route = held & (sites.superbubble_rows < 0) & (allele_counts < 2)
    return SiteCounts(
        counted(int(allele_counts.sum()), "allele"),
        forks=forks_outside(sites, wanted & ~single_route),
        single_route=int(np.count_nonzero(single_route)),
        clipped=int(np.count_nonzero(unclipped & ~held)),
        capped=int(np.count_nonzero(capped)),
    )
