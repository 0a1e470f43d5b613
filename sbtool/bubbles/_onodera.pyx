"""The search of Onodera et al.: from an entrance, visit each vertex once all its parents are."""

from libc.stdint cimport int32_t, int64_t

from sbtool.graph.arcs cimport Arcs, arcs_of, in_degree, out_degree

import numpy as np

cdef enum:
    STEPS_AT_A_TIME = 1 << 24


cdef class Search:
    """The order only says where to write each answer; the search does not use it."""

    cdef Arcs arcs
    cdef const int32_t[::1] vertices, positions
    cdef int32_t[::1] ready, answers
    cdef int32_t[:, ::1] marks  # per vertex: the last entrance to see it + 1, and parents to go
    cdef int32_t done
    cdef int64_t steps
    cdef object owners
    cdef readonly object exits

    def __cinit__(
        self,
        const int32_t[::1] offsets,
        const int32_t[::1] children,
        const int32_t[::1] vertices,
        const int32_t[::1] positions,
    ):
        self.arcs, self.owners = arcs_of(offsets, children), (offsets, children)
        self.vertices, self.positions = vertices, positions
        self.ready = np.empty(positions.shape[0], np.int32)
        self.marks = np.zeros((positions.shape[0], 2), np.int32)
        self.answers = self.exits = np.zeros(vertices.shape[0], np.int32)

    def advance(self):
        """Search from some more entrances. False once all are done."""
        cdef int32_t found
        self.steps = 0
        with nogil:
            while self.done < self.vertices.shape[0] and self.steps < STEPS_AT_A_TIME:
                if self.vertices[self.done] >= 0:
                    found = self.exit_of(self.vertices[self.done])
                    if found >= 0:
                        self.answers[self.done] = self.positions[found]
                self.done += 1
        return self.done < self.vertices.shape[0]

    cdef int32_t exit_of(self, int32_t entrance) noexcept nogil:
        cdef Arcs arcs = self.arcs
        cdef int32_t vertex, arc, child, ready = 1, seen = 1
        self.ready[0] = entrance
        while ready:
            ready -= 1
            seen -= 1
            self.steps += 1
            vertex = self.ready[ready]
            if not out_degree(arcs, vertex):
                return -1
            for arc in range(arcs.offsets[vertex], arcs.offsets[vertex + 1]):
                child = arcs.children[arc]
                if child == entrance:
                    return -1
                if self.marks[child, 0] != entrance + 1:
                    self.marks[child, 0] = entrance + 1
                    self.marks[child, 1] = in_degree(arcs, child)
                    seen += 1
                self.marks[child, 1] -= 1
                if not self.marks[child, 1]:
                    self.ready[ready] = child
                    ready += 1
            if ready == 1 and seen == 1:
                return self.ready[0]
        return -1
