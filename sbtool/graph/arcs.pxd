# The adjacency arrays as kernels see them.

from libc.stdint cimport int32_t, int64_t

cdef struct Arcs:
    const int32_t* offsets
    const int32_t* children


cdef inline Arcs arcs_of(const int32_t[::1] offsets, const int32_t[::1] children) noexcept:
    return Arcs(&offsets[0], &children[0])


cdef inline int32_t vertex_at(const int32_t* vertices, int64_t position) noexcept nogil:
    """In an order, where a root that stands twice is `~vertex` the second time."""
    return vertices[position] ^ (vertices[position] >> 31)


cdef inline int32_t renumbered(const int32_t* numbers, int32_t vertex) noexcept nogil:
    """The number in `Nearby` of a vertex of the graph. NULL stands for no change."""
    return 2 * numbers[vertex >> 1] + (vertex & 1) if numbers else vertex


cdef inline int32_t out_degree(Arcs arcs, int32_t vertex) noexcept nogil:
    return arcs.offsets[vertex + 1] - arcs.offsets[vertex]


cdef inline int32_t in_degree(Arcs arcs, int32_t vertex) noexcept nogil:
    return out_degree(arcs, vertex ^ 1)


cdef inline int32_t find_arc(Arcs arcs, int32_t parent, int32_t child) noexcept nogil:
    """The arc from parent to child, or -1."""
    cdef int32_t middle, low = arcs.offsets[parent], high = arcs.offsets[parent + 1]
    if low == high:
        return -1
    while high - low > 1:
        middle = low + ((high - low) >> 1)
        high = middle if arcs.children[middle] > child else high
        low = low if arcs.children[middle] > child else middle
    return low if arcs.children[low] == child else -1
