"""Lays a scene out left to right: the marked route on a straight line, each other arm on a lane."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from sbtool.report.scene import Scene


@dataclass(frozen=True)
class Layout:
    """Lane 0 is the marked route's; negative lanes are above it."""

    columns: list[int]  # per node
    lanes: list[int]
    link_lanes: dict[tuple[int, int], int]  # where a link runs past the columns that it skips


@dataclass
class _Arm:
    """A run of nodes, possibly of none, between two nodes of earlier arms."""

    nodes: list[int]  # with those two
    branches: list["_Arm"] = field(default_factory=list)


def lay_out(scene: Scene) -> Layout:
    columns = [0] * len(scene.nodes)
    for parent, child in sorted(scene.links):
        columns[child] = max(columns[child], columns[parent] + 1)
    layout = Layout(columns, [0] * len(columns), dict.fromkeys(scene.links, 0))
    # Per side and column: the outermost lane in use. Short arms go first, so long ones pass them.
    taken = {side: [0] * (columns[-1] + 1) for side in (-1, 1)}

    def place(arms: list[_Arm], sides: tuple[int, ...]) -> None:
        for arm in sorted(arms, key=lambda arm: columns[arm.nodes[-1]] - columns[arm.nodes[0]]):
            start, stop = columns[arm.nodes[0]] + 1, columns[arm.nodes[-1]]
            if start == stop:
                continue
            side = min(sides, key=lambda side: max(taken[side][start:stop]))
            lane = max(taken[side][start:stop]) + 1
            taken[side][start:stop] = [lane] * (stop - start)
            for node in arm.nodes[1:-1]:
                layout.lanes[node] = side * lane
            layout.link_lanes.update(dict.fromkeys(pairwise(arm.nodes), side * lane))
            place(arm.branches, (side,))

    place(_arms(scene, columns).branches, (-1, 1))
    return layout


def _arms(scene: Scene, columns: list[int]) -> _Arm:
    """Cover every link with arms. Each takes the nearest next node, then the best supported."""
    children = defaultdict(list)
    for parent, child in sorted(
        scene.links, key=lambda link: (columns[link[1]], -scene.links[link])
    ):
        children[parent].append(child)
    arms, arm_of, covered = [_Arm(scene.route)], dict.fromkeys(scene.route, 0), set[object]()
    covered.update(pairwise(scene.route))
    # In topological order every node has been reached from a parent before its own turn.
    for node in range(len(scene.nodes)):
        for child in children[node]:
            if (node, child) in covered:
                continue
            arm = _Arm([node, child])
            while (tip := arm.nodes[-1]) not in arm_of:
                arm_of[tip] = len(arms)
                arm.nodes.append(min(children[tip], key=lambda onward: onward in arm_of))
            covered.update(pairwise(arm.nodes))
            arms[max(arm_of[node], arm_of[tip])].branches.append(arm)
            arms.append(arm)
    return arms[0]
