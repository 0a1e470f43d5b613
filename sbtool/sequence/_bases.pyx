"""Loops over bases: comparing and copying them."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

import numpy as np

cdef enum:
    OTHER = 4

COMPLEMENT = bytes.maketrans(b"ACGTUMRYKVHDBacgtumrykvhdb", b"TGCAAKYRMBDHVtgcaakyrmbdhv")
cdef uint8_t[256] complement = list(COMPLEMENT)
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
    """Per row: how many bases agree, up to its limit. Backwards, the first is before `from`.

    They agree as in a VCF: in either case, and with all but A, C, G and T as N.
    """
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


def copy_spans(
    const uint8_t[::1] data,
    const int64_t[:] starts,
    const int64_t[:] stops,
    const uint8_t[:] reverse,
    uint8_t[::1] out,
    const int64_t[:] places,
):
    """Copy each span to its place in `out`, as its reverse complement where `reverse`."""
    cdef int64_t row, at, size
    with nogil:
        for row in range(starts.shape[0]):
            size = stops[row] - starts[row]
            if reverse[row]:
                for at in range(size):
                    out[places[row] + at] = complement[data[stops[row] - 1 - at]]
            elif size > 0:
                memcpy(&out[places[row]], &data[starts[row]], size)


def translate_spans(
    const uint8_t[::1] data,
    const int64_t[:] starts,
    const int64_t[:] stops,
    const uint8_t[::1] alphabet,
    uint8_t[::1] out,
):
    """Write the spans one after another, with each letter looked up in the 256 of `alphabet`."""
    cdef const uint8_t* letters = &alphabet[0]
    cdef const uint8_t* source
    cdef uint8_t* target = &out[0]
    cdef int64_t row, at, size
    with nogil:
        for row in range(starts.shape[0]):
            source, size = &data[0] + starts[row], stops[row] - starts[row]
            for at in range(size):
                target[at] = letters[source[at]]
            target += size


def flank_spans(
    const uint8_t[::1] data,
    const int64_t[:] starts,
    const int64_t[:] stops,
    const uint8_t[::1] before,
    const uint8_t[::1] after,
):
    """The spans one after another, each between its two letters that are not 0; and offsets."""
    cdef int64_t row, size, count = starts.shape[0], at = 0
    for row in range(count):
        at += stops[row] - starts[row] + 2
    cdef uint8_t[::1] out = np.empty(at, np.uint8)
    cdef int64_t[::1] offsets = np.zeros(count + 1, np.int64)
    with nogil:
        for row in range(count):
            at, size = offsets[row], stops[row] - starts[row]
            out[at] = before[row]
            at += before[row] > 0
            memcpy(&out[at], &data[0] + starts[row], size)
            out[at + size] = after[row]
            offsets[row + 1] = at + size + (after[row] > 0)
    return np.asarray(out)[: offsets[count]], np.asarray(offsets)
