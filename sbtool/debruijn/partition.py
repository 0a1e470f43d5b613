"""Stage 1: cut sequence into runs of k-mers, and sort these into bins by minimizer."""

from collections.abc import Callable, Sequence

import numpy as np

from sbtool.debruijn import _partition
from sbtool.debruijn.inputs import Inputs, Text
from sbtool.debruijn.layout import BINS, Words, as_words, minimizer_length, record_words, spans
from sbtool.debruijn.spool import Stack
from sbtool.debruijn.workers import Shelf

# Small enough that a batch's records stay in the cache, and within a thread's share of memory.
_RECORD_BYTES_AT_ONCE = 1 << 20


def partition(
    inputs: Inputs,
    k: int,
    stacks: Sequence[Stack],
    *,
    again: bool = False,
    wanted_bins: Callable[[Words], int] = lambda records: BINS,
) -> None:
    """Put the records of the inputs on the stacks, of which each thread needs one.

    `wanted_bins` sees each batch, and says how many of the first bins to keep.
    """
    m, words, shelf = minimizer_length(k), record_words(k), Shelf(stacks)
    kmers_per_record = min((k - m + 1) // 2, 16)
    step = max(1, _RECORD_BYTES_AT_ONCE * kmers_per_record // (8 * words))

    def cut(text: Text) -> None:
        with shelf.borrow() as stack:
            for start, stop in spans(len(text), step):
                records, bins = _partition.cut(text[start : stop + k - 1], k, m)
                rows = as_words(records).reshape(-1, words)
                stack.sort_in(rows, np.frombuffer(bins, np.uint8), wanted_bins(rows))

    inputs.read(cut, k - 1, again=again)
