# A depth-first search of the graph whose nodes are joints and whose edges are segments.
#
# A side of a segment goes by the vertex that leaves through it. A joint is a set of sides that
# links connect. Two segments cut this graph in two just when the same back edges span them.

from libc.stdint cimport int32_t, int64_t, uint8_t

from sbtool.graph.arcs cimport Arcs

# What `joint_of` holds for a side until the search reaches it. Where the side leads into a
# superbubble, it is `UNSEEN - 1 - other`, and the side `other` is all else in its joint.
cdef enum:
    UNSEEN = -1
    HIDDEN = 0x7FFFFFFF  # inside a superbubble

# Joints are numbered as they are found. Each also stands for the segment that led to it.
cdef struct Joint:
    int32_t parent  # or -1
    int32_t entry  # the side of that segment which is in this joint, or -1
    int32_t last  # the last joint found below it
    int32_t cover  # how many back edges span the segment; 0 for a bridge
    int64_t landings  # the sum of the joints that they land on
    int32_t spanning  # the XOR of their vertices, which names one that is alone
    int32_t above  # the joint of the segment before it in its chain, or -1
    int32_t exit  # the vertex after it in its chain, or -1

cdef struct Forest:
    Arcs arcs
    int32_t* joint_of  # by side
    Joint* joints
    int32_t count
    int32_t* stack  # sides to follow, each joint's above a `~joint` that finishes it


cdef inline int32_t* add_joint(
    Forest* forest, int32_t* top, int32_t entry, int32_t parent
) noexcept nogil:
    """Put the sides of the joint at `entry` on the stack, and return its new top."""
    cdef int32_t arc, side, joint = forest.count, other = UNSEEN - 1 - forest.joint_of[entry]
    cdef int32_t* unread = top + 1
    forest.count += 1
    forest.joints[joint] = Joint(parent, entry, joint, 0, 0, 0, -1, -1)
    top[0], top[1], forest.joint_of[entry] = ~joint, entry, joint
    top += 2
    if other >= 0:
        top[0], forest.joint_of[other] = other, joint
        return top + (other != entry)
    while unread < top:
        for arc in range(forest.arcs.offsets[unread[0]], forest.arcs.offsets[unread[0] + 1]):
            side = forest.arcs.children[arc] ^ 1
            if forest.joint_of[side] < 0:
                top[0], forest.joint_of[side] = side, joint
                top += 1
        unread += 1
    return top


cdef inline void span(Joint* joint, int32_t cover, int64_t landings, int32_t vertex) noexcept nogil:
    joint.cover += cover
    joint.landings += landings
    joint.spanning ^= vertex


cdef inline void search(Forest* forest, int32_t start, bint is_cut) noexcept nogil:
    """With `is_cut`, from the middle of the segment, whose other half is then a back edge."""
    cdef int32_t side, here, there, root = forest.count
    cdef int32_t* top = add_joint(forest, forest.stack, start, -1)
    cdef Joint* joints = forest.joints
    cdef Joint* done
    if not is_cut:
        joints[root].entry = -1
    while top > forest.stack:
        top -= 1
        side = top[0]
        if side < 0:
            done = &joints[~side]
            done.last = forest.count - 1
            if done.parent >= 0:
                span(&joints[done.parent], done.cover, done.landings, done.spanning)
            continue
        here, there = forest.joint_of[side], forest.joint_of[side ^ 1]
        if there < 0:
            if side != joints[here].entry:
                top = add_joint(forest, top, side ^ 1, here)
        elif is_cut and side == start ^ 1:
            span(&joints[here], 1, -1, side ^ 1)
        elif there < here and side != joints[here].entry:
            span(&joints[here], 1, there, side ^ 1)
            span(&joints[there], -1, -there, side ^ 1)


cdef inline void chain_up(Forest* forest, int32_t* latest, int32_t* earlier) noexcept nogil:
    """Set `above` and `exit` for all but bridges. `latest`, by cover, must hold only -1.

    Going up the tree, the back edges that are gained land higher than those that are lost. So
    with equal cover and equal landings, two segments are spanned by the very same edges.
    """
    cdef int32_t here, other
    cdef Joint* joints = forest.joints
    cdef Joint* joint
    for here in range(forest.count):
        joint = &joints[here]
        if not joint.cover:
            continue
        other = latest[joint.cover]
        while other >= 0 and joints[other].last < here:  # no ancestor of this or any later joint
            other = earlier[other]
        earlier[here], latest[joint.cover] = other, here
        joint.above, joint.exit = -1, joint.spanning if joint.cover == 1 else -1
        if other >= 0 and joints[other].landings == joint.landings:
            joint.above, joints[other].exit = other, joint.entry


cdef inline bint is_on_cycle(
    Forest* forest, int32_t start, uint8_t* seen, int64_t vertex_count
) noexcept nogil:
    """Whether a walk comes back to a vertex. It is sought from both strands, until the two meet.

    Each of the two searches has its half of the stack for a queue, and its bit in `seen`.
    """
    cdef int64_t[2] done = [0, vertex_count]
    cdef int64_t[2] count = [1, vertex_count + 1]
    cdef int32_t* queue = forest.stack
    cdef int32_t arc, child, vertex, turn
    queue[0], queue[vertex_count], seen[start], seen[start ^ 1] = start, start ^ 1, 1, 2
    while done[0] < count[0] and done[1] < count[1]:
        turn = count[1] - done[1] < count[0] - done[0]  # that of the narrower front
        vertex = queue[done[turn]]
        done[turn] += 1
        for arc in range(forest.arcs.offsets[vertex], forest.arcs.offsets[vertex + 1]):
            child = forest.arcs.children[arc]
            if seen[child ^ 1] & (2 >> turn):
                return True
            if not seen[child] & (1 << turn):
                seen[child] |= 1 << turn
                queue[count[turn]] = child
                count[turn] += 1
    return False
