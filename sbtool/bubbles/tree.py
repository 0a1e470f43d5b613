"""What a tree of superbubbles and a tree of all sites have in common."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask
from sbtool.bubbles import _nesting
from sbtool.graph.flat import Graph
from sbtool.graph.nearby import Nearby


@dataclass(frozen=True, eq=False)
class Tree:
    """A row per site, each directly followed by all that are nested in it."""

    graph: Graph
    entrances: Int32s
    exits: Int32s
    parents: Int32s  # row, or -1
    depths: Int32s

    def __len__(self) -> int:
        return len(self.entrances)

    def with_nested(self, own: Int64s) -> Int64s:
        """Per row: its own number, plus those of all the rows nested in it."""
        return _nesting.subtree_sums(self.parents, own)

    def outermost_rows(self) -> Int64s:
        """Per row: the top-level one that it lies in, or is."""
        return np.maximum.accumulate(np.where(self.parents < 0, np.arange(len(self)), 0))

    def ends_of(self, rows: Int32s) -> tuple[Int32s, Int32s]:
        """The entrances and exits of these rows; -1 for row -1."""
        return self.entrances[rows] | rows >> 31, self.exits[rows] | rows >> 31

    def id_of(self, row: int) -> str:
        return self.walk_name(int(self.entrances[row]), int(self.exits[row]))

    def walk_name(self, *vertices: int) -> str:
        return "".join("><"[vertex & 1] + self.graph.name(vertex >> 1) for vertex in vertices)

    @cached_property
    def hairpins(self) -> Mask:
        own_mirror: Mask = self.entrances == self.exits ^ 1
        return own_mirror

    @cached_property
    def opens(self) -> Int32s:
        """Per vertex: `2 * row` of the site that it leads into, plus 1 if backwards; or -1."""
        return self._opened_by(self.entrances, self.exits)

    def free_opens(self) -> None:
        """It is large, and is made again if it is asked for."""
        vars(self).pop("opens", None)

    def opens_in(self, arcs: Nearby) -> Int32s:
        """`opens` by the numbers that the vertices have there."""
        if not len(arcs.numbers):
            return self.opens
        return self._opened_by(arcs.inward(self.entrances), arcs.inward(self.exits))

    def _opened_by(self, entrances: Int32s, exits: Int32s) -> Int32s:
        codes = np.arange(0, 2 * len(self), 2, dtype=np.int32)
        opens = np.full(2 * self.graph.segment_count, -1, np.int32)
        # NumPy writes to scattered places faster by intp, even counting the cast.
        opens[(exits ^ 1).astype(np.intp)] = codes | 1
        opens[entrances.astype(np.intp)] = codes  # so a hairpin is always entered forwards
        return opens
