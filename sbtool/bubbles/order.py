"""The paper's TopologicalSort, extended to graphs with cycles."""

from dataclasses import dataclass
from functools import partial

from sbtool._arrays import Int32s
from sbtool._threads import both
from sbtool.bubbles import _order
from sbtool.graph.nearby import Nearby


@dataclass(frozen=True, eq=False)
class Order:
    """A depth-first order in which every superbubble is an interval.

    A root that lies on a cycle stands twice: first as a source, and later as a sink, written
    `~vertex`, that takes the arcs coming back to it.
    """

    vertices: Int32s  # by position
    positions: Int32s  # the paper's ordD, from 0; for a root that stands twice, its later place

    def vertices_at(self, positions: Int32s) -> Int32s:
        vertices = self.vertices.take(positions)
        vertices ^= vertices >> 31  # undoes `~`
        return vertices

    def outward(self, arcs: Nearby, threads: int) -> "Order":
        """The same order of the graph's own vertices."""
        if not len(arcs.numbers):
            return self
        strand_pairs = self.positions.reshape(-1, 2)
        vertices, positions = both(
            partial(arcs.outward, self.vertices),
            partial(arcs.by_segment, strand_pairs),
            threads,
            len(strand_pairs),
        )
        return Order(vertices, positions.reshape(-1))


def topological_sort(arcs: Nearby, forward_only: bool = False) -> Order:
    """Order all vertices, or only forward strands, where no link switches strand."""
    return Order(*_order.topological_sort(arcs, forward_only))
