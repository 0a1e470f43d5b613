"""The table of haplotypes: which allele each has at each site, where, and in how many copies."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Int64s, Mask, Spans, encode, offsets_of
from sbtool._threads import ordered_map
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.axis import Axis
from sbtool.deconstruct.calling import Caller, support_for
from sbtool.deconstruct.copies import NO_LOCUS, UNMATCHED, Genome, genomes_of
from sbtool.deconstruct.crossings import crossings_along, writable_rows
from sbtool.deconstruct.haplotypes import batches_of, note_routes
from sbtool.deconstruct.loci import Loci, locate
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples
from sbtool.deconstruct.site_counts import SiteCounts, Strays, forks_outside
from sbtool.deconstruct.spelling import refuse_unspelled, warn_of_unknown_overlaps
from sbtool.errors import counted
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import Reference
from sbtool.io import rows
from sbtool.io.rows import ARROWED, Cell, Writable
from sbtool.sequence.bases import packed, parts_of, translated
from sbtool.variants.tandem import UNCOUNTED, candidate_units, count_copies
from sbtool.variants.types import MIN_STRUCTURAL
from sbtool.variants.vcf_file import VCF_BASES

COLUMNS = (
    *("id", "contig", "start", "end", "haplotype", "path", "path_start", "path_end"),
    *("allele", "length", "copies"),
)
_PURPOSE = "the table of haplotypes"
_MIN_ARRAY = 10  # bases; most indels lie in a shorter one by chance
_MANY = 1 << 31  # copies, of an array that is too long to count


@dataclass(frozen=True, eq=False)
class _Alleles:
    """Route n of a site in the book is at `first_routes[site] + n` of `numbers` and `lengths`."""

    first_routes: Int64s
    numbers: Int32s
    lengths: Int64s
    longest: Int64s  # per site; -1 if no path crosses it
    units: Spans  # per site; empty if it can be no tandem repeat


class _Batch:
    """Some paths, and their crossings of some sites."""

    def __init__(
        self, sites: Sites, paths: Reference, wanted: Mask, book: RouteBook, alleles: _Alleles
    ) -> None:
        self.axis = axis = Axis(sites.graph, paths)
        self.rows, self.crossings = crossings_along(sites, paths.paths, wanted)
        routes = alleles.first_routes[self.rows] + book.add(self.rows, self.crossings)
        self.numbers, self.lengths = alleles.numbers[routes], alleles.lengths[routes]
        firsts = self.crossings.first_steps
        self.pieces, self._offsets = axis.pieces_of(firsts), axis.step_offsets[firsts + 1]
        self.starts = self._offsets + axis.shifts[self.pieces]

    def copies(self, crossings: Indices, units: Spans) -> Int64s:
        """In the paths' own bases, since an array can reach beyond the site."""
        if not len(crossings):
            return np.zeros(0, np.int64)
        bounds, pieces = self.axis.piece_offsets, self.pieces[crossings]
        starts = self._offsets[crossings]
        stops = np.minimum(starts + self.lengths[crossings], bounds[pieces + 1])
        places = np.column_stack([bounds[pieces], starts, stops, bounds[pieces + 1]])
        backwards = self.crossings.spans[crossings] < 0
        return count_copies(self._text, places, packed(units.take(self.rows[crossings]), backwards))

    @cached_property
    def _text(self) -> Bytes:
        axis, text, at = self.axis, np.empty(self.axis.step_offsets[-1], np.uint8), 0
        axis.refuse_unspelled(_PURPOSE)
        for piece, (start, end) in enumerate(zip(axis.piece_starts, axis.piece_ends, strict=True)):
            for bases in axis.spell(piece, start, end):
                text[at : at + len(bases)] = memoryview(bases.tobytes().translate(VCF_BASES))
                at += len(bases)
        return text


def write_haplotypes(out: Writable, sites: Sites, min_length: int, threads: int) -> SiteCounts:
    """A row for each crossing: the reference's first, and each path's in order along it."""
    wanted = writable_rows(sites)
    loci, book, samples = (
        locate(sites, wanted, _PURPOSE),
        RouteBook(len(sites)),
        Samples.of(sites.graph),
    )
    refuse_unspelled(sites, wanted, _PURPOSE)
    warn_of_unknown_overlaps(loci.axis.graph)
    book.add(*crossings_along(sites, loci.axis.paths, wanted))
    note_routes(sites, wanted, samples, book, threads)
    alleles = _alleles_of(sites, loci, book, min_length, threads)
    kept = alleles.longest >= min_length

    def batches(chosen: Mask) -> Iterator[_Batch]:
        for paths in _paths_of(loci.axis, samples):
            yield _Batch(sites, paths, chosen, book, alleles)

    repeats = _tandem_repeats(sites, alleles, batches(alleles.units.sizes > 0))
    units = parts_of(alleles.units, 0, alleles.units.sizes * repeats)
    locus_routes = alleles.first_routes[loci.rows] + book.add(loci.rows, loci.crossings)
    writer = _Writer(sites, loci, loci.starts + alleles.lengths[locus_routes], kept, units)
    out.write(encode("\t".join(COLUMNS) + "\n"))
    for batch in batches(wanted):  # a copy of a repeat is told by the sites around it
        writer.write(out, batch, threads)
    return SiteCounts(
        counted(writer.written, "row"),
        forks=forks_outside(sites, wanted),
        reference=loci.axis.reference,
        off_reference=int(np.count_nonzero(kept & ~loci.row_mask(len(sites)))),
        uncrossed=int(np.count_nonzero(wanted & (alleles.longest < 0))),
        short=int(np.count_nonzero(~kept & (alleles.longest >= 0))),
        unmatched=writer.unmatched,
        uncounted=writer.uncounted,
        strays=writer.strays,
    )


def _paths_of(axis: Axis, samples: Samples) -> Iterator[Reference]:
    yield axis.reference
    others = (row for rows in samples.paths for row in rows)
    done = set(axis.reference.rows)
    for batch, paths in batches_of(axis.graph.paths, [row for row in others if row not in done]):
        yield Reference("", paths, batch)


def _alleles_of(
    sites: Sites, loci: Loci, book: RouteBook, min_length: int, threads: int
) -> _Alleles:
    """Numbered as in the allele FASTA."""
    counts = book.totals(np.arange(len(sites), dtype=np.int32))[0]
    crossed, graph = np.flatnonzero(counts).astype(np.int32), loci.axis.graph
    caller = Caller(sites, graph, book, support_for(graph, None, book, crossed), 2)
    first_routes, longest = offsets_of(counts), np.full(len(sites), -1)
    numbers, lengths = np.empty(first_routes[-1], np.int32), np.empty(first_routes[-1], np.int64)

    def units_of(block: slice) -> Spans:
        own = crossed[block]
        found, routes = caller.alleles(own), slice(first_routes[own[0]], first_routes[own[-1] + 1])
        owners = np.arange(len(own)).repeat(counts[own])
        spelled = found.sequences.take(found.routes.sites[owners] + found.route_alleles)
        numbers[routes], lengths[routes] = found.route_alleles, spelled.sizes
        by_length = np.lexsort((spelled.sizes, owners))
        extremes = by_length[found.first_routes[:-1]], by_length[found.first_routes[1:] - 1]
        longest[own] = spelled.sizes[extremes[1]]
        sizes = longest[own] * (longest[own] >= min_length)
        texts = (
            translated(packed(parts_of(spelled.take(x), 0, sizes)), VCF_BASES) for x in extremes
        )
        return candidate_units(*texts)

    found = Spans.joined(
        list(ordered_map(units_of, rows.blocks_of(len(crossed), caller.effort(crossed)), threads))
    )
    bounds = np.zeros((2, len(sites)), np.int64)
    bounds[:, crossed] = found.starts, found.stops
    return _Alleles(
        first_routes, numbers, lengths, longest, Spans(found.data, bounds[0], bounds[1])
    )


def _tandem_repeats(sites: Sites, alleles: _Alleles, batches: Iterator[_Batch]) -> Mask:
    """The sites whose longest allele lies in an array of two or more units.

    A short unit's array must also be most of the allele, and no shorter than chance allows unless
    the graph shows it as a cycle.
    """
    unit_sizes, most = alleles.units.sizes, np.zeros(len(sites), np.int64)
    untried = unit_sizes > 0
    while untried.any() and (batch := next(batches, None)):
        tried = np.flatnonzero(untried[batch.rows] & (batch.lengths == alleles.longest[batch.rows]))
        copies = batch.copies(tried, alleles.units)
        np.maximum.at(most, batch.rows[tried], np.where(copies == UNCOUNTED, _MANY, copies))
        untried[batch.rows[tried]] = False
    bases = most * unit_sizes
    stands_out = (bases >= _MIN_ARRAY) | (sites.superbubble_rows < 0)
    is_the_site = (2 * bases >= alleles.longest) | (unit_sizes >= MIN_STRUCTURAL)
    return (most >= 2) & stands_out & is_the_site


class _Writer:
    def __init__(self, sites: Sites, loci: Loci, ends: Int64s, kept: Mask, units: Spans) -> None:
        self._sites, self._kept, self._units = sites, kept, units
        self._genomes, self._strays = genomes_of(sites, loci), Strays(sites.graph, loci.axis.paths)
        self._contigs = Spans.of(map(encode, loci.axis.contigs))
        # The last row is for no locus.
        self._places = np.vstack([np.column_stack([loci.contigs, loci.starts, ends]), (-1, -1, -1)])
        self.written = self.unmatched = self.uncounted = self.strays = 0

    def write(self, out: Writable, batch: _Batch, threads: int) -> None:
        axis, names = batch.axis, self._sites.graph.names
        chosen = np.flatnonzero(self._kept[batch.rows])
        loci = _first_loci(self._genomes, batch)[chosen]
        in_repeat = self._units.sizes[batch.rows[chosen]] > 0
        copies = np.full(len(chosen), -1)
        copies[in_repeat] = batch.copies(chosen[in_repeat], self._units)
        haplotypes = Spans.of(map(_haplotype_name, axis.paths.names))
        paths = Spans.of(map(encode, axis.contigs))

        def cells(block: slice) -> list[Cell]:
            own = chosen[block]
            contigs, starts, ends = self._places[np.maximum(loci[block], NO_LOCUS)].T
            owners = axis.paths.offsets.searchsorted(batch.crossings.places[own], "right") - 1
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


def _first_loci(genomes: list[Genome], batch: _Batch) -> Int32s:
    """Per crossing: its locus on the first genome where it has one; else UNMATCHED or NO_LOCUS."""
    loci = np.full(len(batch.rows), NO_LOCUS, np.int32)
    for genome in genomes:
        found = genome.match(batch.axis.paths, batch.rows, batch.crossings).loci
        loci = np.where((loci >= 0) | (found == NO_LOCUS), loci, found)
    return loci


def _haplotype_name(name: PathName) -> bytes:
    return encode(f"{name.sample}#{name.haplotype}" if name.haplotype else name.sample)
