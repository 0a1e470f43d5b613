"""Writes the table of haplotypes."""

from collections.abc import Iterator

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, Spans, encode
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.axis import Axis
from sbtool.deconstruct.clipping import loci_held, rows_held
from sbtool.deconstruct.copies import NO_LOCUS, UNMATCHED, Genome, genomes_of
from sbtool.deconstruct.crossings import crossings_along, writable_rows
from sbtool.deconstruct.haplotype_table.alleles import site_alleles
from sbtool.deconstruct.haplotype_table.batches import PURPOSE, Batch, tandem_repeats
from sbtool.deconstruct.haplotype_table.margins import Margins
from sbtool.deconstruct.haplotypes import batches_of, note_routes
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.loci import Loci, locate
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples, haplotype_name
from sbtool.deconstruct.site_counts import SiteCounts, Strays, forks_outside
from sbtool.deconstruct.spelling import refuse_unspelled, warn_of_unknown_overlaps
from sbtool.errors import counted
from sbtool.graph.paths import Reference
from sbtool.io import rows
from sbtool.io.rows import ARROWED, Cell, Writable
from sbtool.sequence.bases import parts_of
from sbtool.variants.tandem import UNCOUNTED

COLUMNS = (
    *("id", "contig", "start", "end", "haplotype", "path", "path_start", "path_end"),
    *("allele", "length", "copies"),
)


def write_haplotypes(
    out: Writable,
    sites: Sites,
    margins: Margins | None,
    min_length: int,
    threads: int,
    clip: Intervals | None,
    selected: Mask,
) -> SiteCounts:
    """A row for each crossing: the reference's first, and each path's in order along it."""
    wanted = writable_rows(sites)
    loci = locate(sites, wanted, PURPOSE)
    book, samples = RouteBook(len(sites)), Samples.of(sites.graph)
    refuse_unspelled(sites, wanted, PURPOSE)
    warn_of_unknown_overlaps(loci.axis.graph)
    book.add(*crossings_along(sites, loci.axis.paths, wanted))
    note_routes(sites, wanted, samples, book, threads)
    alleles = site_alleles(sites, loci.axis.graph, book, min_length, threads)
    kept = selected & (alleles.longest >= min_length)

    def batches(chosen: Mask) -> Iterator[Batch]:
        for axis in _axes_of(loci.axis, samples):
            yield Batch(sites, axis, chosen, book, alleles, margins)

    repeats = tandem_repeats(sites, alleles, batches(alleles.units.sizes > 0))
    units = parts_of(alleles.units, 0, alleles.units.sizes * repeats)
    locus_routes = alleles.first_routes[loci.rows] + book.add(loci.rows, loci.crossings)
    writer = _Writer(sites, loci, loci.starts + alleles.lengths[locus_routes], kept, units)
    if clip:
        writer.clip(rows_held(sites, clip), loci_held(loci, clip))
    out.write(encode("\t".join(COLUMNS) + "\n"))
    for batch in batches(wanted):  # a copy of a repeat is told by the sites around it
        writer.write(out, batch, threads)
    return SiteCounts(
        counted(writer.written, "row"),
        forks=forks_outside(sites, wanted),
        reference=loci.axis.reference,
        off_reference=int(np.count_nonzero(kept & ~loci.row_mask(len(sites)))),
        uncrossed=int(np.count_nonzero(selected & wanted & (alleles.longest < 0))),
        short=int(np.count_nonzero(selected & ~kept & (alleles.longest >= 0))),
        clipped=writer.clipped,
        unmatched=writer.unmatched,
        uncounted=writer.uncounted,
        strays=writer.strays,
    )


def _axes_of(axis: Axis, samples: Samples) -> Iterator[Axis]:
    yield axis
    others = (row for rows in samples.paths for row in rows)
    done = set(axis.reference.rows)
    for batch, paths in batches_of(axis.graph.paths, [row for row in others if row not in done]):
        yield Axis(axis.graph, Reference("", paths, batch))


class _Writer:
    def __init__(self, sites: Sites, loci: Loci, ends: Int64s, kept: Mask, units: Spans) -> None:
        self._sites, self._kept, self._units = sites, kept, units
        self._genomes, self._strays = genomes_of(sites, loci), Strays(sites.graph, loci.axis.paths)
        self._contigs = Spans.of(map(encode, loci.axis.contigs))
        # The last row is for no locus.
        self._places = np.vstack([np.column_stack([loci.contigs, loci.starts, ends]), (-1, -1, -1)])
        self._held: tuple[Mask, Mask] | None = None
        self.written = self.unmatched = self.uncounted = self.strays = self.clipped = 0

    def clip(self, sites: Mask, loci: Mask) -> None:
        """Keep to these loci, and for a crossing that has none, to these sites."""
        self._held = sites, np.append(loci, True)

    def write(self, out: Writable, batch: Batch, threads: int) -> None:
        axis, names = batch.axis, self._sites.graph.names
        chosen = np.flatnonzero(self._kept[batch.rows])
        loci = _first_loci(self._genomes, batch)[chosen]
        if self._held:
            held = self._held[0][batch.rows[chosen]] & self._held[1][np.maximum(loci, NO_LOCUS)]
            self.clipped += int(np.count_nonzero(~held))
            chosen, loci = chosen[held], loci[held]
        in_repeat = self._units.sizes[batch.rows[chosen]] > 0
        copies = np.full(len(chosen), -1)
        copies[in_repeat] = batch.arrays(chosen[in_repeat], self._units).copies
        haplotypes = Spans.of(encode(haplotype_name(*name.assembly)) for name in axis.paths.names)
        paths = Spans.of(map(encode, axis.contigs))

        def cells(block: slice) -> list[Cell]:
            own = chosen[block]
            contigs, starts, ends = self._places[np.maximum(loci[block], NO_LOCUS)].T
            owners = axis.paths.owners_of(batch.crossings.places[own])
            return [
                *(
                    rows.vertex(b"", names, x, ARROWED)
                    for x in self._sites.ends_of(batch.rows[own])
                ),
                rows.text(b"\t", self._contigs, contigs, b"\t."),
                rows.count(b"\t", starts, b"\t."),
                rows.count(b"\t", ends, b"\t."),
                rows.text(b"\t", haplotypes, owners),
                rows.text(b"\t", paths, axis.piece_contigs[batch.pieces[own]]),
                rows.integer(b"\t", batch.starts[own]),
                rows.integer(b"\t", batch.starts[own] + batch.lengths[own]),
                rows.integer(b"\t", batch.numbers[own]),
                rows.integer(b"\t", batch.lengths[own]),
                rows.count(b"\t", copies[block], b"\t."),
                rows.literal(b"\n"),
            ]

        rows.write_rows(out, len(chosen), cells, threads)
        self.written += len(chosen)
        self.unmatched += int(np.count_nonzero(loci == UNMATCHED))
        self.uncounted += int(np.count_nonzero(copies[in_repeat] == UNCOUNTED))
        self.strays += self._strays.count(axis.paths, batch.crossings)


def _first_loci(genomes: list[Genome], batch: Batch) -> Int32s:
    """Per crossing: its locus on the first genome where it has one; else UNMATCHED or NO_LOCUS."""
    loci = np.full(len(batch.rows), NO_LOCUS, np.int32)
    for genome in genomes:
        found = genome.match(batch.axis.paths, batch.rows, batch.crossings).loci
        loci = np.where((loci >= 0) | (found == NO_LOCUS), loci, found)
    return loci
