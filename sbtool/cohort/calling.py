"""Calls genotypes from the samples' tallies, and judges each site by them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int64s, Mask
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH
from sbtool.cohort.catalog import VariantSites
from sbtool.cohort.tallies import AlleleTally
from sbtool.variants.edits import Verdict

LEAST_QUALITY = 20
_MOST_QUALITY = 99
_MISREAD = 0.01  # the chance that a read shows an allele which its sample lacks
# The cost of one read, on the phred scale.
_STRAY, _OF_ONE, _OF_TWO = -10 * np.log10([_MISREAD, 1 - _MISREAD, (1 - _MISREAD) / 2])
_READS_PER_GENOME = 40  # an assembled genome's word counts as so many reads

Table = NDArray[Any]  # a row per site, a column per sample


class Sample(NamedTuple):
    name: str
    ploidy: int
    tally: AlleleTally


class Calls(NamedTuple):
    """Of a block of sites. A haploid sample has its allele in both `lows` and `highs`."""

    counts: NDArray[Any]  # a row per allele, a column per sample
    depths: Table
    lows: Table  # the alleles of each genotype, in order; -1 where there is no call
    highs: Table
    qualities: Table
    verdicts: Int64s


def call_sites(sites: VariantSites, samples: Sequence[Sample], block: slice) -> Calls:
    offsets = sites.allele_offsets[block.start : block.stop + 1]
    own = slice(offsets[0], offsets[-1])
    counts = np.column_stack([sample.tally.counts[own] for sample in samples]).astype(np.int64)
    depths = np.add.reduceat(counts, offsets[:-1] - offsets[0])
    weights = np.array([_READS_PER_GENOME if s.tally.assembled else 1 for s in samples])
    (first, second, _), (most, next_most, third) = _commonest(
        counts * weights, offsets - offsets[0]
    )

    # Only genotypes of the three commonest alleles can be the best or the next best.
    def cost(of_one: Table | int, of_two: Table | int) -> Table:
        stray = depths * weights - of_one - of_two
        return np.asarray(_OF_ONE * of_one + _OF_TWO * of_two + _STRAY * stray)

    several = np.diff(offsets)[:, np.newaxis] > 2
    alone, both, other = cost(most, 0), cost(0, most + next_most), cost(next_most, 0)
    with_third = np.where(several, cost(0, most + third), np.inf)
    mixed, haploid = both < alone, np.array([sample.ploidy == 1 for sample in samples])
    diploid_margin = np.where(mixed, np.minimum(alone, with_third) - both, both - alone)
    # A haploid sample that shows two alleles is a mixture, or has two copies of the place.
    margin = np.where(haploid, np.where(mixed, 0, other - alone), diploid_margin)
    qualities = np.minimum(margin, _MOST_QUALITY).astype(np.int64)

    called, second = qualities >= LEAST_QUALITY, np.where(mixed, second, first)
    lows = np.where(called, np.minimum(first, second), -1)
    highs = np.where(called, np.maximum(first, second), -1)
    typical = np.array([sample.tally.depth for sample in samples])
    deep = depths.sum(axis=1) > REPEAT_DEPTH * ((depths > 0) * typical).sum(axis=1)
    verdicts = _verdicts(lows, highs, deep & mixed.any(axis=1))
    return Calls(counts, depths, lows, highs, qualities, verdicts)


def _commonest(counts: NDArray[Any], offsets: Int64s) -> tuple[list[Table], list[Table]]:
    """The three alleles with most reads, numbered within their site, and their reads."""
    firsts, sizes = offsets[:-1], np.diff(offsets)
    most_alleles = int(sizes.max())
    numbers = (np.arange(len(counts)) - firsts.repeat(sizes))[:, np.newaxis]
    ranks = counts * most_alleles + most_alleles - 1 - numbers  # ties go to the first
    alleles, reads = [], []
    for _ in range(3):
        best = np.maximum.reduceat(ranks, firsts)
        ranks[ranks == best.repeat(sizes, axis=0)] = -1
        alleles.append(most_alleles - 1 - best % most_alleles)
        reads.append(np.maximum(best, 0) // most_alleles)
    return alleles, reads


def _verdicts(lows: Table, highs: Table, deep_and_mixed: Mask) -> Int64s:
    """A repeat shows both alleles in every sample, so two unlike homozygotes clear a site."""
    homozygous = (lows == highs) & (lows >= 0)
    least = np.where(homozygous, lows, np.iinfo(lows.dtype).max).min(axis=1)
    cleared = least < np.where(homozygous, lows, -1).max(axis=1)
    verdicts = np.where((highs > 0).any(axis=1), Verdict.REAL, Verdict.ERROR)
    return np.where(deep_and_mixed & ~cleared, Verdict.REPEAT, verdicts)
