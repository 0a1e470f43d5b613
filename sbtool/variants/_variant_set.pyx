"""Numbers variants, so that equal ones share a number."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp, memcpy

import numpy as np


cdef with_room(array, int64_t used, int64_t needed):
    if needed <= len(array):
        return array
    grown = np.empty(2 * needed, np.asarray(array).dtype)  # untouched pages cost nothing
    grown[:used] = array[:used]
    return grown


@cython.final
cdef class VariantSet:
    """Of variants with one ALT, on one sequence. Numbers are in order of first appearance."""

    cdef int64_t[::1] starts, stops, alt_offsets
    cdef uint8_t[::1] alts
    cdef int32_t[::1] latest  # per stretch of the sequence: a variant that starts there, or -1
    cdef int32_t[::1] earlier  # per variant: the next such
    cdef int32_t count

    def __cinit__(self, int64_t length):
        self.latest = np.full(stretch_of(length) + 1, -1, np.int32)
        self.starts, self.stops, self.alt_offsets = np.zeros((3, 1), np.int64)
        self.alts, self.earlier = np.empty(1, np.uint8), np.empty(1, np.int32)

    def add(
        self,
        const int64_t[:] starts,
        const int64_t[:] stops,
        const uint8_t[::1] alts,
        const int64_t[:] alt_starts,
        const int64_t[:] alt_stops,
    ):
        """Returns the number of each, and whether it is the first with that number."""
        self.make_room(starts.shape[0], np.sum(alt_stops) - np.sum(alt_starts))
        cdef int32_t[::1] numbers = np.empty(starts.shape[0], np.int32)
        cdef uint8_t[::1] is_new = np.empty(starts.shape[0], np.uint8)
        cdef int64_t row, size
        cdef const uint8_t* alt
        with nogil:
            for row in range(starts.shape[0]):
                alt, size = &alts[0] + alt_starts[row], alt_stops[row] - alt_starts[row]
                numbers[row] = self.find(starts[row], stops[row], alt, size)
                is_new[row] = numbers[row] < 0
                if is_new[row]:
                    numbers[row] = self.append(starts[row], stops[row], alt, size)
        return np.asarray(numbers), np.asarray(is_new).view(np.bool_)

    def columns(self):
        """The starts, the stops, the bases of all ALTs, and the offsets of those."""
        return (
            np.asarray(self.starts)[: self.count],
            np.asarray(self.stops)[: self.count],
            np.asarray(self.alts)[: self.alt_offsets[self.count]],
            np.asarray(self.alt_offsets)[: self.count + 1],
        )

    cdef make_room(self, int64_t more, int64_t more_bases):
        cdef int64_t count = self.count, bases = self.alt_offsets[count]
        self.starts = with_room(self.starts, count, count + more)
        self.stops = with_room(self.stops, count, count + more)
        self.earlier = with_room(self.earlier, count, count + more)
        self.alt_offsets = with_room(self.alt_offsets, count + 1, count + 1 + more)
        self.alts = with_room(self.alts, bases, bases + more_bases)

    cdef int32_t find(
        self, int64_t start, int64_t stop, const uint8_t* alt, int64_t size
    ) noexcept nogil:
        cdef int32_t other = self.latest[stretch_of(start)]
        while other >= 0 and not (
            self.starts[other] == start
            and self.stops[other] == stop
            and self.alt_offsets[other + 1] - self.alt_offsets[other] == size
            and not memcmp(&self.alts[0] + self.alt_offsets[other], alt, size)
        ):
            other = self.earlier[other]
        return other

    cdef int32_t append(
        self, int64_t start, int64_t stop, const uint8_t* alt, int64_t size
    ) noexcept nogil:
        cdef int32_t number = self.count
        self.starts[number], self.stops[number] = start, stop
        memcpy(&self.alts[0] + self.alt_offsets[number], alt, size)
        self.alt_offsets[number + 1] = self.alt_offsets[number] + size
        self.earlier[number] = self.latest[stretch_of(start)]
        self.latest[stretch_of(start)] = number
        self.count += 1
        return number


cdef inline int64_t stretch_of(int64_t place) noexcept nogil:
    return place >> 6  # so many bases hold few variants, even of many genomes
