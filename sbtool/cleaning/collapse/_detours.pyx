"""Finds the best route through every superbubble, and the detours from it.

`onward[v]` is the next vertex on the best way from v to the exit; `onward[v ^ 1] ^ 1` is the one
before it on the best way from the entrance. A nested superbubble counts as one arc of its parent.
"""

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from sbtool.bubbles.ranking cimport Merit, outranks
from sbtool.graph.arcs cimport Arcs, arcs_of, vertex_at

import numpy as np

cdef struct Detour:
    int32_t row  # of the superbubble
    int32_t source  # the detour is the best route over the arc from source to target
    int32_t target
    int32_t fork  # where it leaves the best route, and where it comes back
    int32_t join
    float support  # of its weakest arc; below 0 if unknown
    float rival_support  # of the best route, at the fork or the join, whichever is less
    int32_t unused
    double length  # bases between fork and join; NaN if unknown
    double rival_length

DETOUR = np.dtype(
    [(name, np.int32) for name in ("row", "source", "target", "fork", "join")]
    + [("support", np.float32), ("rival_support", np.float32), ("unused", np.int32)]
    + [("length", np.float64), ("rival_length", np.float64)]
)

# One arc, or a whole nested superbubble.
cdef struct Edge:
    int32_t node  # where it leads
    float support
    float rank  # the support, or infinity along the reference
    double length

# The best way from a node to one end of the superbubble.
cdef struct Way:
    Edge first
    float rank  # of its weakest edge
    double length
    int32_t landing  # the first node of the best route that it meets
    float support  # of its weakest edge before that

cdef struct Node:
    Way ways[2]  # to the exit, and back to the entrance
    int32_t vertex
    int32_t nested[2]  # the superbubble that it opens, and the one it closes, or -1
    bint on_route
    double length


@cython.final
cdef class Router:
    """Nodes are the vertices of one superbubble that lie in no deeper one, in order.

    Each thread has a router. They share their results, of which each writes its own part.
    """

    cdef Arcs arcs
    cdef object owners
    cdef const int32_t[:] overlaps
    cdef const float[::1] supports
    cdef const uint8_t[::1] favoured
    cdef const int64_t[::1] lengths
    cdef const uint64_t[::1] keys
    cdef int32_t[::1] node_of, onward_view
    cdef uint8_t[::1] on_route_view
    cdef Node* nodes
    cdef Edge* summaries  # per superbubble
    cdef int32_t last_node

    def __cinit__(
        self,
        const int32_t[::1] offsets,
        const int32_t[::1] children,
        const int32_t[:] overlaps,
        const float[::1] supports,
        const uint8_t[::1] favoured,
        const int64_t[::1] lengths,
        const uint64_t[::1] keys,
        int32_t[::1] node_of,
        int32_t[::1] onward,
        uint8_t[::1] on_route,
    ):
        """`node_of` is scratch space for each segment."""
        self.arcs, self.owners = arcs_of(offsets, children), (offsets, children)
        self.overlaps, self.supports, self.favoured = overlaps, supports, favoured
        self.lengths, self.keys = lengths, keys
        self.node_of, self.onward_view, self.on_route_view = node_of, onward, on_route

    def route(
        self,
        const int32_t[::1] vertices,
        const int32_t[::1] firsts,
        const int32_t[::1] lasts,
        const int32_t[::1] parents,
        const uint8_t[::1] hairpins,
        uint8_t[::1] detour_memory,
        int32_t start,
        int32_t stop,
    ):
        """Rows `start` to `stop` must hold whole top-level superbubbles. Returns how many detours
        it wrote, from the last row back."""
        cdef int32_t row, widest = 0, count = firsts.shape[0]
        cdef int64_t found = 0
        for row in range(start, stop):
            widest = max(widest, lasts[row] - firsts[row])
        # Pages that stay untouched cost nothing.
        cdef uint8_t[::1] node_memory = np.empty((widest + 1) * sizeof(Node), np.uint8)
        cdef uint8_t[::1] summary_memory = np.empty(count * sizeof(Edge), np.uint8)
        self.nodes, self.summaries = <Node*>&node_memory[0], <Edge*>&summary_memory[0]
        cdef uint8_t[::1] turned = np.empty(count, np.uint8)
        cdef int32_t[::1] after = np.empty(count, np.int32)  # the row after its descendants
        cdef Detour* detours = <Detour*>&detour_memory[0]
        with nogil:
            for row in range(start, stop):
                after[row] = row + 1
                if parents[row] >= 0 and not hairpins[parents[row]]:
                    turned[row] = turned[parents[row]]
                else:
                    turned[row] = self.is_backwards(
                        vertex_at(&vertices[0], firsts[row]), vertex_at(&vertices[0], lasts[row])
                    )
            for row in range(stop - 1, start - 1, -1):
                if parents[row] >= 0:
                    after[parents[row]] = max(after[parents[row]], after[row])
                if hairpins[row]:
                    continue
                self.place_nodes(row, &vertices[0], &firsts[0], &lasts[0], &after[0])
                if turned[row]:
                    self.turn_nodes()
                self.choose_route(row)
                found += self.list_detours(row, detours + found)
        return found

    cdef inline bint is_backwards(self, int32_t entrance, int32_t exit) noexcept nogil:
        """Ties are broken from the end with the lesser name, so that strands have no say."""
        if entrance != exit:
            return self.keys[entrance >> 1] > self.keys[exit >> 1]
        return self.sum_of_child_keys(entrance) > self.sum_of_child_keys(exit ^ 1)

    cdef inline uint64_t sum_of_child_keys(self, int32_t vertex) noexcept nogil:
        cdef uint64_t total = 0
        cdef int32_t arc
        for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
            total += self.keys[self.arcs.children[arc] >> 1]
        return total

    cdef inline void place_nodes(
        self,
        int32_t row,
        const int32_t* vertices,
        const int32_t* firsts,
        const int32_t* lasts,
        const int32_t* after,
    ) noexcept nogil:
        cdef int32_t here = firsts[row], child = row + 1, node = 0
        self.nodes[0].nested[1] = -1
        while here != lasts[row]:
            self.place(node, vertex_at(vertices, here), node == 0)
            if child < after[row] and firsts[child] == here:
                self.nodes[node].nested[0] = self.nodes[node + 1].nested[1] = child
                here, child = lasts[child], after[child]
            else:
                self.nodes[node + 1].nested[1] = -1
                here += 1
            node += 1
        self.place(node, vertex_at(vertices, here), True)
        self.last_node = node

    cdef inline void place(self, int32_t node, int32_t vertex, bint is_end) noexcept nogil:
        cdef Node* it = &self.nodes[node]
        cdef int64_t length = self.lengths[vertex >> 1]
        it.vertex, it.nested[0], it.on_route = vertex, -1, False
        it.length = 0 if is_end else length if length >= 0 else NAN
        self.node_of[vertex >> 1] = -1 if is_end else node

    cdef inline void turn_nodes(self) noexcept nogil:
        """Take the superbubble's other strand."""
        cdef Node* nodes = self.nodes
        cdef int32_t node, last = self.last_node
        for node in range((last + 1) // 2):
            nodes[node], nodes[last - node] = nodes[last - node], nodes[node]
        for node in range(last + 1):
            nodes[node].vertex ^= 1
            nodes[node].nested[0], nodes[node].nested[1] = (
                nodes[node].nested[1], nodes[node].nested[0]
            )
            if 0 < node < last:
                self.node_of[nodes[node].vertex >> 1] = node

    cdef inline Edge edge(self, int32_t arc, int back) noexcept nogil:
        cdef Edge edge
        edge.node = self.node_of[self.arcs.children[arc] >> 1]
        if edge.node < 0:  # in a circle, one segment is both ends
            edge.node = 0 if back else self.last_node
        edge.support = self.supports[arc] if self.supports[arc] >= 0 else -1
        edge.rank = INFINITY if self.favoured[arc] else edge.support
        edge.length = -self.overlaps[arc] if self.overlaps[arc] >= 0 else NAN
        return edge

    cdef inline Way way_over(self, Edge edge, int back) noexcept nogil:
        cdef const Node* target = &self.nodes[edge.node]
        cdef double length = edge.length + target.length + target.ways[back].length
        cdef Way way
        way.first, way.rank, way.length = edge, min(edge.rank, target.ways[back].rank), length
        way.landing, way.support = 0, 0
        return way

    cdef inline Merit merit(self, const Way* way) noexcept nogil:
        cdef uint64_t key = self.keys[self.nodes[way.first.node].vertex >> 1]
        return Merit(way.rank, way.first.rank, way.length, key)

    cdef inline void find_best_way(self, int32_t node, int back) noexcept nogil:
        cdef Node* it = &self.nodes[node]
        cdef int32_t arc, vertex = it.vertex ^ back
        cdef Edge edge
        cdef Way way
        if it.nested[back] >= 0:
            edge = self.summaries[it.nested[back]]
            edge.node = node + 1 - 2 * back
            it.ways[back] = self.way_over(edge, back)
            return
        for arc in range(self.arcs.offsets[vertex], self.arcs.offsets[vertex + 1]):
            way = self.way_over(self.edge(arc, back), back)
            if arc == self.arcs.offsets[vertex] or outranks(
                self.merit(&way), self.merit(&it.ways[back])
            ):
                it.ways[back] = way

    cdef inline void choose_route(self, int32_t row) noexcept nogil:
        cdef Node* nodes = self.nodes
        cdef int32_t node, following, back, last = self.last_node
        cdef Edge edge
        nodes[last].ways[0].rank = nodes[0].ways[1].rank = INFINITY
        nodes[last].ways[0].length = nodes[0].ways[1].length = 0
        for node in range(last - 1, -1, -1):
            self.find_best_way(node, 0)
        # The way back follows the same route, even where ties would have led it elsewhere.
        following, nodes[0].on_route = nodes[0].ways[0].first.node, True
        edge = nodes[0].ways[0].first
        edge.node = 0
        for node in range(1, last + 1):
            if node != following:
                self.find_best_way(node, 1)
                continue
            nodes[node].ways[1], nodes[node].on_route = self.way_over(edge, 1), True
            edge = nodes[node].ways[0].first
            following, edge.node = edge.node, node
        for back in range(2):
            for node in range(last + 1):
                self.settle(node if back else last - node, back)
        self.summarize(&self.summaries[row])

    cdef inline void summarize(self, Edge* summary) noexcept nogil:
        """The superbubble as one edge of its parent, with the support of all its routes."""
        cdef int32_t arc, entrance = self.nodes[0].vertex
        cdef double total = -1  # wide enough that the order of the arcs does not show
        cdef Edge edge
        summary.rank, summary.length = -1, self.nodes[0].ways[0].length
        for arc in range(self.arcs.offsets[entrance], self.arcs.offsets[entrance + 1]):
            edge = self.edge(arc, 0)
            if edge.support >= 0:
                total = max(total, 0) + edge.support
            summary.rank = max(summary.rank, edge.rank)
        summary.support = <float>total
        summary.rank = max(summary.rank, summary.support)

    cdef inline void settle(self, int32_t node, int back) noexcept nogil:
        """Note where the node's way meets the route, and write down its first step."""
        cdef Node* it = &self.nodes[node]
        cdef Way* way = &it.ways[back]
        if it.on_route:
            way.landing, way.support = node, INFINITY
        else:
            way.landing = self.nodes[way.first.node].ways[back].landing
            way.support = min(way.first.support, self.nodes[way.first.node].ways[back].support)
        if it.nested[back] < 0 and node != (0 if back else self.last_node):
            self.onward_view[it.vertex ^ back] = self.nodes[way.first.node].vertex ^ back
            self.on_route_view[it.vertex ^ back] = it.on_route

    cdef inline int32_t list_detours(self, int32_t row, Detour* detours) noexcept nogil:
        """One for each arc that is not its target's way back; together they cover every arc."""
        cdef const Node* it
        cdef int32_t node, arc, count = 0
        cdef Edge edge
        for node in range(self.last_node):
            it = &self.nodes[node]
            if it.nested[0] >= 0:
                continue
            for arc in range(self.arcs.offsets[it.vertex], self.arcs.offsets[it.vertex + 1]):
                edge = self.edge(arc, 0)
                if self.nodes[edge.node].ways[1].first.node != node:
                    detours[count] = self.detour(row, node, edge)
                    count += 1
        return count

    cdef inline Detour detour(self, int32_t row, int32_t node, Edge edge) noexcept nogil:
        cdef const Node* source = &self.nodes[node]
        cdef const Node* target = &self.nodes[edge.node]
        cdef const Node* fork = &self.nodes[source.ways[1].landing]
        cdef const Node* join = &self.nodes[target.ways[0].landing]
        cdef double shared = fork.ways[1].length + fork.length + join.length + join.ways[0].length
        cdef double whole = source.ways[1].length + source.length + edge.length
        whole += target.length + target.ways[0].length
        return Detour(
            row, source.vertex, target.vertex, fork.vertex, join.vertex,
            min(source.ways[1].support, edge.support, target.ways[0].support),
            min(fork.ways[0].first.support, join.ways[1].first.support),
            0, whole - shared, self.nodes[0].ways[0].length - shared,
        )
