"""How far apart each two samples are, and on how many bases that rests."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Int64s, Mask, encode
from sbtool._threads import ordered_map
from sbtool.cohort.comparison._pairs import count_snps
from sbtool.cohort.comparison.members import Cohort, Member
from sbtool.cohort.comparison.snps import Snps
from sbtool.cohort.distances import NOT_COMPARED
from sbtool.genomes.places import contig_of
from sbtool.io.rows import Writable

CLUSTER_WINDOW = 1000  # bases; three SNPs within it came by recombination sooner than one by one
# Of the larger genome. Strains of one species share more, and less would hide most SNPs.
MIN_COMPARED = 0.5
COLUMNS = ("sample_1", "sample_2", "snps", "bases_compared", "core_snps", "unclustered_snps")


class Pairs(NamedTuple):
    """Squares of the samples. A count that would mislead is NOT_COMPARED."""

    snps: Int64s
    compared: Int64s
    core_snps: Int64s
    unclustered_snps: Int64s


def callable_bits(member: Member, cohort: Cohort) -> Bytes:
    """A bit per place that counts, in whole words: whether all its haplotypes are callable."""
    masks = [own.callable.mask(len(cohort.contigs.data)) for own in member.calls.haplotypes]
    bits = np.packbits(np.logical_and.reduce(masks)[: cohort.compared_size])
    return np.append(bits, np.zeros(-len(bits) % 8, np.uint8))


def bases_compared(bits: Bytes, threads: int) -> Int64s:
    """Per two samples, from a row of `callable_bits` for each."""
    words, compared = bits.view(np.uint64), np.zeros((len(bits), len(bits)), np.int64)

    def with_later(row: int) -> list[int]:
        return [int(np.bitwise_count(words[row] & other).sum()) for other in words[row:]]

    for row, counts in enumerate(ordered_map(with_later, range(len(bits)), threads)):
        compared[row, row:] = compared[row:, row] = counts
    return compared


def are_comparable(cohort: Cohort, compared: Int64s) -> Mask:
    sizes = np.array([member.facts.genome_size for member in cohort.members])
    if cohort.backbone.is_reference:
        sizes = np.minimum(sizes, cohort.backbone.contigs.sizes.sum())
    enough: Mask = compared >= np.maximum(MIN_COMPARED * np.maximum.outer(sizes, sizes), 1)
    return enough


def count_pairs(
    cohort: Cohort, snps: Snps, compared: Int64s, core: Mask, in_core: Mask, threads: int
) -> Pairs:
    """`core` is per place that counts, and `in_core` per sample."""
    genotypes = snps.genotypes(cohort.compared_size)
    places = snps.places[: genotypes.shape[1]]
    positions = places + CLUSTER_WINDOW * contig_of(cohort.contigs, places)
    is_core = core[places].view(np.uint8)

    def with_later(row: int) -> Int64s:
        return count_snps(genotypes[row], genotypes[row:], positions, is_core, CLUSTER_WINDOW).T

    counts = np.zeros((3, *compared.shape), np.int64)
    for row, found in enumerate(ordered_map(with_later, range(len(compared)), threads)):
        counts[:, row, row:] = counts[:, row:, row] = found
    is_pure = np.array([not member.facts.why_mixed for member in cohort.members])
    is_told = are_comparable(cohort, compared) & np.outer(is_pure, is_pure)
    counts[:, ~is_told & ~np.eye(len(is_pure), dtype=bool)] = NOT_COMPARED
    counts[1, ~(np.outer(in_core, in_core) & core.any())] = NOT_COMPARED
    return Pairs(counts[0], compared, counts[1], counts[2])


def write_pairs(out: Writable, names: Sequence[str], pairs: Pairs) -> None:
    lines, counts = ["\t".join(COLUMNS)], np.stack(pairs, axis=2).tolist()
    for first, second in combinations(range(len(names)), 2):
        cells = ("." if count == NOT_COMPARED else str(count) for count in counts[first][second])
        lines.append("\t".join((names[first], names[second], *cells)))
    out.write(encode("\n".join([*lines, ""])))
