"""Every variant of the cohort in order of place, with each haplotype's allele and its reads."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int32s, Int64s, Mask, offsets_of
from sbtool.cohort.calls import Calls
from sbtool.cohort.comparison.changes import Changes
from sbtool.cohort.comparison.members import Cohort
from sbtool.cohort.comparison.snps import Snps
from sbtool.genomes.differences import is_large
from sbtool.genomes.junctions import is_symbolic
from sbtool.genomes.places import contig_of
from sbtool.mapping.base_counts import BASES
from sbtool.sequence.bases import packed, same_bases, single_letters
from sbtool.variants._base_by_base import MIN_INVERSION
from sbtool.variants.genotypes import MISSING
from sbtool.variants.table import Variants
from sbtool.variants.types import Type, types_of

# `row` is that of its place among the SNPs, or its own among the other changes.
_INFO = np.dtype([("is_snp", bool), ("row", np.int64), ("is_guess", bool)])


@dataclass(frozen=True, eq=False)
class VariantList:
    cohort: Cohort
    snps: Snps
    changes: Changes
    on_places: Variants  # one ALT each

    @classmethod
    def of(cls, cohort: Cohort, snps: Snps, changes: Changes) -> "VariantList":
        is_seen = np.column_stack([(snps.bases == base).any(axis=0) for base in BASES])
        rows, codes = np.nonzero(is_seen & (cohort.contigs.data[snps.places, np.newaxis] != BASES))
        places, others = snps.places[rows], changes.table
        info = np.zeros(len(rows) + len(others), _INFO)
        info["is_snp"][: len(rows)], info["is_guess"][len(rows) :] = True, others.info
        info["row"] = np.append(rows, np.arange(len(others)))
        singly = Variants(0 * rows, places, places + 1, single_letters(BASES[codes]), rows < 0)
        every = replace(Variants.joined([singly, others]), info=info)
        symbolic = is_symbolic(every)
        positions = every.starts - (every.is_indel | symbolic)
        keys = every.stops, is_large(every) | symbolic, ~info["is_snp"], every.starts, positions
        return cls(cohort, snps, changes, every.take(np.lexsort(keys)))

    def __len__(self) -> int:
        return len(self.on_places)

    def on_backbone(self) -> "VariantList":
        is_on = self.on_places.starts < len(self.cohort.backbone.contigs.data)
        return replace(self, on_places=self.on_places.take(is_on))

    @cached_property
    def variants(self) -> Variants:
        """On the contigs."""
        own, laid = self.on_places, self.cohort.contigs
        contigs = contig_of(laid, own.starts)
        origins = laid.starts[contigs]
        return replace(own, contigs=contigs, starts=own.starts - origins, stops=own.stops - origins)

    @cached_property
    def symbolic(self) -> Mask:
        return is_symbolic(self.on_places)

    @cached_property
    def large(self) -> Mask:
        return is_large(self.on_places) | self.symbolic

    @cached_property
    def types(self) -> Int64s:
        variants, symbolic = self.variants, self.symbolic
        types = np.where(variants.starts < variants.stops, Type.INVERSION, Type.INSERTION)
        spelled = variants.take(~symbolic)
        types[~symbolic] = types_of(spelled, self.cohort.contigs, _turned(spelled, self.cohort))
        return types

    def alleles(self, block: slice) -> NDArray[np.int8]:
        """A row per variant, a column per haplotype: 1, 0 for the backbone's allele, or MISSING."""
        variants = self.on_places.take(block)
        is_snp, rows = variants.info["is_snp"], variants.info["row"]
        alleles = np.empty((len(self.snps.bases), len(variants)), np.int8)
        alleles[:, ~is_snp] = self.changes.alleles[:, rows[~is_snp]]
        bases, refs = self.snps.bases[:, rows[is_snp]], self.cohort.contigs.data[variants.starts]
        alts = variants.alts.data[variants.alts.starts[is_snp]]
        alleles[:, is_snp] = np.where(bases == alts, 1, np.where(bases == refs[is_snp], 0, MISSING))
        return np.ascontiguousarray(alleles.T)

    def reads(self, block: slice, alleles: NDArray[np.int8]) -> tuple[Int32s, Int32s]:
        """Those for REF and those for ALT, a column per sample. An assembly counts as one."""
        variants, offsets = self.on_places.take(block), offsets_of(self.snps.ploidies)
        firsts, lasts = alleles[:, offsets[:-1]], alleles[:, offsets[1:] - 1]
        of_ref, of_alt = (((firsts == x) | (lasts == x)).astype(np.int32) for x in (0, 1))
        is_snp = variants.info["is_snp"]
        snps, others = variants.take(is_snp), variants.take(~is_snp)
        for column, member in enumerate(self.cohort.members):
            if member.calls.depths is None:
                continue
            of_ref[is_snp, column], of_alt[is_snp, column] = _snp_reads(member.calls, snps)
            depths = member.calls.depths.take(others.starts - 1, mode="clip")
            of_ref[~is_snp, column] *= depths
            of_alt[~is_snp, column] *= depths
            uneven = np.flatnonzero(~is_snp & (firsts[:, column] != lasts[:, column]))
            for haplotype in range(offsets[column], offsets[column + 1]):
                rows = uneven[alleles[uneven, haplotype] == 1]
                own = member.calls.haplotypes[haplotype - offsets[column]].changes
                counts = own.info[self._own_rows(haplotype, variants.info["row"][rows])]
                has_counts = counts["reads"] > 0
                rows, counts = rows[has_counts], counts[has_counts]
                of_alt[rows, column] = counts["reads"]
                of_ref[rows, column] = counts["other_reads"] * (of_ref[rows, column] > 0)
        return of_ref, of_alt

    def _own_rows(self, haplotype: int, rows: Int64s) -> Int64s:
        """Where these of the cohort's changes are among a haplotype's own."""
        own = self.changes.own_rows[haplotype]
        order = np.argsort(own) if len(rows) else rows
        return order[np.searchsorted(own[order], rows)]


def _turned(variants: Variants, cohort: Cohort) -> Mask:
    """The small inversions. A large one is symbolic."""
    refs, alts = variants.refs(cohort.contigs), variants.alts
    rows = np.flatnonzero((refs.sizes == alts.sizes) & (refs.sizes >= MIN_INVERSION))
    turned = np.zeros(len(variants), bool)
    turned[rows] = same_bases(refs.take(rows), packed(alts.take(rows), True))
    return turned


def _snp_reads(calls: Calls, snps: Variants) -> tuple[Int64s, Int64s]:
    assert calls.depths is not None
    places, letters = snps.starts, snps.alts.data[snps.alts.starts]
    span = np.searchsorted(
        calls.other_bases["place"], [places.min(initial=1 << 62), places.max(initial=0) + 1]
    )
    others = calls.other_bases[slice(*span)]
    keys, totals = others["place"] * 256 + others["letter"], offsets_of(others["reads"])

    def between(lows: Int64s, highs: Int64s) -> Int64s:
        return totals[np.searchsorted(keys, highs)] - totals[np.searchsorted(keys, lows)]

    depths = calls.depths.take(places, mode="clip")  # past its contigs lies an N, with no reads
    of_alt = between(places * 256 + letters, places * 256 + letters + 1)
    return depths - between(places * 256, places * 256 + 256), of_alt
