"""Stage 2: count the k-mers of each bin."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from sbtool._threads import ordered_map
from sbtool.debruijn._count import Counter
from sbtool.debruijn.layout import (
    BINS,
    TAG_BYTE,
    Words,
    as_words,
    batched,
    grouped,
    joined,
    record_words,
)
from sbtool.debruijn.progress import progress
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.spectrum import SPECTRUM_BINS
from sbtool.debruijn.spool import Bins, Spool

# Counted buckets are handed on in pieces of about this many bytes of records.
_PIECE_BYTES = 1 << 20


def count(
    sources: Sequence[Bins], bins: range, k: int, resources: Resources
) -> Iterator[tuple[Words, Words]]:
    """Pieces of counted buckets, each with twice its spectrum.

    The spectrum is doubled because a k-mer that lies in two buckets adds a half in each.
    """

    def count_piece(work: _Work) -> tuple[Words, Words, int]:
        halves = np.zeros(SPECTRUM_BINS + 1, np.uint64)
        counter = Counter(k, halves)
        done = 0
        for records, ends in work:
            counter.add(records, np.array(ends, np.uintp))
            done += records.nbytes
        return as_words(counter.take()), halves, done

    total = sum(source.size(number) for source in sources for number in bins)
    work = chain.from_iterable(_divide(sources, number, k, resources) for number in bins)
    with progress(resources.progress, "counting", total) as advance:
        for counted, halves, done in ordered_map(count_piece, work, resources.threads):
            advance(done)
            yield counted, halves


# Batches of records, each with the rows at which a bucket is complete.
_Work = Iterator[tuple[Words, Sequence[int]]]


def _divide(sources: Sequence[Bins], number: int, k: int, resources: Resources) -> Iterator[_Work]:
    """Lazy work for one bin, so that it is read and sorted on the thread that counts it."""
    pieces = chain.from_iterable(source.pieces(number) for source in sources)
    size = sum(source.size(number) for source in sources)
    if size <= resources.bin_bytes:
        if size:
            yield _whole_bin(pieces, k)
        return

    # Not closed here: threads still read it after this ends, and it goes with the last of them.
    buckets = Spool(resources.spool_bytes // 4, resources.tmp_dir)
    for batch in batched(pieces, _PIECE_BYTES):
        buckets.add(*_by_bucket(batch, k))
    first = held = 0
    for bucket in range(BINS):
        held += buckets.size(bucket)
        if held >= _PIECE_BYTES or bucket == BINS - 1:
            yield _stream_buckets(buckets, range(first, bucket + 1), k)
            first, held = bucket + 1, 0


def _whole_bin(pieces: Iterator[Words], k: int) -> _Work:
    yield _by_bucket(joined(list(pieces)), k)


def _stream_buckets(buckets: Spool, numbers: range, k: int) -> _Work:
    for number in numbers:
        for batch in batched(buckets.pieces(number), _PIECE_BYTES):
            yield batch.reshape(-1, record_words(k)), ()
        yield np.empty((0, record_words(k)), np.uint64), (0,)


def _by_bucket(words: Words, k: int) -> tuple[Words, list[int]]:
    records = words.reshape(-1, record_words(k))
    return grouped(records, records.view(np.uint8)[:, TAG_BYTE])
