"""How many reads show each base at each place of a genome."""

from threading import Lock

import numpy as np

from sbtool._arrays import Int32s, Int64s, Spans
from sbtool.genomes.chains import both_strands
from sbtool.mapping.index import Alignments
from sbtool.reads.libraries import ReadBatch
from sbtool.sequence._bases import matching

BASES = np.frombuffer(b"ACGT", np.uint8)
# Per letter: its index in BASES, or 4.
BASE_CODES = np.array([b"ACGT".find(x) % 5 for x in bytes(range(256)).upper().replace(b"U", b"T")])
_END = 2  # bases: the last of an alignment may hang over an indel
_MIN_ALIGNED = 40  # bases, unless that is all that the read or the contig has
_MAX_MISMATCHED = 0.1


class BaseCounts:
    """Of a genome that is laid out. Only reads with one best place count. Threads may add."""

    def __init__(self, genome: Spans) -> None:
        self._genome, self._strands = genome, both_strands(genome)
        self._jumps = np.zeros(len(genome.data) + 1, np.int32)
        self._mismatches, self._lock = [np.zeros(0, np.int64)], Lock()

    def add(self, batch: ReadBatch, alignments: Alignments) -> None:
        """The alignments are to the contigs, without links."""
        contigs, is_reverse = alignments.steps >> 1, alignments.steps & 1 == 1
        strands = self._strands.take(
            np.where(is_reverse, len(self._strands) - 1 - contigs, contigs)
        )
        heads, tails = _END * (alignments.starts > 0), _END * (alignments.stops < strands.sizes)
        sizes = alignments.stops - alignments.starts
        is_whole = sizes == (batch.stops - batch.starts)[alignments.reads]
        counts = (sizes >= _MIN_ALIGNED) | is_whole | (heads == 0) | (tails == 0)
        counts &= alignments.unique & (alignments.mismatches <= _MAX_MISMATCHED * sizes)
        counts &= sizes > heads + tails

        starts = strands.starts + alignments.starts + heads
        stops = strands.starts + alignments.stops - tails
        in_text = batch.starts[alignments.reads] + alignments.read_starts + heads
        rows = counts & (alignments.mismatches > 0)
        mismatches = self._mismatches_of(batch, in_text[rows], starts[rows], stops[rows])
        size, starts, stops = len(self._strands.data), starts[counts], stops[counts]
        with self._lock:
            np.add.at(self._jumps, np.minimum(starts, size - stops), np.int32(1))
            np.add.at(self._jumps, np.minimum(stops, size - starts), np.int32(-1))
            self._mismatches.append(mismatches)

    def _mismatches_of(
        self, batch: ReadBatch, in_text: Int64s, starts: Int64s, stops: Int64s
    ) -> Int64s:
        """Each as five times its place, plus the code of the read's base on the forward strand."""
        text, found = self._strands.data, [np.zeros(0, np.int64)]
        while len(starts):
            alike = matching(batch.text, in_text, text, starts, stops - starts)
            differs = starts + alike < stops
            in_text, starts, stops = (
                (in_text + alike)[differs],
                (starts + alike)[differs],
                stops[differs],
            )
            codes, mirrored = BASE_CODES[batch.text[in_text]], len(text) - 1 - starts
            codes = np.where((mirrored < starts) & (codes < 4), 3 - codes, codes)
            found.append(5 * np.minimum(starts, mirrored) + codes)
            in_text, starts = in_text + 1, starts + 1
        return np.concatenate(found)

    def totals(self) -> tuple[Int32s, Int64s, Int64s]:
        """The depth of each place; the places where reads differ; and their reads for each base."""
        depths = np.cumsum(self._jumps[:-1], dtype=np.int32)
        keys, reads = np.unique(np.concatenate(self._mismatches), return_counts=True)
        places, rows = np.unique(keys // 5, return_inverse=True)
        counts = np.zeros((len(places), 5), np.int64)
        counts[rows, keys % 5] = reads
        agreeing = depths[places] - counts.sum(axis=1)
        counts[np.arange(len(places)), BASE_CODES[self._genome.data[places]]] += agreeing
        depths[places] -= counts[:, 4]
        return depths, places, counts[:, :4]
