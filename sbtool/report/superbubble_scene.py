"""The scene of a superbubble, whose vertices are an interval of a topological order."""

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from sbtool._arrays import Int32s
from sbtool.bubbles.nesting import Nesting
from sbtool.report.scene import FOLD, Node, Scene, Surroundings


def superbubble_scene(
    nesting: Nesting, row: int, route: Int32s, around: Surroundings, max_nodes: int
) -> Scene:
    starts = _node_starts(nesting, row, max_nodes)
    stops = [*starts[1:], starts[-1] + 1]
    vertices = nesting.order.vertices_at(np.array(starts, np.int32)).tolist()
    nodes = [
        Node(vertex) if stop - start == 1 else Node(FOLD, stop - start)
        for vertex, start, stop in zip(vertices, starts, stops, strict=True)
    ]
    positions = nesting.order.positions

    def node_of(vertex: int) -> int:
        return bisect_right(starts, positions.item(vertex)) - 1

    def nodes_along(steps: Int32s) -> list[int]:
        return [0, *(bisect_right(starts, at) - 1 for at in positions[steps[1:]].tolist())]

    # No two folds are linked, so every link is found from an end that is a single vertex.
    links: dict[tuple[int, int], float] = {}
    for index, node in enumerate(nodes):
        if node.vertex == FOLD:
            continue
        found = []
        if index < len(nodes) - 1:
            found += [((index, node_of(c)), depth) for c, depth in around.children(node.vertex)]
        if index and len(nodes) < stops[-1] - starts[0]:
            parents = around.parents(node.vertex)
            found += [((node_of(p), index), depth) for p, depth in parents if p != vertices[0]]
        for pair, depth in found:
            links[pair] = max(depth, links.get(pair, 0))
    return Scene(nodes, links, [], sorted(set(nodes_along(route))), nodes_along)


def _node_starts(nesting: Nesting, row: int, most: int) -> list[int]:
    """The first position of each node. Fold nested chains, deepest first; then the middle."""
    first, last = int(nesting.firsts[row]), int(nesting.lasts[row])
    if last - first < most:
        return list(range(first, last + 1))
    inside = slice(row + 1, int(np.searchsorted(nesting.firsts, last)))
    levels = nesting.depths[inside] - nesting.depths[row]
    near = np.flatnonzero(levels <= most) + inside.start
    starts = np.arange(first, last + 1)
    for level in range(1, min(levels.max(initial=0), most) + 1):
        rows = near[levels[near - inside.start] == level]
        finer = _with_chains_folded(first, last, nesting.firsts[rows], nesting.lasts[rows])
        if level > 1 and len(finer) > most:
            break
        starts = np.array(finer)
    kept: list[int] = starts.tolist()
    if len(kept) <= most:
        return kept
    # Cut beside single vertices, so that the new fold touches no other.
    head, tail = most // 2 - 1, len(kept) - most // 2
    head -= kept[head + 1] - kept[head] > 1
    tail += kept[tail + 1] - kept[tail] > 1
    return kept[: head + 2] + kept[tail:]


def _with_chains_folded(first: int, last: int, entrances: Int32s, exits: Int32s) -> list[int]:
    breaks = entrances[1:] != exits[:-1]
    chains = zip(entrances[np.r_[True, breaks]], exits[np.r_[breaks, True]], strict=True)
    bounds = [first, *(int(end) for a, b in chains for end in (min(a + 2, b), b)), last + 1]
    return [at for start, stop in list(pairwise(bounds))[::2] for at in range(start, stop)]
