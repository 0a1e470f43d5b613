"""Finds where a few k-mers occur, on either strand, in much text.

Mapping reads asks the opposite, and keeps its own index: over every fourth 21-mer of a cleaned
E. coli graph, a `KmerSet` took six times as long to make, and four times the memory.
"""

from collections.abc import Iterable

import numpy as np

from sbtool._arrays import Bytes, Indices, Int64s, Mask, Spans
from sbtool.sequence import _kmer_set
from sbtool.sequence._bases import COMPLEMENT
from sbtool.sequence.bases import packed

_COMPLEMENT = np.frombuffer(COMPLEMENT, np.uint8)
_LETTERS_AT_ONCE = 1 << 17


class KmerSet:
    """Made from rows of k letters. Threads may search side by side.

    Equal k-mers share a number below `size`. Row i has `forward[i]`, and its reverse complement
    `reverse[i]`; both are -1 if it holds a letter that is no base.

    Only every `max_stride`th place of a text need be looked at, for as many entries per k-mer.
    """

    def __init__(self, kmers: Bytes, max_stride: int = 16) -> None:
        self._k, self.size = kmers.shape[1], 2 * len(kmers)
        self._set = _kmer_set.KmerSet(np.concatenate([kmers, mirrored(kmers)]), max_stride)
        self.forward, self.reverse = self._set.firsts.reshape(2, -1)

    def find(self, text: Bytes) -> tuple[Int64s, Int64s]:
        """Where each occurrence starts, in order, and its number."""
        found = [(np.zeros(0, np.int64), np.zeros(0, np.int64))]
        for at in range(0, len(text), _LETTERS_AT_ONCE):
            starts, numbers = self._set.find(text[at : at + _LETTERS_AT_ONCE + self._k - 1])
            found.append((starts + at, numbers))
        starts, numbers = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(starts, kind="stable")
        return starts[order], numbers[order]

    def find_in(self, sequences: Spans) -> tuple[Indices, Int64s, Int64s]:
        """Per occurrence, in order: its sequence, its start in that, and its number."""
        text = packed(sequences)
        starts, numbers = self.find(text.data)
        rows = np.searchsorted(text.stops, starts, "right")
        within = starts + self._k <= text.stops[rows]
        return rows[within], (starts - text.starts[rows])[within], numbers[within]

    def occur_in(self, batches: Iterable[Spans]) -> Mask:
        """Per k-mer that was given: whether a sequence has it, on either strand."""
        found = np.zeros(self.size + 1, bool)  # the last is for what is no k-mer
        for sequences in batches if self.size else ():
            found[self.find_in(sequences)[2]] = True
        occur: Mask = found[self.forward] | found[self.reverse]
        return occur


def kmers_at(text: Bytes, starts: Int64s, k: int) -> Bytes:
    """A row of k letters for each start."""
    if not len(starts):
        return np.zeros((0, k), np.uint8)
    return np.lib.stride_tricks.sliding_window_view(text, k)[starts]


def mirrored(kmers: Bytes) -> Bytes:
    return np.ascontiguousarray(_COMPLEMENT[kmers[:, ::-1]])
