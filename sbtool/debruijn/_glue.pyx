"""Glues fragments into unitigs where two of them end with the same k-mer."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from sbtool._prefetch cimport prefetch
from sbtool.debruijn._buffer cimport Buffer
from sbtool.debruijn._kmers cimport (
    CLOSED, MAX_WORDS, Fragment, Index, bases_at, empty_index, find_slot, low_bases,
    reverse_bases, slots_for, words_for,
)

ctypedef struct Unitig:
    uint32_t first_end
    uint32_t last_end  # CLOSED for a circle
    uint64_t skip  # k-mers of the first fragment that come before a circle's start
    uint64_t kmers
    uint64_t count
    uint64_t key[MAX_WORDS]  # the first k-mer, first base highest; only its words are stored

ctypedef struct Speller:
    uint8_t* out
    size_t left
    size_t position
    uint32_t end

cdef enum:
    # Every step of a walk misses the cache, so this many walks take turns and wait together.
    LANES = 16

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
        cdef Unitig[LANES] walks
        cdef size_t lane, busy = 0, end = 2 * start, limit = 2 * min(stop, self.count)
        with nogil:
            while busy or end < limit:
                while busy < LANES and end < limit:
                    if self._is_closed(end) and not self.fragments[end >> 1].visited:
                        walks[busy].first_end = walks[busy].last_end = end
                        walks[busy].skip = walks[busy].kmers = walks[busy].count = 0
                        self._step(&walks[busy])
                        busy += 1
                    end += 1
                for lane in reversed(range(busy)):
                    if not self._is_closed(walks[lane].last_end):
                        walks[lane].last_end = self._partner(walks[lane].last_end)
                        self._step(&walks[lane])
                        continue
                    walks[lane].kmers += 1
                    self._orient(&walks[lane])
                    self._report(&walks[lane], found)
                    busy -= 1
                    walks[lane] = walks[busy]
        return memoryview(found)

    def circles(self):
        """The unitigs that `paths` left, each opened at its least k-mer on either strand."""
        cdef Buffer found = Buffer()
        cdef Unitig circle
        cdef size_t fragment
        with nogil:
            for fragment in range(self.count):
                if self.fragments[fragment].visited:
                    continue
                circle.first_end = circle.last_end = 2 * fragment
                circle.skip = circle.kmers = circle.count = 0
                while not self.fragments[circle.last_end >> 1].visited:
                    self._step(&circle)
                    circle.last_end = self._partner(circle.last_end)
                circle.last_end = <uint32_t>CLOSED
                self._rotate(&circle)
                self._report(&circle, found)
        return memoryview(found)

    def number_ends(self, const uint64_t[:, ::1] unitigs, uint32_t first_number):
        """A closed end has no use for its partner field, which gets the vertex entered there."""
        cdef const Unitig* unitig
        cdef size_t i
        with nogil:
            for i in range(<size_t>unitigs.shape[0]):
                unitig = <const Unitig*>&unitigs[i, 0]
                if unitig.last_end != <uint32_t>CLOSED:
                    self._set_partner(unitig.first_end, 2 * (first_number + i))
                    self._set_partner(unitig.last_end, 2 * (first_number + i) + 1)

    def link(self, const uint32_t[:, ::1] pairs, uint64_t[::1] links):
        """After `number_ends`: the link at each pair of ends, in the direction that sorts first."""
        cdef uint64_t one, other
        cdef Py_ssize_t i
        with nogil:
            for i in range(min(pairs.shape[0], links.shape[0])):
                one, other = self._partner(pairs[i, 0]), self._partner(pairs[i, 1])
                links[i] = min((one ^ 1) << 32 | other, (other ^ 1) << 32 | one)

    def spell(self, const uint64_t[:, ::1] unitigs):
        """The bases of unitigs that `paths` and `circles` gave, one after another."""
        cdef Buffer text = Buffer()
        cdef const Unitig* unitig
        cdef Speller[LANES] spellers
        cdef size_t i, lane, busy = 0, count = unitigs.shape[0]
        cdef uint8_t* out
        with nogil:
            for i in range(count):
                text.size += (<const Unitig*>&unitigs[i, 0]).kmers + self.k - 1
            out, i = <uint8_t*>text.reserve(text.size), 0
            while busy or i < count:
                for lane in reversed(range(busy)):
                    if not self._spell_fragment(&spellers[lane]):
                        busy -= 1
                        spellers[lane] = spellers[busy]
                while busy < LANES and i < count:
                    unitig = <const Unitig*>&unitigs[i, 0]
                    spellers[busy] = Speller(
                        out, unitig.kmers + self.k - 1, unitig.skip, unitig.first_end
                    )
                    self._anticipate(unitig.first_end)
                    out += spellers[busy].left
                    busy, i = busy + 1, i + 1
                    if i + 4 < count:
                        prefetch(self.fragments + ((<Unitig*>&unitigs[i + 4, 0]).first_end >> 1))
        return memoryview(text)

    cdef inline uint32_t _partner(self, size_t end) noexcept nogil:
        return self.fragments[end >> 1].partner[end & 1]

    cdef inline void _set_partner(self, size_t end, uint32_t value) noexcept nogil:
        self.fragments[end >> 1].partner[end & 1] = value

    cdef inline bint _is_closed(self, size_t end) noexcept nogil:
        return self._partner(end) == <uint32_t>CLOSED

    cdef inline void _anticipate(self, size_t end) noexcept nogil:
        """Fetch the bases of the fragment that is entered at `end`, and the fragment after it."""
        prefetch(<const uint8_t*>&self.sequences[0] + self.fragments[end >> 1].start)
        if not self._is_closed(end ^ 1):
            prefetch(self.fragments + (self._partner(end ^ 1) >> 1))

    cdef inline void _step(self, Unitig* walk) noexcept nogil:
        """Cross the fragment that begins at `last_end`."""
        cdef Fragment* fragment = self.fragments + (walk.last_end >> 1)
        fragment.visited = True
        walk.kmers += fragment.kmers - 1
        walk.count += fragment.half_counts
        walk.last_end ^= 1
        if self._is_closed(walk.last_end):
            prefetch(<const uint8_t*>&self.sequences[0] + fragment.start)
        else:
            prefetch(self.fragments + (self._partner(walk.last_end) >> 1))

    cdef inline void _orient(self, Unitig* path) noexcept nogil:
        cdef uint64_t[MAX_WORDS] other_key
        self._key(path.first_end, 0, path.key)
        self._key(path.last_end, 0, other_key)
        if self._precedes(other_key, path.key):
            path.first_end, path.last_end = path.last_end, path.first_end
            memcpy(path.key, other_key, sizeof(other_key))

    cdef void _rotate(self, Unitig* circle) noexcept nogil:
        cdef uint32_t first = circle.first_end, end = first
        cdef uint64_t[MAX_WORDS] key
        cdef size_t strand, skip
        self._key(first, 0, circle.key)
        while True:
            for strand in range(2):
                for skip in range(self.fragments[end >> 1].kmers):
                    self._key(end ^ strand, skip, key)
                    if self._precedes(key, circle.key):
                        circle.first_end, circle.skip = end ^ strand, skip
                        memcpy(circle.key, key, sizeof(key))
            end = self._partner(end ^ 1)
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

    cdef int _report(self, Unitig* unitig, Buffer found) except -1 nogil:
        cdef size_t size = sizeof(Unitig) - 8 * (MAX_WORDS - self.words)
        unitig.count //= 2
        memcpy(found.extend(size), unitig, size)
        return 0

    cdef inline bint _spell_fragment(self, Speller* speller) noexcept nogil:
        """Write one fragment's bases, and say if there are more."""
        cdef size_t stop = self.fragments[speller.end >> 1].kmers + self.k - 1, length, i
        cdef uint64_t bases
        cdef uint8_t[32] letters
        while speller.left and speller.position < stop:
            bases = self._bases(speller.end, speller.position)
            for i in range(8):
                memcpy(letters + 4 * i, LETTERS[bases >> 8 * i & 255], 4)
            length = min(speller.left, stop - speller.position, <size_t>32)
            if speller.left >= 32:  # a fixed size is quicker, and the excess is overwritten
                memcpy(speller.out, letters, 32)
            else:
                memcpy(speller.out, letters, length)
            speller.out += length
            speller.left -= length
            speller.position += length
        if speller.left:
            speller.end, speller.position = self._partner(speller.end ^ 1), self.k
            self._anticipate(speller.end)
        return speller.left != 0
