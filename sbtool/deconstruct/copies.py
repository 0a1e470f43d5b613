"""Matches a haplotype's crossings to loci, by their context where the reference repeats.

A *landmark* is a step of the haplotype whose place on the reference is known: a segment that both
visit once, or an end of an enclosing crossing that has been matched. Counting the crossings of a
site from the nearest landmark on either side names a copy, and the two counts must agree. Where
they do not, as when copies were gained or lost, the steps before and after the crossing must each
be more like one and the same copy's than any other's. Otherwise it is matched to none.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, unique
from sbtool.bubbles.tree import Tree
from sbtool.deconstruct import _crossings
from sbtool.deconstruct.crossings import Crossings, enclosure_of
from sbtool.deconstruct.loci import Loci
from sbtool.graph.paths import Paths

NO_LOCUS, UNMATCHED = -1, -2  # the genome does not cross the site; or no copy fits

# Comparing flanks takes time for each pair of a crossing and a copy.
_MAX_COPIES_COMPARED = 256
_MAX_STEPS_COMPARED = 1000


class Match(NamedTuple):
    rows: Int32s
    loci: Int32s  # per crossing: a locus, NO_LOCUS or UNMATCHED
    crossings: Crossings  # with those of hairpins turned to run as the reference does

    def outermost(self) -> "Match":
        """Without the crossings that lie in one with a locus."""
        kept = _crossings.outermost(self.crossings.places, self.crossings.spans, self.loci)
        return Match(self.rows[kept], self.loci[kept], self.crossings.take(kept))


class _Landmarks(NamedTuple):
    """For each of some crossings, the nearest on one side."""

    steps: Int64s
    reference_steps: Int64s
    directions: Int64s  # 1 or -1 as the path runs with the reference or against it; 0 for none


def genomes_of(tree: Tree, loci: Loci) -> list["Genome"]:
    """The reference's paths, grouped so that no group is another version of an earlier one."""
    paths, lengths = loci.axis.paths, tree.graph.lengths
    by_assembly = defaultdict(list)
    for path in _distinct_paths(paths):
        by_assembly[paths.names[path].assembly].append(path)
    if len(by_assembly) < 2:
        return [Genome(tree, loci, members) for members in by_assembly.values()]
    groups: list[tuple[list[int], Mask]] = []
    for _, members in sorted(by_assembly.items()):
        segments = np.concatenate([paths[path] for path in members]) >> 1
        bases = lengths[segments]
        fitting = (g for g in groups if 2 * bases[g[1][segments]].sum() <= bases.sum())
        if (group := next(fitting, None)) is None:
            groups.append(group := ([], np.zeros(len(lengths), bool)))
        group[0].extend(members)
        group[1][segments] = True
    return [Genome(tree, loci, sorted(members)) for members, _ in groups]


def _distinct_paths(paths: Paths) -> Iterator[int]:
    """A path may be given twice, as a P line and as a W line."""
    firsts: dict[tuple[str, int], int] = {}
    for path, name in enumerate(paths.names):
        first = firsts.setdefault((name.whole, name.start), path)
        if first == path or not np.array_equal(paths[first], paths[path]):
            yield path


class Genome:
    """Some of the reference's paths, among whose loci a crossing has one at most."""

    def __init__(self, tree: Tree, loci: Loci, members: list[int]) -> None:
        self._tree, self._paths, self._members = tree, loci.axis.paths, members
        own = np.arange(len(loci), dtype=np.int32)
        if len(members) < len(self._paths):
            own = own[np.isin(self._paths.owners_of(loci.crossings.places), members)]
        rows = loci.rows[own]
        self._sole_loci = np.full(len(tree), NO_LOCUS, np.int32)
        self._sole_loci[rows] = own

        # The loci that need context: of repeated sites, of all inside those, and of hairpins.
        is_repeated = np.zeros(len(tree) + 1, bool)
        is_repeated[rows[self._sole_loci[rows] != own]] = True
        self._is_in_repeat = np.zeros(len(tree), bool)
        outer_rows = loci.outer_rows[own]
        while len(deeper := rows[is_repeated[outer_rows] & ~self._is_in_repeat[rows]]):
            self._is_in_repeat[deeper] = is_repeated[deeper] = True
        self._is_repeated = is_repeated[:-1]
        own = own[(self._is_repeated | tree.hairpins)[rows]]
        self._sole_loci[loci.rows[own]] = UNMATCHED

        # These are the *copies*, by site and then along the reference.
        keys = _keys(loci.rows[own], loci.crossings.take(own).first_steps)
        self._loci, self._keys = own[np.argsort(keys)], np.sort(keys)
        self._rows, self._copies = loci.rows[self._loci], loci.crossings.take(self._loci)
        self._copy_paths = self._paths.owners_of(self._copies.places)

    def match(self, paths: Paths, rows: Int32s, crossings: Crossings) -> Match:
        """The crossings are in the order that the paths enter them."""
        loci = self._sole_loci[rows]
        if not len(self._loci) or not (loci == UNMATCHED).any():
            return Match(rows, loci, crossings)
        turned = np.zeros(len(rows), bool)
        bounds = np.searchsorted(crossings.first_steps, paths.offsets).tolist()
        for path, part in enumerate(slice(*pair) for pair in pairwise(bounds)):
            if (pending := loci[part] == UNMATCHED).any():
                places = crossings.places[part] - paths.offsets[path]
                own = Crossings(paths[path], places, crossings.spans[part])
                copies, directions = self._copies_of(rows[part], own, pending)
                loci[part][copies >= 0] = self._loci[copies[copies >= 0]]
                turned[part] = self._tree.hairpins[rows[part]] & (directions < 0)
        return Match(rows, loci, crossings.turned(turned))

    def _copies_of(
        self, rows: Int32s, crossings: Crossings, pending: Mask
    ) -> tuple[Int64s, Int64s]:
        """Per crossing of one path: its copy or -1, and the path's direction there."""
        copies, directions = np.full(len(rows), -1), np.zeros(len(rows), np.int64)
        if twin := self._twin_of(crossings.steps):
            copies[pending] = self._copies_on_twin(
                rows[pending], crossings.take(np.flatnonzero(pending)), *twin
            )
            return copies, directions + twin[1]

        outers, levels = enclosure_of(crossings)
        anchors = self._anchors_on(crossings.steps)
        keys = np.sort(_keys(rows, crossings.first_steps))
        for level in unique(levels[pending]).tolist():  # so that outers are matched first
            now = np.flatnonzero(pending & (levels == level))
            sites, own, outer = rows[now], crossings.take(now), outers[now]
            in_matched = (outer >= 0) & (copies[outer] >= 0)
            in_unmatched = (outer >= 0) & pending[outer] & ~in_matched
            matched = outer[in_matched]
            outer_ends = self._ends(crossings.take(matched), copies[matched], directions[matched])

            sides = _nearest(anchors, own, ~self._is_in_repeat[sites])
            _put_in_place(sides, in_matched, outer_ends)
            found = self._by_counting(sites, own, keys, *sides)

            candidates = self._candidates(sites, in_matched, *outer_ends)
            candidates[in_unmatched] = 0
            self._add_by_likeness(own, candidates, found)
            copies[now], directions[now] = found, self._directions(sites, own, found, *sides)
        return copies, directions

    def _copies_on_twin(self, rows: Int32s, own: Crossings, start: int, direction: int) -> Int64s:
        """The path has the very steps of the reference's path that begins at step `start`."""
        steps = own.first_steps if direction > 0 else len(own.steps) - 1 - own.last_steps
        return self._copy_at(rows, start + steps)

    def _directions(
        self, rows: Int32s, own: Crossings, copies: Int64s, before: _Landmarks, after: _Landmarks
    ) -> Int64s:
        """A hairpin is entered alike from both sides, so only the path around it can tell."""
        by_crossing = np.sign(own.spans) * np.sign(self._copies.spans[copies])
        by_landmarks = np.where(before.directions + after.directions < 0, -1, 1)
        return np.where(self._tree.hairpins[rows], by_landmarks, by_crossing)

    def _twin_of(self, steps: Int32s) -> tuple[int, int] | None:
        """The first step of a path of the reference that has these very steps, and which way."""
        for path in self._by_size.get(len(steps), ()):
            for direction, walk in ((1, steps), (-1, steps[::-1] ^ 1)):
                if np.array_equal(self._paths[path], walk):
                    return int(self._paths.offsets[path]), direction
        return None

    def _copy_at(self, rows: Int32s, first_steps: Int64s) -> Int64s:
        keys = _keys(rows, first_steps)
        copies = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[copies] == keys, copies, -1)

    def _anchors_on(self, steps: Int32s) -> _Landmarks:
        """The steps onto segments that this path, like the reference, visits once."""
        places = self._unique_steps[steps >> 1]
        found = np.flatnonzero(places >= 0)
        _, firsts, counts = np.unique(places[found], return_index=True, return_counts=True)
        found = found[np.sort(firsts[counts == 1])]
        places = places[found]
        return _Landmarks(found, places, np.where(self._paths.steps[places] == steps[found], 1, -1))

    def _ends(
        self, crossings: Crossings, copies: Int64s, directions: Int64s
    ) -> tuple[_Landmarks, _Landmarks]:
        """The first and the last steps of matched crossings, as landmarks."""
        matched, forwards = self._copies.take(copies), directions > 0
        lows, highs = matched.first_steps, matched.last_steps
        return (
            _Landmarks(crossings.first_steps, np.where(forwards, lows, highs), directions),
            _Landmarks(crossings.last_steps, np.where(forwards, highs, lows), directions),
        )

    def _by_counting(
        self, rows: Int32s, own: Crossings, keys: Int64s, before: _Landmarks, after: _Landmarks
    ) -> Int64s:
        """`keys` are those of all the path's crossings. A path that ends has one side only."""
        ranks, votes = np.searchsorted(keys, _keys(rows, own.first_steps)), []
        is_hairpin = self._tree.hairpins[rows]
        for side, marks in ((1, before), (-1, after)):
            mark_ranks = np.searchsorted(keys, _keys(rows, marks.steps))
            between = ranks - mark_ranks if side > 0 else mark_ranks - ranks - 1
            nexts = np.searchsorted(self._keys, _keys(rows, marks.reference_steps))
            wanted = np.where(side * marks.directions > 0, nexts + between, nexts - between - 1)
            copies = np.clip(wanted, 0, len(self._keys) - 1)
            fits = (copies == wanted) & (self._rows[copies] == rows)
            fits &= self._copy_paths[copies] == self._paths.owners_of(marks.reference_steps)
            strands = np.sign(own.spans) * np.sign(self._copies.spans[copies])
            fits &= (strands == marks.directions) | (is_hairpin & (marks.directions != 0))
            votes.append(np.where(fits, copies, -1))
        agreed = np.where(votes[0] == votes[1], votes[0], -1)
        found = np.select([after.directions == 0, before.directions == 0], votes, agreed)
        is_alone = ~self._is_repeated[rows]  # a hairpin, which needed only its direction
        found[is_alone] = np.searchsorted(self._rows, rows[is_alone])
        return found

    def _candidates(
        self, rows: Int32s, inherits: Mask, first: _Landmarks, last: _Landmarks
    ) -> Int64s:
        """Per crossing, a range of copies: its site's, within the outer copy if it `inherits`."""
        steps = np.tile(np.array([0, len(self._paths.steps)]), (len(rows), 1))
        steps[inherits] = np.sort(np.column_stack([first.reference_steps, last.reference_steps]))
        return np.searchsorted(self._keys, _keys(rows[:, None], steps))

    def _add_by_likeness(self, own: Crossings, ranges: Int64s, found: Int64s) -> None:
        """Fill in `found` where both flanks single out a copy that nothing else has claimed."""
        counts = ranges[:, 1] - ranges[:, 0]
        left = np.flatnonzero((found < 0) & (counts > 1) & (counts <= _MAX_COPIES_COMPARED))
        if not len(left):
            return
        crossings, copies = own.take(left), self._copies
        arrays = (crossings.steps, crossings.places, crossings.spans, ranges[left])
        others = (copies.steps, copies.places, copies.spans, self._copy_bounds)
        by_entrance, by_exit = (
            _crossings.most_alike(*arrays, *others, at_exit, _MAX_STEPS_COMPARED)
            for at_exit in (False, True)
        )
        found[left] = np.where(by_entrance == by_exit, by_exit, -1)
        claimed, claims = np.unique(found, return_counts=True)
        found[left[np.isin(found[left], claimed[claims > 1])]] = -1

    @cached_property
    def _unique_steps(self) -> Int64s:
        """Per segment: the genome's one step onto it, or -1. An allele of a copy is no landmark."""
        paths, count = self._paths, self._tree.graph.segment_count
        is_own = np.repeat(np.isin(np.arange(len(paths)), self._members), np.diff(paths.offsets))
        is_unique = np.bincount(paths.steps[is_own] >> 1, minlength=count) == 1
        entered = np.zeros(len(paths.steps) + 1, np.int32)
        np.add.at(entered, self._copies.first_steps + 1, 1)
        np.add.at(entered, self._copies.last_steps, -1)
        is_outside = np.cumsum(entered, out=entered)[:-1] == 0
        steps = np.flatnonzero(is_own & is_outside & is_unique[paths.steps >> 1])
        places = np.full(count, -1, np.int64)
        places[paths.steps[steps] >> 1] = steps
        return places

    @cached_property
    def _by_size(self) -> dict[int, list[int]]:
        sizes = defaultdict(list)
        for path in self._members:
            sizes[len(self._paths[path])].append(path)
        return sizes

    @cached_property
    def _copy_bounds(self) -> Int64s:
        """Per copy: the range of steps of its path."""
        return self._paths.offsets.take(self._copy_paths[:, None] + np.arange(2))


def _keys(rows: Int32s, steps: Int64s) -> Int64s:
    """These sort by site, and then by step."""
    return rows.astype(np.int64) << 33 | steps


def _put_in_place(sides: Iterable[_Landmarks], chosen: Mask, others: Iterable[_Landmarks]) -> None:
    """The chosen crossings get these landmarks instead, on each side."""
    for side, other in zip(sides, others, strict=True):
        for column, values in zip(side, other, strict=True):
            column[chosen] = values


def _nearest(anchors: _Landmarks, own: Crossings, usable: Mask) -> tuple[_Landmarks, _Landmarks]:
    """The nearest anchor before each crossing, and after it."""
    befores = np.searchsorted(anchors.steps, own.first_steps, side="right") - 1
    afters = np.searchsorted(anchors.steps, own.last_steps)
    padded = [np.append(column, 0) for column in anchors]  # none, at -1 and past the last
    before, after = (np.where(usable, nearest, -1) for nearest in (befores, afters))
    return _Landmarks(*(x[before] for x in padded)), _Landmarks(*(x[after] for x in padded))
