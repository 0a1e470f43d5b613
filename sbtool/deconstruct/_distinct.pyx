"""Copies routes out of paths, and tells apart the routes and alleles of each site."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memset

import numpy as np

cdef enum:
    FEW = 8  # so many strings are compared faster than they are hashed
    CROWDED = 16  # and so many routes; a power of two


cdef inline uint64_t hash_of(const uint8_t* data, int64_t size) noexcept nogil:
    cdef uint64_t word = 0, mixed = size
    cdef int64_t at = 0
    while at < size:
        memcpy(&word, data + at, min(8, size - at))
        mixed = (mixed ^ word) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
        at += 8
    return mixed


cdef struct Text:
    const uint8_t* data
    int64_t size


@cython.final
@cython.internal
cdef class Seen:
    """The distinct strings of one site, which must stay where they are until it is cleared."""

    cdef int32_t[::1] table  # a number plus 1, or 0
    cdef uint8_t[::1] memory
    cdef Text* texts
    cdef int64_t slots
    cdef int32_t count

    def __cinit__(self, int64_t most):
        self.table = np.empty(4 * most + FEW, np.int32)
        self.memory = np.empty(most * sizeof(Text), np.uint8)
        self.texts = <Text*>&self.memory[0]

    cdef inline void clear(self, int64_t coming) noexcept nogil:
        self.slots, self.count = FEW, 0
        while self.slots < 2 * coming - FEW:
            self.slots *= 2
        memset(&self.table[0], 0, self.slots * sizeof(int32_t))

    cdef inline int32_t number(self, const uint8_t* data, int64_t size) noexcept nogil:
        """In order of first appearance."""
        cdef int64_t slot = hash_of(data, size) & (self.slots - 1) if self.slots > FEW else 0
        cdef Text other
        while self.table[slot]:
            other = self.texts[self.table[slot] - 1]
            if size == other.size and not memcmp(data, other.data, size):
                return self.table[slot] - 1
            slot = (slot + 1) & (self.slots - 1)
        self.texts[self.count] = Text(data, size)
        self.count += 1
        self.table[slot] = self.count
        return self.count - 1


def distinct(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] sites,
):
    """Number each site's strings in order of first appearance.

    Returns the numbers, the first string with each number, and the offsets of those by site.
    """
    cdef Seen seen = Seen(np.max(np.diff(sites), initial=0))
    cdef int32_t[::1] numbers = np.empty(starts.shape[0], np.int32)
    cdef int64_t[::1] firsts = np.empty(starts.shape[0], np.int64)
    cdef int64_t[::1] offsets = np.zeros(sites.shape[0], np.int64)
    cdef int64_t site, string, found = 0
    with nogil:
        for site in range(sites.shape[0] - 1):
            seen.clear(sites[site + 1] - sites[site])
            for string in range(sites[site], sites[site + 1]):
                firsts[found] = string
                numbers[string] = seen.number(
                    &data[0] + starts[string], stops[string] - starts[string]
                )
                found = offsets[site] + seen.count
            offsets[site + 1] = found
    return np.asarray(numbers), np.asarray(firsts)[:found], np.asarray(offsets)


def differences(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] refs,
    const int64_t[::1] alts,
):
    """Per pair of strings, once what they share at both ends is off: the size of each, and where
    those are equal, how many letters differ as they stand and with one reverse-complemented.

    The letters are ACGTN.
    """
    result = np.zeros((4, alts.shape[0]), np.int64)
    cdef int64_t[:, ::1] found = result
    cdef uint8_t[256] complement = list(bytes.maketrans(b"ACGT", b"TGCA"))
    cdef const uint8_t* ref
    cdef const uint8_t* alt
    cdef int64_t pair, at, ref_size, alt_size
    with nogil:
        for pair in range(alts.shape[0]):
            ref, ref_size = &data[0] + starts[refs[pair]], stops[refs[pair]] - starts[refs[pair]]
            alt, alt_size = &data[0] + starts[alts[pair]], stops[alts[pair]] - starts[alts[pair]]
            while ref_size and alt_size and ref[ref_size - 1] == alt[alt_size - 1]:
                ref_size, alt_size = ref_size - 1, alt_size - 1
            while ref_size and alt_size and ref[0] == alt[0]:
                ref, alt, ref_size, alt_size = ref + 1, alt + 1, ref_size - 1, alt_size - 1
            found[0, pair], found[1, pair] = ref_size, alt_size
            for at in range(ref_size if ref_size == alt_size else 0):
                found[2, pair] += ref[at] != alt[at]
                found[3, pair] += ref[at] != complement[alt[alt_size - 1 - at]]
    return result


cdef struct Entry:
    int64_t start  # of its steps
    int32_t size
    int32_t next  # the site's next route, or -1


cdef struct Crowd:
    # The routes of a site that has too many to go through.
    int32_t* members  # the entry of each number
    int32_t* table  # by hash: a number plus 1, or 0
    int64_t count, room, slots, step_count


cdef void* with_room(void* memory, int64_t* room, int64_t needed, size_t item) except NULL nogil:
    if memory == NULL or needed > room[0]:
        room[0] = 2 * needed + 1
        memory = realloc(memory, room[0] * item)
        if memory == NULL:
            with gil:
                raise MemoryError
    return memory


@cython.final
cdef class RouteLists:
    """The distinct routes of each site, numbered within it in order of first appearance.

    One thread adds at a time. After that, any number may read.
    """

    cdef int32_t[::1] firsts  # per site: an entry; -1 for none; or -2 less its crowd's index
    cdef Crowd* crowds
    cdef int64_t crowd_count, crowd_room
    cdef Entry* entries
    cdef int32_t* steps
    cdef int64_t entry_count, entry_room, step_count, step_room

    def __cinit__(self, int64_t site_count):
        self.firsts = np.full(site_count, -1, np.int32)

    def __dealloc__(self):
        cdef int64_t crowd
        for crowd in range(self.crowd_count):
            free(self.crowds[crowd].members)
            free(self.crowds[crowd].table)
        free(self.crowds)
        free(self.entries)
        free(self.steps)

    def add(
        self,
        const int32_t[::1] sites,
        const int32_t[::1] steps,
        const int64_t[::1] places,
        const int32_t[::1] spans,
    ):
        """Returns the number of each crossing's route."""
        cdef int32_t[::1] numbers = np.empty(sites.shape[0], np.int32)
        cdef int64_t crossing
        with nogil:
            for crossing in range(sites.shape[0]):
                numbers[crossing] = self.number(
                    sites[crossing], &steps[places[crossing]], spans[crossing]
                )
        return np.asarray(numbers)

    cdef inline int32_t number(
        self, int32_t site, const int32_t* entrance, int32_t span
    ) except -1 nogil:
        cdef int32_t number = 0, last = -1, entry = self.firsts[site]
        if entry < -1:
            return self.number_in_crowd(self.crowd_of(site), entrance, span)
        while entry >= 0:
            if self.holds(entry, entrance, span):
                return number
            last, entry, number = entry, self.entries[entry].next, number + 1
        entry = self.append(last, entrance, span)
        if last < 0:
            self.firsts[site] = entry
        elif number == CROWDED:
            self.make_crowd(site)
        return number

    cdef inline bint holds(
        self, int32_t entry, const int32_t* entrance, int32_t span
    ) noexcept nogil:
        return self.entries[entry].size == max(span, -span) + 1 and is_route(
            self.steps + self.entries[entry].start, entrance, span
        )

    cdef inline int32_t append(
        self, int32_t last, const int32_t* entrance, int32_t span
    ) except -1 nogil:
        """A new entry, which follows `last` if that is one."""
        cdef int32_t size = max(span, -span) + 1
        self.steps = <int32_t*>with_room(
            self.steps, &self.step_room, self.step_count + size, sizeof(int32_t)
        )
        self.entries = <Entry*>with_room(
            self.entries, &self.entry_room, self.entry_count + 1, sizeof(Entry)
        )
        self.entries[self.entry_count] = Entry(self.step_count, size, -1)
        self.step_count += copy_route(self.steps + self.step_count, entrance, span)
        if last >= 0:
            self.entries[last].next = self.entry_count
        self.entry_count += 1
        return self.entry_count - 1

    cdef inline Crowd* crowd_of(self, int32_t site) noexcept nogil:
        return &self.crowds[-2 - self.firsts[site]] if self.firsts[site] < -1 else NULL

    cdef int make_crowd(self, int32_t site) except -1 nogil:
        cdef int32_t entry = self.firsts[site]
        self.crowds = <Crowd*>with_room(
            self.crowds, &self.crowd_room, self.crowd_count + 1, sizeof(Crowd)
        )
        self.crowds[self.crowd_count] = Crowd(NULL, NULL, 0, 0, 0, 0)
        self.firsts[site] = -2 - self.crowd_count
        self.crowd_count += 1
        while entry >= 0:
            self.enrol(self.crowd_of(site), entry)
            entry = self.entries[entry].next
        return 0

    cdef int32_t number_in_crowd(
        self, Crowd* crowd, const int32_t* entrance, int32_t span
    ) except -1 nogil:
        cdef int32_t found = crowd.table[self.slot_of(crowd, entrance, span)]
        if found:
            return found - 1
        self.enrol(crowd, self.append(crowd.members[crowd.count - 1], entrance, span))
        return crowd.count - 1

    cdef inline int64_t slot_of(
        self, const Crowd* crowd, const int32_t* entrance, int32_t span
    ) noexcept nogil:
        """Where the route is in the table, or would go."""
        cdef int64_t slot = route_hash(entrance, span) & (crowd.slots - 1)
        while crowd.table[slot] and not self.holds(
            crowd.members[crowd.table[slot] - 1], entrance, span
        ):
            slot = (slot + 1) & (crowd.slots - 1)
        return slot

    cdef int enrol(self, Crowd* crowd, int32_t entry) except -1 nogil:
        cdef int64_t number, first = crowd.count
        cdef Entry member
        crowd.members = <int32_t*>with_room(
            crowd.members, &crowd.room, crowd.count + 1, sizeof(int32_t)
        )
        crowd.members[crowd.count] = entry
        crowd.count += 1
        crowd.step_count += self.entries[entry].size
        if 2 * crowd.count > crowd.slots:
            free(crowd.table)
            crowd.slots, first = max(2 * crowd.slots, 4 * CROWDED), 0
            crowd.table = <int32_t*>calloc(crowd.slots, sizeof(int32_t))
            if crowd.table == NULL:
                with gil:
                    raise MemoryError
        for number in range(first, crowd.count):
            member = self.entries[crowd.members[number]]
            crowd.table[self.slot_of(crowd, self.steps + member.start, member.size - 1)] = (
                number + 1
            )
        return 0

    cdef inline int32_t entry_of(self, int32_t site, int32_t number) noexcept nogil:
        cdef int32_t _, entry = self.firsts[site]
        if entry < -1:
            return self.crowd_of(site).members[number]
        for _ in range(number):
            entry = self.entries[entry].next
        return entry

    def totals(self, const int32_t[::1] sites):
        """For each of these sites: how many routes it has, and how many steps those have."""
        result = np.zeros((2, sites.shape[0]), np.int64)
        cdef int64_t[:, ::1] sums = result
        cdef int64_t at
        cdef int32_t entry
        with nogil:
            for at in range(sites.shape[0]):
                entry = self.firsts[sites[at]]
                if entry < -1:
                    sums[0, at] = self.crowd_of(sites[at]).count
                    sums[1, at] = self.crowd_of(sites[at]).step_count
                while entry >= 0:
                    sums[0, at] += 1
                    sums[1, at] += self.entries[entry].size
                    entry = self.entries[entry].next
        return result[0], result[1]

    def routes(self, const int32_t[::1] sites):
        """The offsets of routes by site, the offsets of steps by route, and the steps."""
        route_counts, step_counts = self.totals(sites)
        cdef int64_t[::1] site_offsets = np.zeros(sites.shape[0] + 1, np.int64)
        cdef int64_t[::1] offsets = np.zeros(route_counts.sum() + 1, np.int64)
        cdef int32_t[::1] out = np.empty(step_counts.sum(), np.int32)
        cdef int64_t at, route = 0
        cdef int32_t entry
        with nogil:
            for at in range(sites.shape[0]):
                entry = self.entry_of(sites[at], 0)
                while entry >= 0:
                    offsets[route + 1] = offsets[route] + copy_route(
                        &out[offsets[route]],
                        self.steps + self.entries[entry].start,
                        self.entries[entry].size - 1,
                    )
                    route, entry = route + 1, self.entries[entry].next
                site_offsets[at + 1] = route
        return np.asarray(site_offsets), np.asarray(offsets), np.asarray(out)

    def chosen(self, const int32_t[::1] sites, const int32_t[::1] numbers):
        """One route of each of these sites: the offsets of steps by route, and the steps."""
        cdef int64_t[::1] starts = np.empty(sites.shape[0], np.int64)
        cdef int64_t[::1] offsets = np.zeros(sites.shape[0] + 1, np.int64)
        cdef int64_t at
        cdef int32_t entry
        with nogil:
            for at in range(sites.shape[0]):
                entry = self.entry_of(sites[at], numbers[at])
                starts[at] = self.entries[entry].start
                offsets[at + 1] = offsets[at] + self.entries[entry].size
        cdef int32_t[::1] out = np.empty(offsets[sites.shape[0]], np.int32)
        with nogil:
            for at in range(sites.shape[0]):
                copy_route(
                    &out[offsets[at]], self.steps + starts[at], offsets[at + 1] - offsets[at] - 1
                )
        return np.asarray(offsets), np.asarray(out)


def copy_routes(
    const int32_t[::1] steps,
    const int64_t[::1] places,
    const int32_t[::1] spans,
    const int64_t[::1] targets,
    int32_t[::1] out,
):
    cdef int64_t route
    with nogil:
        for route in range(places.shape[0]):
            copy_route(&out[targets[route]], &steps[places[route]], spans[route])


cdef inline int64_t copy_route(int32_t* out, const int32_t* entrance, int32_t span) noexcept nogil:
    """Copy the steps from entrance to exit, on the other strand if that is back; count them."""
    cdef int64_t at, size = max(span, -span) + 1
    for at in range(size):
        out[at] = (entrance - at)[0] ^ 1 if span < 0 else entrance[at]
    return size


cdef inline uint64_t route_hash(const int32_t* entrance, int32_t span) noexcept nogil:
    cdef uint64_t mixed = 0
    cdef int64_t at
    for at in range(1, max(span, -span)):
        mixed ^= (entrance - at)[0] ^ 1 if span < 0 else entrance[at]
        mixed = (mixed + 1) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed


cdef inline bint is_route(
    const int32_t* route, const int32_t* entrance, int32_t span
) noexcept nogil:
    """Whether `copy_route` would give these steps. The two share their site, and so their ends."""
    cdef int64_t at
    for at in range(1, max(span, -span)):
        if route[at] != ((entrance - at)[0] ^ 1 if span < 0 else entrance[at]):
            return False
    return True
