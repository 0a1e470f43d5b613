"""Cuts long pairs of routes at the segments that both pass, so that only the rest is aligned."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, offsets_of
from sbtool.deconstruct.routes import Routes
from sbtool.graph.flat import Graph
from sbtool.graph.walks import step_overlaps
from sbtool.variants.anchors import best_chain

# Up to here, aligning whole routes costs milliseconds, and mends what the graph aligned badly.
MAX_WHOLE = 1 << 16
_MIN_ANCHOR = 20  # bases; graph builders share shorter segments between unrelated sequences
# Between two visits to a segment that are this near, a route is in a tandem repeat. There the two
# routes may have the same segment in different copies.
_MAX_UNIT = 1 << 20


class Stretches(NamedTuple):
    """Of the two alleles of a pair, in order."""

    pairs: Int64s
    starts: Int64s
    stops: Int64s
    alt_starts: Int64s
    alt_stops: Int64s


def unshared_stretches(graph: Graph, pairs: Routes, sizes: Int64s) -> Stretches:
    """`sizes` are those of what the routes spell. A short pair is one stretch."""
    ref_sizes, alt_sizes = sizes[::2], sizes[1::2]
    wholes = np.array(
        [np.arange(len(ref_sizes)), 0 * ref_sizes, ref_sizes, 0 * alt_sizes, alt_sizes]
    )
    is_long = np.minimum(ref_sizes, alt_sizes) > MAX_WHOLE
    if not is_long.any():
        return Stretches(*wholes)
    parts = [wholes[:, ~is_long]]
    for pair in np.flatnonzero(is_long).tolist():
        first, middle, last = pairs.offsets[2 * pair : 2 * pair + 3]
        routes = pairs.steps[first:middle], pairs.steps[middle:last]
        starts, alt_starts, lengths = _anchors(graph, *routes, ref_sizes[pair], alt_sizes[pair]).T
        bounds = (
            *(np.append(0, starts + lengths), np.append(starts, ref_sizes[pair])),
            *(np.append(0, alt_starts + lengths), np.append(alt_starts, alt_sizes[pair])),
        )
        parts.append(np.array([np.full(len(starts) + 1, pair), *bounds]))
    stretches = np.concatenate(parts, axis=1)
    return Stretches(*stretches[:, np.argsort(stretches[0], kind="stable")])


def _anchors(graph: Graph, ref: Int32s, alt: Int32s, size: int, alt_size: int) -> Int64s:
    vertices, ends, lengths = _single_steps(graph, ref, size)
    alt_vertices, alt_ends, alt_lengths = _single_steps(graph, alt, alt_size)
    _, own, other = np.intersect1d(vertices, alt_vertices, assume_unique=True, return_indices=True)
    shared = np.minimum(lengths[own], alt_lengths[other])
    matches = np.column_stack([ends[own] - shared, alt_ends[other] - shared, shared])
    return best_chain(matches, size, alt_size)


def _single_steps(graph: Graph, route: Int32s, size: int) -> tuple[Int32s, Int64s, Int64s]:
    """The long steps outside repeats: their vertices, their ends in the allele, and their bases."""
    inner = route[1:-1]
    lengths = graph.lengths[inner >> 1] - np.maximum(step_overlaps(graph, route)[1:-1], 0)
    lengths = np.maximum(lengths, 0)
    ends = offsets_of(lengths)[1:]
    by_segment = np.argsort(inner >> 1, kind="stable")
    again = np.flatnonzero(np.diff(inner[by_segment] >> 1) == 0)
    earlier, later = by_segment[again], by_segment[again + 1]
    near = ends[later] - ends[earlier] <= _MAX_UNIT
    entered, left = (np.bincount(x[near], minlength=len(inner)) for x in (earlier, later))
    usable = (np.cumsum(entered - left) == 0) & (lengths >= _MIN_ANCHOR) & (ends <= size)
    usable[earlier] = usable[later] = False
    return inner[usable], ends[usable], lengths[usable]
