"""The scene of a snarl, which must first be given strands and an order.

A segment that routes take on both strands is shown twice, so an inversion looks like a bubble.
"""

import heapq
from collections.abc import Iterable, Sequence
from itertools import accumulate, islice, pairwise
from math import inf

from sbtool._arrays import Int32s, unique
from sbtool.bubbles.sites import Sites
from sbtool.report.scene import FOLD, LEFT, RIGHT, Hook, Node, Scene, Surroundings

# Of a snarl that is this many times too large to draw, only the vertices near its ends are read.
_MAX_FOLDING = 30
_NEAR_EACH_END = 5
_MAX_TIPS_KEPT = 2


def snarl_scene(
    sites: Sites,
    row: int,
    reference: Int32s | None,
    taken: Sequence[Int32s],
    around: Surroundings,
    max_nodes: int,
) -> Scene:
    """`reference` and `taken` are the routes of the reference and of the haplotypes."""
    snarl = _Snarl(int(sites.entrances[row]), int(sites.exits[row]), around)
    size, routes = int(sites.measures.segments[row]), [*taken]
    routes += [] if reference is None else [reference]
    if size > max(_MAX_FOLDING * max_nodes, 2 * _NEAR_EACH_END):
        shown = snarl.near_ends()
    elif routes:
        shown = snarl.completed(unique(*routes).tolist())
    elif sites.measures.acyclic[row]:
        shown = snarl.completed(snarl.on_routes())
    else:  # two places to turn round would put all between them on both strands
        shown = snarl.completed(_best_route(snarl.all_links(), snarl.entrance, snarl.exit))
    links, turns = snarl.links_among(shown)
    if reference is None:
        route = _best_route(links, snarl.entrance, snarl.exit)
    else:
        route = _without_loops(v if v in links else FOLD for v in reference.tolist())
    order = _in_order(links, route)
    index_of = {vertex: index for index, vertex in enumerate(order)}
    fold = index_of.get(FOLD, 0)  # without one, all steps are on vertices that are shown
    unread = size + 2 - len({vertex >> 1 for vertex in shown})
    arcs = {(index_of[a], index_of[b]): links[a][b] for a in order for b in links[a]}
    hooks = [Hook(index_of[a], side, index_of[b], side) for a, b, side in turns]
    hooks += [Hook(a, RIGHT, b, LEFT) for a, b in arcs if b <= a]
    scene = Scene(
        [Node(FOLD, unread) if vertex == FOLD else Node(vertex) for vertex in order],
        {(a, b): depth for (a, b), depth in arcs.items() if a < b},
        hooks,
        [index_of[vertex] for vertex in route],
        lambda steps: [index_of.get(vertex, fold) for vertex in steps.tolist()],
    )
    return scene if len(order) <= max_nodes else _folded(scene, _landmarks(scene, max_nodes // 4))


_Links = dict[int, dict[int, float]]  # by vertex and child: the support


class _Snarl:
    def __init__(self, entrance: int, exit_: int, around: Surroundings) -> None:
        self.entrance, self.exit, self._around = entrance, exit_, around
        self._read: _Links = {exit_: {}, entrance ^ 1: {}}  # these two lead out of it

    def children(self, vertex: int) -> dict[int, float]:
        if vertex not in self._read:
            self._read[vertex] = dict(self._around.children(vertex))
        return self._read[vertex]

    def reached(self, start: int) -> Iterable[int]:
        """The nearest first."""
        waiting, seen = [start], {start}
        for vertex in waiting:
            yield vertex
            waiting += [child for child in self.children(vertex) if child not in seen]
            seen.update(self.children(vertex))

    def all_links(self) -> _Links:
        return {vertex: self.children(vertex) for vertex in self.reached(self.entrance)}

    def on_routes(self) -> list[int]:
        backwards = set(self.reached(self.exit ^ 1))
        return [vertex for vertex in self.reached(self.entrance) if vertex ^ 1 in backwards]

    def near_ends(self) -> list[int]:
        by_segment = {self.entrance >> 1: self.entrance, self.exit >> 1: self.exit}
        for start, flip in ((self.entrance, 0), (self.exit ^ 1, 1)):
            for vertex in islice(self.reached(start), _NEAR_EACH_END):
                by_segment.setdefault(vertex >> 1, vertex ^ flip)
        return list(by_segment.values())

    def completed(self, vertices: list[int]) -> list[int]:
        """With one strand of every other segment: that which its first neighbour links to."""
        shown = list(dict.fromkeys([self.entrance, self.exit, *vertices]))
        segments = {vertex >> 1 for vertex in shown}
        for vertex in shown:
            for flip in (0, 1):
                for neighbour in self.children(vertex ^ flip):
                    if neighbour >> 1 not in segments:
                        segments.add(neighbour >> 1)
                        shown.append(neighbour ^ flip)
        return shown

    def links_among(self, shown: list[int]) -> tuple[_Links, list[tuple[int, int, int]]]:
        """Also the pairs that are linked by like sides. Segments that are not shown are a FOLD."""
        links: _Links = {vertex: {} for vertex in shown}
        unread: dict[int, float] = {}
        turns = set()
        for vertex in shown:
            for side, leaving in ((RIGHT, vertex), (LEFT, vertex ^ 1)):
                for child, depth in self.children(leaving).items():
                    straight = child if side == RIGHT else child ^ 1
                    if straight in links:
                        if side == RIGHT:
                            links[vertex][straight] = depth
                    elif straight ^ 1 not in links:
                        source, target = (
                            (links[vertex], FOLD) if side == RIGHT else (unread, vertex)
                        )
                        source[target] = max(depth, source.get(target, 0))
                    elif vertex ^ 1 not in links:  # else its mirror image is among the links
                        turns.add((min(vertex, straight ^ 1), max(vertex, straight ^ 1), side))
        if unread or any(FOLD in children for children in links.values()):
            links[FOLD] = unread
        return links, sorted(turns)


def _best_route(links: _Links, entrance: int, exit_: int) -> list[int]:
    """The one whose weakest link is strongest. Without any, just the ends."""
    waiting, before = [(-inf, 0, entrance, entrance)], {}
    while waiting and exit_ not in before:
        weakness, steps, vertex, parent = heapq.heappop(waiting)
        if vertex not in before:
            before[vertex] = parent
            for child, depth in links[vertex].items():
                heapq.heappush(waiting, (max(weakness, -depth), steps + 1, child, vertex))
    route = [exit_]
    while route[-1] != entrance:
        route.append(before.get(route[-1], entrance))
    return route[::-1]


def _without_loops(steps: Iterable[int]) -> list[int]:
    route: dict[int, None] = {}
    for vertex in steps:
        while vertex in route:
            route.popitem()
        route[vertex] = None
    return list(route)


def _in_order(links: _Links, route: list[int]) -> list[int]:
    """Left to right: along the route, and so that only a link that closes a cycle leads back."""
    onward = {vertex: [*children] for vertex, children in links.items()}
    for vertex, following in pairwise(route):
        onward[vertex].append(following)  # taken first
    finished, seen = [], set()
    for root in links:  # the entrance is the first
        stack = [] if root in seen else [(root, onward[root][:])]
        seen.add(root)
        while stack:
            vertex, children = stack[-1]
            if not children:
                finished.append(stack.pop()[0])
            elif (child := children.pop()) not in seen:
                seen.add(child)
                stack.append((child, onward[child][:]))
    return _side_by_side(finished[::-1], onward, route)


def _side_by_side(order: list[int], onward: dict[int, list[int]], route: list[int]) -> list[int]:
    """Sorted anew by the longest way there, so that what lies side by side folds together."""
    places = {vertex: place for place, vertex in enumerate(order)}
    later = {v: [child for child in onward[v] if places[child] > places[v]] for v in order}
    distances = dict.fromkeys(order, 1) | {route[0]: 0}
    for vertex in order:
        for child in later[vertex]:
            distances[child] = max(distances[child], distances[vertex] + 1)
    for vertex in reversed(order[: places[route[0]]]):  # what the entrance does not lead to
        distances[vertex] = min(
            (distances[c] - 1 for c in later[vertex]), default=distances[vertex]
        )
    distances[route[-1]] = len(order) + 1
    return sorted(order, key=distances.__getitem__)


def _landmarks(scene: Scene, most: int) -> set[int]:
    """The nodes that stay when a scene is folded: the ends of its hooks and longest links."""
    count = len(scene.nodes)
    vertices = {node.vertex for node in scene.nodes}
    is_doubled = [node.vertex ^ 1 in vertices for node in scene.nodes]

    def widest_first(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        return sorted(pairs, key=lambda pair: -abs(pair[0] - pair[1]))

    passed = {a for a, _ in scene.links} & {b for _, b in scene.links}
    hooked = {node for hook in scene.hooks for node in (hook.origin, hook.target)}
    tips = [node for node in range(1, count - 1) if node not in passed and node not in hooked]
    ranked = [
        (0, count - 1),
        *widest_first((hook.origin, hook.target) for hook in scene.hooks),
        *((a, b) for a, b in scene.links if is_doubled[a] != is_doubled[b]),  # breakpoints
        *((tip, tip) for tip in tips[:_MAX_TIPS_KEPT]),
        *widest_first((a, b) for a, b in scene.links if b - a > count // 8),
    ]
    kept: set[int] = set()
    for pair in ranked:
        if len(kept) + 2 > max(most, 2):
            break
        kept.update(pair)
    return kept


def _folded(scene: Scene, kept: set[int]) -> Scene:
    """Each run of nodes between two that are kept becomes one."""
    starts = (index in kept or index - 1 in kept for index in range(len(scene.nodes)))
    new = [count - 1 for count in accumulate(starts)]
    nodes: list[Node] = []
    for index, node in enumerate(scene.nodes):
        is_first = new[index] == len(nodes)
        nodes.append(node if is_first else Node(FOLD, nodes.pop().size + node.size))
    links: dict[tuple[int, int], float] = {}
    for (a, b), depth in scene.links.items():
        if new[a] != new[b]:
            links[new[a], new[b]] = max(depth, links.get((new[a], new[b]), 0))
    hooks = [
        hook._replace(origin=new[hook.origin], target=new[hook.target])
        for hook in scene.hooks
        if hook.origin in kept and hook.target in kept
    ]
    return Scene(
        nodes,
        links,
        hooks,
        sorted({new[node] for node in scene.route}),
        lambda steps: [new[node] for node in scene.nodes_along(steps)],
    )
