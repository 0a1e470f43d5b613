"""Finds where each dropped allele lies on the cleaned graph's segments.

Graph i is the one before step i of the history, and the last graph is the result. Positions are
of three kinds, all counted from 0:

- on a **route** from a fork to its join: 0 is the end of the fork, so the fork lies below 0;
- on a **vertex**: along that strand of a segment;
- on a **segment**: along its forward strand. Only these leave this module, in `Variants`.

Steps merge segments whole and never split one. So each segment lies unbroken in one segment of
every later graph, up to its last place: in the result, or in the graph whose step removes it. An
allele is put on the last place of the route that was kept. If that place is on a route that a
later step drops, the allele becomes a variation of that route, and is placed again with it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int32s, Int64s, Mask, Spans
from sbtool.cleaning.collapse.dropped import DroppedRoutes, max_bases
from sbtool.cleaning.output.allele_info import ALLELE_INFO, NO_VARIANTS, THIS_CLEANING, Unplaced
from sbtool.cleaning.output.stretches import Stretch, divide_change, join_stretches
from sbtool.cleaning.rounds import History
from sbtool.sequence.bases import end_to_end, packed, parts_of, same_bases
from sbtool.variants.table import Filter, Variants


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
        starts, stops = _mirrored_where(vertices & 1 == 1, starts, stops, lengths)
        return _Places(graphs, holders ^ (vertices & 1), starts, stops, lengths)


class _Variations(NamedTuple):
    """Sequences that may stand in place of the kept routes of one step's alleles."""

    rows: Indices  # of those alleles; each sequence has that allele's flanks
    sequences: Spans
    info: NDArray[Any]


def place_alleles(history: History) -> tuple[Variants, Unplaced]:
    """Variants of the result, not yet normalized. Their filters tell only errors from the rest."""
    last_places, every = _last_places(history), np.zeros(0, ALLELE_INFO)
    budget = max_bases(history.work.source.graph)
    by_graph: dict[int, list[Variants]] = defaultdict(list)
    for number, step in enumerate(history.steps):
        arrived = Variants.joined([NO_VARIANTS, *by_graph.pop(number, [])])
        if step.alleles is None:
            continue
        own = _own_variations(step.alleles, step.round, first_number=len(every))
        inherited = _inherited_variations(arrived, step.alleles, step.mapping.lengths, budget)
        every, budget = np.append(every, own.info), budget - int(inherited.sequences.sizes.sum())
        kept_steps = last_places.pop(number).of(step.alleles.kept.steps)
        for variations in (own, inherited):
            for variants, graphs in _place(
                variations, step.alleles, kept_steps, len(history.steps)
            ):
                for graph in np.unique(graphs).tolist():
                    by_graph[graph].append(_compact(variants.take(graphs == graph)))
    placed = Variants.joined([NO_VARIANTS, *by_graph[len(history.steps)]])
    return placed, Unplaced.among(every, placed.info)


def _last_places(history: History) -> dict[int, _Places]:
    """For each graph whose step drops alleles: the last place of every segment."""

    def in_itself(graph: int, lengths: Int64s) -> _Places:
        vertices = 2 * np.arange(len(lengths), dtype=np.int32)
        return _Places(
            np.full_like(vertices, graph), vertices, 0 * lengths, lengths.copy(), lengths.copy()
        )

    wanted = [number for number, step in enumerate(history.steps) if step.alleles is not None]
    places, found = in_itself(len(history.steps), history.work.graph.lengths), {}
    for number in reversed(range(min(wanted, default=len(history.steps)), len(history.steps))):
        mapping = history.steps[number].mapping
        lives = mapping.placed >= 0
        runs, lengths = mapping.placed[lives], mapping.lengths[lives]
        starts = mapping.starts[lives]
        later = places.of(runs)
        starts, stops = _mirrored_where(
            runs & 1 == 1, starts, starts + lengths, later.stops - later.starts
        )
        later = later._replace(starts=later.starts + starts, stops=later.starts + stops)
        places = in_itself(number, mapping.lengths)
        for field in _Places._fields:
            getattr(places, field)[lives] = getattr(later, field)
        if number in wanted:
            found[number] = places
    return found


def _own_variations(alleles: DroppedRoutes, round_: int, first_number: int) -> _Variations:
    rows = np.flatnonzero(~same_bases(alleles.sequences, alleles.kept_sequences))
    info = np.empty(len(rows), ALLELE_INFO)
    info["allele"] = first_number + np.arange(len(rows))
    info["k"], info["round"] = THIS_CLEANING, round_
    info["depth"], info["kept_depth"] = alleles.depths[rows], alleles.kept_depths[rows]
    info["filter"] = np.where(alleles.errors[rows], Filter.LOW_DEPTH, Filter.PASS)
    return _Variations(rows, alleles.sequences.take(rows), info)


def _inherited_variations(
    variants: Variants, alleles: DroppedRoutes, lengths: Int64s, budget: int
) -> _Variations:
    """For each variant of a segment on a dropped route: that route with the edit made.

    Each repeats its route, so together they are held to `budget` bases, the shortest first.
    """
    offsets, walks = alleles.own
    inner = np.delete(np.arange(len(walks)), np.concatenate([offsets[:-1], offsets[1:] - 1]))
    step_of = np.full(len(lengths), -1)
    step_of[walks[inner] >> 1] = inner
    variants = variants.take(step_of[variants.contigs] >= 0)
    steps = step_of[variants.contigs]
    rows, reverse = np.searchsorted(offsets, steps, "right") - 1, walks[steps] & 1 == 1

    # From the segment to its vertex, to the route, to the route's sequence with its flank.
    starts, stops = _mirrored_where(
        reverse, variants.starts, variants.stops, lengths[variants.contigs]
    )
    shifts = alleles.own_starts[steps] + alleles.before[rows]
    starts, stops, sizes = starts + shifts, stops + shifts, alleles.sequences.sizes[rows]
    inside = np.flatnonzero((starts >= 0) & (stops <= sizes))
    shortest_first = inside[np.argsort(sizes[inside], kind="stable")]
    chosen = shortest_first[np.cumsum(sizes[shortest_first]) <= budget]

    variants, rows = variants.take(chosen), rows[chosen]
    routes = alleles.sequences.take(rows)
    sequences = end_to_end(
        parts_of(routes, 0, starts[chosen]),
        packed(variants.alts, reverse[chosen]),
        parts_of(routes, stops[chosen], routes.sizes),
    )
    variants.info["kept_depth"] = alleles.kept_depths[rows]
    variants.info["filter"][alleles.errors[rows]] = Filter.LOW_DEPTH
    return _Variations(rows, sequences, variants.info)


def _place(
    variations: _Variations, alleles: DroppedRoutes, kept_steps: _Places, last_graph: int
) -> Iterator[tuple[Variants, Int32s]]:
    """Variants, and the graph of each. `kept_steps` has a row per step of the kept routes."""
    offsets, rows = alleles.kept.offsets, variations.rows
    graphs, vertices, starts, stops, lengths = kept_steps
    forks, joins = offsets[rows], offsets[rows + 1] - 1
    # Nearly always the fork and the join end up on one vertex: all between them is replaced.
    merged = (graphs[forks] == graphs[joins]) & (vertices[forks] == vertices[joins])
    merged &= starts[forks] < starts[joins]
    forks, joins, rows = forks[merged], joins[merged], rows[merged]
    place = _Places(
        graphs[forks],
        vertices[forks],
        stops[forks] - alleles.before[rows],
        starts[joins] + alleles.after[rows],
        lengths[forks],
    )
    yield _as_variants(place, variations.sequences.take(merged), variations.info[merged])
    if not merged.all():
        yield _place_in_parts(variations, np.flatnonzero(~merged), alleles, kept_steps, last_graph)


def _place_in_parts(
    variations: _Variations,
    chosen: Indices,
    alleles: DroppedRoutes,
    kept_steps: _Places,
    last_graph: int,
) -> tuple[Variants, Int32s]:
    """Where the kept route lies on several vertices, the change goes to those that it touches."""
    graphs, vertices, starts, stops, lengths = kept_steps
    on_route = alleles.kept_starts, alleles.kept_starts + stops - starts
    steps = np.column_stack([graphs, vertices, lengths, starts - on_route[0], *on_route])
    offsets, owners, places, sequences = alleles.kept.offsets, [], [], []
    for variation, row in zip(chosen.tolist(), variations.rows[chosen].tolist(), strict=True):
        route = map(Stretch._make, steps[offsets[row] : offsets[row + 1]].tolist())
        kept, own = alleles.kept_sequences[row].upper(), variations.sequences[variation].upper()
        origin = -int(alleles.before[row])
        for on, change in divide_change(kept, own, origin, join_stretches(route), last_graph):
            start, stop = change.start + on.shift, change.stop + on.shift
            owners.append(variation)
            places.append((on.graph, on.vertex, start, stop, on.vertex_length))
            sequences.append(change.alt)
    place = _Places._make(np.array(places, np.int64).reshape(-1, 5).T)
    return _as_variants(place, Spans.of(sequences), variations.info[owners])


def _as_variants(place: _Places, bases: Spans, info: NDArray[Any]) -> tuple[Variants, Int32s]:
    reverse = place.vertices & 1 == 1
    starts, stops = _mirrored_where(reverse, place.starts, place.stops, place.vertex_lengths)
    segments = (place.vertices >> 1).astype(np.int64)
    return Variants(segments, starts, stops, packed(bases, reverse), info), place.graphs


def _compact(variants: Variants) -> Variants:
    """With a buffer of its own, since joining copies each part's whole buffer."""
    return replace(variants, alts=packed(variants.alts))


def _mirrored_where(
    reverse: Mask, starts: Int64s, stops: Int64s, lengths: Int64s
) -> tuple[Int64s, Int64s]:
    """Ranges as the other strand counts them."""
    return np.where(reverse, lengths - stops, starts), np.where(reverse, lengths - starts, stops)
