"""Notes which route each haplotype takes at each locus, and writes that as genotypes."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


def claim(int32_t[::1] calls, const int32_t[::1] loci, const int32_t[::1] routes):
    """Give each locus whose call is 0 its first route, plus 1. A locus below 0 is none.

    Returns the crossings that came later with another route.
    """
    cdef int64_t[::1] others = np.empty(loci.shape[0], np.int64)
    cdef int64_t crossing, count = 0
    with nogil:
        for crossing in range(loci.shape[0]):
            if loci[crossing] < 0:
                continue
            if not calls[loci[crossing]]:
                calls[loci[crossing]] = routes[crossing] + 1
            elif calls[loci[crossing]] != routes[crossing] + 1:
                others[count], count = crossing, count + 1
    return np.array(others[:count])


def genotype(
    const int32_t[:, ::1] calls,
    const uint8_t[::1] separators,
    const int64_t[::1] first_routes,
    const int32_t[::1] route_alleles,
    const int64_t[::1] first_alleles,
):
    """The genotypes' text and its offsets by locus, and how many haplotypes carry each allele.

    `calls` has a row for each haplotype, which is written after its separator.
    """
    cdef int64_t locus, haplotype, written = 0, loci = calls.shape[1]
    cdef int64_t widest = 1 + len(str(np.max(route_alleles, initial=0)))
    cdef uint8_t[::1] text = np.empty(calls.shape[0] * loci * widest, np.uint8)
    cdef int64_t[::1] offsets = np.zeros(loci + 1, np.int64)
    cdef int64_t[::1] carriers = np.zeros(first_alleles[loci], np.int64)
    cdef int32_t allele
    with nogil:
        for locus in range(loci):
            for haplotype in range(calls.shape[0]):
                text[written] = separators[haplotype]
                if calls[haplotype, locus]:
                    allele = route_alleles[first_routes[locus] + calls[haplotype, locus] - 1]
                    carriers[first_alleles[locus] + allele] += 1
                    written += 1 + put_number(&text[written + 1], allele)
                else:
                    text[written + 1] = b"."
                    written += 2
            offsets[locus + 1] = written
    return np.asarray(text), np.asarray(offsets), np.asarray(carriers)


cdef inline int put_number(uint8_t* out, int32_t number) noexcept nogil:
    """Returns how many digits it has."""
    cdef int digits = put_number(out, number // 10) if number > 9 else 0
    out[digits] = 48 + number % 10
    return digits + 1
