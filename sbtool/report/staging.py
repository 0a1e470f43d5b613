"""Makes the scene of a site, whose blocks must first be given strands and an order.

A block that routes take on both strands is shown twice, so an inversion looks like a bubble.
"""

import heapq
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, groupby, islice, pairwise, zip_longest
from math import inf

from sbtool.graph.flat import UNKNOWN
from sbtool.report.scene import FOLD, LEFT, LEFT_OUT, RIGHT, Hook, Node, Scene
from sbtool.report.site_facts import SiteFacts
from sbtool.report.skeleton import Skeleton

_NEAR_EACH_END = 5
_MAX_TIPS_KEPT = 2


def stage(
    facts: SiteFacts,
    row: int,
    skeleton: Skeleton,
    is_read: bool,
    marked: Sequence[int] | None,
    taken: Sequence[Sequence[int]],
    max_nodes: int,
) -> Scene:
    """`marked` and `taken` are routes, as blocks. Unless `is_read`, it shows only the ends."""
    sites, site = facts.sites, _Site(skeleton)
    marked = None if marked is None else skeleton.shown(marked)
    routes = [*map(skeleton.shown, taken), *([] if marked is None else [marked])]
    if not is_read:
        shown = site.near_ends()
    elif sites.superbubble_rows[row] >= 0 or (sites.measures.acyclic[row] and not routes):
        shown = site.completed(site.on_routes())
    elif routes:
        shown = site.completed(sorted(set(chain(*routes))))
    else:  # two places to turn round would put all between them on both strands
        shown = site.completed(_best_route(site.all_links(), site.entrance, site.exit))
    links, turns = site.links_among(shown)
    if marked is None or not is_read:
        route = _best_route(links, site.entrance, site.exit)
    else:
        route = _without_loops(marked)
    order = _in_order(links, route)
    index_of = {block: index for index, block in enumerate(order)}
    fold = index_of.get(FOLD, LEFT_OUT)
    arcs = {(index_of[a], index_of[b]): links[a][b] for a in order for b in links[a]}
    hooks = [Hook(index_of[a], side, index_of[b], side) for a, b, side in turns]
    hooks += [Hook(a, RIGHT, b, LEFT) for a, b in arcs if b <= a]
    doubled = [] if sites.hairpins[row] else [b for b in shown if b ^ 1 in links]
    on_route = set(marked or route)
    scene = Scene(
        [_unread(facts, row, skeleton, shown) if b == FOLD else skeleton.node(b) for b in order],
        {(a, b): depth for (a, b), depth in arcs.items() if a < b},
        hooks,
        [index_of[block] for block in route],
        lambda blocks: [index_of.get(block, fold) for block in blocks],
        {index_of[b] for b in doubled if b not in on_route and (b ^ 1 in on_route or b & 1)},
    )
    return scene if len(order) <= max_nodes else _folded(scene, _landmarks(scene, max_nodes // 2))


def _unread(facts: SiteFacts, row: int, skeleton: Skeleton, shown: list[int]) -> Node:
    inside = [skeleton.node(x) for x in shown if x not in (skeleton.entrance, skeleton.exit)]
    size = facts.sites.measures.segments.item(row) - sum(node.size for node in inside)
    bases = facts.bases.item(row) - sum(node.bases for node in inside)
    return Node(FOLD, FOLD, size, max(bases, 0) if facts.is_measured[row] else UNKNOWN)


_Links = dict[int, dict[int, float]]  # by vertex and child: the support


class _Site:
    """Its vertices are blocks."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.entrance, self.exit, self.children = (
            skeleton.entrance,
            skeleton.exit,
            skeleton.children,
        )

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
    """The nodes that stay in a folded scene: by turns the longest, and the ends of long links."""
    count, inverted = len(scene.nodes), scene.inverted

    def widest_first(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        return sorted(pairs, key=lambda pair: -abs(pair[0] - pair[1]))

    passed = {a for a, _ in scene.links} & {b for _, b in scene.links}
    hooked = {node for hook in scene.hooks for node in (hook.origin, hook.target)}
    tips = [node for node in range(1, count - 1) if node not in passed and node not in hooked]
    by_shape = [
        *widest_first((hook.origin, hook.target) for hook in scene.hooks),
        *((a, b) for a, b in scene.links if (a in inverted) != (b in inverted)),  # breakpoints
        *((tip,) for tip in tips[:_MAX_TIPS_KEPT]),
        *widest_first((a, b) for a, b in scene.links if b - a > count // 8),
    ]
    longest = [(node,) for node in sorted(range(count), key=lambda x: -scene.nodes[x].bases)]
    kept = {0, count - 1}
    for nodes in chain.from_iterable(zip_longest(by_shape, longest, fillvalue=())):
        if len(kept.union(nodes)) > most:
            break
        kept.update(nodes)
    return kept


def _folded(scene: Scene, kept: set[int]) -> Scene:
    """Each run of nodes between two that are kept becomes one."""
    starts = (index in kept or index - 1 in kept for index in range(len(scene.nodes)))
    new = [count - 1 for count in accumulate(starts)]
    runs = [list(run) for _, run in groupby(range(len(new)), new.__getitem__)]
    nodes = [
        Node.fold([scene.nodes[x] for x in run]) if run[1:] else scene.nodes[run[0]] for run in runs
    ]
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
        lambda blocks: [x if x == LEFT_OUT else new[x] for x in scene.nodes_along(blocks)],
        {index for index, run in enumerate(runs) if scene.inverted.issuperset(run)},
    )
