"""Chooses k from read lengths and the spectrum at a small k.

A longer k resolves more repeats, but leaves fewer sound k-mers in each read, so that more gaps
open in the coverage. The choice is the k at which the two together break the fewest contigs.
"""

from math import exp, log

from sbtool._kmer_options import DEFAULT_K, MAX_K
from sbtool.debruijn.spectrum import Spectrum, poisson
from sbtool.reads.reader import ReadCounts

PROBE_K = 21

# Repeats break a bacterial genome about once in this many bases at k = 31, and less often as the
# power below of k.
_REPEAT_SPACING = 20_000
_REPEAT_POWER = 1.5


def choose_k(read_counts: ReadCounts, spectrum: Spectrum) -> tuple[int, str]:
    """The k for `-k auto`, and the reason. `spectrum` is at `PROBE_K`, and may be of a sample."""
    length = read_counts.typical_length()
    short_k = max(3, min(DEFAULT_K, (2 * length // 3 - 1) | 1))
    if read_counts.assembled:
        return short_k, "the input looks assembled"
    valley = spectrum.valley()
    if short_k < PROBE_K or valley is None:
        return min(short_k, PROBE_K), f"reads of {length} bases, with no peak in the k-mer spectrum"

    depth, errors = spectrum.thin_depth(valley), _error_rate(spectrum, valley)

    def breaks_per_base(k: int) -> float:
        kmers, depth_at_k = read_counts.kmers(k), thin_depth_at(k, read_counts, spectrum, valley)
        # How often a read stops covering the next k-mer: at its end, or at an error.
        turnover = (kmers - read_counts.kmers(k + 1)) / kmers + errors
        gaps = turnover * depth_at_k * poisson(_valley(depth_at_k, errors, k) - 1, depth_at_k)
        return gaps + float((DEFAULT_K / k) ** _REPEAT_POWER) / _REPEAT_SPACING

    # Up to five sixths of a read, so that each read still has several k-mers.
    k = min(range(PROBE_K, min(MAX_K, 5 * length // 6) + 1, 2), key=breaks_per_base)
    return k, f"reads of {length} bases, {PROBE_K}-mer depth {depth:.0f}, {errors:.2%} errors"


def thin_depth_at(k: int, read_counts: ReadCounts, spectrum: Spectrum, valley: int) -> float:
    """How often a true k-mer will be seen in the thinly read part of the genome."""
    share = read_counts.kmers(k) / read_counts.kmers(PROBE_K)
    return spectrum.thin_depth(valley) * share * exp(-_error_rate(spectrum, valley) * (k - PROBE_K))


def _error_rate(spectrum: Spectrum, valley: int) -> float:
    return log(spectrum.occurrences() / spectrum.occurrences(valley)) / PROBE_K


def _valley(depth: float, errors: float, k: int) -> int:
    """Where the spectrum's valley will lie: each true k-mer has 3k neighbours one error away."""

    def height(count: int) -> float:
        return poisson(count, depth) + 3 * k * poisson(count, depth * errors / 3)

    return min(range(2, max(3, min(int(depth), 50))), key=height)
