"""The coverage around a segment, which every judgement of weakness is made against."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, Mask, Spans
from sbtool.cleaning.low_copies import deepest_copy_depths
from sbtool.cleaning.read_errors import ReadErrors, counts_reads
from sbtool.cleaning.read_support import ONE_READ, added_bases, has_long_reads, reads_behind
from sbtool.cleaning.runs import string_together
from sbtool.cleaning.work import Reason, Removal, Work
from sbtool.graph.adjacency import Adjacency
from sbtool.graph.coverage import kmer_counts
from sbtool.graph.flat import Graph, Links

# A segment this long is no read error, and its depth is no accident of sampling.
ANCHOR_LENGTH = 500
_ANCHOR_REACH = 4  # links: past two superbubbles
_FAINT = 0.25  # of the depth of its deepest copy
REPEAT_DEPTH = 1.5  # halfway between one copy and two


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The graph with every unbranched run as one segment, even where it cannot be merged."""

    graph: Graph
    depths: Floats
    on_path: Mask
    run_of: Int32s | None  # per segment of the full graph; None if each is its own run
    work: Work

    @classmethod
    def of(cls, work: Work) -> "Neighbourhood":
        graph, depths = work.graph, work.coverage.depths
        joins, every_link = work.unbranched, np.ones(len(graph.links), bool)
        if not len(joins):
            return cls(graph, depths, work.on_paths(), None, work)
        joins = Links(joins.ends, np.maximum(joins.overlaps, 0), joins.gapped)
        runs = string_together(graph, joins, np.ones(graph.segment_count, bool), joins.ends[:0, 0])
        lengths = np.where(runs.reduce(np.minimum, graph.lengths) < 0, -1, runs.lengths)
        links, _ = runs.move_links(graph.links, every_link)
        return cls(
            Graph(Spans.of([]), graph.name_keys[runs.heads], lengths, links),
            runs.average(depths, kmer_counts(graph)),
            runs.reduce(np.logical_or, work.on_paths()),
            runs.placed >> 1,
            work,
        )

    def over_children(self, how: np.ufunc, values: NDArray[Any], start: float) -> NDArray[Any]:
        """Per vertex: `start` and its children's `values` (one per vertex) combined."""
        arcs = self.graph.adjacency
        return over_arcs(arcs, how, values.take(arcs.children), start)

    @cached_property
    def strongest_parent(self) -> Floats:
        """Per vertex: the greatest depth among the segments that lead into it."""
        return other_strand(self.over_children(np.fmax, self.depths.repeat(2), np.nan))

    def deepest_copies(self, asked: Mask) -> Floats:
        """`deepest_copy_depths`, if depths count reads; else just the depths."""
        if not counts_reads(self.work):
            return self.depths
        graph = self.work.graph
        deepest_copies = deepest_copy_depths(
            graph, self.work.coverage.depths, self.per_segment(asked)
        )
        if self.run_of is None:
            return deepest_copies
        weights = kmer_counts(graph)
        means = np.bincount(self.run_of, deepest_copies * weights) / np.bincount(
            self.run_of, weights
        )
        return np.where(asked, means, self.depths)

    @cached_property
    def typical(self) -> Floats:
        return typical_depths(self.graph, self.depths)

    @cached_property
    def reads(self) -> Floats:
        """Per segment: about how many spell it."""
        count = self.graph.segment_count
        return reads_behind(self.work, self.per_segment(np.arange(count)), count)

    @property
    def anchors(self) -> Mask:
        """The long segments, other than single reads and faint copies of deeper ones."""
        long = self.graph.lengths >= ANCHOR_LENGTH
        if has_long_reads(self.work):
            return long & ~(self.reads < ONE_READ)
        deepest_copies = self.deepest_copies(long & (self.depths < _FAINT * self.typical))
        return long & ~(self.depths < _FAINT * deepest_copies)

    @cached_property
    def background(self) -> Floats:
        """Per segment: the depth of one copy of whatever it may belong to.

        That is the least depth of the long segments nearby, so that neither a repeat nor a
        chromosome next to a low-copy plasmid makes true sequence look weak.
        """
        return self.background_from(self.anchors)

    def background_from(self, anchors: Mask) -> Floats:
        level = np.where(anchors, self.depths, np.nan)
        arcs = self.graph.adjacency
        segments, neighbours = arcs.parents >> 1, arcs.children >> 1
        for _ in range(_ANCHOR_REACH):
            np.fmin.at(level, segments, level.take(neighbours))
        unknown = np.isnan(level)
        return np.where(unknown, self.typical, level)

    @cached_property
    def added_bases(self) -> Int64s:
        return added_bases(self.graph)

    def is_short(self, longest: int) -> Mask:
        """Whether a segment adds at most this many bases to a neighbour, and is on no path."""
        return (self.graph.lengths >= 0) & (self.added_bases <= longest) & ~self.on_path

    def has_few_reads(self, errors: ReadErrors, depths: Floats, longest: int | None) -> Mask:
        """In place of `is_short` for long reads, one of which adds thousands of bases.

        `depths` are those of the sequence beside each segment.
        """
        few = errors.are_few(self.reads, depths)
        return few & (~self.on_path if longest is None else self.is_short(longest))

    def per_segment(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.run_of is None else values[self.run_of]

    def removal(self, runs: Mask, reason: Reason) -> Removal:
        gone, ends = self.per_segment(runs), self.work.graph.links.ends
        return Removal(gone * np.uint8(reason), gone[ends[:, 0] >> 1] | gone[ends[:, 1] >> 1])


def background_depths(work: Work) -> Floats:
    """`Neighbourhood.background` for each segment of the work's own graph."""
    around = Neighbourhood.of(work)
    return around.per_segment(around.background)


def background_without(work: Work, ignored: Mask) -> Floats:
    """`background_depths`, were the `ignored` segments not long."""
    around = Neighbourhood.of(work)
    anchors = around.anchors
    anchors[around.per_segment(np.arange(len(anchors)))[ignored]] = False
    return around.per_segment(around.background_from(anchors))


def other_strand(values: NDArray[Any]) -> NDArray[Any]:
    """Per vertex: the value of its segment's other strand."""
    return values.reshape(-1, 2)[:, ::-1].reshape(-1)


def over_arcs(arcs: Adjacency, how: np.ufunc, values: NDArray[Any], start: float) -> NDArray[Any]:
    """Per vertex: `start` and the `values` of its arcs combined."""
    result = np.full(len(arcs.degrees), start, values.dtype)
    with np.errstate(invalid="ignore"):  # an unknown depth is NaN
        how.at(result, arcs.parents, values)
    return result


def any_arc(arcs: Adjacency, chosen: Mask) -> Mask:
    """Per vertex: whether one of its arcs is chosen."""
    result = np.zeros(len(arcs.degrees), bool)
    result[arcs.parents[chosen]] = True
    return result


def typical_depths(graph: Graph, depths: Floats) -> Floats:
    """Per segment: the median depth of the sequenced bases in its connected component."""
    return median_depths(graph, depths, graph.links.components(graph.segment_count))


def median_depths(
    graph: Graph, depths: Floats, components: Int32s, weights: Floats | None = None
) -> Floats:
    """Per segment: the median depth of the sequenced bases of all that share its component."""
    order = np.lexsort((depths, components))
    weights = depths * kmer_counts(graph) if weights is None else weights
    totals = np.cumsum(np.nan_to_num(weights)[order])
    firsts = np.flatnonzero(np.diff(components[order], prepend=-1))
    lasts = np.append(firsts[1:], len(order))[: len(firsts)] - 1
    halfway = (np.append(0, totals)[firsts] + totals[lasts]) / 2
    medians = np.clip(np.searchsorted(totals, halfway), firsts, lasts)
    typical = np.empty(graph.segment_count)
    typical[components[order[firsts]]] = depths[order[medians]]
    return typical[components]
