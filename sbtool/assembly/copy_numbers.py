"""Which segments lie once in the genome, by their depth and by where their reads go on."""

import math
from functools import cache

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.assembly.forks import Forks, Trail, outweighed
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.cleaning.neighbourhood import median_depths
from sbtool.graph.coverage import kmer_counts
from sbtool.graph.flat import Graph
from sbtool.mapping.mapped_reads import MappedReads

_SURELY_SINGLE = 4.0  # the log of the odds of one copy against two, by depth: 55 to 1
# An arm of a superbubble may be an allele, unless it is longer than an insertion sequence
# and its depth is nearer to the genome's than to one haplotype's.
_LONG_ARM, _ARM_DEPTH = 2000, 0.75


class CopyNumbers:
    def __init__(self, forks: Forks, mapped: MappedReads) -> None:
        self._forks = forks
        self._read_kmers = max(mapped.read_counts.typical_length() - forks.overlap, 1)
        self.depths: list[float] = mapped.depths.tolist()
        self.is_repeat = cache(self._reads_part_ways)

    def is_single(self, vertex: int, depth: float) -> bool:
        """Whether it surely has one copy, if that has this depth. Reads fall as Poisson says."""
        segment, forks = vertex >> 1, self._forks
        reads_per_depth = 1 + (forks.lengths[segment] - forks.overlap) / self._read_kmers
        log_odds = reads_per_depth * (depth - self.depths[segment] * math.log(2))
        return log_odds >= _SURELY_SINGLE and not self.is_repeat(segment)

    def _reads_part_ways(self, segment: int) -> bool:
        """At the first fork to either side. A long segment may have alleles at one of its ends."""
        sides = (self._splits_after(2 * segment + strand) for strand in (0, 1))
        return all(sides) if self._forks.lengths[segment] >= self._forks.reach else any(sides)

    def _splits_after(self, vertex: int) -> bool:
        forks = self._forks
        trail = Trail(forks)
        trail.add(vertex, True)
        while trail.room and len(children := forks.children(trail.last)) == 1:
            trail.add(children[0], False)
        if not trail.room or not children:
            return False
        if trail.last != vertex and forks.rejoins(trail.last):
            return False
        (best, _), (second, _) = forks.votes(trail, trail.pair_links())[:2]
        return outweighed(best, second)


def possible_alleles(graph: Graph, depths: Floats) -> Mask:
    """Per segment. To join allele to allele would copy what the haplotypes share."""
    inside = find_superbubbles(graph, circles=True).owners >= 0
    components = graph.links.components(graph.segment_count)
    # Repeats raise the one, since they draw many reads, and the other where little else is outside.
    by_reads = median_depths(graph, depths, components)
    typical = np.fmin(
        by_reads, median_depths(graph, depths, components, ~inside * kmer_counts(graph))
    )
    long_arms = (graph.lengths >= _LONG_ARM) & (depths >= _ARM_DEPTH * typical)
    alleles: Mask = inside & ~long_arms
    return alleles
