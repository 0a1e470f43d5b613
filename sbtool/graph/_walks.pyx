"""Loops over walks: spelling them, and counting the arcs they use."""

from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from sbtool.graph.arcs cimport Arcs, arcs_of, find_arc, in_degree, out_degree

import numpy as np

from sbtool.sequence import _bases

cdef uint8_t[256] complement = list(_bases.COMPLEMENT)


def spell(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] offsets,
    const int32_t[::1] steps,
    const int64_t[:] heads,
    const int64_t[:] tails,
):
    """Join each walk's steps, less `heads` bases from the start of each and `tails` from its end.

    Neither may be below 0.
    """
    cdef int64_t walk, step, segment, size, at, written = 0, walks = offsets.shape[0] - 1
    cdef int64_t[::1] bounds = np.zeros(walks + 1, np.int64)
    cdef uint8_t[::1] out = np.empty(0, np.uint8)
    cdef const uint8_t* source
    cdef int writing
    for writing in range(2):  # once to measure, once to write
        out, written = np.empty(written, np.uint8), 0
        with nogil:
            for walk in range(walks):
                for step in range(offsets[walk], offsets[walk + 1]):
                    segment = steps[step] >> 1
                    size = max(0, stops[segment] - starts[segment] - heads[step] - tails[step])
                    if writing and steps[step] & 1:
                        source = &data[0] + stops[segment] - heads[step] - 1
                        for at in range(size):
                            out[written + at] = complement[(source - at)[0]]
                    elif writing:
                        memcpy(&out[0] + written, &data[0] + starts[segment] + heads[step], size)
                    written += size
                bounds[walk + 1] = written
    return np.asarray(out), np.asarray(bounds)


cdef inline uint8_t base_at(
    const uint8_t* data, int64_t start, int64_t stop, int32_t vertex, int64_t at
) noexcept nogil:
    return complement[data[stop - 1 - at]] if vertex & 1 else data[start + at]


def overlap_mismatches(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int32_t[:, ::1] ends,
    const int32_t[:] overlaps,
):
    result = np.full(ends.shape[0], -1, np.int32)
    cdef int32_t[::1] mismatches = result
    cdef int64_t link, at, size, a, b, from_at
    cdef int32_t count, source, target
    with nogil:
        for link in range(ends.shape[0]):
            source, target, size = ends[link, 0], ends[link, 1], overlaps[link]
            a, b, count = source >> 1, target >> 1, 0
            from_at = stops[a] - starts[a] - size
            if size < 0 or from_at < 0 or stops[b] - starts[b] < size:
                continue
            for at in range(size):
                count += (
                    base_at(&data[0], starts[a], stops[a], source, from_at + at)
                    != base_at(&data[0], starts[b], stops[b], target, at)
                )
            mismatches[link] = count
    return result


def count_arcs(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int64_t[::1] path_offsets,
    const int32_t[::1] steps,
    const int64_t[::1] jumps,
    float[::1] counts,
):
    """Add to the count of each arc that a path takes. Returns the steps that follow no arc."""
    cdef int64_t[::1] gaps = np.empty(steps.shape[0], np.int64)
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int64_t path, step, jump = 0, gap_count = 0
    cdef int32_t arc
    with nogil:
        for path in range(path_offsets.shape[0] - 1):
            for step in range(path_offsets[path] + 1, path_offsets[path + 1]):
                arc = find_arc(arcs, steps[step - 1], steps[step])
                if jump < jumps.shape[0] and jumps[jump] == step:
                    jump += 1
                    arc = -1
                if arc < 0:
                    gaps[gap_count] = step
                    gap_count += 1
                else:
                    counts[arc] += 1
    return np.array(gaps[:gap_count])


def add_mirror_counts(
    const int32_t[::1] offsets, const int32_t[::1] children, float[::1] counts, int32_t start,
    int32_t stop,
):
    """Give both arcs of a link the sum of their counts, if its lesser vertex is in the range."""
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t vertex, arc, mirror
    with nogil:
        for vertex in range(start, stop):
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                if vertex < children[arc] ^ 1:
                    mirror = find_arc(arcs, children[arc] ^ 1, vertex ^ 1)
                    counts[arc] += counts[mirror]
                    counts[mirror] = counts[arc]


def count_visits(const int32_t[::1] steps, double[::1] counts):
    cdef int64_t step
    with nogil:
        for step in range(steps.shape[0]):
            counts[steps[step] >> 1] += 1


cdef inline double left_over(
    Arcs arcs, const double* depths, int32_t vertex, double* rests, uint8_t* is_known
) noexcept nogil:
    """Of its depth, by the children that have no other parent. Each is worked out once."""
    cdef int32_t arc
    if not is_known[vertex]:
        rests[vertex], is_known[vertex] = depths[vertex >> 1], True
        for arc in range(arcs.offsets[vertex], arcs.offsets[vertex + 1]):
            if in_degree(arcs, arcs.children[arc]) == 1:
                rests[vertex] -= depths[arcs.children[arc] >> 1]
    return 0 if rests[vertex] < 0 else rests[vertex]


def estimate_support(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const double[::1] depths,
    const int32_t[::1] sources,
):
    result = np.zeros(children.shape[0], np.float32)
    cdef float[::1] support = result
    cdef double[::1] rests = np.empty(offsets.shape[0] - 1)
    cdef uint8_t[::1] is_known = np.zeros(offsets.shape[0] - 1, np.uint8)
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t at, vertex, arc, child
    cdef double a, b
    with nogil:
        for at in range(sources.shape[0]):
            vertex = sources[at]
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                child = children[arc]
                a = depths[vertex >> 1] if out_degree(arcs, vertex) == 1 else INFINITY
                b = depths[child >> 1] if in_degree(arcs, child) == 1 else INFINITY
                if a == INFINITY and b == INFINITY:
                    a = left_over(arcs, &depths[0], vertex, &rests[0], &is_known[0])
                    b = left_over(arcs, &depths[0], child ^ 1, &rests[0], &is_known[0])
                support[arc] = NAN if isnan(a) or isnan(b) else min(a, b)
    return result
