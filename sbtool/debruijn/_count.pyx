"""Counts the k-mers of one bucket at a time, in tables small enough to stay in the cache.

A counted bucket is: its number of records, the bytes of its counts (a multiple of 8), the
records, then a LEB128 count for each of their k-mers. Every distinct k-mer is in one record,
whose tag is the number of leading bases to skip.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sbtool.debruijn._buffer cimport Buffer
from sbtool.debruijn._kmers cimport (
    FOREIGN_FIRST, FOREIGN_LAST, MAX_WORDS, TAG_SHIFT, Index, Kmer1, Kmer2, Kmer3, Kmer4, advance,
    base_at, bases_at, counted_bucket_words, empty_index, find_slot, kmer_t, lesser, low_bases,
    next_count, record_capacity, record_foreign, record_kmers, record_tag, record_trailer,
    reverse_complement, slots_for, words_for,
)


cdef extern from "_minimizers.h" nogil:
    uint32_t bucket_at(const uint8_t* packed, size_t position, size_t k, size_t m)

cdef enum:
    RECORDS_AT_ONCE = 1 << 17
    MAX_FIRST_SLOTS = 1 << 16


@cython.final
cdef class Counter:
    """`halves[c]` gains 2 for a k-mer seen c times, or 1 if another bucket has it too."""

    cdef int k
    cdef size_t words, distinct
    cdef uint64_t[::1] halves
    cdef Index index
    cdef Buffer slots, entries, runs, record_slots, unique, counted

    def __cinit__(self, int k, uint64_t[::1] halves):
        if halves.shape[0] < 2:
            raise ValueError("the spectrum needs two bins")
        self.k, self.words, self.halves = k, words_for(k), halves
        self.slots, self.entries, self.runs = Buffer(), Buffer(), Buffer()
        self.record_slots, self.unique, self.counted = Buffer(), Buffer(), Buffer()

    def add(self, const uint64_t[:, ::1] records, const uint64_t[::1] ends):
        """Count records. A bucket is finished at each of `ends`; later records stay open."""
        cdef size_t i, done = 0, count = records.shape[0]
        if <size_t>records.shape[1] != self.words + 1:
            raise ValueError("the records are for another k")
        with nogil:
            for i in range(<size_t>ends.shape[0]):
                if not done <= ends[i] <= count:
                    raise ValueError("bucket ends are out of order")
                self._add(&records[done, 0], ends[i] - done)
                self._finish_bucket()
                done = ends[i]
            self._add(&records[done, 0], count - done)

    def sift(
        self, const uint64_t[::1] counted, uint64_t min_count, int m,
        const uint64_t[:, ::1] wanted, const int64_t[::1] bounds, uint8_t[::1] met,
    ):
        """Finish each counted bucket anew, with its solid k-mers and the `wanted` ones.

        Bucket b wants the records from `bounds[b]` to `bounds[b + 1]`, and sets `met[b]`. A wanted
        k-mer keeps its count however low, and one that was never counted has the count 1.
        """
        cdef size_t size, number, left = counted.shape[0]
        cdef const uint64_t* bucket = &counted[0]
        if <size_t>wanted.shape[1] != self.words + 1 or not 1 <= m <= min(15, self.k - 1):
            raise ValueError("the records are for another k")
        if met.shape[0] != 1 << 16 or bounds.shape[0] != met.shape[0] + 1:
            raise ValueError("each bucket needs its bounds and its mark")
        with nogil:
            while left:
                size = counted_bucket_words(bucket, left, self.words)
                if bucket[0]:
                    number = self._number_of(bucket + 2, m)
                    if not 0 <= bounds[number] <= bounds[number + 1] <= wanted.shape[0]:
                        raise ValueError("bucket bounds are out of order")
                    met[number] = True
                    self._want(&wanted[bounds[number], 0], bounds[number + 1] - bounds[number])
                    self._sift(bucket, min_count)
                    self._finish_bucket()
                bucket, left = bucket + size, left - size

    def want(self, const uint64_t[:, ::1] records):
        """Finish a bucket of which nothing was counted, as `sift` would."""
        if <size_t>records.shape[1] != self.words + 1:
            raise ValueError("the records are for another k")
        self._want(&records[0, 0], records.shape[0])
        self._finish_bucket()

    def take(self):
        """The buckets finished since the last call."""
        counted, self.counted = self.counted, Buffer()
        return memoryview(counted)

    cdef int _add(self, const uint64_t* records, size_t count) except -1 nogil:
        cdef size_t some
        while count:
            some = min(count, <size_t>RECORDS_AT_ONCE)
            if self.words == 1:
                _count_records(<Kmer1*>NULL, self, records, some)
            elif self.words == 2:
                _count_records(<Kmer2*>NULL, self, records, some)
            elif self.words == 3:
                _count_records(<Kmer3*>NULL, self, records, some)
            else:
                _count_records(<Kmer4*>NULL, self, records, some)
            records += some * (self.words + 1)
            count -= some
        return 0

    cdef Py_ssize_t _number_of(self, const uint64_t* run, int m) except -1 nogil:
        """The bucket that a counted run lies in."""
        cdef uint64_t last = run[self.words]
        if record_tag(last) >= record_capacity(self.k):
            raise ValueError("a record is longer than its room")
        cdef size_t own = record_tag(last) + (record_foreign(last) & FOREIGN_FIRST)
        return bucket_at(<const uint8_t*>run, own, self.k, m)

    cdef int _want(self, const uint64_t* records, size_t count) except -1 nogil:
        """Start a bucket with the k-mers of these records, each counted once."""
        cdef size_t i
        self._add(records, count)
        for i in range(self.distinct):
            (<uint64_t*>self.entries.data)[i * (self.words + 1) + self.words] = 1
        return 0

    cdef int _sift(self, const uint64_t* bucket, uint64_t min_count) except -1 nogil:
        if self.words == 1:
            return _sift_runs(<Kmer1*>NULL, self, bucket, min_count)
        if self.words == 2:
            return _sift_runs(<Kmer2*>NULL, self, bucket, min_count)
        if self.words == 3:
            return _sift_runs(<Kmer3*>NULL, self, bucket, min_count)
        return _sift_runs(<Kmer4*>NULL, self, bucket, min_count)

    cdef int _resize(self, size_t slots) except -1 nogil:
        cdef size_t i, stride = self.words + 1
        if slots >> 32:
            raise MemoryError
        cdef uint64_t* entries = <uint64_t*>self.entries.reserve(8 * stride * (slots // 2 + 64))
        self.index = empty_index(self.slots.reserve(4 * slots), slots)
        for i in range(self.distinct):
            find_slot(self.index, entries + i * stride, self.words, entries, stride)[0] = i + 1
        return 0

    cdef int _finish_bucket(self) except -1 nogil:
        if not self.distinct:
            return 0
        cdef size_t stride = self.words + 1, runs = self.runs.size // (8 * stride)
        cdef size_t i, _, last_bin = self.halves.shape[0] - 1
        cdef uint64_t* halves = &self.halves[0]
        cdef uint64_t* header = <uint64_t*>self.counted.extend(
            24 + self.runs.size + 10 * self.distinct
        )
        memcpy(header + 2, self.runs.data, self.runs.size)
        cdef uint8_t* first_count = <uint8_t*>(header + 2) + self.runs.size
        cdef uint8_t* out = first_count
        cdef const uint64_t* entry = <uint64_t*>self.entries.data + self.words
        cdef uint64_t count, trailer
        for i in range(runs):
            trailer = header[2 + i * stride + stride - 1]
            halves[min(entry[0], last_bin)] -= (record_foreign(trailer) & FOREIGN_FIRST) != 0
            for _ in range(record_kmers(trailer)):
                count = entry[0]
                entry += stride
                halves[min(count, last_bin)] += 2
                while count > 127:
                    out[0] = count & 127 | 128
                    out += 1
                    count >>= 7
                out[0] = count
                out += 1
            count = (entry - stride)[0]
            halves[min(count, last_bin)] -= (record_foreign(trailer) & FOREIGN_LAST) != 0
        while (out - first_count) & 7:
            out[0] = 0
            out += 1
        header[0], header[1] = runs, out - first_count
        self.counted.size = out - self.counted.data
        self.distinct = self.runs.size = 0
        return 0


cdef int _count_records(
    kmer_t* _width, Counter counter, const uint64_t* records, size_t count
) except -1 nogil:
    # Deep coverage repeats whole records, so these are counted first and each is unrolled once.
    cdef size_t stride = sizeof(kmer_t) // 8 + 1, slots = slots_for(count)
    cdef Index index = empty_index(counter.record_slots.reserve(4 * slots), slots)
    cdef uint64_t* unique = <uint64_t*>counter.unique.reserve(8 * (stride + 1) * count)
    cdef size_t i, found = 0, kmers = 0, longest = 0
    cdef const uint64_t* record
    cdef uint32_t* slot
    for i in range(count):
        record = records + i * stride
        slot = find_slot(index, record, stride, unique, stride + 1)
        if slot[0]:
            unique[slot[0] * (stride + 1) - 1] += 1
        else:
            memcpy(unique + found * (stride + 1), record, 8 * stride)
            found += 1
            slot[0] = found
            unique[found * (stride + 1) - 1] = 1
            kmers += record_kmers(record[stride - 1])
            longest = max(longest, record_kmers(record[stride - 1]))
    if longest > record_capacity(counter.k):
        raise ValueError("a record is longer than its room")

    if not counter.distinct:
        counter._resize(min(slots_for(2 * kmers + 64), <size_t>MAX_FIRST_SLOTS))
    for i in range(found):
        if counter.distinct > counter.index.mask // 3:
            counter._resize(2 * (counter.index.mask + 1))
        record = unique + i * (stride + 1)
        _count_kmers(_width, counter, record, record[stride])
    return 0


cdef inline int _count_kmers(
    kmer_t* _width, Counter counter, const uint64_t* record, uint64_t copies
) except -1 nogil:
    cdef size_t words = sizeof(kmer_t) // 8, stride = words + 1, distinct = counter.distinct
    cdef size_t i, fresh = 0, kmers = record_kmers(record[words])
    cdef int k = counter.k
    cdef Index index = counter.index
    cdef uint64_t* entries = <uint64_t*>counter.entries.data
    cdef uint32_t* slot
    cdef kmer_t forward, reverse, canonical
    cdef uint64_t incoming = bases_at(record, k)
    memcpy(&forward, record, sizeof(kmer_t))
    forward.word[words - 1] &= low_bases(k & 31)
    reverse_complement(&forward, &reverse, k)
    for i in range(kmers):
        lesser(&forward, &reverse, &canonical)
        slot = find_slot(index, canonical.word, words, entries, stride)
        if slot[0]:
            entries[slot[0] * stride - 1] += copies
            if fresh:
                _keep_run(counter.runs, record, stride, 0, i - fresh, i)
                fresh = 0
        else:
            memcpy(entries + distinct * stride, &canonical, sizeof(kmer_t))
            distinct += 1
            slot[0] = distinct
            entries[distinct * stride - 1] = copies
            fresh += 1
        advance(&forward, &reverse, incoming & 3, k)
        incoming = incoming >> 2 if i != 31 else bases_at(record, k + 32)
    if fresh:
        _keep_run(counter.runs, record, stride, 0, kmers - fresh, kmers)
    counter.distinct = distinct
    return 0


cdef int _sift_runs(
    kmer_t* _width, Counter counter, const uint64_t* bucket, uint64_t min_count
) except -1 nogil:
    """Give the k-mers in the table their counts from a counted bucket, and add its solid ones."""
    cdef size_t words = sizeof(kmer_t) // 8, stride = words + 1, wanted = counter.distinct
    cdef size_t run, i, j, skip, kmers, fresh
    cdef const uint8_t* counts = <const uint8_t*>(bucket + 2 + bucket[0] * stride)
    cdef const uint8_t* end = counts + bucket[1] // 8 * 8
    cdef int k = counter.k
    cdef uint64_t count
    cdef uint64_t[2 * MAX_WORDS + 2] record
    cdef uint32_t* slot
    cdef kmer_t forward, reverse, canonical
    # A count takes a byte or more. The added k-mers are distinct, so they need no slots.
    cdef uint64_t* entries = <uint64_t*>counter.entries.reserve(8 * stride * (wanted + bucket[1]))
    memset(record, 0, sizeof(record))
    for run in range(bucket[0]):
        memcpy(record, bucket + 2 + run * stride, 8 * stride)
        skip, kmers, fresh = record_tag(record[words]), record_kmers(record[words]), 0
        if skip + kmers > record_capacity(k):
            raise ValueError("a record is longer than its room")
        for j in range(words):
            forward.word[j] = bases_at(record, skip + 32 * j)
        forward.word[words - 1] &= low_bases(k & 31)
        reverse_complement(&forward, &reverse, k)
        for i in range(kmers):
            count = next_count(&counts, end)
            if wanted:
                lesser(&forward, &reverse, &canonical)
                slot = find_slot(counter.index, canonical.word, words, entries, stride)
                advance(&forward, &reverse, base_at(record, skip + k + i), k)
                if slot[0]:
                    entries[slot[0] * stride - 1] = count
                    count = 0
            if count >= min_count:
                counter.distinct += 1
                entries[counter.distinct * stride - 1] = count
                fresh += 1
            elif fresh:
                _keep_run(counter.runs, record, stride, skip, i - fresh, i)
                fresh = 0
        if fresh:
            _keep_run(counter.runs, record, stride, skip, kmers - fresh, kmers)
    return 0


cdef inline int _keep_run(
    Buffer runs, const uint64_t* record, size_t stride, size_t skip, size_t first, size_t stop
) except -1 nogil:
    """Note that k-mers `first` to `stop` of a record, after `skip` bases, were new."""
    cdef uint64_t* run = <uint64_t*>runs.extend(8 * stride)
    cdef uint64_t last = record[stride - 1]
    cdef size_t reached = FOREIGN_FIRST * (first == 0) | FOREIGN_LAST * (stop == record_kmers(last))
    memcpy(run, record, 8 * stride)
    run[stride - 1] = last & low_bases(TAG_SHIFT // 2) | record_trailer(
        skip + first, stop - first, record_foreign(last) & reached
    )
    return 0
