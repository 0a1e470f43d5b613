"""Finds where a few k-mers occur in much text.

Only every few places of the text are looked at. So a k-mer is listed under that many windows, each
one letter further in, and wherever it occurs, exactly one of them starts at such a place.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from sbtool._prefetch cimport prefetch

import numpy as np

cdef enum:
    MIN_WINDOW = 16  # shorter ones would match by chance all over a genome
    # The bits of the sieve for each list, as a power of two.
    SPARSENESS = 5
    BATCH = 2048


@cython.final
cdef class KmerSet:
    """Rows of k letters. Case does not matter, and U is T. Threads may search side by side.

    `firsts` has for each row the first that is equal to it, or -1 if it holds no k-mer of bases.
    """

    cdef readonly object firsts
    cdef const uint8_t[:, ::1] kmers
    cdef uint8_t[::1] sieve
    # Lists of the windows that share a hash, each `row << offset_bits | offset`; -1 ends one.
    cdef int64_t[::1] latest, earlier
    cdef Py_ssize_t k, stride, window
    cdef int shift, offset_bits

    def __cinit__(self, const uint8_t[:, ::1] kmers, Py_ssize_t max_stride):
        cdef Py_ssize_t row, count = kmers.shape[0]
        if kmers.shape[1] < 1:
            raise ValueError("a k-mer needs a letter")
        self.kmers, self.k = kmers, kmers.shape[1]
        self.stride = max(1, min(self.k - MIN_WINDOW + 1, max_stride))
        self.offset_bits = int(self.stride - 1).bit_length()
        self.window = self.k - self.stride + 1
        cdef int bits = max(int(count * self.stride).bit_length(), 10)
        self.shift = 64 - bits - SPARSENESS
        self.sieve = np.zeros(<size_t>1 << bits + SPARSENESS - 3, np.uint8)
        self.latest = np.full(<size_t>1 << bits, -1, np.int64)
        self.earlier = np.empty(count << self.offset_bits, np.int64)
        self.firsts = np.empty(count, np.int64)
        cdef int64_t[::1] firsts = self.firsts
        with nogil:
            for row in range(count):
                firsts[row] = self._add(row)

    def find(self, const uint8_t[::1] text):
        """Where each occurrence starts, in no order, and the first row that it equals."""
        starts, rows = np.empty((2, text.shape[0]), np.int64)
        cdef int64_t[::1] out_starts = starts, out_rows = rows
        cdef const uint8_t* letters = &text[0]
        cdef int64_t[BATCH] places, entries
        cdef Py_ssize_t start, hit, at = 0, found = 0, length = text.shape[0]
        cdef int64_t entry
        with nogil:
            while at + self.window <= length:
                for hit in range(self._suspects(letters, length, &at, places, entries)):
                    entry = entries[hit]
                    while entry >= 0:
                        start = places[hit] - (entry & (1 << self.offset_bits) - 1)
                        if 0 <= start <= length - self.k and self._is_row(letters + start, entry):
                            out_starts[found], out_rows[found] = start, entry >> self.offset_bits
                            found += 1
                        entry = self.earlier[entry]
        return starts[:found].copy(), rows[:found].copy()

    cdef Py_ssize_t _suspects(
        self, const uint8_t* letters, Py_ssize_t length, Py_ssize_t* at, int64_t* places,
        int64_t* entries,
    ) noexcept nogil:
        """Of the next BATCH places, those that pass the sieve, with the first entry of each list.

        Each table is read for all of them in turn, so that the cache misses overlap.
        """
        cdef const uint8_t* sieve = &self.sieve[0]
        cdef Py_ssize_t hit, place = at[0], count = 0
        cdef Py_ssize_t window = self.window, stride = self.stride
        cdef Py_ssize_t stop = min(length - window + 1, place + BATCH * stride)
        cdef int shift = self.shift
        cdef uint64_t bit
        while place < stop:
            bit = _hash(letters + place, window) >> shift
            places[count], entries[count] = place, bit >> SPARSENESS
            count += sieve[bit >> 3] >> (bit & 7) & 1
            place += stride
        at[0] = place
        for hit in range(count):
            entries[hit] = self.latest[entries[hit]]
            prefetch(&self.earlier[entries[hit]])
            prefetch(&self.kmers[entries[hit] >> self.offset_bits, 0])
        return count

    cdef int64_t _add(self, int64_t row) noexcept nogil:
        cdef const uint8_t* letters = &self.kmers[row, 0]
        if not self._is_row(letters, row << self.offset_bits):
            return -1
        cdef uint64_t bit = _hash(letters, self.window) >> self.shift
        cdef int64_t offset, entry = self.latest[bit >> SPARSENESS]
        while entry >= 0:
            if self._is_row(letters, entry):
                return entry >> self.offset_bits
            entry = self.earlier[entry]
        for offset in range(self.stride):
            bit = _hash(letters + offset, self.window) >> self.shift
            entry = row << self.offset_bits | offset
            self.sieve[bit >> 3] |= 1 << (bit & 7)
            self.earlier[entry] = self.latest[bit >> SPARSENESS]
            self.latest[bit >> SPARSENESS] = entry
        return row

    cdef inline bint _is_row(self, const uint8_t* letters, int64_t entry) noexcept nogil:
        """Whether the letters are bases, and the entry's. No early exit, so it is vectorised."""
        cdef const uint8_t* bases = &self.kmers[entry >> self.offset_bits, 0]
        cdef uint8_t upper, wrong = 0
        cdef Py_ssize_t i, k = self.k
        for i in range(k):
            upper = letters[i] & 0xDF
            wrong |= (upper ^ bases[i]) & 6
            wrong |= (upper != c"A") & (upper != c"C") & (upper != c"G") & (upper | 1 != c"U")
        return not wrong


cdef inline uint64_t _hash(const uint8_t* letters, Py_ssize_t length) noexcept nogil:
    """Of the two bits in each letter that tell the bases apart. The high bits are well mixed."""
    cdef uint64_t word = 0, mixed = 0
    cdef Py_ssize_t at = 0
    if length < 8:
        memcpy(&word, letters, length)
    else:
        while at + 8 < length:
            memcpy(&word, letters + at, 8)
            mixed = _mixed(mixed, word)
            at += 8
        memcpy(&word, letters + length - 8, 8)
    return _mixed(mixed, word)


cdef inline uint64_t _mixed(uint64_t before, uint64_t letters) noexcept nogil:
    return ((before >> 29 | before << 35) ^ letters & 0x0606060606060606ULL) * 0x9E3779B97F4A7C15ULL
