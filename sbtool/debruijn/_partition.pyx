"""Cuts sequence into records, each a run of k-mers whose (k-1)-mers share a bucket."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sbtool._prefetch cimport prefetch
from sbtool.debruijn._buffer cimport Buffer
from sbtool.debruijn._kmers cimport (
    FOREIGN_FIRST, FOREIGN_LAST, MAX_WORDS, Kmer1, Kmer2, Kmer3, Kmer4, kmer_t, low_bases,
    record_capacity, record_trailer, trailing_zeros, words_for,
)


cdef extern from "_minimizers.h" nogil:
    enum:
        TILE
        SPAN
    ctypedef struct Minimizers:
        uint32_t** hash
        uint16_t* changes
    uint32_t bucket_of_hash(uint32_t hash)
    void find_minimizers(
        const uint8_t* text, size_t k, size_t m, uint8_t* packed, size_t apart, Minimizers* out
    )

# What `_fill` makes records from.
ctypedef struct Mould:
    const uint8_t* packed[4]  # the text from its first, second, third and fourth base on
    uint64_t masks[65][MAX_WORDS + 1]  # by the number of k-mers: the bits of a record's bases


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
    cdef uint8_t[SPAN] padded
    cdef const uint8_t* letters
    cdef Minimizers minimizers
    cdef size_t taken, block, at, stop, tile = 0, first = 0, foreign = 0, count = 0
    cdef uint32_t opening, closing = 0  # buckets plus 1; 0 where a letter is no base
    cdef uint64_t bits
    cdef uint64_t* out
    cdef uint8_t* out_bins
    cdef size_t apart = (length + SPAN) // 4 + 64
    cdef uint8_t* bases = <uint8_t*>packed.reserve(4 * apart)
    cdef Mould mould
    _shape(&mould, bases, apart, k)

    while tile < length:
        letters = text + tile
        if length - tile < SPAN:
            memset(padded, 0, SPAN)
            letters = <uint8_t*>memcpy(padded, letters, length - tile)
        find_minimizers(letters, k, m, bases + tile // 4, apart, &minimizers)

        taken = count + 2 * TILE + (tile - first) // capacity + 2
        out = <uint64_t*>records.reserve(8 * stride * taken) + stride * count
        out_bins = <uint8_t*>bins.reserve(taken)
        for block in range(<size_t>TILE // 64):
            memcpy(&bits, minimizers.changes + 4 * block, 8)
            while bits:
                at = 64 * block + trailing_zeros(bits)
                bits &= bits - 1
                opening = minimizers.hash[at & 15][at >> 4]
                opening = bucket_of_hash(opening) + (opening & 1)
                if opening == closing:
                    continue
                # The k-mer that spans two buckets goes to both.
                stop = tile + at - (opening == 0)
                if closing and first < stop:
                    while stop - first > capacity:
                        _fill(out, stride, &mould, first, capacity, closing, foreign)
                        out_bins[count] = (closing - 1) >> 8
                        out, count, first, foreign = out + stride, count + 1, first + capacity, 0
                    foreign |= FOREIGN_LAST * (opening != 0)
                    _fill(out, stride, &mould, first, stop - first, closing, foreign)
                    out_bins[count] = (closing - 1) >> 8
                    out, count = out + stride, count + 1
                foreign = FOREIGN_FIRST * (closing != 0)
                first = tile + at - (closing != 0)
                closing = opening
        tile += TILE
    records.size, bins.size = 8 * stride * count, count
    return 0


cdef void _shape(Mould* mould, const uint8_t* packed, size_t apart, int k) noexcept nogil:
    cdef size_t skip, kmers, length
    for skip in range(4):
        mould.packed[skip] = packed + skip * apart
    memset(mould.masks, 0, sizeof(mould.masks))
    for kmers in range(1, record_capacity(k) + 1):
        length = kmers + k - 1
        memset(mould.masks[kmers], 255, 8 * (length // 32))
        mould.masks[kmers][length // 32] = low_bases(length % 32)


cdef inline void _fill(
    uint64_t* record, size_t words, const Mould* mould, size_t first, size_t kmers, size_t bucket,
    size_t foreign,
) noexcept nogil:
    """Unused bits are cleared, so that equal runs give equal records."""
    cdef const uint8_t* bases = mould.packed[first & 3] + (first >> 2)
    cdef uint64_t word
    cdef size_t i
    for i in range(words):
        memcpy(&word, bases + 8 * i, 8)
        word &= mould.masks[kmers][i]
        if i == words - 1:
            word |= record_trailer((bucket - 1) & 255, kmers, foreign)
        record[i] = word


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
