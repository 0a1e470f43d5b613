"""Aligns reads to a graph: a seed is looked up, and the rest is compared along the vertices.

`text` holds both strands: vertex v is `text[bounds[v]:bounds[v + 1]]`, in upper case.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from sbtool._prefetch cimport prefetch
from sbtool.graph.arcs cimport Arcs, arcs_of

import numpy as np

cdef enum:
    PENALTY = 3  # of a mismatch; a match scores 1
    DROP = 12  # an extension ends this far below its best score
    END_BONUS = 4  # for reaching the end of the read
    WINDOW = 32  # bases that are compared to choose at a fork
    WINDOW_MISMATCHES = 2
    MAX_HITS = 32  # places that are kept of one seed
    MAX_STEPS = 4096  # to each side of a seed; a longer walk goes on as another alignment
    QUEUE = 16  # seeds that wait for their slot to reach the cache

cdef enum:  # the columns of an alignment
    READ, READ_START, READ_STOP, MISMATCHES, UNIQUE, START, STOP, STEPS, COLUMNS

cdef uint8_t[256] CODES
cdef uint8_t[256] LETTERS  # in upper case, with T for U
LETTERS[:] = list(bytes(range(256)).upper().replace(b"U", b"T"))
CODES[:] = [{65: 0, 67: 1, 71: 2, 84: 3}.get(LETTERS[byte], 4) for byte in range(256)]

cdef struct Slot:
    uint32_t check  # bits of the seed's hash; 0 in an empty slot
    int32_t vertex  # the strand that spells the seed's lesser form
    int32_t start

cdef struct Graph:
    const uint8_t* text
    const int64_t* bounds
    Arcs arcs
    int64_t overlap
    int64_t seed_length
    uint64_t sparsity  # a power of two: one seed in so many is indexed
    Slot* slots
    uint64_t slot_count

cdef struct Seeds:  # rolls along a sequence
    int64_t stop  # of the current seed
    int64_t bases  # since the last letter that is no base
    uint64_t forward, reverse, hash

cdef struct Side:  # a seed's extension in one direction
    int64_t bases, score, mismatches
    int64_t stop  # on the last vertex, as the direction reads it
    int64_t count
    int32_t[MAX_STEPS] steps  # as the direction reads them; the first is the seed's

cdef struct Alignment:
    int64_t read_start, read_stop, score, mismatches, start, stop, count
    bint unique
    int32_t[2 * MAX_STEPS] steps


cdef inline int64_t length_of(const Graph* graph, int32_t vertex) noexcept nogil:
    return graph.bounds[vertex + 1] - graph.bounds[vertex]


cdef inline bint next_seed(
    const Graph* graph, Seeds* seeds, const uint8_t* text, int64_t stop
) noexcept nogil:
    """Seeds are sampled by their hash, so a seed is indexed at all of its places or at none."""
    cdef int64_t bits = 2 * graph.seed_length
    cdef uint64_t code, mixed
    while seeds.stop < stop:
        code = CODES[text[seeds.stop]]
        seeds.stop += 1
        seeds.bases = seeds.bases + 1 if code < 4 else 0
        seeds.forward = (seeds.forward << 2 | code & 3) & ((1ULL << bits) - 1)
        seeds.reverse = seeds.reverse >> 2 | (~code & 3) << (bits - 2)
        if seeds.bases >= graph.seed_length:
            mixed = min(seeds.forward, seeds.reverse) * 0x9E3779B97F4A7C15ULL
            mixed = (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93ULL
            seeds.hash = mixed ^ mixed >> 32
            if not seeds.hash & (graph.sparsity - 1):
                return True
    return False


cdef inline uint64_t home_of(const Graph* graph, uint64_t hash) noexcept nogil:
    return (hash >> 32) * graph.slot_count >> 32


cdef inline uint64_t slot_after(const Graph* graph, uint64_t slot) noexcept nogil:
    return slot + 1 if slot + 1 < graph.slot_count else 0


cdef inline void insert(Graph* graph, uint64_t slot, Slot entry) noexcept nogil:
    cdef int hits = 0
    while graph.slots[slot].check:
        hits += graph.slots[slot].check == entry.check
        slot = slot_after(graph, slot)
    if hits < MAX_HITS:
        graph.slots[slot] = entry


cdef int64_t index_seeds(Graph* graph, int32_t vertex_count) noexcept nogil:
    """Counts the seeds, and enters them if there are slots."""
    cdef Slot[QUEUE] entries
    cdef uint64_t[QUEUE] homes
    cdef Seeds seeds
    cdef int64_t length, turn, count = 0
    cdef int32_t vertex
    for vertex in range(0, vertex_count, 2):
        seeds, length = Seeds(0, 0, 0, 0, 0), length_of(graph, vertex)
        while next_seed(graph, &seeds, graph.text + graph.bounds[vertex], length):
            turn = count % QUEUE
            count += 1
            if not graph.slot_count:
                continue
            if count > QUEUE:
                insert(graph, homes[turn], entries[turn])
            homes[turn] = home_of(graph, seeds.hash)
            prefetch(&graph.slots[homes[turn]])
            if seeds.forward <= seeds.reverse:
                entries[turn] = Slot(seeds.hash | 1, vertex, seeds.stop - graph.seed_length)
            else:
                entries[turn] = Slot(seeds.hash | 1, vertex ^ 1, length - seeds.stop)
    if graph.slot_count:
        for turn in range(max(count - QUEUE, 0), count):
            insert(graph, homes[turn % QUEUE], entries[turn % QUEUE])
    return count


cdef inline const uint8_t* base_at(
    const Graph* graph, int32_t vertex, int64_t offset, int64_t way
) noexcept nogil:
    """Leftwards (`way` -1) is rightwards on the other strand, whose bases are read backwards."""
    if way > 0:
        return graph.text + graph.bounds[vertex] + offset
    return graph.text + graph.bounds[(vertex ^ 1) + 1] - 1 - offset


cdef inline int64_t matching(
    const uint8_t* read, const uint8_t* text, int64_t most, int64_t way
) noexcept nogil:
    """How many bases agree before the first that does not."""
    cdef uint64_t a, b
    cdef int64_t count = 0, back = 0 if way > 0 else 7
    while count + 8 <= most:
        memcpy(&a, read + way * count - back, 8)
        memcpy(&b, text + way * count - back, 8)
        if a & 0xDFDFDFDFDFDFDFDFULL != b:
            break
        count += 8
    while count < most and LETTERS[read[way * count]] == text[way * count]:
        count += 1
    return count


cdef int64_t probe(
    const Graph* graph, int32_t vertex, const uint8_t* read, int64_t left, int64_t way, int spare
) noexcept nogil:
    """The best score of the next `left` bases on entering a vertex, within `spare` mismatches."""
    cdef const uint8_t* text = base_at(graph, vertex, graph.overlap, way)
    cdef int64_t most = min(left, length_of(graph, vertex) - graph.overlap)
    cdef int64_t run, done = 0, score = 0, best = 0
    cdef int32_t arc
    while True:
        run = matching(read + way * done, text + way * done, most - done, way)
        done, score = done + run, score + run
        best = max(best, score)
        if done == most:
            break
        if not spare:
            return best
        done, score, spare = done + 1, score - PENALTY, spare - 1
    if done < left:
        for arc in range(graph.arcs.offsets[vertex], graph.arcs.offsets[vertex + 1]):
            run = probe(graph, graph.arcs.children[arc], read + way * done, left - done, way, spare)
            best = max(best, score + run)
            if run == left - done:
                break
    return best


cdef int32_t choose_child(
    const Graph* graph, int32_t vertex, const uint8_t* read, int64_t left, int64_t way
) noexcept nogil:
    """The child that fits the read better than all others, or -1."""
    cdef int32_t arc, chosen = -1
    cdef int32_t first = graph.arcs.offsets[vertex], stop = graph.arcs.offsets[vertex + 1]
    cdef int64_t score, best = 0
    cdef int spare = WINDOW_MISMATCHES
    if stop - first == 1:
        return graph.arcs.children[first]
    left = min(left, <int64_t>WINDOW)
    for arc in range(first, stop):
        score = probe(graph, graph.arcs.children[arc], read, left, way, spare)
        if score >= best:
            chosen, best = graph.arcs.children[arc] if score > best else -1, score
        if score == left:
            spare = 0
    return chosen


cdef inline void extend(
    const Graph* graph, Side* side, int32_t vertex, int64_t offset, const uint8_t* read,
    int64_t left, int64_t way,
) noexcept nogil:
    """From `offset` on a vertex, over at most `left` bases of the read, to the best score."""
    cdef int64_t run, most, done = 0, score = 0, mismatches = 0, count = 1
    side.bases = side.score = side.mismatches = 0
    side.stop, side.count, side.steps[0] = offset, 1, vertex
    while done < left and score > side.score - DROP:
        if offset == length_of(graph, vertex):
            vertex = choose_child(graph, vertex, read + way * done, left - done, way)
            if vertex < 0 or count == MAX_STEPS:
                return
            side.steps[count], offset = vertex, graph.overlap
            count += 1
        most = min(left - done, length_of(graph, vertex) - offset)
        run = matching(read + way * done, base_at(graph, vertex, offset, way), most, way)
        if run:
            done, offset, score = done + run, offset + run, score + run
        else:
            done, offset, score, mismatches = done + 1, offset + 1, score - PENALTY, mismatches + 1
        if score + (END_BONUS if done == left else 0) > side.score:
            side.bases, side.score, side.mismatches = done, score, mismatches
            side.stop, side.count = offset, count


cdef void join_sides(
    const Graph* graph, Alignment* alignment, const Side* left, const Side* right
) noexcept nogil:
    """The walk, without the end vertices that the read touches only within an overlap."""
    cdef int64_t step, first = 1 - left.count, last = right.count - 1  # the seed's vertex is 0
    cdef int64_t before = left.stop  # bases on the first vertex, and after on the last
    alignment.stop = right.stop
    alignment.start = length_of(graph, left.steps[left.count - 1]) - before
    while first < last and before <= graph.overlap:
        first += 1
        alignment.start = graph.overlap - before
        before = length_of(graph, step_at(left, right, first)) - alignment.start
    while first < last and alignment.stop <= graph.overlap:
        last -= 1
        alignment.stop += length_of(graph, step_at(left, right, last)) - graph.overlap
    alignment.count = last - first + 1
    for step in range(alignment.count):
        alignment.steps[step] = step_at(left, right, first + step)


cdef inline int32_t step_at(const Side* left, const Side* right, int64_t step) noexcept nogil:
    return right.steps[step] if step >= 0 else left.steps[-step] ^ 1


cdef bint same_place(const Alignment* a, const Alignment* b) noexcept nogil:
    cdef int64_t step
    if a.count != b.count or a.start - a.read_start != b.start - b.read_start:
        return False
    for step in range(a.count):
        if a.steps[step] != b.steps[step]:
            return False
    return True


cdef struct Search:  # for the best alignment of the read's bases from `start` to `stop`
    const uint8_t* read
    int64_t start, stop
    Alignment* best  # its count is 0 until one is found
    Alignment* trial
    Side left, right
    Alignment[2] alignments


cdef void try_seed(const Graph* graph, Search* search, const Seeds* seeds) noexcept nogil:
    cdef int64_t size = graph.seed_length, at = seeds.stop - size, offset, length
    cdef uint64_t slot = home_of(graph, seeds.hash)
    cdef const uint8_t* seed = search.read + at
    cdef Alignment* trial
    cdef Slot hit
    cdef int32_t vertex
    cdef int hits = 0
    while graph.slots[slot].check:
        hit, slot = graph.slots[slot], slot_after(graph, slot)
        if hit.check != <uint32_t>(seeds.hash | 1):
            continue
        hits += 1
        vertex, offset, length = hit.vertex, hit.start, length_of(graph, hit.vertex)
        if seeds.forward > seeds.reverse:
            vertex, offset = vertex ^ 1, length - offset - size
        if matching(seed, base_at(graph, vertex, offset, 1), size, 1) < size:
            continue
        extend(graph, &search.right, vertex, offset + size, seed + size, search.stop - at - size, 1)
        extend(graph, &search.left, vertex ^ 1, length - offset, seed - 1, at - search.start, -1)
        trial = search.trial
        trial.read_start, trial.read_stop = at - search.left.bases, at + size + search.right.bases
        # What leaves much of the best one unexplained is no rival of it, but the next alignment.
        if search.best.count and trial.read_start > search.best.read_start + 2 * WINDOW:
            continue
        trial.score = search.left.score + size + search.right.score
        trial.mismatches, trial.unique = search.left.mismatches + search.right.mismatches, True
        join_sides(graph, trial, &search.left, &search.right)
        if not search.best.count or trial.score > search.best.score:
            search.best, search.trial = trial, search.best
        elif trial.score == search.best.score and not same_place(trial, search.best):
            search.best.unique = False
    # Some places of this seed are unknown. But a de Bruijn graph spells k bases in only one.
    if hits >= MAX_HITS and search.best.count:
        length = search.best.read_stop - search.best.read_start
        if search.best.mismatches or not 0 < graph.overlap < length:
            search.best.unique = False


cdef bint find_alignment(const Graph* graph, Search* search) noexcept nogil:
    """From the first seed that hits and, unless all fits, from one in the middle and a last."""
    cdef Seeds seeds = Seeds(search.start, 0, 0, 0, 0)
    cdef int64_t first, stop, start, half, size = graph.seed_length
    cdef Alignment* best
    search.best.count = 0
    while not search.best.count:
        if not next_seed(graph, &seeds, search.read, search.stop):
            return False
        try_seed(graph, search, &seeds)
    best = search.best
    if best.score == search.stop - search.start and best.unique:
        return True
    # An error in the first seed may have led to another copy of a repeat.
    first, stop = seeds.stop, best.read_stop
    for half in range(1, 3):
        start = first + (stop - first) * half // 2 - size - 2 * <int64_t>graph.sparsity
        seeds = Seeds(max(start, first - size + 1), 0, 0, 0, 0)
        if next_seed(graph, &seeds, search.read, min(stop + size, search.stop)):
            try_seed(graph, search, &seeds)
    return True


cdef class Index:
    cdef Graph graph
    cdef object held  # the arrays that `graph` points into

    def __init__(
        self, const uint8_t[::1] text, const int64_t[::1] bounds, const int32_t[::1] offsets,
        const int32_t[::1] children, int64_t overlap, int64_t seed_length, uint64_t sparsity,
    ):
        cdef int32_t vertex_count = len(bounds) - 1
        cdef int64_t count
        cdef Arcs arcs = arcs_of(offsets, children)
        self.graph = Graph(&text[0], &bounds[0], arcs, overlap, seed_length, sparsity, NULL, 0)
        with nogil:
            count = index_seeds(&self.graph, vertex_count)
        cdef int32_t[:, ::1] slots = np.zeros((2 * count + 1, 3), np.int32)
        self.graph.slots, self.graph.slot_count = <Slot*>&slots[0, 0], len(slots)
        self.held = text, bounds, offsets, children, slots
        with nogil:
            index_seeds(&self.graph, vertex_count)

    def align(self, const uint8_t[::1] text, const int64_t[:] starts, const int64_t[:] stops):
        """A row of COLUMNS per alignment, in the order of the reads, and the steps of all walks."""
        cdef int64_t[:, ::1] rows = np.empty((len(starts) + 1, COLUMNS), np.int64)
        cdef int32_t[::1] steps = np.empty(len(starts) + 2 * MAX_STEPS, np.int32)
        cdef uint8_t[::1] memory = np.empty(sizeof(Search), np.uint8)
        cdef Search* search = <Search*>&memory[0]
        cdef int64_t read, count = 0, filled = 0
        cdef int64_t* row
        cdef Alignment* found
        search.best, search.trial = &search.alignments[0], &search.alignments[1]
        with nogil:
            for read in range(starts.shape[0]):
                search.read = &text[starts[read]]
                search.start, search.stop = 0, stops[read] - starts[read]
                while find_alignment(&self.graph, search):
                    found = search.best
                    if count == rows.shape[0]:
                        with gil:
                            rows = np.resize(rows, (2 * count, COLUMNS))
                    if filled + found.count > steps.shape[0]:
                        with gil:
                            steps = np.resize(steps, 2 * (filled + found.count))
                    row = &rows[count, 0]
                    row[READ], row[MISMATCHES], row[UNIQUE] = read, found.mismatches, found.unique
                    row[READ_START], row[READ_STOP] = found.read_start, found.read_stop
                    row[START], row[STOP], row[STEPS] = found.start, found.stop, found.count
                    memcpy(&steps[filled], found.steps, found.count * sizeof(int32_t))
                    count, filled, search.start = count + 1, filled + found.count, found.read_stop
        return np.asarray(rows)[:count], np.asarray(steps)[:filled]
