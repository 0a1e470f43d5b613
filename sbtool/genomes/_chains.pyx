"""Chains exact matches of two genomes, and gives each base to one chain.

A match is a row of three: its start on the target, its start on the query, and its size.
"""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memset

from sbtool.variants.seeds cimport bit_length

import numpy as np

cpdef enum:
    MAX_GAP = 1000  # bases between two matches of a chain, on the genome that has fewer
    # An rRNA operon or a transposon is shorter. A chain passes an indel of so many bases, and so
    # finds where among the copies of a tandem repeat it fits best.
    MAX_REPEAT = 10_000

cdef enum:
    MAX_LOOKBACK = 512  # matches that are tried to each side of where the next one starts
    # A chain scores its matched bases, less these for each gap.
    MISMATCH_COST = 4
    BASES_PER_COST = 16


cdef inline int64_t gain(const int64_t* before, const int64_t* match) noexcept nogil:
    """What a match adds to a chain that ends with `before`; far below 0 if it cannot follow."""
    cdef int64_t on_target = match[0] - before[0] - before[2]
    cdef int64_t on_query = match[1] - before[1] - before[2]
    cdef int64_t shorter = min(on_target, on_query), longer = max(on_target, on_query)
    cdef int64_t shift = longer - shorter, usable = match[2] + min(shorter, 0)
    if shorter > MAX_GAP or shift > MAX_REPEAT or usable <= 0:
        return -(1LL << 60)
    return usable - MISMATCH_COST - 2 * bit_length(shift) - max(longer, shift) // BASES_PER_COST


def link_matches(const int64_t[:, ::1] matches, const int64_t[::1] firsts):
    """Per match: the score of the best chain that ends with it, and the match before it, or -1.

    The matches of each two contigs are together, from `firsts`, and in the order of their stops on
    the query.
    """
    cdef int64_t[::1] scores = np.empty(matches.shape[0], np.int64)
    cdef int64_t[::1] befores = np.full(matches.shape[0], -1, np.int64)
    cdef int64_t row, low, high, middle, other, score, stop
    with nogil:
        for row in range(matches.shape[0]):
            low, high, scores[row] = firsts[row], row, matches[row, 2]
            while low < high:
                middle = (low + high) // 2
                if matches[middle, 1] + matches[middle, 2] < matches[row, 1]:
                    low = middle + 1
                else:
                    high = middle
            low, high = max(low - MAX_LOOKBACK, firsts[row]), min(low + MAX_LOOKBACK, row)
            for other in range(high - 1, low - 1, -1):
                stop = matches[other, 1] + matches[other, 2]
                if stop < matches[row, 1] - MAX_REPEAT:
                    break
                score = scores[other] + gain(&matches[other, 0], &matches[row, 0])
                if score > scores[row]:
                    scores[row], befores[row] = score, other
    return np.asarray(scores), np.asarray(befores)


def trace_chains(const int64_t[::1] scores, const int64_t[::1] befores, const int64_t[::1] order):
    """Per match: the last match of its chain. Per such last match: the chain's score.

    Chains are followed back in this order, each until it meets an earlier one.
    """
    cdef int64_t[::1] lasts = np.full(scores.shape[0], -1, np.int64)
    cdef int64_t[::1] totals = np.zeros(scores.shape[0], np.int64)
    cdef int64_t turn, row, last
    with nogil:
        for turn in range(order.shape[0]):
            row = last = order[turn]
            while row >= 0 and lasts[row] < 0:
                lasts[row], row = last, befores[row]
            totals[last] = scores[last] - (scores[row] if row >= 0 else 0)
    return np.asarray(lasts), np.asarray(totals)


cdef struct Taken:  # a byte per place
    uint8_t* target
    uint8_t* query  # both strands, so that place p is also `query_size - 1 - p`
    int64_t query_size


cdef inline void take(Taken taken, const int64_t* first, const int64_t* last) noexcept nogil:
    cdef int64_t stop = last[1] + last[2]
    memset(taken.target + first[0], 1, last[0] + last[2] - first[0])
    memset(taken.query + first[1], 1, stop - first[1])
    memset(taken.query + taken.query_size - stop, 1, stop - first[1])


cdef inline bint is_free(Taken taken, const int64_t* last, const int64_t* match) noexcept nogil:
    """Of what lies between two matches."""
    cdef int64_t on_target = last[0] + last[2], on_query = last[1] + last[2]
    return not (
        memchr(taken.target + on_target, 1, match[0] - on_target)
        or memchr(taken.query + on_query, 1, match[1] - on_query)
    )


def share_out(
    const int64_t[:, ::1] matches, const int64_t[::1] offsets, int64_t target_size,
    int64_t query_size,
):
    """Each chain in turn takes the bases that are still free in both genomes.

    Gives the parts of its matches there, with a fourth column that is 1 where a block starts.
    """
    cdef uint8_t[::1] memory = np.zeros(target_size + query_size, np.uint8)
    cdef Taken taken = Taken(&memory[0], &memory[0] + target_size, query_size)
    cdef int64_t[:, ::1] parts = np.empty((matches.shape[0] + 1, 4), np.int64)
    cdef int64_t chain, row, at, start, first, count = 0
    cdef const int64_t* match
    cdef int64_t* part
    with nogil:
        for chain in range(offsets.shape[0] - 1):
            first = count
            for row in range(offsets[chain], offsets[chain + 1]):
                match, start = &matches[row, 0], 0
                for at in range(match[2] + 1):
                    if at < match[2]:
                        if not taken.target[match[0] + at] | taken.query[match[1] + at]:
                            continue
                    if at > start:
                        if count == parts.shape[0]:
                            with gil:
                                parts = np.concatenate([parts, parts])
                        part = &parts[count, 0]
                        part[0], part[1], part[2] = match[0] + start, match[1] + start, at - start
                        if count > first and not is_free(taken, &parts[count - 1, 0], part):
                            take(taken, &parts[first, 0], &parts[count - 1, 0])
                            first = count
                        part[3], count = count == first, count + 1
                    start = at + 1
            if count > first:
                take(taken, &parts[first, 0], &parts[count - 1, 0])
    return np.asarray(parts)[:count]
