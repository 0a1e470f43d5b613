"""Shortens reads. In `text` and `scores`, read i has `lengths[i]` bytes and then a newline.

`kept[i]`, which is never more than `lengths[i]`, says how much of its start is still wanted.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memmove

cdef enum:
    SEED = 12
    SEED_MISMATCHES = 2
    MIN_OVERLAP = 3
    BASES_PER_MISMATCH = 8
    UPPER_CASE = 0xDF


def cut_adapter(
    const uint8_t[::1] text,
    const int64_t[::1] lengths,
    int64_t[::1] kept,
    const uint8_t[::1] adapter,
):
    """End each read where the adapter first starts, though the read may end within it."""
    _check(text.shape[0], lengths, kept)
    if adapter.shape[0] <= SEED:
        raise ValueError("the adapter is too short")
    cdef Py_ssize_t i, start = 0
    cdef int64_t found
    with nogil:
        for i in range(lengths.shape[0]):
            found = _adapter_start(&text[start], lengths[i], &adapter[0], adapter.shape[0])
            kept[i] = min(kept[i], found)
            start += lengths[i] + 1


def cut_poor_tails(
    const uint8_t[::1] scores, const int64_t[::1] lengths, int64_t[::1] kept, int min_score
):
    """Cut the tail whose scores fall shortest of `min_score` in sum, as BWA and cutadapt do."""
    _check(scores.shape[0], lengths, kept)
    cdef Py_ssize_t i, start = 0
    cdef int64_t at, shortfall, most
    with nogil:
        for i in range(lengths.shape[0]):
            at, shortfall, most = kept[i], 0, 0
            while at and shortfall >= 0:
                at -= 1
                shortfall += min_score - scores[start + at]
                if shortfall > most:
                    most, kept[i] = shortfall, at
            start += lengths[i] + 1


def close_up(uint8_t[::1] text, const int64_t[::1] lengths, const int64_t[::1] kept):
    """Move what is kept together, a line for each read. Returns its size."""
    _check(text.shape[0], lengths, kept)
    cdef Py_ssize_t i, start = 0, size = 0
    with nogil:
        for i in range(lengths.shape[0]):
            if size != start:
                memmove(&text[size], &text[start], kept[i])
            text[size + kept[i]] = c"\n"
            size += kept[i] + 1
            start += lengths[i] + 1
    return size


cdef _check(Py_ssize_t size, const int64_t[::1] lengths, const int64_t[::1] kept):
    cdef Py_ssize_t i
    if kept.shape[0] != lengths.shape[0]:
        raise ValueError("each read needs a length to keep")
    for i in range(lengths.shape[0]):
        size -= lengths[i] + 1
        if size < 0 or not 0 <= kept[i] <= lengths[i]:
            raise ValueError("the lengths do not fit the text")


cdef inline int64_t _adapter_start(
    const uint8_t* read, int64_t length, const uint8_t* adapter, int64_t adapter_length
) noexcept nogil:
    """The read's length if it has no adapter."""
    cdef int64_t at, overlap, first = 0
    # Two adapters with no insert lack the first base, which is the insert's A-tail.
    if length >= adapter_length - 1 and _matches(read, adapter + 1, adapter_length - 1):
        return 0
    if not _has_seed(read, length, adapter):
        first = max(0, length - SEED + 1)
    for at in range(first, length - MIN_OVERLAP + 1):
        overlap = min(adapter_length, length - at)
        if _matches(read + at, adapter, overlap):
            return at
    return length


cdef inline bint _has_seed(
    const uint8_t* read, int64_t length, const uint8_t* adapter
) noexcept nogil:
    """Rules most reads out, in a loop without branches that the compiler vectorizes."""
    cdef int64_t at, i
    cdef uint8_t same, best = 0
    for at in range(length - SEED + 1):
        same = 0
        for i in range(SEED):
            same += <uint8_t>(read[at + i] & UPPER_CASE) == adapter[i]
        best = max(best, same)
    return best >= SEED - SEED_MISMATCHES


cdef inline bint _matches(
    const uint8_t* read, const uint8_t* adapter, int64_t count
) noexcept nogil:
    cdef int64_t i, mismatches = 0, allowed = count // BASES_PER_MISMATCH
    for i in range(count):
        mismatches += (read[i] & UPPER_CASE) != adapter[i]
        if mismatches > (min(allowed, SEED_MISMATCHES) if i < SEED else allowed):
            return False
    return True
