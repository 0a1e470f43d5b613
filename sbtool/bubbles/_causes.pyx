"""Why each snarl is no superbubble, and its routes.

Children are done before their parent, which steps over each: through it, or round and back out.
So every link is met in one snarl only. Searches go in order of name, not of lines.
"""

from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t, uint64_t

from sbtool.bubbles.bundles cimport (
    BUNDLE_WORDS,
    Bundle,
    extended,
    in_parallel,
    in_series,
    no_routes,
    one_route,
    over_arc,
)
from sbtool.bubbles.heap cimport Keyed, pop, push, sort_falling
from sbtool.graph.arcs cimport Arcs, arcs_of, in_degree, out_degree

import numpy as np

cdef enum:  # the causes; each is also the bit `1 << cause`
    CYCLE
    INVERSION
    TIP

cdef enum:  # states of a vertex
    UNSEEN
    OPEN
    DONE

cdef enum:  # in place of the vertex that a search came from
    NO_LINK = -1
    FINISH = -2

cdef struct Move:
    int32_t vertex
    int32_t link_from  # or NO_LINK, for a move over a child
    Bundle routes  # none, where the move cannot be made


cdef class Examiner:
    cdef Arcs arcs
    cdef const int32_t[:] overlaps
    cdef const float[:] supports
    cdef const int64_t[::1] lengths
    cdef const uint64_t[::1] name_keys
    cdef const int32_t[::1] entrances, exits, parents, opens, snarls
    cdef readonly object causes, blame
    cdef uint8_t[::1] cause_bits, states
    cdef int32_t[:, :, ::1] culprits  # by row and cause: a link, or a vertex and -1
    cdef int32_t[::1] member_starts, members  # the segments directly in each row
    cdef int32_t[::1] seen, finished, places  # a vertex's place is its index in `seen`
    cdef int64_t[::1] distances  # by place
    cdef Bundle* through  # by row
    cdef Bundle* turning  # by the code in `opens`
    cdef Bundle* arriving  # by place
    cdef Keyed* entries
    cdef int32_t row, seen_count, finished_count
    cdef int64_t widest_overlap
    cdef object memory

    def __cinit__(self, sites, snarls, owners, supports, int64_t[:, ::1] routes):
        """`routes` holds those of the superbubbles, and gets those of the rows `snarls`.

        The vertices that it gives out have the numbers of the graph's `nearby`.
        """
        graph, arcs = sites.graph, sites.graph.nearby
        self.arcs = arcs_of(arcs.offsets, arcs.children)
        self.overlaps, self.supports = arcs.by_arc(graph.arc_overlaps), arcs.by_arc(supports)
        self.lengths = arcs.by_number(graph.lengths)
        self.name_keys = arcs.by_number(graph.name_keys)
        self.entrances, self.exits = arcs.inward(sites.entrances), arcs.inward(sites.exits)
        self.parents, self.opens, self.snarls = sites.parents, sites.opens_in(arcs), snarls
        self.widest_overlap = graph.links.widest_overlap
        # Pages that stay untouched cost nothing.
        rows, vertices = len(sites), 2 * graph.segment_count
        self.cause_bits = self.causes = np.zeros(rows, np.uint8)
        self.culprits = self.blame = np.empty((rows, 3, 2), np.int32)
        self.states, self.distances = np.zeros(vertices, np.uint8), np.empty(vertices, np.int64)
        self.seen, self.finished, self.places = np.empty((3, vertices), np.int32)
        cdef int64_t[:, ::1] turning = np.zeros((2 * rows, BUNDLE_WORDS), np.int64)
        cdef int64_t[:, ::1] arriving = np.empty((vertices, BUNDLE_WORDS), np.int64)
        cdef int64_t[:, ::1] entries = np.empty((len(arcs.children) + 4 * vertices, 2), np.int64)
        self.through, self.turning = <Bundle*>&routes[0, 0], <Bundle*>&turning[0, 0]
        self.arriving, self.entries = <Bundle*>&arriving[0, 0], <Keyed*>&entries[0, 0]
        self.memory = arcs, routes, turning, arriving, entries
        self.list_members(arcs.by_number(owners))

    cdef void list_members(self, const int32_t[::1] owners):
        cdef int32_t segment
        # Counted two places on, so that filling leaves each start in its own place.
        counts = np.zeros(self.entrances.shape[0] + 2, np.int32)
        self.member_starts, self.members = counts, np.empty(owners.shape[0], np.int32)
        for segment in range(owners.shape[0]):
            self.member_starts[owners[segment] + 2] += owners[segment] >= 0
        np.cumsum(counts, out=counts)
        for segment in range(owners.shape[0]):
            if owners[segment] >= 0:
                self.members[self.member_starts[owners[segment] + 1]] = segment
                self.member_starts[owners[segment] + 1] += 1

    cdef inline bint has(self, int cause) noexcept nogil:
        return self.cause_bits[self.row] >> cause & 1

    cdef inline void accuse(self, int32_t row, int cause, int32_t a, int32_t b) noexcept nogil:
        """Of several to blame for one cause, the least name is kept."""
        cdef int32_t* culprit = &self.culprits[row, cause, 0]
        if self.cause_bits[row] >> cause & 1:
            if self.name_keys[culprit[0] >> 1] <= self.name_keys[a >> 1]:
                return
        self.cause_bits[row] |= 1 << cause
        culprit[0], culprit[1] = a, b

    cdef inline bint leads_out(self, int32_t vertex) noexcept nogil:
        return vertex == self.exits[self.row] or vertex == self.entrances[self.row] ^ 1

    cdef inline bint opens_child(self, int32_t vertex) noexcept nogil:
        return self.opens[vertex] >= 0 and self.opens[vertex] >> 1 != self.row

    cdef inline int32_t move_count(self, int32_t vertex) noexcept nogil:
        if self.leads_out(vertex):
            return 0
        return 2 if self.opens_child(vertex) else out_degree(self.arcs, vertex)

    cdef inline Move move(self, int32_t vertex, int32_t index) noexcept nogil:
        cdef int32_t arc, code = self.opens[vertex], child = code >> 1
        cdef Move move
        move.link_from = NO_LINK
        if not self.opens_child(vertex):
            arc = self.arcs.offsets[vertex] + index
            move.vertex, move.link_from = self.arcs.children[arc], vertex
            move.routes = over_arc(one_route(0), self.overlaps[arc], self.supports[arc])
        elif index:
            move.vertex = vertex ^ 1
            move.routes = self.turning[code]
        else:
            move.vertex = self.entrances[child] ^ 1 if code & 1 else self.exits[child]
            move.routes = self.through[child]
        return move

    cdef inline void see(self, int32_t vertex) noexcept nogil:
        self.states[vertex], self.places[vertex] = OPEN, self.seen_count
        self.seen[self.seen_count] = vertex
        self.seen_count += 1

    cdef void forget(self) noexcept nogil:
        cdef int32_t at
        for at in range(self.seen_count):
            self.states[self.seen[at]] = UNSEEN
        self.seen_count = self.finished_count = 0

    cdef inline Keyed by_name(self, int32_t vertex, int32_t link_from) noexcept nogil:
        return Keyed(self.name_keys[vertex >> 1], vertex, link_from)

    cdef void search(self, int64_t height, int sought) noexcept nogil:
        """Depth first from the vertices on the stack, until all the `sought` causes are known."""
        cdef Keyed entry, way_back = Keyed(0, -1, NO_LINK)
        cdef Move move
        cdef int32_t index, vertex
        cdef int64_t base
        while height and (not sought or self.cause_bits[self.row] & sought != sought):
            height -= 1
            entry, vertex = self.entries[height], self.entries[height].vertex
            if entry.origin == FINISH:
                self.states[vertex], self.finished[self.finished_count] = DONE, vertex
                self.finished_count += 1
                continue
            if self.states[vertex] == OPEN and not self.has(CYCLE):
                self.accuse_move(CYCLE, entry, entry.origin != NO_LINK)
            if self.states[vertex] != UNSEEN:
                continue
            if sought >> INVERSION & 1 and self.states[vertex ^ 1] and not self.has(INVERSION):
                if self.leads_out(vertex):
                    way_back = entry
                else:
                    self.accuse_move(INVERSION, entry, entry.origin == vertex ^ 1)
            self.see(vertex)
            self.entries[height].origin = FINISH
            base = height = height + 1
            for index in range(self.move_count(vertex)):
                move = self.move(vertex, index)
                if move.routes.count:
                    self.entries[height] = self.by_name(move.vertex, move.link_from)
                    height += 1
            sort_falling(self.entries + base, height - base)
        # A segment that is taken both ways says more than the link on which a walk turns round.
        if way_back.vertex >= 0 and not self.has(INVERSION):
            self.accuse_move(INVERSION, way_back, way_back.origin != NO_LINK)

    cdef inline void accuse_move(self, int cause, Keyed entry, bint as_link) noexcept nogil:
        if as_link:
            self.accuse(self.row, cause, entry.origin, entry.vertex)
        else:
            self.accuse(self.row, cause, entry.vertex & ~1, -1)

    cdef void search_from(self, int32_t source, int sought) noexcept nogil:
        self.forget()
        self.entries[0] = self.by_name(source, NO_LINK)
        self.search(1, sought)

    cdef int64_t stack_the_unseen(self) noexcept nogil:
        """Both strands of each member that the last search did not reach. Returns their number."""
        cdef int32_t at, vertex
        cdef int64_t height = 0
        for at in range(self.member_starts[self.row], self.member_starts[self.row + 1]):
            vertex = 2 * self.members[at]
            if not self.states[vertex] and not self.states[vertex + 1]:
                self.entries[height] = self.by_name(vertex, NO_LINK)
                self.entries[height + 1] = self.by_name(vertex + 1, NO_LINK)
                height += 2
        return height

    cdef void search_members(self, int sought) noexcept nogil:
        cdef int64_t height = self.stack_the_unseen()
        sort_falling(self.entries, height)
        self.search(height, sought)

    cdef void count_routes(self, int32_t source) noexcept nogil:
        """After a search from `source` that met no cycle: all routes, to each vertex."""
        cdef int32_t at, index, vertex
        cdef Bundle routes
        cdef Move move
        for at in range(self.seen_count):
            self.arriving[at] = no_routes()
        for at in range(self.finished_count - 1, -1, -1):
            vertex = self.finished[at]
            routes = one_route(0)
            if vertex != source:
                length = self.lengths[vertex >> 1]
                routes = extended(self.routes_to(vertex), length, length >= 0)
            for index in range(self.move_count(vertex)):
                move = self.move(vertex, index)
                if move.routes.count:
                    self.arriving[self.places[move.vertex]] = in_parallel(
                        self.routes_to(move.vertex), in_series(routes, move.routes)
                    )

    cdef inline Bundle routes_to(self, int32_t vertex) noexcept nogil:
        return self.arriving[self.places[vertex]] if self.states[vertex] else no_routes()

    cdef Bundle shortest_route(self, int32_t source, int32_t target) noexcept nogil:
        """By Dijkstra's method. A distance counts the bases up to the end of its vertex."""
        cdef int64_t bases, size = 0, best = INT64_MAX
        cdef bint known = True
        cdef int32_t index
        cdef Keyed nearest = Keyed(0, source, NO_LINK)
        cdef Move move
        self.forget()
        self.see(source)
        while nearest.key - self.widest_overlap <= best:
            if self.states[nearest.vertex] == OPEN:
                self.states[nearest.vertex] = DONE
                for index in range(self.move_count(nearest.vertex)):
                    move = self.move(nearest.vertex, index)
                    if not move.routes.count:
                        continue
                    bases = nearest.key
                    if move.routes.shortest == INT64_MIN:
                        known = False
                    else:
                        bases += move.routes.shortest
                    if move.vertex == target:
                        best = min(best, bases)
                    elif not self.leads_out(move.vertex):
                        known &= self.lengths[move.vertex >> 1] >= 0
                        bases += max(self.lengths[move.vertex >> 1], 0)
                        if not self.states[move.vertex]:
                            self.see(move.vertex)
                        elif bases >= self.distances[self.places[move.vertex]]:
                            continue
                        self.distances[self.places[move.vertex]] = bases
                        size = push(self.entries, size, Keyed(bases, move.vertex, NO_LINK))
            if not size:
                break
            nearest = self.entries[0]
            size = pop(self.entries, size)
        return no_routes() if best == INT64_MAX else one_route(best if known else INT64_MIN)

    cdef void find_tips(self) noexcept nogil:
        cdef int32_t at, vertex
        for at in range(self.member_starts[self.row], self.member_starts[self.row + 1]):
            vertex = 2 * self.members[at]
            if not out_degree(self.arcs, vertex) or not in_degree(self.arcs, vertex):
                self.accuse(self.row, TIP, vertex, -1)

    cdef void examine(self) noexcept nogil:
        cdef int32_t row = self.row, entrance = self.entrances[row], exit = self.exits[row]
        cdef bint has_unseen = True
        self.find_tips()
        self.search_from(entrance, 1 << CYCLE | 1 << INVERSION)
        if not self.has(CYCLE):
            self.count_routes(entrance)
            self.through[row] = self.routes_to(exit)
            self.turning[2 * row] = self.routes_to(entrance ^ 1)
            has_unseen = self.stack_the_unseen() > 0
        self.search_from(exit ^ 1, 1 << CYCLE | 1 << INVERSION)
        if not self.has(CYCLE):
            if self.has(INVERSION):
                self.count_routes(exit ^ 1)
                self.turning[2 * row + 1] = self.routes_to(exit)
            if has_unseen:
                self.search_members(1 << CYCLE)
        if self.has(CYCLE):
            self.through[row] = self.shortest_route(entrance, exit)
            if self.has(INVERSION) and self.parents[row] >= 0:
                self.turning[2 * row] = self.shortest_route(entrance, entrance ^ 1)
                self.turning[2 * row + 1] = self.shortest_route(exit ^ 1, exit)

    def run(self):
        cdef int32_t at, parent, cause
        cdef int32_t* culprit
        with nogil:
            for at in range(self.snarls.shape[0] - 1, -1, -1):
                self.row = self.snarls[at]
                self.examine()
                parent = self.parents[self.row]
                for cause in range(3):
                    if parent >= 0 and self.has(cause):
                        culprit = &self.culprits[self.row, cause, 0]
                        self.accuse(parent, cause, culprit[0], culprit[1])

    def member_vertices(self):
        """After `run`: the segments of each snarl, as a search from its entrance meets them."""
        result = np.empty(self.lengths.shape[0], np.int32)
        cdef int32_t[::1] vertices = result
        cdef uint8_t[::1] listed = np.zeros(self.lengths.shape[0], np.uint8)
        cdef int32_t snarl, at, vertex, count = 0
        with nogil:
            for snarl in range(self.snarls.shape[0]):
                self.row = self.snarls[snarl]
                self.search_from(self.entrances[self.row], 0)
                self.search_members(0)
                for at in range(self.seen_count):
                    vertex = self.seen[at]
                    if listed[vertex >> 1] or self.leads_out(vertex) or self.leads_out(vertex ^ 1):
                        continue
                    vertices[count], listed[vertex >> 1] = vertex, True
                    count += 1
        return result[:count]
