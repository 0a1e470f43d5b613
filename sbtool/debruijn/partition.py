"""Stage 1: cut sequence into runs of k-mers, and sort these into bins by minimizer."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from sbtool._threads import ordered_map
from sbtool.debruijn import _partition
from sbtool.debruijn.layout import (
    Words,
    as_words,
    grouped,
    minimizer_length,
    record_words,
    spans,
)

Text = NDArray[np.uint8]

# Small enough that a batch's records stay in the cache, and within a thread's share of memory.
_RECORD_BYTES_AT_ONCE = 4 << 20


def partition(texts: Iterable[Text], k: int, threads: int) -> Iterator[tuple[Words, list[int]]]:
    """Batches of records in order of bin, each with the bounds of its bins.

    Each k-mer must lie whole in exactly one text; any byte that is no base breaks one.
    """
    m, words = minimizer_length(k), record_words(k)

    def cut(text: Text) -> tuple[Words, list[int]]:
        records, bins = _partition.cut(text, k, m)
        return grouped(as_words(records).reshape(-1, words), np.frombuffer(bins, np.uint8))

    kmers_per_record = min((k - m + 1) // 2, 16)
    step = max(1, _RECORD_BYTES_AT_ONCE * kmers_per_record // (8 * words))
    pieces = (
        text[start : stop + k - 1] for text in texts for start, stop in spans(len(text), step)
    )
    return ordered_map(cut, pieces, threads)
