"""Counts the bases and the SNPs that each two samples have between them."""

from collections.abc import Iterator, Sequence

import numpy as np

from sbtool._arrays import Bytes, Int64s, Mask
from sbtool._threads import ordered_map
from sbtool.cohort.comparison._pairs import count_snps
from sbtool.cohort.comparison.members import Cohort, Member, SampleFiles
from sbtool.cohort.comparison.pairs import PairCounts, are_comparable
from sbtool.cohort.comparison.second_looks import alleles_elsewhere
from sbtool.cohort.comparison.snps import Snps
from sbtool.cohort.distances import NOT_COMPARED
from sbtool.genomes.places import contig_of

_CLUSTER_WINDOW = 1000  # bases; three SNPs within it suggest recombination
_MIN_TO_ESTIMATE = 10_000  # bases
_MAX_CLOSE = 0.001  # SNPs per base: among more, a few false ones change nothing


class SnpCounter:
    """Counts the SNPs of every pair, on the places that count."""

    def __init__(self, cohort: Cohort, sources: Sequence[SampleFiles], threads: int) -> None:
        self.cohort, self.snps = cohort, Snps.of(cohort.contigs.data, cohort.members)
        self._bits = np.array([_callable_bits(member, cohort) for member in cohort.members])
        self._compared = compared = _bases_compared(self._bits, threads)
        self._genotypes, self._threads = self.snps.genotypes(cohort.compared_size), threads
        self._places = self.snps.places[: self._genotypes.shape[1]]
        self._positions = self._places + _CLUSTER_WINDOW * contig_of(cohort.contigs, self._places)
        is_pure = np.array([not member.facts.why_mixed for member in cohort.members])
        self._is_told = are_comparable(cohort, compared) & np.outer(is_pure, is_pure)

        self.is_close = np.zeros(compared.shape, bool)  # until all SNPs have been counted once
        every_snp = self._counts(np.zeros(len(self._places), bool))[0]
        is_known = np.outer(is_pure, is_pure) & (self._is_told | (compared >= _MIN_TO_ESTIMATE))
        self.divergence = np.where(is_known, every_snp / np.maximum(compared, 1), 1)
        self.is_close = self._is_told & (self.divergence <= _MAX_CLOSE)
        self.doubtful_places = self._places[self._look_again(sources)]

    def _look_again(self, sources: Sequence[SampleFiles]) -> Mask:
        """Marks the alleles that close samples have elsewhere, and gives the sites with any."""
        text, is_doubtful = self.cohort.contigs.data, np.zeros(len(self._places), bool)
        for rows in groups_of(self.is_close):
            samples = [self.cohort.members[row] for row in rows], [sources[row] for row in rows]
            sites = self._genotypes[rows], self._places
            found = alleles_elsewhere(text, *sites, *samples, self._threads)
            self._genotypes[rows] |= found << 4
            is_doubtful |= found.any(axis=0)
        return is_doubtful

    def core(self, in_core: Mask) -> Mask:
        """Per place that counts: whether it is callable in all these samples, and not doubtful."""
        in_all = np.bitwise_and.reduce(self._bits[in_core]) * in_core.any()
        core: Mask = np.unpackbits(in_all, count=self.cohort.compared_size).view(bool)
        core[self.doubtful_places] = False
        return core

    def pairs(self) -> PairCounts:
        """Without the core's SNPs."""
        snps, _, unclustered = self._told(np.zeros(len(self._places), bool))
        return PairCounts(
            snps, self._compared.copy(), np.full_like(snps, NOT_COMPARED), unclustered
        )

    def core_snps(self, core: Mask, in_core: Mask) -> Int64s:
        """`core` is per place, and `in_core` per sample."""
        counts: Int64s = self._told(core[self._places])[1]
        counts[~(np.outer(in_core, in_core) & core.any())] = NOT_COMPARED
        return counts

    def _told(self, is_core: Mask) -> Int64s:
        counts = self._counts(is_core)
        counts[:, ~self._is_told & ~np.eye(len(self._is_told), dtype=bool)] = NOT_COMPARED
        return counts

    def _counts(self, is_core: Mask) -> Int64s:
        genotypes, is_close = self._genotypes, self.is_close.view(np.uint8)
        sites = self._positions, is_core.view(np.uint8), _CLUSTER_WINDOW

        def with_later(row: int) -> Int64s:
            return count_snps(genotypes[row], genotypes[row:], is_close[row, row:], *sites).T

        counts = np.zeros((3, *is_close.shape), np.int64)
        for row, found in enumerate(ordered_map(with_later, range(len(is_close)), self._threads)):
            counts[:, row, row:] = counts[:, row:, row] = found
        return counts


def groups_of(is_close: Mask) -> Iterator[Int64s]:
    """Those of several samples, each of which is close to another."""
    is_left = np.ones(len(is_close), bool)
    while is_left.any():
        group = np.arange(len(is_left)) == is_left.argmax()
        while ((reached := is_close[group].any(axis=0)) & ~group).any():
            group |= reached
        is_left &= ~group
        if group.sum() > 1:
            yield np.flatnonzero(group)


def _callable_bits(member: Member, cohort: Cohort) -> Bytes:
    """A bit per place that counts, in whole words: whether all its haplotypes are callable."""
    masks = [own.callable.mask(len(cohort.contigs.data)) for own in member.calls.haplotypes]
    bits = np.packbits(np.logical_and.reduce(masks)[: cohort.compared_size])
    return np.append(bits, np.zeros(-len(bits) % 8, np.uint8))


def _bases_compared(bits: Bytes, threads: int) -> Int64s:
    """Per two samples, from a row of `_callable_bits` for each."""
    words, compared = bits.view(np.uint64), np.zeros((len(bits), len(bits)), np.int64)

    def with_later(row: int) -> list[int]:
        return [int(np.bitwise_count(words[row] & other).sum()) for other in words[row:]]

    for row, counts in enumerate(ordered_map(with_later, range(len(bits)), threads)):
        compared[row, row:] = compared[row:, row] = counts
    return compared
