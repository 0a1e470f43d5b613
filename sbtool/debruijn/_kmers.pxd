# K-mers and the records that hold them, for every kernel here.
#
# A base takes two bits (A, C, G, T are 0 to 3), the first base lowest. A k-mer takes one to four
# words. A record takes one word more, and holds a run of overlapping k-mers. Its last two bytes
# are a tag, then the number of k-mers less one with the two FOREIGN flags.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset


cdef extern from *:
    """
    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "sbtool packs bases for little-endian processors only"
    #endif
    """
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t) nogil
    int trailing_zeros "__builtin_ctzll"(uint64_t) nogil
    int leading_zeros "__builtin_clzll"(uint64_t) nogil

ctypedef struct Kmer1:
    uint64_t word[1]
ctypedef struct Kmer2:
    uint64_t word[2]
ctypedef struct Kmer3:
    uint64_t word[3]
ctypedef struct Kmer4:
    uint64_t word[4]

# Each width is compiled apart, so that loops over words unroll.
ctypedef fused kmer_t:
    Kmer1
    Kmer2
    Kmer3
    Kmer4

cdef enum:
    MAX_WORDS = 4
    TAG_SHIFT = 48
    LENGTH_SHIFT = 56
    # The first or last (k-1)-mer of the run belongs to another bucket.
    FOREIGN_FIRST = 1
    FOREIGN_LAST = 2

# A path of k-mers within one bucket. Its ends are numbered 2 * fragment and 2 * fragment + 1.
ctypedef struct Fragment:
    uint32_t partner[2]  # the end of another fragment that has the same k-mer, or CLOSED
    uint32_t kmers
    uint32_t visited
    uint64_t start  # in the packed sequences, in bytes
    uint64_t half_counts  # twice the summed counts, but a k-mer shared with a partner only once

cdef enum:
    CLOSED = -1


cdef inline size_t words_for(int k) except 0:
    if not (3 <= k <= 127 and k & 1):
        raise ValueError("k must be odd and from 3 to 127")
    return k // 32 + 1


cdef inline size_t record_capacity(int k) noexcept nogil:
    """The most k-mers that one record holds."""
    return 32 * (k // 32 + 1) + TAG_SHIFT // 2 - k + 1


cdef inline uint64_t record_trailer(size_t tag, size_t kmers, size_t foreign) noexcept nogil:
    return (<uint64_t>tag << TAG_SHIFT) | (<uint64_t>((kmers - 1) | foreign << 6) << LENGTH_SHIFT)


cdef inline size_t record_tag(uint64_t last_word) noexcept nogil:
    return (last_word >> TAG_SHIFT) & 255


cdef inline size_t record_kmers(uint64_t last_word) noexcept nogil:
    return ((last_word >> LENGTH_SHIFT) & 63) + 1


cdef inline size_t record_foreign(uint64_t last_word) noexcept nogil:
    return last_word >> 62


cdef inline size_t counted_bucket_words(
    const uint64_t* bucket, size_t left, size_t words
) except 0 nogil:
    """The size of the counted bucket that starts the `left` words."""
    if left < 2 or bucket[0] > left or bucket[1] > 8 * left or bucket[1] >> 30:
        raise ValueError("a bucket is cut off")
    cdef size_t size = 2 + bucket[0] * (words + 1) + bucket[1] // 8
    if size > left:
        raise ValueError("a bucket is cut off")
    return size


cdef inline uint64_t next_count(const uint8_t** at, const uint8_t* end) except? 0 nogil:
    """Take one LEB128 number."""
    cdef uint64_t byte, count = 0
    cdef size_t shift = 0
    while True:
        if at[0] == end or shift > 63:
            raise ValueError("counts are cut off")
        byte = at[0][0]
        at[0] += 1
        count |= (byte & 127) << shift
        shift += 7
        if byte < 128:
            return count


cdef inline uint64_t low_bases(size_t count) noexcept nogil:
    """A mask for fewer than 32 bases."""
    return (<uint64_t>1 << 2 * count) - 1


cdef inline uint64_t base_at(const void* packed, size_t position) noexcept nogil:
    return ((<const uint8_t*>packed)[position >> 2] >> 2 * (position & 3)) & 3


cdef inline uint64_t bases_at(const void* packed, size_t position) noexcept nogil:
    """The 32 bases from a position on. Reads nine bytes."""
    cdef const uint8_t* first = <const uint8_t*>packed + (position >> 2)
    cdef size_t shift = 2 * (position & 3)
    cdef uint64_t word
    memcpy(&word, first, 8)
    return (word >> shift) | (<uint64_t>first[8] << 1 << (63 - shift))


cdef inline uint64_t reverse_bases(uint64_t word) noexcept nogil:
    cdef uint64_t nibbles = 0x0F0F0F0F0F0F0F0FULL, pairs = 0x3333333333333333ULL
    word = swap_bytes(word)
    word = (word >> 4 & nibbles) | (word & nibbles) << 4
    return (word >> 2 & pairs) | (word & pairs) << 2


cdef inline void reverse_complement(const kmer_t* kmer, kmer_t* out, int k) noexcept nogil:
    cdef size_t i, words = sizeof(kmer_t) // 8, spare = 64 - 2 * (k & 31)
    cdef uint64_t word, above = 0
    for i in range(words):
        word = reverse_bases(~kmer.word[i])
        out.word[words - 1 - i] = word >> spare | above << (64 - spare)
        above = word


cdef inline void drop_first(kmer_t* kmer) noexcept nogil:
    cdef size_t i, top = sizeof(kmer_t) // 8 - 1
    for i in range(top):
        kmer.word[i] = kmer.word[i] >> 2 | kmer.word[i + 1] << 62
    kmer.word[top] >>= 2


cdef inline void drop_last(kmer_t* kmer, int k) noexcept nogil:
    kmer.word[sizeof(kmer_t) // 8 - 1] &= low_bases((k & 31) - 1)


cdef inline void advance(kmer_t* forward, kmer_t* reverse, uint64_t base, int k) noexcept nogil:
    """Move a k-mer and its reverse complement on by one base."""
    cdef size_t i, top = sizeof(kmer_t) // 8 - 1
    drop_first(forward)
    forward.word[top] |= base << 2 * ((k & 31) - 1)
    for i in range(top):
        reverse.word[top - i] = reverse.word[top - i] << 2 | reverse.word[top - i - 1] >> 62
    reverse.word[0] = reverse.word[0] << 2 | (base ^ 3)
    reverse.word[top] &= low_bases(k & 31)


cdef inline bint lesser(const kmer_t* a, const kmer_t* b, kmer_t* out) noexcept nogil:
    """Copy the lesser to `out`, and say if that was `b`. No branch: either is as likely."""
    cdef size_t i
    cdef uint64_t second = 0
    if sizeof(kmer_t) == 8:
        out.word[0] = min(a.word[0], b.word[0])
        return b.word[0] < a.word[0]
    for i in range(sizeof(kmer_t) // 8):
        second = (b.word[i] < a.word[i]) | ((b.word[i] == a.word[i]) & second)
    for i in range(sizeof(kmer_t) // 8):
        out.word[i] = a.word[i] ^ ((a.word[i] ^ b.word[i]) & -second)
    return second


cdef inline bint same_words(const uint64_t* a, const uint64_t* b, size_t words) noexcept nogil:
    cdef size_t i
    cdef uint64_t difference = 0
    for i in range(words):
        difference |= a[i] ^ b[i]
    return difference == 0


cdef inline uint64_t hash_words(const uint64_t* word, size_t words) noexcept nogil:
    """A hash whose high bits are the well-mixed ones."""
    cdef size_t i
    cdef uint64_t mixed = 0
    for i in range(words):
        mixed = (swap_bytes(mixed) ^ word[i]) * 0x9E3779B97F4A7C15ULL
    return mixed


# An open-addressing index into a dense array. A slot holds a position plus one, or 0 if free.
ctypedef struct Index:
    uint32_t* slots
    size_t mask
    int shift


cdef inline size_t slots_for(size_t entries) noexcept nogil:
    """The least power of two above twice the entries."""
    return <size_t>1 << (64 - leading_zeros(2 * entries + 16))


cdef inline Index empty_index(void* memory, size_t slots) noexcept nogil:
    cdef Index index
    memset(memory, 0, 4 * slots)
    index.slots, index.mask, index.shift = <uint32_t*>memory, slots - 1, 64 - trailing_zeros(slots)
    return index


cdef inline uint32_t* find_slot(
    Index index, const uint64_t* key, size_t words, const uint64_t* entries, size_t stride
) noexcept nogil:
    """The slot of the entry that starts with `key`, or the free slot where it belongs."""
    cdef size_t at = hash_words(key, words) >> index.shift
    while index.slots[at] and not same_words(key, entries + (index.slots[at] - 1) * stride, words):
        at = (at + 1) & index.mask
    return index.slots + at
