"""The measures of snarls, with the reason that each is no superbubble."""

from typing import TYPE_CHECKING

import numpy as np

from sbtool._arrays import Float32s, Indices, Int32s, Int64s
from sbtool.bubbles.measures import (
    CAUSES,
    KINDS,
    SUPERBUBBLE_KINDS,
    UNKNOWN_LENGTH,
    Measures,
    no_supports,
)
from sbtool.bubbles.snarls import Placed
from sbtool.bubbles.tree import Tree

if TYPE_CHECKING:
    from sbtool.bubbles._causes import Examiner

_CYCLE = 1 << CAUSES.index("cycle")
_FIRST_CAUSE = np.array([(bits & -bits).bit_length() - 1 for bits in range(1 << len(CAUSES))])


def measure_sites(
    tree: Tree, placed: Placed, superbubbles: Measures, weak: bool, supports: Float32s | None
) -> Measures:
    routes = np.empty((len(tree), superbubbles.routes.shape[1]), np.int64)
    measures = Measures(
        kinds=np.zeros(len(tree), np.uint8),
        segments=np.zeros(len(tree), np.int32),
        routes=routes,
        acyclic=np.ones(len(tree), bool),
        blame=np.full((len(tree), 2), -1, np.int32),
    )
    for column in ("kinds", "segments", "routes"):
        getattr(measures, column)[placed.rows] = getattr(superbubbles, column)
    if len(placed.snarl_rows):
        _count_segments(measures, tree, placed)
        _name_causes(measures, tree, placed.snarl_rows, _examine(tree, placed, routes, supports))
        _blank_unknown_routes(measures, placed.snarl_rows)
    _mark_closed_from_outside(measures, tree, placed.outermost, weak)
    return measures


def _count_segments(measures: Measures, tree: Tree, placed: Placed) -> None:
    own = np.bincount(placed.owners + 1, minlength=len(tree) + 1)[1:]
    own[placed.outermost] = measures.segments[placed.outermost]
    measures.segments[placed.snarl_rows] = tree.with_nested(own)[placed.snarl_rows]


def _name_causes(measures: Measures, tree: Tree, snarls: Indices, examiner: "Examiner") -> None:
    """A snarl's kind is the set of its causes, and the first of them is blamed."""
    causes = examiner.causes[snarls]
    culprits = examiner.blame[snarls, _FIRST_CAUSE[causes]]
    measures.kinds[snarls] = len(SUPERBUBBLE_KINDS) - 1 + causes
    measures.blame[snarls] = np.where(culprits < 0, culprits, tree.graph.nearby.outward(culprits))
    measures.acyclic[snarls] = causes & _CYCLE == 0


def _blank_unknown_routes(measures: Measures, snarls: Indices) -> None:
    """A cycle gives endless routes and no longest. Without a route there is no length at all."""
    has_route, has_cycle = measures.paths[snarls] > 0, ~measures.acyclic[snarls]
    measures.paths[snarls[has_route & has_cycle]] = UNKNOWN_LENGTH
    measures.min_lengths[snarls[~has_route]] = UNKNOWN_LENGTH
    lacks_shortest = measures.min_lengths[snarls] == UNKNOWN_LENGTH
    measures.max_lengths[snarls[has_cycle | lacks_shortest]] = UNKNOWN_LENGTH


def _mark_closed_from_outside(measures: Measures, tree: Tree, rows: Indices, weak: bool) -> None:
    """These would be superbubbles, but they are a whole circle or their exit leads back in."""
    kinds, blame = measures.kinds, measures.blame
    rows = rows[kinds[rows] != KINDS.index("trivial")]
    entrances, exits = tree.entrances[rows], tree.exits[rows]
    circles = entrances == exits
    kinds[rows[circles]], blame[rows[circles], 0] = KINDS.index("cycle"), entrances[circles] & ~1
    if not weak:
        closed = rows[~circles & (tree.graph.adjacency.find(exits, entrances) >= 0)]
        kinds[closed] = KINDS.index("cycle")
        blame[closed, 0], blame[closed, 1] = tree.exits[closed], tree.entrances[closed]


def list_members(tree: Tree, placed: Placed, measures: Measures) -> Int32s:
    """A vertex for each segment that lies directly in a snarl, snarl by snarl."""
    examiner = _examine(tree, placed, measures.routes.copy(), None)
    return tree.graph.nearby.outward(examiner.member_vertices())


def _examine(tree: Tree, placed: Placed, routes: Int64s, supports: Float32s | None) -> "Examiner":
    from sbtool.bubbles._causes import Examiner  # the plain table need not load it

    supports = no_supports(tree.graph) if supports is None else supports
    examiner = Examiner(tree, placed.snarl_rows, placed.owners, supports, routes)
    examiner.run()
    return examiner
