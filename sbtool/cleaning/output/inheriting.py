"""Moves variants from a route that is dropped to the route that is kept in its place.

The dropped route differs from the kept one by its own changes. A variant on it takes with it those
that lie within the variant's own route, so that together they still spell that route.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, offsets_of, ranges
from sbtool.cleaning.collapse.dropped import DroppedRoutes, growths_before
from sbtool.cleaning.output.allele_info import turned_where
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants.table import Filter, Variants


def onto_dropped_routes(
    variants: Variants, routes: DroppedRoutes, lengths: Int64s
) -> tuple[Variants, Variants]:
    """From segments of these lengths. Also gives those whose segment is on none of the routes."""
    offsets, walks = routes.own
    step_of = np.full(len(lengths), -1)
    step_of[walks[routes.is_owned] >> 1] = np.flatnonzero(routes.is_owned)
    is_held = step_of[variants.contigs] >= 0
    held = variants.take(is_held)
    steps = step_of[held.contigs]
    held = turned_where(walks[steps] & 1 == 1, held, lengths[held.contigs])
    shifts, rows = routes.own_starts[steps], np.searchsorted(offsets, steps, "right") - 1
    moved = replace(held, contigs=rows, starts=held.starts + shifts, stops=held.stops + shifts)
    return moved, variants.take(~is_held)


def onto_kept_routes(
    variants: Variants, routes: DroppedRoutes, budget: int
) -> tuple[Variants, Variants]:
    """From the dropped routes. Also gives those that would take too many bases with them."""
    variants = variants.take(
        np.lexsort((variants.stops, variants.starts, variants.info["allele"], variants.contigs))
    )
    parts = _with_ends(variants)
    outer = _OuterChanges(routes.changes, int(np.abs([parts.starts, parts.stops]).max(initial=0)))
    is_affordable = _affordable(parts, outer, budget)
    result = _composed(parts.take(is_affordable), outer)
    result.info["kept_depth"] = routes.kept_depths[result.contigs]
    result.info["filter"][routes.filters[result.contigs] == Filter.LOW_DEPTH] = Filter.LOW_DEPTH
    return result, parts.take(~is_affordable)


def run_together(variants: Variants, opens: Mask) -> Variants:
    """One for each run of abutting variants, of which `opens` marks the first."""
    firsts = np.flatnonzero(opens)
    lasts, alts = np.append(firsts[1:], len(opens))[: len(firsts)] - 1, packed(variants.alts)
    spelled = Spans(alts.data, alts.starts[firsts], alts.stops[lasts])
    return replace(variants.take(firsts), stops=variants.stops[lasts], alts=spelled)


@dataclass(frozen=True, eq=False)
class _OuterChanges:
    """Those of the dropped routes, with their places on these, which are laid end to end."""

    changes: Variants
    farthest: int  # of the places that are asked about

    @cached_property
    def growths(self) -> Int64s:
        changes = self.changes
        return offsets_of(changes.alts.sizes - (changes.stops - changes.starts))

    @cached_property
    def _starts_on_route(self) -> Int64s:
        return self.changes.starts + growths_before(self.changes)

    @cached_property
    def spacing(self) -> int:
        reach = np.abs(self._starts_on_route) + self.changes.alts.sizes
        return 2 * max(int(reach.max(initial=0)), self.farthest) + 1

    @cached_property
    def starts(self) -> Int64s:
        return self.changes.contigs * self.spacing + self._starts_on_route

    @cached_property
    def stops(self) -> Int64s:
        return self.starts + self.changes.alts.sizes

    def in_line(self, parts: Variants) -> tuple[Int64s, Int64s]:
        origins = parts.contigs * self.spacing
        return origins + parts.starts, origins + parts.stops

    def met_by(self, parts: Variants) -> tuple[Int64s, Int64s]:
        """Per part: the range of the changes that it overlaps."""
        starts, stops = self.in_line(parts)
        firsts = np.searchsorted(self.stops, starts, "right")
        return firsts, np.maximum(np.searchsorted(self.starts, stops), firsts)

    def growth_before(self, parts: Variants, changes: Int64s) -> Int64s:
        """What each part's route has gained before that change."""
        first_of_route = np.searchsorted(self.changes.contigs, parts.contigs)
        return self.growths[changes] - self.growths[first_of_route]


def _opens_allele(parts: Variants) -> Mask:
    opens: Mask = np.diff(parts.contigs, prepend=-1) != 0
    opens |= np.diff(parts.info["allele"], prepend=-1) != 0
    return opens


def _with_ends(variants: Variants) -> Variants:
    """With a part that changes nothing at each end of an allele's route."""
    opens = _opens_allele(variants)
    firsts, lasts = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
    lows = variants.starts[firsts] - variants.info["head"][firsts]
    highs = variants.stops[lasts] + variants.info["tail"][lasts]
    rows = np.concatenate([firsts, np.arange(len(variants)), lasts])
    starts, stops = (np.concatenate([lows, x, highs]) for x in (variants.starts, variants.stops))
    alts = variants.alts.spread(len(firsts) + np.arange(len(variants)), len(rows))
    parts = Variants(variants.contigs[rows], starts, stops, alts, variants.info[rows])
    return parts.take(np.argsort(rows, kind="stable"))


def _affordable(parts: Variants, outer: _OuterChanges, budget: int) -> Mask:
    """Per part. Each allele in an insertion repeats all of it, so the cheapest go first."""
    opens = _opens_allele(parts)
    firsts, ends = outer.met_by(parts)
    costs = offsets_of(outer.changes.alts.sizes + 1)
    own = costs[ends[np.roll(opens, -1)]] - costs[firsts[opens]]
    order, chosen = np.argsort(own, kind="stable"), np.zeros(len(own), bool)
    chosen[order] = np.cumsum(own[order]) <= budget
    return chosen.take(np.cumsum(opens) - 1)


def _composed(parts: Variants, outer: _OuterChanges) -> Variants:
    opens, (firsts, ends) = _opens_allele(parts), outer.met_by(parts)
    # The outer changes that lie between two parts of an allele go along as they are.
    counts = np.where(opens, 0, np.maximum(firsts - np.roll(ends, 1), 0))
    followers = np.arange(len(parts)).repeat(counts)
    copies = outer.changes.take(ranges(firsts - counts, counts))
    copies = replace(copies, alts=packed(copies.alts), info=parts.info[followers])
    order = np.argsort(np.append(followers, np.arange(len(parts))), kind="stable")
    every = Variants.joined([copies, _widened(parts, outer, opens)]).take(order)

    every = run_together(every, _opens_allele(every) | (every.starts != np.roll(every.stops, 1)))
    opens = _opens_allele(every)
    alleles = np.cumsum(opens) - 1
    every.info["head"] = every.starts - every.starts[opens][alleles]
    every.info["tail"] = every.stops[np.roll(opens, -1)][alleles] - every.stops
    changes = (every.stops > every.starts) | (every.alts.sizes > 0)
    has_none = np.bincount(alleles, changes)[alleles] == 0
    return every.take(changes | (has_none & opens))


def _widened(parts: Variants, outer: _OuterChanges, opens: Mask) -> Variants:
    """On the kept route. A part that starts or stops within an outer change takes all of that."""
    (starts, stops), (firsts, ends) = outer.in_line(parts), outer.met_by(parts)
    kept_starts = parts.starts - outer.growth_before(parts, firsts)
    kept_stops = parts.stops - outer.growth_before(parts, ends)
    meeting = np.flatnonzero(ends > firsts)
    cut_first = meeting[outer.starts[firsts[meeting]] < starts[meeting]]
    cut_last = meeting[outer.stops[ends[meeting] - 1] > stops[meeting]]
    # Two parts within one change share out its bases: the later takes those between them.
    follows = ~opens & (np.roll(ends, 1) > firsts)

    first = outer.changes.take(firsts[cut_first])
    origins, shares = outer.starts[firsts[cut_first]], follows[cut_first]
    kept_starts[cut_first] = np.where(shares, first.stops, first.starts)
    since = np.where(shares, np.roll(stops, 1)[cut_first] - origins, 0)
    before = parts_of(first.alts, since, starts[cut_first] - origins)

    last = outer.changes.take(ends[cut_last] - 1)
    kept_stops[cut_last] = last.stops
    until = np.where(np.roll(follows, -1)[cut_last], 0, last.alts.sizes)
    after = parts_of(last.alts, stops[cut_last] - outer.starts[ends[cut_last] - 1], until)

    count = len(parts)
    alts = end_to_end(before.spread(cut_first, count), parts.alts, after.spread(cut_last, count))
    return replace(parts, starts=kept_starts, stops=kept_stops, alts=alts)
