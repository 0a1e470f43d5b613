"""Unrolls short loops that the depths say are gone round exactly once.

A repeat r that lies twice in `a r x r b` leaves a loop r -> x -> r, which is no superbubble and
ends two contigs. Giving r its second copy removes nothing and lets all five merge.
"""

from dataclasses import replace

import numpy as np

from sbtool.graph.arrays import Int32s, Mask
from sbtool.graph.flat import Graph, Links
from sbtool.simplify.compaction import mergeable
from sbtool.simplify.neighbourhood import ANCHOR_LENGTH
from sbtool.simplify.work import Work

# In depths of the flanks. Once round, x has 1 and r has 2; twice round, they have 2 and 3.
_LOOP_DEPTH = 0.6, 1.5
_REPEAT_DEPTH = 1.5, 2.75
_MOST_TOGETHER = 3.9
_FLANKS_DIFFER = 1.5


def unroll_loops(work: Work) -> tuple[Work, int] | None:
    """The graph with the second copies added after all other segments, and how many they are."""
    graph, depths = work.graph, work.coverage.depths
    walks = _loops(graph)
    before, repeat, loop, _, after = depths[walks >> 1].T
    flank = (before + after) / 2
    once: Mask = np.maximum(before, after) < _FLANKS_DIFFER * np.minimum(before, after)
    once &= loop + repeat < _MOST_TOGETHER * flank
    for depth, (least, most) in ((loop, _LOOP_DEPTH), (repeat, _REPEAT_DEPTH)):
        once &= (least * flank < depth) & (depth < most * flank)
    walks = walks[once]
    if len(walks):
        arcs = graph.adjacency.find(walks[:, :-1].reshape(-1), walks[:, 1:].reshape(-1))
        exact = mergeable(work, graph.links.take(graph.arc_links[arcs] >> 1)).reshape(-1, 4)
        walks = walks[exact.all(axis=1) & ~work.on_paths()[walks[:, 1:3] >> 1].any(axis=1)]
    return (_with_copies(work, walks), len(walks)) if len(walks) else None


def _loops(graph: Graph) -> Int32s:
    """Rows `a r x r b`, where a and b are long, r and x are short, and nothing else branches."""
    arcs, degrees = graph.adjacency, graph.adjacency.degrees

    def child(vertices: Int32s, which: int = 0) -> Int32s:
        return arcs.children[arcs.offsets[vertices] + which]

    loop = 2 * np.flatnonzero((degrees[::2] == 1) & (degrees[1::2] == 1)).astype(np.int32)
    repeat = child(loop)
    shaped = (repeat == child(loop ^ 1) ^ 1) & (degrees[repeat] == 2) & (degrees[repeat ^ 1] == 2)
    loop, repeat = loop[shaped], repeat[shaped]
    after = child(repeat) ^ child(repeat, 1) ^ loop
    before = child(repeat ^ 1) ^ child(repeat ^ 1, 1) ^ loop
    walks = np.column_stack([before, repeat, loop, repeat, after])
    long = graph.lengths[walks >> 1] >= ANCHOR_LENGTH
    wanted = (long == [True, False, False, False, True]).all(axis=1)
    found: Int32s = walks[wanted & (degrees[before] == 1) & (degrees[after ^ 1] == 1)]
    return found


def _with_copies(work: Work, walks: Int32s) -> Work:
    graph, count = work.graph, work.graph.segment_count
    _, repeat, loop, _, after = walks.T
    copies = 2 * np.arange(count, count + len(walks), dtype=np.int32) + (repeat & 1)
    # The arcs x -> r and r -> b move to the copy.
    moves_from, moves_to = np.full((2, 2 * count), -1, np.int32)
    moves_from[repeat], moves_to[repeat] = loop, copies
    moves_from[repeat ^ 1], moves_to[repeat ^ 1] = after ^ 1, copies ^ 1
    sources, targets = graph.links.ends.T
    ends = np.column_stack(
        [
            np.where(moves_from[sources ^ 1] == targets ^ 1, moves_to[sources ^ 1] ^ 1, sources),
            np.where(moves_from[targets] == sources, moves_to[targets], targets),
        ]
    )
    rows = np.append(np.arange(count), repeat >> 1)
    shares = 1 / np.bincount(rows)[rows]
    assert graph.sequences is not None
    links = Links(ends, graph.links.overlaps, graph.links.gapped)
    segments = graph.names, graph.name_keys[rows], graph.lengths[rows]
    return replace(
        work,
        graph=Graph(*segments, links, graph.sequences.take(rows), graph.paths),
        origins=work.origins[rows],
        columns={tag: values[rows] * shares for tag, values in work.columns.items()},
        stable=None if work.stable is None else work.stable[rows],
        _known_traversal=None,
    )
