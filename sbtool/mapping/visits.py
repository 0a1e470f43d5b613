"""The stretches of reads that lie on one segment each."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask
from sbtool.mapping.index import Alignments
from sbtool.mapping.pair_links import AlignedSteps


class Visits(NamedTuple):
    """In the order of the reads. A visit may hold small indels."""

    reads: Int64s
    vertices: Int32s
    starts: Int64s  # on the segment's forward strand
    stops: Int64s
    read_starts: Int64s
    read_stops: Int64s
    unique: Mask

    @classmethod
    def of(cls, alignments: Alignments, steps: AlignedSteps) -> "Visits":
        read_starts = np.maximum(steps.begins, alignments.read_starts[steps.alignments])
        read_stops = np.minimum(steps.ends, alignments.read_stops[steps.alignments])
        before, after = read_starts - steps.begins, steps.ends - read_stops
        lengths, unique = steps.ends - steps.begins, alignments.unique[steps.alignments]
        firsts, lasts = steps.bounds_of_visits()
        before, after, reverse = before[firsts], after[lasts], steps.vertices[firsts] & 1 == 1
        return cls(
            steps.reads[firsts],
            steps.vertices[firsts],
            np.where(reverse, after, before),
            lengths[firsts] - np.where(reverse, before, after),
            read_starts[firsts],
            read_stops[lasts],
            unique[firsts],
        )

    @property
    def segments(self) -> Int32s:
        return self.vertices >> 1

    @property
    def reverse(self) -> Mask:
        is_reverse: Mask = self.vertices & 1 == 1
        return is_reverse

    def take(self, rows: Mask | Indices) -> "Visits":
        return Visits._make(column[rows] for column in self)
