"""How each segment of a multi-k graph lies on the contigs of the k before."""

from enum import IntFlag

import numpy as np

from sbtool._arrays import Bytes, Mask
from sbtool.graph.flat import Graph

TAG = "ek"


class Earlier(IntFlag):
    """A merged segment has those flags of all its members that are `MERGED`."""

    SETTLED = 1  # it holds a k-mer that those contigs spell
    SINGLE = 2  # some of it lies on one that the genome has once
    BEYOND = 4  # some of it lies on another, or on none
    DROPPED = 8  # it holds a k-mer of that k which its cleaning took away
    # Its start, or its end, is a second way out of the middle of such a contig.
    BRANCH_AT_START = 16
    BRANCH_AT_END = 32


MERGED = np.uint8(Earlier.SETTLED | Earlier.SINGLE | Earlier.BEYOND | Earlier.DROPPED)


def has(flags: Bytes, flag: Earlier) -> Mask:
    found: Mask = flags & np.uint8(flag) > 0
    return found


def earlier_flags(graph: Graph) -> Bytes | None:
    """Per segment. None unless the graph is of several k, and tells."""
    if len(graph.kmers.ks) < 2 or TAG not in graph.gfa.segment_tag_types:
        return None
    values = graph.gfa.segment_numbers(TAG)
    return np.where((values >= 0) & (values <= sum(Earlier)), values, 0).astype(np.uint8)
