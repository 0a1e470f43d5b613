"""How the reads lie along each segment: how deep, how far they reach, and where they leave it.

A place is a position on the forward strands of all segments, laid end to end with a base between.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int32s, Int64s, Mask, offsets_of
from sbtool.mapping.visits import Visits
from sbtool.reads.sniffing import MAX_SHORT_READ

MIN_CLIP = 5  # bases: the aligner takes fewer for errors at the end of a read
# Reads that start together: a number, and a share of the depth far above chance.
_MIN_PILE, _MIN_PILE_SHARE = 10, 0.1

# A read goes on for `bases` where its alignment ends, inside a segment. Its other end is at
# `read_end`, and that of its fragment at `fragment_end`.
CLIP = np.dtype([(name, np.int64) for name in ("place", "bases", "read_end", "fragment_end")])
Clips = NDArray[Any]


class PileupBatch(NamedTuple):
    starts: Int64s  # places, per visit
    stops: Int64s
    fragment_starts: Int64s  # per pair that lies on one segment
    fragment_stops: Int64s
    clips: Clips


class Pileup:
    def __init__(self, lengths: Int64s) -> None:
        self.lengths, self.origins = lengths, offsets_of(lengths + 1)
        # Per place: the change of depth, and the longest read and pair that start there.
        self.jumps, self.read_spans, self.pair_spans = np.zeros((3, self.origins[-1]), np.int32)
        self.visit_count = 0
        self._clips = [np.empty(0, CLIP)]

    def batch(self, visits: Visits, read_lengths: Int64s, pairs: int) -> PileupBatch:
        """Any thread may make one. The first reads are so many pairs, mate by mate."""
        origins = self.origins[visits.segments]
        starts, stops = origins + visits.starts, origins + visits.stops
        mates = _facing_mates(visits, pairs)
        fragment_starts, fragment_stops = starts.copy(), stops.copy()
        for mate in (mates, mates + 1):
            fragment_starts[mate] = np.minimum(starts[mates], starts[mates + 1])
            fragment_stops[mate] = np.maximum(stops[mates], stops[mates + 1])

        heads, tails = visits.read_starts, read_lengths[visits.reads] - visits.read_stops
        rows = np.flatnonzero((np.maximum(heads, tails) >= MIN_CLIP) & visits.unique)
        some, heads, tails = visits.take(rows), heads[rows], tails[rows]
        clips = np.empty((2, len(rows)), CLIP)
        clips["place"], clips["read_end"] = (starts[rows], stops[rows]), (stops[rows], starts[rows])
        clips["fragment_end"] = fragment_stops[rows], fragment_starts[rows]
        clips["bases"] = np.where(some.reverse, (tails, heads), (heads, tails))
        inside = np.stack([some.starts > 0, some.stops < self.lengths[some.segments]])
        clips = clips[inside & (clips["bases"] >= MIN_CLIP)]
        return PileupBatch(starts, stops, fragment_starts[mates], fragment_stops[mates], clips)

    def add(self, batch: PileupBatch) -> None:
        np.add.at(self.jumps, batch.starts, np.int32(1))
        np.add.at(self.jumps, batch.stops, np.int32(-1))
        np.maximum.at(self.read_spans, batch.starts, (batch.stops - batch.starts).astype(np.int32))
        sizes = (batch.fragment_stops - batch.fragment_starts).astype(np.int32)
        np.maximum.at(self.pair_spans, batch.fragment_starts, sizes)
        self.visit_count += len(batch.starts)
        self._clips.append(batch.clips)

    @property
    def clips(self) -> Clips:
        return np.concatenate(self._clips)

    def places_of(self, segment: int) -> slice:
        return slice(self.origins[segment], self.origins[segment + 1] - 1)

    def depths(self, segment: int) -> Int32s:
        return np.cumsum(self.jumps[self.places_of(segment)], dtype=np.int32)

    def piled_share(self, linked: Mask) -> float:
        """The share of visits that start where many do. `linked` is per vertex: of its end."""
        places = np.flatnonzero(self.jumps >= _MIN_PILE)
        places = np.setdiff1d(places, self.origins[:-1][linked[1::2]], assume_unique=True)
        depths = np.cumsum(self.jumps, dtype=np.int32)[places]
        piles = self.jumps[places][self.jumps[places] >= _MIN_PILE_SHARE * depths]
        return int(piles.sum()) / max(self.visit_count, 1)

    def reach(self, segment: int, *, with_pairs: bool) -> Int64s:
        """Per position of a segment: how far the reads get that start there or before."""
        places = self.places_of(segment)
        spans = self.read_spans[places]
        if with_pairs:
            spans = np.maximum(spans, self.pair_spans[places])
        return np.maximum.accumulate(np.arange(len(spans)) + spans)


def _facing_mates(visits: Visits, pairs: int) -> Int64s:
    """The visits of first mates, where the next is the second mate's, opposite and nearby."""
    reads, vertices = visits.reads, visits.vertices
    facing: Mask = (reads[:-1] ^ 1 == reads[1:]) & (reads[1:] < 2 * pairs)
    facing &= vertices[:-1] ^ 1 == vertices[1:]
    facing &= abs(np.diff(visits.starts)) <= MAX_SHORT_READ
    return np.flatnonzero(facing)
