"""Counts and measures the routes through all superbubbles in one pass along the order."""

from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint8_t

from sbtool._prefetch cimport AHEAD, prefetch
from sbtool.bubbles.bundles cimport (
    BUNDLE_WORDS,
    MAX_ROUTES,
    Bundle,
    extended,
    in_parallel,
    in_series,
    no_routes,
    one_route,
    over_arc,
)
from sbtool.bubbles.lookahead cimport look_ahead
from sbtool.graph.arcs cimport Arcs, arcs_of, in_degree, out_degree, vertex_at

import numpy as np

MAX_PATHS = MAX_ROUTES
ROUTE_COLUMNS = BUNDLE_WORDS
UNKNOWN_LENGTH = INT64_MIN


def measure(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int32_t[:] overlaps,
    const float[:] supports,
    const int64_t[::1] lengths,
    const int32_t[::1] vertices,
    const int32_t[::1] positions,
    const int32_t[::1] firsts,
    const int32_t[::1] lasts,
    const int32_t[::1] parents,
    int64_t[:, ::1] routes_out,
    uint8_t[::1] branched,
    int32_t start,
    int32_t stop,
):
    """Fill rows `start` to `stop`, which must hold whole top-level superbubbles."""
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t row, widest = 0
    for row in range(start, stop):
        widest = max(widest, lasts[row] - firsts[row])
    cdef int64_t[:, ::1] memory = np.empty((widest + 1, BUNDLE_WORDS), np.int64)
    cdef Bundle* arriving = <Bundle*>&memory[0, 0]  # by position within the top-level superbubble
    # Until a superbubble closes, its row holds its parent's routes up to its entrance.
    cdef Bundle* results = <Bundle*>&routes_out[0, 0]
    cdef Bundle routes, inner
    cdef int32_t here, there, vertex, arc, base, current, upcoming = start
    with nogil:
        while upcoming < stop:
            base, current = firsts[upcoming], -1
            for here in range(lasts[upcoming] - base + 1):
                arriving[here] = no_routes()
            for here in range(base, lasts[upcoming] + 1):
                look_ahead(arcs, &vertices[0], &positions[0], here, vertices.shape[0])
                if here + AHEAD < vertices.shape[0]:
                    prefetch(&lengths[vertex_at(&vertices[0], here + AHEAD) >> 1])
                vertex, routes = vertices[here], arriving[here - base]
                if current >= 0 and lasts[current] == here:
                    inner = routes
                    if inner.shortest == INT64_MIN:
                        inner.longest = INT64_MIN
                    routes, results[current] = results[current], inner
                    current = parents[current]
                    if current < 0:
                        break
                    routes = in_series(routes, inner)
                if current >= 0:
                    routes = extended(routes, lengths[vertex >> 1], lengths[vertex >> 1] >= 0)
                    branched[current] |= out_degree(arcs, vertex) + in_degree(arcs, vertex) > 2
                if upcoming < stop and firsts[upcoming] == here:
                    current = upcoming
                    upcoming += 1
                    results[current], routes = routes, one_route(0)
                for arc in range(offsets[vertex], offsets[vertex + 1]):
                    there = positions[children[arc]] - base
                    arriving[there] = in_parallel(
                        arriving[there], over_arc(routes, overlaps[arc], supports[arc])
                    )
