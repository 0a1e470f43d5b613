"""Joins the solid k-mers of each counted bucket into fragments of unitigs.

Stretches of k-mers are edges, and the (k-1)-mers at their ends are nodes. A bucket holds every edge
of the nodes that it owns, so it can tell which of them branch. Edge e has the tips 2e (its start)
and 2e + 1 (its end).
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from sbtool.debruijn._buffer cimport Buffer
from sbtool.debruijn._kmers cimport (
    CLOSED, FOREIGN_FIRST, FOREIGN_LAST, Fragment, Index, Kmer1, Kmer2, Kmer3, Kmer4, bases_at,
    counted_bucket_words, drop_first, drop_last, empty_index, find_slot, hash_words, kmer_t, lesser,
    low_bases, next_count, record_capacity, record_foreign, record_kmers, record_tag, reverse_bases,
    reverse_complement, same_words, slots_for, trailing_zeros, words_for,
)

include "_stretches.pxi"

cdef enum:
    # Node 0 stands for every node of another bucket.
    FOREIGN_SIDE = 0
    BASES_PER_STORE = 28  # what a word holds beside the bases of a byte that is begun

ctypedef struct Tip:
    uint32_t side  # 2 * node, plus 1 if the edge leaves the node's lesser strand
    uint32_t earlier  # the tip that reached the same side before this one
    uint32_t end  # the fragment end that it became
    bint walked

ctypedef struct Side:
    uint32_t latest
    uint32_t degree


@cython.final
cdef class _Compactor:
    cdef int k
    cdef size_t edges, nodes
    cdef _Cutter cutter
    cdef Buffer slots, node_keys, sides, tips
    cdef Buffer fragments, sequences, links, open_ends

    def __cinit__(self, int k, uint64_t min_count):
        self.k, self.cutter = k, _Cutter(k, min_count)
        self.slots, self.node_keys, self.sides, self.tips = Buffer(), Buffer(), Buffer(), Buffer()
        self.fragments, self.sequences = Buffer(), Buffer()
        self.links, self.open_ends = Buffer(), Buffer()


def compact(const uint64_t[::1] counted, int k, uint64_t min_count):
    """Fragments, their packed sequences, pairs of linked ends, and the open ends.

    An open end is its canonical k-mer, then a word with its number low and a hash byte highest.
    """
    cdef size_t words = words_for(k), left = counted.shape[0], size, runs, count_words
    cdef const uint64_t* bucket = &counted[0]
    cdef _Compactor work = _Compactor(k, min_count)
    with nogil:
        while left:
            size = counted_bucket_words(bucket, left, words)
            runs, count_words = bucket[0], bucket[1] // 8
            if words == 1:
                _compact_bucket(<Kmer1*>NULL, work, bucket + 2, runs, 8 * count_words)
            elif words == 2:
                _compact_bucket(<Kmer2*>NULL, work, bucket + 2, runs, 8 * count_words)
            elif words == 3:
                _compact_bucket(<Kmer3*>NULL, work, bucket + 2, runs, 8 * count_words)
            else:
                _compact_bucket(<Kmer4*>NULL, work, bucket + 2, runs, 8 * count_words)
            bucket, left = bucket + size, left - size
        left = -work.sequences.size & 7
        memset(work.sequences.extend(left), 0, left)
    return tuple(map(memoryview, (work.fragments, work.sequences, work.links, work.open_ends)))


cdef int _compact_bucket(
    kmer_t* width, _Compactor work, const uint64_t* records, size_t runs, size_t count_bytes
) except -1 nogil:
    cdef size_t stride = sizeof(kmer_t) // 8 + 1
    work.edges = work.cutter.cut(records, runs, stride, count_bytes)
    if work.edges:
        _connect(width, work)
        _walk_all(width, work)
        _link(width, work)
    return 0


cdef inline void _kmer_at(
    const uint64_t* record, size_t position, int k, kmer_t* forward, kmer_t* reverse
) noexcept nogil:
    cdef size_t i, words = sizeof(kmer_t) // 8
    for i in range(words):
        forward.word[i] = bases_at(record, position + 32 * i)
    forward.word[words - 1] &= low_bases(k & 31)
    reverse_complement(forward, reverse, k)


cdef int _connect(kmer_t* _width, _Compactor work) except -1 nogil:
    """Attach both tips of every stretch to their nodes."""
    cdef size_t words = sizeof(kmer_t) // 8, most = 2 * work.edges + 1, slots = slots_for(most)
    cdef Index index = empty_index(work.slots.reserve(4 * slots), slots)
    cdef uint64_t* keys = <uint64_t*>work.node_keys.reserve(sizeof(kmer_t) * most)
    cdef Side* sides = <Side*>work.sides.reserve(2 * sizeof(Side) * most)
    cdef Tip* tips = <Tip*>work.tips.reserve(2 * sizeof(Tip) * work.edges)
    cdef const Stretch* stretch
    cdef kmer_t node, mirror
    cdef size_t edge, nodes = 1
    cdef uint32_t arriving, leaving = 0
    cdef int k = work.k
    memset(sides, 0, 2 * sizeof(Side))

    for edge in range(work.edges):
        stretch = <Stretch*>work.cutter.stretches.data + edge
        if stretch.foreign & FOREIGN_FIRST:
            leaving = FOREIGN_SIDE
        elif not stretch.continues:
            _kmer_at(stretch.record, stretch.first, k, &node, &mirror)
            drop_last(&node, k)
            drop_first(&mirror)
            leaving = _arrival_side(&mirror, &node, index, keys, sides, &nodes)
        _attach(tips, 2 * edge, sides, leaving)

        arriving = FOREIGN_SIDE
        if not stretch.foreign & FOREIGN_LAST:
            _kmer_at(stretch.record, stretch.first + stretch.kmers - 1, k, &node, &mirror)
            drop_first(&node)
            drop_last(&mirror, k)
            arriving = _arrival_side(&node, &mirror, index, keys, sides, &nodes)
            # A node that is its own reverse complement has just one side.
            leaving = arriving ^ (not same_words(node.word, mirror.word, words))
        _attach(tips, 2 * edge + 1, sides, arriving)
    work.nodes = nodes
    return 0


cdef inline uint32_t _arrival_side(
    const kmer_t* node, const kmer_t* mirror, Index index, uint64_t* keys, Side* sides,
    size_t* nodes,
) noexcept nogil:
    """The side at which an edge that ends with `node` touches it. A new node is added."""
    cdef size_t words = sizeof(kmer_t) // 8
    cdef kmer_t canonical
    cdef bint flipped = lesser(node, mirror, &canonical)
    cdef uint32_t* slot = find_slot(index, canonical.word, words, keys + words, words)
    if not slot[0]:
        slot[0] = nodes[0]
        memcpy(keys + nodes[0] * words, &canonical, sizeof(kmer_t))
        memset(sides + 2 * nodes[0], 0, 2 * sizeof(Side))
        nodes[0] += 1
    return 2 * slot[0] + flipped


cdef inline void _attach(Tip* tips, size_t tip, Side* sides, uint32_t side) noexcept nogil:
    tips[tip].side, tips[tip].earlier, tips[tip].walked = side, sides[side].latest, False
    sides[side].latest = tip
    sides[side].degree += 1


cdef inline bint _passable(const Side* sides, uint32_t side) noexcept nogil:
    return (sides[side].degree == 1) & (sides[side ^ 1].degree == 1)


cdef int _walk_all(kmer_t* width, _Compactor work) except -1 nogil:
    cdef Tip* tips = <Tip*>work.tips.data
    cdef size_t tip, walked = 0
    for tip in range(2 * work.edges):
        if not tips[tip].walked and not _passable(<Side*>work.sides.data, tips[tip].side):
            walked += _walk(width, work, tip)
    tip = 0
    while walked < work.edges:  # only circles are left
        if not tips[tip].walked:
            walked += _walk(width, work, tip)
        tip += 2
    return 0


cdef Py_ssize_t _walk(kmer_t* width, _Compactor work, size_t start) except -1 nogil:
    """Make the fragment that begins at a tip. Returns its number of stretches.

    A circle ends with its first k-mer again and is left open, so that it is glued to itself.
    """
    cdef Tip* tips = <Tip*>work.tips.data
    cdef const Side* sides = <Side*>work.sides.data
    cdef const Stretch* stretches = <Stretch*>work.cutter.stretches.data
    cdef const Stretch* stretch
    cdef size_t k = work.k, tip = start, length = 0, shared = 0, walked = 0
    cdef size_t begin = work.sequences.size, room = work.cutter.max_solid // 4 + 64
    cdef uint8_t* out = <uint8_t*>work.sequences.reserve(begin + room) + begin
    cdef uint64_t total = 0
    cdef bint circle = False
    out[0] = 0
    while not circle:
        stretch, walked = stretches + (tip >> 1), walked + 1
        tips[tip].walked = tips[tip ^ 1].walked = True
        total += stretch.sums[stretch.kmers] - stretch.sums[0]
        length = _append(out, length, stretch, tip & 1, k, shared, stretch.kmers + k - 1)
        if not _passable(sides, tips[tip ^ 1].side):
            break
        tip, shared = sides[tips[tip ^ 1].side ^ 1].latest, k - 1
        circle = tip == start
    if circle:
        length = _append(out, length, stretches + (tip >> 1), tip & 1, k, k - 1, k)
    work.sequences.size += (length + 3) // 4

    cdef size_t end = 2 * (work.fragments.size // sizeof(Fragment))
    cdef Fragment* fragment = <Fragment*>work.fragments.extend(sizeof(Fragment))
    fragment.partner[0] = fragment.partner[1] = <uint32_t>CLOSED
    fragment.kmers, fragment.visited, fragment.start = length - k + 1, False, begin
    fragment.half_counts = 2 * total
    tips[start].end, tips[tip ^ 1].end = end, end + 1
    if circle:
        _leave_open(width, work, start, end)
        _leave_open(width, work, start, end + 1)
        return walked
    if tips[start].side == FOREIGN_SIDE:
        fragment.half_counts -= _leave_open(width, work, start, end)
    if tips[tip ^ 1].side == FOREIGN_SIDE:
        fragment.half_counts -= _leave_open(width, work, tip ^ 1, end + 1)
    return walked


cdef inline size_t _append(
    uint8_t* out, size_t length, const Stretch* stretch, bint backwards, size_t k, size_t start,
    size_t stop,
) noexcept nogil:
    """Pack bases `start` to `stop` of one strand of a stretch after `length` others."""
    cdef size_t some, used, end = stretch.first + stretch.kmers + k - 1
    cdef uint64_t bases
    while start < stop:
        some, used = min(stop - start, <size_t>BASES_PER_STORE), length & 3
        if backwards:
            bases = reverse_bases(~bases_at(stretch.record, end - start - some)) >> 64 - 2 * some
        else:
            bases = bases_at(stretch.record, stretch.first + start)
        bases = out[length >> 2] & low_bases(used) | bases << 2 * used
        memcpy(out + (length >> 2), &bases, 8)
        start, length = start + some, length + some
    return length


cdef inline uint64_t _leave_open(
    kmer_t* _width, _Compactor work, size_t tip, uint64_t end
) except? 0 nogil:
    """Returns the count of the k-mer at the tip."""
    cdef const Stretch* stretch = <Stretch*>work.cutter.stretches.data + (tip >> 1)
    cdef size_t words = sizeof(kmer_t) // 8, kmer = (stretch.kmers - 1) * (tip & 1)
    cdef kmer_t forward, reverse, canonical
    cdef uint64_t* out = <uint64_t*>work.open_ends.extend(8 * (words + 1))
    _kmer_at(stretch.record, stretch.first + kmer, work.k, &forward, &reverse)
    lesser(&forward, &reverse, &canonical)
    memcpy(out, &canonical, sizeof(kmer_t))
    # Rehashed, or the ends of one bin would crowd into a corner of the table that pairs them.
    cdef uint64_t mixed = hash_words(canonical.word, words)
    mixed ^= mixed >> 32
    out[words] = end | hash_words(&mixed, 1) >> 56 << 56
    return stretch.sums[kmer + 1] - stretch.sums[kmer]


cdef int _link(kmer_t* _width, _Compactor work) except -1 nogil:
    """Pair the fragment ends that meet at each node that no fragment passes."""
    cdef const Tip* tips = <Tip*>work.tips.data
    cdef const Side* sides = <Side*>work.sides.data
    cdef size_t node, i, _, partners
    cdef uint32_t tip, other
    cdef uint32_t* pair
    cdef bint one_sided
    for node in range(1, work.nodes):
        if _passable(sides, 2 * node):
            continue
        one_sided = not sides[2 * node + 1].degree and _is_palindrome(
            <kmer_t*>work.node_keys.data + node, work.k
        )
        tip = sides[2 * node].latest
        for i in range(sides[2 * node].degree):
            other = tip if one_sided else sides[2 * node + 1].latest
            partners = sides[2 * node].degree - i if one_sided else sides[2 * node + 1].degree
            for _ in range(partners):
                pair = <uint32_t*>work.links.extend(8)
                pair[0], pair[1] = tips[tip].end, tips[other].end
                other = tips[other].earlier
            tip = tips[tip].earlier
    return 0


cdef inline bint _is_palindrome(const kmer_t* node, int k) noexcept nogil:
    cdef kmer_t mirror
    reverse_complement(node, &mirror, k)
    drop_first(&mirror)
    return same_words(node.word, mirror.word, sizeof(kmer_t) // 8)
