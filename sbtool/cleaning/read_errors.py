"""What read errors can do to a graph: how deep they get, and how long."""

from dataclasses import dataclass
from math import log
from weakref import WeakKeyDictionary

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_support import ONE_READ, TWO_READS, has_long_reads
from sbtool.cleaning.work import Work
from sbtool.graph.coverage import shared_overlap
from sbtool.graph.flat import Graph

# One given sequencing error in this many may be seen more often than `error_depth` says.
_RARITY = 100_000
# A k-mer seen under this share as often as the typical read's k-mers is put down to an error.
_WRONG_SHARE = 0.02
_MIN_RATE, _CAUTIOUS_RATE = 0.0005, 0.01  # the best short reads, and ordinary older ones
# What is left to long reads, which assemblers correct or rid of runs of one base.
_LONG_READ_RATE = 0.0001
_MIN_LENGTH_LIMIT = 150  # bases: a common read, where the true length is not known
_LOW_COPY_READS = 3  # read lengths

_rates: WeakKeyDictionary[Graph, float | None] = WeakKeyDictionary()


@dataclass(frozen=True)
class ReadErrors:
    """`rate` is that of sequencing errors per base, if it was given or the graph shows it."""

    k: int  # 0 unless this is a de Bruijn graph
    read_length: int  # 0 if unknown
    rate: float | None
    long_reads: bool
    ratios_alone: bool  # the user asked that no reads be counted

    @classmethod
    def of(cls, work: Work, options: Options) -> "ReadErrors":
        graph = work.source.graph
        overlap = shared_overlap(graph)
        k = graph.kmers.k or (overlap + 1 if overlap else 0)
        if options.error_rate == 1:
            return cls(k, graph.kmers.read_length, None, long_reads=False, ratios_alone=True)
        rate = _estimated_rate(work) if options.error_rate is None else options.error_rate
        return cls(k, graph.kmers.read_length, rate, has_long_reads(work), ratios_alone=False)

    def error_depth(self, depths: Floats, among: int = 0) -> Floats:
        """How often one sequencing error may be seen where the reads lie this deep.

        Some places have far more errors than others, so the count is taken to be geometric rather
        than Poisson. Any error may be seen in one long read, or in two short ones. With
        `among`, it is how often the commonest of so many possible errors may be.
        """
        if self.ratios_alone:
            return np.full(len(depths), np.inf)
        usual_rate = _LONG_READ_RATE if self.long_reads else _CAUTIOUS_RATE
        expected = np.maximum(depths * (usual_rate if self.rate is None else self.rate) / 3, 1e-9)
        always = ONE_READ if self.long_reads else TWO_READS
        return np.maximum(log(max(_RARITY, among)) / np.log1p(1 / expected), always)

    def are_few(self, reads: Floats, depths: Floats) -> Mask:
        """Whether so many reads could share an error, among all those that lie this deep."""
        return reads <= self.error_depth(depths)

    def longest(self, chosen: int | None) -> int:
        """The most bases that a tip or a cross link adds, unless the user has `chosen`.

        Errors less than k apart run together, but not for longer than a read.
        """
        if chosen is not None:
            return chosen
        return max(_MIN_LENGTH_LIMIT, 2 * self.k, min(self.read_length, 4 * self.k))

    def longest_low_copy(self, chosen: int | None) -> int:
        """The same for a low-coverage copy: a rare variant spans several reads."""
        if chosen is not None:
            return chosen
        return _LOW_COPY_READS * max(self.longest(None), self.read_length)


def counts_reads(work: Work) -> bool:
    """Whether this is a graph that `build` made of reads, so that its depths count them."""
    return _estimated_rate(work) is not None


def _estimated_rate(work: Work) -> float | None:
    graph = work.source.graph
    if work.source.coverage_tag not in ("DP", "KC"):
        return None
    if graph not in _rates:
        _rates[graph] = _rate_from_spectrum(graph)
    return _rates[graph]


def _rate_from_spectrum(graph: Graph) -> float | None:
    """From the share of the reads' k-mers that are rare."""
    k, bins = graph.kmers.k, graph.kmers.spectrum
    if not k or not bins:
        return None
    counts = np.arange(1, len(bins) + 1)
    seen = np.array(bins, float) * counts
    # The last bin holds all higher counts, whose sum only the segments tell.
    solid = np.nansum(graph.gfa.segment_numbers("KC"))
    seen[-1] += max(solid - seen[max(graph.kmers.min_count, 1) - 1 :].sum(), 0)
    typical = counts[np.searchsorted(np.cumsum(seen), seen.sum() / 2)]
    if typical < 3:
        # Genomes, or else reads too thin or too noisy at this k to tell errors by.
        return _CAUTIOUS_RATE if graph.kmers.min_count > 1 else None
    wrong = seen[counts <= max(1, _WRONG_SHARE * typical)].sum() / seen.sum()
    return max(-log(1 - wrong) / k, _MIN_RATE)
