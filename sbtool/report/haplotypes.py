"""Groups the paths that cross a site by their structure: the long blocks that they pass."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, unique
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.crossings import crossings_along
from sbtool.graph.flat import UNKNOWN, Graph
from sbtool.graph.paths import Paths
from sbtool.graph.walks import step_overlaps
from sbtool.report.copy_numbers import CopyCounter
from sbtool.report.folding import Folding
from sbtool.report.site_facts import SiteFacts, genome_batches, route_at
from sbtool.variants.sizes import MIN_STRUCTURAL

_MAX_STRUCTURES = 200  # that are told apart at one site
_MAX_STEPS_REMEMBERED = 500  # longer routes seldom recur


class Course(NamedTuple):
    """A route as blocks, the site's ends included."""

    blocks: list[int]
    ends: list[int]  # of each block, in bases after the entrance; empty if a length is unknown
    bases: int | None  # between entrance and exit; negative where those overlap


@dataclass(eq=False)
class Group:
    course: Course  # of the first path
    copies: int | None  # of the site's tandem repeat
    paths: dict[int, None] = field(default_factory=dict)  # as an ordered set
    lengths: set[int] = field(default_factory=set)


class _Structure(NamedTuple):
    long_blocks: list[int]
    between: list[int]  # before and in each, and after the last: the bases that may still vary


class Traffic:
    """Of one site. Routes that differ by no `min_length` bases in one place are one group."""

    def __init__(self, graph: Graph, folding: Folding, is_read: bool, min_length: int) -> None:
        self.row = folding.row
        self.further: dict[int | None, Group] = {}  # of too many structures: by their copies
        self.partial: set[int] = set()  # the paths that start or end inside
        self.unit_length = 0  # of the repeat whose copies the groups have
        self._graph, self._folding, self._is_read = graph, folding, is_read
        self._min_length = min_length
        self._structures: dict[Group, _Structure] = {}
        self._known: dict[tuple[bytes, int | None], Group] = {}

    @property
    def groups(self) -> list[Group]:
        return list(self._structures)

    @property
    def all_groups(self) -> list[Group]:
        return [*self._structures, *self.further.values()]

    def add(self, path: int, route: Int32s, copies: int | None) -> None:
        key = route.tobytes(), copies
        if (group := self._known.get(key)) is None:
            course = self.course_of(route)
            group = self._group_of(course, copies)
            if course.bases is not None:
                group.lengths.add(course.bases)
            if len(route) <= _MAX_STEPS_REMEMBERED:
                self._known[key] = group
        group.paths[path] = None

    def course_of(self, route: Int32s) -> Course:
        places, blocks = self._folding.visits(route)
        lengths, overlaps = self._graph.lengths[route >> 1], step_overlaps(self._graph, route)
        if lengths[1:-1].min(initial=0) == UNKNOWN:
            return Course(blocks, [], None)
        lengths[0] = lengths[-1] = 0
        lengths[1:] -= np.maximum(overlaps[1:], 0)
        ends = lengths.cumsum()
        return Course(blocks, [ends.item(at - 1) for at in (*places[1:], 0)], ends.item(-1))

    def group_taking(self, course: Course, paths: set[int]) -> Group | None:
        """That in which one of these paths takes this course."""
        structure = self._structure(course)
        own = (group for group in self.groups if not paths.isdisjoint(group.paths))
        return next((x for x in own if self._is_alike(structure, self._structures[x])), None)

    def _group_of(self, course: Course, copies: int | None) -> Group:
        structure = self._structure(course)
        for group, other in self._structures.items():
            if group.copies == copies and self._is_alike(structure, other):
                return group
        if len(self._structures) >= _MAX_STRUCTURES:
            return self.further.setdefault(copies, Group(course, copies))
        self._structures[group := Group(course, copies)] = structure
        return group

    def _is_alike(self, first: _Structure, second: _Structure) -> bool:
        if first.long_blocks != second.long_blocks:
            return False
        differences = (abs(a - b) for a, b in zip(first.between, second.between, strict=True))
        return max(differences) < max(self._min_length, 1)

    def _structure(self, course: Course) -> _Structure:
        if not self._is_read:
            return _Structure([], [course.bases or 0])
        long_blocks, between = [], [0]
        sizes = [end - start for start, end in pairwise(course.ends)] or [0] * len(course.blocks)
        for block, size in zip(course.blocks[1:-1], sizes, strict=False):
            node = self._folding.node(block)
            if node.is_short(self._min_length):
                between[-1] += node.bases
            else:
                long_blocks.append(block)
                between += size if node.large_sites else 0, 0
        return _Structure(long_blocks, between)


def follow_paths(facts: SiteFacts, traffic: Sequence[Traffic]) -> None:
    """Fills in all the traffic, in one pass."""
    sites = facts.sites
    graph, wanted, by_row = sites.graph, np.zeros(len(sites), bool), defaultdict(list)
    for own in traffic:
        by_row[own.row].append(own)
    wanted[list(by_row)] = True
    counter = _counter_for(facts, wanted)
    for own in traffic:
        own.unit_length = counter.unit_lengths.item(own.row) if counter else 0
    is_door = np.append(wanted, False)[sites.opens >> 1] if len(graph.paths) else wanted[:0]
    for path_rows, paths in genome_batches(graph):
        crossed, crossings = crossings_along(sites, paths, wanted)
        copies = counter.count(path_rows, paths) if counter else {}
        owners = paths.owners_of(crossings.places)
        columns = (
            column.tolist() for column in (crossed, owners, crossings.places, crossings.spans)
        )
        for row, owner, place, span in zip(*columns, strict=True):
            route = route_at(paths.steps, place, span)
            for own in by_row[row]:
                own.add(path_rows[owner], route, copies.get((row, place)))
        entered = _entries(sites, paths, is_door)
        for key in np.setdiff1d(entered, _keys(crossed, owners), assume_unique=True).tolist():
            for own in by_row[key >> 32]:
                own.partial.add(path_rows[key & 0xFFFFFFFF])


def _counter_for(facts: SiteFacts, wanted: Mask) -> CopyCounter | None:
    """Copies are shown of large sites and of cycles."""
    sites, spelled = facts.sites, (facts.margins or facts.sites).graph
    counted = wanted & (facts.is_large(MIN_STRUCTURAL) | ~sites.measures.acyclic)
    if len(sites.graph.paths) and counted.any() and spelled.has_sequence.all():
        return CopyCounter(sites, counted, facts.margins)
    return None


def _entries(sites: Sites, paths: Paths, is_door: Mask) -> Int64s:
    """Each site that a path steps into or out of, with that path."""
    inward, outward = is_door[paths.steps], is_door[paths.steps ^ 1]
    is_filled = np.diff(paths.offsets) > 0
    inward[paths.offsets[1:][is_filled] - 1] = outward[paths.offsets[:-1][is_filled]] = False
    ins, outs = np.flatnonzero(inward), np.flatnonzero(outward)
    rows = sites.opens[np.append(paths.steps[ins], paths.steps[outs] ^ 1)] >> 1
    return _keys(rows, paths.owners_of(np.append(ins, outs)))


def _keys(rows: Int32s, owners: Int64s) -> Int64s:
    return unique(rows.astype(np.int64) << 32 | owners)
