"""Makes the records of the flat VCF."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Indices, Int64s, Mask, Spans, offsets_of, unique
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.axis import vcf_contigs
from sbtool.deconstruct.calling import Caller
from sbtool.deconstruct.clipping import records_held
from sbtool.deconstruct.crossings import shallow_rows, writable_rows
from sbtool.deconstruct.flat_vcf.differences import of_best_routes, of_called_routes
from sbtool.deconstruct.flat_vcf.records import Call, FlatRecords, called_records, uncalled_records
from sbtool.deconstruct.haplotypes import BYTES_PER_CALL, call_haplotypes
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.loci import Loci, locate
from sbtool.deconstruct.planned_vcf import PlannedVcf
from sbtool.deconstruct.reference_text import ReferenceText
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples
from sbtool.deconstruct.site_counts import SiteCounts, forks_outside
from sbtool.deconstruct.spelling import refuse_unspelled, warn_of_unknown_overlaps, within
from sbtool.errors import UsageError, counted
from sbtool.io import rows
from sbtool.variants.genotypes import Genotypes
from sbtool.variants.normalizing import moved, padded_on
from sbtool.variants.record_block import Header, RecordBlock
from sbtool.variants.record_values import Numbers, SiteIds, Values, Words
from sbtool.variants.table import Variants
from sbtool.variants.types import TYPE_NAMES, length_changes, types_of
from sbtool.variants.vcf_file import vcf_names
from sbtool.variants.vcf_records import COUNT_FIELDS, GT_FIELD, TYPE_FIELDS, Field

_FIELDS = (
    *COUNT_FIELDS,
    *TYPE_FIELDS,
    Field("INFO", "SITE", "ID of the site whose alignment showed the variant", "1", "String"),
    GT_FIELD,
)


def plan_flat_vcf(
    sites: Sites,
    asked: Sites,
    max_alleles: int,
    coverage_tag: str | None,
    threads: int,
    clip: Intervals | None,
    selected: Mask,
) -> PlannedVcf:
    """The records in the `selected` of the sites `asked`: `sites`, or those of a part of theirs."""
    samples = Samples.of(sites.graph)
    # Haplotypes are aligned in their outermost sites only, so any depth of nesting will do.
    wanted = np.ones(len(sites), bool) if samples.names else writable_rows(sites)
    loci = locate(sites, wanted, "VCF")
    graph, crossed = loci.axis.graph, loci.row_mask(len(sites))
    refuse_unspelled(sites, crossed, "VCF")
    warn_of_unknown_overlaps(graph)
    text, book = ReferenceText(loci.axis, "--flat"), RouteBook(len(sites))
    own, is_all = loci, bool(selected.all())
    if asked is not sites:
        wanted = np.ones(len(asked), bool) if samples.names else shallow_rows(asked)
        own = locate(asked, wanted, "VCF")
        crossed = own.row_mask(len(asked))
    is_asked = np.ones(len(own), bool) if is_all else _loci_within(own, within(asked, selected))
    if asked is not sites:
        is_asked = _among(loci, own.take(np.flatnonzero(is_asked)))
    counts = SiteCounts(
        "",
        forks=forks_outside(asked, crossed),
        reference=loci.axis.reference,
        off_reference=int(np.count_nonzero(selected & wanted & ~crossed)),
    )
    if samples.names:
        routes = call_haplotypes(sites, loci, samples, book, threads, nested=False)
        differences, calls = of_called_routes(loci, book, routes.table, text, threads)
        records = called_records(differences, calls, loci, text, threads)
        counts = replace(
            counts,
            uniform=_uniform_loci(loci, is_asked, differences.offsets[differences.first_routes]),
            unmatched=routes.unmatched,
            strays=routes.strays,
            recurring=len(routes.conflicts(0, len(loci)).loci) + records.passed_over,
        )
    else:
        leading = book.add(loci.rows, loci.crossings)
        caller = Caller(sites, graph, book, coverage_tag, max_alleles)
        caller.prepare(loci.rows)
        differences = of_best_routes(loci, leading, caller, text, threads)
        records, counts = uncalled_records(differences), replace(counts, capped=differences.capped)

    maker = _Maker(sites, loci, text, differences.variants, records, samples)
    if asked is not sites or not is_all:
        kept = of_asked = is_asked[maker.loci]
        if clip:
            held = records_held(maker.padded, maker.sizes(), clip.on(loci.axis.contigs))
            # An indel of a site beside the region may have moved into it.
            kept = held if is_all else held & of_asked
        counts = replace(counts, clipped=int(np.count_nonzero(of_asked & ~kept)))
        maker.keep(kept)
    counts = replace(counts, written=counted(len(maker), "record"))
    contigs = vcf_contigs(loci.axis)
    header = Header(
        contigs, loci.axis.contig_ends, _FIELDS, samples.names, samples.ploidies, samples.haplotypes
    )
    blocks = rows.blocks_of(len(maker), maker.sizes())
    return PlannedVcf(header, blocks, maker.make, lambda: counts, threads)


def _loci_within(loci: Loci, selected: Mask) -> Mask:
    """Haplotypes are aligned across outermost sites, so a nested one has no records of its own."""
    is_selected: Mask = selected[loci.rows]
    if (is_selected & (loci.outer_rows >= 0) & ~selected[loci.outer_rows]).any():
        raise UsageError(
            "flat variants belong to outermost sites, but a nested site is selected without its "
            "parent; select sites of depth 0 with snarls=True, or from found.variants(flat=True)"
        )
    return is_selected


def _among(loci: Loci, others: Loci) -> Mask:
    """Which start where one of the others does, on a contig of the same name."""
    numbers = {name: number for number, name in enumerate(loci.axis.contigs)}
    found = np.zeros(len(loci), bool)
    for contig in unique(others.contigs).tolist():
        same = loci.contigs == numbers.get(others.axis.contigs[contig], -1)
        found[same] = np.isin(loci.starts[same], others.starts[others.contigs == contig])
    return found


def _uniform_loci(loci: Loci, is_asked: Mask, entry_offsets: Int64s) -> int:
    """How many outermost loci have no variant, in themselves or in one that they enclose."""
    outermost = np.append(np.flatnonzero(loci.levels == 0), len(loci))
    return int(np.count_nonzero(np.diff(entry_offsets[outermost])[is_asked[outermost[:-1]]] == 0))


class _Maker:
    """Makes any block of the records that are written."""

    def __init__(
        self,
        sites: Sites,
        loci: Loci,
        text: ReferenceText,
        variants: Variants,
        records: FlatRecords,
        samples: Samples,
    ) -> None:
        self._sites, self._text, self._variants, self._records = sites, text, variants, records
        self._ploidies = samples.ploidies
        self._chosen = np.flatnonzero(records.written)
        self.loci = variants.info["locus"][records.variants[self._chosen]]
        self._rows = loci.rows[self.loci]
        self._numbers = _numbers_within(self._rows)
        self._names = vcf_names(sites.graph.names)

    def __len__(self) -> int:
        return len(self._chosen)

    def sizes(self) -> Int64s:
        bases = self._variants.stops - self._variants.starts + self._variants.alts.sizes
        calls = BYTES_PER_CALL * len(self._records.calls)
        return bases[self._records.variants[self._chosen]] + calls

    def keep(self, kept: Mask) -> None:
        self._chosen, self.loci = self._chosen[kept], self.loci[kept]
        self._rows, self._numbers = self._rows[kept], self._numbers[kept]

    def padded(self, block: slice) -> tuple[Variants, Spans]:
        return self._padded(*self._on_runs(block))

    def _on_runs(self, block: slice) -> tuple[Variants, Int64s]:
        """The variants, counted along their runs of the reference; and those."""
        text, chosen = self._text, self._chosen[block]
        found = self._variants.take(self._records.variants[chosen])
        runs = text.runs_at(found.starts)
        shifted = moved(found, self._records.shifts[chosen])
        return _counted_from(shifted, runs, -text.runs.starts), runs

    def _padded(self, variants: Variants, runs: Int64s) -> tuple[Variants, Spans]:
        variants, refs = padded_on(variants, self._text.runs)
        variants = _counted_from(variants, runs, self._text.coordinates)
        return replace(variants, contigs=self._text.contigs[runs]), refs

    def make(self, block: slice) -> RecordBlock:
        chosen, (variants, runs) = self._chosen[block], self._on_runs(block)
        types = types_of(variants, self._text.runs)
        lengths = length_changes(variants, types)
        variants, refs = self._padded(variants, runs)
        genotypes = None
        if len(self._ploidies):
            calls = self._records.calls.columns(chosen)
            variants = _with_stars(variants, calls.max(axis=0) == Call.OVERLAPPED)
            genotypes = Genotypes(self._ploidies, np.subtract(calls.T, 1, order="C"), phased=True)
        site_ids = SiteIds(self._names, *self._sites.ends_of(self._rows[block]))
        info: dict[str, Values] = {
            "TYPE": Words(TYPE_NAMES, types),
            "SVLEN": Numbers(lengths),
            "SITE": site_ids,
        }
        ids = replace(site_ids, numbers=self._numbers[block])
        return RecordBlock(variants, refs, ids, info, genotypes)


def _counted_from(variants: Variants, runs: Int64s, origins: Int64s) -> Variants:
    """On these runs, with each run's origin added to the positions."""
    starts, stops = variants.starts + origins[runs], variants.stops + origins[runs]
    return replace(variants, contigs=runs, starts=starts, stops=stops)


def _with_stars(variants: Variants, starred: Mask) -> Variants:
    """With `*` as a second ALT of some."""
    counts = 1 + starred
    offsets = offsets_of(counts)
    items = np.full(offsets[-1], len(variants))
    items[offsets[:-1]] = np.arange(len(variants))
    alts = Spans.joined([variants.alts, Spans.of([b"*"])]).take(items)
    return replace(variants, alts=alts, alt_counts=counts)


def _numbers_within(sites: Indices) -> Int64s:
    """Per record: its number from 1 among those of its site, or -1 if it is the only one."""
    numbers, counts = np.full(len(sites), -1), np.bincount(sites)
    several = np.flatnonzero(counts[sites] > 1)
    several = several[np.argsort(sites[several], kind="stable")]
    numbers[several] = np.arange(1, len(several) + 1) - sites[several].searchsorted(sites[several])
    return numbers
