/* The loops over every base. They are C only so that the compiler can be told to make an AVX2
   copy of each, which the loader picks where the processor has it.

   Position 16 * i + j of a tile is kept at [j][i]. All of a row then needs the same shifts of the
   packed words, and every loop is a plain one that the compiler vectorises. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif
#define INLINED __attribute__((always_inline)) static inline

/* A tile stays in the first-level cache. The columns past its end cover the longest k. */
enum { COLUMNS = 128, TILE = 16 * COLUMNS, WIDE = COLUMNS + 8, WORDS = WIDE + 8, SPAN = 16 * WORDS };

/* The low two bits of each of 4 * count bytes, side by side. */
INLINED void pack_pairs(const uint8_t *restrict bytes, size_t count, uint8_t *restrict out) {
    for (size_t i = 0; i < count; i++) {
        uint32_t four;
        memcpy(&four, bytes + 4 * i, 4);
        four &= 0x03030303;
        four |= four >> 6;
        out[i] = four | four >> 12;
    }
}

static inline uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }

static inline uint32_t reverse_complement16(uint32_t word) {
    word = ~(word >> 16 | word << 16);
    word = (word >> 8 & 0x00FF00FF) | (word & 0x00FF00FF) << 8;
    word = (word >> 4 & 0x0F0F0F0F) | (word & 0x0F0F0F0F) << 4;
    return (word >> 2 & 0x33333333) | (word & 0x33333333) << 2;
}

static inline uint32_t minimizer_hash(uint32_t forward, uint32_t reverse) {
    return (least(forward, reverse) ^ 0x2B5D1C67) * 0x9E3779B1 | 1;
}

static inline uint32_t bucket_of_hash(uint32_t hash) { return hash * 0x85EBCA6B >> 16; }

/* The bucket of the one (k-1)-mer that starts at a position of packed bases. */
static inline uint32_t bucket_at(const uint8_t *packed, size_t position, size_t k, size_t m) {
    uint32_t forward = 0, reverse = 0, lowest = UINT32_MAX;
    for (size_t i = 0; i < k - 1; i++, position++) {
        uint32_t base = packed[position >> 2] >> 2 * (position & 3) & 3;
        forward = forward >> 2 | base << 2 * (m - 1);
        reverse = (reverse << 2 | (base ^ 3)) & ((1u << 2 * m) - 1);
        if (i + 1 >= m) lowest = least(lowest, minimizer_hash(forward, reverse));
    }
    return bucket_of_hash(lowest);
}

/* The packed tile four times, each a base further on than the last. An m-mer then starts at a whole
   byte of one of them, and a load takes the place of shifts. */
typedef struct {
    uint32_t bases[4][WORDS], mirrored[4][WORDS], fouls[4][WORDS];
} Staggered;

INLINED void shift_down(const uint32_t *restrict words, uint32_t bits, uint32_t *restrict out) {
    for (size_t i = 0; i <= WIDE; i++) out[i] = words[i] >> bits | words[i + 1] << (32 - bits);
}

INLINED void shift_up_and_swap(const uint32_t *restrict words, uint32_t bits,
                               uint32_t *restrict out) {
    for (size_t i = 0; i <= WIDE; i++) out[i] = words[i] << bits | words[i + 1] >> (32 - bits);
    for (size_t i = 0; i <= WIDE; i++) out[i] = __builtin_bswap32(out[i]);
}

INLINED void stagger(const uint8_t *restrict text, Staggered *restrict out) {
    uint8_t code[SPAN], foul[SPAN];
    uint32_t *bases = out->bases[0], *fouls = out->fouls[0], mirrored[WORDS];
    for (size_t i = 0; i < SPAN; i++) {
        uint8_t upper = text[i] & 0xDF;
        code[i] = upper >> 1 ^ upper >> 2;
        foul[i] = (upper != 'A') & (upper != 'C') & (upper != 'G') & ((upper | 1) != 'U');
    }
    pack_pairs(code, SPAN / 4, (uint8_t *)bases);
    pack_pairs(foul, SPAN / 4, (uint8_t *)fouls);
    for (size_t i = 0; i < WORDS; i++) mirrored[i] = reverse_complement16(bases[i]);
    for (size_t i = 0; i < WORDS; i++) out->mirrored[0][i] = __builtin_bswap32(mirrored[i]);
#pragma GCC unroll 3
    for (uint32_t skip = 1; skip < 4; skip++) {
        shift_down(bases, 2 * skip, out->bases[skip]);
        shift_down(fouls, 2 * skip, out->fouls[skip]);
        shift_up_and_swap(mirrored, 2 * skip, out->mirrored[skip]);
    }
}

INLINED uint32_t word_at(const uint32_t copies[4][WORDS], size_t row, size_t column) {
    uint32_t word;
    memcpy(&word, (const uint8_t *)copies[row % 4] + row / 4 + 4 * column, 4);
    return word;
}

/* Either strand of an m-mer gets the same hash. Only a foul one gets 0, and so wins. */
INLINED void hash_row(const Staggered *restrict tile, size_t row, size_t m, uint32_t *restrict out) {
    const uint32_t mask = (1u << 2 * m) - 1, spare = 32 - 2 * m;
#pragma GCC unroll 17
    for (size_t i = 0; i < WIDE; i++) {
        uint32_t forward = word_at(tile->bases, row, i) & mask;
        uint32_t reverse = __builtin_bswap32(word_at(tile->mirrored, row, i)) >> spare;
        out[i] = minimizer_hash(forward, reverse) & -((word_at(tile->fouls, row, i) & mask) == 0);
    }
}

INLINED void lower(uint32_t *restrict values, const uint32_t *restrict others, size_t count) {
    for (size_t i = 0; i < count; i++) values[i] = least(values[i], others[i]);
}

/* Each hash becomes the least of `window` from there on, by van Herk's method: a window is the end
   of one block of rows, some whole blocks, and the start of another. */
INLINED void slide_minimum(uint32_t hash[restrict 16][WIDE], size_t window) {
    _Alignas(32) uint32_t leading[16][WIDE], between[COLUMNS];
    size_t block = 16, whole_from = SIZE_MAX, whole_to = SIZE_MAX;
    while (block > window) block /= 2;
    const size_t within = block - 1;
    for (size_t j = 0; j < 16; j++) {
        const uint32_t *before = j & within ? leading[j - 1] : hash[j];
#pragma GCC ivdep
        for (size_t i = 0; i < WIDE; i++) leading[j][i] = least(before[i], hash[j][i]);
    }
    for (size_t j = 15; j > 0; j--)
        if (j & within) lower(hash[j - 1], hash[j], COLUMNS);
    for (size_t j = 0; j < 16; j++) {
        const size_t last = j + window - 1, from = (j | within) + block, to = last & ~within;
        if (from != whole_from || to != whole_to) {
            memset(between, 0xFF, sizeof between);
            for (size_t end = from; end < to; end += block)
                lower(between, leading[end % 16] + end / 16, COLUMNS);
            whole_from = from, whole_to = to;
        }
        const uint32_t *start_of_last = leading[last % 16] + last / 16;
        for (size_t i = 0; i < COLUMNS; i++)
            hash[j][i] = least(least(hash[j][i], between[i]), start_of_last[i]);
    }
}

typedef struct {
    /* Of the minimizer of each (k-1)-mer: odd, or 0 if it holds a letter that is no base. */
    _Alignas(32) uint32_t hash[16][WIDE];
    /* Bit j of word i is set if that hash may differ from the one before. */
    uint16_t changes[COLUMNS];
} Minimizers;

/* Finds the minimizers at the first TILE of SPAN letters. The staggered bases go to `packed`, each
   copy `apart` bytes after the one before. */
__attribute__((unused))
VECTORISED static void find_minimizers(const uint8_t *restrict text, size_t k, size_t m,
                                       uint8_t *restrict packed, size_t apart,
                                       Minimizers *restrict out) {
    uint32_t(*hash)[WIDE] = out->hash;
    _Alignas(32) Staggered tile;
    uint32_t changed[COLUMNS];
    stagger(text, &tile);
    for (size_t skip = 0; skip < 4; skip++) memcpy(packed + skip * apart, tile.bases[skip], 4 * WIDE);
    for (size_t j = 0; j < 16; j++) hash_row(&tile, j, m, hash[j]);
    slide_minimum(hash, k - m);

    changed[0] = 1;
    for (size_t i = 1; i < COLUMNS; i++) changed[i] = hash[0][i] != hash[15][i - 1];
    for (size_t i = 0; i < COLUMNS; i++) {
        for (size_t j = 1; j < 16; j++) changed[i] |= -(hash[j][i] != hash[j - 1][i]) & 1u << j;
    }
    for (size_t i = 0; i < COLUMNS; i++) out->changes[i] = changed[i];
}
