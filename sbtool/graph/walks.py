"""What walks through the graph spell, and which arcs they use."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool.graph import _walks
from sbtool.graph.arrays import Int32s, Int64s, Spans, is_uniform
from sbtool.graph.flat import UNKNOWN, Graph
from sbtool.graph.paths import Paths


class Traversal(NamedTuple):
    counts: NDArray[np.float32]  # per arc: how often paths cross its link, either way
    gaps: Int64s  # the steps that follow a jump or a missing link


def traverse(graph: Graph, paths: Paths) -> Traversal:
    arcs = graph.adjacency
    return Traversal(
        *_walks.traverse(arcs.offsets, arcs.children, paths.offsets, paths.steps, paths.jumps)
    )


def reverse_complement(sequence: bytes) -> bytes:
    return sequence.translate(_walks.COMPLEMENT)[::-1]


def step_overlaps(graph: Graph, steps: Int32s) -> Int32s:
    """Per step: its overlap with the step before; UNKNOWN if that is `*` or there is no link.

    Where all links have one overlap, every step gets it, linked or not.
    """
    overlaps = graph.arc_overlaps
    if len(overlaps) and is_uniform(graph.links.overlaps) and overlaps.strides[0] == 0:
        return np.broadcast_to(overlaps[0], len(steps))
    result = np.full(len(steps), UNKNOWN, np.int32)
    arcs = graph.adjacency.find(steps[:-1], steps[1:])
    result[1:][arcs >= 0] = overlaps[arcs[arcs >= 0]]
    return result


def spell_walks(
    graph: Graph, offsets: Int64s, steps: Int32s, overlaps: Int32s | None = None
) -> Spans:
    """The sequence of each walk. An unknown overlap counts as none, a `*` sequence as empty."""
    assert graph.sequences is not None
    held = graph.sequences
    skips = step_overlaps(graph, steps) if overlaps is None else overlaps
    return Spans.from_offsets(
        *_walks.spell(held.data, held.starts, held.stops, offsets, steps, skips)
    )


def spell(graph: Graph, walk: Sequence[int] | Int32s) -> bytes:
    steps = np.ascontiguousarray(walk, np.int32)
    return spell_walks(graph, np.array([0, len(steps)]), steps)[0]
