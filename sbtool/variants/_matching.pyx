"""Compares and finds bases as a VCF sees them: in either case, and all but A, C, G and T as N."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

import numpy as np

cdef enum:
    OTHER = 4
    SEED = 20
    SIEVE_BITS = 24

SEED_LENGTH = SEED
cdef uint8_t[256] code = [
    b"ACGT".index(base) if base in b"ACGT" else OTHER for base in bytes(range(256)).upper()
]


def matching(
    const uint8_t[::1] a,
    const int64_t[:] a_from,
    const uint8_t[::1] b,
    const int64_t[:] b_from,
    const int64_t[:] limits,
    bint backwards=False,
):
    """Per row: how many bases agree, up to its limit. Backwards, the first is before `from`."""
    cdef int64_t[::1] counts = np.zeros(limits.shape[0], np.int64)
    cdef int64_t row, i, j, step = -1 if backwards else 1
    with nogil:
        for row in range(limits.shape[0]):
            i, j = a_from[row] - backwards, b_from[row] - backwards
            while counts[row] < limits[row] and code[a[i]] == code[b[j]]:
                counts[row] += 1
                i += step
                j += step
    return np.asarray(counts)


def seeds_at(const uint8_t[::1] text, const int64_t[:] starts):
    """The SEED_LENGTH bases from each start as a number; -1 if one is no base."""
    cdef int64_t[::1] seeds = np.zeros(starts.shape[0], np.int64)
    cdef int64_t row, at
    with nogil:
        for row in range(starts.shape[0]):
            for at in range(starts[row], starts[row] + SEED):
                if code[text[at]] == OTHER:
                    seeds[row] = -1
                    break
                seeds[row] = seeds[row] << 2 | code[text[at]]
    return np.asarray(seeds)


cdef inline uint64_t sieve_slot(uint64_t seed) noexcept nogil:
    return (seed * 0x9E3779B97F4A7C15ULL) >> (64 - SIEVE_BITS)


def sift(
    const uint8_t[::1] text,
    const int64_t[:] starts,
    const int64_t[:] stops,
    const int64_t[:] seeds,
):
    """Rows (span, start in the text, seed): every place of the seeds, and a few of others."""
    cdef uint8_t[::1] sieve = np.zeros(1 << (SIEVE_BITS - 3), np.uint8)
    cdef int64_t[:, ::1] found = np.empty((1024, 3), np.int64)
    cdef int64_t row, at, clean, count = 0
    cdef uint64_t slot, seed = 0
    with nogil:
        for row in range(seeds.shape[0]):
            slot = sieve_slot(seeds[row])
            sieve[slot >> 3] |= 1 << (slot & 7)
        for row in range(starts.shape[0]):
            clean = 0
            for at in range(starts[row], stops[row]):
                clean = 0 if code[text[at]] == OTHER else clean + 1
                seed = (seed << 2 | code[text[at]] & 3) & ((1ULL << 2 * SEED) - 1)
                slot = sieve_slot(seed)
                if clean < SEED or not sieve[slot >> 3] >> (slot & 7) & 1:
                    continue
                if count == found.shape[0]:
                    with gil:
                        found = np.concatenate([found, found])
                found[count, 0], found[count, 1], found[count, 2] = row, at + 1 - SEED, seed
                count += 1
    return np.asarray(found)[:count]
