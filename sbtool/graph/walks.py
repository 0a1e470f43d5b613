"""What walks through the graph spell, and which arcs they use."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, Mask, Spans, is_uniform, sum_pieces
from sbtool._threads import pieces, side_by_side
from sbtool.graph import _walks
from sbtool.graph.flat import UNKNOWN, Graph, Links
from sbtool.graph.paths import PathStore


class Traversal(NamedTuple):
    counts: NDArray[np.float32]  # per arc: how often paths cross its link, either way
    gaps: Int64s  # the steps that follow a jump or a missing link


def traverse(
    graph: Graph, paths: PathStore, chosen: Mask | None = None, threads: int = 1
) -> Traversal:
    """Of all paths; or only the counts, of the `chosen` ones."""
    arcs = graph.adjacency.offsets, graph.adjacency.children
    counts, gaps = np.zeros(len(arcs[1]), np.float32), [np.zeros(0, np.int64)]
    for rows, first_step, batch in paths.batches():
        some = batch if chosen is None else batch.take(np.flatnonzero(chosen[rows]).tolist())
        found = _walks.count_arcs(*arcs, some.offsets, some.steps, some.jumps, counts)
        gaps.append(first_step + found)
    if len(paths):
        add = partial(_walks.add_mirror_counts, *arcs, counts)
        side_by_side(partial(add, *piece) for piece in pieces(2 * graph.segment_count, threads))
    return Traversal(counts, np.concatenate(gaps) if chosen is None else gaps[0])


def count_visits(graph: Graph, paths: PathStore, chosen: Mask) -> Floats:
    """Per segment: how many steps of the chosen paths are on it."""
    counts = np.zeros(graph.segment_count)
    for rows, _, batch in paths.batches():
        _walks.count_visits(batch.take(np.flatnonzero(chosen[rows]).tolist()).steps, counts)
    return counts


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


def _skips(overlaps: Int32s, offsets: Int64s) -> Int64s:
    """Per step: the bases that its walk has spelled already. An unknown overlap counts as none."""
    skips = np.maximum(overlaps, 0, dtype=np.int64)
    skips[offsets[offsets < len(skips)]] = 0
    return skips


def walk_lengths(graph: Graph, offsets: Int64s, steps: Int32s) -> Int64s:
    """In bases, or UNKNOWN."""
    lengths = graph.lengths[steps >> 1]
    unknown = sum_pieces(lengths < 0, offsets)
    lengths -= _skips(step_overlaps(graph, steps), offsets)
    return np.where(unknown, UNKNOWN, sum_pieces(lengths, offsets))


def spell_walks(
    graph: Graph, offsets: Int64s, steps: Int32s, overlaps: Int32s | None = None
) -> Spans:
    """The sequence of each walk. An unknown overlap counts as none, a `*` sequence as empty."""
    skips = _skips(step_overlaps(graph, steps) if overlaps is None else overlaps, offsets)
    return spell_trimmed(graph, offsets, steps, skips, _none(steps))


def spell_parts(
    graph: Graph, offsets: Int64s, steps: Int32s, starts: Int64s, stops: Int64s
) -> Spans:
    """Like `spell_walks`, taking from each step the bases `starts` to `stops` of its strand."""
    tails = np.maximum(graph.bases.take(steps >> 1).sizes - stops, 0)
    return spell_trimmed(graph, offsets, steps, np.maximum(starts, 0, dtype=np.int64), tails)


def spell_trimmed(
    graph: Graph, offsets: Int64s, steps: Int32s, heads: Int64s, tails: Int64s
) -> Spans:
    """Like `spell_walks`, leaving out 0 or more bases from the start and the end of each step."""
    return Spans.from_offsets(*_walks.spell(*graph.bases.arrays, offsets, steps, heads, tails))


def overlap_mismatches(graph: Graph, links: Links) -> Int32s:
    """Per link: the bases of its overlap that its ends spell differently; -1 if they lack some."""
    return _walks.overlap_mismatches(*graph.bases.arrays, links.ends, links.overlaps[:, 1])


def _none(steps: Int32s) -> Int64s:
    return np.broadcast_to(np.int64(0), len(steps))
