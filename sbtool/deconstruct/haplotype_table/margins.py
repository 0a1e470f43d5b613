"""The paths of a region as they go on beyond it, since a tandem array need not end with it."""

from collections import defaultdict

import numpy as np

from sbtool._arrays import Int64s
from sbtool.deconstruct.axis import Axis
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.graph.flat import Graph
from sbtool.graph.paths import Reference


class Margins:
    def __init__(self, wider: Graph) -> None:
        """`wider` is the same region, cut out with a margin."""
        self.graph, self._rows = with_path_overlaps(wider), defaultdict[str, list[int]](list)
        for row, name in enumerate(wider.paths.names):
            self._rows[name.whole].append(row)

    def around(self, axis: Axis) -> tuple[Axis, Int64s]:
        """The same contigs with their margins, and the piece there that holds each of these."""
        wholes = dict.fromkeys(name.whole for name in axis.paths.names)
        rows = [row for whole in wholes for row in self._rows[whole]]
        wide = Axis(self.graph, Reference("", self.graph.paths.take(rows), rows), warns=False)
        pieces_of = defaultdict[str, list[int]](list)
        for piece, contig in enumerate(wide.piece_contigs.tolist()):
            pieces_of[wide.contigs[contig]].append(piece)
        holders = np.full(len(axis.piece_contigs), -1)
        for piece, contig in enumerate(axis.piece_contigs.tolist()):
            own = np.array(pieces_of[axis.contigs[contig]], int)
            starts_before = wide.piece_starts[own] <= axis.piece_starts[piece]
            ends_after = wide.piece_ends[own] >= axis.piece_ends[piece]
            holders[piece] = own[starts_before & ends_after].max(initial=-1)
        # rGFA's reference is no path, and has no margin here.
        return (wide, holders) if (holders >= 0).all() else (axis, np.arange(len(holders)))
