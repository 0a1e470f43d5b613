"""Unrolls short repeats that the depths say are passed exactly twice, in the only order possible.

A repeat r that lies twice in `a r x r b` leaves a loop r -> x -> r, and a palindrome `a r r' b`
a link from r to its other strand. Neither is a superbubble, and each ends two contigs. Giving r
its second copy removes nothing and lets the whole walk merge.
"""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask
from sbtool.cleaning.compaction import mergeable
from sbtool.cleaning.neighbourhood import ANCHOR_LENGTH, REPEAT_DEPTH
from sbtool.cleaning.work import Work
from sbtool.graph.flat import Graph, Links

# In depths of the flanks. Once round, x has 1 and r has 2; twice round, they have 2 and 3.
_LOOP_DEPTH = 0.6, REPEAT_DEPTH
_TWO_COPIES_DEPTH = REPEAT_DEPTH, 2.75
_MAX_TOGETHER = 3.9  # just under halfway between 1 + 2 and 2 + 3
_FLANKS_DIFFER = REPEAT_DEPTH  # then one of them is a repeat itself


def unroll_loops(work: Work) -> tuple[Work, int] | None:
    """The graph with the second copies added after all other segments, and how many they are."""
    walks = [_trusted(work, find(work.graph)) for find in (_loops, _palindromes)]
    # The second passage of each: what comes before it, the repeat, and what comes after.
    passages = np.concatenate([rows[:, -3:] for rows in walks])
    return (_with_copies(work, passages), len(passages)) if len(passages) else None


def in_short_loop(added: Int64s, ways_on: Int32s, vertices: Int32s, longest: int) -> Mask:
    """Whether the way on from each comes back to it in under so many bases.

    `added` has the bases that each segment adds, and `ways_on` a child of each vertex, or -1.
    """
    found = np.zeros(len(vertices), bool)
    rows, at, bases = np.arange(len(vertices)), vertices, added[vertices >> 1]
    while (going := (bases < longest) & (ways_on[at] >= 0) & ~found[rows]).any():
        rows, at = rows[going], ways_on[at[going]]
        found[rows] = at == vertices[rows]
        bases = bases[going] + np.maximum(added[at >> 1], 1)
    return found


def _child(graph: Graph, vertices: Int32s, which: int = 0) -> Int32s:
    return graph.adjacency.children[graph.adjacency.offsets[vertices] + which]


def _loops(graph: Graph) -> Int32s:
    """Rows `a r x r b`, where r and x have no other links."""
    degrees = graph.adjacency.degrees
    loop = 2 * np.flatnonzero((degrees[::2] == 1) & (degrees[1::2] == 1)).astype(np.int32)
    repeat = _child(graph, loop)
    shaped = repeat == _child(graph, loop ^ 1) ^ 1
    shaped &= (degrees[repeat] == 2) & (degrees[repeat ^ 1] == 2)
    loop, repeat = loop[shaped], repeat[shaped]
    after = _child(graph, repeat) ^ _child(graph, repeat, 1) ^ loop
    before = _child(graph, repeat ^ 1) ^ _child(graph, repeat ^ 1, 1) ^ loop
    return np.column_stack([before, repeat, loop, repeat, after])


def _palindromes(graph: Graph) -> Int32s:
    """Rows `a r r' b`, where r has no other links."""
    degrees = graph.adjacency.degrees
    repeat = np.flatnonzero(degrees == 1).astype(np.int32)
    repeat = repeat[(_child(graph, repeat) == repeat ^ 1) & (degrees[repeat ^ 1] == 2)]
    flanks = _child(graph, repeat ^ 1), _child(graph, repeat ^ 1, 1)
    in_order = graph.name_keys[flanks[0] >> 1] <= graph.name_keys[flanks[1] >> 1]
    first, second = np.where(in_order, flanks, flanks[::-1])
    return np.column_stack([first ^ 1, repeat, repeat ^ 1, second])


def _trusted(work: Work, walks: Int32s) -> Int32s:
    """Those that are short, between long flanks that lead nowhere else, and have fitting depths."""
    graph, degrees = work.graph, work.graph.adjacency.degrees
    long = graph.lengths[walks >> 1] >= ANCHOR_LENGTH
    framed = long[:, 0] & long[:, -1] & ~long[:, 1:-1].any(axis=1)
    framed &= (degrees[walks[:, 0]] == 1) & (degrees[walks[:, -1] ^ 1] == 1)
    walks = walks.compress(framed & _passed_twice(work, walks), axis=0)
    if not len(walks):
        return walks
    arcs = graph.adjacency.find(walks[:, :-1].reshape(-1), walks[:, 1:].reshape(-1))
    exact = mergeable(work, graph.links.take(graph.arc_links[arcs] >> 1)).reshape(len(walks), -1)
    free: Mask = exact.all(axis=1) & ~work.on_paths()[walks[:, 1:-1] >> 1].any(axis=1)
    return walks[free]


def _passed_twice(work: Work, walks: Int32s) -> Mask:
    before, repeat, *loops, _, after = work.coverage.depths[walks >> 1].T
    flank = (before + after) / 2
    fits: Mask = np.maximum(before, after) < _FLANKS_DIFFER * np.minimum(before, after)
    fits &= (_TWO_COPIES_DEPTH[0] * flank < repeat) & (repeat < _TWO_COPIES_DEPTH[1] * flank)
    for loop in loops:
        fits &= (_LOOP_DEPTH[0] * flank < loop) & (loop < _LOOP_DEPTH[1] * flank)
        fits &= loop + repeat < _MAX_TOGETHER * flank
    return fits


def _with_copies(work: Work, passages: Int32s) -> Work:
    graph, count = work.graph, work.graph.segment_count
    before, repeat, after = passages.T
    copies = 2 * np.arange(count, count + len(passages), dtype=np.int32) + (repeat & 1)
    # Per vertex: the parent whose arc moves to a copy, and that copy.
    moves_from, moves_to = np.full((2, 2 * count), -1, np.int32)
    moves_from[repeat], moves_to[repeat] = before, copies
    moves_from[repeat ^ 1], moves_to[repeat ^ 1] = after ^ 1, copies ^ 1
    sources, targets = graph.links.ends.T
    # A link that is its own mirror image keeps one end on the original.
    source_moves = (moves_from[sources ^ 1] == targets ^ 1) & (sources != targets ^ 1)
    ends = np.column_stack(
        [
            np.where(source_moves, moves_to[sources ^ 1] ^ 1, sources),
            np.where(moves_from[targets] == sources, moves_to[targets], targets),
        ]
    )
    rows = np.append(np.arange(count), repeat >> 1)
    shares = 1 / np.bincount(rows)[rows]
    links = Links(ends, graph.links.overlaps, graph.links.gapped)
    # A copy sorts after every name, so that no tie with its original is left to the lines' order.
    keys = np.append(graph.name_keys, np.full(len(passages), ~np.uint64(0)))
    segments = graph.names, keys, graph.lengths[rows]
    return replace(
        work,
        graph=Graph(*segments, links, graph.bases.take(rows), graph.paths),
        origins=work.origins[rows],
        columns={tag: values[rows] * shares for tag, values in work.columns.items()},
        stable=None if work.stable is None else work.stable[rows],
        earlier=None if work.earlier is None else work.earlier[rows],
        _known_traversal=None,
    )
