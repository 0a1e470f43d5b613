"""How k-mers are laid out and shared out. Changing any of it changes the stage files' version."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]

# A minimizer picks one of 65,536 buckets; 256 buckets in a row make a bin.
BINS = 256
TAG_BYTE = -2


def minimizer_length(k: int) -> int:
    """Short enough for long runs, and long enough to fill the buckets evenly."""
    return min(15, max(min(11, (k + 1) // 2), k // 3 + 1))


def record_words(k: int) -> int:
    return k // 32 + 2


def as_words(buffer: memoryview) -> Words:
    return np.frombuffer(buffer, np.uint64)


def joined(pieces: Sequence[Words]) -> Words:
    if len(pieces) == 1:
        return pieces[0]
    return np.concatenate(pieces) if pieces else np.empty(0, np.uint64)


def batched(pieces: Iterable[Words], size: int) -> Iterator[Words]:
    """Join neighbouring pieces until they reach `size` bytes."""
    batch: list[Words] = []
    held = 0
    for piece in pieces:
        batch.append(piece)
        held += piece.nbytes
        if held >= size:
            yield joined(batch)
            batch, held = [], 0
    if batch:
        yield joined(batch)


def shard_bins(shard: int, shards: int) -> range:
    """The bins of one shard, counted from 1."""
    return range(BINS * (shard - 1) // shards, BINS * shard // shards)


def spans(total: int, step: int) -> Iterator[tuple[int, int]]:
    return pairwise([*range(0, total, step), total])
