"""What each site is like: its kind, size and routes."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sbtool._arrays import Bytes, Float32s, Floats, Int32s, Int64s, Mask
from sbtool._threads import side_by_side
from sbtool.bubbles import _routes
from sbtool.bubbles.nesting import Nesting
from sbtool.graph.flat import Graph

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
    routes: Int64s  # per row, a `Bundle` of bundles.pxd
    acyclic: Mask
    blame: Int32s  # per row: the two vertices of a link; a vertex and -1; or twice -1

    @property
    def paths(self) -> Int64s:
        """UNKNOWN_LENGTH where a cycle makes them endless."""
        return self.routes[:, 0]

    @property
    def min_lengths(self) -> Int64s:
        """Or UNKNOWN_LENGTH. Negative where overlaps exceed what a route adds."""
        return self.routes[:, 1]

    @property
    def max_lengths(self) -> Int64s:
        return self.routes[:, 2]

    def route_depths(self, rows: slice | Int64s) -> tuple[Floats, Floats]:
        """Of the two best routes, or NaN. One of which no depth is known comes last."""
        depths = self.routes[rows, 3:].view(np.float32).astype(float)
        is_counted = (self.paths[rows] > 0)[:, np.newaxis]
        best, second = np.where(is_counted & (depths >= 0) & (depths < np.inf), depths, np.nan).T
        return np.fmax(best, second), np.minimum(best, second)


def no_supports(graph: Graph) -> Float32s:
    return np.broadcast_to(np.float32(np.nan), len(graph.adjacency.children))


def measure(nesting: Nesting, threads: int = 1, supports: Float32s | None = None) -> Measures:
    """`supports` are the depths of the arcs, for those of the routes."""
    graph, order = nesting.graph, nesting.order
    supports = no_supports(graph) if supports is None else supports
    routes = np.empty((len(nesting), _routes.ROUTE_COLUMNS), np.int64)
    kinds = np.zeros(len(nesting), np.uint8)
    inputs = (
        *(graph.adjacency.offsets, graph.adjacency.children, graph.arc_overlaps, supports),
        *(
            graph.lengths,
            order.vertices,
            order.positions,
            nesting.firsts,
            nesting.lasts,
            nesting.parents,
        ),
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
    return Measures(kinds, vertices, routes, acyclic, no_blame)
