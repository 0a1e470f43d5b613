"""Loops over walks: spelling them, and counting the arcs they use."""

from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from sbtool.graph.arcs cimport Arcs, arcs_of, find_arc, in_degree, out_degree

import numpy as np

COMPLEMENT = bytes.maketrans(b"ACGTUMRYKVHDBacgtumrykvhdb", b"TGCAAKYRMBDHVtgcaakyrmbdhv")
cdef uint8_t[256] complement = list(COMPLEMENT)


def spell(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] offsets,
    const int32_t[::1] steps,
    const int32_t[:] skips,
):
    """Join each walk's steps, leaving out the first `skips` bases of all but its first."""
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
                    size = stops[segment] - starts[segment]
                    if step > offsets[walk]:
                        size = max(0, size - max(0, skips[step]))
                    if writing and steps[step] & 1:
                        source = &data[0] + starts[segment] + size - 1
                        for at in range(size):
                            out[written + at] = complement[(source - at)[0]]
                    elif writing:
                        memcpy(&out[0] + written, &data[0] + stops[segment] - size, size)
                    written += size
                bounds[walk + 1] = written
    return np.asarray(out), np.asarray(bounds)


cdef inline uint8_t base_at(
    const uint8_t* data, int64_t start, int64_t stop, int32_t vertex, int64_t at
) noexcept nogil:
    return complement[data[stop - 1 - at]] if vertex & 1 else data[start + at]


def overlaps_agree(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int32_t[:, ::1] ends,
    const int32_t[:] overlaps,
):
    result = np.zeros(ends.shape[0], np.bool_)
    cdef uint8_t[::1] agree = result.view(np.uint8)
    cdef int64_t link, at, size, a, b, from_at
    with nogil:
        for link in range(ends.shape[0]):
            a, b, size = ends[link, 0] >> 1, ends[link, 1] >> 1, overlaps[link]
            from_at = stops[a] - starts[a] - size
            if size < 0 or from_at < 0 or stops[b] - starts[b] < size:
                continue
            at = 0
            while at < size and (
                base_at(&data[0], starts[a], stops[a], ends[link, 0], from_at + at)
                == base_at(&data[0], starts[b], stops[b], ends[link, 1], at)
            ):
                at += 1
            agree[link] = at == size
    return result


def traverse(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int64_t[::1] path_offsets,
    const int32_t[::1] steps,
    const int64_t[::1] jumps,
):
    result = np.zeros(children.shape[0], np.float32)
    cdef float[::1] counts = result
    cdef int64_t[::1] gaps = np.empty(steps.shape[0], np.int64)
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int64_t path, step, jump = 0, gap_count = 0
    cdef int32_t arc, mirror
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
                    continue
                mirror = find_arc(arcs, steps[step] ^ 1, steps[step - 1] ^ 1)
                counts[arc] += 1
                counts[mirror] += mirror != arc
    return result, np.array(gaps[:gap_count])


def visits(const int32_t[::1] steps, int32_t segment_count):
    result = np.zeros(segment_count)
    cdef double[::1] counts = result
    cdef int64_t step
    with nogil:
        for step in range(steps.shape[0]):
            counts[steps[step] >> 1] += 1
    return result


def estimate_support(
    const int32_t[::1] offsets, const int32_t[::1] children, const double[::1] depths
):
    result = np.empty(children.shape[0], np.float32)
    cdef float[::1] support = result
    cdef double[::1] left_over = np.empty(offsets.shape[0] - 1)
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t vertex, arc, child
    cdef double rest, a, b
    with nogil:
        for vertex in range(left_over.shape[0]):
            rest = depths[vertex >> 1]
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                if in_degree(arcs, children[arc]) == 1:
                    rest -= depths[children[arc] >> 1]
            left_over[vertex] = 0 if rest < 0 else rest
        for vertex in range(left_over.shape[0]):
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                child = children[arc]
                a = depths[vertex >> 1] if out_degree(arcs, vertex) == 1 else INFINITY
                b = depths[child >> 1] if in_degree(arcs, child) == 1 else INFINITY
                if a == INFINITY and b == INFINITY:
                    a, b = left_over[vertex], left_over[child ^ 1]
                support[arc] = NAN if isnan(a) or isnan(b) else min(a, b)
    return result


def common_ends(
    const uint8_t[::1] a, const int64_t[::1] a_offsets,
    const uint8_t[::1] b, const int64_t[::1] b_offsets,
):
    """Per pair of strings: how much can be cut from the start and the end of both, leaving a
    byte of each. The end is cut first."""
    result = np.empty((2, a_offsets.shape[0] - 1), np.int64)
    cdef int64_t[:, ::1] cuts = result
    cdef int64_t row, most, start, end
    with nogil:
        for row in range(cuts.shape[1]):
            most = min(a_offsets[row + 1] - a_offsets[row], b_offsets[row + 1] - b_offsets[row]) - 1
            start = end = 0
            while end < most and a[a_offsets[row + 1] - 1 - end] == b[b_offsets[row + 1] - 1 - end]:
                end += 1
            while start + end < most and a[a_offsets[row] + start] == b[b_offsets[row] + start]:
                start += 1
            cuts[0, row], cuts[1, row] = start, end
    return result[0], result[1]
