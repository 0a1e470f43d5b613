"""Finds fields and tags in lines of GFA text."""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport strtod
from libc.string cimport memchr, memcpy

import numpy as np

cdef enum:
    TAB = 9
    LONGEST_NUMBER = 63


cdef inline int64_t next_tab(const uint8_t* text, int64_t at, int64_t stop) noexcept nogil:
    cdef int64_t near = min(stop, at + 12)
    while at < near:  # most fields are too short to pay for a call
        if text[at] == TAB:
            return at
        at += 1
    if at >= stop:
        return stop
    cdef const uint8_t* found = <const uint8_t*>memchr(text + at, TAB, stop - at)
    return found - text if found else stop


cdef inline bint is_tag(const uint8_t* text, int64_t tab, int64_t stop) noexcept nogil:
    return stop - tab >= 6 and text[tab + 3] == c":" and text[tab + 5] == c":"


def from_field(
    const uint8_t[::1] text, const int64_t[::1] line_offsets, rows, int first_field,
    int64_t[:, :] spans,
):
    cdef const int64_t[::1] lines = np.ascontiguousarray(rows, np.int64)
    cdef int64_t row, start, stop, _
    with nogil:
        for row in range(lines.shape[0]):
            start, stop = line_offsets[lines[row]], line_offsets[lines[row] + 1]
            while stop > start and text[stop - 1] <= c" ":
                stop -= 1
            # An empty sequence is a field all the same.
            if text[start] == c"S" and text[stop] == TAB:
                stop += next_tab(&text[0], start + 2, stop) == stop
            for _ in range(first_field):
                start = next_tab(&text[0], start + 1, stop)
            spans[0, row], spans[1, row] = start, stop


def find_tag(
    const uint8_t[::1] text, const int64_t[:] starts, const int64_t[:] stops, bytes name,
    int64_t[:, :] spans,
):
    cdef int64_t row, tab, end
    cdef uint8_t first, second
    first, second = name
    with nogil:
        for row in range(starts.shape[0]):
            tab = starts[row]
            while tab < stops[row]:
                end = next_tab(&text[0], tab + 1, stops[row])
                if is_tag(&text[0], tab, end) and text[tab + 1] == first:
                    if text[tab + 2] == second:
                        spans[0, row], spans[1, row] = tab + 6, end
                        break
                tab = end


def tag_types(
    const uint8_t[::1] text, const int64_t[:] starts, const int64_t[:] stops, uint8_t[:, ::1] types
):
    cdef uint8_t* kind
    cdef int64_t row, tab, end
    with nogil:
        for row in range(starts.shape[0]):
            tab = starts[row]
            while tab < stops[row]:
                end = next_tab(&text[0], tab + 1, stops[row])
                if is_tag(&text[0], tab, end):
                    kind = &types[text[tab + 1], text[tab + 2]]
                    if kind[0] == 0 or kind[0] == c"i":
                        kind[0] = text[tab + 4]
                tab = end


cdef double parse_number(const uint8_t* text, int64_t size) noexcept nogil:
    cdef int64_t at, digits = 0, scale = 0
    if not 0 < size <= LONGEST_NUMBER:
        return NAN
    # Up to 15 digits divided by a power of ten is exact, and much faster than strtod.
    for at in range(size if size <= 15 else 0):
        if c"0" <= text[at] <= c"9":
            digits = 10 * digits + text[at] - c"0"
            scale *= 10
        elif text[at] == c"." and not scale and size > 1:
            scale = 1
        else:
            break
        if at == size - 1:
            return <double>digits / max(scale, 1)
    cdef char copy[LONGEST_NUMBER + 1]
    cdef char* end
    memcpy(copy, text, size)
    copy[size] = 0
    cdef double value = strtod(copy, &end)
    return value if end == copy + size and value - value == 0 else NAN


def parse_numbers(const uint8_t[::1] text, const int64_t[:] starts, const int64_t[:] stops):
    result = np.empty(starts.shape[0])
    cdef double[::1] numbers = result
    cdef int64_t row
    with nogil:
        for row in range(starts.shape[0]):
            numbers[row] = parse_number(&text[0] + starts[row], stops[row] - starts[row])
    return result


def segment_numbers(
    const uint8_t[::1] text, const int64_t[::1] line_offsets, const uint8_t[::1] kinds, names
):
    """Per tag of these that occurs on an S line: its value on each, or NaN. In one pass."""
    cdef uint8_t[:, ::1] numbered = np.zeros((256, 256), np.uint8)  # by the two bytes, from 1
    for number, name in enumerate(names, 1):
        numbered[ord(name[0]), ord(name[1])] = number
    count = np.count_nonzero(np.asarray(kinds) == ord("S"))
    table = np.full((len(names), count), NAN)
    cdef double[:, ::1] values = table
    cdef int64_t[::1] last_seen = np.full(len(names), -1)  # the segment
    cdef int64_t line, tab, end, stop, column, segment = -1
    with nogil:
        for line in range(kinds.shape[0]):
            if kinds[line] != c"S":
                continue
            segment, stop = segment + 1, line_offsets[line + 1]
            while text[stop - 1] <= c" ":
                stop -= 1
            tab = next_tab(&text[0], next_tab(&text[0], line_offsets[line] + 2, stop) + 1, stop)
            while tab < stop:
                end = next_tab(&text[0], tab + 1, stop)
                if is_tag(&text[0], tab, end):
                    column = numbered[text[tab + 1], text[tab + 2]] - 1
                    if column >= 0 and last_seen[column] < segment:
                        values[column, segment] = parse_number(&text[tab + 6], end - tab - 6)
                        last_seen[column] = segment
                tab = end
    return {names[at]: table[at].copy() for at in np.flatnonzero(np.asarray(last_seen) >= 0)}
