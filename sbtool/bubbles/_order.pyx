"""Depth-first search from roots that lie inside no superbubble."""

from libc.stdint cimport int32_t

from sbtool._prefetch cimport prefetch
from sbtool.graph.arcs cimport Arcs, arcs_of, renumbered

import numpy as np

cdef enum:
    UNVISITED = -1
    ON_STACK = 0


cdef class Search:
    """Places vertices as they finish, from the back of `vertices` to the front."""

    cdef Arcs arcs
    cdef int32_t[::1] vertices, places, stack
    cdef int32_t front  # the last place filled; never 0

    def __cinit__(self, const int32_t[::1] offsets, const int32_t[::1] children):
        cdef int32_t count = offsets.shape[0] - 1
        self.arcs = arcs_of(offsets, children)
        # Room for every vertex to stand twice. Pages that stay untouched cost nothing.
        self.front = 2 * count + 1
        self.vertices = np.empty(self.front, np.int32)
        self.stack = np.empty(2 * count, np.int32)
        self.places = np.full(count, UNVISITED, np.int32)

    cdef inline bint is_unvisited(self, int32_t vertex) noexcept nogil:
        return self.places[vertex] == UNVISITED

    cdef inline void expect(self, int32_t later_root, int32_t root) noexcept nogil:
        """Most sources are tips, which lie anywhere in memory."""
        prefetch(self.arcs.offsets + later_root)
        prefetch(&self.places[later_root])
        prefetch(self.arcs.children + self.arcs.offsets[root])

    cdef void descend(self, int32_t root, bint split_root) noexcept nogil:
        """RecursiveTopologicalSort, with a stack in place of recursion."""
        cdef const int32_t* offsets = self.arcs.offsets
        cdef const int32_t* children = self.arcs.children
        cdef int32_t* vertices = &self.vertices[0]
        cdef int32_t* places = &self.places[0]
        cdef int32_t* bottom = &self.stack[0]
        cdef int32_t* top = bottom
        cdef int32_t child, vertex = root, arc = offsets[root], front = self.front
        cdef int32_t awaited = root if split_root else -1, twin = 0
        places[root] = ON_STACK
        while True:
            if arc < offsets[vertex + 1]:
                child = children[arc]
                arc += 1
                if places[child] == UNVISITED:
                    places[child] = ON_STACK
                    top[0], top[1] = vertex, arc
                    top += 2
                    vertex, arc = child, offsets[child]
                elif child == awaited:
                    front -= 1
                    vertices[front], twin, awaited = ~root, front, -1
                continue
            front -= 1
            vertices[front], places[vertex] = vertex, front
            if top == bottom:
                break
            top -= 2
            vertex, arc = top[0], top[1]
        if twin:
            places[root] = twin
        self.front = front

    cdef int32_t vertex_outside_superbubbles(self, int32_t start) noexcept nogil:
        """One in the strongly connected component that `start` cannot leave.

        It is the last vertex between where back arcs land and where they leave that no arc from
        within that stretch jumps over, or the last landing if the stretch is empty. That vertex is
        interior to no superbubble:

        - A superbubble that does not hold `start` is an interval without back arcs. If one of its
          interior vertices qualified, its exit would too, and the exit comes later.
        - One that holds `start` is cut in two. The same argument covers the part at the front of
          the order. In the part at the back, a vertex that qualified would lie on every route from
          the entrance, and so would do as the exit, which the definition forbids.
        """
        cdef int32_t stop = self.front
        self.descend(start, False)
        cdef int32_t place, arc, target, vertex, last_landing = self.front, first_takeoff = stop
        for place in range(self.front, stop):
            vertex = self.vertices[place]
            for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                target = self.places[self.arcs.children[arc]]
                if target <= place:
                    last_landing = max(last_landing, target)
                    first_takeoff = min(first_takeoff, place)
        cdef int32_t chosen = last_landing, reach = 0
        for place in range(last_landing, min(first_takeoff + 1, stop)):
            vertex = self.vertices[place]
            if reach <= place:
                chosen = place
            for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                reach = max(reach, self.places[self.arcs.children[arc]])
        return self.vertices[chosen]


cdef int32_t[::1] cover_the_rest(Search search, Search scout, const int32_t* numbers, int32_t step):
    """Vertices from which all unvisited ones can be reached, none reaching a later one."""
    cdef int32_t start, vertex = 0, found = 0, count = search.places.shape[0]
    cdef int32_t[::1] starts = np.empty(count, np.int32)
    scout.places[:] = search.places
    with nogil:
        while vertex < count:
            start = renumbered(numbers, vertex)
            if scout.is_unvisited(start):
                starts[found] = start
                found += 1
                scout.descend(start, False)
            vertex += step
    return starts[:found]


cdef int32_t[::1] list_sources(const int32_t[::1] offsets, const int32_t* numbers, int32_t step):
    """From the graph's own offsets, and in their order."""
    cdef int32_t vertex = 0, found = 0, count = offsets.shape[0] - 1
    cdef int32_t[::1] sources = np.empty(count + 1, np.int32)
    with nogil:
        while vertex < count:
            sources[found] = renumbered(numbers, vertex)
            found += offsets[vertex ^ 1] == offsets[(vertex ^ 1) + 1]
            vertex += step
    return sources[:found]


def topological_sort(arcs, bint forward_only):
    cdef const int32_t[::1] offsets = arcs.offsets, children = arcs.children
    cdef const int32_t[::1] new_numbers = arcs.numbers
    cdef const int32_t* numbers = &new_numbers[0] if new_numbers.shape[0] else NULL
    cdef Search trial, search = Search(offsets, children)
    cdef int32_t index, count = offsets.shape[0] - 1, step = 2 if forward_only else 1
    cdef int32_t[::1] starts = list_sources(arcs.graph_offsets, numbers, step)
    with nogil:
        for index in range(starts.shape[0] - 1, -1, -1):  # so that the order follows the file
            search.expect(starts[max(index - 8, 0)], starts[max(index - 4, 0)])
            search.descend(starts[index], False)

    if search.vertices.shape[0] - search.front < count // step:
        starts = cover_the_rest(search, Search(offsets, children), numbers, step)
        trial = Search(offsets, children)
        with nogil:
            for index in range(starts.shape[0] - 1, -1, -1):
                # Taken last first, an unvisited start is in a component that nothing enters,
                # so nothing leaves the mirror image of that component.
                if search.is_unvisited(starts[index]):
                    search.descend(trial.vertex_outside_superbubbles(starts[index] ^ 1) ^ 1, True)

    positions = np.asarray(search.places)
    positions -= search.front
    return np.asarray(search.vertices)[search.front :], positions
