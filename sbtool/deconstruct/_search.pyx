"""Searches sites for their best-supported, shortest and longest routes."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from sbtool.bubbles.ranking cimport Merit, outranks
from sbtool.graph.arcs cimport Arcs, arcs_of, vertex_at

import numpy as np

include "_layout.pxi"

# The best route that follows `route` up to step `branch` and then goes to `child`.
cdef struct Offshoot:
    float support
    int32_t child
    int64_t route
    int64_t branch
    bint loops  # whether it goes round a cycle that the first route does not

# The best way from one place of the layout to the exit.
cdef struct Way:
    double score  # -INFINITY if there is none
    double length
    int32_t onward
    bint loops


cdef inline float known(float support) noexcept nogil:
    return support if support > 0 else 0  # also for NaN


@cython.final
cdef class Search:
    """Collects the routes of some sites, each of which may be given some. It serves one call."""

    cdef Layout layout
    cdef Arcs arcs
    cdef const int32_t[::1] rows, given_steps
    cdef const int64_t[::1] given_sites, given_offsets, lengths
    cdef const int32_t[:] overlaps
    cdef const float[::1] arc_support
    cdef const double[::1] depths
    cdef uint8_t[::1] way_memory
    cdef Way* ways
    cdef int32_t[::1] queue
    cdef int64_t[::1] site_offsets, route_offsets
    cdef int32_t[::1] steps
    cdef int64_t route_count, step_count
    cdef Offshoot* offshoots  # the best last
    cdef int64_t offshoot_count

    def __init__(self, sites, rows, given, overlaps):
        self.layout, self.rows = Layout(sites, rows), rows
        self.arcs, self.lengths, self.overlaps = self.layout.arcs, sites.graph.lengths, overlaps
        self.given_sites, self.given_offsets = given.sites, given.offsets
        self.given_steps = given.steps
        self.way_memory = np.empty(self.layout.max_places * sizeof(Way), np.uint8)
        self.ways = <Way*>&self.way_memory[0]
        self.queue = np.empty(self.layout.max_places, np.int32)
        self.site_offsets = np.zeros(len(rows) + 1, np.int64)
        self.route_offsets = np.zeros(3 * len(rows) + 2, np.int64)
        self.steps = np.empty(6 * len(rows) + len(given.steps) + 1, np.int32)

    def extremes(self, double most_routes):
        """Three lists for each site, which must have a route: its shortest route, its longest, and
        its layout. Also how many routes it has. No route counts that goes round a cycle.
        """
        cdef int64_t[::1] counts = np.empty(self.rows.shape[0], np.int64)
        cdef int64_t site
        cdef int32_t here
        with nogil:
            for site in range(self.rows.shape[0]):
                self.enter(site)
                self.add_extreme(-1)
                self.add_extreme(1)
                for here in range(self.layout.last + 1):
                    self.add_step(self.layout.vertex(here))
                self.end_route()
                counts[site] = <int64_t>self.count_routes(most_routes)
                self.site_offsets[site + 1] = self.route_count
        return self.found(), np.asarray(counts)

    cdef int add_extreme(self, int sign) except -1 nogil:
        """Where all routes tie, the shortest and the longest differ."""
        cdef int32_t here, there, vertex, arc
        cdef Way* way
        cdef double score
        self.ways[self.layout.last].score = 0
        for here in range(self.layout.last - 1, -1, -1):
            vertex, way = self.layout.vertex(here), &self.ways[here]
            way.score = -INFINITY
            for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                there = self.layout.place(self.arcs.children[arc])
                if there <= here or self.ways[there].score == -INFINITY:
                    continue
                score = sign * self.added(arc) + self.ways[there].score
                if score > way.score or (
                    score == way.score and sign * (self.layout.place(way.onward) - there) > 0
                ):
                    way.score, way.onward = score, self.arcs.children[arc]
        return self.finish_from(self.layout.vertex(0))

    cdef double count_routes(self, double most) noexcept nogil:
        cdef int32_t here, there, vertex, arc
        cdef double count
        self.ways[self.layout.last].score = 1
        for here in range(self.layout.last - 1, -1, -1):
            vertex, count = self.layout.vertex(here), 0
            for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                there = self.layout.place(self.arcs.children[arc])
                count += self.ways[there].score if there > here else 0
            self.ways[here].score = min(count, most)
        return self.ways[0].score

    def best_supported(self, const float[::1] arc_support, const double[::1] depths, int64_t most):
        """Keep the given routes; where a site has fewer than two, add the best, up to `most`.

        Also returns whether each site that was searched has more.
        """
        self.arc_support, self.depths = arc_support, depths
        cdef uint8_t[::1] memory = np.empty((most + 1) * sizeof(Offshoot), np.uint8)
        self.offshoots = <Offshoot*>&memory[0]
        capped = np.zeros(self.rows.shape[0], np.bool_)
        cdef uint8_t[::1] has_more = capped.view(np.uint8)
        cdef int64_t site, route, step
        with nogil:
            for site in range(self.rows.shape[0]):
                for route in range(self.given_sites[site], self.given_sites[site + 1]):
                    for step in range(self.given_offsets[route], self.given_offsets[route + 1]):
                        self.add_step(self.given_steps[step])
                    self.end_route()
                if self.given_sites[site + 1] - self.given_sites[site] < 2:
                    has_more[site] = self.add_best(site, most)
                self.site_offsets[site + 1] = self.route_count
        return self.found(), capped

    cdef int add_best(self, int64_t site, int64_t most) except -1 nogil:
        """Every other route leaves an earlier one at just one step, so none is found twice."""
        cdef int64_t step, fixed = 0
        cdef Offshoot chosen
        self.enter(site)
        self.find_best_ways()
        if self.ways[0].score == -INFINITY:
            return False
        if self.layout.is_snarl:
            self.find_ways_round_cycles()
        if self.route_count == self.site_offsets[site]:
            self.finish_from(self.layout.vertex(0))
        self.offshoot_count, chosen.loops = 0, False
        while True:
            self.offer_offshoots(self.route_count - 1, fixed, chosen.loops, most)
            if not self.offshoot_count or self.route_count - self.site_offsets[site] >= most:
                return self.offshoot_count > 0
            self.offshoot_count -= 1
            chosen = self.offshoots[self.offshoot_count]
            for step in range(self.route_offsets[chosen.route], chosen.branch + 1):
                self.add_step(self.steps[step])
            fixed = self.step_count
            self.finish_from(chosen.child)

    cdef void find_best_ways(self) noexcept nogil:
        """Along the arcs that lead forward. A way's score is the support of its weakest point."""
        cdef int32_t here, there, vertex, arc, child
        cdef Merit merit, best
        self.ways[self.layout.last] = Way(INFINITY, 0, -1, False)
        for here in range(self.layout.last - 1, -1, -1):
            vertex, best = self.layout.vertex(here), Merit(-INFINITY, 0, 0, 0)
            for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                child = self.arcs.children[arc]
                there = self.layout.place(child)
                if there <= here or self.ways[there].score == -INFINITY:
                    continue
                merit = Merit(
                    self.through(arc, there),
                    known(self.arc_support[arc]),
                    self.added(arc) + self.ways[there].length,
                    self.layout.keys[child >> 1],
                )
                if outranks(merit, best):
                    best, self.ways[here].onward = merit, child
            self.ways[here].score = min(best.weakest, known(self.depths[vertex >> 1]))
            self.ways[here].length, self.ways[here].loops = best.length, False

    cdef void find_ways_round_cycles(self) noexcept nogil:
        """A place that has no way yet gets the one that rejoins the others in fewest steps."""
        cdef int32_t here, there, vertex, arc, done = 0, count = 0
        for here in range(1, self.layout.last):
            if self.ways[here].score != -INFINITY:
                self.queue[count], count = here, count + 1
        while done < count:
            there, done = self.queue[done], done + 1
            vertex = self.layout.vertex(there)
            for arc in range(self.arcs.offsets[vertex ^ 1], self.arcs.offsets[(vertex ^ 1) + 1]):
                here = self.layout.place(self.arcs.children[arc] ^ 1)
                if here > 0 and self.ways[here].score == -INFINITY:
                    self.ways[here] = Way(self.through(arc, there), 0, vertex, True)
                    self.queue[count], count = here, count + 1

    cdef void offer_offshoots(
        self, int64_t route, int64_t fixed, bint has_looped, int64_t most
    ) noexcept nogil:
        """From step `fixed` on. No route adds a second loop, or there would be no end of them."""
        cdef float taken = 0, weakest = INFINITY
        cdef int32_t vertex, arc, child, there, here = 0
        cdef int64_t step
        cdef bint loops
        for step in range(self.route_offsets[route], self.route_offsets[route + 1] - 1):
            vertex = self.steps[step]
            if step > self.route_offsets[route]:
                weakest = min(weakest, taken, known(self.depths[vertex >> 1]))
                here = self.layout.place(vertex)
            for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
                child = self.arcs.children[arc]
                there = self.layout.place(child)
                if child == self.steps[step + 1]:
                    taken = known(self.arc_support[arc])
                elif step >= fixed and there > 0 and self.ways[there].score != -INFINITY:
                    loops = there <= here or self.ways[there].loops
                    if not (loops and has_looped):
                        self.offer(
                            Offshoot(
                                min(weakest, self.through(arc, there)),
                                child, route, step, loops or has_looped,
                            ),
                            most,
                        )

    cdef void offer(self, Offshoot new, int64_t most) noexcept nogil:
        """Hold the best `most`. Of equals the earlier wins, which keeps routes near the first."""
        cdef int64_t at, worse = 0
        cdef Offshoot* held = self.offshoots
        while worse < self.offshoot_count and (
            held[worse].support < new.support
            or held[worse].support == new.support
            and held[worse].branch == new.branch
            and self.layout.keys[new.child >> 1] < self.layout.keys[held[worse].child >> 1]
        ):
            worse += 1
        if self.offshoot_count < most:
            for at in range(self.offshoot_count, worse, -1):
                held[at] = held[at - 1]
            held[worse] = new
            self.offshoot_count += 1
        elif worse:
            for at in range(worse - 1):
                held[at] = held[at + 1]
            held[worse - 1] = new

    cdef inline float through(self, int32_t arc, int32_t there) noexcept nogil:
        """The support of an arc, or its mirror image, and of the best way on from `there`."""
        return min(known(self.arc_support[arc]), self.ways[there].score)

    cdef inline int64_t added(self, int32_t arc) noexcept nogil:
        return self.lengths[self.arcs.children[arc] >> 1] - max(self.overlaps[arc], 0)

    cdef inline void enter(self, int64_t site) noexcept nogil:
        cdef int64_t route = self.given_sites[site], start = self.given_offsets[route], size = 0
        if route < self.given_sites[site + 1]:
            size = self.given_offsets[route + 1] - start
        self.layout.enter(self.rows[site], &self.given_steps[0] + start, size)

    cdef int finish_from(self, int32_t vertex) except -1 nogil:
        cdef bint at_entrance = self.step_count == self.route_offsets[self.route_count]
        cdef int32_t here = 0 if at_entrance else self.layout.place(vertex)
        self.add_step(vertex)
        while here < self.layout.last:
            self.add_step(self.ways[here].onward)
            here = self.layout.place(self.ways[here].onward)
        return self.end_route()

    cdef inline int add_step(self, int32_t vertex) except -1 nogil:
        if self.step_count == self.steps.shape[0]:
            with gil:
                self.steps = np.tile(self.steps, 2)
        self.steps[self.step_count] = vertex
        self.step_count += 1
        return 0

    cdef inline int end_route(self) except -1 nogil:
        self.route_count += 1
        if self.route_count == self.route_offsets.shape[0]:
            with gil:
                self.route_offsets = np.tile(self.route_offsets, 2)
        self.route_offsets[self.route_count] = self.step_count
        return 0

    cdef tuple found(self):
        return (
            np.asarray(self.site_offsets),
            np.asarray(self.route_offsets)[: self.route_count + 1],
            np.asarray(self.steps)[: self.step_count],
        )
