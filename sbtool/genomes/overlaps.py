"""Where the contigs of one genome repeat one another: at their ends, or as two haplotypes."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Spans, ranges, unique
from sbtool.genomes.chains import both_strands, find_chains
from sbtool.genomes.places import Intervals, contig_of
from sbtool.sequence._bases import matching
from sbtool.sequence.bases import parts_of
from sbtool.sequence.kmer_set import KmerSet, kmers_at

_MIN_OVERLAP, _MAX_OVERLAP = 20, 255  # an assembler's contigs overlap by its k, or one less
_MAX_ALIKE_ENDS = 64  # of more, these are enough to show a repeat
_MIN_USUAL = 0.1  # of the overlaps
_PROBE, _PROBES = 21, 2000
_MIN_COPY, _MIN_COPY_SHARE = 1000, 0.8  # a second haplotype: its bases, or its share of a contig


class Overlaps(NamedTuple):
    """The end of one strand is the start of another. Strands are rows of `both_strands`."""

    befores: Int64s
    afters: Int64s
    sizes: Int64s


def end_overlaps(genome: Spans) -> Overlaps:
    """The longest exact one for each two strands."""
    strands = both_strands(genome)
    rows = np.flatnonzero(strands.sizes > _MIN_OVERLAP)
    if not len(rows):
        return Overlaps(rows, rows, rows)
    ends = KmerSet(kmers_at(strands.data, strands.stops[rows] - _MIN_OVERLAP, _MIN_OVERLAP), 1)
    heads = parts_of(strands, 0, np.minimum(strands.sizes - 1, _MAX_OVERLAP))
    afters, offsets, numbers = ends.find_in(heads)
    order = np.argsort(ends.forward, kind="stable")
    firsts = np.searchsorted(ends.forward[order], numbers)
    counts = np.searchsorted(ends.forward[order], numbers, "right") - firsts
    counts = np.minimum(counts, _MAX_ALIKE_ENDS)
    befores = rows[order[ranges(firsts, counts)]]
    afters, sizes = afters.repeat(counts), offsets.repeat(counts) + _MIN_OVERLAP

    text, limits = strands.data, np.minimum(sizes, strands.sizes[befores] - 1)
    alike = matching(
        text, strands.stops[befores], text, strands.starts[afters] + sizes, limits, True
    )
    found = np.column_stack([befores, afters, sizes])[alike == sizes][::-1]
    longest = np.unique(found[:, 0] * len(strands) + found[:, 1], return_index=True)[1]
    return Overlaps(*found[longest].T)


def ways_on(genome: Spans) -> tuple[Int64s, Int64s]:
    """Per contig, at its start and at its end: in how many ways other contigs go on from there.

    An assembler's overlaps have one size, or a few. Ends within a repeat overlap by any number.
    """
    overlaps, strands = end_overlaps(genome), both_strands(genome)
    is_usual = np.bincount(overlaps.sizes)[overlaps.sizes] >= _MIN_USUAL * len(overlaps.sizes)
    overlaps = Overlaps(*(column[is_usual] for column in overlaps))
    letters = strands.data[strands.starts[overlaps.afters] + overlaps.sizes]
    ways = np.bincount(unique(overlaps.befores * 256 + letters) >> 8, minlength=len(strands))
    return ways[len(genome) :][::-1], ways[: len(genome)]


def without_overlaps(genome: Spans) -> Intervals:
    """The contigs, where the shorter of two that overlap gives way."""
    befores, afters, sizes = end_overlaps(genome)
    ranks = _ranks(genome)
    ranks = np.append(ranks, ranks[::-1])
    cuts = np.zeros(len(ranks), np.int64)
    # A circle that is written with its overlap loses it at one end.
    gives_way = (ranks[befores] > ranks[afters]) | (befores == afters) & (befores < len(genome))
    np.maximum.at(cuts, befores[gives_way], sizes[gives_way])
    kept = Intervals(genome.starts + cuts[len(genome) :][::-1], genome.stops - cuts[: len(genome)])
    return kept.take(kept.sizes > 0)


def share_repeated(genome: Spans) -> float:
    """Of a sample of its k-mers: those that it has more than once. A quick look before aligning."""
    starts = np.linspace(0, max(len(genome.data) - _PROBE, 0), _PROBES, dtype=np.int64)
    probes = KmerSet(kmers_at(genome.data, unique(starts[starts > 0]), _PROBE))
    counts = np.bincount(probes.find(genome.data)[1], minlength=probes.size + 1)
    return float(np.sum(counts[probes.forward] + counts[probes.reverse] > 1)) / _PROBES


def second_copies(genome: Spans) -> Intervals:
    """The long stretches of contigs that a longer contig has too."""
    chains, ranks = find_chains(genome, genome), _ranks(genome)
    starts, stops = chains.forwards(*chains.on_query)
    own, other = contig_of(genome, starts), contig_of(genome, chains.on_target[0])
    is_long = stops - starts >= np.minimum(_MIN_COPY, _MIN_COPY_SHARE * genome.sizes[own])
    is_copy = is_long & (ranks[own] > ranks[other]) & (2 * chains.matched >= stops - starts)
    return Intervals.union(starts[is_copy], stops[is_copy])


def _ranks(genome: Spans) -> Int64s:
    """0 for the longest contig."""
    return np.argsort(np.argsort(-genome.sizes, kind="stable"))
