"""Finds a graph's superbubbles, one strand of each, and how they nest."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, offsets_of, ranges
from sbtool._threads import pieces
from sbtool.bubbles import _nesting
from sbtool.bubbles.engines import ENGINES
from sbtool.bubbles.order import Order, topological_sort
from sbtool.bubbles.tree import Tree
from sbtool.graph.flat import Graph


@dataclass(frozen=True, eq=False)
class Nesting(Tree):
    """A row per superbubble.

    Row i holds exactly the vertices at positions `firsts[i]` to `lasts[i]` of `order`, which
    are in topological order.
    """

    order: Order
    firsts: Int32s
    lasts: Int32s

    @cached_property
    def chains(self) -> Int32s:
        starts = self.order.positions.take(self.entrances)
        return _nesting.chains(starts, self.lasts, len(self.order.vertices))

    def families(self, most: int) -> list[tuple[int, int]]:
        """Up to so many ranges of rows for threads to share, each of whole top-level ones."""
        count = len(pieces(int((self.lasts - self.firsts).sum()), most))
        wanted = [len(self) * piece // count for piece in range(1, count)]
        cuts = {start + int(self.depths[start:].argmin()) for start in wanted}
        return list(
            pairwise([0, *sorted(cut for cut in cuts if cut and not self.depths[cut]), len(self)])
        )

    def vertices_before_exits(self) -> Int32s:
        """Those whose arcs lie in a superbubble."""
        firsts, lasts = self.firsts[self.parents < 0], self.lasts[self.parents < 0]
        return self.order.vertices_at(ranges(firsts, lasts - firsts).astype(np.int32))

    def mirrored(self, outermost: Int32s) -> "Nesting":
        """With these rows, and all that are nested in them, on their other strand."""
        turned = np.isin(self.outermost_rows(), outermost)
        lasts = np.where(turned, self.order.positions.take(self.entrances ^ 1), self.lasts)
        firsts = lasts - (self.lasts - self.firsts)
        rows = np.argsort(firsts)
        firsts, lasts = firsts[rows], lasts[rows]
        ends = self.order.vertices_at(firsts), self.order.vertices_at(lasts)
        return Nesting(self.graph, *ends, *_nesting.nest(firsts, lasts), self.order, firsts, lasts)

    @cached_property
    def _owned(self) -> tuple[Int32s, Int32s]:
        count = self.graph.segment_count
        return _nesting.owners(self.firsts, self.lasts, self.parents, self.order.vertices, count)

    @property
    def owners(self) -> Int32s:
        """Per segment: the row of the deepest superbubble that it is interior to, or -1."""
        return self._owned[0]

    def is_interior(self) -> Mask:
        """`owners >= 0`, in an eighth of the memory."""
        count = self.graph.segment_count
        return _nesting.interior(self.firsts, self.lasts, self.parents, self.order.vertices, count)

    @cached_property
    def interiors(self) -> tuple[Int64s, Int32s]:
        """Offsets by row, and the vertices that lie in that superbubble and in no deeper one."""
        owners, positions = self._owned
        inside = owners >= 0
        by_row = np.sort(owners[inside].astype(np.int64) << 32 | positions[inside])
        offsets = offsets_of(np.bincount(owners[inside], minlength=len(self)))
        return offsets, self.order.vertices[by_row & 0xFFFFFFFF]


def find_superbubbles(
    graph: Graph,
    *,
    algorithm: str = "brankovic",
    trivial: bool = False,
    weak: bool = False,
    circles: bool = False,
    among_snarls: bool = False,
    threads: int = 1,
) -> Nesting:
    """With `circles`, a component that is acyclic once cut at one vertex counts too.

    `among_snarls` adds those that are sites in any case: circles that have an interior, and weak
    superbubbles other than hairpins.
    """
    reference = graph.reference.paths.steps if graph.reference else np.zeros(0, np.int32)
    # Then the reverse strands are a separate copy of the graph, none of which would be reported.
    forward_only = not graph.links.switch_strand() and not np.bitwise_or.reduce(reference) & 1
    graph.prepare_nearby(threads)
    order = topological_sort(graph.nearby, forward_only)
    # Trivial ones hold chains together, and strands are chosen a chain at a time.
    firsts, lasts = _nesting.intervals(
        ENGINES[algorithm](graph.nearby, order, threads), trivial or not forward_only
    )
    order = order.outward(graph.nearby, threads)
    entrances, exits = order.vertices_at(firsts), order.vertices_at(lasts)

    def keep(wanted: Mask) -> None:
        nonlocal firsts, lasts, entrances, exits
        if not wanted.all():
            firsts, lasts, entrances, exits = (x[wanted] for x in (firsts, lasts, entrances, exits))

    if not circles:
        keep((entrances != exits) | (among_snarls and lasts - firsts > 1))
    if not weak:
        is_strong = graph.adjacency.find(exits, entrances) < 0
        keep(is_strong | (among_snarls and entrances != exits ^ 1))
    if not forward_only:
        on_reference = np.zeros(2 * graph.segment_count if len(reference) else 0, np.uint8)
        on_reference[reference] = 1
        # A hairpin would join a chain to its own mirror image.
        starts = np.where(entrances == exits ^ 1, np.int32(-1), order.positions.take(entrances))
        chains = _nesting.chains(starts, lasts, len(order.vertices))
        chosen = _nesting.choose_strands(
            firsts, lasts, entrances, exits, chains, order.vertices, on_reference, graph.name_keys
        )
        keep(chosen if trivial else chosen & (lasts - firsts > 1))
    return Nesting(graph, entrances, exits, *_nesting.nest(firsts, lasts), order, firsts, lasts)
