"""Stage 3: compact each bucket's solid k-mers into fragments, and glue these into unitigs."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Spans, offsets_of
from sbtool._threads import ordered_map, pieces, side_by_side
from sbtool.debruijn._compact import compact
from sbtool.debruijn._glue import PADDING_WORDS, Fragments
from sbtool.debruijn.layout import (
    BINS,
    Words,
    as_words,
    batched,
    minimizer_length,
    record_words,
    spans,
)
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.spool import Spool, whole_bin
from sbtool.debruijn.workers import for_each
from sbtool.errors import InputError
from sbtool.io.progress import progress

_FRAGMENT_WORDS = 4
_START = 2  # the word of a fragment that points at its sequence
_ENDS, _SKIP, _KMERS, _COUNT, _KEY = range(5)  # the words of a unitig
_PADDING = np.zeros(PADDING_WORDS, np.uint64)
_CIRCLE = 0xFFFFFFFF
_MAX_FRAGMENTS = 2**31 - 1
_COUNTED_BYTES_AT_ONCE = 1 << 18
_FRAGMENTS_AT_ONCE = 1 << 16
_BYTES_SPELLED_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Unitigs:
    """The graph. Each unitig is on the strand that sorts first, and they are in that order.

    A link is two vertices (2 * unitig + strand), the first in the high half of the word.
    """

    k: int
    links: Words
    _fragments: Fragments
    _rows: Words

    @property
    def kmers(self) -> Words:
        return self._rows[:, _KMERS]

    @property
    def counts(self) -> Words:
        return self._rows[:, _COUNT]

    def batches(self) -> Iterator[tuple[int, int]]:
        """Ranges of unitigs that are worth a call of `spell` each."""
        text_bytes = np.cumsum(self.kmers + np.uint64(self.k + 128)) // _BYTES_SPELLED_AT_ONCE
        cuts = np.flatnonzero(text_bytes[1:] != text_bytes[:-1]) + 1
        return pairwise([0, *cuts.tolist(), len(text_bytes)])

    def spell(self, start: int, stop: int) -> Spans:
        bases = np.frombuffer(self._fragments.spell(self._rows[start:stop]), np.uint8)
        lengths = self.kmers[start:stop].view(np.int64) + (self.k - 1)
        return Spans.from_offsets(bases, offsets_of(lengths))

    def link_ends(self, some: slice = slice(None)) -> NDArray[np.uint32]:
        """A row of two vertices for each link. Stage files too take words to be little-endian."""
        return self.links[some].view(np.uint32).reshape(-1, 2)[:, ::-1]


def min_graph_bytes(solid: float, k: int) -> float:
    """What the fragments of this many solid k-mers need, before any branching."""
    fragments = 2 * solid / (k - minimizer_length(k) + 1)
    return solid / 4 + fragments * (8 * _FRAGMENT_WORDS + k / 4)


def join(
    counted: Iterable[Words], size: int, k: int, min_count: int, solid: int, resources: Resources
) -> Unitigs | None:
    """The graph of `size` bytes of counted buckets, or None if no k-mer is solid."""
    resources.require(min_graph_bytes(solid, k), solid)
    with _Parts(k, resources) as parts:
        _compact_all(counted, size, k, min_count, resources, parts)
        if not parts.fragments:
            return None
        needed = parts.graph_bytes()
        resources.require(needed, solid)
        if needed + sum(spool.memory for spool in parts.spools) > resources.free:
            for spool in parts.spools:
                spool.vacate()
        parts.sequences.append(0, _PADDING)
        table, sequences = parts.table.only_bin(), parts.sequences.only_bin()
        linked_ends = parts.links.only_bin().view(np.uint32)
        fragments = Fragments(table, sequences, k)

        def pair(number: int) -> None:
            fragments.pair(whole_bin([parts.open_ends], number).reshape(-1, record_words(k)))

        for_each(pair, [filter(parts.open_ends.size, range(BINS))], resources.threads)

    rows = _walk(fragments, parts.fragments, k, resources.threads)
    # Each thread holds a unitig twice: spelled, and as a line.
    long = rows[rows[:, _KMERS] > _BYTES_SPELLED_AT_ONCE, _KMERS]
    resources.require(needed + 2 * int(np.sort(long)[-resources.threads - 1 :].sum()), solid)
    return Unitigs(k, _links(rows, linked_ends, fragments, resources.threads), fragments, rows)


class _Parts(ExitStack):
    """What `compact` makes of every batch, numbered as one graph. Threads may add side by side."""

    def __init__(self, k: int, resources: Resources) -> None:
        super().__init__()
        self.spools = [
            self.enter_context(Spool(int(share * resources.spool_bytes), resources.tmp_dir))
            for share in (0.7, 0.4, 0.1, 0.8)
        ]
        self.table, self.sequences, self.links, self.open_ends = self.spools
        self.sequences.append(0, _PADDING)
        self._k, self._numbering, self._sorting = k, Lock(), Lock()

    @property
    def fragments(self) -> int:
        return self.table.size(0) // (8 * _FRAGMENT_WORDS)

    def add(self, table: Words, sequences: Words, links: Words, open_ends: Words) -> None:
        """Each batch numbered its own fragments and bytes from zero."""
        with self._numbering:
            before = self.fragments
            if before + len(table) // _FRAGMENT_WORDS > _MAX_FRAGMENTS:
                raise InputError(
                    f"the graph has over {_MAX_FRAGMENTS:,} fragments, which is sbtool's limit; "
                    "raise --min-count or -k"
                )
            table[_START::_FRAGMENT_WORDS] += self.sequences.size(0)
            links += 2 * before * (1 << 32 | 1)
            self.table.append(0, table)
            self.sequences.append(0, sequences)
            self.links.append(0, links)
        ends = open_ends.reshape(-1, record_words(self._k))
        ends[:, -1] += 2 * before
        with self._sorting:
            self.open_ends.sort_in(ends, ends.view(np.uint8)[:, -1])

    def graph_bytes(self) -> int:
        """The most that the graph takes, at the time when its unitigs are sorted."""
        glued = sum(map(self.open_ends.size, range(BINS))) // (16 * record_words(self._k))
        per_unitig = 2 * 8 * _unitig_words(self._k) + 32
        stored = self.table.size(0) + self.sequences.size(0)
        return stored + 4 * self.links.size(0) + (self.fragments - glued) * per_unitig


def _compact_all(
    counted: Iterable[Words], size: int, k: int, min_count: int, resources: Resources, parts: _Parts
) -> None:
    def compact_batch(batch: Words) -> None:
        parts.add(*map(as_words, compact(batch, k, min_count)))
        advance(batch.nbytes)

    with progress("joining", size, at_once=True) as advance:
        for_each(compact_batch, [batched(counted, _COUNTED_BYTES_AT_ONCE)], resources.threads)


def _unitig_words(k: int) -> int:
    return _KEY + record_words(k) - 1


def _walk(fragments: Fragments, count: int, k: int, threads: int) -> Words:
    """A row for each unitig, in order of first k-mer."""
    found = bytearray()
    for paths in ordered_map(
        lambda span: fragments.paths(*span), spans(count, _FRAGMENTS_AT_ONCE), threads
    ):
        found += paths
    found += fragments.circles()
    rows = np.frombuffer(found, np.uint64).reshape(-1, _unitig_words(k))

    first_words = np.ascontiguousarray(rows[:, _KEY])
    order = np.argsort(first_words)
    # The first word nearly always decides, so only the ties are sorted in full.
    as_next = np.append(np.diff(first_words.take(order)) == 0, False)
    tied = np.flatnonzero(as_next | np.roll(as_next, 1))
    order[tied] = order[tied][np.lexsort(rows[order[tied], _KEY:].T[::-1])]
    ends = rows[order[tied], _ENDS]
    walked_twice = tied[1:][ends[1:] == ends[:-1]]
    return rows.take(np.delete(order, walked_twice), axis=0)


def _links(
    rows: Words, linked_ends: NDArray[np.uint32], fragments: Fragments, threads: int
) -> Words:
    """Each link once, in the direction that sorts first."""
    side_by_side(
        partial(fragments.number_ends, rows[start:stop], start)
        for start, stop in pieces(len(rows), threads)
    )
    circles = np.flatnonzero(rows[:, _ENDS] >> np.uint64(32) == _CIRCLE).astype(np.uint64)
    pairs = linked_ends.reshape(-1, 2)
    links = np.empty(len(pairs) + len(circles), np.uint64)
    side_by_side(
        partial(fragments.link, pairs[start:stop], links[start:stop])
        for start, stop in pieces(len(pairs), threads)
    )
    links[len(pairs) :] = 2 * circles * (1 << 32 | 1)
    links.sort()
    return links
