# Cuts the records of a counted bucket into stretches of solid k-mers that cannot branch inside.
#
# A (k-1)-mer within a record has one k-mer on each side, so it branches only if it occurs again.
# Each marks a place in a sparse table, and records are cut wherever a place has two marks. A cut
# where two merely share a place does no harm: the stretches are joined again at that node.

cdef enum:
    MARKS_PER_SLOT = 8

ctypedef struct Stretch:
    const uint64_t* record
    const uint64_t* sums  # k-mer i was counted `sums[i + 1] - sums[i]` times
    uint8_t first  # the place of its first base in the record
    uint8_t kmers
    uint8_t foreign
    uint8_t continues  # whether it starts where the stretch before it ends

# A record with solid k-mers.
ctypedef struct Run:
    const uint64_t* record
    const uint64_t* sums
    uint64_t solid  # a bit for each k-mer


@cython.final
cdef class _Cutter:
    cdef int k
    cdef uint64_t min_count
    cdef size_t max_solid, run_count, node_count
    cdef Buffer sums, runs, marks, places, stretches

    def __cinit__(self, int k, uint64_t min_count):
        self.k, self.min_count = k, min_count
        self.sums, self.runs, self.marks = Buffer(), Buffer(), Buffer()
        self.places, self.stretches = Buffer(), Buffer()

    cdef Py_ssize_t cut(
        self, const uint64_t* records, size_t count, size_t stride, size_t count_bytes
    ) except -1 nogil:
        """Fill `stretches`, and return their number. The counts follow the records."""
        self.find_runs(records, count, stride, count_bytes)
        if not self.run_count:
            return 0
        self.mark_nodes(stride)
        return self.cut_runs(stride)

    cdef inline int find_runs(
        self, const uint64_t* records, size_t count, size_t stride, size_t count_bytes
    ) except -1 nogil:
        cdef const uint8_t* packed = <const uint8_t*>(records + count * stride)
        cdef const uint8_t* end = packed + count_bytes
        cdef uint64_t* sums = <uint64_t*>self.sums.reserve(8 * (count_bytes + 1))
        cdef Run* runs = <Run*>self.runs.reserve(sizeof(Run) * (count + 1))
        cdef uint64_t last, seen, solid, total = 0, min_count = self.min_count
        cdef size_t row, i, kmers, found = 0, nodes = 0
        sums[0] = 0
        for row in range(count):
            last = records[row * stride + stride - 1]
            kmers, solid = record_kmers(last), 0
            if record_tag(last) + kmers > record_capacity(self.k):
                raise ValueError("a record is longer than its room")
            for i in range(kmers):
                seen = next_count(&packed, end)
                total += seen
                sums[i + 1] = total
                solid |= <uint64_t>(seen >= min_count) << i
            runs[found].record, runs[found].sums = records + row * stride, sums
            runs[found].solid = solid
            found += solid != 0
            nodes += kmers + 1 if solid else 0
            sums += kmers
        self.run_count, self.node_count, self.max_solid = found, nodes, nodes - found
        return 0

    cdef inline int mark_nodes(self, size_t stride) except -1 nogil:
        """A node is known by its first word of bases on each strand. A palindrome marks twice."""
        cdef size_t size = min(MARKS_PER_SLOT * slots_for(self.node_count), <size_t>1 << 32)
        cdef uint8_t* marks = <uint8_t*>memset(self.marks.reserve(size), 0, size)
        cdef uint32_t* places = <uint32_t*>self.places.reserve(4 * self.node_count)
        cdef size_t shift = 64 - trailing_zeros(size), k = self.k, width = min(k - 1, <size_t>32)
        cdef uint64_t mask = <uint64_t>-1 >> 64 - 2 * width
        cdef uint64_t node, mirror, key, used, heads = 0, tails = 0
        cdef size_t row, i, first, place
        cdef const Run* run
        cdef const uint64_t* record
        for row in range(self.run_count):
            run = <Run*>self.runs.data + row
            record, used = run.record, run.solid | run.solid << 1
            first = record_tag(record[stride - 1])
            node = bases_at(record, first) & mask
            mirror = reverse_bases(~bases_at(record, first + k - 1 - width)) >> 64 - 2 * width
            for i in range(record_kmers(record[stride - 1]) + 1):
                if not i & 31:
                    heads = bases_at(record, first + i + width)
                    tails = ~bases_at(record, first + i + k - 1)
                key = node + mirror
                place = places[0] = hash_words(&key, 1) >> shift
                marks[place] = marks[place] << (used & 1) | used & 1 | 2 * (node == mirror)
                node = node >> 2 | (heads & 3) << 2 * width - 2
                mirror = (mirror << 2 | tails & 3) & mask
                places, used, heads, tails = places + 1, used >> 1, heads >> 2, tails >> 2
        return 0

    cdef inline Py_ssize_t cut_runs(self, size_t stride) except -1 nogil:
        cdef Stretch* begin = <Stretch*>self.stretches.reserve(sizeof(Stretch) * self.max_solid)
        cdef Stretch* stretch = begin
        cdef const uint8_t* marks = self.marks.data
        cdef const uint32_t* places = <uint32_t*>self.places.data
        cdef uint64_t last, shared, starts, ends
        cdef size_t row, i, kmers, start, stop
        cdef Run run
        for row in range(self.run_count):
            run = (<Run*>self.runs.data)[row]
            last, shared = run.record[stride - 1], 0
            kmers = record_kmers(last)
            for i in range(kmers + 1):
                shared |= <uint64_t>(marks[places[i]] > 1) << i
            places += kmers + 1
            starts = run.solid & (shared | ~(run.solid << 1))
            ends = run.solid & (shared >> 1 | ~(run.solid >> 1))
            while starts:
                start, stop = trailing_zeros(starts), trailing_zeros(ends) + 1
                starts, ends = starts & (starts - 1), ends & (ends - 1)
                stretch.record, stretch.sums = run.record, run.sums + start
                stretch.first, stretch.kmers = record_tag(last) + start, stop - start
                stretch.continues = run.solid << 1 >> start & 1
                stretch.foreign = record_foreign(last) & (
                    FOREIGN_FIRST * (start == 0) | FOREIGN_LAST * (stop == kmers)
                )
                stretch += 1
        return stretch - begin
