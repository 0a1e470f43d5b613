"""Cuts sequence into records, each a run of k-mers whose (k-1)-mers share a bucket."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sbtool.debruijn._buffer cimport Buffer
from sbtool.debruijn._kmers cimport (
    FOREIGN_FIRST, FOREIGN_LAST, MOST_WORDS, Kmer1, Kmer2, Kmer3, Kmer4, bases_at, kmer_t,
    low_bases, record_capacity, record_trailer, trailing_zeros, words_for,
)
from sbtool.graph.arcs cimport prefetch


cdef extern from "_minimizers.h" nogil:
    enum:
        COLUMNS
        TILE
        SPAN
    void assign_buckets(
        const uint8_t* text, size_t k, size_t m, uint32_t previous, uint8_t* packed,
        uint32_t[16][COLUMNS] bucket, uint16_t* changes,
    )


def cut(const uint8_t[::1] text, int k, int m):
    """The records of a text, and the bin of each: the high byte of its bucket."""
    cdef size_t words = words_for(k), length = text.shape[0]
    if not 1 <= m <= min(15, k - 1):
        raise ValueError("the minimizer must be shorter than k and than 16")
    cdef Buffer packed = Buffer(), records = Buffer(), bins = Buffer()
    with nogil:
        if words == 1:
            _cut(<Kmer1*>NULL, &text[0], length, k, m, packed, records, bins)
        elif words == 2:
            _cut(<Kmer2*>NULL, &text[0], length, k, m, packed, records, bins)
        elif words == 3:
            _cut(<Kmer3*>NULL, &text[0], length, k, m, packed, records, bins)
        else:
            _cut(<Kmer4*>NULL, &text[0], length, k, m, packed, records, bins)
    return memoryview(records), memoryview(bins)


cdef int _cut(
    kmer_t* _width, const uint8_t* text, size_t length, int k, int m,
    Buffer packed, Buffer records, Buffer bins,
) except -1 nogil:
    cdef size_t stride = sizeof(kmer_t) // 8 + 1, capacity = record_capacity(k)
    cdef uint8_t[SPAN] letters
    cdef uint16_t[COLUMNS] changes
    cdef uint32_t[16][COLUMNS] bucket
    cdef size_t taken, block, at, stop, tile = 0, first = 0, foreign = 0, count = 0
    cdef uint32_t opening, closing = 0
    cdef uint64_t bits
    cdef uint64_t* out
    cdef uint8_t* out_bins
    cdef uint8_t* bases = <uint8_t*>packed.reserve((length + SPAN) // 4)

    while tile < length:
        taken = min(<size_t>SPAN, length - tile)
        memcpy(letters, text + tile, taken)
        memset(letters + taken, 0, SPAN - taken)
        assign_buckets(letters, k, m, closing, bases + tile // 4, bucket, changes)

        taken = count + 2 * TILE + (tile - first) // capacity + 2
        out = <uint64_t*>records.reserve(8 * stride * taken) + stride * count
        out_bins = <uint8_t*>bins.reserve(taken)
        for block in range(<size_t>TILE // 64):
            memcpy(&bits, changes + 4 * block, 8)
            while bits:
                at = 64 * block + trailing_zeros(bits)
                bits &= bits - 1
                opening = bucket[at & 15][at >> 4]
                # The k-mer that spans two buckets goes to both.
                stop = tile + at - (opening == 0)
                if closing and first < stop:
                    while stop - first > capacity:
                        _fill(out, stride, bases, first, capacity, k, closing, foreign)
                        out_bins[count] = (closing - 1) >> 8
                        out, count, first, foreign = out + stride, count + 1, first + capacity, 0
                    foreign |= FOREIGN_LAST * (opening != 0)
                    _fill(out, stride, bases, first, stop - first, k, closing, foreign)
                    out_bins[count] = (closing - 1) >> 8
                    out, count = out + stride, count + 1
                foreign = FOREIGN_FIRST * (closing != 0)
                first = tile + at - (closing != 0)
                closing = opening
        tile += TILE
    records.size, bins.size = 8 * stride * count, count
    return 0


cdef inline void _fill(
    uint64_t* record, size_t words, const uint8_t* packed, size_t first, size_t kmers, size_t k,
    size_t bucket, size_t foreign,
) noexcept nogil:
    """Unused bits are cleared, so that equal runs give equal records."""
    cdef size_t i, length = kmers + k - 1
    cdef uint64_t spills = length >= 32 * (words - 1), partial = low_bases(length & 31)
    cdef uint64_t[MOST_WORDS + 1] word
    for i in range(words):
        word[i] = bases_at(packed, first + 32 * i)
    word[words - 2] &= partial | -spills
    word[words - 1] &= partial & -spills
    word[words - 1] |= record_trailer((bucket - 1) & 255, kmers, foreign)
    for i in range(words):
        record[i] = word[i]


def group(const uint64_t[:, ::1] rows, const uint8_t[:] keys, uint64_t[:, ::1] out):
    """Copy rows to `out` in order of key. Returns the 257 bounds of the groups, as int64s."""
    cdef size_t i, j, count = rows.shape[0], words = rows.shape[1]
    if not keys.shape[0] == out.shape[0] == rows.shape[0] or out.shape[1] != rows.shape[1]:
        raise ValueError("rows, keys and out differ in shape")
    cdef int64_t[257] bounds
    cdef size_t[256] cursor
    cdef uint64_t* to
    with nogil:
        memset(bounds, 0, sizeof(bounds))
        for i in range(count):
            bounds[keys[i] + 1] += 1
        for i in range(256):
            cursor[i] = bounds[i]
            bounds[i + 1] += bounds[i]
        for i in range(count):
            to = &out[cursor[keys[i]], 0]
            cursor[keys[i]] += 1
            prefetch(to + 8)
            if words == 2:
                memcpy(to, &rows[i, 0], 16)
            else:
                for j in range(words):
                    to[j] = rows[i, j]
    return (<char*>bounds)[:sizeof(bounds)]


def gather(const uint64_t[::1] words, const int64_t[:, ::1] spans, uint64_t[::1] out):
    """Copy each [start, stop] span of the words to `out`. Returns the words copied."""
    cdef Py_ssize_t i, start, stop, at = 0
    if spans.shape[1] != 2:
        raise ValueError("a span is a start and a stop")
    with nogil:
        for i in range(spans.shape[0]):
            start, stop = spans[i, 0], spans[i, 1]
            if not 0 <= start <= stop <= words.shape[0] or stop - start > out.shape[0] - at:
                raise ValueError("a span is out of range")
            if start < stop:
                memcpy(&out[at], &words[start], 8 * (stop - start))
            at += stop - start
    return at
