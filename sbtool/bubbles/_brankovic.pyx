"""Algorithm SuperBubble of Brankovic et al. Vertices go by their position in the order."""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t

from sbtool.bubbles.lookahead cimport look_ahead
from sbtool.graph.arcs cimport Arcs, arcs_of, in_degree, out_degree

import numpy as np

cdef enum:
    ENTRANCE = 1
    EXIT = 2
    BLOCK_BITS = 6
    BLOCK = 64

ENTRANCE_CANDIDATE, EXIT_CANDIDATE = ENTRANCE, EXIT


def tables(
    const int32_t[::1] offsets,
    const int32_t[::1] children,
    const int32_t[::1] vertices,
    const int32_t[::1] positions,
):
    cdef int32_t count = vertices.shape[0]
    result = np.zeros(count, np.uint8), np.full(count, INT32_MAX, np.int32), np.empty_like(vertices)
    cdef uint8_t[::1] candidates = result[0]
    cdef int32_t[::1] out_parent = result[1], out_child = result[2]
    cdef Arcs arcs = arcs_of(offsets, children)
    cdef int32_t here, there, vertex, arc, furthest
    cdef uint8_t only_child, is_entrance
    with nogil:
        for here in range(count):
            look_ahead(arcs, &vertices[0], &positions[0], here, count)
            vertex, furthest, is_entrance = vertices[here], 0, False
            if out_parent[here] == INT32_MAX:
                out_parent[here] = -1
            if vertex >= 0:
                only_child = out_degree(arcs, vertex) == 1
                for arc in range(offsets[vertex], offsets[vertex + 1]):
                    there = positions[children[arc]]
                    if there <= here:
                        out_parent[there], furthest = -1, INT32_MAX
                    else:
                        out_parent[there] = min(out_parent[there], here)
                        furthest = max(furthest, there)
                        candidates[there] |= only_child * EXIT  # Lemma 2
                        is_entrance |= in_degree(arcs, children[arc]) == 1  # Lemma 3
            candidates[here] |= is_entrance * ENTRANCE
            out_child[here] = furthest if furthest else INT32_MAX
    return result


# Range minima in constant time and linear space: a sparse table over the minima of blocks, and a
# scan of the two blocks at the ends. With `flip` = -1, all values are complemented: range maxima.
cdef struct Ranges:
    const int32_t* values
    int32_t flip
    int32_t* table  # row r, column b: the minimum of 2**r blocks from block b on
    int64_t blocks

cdef extern from *:
    int leading_zeros "__builtin_clz"(unsigned int) noexcept nogil


cdef inline int32_t scan(const Ranges* ranges, int64_t start, int64_t stop) noexcept nogil:
    cdef int32_t least = INT32_MAX
    cdef int64_t at
    for at in range(start, stop):
        least = min(least, ranges.values[at] ^ ranges.flip)
    return least


cdef object prepare(Ranges* ranges, const int32_t[::1] values, int32_t flip):
    """Returns the owner of the table's memory."""
    cdef int64_t block, row, blocks = values.shape[0] >> BLOCK_BITS
    cdef int32_t[:, ::1] table = np.empty((int(blocks).bit_length() + 1, blocks), np.int32)
    ranges[0] = Ranges(&values[0], flip, &table[0, 0], blocks)
    with nogil:
        for block in range(blocks):
            table[0, block] = scan(ranges, block * BLOCK, (block + 1) * BLOCK)
        for row in range(1, table.shape[0]):
            for block in range(blocks - (1 << row) + 1):
                table[row, block] = min(
                    table[row - 1, block], table[row - 1, block + (1 << (row - 1))]
                )
    return table


cdef inline int32_t query(const Ranges* ranges, int64_t first, int64_t last) noexcept nogil:
    cdef int64_t low = (first + BLOCK - 1) >> BLOCK_BITS, high = (last + 1) >> BLOCK_BITS
    if high <= low:
        return scan(ranges, first, last + 1) ^ ranges.flip
    cdef int row = 31 - leading_zeros(high - low)
    cdef const int32_t* level = ranges.table + row * ranges.blocks
    return ranges.flip ^ min(
        scan(ranges, first, low * BLOCK),
        level[low],
        level[high - (1 << row)],
        scan(ranges, high * BLOCK, last + 1),
    )


cdef struct State:
    int32_t base  # the position at which the piece starts, from which all others here count
    const uint8_t* candidates
    int32_t* previous_entrance
    int32_t* alternative_entrance  # plus 1, so that fresh zeros mean none
    Ranges out_parent
    Ranges out_child


cdef inline int32_t validate_superbubble(State* state, int32_t start, int32_t end) noexcept nogil:
    """`start` if the pair is valid, -1 if nothing ends at `end`, else an entrance to try."""
    if query(&state.out_child, start, end - 1) - state.base != end:
        return -1
    cdef int32_t out_parent = query(&state.out_parent, start + 1, end) - state.base
    if out_parent == start or out_parent < 0 or state.candidates[out_parent] & ENTRANCE:
        return out_parent
    return state.previous_entrance[out_parent]


cdef inline int32_t report_superbubble(State* state, int32_t start, int32_t end) noexcept nogil:
    """The entrance, at `start` or later, of the superbubble that ends at `end`; or -1.

    The printed version also reports when its loop runs past `start`, with a pair that was never
    validated. Here only a validation can accept.
    """
    cdef int32_t valid, entrance = state.previous_entrance[end]
    while entrance >= start:
        valid = validate_superbubble(state, entrance, end)
        if valid == entrance:
            return entrance
        if valid < 0 or valid + 1 == state.alternative_entrance[entrance]:
            break
        state.alternative_entrance[entrance] = valid + 1
        entrance = valid
    return -1


def cuts(const int32_t[::1] out_child, const int32_t[::1] wanted):
    """For each wanted position, the next one that is interior to no superbubble.

    An interior is always jumped over, by an arc since the last sink or origin of a back arc.
    """
    cdef int32_t here, reach = 0
    cdef list found = []
    cdef Py_ssize_t count = 0
    for here in range(out_child.shape[0] if wanted.shape[0] else 0):
        if out_child[here] == INT32_MAX:
            reach = 0
        if here >= wanted[count] and reach <= here:
            found.append(here)
            count += 1
            if count == wanted.shape[0]:
                break
        reach = max(reach, out_child[here] if out_child[here] != INT32_MAX else 0)
    return found


def superbubbles(
    const uint8_t[::1] candidates,
    const int32_t[::1] out_parent,
    const int32_t[::1] out_child,
    int32_t[::1] exits,
    int32_t base,
):
    """Fill in the exits of a piece of the order, which starts at position `base`."""
    cdef int32_t count = candidates.shape[0]
    cdef int32_t[::1] previous_entrance = np.empty(count, np.int32)
    cdef int32_t[::1] alternative_entrance = np.zeros(count, np.int32)
    cdef int32_t[::1] enclosing = np.empty(count + 1, np.int32)  # replaces the recursion
    cdef State state
    state.candidates = &candidates[0]
    state.previous_entrance = &previous_entrance[0]
    state.base = base
    state.alternative_entrance = &alternative_entrance[0]
    _owners = prepare(&state.out_parent, out_parent, 0), prepare(&state.out_child, out_child, -1)
    cdef int32_t here, entrance = -1, depth = 0
    with nogil:
        for here in range(count):
            previous_entrance[here] = entrance
            entrance = here if candidates[here] & ENTRANCE else entrance
        enclosing[0] = -1
        for here in range(count - 1, 0, -1):
            if enclosing[depth] == here:
                depth -= 1
            if candidates[here] & EXIT:
                entrance = report_superbubble(&state, enclosing[depth] + 1, here)
                if entrance >= 0:
                    exits[entrance] = base + here
                    depth += 1
                    enclosing[depth] = entrance
