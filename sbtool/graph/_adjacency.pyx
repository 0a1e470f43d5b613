"""Builds and searches the adjacency arrays."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort

from sbtool._prefetch cimport prefetch
from sbtool.graph.arcs cimport Arcs, arcs_of, find_arc

import numpy as np

cdef enum:
    LINKS_AT_ONCE = 128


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


def count_arcs(const int32_t[:, ::1] ends, int32_t[::1] counts):
    cdef const int32_t* flat = &ends[0, 0]
    cdef int32_t* by_vertex = &counts[0]
    cdef int64_t link
    with nogil:
        for link in range(ends.shape[0]):
            by_vertex[flat[2 * link]] += 1
            by_vertex[flat[2 * link + 1] ^ 1] += 1


def allot_places(int32_t[::1] earlier, int32_t[::1] later):
    """Turn two counts for each vertex into where those arcs go. `earlier` may be empty."""
    cdef int32_t vertex, total = 0
    with nogil:
        for vertex in range(later.shape[0]):
            if earlier.shape[0]:
                earlier[vertex], total = total, total + earlier[vertex]
            later[vertex], total = total, total + later[vertex]


def place_arcs(const int32_t[:, ::1] ends, int32_t[::1] places, int32_t[::1] children):
    """Each place moves on as it is filled."""
    cdef int32_t[2 * LINKS_AT_ONCE] found
    cdef const int32_t* flat = &ends[0, 0]
    cdef int32_t* by_vertex = &places[0]
    cdef int32_t* arcs = &children[0]
    cdef int64_t link, some, left = ends.shape[0]
    with nogil:
        while left:  # a loop for each array, so that its cache misses overlap
            some = min(left, <int64_t>LINKS_AT_ONCE)
            for link in range(some):
                found[2 * link] = by_vertex[flat[2 * link]]
                by_vertex[flat[2 * link]] += 1
                found[2 * link + 1] = by_vertex[flat[2 * link + 1] ^ 1]
                by_vertex[flat[2 * link + 1] ^ 1] += 1
                prefetch(arcs + found[2 * link])
                prefetch(arcs + found[2 * link + 1])
            for link in range(some):
                arcs[found[2 * link]] = flat[2 * link + 1]
                arcs[found[2 * link + 1]] = flat[2 * link] ^ 1
            flat, left = flat + 2 * some, left - some


def sort_children(int32_t[::1] stops, int32_t[::1] children, int32_t start):
    """Of the vertices whose arcs end at `stops`, the first from `start` on. Repeats are dropped."""
    with nogil:
        sort_each(&stops[0], stops.shape[0], &children[0], start)


cdef void sort_each(int32_t* stops, int32_t count, int32_t* children, int32_t start) noexcept nogil:
    cdef int32_t vertex, arc, child, previous, stop, kept = start
    for vertex in range(count):
        stop = stops[vertex]
        if 0 < stop - start <= 2:  # most are, and need no further branch
            child, previous = children[start], children[stop - 1]
            children[kept] = min(child, previous)
            kept += child != previous
            children[kept] = max(child, previous)
            kept += 1
        else:
            sort(children + start, stop - start)
            previous = -1
            for arc in range(start, stop):
                child = children[arc]
                children[kept] = child
                kept += child != previous
                previous = child
        stops[vertex], start = kept, stop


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
