"""What a drawing shows of a site: its blocks, less the short ones that make no long stretch.

Those are small variants that are no sites of their own, such as a SNP at the edge of a deletion.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np

from sbtool._arrays import Mask
from sbtool.report.folding import Folding
from sbtool.report.site_facts import SiteFacts


class Skeleton:
    """Links lead through the blocks that it leaves out."""

    def __init__(self, folding: Folding, min_length: int) -> None:
        self.folding, self._min_length = folding, min_length
        self.entrance, self.exit, self.node = folding.entrance, folding.exit, folding.node
        self._ends = {self.entrance >> 1, self.exit >> 1}
        self._is_left_out: dict[int, bool] = {}  # by block, without its strand
        self.children = cache(self._children) if min_length else folding.children

    @property
    def leaves_out_any(self) -> bool:
        return any(self._is_left_out.values())

    def shown(self, blocks: Iterable[int]) -> list[int]:
        """Of blocks that `fits` has read."""
        return [block for block in blocks if not self._is_left_out.get(block >> 1)]

    def fits(self, most: int) -> bool:
        """Whether it has no more than so many blocks, ends included. Reads no further."""
        waiting, seen = [self.entrance, self.exit ^ 1], {*self._ends}
        for block in waiting:
            for child in self.children(block):
                if child >> 1 not in seen:
                    seen.add(child >> 1)
                    waiting += child, child ^ 1
            if len(seen) > most:
                return False
        return True

    def _children(self, block: int) -> dict[int, float]:
        """Each with the support of the weakest link on the best way there."""
        best: dict[int, float] = {}
        waiting = list(self.folding.children(block).items())
        for child, depth in waiting:
            if depth > best.get(child, -1):
                best[child] = depth
                if self._leaves_out(child):
                    waiting += [
                        (x, min(own, depth)) for x, own in self.folding.children(child).items()
                    ]
        return {child: depth for child, depth in best.items() if not self._leaves_out(child)}

    def _leaves_out(self, block: int) -> bool:
        """A tip stays, however short."""
        if block >> 1 not in self._is_left_out:
            sides = block, block ^ 1
            self._is_left_out[block >> 1] = (
                self._is_short(block)
                and all(map(self.folding.children, sides))
                and self.node(block).bases + sum(map(self._short_stretch, sides)) < self._min_length
            )
        return self._is_left_out[block >> 1]

    def _is_short(self, block: int) -> bool:
        return block >> 1 not in self._ends and self.node(block).is_short(self._min_length)

    def _short_stretch(self, start: int) -> int:
        """The most bases on a walk of short blocks after this one, or enough to be long."""
        reached, waiting = {start: 0}, [start]
        while waiting:
            block = waiting.pop()
            for child in filter(self._is_short, self.folding.children(block)):
                bases = reached[block] + max(self.node(child).bases, 1)
                if bases >= self._min_length or child == start:
                    return self._min_length
                if bases > reached.get(child, 0):
                    reached[child] = bases
                    waiting.append(child)
        return max(reached.values())


def skeleton_of(
    facts: SiteFacts, row: int, is_large: Mask, min_length: int, max_nodes: int
) -> Skeleton:
    """With a `min_length`, small sites are closed. To make it fit so are others, smallest first."""
    if not min_length and facts.sites.measures.segments.item(row) + 2 <= max_nodes:
        return Skeleton(Folding(facts, row, is_large, None), 0)
    nested = np.arange(row + 1, row + 1 + facts.nested_counts.item(row))
    nested = nested[is_large[nested]] if min_length else nested
    opened = nested[np.lexsort((-facts.bases[nested], ~is_large[nested]))][:max_nodes].tolist()
    while True:
        skeleton = Skeleton(Folding(facts, row, is_large, set(opened)), min_length)
        if not opened or skeleton.fits(max_nodes):
            return skeleton
        del opened[len(opened) * 2 // 3 :]
