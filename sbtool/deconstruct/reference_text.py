"""The reference's bases, for work that reaches beyond a site."""

import numpy as np

from sbtool._arrays import Indices, Int64s, Spans
from sbtool.deconstruct.axis import Axis
from sbtool.io.spill import Spill
from sbtool.variants.vcf_file import VCF_BASES


class ReferenceText:
    """In the letters of a VCF, by contig and coordinate. Where pieces overlap, the earlier counts.

    A *run* is a stretch of a contig with no gap. A *place* counts the bases of all runs, and one
    more after each, so that no place belongs to two.
    """

    def __init__(self, axis: Axis, purpose: str) -> None:
        axis.refuse_unspelled(purpose)
        spill, runs = Spill(), []
        self._piece_runs = np.empty(len(axis.shifts), np.int64)
        last_contig, at = -1, 0
        for piece in np.lexsort((axis.piece_starts, axis.piece_contigs)).tolist():
            contig = int(axis.piece_contigs[piece])
            start, end = int(axis.piece_starts[piece]), int(axis.piece_ends[piece])
            if contig != last_contig or start > at:
                spill.write(b"N")
                runs.append((contig, start, spill.size))
                last_contig, at = contig, start
            for bases in axis.spell(piece, at, end):
                spill.write(bases.tobytes().translate(VCF_BASES))
            self._piece_runs[piece], at = len(runs) - 1, max(at, end)
        spill.write(b"N")
        self.contigs, self.coordinates, places = np.array(runs, np.int64).reshape(-1, 3).T.copy()
        self.runs = Spans(spill.mapped(), places, np.append(places, spill.size)[1:] - 1)

    def runs_of(self, pieces: Indices) -> Int64s:
        return self._piece_runs[pieces]

    def places(self, pieces: Indices, coordinates: Int64s) -> Int64s:
        return coordinates + (self.runs.starts - self.coordinates)[self._piece_runs[pieces]]

    def runs_at(self, places: Int64s) -> Int64s:
        return np.searchsorted(self.runs.starts, places, side="right") - 1
