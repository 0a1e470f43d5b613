"""Chooses the list of k for `-k several`.

The first k is small enough that thinly covered sequence holds together, and the last as large as
the reads and their depth allow. Those between resolve the repeats of thinner sequence.
"""

from math import ceil, log

from sbtool._kmer_options import DEFAULT_K, MAX_K
from sbtool.debruijn.choose_k import PROBE_K, choose_k, thin_depth_at
from sbtool.debruijn.spectrum import Spectrum
from sbtool.reads.reader import ReadCounts

_SHORTEST_READS = 30  # shorter ones leave no room for a second k
_MIN_KMERS_IN_A_READ = 7  # with fewer, k-mer depth is too small a part of read depth
_WIDEST_STEP = 1.7  # times the k before; SPAdes' 33, 55 is as wide
# Sequence is thin if its k-mers are seen less often than this at the last k, so that gaps open.
_THIN_DEPTH = 8
_MIN_LAST_DEPTH = 5  # there, one true k-mer in 25 is seen less than twice
_NEGLIGIBLE_SHARE = 0.01  # of the true k-mers: the ends of a molecule are always thin
_NO_ERROR_COUNT = 3  # one error is seldom seen more than twice


def choose_ks(read_counts: ReadCounts, spectrum: Spectrum) -> tuple[tuple[int, ...], str]:
    """The list, and the reason. `spectrum` is at `PROBE_K`, and may be of a sample."""
    length = read_counts.typical_length()
    best_alone, reason = choose_k(read_counts, spectrum)
    if read_counts.assembled or length < _SHORTEST_READS:
        return (best_alone,), reason
    first = min(PROBE_K, length // 2 | 1)
    spanning = max(2 * length // 3 - 1, min(DEFAULT_K, length - _MIN_KMERS_IN_A_READ + 1))
    last = max(_deep_enough(read_counts, spectrum, min(MAX_K, spanning | 1)), best_alone)
    if _is_deep_throughout(read_counts, spectrum, last):
        return (first, last), f"reads of {length} bases, with high coverage throughout"
    steps = ceil(log(last / first, _WIDEST_STEP))
    between = (int(first * (last / first) ** (step / steps)) | 1 for step in range(1, steps))
    return (first, *between, last), f"reads of {length} bases, with low coverage in places"


def _deep_enough(read_counts: ReadCounts, spectrum: Spectrum, k: int) -> int:
    """The largest up to this k that leaves true k-mers well above the errors that reads share."""
    valley = spectrum.valley()
    if valley is None:
        return k
    while k > DEFAULT_K and thin_depth_at(k, read_counts, spectrum, valley) < _MIN_LAST_DEPTH:
        k -= 2
    return k


def _is_deep_throughout(read_counts: ReadCounts, spectrum: Spectrum, k: int) -> bool:
    enough = ceil(_THIN_DEPTH * read_counts.kmers(PROBE_K) / read_counts.kmers(k))
    true_kmers = spectrum.at_least(_NO_ERROR_COUNT)
    return true_kmers - spectrum.at_least(enough) < _NEGLIGIBLE_SHARE * true_kmers
