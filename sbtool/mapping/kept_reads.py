"""Reads that are kept with their bases, until it is known where on the contigs they lie."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.io.spill import Spill
from sbtool.mapping.visits import Visits
from sbtool.reads.libraries import ReadBatch
from sbtool.sequence.bases import packed


class Wanted(NamedTuple):
    """Per segment: the reads are wanted that lie before `heads`, or beyond `tails`."""

    heads: Int64s
    tails: Int64s

    def among(self, visits: Visits) -> Mask:
        segments = visits.segments
        return (visits.starts < self.heads[segments]) | (visits.stops > self.tails[segments])


class KeptBatch(NamedTuple):
    visits: Visits  # reads are numbered `2 * fragment + mate`
    bases: Spans  # per visit, on the segment's forward strand; empty unless it was asked for


def kept_batch(batch: ReadBatch, visits: Visits, asked: Wanted) -> KeptBatch:
    """All visits of the fragments that have one which is `asked` for."""
    paired = visits.reads < 2 * batch.pairs
    numbers = np.where(paired, visits.reads, 2 * (visits.reads - batch.pairs))
    wanted, is_kept = asked.among(visits), np.zeros(len(batch.starts), bool)
    is_kept[numbers[wanted] >> 1] = True
    rows = np.flatnonzero(is_kept[numbers >> 1] & visits.unique)
    kept = visits.take(rows)
    starts = batch.starts[kept.reads] + kept.read_starts
    stops = starts + wanted[rows] * (kept.read_stops - kept.read_starts)
    bases = packed(Spans(batch.text, starts, stops), kept.reverse)
    return KeptBatch(kept._replace(reads=numbers[rows]), bases)


class KeptReads:
    def __init__(self) -> None:
        self._spill = Spill()
        self._visits: list[Visits] = []
        self._sizes: list[Int64s] = []

    def add(self, batch: KeptBatch, first_fragment: int) -> None:
        self._visits.append(batch.visits._replace(reads=batch.visits.reads + 2 * first_fragment))
        self._sizes.append(batch.bases.sizes)
        self._spill.write(batch.bases.data.data)

    def whole(self) -> KeptBatch | None:
        """None if there are none."""
        if not self._spill.size:
            return None
        visits = Visits._make(map(np.concatenate, zip(*self._visits, strict=True)))
        stops = np.cumsum(sizes := np.concatenate(self._sizes))
        return KeptBatch(visits, Spans(self._spill.mapped(), stops - sizes, stops))
