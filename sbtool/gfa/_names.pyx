"""Looks segments up by name, for links and for the steps of paths."""

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp

from sbtool._prefetch cimport AHEAD, prefetch
from sbtool.gfa.keys cimport (
    NUMBER_BIT, bit, is_long, leading_digits, load, name_key, number_of, scramble
)

import numpy as np

cdef struct Table:
    const uint64_t* keys
    const uint8_t* names
    const int64_t* starts
    const int64_t* stops
    int32_t* slots  # segment + 1, or 0; numbers close together first, then a hash table
    uint64_t lowest
    uint64_t spread
    uint64_t mask


cdef inline int32_t* first_slot(const Table* table, uint64_t key) noexcept nogil:
    if key - table.lowest < table.spread:
        return table.slots + (key - table.lowest)
    return table.slots + table.spread + (scramble(scramble(key)) & table.mask)


cdef inline int32_t* find_slot(
    const Table* table, uint64_t key, const uint8_t* name, int64_t size
) noexcept nogil:
    """The slot that holds this name, or the empty one where it belongs."""
    cdef int32_t* slot = first_slot(table, key)
    cdef int32_t* hashed = table.slots + table.spread
    cdef int32_t segment
    if slot < hashed:
        return slot
    while slot[0]:
        segment = slot[0] - 1
        if table.keys[segment] == key and (
            not is_long(key)
            or table.stops[segment] - table.starts[segment] == size
            and not memcmp(table.names + table.starts[segment], name, size)
        ):
            break
        slot = hashed + ((slot - hashed + 1) & table.mask)
    return slot


cdef inline int32_t find(const Table* table, const uint8_t* name, int64_t size) noexcept nogil:
    return find_slot(table, name_key(name, size), name, size)[0] - 1


cdef int64_t resolve_dense(const Table* table, int32_t* values, int64_t count) noexcept nogil:
    """Turn `2 * number + strand` into vertices, while each is in the table of close numbers."""
    cdef const int32_t* slots = table.slots
    cdef uint64_t index, lowest = table.lowest ^ bit(NUMBER_BIT), spread = table.spread
    cdef int64_t at
    for at in range(count):
        index = (<uint32_t>values[at] >> 1) - lowest
        if index >= spread or not slots[index]:
            return at
        values[at] = 2 * slots[index] - 2 + (values[at] & 1)
    return count


def keys_of(const uint8_t[::1] names, const int64_t[:] starts, const int64_t[:] stops):
    result = np.empty(starts.shape[0], np.uint64)
    cdef uint64_t[::1] keys = result
    cdef int64_t row
    for row in range(starts.shape[0]):
        keys[row] = name_key(&names[0] + starts[row], stops[row] - starts[row])
    return result


cdef inline uint64_t key_from(int32_t low, int32_t high) noexcept nogil:
    return <uint64_t><uint32_t>high << 31 | <uint32_t>low >> 1


cdef bytes short_name(uint64_t key):
    if is_long(key):
        return None
    if key & bit(NUMBER_BIT):
        return b"%d" % (key ^ bit(NUMBER_BIT))
    return int(key >> 3).to_bytes(7, "big")[: key & 7]


cdef class NameIndex:
    """`repeated` is the first segment whose name an earlier one has, or -1."""

    cdef Table table
    cdef object owners
    cdef readonly int64_t repeated

    def __cinit__(
        self,
        const uint64_t[::1] keys,
        const uint8_t[::1] names,
        const int64_t[::1] starts,
        const int64_t[::1] stops,
    ):
        cdef int64_t segment, count = keys.shape[0], numbers = 0
        cdef uint64_t lowest = UINT64_MAX, highest = 0, spread = 0, size = 2
        with nogil:
            for segment in range(count):
                if keys[segment] & bit(NUMBER_BIT):
                    numbers += 1
                    lowest, highest = min(lowest, keys[segment]), max(highest, keys[segment])
        if numbers and highest - lowest < <uint64_t>(8 * numbers):
            spread = highest - lowest + 1
        while size < <uint64_t>(2 * (count - numbers if spread else count)):
            size *= 2
        cdef int32_t[::1] slots = np.zeros(spread + size, np.int32)
        self.owners = (keys, names, starts, stops, slots)
        self.table = Table(
            &keys[0], &names[0], &starts[0], &stops[0], &slots[0], lowest, spread, size - 1
        )
        self.repeated = -1
        cdef Table table = self.table
        cdef int32_t* slot
        with nogil:
            for segment in range(count):
                if keys[segment] - lowest < spread and not slots[keys[segment] - lowest]:
                    slots[keys[segment] - lowest] = segment + 1
                    continue
                prefetch(first_slot(&table, keys[min(segment + AHEAD, count - 1)]))
                slot = find_slot(
                    &table, keys[segment], &names[0] + starts[segment],
                    stops[segment] - starts[segment],
                )
                if not slot[0]:
                    slot[0] = segment + 1
                elif self.repeated < 0:
                    self.repeated = segment

    def find(self, bytes name):
        return find(&self.table, <const uint8_t*><const char*>name, len(name))

    def find_all(self, const uint8_t[::1] text, const int64_t[:] starts, const int64_t[:] stops):
        result = np.empty(starts.shape[0], np.int32)
        cdef int32_t[::1] segments = result
        cdef int64_t row
        with nogil:
            for row in range(starts.shape[0]):
                segments[row] = find(&self.table, &text[0] + starts[row], stops[row] - starts[row])
        return result

    def resolve(self, int32_t[::1] ends, const int32_t[:] highs, const uint8_t[::1] long_names):
        """Turn low halves into vertices. Returns None, or the first unknown end and its name."""
        cdef Table table = self.table
        cdef int64_t end, later, size = 0, count = min(ends.shape[0], highs.shape[0])
        cdef const uint8_t* name = &long_names[0]
        cdef const uint8_t* pool_end = name + long_names.shape[0]
        cdef const uint8_t* tab
        cdef uint64_t key = 0
        cdef int32_t segment = 0
        cdef int64_t done = 0
        with nogil:
            if count and not highs.strides[0] and key_from(0, highs[0]) == bit(NUMBER_BIT):
                done = resolve_dense(&table, &ends[0], count)
            for end in range(done, count):
                later = min(end + 2 * AHEAD, count - 1)
                prefetch(first_slot(&table, key_from(ends[later], highs[later])))
                key = key_from(ends[end], highs[end])
                if key - table.lowest >= table.spread:
                    later = min(end + AHEAD, count - 1)
                    segment = first_slot(&table, key_from(ends[later], highs[later]))[0]
                    prefetch(table.keys + segment - 1)
                if is_long(key):
                    tab = <const uint8_t*>memchr(name, c"\t", pool_end - name)
                    size = tab - name if tab else 0
                segment = find_slot(&table, key, name, size)[0] - 1
                if segment < 0:
                    break
                ends[end] = 2 * segment + (ends[end] & 1)
                if is_long(key):
                    name += size + 1
        return None if segment >= 0 else (end, short_name(key) or name[:size])

    def resolve_numbers(self, int32_t[::1] steps):
        """Turn what `step_numbers` gave into vertices. Returns None, or the first unknown name."""
        cdef Table table = self.table
        cdef int64_t step
        cdef int32_t segment = 0
        with nogil:
            for step in range(resolve_dense(&table, &steps[0], steps.shape[0]), steps.shape[0]):
                segment = find_slot(&table, steps[step] >> 1 | bit(NUMBER_BIT), NULL, 0)[0] - 1
                if segment < 0:
                    break
                steps[step] = 2 * segment + (steps[step] & 1)
        return None if segment >= 0 else b"%d" % (steps[step] >> 1)

    def steps(self, const uint8_t[::1] text, bint is_walk, int32_t[::1] vertices):
        """Parse a W line's `>a<b` or a P line's `a+,b-;c+`.

        Returns the number of steps, which of them follow a `;`, and None or the text of the
        first step that is malformed or names no segment.
        """
        cdef Table table = self.table
        cdef int64_t count = 0, start = 0, size = text.shape[0], at = size
        cdef int32_t segment
        cdef bint reverse
        jumps = []
        with nogil:
            while start < size and count < vertices.shape[0]:
                at = start + 1
                if is_walk:
                    while at < size and text[at] | 2 != c">":  # true of `<` as well
                        at += 1
                    if text[start] | 2 != c">":
                        break
                    segment = find(&table, &text[0] + start + 1, at - start - 1)
                    reverse = text[start] == c"<"
                else:
                    # Names may hold commas, so only one after a strand ends the step.
                    while at < size and not (
                        (text[at] == c"," or text[at] == c";") and is_strand(text[at - 1])
                    ):
                        at += 1
                    if not is_strand(text[at - 1]):
                        break
                    segment = find(&table, &text[start], at - start - 1)
                    reverse = text[at - 1] == c"-"
                if segment < 0:
                    break
                vertices[count] = 2 * segment + reverse
                count += 1
                if at + 1 < size and text[at] == c";" and not is_walk:
                    with gil:
                        jumps.append(count)
                start = at if is_walk else at + 1
        return count, jumps, bytes(text[start:at]) if start < size else None


cdef inline bint is_strand(uint8_t byte) noexcept nogil:
    return byte == c"+" or byte == c"-"


def step_numbers(const uint8_t[::1] text, bint is_walk):
    """Each step as `2 * name + strand`, which needs no S line to have been read.

    None unless every name is a number below 2^30, and no step is a jump.
    """
    result = np.empty(text.shape[0] // 2 + 1, np.int32)
    cdef int32_t[::1] steps = result
    cdef const uint8_t* at = &text[0]
    cdef const uint8_t* end = at + text.shape[0]
    cdef const uint8_t* name
    cdef int64_t count = 0
    cdef uint64_t number
    cdef int digits
    cdef bint reverse = False, sound = True
    with nogil:
        while sound and at < end:
            if is_walk:
                sound, reverse = at[0] | 2 == c">", at[0] == c"<"
                at += 1
            name, number = at, 0
            digits = leading_digits(load(at)) if end - at >= 8 else 0
            if digits:
                number = number_of(load(at), digits)
                at += digits
            while at < end and <uint8_t>(at[0] - c"0") < 10:
                number = 10 * number + (at[0] - c"0")
                at += 1
            if not (0 < at - name <= 10 and number < bit(30)) or name[0] == c"0" and at - name > 1:
                sound = False
            elif not is_walk:
                sound = at < end and is_strand(at[0]) and (at + 1 == end or at[1] == c",")
                reverse = sound and at[0] == c"-"
                at += 2
            steps[count] = <int32_t>(2 * number + reverse)
            count += 1
    return result[:count] if sound else None


def max_steps(const uint8_t[::1] text, bint is_walk):
    cdef int64_t at, count = not is_walk
    cdef uint8_t one = c">" if is_walk else c",", other = c"<" if is_walk else c";"
    with nogil:
        for at in range(text.shape[0]):
            count += (text[at] == one) | (text[at] == other)
    return count
