"""Splits a block of GFA 1 lines into columns. Scanning does not need NumPy to have loaded."""

from cython.view cimport array
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy

from sbtool.gfa.keys cimport (
    MAX_DIGITS, NUMBER_BIT, bit, is_long, leading_digits, load, name_key, number_of
)

from sbtool._limits import LONGEST_SEGMENT

cdef extern from "_blanks.h" nogil:
    const uint8_t* next_blank(const uint8_t* at)

cdef enum:
    TAB = 9
    NEWLINE = 10
    RETURN = 13
    SLACK = 16
    LONGEST_OVERLAP = 2147483647

PADDING = SLACK  # readable bytes that must follow a block

cdef enum Fault:
    NONE
    UNTIDY
    NOT_GFA
    GFA2
    SHORT_SEGMENT
    SHORT_LINK
    BAD_SEQUENCE
    BAD_LENGTH
    BAD_STRAND
    BAD_OVERLAP

FAULTS = (
    None, "untidy", "not GFA", "GFA2", "short segment", "short link", "bad sequence",
    "bad length", "bad strand", "bad overlap",
)

cdef enum:
    HAS_SEQUENCE = 1
    HAS_RANK = 2
    RANK_ZERO = 4
    HAS_TAGS = 8

FLAG_HAS_SEQUENCE, FLAG_HAS_TAGS = HAS_SEQUENCE, HAS_TAGS
FLAG_HAS_RANK, FLAG_RANK_ZERO = HAS_RANK, RANK_ZERO

cdef int64_t longest_segment = LONGEST_SEGMENT

ctypedef const uint8_t* Text

# Each column's next free place.
cdef struct Cursors:
    uint8_t* kinds
    int64_t* line_starts
    uint64_t* segment_keys
    int64_t* lengths
    uint8_t* flags
    int64_t* name_stops
    uint8_t* names
    uint8_t* names_start
    int32_t* link_lows
    int32_t* link_highs
    int32_t* overlaps
    uint8_t* gapped
    uint8_t* long_names

# The overlap of the last link, which the next nearly always repeats.
cdef struct Remembered:
    uint64_t mask
    uint64_t text  # has a bit outside the mask if the overlap is too long to remember
    int64_t size
    int32_t on_source
    int32_t on_target
    bint gapped


cdef inline Text field_end(Text at) noexcept nogil:
    at = next_blank(at)
    while at[0] != TAB and at[0] != NEWLINE:
        at = next_blank(at + 1)
    return at


cdef inline Text skip_spaces(Text at) noexcept nogil:
    while at[0] == c" " or at[0] == RETURN:
        at += 1
    return at


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"0") < 10


cdef inline Text read_number(Text at, int64_t* number) noexcept nogil:
    """Stops after MAX_DIGITS, so that the number cannot overflow."""
    cdef Text stop = at
    number[0] = 0
    while is_digit(stop[0]) and stop - at < MAX_DIGITS:
        number[0] = 10 * number[0] + (stop[0] - c"0")
        stop += 1
    return stop


cdef inline uint64_t key_of(Text name, int64_t size) noexcept nogil:
    """`name_key`, with numbers of up to eight digits converted all at once."""
    if 0 < size <= 8 and name[0] != c"0" and leading_digits(load(name)) >= size:
        return number_of(load(name), size) | bit(NUMBER_BIT)
    return name_key(name, size)


cdef inline Fault scan_segment(Text* cursor, Cursors* out) noexcept nogil:
    cdef Text name = cursor[0] + 2
    cdef Text at = field_end(name)
    cdef int64_t rank, size = at - name
    if at[0] != TAB or not size:
        return SHORT_SEGMENT
    cdef Text sequence = at + 1
    at = next_blank(sequence)
    cdef int64_t length = at - sequence
    cdef uint8_t flags = HAS_SEQUENCE
    if length == 1 and sequence[0] == c"*":
        length, flags = -1, 0
    elif is_digit(sequence[0]):
        return GFA2
    elif length >= 5 and sequence[2] == c":":
        return SHORT_SEGMENT  # a tag where the sequence belongs
    elif length > longest_segment:
        return BAD_LENGTH
    at = skip_spaces(at)
    if at[0] != TAB and at[0] != NEWLINE:
        return BAD_SEQUENCE
    while at[0] == TAB:
        at += 1
        flags |= HAS_TAGS
        if at[0] == c"L" and at[1] == c"N" and at[2] == c":" and length <= 0:
            if at[3] == NEWLINE or at[4] != c":" or not is_digit(at[5 + (at[5] == c"+")]):
                return BAD_LENGTH
            at = skip_spaces(read_number(at + 5 + (at[5] == c"+"), &length))
            if length > longest_segment or (at[0] != TAB and at[0] != NEWLINE):
                return BAD_LENGTH
            flags &= ~HAS_SEQUENCE
        elif load(at) & 0xFFFFFFFFFFULL == 0x3A693A5253ULL:  # "SR:i:"
            if read_number(at + 5, &rank) > at + 5:
                flags |= HAS_RANK if rank else HAS_RANK | RANK_ZERO
        at = field_end(at)

    if size <= SLACK:
        memcpy(out.names, name, SLACK)  # a fixed size compiles to one move
    else:
        memcpy(out.names, name, size)
    out.names += size
    out.name_stops[0] = out.names - out.names_start
    out.segment_keys[0], out.lengths[0], out.flags[0] = key_of(name, size), length, flags
    out.name_stops += 1
    out.segment_keys += 1
    out.lengths += 1
    out.flags += 1
    cursor[0] = at
    return NONE


cdef inline Text scan_numbered_end(Text at, int32_t* low) noexcept nogil:
    """The usual end of a link, a number of up to nine digits. Returns what follows, else NULL."""
    cdef uint64_t word = load(at)
    cdef int64_t digits = leading_digits(word)
    if not digits or at[0] == c"0":
        return NULL
    cdef uint64_t number = number_of(word, digits)
    if digits == 8 and is_digit(at[8]):
        number, digits = 10 * number + (at[8] - c"0"), 9
    cdef uint64_t strand = (load(at + digits) & 0xFFFFFF) - 0x092B09  # a tab, "+" and a tab
    if strand & ~0x200ULL:  # "-" is two after "+"
        return NULL
    low[0] = <int32_t>(2 * number + (strand >> 9))
    return at + digits + 3


cdef inline Fault scan_link_end(Text* cursor, Cursors* out) noexcept nogil:
    cdef Text name = cursor[0]
    cdef Text at = field_end(name)
    cdef int64_t size = at - name
    if at[0] != TAB or not size or at[1] == NEWLINE:
        return SHORT_LINK
    if at[1] != c"+" and at[1] != c"-":
        return BAD_STRAND
    if at[2] != TAB:
        return SHORT_LINK if skip_spaces(at + 2)[0] == NEWLINE else BAD_STRAND
    cdef uint64_t key = key_of(name, size)
    if is_long(key):
        memcpy(out.long_names, name, size + 1)  # with its tab, to end it
        out.long_names += size + 1
    out.link_lows[0], out.link_highs[0] = <int32_t>(2 * key + (at[1] == c"-")), <int32_t>(key >> 31)
    out.link_lows += 1
    out.link_highs += 1
    cursor[0] = at + 3
    return NONE


cdef inline Text scan_sizes(Text at, int64_t* on_source, int64_t* on_target) noexcept nogil:
    """miniasm's `30:28`, the bases on each end; either may be left out. NULL if unsound."""
    cdef Text colon = read_number(at, on_source)
    cdef Text stop = read_number(colon + 1, on_target)
    if colon == at:
        on_source[0] = on_target[0]
    elif stop == colon + 1:
        on_target[0] = on_source[0]
    return stop if stop > at + 1 and max(on_source[0], on_target[0]) <= LONGEST_OVERLAP else NULL


cdef inline Fault scan_overlap(Text* cursor, Remembered* out) noexcept nogil:
    cdef Text at = cursor[0]
    cdef int64_t count, on_source = 0, on_target = 0
    cdef bint gapped = False
    if at[0] == c"*":
        on_source = on_target = -1
        at += 1
    elif read_number(at, &count)[0] == c":":
        at = scan_sizes(at, &on_source, &on_target)
        if not at:
            return BAD_OVERLAP
        gapped = on_source != on_target
    elif not is_digit(at[0]):
        return SHORT_LINK if at[0] <= c" " else BAD_OVERLAP
    else:
        while is_digit(at[0]):
            at = read_number(at, &count)
            if at[0] == c"M" or at[0] == c"=" or at[0] == c"X":
                on_source += count
                on_target += count
            elif at[0] == c"D" or at[0] == c"N":
                on_source += count
            elif at[0] == c"I" or at[0] == c"S":
                on_target += count
            elif at[0] != c"H" and at[0] != c"P":
                return BAD_OVERLAP
            if on_source > LONGEST_OVERLAP or on_target > LONGEST_OVERLAP:
                return BAD_OVERLAP
            gapped |= count > 0 and at[0] != c"M" and at[0] != c"="
            at += 1
    at = skip_spaces(at)
    if at[0] != TAB and at[0] != NEWLINE:
        return BAD_OVERLAP
    out.on_source, out.on_target, out.gapped = on_source, on_target, gapped
    cursor[0] = at
    return NONE


cdef inline Fault scan_link(Text* cursor, Cursors* out, Remembered* last) noexcept nogil:
    cdef Fault fault
    cdef Text after
    cdef int _
    cursor[0] += 2
    for _ in range(2):
        after = scan_numbered_end(cursor[0], out.link_lows)
        if after:
            cursor[0], out.link_highs[0] = after, <int32_t>(bit(NUMBER_BIT) >> 31)
            out.link_lows += 1
            out.link_highs += 1
            continue
        fault = scan_link_end(cursor, out)
        if fault:
            return fault
    cdef Text overlap = cursor[0]
    if load(overlap) & last.mask == last.text:
        cursor[0] += last.size
    else:
        fault = scan_overlap(cursor, last)
        if fault:
            return fault
        last.size, last.mask, last.text = cursor[0] - overlap, 0, 1
        if last.size < 7:  # with the tab or newline that ends it
            last.mask = bit(8 * last.size + 8) - 1
            last.text = load(overlap) & last.mask
    out.overlaps[0], out.overlaps[1], out.gapped[0] = last.on_source, last.on_target, last.gapped
    out.overlaps += 2
    out.gapped += 1
    return NONE


cdef Fault check_other_line(Text at, uint8_t* kind) noexcept nogil:
    cdef Text start = at
    if at[0] == c"#":
        return NONE
    if c"a" <= at[0] | 32 <= c"z":
        if at[1] == TAB or skip_spaces(at + 1)[0] == NEWLINE:
            if at[0] == c"S" or at[0] == c"L":
                return SHORT_SEGMENT if at[0] == c"S" else SHORT_LINK
            return GFA2 if at[0] == c"E" else NONE
        return UNTIDY if at[1] == c" " else NOT_GFA
    while at[0] == c" " or at[0] == TAB or at[0] == RETURN:
        at += 1
    if at[0] == NEWLINE:
        kind[0] = 0
        return NONE
    return UNTIDY if at > start or at[0] == 0xEF else NOT_GFA  # indented, or a BOM


cdef Fault scan_lines(Text text, Text start, Text end, Cursors* cursors) noexcept nogil:
    cdef Cursors out = cursors[0]  # a copy, which no byte that is written could be part of
    cdef Remembered last = Remembered(0, 1, 0, 0, 0, False)
    cdef Fault fault = NONE
    cdef Text at = start
    while at < end:
        out.line_starts[0], out.kinds[0] = at - text, at[0]
        if at[0] == c"L" and at[1] == TAB:
            fault = scan_link(&at, &out, &last)
        elif at[0] == c"S" and at[1] == TAB:
            fault = scan_segment(&at, &out)
        else:
            fault = check_other_line(at, out.kinds)
        if fault:
            break
        if at[0] != NEWLINE:
            at = <Text>memchr(at, NEWLINE, end - at)
        at += 1
        out.kinds += 1
        out.line_starts += 1
    if not fault:
        out.line_starts[0] = end - text
    cursors[0] = out
    return fault


cdef enum:
    HUGE_BLOCK = 8388608
    SHORTEST_LINK = 12  # bytes in an L line


cdef int64_t count_lines(Text at, Text end) noexcept nogil:
    cdef int64_t lines = 0
    while at < end:
        at = <Text>memchr(at, NEWLINE, end - at) + 1
        lines += 1
    return lines


def first_newline(const uint8_t[::1] text):
    cdef Text found = <Text>memchr(&text[0], NEWLINE, text.shape[0]) if text.shape[0] else NULL
    return found - &text[0] if found else -1


# Each column's type and its size in bytes.
_TYPES = {
    **dict.fromkeys(("kinds", "flags", "names", "long_names"), ("uint8", 1)),
    **dict.fromkeys(("line_starts", "lengths", "name_stops"), ("int64", 8)),
    **dict.fromkeys(("link_lows", "link_highs", "overlaps"), ("int32", 4)),
    "segment_keys": ("uint64", 8),
    "gapped": ("bool", 1),
}


cdef class Scanner:
    """Holds the columns of the block last scanned, and reuses their memory for the next."""

    cdef dict memory, filled, views
    cdef int64_t room

    def __cinit__(self):
        self.room = -1

    @property
    def columns(self):
        import numpy as np

        if self.views is None:
            self.views = {
                column: np.frombuffer(self.memory[column], _TYPES[column][0], count)
                for column, count in self.filled.items()
            }
        return self.views

    cdef void* place(self, str column, int64_t rows) except NULL:
        if column not in self.memory:
            self.memory[column] = array(((rows + SLACK) * _TYPES[column][1],), 1, "B")
        return (<array>self.memory[column]).data

    def scan(self, const uint8_t[::1] text, int64_t start, int64_t stop):
        """Scan whole lines. Returns None, or the fault of the line after those in `columns`."""
        if not 0 <= start < stop <= text.shape[0] - SLACK or text[stop - 1] != NEWLINE:
            raise ValueError("a block must end with a newline, and padding must follow it")
        cdef Text at = &text[start]
        cdef Text end = &text[0] + stop
        cdef int64_t size = stop - start
        # Columns get room for the most lines that the bytes could hold. A huge block is mostly one
        # line, so there the lines are counted instead.
        cdef bint huge = size > HUGE_BLOCK
        cdef int64_t rows = min(size, SHORTEST_LINK * count_lines(at, end)) if huge else size
        if size > self.room:
            self.memory, self.room = {}, -1 if huge else size
        cdef Cursors first
        first.kinds = <uint8_t*>self.place("kinds", rows)
        first.line_starts = <int64_t*>self.place("line_starts", rows)
        first.segment_keys = <uint64_t*>self.place("segment_keys", rows // 5)
        first.lengths = <int64_t*>self.place("lengths", rows // 5)
        first.flags = <uint8_t*>self.place("flags", rows // 5)
        first.name_stops = <int64_t*>self.place("name_stops", rows // 5)
        first.names = first.names_start = <uint8_t*>self.place("names", size)
        first.link_lows = <int32_t*>self.place("link_lows", rows // 6)
        first.link_highs = <int32_t*>self.place("link_highs", rows // 6)
        first.overlaps = <int32_t*>self.place("overlaps", rows // 6)
        first.gapped = <uint8_t*>self.place("gapped", rows // SHORTEST_LINK)
        first.long_names = <uint8_t*>self.place("long_names", size)
        cdef Cursors out = first
        cdef Fault fault
        with nogil:
            fault = scan_lines(&text[0], at, end, &out)
        cdef int64_t lines = out.kinds - first.kinds
        cdef int64_t segments = out.flags - first.flags, links = out.gapped - first.gapped
        self.views = None
        self.filled = {
            "kinds": lines,
            "line_starts": lines + 1,
            "segment_keys": segments,
            "lengths": segments,
            "flags": segments,
            "name_stops": segments,
            "names": out.names - first.names,
            "link_lows": 2 * links,
            "link_highs": 2 * links,
            "overlaps": 2 * links,
            "gapped": links,
            "long_names": out.long_names - first.long_names,
        }
        return FAULTS[<int>fault]
