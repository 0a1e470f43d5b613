"""Decodes bit-packed integers and the records of a GBWT, trusting none of their bytes."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

cdef extern from *:
    int trailing_zeros "__builtin_ctzll"(uint64_t) noexcept nogil

cdef enum:
    MIN_EDGES_IN_TWO_CODES = 255  # with fewer, a short run is one byte
    MAX_CODE_BITS = 49


cdef inline uint64_t item_at(const uint64_t* words, int width, int64_t index) noexcept nogil:
    cdef int64_t bit = index * width
    cdef uint64_t value = words[bit >> 6] >> (bit & 63)
    if (bit & 63) + width > 64:
        value |= words[(bit >> 6) + 1] << (64 - (bit & 63))
    return value & (~<uint64_t>0 >> (64 - width))


def letters(const uint64_t[::1] words, int width, int64_t start, int64_t stop, bytes alphabet):
    """A range of a packed vector, each item as its letter. None if one is beyond the alphabet."""
    if not (0 < width <= 64 and 0 <= start <= stop <= 64 * words.shape[0] // width):
        raise ValueError("the items lie outside the words")
    result = np.empty(stop - start, np.uint8)
    cdef uint8_t[::1] text = result
    cdef const char* known = alphabet
    cdef uint64_t item, size = len(alphabet)
    cdef int64_t at = start
    with nogil:
        while at < stop:
            item = item_at(&words[0], width, at)
            if item >= size:
                break
            text[at - start] = known[item]
            at += 1
    return result if at == stop else None


def sparse_values(
    const uint64_t[::1] highs, const uint64_t[::1] lows, int width, int64_t[::1] values
):
    """Fill `values` from the two parts of an Elias-Fano code. False unless there are so many."""
    if not (0 < width <= 64 and values.shape[0] <= 64 * lows.shape[0] // width):
        raise ValueError("the items lie outside the words")
    cdef int64_t word, count = 0
    cdef uint64_t bits = 0, high
    with nogil:
        for word in range(highs.shape[0]):
            bits = highs[word]
            while bits and count < values.shape[0]:
                high = 64 * word + trailing_zeros(bits) - count
                high = high << width if width < 64 else 0
                values[count] = high | item_at(&lows[0], width, count)
                bits &= bits - 1
                count += 1
            if bits:
                break
    return count == values.shape[0] and not bits


cdef struct Cursor:
    const uint8_t* at
    const uint8_t* end
    bint broken


cdef inline int64_t byte_code(Cursor* cursor) noexcept nogil:
    cdef int64_t value = 0
    cdef int shift = 0
    cdef uint8_t byte
    while cursor.at < cursor.end and shift < MAX_CODE_BITS:
        byte = cursor.at[0]
        cursor.at += 1
        value |= <int64_t>(byte & 127) << shift
        if byte < 128:
            return value
        shift += 7
    cursor.broken = True
    return 0


cdef inline int64_t next_run(Cursor* cursor, int64_t edges, int64_t* edge) noexcept nogil:
    """Returns the run's length. There must be an edge, and a byte left."""
    if edges >= MIN_EDGES_IN_TWO_CODES:
        edge[0] = byte_code(cursor)
        return byte_code(cursor) + 1
    cdef unsigned int byte = cursor.at[0], kinds = edges, length
    cursor.at += 1
    if kinds <= 2:  # nearly all records, and a division costs more than the rest of a step
        length, edge[0] = (byte >> (kinds - 1)) + 1, byte & (kinds - 1)
    else:
        length, edge[0] = byte // kinds + 1, byte % kinds
    # The longest run that a byte can give goes on in a byte code.
    return length + byte_code(cursor) if (length + 1) * kinds > 256 else length


cdef class Records:
    """`bounds` must ascend within `data`. Record r is for the GBWT node `r + offset`.

    `check` must have passed before anything else is called.
    """

    cdef const uint8_t[::1] data
    cdef const int64_t[::1] bounds
    cdef int64_t offset, count

    def __cinit__(self, const uint8_t[::1] data, const int64_t[::1] bounds, int64_t offset):
        self.data, self.bounds, self.offset, self.count = data, bounds, offset, bounds.shape[0] - 1

    cdef inline Cursor open(self, int64_t record) noexcept nogil:
        cdef const uint8_t* data = &self.data[0]
        return Cursor(data + self.bounds[record], data + self.bounds[record + 1], False)

    def check(self, int64_t path_count, int64_t visit_count):
        """The number of edges, or -1 unless each visit follows exactly one other.

        That is what makes every path end, and stay within the records.
        """
        arrivals, departures = np.zeros((2, self.count), np.int64)
        cdef int64_t[::1] arriving = arrivals, leaving = departures
        cdef int64_t[::1] targets = np.empty(self.count, np.int64)
        cdef int64_t record, edges = 0, edge, length, edge_count = 0
        cdef Cursor cursor
        with nogil:
            for record in range(self.count):
                cursor = self.open(record)
                edges = self.checked_edges(&cursor, &arriving[0], &targets[0])
                edge_count += edges
                while edges > 0 and cursor.at < cursor.end and not cursor.broken:
                    length = next_run(&cursor, edges, &edge)
                    visit_count -= length
                    cursor.broken |= edge >= edges or visit_count < 0
                    if not cursor.broken:
                        arriving[targets[edge]] += length
                        leaving[record] += length
                if edges < 0 or cursor.broken or cursor.at < cursor.end:
                    edges = -1
                    break
        is_sound = edges >= 0 and not visit_count and departures[:1].sum() == path_count
        return edge_count if is_sound and np.array_equal(arrivals, departures) else -1

    cdef int64_t checked_edges(
        self, Cursor* cursor, const int64_t* arriving, int64_t* targets
    ) noexcept nogil:
        cdef int64_t edge, gap, rank, node = 0, edges = byte_code(cursor)
        if edges > self.count:
            return -1
        for edge in range(edges):
            gap = byte_code(cursor)
            rank = byte_code(cursor)
            node += gap
            if edge and not gap or node and not 0 < node - self.offset < self.count:
                return -1
            targets[edge] = node - self.offset if node else 0
            if node and rank != arriving[targets[edge]]:
                return -1
        return edges

    def edges(self, int64_t edge_count):
        """Each edge as the records that it leads from and to."""
        result = np.empty((edge_count, 2), np.int32)
        cdef int32_t[:, ::1] ends = result
        cdef int64_t record, node, _, row = 0
        cdef Cursor cursor
        with nogil:
            for record in range(self.count):
                cursor, node = self.open(record), 0
                for _ in range(min(byte_code(&cursor), edge_count - row)):
                    node += byte_code(&cursor)
                    byte_code(&cursor)
                    ends[row, 0], ends[row, 1] = record, node - self.offset if node else 0
                    row += 1
        return result

    def starts(self, int64_t path_count):
        """Per path: the record of its first visit, and which of that record's visits it is."""
        result = np.zeros((path_count, 2), np.int64)
        if not path_count:
            return result
        cdef int64_t[:, ::1] starts = result
        cdef Cursor cursor = self.open(0)
        cdef int64_t edge, _, path = 0, node = 0, edges = byte_code(&cursor)
        cdef int64_t[:, ::1] ahead = np.empty((edges, 2), np.int64)
        for edge in range(edges):
            node += byte_code(&cursor)
            ahead[edge, 0], ahead[edge, 1] = node - self.offset if node else 0, byte_code(&cursor)
        while cursor.at < cursor.end:
            for _ in range(min(next_run(&cursor, edges, &edge), path_count - path)):
                starts[path, 0], starts[path, 1] = ahead[edge, 0], ahead[edge, 1]
                ahead[edge, 1] += 1
                path += 1
        return result

    def follow(
        self, int64_t record, int64_t visit, const int32_t[::1] vertices, int32_t[::1] steps
    ):
        """Go on from a visit, writing each record's vertex unless that is negative.

        Returns how many were written, and the record and visit to go on from; 0 at the end.
        """
        cdef int64_t count = 0
        with nogil:
            while record and count < steps.shape[0]:
                steps[count] = vertices[record]
                count += vertices[record] >= 0
                record = self.step(record, &visit)
        return count, record, visit

    cdef inline int64_t step(self, int64_t record, int64_t* visit) noexcept nogil:
        """The next record. The visit there comes after all earlier ones over the same edge."""
        cdef Cursor cursor = self.open(record)
        cdef int64_t edges = byte_code(&cursor)
        cdef Cursor header = cursor, body
        cdef int64_t _, taken = 0, edge = 0, length, node = 0, rank = 0, before = visit[0]
        cdef int64_t passed[MIN_EDGES_IN_TWO_CODES]
        cdef bint is_tallied = edges < MIN_EDGES_IN_TWO_CODES
        if edges > 1:
            for _ in range(2 * edges):
                byte_code(&cursor)
            body = cursor
            for edge in range(edges if is_tallied else 0):
                passed[edge] = 0
            length = next_run(&cursor, edges, &taken)
            while length <= before:
                before -= length
                if is_tallied:
                    passed[taken] += length
                length = next_run(&cursor, edges, &taken)
            if is_tallied:
                before += passed[taken]
            else:
                before += visits_over(body, edges, taken, visit[0] - before)
        for _ in range(taken + 1):
            node += byte_code(&header)
            rank = byte_code(&header)
        visit[0] = rank + before
        return node - self.offset if node else 0


cdef int64_t visits_over(Cursor body, int64_t edges, int64_t edge, int64_t stop) noexcept nogil:
    """How many of the visits before `stop`, where a run starts, leave over an edge."""
    cdef int64_t length, taken, count = 0
    while stop > 0:
        length = next_run(&body, edges, &taken)
        stop -= length
        count += length if taken == edge else 0
    return count
