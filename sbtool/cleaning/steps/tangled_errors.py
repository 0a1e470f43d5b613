"""Read errors in and beside repeats, where they make no superbubble. For de Bruijn graphs."""

import numpy as np

from sbtool._arrays import Mask
from sbtool.cleaning.neighbourhood import Neighbourhood, any_arc, other_strand
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors

_TANGLE_LINKS = 3  # from an error to the repeat, through other errors
_MAX_SHIFT = 6  # k-mers at the ends of an error that the flanks of the array have too
_MIN_UNITS = 8  # with fewer, even poor reads leave an error far below one copy


def errors_of_arrays(around: Neighbourhood, errors: ReadErrors, options: Options) -> Mask:
    """All units of a microsatellite share their errors, so one may be as deep as the genome."""
    depths, nearby = around.depths, around.depths.repeat(2)
    for _ in range(_TANGLE_LINKS):
        nearby = np.fmax(nearby, around.over_children(np.fmax, nearby, np.nan))
    array_depths = np.fmin(nearby[::2], nearby[1::2])
    asked = around.is_short(errors.longest_low_copy(options.max_cross_link_length))
    asked &= errors.are_few(depths, array_depths) & (array_depths > _MIN_UNITS * around.background)
    copies = around.deepest_copies(asked)
    return asked & errors.are_few(depths, copies) & (copies > _MIN_UNITS * around.background)


def whole_errors(around: Neighbourhood, errors: ReadErrors, among: Mask) -> Mask:
    """Those of all an error's k-mers, whose neighbours on both sides have other ways.

    At the edge of an array, they may be deeper than the true way in.
    """
    arcs, whole = around.graph.adjacency, among & (around.added_bases >= errors.k - _MAX_SHIFT)
    has_other_parent = other_strand(any_arc(arcs, ~whole[arcs.children >> 1]))
    spare = (arcs.degrees > 0) & ~any_arc(arcs, ~has_other_parent[arcs.children])
    return whole & spare[::2] & spare[1::2]


def weak_twins(around: Neighbourhood, errors: ReadErrors, ratio: float) -> Mask:
    """Those of few reads that have the very neighbours of a far deeper segment."""
    arcs, depths = around.graph.adjacency, around.depths
    segments = np.flatnonzero(arcs.linked_ends == 2)
    # Ends that share one child share all, and the children are in order.
    ends = np.sort(arcs.children[arcs.offsets[:-1].reshape(-1, 2)[segments]], axis=1)
    _, groups = np.unique(ends.astype(np.int64) @ [len(arcs.degrees), 1], return_inverse=True)
    deepest = np.zeros(len(segments))
    np.fmax.at(deepest, groups, depths[segments])
    own, weak = depths[segments], np.zeros(len(depths), bool)
    weak[segments] = (own < ratio * deepest[groups]) & errors.are_few(own, own)
    return weak
