"""Notes which route each haplotype takes at each locus, and which allele that is."""

from libc.stdint cimport int32_t, int64_t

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


def alleles_of(
    const int32_t[:, ::1] calls, const int64_t[::1] first_routes, const int32_t[::1] route_alleles
):
    """From a row of calls per haplotype, a row of alleles per locus; -1 where the call is 0."""
    cdef int32_t[:, ::1] alleles = np.empty((calls.shape[1], calls.shape[0]), np.int32)
    cdef int64_t locus, haplotype
    cdef int32_t call
    with nogil:
        for locus in range(calls.shape[1]):
            for haplotype in range(calls.shape[0]):
                call = calls[haplotype, locus]
                alleles[locus, haplotype] = (
                    route_alleles[first_routes[locus] + call - 1] if call else -1
                )
    return np.asarray(alleles)
