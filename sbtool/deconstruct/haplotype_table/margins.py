"""The paths of a region as they go on beyond it, since a tandem array need not end with it."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from sbtool._arrays import Int64s
from sbtool.deconstruct.axis import Axis
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.graph.flat import Graph
from sbtool.graph.paths import Reference

# A margin is measured on the reference, of which a haplotype may lack some.
_SLACK = 2


class Margins:
    def __init__(self, wider: Graph, size: int, cut: Callable[[int], Graph] | None) -> None:
        """`wider` is the region with a margin of `size`. `cut` gives it with any other."""
        self._cut = cut
        self._take(wider, size)

    def widen(self, flank: int) -> bool:
        """To hold so many bases beside each site. False if they do, or cannot."""
        size = _SLACK * flank
        if self._cut is None or size <= self._size:
            return False
        if not (wider := self._cut(size)).has_sequence.all():
            self._cut = None
            return False
        self._take(wider, size)
        return True

    def around(self, axis: Axis) -> tuple[Axis, Int64s]:
        """The same contigs with their margins, and the piece there that holds each of these."""
        wide = Axis(self.graph, self._same_contigs(axis.reference), warns=False)
        pieces_of = defaultdict[str, list[int]](list)
        for piece, contig in enumerate(wide.piece_contigs.tolist()):
            pieces_of[wide.contigs[contig]].append(piece)
        holders = np.full(len(axis.piece_contigs), -1)
        for piece, contig in enumerate(axis.piece_contigs.tolist()):
            own = np.array(pieces_of[axis.contigs[contig]], int)
            starts_before = wide.piece_starts[own] <= axis.piece_starts[piece]
            ends_after = wide.piece_ends[own] >= axis.piece_ends[piece]
            holders[piece] = own[starts_before & ends_after].max(initial=-1)
        # Without a margin, an array that runs to the region's edge is left uncounted.
        return (wide, holders) if (holders >= 0).all() else (axis, np.arange(len(holders)))

    def _take(self, wider: Graph, size: int) -> None:
        self.graph, self._size = with_path_overlaps(wider), size
        self._rows = defaultdict[str, list[int]](list)
        for row, name in enumerate(wider.paths.names):
            self._rows[name.whole].append(row)

    def _same_contigs(self, narrow: Reference) -> Reference:
        if not narrow.rows and self.graph.reference:  # rGFA's reference is no path
            return self.graph.reference
        wholes = dict.fromkeys(name.whole for name in narrow.paths.names)
        rows = [row for whole in wholes for row in self._rows[whole]]
        return Reference("", self.graph.paths.take(rows), rows)
