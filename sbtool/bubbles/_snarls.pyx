"""One set of snarls that nests, in a graph whose outermost superbubbles are each one joint.

A chain is a series of segments of which each two in a row are the ends of a snarl: either
bridges along a path, or segments that the same cycles pass through.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from sbtool.bubbles.joints cimport (
    HIDDEN, UNSEEN, Forest, Joint, chain_up, is_on_cycle, search, span
)
from sbtool.gfa.keys cimport scramble
from sbtool.graph.arcs cimport arcs_of, out_degree, renumbered

import numpy as np

# Of some segments. The last field makes ties fall the same way for any order of lines.
cdef struct Weight:
    int64_t on_reference
    int64_t bases
    int64_t names


cdef inline Weight plus(Weight a, Weight b) noexcept nogil:
    return Weight(a.on_reference + b.on_reference, a.bases + b.bases, a.names + b.names)


cdef inline bint is_heavier(Weight a, Weight b) noexcept nogil:
    if a.on_reference != b.on_reference:
        return a.on_reference > b.on_reference
    return a.bases > b.bases if a.bases != b.bases else a.names > b.names


# Claims to be the root of a component, the weakest first.
cdef enum:
    LONG_CHAIN = 1
    REFERENCE_START = 2
    REFERENCE_BRIDGE = 3

cdef struct Claim:
    int64_t rank
    int64_t side
    Weight weight


cdef inline void claim(Claim* best, int rank, Weight weight, int32_t side) noexcept nogil:
    if rank > best.rank or (rank == best.rank and is_heavier(weight, best.weight)):
        best.rank, best.side = rank, side
        best.weight = weight


def net_steps(const int32_t[::1] steps, int32_t segment_count):
    """Per segment: how many more of the steps take it forwards than backwards."""
    result = np.zeros(segment_count, np.int32)
    cdef int32_t[::1] net = result
    cdef int64_t at
    with nogil:
        for at in range(steps.shape[0]):
            net[steps[at] >> 1] += 1 - 2 * (steps[at] & 1)
    return result


cdef class Finder:
    """Its methods are steps, to be taken in the order in which they stand."""

    cdef Forest forest
    cdef const int64_t[::1] lengths
    cdef const uint64_t[::1] name_keys
    cdef const int32_t[::1] along_reference, entrances, exits
    cdef const uint8_t[::1] hidden
    cdef object memory

    def __cinit__(self, offsets, children, lengths, name_keys, along_reference, hidden, ends):
        """`hidden` masks the segments inside superbubbles; `ends` are those of the outermost."""
        self.lengths, self.name_keys, self.along_reference = lengths, name_keys, along_reference
        self.hidden, (self.entrances, self.exits) = hidden.view(np.uint8), ends
        sides = 2 * len(lengths) + 1
        # Pages that stay untouched cost nothing.
        cdef int64_t[:, ::1] joints = np.empty((sides, sizeof(Joint) // 8), np.int64)
        cdef int32_t[::1] stack = np.empty(2 * sides, np.int32)
        cdef int32_t[::1] joint_of = np.empty(sides - 1, np.int32)
        self.memory = offsets, children, joints, stack, joint_of
        self.forest = Forest(
            arcs_of(offsets, children), &joint_of[0], <Joint*>&joints[0, 0], 0, &stack[0]
        )

    cdef inline Weight weigh(self, int32_t side) noexcept nogil:
        cdef int64_t bases = max(self.lengths[side >> 1], 1)
        cdef int64_t name = scramble(scramble(self.name_keys[side >> 1])) >> 31
        return Weight(bases if self.along_reference[side >> 1] else 0, bases, name)

    cdef void forget(self) noexcept nogil:
        cdef int32_t* joint_of = self.forest.joint_of
        cdef int32_t row, entrance, closing, mark
        cdef int64_t segment
        self.forest.count = 0
        for segment in range(self.hidden.shape[0]):
            mark = HIDDEN if self.hidden[segment] else UNSEEN
            joint_of[2 * segment] = joint_of[2 * segment + 1] = mark
        for row in range(self.entrances.shape[0]):
            entrance, closing = self.entrances[row], self.exits[row] ^ 1
            joint_of[entrance] = UNSEEN - 1 - closing
            joint_of[closing] = UNSEEN - 1 - entrance

    cdef void find_chains(self):
        cdef int32_t here, most = 0
        for here in range(self.forest.count):
            most = max(most, self.forest.joints[here].cover)
        cdef int32_t[::1] latest = np.full(most + 1, -1, np.int32)
        cdef int32_t[::1] earlier = np.empty(self.forest.count, np.int32)
        with nogil:
            chain_up(&self.forest, &latest[0], &earlier[0])

    cdef int32_t[::1] heads(self):
        """Per joint: the first of those that it is connected to without bridges."""
        cdef int32_t[::1] heads = np.empty(self.forest.count, np.int32)
        cdef int32_t here
        cdef Joint* joint
        for here in range(self.forest.count):
            joint = &self.forest.joints[here]
            heads[here] = heads[joint.parent] if joint.cover and joint.parent >= 0 else here
        return heads

    def choose_roots(
        self,
        const int32_t[::1] new_numbers,
        const int64_t[::1] path_offsets,
        const int32_t[::1] steps,
    ):
        """A side of a segment in the top chain of each component, in the graph's own order.

        `new_numbers` are those of `Nearby`; the reference's paths are not yet in them.
        """
        cdef const int32_t* numbers = &new_numbers[0] if new_numbers.shape[0] else NULL
        cdef int32_t segment, side, here, count = 0, component = -1
        cdef int32_t[::1] starts = np.empty(self.lengths.shape[0], np.int32)
        with nogil:
            self.forget()
            for segment in range(self.lengths.shape[0]):
                side = renumbered(numbers, 2 * segment)
                if self.forest.joint_of[side] < 0:
                    starts[count] = side
                    count += 1
                    search(&self.forest, side, False)
        self.find_chains()
        cdef Joint* joints = self.forest.joints
        cdef int32_t[::1] components = np.empty(self.forest.count, np.int32)
        for here in range(self.forest.count):
            component += joints[here].parent < 0
            components[here] = component
        result = np.zeros((count, sizeof(Claim) // 8), np.int64)
        result[:, 1] = starts[:count]  # where nothing claims it there is no snarl, and any will do
        cdef int64_t[:, ::1] memory = result
        cdef Claim* claims = <Claim*>&memory[0, 0]
        cdef int64_t[:, ::1] ring_memory = np.zeros_like(result)
        self.claim_chains(claims, <Claim*>&ring_memory[0, 0], components)
        self.claim_rings(claims, <Claim*>&ring_memory[0, 0], count)
        cdef int64_t path, at
        for path in range(path_offsets.shape[0] - 1):
            for at in range(path_offsets[path], path_offsets[path + 1]):
                side = renumbered(numbers, steps[at])
                here = self.forest.joint_of[side]
                if here != HIDDEN:
                    claim(&claims[components[here]], REFERENCE_START, self.weigh(side), side)
                    break
        return result[:, 1].astype(np.int32)

    cdef void claim_chains(self, Claim* claims, Claim* rings, const int32_t[::1] components):
        """Paths of bridges go to `claims`, and the chains that close on themselves to `rings`."""
        cdef int32_t[::1] heads = self.heads()
        cdef int64_t[:, ::1] memory = np.zeros((self.forest.count, 3), np.int64)
        # Of the rest of a joint's chain; for a head, of the heaviest path of bridges below it.
        cdef Weight* below = <Weight*>&memory[0, 0]
        cdef Weight* beside
        cdef Weight own, total
        cdef Joint* joint
        cdef Claim* best
        cdef int32_t here
        with nogil:
            for here in range(self.forest.count - 1, -1, -1):
                joint, best = &self.forest.joints[here], &claims[components[here]]
                if joint.parent < 0 or (joint.cover and joint.above < 0 and joint.exit < 0):
                    continue
                own = self.weigh(joint.entry)
                total = plus(own, below[here])
                if joint.cover:
                    if joint.cover == 1 and not below[here].bases:
                        total = plus(total, self.weigh(joint.exit))
                    if joint.above >= 0:
                        below[joint.above] = total
                    else:
                        claim(&rings[components[here]], LONG_CHAIN, total, joint.entry)
                    continue
                beside = &below[heads[joint.parent]]
                if own.on_reference:
                    claim(best, REFERENCE_BRIDGE, own, joint.entry)
                elif beside.bases or below[here].bases:
                    claim(best, LONG_CHAIN, plus(total, beside[0]), joint.entry)
                if is_heavier(total, beside[0]):
                    beside[0] = total

    cdef void claim_rings(self, Claim* claims, const Claim* rings, int32_t count):
        """The arms of a bubble close on themselves too, but no walk goes round them."""
        cdef uint8_t[::1] seen = np.zeros(2 * self.lengths.shape[0], np.uint8)
        cdef int32_t at, member
        for at in range(count):
            if claims[at].rank > LONG_CHAIN or not is_heavier(rings[at].weight, claims[at].weight):
                continue
            if claims[at].rank and not rings[at].weight.on_reference:
                member = self.heaviest_member(rings[at].side)
                if not is_on_cycle(&self.forest, member, &seen[0], seen.shape[0]):
                    continue
            claims[at] = rings[at]

    cdef int32_t heaviest_member(self, int32_t first) noexcept nogil:
        cdef int32_t heaviest = first, vertex = first
        cdef Joint* joint = &self.forest.joints[self.forest.joint_of[first]]
        while joint.entry == vertex and joint.exit >= 0:
            vertex = joint.exit
            if is_heavier(self.weigh(vertex), self.weigh(heaviest)):
                heaviest = vertex
            joint = &self.forest.joints[self.forest.joint_of[vertex]]
        return heaviest

    def search_from(self, const int32_t[::1] roots):
        cdef int32_t root
        with nogil:
            self.forget()
            for root in range(roots.shape[0]):
                search(&self.forest, roots[root], True)
                if self.forest.joint_of[roots[root] ^ 1] < 0:  # a bridge
                    search(&self.forest, roots[root] ^ 1, True)

    cdef inline bint is_crossed(self, int32_t here) noexcept nogil:
        """Whether the reference takes both ends of the snarl that a joint opens."""
        cdef Joint* joint = &self.forest.joints[here]
        if joint.exit < 0 or not self.along_reference[joint.entry >> 1]:
            return False
        return self.along_reference[joint.exit >> 1] != 0

    cdef int32_t[::1] crossed_depths(self, bint has_reference):
        """Per joint: how many snarls since the last bridge hold it and are crossed."""
        cdef int32_t[::1] depths = np.zeros(self.forest.count, np.int32)
        cdef int32_t here
        cdef Joint* joint
        if has_reference:
            self.find_chains()
            for here in range(self.forest.count):
                joint = &self.forest.joints[here]
                if joint.cover and joint.parent >= 0:
                    depths[here] = depths[joint.parent] + self.is_crossed(here)
                    depths[here] -= joint.above >= 0 and self.is_crossed(joint.above)
        return depths

    def chain_bridges(self, bint has_reference):
        """Each bridge goes on to the heaviest path of bridges beyond it.

        A tip on a snarl that the reference crosses is passed over, as that snarl would be lost.
        """
        cdef int32_t[::1] heads = self.heads(), crossed = self.crossed_depths(has_reference)
        cdef int32_t[::1] heirs = np.zeros(self.forest.count, np.int32)
        cdef int64_t[:, ::1] memory = np.zeros((self.forest.count, 3), np.int64)
        cdef Weight* below = <Weight*>&memory[0, 0]
        cdef Joint* joints = self.forest.joints
        cdef Weight own, total
        cdef int32_t here, head, between
        with nogil:
            for here in range(self.forest.count - 1, -1, -1):
                if joints[here].cover:
                    continue
                if heirs[here]:
                    joints[heirs[here]].above, joints[here].exit = here, joints[heirs[here]].entry
                    # As if a back edge closed the chain: no snarl may hold just one of the two.
                    between = joints[heirs[here]].parent
                    while between != here:
                        span(&joints[between], 1, here, 0)
                        between = joints[between].parent
                if joints[here].parent < 0:
                    continue
                own, head = self.weigh(joints[here].entry), heads[joints[here].parent]
                total = plus(own, below[here])
                if not own.on_reference:
                    total.on_reference = 0
                    if crossed[joints[here].parent]:
                        continue
                if is_heavier(total, below[head]):
                    below[head] = total
                    heirs[head] = here
        self.find_chains()

    cdef inline bint is_snarl(self, Joint* joint) noexcept nogil:
        """Whether the joint opens one that is more than a single link."""
        cdef int32_t entry = joint.entry
        if joint.exit < 0 or joint.exit == entry:
            return False
        if out_degree(self.forest.arcs, entry) + out_degree(self.forest.arcs, joint.exit ^ 1) != 2:
            return True
        return self.forest.arcs.children[self.forest.arcs.offsets[entry]] != joint.exit

    def list_sites(self, const int32_t[::1] opens):
        """Entrances, exits, parents, chains and ranks in them; and a holder for each segment.

        Parents come first, and have a lower chain. A holder is the deepest site that the
        segment's forward side is in, or -1. `opens` is that of the superbubbles.
        """
        result = np.empty((5, self.forest.count), np.int32)
        holder_array = np.empty(self.hidden.shape[0], np.int32)
        cdef int32_t[:, ::1] sites = result
        cdef int32_t[::1] segment_holders = holder_array
        cdef int32_t[::1] holders = np.empty(self.forest.count, np.int32)
        cdef int32_t[::1] outer = np.empty(self.forest.count, np.int32)  # the site around its chain
        cdef int32_t[::1] chains = np.empty(self.forest.count, np.int32)
        cdef Joint* joints = self.forest.joints
        cdef Joint* joint
        cdef int32_t here, segment, count = 0, root = -1, turned_chain = -1
        with nogil:
            for here in range(self.forest.count):
                joint = &joints[here]
                if joint.above >= 0:
                    outer[here], chains[here] = outer[joint.above], chains[joint.above]
                elif joint.parent >= 0:
                    outer[here], chains[here] = holders[joint.parent], here
                elif root >= 0 and joints[root].entry == joint.entry ^ 1:
                    # The other half of the top chain, which the search took backwards.
                    outer[here], chains[here], turned_chain = -1, root, root
                else:
                    outer[here], chains[here], root = -1, here, here
                holders[here] = outer[here]
                if opens[joint.entry] >= 0 and joint.exit < 0:  # a hairpin
                    joint.exit = joint.entry ^ 1
                if opens[joint.entry] < 0 and not self.is_snarl(joint):
                    continue
                sites[0, count], sites[1, count], sites[4, count] = joint.entry, joint.exit, here
                if chains[here] == turned_chain:
                    sites[0, count], sites[1, count] = joint.exit ^ 1, joint.entry ^ 1
                    sites[4, count] = -here
                sites[2, count], sites[3, count], holders[here] = outer[here], chains[here], count
                count += 1
            for segment in range(segment_holders.shape[0]):
                here = self.forest.joint_of[2 * segment]
                segment_holders[segment] = holders[here] if 0 <= here < self.forest.count else -1
        return result[:, :count], holder_array
