"""What a drawing shows: a site, folded to a readable size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbtool._arrays import Int64s
from sbtool.deconstruct.routes import Support
from sbtool.graph.adjacency import Adjacency
from sbtool.graph.flat import UNKNOWN

FOLD = -1  # in place of a vertex
LEFT_OUT = -1  # in place of a node
LEFT, RIGHT = 0, 1

_MAX_NEIGHBOURS = 3


class Node(NamedTuple):
    """One segment; or a block of them that follow one another; or a FOLD of any that do not fit."""

    vertex: int  # the first
    last: int
    size: int  # in segments
    bases: int  # from end to end, but of a FOLD in all its segments; or UNKNOWN
    site: int = -1  # the row of the nested site that a click opens
    small_sites: int = 0  # the outermost that are folded into it
    large_sites: int = 0

    def is_short(self, min_length: int) -> bool:
        return 0 <= self.bases < min_length and not self.large_sites

    @classmethod
    def fold(cls, nodes: Sequence["Node"]) -> "Node":
        lengths = [node.bases for node in nodes]
        bases = UNKNOWN if UNKNOWN in lengths else sum(lengths)
        site = max(nodes, key=lambda node: (node.large_sites > 0, node.site >= 0, node.bases)).site
        return cls(FOLD, FOLD, sum(node.size for node in nodes), bases, site)


class Hook(NamedTuple):
    """A link that does not run left to right. It leads back, or with like sides, turns round."""

    origin: int  # a node
    origin_side: int
    target: int
    target_side: int


@dataclass(frozen=True)
class Scene:
    """The first node is the entrance, the last the exit. Each of `links` leads to a later one."""

    nodes: list[Node]
    links: dict[tuple[int, int], float]  # between nodes: the support, or 0 if unknown
    hooks: list[Hook]
    route: list[int]  # the nodes on the marked route, less its loops; the ends, if there is none
    nodes_along: Callable[[Sequence[int]], list[int]]  # a node for each block of a route
    inverted: set[int]  # of each block that is shown on both strands, one node


class Surroundings:
    """The vertices next to a vertex, each with the support of its link, or 0 if that is unknown."""

    def __init__(self, arcs: Adjacency, support: Support) -> None:
        self._offsets, self._children, self._depths = arcs.offsets, arcs.children, support.arcs

    def children(self, vertex: int) -> list[tuple[int, float]]:
        own = slice(self._offsets.item(vertex), self._offsets.item(vertex + 1))
        pairs = zip(self._children[own].tolist(), self._depths[own].tolist(), strict=True)
        return [(child, depth if depth > 0 else 0) for child, depth in pairs]

    def parents(self, vertex: int) -> list[tuple[int, float]]:
        return [(child ^ 1, depth) for child, depth in self.children(vertex ^ 1)]

    def is_dead_end(self, vertex: int) -> bool:
        return bool(self._offsets.item(vertex) == self._offsets.item(vertex + 1))


def strongest(neighbours: list[tuple[int, float]], lengths: Int64s) -> list[tuple[Node, float]]:
    """A few as nodes, and the rest folded."""
    neighbours = sorted(neighbours, key=lambda neighbour: -neighbour[1])
    found = [(Node(v, v, 1, lengths.item(v >> 1)), depth) for v, depth in neighbours]
    if len(found) > _MAX_NEIGHBOURS:
        kept = _MAX_NEIGHBOURS - 1
        found[kept:] = [(Node.fold([node for node, _ in found[kept:]]), found[kept][1])]
    return found
