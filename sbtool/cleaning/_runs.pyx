"""Strings segments together into unbranched runs, and moves links and paths onto the runs."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from sbtool.graph.arcs cimport Arcs, arcs_of, in_degree, out_degree

import numpy as np

cdef enum:
    NONE = -1
    MANY = -2


def has_unbranched_link(const int32_t[::1] offsets, const int32_t[::1] children):
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t vertex
    for vertex in range(offsets.shape[0] - 1):
        if out_degree(arcs, vertex) == 1 and in_degree(arcs, children[offsets[vertex]]) == 1:
            return True
    return False


def unbranched_links(const int32_t[:, ::1] ends, const uint8_t[::1] alive, int32_t vertex_count):
    """The first line of each living link that is the only one at both of its ends."""
    cdef int32_t[::1] only = np.full(vertex_count, NONE, np.int32)
    result = np.empty(ends.shape[0], np.int32)
    cdef int32_t[::1] rows = result
    cdef int32_t link, a, b, count = 0
    with nogil:
        for link in range(ends.shape[0]):
            if alive[link]:
                a, b = ends[link, 0], ends[link, 1]
                only[a] = b if only[a] == NONE or only[a] == b else MANY
                only[b ^ 1] = a ^ 1 if only[b ^ 1] == NONE or only[b ^ 1] == a ^ 1 else MANY
        for link in range(ends.shape[0]):
            a, b = ends[link, 0], ends[link, 1]
            if only[a] == b and only[b ^ 1] == a ^ 1 and a >> 1 != b >> 1:
                rows[count], only[a] = link, MANY
                count += 1
    return result[:count]


cdef inline int32_t find_head(int32_t* joined, int32_t start, const uint64_t* keys) noexcept nogil:
    """The first vertex of the run. A circle is cut open before its least name."""
    cdef int32_t vertex = start, least = start
    while joined[vertex ^ 1] != NONE:
        vertex = joined[vertex ^ 1] ^ 1
        if vertex == start:
            least &= ~1
            joined[joined[least ^ 1] ^ 1] = NONE
            joined[least ^ 1] = NONE
            return least
        if keys[vertex >> 1] < keys[least >> 1]:
            least = vertex
    return vertex


def string_together(
    const int32_t[:, ::1] ends,
    const int32_t[:] overlaps,
    const uint8_t[::1] alive,
    const int64_t[::1] lengths,
    const uint64_t[::1] keys,
    const uint8_t[::1] preferred,
):
    """Runs follow the `preferred` vertices, else the strand of most members or the least name."""
    cdef int32_t count = alive.shape[0]
    cdef int32_t[::1] joined = np.full(2 * count, NONE, np.int32)
    cdef int32_t[::1] entry_overlaps = np.zeros(2 * count, np.int32)
    cdef int32_t[::1] steps = np.empty(count, np.int32), skips = np.empty(count, np.int32)
    cdef int32_t[::1] placed = np.full(count, NONE, np.int32)
    cdef int64_t[::1] starts = np.zeros(count, np.int64), offsets = np.empty(count + 1, np.int64)
    cdef int64_t[::1] run_lengths = np.empty(count, np.int64)
    cdef int32_t link, segment, head, tail, vertex, least, runs = 0, filled = 0
    cdef int64_t votes, forward, min_votes, length
    with nogil:
        for link in range(ends.shape[0]):
            head, tail = ends[link, 0], ends[link, 1]
            joined[head], joined[tail ^ 1] = tail, head ^ 1
            if overlaps[link]:
                entry_overlaps[tail] = entry_overlaps[head ^ 1] = overlaps[link]
        for segment in range(count):
            if not alive[segment] or placed[segment] != NONE:
                continue
            head = tail = vertex = least = find_head(&joined[0], 2 * segment, &keys[0])
            votes = forward = min_votes = 0
            while vertex != NONE:
                if preferred.shape[0]:
                    votes += preferred[vertex] - preferred[vertex ^ 1]
                forward += 1 - 2 * (vertex & 1)
                if keys[vertex >> 1] < keys[least >> 1]:
                    least, min_votes = vertex, 0
                if keys[vertex >> 1] == keys[least >> 1]:
                    min_votes += 1 - 2 * (vertex & 1)
                tail, vertex = vertex, joined[vertex]
            if not votes or head == tail:
                votes = forward if forward else min_votes
            if not votes:  # the least name is that of an unrolled palindrome, on both strands
                votes = 1 if keys[head >> 1] <= keys[tail >> 1] else -1
            head = vertex = head if votes > 0 else tail ^ 1
            offsets[runs], length = filled, 0
            while vertex != NONE:
                steps[filled] = vertex
                skips[filled] = entry_overlaps[vertex] if vertex != head else 0
                placed[vertex >> 1] = 2 * runs + (vertex & 1)
                starts[vertex >> 1] = length - skips[filled]
                length += lengths[vertex >> 1] - skips[filled]
                filled += 1
                vertex = joined[vertex]
            run_lengths[runs] = length
            runs += 1
        offsets[runs] = filled
    return (
        np.array(offsets[: runs + 1]), np.asarray(steps)[:filled], np.asarray(skips)[:filled],
        np.array(run_lengths[:runs]), np.asarray(placed), np.asarray(starts), np.asarray(joined),
    )


def move_links(
    const int32_t[:, ::1] ends,
    const uint8_t[::1] alive,
    const int32_t[::1] joined,
    const int32_t[::1] placed,
):
    """The rows of the links that are left between runs, and their new ends."""
    row_array, end_array = np.empty(ends.shape[0], np.int32), np.empty_like(ends)
    cdef int32_t[::1] rows = row_array
    cdef int32_t[:, ::1] moved = end_array
    cdef int32_t link, a, b, count = 0
    with nogil:
        for link in range(ends.shape[0]):
            a, b = ends[link, 0], ends[link, 1]
            if alive[link] and joined[a] != b:
                assert placed[a >> 1] >= 0 and placed[b >> 1] >= 0, "a link outlived its segment"
                rows[count] = link
                moved[count, 0] = placed[a >> 1] ^ (a & 1)
                moved[count, 1] = placed[b >> 1] ^ (b & 1)
                count += 1
    return row_array[:count], end_array[:count]


def move_paths(
    const int64_t[::1] offsets,
    const int32_t[::1] steps,
    const int32_t[::1] joined,
    const int32_t[::1] placed,
):
    """Paths never end within a run, so each run is entered at its head and left at its tail."""
    offset_array, step_array = np.zeros_like(offsets), np.empty_like(steps)
    cdef int64_t[::1] new_offsets = offset_array
    cdef int32_t[::1] moved = step_array
    cdef int64_t path, step, count = 0
    with nogil:
        for path in range(offsets.shape[0] - 1):
            for step in range(offsets[path], offsets[path + 1]):
                if joined[steps[step] ^ 1] == NONE:
                    moved[count] = placed[steps[step] >> 1] ^ (steps[step] & 1)
                    count += 1
            new_offsets[path + 1] = count
    return offset_array, step_array[:count]
