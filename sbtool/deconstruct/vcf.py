"""Sites as VCF records on the reference, after `vg deconstruct`."""

from functools import partial

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Int64s, Mask, Spans, encode, in_cache
from sbtool._memory import trim_heap
from sbtool._threads import both
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct import _haplotypes
from sbtool.deconstruct.allele_types import allele_types
from sbtool.deconstruct.axis import vcf_contigs
from sbtool.deconstruct.calling import Caller, SpelledRoutes
from sbtool.deconstruct.clipping import records_held
from sbtool.deconstruct.crossings import writable_rows
from sbtool.deconstruct.crowding import Listing, called
from sbtool.deconstruct.haplotypes import (
    BYTES_PER_CALL,
    Conflicts,
    HaplotypeRoutes,
    call_haplotypes,
)
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.loci import Loci, locate
from sbtool.deconstruct.planned_vcf import PlannedVcf
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples
from sbtool.deconstruct.site_counts import SiteCounts, forks_outside
from sbtool.deconstruct.spelling import refuse_unspelled, warn_of_unknown_overlaps
from sbtool.errors import counted
from sbtool.io import rows
from sbtool.io.nested_cells import rendered
from sbtool.io.rows import ARROWED
from sbtool.variants.genotypes import Genotypes
from sbtool.variants.normalizing import padded
from sbtool.variants.record_block import Header, RecordBlock
from sbtool.variants.record_values import Flags, Lists, Numbers, SiteIds, Values
from sbtool.variants.table import Filter, Variants, alt_rows
from sbtool.variants.types import TYPE_NAMES
from sbtool.variants.vcf_file import VCF_BASES, vcf_name, vcf_names
from sbtool.variants.vcf_records import COUNT_FIELDS, GT_FIELD, Field

_TYPE_WORDS = Spans.of(map(encode, TYPE_NAMES))


def _fields(max_alleles: int) -> list[Field]:
    info = (
        ("AT", "A route that spells each allele, along the reference", "R", "String"),
        ("LV", "Level of nesting among the records; 0 at the top", "1", "Integer"),
        ("PS", "ID of the enclosing record", "1", "String"),
        ("TYPE", f"Type of each ALT allele: {', '.join(TYPE_NAMES)}", "A", "String"),
        ("SVLEN", "Length of each ALT allele less that of REF; or of an inversion", "A", "Integer"),
        ("CONFLICT", "Samples with a haplotype that recurs with another allele", ".", "String"),
        ("CAPPED", f"Only the {max_alleles} best-supported routes were taken", "0", "Flag"),
    )
    no_carrier = Field("FILTER", "NoCarrier", "No haplotype is known to have an ALT allele here")
    return [no_carrier, *COUNT_FIELDS, *(Field("INFO", *x) for x in info), GT_FIELD]


def plan_vcf(
    sites: Sites,
    max_alleles: int,
    coverage_tag: str | None,
    threads: int,
    clip: Intervals | None,
    selected: Mask,
) -> PlannedVcf:
    """A record for each time that the reference crosses a selected site, sorted."""
    wanted = writable_rows(sites)
    loci = locate(sites, wanted, "VCF")
    graph, crossed = loci.axis.graph, loci.row_mask(len(sites))
    refuse_unspelled(sites, crossed, "VCF")
    warn_of_unknown_overlaps(graph)

    trim_heap()
    book, samples = RouteBook(len(sites)), Samples.of(graph)
    reference_routes = book.add(loci.rows, loci.crossings)
    calls = call_haplotypes(sites, loci, samples, book, threads)
    trim_heap()
    caller = Caller(sites, graph, book, coverage_tag, max_alleles)
    varying = _varying_sites(sites, loci, book, caller)
    chosen = np.flatnonzero(varying[loci.rows])

    contigs = vcf_contigs(loci.axis)
    listed = caller.listed_counts(loci.rows)
    records = _Records(sites, loci, chosen, reference_routes, listed, caller, samples, calls)
    if not selected.all():
        records.keep(selected[loci.rows[chosen]])
    unclipped = len(records.chosen)
    if clip:
        records.keep(records_held(records.padded, records.sizes(), clip.on(loci.axis.contigs)))

    def survey() -> tuple[list[slice], int]:
        return rows.blocks_of(len(records.chosen), records.sizes()), forks_outside(sites, varying)

    blocks, forks = both(survey, partial(caller.prepare, loci.rows), threads, len(sites))[0]
    sites.free_opens()

    def counts() -> SiteCounts:
        return SiteCounts(
            counted(len(records.chosen), "record"),
            clipped=unclipped - len(records.chosen),
            forks=forks,
            reference=loci.axis.reference,
            off_reference=int(np.count_nonzero(selected & wanted & ~crossed)),
            single_route=int(np.count_nonzero(selected & crossed & ~varying)),
            capped=sum(records.capped),
            uncarried=sum(records.uncarried),
            unmatched=calls.unmatched,
            strays=calls.strays,
        )

    fields = _fields(max_alleles)
    header = Header(
        contigs, loci.axis.contig_ends, fields, samples.names, samples.ploidies, samples.haplotypes
    )
    return PlannedVcf(header, blocks, records.make, counts, threads)


def _varying_sites(sites: Sites, loci: Loci, book: RouteBook, caller: Caller) -> Mask:
    """Those crossed, less the snarls that have one route only and hold no record."""
    varying = loci.row_mask(len(sites))
    snarls = np.flatnonzero(varying & (sites.superbubble_rows < 0)).astype(np.int32)
    doubtful = snarls[book.route_counts(snarls) < 2]
    if len(doubtful):
        varying[doubtful] = caller.route_counts(doubtful) >= 2
        inner = np.flatnonzero(loci.outer_rows >= 0)
        rows, outer_rows = loci.rows[inner], loci.outer_rows[inner]
        while len(needed := outer_rows[varying[rows] & ~varying[outer_rows]]):
            varying[needed] = True
    return varying


class _Records:
    """Makes any block of records. Record i is for the locus `chosen[i]`."""

    def __init__(
        self,
        sites: Sites,
        loci: Loci,
        chosen: Int64s,
        reference_routes: Int32s,
        listed_counts: Int32s,
        caller: Caller,
        samples: Samples,
        calls: HaplotypeRoutes,
    ) -> None:
        self._sites, self._loci, self.chosen = sites, loci, chosen
        self._reference_routes, self._caller = reference_routes, caller
        self._listed_counts = listed_counts
        self._samples, self._calls = samples, calls
        self._names = vcf_names(sites.graph.names)
        self._sample_names = Spans.of(vcf_name(encode(name)) for name in samples.names)
        # Padding moves a record back, so one that starts where the next does must be padded too.
        self._shares_start = np.zeros(len(chosen), bool)
        alike = np.flatnonzero(np.diff(loci.starts[chosen]) == 0)
        own, following = loci.take(chosen[alike]), loci.take(chosen[alike + 1])
        self._shares_start[alike] = own.contigs == following.contigs
        self.capped: list[int] = []
        self.uncarried: list[int] = []

    def sizes(self) -> Int64s:
        """Roughly the bytes that each record takes to work out."""
        sizes = np.empty(len(self.chosen), np.int64)
        for some in in_cache(len(sizes)):
            loci, listed = (
                self._loci.take(self.chosen[some]),
                self._listed_counts[self.chosen[some]],
            )
            sizes[some] = self._caller.effort(loci.rows, listed) + loci.lengths * listed
        sizes += BYTES_PER_CALL * len(self._samples.paths)
        return sizes

    def keep(self, kept: Mask) -> None:
        self.chosen, self._shares_start = self.chosen[kept], self._shares_start[kept]

    def padded(self, block: slice) -> tuple[Variants, Spans]:
        loci = self._loci.take(self.chosen[block])
        return _padded(self._alleles(loci, self.chosen[block])[0], loci, self._shares_start[block])

    def make(self, block: slice) -> RecordBlock:
        sites, names, chosen = self._sites, self._names, self.chosen[block]
        loci = self._loci.take(chosen)
        alleles, calls, conflicts = self._alleles(loci, chosen)
        self.capped.append(int(alleles.capped.sum()))
        variants, refs = _padded(alleles, loci, self._shares_start[block])
        routes, count = alleles.routes, len(alleles.sequences)
        walks = rendered(
            [rows.steps(b"", names, routes.offsets, routes.steps, ARROWED, b"")], count
        )
        genotypes = self._genotypes(alleles, calls)
        alt_types, alt_lengths = self._changes(alleles, loci, variants.alt_offsets)
        info: dict[str, Values] = {
            "AT": Lists(routes.sites, np.arange(count), walks),
            "LV": Numbers(loci.levels),
            "PS": SiteIds(names, *sites.ends_of(loci.outer_rows)),
            "TYPE": Lists(variants.alt_offsets, alt_types, _TYPE_WORDS),
            "SVLEN": Lists(variants.alt_offsets, alt_lengths),
            "CAPPED": Flags(alleles.capped),
        }
        if genotypes:
            info["CONFLICT"] = self._conflicting_samples(alleles, conflicts, genotypes)
        filters = self._filters(genotypes) if genotypes else None
        ids = SiteIds(names, *sites.ends_of(loci.rows))
        return RecordBlock(variants, refs, ids, info, genotypes, filters)

    def _alleles(self, loci: Loci, chosen: Int64s) -> tuple[SpelledRoutes, Int32s, Conflicts]:
        """With the calls and the conflicts, by record and by the routes that each lists."""
        records, leading = np.arange(len(chosen)), self._reference_routes[chosen]
        calls = self._calls.table.columns(chosen)
        conflicts = self._calls.conflicts(chosen[0], chosen[-1] + 1).among(chosen)
        listing, counts = None, self._listed_counts[chosen]
        if self._caller.leaves_out_routes(loci.rows, counts):
            torn = conflicts.loci, conflicts.routes
            listing = Listing.of(counts, (records, leading), called(calls), torn)
            leading, calls = listing.places(records, leading), listing.renumbered(calls)
            conflicts = conflicts._replace(routes=listing.places(*torn).astype(np.int64))
        found = self._caller.alleles(loci.rows, leading, loci.backwards, VCF_BASES, listing=listing)
        return found, calls, conflicts

    def _filters(self, genotypes: Genotypes) -> Int64s:
        uncarried = ~genotypes.is_carried
        self.uncarried.append(int(uncarried.sum()))
        return np.where(uncarried, Filter.NO_CARRIER, Filter.PASS)

    def _changes(
        self, alleles: SpelledRoutes, loci: Loci, alt_offsets: Int64s
    ) -> tuple[Indices, Indices]:
        """Per ALT: its type, and its change of length."""
        sites, alt_counts = self._sites, np.diff(alt_offsets)
        refs = np.repeat(alleles.routes.sites[:-1], alt_counts)
        alts = alt_rows(alleles.routes.sites)
        may_recur = (sites.superbubble_rows[loci.rows] < 0) | sites.hairpins[loci.rows]
        return allele_types(
            sites.graph, alleles.sequences, alleles.routes, refs, alts, may_recur.repeat(alt_counts)
        )

    def _genotypes(self, alleles: SpelledRoutes, calls: Int32s) -> Genotypes | None:
        if not len(self._samples.sample_of):
            return None
        by_record = _haplotypes.alleles_of(calls, alleles.first_routes, alleles.route_alleles)
        return Genotypes(self._samples.ploidies, by_record, phased=True)

    def _conflicting_samples(
        self, alleles: SpelledRoutes, conflicts: Conflicts, genotypes: Genotypes
    ) -> Lists:
        """Two routes are no conflict if they spell the same."""
        records, haplotypes, routes = conflicts
        firsts, sample_count = alleles.first_routes[records], len(self._samples.names)
        differs = alleles.route_alleles[firsts + routes] != genotypes.alleles[records, haplotypes]
        pairs = np.sort((records * sample_count + self._samples.sample_of[haplotypes])[differs])
        torn = pairs[np.diff(pairs, prepend=-1) > 0]
        by_record = np.searchsorted(torn, np.arange(len(alleles.capped) + 1) * sample_count)
        return Lists(by_record, torn % sample_count, self._sample_names)


def _padded(alleles: SpelledRoutes, loci: Loci, shares_start: Mask) -> tuple[Variants, Spans]:
    """The variants and their REFs. As in vg, all whose alleles differ in length are padded."""
    offsets = alleles.routes.sites
    refs, alts = alleles.sequences.take(offsets[:-1]), alleles.sequences.take(alt_rows(offsets))
    stops = loci.starts + refs.sizes
    variants = Variants.of(loci.contigs, loci.starts, stops, alts, np.diff(offsets) - 1)
    unequal = variants.with_any(alts.sizes != refs.sizes[variants.alt_owners])

    def bases_at(records: Mask, positions: Int64s) -> Bytes:
        return loci.axis.bases_at(positions, loci.pieces[records])

    return padded(variants, refs, bases_at, also=unequal | shares_start, unknown=ord("N"))
