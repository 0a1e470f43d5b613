"""Tells apart the byte strings of each site."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

cdef enum:
    FEW = 8  # so many strings are compared faster than they are hashed


cdef inline uint64_t hash_of(const uint8_t* data, int64_t size) noexcept nogil:
    cdef uint64_t word = 0, mixed = size
    cdef int64_t at = 0
    while at < size:
        memcpy(&word, data + at, min(8, size - at))
        mixed = (mixed ^ word) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
        at += 8
    return mixed


def distinct(
    const uint8_t[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] stops,
    const int64_t[::1] sites,
):
    """Number each site's strings in order of first appearance.

    Returns the numbers, the first string with each number, and the offsets of those by site.
    """
    cdef int64_t count = sites.shape[0] - 1, most = np.max(np.diff(sites), initial=0)
    cdef int32_t[::1] numbers = np.empty(starts.shape[0], np.int32)
    cdef int64_t[::1] firsts = np.empty(starts.shape[0], np.int64)
    cdef int64_t[::1] offsets = np.zeros(count + 1, np.int64)
    cdef int32_t[::1] table = np.empty(4 * most + FEW, np.int32)  # a number plus 1, or 0
    cdef int64_t site, string, other, size, slots, slot, found = 0
    cdef const uint8_t* text
    with nogil:
        for site in range(count):
            slots = FEW
            while slots < 2 * (sites[site + 1] - sites[site]) - FEW:
                slots *= 2
            memset(&table[0], 0, slots * sizeof(int32_t))
            for string in range(sites[site], sites[site + 1]):
                text, size = &data[0] + starts[string], stops[string] - starts[string]
                slot = hash_of(text, size) & (slots - 1) if slots > FEW else 0
                while table[slot]:
                    other = firsts[offsets[site] + table[slot] - 1]
                    if size == stops[other] - starts[other] and not memcmp(
                        text, &data[0] + starts[other], size
                    ):
                        break
                    slot = (slot + 1) & (slots - 1)
                if not table[slot]:
                    firsts[found] = string
                    found += 1
                    table[slot] = found - offsets[site]
                numbers[string] = table[slot] - 1
            offsets[site + 1] = found
    return np.asarray(numbers), np.asarray(firsts)[:found], np.asarray(offsets)
