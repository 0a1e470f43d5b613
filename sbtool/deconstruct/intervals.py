"""Stretches of the reference's contigs, and what lies in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool._arrays import Indices, Int64s, Mask
from sbtool.graph.path_names import PathName


@dataclass(frozen=True, eq=False)
class Intervals:
    """Sorted and apart. They count from 0 and leave out their ends."""

    names: Sequence[str]  # of all contigs
    contigs: Int64s
    starts: Int64s
    ends: Int64s

    @classmethod
    def merged(cls, names: Sequence[str], contigs: Int64s, starts: Int64s, ends: Int64s) -> Self:
        """Those that overlap or touch become one."""
        is_end = np.arange(2 * len(starts)) >= len(starts)
        owners, places = np.tile(contigs, 2), np.concatenate([starts, ends])
        order = np.lexsort((is_end, places, owners))
        open_after = np.cumsum(np.where(is_end[order], -1, 1))
        firsts, lasts = order[(open_after == 1) & ~is_end[order]], order[open_after == 0]
        return cls(names, owners[firsts], places[firsts], places[lasts])

    def widened(self, margin: int) -> Self:
        return self.merged(self.names, self.contigs, self.starts - margin, self.ends + margin)

    def overlap(self, contigs: Indices, starts: Int64s, ends: Int64s) -> Mask:
        """Which of these stretches share a base with an interval."""
        found: Mask = self._next_starts(contigs, starts) < ends
        return found

    def hold(self, contigs: Indices, starts: Int64s, ends: Int64s) -> Mask:
        """Which lie wholly in an interval. An empty one lies with the base before it."""
        starts, ends = np.minimum(starts, ends), np.maximum(starts, ends).clip(1)
        found: Mask = self._next_starts(contigs, ends - 1) <= np.minimum(starts, ends - 1)
        return found

    def on(self, names: Sequence[str]) -> Self:
        """For the contigs of a graph that was cut out, where a phase block has lost its number."""
        numbers = {name: number for number, name in enumerate(names)}
        renumbered = [numbers.get(x, numbers.get(PathName.parse(x).whole, -1)) for x in self.names]
        contigs = np.array(renumbered, np.int64)[self.contigs]
        return self.merged(names, contigs, self.starts, self.ends)

    def _next_starts(self, contigs: Indices, places: Int64s) -> Int64s:
        """Per place: where the first interval of its contig starts that ends after it."""
        # Ranks stand for coordinates, which may be too large to share a number with the contig.
        ends, width = np.sort(self.ends), len(self.ends) + 1
        keys = self.contigs * width + ends.searchsorted(self.ends)
        rows = keys.searchsorted(
            contigs.astype(np.int64) * width + ends.searchsorted(places, "right")
        )
        is_on_contig = np.append(self.contigs, -1)[rows] == contigs
        return np.where(is_on_contig, np.append(self.starts, 0)[rows], np.iinfo(np.int64).max)
