/* The loops over every base. They are C only so that the compiler can be told to make an AVX2
   copy of each, which the loader picks where the processor has it. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* A tile is worked on within the first-level cache. The margin exceeds any k. */
enum { TILE = 2048, MARGIN = 192, SPAN = TILE + MARGIN };

/* Packs `4 * count` letters. Those that are no bases get arbitrary codes. */
VECTORISED static void pack_bases(const uint8_t *restrict text, size_t count,
                                  uint8_t *restrict packed) {
    for (size_t i = 0; i < count; i++) {
        uint32_t four;
        memcpy(&four, text + 4 * i, 4);
        packed[i] = (((four >> 1 ^ four >> 2) & 0x03030303) * 0x01041040) >> 24;
    }
}

/* Gives the (k-1)-mer at each of TILE positions its bucket plus one, or 0 if it holds a letter
   that is no base. `text` has SPAN letters. `bucket[0]` is the caller's and stands for the
   position before the tile; `changed[i]` says if `bucket[i + 1]` differs from `bucket[i]`. */
VECTORISED static void assign_buckets(const uint8_t *restrict text, size_t k, size_t m,
                                      uint32_t *restrict bucket, uint8_t *restrict changed) {
    uint8_t code[SPAN], forward4[SPAN], reverse4[SPAN], valid[2][SPAN];
    uint32_t hash[2][SPAN];
    const size_t window = k - m, mmers = TILE + window - 1;

    for (size_t i = 0; i < SPAN; i++) {
        uint8_t upper = text[i] & 0xDF;
        code[i] = (upper >> 1 ^ upper >> 2) & 3;
        valid[0][i] = -((upper == 'A') | (upper == 'C') | (upper == 'G') | ((upper | 1) == 'U'));
    }
    for (size_t i = 0; i < SPAN - 32; i++) {
        forward4[i] = code[i] | code[i + 1] << 2 | code[i + 2] << 4 | code[i + 3] << 6;
        reverse4[i] = ~(code[i + 3] | code[i + 2] << 2 | code[i + 1] << 4 | code[i] << 6);
    }

    /* Both sliding windows double in width with each pass. */
    int side = 0;
    for (size_t width = 1, step; width < m; width += step, side ^= 1) {
        const uint8_t *restrict from = valid[side];
        uint8_t *restrict to = valid[side ^ 1];
        step = width < m - width ? width : m - width;
        for (size_t i = 0; i < SPAN + 1 - width - step; i++) to[i] = from[i] & from[i + step];
    }

    /* Either strand of an m-mer gets the same hash. Only an invalid one gets 0, and so wins. */
    const uint32_t mask = (1u << 2 * m) - 1, spare = 32 - 2 * m;
    for (size_t i = 0; i < mmers; i++) {
        uint32_t forward = forward4[i] | forward4[i + 4] << 8 | forward4[i + 8] << 16 |
                           (uint32_t)forward4[i + 12] << 24;
        uint32_t reverse = reverse4[i + 12] | reverse4[i + 8] << 8 | reverse4[i + 4] << 16 |
                           (uint32_t)reverse4[i] << 24;
        forward &= mask;
        reverse >>= spare;
        uint32_t canonical = forward < reverse ? forward : reverse;
        hash[0][i] = ((canonical ^ 0x2B5D1C67) * 0x9E3779B1 | 1) & (int8_t)valid[side][i];
    }

    side = 0;
    for (size_t width = 1, step; width < window; width += step, side ^= 1) {
        const uint32_t *restrict from = hash[side];
        uint32_t *restrict to = hash[side ^ 1];
        step = width < window - width ? width : window - width;
        for (size_t i = 0; i < mmers + 1 - width - step; i++)
            to[i] = from[i] < from[i + step] ? from[i] : from[i + step];
    }

    for (size_t i = 0; i < TILE; i++) {
        uint32_t least = hash[side][i];
        bucket[i + 1] = (least * 0x85EBCA6B >> 16) + (least != 0);
    }
    for (size_t i = 0; i < TILE; i++) changed[i] = bucket[i + 1] != bucket[i];
}
