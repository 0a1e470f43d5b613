"""The consensus of a sample of reads: its contigs, with the reads counted at each base."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, Spans, unique
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH
from sbtool.cohort.calling import MIN_QUALITY, TalliedSample, call_sites, qualities_of
from sbtool.cohort.catalog import Catalog, gather_sites
from sbtool.cohort.consensus import (
    ALLELE_READS,
    NO_HETEROZYGOTES,
    OTHER_BASE,
    Consensus,
    OtherBases,
    SampleFacts,
    apart,
)
from sbtool.cohort.samples.assembling import Assembled, assemble_sample
from sbtool.cohort.tallies import AlleleTally, tally_alleles
from sbtool.debruijn.resources import Resources
from sbtool.errors import counted
from sbtool.genomes.places import Intervals, as_one, contig_of
from sbtool.mapping.base_counts import BASE_CODES, BASES, BaseCounts
from sbtool.qc.composition import SampleType, are_many_sites
from sbtool.qc.read_statistics import ReadStatistics
from sbtool.reads.libraries import find_libraries
from sbtool.reads.read_set import ReadSet
from sbtool.sequence.bases import single_letters
from sbtool.variants.genotypes import MISSING
from sbtool.variants.normalizing import trimmed
from sbtool.variants.table import Variants

_MIN_READS = 3  # two may share an error, and the contig then has it too
_MIN_MINOR_SHARE = 0.1
_ERROR_MARGIN = 3  # some errors are so many times as common as the average
_EDGE = 300  # bases: a contig ends at a repeat, whose other copies lend it reads
_LOCUS = 500  # bases: mixed sites within so many may all be of one stray copy


class _BaseTotals(NamedTuple):
    depths: Int32s  # per place
    places: Int64s  # where reads differ from the contig
    counts: Int64s  # per such place: the reads for A, C, G and T


def consensus_of_reads(
    reads: ReadSet, ploidy: int, resources: Resources, *, resolve: bool = True
) -> tuple[Consensus, ReadStatistics]:
    libraries = find_libraries(reads)
    assembled = assemble_sample(reads, libraries, ploidy, resources, resolve=resolve)
    contigs, account = assembled.contigs, assembled.account
    indels = gather_sites(Spans.of([b""] * len(contigs)), contigs, assembled.indels)
    base_counts = BaseCounts(contigs)
    tally = tally_alleles(indels, libraries, resources.threads, base_counts)
    pileup = _BaseTotals(*base_counts.totals())

    single = Intervals(contigs.starts, contigs.stops).take(assembled.in_one_copy)
    is_callable = single.mask(len(contigs.data)) & (pileup.depths >= _least_depth(ploidy))
    other_indels = _call_indels(indels, tally, ploidy, is_callable)
    flanks = np.append(other_indels.starts - 1, other_indels.stops)
    flanks = flanks[is_callable[flanks]]
    text, snps = _call_bases(contigs, pileup, ploidy, is_callable)
    # The reads of an indel's two alleles spell its flanks. Those that end in it blur the pileup.
    is_callable[flanks] = True
    sites = Variants.joined([snps, other_indels])
    sites = sites.take(np.lexsort((sites.stops, sites.starts)))
    sites = _without_overlaps(sites, is_callable) if ploidy == 2 else NO_HETEROZYGOTES
    depths, other_bases = _reads_worth_keeping(pileup, text)

    mixed = _mixed_sites(assembled, pileup, ploidy, tally.mismatches / max(tally.laid_bases, 1))
    facts = SampleFacts(
        ploidy=ploidy,
        genome_size=min(account.genome_size or 0, int(contigs.sizes.sum())),
        depth=account.genome_depth or 0.0,
        mixed_sites=len(mixed),
        why_mixed=_why_mixed(mixed, ploidy, assembled),
        foreign_bases=assembled.foreign_bases,
        read_counts=[
            tally.reads,
            tally.bases,
            tally.laid_bases,
            max(tally.laid_bases - round(account.explained * tally.bases), 0),
            tally.mismatches,
        ],
    )
    contigs = replace(contigs, data=text)
    return Consensus(contigs, is_callable, depths, other_bases, sites, facts), account


def _least_depth(ploidy: int) -> int:
    """At which reads that all agree give a genotype."""
    reads = np.arange(_MIN_READS, 100)
    qualities = qualities_of(reads < 0, reads, 0 * reads, np.array([ploidy]))
    return int(reads[qualities >= MIN_QUALITY][0])


def _called(sites: Variants, counts: Int64s, ploidy: int) -> tuple[Int32s, Int32s]:
    """The lower and the higher allele of each site's genotype."""
    if not len(sites):
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    sample = TalliedSample("", ploidy, AlleleTally(counts, 0, assembled=False))
    genotypes, _ = call_sites(sites, [sample], slice(0, len(sites)))
    return genotypes.first_alleles[:, 0], genotypes.last_alleles[:, 0]


def _call_bases(
    contigs: Spans, pileup: _BaseTotals, ploidy: int, is_callable: Mask
) -> tuple[np.ndarray, Variants]:
    """The contigs with the bases that the reads call, and the other base of each heterozygote.

    A place without a genotype is marked as not callable.
    """
    places, counts = pileup.places, pileup.counts
    others = single_letters(np.zeros(3 * len(places), np.uint8))
    sites = Variants.of(0 * places, places, places + 1, others, np.full(len(places), 3))
    lows, highs = _called(sites, counts.ravel(), ploidy)
    is_callable[places[lows == MISSING]] = False

    # The contig keeps its base where that is one of the two, and so keeps its haplotype.
    is_swapped = highs == BASE_CODES[contigs.data[places]]
    firsts, seconds = np.where(is_swapped, (highs, lows), (lows, highs))
    text, called = contigs.data.copy(), np.flatnonzero(lows != MISSING)
    text[places[called]] = BASES[firsts[called]]
    rows = np.flatnonzero(firsts != seconds)
    info = np.zeros(len(rows), ALLELE_READS)
    info["reads"], info["other_reads"] = counts[rows, seconds[rows]], counts[rows, firsts[rows]]
    alts = single_letters(BASES[seconds[rows]])
    return text, Variants(0 * rows, places[rows], places[rows] + 1, alts, info)


def _call_indels(indels: Catalog, tally: AlleleTally, ploidy: int, is_callable: Mask) -> Variants:
    """The other allele of each heterozygote. Where the contig's is in doubt, it is not callable."""
    sites, counts = indels.variants, tally.counts.astype(np.int64)
    origins, firsts = indels.sequences.starts[sites.contigs], sites.allele_offsets[:-1]
    starts, stops = origins + sites.starts, origins + sites.stops
    lows, highs = _called(sites, counts, ploidy)
    has_rival = np.add.reduceat(counts, firsts) - counts[firsts] > 1 if len(sites) else lows > 0
    in_doubt = (lows != 0) & has_rival
    is_callable &= ~Intervals.union(starts[in_doubt] - 1, stops[in_doubt] + 1).mask(
        len(is_callable)
    )

    rows = np.flatnonzero((lows == 0) & (highs > 0))
    info = np.zeros(len(rows), ALLELE_READS)
    info["reads"], info["other_reads"] = counts[firsts[rows] + highs[rows]], counts[firsts[rows]]
    alts = sites.alts.take(sites.alt_offsets[rows] + highs[rows] - 1)
    others = Variants(0 * rows, starts[rows], stops[rows], alts, info)
    return trimmed(others, as_one(indels.sequences.data))


def _without_overlaps(sites: Variants, is_callable: Mask) -> Variants:
    """One haplotype cannot have both of two that overlap, so the later is not callable."""
    is_apart = apart(sites)
    left_out = sites.take(~is_apart)
    is_callable &= ~Intervals.union(left_out.starts, left_out.stops + 1).mask(len(is_callable))
    return sites.take(is_apart)


def _reads_worth_keeping(pileup: _BaseTotals, text: np.ndarray) -> tuple[np.ndarray, OtherBases]:
    """The depths and the other bases, without the single reads that differ from many."""
    places, counts = pileup.places, pileup.counts.copy()
    counts[np.arange(len(places)), BASE_CODES[text[places]] & 3] = 0
    is_stray = (counts == 1) & (_MIN_MINOR_SHARE * pileup.depths[places, np.newaxis] > 1)
    depths = pileup.depths.copy()
    depths[places] -= is_stray.sum(axis=1, dtype=np.int32)
    rows, codes = np.nonzero((counts > 0) & ~is_stray)
    others = np.zeros(len(rows), OTHER_BASE)
    others["place"], others["letter"] = places[rows], BASES[codes]
    others["reads"] = counts[rows, codes]
    return depths.astype(np.min_scalar_type(depths.max(initial=0))), others


def _mixed_sites(
    assembled: Assembled, pileup: _BaseTotals, ploidy: int, error_rate: float
) -> Int64s:
    """The places in one copy where more reads than errors explain show one allele too many."""
    contigs, places = assembled.contigs, pileup.places
    depths, surplus = pileup.depths[places], np.sort(pileup.counts, axis=1)[:, 3 - ploidy]
    rows = np.flatnonzero(surplus >= np.maximum(_MIN_READS, _MIN_MINOR_SHARE * depths))
    places, depths, surplus = places[rows], depths[rows], surplus[rows]

    # By Poisson's law, errors give so many reads at less than one place of the genome.
    expected = depths * _ERROR_MARGIN * max(error_rate, 1e-4) / 3
    log_factorials = np.append(0, np.cumsum(np.log(np.arange(1, surplus.max(initial=0) + 1))))
    log_chances = surplus * np.log(expected) - log_factorials[surplus]
    is_no_error = log_chances + np.log(3 * len(contigs.data)) < 0

    # Among few reads, a contig of two copies may not be known as one, but its sites are deep.
    in_one_copy = depths < REPEAT_DEPTH * (assembled.account.genome_depth or 0)
    owners = contig_of(contigs, places)
    to_end = np.minimum(places - contigs.starts[owners], contigs.stops[owners] - places)
    in_one_copy &= assembled.in_one_copy[owners] & (assembled.is_locus[owners] | (to_end > _EDGE))
    return places.compress(is_no_error & in_one_copy)


def _why_mixed(sites: Int64s, ploidy: int, assembled: Assembled) -> str:
    loci = len(unique(sites // _LOCUS))
    kind = assembled.account.sample_type
    if are_many_sites(loci, int(assembled.contigs.sizes.sum())):
        alleles = ("two", "three")[ploidy - 1]
        return f"its reads show {alleles} alleles at {counted(len(sites), 'site')}"
    if kind == SampleType.COMMUNITY.value:
        return "its reads are of several genomes"
    if kind == SampleType.MIXED.value and ploidy == 2:
        return "the two alleles of its heterozygous sites have unequal shares of the reads"
    return ""
