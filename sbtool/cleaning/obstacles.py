"""What keeps an unbranched link from being merged away."""

from enum import IntEnum, auto

import numpy as np

from sbtool._arrays import Bytes, Indices, Mask
from sbtool.cleaning.pieces import ends_of
from sbtool.cleaning.work import Work
from sbtool.graph.flat import Links
from sbtool.graph.walks import overlap_mismatches

_MAX_MISMATCHED = 0.05  # of an overlap whose two copies are still taken for one sequence


class Obstacle(IntEnum):
    """Where there are several, the last listed is given."""

    MISMATCH = auto()
    NO_SEQUENCE = auto()
    NO_OVERLAP = auto()
    STABLE = auto()
    RECORD = auto()
    PATH_END = auto()


def find_obstacles(work: Work, joins: Links) -> Bytes:
    """Per link: an `Obstacle`, or 0 if it can vanish without making anything untrue."""
    graph, found = work.graph, np.zeros(len(joins), np.uint8)
    sources, targets, overlaps = joins.ends[:, 0], joins.ends[:, 1], joins.overlaps[:, 1]
    if overlaps.any() or not graph.has_sequence.all():
        ends = joins.ends.T >> 1
        spelled, lengths = graph.has_sequence[ends], graph.lengths[ends]
        found[spelled.all(axis=0) & (overlap_mismatches(graph, joins) != 0)] = Obstacle.MISMATCH
        found[(spelled[0] != spelled[1]) | (lengths < 0).any(axis=0)] = Obstacle.NO_SEQUENCE
        found[(lengths >= 0).all(axis=0) & (overlaps > lengths.min(axis=0))] = Obstacle.NO_OVERLAP
    found[(overlaps < 0) | joins.gapped] = Obstacle.NO_OVERLAP
    if work.stable is not None:
        found[~_stable_neighbours(work, joins)] = Obstacle.STABLE
    if work.source.attached.pinned.any():
        pinned = (work.origins >= 0) & work.source.attached.pinned[work.origins]
        found[pinned[sources >> 1] | pinned[targets >> 1]] = Obstacle.RECORD
    path_ends = np.concatenate([work.path_ends, ends_of(work.stable_reference)])
    if len(path_ends := path_ends[path_ends[:, 0] >= 0]):
        closed = np.zeros(2 * graph.segment_count, bool)  # nothing may be joined on after these
        closed[path_ends[:, 0] ^ 1] = closed[path_ends[:, 1]] = True
        found[closed[sources] | closed[targets ^ 1]] = Obstacle.PATH_END
    return found


def slight_mismatches(work: Work, joins: Links, obstacles: Bytes) -> Indices:
    """The links that only a few bases of their overlap hold up, which depth can decide.

    No path may spell those bases, and no third segment overlap them.
    """
    graph, rows = work.graph, np.flatnonzero(obstacles == Obstacle.MISMATCH)
    if not len(rows) or not work.has_depths:
        return rows[:0]
    links, widest = joins.take(rows), graph.widest_overlaps()
    free = (widest[::2] + widest[1::2] <= graph.lengths) & ~work.on_paths()
    free &= ~np.isnan(work.coverage.depths)
    slight = overlap_mismatches(graph, links) <= _MAX_MISMATCHED * links.overlaps[:, 1]
    return rows.compress(slight & free[links.ends >> 1].all(axis=1))


def _stable_neighbours(work: Work, joins: Links) -> Mask:
    """Whether the ends follow one another on a stable sequence, or both lie on none."""
    assert work.stable is not None
    sources, targets = joins.ends[:, 0], joins.ends[:, 1]
    reverse = sources & 1 == 1
    first = np.where(reverse, targets, sources) >> 1
    second = np.where(reverse, sources, targets) >> 1
    (name, start, rank), (next_name, next_start, next_rank) = work.stable[[first, second]].mT
    follows = start + work.graph.lengths[first] - joins.overlaps[:, 1] == next_start
    same_rank = (rank == next_rank) | (np.isnan(rank) & np.isnan(next_rank))
    adjacent = (name == next_name) & follows & same_rank & ((sources ^ targets) & 1 == 0)
    unplaced = np.isnan(name) & np.isnan(next_name)
    neighbours: Mask = unplaced | adjacent
    return neighbours
