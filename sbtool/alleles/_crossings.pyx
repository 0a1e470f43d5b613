"""Finds where paths cross superbubbles."""

from libc.stdint cimport int32_t, int64_t

from sbtool.graph.arcs cimport Arcs, arcs_of, find_arc

import numpy as np


def heights(const int32_t[::1] parents):
    """Per row: the levels of nesting inside it."""
    result = np.zeros(parents.shape[0], np.int32)
    cdef int32_t[::1] height = result
    cdef int32_t row
    with nogil:
        for row in range(parents.shape[0] - 1, -1, -1):
            if parents[row] >= 0:
                height[parents[row]] = max(height[parents[row]], height[row] + 1)
    return result


def scan(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int32_t[::1] opens,
    const int32_t[::1] entrances,
    const int32_t[::1] exits,
    const int64_t[::1] path_offsets,
    const int32_t[::1] steps,
    const int64_t[::1] jumps,
):
    """The row, step on the entrance, and steps from there to the exit, of each crossing.

    They come in order of their first step. `opens` is per vertex: -1, or twice the row that a
    path enters there, plus 1 if backwards.
    """
    cdef int64_t paths = path_offsets.shape[0] - 1, room = path_offsets[paths] - path_offsets[0]
    cdef int32_t[::1] rows = np.empty(room, np.int32), spans = np.empty(room, np.int32)
    cdef int64_t[::1] places = np.empty(room, np.int64), unclosed = np.empty(room, np.int64)
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int64_t path, step, last, depth, count = 0, kept = 0
    cdef int64_t jump = np.searchsorted(jumps, path_offsets[0])
    cdef int32_t vertex, row
    with nogil:
        for path in range(paths):
            depth = 0
            for step in range(path_offsets[path], path_offsets[path + 1]):
                vertex = steps[step]
                if jump < jumps.shape[0] and jumps[jump] == step:
                    jump, depth = jump + 1, 0
                if depth and find_arc(arcs, steps[step - 1], vertex) < 0:
                    depth = 0
                if depth:
                    last = unclosed[depth - 1]
                    row = rows[last] >> 1
                    if rows[last] & 1 and vertex == entrances[row] ^ 1:
                        spans[last], places[last], depth = places[last] - step, step, depth - 1
                    elif not rows[last] & 1 and vertex == exits[row]:
                        spans[last], depth = step - places[last], depth - 1
                if opens[vertex] >= 0:
                    rows[count], places[count], spans[count] = opens[vertex], step, 0
                    unclosed[depth] = count
                    count, depth = count + 1, depth + 1
        for last in range(count):
            rows[kept], places[kept], spans[kept] = rows[last] >> 1, places[last], spans[last]
            kept += spans[last] != 0
    return np.asarray(rows)[:kept], np.asarray(places)[:kept], np.asarray(spans)[:kept]


def distribute(
    const int32_t[::1] rows,
    const int64_t[::1] places,
    const int32_t[::1] spans,
    int64_t[::1] cursors,
    int64_t[::1] places_out,
    int32_t[::1] spans_out,
):
    """One batch of a counting sort by row."""
    cdef int64_t crossing, at
    with nogil:
        for crossing in range(rows.shape[0]):
            at = cursors[rows[crossing]]
            cursors[rows[crossing]] = at + 1
            places_out[at], spans_out[at] = places[crossing], spans[crossing]
