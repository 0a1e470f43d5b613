"""Finds the segments that only repeat, with small changes, what deeper ones spell.

Errors, and rare variants, are such low-coverage copies. Sequence that is merely thinly covered is
not, which tells the two apart where links do not: at a large k, an error may have no link.
"""

from math import ceil, log

import numpy as np

from sbtool._arrays import Floats, Int64s, Mask, offsets_of
from sbtool.graph.flat import Graph
from sbtool.sequence.kmer_set import KmerSet, kmers_at

# Probes are as short as they can be, to fit between changes, with this chance of a false match.
_FALSE_MATCH = 0.004
_SHORTEST_PROBE = 13
_PROBE_SPACING = 16
_MAX_PROBES = 8  # from each end of a segment


def deepest_copy_depths(graph: Graph, depths: Floats, asked: Mask) -> Floats:
    """Per segment: the depth at which most of its sequence is found, in it or in any other.

    That is the median, over short probes, of the depth of the deepest segment that holds each.
    A segment that is not `asked` about gets its own depth.
    """
    if not asked.any():
        return depths
    text = graph.bases
    length = max(ceil(log((2 * int(text.sizes.sum()) + 1) / _FALSE_MATCH, 4)), _SHORTEST_PROBE)
    owners, places = _probes(np.where(asked, text.sizes, 0) - length)
    probes = KmerSet(kmers_at(text.data, text.starts[owners] + places, length))

    holders, _, found = probes.find_in(text)
    deepest = np.zeros(probes.size + 1)  # the last is for probes that are not all bases
    np.maximum.at(deepest, found, np.nan_to_num(depths)[holders])
    levels = np.maximum(deepest[probes.forward], deepest[probes.reverse])

    counts = np.bincount(owners, minlength=graph.segment_count)
    medians = (offsets_of(counts)[:-1] + counts // 2)[counts > 0]
    deepest_copies = depths.copy()
    deepest_copies[counts > 0] = levels[np.lexsort((levels, owners))][medians]
    return np.maximum(deepest_copies, depths)


def _probes(last: Int64s) -> tuple[Int64s, Int64s]:
    """The segment and the start of each probe: evenly spread, and the same on either strand.

    `last` is per segment: the last start at which a probe fits.
    """
    halves = np.where(last < 0, 0, np.minimum(1 + last // (2 * _PROBE_SPACING), _MAX_PROBES))
    owners = np.arange(len(last)).repeat(halves)
    ranks = np.arange(len(owners)) - offsets_of(halves)[owners]
    places = last[owners] * (2 * ranks + 1) // (4 * halves[owners])
    return np.tile(owners, 2), np.append(places, last[owners] - places)
