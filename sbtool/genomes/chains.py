"""Finds all that two genomes share, as chains of exact matches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Indices, Int64s, Mask, Spans, offsets_of, ranges, sum_pieces
from sbtool.genomes import _chains
from sbtool.genomes.places import N, contig_of
from sbtool.io.rows import blocks_of
from sbtool.sequence.bases import reverse_complement
from sbtool.variants._anchors import exact_matches
from sbtool.variants._base_by_base import MATCH, MISMATCH

# Every match of 22 bases is found. Genomes that are 12% apart have one in every 150 bases.
_SEED, _STRIDE = 19, 4
MIN_SCORE = 40  # two seeds' worth, which chance does not give
_BASES_PER_MATCH = 16  # more matches than this are of satellites, and the shortest are left out
_MAX_EXTENSION = 128
_MIN_GAIN = 4  # of an extension: a few bases match by chance


def both_strands(genome: Spans) -> Spans:
    """The genome and then its reverse complement, in which place p is `len(data) - 1 - p`."""
    turned = np.frombuffer(reverse_complement(genome.data.tobytes()), np.uint8)
    size = 2 * len(turned)
    starts = np.append(genome.starts, size - genome.stops[::-1])
    stops = np.append(genome.stops, size - genome.starts[::-1])
    return Spans(np.append(genome.data, turned), starts, stops)


@dataclass(frozen=True, eq=False)
class Chains:
    """Each is matches that follow one another without overlap, on one contig of each genome."""

    target: Spans
    query: Spans  # both strands
    matches: Int64s  # a row for each: its start on the target, its start on the query, its size
    offsets: Int64s

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def with_matches(self, matches: Int64s, opens: Mask) -> "Chains":
        """`opens` marks the first match of each chain."""
        offsets = np.append(np.flatnonzero(opens), len(matches))
        return Chains(self.target, self.query, np.ascontiguousarray(matches), offsets)

    def take(self, rows: Indices | Mask) -> "Chains":
        counts = np.diff(self.offsets)[rows]
        matches = self.matches[ranges(self.offsets[:-1][rows], counts)]
        return Chains(self.target, self.query, matches, offsets_of(counts))

    @cached_property
    def owners(self) -> Int64s:
        """Per match: its chain."""
        return np.arange(len(self)).repeat(np.diff(self.offsets))

    @cached_property
    def matched(self) -> Int64s:
        return sum_pieces(self.matches[:, 2], self.offsets)

    @cached_property
    def on_target(self) -> tuple[Int64s, Int64s]:
        return self._extent(0)

    @cached_property
    def on_query(self) -> tuple[Int64s, Int64s]:
        return self._extent(1)

    def _extent(self, column: int) -> tuple[Int64s, Int64s]:
        lasts = self.matches[self.offsets[1:] - 1]
        return self.matches[self.offsets[:-1], column], lasts[:, column] + lasts[:, 2]

    @property
    def reverse(self) -> Mask:
        return self.on_query[0] >= len(self.query.data) // 2

    def forwards(self, starts: Int64s, stops: Int64s) -> tuple[Int64s, Int64s]:
        """Ranges of the query, as its forward strand has them."""
        size = len(self.query.data)
        return np.minimum(starts, size - stops), np.minimum(stops, size - starts)

    @property
    def matches_on_target(self) -> tuple[Int64s, Int64s]:
        return self.matches[:, 0], self.matches[:, 0] + self.matches[:, 2]

    @property
    def matches_on_query(self) -> tuple[Int64s, Int64s]:
        """On its forward strand."""
        return self.forwards(self.matches[:, 1], self.matches[:, 1] + self.matches[:, 2])


def find_chains(target: Spans, query: Spans) -> Chains:
    """Of genomes that are laid out. The best chain comes first, and a repeat has one per copy."""
    query = both_strands(query)
    most = max(len(query.data) // _BASES_PER_MATCH, 1 << 16)
    # So that no N matches another, and no match runs from one contig into the next.
    text = target.data.tobytes().replace(b"N", b"-")
    matches = exact_matches(text, query.data.tobytes(), _SEED, _STRIDE, most)
    pairs = contig_of(query, matches[:, 1]) * len(target) + contig_of(target, matches[:, 0])
    order = np.lexsort((matches[:, 0], matches[:, 1] + matches[:, 2], pairs))
    matches, pairs = matches[order], pairs[order]

    scores, befores = _chains.link_matches(matches, np.searchsorted(pairs, pairs))
    lasts, totals = _chains.trace_chains(scores, befores, np.argsort(-scores, kind="stable"))
    rows = np.flatnonzero(totals[lasts] >= MIN_SCORE)
    rows = rows[np.lexsort((lasts[rows], -totals[lasts[rows]]))]
    opens = np.diff(lasts[rows], prepend=-1) != 0
    empty = Chains(target, query, matches[:0], np.zeros(1, np.int64))
    return _extended(empty.with_matches(_without_overlaps(matches[rows], opens), opens))


def _without_overlaps(matches: Int64s, opens: Mask) -> Int64s:
    reached = np.roll(matches[:, :2] + matches[:, 2:], 1, axis=0)
    overlaps = np.maximum((reached - matches[:, :2]).max(axis=1, initial=0), 0) * ~opens
    trimmed: Int64s = matches + np.outer(overlaps, [1, 1, -1])
    return trimmed


def _extended(chains: Chains) -> Chains:
    """With one more match at each end, where the genomes go on alike but without a seed."""
    (starts, stops), (query_starts, query_stops) = chains.on_target, chains.on_query
    before, after = np.empty((2, len(chains), 3), np.int64)
    for some in blocks_of(len(chains)):
        before[some] = _last_match(chains, starts[some] - 1, query_starts[some] - 1, -1)
        after[some] = _last_match(chains, stops[some], query_stops[some], 1)
    own = np.arange(len(chains))
    owners = np.concatenate([own, chains.owners, own])
    matches = np.concatenate([before, chains.matches, after])
    rows = np.argsort(owners, kind="stable")
    rows = rows[matches[rows, 2] > 0]
    return chains.with_matches(matches[rows], np.diff(owners[rows], prepend=-1) != 0)


def _last_match(chains: Chains, on_target: Int64s, on_query: Int64s, way: int) -> Int64s:
    """Of the best extension without gaps from these places. Its size is 0 if there is none."""
    steps = way * np.arange(_MAX_EXTENSION)
    old = chains.target.data.take(on_target[:, np.newaxis] + steps, mode="clip")
    new = chains.query.data.take(on_query[:, np.newaxis] + steps, mode="clip")
    ended = np.logical_or.accumulate((old == N) | (new == N), axis=1)
    same = (old == new) & ~ended
    scores = np.cumsum(np.where(same, MATCH, MISMATCH), axis=1, dtype=np.int16)
    # Where a contig ends there is no room to make up for a SNP.
    scores[:, :-1] += (same[:, :-1] & ended[:, 1:]) * (_MIN_GAIN - MISMATCH)
    lasts = scores.argmax(axis=1)
    is_before = np.arange(_MAX_EXTENSION) <= lasts[:, np.newaxis]
    firsts = ((~same & is_before) * np.arange(1, _MAX_EXTENSION + 1)).max(axis=1, initial=0)
    sizes = (lasts + 1 - firsts) * (scores.max(axis=1, initial=0) >= _MIN_GAIN)
    shifts = firsts if way > 0 else -lasts
    return np.column_stack([on_target + shifts, on_query + shifts, sizes])
