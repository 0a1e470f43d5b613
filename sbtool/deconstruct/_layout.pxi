# Part of _search.pyx: lays the vertices of one site in a row.

from libc.stdlib cimport qsort

# A vertex to visit, or with `~vertex` one to finish.
cdef struct Pending:
    uint64_t key
    int32_t vertex


cdef int by_falling_key(const void* a, const void* b) noexcept nogil:
    cdef Pending first = (<Pending*>a)[0], second = (<Pending*>b)[0]
    if first.key == second.key:
        return second.vertex - first.vertex
    return 1 if first.key < second.key else -1


@cython.final
@cython.internal
cdef class Layout:
    """The current site's vertices at places 0 (the entrance) to `last` (the exit).

    A superbubble is in topological order. A snarl has what its entrance leads to, in the reverse
    postorder of a depth-first search, so an arc leads back only where it closes a cycle.
    """

    cdef Arcs arcs
    cdef object sites  # which owns the arcs
    cdef const uint64_t[::1] keys
    cdef const int32_t[::1] entrances, exits, superbubble_rows
    cdef const int32_t[::1] order, order_positions, firsts, lasts
    cdef int32_t[::1] searched
    # Per vertex, and 0 outside the current snarl: its place plus 1, and its favourite child plus 1.
    cdef int32_t[::1] searched_positions, favourites
    cdef uint8_t[::1] stack
    cdef const int32_t* vertices
    cdef const int32_t* positions
    cdef int32_t shift, last
    cdef int64_t max_places
    cdef bint is_snarl

    def __init__(self, sites, rows):
        graph, nesting = sites.graph, sites.superbubbles
        self.sites, self.keys = sites, graph.name_keys
        self.arcs = arcs_of(graph.adjacency.offsets, graph.adjacency.children)
        self.entrances, self.exits = sites.entrances, sites.exits
        self.superbubble_rows = sites.superbubble_rows
        self.order, self.order_positions = nesting.order.vertices, nesting.order.positions
        self.firsts, self.lasts = nesting.firsts, nesting.lasts
        own = sites.superbubble_rows[rows]
        if (own >= 0).all():
            self.max_places = np.max(nesting.lasts[own] - nesting.firsts[own], initial=0) + 1
            return
        self.max_places = 2 * graph.segment_count + 1  # pages that are not touched cost nothing
        self.searched = np.empty(self.max_places, np.int32)
        self.searched_positions, self.favourites = np.zeros((2, self.max_places), np.int32)
        room = self.max_places + len(graph.adjacency.children)
        self.stack = np.empty(room * sizeof(Pending), np.uint8)

    cdef inline int32_t vertex(self, int32_t place) noexcept nogil:
        return vertex_at(self.vertices, place)

    cdef inline int32_t place(self, int32_t child) noexcept nogil:
        """-1 for the way back out of a snarl. In a circle, the end counts as the exit."""
        return self.positions[child] - self.shift

    cdef void enter(self, int32_t row, const int32_t* route, int64_t route_size) noexcept nogil:
        """In a snarl the search follows `route` first, so that few of its arcs lead back."""
        cdef int32_t place, own = self.superbubble_rows[row]
        cdef int64_t step
        if self.is_snarl:
            for place in range(self.last + 1):
                self.searched_positions[self.vertex(place)] = 0
        self.is_snarl = own < 0
        if not self.is_snarl:
            self.shift, self.last = self.firsts[own], self.lasts[own] - self.firsts[own]
            self.vertices, self.positions = &self.order[self.shift], &self.order_positions[0]
            return
        for step in range(route_size - 1):
            self.favourites[route[step]] = route[step + 1] + 1
        self.search(self.entrances[row], self.exits[row])
        for step in range(route_size - 1):
            self.favourites[route[step]] = 0

    cdef void search(self, int32_t entrance, int32_t exit) noexcept nogil:
        cdef Pending* stack = <Pending*>&self.stack[0]
        cdef int32_t* end = &self.searched[0] + self.max_places
        cdef int32_t* filled = end - 1  # from the end, as vertices finish
        cdef int32_t vertex, arc, child, place
        cdef int64_t height = 1, below
        filled[0], stack[0] = exit, Pending(0, entrance)
        while height:
            height -= 1
            vertex = stack[height].vertex
            if vertex < 0:
                filled -= 1
                filled[0] = ~vertex
            elif not self.searched_positions[vertex]:
                self.searched_positions[vertex], stack[height].vertex = 1, ~vertex
                height = below = height + 1
                for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                    child = self.arcs.children[arc]
                    if child != exit and child != entrance ^ 1:
                        stack[height] = Pending(self.keys[child >> 1] | 1, child)
                        if child == self.favourites[vertex] - 1:
                            stack[height].key = 0
                        height += 1
                qsort(stack + below, height - below, sizeof(Pending), by_falling_key)
        self.vertices, self.positions = filled, &self.searched_positions[0]
        self.shift, self.last = 1, end - filled - 1
        for place in range(self.last + 1):
            self.searched_positions[filled[place]] = place + 1
