# A pass along the order jumps about in the adjacency arrays, but knows where it will go.

from libc.stdint cimport int32_t, int64_t, uint32_t

from sbtool._prefetch cimport AHEAD, prefetch
from sbtool.graph.arcs cimport Arcs, vertex_at


cdef inline bint is_far(int32_t vertex, int32_t other) noexcept nogil:
    return <uint32_t>vertex - <uint32_t>other + 1024 > 2048


cdef inline void look_ahead(
    Arcs arcs, const int32_t* vertices, const int32_t* positions, int64_t here, int64_t stop
) noexcept nogil:
    """Ask for a later vertex's offsets, a nearer one's children, and the next ones' positions."""
    cdef int32_t vertex, first, last
    if here + 3 * AHEAD < stop and is_far(vertices[here + 3 * AHEAD], vertices[here]):
        prefetch(arcs.offsets + vertex_at(vertices, here + 3 * AHEAD))
        prefetch(arcs.children + arcs.offsets[vertex_at(vertices, here + 2 * AHEAD)])
        vertex = vertex_at(vertices, here + AHEAD)
        first, last = arcs.offsets[vertex], arcs.offsets[vertex + 1] - 1
        if first <= last:
            prefetch(positions + arcs.children[first])
            prefetch(positions + arcs.children[last])
            prefetch(arcs.offsets + arcs.children[first])
            prefetch(arcs.offsets + arcs.children[last])
