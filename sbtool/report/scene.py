"""What a drawing shows: a site, folded to a readable size."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sbtool._arrays import Int32s
from sbtool.deconstruct.routes import Support
from sbtool.graph.adjacency import Adjacency

FOLD = -1
LEFT, RIGHT = 0, 1

_MAX_NEIGHBOURS = 3


class Node(NamedTuple):
    """One vertex, or a FOLD that stands for `size` of them."""

    vertex: int
    size: int = 1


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
    nodes_along: Callable[[Int32s], list[int]]  # a node for each step of a route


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


def strongest(neighbours: list[tuple[int, float]]) -> list[tuple[Node, float]]:
    """A few as nodes, and the rest folded."""
    neighbours = sorted(neighbours, key=lambda neighbour: -neighbour[1])
    found = [(Node(vertex), depth) for vertex, depth in neighbours]
    if len(found) > _MAX_NEIGHBOURS:
        kept = _MAX_NEIGHBOURS - 1
        found[kept:] = [(Node(FOLD, len(found) - kept), found[kept][1])]
    return found
