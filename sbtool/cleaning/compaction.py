"""Takes segments and links out, and merges the unbranched runs that are left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Floats, Int32s, Int64s, Mask, Spans, offsets_of
from sbtool._memory import trim_heap
from sbtool.cleaning.obstacles import find_obstacles, slight_mismatches
from sbtool.cleaning.runs import Runs, string_together, unbranched_links
from sbtool.cleaning.work import Removal, Work
from sbtool.graph.coverage import COUNT_TAGS, OTHER_READS_TAG, kmer_counts
from sbtool.graph.flat import Graph, Links
from sbtool.graph.paths import PathStore, PathWriter
from sbtool.graph.walks import spell_trimmed
from sbtool.io.spill import Spill, release_pages

# Sorts merged segments after all others, as the numbers that they are given in the end do.
MERGED_KEY = np.uint64(1 << 63)
_STEPS_PER_BLOCK, _BASES_PER_BLOCK = 1 << 16, 1 << 22
_BASES_HELD_PER_SEGMENT = 128  # about half of what a segment takes besides


class SegmentMap(NamedTuple):
    """Where each segment of one graph lies in the next."""

    placed: Int32s  # the vertex that holds its forward strand, or -1
    starts: Int64s  # on that segment's forward strand
    lengths: Int64s
    reasons: Bytes


def rebuild(work: Work, removal: Removal | None, merge: bool) -> tuple[Work, SegmentMap] | None:
    """The next graph, or None if there is nothing to do. No path may use what is removed."""
    graph, ends = work.graph, work.graph.links.ends
    reasons = removal.reasons if removal else np.zeros(graph.segment_count, np.uint8)
    alive = reasons == 0
    links_alive = ~removal.links if removal else np.ones(len(ends), bool)
    if not merge:
        joins = graph.links.take(ends[:0, 0])
    else:
        joins = (
            graph.links.take(unbranched_links(graph, links_alive)) if removal else work.unbranched
        )
    obstacles = find_obstacles(work, joins)
    mended = slight_mismatches(work, joins, obstacles)
    prevailing = _deeper_ends(work, joins.take(mended))
    obstacles[mended] = 0
    if obstacles.any():
        joins = joins.take(np.flatnonzero(obstacles == 0))
    if not removal and not len(joins):
        return None

    # rGFA's coordinates are those of the forward strand, which the majority then gives.
    along = work.reference.steps if work.stable is None and len(joins) else ends[:0, 0]
    runs = string_together(graph, joins, alive, along)
    links, link_rows = runs.move_links(graph.links, links_alive)
    keys = runs.reduce(np.minimum, graph.name_keys & ~MERGED_KEY)
    trim_heap()
    heads, merged = runs.heads, runs.merged
    weights = kmer_counts(graph) if work.columns else np.zeros(0)
    rebuilt = Work(
        source=work.source,
        graph=Graph(
            names=Spans.of([]),
            name_keys=np.where(merged, keys | MERGED_KEY, graph.name_keys[heads]),
            lengths=runs.lengths,
            links=links,
            sequences=_sequences(work, runs, prevailing),
            paths=_moved_paths(graph.paths, runs),
        ),
        origins=np.where(merged, np.int32(-1), work.origins[heads]),
        link_origins=work.link_origins[link_rows],
        columns={tag: _merged_column(work, tag, runs, weights) for tag in work.columns},
        stable=None if work.stable is None else work.stable[heads],
        earlier=None if work.earlier is None else runs.reduce(np.bitwise_or, work.earlier),
        stable_reference=runs.move_paths(work.stable_reference),
        path_ends=runs.move_vertices(work.path_ends),
        edits=work.edits,
        read_placements=work.read_placements.moved(runs, graph.lengths),
        mended_overlaps=work.mended_overlaps + len(mended),
    )
    if merge and not obstacles.any():
        rebuilt.note_no_unbranched()
    return rebuilt, SegmentMap(runs.placed, runs.starts, graph.lengths, reasons)


def mergeable(work: Work, joins: Links) -> Mask:
    """Which of these unbranched links can vanish without making anything untrue."""
    exact: Mask = find_obstacles(work, joins) == 0
    return exact


def _merged_column(work: Work, tag: str, runs: Runs, weights: Floats) -> Floats:
    """A member whose depth is 0, and so unknown, does not thin out the others."""
    values = work.columns[tag]
    if tag == "KC":
        return runs.reduce(np.add, values)
    is_counted = (values != 0) | (tag == OTHER_READS_TAG)
    if tag in COUNT_TAGS:
        counted = runs.reduce(np.add, weights * is_counted)
        scales = runs.reduce(np.add, weights) / np.maximum(counted, 1)
        totals: Floats = runs.reduce(np.add, values) * scales
        return totals
    means = runs.average(values, weights * is_counted)
    return np.where(np.isnan(means) & ~runs.reduce(np.logical_and, is_counted), 0, means)


def _moved_paths(paths: PathStore, runs: Runs) -> PathStore:
    writer = PathWriter()
    for batch in paths.batches():
        writer.add(runs.move_paths(batch.paths))
    return writer.finish()


def _deeper_ends(work: Work, links: Links) -> Int32s:
    """Per link: the vertex that begins with the deeper copy of the overlap; by name in a tie."""
    if not len(links):
        return np.zeros(0, np.int32)
    sides = np.stack([links.ends[:, 0] ^ 1, links.ends[:, 1]])
    depths, keys = work.coverage.depths[sides >> 1], work.graph.name_keys[sides >> 1]
    second = np.where(depths[0] == depths[1], keys[1] < keys[0], depths[1] > depths[0])
    deeper: Int32s = np.where(second, sides[1], sides[0])
    return deeper


def _sequences(work: Work, runs: Runs, prevailing: Int32s) -> Spans:
    """An overlap is spelled by the earlier step, unless the later one is `prevailing`.

    Where the graph is mostly sequence, that goes to a spill a block at a time.
    """
    graph = work.graph
    if len(runs.steps) == len(runs.lengths):
        return graph.bases.take(runs.heads)
    heads, tails = np.zeros((2, len(runs.steps)), np.int64)  # which cost nothing while untouched
    if runs.skips.any():
        heads[:] = runs.skips
    if len(prevailing):
        later = np.flatnonzero(np.isin(runs.steps, prevailing) & (heads > 0))
        tails[later - 1], heads[later] = heads[later], 0
    sizes = np.where(graph.has_sequence[runs.heads], runs.lengths, 0)
    if sizes.sum() <= _BASES_HELD_PER_SEGMENT * work.source.graph.segment_count:
        spelled = spell_trimmed(graph, runs.offsets, runs.steps, heads, tails)
        release_pages()
        return spelled
    spill = Spill()
    for block in _blocks(graph, runs.steps):
        steps, trims = runs.steps[block], (heads[block], tails[block])
        spill.write(spell_trimmed(graph, np.array([0, len(steps)]), steps, *trims).data.data)
        release_pages()
    return Spans.from_offsets(spill.mapped(), offsets_of(sizes))


def _blocks(graph: Graph, steps: Int32s) -> Iterator[slice]:
    for first in range(0, len(steps), _STEPS_PER_BLOCK):
        segments = steps[first : first + _STEPS_PER_BLOCK] >> 1
        ends = np.cumsum(graph.lengths[segments] * graph.has_sequence[segments])
        cuts = np.flatnonzero(np.diff(ends // _BASES_PER_BLOCK)) + 1
        bounds = (first + np.r_[0, cuts, len(segments)]).tolist()
        yield from map(slice, bounds, bounds[1:])
