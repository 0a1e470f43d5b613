"""Writes the flat VCF."""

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
from sbtool.deconstruct.reference_text import ReferenceText
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples
from sbtool.deconstruct.site_counts import SiteCounts, forks_outside
from sbtool.deconstruct.spelling import refuse_unspelled, warn_of_unknown_overlaps
from sbtool.errors import counted
from sbtool.io import rows
from sbtool.io.rows import ARROWED, Cell, Writable
from sbtool.variants.genotypes import Genotypes
from sbtool.variants.normalizing import moved, padded_on
from sbtool.variants.table import Variants
from sbtool.variants.types import TYPE_NAMES, length_changes, types_of
from sbtool.variants.vcf_file import vcf_names
from sbtool.variants.vcf_records import (
    COUNT_FIELDS,
    GT_FIELD,
    TYPE_FIELDS,
    Field,
    record_cells,
    write_header,
)

_FIELDS = (
    *COUNT_FIELDS,
    *TYPE_FIELDS,
    Field("INFO", "SITE", "ID of the site whose alignment showed the variant", "1", "String"),
    GT_FIELD,
)


def write_flat_vcf(
    out: Writable,
    sites: Sites,
    asked: Sites,
    max_alleles: int,
    coverage_tag: str | None,
    threads: int,
    clip: Intervals | None = None,
) -> SiteCounts:
    """The records of the sites `asked`, which are `sites` or those of a part of their graph."""
    samples = Samples.of(sites.graph)
    # Haplotypes are aligned in their outermost sites only, so any depth of nesting will do.
    wanted = np.ones(len(sites), bool) if samples.names else writable_rows(sites)
    loci = locate(sites, wanted, "VCF")
    graph, crossed = loci.axis.graph, loci.row_mask(len(sites))
    refuse_unspelled(sites, crossed, "VCF")
    warn_of_unknown_overlaps(graph)
    text, book = ReferenceText(loci.axis, "--flat"), RouteBook(len(sites))
    is_asked = np.ones(len(loci), bool)
    if asked is not sites:
        wanted = np.ones(len(asked), bool) if samples.names else shallow_rows(asked)
        own = locate(asked, wanted, "VCF")
        is_asked, crossed = _among(loci, own), own.row_mask(len(asked))
    counts = SiteCounts(
        "",
        forks=forks_outside(asked, crossed),
        reference=loci.axis.reference,
        off_reference=int(np.count_nonzero(wanted & ~crossed)),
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

    writer = _Writer(sites, loci, text, differences.variants, records, samples)
    if asked is not sites:
        of_asked = is_asked[writer.loci]
        # An indel of a site beside the region may have moved into it.
        kept = (
            records_held(writer.padded, writer.sizes(), clip.on(loci.axis.contigs))
            if clip
            else of_asked
        )
        counts = replace(counts, clipped=int(np.count_nonzero(of_asked & ~kept)))
        writer.keep(kept)
    write_header(out, "", writer.contigs, loci.axis.contig_ends, _FIELDS, samples.names)
    rows.write_rows(out, len(writer), writer.cells, threads, writer.sizes())
    return replace(counts, written=counted(len(writer), "record"))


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


class _Writer:
    """Makes the cells of any block of the records that are written."""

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
        self._ploidies = np.bincount(samples.sample_of)
        self._chosen = np.flatnonzero(records.written)
        self.loci = variants.info["locus"][records.variants[self._chosen]]
        self._rows = loci.rows[self.loci]
        self._numbers = _numbers_within(self._rows)
        self._names, self.contigs = vcf_names(sites.graph.names), vcf_contigs(loci.axis)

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

    def cells(self, block: slice) -> list[Cell]:
        chosen, (variants, runs) = self._chosen[block], self._on_runs(block)
        types = types_of(variants, self._text.runs)
        lengths = length_changes(variants, types)
        variants, refs = self._padded(variants, runs)
        genotypes = None
        if len(self._ploidies):
            calls = self._records.calls.columns(chosen)
            variants = _with_stars(variants, calls.max(axis=0) == Call.OVERLAPPED)
            genotypes = Genotypes(self._ploidies, np.subtract(calls.T, 1, order="C"), phased=True)
        entrances, exits = self._sites.ends_of(self._rows[block])
        exit_cell = rows.vertex(b"", self._names, exits, ARROWED)
        return record_cells(
            variants,
            refs,
            self.contigs,
            ids=[
                rows.vertex(b"", self._names, entrances, ARROWED),
                exit_cell,
                rows.count(b"_", self._numbers[block]),
            ],
            info=[
                rows.choice(b"TYPE=", TYPE_NAMES, types),
                rows.integer(b";SVLEN=", lengths),
                rows.vertex(b";SITE=", self._names, entrances, ARROWED),
                exit_cell,
            ],
            genotypes=genotypes,
            frequencies=True,
        )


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
