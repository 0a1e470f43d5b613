"""Notes the routes that a collapse drops, while their sequence is still at hand.

Places on a route count from the end of its fork, so those in the fork are below 0.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Floats, Indices, Int64s, Mask, Spans, offsets_of
from sbtool.cleaning.collapse.comparing import Pairs, hidden_by_overlaps, spelled_pairs
from sbtool.cleaning.collapse.depths import between_copies
from sbtool.cleaning.collapse.detours import BestRoutes, Walks, spell_between, step_starts
from sbtool.cleaning.neighbourhood import background_depths
from sbtool.cleaning.read_support import has_long_reads
from sbtool.cleaning.work import Work
from sbtool.errors import counted, warn
from sbtool.graph.flat import Graph
from sbtool.graph.walks import step_overlaps
from sbtool.io.rows import blocks_of
from sbtool.io.spill import Spill, release_pages
from sbtool.sequence.bases import packed
from sbtool.variants.normalizing import trimmed
from sbtool.variants.splitting import split
from sbtool.variants.table import Filter, Variants

# A longer route is split before it is placed, so that its sequence need not be copied along.
_LONG_ALLELE = 1 << 12
# An allele repeats all that is nested in it, so deep nesting would take quadratic space.
_MAX_TIMES_THE_GRAPH, _BASES_ALWAYS_ALLOWED = 10, 1 << 25


class DroppedRoutes(NamedTuple):
    """Per route: its own walk and the one that was kept, both from the fork to the join."""

    own: Walks
    own_starts: Int64s  # per step
    is_owned: Mask  # per step: whether no better route passes it
    kept: Walks
    kept_starts: Int64s
    hidden: Int64s  # how far the two may differ within the fork, and within the join
    # What turns each kept route, as its contig, into the dropped one. In order of place.
    # A short route is one change. The info says which of them leave the graph with the route.
    changes: Variants
    haplotigs: Spans  # all that its segments spell; empty for an error
    before: Int64s  # the bases of the fork among those
    after: Int64s  # and of the join
    depths: Floats
    kept_depths: Floats
    filters: Bytes

    @property
    def kept_lengths(self) -> Int64s:
        return self.kept_starts[self.kept.offsets[1:] - 1]


def dropped_routes(work: Work, routes: BestRoutes, dropped: Mask, errors: Mask) -> DroppedRoutes:
    """Both masks are of the detours."""
    graph, rows = work.graph, affordable(routes, np.flatnonzero(dropped), errors)
    if lacking := np.count_nonzero(dropped) - len(rows):
        warn(
            f"the VCF lacks the {counted(int(lacking), 'longest allele')}, as do the haplotigs: "
            "they would repeat nested sequence many times; the ledger lists their segments",
            work.source.graph.source,
        )
    detours, is_error, pairs = routes.detours[rows], errors[rows], Pairs.of(routes, rows)
    own, kept = routes.walks(detours), routes.rival_walks(detours)
    hidden = hidden_by_overlaps(graph, pairs, np.arange(len(rows)), (own, kept))
    depths, kept_depths = (detours[field].astype(float) for field in ("support", "rival_support"))
    found = DroppedRoutes(
        own=own,
        own_starts=step_starts(graph, own),
        is_owned=routes.owners[own.steps >> 1] == rows.repeat(np.diff(own.offsets)),
        kept=kept,
        kept_starts=step_starts(graph, kept),
        hidden=hidden,
        changes=_changes(work, pairs),
        haplotigs=Spans.of([]),
        before=hidden,
        after=hidden,
        depths=np.where(depths < 0, np.nan, depths),
        kept_depths=np.where(kept_depths < 0, np.nan, kept_depths),
        filters=_filters(work, routes, rows, is_error),
    )
    is_lost = _leave_the_graph(
        graph, found, is_error & (pairs.longer >= _LONG_ALLELE), detours["target"]
    )
    before, after = (flanks * ~is_error for flanks in _haplotig_flanks(graph, found))
    return found._replace(
        changes=replace(found.changes, info=is_lost),
        haplotigs=_haplotigs(graph, routes, rows, before, after, ~is_error),
        before=before,
        after=after,
    )


def max_bases(graph: Graph) -> int:
    """How much alleles may spell together."""
    return max(_MAX_TIMES_THE_GRAPH * int(graph.lengths.sum()), _BASES_ALWAYS_ALLOWED)


def affordable(routes: BestRoutes, rows: Indices, errors: Mask) -> Indices:
    """All these detours; or if they spell too much, the shorter ones, and errors last."""
    nesting, detours = routes.nesting, routes.detours
    sizes = np.abs(detours["length"][rows]) + np.abs(detours["rival_length"][rows])
    unknown = np.isnan(sizes)
    sizes[unknown] = (nesting.lasts - nesting.firsts)[detours["row"][rows[unknown]]]
    most = max_bases(nesting.graph)
    if sizes.sum() <= most:
        return rows
    order = np.lexsort((sizes, errors[rows]))
    return np.sort(rows[order[np.cumsum(sizes[order]) <= most]])


def growths_before(changes: Variants) -> Int64s:
    """Per change, in order of place: the bases that those before it add to its contig."""
    totals = offsets_of(changes.alts.sizes - (changes.stops - changes.starts))
    return totals[:-1] - totals[np.searchsorted(changes.contigs, changes.contigs)]


def _changes(work: Work, pairs: Pairs) -> Variants:
    nothing = np.zeros(0, np.int64)
    parts = [Variants.of(nothing, nothing, nothing, Spans.of([]))]
    for spelled in spelled_pairs(work.graph, pairs, np.arange(len(pairs.lengths))):
        wholes, rivals = trimmed(spelled.routes, spelled.rivals), spelled.rivals
        is_long = np.maximum(wholes.stops - wholes.starts, wholes.alts.sizes) >= _LONG_ALLELE
        for part in (
            wholes.take(~is_long),
            split(wholes.take(is_long), rivals, work.source.alignments),
        ):
            flanks = spelled.flanks[part.contigs]
            places = spelled.rows[part.contigs], part.starts - flanks, part.stops - flanks
            parts.append(Variants.of(*places, packed(part.alts)))
    changes = Variants.joined(parts)
    return changes.take(np.argsort(changes.contigs, kind="stable"))


def _leave_the_graph(graph: Graph, found: DroppedRoutes, chosen: Mask, targets: Indices) -> Mask:
    """Per change. An error may lie on a long, true arm, whose variants are not the error's."""
    changes, (offsets, steps) = found.changes, found.own
    if not chosen.any():
        return np.ones(len(changes), bool)
    routes = np.arange(len(chosen)).repeat(np.diff(offsets))
    is_target = steps == targets[routes]
    is_target[offsets[:-1]] = False
    sources = np.flatnonzero(is_target) - 1
    highs = found.own_starts[sources] + graph.lengths[steps[sources] >> 1]
    lows = found.own_starts[sources + 1]
    np.minimum.at(lows, routes[found.is_owned], found.own_starts[found.is_owned])
    starts, rows = changes.starts + growths_before(changes), changes.contigs
    touches: Mask = (starts <= highs[rows]) & (starts + changes.alts.sizes >= lows[rows])
    return touches | ~chosen[rows]


def _filters(work: Work, routes: BestRoutes, rows: Indices, is_error: Mask) -> Bytes:
    """The depth of its contig will have the last word on a repeat."""
    filters = np.full(len(rows), Filter.PASS, np.uint8)
    if has_long_reads(work):
        filters[between_copies(work, routes, lambda: background_depths(work), rows)] = Filter.REPEAT
    filters[is_error] = Filter.LOW_DEPTH
    return filters


def _haplotig_flanks(graph: Graph, found: DroppedRoutes) -> tuple[Int64s, Int64s]:
    """Its overlaps; or one base, where it or its place would else be empty."""
    offsets, steps = found.own
    forks, joins = offsets[:-1], offsets[1:] - 1
    overlaps = step_overlaps(graph, steps)
    before, after = (np.maximum(overlaps[at], found.hidden) for at in (forks + 1, joins))
    is_empty = np.minimum(found.own_starts[joins], found.kept_lengths) + before + after <= 0
    room = graph.lengths[steps[forks] >> 1], graph.lengths[steps[joins] >> 1]
    return np.minimum(before + is_empty, room[0]), np.minimum(after + is_empty, room[1])


def _haplotigs(
    graph: Graph, routes: BestRoutes, rows: Indices, before: Int64s, after: Int64s, chosen: Mask
) -> Spans:
    """On disk if they are large: in a diploid they are as long as the genome."""
    spill, sizes, wanted = Spill(), np.zeros(len(rows), np.int64), np.flatnonzero(chosen)
    lengths = np.nan_to_num(routes.detours["length"][rows]).astype(np.int64) + before + after
    for block in blocks_of(len(wanted), np.maximum(lengths[wanted], 0)):
        some = wanted[block]
        walks = routes.walks(routes.detours[rows[some]])
        spelled = spell_between(graph, walks, before[some], after[some])
        spill.write(spelled.data.data)
        sizes[some] = spelled.sizes
        release_pages()
    return Spans.from_offsets(spill.mapped(), offsets_of(sizes))
