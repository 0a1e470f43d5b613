"""Finds where paths cross sites, and compares what lies around two crossings."""

from libc.stdint cimport int32_t, int64_t, uint8_t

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


# A site that a path has entered and not yet left.
cdef struct Visit:
    int64_t crossing
    int32_t way_through  # the vertex that completes the crossing
    int32_t way_back  # the one that leaves by the end that the path came in at
    bint backwards


def scan(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int32_t[::1] opens,
    const int32_t[::1] entrances,
    const int32_t[::1] exits,
    const uint8_t[::1] wanted,
    const int64_t[::1] path_offsets,
    const int32_t[::1] steps,
    const int64_t[::1] jumps,
):
    """Each crossing's row, its step on the entrance, and the steps from there to the exit.

    They are in order of their first step. `opens` is that of `bubbles.tree.Tree`.
    """
    cdef int64_t room = steps.shape[0]  # pages that are not touched cost nothing
    cdef int32_t[::1] rows = np.empty(room, np.int32), spans = np.empty(room, np.int32)
    cdef int64_t[::1] places = np.empty(room, np.int64)
    cdef uint8_t[::1] memory = np.empty((room + 1) * sizeof(Visit), np.uint8)
    cdef Visit* outside = <Visit*>&memory[0]
    cdef Visit* visit  # the innermost; the visits that it lies in are below it
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int64_t path, step, slot, jump = 0, count = 0, kept = 0
    cdef int32_t vertex, row
    with nogil:
        for path in range(path_offsets.shape[0] - 1):
            visit = outside
            for step in range(path_offsets[path], path_offsets[path + 1]):
                vertex = steps[step]
                if jump < jumps.shape[0] and jumps[jump] == step:
                    jump, visit = jump + 1, outside
                if visit != outside and find_arc(arcs, steps[step - 1], vertex) < 0:
                    visit = outside
                if visit != outside and vertex == visit.way_through:
                    spans[visit.crossing] = step - places[visit.crossing]
                    if visit.backwards:
                        places[visit.crossing] = step
                        spans[visit.crossing] = -spans[visit.crossing]
                    visit -= 1
                elif visit != outside and vertex == visit.way_back:
                    visit -= 1
                row = opens[vertex] >> 1
                if row >= 0 and wanted[row]:
                    visit += 1
                    visit.crossing, visit.backwards = count, opens[vertex] & 1
                    visit.way_through = entrances[row] ^ 1 if visit.backwards else exits[row]
                    visit.way_back = vertex ^ 1
                    rows[count], places[count], spans[count] = row, step, 0
                    count += 1
        for slot in range(count):  # a span is still 0 where the path never came through
            rows[kept], places[kept], spans[kept] = rows[slot], places[slot], spans[slot]
            kept += spans[slot] != 0
    return np.asarray(rows)[:kept], np.asarray(places)[:kept], np.asarray(spans)[:kept]


cdef inline int64_t first_step(int64_t place, int32_t span) noexcept nogil:
    return place + min(span, 0)


cdef inline int64_t last_step(int64_t place, int32_t span) noexcept nogil:
    return place + max(span, 0)


def nest(const int64_t[::1] places, const int32_t[::1] spans):
    """Per crossing, in the order of `scan`: the one around it or -1, and how many are."""
    cdef int32_t[::1] outers = np.empty(len(places), np.int32)
    cdef int32_t[::1] levels = np.empty(len(places), np.int32)
    cdef int32_t crossing, outer
    cdef int64_t first
    with nogil:
        for crossing in range(places.shape[0]):
            first, outer = first_step(places[crossing], spans[crossing]), crossing - 1
            while outer >= 0 and last_step(places[outer], spans[outer]) <= first:
                outer = outers[outer]
            outers[crossing], levels[crossing] = outer, levels[outer] + 1 if outer >= 0 else 0
    return np.asarray(outers), np.asarray(levels)


def outermost(const int64_t[::1] places, const int32_t[::1] spans, const int32_t[::1] loci):
    """The crossings, in the order of `scan`, that lie in no other which has a locus."""
    cdef int64_t[::1] kept = np.empty(places.shape[0], np.int64)
    cdef int64_t crossing, covered = 0, count = 0
    with nogil:
        for crossing in range(places.shape[0]):
            if first_step(places[crossing], spans[crossing]) >= covered:
                kept[count], count = crossing, count + 1
                if loci[crossing] >= 0:
                    covered = last_step(places[crossing], spans[crossing])
    return np.asarray(kept)[:count]


def steps_outside(const int64_t[::1] places, const int32_t[::1] spans, int64_t step_count):
    """The steps that no crossing leads onto from the step before, given in the order of `scan`."""
    cdef int64_t[::1] outside = np.empty(step_count, np.int64)
    cdef int64_t crossing, stop, step = 0, count = 0
    with nogil:
        for crossing in range(places.shape[0] + 1):
            stop = step_count
            if crossing < places.shape[0]:
                stop = first_step(places[crossing], spans[crossing]) + 1
            while step < stop:
                outside[count], count, step = step, count + 1, step + 1
            if crossing < places.shape[0]:
                step = max(step, last_step(places[crossing], spans[crossing]) + 1)
    return np.asarray(outside)[:count]


# Reads a path outwards from one end of a crossing, on the strand that leaves the site there.
cdef struct Flank:
    const int32_t* end
    int64_t direction
    int64_t size


cdef inline Flank flank_of(
    const int32_t* steps, int64_t low, int64_t high, int64_t place, int32_t span, bint at_exit
) noexcept nogil:
    """The path has the steps from `low` to `high`."""
    cdef int64_t end = place + span if at_exit else place
    if (span > 0) == at_exit:
        return Flank(steps + end, 1, high - end - 1)
    return Flank(steps + end, -1, end - low)


cdef inline int64_t steps_alike(Flank a, Flank b, int64_t most) noexcept nogil:
    cdef int64_t count = 0
    cdef int32_t other_strand = a.direction != b.direction
    most = min(most, a.size, b.size)
    while count < most and (
        a.end[a.direction * (count + 1)] == b.end[b.direction * (count + 1)] ^ other_strand
    ):
        count += 1
    return count


def most_alike(
    const int32_t[::1] steps,
    const int64_t[::1] places,
    const int32_t[::1] spans,
    const int64_t[:, ::1] candidates,
    const int32_t[::1] copy_steps,
    const int64_t[::1] copy_places,
    const int32_t[::1] copy_spans,
    const int64_t[:, ::1] copy_paths,
    bint at_exit,
    int64_t max_steps,
):
    """Per crossing of one path: the copy whose flank goes on alike for longest; -1 on a tie.

    Each row of `candidates` is a range of copies, and each of `copy_paths` a range of steps.
    """
    cdef int64_t[::1] chosen = np.full(places.shape[0], -1, np.int64)
    cdef int64_t crossing, copy, alike, longest
    cdef Flank own, other
    with nogil:
        for crossing in range(places.shape[0]):
            own = flank_of(&steps[0], 0, steps.shape[0], places[crossing], spans[crossing], at_exit)
            longest = 0
            for copy in range(candidates[crossing, 0], candidates[crossing, 1]):
                other = flank_of(
                    &copy_steps[0], copy_paths[copy, 0], copy_paths[copy, 1],
                    copy_places[copy], copy_spans[copy], at_exit,
                )
                alike = steps_alike(own, other, max_steps)
                if alike > longest:
                    longest, chosen[crossing] = alike, copy
                elif alike == longest:
                    chosen[crossing] = -1
                    if longest == max_steps:
                        break
    return np.asarray(chosen)
