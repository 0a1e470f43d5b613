"""What each site is like: its kind, size and routes."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sbtool._arrays import Bytes, Int32s, Int64s, Mask
from sbtool._threads import side_by_side
from sbtool.bubbles import _routes
from sbtool.bubbles.nesting import Nesting

SUPERBUBBLE_KINDS = ("bubble", "complex", "hairpin", "trivial")
CAUSES = ("cycle", "inversion", "tip")
# Then every set of causes, in the order of its bits.
KINDS = SUPERBUBBLE_KINDS + tuple(
    "+".join(cause for bit, cause in enumerate(CAUSES) if bits >> bit & 1)
    for bits in range(1, 1 << len(CAUSES))
)
MAX_PATHS = _routes.MAX_PATHS
UNKNOWN_LENGTH = _routes.UNKNOWN_LENGTH


@dataclass(frozen=True, eq=False)
class Measures:
    """Columns of the detect table, by row of a `Tree`."""

    kinds: Bytes  # index into KINDS
    segments: Int32s
    paths: Int64s  # UNKNOWN_LENGTH where a cycle makes them endless
    min_lengths: Int64s  # or UNKNOWN_LENGTH; negative where overlaps exceed what a route adds
    max_lengths: Int64s
    acyclic: Mask
    blame: Int32s  # per row: the two vertices of a link; a vertex and -1; or twice -1


def measure(nesting: Nesting, threads: int = 1) -> Measures:
    graph, order = nesting.graph, nesting.order
    routes = np.empty((len(nesting), 3), np.int64)
    kinds = np.zeros(len(nesting), np.uint8)
    inputs = (
        *(graph.adjacency.offsets, graph.adjacency.children, graph.arc_overlaps, graph.lengths),
        *(order.vertices, order.positions, nesting.firsts, nesting.lasts, nesting.parents),
    )
    side_by_side(
        partial(_routes.measure, *inputs, routes, kinds, *rows)
        for rows in nesting.families(threads)
    )
    vertices = nesting.lasts - nesting.firsts - 1
    kinds[nesting.hairpins] = KINDS.index("hairpin")
    kinds[vertices == 0] = KINDS.index("trivial")
    vertices[nesting.hairpins] //= 2  # both strands of every segment
    acyclic = np.broadcast_to(True, len(nesting))
    no_blame = np.broadcast_to(np.int32(-1), (len(nesting), 2))
    return Measures(kinds, vertices, routes[:, 0], routes[:, 1], routes[:, 2], acyclic, no_blame)
