"""Reads the k-mers of a text one base at a time, and finds them in a table. Letters are ACGTN."""

from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef struct Seeds:
    int k  # at most 31
    int bits  # of a hash
    uint64_t kmer
    int64_t bases  # since the last N


cdef inline int bit_length(int64_t number) noexcept nogil:
    cdef int bits = 0
    while number >> bits:
        bits += 1
    return bits


cdef inline int64_t hash_after(Seeds* seeds, uint8_t letter) noexcept nogil:
    """The hash of the k-mer that ends in this letter, or -1 if there is none."""
    seeds.kmer = (seeds.kmer << 2 | letter >> 1 & 3) & (1ULL << 2 * seeds.k) - 1
    seeds.bases = 0 if letter == c"N" else seeds.bases + 1
    if seeds.bases < seeds.k:
        return -1
    return seeds.kmer * 0x9E3779B97F4A7C15ULL >> 64 - seeds.bits


cdef struct Slot:
    uint64_t kmer
    int64_t value  # 0 while the slot is free


cdef inline Seeds cleared(Slot* table, int64_t size, int k) noexcept nogil:
    """Makes a table ready for `size` k-mers, and gives a reader for it. It needs `slots_for`."""
    cdef int64_t slot
    for slot in range(slots_for(size)):
        table[slot].value = 0
    return reader(size, k)


cdef inline Seeds reader(int64_t size, int k) noexcept nogil:
    return Seeds(k, bit_length(2 * size + 1), 0, 0)


cdef inline int64_t slots_for(int64_t size) noexcept nogil:
    return 1LL << bit_length(2 * size + 1)


cdef inline Slot* slot_after(Seeds* seeds, uint8_t letter, Slot* table) noexcept nogil:
    """That of the k-mer that ends in this letter, which setting its value takes; or NULL."""
    cdef int64_t slot = hash_after(seeds, letter)
    if slot < 0:
        return NULL
    while table[slot].value and table[slot].kmer != seeds.kmer:
        slot = slot + 1 & (1LL << seeds.bits) - 1
    table[slot].kmer = seeds.kmer
    return &table[slot]
