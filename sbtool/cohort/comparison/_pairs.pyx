"""Counts the SNPs between samples."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

import numpy as np


cdef inline bint is_snp(uint8_t one, uint8_t other, bint is_close) noexcept nogil:
    if not ((one ^ other) & 15 and one & 15 and other & 15):
        return False
    return not (is_close and (one >> 4 & other or other >> 4 & one))


def count_snps(
    const uint8_t[::1] own, const uint8_t[:, ::1] others, const uint8_t[::1] is_close,
    const int64_t[::1] positions, const uint8_t[::1] in_core, int64_t window,
):
    """A row for each other sample: its SNPs, those in the core, and those outside clusters.

    The low half of a genotype has a bit for each allele, or none if it is unknown. The high half
    has those that the sample has elsewhere, and which make no SNP with a close sample.
    A cluster is three SNPs within `window` positions.
    """
    cdef int64_t[:, ::1] counts = np.zeros((others.shape[0], 3), np.int64)
    cdef int64_t row, site, sites = own.shape[0], snps, core, clustered, unmarked, last, before_last
    cdef uint64_t eight, other_eight
    cdef const uint8_t* other
    with nogil:
        for row in range(others.shape[0] if sites else 0):
            other, site, snps, core, clustered, unmarked = &others[row, 0], 0, 0, 0, 0, 0
            last = before_last = positions[0] - window
            while site < sites:
                if site & 7 == 0 and site + 8 <= sites:
                    memcpy(&eight, &own[site], 8)
                    memcpy(&other_eight, other + site, 8)
                    if eight == other_eight:
                        site += 8
                        continue
                if is_snp(own[site], other[site], is_close[row]):
                    snps, core, unmarked = snps + 1, core + in_core[site], min(unmarked + 1, 3)
                    if positions[site] - before_last < window:
                        clustered, unmarked = clustered + unmarked, 0
                    before_last, last = last, positions[site]
                site += 1
            counts[row, 0], counts[row, 1], counts[row, 2] = snps, core, snps - clustered
    return np.asarray(counts)
