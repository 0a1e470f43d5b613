"""The two algorithms. Each gives, per position, that of the exit it is the entrance of, or 0.

Both find weak superbubbles, on both strands, trivial ones included.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from sbtool._arrays import Bytes, Int32s
from sbtool._threads import pieces, side_by_side
from sbtool.bubbles import _brankovic, _onodera
from sbtool.bubbles.order import Order
from sbtool.graph.nearby import Nearby

ENTRANCE, EXIT = _brankovic.ENTRANCE_CANDIDATE, _brankovic.EXIT_CANDIDATE


@dataclass(frozen=True, eq=False)
class Tables:
    """The paper's Figures 3 and 4, by position.

    A source, or the target of a back arc, has OutParent -1. A sink, or the origin of a back arc,
    has an OutChild beyond every position. So no interval that holds a cycle can validate.
    """

    candidates: Bytes  # ENTRANCE and EXIT bits; read in order, they are the candidate list
    out_parent: Int32s
    out_child: Int32s


def tables(arcs: Nearby, order: Order) -> Tables:
    return Tables(*_brankovic.tables(arcs.offsets, arcs.children, order.vertices, order.positions))


def brankovic(arcs: Nearby, order: Order, threads: int = 1) -> Int32s:
    """Brankovic et al. (2016): linear time. Threads take the pieces between cuts."""
    found = tables(arcs, order)
    exits = np.zeros(len(order.vertices), np.int32)

    def search(start: int, stop: int) -> None:
        own = slice(start, stop + 1)  # one piece's last exit is the next one's entrance
        columns = found.candidates[own], found.out_parent[own], found.out_child[own]
        _brankovic.superbubbles(*columns, exits[own], start)

    wanted = np.array([start for start, _ in pieces(len(exits), threads)[1:]], np.int32)
    cuts = sorted({0, *_brankovic.cuts(found.out_child, wanted), len(exits)})
    side_by_side(partial(search, *piece) for piece in pairwise(cuts))
    return exits


def onodera(arcs: Nearby, order: Order, threads: int = 1) -> Int32s:
    """Onodera et al. (2013): a search from every entrance, quadratic in the depth of nesting."""
    search = _onodera.Search(arcs.offsets, arcs.children, order.vertices, order.positions)
    while search.advance():  # comes back often, so that Ctrl-C is heard
        pass
    return search.exits


ENGINES = {"brankovic": brankovic, "onodera": onodera}
