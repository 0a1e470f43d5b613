"""Where each fragment was seen on the graph, and so what lies beyond a vertex.

A fragment is a single read, or a pair with the unread stretch between its mates.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Indices, Int32s, Int64s, Mask, offsets_of, ranges
from sbtool.mapping.index import Alignments, GraphIndex

# A read lies on `vertex`, which runs from `begin` to `end` in the read's own coordinates.
HIT = np.dtype(
    [("fragment", np.int64), ("begin", np.int64), ("end", np.int64)]
    + [(name, np.int32) for name in ("vertex", "read_length", "mate", "library")]
)
SPREADS = 4  # a distance fits if it is within so many standard deviations

LONGEST_INDEL = 30  # bases: a larger shift is taken for another copy of the vertex
# Small indels blur a distance along one read.
_READ_SPREAD, _READ_SPREAD_PER_BASE = 0.25, 0.002


class AlignedSteps(NamedTuple):
    """The steps of all alignments of a batch. A vertex runs from `begins` to `ends` on the read."""

    alignments: Indices
    reads: Int64s
    vertices: Int32s
    begins: Int64s
    ends: Int64s

    @classmethod
    def of(cls, alignments: Alignments, index: GraphIndex) -> "AlignedSteps":
        owners = np.arange(len(alignments)).repeat(np.diff(alignments.offsets))
        lengths = index.graph.lengths[alignments.steps >> 1]
        along = offsets_of(lengths - index.overlap)
        shifts = alignments.read_starts - alignments.starts - along[alignments.offsets[:-1]]
        begins = along[:-1] + shifts[owners]
        return cls(owners, alignments.reads[owners], alignments.steps, begins, begins + lengths)

    def take(self, rows: Mask | slice) -> "AlignedSteps":
        return AlignedSteps._make(column[rows] for column in self)

    def across_indels(self) -> "AlignedSteps":
        """With one step where an indel cut a read's visit of a vertex into several."""
        firsts, lasts = self.bounds_of_visits()
        return self.take(firsts)._replace(ends=self.ends[lasts])

    def bounds_of_visits(self) -> tuple[Mask | slice, Mask | slice]:
        """The first and the last step of each."""
        goes_on = (np.diff(self.reads) == 0) & (np.diff(self.alignments) > 0)
        goes_on &= (np.diff(self.vertices) == 0) & (abs(np.diff(self.begins)) <= LONGEST_INDEL)
        if not goes_on.any():
            return slice(None), slice(None)
        return np.append(True, ~goes_on), np.append(~goes_on, True)


class PairLinks(NamedTuple):
    """What the fragments on one vertex saw further on."""

    fragments: Int64s
    vertices: Int32s
    gaps: Floats  # expected, from the end of the one vertex to the start of this
    spreads: Floats  # of the gaps


@dataclass(frozen=True)
class Mates:
    """How to read a library's pairs: which mates to turn so that they face each other."""

    turn_first: bool
    turn_second: bool
    size: float
    spread: float


class FragmentHits:
    """`rows` are sorted by fragment. A library's mates are None where its pairs are of no use."""

    def __init__(self, rows: np.ndarray, libraries: list[Mates | None], index: GraphIndex) -> None:
        self._rows = rows = _along_fragments(rows, libraries)
        self._overlap = index.overlap
        self._sizes = np.array([mates.size if mates else np.nan for mates in libraries])
        self._spreads = np.array([mates.spread if mates else np.nan for mates in libraries])
        segments = rows["vertex"] >> 1
        self._by_segment = np.argsort(segments, kind="stable")
        self._offsets = offsets_of(np.bincount(segments, minlength=index.graph.segment_count))
        self._fragments = np.ascontiguousarray(rows["fragment"])
        longest_fragment = np.nanmax(self._sizes + SPREADS * self._spreads, initial=0)
        # No fragment ties vertices that are further apart than this.
        self.reach = int(max(longest_fragment, rows["read_length"].max(initial=0)))
        self.pair_links = lru_cache(maxsize=1024)(self._pair_links)

    def _pair_links(self, vertex: int) -> PairLinks:
        own = self._by_segment[self._offsets[vertex >> 1] : self._offsets[(vertex >> 1) + 1]]
        fragments = self._fragments[own]
        starts = np.searchsorted(self._fragments, fragments)
        counts = np.searchsorted(self._fragments, fragments, "right") - starts
        others = ranges(starts, counts)
        in_both_mates = _in_both_mates(self._rows[own]).repeat(counts)
        own = own.repeat(counts)
        here, there = self._rows[own], self._rows[others]

        backwards = here["vertex"] != vertex
        gaps = np.where(backwards, here["begin"] - there["end"], there["begin"] - here["end"])
        mates_on = (there["mate"] - here["mate"]) * np.where(backwards, -1, 1)
        in_one_read = mates_on == 0
        read_spreads = _READ_SPREAD + _READ_SPREAD_PER_BASE * abs(gaps + self._overlap)
        spreads = np.where(in_one_read, read_spreads, self._spreads[here["library"]])
        expected = gaps + np.where(in_one_read, 0, self._sizes[here["library"]])
        # A far mate that is on the vertex too knows the distances exactly, bar that round a circle.
        knows_better = in_both_mates & (there["vertex"] != here["vertex"])
        wanted = (in_one_read & (own != others)) | ((mates_on > 0) & ~knows_better)
        wanted &= expected + SPREADS * spreads >= -self._overlap
        vertices = there["vertex"] ^ backwards
        return PairLinks(
            there["fragment"][wanted], vertices[wanted], expected[wanted], spreads[wanted]
        )


def _in_both_mates(rows: np.ndarray) -> Mask:
    """Per row: whether the other mate of its fragment is among the rows."""
    reads = 2 * rows["fragment"] + rows["mate"]
    found = np.searchsorted(reads, reads ^ 1).clip(max=len(reads) - 1)
    in_both: Mask = reads[found] == reads ^ 1
    return in_both


def _along_fragments(rows: np.ndarray, libraries: list[Mates | None]) -> np.ndarray:
    """On the fragment's strand: a first mate counts from its start, a second from its end."""
    turns = [(m.turn_first, not m.turn_second) if m else (False, False) for m in libraries]
    turned = np.array(turns, bool).reshape(-1, 2)[rows["library"], rows["mate"]]
    begins = np.where(turned, rows["read_length"] - rows["end"], rows["begin"])
    ends = np.where(turned, rows["read_length"] - rows["begin"], rows["end"])
    shifts = rows["mate"] * rows["read_length"]
    rows["begin"], rows["end"] = begins - shifts, ends - shifts
    rows["vertex"] ^= turned
    return rows
