"""Aligns two short sequences base by base, by Gotoh's method in a band. Letters are ACGT and N.

A difference is four numbers: its start and stop in the first sequence, and in the second.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport free, malloc

from sbtool.variants.seeds cimport Seeds, Slot, cleared, slot_after

import numpy as np

cpdef enum:
    MATCH = 1
    MISMATCH = -4
    GAP_OPENING = -7  # with the gap's first base
    MIN_SEED = 10  # shorter matches are mostly chance
    MIN_INVERSION = 8  # shorter stretches are often each other's reverse complement by chance
    FEW_CELLS = 1 << 14  # up to so many pairs of bases, two stretches are judged as a whole
    BASES_PER_CHANGE = 4  # stretches that share no more for each change are unrelated

cdef enum:
    GAP_EXTENSION = -1
    UNRELATED_CHANGES = 6  # fewer are no sign of that
    # Beyond so many bases, or cells in the band, anchoring first costs less.
    MAX_SHORT = 1 << 10
    MAX_BAND_CELLS = 1 << 15
    LONG_GAP = 16  # from here on, `gap_cost` is over twice that of opening a gap
    FIRST_BAND = 2
    TOO_FAR = 1 << 30

cdef enum:  # how a cell was reached
    BY_DELETION = 1
    BY_INSERTION = 2
    DELETION_GOES_ON = 4
    INSERTION_GOES_ON = 8

cdef struct Costs:
    int32_t mismatch
    int32_t gap
    int32_t gap_base

cdef struct Pair:
    const uint8_t* a
    int64_t n
    const uint8_t* b
    int64_t m

cdef struct Difference:
    int64_t start
    int64_t stop
    int64_t alt_start
    int64_t alt_stop


cdef inline Costs costs_of(int opening) noexcept nogil:
    """The scores as costs, doubled. Each base that is not matched also loses half a match."""
    return Costs(2 * (MATCH - MISMATCH), 2 * (GAP_EXTENSION - opening), MATCH - 2 * GAP_EXTENSION)


cdef int64_t fill(
    Pair pair, Costs costs, int64_t low, int64_t high, int32_t* bests, uint8_t* ways
) noexcept nogil:
    """The least cost on the diagonals `low` to `high`. `bests` has room for two rows."""
    cdef int32_t* deletions = bests + pair.m + 1
    cdef int32_t above, before, diagonal, paired, deletion, insertion
    cdef int32_t opened = costs.gap + costs.gap_base
    cdef int64_t i, j, first
    cdef uint8_t way, letter
    cdef uint8_t* row = ways - low
    for j in range(pair.m + 1):
        bests[j], deletions[j] = costs.gap + j * costs.gap_base if j <= high else TOO_FAR, TOO_FAR
    bests[0] = 0
    for i in range(1, pair.n + 1):
        row += high - low
        first, letter = max(i + low, 1), pair.a[i - 1]
        diagonal, insertion, before = bests[first - 1], TOO_FAR, TOO_FAR
        if i + low <= 0:
            before = bests[0] = costs.gap + i * costs.gap_base
        for j in range(first, min(i + high, pair.m) + 1):
            above, deletion = bests[j], deletions[j] + costs.gap_base
            insertion += costs.gap_base
            way = DELETION_GOES_ON * (deletion <= above + opened)
            way |= INSERTION_GOES_ON * (insertion <= before + opened)
            deletion, insertion = min(deletion, above + opened), min(insertion, before + opened)
            paired = diagonal + costs.mismatch * (letter != pair.b[j - 1])
            before = min(min(paired, deletion), insertion)
            # In a tie the bases are paired, which leaves the gap further left.
            way |= (before < paired) << (insertion < deletion)  # BY_DELETION or BY_INSERTION
            diagonal, bests[j], deletions[j], row[j] = above, before, deletion, way
    return bests[pair.m]


cdef int64_t trace(
    Pair pair, int64_t low, int64_t high, const uint8_t* ways, Difference* found
) noexcept nogil:
    """Writes the differences, in order, and gives their number."""
    cdef int64_t i = pair.n, j = pair.m, count = 0, stop, alt_stop, at
    cdef const uint8_t* origin = ways - low
    cdef uint8_t way
    while i or j:
        way, stop, alt_stop = origin[i * (high - low) + j] if i and j else 0, i, j
        if not i or not j:
            i = j = 0
        elif way & BY_DELETION:
            while i > 1 and origin[i * (high - low) + j] & DELETION_GOES_ON:
                i -= 1
            i -= 1
        elif way & BY_INSERTION:
            while j > 1 and origin[i * (high - low) + j] & INSERTION_GOES_ON:
                j -= 1
            j -= 1
        else:
            i, j = i - 1, j - 1
            if pair.a[i] == pair.b[j]:
                continue
        found[count], count = Difference(i, stop, j, alt_stop), count + 1
    for at in range(count // 2):
        found[at], found[count - 1 - at] = found[count - 1 - at], found[at]
    return count


cdef int64_t align_pair(
    Pair pair, Costs costs, int64_t max_cells, Difference* found
) except -2 nogil:
    """How many differences it wrote, or -1 if the band would have more cells.

    `found` needs room for one at each base of both.
    """
    cdef int64_t band = FIRST_BAND, shift = pair.m - pair.n, low, high, cost, needed, count = -1
    cdef int32_t* bests
    while count < 0:
        low, high = max(min(shift, 0) - band, -pair.n), min(max(shift, 0) + band, pair.m)
        if pair.n * min(high - low, pair.m) > max_cells:
            return -1
        bests = <int32_t*>malloc(8 * (pair.m + 1) + (pair.n + 1) * (high - low + 1))
        if not bests:
            with gil:
                raise MemoryError
        cost = fill(pair, costs, low, high, bests, <uint8_t*>(bests + 2 * (pair.m + 1)))
        # To stray from the diagonals of the two ends takes a gap out and a gap back.
        needed = (cost - 2 * costs.gap - max(shift, -shift) * costs.gap_base) // costs.gap_base // 2
        if needed <= band:
            count = trace(pair, low, high, <uint8_t*>(bests + 2 * (pair.m + 1)), found)
        band = needed
        free(bests)
    return count


cdef inline bint are_unrelated(const Difference* found, int64_t count, int64_t size) noexcept nogil:
    """By so many differences in `size` bases of the first sequence."""
    cdef int64_t at
    for at in range(count):
        size -= found[at].stop - found[at].start
    return count >= UNRELATED_CHANGES and count * BASES_PER_CHANGE >= size


def differences(const uint8_t[::1] a, const uint8_t[::1] b, int opening):
    """A row for each, with gaps that score `opening`; and whether the two are unrelated."""
    cdef int64_t[:, ::1] table = np.empty((a.shape[0] + b.shape[0] + 1, 4), np.int64)
    cdef Difference* found = <Difference*>&table[0, 0]
    cdef Pair pair = Pair(&a[0], a.shape[0], &b[0], b.shape[0])
    cdef int64_t count = align_pair(pair, costs_of(opening), pair.n * pair.m, found)
    return np.asarray(table)[:count], are_unrelated(found, count, pair.n)


def edit_distance(const uint8_t[::1] a, const uint8_t[::1] b, int64_t limit):
    """Or `limit`, if it is that much or more."""
    cdef Pair pair = Pair(&a[0], a.shape[0], &b[0], b.shape[0])
    cdef int64_t low = max(-limit, -pair.n), high = min(limit, pair.m)
    if not low <= pair.m - pair.n <= high:
        return limit
    cdef int32_t[::1] bests = np.empty(2 * (pair.m + 1), np.int32)
    cdef uint8_t[::1] ways = np.empty((pair.n + 1) * (high - low + 1), np.uint8)
    return min(fill(pair, Costs(1, 0, 1), low, high, &bests[0], &ways[0]), limit)


cdef inline int64_t size_of(Difference it) noexcept nogil:
    return max(it.stop - it.start, it.alt_stop - it.alt_start)


cdef inline bint is_snp(Difference it) noexcept nogil:
    return it.stop - it.start == 1 == it.alt_stop - it.alt_start


cdef inline uint8_t turned(uint8_t letter) noexcept nogil:
    """A letter that has the two bits of the complement, as seeds read them."""
    return letter if letter == c"N" else letter ^ 4


cdef bint may_hold_inversion(Pair pair, Slot* table) noexcept nogil:
    """Whether all of one is the other's reverse complement, or the bases of two seeds are."""
    cdef int64_t at = 0, matched = 0, covered = 0
    cdef Slot* slot
    if pair.n == pair.m >= MIN_INVERSION:
        while at < pair.n and not (pair.a[at] ^ turned(pair.b[pair.m - 1 - at])) & 6:
            at += 1
        if at == pair.n:
            return True
    if min(pair.n, pair.m) < 2 * MIN_SEED:
        return False
    cdef Seeds seeds = cleared(table, pair.m, MIN_SEED)
    for at in range(pair.m - 1, -1, -1):
        slot = slot_after(&seeds, turned(pair.b[at]), table)
        if slot:
            slot.value = 1
    seeds.bases = 0
    for at in range(pair.n):
        slot = slot_after(&seeds, pair.a[at], table)
        if slot and slot.value:
            matched, covered = matched + min(MIN_SEED, at + 1 - covered), at + 1
    return matched >= 2 * MIN_SEED


cdef bint may_be_one_gap(Pair pair, const Difference* found, int64_t count) noexcept nogil:
    """Whether there are several gaps, and one of them or their sum is long."""
    cdef int64_t at, gaps = 0, longest = max(pair.n - pair.m, pair.m - pair.n)
    for at in range(count):
        gaps, longest = gaps + (not is_snp(found[at])), max(longest, size_of(found[at]))
    return gaps > 1 and longest >= LONG_GAP


cdef int64_t as_replacements(Pair pair, Difference* found, int64_t count) noexcept nogil:
    """Makes one difference of each unrelated stretch, and of gaps that touch. Gives their number.

    A stretch ends at a match as long as a seed, unless the pair is small.
    """
    cdef int64_t at, last, first = 0, kept = 0
    cdef bint is_unrelated, is_small = pair.n * pair.m <= FEW_CELLS
    for last in range(count):
        if last + 1 < count and (is_small or found[last + 1].start - found[last].stop < MIN_SEED):
            continue
        is_unrelated = are_unrelated(
            found + first, last + 1 - first, found[last].stop - found[first].start
        )
        for at in range(first, last + 1):
            if at > first and (is_unrelated or are_touching_gaps(found[kept - 1], found[at])):
                found[kept - 1].stop, found[kept - 1].alt_stop = found[at].stop, found[at].alt_stop
            else:
                found[kept], kept = found[at], kept + 1
        first = last + 1
    return kept


cdef inline bint are_touching_gaps(Difference one, Difference other) noexcept nogil:
    return one.stop == other.start and not is_snp(one) and not is_snp(other)


cdef int64_t settle(Pair pair, Difference* found, Slot* table) except -2 nogil:
    """How many differences it wrote, or -1 if the pair needs its anchors."""
    if max(pair.n, pair.m) > MAX_SHORT or may_hold_inversion(pair, table):
        return -1
    cdef int64_t count = align_pair(pair, costs_of(GAP_OPENING), MAX_BAND_CELLS, found)
    if count < 0:
        return -1
    if pair.n * pair.m <= FEW_CELLS and are_unrelated(found, count, pair.n):
        found[0] = Difference(0, pair.n, 0, pair.m)
        return 1
    return -1 if may_be_one_gap(pair, found, count) else as_replacements(pair, found, count)


cdef enum:
    SLOTS = 4 * MAX_SHORT  # `slots_for` of the longest


def short_differences(const uint8_t[::1] a, const uint8_t[::1] b):
    """Of two sequences that differ at both ends, as tuples; None if they need their anchors."""
    cdef Difference found[2 * MAX_SHORT]
    cdef Slot table[SLOTS]
    cdef int64_t at, count = settle(Pair(&a[0], a.shape[0], &b[0], b.shape[0]), found, table)
    if count < 0:
        return None
    return [
        (found[at].start, found[at].stop, found[at].alt_start, found[at].alt_stop)
        for at in range(count)
    ]


def all_short_differences(
    const uint8_t[::1] a,
    const int64_t[:] a_starts,
    const int64_t[:] a_stops,
    const uint8_t[::1] b,
    const int64_t[:] b_starts,
    const int64_t[:] b_stops,
):
    """`short_differences` of each pair: how many they are, or -1; and all of them as rows."""
    cdef int64_t[::1] counts = np.empty(a_starts.shape[0], np.int64)
    cdef int64_t[:, ::1] found = np.empty((4 * MAX_SHORT, 4), np.int64)
    cdef int64_t row, total = 0
    cdef Slot table[SLOTS]
    cdef Pair pair
    with nogil:
        for row in range(counts.shape[0]):
            if total + 2 * MAX_SHORT > found.shape[0]:
                with gil:
                    found = np.concatenate([found, found])
            pair.a, pair.n = &a[0] + a_starts[row], a_stops[row] - a_starts[row]
            pair.b, pair.m = &b[0] + b_starts[row], b_stops[row] - b_starts[row]
            counts[row] = settle(pair, <Difference*>&found[total, 0], table)
            total += max(counts[row], 0)
    return np.asarray(counts), np.asarray(found)[:total]
