"""How many reads stand behind a segment, by its depth, its length and what its producer means."""

import numpy as np

from sbtool._arrays import Floats, Indices, Int64s
from sbtool.cleaning.work import Work
from sbtool.graph.coverage import OTHER_READS_TAG
from sbtool.graph.flat import Graph

ONE_READ = 1.5  # halfway between one read and two
TWO_READS = 2.5  # and between two and three
_MAX_READ_LENGTH = 25_000  # few HiFi reads are longer
MIN_LONG_OVERLAP = 500  # no short read is as long


def has_long_reads(work: Work) -> bool:
    """By the tags of hifiasm, of verkko and MBG, and of Flye, or else by the overlaps."""
    tag, source = work.source.coverage_tag, work.source
    if not work.has_depths:
        return False
    is_flyes = tag == "dp" and tag in source.whole_tags  # Unicycler's is a decimal
    has_long_overlaps = source.graph.links.widest_overlap >= MIN_LONG_OVERLAP
    return tag in (OTHER_READS_TAG, "ll") or is_flyes or has_long_overlaps


def reads_behind(work: Work, groups: Indices, count: int) -> Floats:
    """Per group of segments in a row: about how many reads spell it.

    `groups` has -1 for a segment that is in none. A group gets NaN if a depth in it is unknown,
    and 0 if it is empty.
    """
    members, reads = np.flatnonzero(groups >= 0), np.zeros(count)
    # In a graph of overlaps each read is in one segment. In any other, it may pass several.
    combine = np.add if work.source.coverage_tag == OTHER_READS_TAG else np.maximum
    with np.errstate(invalid="ignore"):
        combine.at(reads, groups[members], _per_segment(work)[members])
    return reads


def added_bases(graph: Graph) -> Int64s:
    """Per segment: its length less its widest overlap."""
    widest = graph.widest_overlaps()
    added: Int64s = graph.lengths - np.maximum(widest[::2], widest[1::2])
    return added


def _per_segment(work: Work) -> Floats:
    graph, depths = work.graph, work.coverage.depths
    # A unitig's own reads reach to its ends. Other overlaps are copied from the neighbours.
    is_unitig = work.source.coverage_tag == OTHER_READS_TAG
    spans = graph.lengths if is_unitig else added_bases(graph)
    estimated = depths * np.maximum(np.ceil(spans / _MAX_READ_LENGTH), 1)
    # A lines leave out the reads that lie within others, which the depth counts.
    listed = work.read_placements.per_segment(graph.segment_count)
    reads = np.where(listed > 0, np.maximum(listed, depths), estimated)
    if work.link_counts is not None and has_long_reads(work):
        # Each read on one of its links is on it too, though Flye's depth may be lower.
        on_links = np.zeros(graph.segment_count)
        np.fmax.at(on_links, graph.links.ends >> 1, work.link_counts[:, np.newaxis])
        reads = np.maximum(reads, on_links)
    return reads
