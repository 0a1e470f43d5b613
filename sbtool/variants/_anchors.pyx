"""Finds what two sequences share exactly, and the best chain of it. Letters are ACGT and N."""

from libc.stdint cimport int64_t, uint8_t

from sbtool.variants.seeds cimport (
    Seeds,
    Slot,
    bit_length,
    cleared,
    hash_after,
    slot_after,
    slots_for,
)

import numpy as np

cdef enum:
    MAX_OCCURRENCES = 32  # of one seed; of more, those nearest to the diagonal count
    MAX_DIAGONALS = 1 << 18  # that are remembered apart; others cost time, not matches
    MAX_LOOKBACK = 1024  # matches that are tried before each one, besides the best so far
    MAX_WAIT = 16  # for a sampled k-mer, in usual waits; chance exceeds it once in nine million
    # In matched bases. As in the alignment of bases, but a gap grows with its length's logarithm.
    MISMATCH_COST = 4
    GAP_COST = 5
    # A gap that a later one must make up for also costs one base in so many. Without that, a chance
    # match far from the diagonal would beat a diverged stretch on it.
    DETOUR_BASES = 32


def shared_ends(const uint8_t[::1] a, const uint8_t[::1] b):
    """How many first letters they share and how many last ones, which go first."""
    cdef int64_t head = 0, tail = 0, most = min(a.shape[0], b.shape[0])
    while tail < most and a[a.shape[0] - 1 - tail] == b[b.shape[0] - 1 - tail]:
        tail += 1
    while head < most - tail and a[head] == b[head]:
        head += 1
    return head, tail


cdef inline bint is_sampled(const Seeds* seeds, int sparsity, int64_t* passed_over) noexcept nogil:
    """One k-mer in `2 ** sparsity`, and the same ones in every text.

    A simple repeat may have none of those, so after too long a wait all its k-mers count.
    """
    if seeds.kmer * 0xD6E8FEB86659FD93ULL >> 32 >> 32 - sparsity == 0:
        passed_over[0] = 0
        return True
    passed_over[0] += 1
    return passed_over[0] >> sparsity >= MAX_WAIT


cdef inline int64_t fine_hash(const Seeds* seeds) noexcept nogil:
    """Of 16 times as many values as there are buckets."""
    return seeds.kmer * 0x9E3779B97F4A7C15ULL >> 60 - seeds.bits


cdef tuple index_of(const uint8_t[::1] text, int k, int stride, int sparsity, int bits):
    """The starts of sampled k-mers `stride` or more apart, by bucket and then ascending; the
    offsets of the buckets; and a bit for each fine hash, which spares most waits for memory."""
    cdef uint8_t[::1] occurs = np.zeros(2 << bits, np.uint8)
    cdef int64_t[::1] offsets = np.zeros((1 << bits) + 2, np.int64)
    cdef int64_t[::1] starts = np.empty(text.shape[0] // stride + 1, np.int64)
    cdef int64_t at, bucket, until_next, passed_over
    cdef int filling
    cdef Seeds seeds
    with nogil:
        for filling in range(2):
            seeds, until_next, passed_over = Seeds(k, bits, 0, 0), 0, 0
            for at in range(text.shape[0]):
                bucket = hash_after(&seeds, text[at])
                until_next -= 1
                if not is_sampled(&seeds, sparsity, &passed_over) or bucket < 0 or until_next > 0:
                    continue
                until_next = stride
                if filling:
                    starts[offsets[bucket + 1]] = at + 1 - k
                    occurs[fine_hash(&seeds) >> 3] |= 1 << (fine_hash(&seeds) & 7)
                offsets[bucket + 2 - filling] += 1
            for bucket in range(0 if filling else 1 << bits):
                offsets[bucket + 2] += offsets[bucket + 1]
    return starts, offsets, occurs


cdef inline int64_t nearest(
    const int64_t* starts, int64_t low, int64_t high, int64_t place
) noexcept nogil:
    """The first of the MAX_OCCURRENCES of these that lie around a place."""
    cdef int64_t middle
    high -= MAX_OCCURRENCES
    while low < high:
        middle = (low + high) // 2
        if starts[middle + MAX_OCCURRENCES // 2] < place:
            low = middle + 1
        else:
            high = middle
    return low


cdef tuple with_room(matches, int64_t most, int64_t too_short):
    """Doubles a full list, or keeps its longest. Also gives their number, and the size left out."""
    if len(matches) < 2 * most:
        return np.concatenate([matches, matches]), len(matches), too_short
    sizes = matches[:, 2].copy()
    longest = np.argsort(-sizes, kind="stable")[:most]
    matches[:most] = matches[longest]
    return matches, most, sizes[longest[most - 1]]


def exact_matches(
    const uint8_t[::1] a, const uint8_t[::1] b, int k, int stride, int64_t most, int sparsity=0
):
    """Matches of k or more bases that cannot be extended: rows of start in a, start in b and size.

    One of under `k + stride - 1` bases may be missed, and with `sparsity` one that holds no sampled
    k-mer. `k` is at most 31. If there are over twice `most`, the shortest are left out.
    """
    cdef int64_t n = a.shape[0], m = b.shape[0]
    cdef int bits = bit_length(2 * n // max(stride, 1 << sparsity) + 1)
    cdef int64_t[::1] starts, offsets
    cdef uint8_t[::1] occurs
    starts, offsets, occurs = index_of(a, k, stride, sparsity, bits)
    cdef int64_t slots = min(1LL << bit_length(n + m), MAX_DIAGONALS)
    cdef int64_t[:, ::1] reached = np.zeros((slots, 2), np.int64)  # a diagonal, and how far in b
    cdef int64_t[:, ::1] found = np.empty((64, 3), np.int64)
    cdef int64_t at, bucket, first, entry, diagonal, start, stop, count = 0, too_short = 0
    cdef int64_t passed_over = 0
    cdef int64_t* known
    cdef Seeds seeds = Seeds(k, bits, 0, 0)
    with nogil:
        for at in range(m):
            bucket = hash_after(&seeds, b[at])
            if not is_sampled(&seeds, sparsity, &passed_over) or bucket < 0:
                continue
            if not occurs[fine_hash(&seeds) >> 3] >> (fine_hash(&seeds) & 7) & 1:
                continue
            first = offsets[bucket]
            if offsets[bucket + 1] - first > MAX_OCCURRENCES:
                first = nearest(&starts[0], first, offsets[bucket + 1], at * n // m)
            for entry in range(first, min(first + MAX_OCCURRENCES, offsets[bucket + 1])):
                start = stop = at + 1 - k
                diagonal = starts[entry] - start
                known = &reached[diagonal & slots - 1, 0]
                if known[0] == diagonal and known[1] > at:
                    continue
                while stop < m and stop + diagonal < n and a[stop + diagonal] == b[stop]:
                    stop += 1
                if stop <= at:  # another k-mer of that bucket
                    continue
                while start and start + diagonal and a[start + diagonal - 1] == b[start - 1]:
                    start -= 1
                known[0], known[1] = diagonal, stop
                if stop - start <= too_short:
                    continue
                if count == found.shape[0]:
                    with gil:
                        found, count, too_short = with_room(np.asarray(found), most, too_short)
                found[count, 0], found[count, 1] = start + diagonal, start
                found[count, 2] = stop - start
                count += 1
    return np.asarray(found)[:count]


cpdef int64_t gap_cost(int64_t size) noexcept nogil:
    return GAP_COST + 2 * bit_length(size)


cdef inline int64_t junction_cost(int64_t shift) noexcept nogil:
    """Of going on along the diagonal `shift` further into the longer sequence."""
    if not shift:
        return MISMATCH_COST
    return gap_cost(max(shift, -shift)) + max(-shift, 0) // DETOUR_BASES


cdef inline int64_t usable(const int64_t* match, const int64_t* later) noexcept nogil:
    """How much of a match lies before a later one, in both sequences."""
    return min(match[2], later[0] - match[0], later[1] - match[1])


cdef inline int64_t gain(const int64_t* match, const int64_t* later) noexcept nogil:
    return usable(match, later) - junction_cost(later[0] - later[1] - match[0] + match[1])


def best_chain(const int64_t[:, ::1] matches):
    """The chain from the first match to the last that has most bases, less its junctions' costs.

    Matches are in order along b, the shorter sequence. The first and the last are empty, and mark
    the ends. Returns the score, and the chain's other matches, cut so that they do not overlap.
    """
    cdef int64_t count = matches.shape[0]
    cdef int64_t[::1] scores = np.zeros(count, np.int64)  # at the start of each
    cdef int64_t[::1] befores = np.zeros(count, np.int64)
    cdef int64_t[::1] bests = np.zeros(count, np.int64)  # of those up to each: the best at its end
    cdef int64_t[:, ::1] chain = np.empty((count, 3), np.int64)
    cdef int64_t row, oldest, tried, other, best, score, first = count
    cdef const int64_t* match
    with nogil:
        for row in range(1, count):
            match = &matches[row, 0]
            scores[row] = gain(&matches[0, 0], match)
            oldest = max(row - MAX_LOOKBACK, 1) if row < count - 1 else 1
            for tried in range(row - 1, oldest - 2, -1):
                best = bests[tried]
                if scores[best] + matches[best, 2] - MISMATCH_COST < scores[row]:
                    break
                other = tried if tried >= oldest else best
                if usable(&matches[other, 0], match) > 0:
                    score = scores[other] + gain(&matches[other, 0], match)
                    if score > scores[row]:
                        scores[row], befores[row] = score, other
            best = bests[row - 1]
            bests[row] = row if scores[row] + match[2] > scores[best] + matches[best, 2] else best
        row = count - 1
        while befores[row]:
            first, other = first - 1, befores[row]
            chain[first, 0], chain[first, 1] = matches[other, 0], matches[other, 1]
            chain[first, 2] = usable(&matches[other, 0], &matches[row, 0])
            row = other
    return scores[count - 1], np.asarray(chain)[first:]


def copied_bases(
    const uint8_t[::1] sources,
    const int64_t[:] source_starts,
    const int64_t[:] source_stops,
    const uint8_t[::1] texts,
    const int64_t[:] starts,
    const int64_t[:] stops,
    int k,
):
    """Per text: how many of its bases lie in a k-mer that its source has too."""
    cdef int64_t longest = np.max(np.subtract(source_stops, source_starts), initial=0)
    cdef uint8_t[::1] memory = np.empty(slots_for(longest) * sizeof(Slot), np.uint8)
    cdef Slot* table = <Slot*>&memory[0]
    cdef Slot* slot
    cdef int64_t[::1] counts = np.zeros(starts.shape[0], np.int64)
    cdef int64_t row, at, covered
    cdef Seeds seeds
    with nogil:
        for row in range(starts.shape[0]):
            seeds = cleared(table, source_stops[row] - source_starts[row], k)
            for at in range(source_starts[row], source_stops[row]):
                slot = slot_after(&seeds, sources[at], table)
                if slot:
                    slot.value = 1
            seeds.bases, covered = 0, starts[row]
            for at in range(starts[row], stops[row]):
                slot = slot_after(&seeds, texts[at], table)
                if slot and slot.value:
                    counts[row] += min(k, at + 1 - covered)
                    covered = at + 1
    return np.asarray(counts)
