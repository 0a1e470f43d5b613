"""Follows the pointers to the best routes: to mark routes, to list them, and to reroute paths.

`onward` and `on_route` are those of `detours.BestRoutes`.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from sbtool.graph.arcs cimport Arcs, arcs_of, find_arc

import numpy as np


@cython.final
cdef class Marker:
    """Marks routes, from end to end of their outermost superbubble.

    The best way on from a `walked` vertex is marked, so no vertex is walked over twice. An arc is
    marked with its mirror image. A segment keeps the label of the first route that marked it.
    """

    cdef Arcs graph
    cdef object owners
    cdef const int32_t[::1] onward
    cdef uint8_t[::1] walked_view, label_view, arc_view
    cdef int64_t marked_links
    cdef readonly object walked, arcs, labels

    def __cinit__(
        self, const int32_t[::1] offsets, const int32_t[::1] children, const int32_t[::1] onward
    ):
        self.graph, self.owners = arcs_of(offsets, children), (offsets, children)
        self.onward = onward
        self.walked = np.zeros(onward.shape[0], np.bool_)
        self.arcs = np.zeros(children.shape[0], np.bool_)
        self.walked_view, self.arc_view = self.walked.view(np.uint8), self.arcs.view(np.uint8)
        self.label_view = self.labels = np.zeros(onward.shape[0] // 2, np.uint8)

    def mark_from(self, const int32_t[:] vertices):
        """Mark the best way on from each vertex."""
        cdef int64_t row
        with nogil:
            for row in range(vertices.shape[0]):
                self.follow(vertices[row], 0)

    def mark_over(self, const int32_t[:] sources, const int32_t[:] targets, uint8_t label=0):
        """Mark the best route over each arc. Returns whether any of it was not yet marked."""
        result = np.empty(sources.shape[0], np.bool_)
        cdef uint8_t[::1] fresh = result.view(np.uint8)
        cdef int64_t row, before
        with nogil:
            for row in range(sources.shape[0]):
                before = self.marked_links
                self.mark_arc(sources[row], targets[row])
                self.follow(targets[row], label)
                self.follow(sources[row] ^ 1, label)
                fresh[row] = self.marked_links > before
        return result

    cdef inline void follow(self, int32_t vertex, uint8_t label) noexcept nogil:
        while not self.walked_view[vertex]:
            self.walked_view[vertex] = True
            if not self.walked_view[vertex ^ 1]:
                self.label_view[vertex >> 1] = label
            if self.onward[vertex] < 0:
                return
            self.mark_arc(vertex, self.onward[vertex])
            vertex = self.onward[vertex]

    cdef inline void mark_arc(self, int32_t source, int32_t target) noexcept nogil:
        cdef int32_t arc = find_arc(self.graph, source, target)
        if not self.arc_view[arc]:
            self.marked_links += 1
            self.arc_view[arc] = self.arc_view[find_arc(self.graph, target ^ 1, source ^ 1)] = True


def outermost(const int32_t[::1] parents, const uint8_t[::1] chosen):
    """Per row: the outermost chosen one among it and its ancestors, or -1."""
    result = np.empty(parents.shape[0], np.int32)
    cdef int32_t[::1] found = result
    cdef int32_t row
    for row in range(parents.shape[0]):
        found[row] = found[parents[row]] if parents[row] >= 0 else -1
        if found[row] < 0 and chosen[row]:
            found[row] = row
    return result


def detour_owners(
    const int32_t[::1] onward,
    const int32_t[:] forks,
    const int32_t[:] sources,
    const int32_t[:] targets,
):
    """Per segment: the detour that the best way on from it leads into, or -1."""
    result = np.full(onward.shape[0] // 2, -1, np.int32)
    cdef int32_t[::1] owners = result
    cdef int32_t row, vertex, following
    with nogil:
        for row in range(forks.shape[0]):
            vertex, following = sources[row], targets[row]
            while vertex != forks[row] and onward[vertex] == following:
                owners[vertex >> 1] = row
                vertex, following = onward[vertex ^ 1] ^ 1, vertex
    return result


cdef inline int64_t copy_way(
    const int32_t* onward, int32_t vertex, int32_t stop, int32_t* out, int direction
) noexcept nogil:
    """Counts the vertices up to and with `stop`, and writes them if there is somewhere to."""
    cdef int64_t count = 0
    while True:
        if out:
            out[direction * count] = vertex ^ (direction < 0)
        count += 1
        if vertex == stop:
            return count
        vertex = onward[vertex]


def walks_over(
    const int32_t[::1] onward,
    const int32_t[:] forks,
    const int32_t[:] sources,
    const int32_t[:] targets,
    const int32_t[:] joins,
):
    """The best route from each fork over an arc to its join, as offsets and steps."""
    cdef int64_t row, middle, count = forks.shape[0]
    cdef int64_t[::1] offsets = np.zeros(count + 1, np.int64), middles = np.empty(count, np.int64)
    with nogil:
        for row in range(count):
            middle = offsets[row] + copy_way(&onward[0], sources[row] ^ 1, forks[row] ^ 1, NULL, -1)
            middles[row] = middle
            offsets[row + 1] = middle + copy_way(&onward[0], targets[row], joins[row], NULL, 1)
    cdef int32_t[::1] steps = np.empty(offsets[count], np.int32)
    with nogil:
        for row in range(count):
            copy_way(&onward[0], sources[row] ^ 1, forks[row] ^ 1, &steps[middles[row] - 1], -1)
            copy_way(&onward[0], targets[row], joins[row], &steps[middles[row]], 1)
    return np.asarray(offsets), np.asarray(steps)


# A stretch of a path that is off the best route of one superbubble.
cdef struct Excursion:
    int64_t start  # its steps, without the fork and the join
    int64_t stop
    int32_t path
    int32_t fork  # -1 where the path begins further along
    int32_t join  # -1 where it ends earlier
    int32_t is_detour  # whether it is exactly one of the detours that were judged

EXCURSION = np.dtype(
    [("start", np.int64), ("stop", np.int64)]
    + [(name, np.int32) for name in ("path", "fork", "join", "is_detour")]
)

# A detour is a best way out from its fork, then one arc of its own, then a best way back.
cdef enum Shape:
    GOING_OUT
    COMING_BACK
    NO_DETOUR

cdef struct Unfinished:
    int64_t start
    int64_t listed  # how many excursions were listed when it began; later ones lie within it
    int32_t fork
    Shape shape
    bint broken  # whether it uses something that is not kept


@cython.final
cdef class ExcursionFinder:
    """Lists the excursions that use something that is not kept; of nested ones, the outermost.

    It relies on this: where anything of a superbubble is kept, so is its best route. The stack
    holds an entry for each superbubble whose best route the path is off, on top of one that
    stands for those that it was off from its first step.
    """

    cdef Arcs graph
    cdef object owners
    cdef const int32_t[::1] onward
    cdef const uint8_t[::1] on_route, kept_vertices, kept_arcs
    cdef Unfinished* stack
    cdef Excursion* found
    cdef int64_t depth, count
    cdef int32_t path

    def __cinit__(
        self,
        const int32_t[::1] offsets,
        const int32_t[::1] children,
        const int32_t[::1] onward,
        const uint8_t[::1] on_route,
        const uint8_t[::1] kept_vertices,
        const uint8_t[::1] kept_arcs,
    ):
        self.graph, self.owners = arcs_of(offsets, children), (offsets, children)
        self.onward, self.on_route = onward, on_route
        self.kept_vertices, self.kept_arcs = kept_vertices, kept_arcs

    def find(self, const int64_t[::1] offsets, const int32_t[::1] steps, int64_t levels):
        """For paths without gaps, and superbubbles on at most this many `levels` of nesting.

        One finder serves one thread.
        """
        cdef uint8_t[::1] stack = np.empty((levels + 1) * sizeof(Unfinished), np.uint8)
        # Room for the worst case; untouched pages cost nothing.
        result = np.empty(steps.shape[0] + offsets.shape[0], EXCURSION)
        cdef uint8_t[::1] found = result.view(np.uint8)
        self.stack, self.found, self.count = <Unfinished*>&stack[0], <Excursion*>&found[0], 0
        cdef int64_t path, step, start, stop
        with nogil:
            for path in range(offsets.shape[0] - 1):
                self.path, start, stop = path, offsets[path], offsets[path + 1]
                if start < stop:
                    self.begin_path(start, steps[start])
                    for step in range(start + 1, stop):
                        self.take_step(step, steps[step - 1], steps[step])
                    self.end_path(stop, steps[stop - 1])
        return result[: self.count]

    cdef inline bint is_lost(self, int32_t vertex) noexcept nogil:
        return self.onward[vertex] >= 0 and not self.kept_vertices[vertex]

    cdef inline bint leaves_route(self, int32_t source, int32_t target) noexcept nogil:
        return self.on_route[source] and self.onward[source] != target

    cdef inline void begin_path(self, int64_t start, int32_t first) noexcept nogil:
        """A path that begins just after a fork is treated as if it came from there."""
        cdef int32_t before = self.onward[first ^ 1] ^ 1
        self.depth = 0
        self.stack[0] = Unfinished(start, self.count, -1, NO_DETOUR, self.is_lost(first))
        if before >= 0 and self.leaves_route(before, first):
            self.depth = 1
            self.stack[1] = Unfinished(start, self.count, before, NO_DETOUR, self.is_lost(first))
            self.stack[0].broken = self.is_lost(before)

    cdef inline void take_step(self, int64_t step, int32_t source, int32_t target) noexcept nogil:
        cdef int32_t best = self.onward[source]
        if best < 0 or (best == target and self.on_route[source] and self.kept_vertices[source]):
            return
        if self.leaves_route(source, target):
            self.stack[self.depth].shape = NO_DETOUR
            self.depth += 1
            self.stack[self.depth] = Unfinished(step, self.count, source, GOING_OUT, False)
        cdef Unfinished* top = &self.stack[self.depth]
        top.broken = (
            top.broken
            or not self.kept_vertices[target]  # which spares most searches for the arc
            or not self.kept_arcs[find_arc(self.graph, source, target)]
        )
        if top.shape == GOING_OUT and self.onward[target ^ 1] != source ^ 1:
            top.shape = COMING_BACK
        elif top.shape == COMING_BACK and best != target:
            top.shape = NO_DETOUR
        if self.leaves_route(target ^ 1, source ^ 1):
            self.rejoin(step, target)

    cdef inline void rejoin(self, int64_t stop, int32_t join) noexcept nogil:
        if self.stack[self.depth].broken:
            self.list(&self.stack[self.depth], stop, join)
        if self.depth:
            self.depth -= 1
        else:
            self.stack[0].broken = self.is_lost(join)

    cdef inline void end_path(self, int64_t stop, int32_t last) noexcept nogil:
        """A path that ends just before a join is treated as if it went on to there."""
        cdef int32_t after = self.onward[last]
        cdef int64_t level
        if after >= 0 and self.leaves_route(after ^ 1, last ^ 1):
            self.stack[self.depth].shape = NO_DETOUR
            self.rejoin(stop, after)
        for level in range(self.depth + 1):
            if self.stack[level].broken:
                self.stack[level].shape = NO_DETOUR
                self.list(&self.stack[level], stop, -1)
                return

    cdef inline void list(self, const Unfinished* it, int64_t stop, int32_t join) noexcept nogil:
        """In place of those that lie within it."""
        self.found[it.listed] = Excursion(
            it.start, stop, self.path, it.fork, join, it.shape != NO_DETOUR
        )
        self.count = it.listed + 1


def replace_excursions(
    const int32_t[::1] onward,
    const int64_t[::1] offsets,
    const int32_t[::1] steps,
    const uint8_t[::1] records,
):
    """Put the best route from fork to join in place of each excursion, or nothing if it lacks one
    of them. `records` are the bytes of excursions that are in order, and do not overlap."""
    cdef const Excursion* it = <const Excursion*>&records[0]
    cdef const Excursion* end = it + records.shape[0] // sizeof(Excursion)
    cdef int64_t[::1] new_offsets = np.zeros(offsets.shape[0], np.int64)
    cdef Steps out = Steps(2 * steps.shape[0])
    cdef int64_t path, copied
    cdef int32_t vertex
    with nogil:
        for path in range(offsets.shape[0] - 1):
            copied = offsets[path]
            while it < end and it.path == path:
                out.extend(&steps[copied], it.start - copied)
                vertex = onward[it.fork] if it.fork >= 0 and it.join >= 0 else it.join
                while vertex != it.join:
                    out.extend(&vertex, 1)
                    vertex = onward[vertex]
                copied, it = it.stop, it + 1
            out.extend(&steps[copied], offsets[path + 1] - copied)
            new_offsets[path + 1] = out.size
    return np.asarray(new_offsets), np.asarray(out.room)[: out.size]


@cython.final
@cython.internal
cdef class Steps:
    """A growing list of vertices."""

    cdef int32_t[::1] room
    cdef int64_t size

    def __cinit__(self, int64_t expected):
        self.room = np.empty(expected, np.int32)

    cdef inline int extend(self, const int32_t* vertices, int64_t count) except -1 nogil:
        if self.size + count > self.room.shape[0]:
            with gil:
                self.room = np.resize(self.room, 2 * (self.size + count))
        memcpy(&self.room[self.size], vertices, count * sizeof(int32_t))
        self.size += count
        return 0
