"""The measures of snarls, with the reason that each is no superbubble."""

from typing import TYPE_CHECKING

import numpy as np

from sbtool._arrays import Int32s, Int64s
from sbtool.bubbles.measures import CAUSES, KINDS, SUPERBUBBLE_KINDS, UNKNOWN_LENGTH, Measures
from sbtool.bubbles.snarls import Placed
from sbtool.bubbles.tree import Tree

if TYPE_CHECKING:
    from sbtool.bubbles._causes import Examiner

_CYCLE = 1 << CAUSES.index("cycle")
_FIRST_CAUSE = np.array([(bits & -bits).bit_length() - 1 for bits in range(1 << len(CAUSES))])


def measure_sites(tree: Tree, placed: Placed, superbubbles: Measures, weak: bool) -> Measures:
    kinds, segments = np.zeros(len(tree), np.uint8), np.zeros(len(tree), np.int32)
    kinds[placed.rows], segments[placed.rows] = superbubbles.kinds, superbubbles.segments
    routes = np.empty((len(tree), 3), np.int64)
    columns = superbubbles.paths, superbubbles.min_lengths, superbubbles.max_lengths
    for column, values in enumerate(columns):
        routes[:, column][placed.rows] = values
    blame = np.full((len(tree), 2), -1, np.int32)
    acyclic = np.ones(len(tree), bool)

    if len(snarls := placed.snarl_rows):
        own = np.bincount(placed.owners + 1, minlength=len(tree) + 1)[1:]
        own[placed.outermost] = segments[placed.outermost]
        segments[snarls] = tree.with_nested(own)[snarls]
        examiner = _examine(tree, placed, routes)
        causes = examiner.causes[snarls]
        kinds[snarls] = len(SUPERBUBBLE_KINDS) - 1 + causes
        culprits = examiner.blame[snarls, _FIRST_CAUSE[causes]]
        blame[snarls] = np.where(culprits < 0, culprits, tree.graph.nearby.outward(culprits))
        acyclic[snarls] = causes & _CYCLE == 0
        has_route, endless = routes[snarls, 0] > 0, ~acyclic[snarls]
        routes[snarls[has_route & endless], 0] = UNKNOWN_LENGTH
        routes[snarls[~has_route], 1] = UNKNOWN_LENGTH
        routes[snarls[endless | (routes[snarls, 1] == UNKNOWN_LENGTH)], 2] = UNKNOWN_LENGTH

    # What keeps these from being superbubbles lies outside them.
    rows = placed.outermost[kinds[placed.outermost] != KINDS.index("trivial")]
    entrances, exits = tree.entrances[rows], tree.exits[rows]
    circles = entrances == exits
    kinds[rows[circles]], blame[rows[circles], 0] = KINDS.index("cycle"), entrances[circles] & ~1
    if not weak:
        closed = rows[~circles & (tree.graph.adjacency.find(exits, entrances) >= 0)]
        kinds[closed] = KINDS.index("cycle")
        blame[closed, 0], blame[closed, 1] = tree.exits[closed], tree.entrances[closed]
    return Measures(kinds, segments, routes[:, 0], routes[:, 1], routes[:, 2], acyclic, blame)


def list_members(tree: Tree, placed: Placed, measures: Measures) -> Int32s:
    """A vertex for each segment that lies directly in a snarl, snarl by snarl."""
    routes = np.stack([measures.paths, measures.min_lengths, measures.max_lengths], axis=1)
    return tree.graph.nearby.outward(_examine(tree, placed, routes).member_vertices())


def _examine(tree: Tree, placed: Placed, routes: Int64s) -> "Examiner":
    from sbtool.bubbles._causes import Examiner  # the plain table need not load it

    examiner = Examiner(tree, placed.snarl_rows, placed.owners, routes)
    examiner.run()
    return examiner
