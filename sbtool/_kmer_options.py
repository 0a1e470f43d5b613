"""The limits of a build's options. Imports nothing heavy, so that argument parsers can use it."""

from typing import Literal

from sbtool.errors import UsageError

Choice = int | Literal["auto"]

DEFAULT_K = 31
LEAST_K, MOST_K = 3, 127
MOST_SHARDS = 256
LEAST_MEMORY = 128 << 20


def check_k(k: Choice) -> None:
    if k == "auto":
        return
    if not isinstance(k, int) or not LEAST_K <= k <= MOST_K:
        raise UsageError(f"k must be an odd number from {LEAST_K} to {MOST_K}, not {k!r}")
    if k % 2 == 0:
        raise UsageError(
            "k must be odd, because a k-mer of even length can be its own reverse complement "
            f"and so lie on both strands at once; use {k - 1} or {k + 1}"
        )


def check_min_count(min_count: Choice) -> None:
    if min_count != "auto" and not (isinstance(min_count, int) and 1 <= min_count < 2**32):
        raise UsageError(
            f"the minimum count must be auto or from 1 to {2**32 - 1}, not {min_count!r}"
        )
