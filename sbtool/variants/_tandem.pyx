"""Finds the unit of a tandem repeat, and follows its copies. Letters are ACGT and N."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from sbtool.variants.seeds cimport Seeds, Slot, bit_length, cleared, reader, slot_after, slots_for

import numpy as np

cdef enum:
    AMBIGUOUS = -1
    GAP_OPENING = 4  # a chance seed rarely goes on for so many more bases
    MIN_SEED = 5
    MAX_SEED = 20  # seeds of this length cover half of a copy that is 92% alike
    SURE_SEED = 8  # so many bases rarely match by chance; shorter seeds must leave fewer gaps
    MAX_DIVERGED = 100  # more bases in a row without a seed are an insertion, not diverged copies
    # Beyond a site, an array is followed for this many bases and units. It may hold many sites, so
    # without a limit the time would be quadratic.
    MAX_FLANK_BASES = 1 << 15
    MAX_FLANK_UNITS = 8


cdef inline int seed_length(int64_t size) noexcept nogil:
    """For a unit. A short one must match despite a SNP, and a long one may hold other repeats."""
    return min(max(2 * bit_length(size) - 4, MIN_SEED), MAX_SEED, size)


def periods(const uint8_t[::1] data, const int64_t[:] starts, const int64_t[:] stops):
    """Per text: where a typical copy of its unit starts in it, and the unit's size or else 0.

    A text has a unit if it is whole copies of one, or a quarter of its k-mers recur about that far.
    """
    cdef int64_t longest = np.max(np.subtract(stops, starts), initial=0)
    cdef uint8_t[::1] memory = np.empty(slots_for(longest) * sizeof(Slot), np.uint8)
    cdef int64_t[::1] lags = np.empty(longest + 1, np.int64), votes = np.empty_like(lags)
    result = np.zeros((2, starts.shape[0]), np.int64)
    cdef int64_t[:, ::1] found = result
    cdef int64_t row, size
    cdef const uint8_t* text
    with nogil:
        for row in range(starts.shape[0]):
            text, size = &data[0] + starts[row], stops[row] - starts[row]
            found[1, row] = exact_period(text, size)
            if not found[1, row] and size > 2 * SURE_SEED:
                note_lags(text, size, <Slot*>&memory[0], &lags[0])
                found[1, row] = commonest_lag(&lags[0], size, &votes[0])
                found[0, row] = typical_start(&lags[0], size, found[1, row])
    return result[0], result[1]


cdef int64_t exact_period(const uint8_t* text, int64_t size) noexcept nogil:
    cdef int64_t period
    for period in range(1, size // 2 + 1):
        if size % period == 0 and not memcmp(text, text + period, size - period):
            return period
    return 0


cdef void note_lags(const uint8_t* text, int64_t size, Slot* table, int64_t* lags) noexcept nogil:
    """Per base: how far back the k-mer that ends there was last seen, or 0."""
    cdef Seeds seeds = cleared(table, size, 4 + (bit_length(size) + 1) // 2)  # 1 in 256 is in it
    cdef Slot* slot
    cdef int64_t at
    for at in range(size):
        slot, lags[at] = slot_after(&seeds, text[at], table), 0
        if slot:
            lags[at], slot.value = at + 1 - slot.value if slot.value else 0, at + 1


cdef int64_t commonest_lag(const int64_t* lags, int64_t size, int64_t* votes) noexcept nogil:
    cdef int64_t at, lag, best = 0, near = 0
    for lag in range(size):
        votes[lag] = 0
    for at in range(size):
        votes[lags[at]] += lags[at] > 0
    for lag in range(size):
        best = lag if votes[lag] > votes[best] else best
    for lag in range(best - best // 4, min(best + best // 4 + 1, size)):  # copies have indels
        near += votes[lag]
    return best if 4 * near >= size else 0


cdef int64_t typical_start(const int64_t* lags, int64_t size, int64_t period) noexcept nogil:
    """That of the copy which ends where the longest run of this lag does."""
    cdef int64_t at, run = 0, longest = 0, end = period
    for at in range(size if period else 0):
        run = run + 1 if lags[at] == period else 0
        if run > longest:
            longest, end = run, at + 1
    return end - period


cdef struct Unit:
    const uint8_t* bases
    Slot* table  # the value of a k-mer is 1 more than where it ends in the unit, or AMBIGUOUS
    int64_t size
    int k


cdef struct Array:
    int64_t start
    int64_t stop
    int64_t score  # its bases in a seed, less the cost of the others
    int64_t first_phase  # where in the unit its first base is
    int64_t progress  # the bases of the unit that it goes through, round and round


cdef struct Followed:
    int64_t length
    int64_t wanted_flank
    bint is_cut_off


def follow_arrays(
    const uint8_t[::1] texts,
    const int64_t[:, ::1] places,
    const uint8_t[::1] units,
    const int64_t[:] unit_starts,
    const int64_t[:] unit_stops,
):
    """Per site: how many bases of its unit the array that touches it goes through; -1 if too long.

    What a copy lacks counts, and what is inserted in one does not. A row of `places` has the start
    of the site's text, the site's start and stop, and the stop of its text.

    Also gives the bases to search on each side of the site if the text had fewer, else 0, and
    whether the array runs to an end of the text.
    """
    cdef int64_t longest = np.max(np.subtract(unit_stops, unit_starts), initial=0)
    cdef uint8_t[::1] memory = np.empty(slots_for(longest) * sizeof(Slot), np.uint8)
    result = np.empty((3, places.shape[0]), np.int64)
    cdef int64_t[:, ::1] found = result
    cdef int64_t row, size
    cdef Unit unit
    cdef Followed array
    with nogil:
        for row in range(places.shape[0]):
            size = unit_stops[row] - unit_starts[row]
            unit = unit_of(&units[unit_starts[row]], size, <Slot*>&memory[0])
            array = follow(&texts[0], &places[row, 0], unit)
            found[0, row], found[1, row] = array.length, array.wanted_flank
            found[2, row] = array.is_cut_off
    return result[0], result[1], result[2] > 0


cdef Unit unit_of(const uint8_t* bases, int64_t size, Slot* table) noexcept nogil:
    cdef Seeds seeds = cleared(table, size, seed_length(size))
    cdef Slot* slot
    cdef int64_t at
    for at in range(size + seeds.k - 1):  # as a circle
        slot = slot_after(&seeds, bases[at % size], table)
        if slot:
            slot.value = AMBIGUOUS if slot.value else at % size + 1
    return Unit(bases, table, size, seeds.k)


cdef Followed follow(const uint8_t* text, const int64_t* place, Unit unit) noexcept nogil:
    """Widens the window until the array ends well inside it."""
    cdef int64_t low, high, margin = unit.size + 2 * SURE_SEED, flank = 2 * margin
    cdef Array array
    while True:
        low, high = max(place[1] - flank, place[0]), min(place[2] + flank, place[3])
        array = best_array(text, low, high, place[1], place[2], unit)
        if (low == place[0] or array.start - low >= margin) and (
            high == place[3] or high - array.stop >= margin
        ):
            break
        if flank >= MAX_FLANK_BASES + MAX_FLANK_UNITS * unit.size:
            return Followed(-1, 0, False)
        flank *= 2
    cdef int64_t wanted_flank = flank if min(place[1] - low, high - place[2]) < flank else 0
    if array.progress <= 0:
        return Followed(0, wanted_flank, False)
    cdef int64_t next_phase = array.first_phase + array.progress
    cdef int64_t before = extension(
        text + array.start - 1, array.start - low, -1, array.first_phase - 1, unit
    )
    cdef int64_t after = extension(text + array.stop, high - array.stop, 1, next_phase, unit)
    cdef int64_t start = array.start - before, stop = array.stop + after
    return Followed(
        before + array.progress + after,
        wanted_flank,
        runs_out(place[1] - start, start - place[0]) or runs_out(stop - place[2], place[3] - stop),
    )


cdef inline bint runs_out(int64_t beyond_site, int64_t left_over) noexcept nogil:
    """Whether too little text is left to show an array's end. A long one has diverged stretches."""
    return left_over <= MAX_DIVERGED and beyond_site >= SURE_SEED + MAX_DIVERGED * left_over


cdef int64_t extension(
    const uint8_t* text, int64_t room, int64_t direction, int64_t phase, Unit unit
) noexcept nogil:
    """How far the array goes on, past SNPs that lie too near its end to have a seed beyond."""
    cdef int64_t at, score = 0, best = 0, size = 0
    for at in range(min(room, 2 * unit.k)):
        if text[direction * at] == unit.bases[wrapped(phase + direction * at, unit.size)]:
            score += 1
        else:
            score -= 2 * gap_cost(unit)
        if score > best:
            best, size = score, at + 1
    return size


cdef inline int64_t gap_cost(Unit unit) noexcept nogil:
    return max(SURE_SEED // unit.k, 1)


cdef inline int64_t wrapped(int64_t phase, int64_t size) noexcept nogil:
    return (phase % size + size) % size


cdef Array best_array(
    const uint8_t* text, int64_t low, int64_t high, int64_t start, int64_t stop, Unit unit
) noexcept nogil:
    """Within `low` to `high`, of those that touch `start` to `stop`."""
    cdef Array best = Array(start, stop, 0, 0, 0), array = Array(low, low, 0, 0, 0)
    cdef int64_t end, step, ahead, phase = 0, k = unit.k
    cdef Seeds seeds = reader(unit.size, unit.k)
    cdef Slot* slot
    for end in range(low + 1, high + 1):
        slot = slot_after(&seeds, text[end - 1], unit.table)
        if not slot or slot.value <= 0:
            continue
        step = end - array.stop
        ahead = advance(slot.value - phase, step, unit.size)
        # An indel costs more than a seed gains, so that none by chance ends an array.
        array.score -= gap_cost(unit) * max(step - k, 0) + (k + GAP_OPENING) * (ahead != step)
        if array.score <= 0:
            array = Array(end - k, end, k, slot.value - k, k)
        else:
            array.stop, array.score = end, array.score + min(step, k)
            array.progress += ahead
        phase = slot.value
        if array.score > best.score and array.start <= stop and array.stop >= start:
            best = array
    return best


cdef inline int64_t advance(int64_t turn, int64_t step, int64_t size) noexcept nogil:
    """`turn`, give or take whole units, so that it is most like the step along the text."""
    cdef int64_t expected = step if step <= MAX_DIVERGED else 0
    return expected + wrapped(turn - expected + size // 2, size) - size // 2
