"""Reads coverage, which every producer writes in a way of its own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Float32s, Floats, Indices, Int32s, Mask, in_cache, is_uniform
from sbtool.graph import _walks
from sbtool.graph._fields import segment_numbers
from sbtool.graph.document import Document, tag_numbers, tag_types
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import Role
from sbtool.graph.walks import count_visits, traverse

# In order of preference. Depths are averaged when segments merge; counts are added up.
DEPTH_TAGS = ("DP", "dp", "ll", "km", "rd")
COUNT_TAGS = ("KC", "FC", "RC")
SEGMENT_TAGS = (*DEPTH_TAGS, *COUNT_TAGS)
LINK_TAGS = ("ec", "RC", "KC", "FC")
OTHER_READS_TAG = "rd"  # hifiasm's: how many other reads overlap each one, rounded down
FROM_PATHS, NO_COVERAGE = "paths", "none"


@dataclass(frozen=True, eq=False)
class Coverage:
    """Depths are in the producer's own unit, so compare them only with one another."""

    tag: str  # or FROM_PATHS, or NO_COVERAGE
    depths: Floats  # per segment; NaN where unknown


def read_coverage(graph: Graph, tag: str | None = None) -> Coverage:
    """From the given tag, or from whatever the graph offers."""
    if tag is None:
        columns = coverage_columns(graph)
        tag = choose_tag(graph, columns)
    else:
        columns = coverage_columns(graph, tag)
    return Coverage(tag, depths_from(graph, tag, columns.get(tag)))


def read_depths(graph: Graph) -> Coverage | None:
    """`read_coverage`, where a tag gives it."""
    columns = coverage_columns(graph)
    tag = choose_tag(graph, columns)
    return Coverage(tag, depths_from(graph, tag, columns[tag])) if tag in columns else None


def coverage_columns(graph: Graph, extra_tag: str | None = None) -> dict[str, Floats]:
    """The values of each coverage tag that occurs, as written."""
    if graph.document is None:
        return dict(graph.coverage_values)
    present = graph.document.segment_tag_types
    names = dict.fromkeys((*SEGMENT_TAGS, extra_tag or ""))
    return _sound({name: graph.document.segment_numbers(name) for name in names if name in present})


def block_columns(lines: Document) -> dict[str, Floats]:
    """`coverage_columns` of some lines, whose text is not kept."""
    return _sound(segment_numbers(lines.text, lines.line_offsets, lines.kinds, SEGMENT_TAGS))


def _sound(columns: dict[str, Floats]) -> dict[str, Floats]:
    for values in columns.values():
        values[~((values >= 0) & (values < 9e14))] = np.nan
    return columns


def choose_tag(graph: Graph, columns: dict[str, Floats]) -> str:
    """The tag that most segments have; failing that, the paths."""
    known = {name: np.count_nonzero(values == values) for name, values in columns.items()}
    if known.get("RC") and not np.nanmedian(columns["RC"] / np.maximum(graph.lengths, 1)) >= 0.5:
        del known["RC"]  # Raven counts reads, not their bases: that gives no depth
    best = max(known, key=known.__getitem__, default=None)
    if best is not None and known[best]:
        return best
    return FROM_PATHS if counted_paths(graph).any() else NO_COVERAGE


def counted_paths(graph: Graph) -> Mask:
    """Per path: whether it adds to the coverage."""
    return np.array([name.role is not Role.EXCLUDED for name in graph.paths.names], bool)


def depths_from(graph: Graph, tag: str, values: Floats | None) -> Floats:
    if tag == FROM_PATHS:
        visits = count_visits(graph, graph.paths, counted_paths(graph))
        # A graph may hold the reference's path alone: no path is no evidence against a segment.
        visits[visits == 0] = np.nan
        return visits
    if values is None:
        return np.full(graph.segment_count, np.nan)
    if tag == OTHER_READS_TAG:
        return values + 1
    if tag in COUNT_TAGS:
        counted = kmer_counts(graph) if tag == "KC" else graph.lengths
        values = values / np.where((counted > 0) & (graph.lengths >= 0), counted, np.nan)
    return unknown_for_zero(values)


def unknown_for_zero(values: Floats) -> Floats:
    """Nothing is in a graph without a read. verkko and Flye write 0 for what they did not count."""
    return np.where(values > 0, values, np.nan)


def kmer_counts(graph: Graph) -> Floats:
    """Per segment: its length less the overlap that all links share, if they do; at least 1."""
    return np.maximum(graph.lengths - shared_overlap(graph), 1.0)


def shared_overlap(graph: Graph) -> int:
    """The overlap that every link has, as in a de Bruijn graph; else 0."""
    overlaps = graph.links.overlaps
    shared = len(overlaps) and (is_uniform(overlaps) or overlaps.min() == overlaps.max())
    return max(int(overlaps[0].min()), 0) if shared else 0


def link_counts(document: Document, links: Indices) -> Floats | None:
    """The coverage on the L lines of these links, in a unit of its own. None if there is none."""
    tags = document.link_tags(links)
    present = tag_types(tags)
    name = next((name for name in LINK_TAGS if name in present), None)
    return unknown_for_zero(tag_numbers(tags, name)) if name else None


def arc_support(
    graph: Graph, coverage: Coverage, sources: Int32s | None = None
) -> NDArray[np.float32]:
    """Per arc: the depth that crosses it, or NaN.

    Paths are counted. Otherwise it is the depth of an end that has no other link on that side,
    or, where both ends branch, what their exclusive neighbours leave over. Given `sources`, only
    the arcs that leave those vertices are sure to have a value.
    """
    if coverage.tag == FROM_PATHS:
        counts = traverse(graph, graph.paths, counted_paths(graph)).counts
        return path_support(counts, out=counts)
    arcs = graph.adjacency
    sources = np.arange(2 * graph.segment_count, dtype=np.int32) if sources is None else sources
    return _walks.estimate_support(arcs.offsets, arcs.children, coverage.depths, sources)


def bridge_unknown(graph: Graph, depths: Floats, supports: NDArray[np.float32]) -> None:
    """Give the arcs of a stretch of unknown depth the support of its strongest known arc.

    So a route is ranked by what is known of it. One of which nothing is known stays unknown.
    """
    unknown = np.isnan(depths)
    if unknown.all() or not unknown.any():
        return
    within = graph.links.take(np.flatnonzero(unknown[graph.links.ends >> 1].all(axis=1)))
    stretches = within.components(graph.segment_count)
    sources, targets = graph.adjacency.parents >> 1, graph.adjacency.children >> 1
    arcs = np.flatnonzero(unknown[sources] | unknown[targets])
    owners = stretches[np.where(unknown[sources[arcs]], sources[arcs], targets[arcs])]
    strongest = np.full(graph.segment_count, np.nan, np.float32)
    np.fmax.at(strongest, owners, supports[arcs])
    supports[arcs] = np.where(np.isnan(supports[arcs]), strongest[owners], supports[arcs])


def path_support(counts: Float32s, out: Float32s | None = None) -> Float32s:
    """Per arc: the paths that cross it. That none does is no evidence against it, so NaN."""
    out = np.empty_like(counts) if out is None else out
    for arcs in in_cache(len(counts)):
        out[arcs] = np.where(counts[arcs] > 0, counts[arcs], np.float32(np.nan))
    return out
