"""Numbers segments by many small breadth-first searches, whose cache misses overlap."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from sbtool._prefetch cimport AHEAD, prefetch
from sbtool.graph.arcs cimport renumbered

import numpy as np

cdef enum:
    LANES = 32  # searches that take turns
    QUEUE = 32  # what a search has no room for is left to a later one
    BLOCK = 512  # numbers that a search takes at a time

cdef struct Lane:
    int32_t queue[QUEUE]
    uint32_t head
    uint32_t tail
    int32_t first_arc  # of the segment whose turn it is, on both strands
    int32_t stop_arc
    int64_t place  # the next free one in its block


cdef inline void queue_children(
    Lane* lane, const int32_t* offsets, const int32_t* children, uint8_t* seen
) noexcept nogil:
    cdef uint32_t tail = lane.tail, full = lane.head + QUEUE - 1
    cdef int32_t arc, segment
    cdef uint8_t is_new
    for arc in range(lane.first_arc, lane.stop_arc):
        segment = children[arc] >> 1
        is_new = (seen[segment] ^ 1) & (tail != full)
        lane.queue[tail % QUEUE] = segment
        seen[segment] |= is_new
        tail += is_new
        prefetch(offsets + 2 * segment)
    lane.tail, lane.stop_arc = tail, lane.first_arc


cdef int64_t fill_blocks(
    const int32_t* offsets, const int32_t* children, int32_t count, uint8_t* seen, int32_t* order
) noexcept nogil:
    """Returns the places used. The last block of each lane ends with some that hold -1."""
    cdef Lane[LANES] lanes
    cdef Lane* lane
    cdef int32_t turn, segment, seed = 0, left = count
    cdef int64_t used = 0
    for turn in range(LANES):
        lanes[turn].head = lanes[turn].tail = lanes[turn].place = 0
        lanes[turn].first_arc = lanes[turn].stop_arc = 0
    while left:
        for turn in range(LANES):
            lane = &lanes[turn]
            if lane.head != lane.tail:
                segment = lane.queue[lane.head % QUEUE]
                lane.head += 1
            else:
                while seed < count and seen[seed]:
                    seed += 1
                if seed == count:
                    continue
                segment, seen[seed] = seed, 1
            if not lane.place % BLOCK:
                lane.place, used = used, used + BLOCK
            order[lane.place] = segment
            lane.place += 1
            left -= 1
            lane.first_arc, lane.stop_arc = offsets[2 * segment], offsets[2 * segment + 2]
            prefetch(children + lane.first_arc)
        for turn in range(LANES):
            queue_children(&lanes[turn], offsets, children, seen)
    for turn in range(LANES):
        while lanes[turn].place % BLOCK:
            order[lanes[turn].place] = -1
            lanes[turn].place += 1
    return used


def explore(const int32_t[::1] offsets, const int32_t[::1] children):
    """The segment of each new number, and the new number of each segment."""
    cdef int32_t number = 0, count = offsets.shape[0] // 2
    cdef uint8_t[::1] seen = np.zeros(count, np.uint8)
    result = np.empty(count + LANES * BLOCK, np.int32), np.empty(count, np.int32)
    cdef int32_t[::1] segments = result[0], numbers = result[1]
    cdef int64_t place
    with nogil:
        for place in range(fill_blocks(&offsets[0], &children[0], count, &seen[0], &segments[0])):
            if segments[place] >= 0:
                segments[number] = segments[place]
                numbers[segments[number]] = number
                number += 1
    return result[0][:count], result[1]


cdef int32_t arcs_before(const int32_t[::1] offsets, const int32_t[::1] numbers, int32_t stop):
    """Those of the segments whose new number is below `stop`."""
    cdef int32_t segment, count = 0
    with nogil:
        for segment in range(numbers.shape[0] if stop else 0):
            count += (offsets[2 * segment + 2] - offsets[2 * segment]) * (numbers[segment] < stop)
    return count


def renumber(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int32_t[::1] segments,
    const int32_t[::1] numbers,
    int32_t[::1] new_offsets,
    int32_t[::1] new_children,
    int32_t start,
    int32_t stop,
):
    """Write the children of a range of new numbers, and where each vertex's end."""
    cdef int32_t number, arc, first = arcs_before(offsets, numbers, start), filled = first
    cdef const int32_t* own
    with nogil:
        for number in range(start, stop):
            if number + 2 * AHEAD < stop:
                prefetch(&offsets[2 * segments[number + 2 * AHEAD]])
                prefetch(&children[0] + offsets[2 * segments[number + AHEAD]])
            own = &offsets[2 * segments[number]]
            new_offsets[2 * number + 1] = filled + own[1] - own[0]
            for arc in range(own[0], own[2]):
                new_children[filled] = children[arc]
                filled += 1
            new_offsets[2 * number + 2] = filled
        for arc in range(first, filled):
            new_children[arc] = renumbered(&numbers[0], new_children[arc])


def translate(const int32_t[::1] vertices, const int32_t[::1] segments):
    """Each vertex with another number for its segment; and `~vertex` likewise."""
    result = np.empty_like(vertices)
    cdef int32_t[::1] translated = result
    cdef int32_t vertex, sign
    cdef int64_t at
    with nogil:
        for at in range(vertices.shape[0]):
            sign = vertices[at] >> 31
            vertex = vertices[at] ^ sign
            translated[at] = (2 * segments[vertex >> 1] + (vertex & 1)) ^ sign
    return result
