"""Writes the samples' columns of a VCF."""

from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np


def sample_columns(
    const int32_t[:, ::1] alleles,
    const int64_t[::1] ploidies,
    uint8_t separator,
    const int64_t[::1] allele_offsets,
    const int64_t[:, :] depths,
    const int64_t[:, :] qualities,
):
    """The text and its offsets by variant, and how many haplotypes carry each allele.

    Each sample gets a tab and GT; then AD, DP and GQ, unless `depths` is None.
    """
    cdef int64_t variants = alleles.shape[0], samples = ploidies.shape[0]
    cdef bint has_depths = depths is not None
    room = alleles.size * _width(alleles)
    if has_depths:
        room += (depths.size + qualities.size) * _width(np.sum(depths))
        room += qualities.size * _width(qualities)
    cdef uint8_t[::1] text = np.empty(room, np.uint8)
    cdef int64_t[::1] offsets = np.zeros(variants + 1, np.int64)
    cdef int64_t[::1] carriers = np.zeros(allele_offsets[variants], np.int64)
    cdef int64_t variant, sample, haplotype, stop, first, row, total
    cdef uint8_t* out = &text[0]
    cdef uint8_t lead
    cdef int32_t allele
    with nogil:
        for variant in range(variants):
            first, stop = allele_offsets[variant], 0
            for sample in range(samples):
                lead, stop = c"\t", stop + ploidies[sample]
                for haplotype in range(stop - ploidies[sample], stop):
                    allele = alleles[variant, haplotype]
                    if allele >= 0:
                        carriers[first + allele] += 1
                    out, lead = _put(out, lead, allele), separator
                if has_depths:
                    lead, total = c":", 0
                    for row in range(first, allele_offsets[variant + 1]):
                        out, lead = _put(out, lead, depths[row, sample]), c","
                        total += depths[row, sample]
                    out = _put(_put(out, c":", total), c":", qualities[variant, sample])
            offsets[variant + 1] = out - &text[0]
    return np.asarray(text), np.asarray(offsets), np.asarray(carriers)


cdef int64_t _width(numbers):
    """The most that `_put` writes for one of them."""
    return 1 + len(str(np.max(numbers, initial=0)))


cdef inline uint8_t* _put(uint8_t* out, uint8_t lead, int64_t number) noexcept nogil:
    """Writes `lead`, then the number, or a dot for one below 0. Returns where that ends."""
    out[0] = lead
    if number < 10:
        out[1] = c"." if number < 0 else c"0" + number
        return out + 2
    return _put_digits(out + 1, number)


cdef uint8_t* _put_digits(uint8_t* out, int64_t number) noexcept nogil:
    if number > 9:
        out = _put_digits(out, number // 10)
    out[0] = c"0" + number % 10
    return out + 1
