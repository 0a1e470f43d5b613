"""Calls genotypes from the samples' tallies, and judges each site by them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int32s, Int64s, Mask
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH
from sbtool.cohort.tallies import AlleleTally
from sbtool.variants.genotypes import MISSING, Genotypes
from sbtool.variants.table import Filter, Variants

MIN_QUALITY = 20  # phred: one call in a hundred is wrong
_MAX_QUALITY = 99  # where callers customarily cap GQ
_ERROR_RATE = 0.01  # the chance that a read shows an allele which its sample lacks
# The cost of one read, on the phred scale.
_STRAY, _OF_ONE, _OF_TWO = -10 * np.log10([_ERROR_RATE, 1 - _ERROR_RATE, (1 - _ERROR_RATE) / 2])
READS_PER_GENOME = 40  # an assembled genome's word counts as so many reads

Table = NDArray[Any]  # a row per site, a column per sample


class TalliedSample(NamedTuple):
    name: str
    ploidy: int
    tally: AlleleTally


class _Ranked(NamedTuple):
    """The three alleles with most reads, numbered within their site, and their reads."""

    alleles: list[Table]
    reads: list[Table]


def call_sites(
    variants: Variants, samples: Sequence[TalliedSample], block: slice
) -> tuple[Genotypes, Int64s]:
    """The genotypes at a block of the variants, and the filter of each."""
    offsets = variants.allele_offsets[block.start : block.stop + 1]
    own, offsets = slice(offsets[0], offsets[-1]), offsets - offsets[0]
    counts = np.column_stack([sample.tally.counts[own] for sample in samples]).astype(np.int64)
    depths = np.add.reduceat(counts, offsets[:-1])
    weights = np.array([READS_PER_GENOME if s.tally.assembled else 1 for s in samples])
    ploidies = np.array([sample.ploidy for sample in samples])

    ranked = _commonest(counts * weights, offsets)
    shows_two, qualities = _likeliest(ranked, depths * weights, np.diff(offsets), ploidies)
    alleles = _called_alleles(ranked, shows_two, qualities >= MIN_QUALITY, ploidies)
    genotypes = Genotypes(ploidies, alleles, False, counts, qualities)
    return genotypes, _filters(genotypes, _too_deep(depths, samples) & shows_two.any(axis=1))


def qualities_of(alleles_differ: Table, more: Table, fewer: Table, ploidies: Int64s) -> Table:
    """GQ of genotypes by their reads: those of the commoner allele, and those of any other."""
    over_one = (_STRAY - _OF_TWO) * fewer - (_OF_TWO - _OF_ONE) * more
    haploid = (_STRAY - _OF_ONE) * (more - fewer)
    lead = np.where(ploidies == 1, haploid, np.where(alleles_differ, over_one, -over_one))
    return np.asarray(np.clip(lead, 0, _MAX_QUALITY), np.int64)


def _commonest(counts: NDArray[Any], offsets: Int64s) -> _Ranked:
    firsts, sizes = offsets[:-1], np.diff(offsets)
    max_alleles = int(sizes.max())
    numbers = (np.arange(len(counts)) - firsts.repeat(sizes))[:, np.newaxis]
    ranks = counts * max_alleles + max_alleles - 1 - numbers  # ties go to the first
    ranked = _Ranked([], [])
    for _ in range(3):
        best = np.maximum.reduceat(ranks, firsts)
        ranks[ranks == best.repeat(sizes, axis=0)] = -1
        ranked.alleles.append(max_alleles - 1 - best % max_alleles)
        ranked.reads.append(np.maximum(best, 0) // max_alleles)
    return ranked


def _likeliest(
    ranked: _Ranked, depths: Table, allele_counts: Int64s, ploidies: Int64s
) -> tuple[Table, Table]:
    """Whether two alleles explain the reads better than one, and the lead of the best genotype.

    Only genotypes of the three commonest alleles can be the best or the next best.
    """
    first, second, third = ranked.reads
    only_first, only_second = _cost(first, _OF_ONE, depths), _cost(second, _OF_ONE, depths)
    first_and_second = _cost(first + second, _OF_TWO, depths)
    first_and_third = _cost(first + third, _OF_TWO, depths)
    first_and_third[allele_counts < 3] = np.inf

    shows_two = first_and_second < only_first
    heterozygous_lead = np.minimum(only_first, first_and_third) - first_and_second
    diploid_lead = np.where(shows_two, heterozygous_lead, first_and_second - only_first)
    # A haploid sample that shows two alleles is a mixture, or has two copies of the place.
    haploid_lead = np.where(shows_two, 0, only_second - only_first)
    lead = np.where(ploidies == 1, haploid_lead, diploid_lead)
    return shows_two, np.minimum(lead, _MAX_QUALITY).astype(np.int64)


def _cost(explained: Table, cost_of_each: float, depths: Table) -> Table:
    """Of a genotype that explains so many of the reads."""
    return np.asarray(cost_of_each * explained + _STRAY * (depths - explained))


def _called_alleles(ranked: _Ranked, shows_two: Table, sure: Table, ploidies: Int64s) -> Int32s:
    """A column per haplotype, with each sample's lower allele first."""
    first = ranked.alleles[0]
    second = np.where(shows_two, ranked.alleles[1], first)
    pairs = np.stack([np.minimum(first, second), np.maximum(first, second)], axis=2)
    pairs[~sure] = MISSING
    return np.ascontiguousarray(pairs[:, np.arange(2) < ploidies[:, np.newaxis]], np.int32)


def _too_deep(depths: Table, samples: Sequence[TalliedSample]) -> Mask:
    """Per site: whether the samples that cover it have too many reads there for one copy."""
    expected = (depths > 0) * np.array([sample.tally.depth for sample in samples])
    deep: Mask = depths.sum(axis=1) > REPEAT_DEPTH * expected.sum(axis=1)
    return deep


def _filters(genotypes: Genotypes, like_a_repeat: Mask) -> Int64s:
    """A repeat shows both alleles in every sample, so two unlike homozygotes clear a site."""
    lows, highs = genotypes.first_alleles, genotypes.last_alleles
    homozygous = (lows == highs) & (lows != MISSING)
    lowest = np.where(homozygous, lows, np.iinfo(lows.dtype).max).min(axis=1)
    cleared = lowest < np.where(homozygous, lows, MISSING).max(axis=1)
    filters = np.where((highs > 0).any(axis=1), Filter.PASS, Filter.LOW_DEPTH)
    return np.where(like_a_repeat & ~cleared, Filter.REPEAT, filters)
