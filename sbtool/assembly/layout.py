"""Where the segments that the reads were mapped to lie on the resolved graph."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Floats, Indices, Int64s, Mask, offsets_of, ranges
from sbtool.cleaning.output.ledger import Copies
from sbtool.cleaning.work import Work
from sbtool.gfa.contigs import closing_overlaps
from sbtool.graph.flat import Graph


@dataclass(frozen=True, eq=False)
class Layout:
    """Each segment of the work's graph is a contig. Each mapped segment has a copy or more."""

    work: Work
    mapped: Graph
    copies: Copies

    @cached_property
    def copy_counts(self) -> Int64s:
        """Per mapped segment."""
        return np.bincount(self.copies.segments, minlength=self.mapped.segment_count)

    @property
    def contigs(self) -> Indices:
        """Per copy."""
        return self.copies.placed >> 1

    @cached_property
    def rings(self) -> Int64s:
        """Per contig: its length once round if it is linked only to itself, else 0."""
        overlaps = closing_overlaps(self.work.graph)
        return np.where(overlaps >= 0, self.work.graph.lengths - overlaps, 0)

    @cached_property
    def editable(self) -> Mask:
        """Per contig: whether no path and no other record relies on its bases."""
        origins, pinned = self.work.origins, self.work.source.attached.pinned
        is_pinned: Mask = np.append(pinned, False)[origins]
        return ~self.work.on_paths() & ~is_pinned

    def copies_of(self, segments: Indices) -> tuple[Int64s, Int64s]:
        """For every copy of each: which of the segments it is of, and its row in `copies`."""
        counts = self.copy_counts[segments]
        rows = ranges(offsets_of(self.copy_counts)[segments], counts)
        return np.arange(len(segments)).repeat(counts), rows

    def on_contigs(self, rows: Indices, starts: Int64s, stops: Int64s) -> tuple[Int64s, Int64s]:
        """Ranges of segments, as ranges of the contigs that hold these copies."""
        segments, placed, origins = (column[rows] for column in self.copies)
        lengths, reverse = self.mapped.lengths[segments], placed & 1 == 1
        lows = origins + np.where(reverse, lengths - stops, starts)
        return lows, lows + stops - starts

    def shared_out(self, values: Int64s) -> Floats:
        """Per contig: the sum of a value per mapped segment, which its copies share evenly."""
        shares = (values / np.maximum(self.copy_counts, 1))[self.copies.segments]
        return np.bincount(self.contigs, shares, self.work.graph.segment_count).astype(float)
