/* Finds the first space or control byte. A block's final newline stops the search, and its padding
   can be read. */

#include <stdint.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>

static inline const uint8_t *next_blank(const uint8_t *at) {
    for (;; at += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)at);
        int hits = _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(' ')), bytes));
        if (hits) return at + __builtin_ctz(hits);
    }
}

#else

static inline const uint8_t *next_blank(const uint8_t *at) {
    for (;; at += 8) {
        uint64_t word;
        memcpy(&word, at, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
        word = __builtin_bswap64(word);
#endif
        uint64_t hits = (word - 0x2121212121212121ULL) & ~word & 0x8080808080808080ULL;
        if (hits) return at + (__builtin_ctzll(hits) >> 3);
    }
}

#endif
