"""What is in a sample: its main genome, other genomes, and whether that one is a single strain."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Int32s, Int64s, Mask, weighted_median, weighted_quantile
from sbtool.cleaning.read_support import ONE_READ
from sbtool.errors import counted
from sbtool.qc.diagnosis import MIN_DEPTH, SHORTEST_CONTIG

_LEVEL_WIDTH = 2.25  # contigs of one copy are half as deep again as the middle, at most
_MAX_LEVELS = 12
_MIN_GENOME_SHARE = 0.2  # of the largest genome's size: plasmids and organelles are smaller
_LOW_COPIES = 0.25  # plasmids, and stretches of extreme GC, seldom fall below
_OTHER_COPIES = 0.6  # what is of a genome's size and below this is another
# Fewer foreign bases may be the leavings of errors: a share of the main genome's, and a number.
_MIN_FOREIGN_SHARE, _MIN_FOREIGN = 0.01, 2000
# Shares of the reads that are of other genomes, in a community of two and in one of more.
_OF_TWO, _OF_MORE = 1 / 3, 0.1
_MIN_GC_CONTIG, _MAX_GC_RANGE = 2000, 0.1  # within one genome, most such contigs differ less
_DEPTH_MARGIN = 1.1
_OTHER_GC = 0.04  # large parts of one genome differ less
_MIN_PILED = 0.25  # of the reads; an amplicon's start at its primers, but trimming moves their ends
_MIN_MINOR = 0.05  # PCR and sequence motifs make errors in fewer reads than this
_MIN_SITES, _BASES_PER_FALSE_SITE = 10, 500_000
_EVEN_MARGIN = 0.04  # tells 40 to 60 from a diploid


class SampleType(Enum):
    ISOLATE = "isolate"
    DIPLOID = "diploid"
    MIXED = "mixed"
    COMMUNITY = "community"
    AMPLICONS = "amplicons"
    UNKNOWN = "unknown"


class Level(NamedTuple):
    """The contigs of about one depth."""

    depth: float
    size: int

    @property
    def read_bases(self) -> float:
        return self.depth * self.size


class Alleles(NamedTuple):
    """Per site with two alleles that are no errors: its contig, and the depth of each."""

    contigs: Int64s
    minor: Floats
    major: Floats


@dataclass(frozen=True, eq=False)
class Depths:
    """Arrays are by contig. Sizes leave out half of each overlap, and depths are in reads."""

    sizes: Int64s
    depths: Floats
    gc: Floats
    circular: Mask
    components: Int32s
    deepest_copies: Floats  # the depth at which most of a contig is found, in it or in another

    @cached_property
    def levels(self) -> list[Level]:
        """Largest first."""
        rows = np.flatnonzero(self.depths > 0)
        if (self.sizes[rows] >= SHORTEST_CONTIG).any():
            rows = rows[self.sizes[rows] >= SHORTEST_CONTIG]
        rows, levels = rows[np.argsort(self.depths[rows])], list[Level]()
        while len(rows) and len(levels) < _MAX_LEVELS:
            depths, totals = self.depths[rows], np.append(0, np.cumsum(self.sizes[rows]))
            stops = np.searchsorted(depths, _LEVEL_WIDTH * depths)
            first = int(np.argmax(totals[stops] - totals[:-1]))
            middle = weighted_median(
                depths[first : stops[first]], self.sizes[rows[first : stops[first]]]
            )
            own = self.around(middle)[rows]
            levels.append(Level(middle, int(self.sizes[rows[own]].sum())))
            rows = rows[~own]
        return levels or [Level(0.0, 0)]

    def around(self, depth: float) -> Mask:
        reach = _LEVEL_WIDTH**0.5
        within: Mask = (depth / reach <= self.depths) & (self.depths <= depth * reach)
        return within

    def gc_of(self, chosen: Mask) -> float:
        return float((self.gc * self.sizes)[chosen].sum() / max(self.sizes[chosen].sum(), 1))

    @cached_property
    def main(self) -> Level:
        """The genome with the most reads. A host or a contaminant may be larger, but is thin."""
        well_read = [level for level in self.levels if level.depth >= MIN_DEPTH]
        thin = sum(level.read_bases for level in self.levels if level.depth < MIN_DEPTH)
        if sum(level.read_bases for level in well_read) <= thin:
            well_read = self.levels
        least = _MIN_GENOME_SHARE * max(level.size for level in well_read)
        return max((x for x in well_read if x.size >= least), key=lambda level: level.read_bases)

    @cached_property
    def copies(self) -> Floats:
        return self.depths / (self.main.depth or 1)

    @cached_property
    def is_low(self) -> Mask:
        return self.copies < _LOW_COPIES

    @property
    def other_genomes(self) -> list[Level]:
        main = self.main
        return [x for x in self.levels if x != main and x.size >= _MIN_GENOME_SHARE * main.size]


class Composition(NamedTuple):
    kind: SampleType
    genome_size: int
    foreign: Mask  # per contig
    warnings: dict[str, str]  # by cause

    @classmethod
    def unknown(cls, contigs: Depths) -> "Composition":
        size = int(contigs.sizes[~contigs.is_low].sum())
        return cls(SampleType.UNKNOWN, size, np.zeros(len(contigs.sizes), bool), {})


def describe_sample(contigs: Depths, alleles: Alleles | None, piled: float) -> Composition:
    """`piled` is the share of reads that start where many do. Alleles are None if unknown."""
    nothing = np.zeros(len(contigs.sizes), bool)
    if piled >= _MIN_PILED:
        return Composition(SampleType.AMPLICONS, int(contigs.sizes.sum()), nothing, {})
    kind, minor_share, sites = _strains(contigs, alleles)
    foreign = _foreign(contigs, has_two_strains=bool(sites))
    if _is_community(contigs, foreign):
        return Composition(SampleType.COMMUNITY, contigs.main.size, nothing, {})

    size, warnings = int(contigs.sizes[~foreign & ~contigs.is_low].sum()), {}
    # What only the minor strain has is as deep as its alleles.
    unexplained = foreign & ~contigs.around(minor_share * contigs.main.depth)
    unexplained &= contigs.depths >= ONE_READ  # a single long read may be a chimera
    if contigs.sizes[unexplained].sum() >= max(_MIN_FOREIGN_SHARE * size, _MIN_FOREIGN):
        warnings["contaminated"] = _contaminated(contigs, foreign)
    else:
        foreign, size = nothing, int(contigs.sizes[~contigs.is_low].sum())
    if kind is SampleType.MIXED:
        warnings["mixed"] = (
            f"the sample looks mixed: at {counted(sites, 'site')}, about {minor_share:.0%} of the "
            "reads have another allele, so the contigs may switch between strains. If you "
            "expected one strain, sequence a single colony; variants.vcf has the other alleles"
        )
    return Composition(kind, size, foreign, warnings)


def are_many_sites(sites: int, genome_size: int) -> bool:
    """Whether more sites have two alleles than errors and repeats give in a single strain."""
    return sites >= _MIN_SITES + genome_size / _BASES_PER_FALSE_SITE


def _strains(contigs: Depths, alleles: Alleles | None) -> tuple[SampleType, float, int]:
    """Also the typical share of the minor allele and the number of sites, unless it is one."""
    if alleles is None:
        return SampleType.UNKNOWN, 0, 0
    together = alleles.minor + alleles.major
    counts = contigs.around(contigs.main.depth)[alleles.contigs]
    counts &= alleles.minor >= _MIN_MINOR * together
    if not are_many_sites(int(counts.sum()), contigs.main.size):
        return SampleType.ISOLATE, 0, 0
    shares = (alleles.minor / together)[counts]
    # Of two even alleles, the rarer in a sample falls short of a half by 0.8 standard deviations.
    even = np.mean(0.5 - 0.4 / np.sqrt(together[counts]))
    kind = SampleType.DIPLOID if shares.mean() >= even - _EVEN_MARGIN else SampleType.MIXED
    return kind, float(np.median(shares)), int(counts.sum())


def _foreign(contigs: Depths, *, has_two_strains: bool) -> Mask:
    """A thin circle is a plasmid, and a thin branch or copy of the main genome a rare strain's.

    One haplotype of two has half the depth, and may be large.
    """
    is_main = contigs.around(contigs.main.depth)
    is_branch = np.isin(contigs.components, contigs.components[is_main])
    foreign = contigs.is_low & ~contigs.circular & ~is_branch
    for level in () if has_two_strains else contigs.other_genomes:
        own, copies = contigs.around(level.depth) & ~is_main, level.depth / contigs.main.depth
        # A related species is linked to the main genome, but so is a thinly read part of that.
        if copies >= _LOW_COPIES and abs(contigs.gc_of(own) - contigs.gc_of(is_main)) < _OTHER_GC:
            own &= ~is_branch
        foreign |= own & (copies < _OTHER_COPIES)
    is_copy = contigs.deepest_copies > _OTHER_COPIES * contigs.main.depth
    return foreign & ~is_copy


def _is_community(contigs: Depths, foreign: Mask) -> bool:
    read_bases = contigs.sizes * contigs.depths
    share = read_bases[foreign].sum() / max(read_bases.sum(), 1)
    if share >= (_OF_MORE if len(contigs.other_genomes) > 1 else _OF_TWO):
        return True
    # Two genomes of one depth show only in their bases.
    own = np.flatnonzero(contigs.around(contigs.main.depth) & (contigs.sizes >= _MIN_GC_CONTIG))
    if not len(own):
        return False
    shares = _MIN_GENOME_SHARE, 1 - _MIN_GENOME_SHARE
    low, high = (weighted_quantile(contigs.gc[own], contigs.sizes[own], share) for share in shares)
    return high - low > _MAX_GC_RANGE


def _contaminated(contigs: Depths, foreign: Mask) -> str:
    sizes, main = contigs.sizes[foreign], contigs.around(contigs.main.depth)
    depth = weighted_median(contigs.depths[foreign], sizes)
    gc, own_gc = contigs.gc_of(foreign), contigs.gc_of(main)
    # Above the deepest foreign contig, but no more than halfway to the main genome.
    deepest = float(contigs.copies[foreign].max())
    share = max(ceil(100 * min(_DEPTH_MARGIN * deepest, (1 + deepest) / 2)) / 100, 0.01)
    return (
        f"the sample looks contaminated: {counted(int(sizes.sum()), 'base')} in "
        f"{counted(len(sizes), 'contig')} have a depth of about {depth:.0f} and {gc:.0%} GC, and "
        f"the main genome has depth {contigs.main.depth:.0f} and {own_gc:.0%} GC. contigs.tsv "
        f"marks them as foreign, and --min-contig-depth {share:g} leaves them out"
    )
