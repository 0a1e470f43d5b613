"""Stage 3: compact each bucket's solid k-mers into fragments, and glue these into unitigs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sbtool._threads import ordered_map
from sbtool.debruijn._compact import compact
from sbtool.debruijn._glue import PADDING_WORDS, Fragments
from sbtool.debruijn.layout import (
    BINS,
    Words,
    as_words,
    batched,
    grouped,
    joined,
    minimizer_length,
    record_words,
    spans,
)
from sbtool.debruijn.progress import progress
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.spool import Spool
from sbtool.errors import InputError

_FRAGMENT_WORDS = 4
_START = 2  # the word of a fragment that points at its sequence
_ENDS, _SKIP, _KMERS, _COUNT, _KEY = range(5)  # the words of a unitig
_TABLE, _SEQUENCES, _LINKS = range(3)  # the bins of the spool of fragments
_CIRCLE = 0xFFFFFFFF
_MOST_FRAGMENTS = 2**31 - 1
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

    def spell(self, start: int, stop: int) -> NDArray[np.uint8]:
        return np.frombuffer(self._fragments.spell(self._rows[start:stop]), np.uint8)


def least_graph_bytes(solid: float, k: int) -> float:
    """What the fragments of this many solid k-mers need, before any branching."""
    fragments = 2 * solid / (k - minimizer_length(k) + 1)
    return solid / 4 + fragments * (8 * _FRAGMENT_WORDS + k / 4)


def join(
    counted: Iterable[Words], size: int, k: int, min_count: int, solid: int, resources: Resources
) -> Unitigs | None:
    """The graph of `size` bytes of counted buckets, or None if no k-mer is solid."""
    resources.require(least_graph_bytes(solid, k), solid)
    with (
        Spool(resources.spool_bytes, resources.tmp_dir) as parts,
        Spool(resources.spool_bytes, resources.tmp_dir) as open_ends,
    ):
        _compact_all(counted, size, k, min_count, resources, parts, open_ends)
        if not parts.size(_TABLE):
            return None
        needed = _graph_bytes(parts, open_ends, k)
        resources.require(needed, solid)
        if needed + parts.memory + open_ends.memory > resources.free:
            parts.vacate()
            open_ends.vacate()
        table, sequences = _load(parts, _TABLE), _load(parts, _SEQUENCES, PADDING_WORDS)
        linked_ends = _load(parts, _LINKS).view(np.uint32)
        parts.close()
        fragments = Fragments(table, sequences, k)

        def pair(number: int) -> None:
            fragments.pair(joined(list(open_ends.pieces(number))).reshape(-1, record_words(k)))

        for _ in ordered_map(pair, filter(open_ends.size, range(BINS)), resources.threads):
            pass

    rows = _walk(fragments, len(table) // _FRAGMENT_WORDS, k, resources.threads)
    return Unitigs(k, _links(rows, linked_ends, table), fragments, rows)


def _compact_all(
    counted: Iterable[Words],
    size: int,
    k: int,
    min_count: int,
    resources: Resources,
    parts: Spool,
    open_ends: Spool,
) -> None:
    def compact_batch(batch: Words) -> tuple[int, Words, Words, Words, Words, list[int]]:
        table, sequences, links, ends = map(as_words, compact(batch, k, min_count))
        ends = ends.reshape(-1, record_words(k))
        return batch.nbytes, table, sequences, links, *grouped(ends, ends.view(np.uint8)[:, -1])

    batches = batched(counted, _COUNTED_BYTES_AT_ONCE)
    fragments, sequence_bytes = 0, 8 * PADDING_WORDS
    with progress(resources.progress, "joining", size) as advance:
        for done, table, sequences, links, ends, bounds in ordered_map(
            compact_batch, batches, resources.threads
        ):
            # Each batch numbered its own fragments and bytes from zero.
            table[_START::_FRAGMENT_WORDS] += sequence_bytes
            links += 2 * fragments * (1 << 32 | 1)
            ends[:, -1] += 2 * fragments
            fragments += len(table) // _FRAGMENT_WORDS
            sequence_bytes += sequences.nbytes
            if fragments > _MOST_FRAGMENTS:
                raise InputError(
                    f"the graph has over {_MOST_FRAGMENTS:,} fragments, which is sbtool's limit; "
                    "raise --min-count or -k"
                )
            for number, words in ((_TABLE, table), (_SEQUENCES, sequences), (_LINKS, links)):
                parts.append(number, words)
            open_ends.add(ends, bounds)
            advance(done)


def _graph_bytes(parts: Spool, open_ends: Spool, k: int) -> int:
    """The most that the graph takes, at the time when its unitigs are sorted."""
    glued = sum(map(open_ends.size, range(BINS))) // (16 * record_words(k))
    unitigs = parts.size(_TABLE) // (8 * _FRAGMENT_WORDS) - glued
    per_unitig = 2 * 8 * _unitig_words(k) + 32
    stored = parts.size(_TABLE) + parts.size(_SEQUENCES)
    return stored + 4 * parts.size(_LINKS) + unitigs * per_unitig


def _unitig_words(k: int) -> int:
    return _KEY + record_words(k) - 1


def _load(spool: Spool, number: int, padding: int = 0) -> Words:
    words = np.zeros(spool.size(number) // 8 + 2 * padding, np.uint64)
    at = padding
    for piece in spool.pieces(number):
        words[at : at + len(piece)] = piece
        at += len(piece)
    return words


def _walk(fragments: Fragments, count: int, k: int, threads: int) -> Words:
    """A row for each unitig, in order of first k-mer."""
    found = bytearray()
    for paths in ordered_map(
        lambda span: fragments.paths(*span), spans(count, _FRAGMENTS_AT_ONCE), threads
    ):
        found += paths
    found += fragments.circles()
    rows = np.frombuffer(found, np.uint64).reshape(-1, _unitig_words(k))

    order = np.argsort(rows[:, _KEY])
    # The first word nearly always decides, so only the ties are sorted in full.
    tied = np.flatnonzero(np.diff(rows[order, _KEY]) == 0)
    tied = np.union1d(tied, tied + 1)
    order[tied] = order[tied][np.lexsort(rows[order[tied], _KEY:].T[::-1])]
    ends = rows[order, _ENDS]
    walked_twice = np.flatnonzero(ends[1:] == ends[:-1])
    return rows.take(np.delete(order, walked_twice), axis=0)


def _links(rows: Words, linked_ends: NDArray[np.uint32], table: Words) -> Words:
    """Each link once, in the direction that sorts first."""
    first, last = rows[:, _ENDS : _ENDS + 1].view(np.uint32).T
    forward = np.arange(0, 2 * len(rows), 2, dtype=np.uint32)
    circle = last == _CIRCLE
    # A closed end has no use for its partner field, which now gets the vertex entered there.
    entered = table.view(np.uint32).reshape(-1, 2 * _FRAGMENT_WORDS)
    for ends, vertices in ((first, forward), (last, forward + 1)):
        entered[ends[~circle] >> 1, ends[~circle] & 1] = vertices[~circle]

    count = len(linked_ends) // 2
    links = np.empty(count + np.count_nonzero(circle), np.uint64)
    for start, stop in spans(count, _FRAGMENTS_AT_ONCE):
        ends = linked_ends[2 * start : 2 * stop]
        one, other = entered[ends >> 1, ends & 1].astype(np.uint64).reshape(-1, 2).T
        links[start:stop] = np.minimum((one ^ 1) << 32 | other, (other ^ 1) << 32 | one)
    links[count:] = forward[circle].astype(np.uint64) * (1 << 32 | 1)
    links.sort()
    return links
