# A segment name as one 63-bit key. Numbers and short names are their own key, so looking them
# up never touches the name's bytes; a long name is hashed and must be compared.
# A link's end is `2 * key + strand`, in two halves: with names that are small numbers, all high
# halves are alike and need no memory.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    #define little_endian(word) __builtin_bswap64(word)
    #else
    #define little_endian(word) (word)
    #endif
    """
    uint64_t little_endian(uint64_t) noexcept nogil
    int trailing_zeros "__builtin_ctzll"(uint64_t) noexcept nogil

cdef enum:
    LONG_BIT = 61
    NUMBER_BIT = 62
    MAX_DIGITS = 18


cdef inline uint64_t bit(int position) noexcept nogil:
    return (<uint64_t>1) << position


cdef inline uint64_t load(const uint8_t* at) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, at, 8)
    return little_endian(word)


cdef inline int leading_digits(uint64_t word) noexcept nogil:
    """How many of eight loaded bytes are digits, before any that is not."""
    word ^= 0x3030303030303030ULL
    word = (word | (word + 0x7676767676767676ULL)) & 0x8080808080808080ULL
    return trailing_zeros(word) >> 3 if word else 8


cdef inline uint64_t number_of(uint64_t word, int64_t digits) noexcept nogil:
    """The number that the first one to eight loaded bytes write."""
    word = (word ^ 0x3030303030303030ULL) << (64 - 8 * digits)
    word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFULL
    word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFULL
    return (word * 10000 + (word >> 32)) & 0xFFFFFFFFULL


cdef inline uint64_t scramble(uint64_t value) noexcept nogil:
    value = (value ^ (value >> 32)) * 0x9E3779B97F4A7C15ULL
    return value ^ (value >> 29)


cdef inline bint is_long(uint64_t key) noexcept nogil:
    return (key >> LONG_BIT) & 3 == 1


cdef inline uint64_t name_key(const uint8_t* name, int64_t size) noexcept nogil:
    cdef uint64_t key = 0, word
    cdef int64_t at = 0
    if 0 < size <= MAX_DIGITS and (name[0] != c"0" or size == 1):
        while at < size and <uint8_t>(name[at] - c"0") < 10:
            key = 10 * key + (name[at] - c"0")
            at += 1
        if at == size:
            return key | bit(NUMBER_BIT)
    key = 0
    if size < 8:
        for at in range(size):  # first byte highest: keys sort as the names do
            key |= (<uint64_t>name[at]) << (51 - 8 * at)
        return key | size
    for at in range(0, size - 8, 8):
        memcpy(&word, name + at, 8)
        key = scramble(key ^ word)
    memcpy(&word, name + size - 8, 8)
    return scramble(scramble(key ^ word) + size) >> 3 | bit(LONG_BIT)
