"""Goes along one haplotype: which variants it has, and its allele in each record."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef enum:  # as `records.Call`
    UNREACHED, REF, ALT, OVERLAPPED


def carried(
    const int32_t[::1] calls,
    const int64_t[:, ::1] bounds,
    const int64_t[::1] first_routes,
    const int64_t[::1] offsets,
    const int32_t[:, ::1] entries,
):
    """From its call at each locus: its entries, the ranges that it reaches, and a count.

    `bounds` has a row per locus: where its first end starts and stops, and then its last one.
    `entries` has a spare row at its end.
    The count is of the calls that are passed over, since they lie in an earlier one.
    """
    cdef int64_t room = entries.shape[0]
    cdef int32_t[:, ::1] own = np.empty((2, room), np.int32)  # untouched pages cost nothing
    cdef int64_t[:, ::1] reach = np.empty((calls.shape[0], 2), np.int64)
    cdef int64_t locus, route, first, size, entry
    cdef int64_t covered = 0, count = 0, ranges = 0, passed_over = 0
    with nogil:
        for locus in range(calls.shape[0]):
            if not calls[locus]:
                continue
            if bounds[locus, 1] < covered:
                passed_over += 1
                continue
            covered = bounds[locus, 2]
            if not ranges or reach[ranges - 1, 1] < bounds[locus, 0]:
                reach[ranges, 0], ranges = bounds[locus, 0], ranges + 1
            reach[ranges - 1, 1] = bounds[locus, 3]
            route = first_routes[locus] + calls[locus] - 1
            # Most routes have one entry or none, at random, so the first is copied unasked.
            first, size = offsets[route], offsets[route + 1] - offsets[route]
            own[0, count], own[1, count] = entries[first, 0], entries[first, 1]
            for entry in range(1, size):
                own[0, count + entry] = entries[first + entry, 0]
                own[1, count + entry] = entries[first + entry, 1]
            count += size
    variants, shifts = np.asarray(own)[:, :count]
    return variants, shifts, np.asarray(reach)[:ranges], passed_over


def move_left(
    const int32_t[::1] variants,
    int32_t[::1] shifts,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
):
    """Lessen each shift until it is 0, or the variant starts where the one before it ends."""
    cdef int64_t at, free = 0
    with nogil:
        for at in range(variants.shape[0]):
            shifts[at] = min(shifts[at], max(free - starts[variants[at]], 0))
            free = ends[variants[at]] + shifts[at]


def calls_of(
    const int64_t[::1] own,
    const int64_t[:, ::1] reach,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int32_t[::1] origins,
    const uint8_t[::1] is_snp,
):
    """Its call in each of the sorted records, from its `own` ones and the ranges that it reaches.

    It reaches a record if it reaches the place, `origins` further on, where that was found.
    """
    cdef uint8_t[::1] calls = np.zeros(starts.shape[0], np.uint8)
    cdef bint is_rival  # another ALT of the same bases
    cdef int64_t at, record, later, start, near = 0, ranges = reach.shape[0]
    with nogil:
        for record in range(starts.shape[0] if ranges else 0):
            start = starts[record] + origins[record]
            while near + 1 < ranges and reach[near + 1, 0] <= start:
                near += 1
            while near and reach[near, 0] > start:
                near -= 1
            if reach[near, 0] <= start and stops[record] + origins[record] <= reach[near, 1]:
                calls[record] = REF
        for at in range(own.shape[0]):
            record = own[at]
            later = starts.shape[0] if is_snp[record] else record + 1
            # A padded record sorts by the base before its start.
            while later < starts.shape[0] and starts[later] <= stops[record]:
                is_rival = starts[later] == starts[record] and stops[later] == stops[record]
                if starts[later] < stops[record] and stops[later] > starts[record] and not is_rival:
                    calls[later] = OVERLAPPED
                later += 1
        for at in range(own.shape[0]):
            calls[own[at]] = ALT
    return np.asarray(calls)
