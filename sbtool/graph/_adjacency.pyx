"""Builds and searches the adjacency arrays."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort

from sbtool.graph.arcs cimport AHEAD, Arcs, arcs_of, find_arc, prefetch

import numpy as np


cdef int compare(const void* a, const void* b) noexcept nogil:
    return (<const int32_t*>a)[0] - (<const int32_t*>b)[0]


cdef inline void sort(int32_t* values, int32_t count) noexcept nogil:
    cdef int32_t done, at, value
    if count > 24:
        qsort(values, count, sizeof(int32_t), compare)
        return
    for done in range(1, count):
        at, value = done, values[done]
        while at and values[at - 1] > value:
            values[at] = values[at - 1]
            at -= 1
        values[at] = value


def build(const int32_t[:, ::1] ends, int32_t vertex_count):
    offset_array = np.zeros(vertex_count + 2, np.int32)
    child_array = np.empty(2 * ends.shape[0], np.int32)
    cdef int32_t[::1] offset_view = offset_array, child_view = child_array
    cdef int32_t* offsets = &offset_view[0]
    cdef int32_t* children = &child_view[0]
    cdef const int32_t* flat = &ends[0, 0]
    cdef int64_t link
    cdef int32_t vertex, arc, child, previous, start = 0, stop, kept = 0
    with nogil:
        # Counted two places on, so that filling leaves each offset in its own place.
        for link in range(ends.shape[0]):
            offsets[flat[2 * link] + 2] += 1
            offsets[(flat[2 * link + 1] ^ 1) + 2] += 1
        for vertex in range(2, vertex_count + 2):
            offsets[vertex] += offsets[vertex - 1]
        for link in range(ends.shape[0]):
            if link + 2 * AHEAD < ends.shape[0]:
                prefetch(offsets + flat[2 * (link + 2 * AHEAD)] + 1)
                prefetch(offsets + (flat[2 * (link + 2 * AHEAD) + 1] ^ 1) + 1)
                prefetch(children + offsets[flat[2 * (link + AHEAD)] + 1])
                prefetch(children + offsets[(flat[2 * (link + AHEAD) + 1] ^ 1) + 1])
            vertex, child = flat[2 * link], flat[2 * link + 1]
            children[offsets[vertex + 1]] = child
            offsets[vertex + 1] += 1
            children[offsets[(child ^ 1) + 1]] = vertex ^ 1
            offsets[(child ^ 1) + 1] += 1
        for vertex in range(vertex_count):
            stop = offsets[vertex + 1]
            if stop - start == 2:  # common, and cheap to order without a branch
                child, previous = children[start], children[start + 1]
                children[start], children[start + 1] = min(child, previous), max(child, previous)
            else:
                sort(children + start, stop - start)
            previous = -1
            for arc in range(start, stop):
                child = children[arc]
                children[kept] = child
                kept += child != previous
                previous = child
            offsets[vertex + 1] = kept
            start = stop
    return offset_array[: vertex_count + 1], child_array[:kept]


def arc_links(
    const int32_t[::1] offsets, const int32_t[::1] children, const int32_t[:, ::1] ends
):
    result = np.empty(children.shape[0], np.int32)
    cdef int32_t[::1] links = result
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t link
    with nogil:
        for link in range(ends.shape[0] - 1, -1, -1):
            links[find_arc(arcs, ends[link, 1] ^ 1, ends[link, 0] ^ 1)] = 2 * link + 1
            links[find_arc(arcs, ends[link, 0], ends[link, 1])] = 2 * link
    return result


def find_arcs(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int32_t[:] sources,
    const int32_t[:] targets,
):
    result = np.empty(min(sources.shape[0], targets.shape[0]), np.int32)
    cdef int32_t[::1] found = result
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int64_t row
    with nogil:
        for row in range(found.shape[0]):
            found[row] = find_arc(arcs, sources[row], targets[row])
    return result


def components(const int32_t[:, ::1] ends, int32_t segment_count):
    result = np.arange(segment_count, dtype=np.int32)
    cdef int32_t[::1] leader = result
    cdef int64_t link
    cdef int32_t a, b
    with nogil:
        for link in range(ends.shape[0]):
            a = find_leader(&leader[0], ends[link, 0] >> 1)
            b = find_leader(&leader[0], ends[link, 1] >> 1)
            leader[max(a, b)] = min(a, b)
        for a in range(segment_count):
            leader[a] = leader[leader[a]]
    return result


cdef inline int32_t find_leader(int32_t* leader, int32_t segment) noexcept nogil:
    while leader[segment] != segment:
        leader[segment] = leader[leader[segment]]
        segment = leader[segment]
    return segment


def switches_strand(const int32_t[:, ::1] ends):
    cdef int64_t link
    for link in range(ends.shape[0]):
        if (ends[link, 0] ^ ends[link, 1]) & 1:
            return True
    return False
