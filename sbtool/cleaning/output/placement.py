"""Finds where each dropped allele lies on the cleaned graph's segments.

Graph i is the one before step i of the history, and the last graph is the result. Positions are
of three kinds, all counted from 0:

- on a **route** from a fork to its join: 0 is the end of the fork, so the fork lies below 0;
- on a **vertex**: along that strand of a segment;
- on a **segment**: along its forward strand. Only these leave this module, in `Variants`.

Steps merge segments whole and never split one. So each segment lies unbroken in one segment of
every later graph, up to its last place: in the result, or in the graph whose step removes it. An
allele is put on the last place of the route that was kept. If that place is on a route that is
dropped too, the allele goes on to the route that is kept for that one.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int32s, Int64s, Spans, unique
from sbtool.cleaning.collapse.dropped import DroppedRoutes, max_bases
from sbtool.cleaning.output.allele_info import (
    ALLELE_INFO,
    NO_VARIANTS,
    THIS_CLEANING,
    Unplaced,
    mirrored_where,
    turned_where,
)
from sbtool.cleaning.output.inheriting import onto_dropped_routes, onto_kept_routes
from sbtool.cleaning.output.stretches import KeptRoute, Stretch
from sbtool.cleaning.rounds import History
from sbtool.sequence.bases import packed
from sbtool.variants.table import Change, Filter, Variants


class _Places(NamedTuple):
    """Last places: per row, a vertex of some graph and a position on that vertex."""

    graphs: Int32s
    vertices: Int32s
    starts: Int64s
    stops: Int64s
    vertex_lengths: Int64s

    def of(self, vertices: Int32s) -> "_Places":
        """Given a row per segment, for its forward strand: the places of these vertices."""
        graphs, holders, starts, stops, lengths = (column[vertices >> 1] for column in self)
        starts, stops = mirrored_where(vertices & 1 == 1, starts, stops, lengths)
        return _Places(graphs, holders ^ (vertices & 1), starts, stops, lengths)


def place_alleles(history: History) -> tuple[Variants, Unplaced]:
    """The parts of each dropped route, as variants of the result that are not yet normalized.

    A route that changes nothing has one part, which is empty.
    """
    placer, last_places, count = _Placer(history), _last_places(history), 0
    for number, step in enumerate(history.steps):
        if step.dropped:
            kept_steps = last_places.pop(number).of(step.dropped.kept.steps)
            placer.place(_own_parts(step.dropped, step.round, count), number, kept_steps)
            count += len(step.dropped.depths)
            # Those of a nested superbubble come back here, once for each route that they are in.
            while number in placer.by_graph:
                placer.place(placer.inherit(number), number, kept_steps)
    placed = Variants.joined([NO_VARIANTS, *placer.by_graph.pop(len(history.steps), [])])
    for stranded in placer.by_graph.values():
        placer.lose(Variants.joined(stranded))
    return placed, Unplaced.of(np.concatenate([NO_VARIANTS.info, *placer.lost]))


def _last_places(history: History) -> dict[int, _Places]:
    """For each graph whose step drops alleles: the last place of every segment."""

    def in_itself(graph: int, lengths: Int64s) -> _Places:
        vertices = 2 * np.arange(len(lengths), dtype=np.int32)
        return _Places(
            np.full_like(vertices, graph), vertices, 0 * lengths, lengths.copy(), lengths.copy()
        )

    wanted = [number for number, step in enumerate(history.steps) if step.dropped]
    places, found = in_itself(len(history.steps), history.work.graph.lengths), {}
    for number in reversed(range(min(wanted, default=len(history.steps)), len(history.steps))):
        mapping = history.steps[number].mapping
        lives = mapping.placed >= 0
        runs, lengths = mapping.placed[lives], mapping.lengths[lives]
        starts = mapping.starts[lives]
        later = places.of(runs)
        starts, stops = mirrored_where(
            runs & 1 == 1, starts, starts + lengths, later.stops - later.starts
        )
        later = later._replace(starts=later.starts + starts, stops=later.starts + stops)
        places = in_itself(number, mapping.lengths)
        for name in _Places._fields:
            getattr(places, name)[lives] = getattr(later, name)
        if number in wanted:
            found[number] = places
    return found


def _own_parts(routes: DroppedRoutes, round_: int, first_number: int) -> Variants:
    """On the kept routes."""
    changes, is_error = routes.changes.take(routes.changes.info), routes.filters == Filter.LOW_DEPTH
    same = np.flatnonzero((np.bincount(changes.contigs, minlength=len(is_error)) == 0) & ~is_error)
    rows, nowhere = np.append(changes.contigs, same), -routes.before[same]
    starts, stops = np.append(changes.starts, nowhere), np.append(changes.stops, nowhere)
    info = np.zeros(len(rows), ALLELE_INFO)
    info["allele"] = info["route"] = first_number + rows
    info["k"], info["round"], info["filter"] = THIS_CLEANING, round_, routes.filters[rows]
    info["depth"], info["kept_depth"] = routes.depths[rows], routes.kept_depths[rows]
    info["head"] = np.where(is_error[rows], 0, starts + routes.before[rows])
    info["tail"] = np.where(is_error[rows], 0, (routes.kept_lengths + routes.after)[rows] - stops)
    return Variants(
        rows, starts, stops, changes.alts.spread(np.arange(len(changes)), len(rows)), info
    )


@dataclass
class _Placer:
    history: History
    by_graph: dict[int, list[Variants]] = field(default_factory=lambda: defaultdict(list))
    lost: list[NDArray[Any]] = field(default_factory=list)  # the info of parts without a place
    inherited_bases: int = 0

    def lose(self, parts: Variants) -> None:
        self.lost.append(parts.info[(parts.stops > parts.starts) | (parts.alts.sizes > 0)])

    def inherit(self, number: int) -> Variants:
        """The parts on segments that this step removes, on the routes that it keeps."""
        step, arrived = self.history.steps[number], Variants.joined(self.by_graph.pop(number))
        assert step.dropped
        budget = max_bases(self.history.work.source.graph) - self.inherited_bases
        held, elsewhere = onto_dropped_routes(arrived, step.dropped, step.mapping.lengths)
        parts, too_long = onto_kept_routes(held, step.dropped, budget)
        self.lose(elsewhere)
        self.lose(too_long)
        self.inherited_bases += len(parts) + int(parts.alts.sizes.sum())
        return parts

    def place(self, parts: Variants, number: int, kept_steps: _Places) -> None:
        """From the kept routes of a step. `kept_steps` has a row for each of their steps."""
        routes = self.history.steps[number].dropped
        assert routes
        parts.info["part"] = parts.starts
        graphs, vertices, starts, stops, lengths = kept_steps
        forks, joins = routes.kept.offsets[:-1], routes.kept.offsets[1:] - 1
        # Nearly always the fork and the join end up on one vertex, with the route between them.
        is_whole = (graphs[forks] == graphs[joins]) & (vertices[forks] == vertices[joins])
        is_whole &= starts[joins] - stops[forks] == routes.kept_lengths
        # A nested one lies whole on the route that it goes with, so its fork tells the place.
        is_whole |= graphs[forks] == number
        whole = parts.take(is_whole[parts.contigs])
        own = forks[whole.contigs]
        places = vertices[own], stops[own] + whole.starts, stops[own] + whole.stops
        self._add(Variants(*places, whole.alts, whole.info), graphs[own], lengths[own])
        if len(whole) < len(parts):
            self._place_on_stretches(parts.take(~is_whole[parts.contigs]), routes, kept_steps)

    def _place_on_stretches(self, parts: Variants, routes: DroppedRoutes, steps: _Places) -> None:
        """Where the kept route lies on several vertices, a change goes to those that it touches."""
        on_route = routes.kept_starts, routes.kept_starts + steps.stops - steps.starts
        shifts, last_graph = steps.starts - routes.kept_starts, len(self.history.steps)
        table = np.column_stack(
            [steps.graphs, steps.vertices, steps.vertex_lengths, shifts, *on_route]
        )
        offsets, kept_lengths = routes.kept.offsets, routes.kept_lengths

        @cache
        def kept_route(row: int) -> KeptRoute:
            own = map(Stretch._make, table[offsets[row] : offsets[row + 1]].tolist())
            reach = range(-routes.hidden[row], kept_lengths[row] + routes.hidden[row] + 1)
            return KeptRoute(own, reach, last_graph, self.history.work.graph.bases)

        found, alts = [], []
        changes = map(Change, parts.starts.tolist(), parts.stops.tolist(), parts.alts.tolist())
        for owner, (row, change) in enumerate(zip(parts.contigs.tolist(), changes, strict=True)):
            for on, piece, part in kept_route(row).divide(change):
                found.append((owner, part, piece.start, piece.stop, *on))
                alts.append(piece.alt)
        owners, numbers, starts, stops, *columns = np.array(found, np.int64).reshape(-1, 10).T
        graphs, vertices, lengths, shifts, lows, highs = columns
        self.lose(parts.take(np.bincount(owners, minlength=len(parts)) == 0))
        info = parts.info[owners]
        info["part"] = numbers
        info["head"] = np.minimum(info["head"] + starts - parts.starts[owners], starts - lows)
        info["tail"] = np.minimum(info["tail"] + parts.stops[owners] - stops, highs - stops)
        pieces = Variants(vertices, starts + shifts, stops + shifts, Spans.of(alts), info)
        self._add(pieces, graphs, lengths)

    def _add(self, on_vertices: Variants, graphs: Indices, vertex_lengths: Int64s) -> None:
        parts = turned_where(on_vertices.contigs & 1 == 1, on_vertices, vertex_lengths)
        parts = replace(parts, contigs=(parts.contigs >> 1).astype(np.int64))
        for graph in unique(graphs).tolist():
            own = parts.take(graphs == graph)
            # With a buffer of its own, since joining copies each part's whole buffer.
            self.by_graph[graph].append(replace(own, alts=packed(own.alts)))
