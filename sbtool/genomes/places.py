"""Contigs laid end to end, and sets of places on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Indices, Int64s, Mask, Spans, offsets_of, ranges
from sbtool.sequence.bases import end_to_end, single_letters

N = ord("N")


def laid_out(sequences: Spans) -> Spans:
    """In a buffer of their own, whose indices are places. Contigs added later move no place."""
    spaced = end_to_end(single_letters(np.full(len(sequences), N, np.uint8)), sequences)
    return Spans(np.append(spaced.data, np.uint8(N)), spaced.starts + 1, spaced.stops)


def as_one(text: Bytes) -> Spans:
    """The one contig on which the `starts` and `stops` of variants are places."""
    return Spans.from_offsets(text, np.array([0, len(text)]))


def contig_of(genome: Spans, places: Indices) -> Int64s:
    return np.searchsorted(genome.starts, places, "right") - 1


class Intervals(NamedTuple):
    """In order, and without overlap."""

    starts: Int64s
    stops: Int64s

    @classmethod
    def of_mask(cls, mask: Mask) -> "Intervals":
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        return cls(edges[::2].copy(), edges[1::2].copy())

    @classmethod
    def union(cls, starts: Int64s, stops: Int64s, max_gap: int = 0) -> "Intervals":
        """Of ranges in any order, with the gaps of up to `max_gap` between them."""
        order = np.argsort(starts, kind="stable")
        starts, reach = starts[order], np.maximum.accumulate(stops[order])
        opens = np.ones(len(starts), bool)
        opens[1:] = starts[1:] > reach[:-1] + max_gap
        return cls(starts[opens], reach[np.roll(opens, -1)])

    @classmethod
    def joined(cls, parts: "Sequence[Intervals]") -> "Intervals":
        """Of parts that follow one another."""
        return cls(*np.concatenate([np.zeros((2, 0), np.int64), *parts], axis=1))

    @property
    def sizes(self) -> Int64s:
        return self.stops - self.starts

    @property
    def total(self) -> int:
        return int(self.sizes.sum())

    def take(self, rows: Mask | Indices) -> "Intervals":
        return Intervals(self.starts[rows], self.stops[rows])

    def shifted(self, shift: int) -> "Intervals":
        return Intervals(self.starts + shift, self.stops + shift)

    def mask(self, size: int) -> Mask:
        edges = np.column_stack(self).ravel()
        return np.resize(np.array([False, True]), len(edges) + 1).repeat(
            np.diff(edges, prepend=0, append=size)
        )

    def hold(self, starts: Indices, stops: Indices) -> Mask:
        """Per range: whether one interval has all of it."""
        reach = np.append(np.iinfo(np.int64).min, self.stops)
        held: Mask = reach[np.searchsorted(self.starts, starts, "right")] >= stops
        return held

    def bases_in(self, starts: Indices, stops: Indices) -> Int64s:
        """Per range: how many of its places are in any interval."""
        return self._bases_before(stops) - self._bases_before(starts)

    def _bases_before(self, places: Indices) -> Int64s:
        opened = np.searchsorted(self.starts, places, "right")
        beyond = np.maximum(np.append(0, self.stops)[opened] - places, 0) * (opened > 0)
        bases: Int64s = offsets_of(self.sizes)[opened] - beyond
        return bases


def cut_out(genome: Spans, parts: Intervals) -> tuple[Spans, Int64s]:
    """Each part as a contig; and per place of those, its place on the genome, or 0 for an N."""
    contigs = laid_out(Spans(genome.data, *parts))
    origins = np.zeros(len(contigs.data), np.int64)
    origins[ranges(contigs.starts, parts.sizes)] = ranges(parts.starts, parts.sizes)
    return contigs, origins


def on_contigs(chosen: Mask, genome: Spans) -> Intervals:
    """Of a mask of places, without the Ns between the contigs."""
    chosen = chosen.copy()
    chosen[0] = chosen[genome.stops] = False
    return Intervals.of_mask(chosen)


def covered_by(starts: Int64s, stops: Int64s, times: int) -> Intervals:
    """The places that lie in at least so many of the ranges."""
    edges, which = np.unique(np.append(starts, stops), return_inverse=True)
    steps = np.bincount(which, np.repeat([1, -1], len(starts)), len(edges))
    deep = Intervals.of_mask(np.cumsum(steps) >= times)
    return Intervals(edges[deep.starts], edges[deep.stops])
