"""Writes the dropped routes that were no errors as FASTA, and the contigs' phase blocks as BED."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Floats, Indices, Int64s, Mask, Spans, offsets_of, ranges
from sbtool.cleaning.output.on_contigs import OnContigs
from sbtool.cleaning.rounds import History
from sbtool.errors import counted, warn
from sbtool.gfa.contigs import Contigs
from sbtool.io import rows
from sbtool.io.nested_cells import joined, rendered
from sbtool.io.rows import Cell, Writable
from sbtool.io.spill import release_pages
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants.normalizing import around_circles
from sbtool.variants.table import Filter, Variants


def write_haplotigs(out: Writable, history: History, found: OnContigs, contigs: Contigs) -> None:
    """Each is named by its phase set. Those without one follow, under the next numbers."""
    sets, spelled = found.phase_sets, _Spelled(history, found.parts, contigs)
    has_no_set = spelled.filters[: history.dropped_route_count] != Filter.LOW_DEPTH
    told = np.append(sets.routes, sets.absorbed)
    has_no_set[told[told < len(has_no_set)]] = False
    others = np.flatnonzero(has_no_set)
    routes = np.append(sets.routes, others)
    numbers = np.flatnonzero(spelled.filters[routes] != Filter.LOW_DEPTH)
    routes = routes[numbers]

    places = _extents(found.parts.take(contigs.wanted[found.parts.contigs]), contigs.graph.lengths)
    firsts = np.searchsorted(places.info["route"], routes)
    counts = np.searchsorted(places.info["route"], routes, "right") - firsts
    is_turned = np.append(places.info["turned"], False)[firsts] & (counts > 0)
    for block in rows.blocks_of(len(routes), spelled.sizes[routes]):
        own = places.take(ranges(firsts[block], counts[block]))
        cells = [
            rows.integer(b">haplotig_", numbers[block] + 1),
            rows.integer(b" length=", spelled.sizes[routes[block]]),
            rows.decimal(b" depth=", np.round(spelled.depths[routes[block]], 2)),
            _place_cell(own, counts[block], contigs.graph.names),
            rows.text(b"\n", spelled.take(routes[block], is_turned[block])),
            rows.literal(b"\n"),
        ]
        out.write(rows.render(cells, block.stop - block.start))
        release_pages()
    _warn_of_unplaced(int(np.count_nonzero(counts == 0)), found, contigs)


class _Spelled:
    """By route: those of this cleaning as they were, then the carried ones from the contigs."""

    def __init__(self, history: History, parts: Variants, contigs: Contigs) -> None:
        steps = [step.dropped for step in history.steps if step.dropped]
        carried = parts.take(parts.info["route"] >= history.dropped_route_count)
        info, segments = carried.info, contigs.graph.bases.take(carried.contigs)
        before = parts_of(segments, carried.starts - info["head"], carried.starts)
        after = parts_of(segments, carried.stops, carried.stops + info["tail"])
        # On the route's own strand, as the others are.
        last = packed(end_to_end(before, carried.alts, after), info["turned"].copy())
        self._tables = [*(step.haplotigs for step in steps), last]
        self._offsets = offsets_of(np.array(list(map(len, self._tables))))
        self.sizes: Int64s = np.concatenate([table.sizes for table in self._tables])
        self.depths: Floats = np.concatenate([*(step.depths for step in steps), info["depth"]])
        self.filters = np.concatenate([*(step.filters for step in steps), info["filter"]])

    def take(self, routes: Indices, is_turned: Mask) -> Spans:
        tables, parts = np.searchsorted(self._offsets, routes, "right") - 1, []
        for number, table in enumerate(self._tables):
            chosen = tables == number
            parts.append(
                packed(table.take(routes[chosen] - self._offsets[number]), is_turned[chosen])
            )
        return Spans.joined(parts).take(np.argsort(np.argsort(tables, kind="stable")))


def _extents(parts: Variants, lengths: Int64s) -> Variants:
    """From end to end of each route, on each segment that it has a part on."""
    starts = np.maximum(parts.starts - parts.info["head"], 0)
    stops = np.minimum(parts.stops + parts.info["tail"], lengths[parts.contigs])
    return _spans(replace(parts, starts=starts, stops=stops))


def _spans(parts: Variants) -> Variants:
    """One for the parts of each route on each segment, in order of route."""
    parts = parts.take(np.lexsort((parts.starts, parts.contigs, parts.info["route"])))
    opens = np.diff(parts.info["route"], prepend=-1) != 0
    firsts = np.flatnonzero(opens | (np.diff(parts.contigs, prepend=-1) != 0))
    stops = np.maximum.reduceat(parts.stops, firsts) if len(parts) else parts.stops
    spans = parts.take(firsts)
    return replace(spans, stops=stops, alts=parts_of(spans.alts, 0, 0))


def _place_cell(places: Variants, counts: Int64s, names: Spans) -> Cell:
    regions = [
        rows.text(b"", names, places.contigs),
        rows.integer(b":", places.starts + 1),
        rows.integer(b"-", places.stops),
    ]
    listed = np.arange(len(places))
    return joined(b" place=", rendered(regions, len(places)), offsets_of(counts), listed)


def _warn_of_unplaced(without_place: int, found: OnContigs, contigs: Contigs) -> None:
    source, earlier = contigs.graph.source, found.lacking.unplaced_earlier
    if without_place:
        warn(f"the contigs have no place for {counted(without_place, 'haplotig')}", source)
    if lacking := earlier.alleles - earlier.errors:
        cause = "of earlier graphs, on sequence that was later removed"
        warn(f"the haplotigs lack {counted(lacking, 'route')} {cause}", source)


def write_phase_blocks(out: Writable, found: OnContigs, contigs: Contigs, threads: int) -> None:
    """From the first to the last variant of each haplotig, cut where another's begin or end."""
    changes = found.changes
    is_phased = np.isin(changes.info["route"], found.phase_sets.routes)
    is_phased &= (changes.info["filter"] != Filter.LOW_DEPTH) & contigs.wanted[changes.contigs]
    changes = changes.take(is_phased)
    # With the base that the VCF adds to an indel.
    starts = changes.starts - (changes.is_indel & (changes.starts > 0))
    stops = changes.stops + (changes.is_indel & (changes.starts == 0))
    spans = _spans(replace(changes, starts=starts, stops=stops))
    spans = replace(
        spans, stops=np.minimum(spans.stops, spans.starts + contigs.lengths[spans.contigs])
    )
    spans = around_circles(spans, contigs.lengths, contigs.circular)

    origins = offsets_of(contigs.graph.lengths + 2)
    starts, stops = (np.sort(origins[spans.contigs] + x) for x in (spans.starts, spans.stops))
    cuts = np.sort(np.append(starts, stops))
    cuts = cuts[np.diff(cuts, prepend=-1) > 0]
    covered = np.flatnonzero(
        np.searchsorted(starts, cuts, "right") > np.searchsorted(stops, cuts, "right")
    )
    owners = np.searchsorted(origins, cuts[covered], "right") - 1
    starts, stops = cuts[covered] - origins[owners], cuts[covered + 1] - origins[owners]

    def cells(block: slice) -> list[Cell]:
        return [
            rows.text(b"", contigs.graph.names, owners[block]),
            rows.integer(b"\t", starts[block]),
            rows.integer(b"\t", stops[block]),
            rows.literal(b"\n"),
        ]

    rows.write_rows(out, len(owners), cells, threads)
