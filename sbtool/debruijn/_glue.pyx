# cython: autotestdict=False
"""Glues fragments into unitigs where two of them end with the same k-mer."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from sbtool.debruijn._buffer cimport Buffer
from sbtool.debruijn._kmers cimport (
    CLOSED, MOST_WORDS, Fragment, Index, bases_at, empty_index, find_slot, low_bases,
    prefetch, reverse_bases, slots_for, words_for,
)

ctypedef struct Unitig:
    uint32_t first_end
    uint32_t last_end  # CLOSED for a circle
    uint64_t skip  # k-mers of the first fragment that come before a circle's start
    uint64_t kmers
    uint64_t count
    uint64_t key[MOST_WORDS]  # the first k-mer, first base highest; only its words are stored

# Spare words before and after the packed sequences, since bases are read 32 at a time.
PADDING_WORDS = 2

cdef uint8_t[256][4] LETTERS
for _four in range(256):
    for _place in range(4):
        LETTERS[_four][_place] = b"ACGT"[_four >> 2 * _place & 3]


@cython.final
cdef class Fragments:
    """The fragments of a whole graph, as `compact` made them. Methods may run side by side."""

    cdef uint64_t[::1] table
    cdef const uint64_t[::1] sequences
    cdef Fragment* fragments
    cdef size_t k, words, count

    def __cinit__(self, uint64_t[::1] table, const uint64_t[::1] sequences, int k):
        self.table, self.sequences, self.k, self.words = table, sequences, k, words_for(k)
        self.fragments = <Fragment*>&table[0]
        self.count = 8 * table.shape[0] // sizeof(Fragment)

    def pair(self, const uint64_t[:, ::1] open_ends):
        """Make partners of the ends that have the same k-mer. Each k-mer must come twice."""
        cdef size_t i, pairs = 0, count = open_ends.shape[0], slots = slots_for(count // 2)
        cdef size_t words = self.words, waiting = 0
        if <size_t>open_ends.shape[1] != words + 1:
            raise ValueError("the ends are for another k")
        cdef Buffer memory = Buffer()
        cdef Index index
        cdef uint32_t* slot
        cdef uint32_t one, other
        with nogil:
            index = empty_index(memory.reserve(4 * slots), slots)
            for i in range(count):
                if i + 16 < count:
                    prefetch(self.fragments + (<uint32_t>open_ends[i + 16, words] >> 1))
                slot = find_slot(index, &open_ends[i, 0], words, &open_ends[0, 0], words + 1)
                if not slot[0]:
                    slot[0] = i + 1
                    waiting += 1
                    if 2 * waiting > count:
                        break
                    continue
                one, other = open_ends[i, words], open_ends[slot[0] - 1, words]
                if max(one, other) >> 1 >= self.count or not self._is_closed(other):
                    break
                self.fragments[one >> 1].partner[one & 1] = other
                self.fragments[other >> 1].partner[other & 1] = one
                pairs += 1
        if 2 * pairs != count:
            raise ValueError("the buckets do not fit together")

    def paths(self, size_t start, size_t stop):
        """The unitigs with an end among these fragments, less those that were already walked.

        Two threads may both report one, in the same words.
        """
        cdef Buffer found = Buffer()
        cdef Unitig unitig
        cdef uint64_t[MOST_WORDS] other_key
        cdef size_t end
        with nogil:
            for end in range(2 * start, 2 * min(stop, self.count)):
                if self.fragments[end >> 1].visited or not self._is_closed(end):
                    continue
                self._measure(end, &unitig)
                self._key(unitig.first_end, 0, unitig.key)
                self._key(unitig.last_end, 0, other_key)
                if self._precedes(other_key, unitig.key):
                    unitig.first_end, unitig.last_end = unitig.last_end, unitig.first_end
                    memcpy(unitig.key, other_key, sizeof(other_key))
                self._report(&unitig, found)
        return memoryview(found)

    def circles(self):
        """The unitigs that `paths` left, each opened at its least k-mer on either strand."""
        cdef Buffer found = Buffer()
        cdef Unitig unitig
        cdef size_t fragment
        with nogil:
            for fragment in range(self.count):
                if not self.fragments[fragment].visited:
                    self._measure(2 * fragment, &unitig)
                    self._rotate(&unitig)
                    self._report(&unitig, found)
        return memoryview(found)

    def spell(self, const uint64_t[:, ::1] unitigs):
        """The bases of unitigs that `paths` and `circles` gave, one after another."""
        cdef Buffer text = Buffer()
        cdef const Unitig* unitig
        cdef size_t i, count = unitigs.shape[0]
        with nogil:
            for i in range(count):
                if i + 8 < count:
                    prefetch(self.fragments + ((<Unitig*>&unitigs[i + 8, 0]).first_end >> 1))
                unitig = <const Unitig*>&unitigs[i, 0]
                self._spell(unitig, <uint8_t*>text.extend(unitig.kmers + self.k + 31))
                text.size -= 32
        return memoryview(text)

    cdef inline bint _is_closed(self, size_t end) noexcept nogil:
        return self.fragments[end >> 1].partner[end & 1] == <uint32_t>CLOSED

    cdef inline uint32_t _after(self, size_t end) noexcept nogil:
        """Where a walk that entered a fragment at `end` enters the next."""
        return self.fragments[end >> 1].partner[end & 1 ^ 1]

    cdef void _measure(self, uint32_t first, Unitig* unitig) noexcept nogil:
        cdef uint32_t end = first
        cdef uint64_t kmers = 0, half_counts = 0
        cdef Fragment* fragment
        while True:
            fragment = self.fragments + (end >> 1)
            fragment.visited = True
            kmers += fragment.kmers - 1
            half_counts += fragment.half_counts
            if self._is_closed(end ^ 1) or self._after(end) == first:
                break
            end = self._after(end)
        unitig.first_end, unitig.skip, unitig.count = first, 0, half_counts // 2
        if self._is_closed(end ^ 1):
            unitig.last_end, unitig.kmers = end ^ 1, kmers + 1
        else:
            unitig.last_end, unitig.kmers = <uint32_t>CLOSED, kmers

    cdef void _rotate(self, Unitig* circle) noexcept nogil:
        cdef uint32_t first = circle.first_end, end = first
        cdef uint64_t[MOST_WORDS] key
        cdef size_t strand, skip
        self._key(first, 0, circle.key)
        while True:
            for strand in range(2):
                for skip in range(self.fragments[end >> 1].kmers):
                    self._key(end ^ strand, skip, key)
                    if self._precedes(key, circle.key):
                        circle.first_end, circle.skip = end ^ strand, skip
                        memcpy(circle.key, key, sizeof(key))
            end = self._after(end)
            if end == first:
                break

    cdef inline uint64_t _bases(self, size_t end, size_t position) noexcept nogil:
        """32 bases of a fragment as read from one end. Those past its other end are arbitrary."""
        cdef const Fragment* fragment = self.fragments + (end >> 1)
        cdef size_t first = 4 * fragment.start, stop = first + fragment.kmers + self.k - 1
        if end & 1:
            return reverse_bases(~bases_at(&self.sequences[0], stop - position - 32))
        return bases_at(&self.sequences[0], first + position)

    cdef inline void _key(self, size_t end, size_t skip, uint64_t* key) noexcept nogil:
        cdef size_t i
        cdef uint64_t bases
        for i in range(self.words):
            bases = self._bases(end, skip + 32 * i)
            key[i] = reverse_bases(bases if i + 1 < self.words else bases & low_bases(self.k & 31))

    cdef inline bint _precedes(self, const uint64_t* a, const uint64_t* b) noexcept nogil:
        cdef size_t i
        for i in range(self.words):
            if a[i] != b[i]:
                return a[i] < b[i]
        return False

    cdef int _report(self, const Unitig* unitig, Buffer found) except -1 nogil:
        cdef size_t size = sizeof(Unitig) - 8 * (MOST_WORDS - self.words)
        memcpy(found.extend(size), unitig, size)
        return 0

    cdef void _spell(self, const Unitig* unitig, uint8_t* out) noexcept nogil:
        """Writes up to 31 bytes past the last base."""
        cdef size_t left = unitig.kmers + self.k - 1, position = unitig.skip, length, done, i
        cdef uint32_t end = unitig.first_end
        cdef uint64_t bases
        while left:
            length = min(left, self.fragments[end >> 1].kmers + self.k - 1 - position)
            for done in range(0, length, 32):
                bases = self._bases(end, position + done)
                for i in range(8):
                    memcpy(out + done + 4 * i, LETTERS[bases >> 8 * i & 255], 4)
            out += length
            left -= length
            end, position = self._after(end), self.k
