"""Parents, chains and strands of sites. Superbubbles come as intervals, by first position."""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from sbtool.graph.arcs cimport vertex_at

import numpy as np


def intervals(const int32_t[::1] exits, bint trivial):
    cdef int32_t here, count = 0
    # One place to spare, as every position is written and only some are counted.
    result = np.empty((2, exits.shape[0] + 1), np.int32)
    cdef int32_t[:, ::1] found = result
    with nogil:
        for here in range(exits.shape[0]):
            found[0, count], found[1, count] = here, exits[here]
            count += exits[here] > here + 1 - trivial
    return result[0, :count], result[1, :count]


def nest(const int32_t[::1] firsts, const int32_t[::1] lasts):
    result = np.empty((2, firsts.shape[0]), np.int32)
    cdef int32_t[::1] parents = result[0], depths = result[1]
    cdef int32_t row, parent
    with nogil:
        for row in range(firsts.shape[0]):
            parent = row - 1
            while parent >= 0 and lasts[parent] <= firsts[row]:
                parent = parents[parent]
            parents[row] = parent
            depths[row] = depths[parent] + 1 if parent >= 0 else 0
    return result[0], result[1]


def chains(const int32_t[::1] starts, const int32_t[::1] lasts, int32_t position_count):
    """Number the chains from 1, in order of their first row. A start of -1 stands alone.

    `starts` are the positions of the entrances; of a root that stands twice, the later one.
    """
    cdef int32_t count = starts.shape[0]
    result = np.zeros(count, np.int32)
    cdef int32_t[::1] numbers = result
    cdef int32_t[::1] row_from = np.zeros(position_count, np.int32)  # plus 1
    cdef int32_t row, member, number, total = 0
    with nogil:
        for row in range(count):
            if starts[row] >= 0:
                row_from[starts[row]] = row + 1
        for row in range(count):
            if numbers[row]:
                continue
            # Follow the chain to its end, or to a part that was met before and has its number.
            member, number = row, total + 1
            while member >= 0 and not numbers[member]:
                numbers[member] = number
                member = row_from[lasts[member]] - 1 if starts[member] >= 0 else -1
            if member < 0 or numbers[member] == number:
                total += 1
                continue
            number, member = numbers[member], row
            while numbers[member] > total:
                numbers[member] = number
                member = row_from[lasts[member]] - 1
    return result


cdef struct Ballot:
    int64_t along_reference
    int64_t superbubbles
    int64_t forward
    uint64_t least_key
    int32_t least_vertex


cdef inline void vote(Ballot* ballot, int32_t vertex, uint64_t key) noexcept nogil:
    ballot.forward += 1 - 2 * (vertex & 1)
    if key < ballot.least_key or (key == ballot.least_key and vertex < ballot.least_vertex):
        ballot.least_key, ballot.least_vertex = key, vertex


cdef inline bint is_elected(const Ballot* ballot) noexcept nogil:
    if ballot.along_reference:
        return ballot.along_reference > 0
    if ballot.superbubbles:
        return ballot.superbubbles > 0
    if ballot.forward:
        return ballot.forward > 0
    return not ballot.least_vertex & 1  # a hairpin has no votes, and stays


def choose_strands(
    const int32_t[::1] firsts,
    const int32_t[::1] lasts,
    const int32_t[::1] entrances,
    const int32_t[::1] exits,
    const int32_t[::1] chain,
    const int32_t[::1] vertices,
    const uint8_t[::1] on_reference,
    const uint64_t[::1] name_keys,
):
    """Which superbubbles to keep. The mirror image of a chain casts exactly the opposite votes."""
    cdef int32_t count = firsts.shape[0]
    cdef const int32_t[::1] parents = nest(firsts, lasts)[0]
    cdef int32_t chain_count = np.max(chain, initial=0) + 1
    cdef uint8_t[::1] memory = np.empty(chain_count * sizeof(Ballot), np.uint8)
    cdef Ballot* ballots = <Ballot*>&memory[0]
    cdef Ballot* ballot
    result = np.empty(count, np.bool_)
    cdef uint8_t[::1] kept = result.view(np.uint8)
    cdef int32_t row, parent, here, vertex
    with nogil:
        for row in range(chain_count):
            ballots[row] = Ballot(0, 0, 0, UINT64_MAX, 0)
        for row in range(count):
            parent = parents[row]
            # Only a hairpin holds both mirror images; elsewhere children follow their parent.
            kept[row] = parent < 0 or entrances[parent] == exits[parent] ^ 1
            if kept[row] and entrances[row] != exits[row] ^ 1:
                ballot = &ballots[chain[row]]
                vote(ballot, entrances[row], name_keys[entrances[row] >> 1])
                vote(ballot, exits[row], name_keys[exits[row] >> 1])
                if on_reference.shape[0]:
                    for here in range(firsts[row], lasts[row] + 1):
                        vertex = vertex_at(&vertices[0], here)
                        ballot.along_reference += on_reference[vertex] - on_reference[vertex ^ 1]
        for row in range(count):
            kept[row] = is_elected(&ballots[chain[row]]) if kept[row] else kept[parents[row]]
    return result


def owners(
    const int32_t[::1] firsts,
    const int32_t[::1] lasts,
    const int32_t[::1] parents,
    const int32_t[::1] vertices,
    int32_t segment_count,
):
    """Per segment: the deepest superbubble it is interior to, or -1; and its position there."""
    result = np.full((2, segment_count), -1, np.int32)
    cdef int32_t[::1] owner = result[0], position = result[1]
    cdef int32_t here, segment, current = -1, upcoming = 0
    with nogil:
        for here in range(vertices.shape[0]):
            if current >= 0 and lasts[current] == here:
                current = parents[current]
            if current >= 0:
                # In a hairpin a segment comes twice, and the deeper owner has the later row.
                segment = vertices[here] >> 1
                if current > owner[segment]:
                    owner[segment], position[segment] = current, here
            if upcoming < firsts.shape[0] and firsts[upcoming] == here:
                current = upcoming
                upcoming += 1
    return result[0], result[1]


def interior(
    const int32_t[::1] firsts,
    const int32_t[::1] lasts,
    const int32_t[::1] parents,
    const int32_t[::1] vertices,
    int32_t segment_count,
):
    """Per segment: whether it has an owner."""
    result = np.zeros(segment_count, bool)
    cdef uint8_t[::1] inside = result.view(np.uint8)
    cdef int32_t row, here
    with nogil:
        for row in range(firsts.shape[0]):
            if parents[row] < 0:
                for here in range(firsts[row] + 1, lasts[row]):
                    inside[vertices[here] >> 1] = True
    return result


def subtree_sums(const int32_t[::1] parents, own):
    """Parents come before children."""
    result = own.copy()
    cdef int64_t[::1] sums = result
    cdef int32_t site
    with nogil:
        for site in range(parents.shape[0] - 1, -1, -1):
            if parents[site] >= 0:
                sums[parents[site]] += sums[site]
    return result


def preorder(const int32_t[::1] parents, own_rows, const int64_t[::1] order):
    """Rows and depths for sites that take `own_rows` each, besides those of their children.

    Parents come before children, both as given and in `order`, which siblings keep.
    """
    cdef int32_t at, site, parent, count = parents.shape[0]
    result = np.empty((2, count), np.int32)
    cdef int32_t[::1] rows = result[0], depths = result[1]
    cdef int32_t[::1] free_row = np.zeros(count + 1, np.int32)  # by parent, plus 1
    cdef const int64_t[::1] sizes = subtree_sums(parents, own_rows)
    with nogil:
        for at in range(count):
            site = order[at]
            parent = parents[site]
            rows[site] = free_row[parent + 1]
            depths[site] = depths[parent] + 1 if parent >= 0 else 0
            free_row[parent + 1] += sizes[site]
            free_row[site + 1] = rows[site] + 1
    return result[0], result[1]


def turned_chains(
    const int32_t[::1] entrances,
    const int32_t[::1] exits,
    const int32_t[::1] chains,
    const int32_t[::1] opens,
    const int32_t[::1] along_reference,
    const uint64_t[::1] name_keys,
):
    """Per site: whether its chain is to be reported on the other strand.

    As `choose_strands`, but after the reference, the strands of its superbubbles decide.
    """
    cdef int32_t row, end, vertex, count = entrances.shape[0]
    cdef int32_t chain_count = np.max(chains, initial=0) + 1
    cdef int64_t[:, ::1] memory = np.zeros((chain_count, sizeof(Ballot) // 8), np.int64)
    cdef Ballot* ballots = <Ballot*>&memory[0, 0]
    cdef Ballot* ballot
    result = np.empty(count, np.bool_)
    cdef uint8_t[::1] turned = result.view(np.uint8)
    with nogil:
        for row in range(count):
            ballots[chains[row]].least_key = UINT64_MAX
        for row in range(count):
            if entrances[row] == exits[row] ^ 1:
                continue
            ballot = &ballots[chains[row]]
            if opens[entrances[row]] >= 0:
                ballot.superbubbles += 1 - 2 * (opens[entrances[row]] & 1)
            for end in range(2):
                vertex = exits[row] if end else entrances[row]
                vote(ballot, vertex, name_keys[vertex >> 1])
                ballot.along_reference += along_reference[vertex >> 1] * (1 - 2 * (vertex & 1))
        for row in range(count):
            turned[row] = not is_elected(&ballots[chains[row]])
    return result
