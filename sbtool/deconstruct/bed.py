"""Sites as intervals of the reference, in the columns of `gfatools bubble`."""

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, Spans, encode, offsets_of, sum_pieces, unique
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.clipping import loci_held
from sbtool.deconstruct.crossings import writable_rows
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.loci import Loci, locate
from sbtool.deconstruct.routes import Routes, outline, widths
from sbtool.deconstruct.site_counts import SiteCounts, forks_outside
from sbtool.deconstruct.spelling import (
    refuse_any,
    segments_of,
    spell_routes,
    warn_of_unknown_overlaps,
)
from sbtool.errors import counted, warn
from sbtool.graph.flat import Graph
from sbtool.graph.walks import step_overlaps
from sbtool.io import rows
from sbtool.io.nested_cells import joined
from sbtool.io.rows import Cell, Writable
from sbtool.sequence.bases import end_to_end, single_letters

_BYTES_PER_SEGMENT = 16
# Each line lists all segments of its site, so a wide site of many copies takes quadratic space.
_MAX_COPIES = _MAX_COPIED_SEGMENTS = 100


def write_bed(
    out: Writable, sites: Sites, threads: int, clip: Intervals | None, selected: Mask
) -> SiteCounts:
    """A line for each time that the reference crosses a selected site, sorted."""
    wanted = writable_rows(sites)
    loci = _without_late_copies(sites, locate(sites, wanted, "BED"))
    axis, graph, crossed = loci.axis, loci.axis.graph, loci.row_mask(len(sites))
    if (unknown := graph.lengths < 0).any():
        cause = "has no length, which BED needs; give it a sequence or an LN tag"
        refuse_any(graph, segments_of(sites, crossed) & unknown, cause)
    warn_of_unknown_overlaps(graph)
    contigs, (starts, ends) = Spans.of(map(encode, axis.contigs)), loci.intervals
    order = np.lexsort((starts, loci.contigs))
    order = order[selected[loci.rows[order]]]
    unclipped = len(order)
    if clip:
        order = order[loci_held(loci, clip)[order]]

    def cells(block: slice) -> list[Cell]:
        chosen = order[block]
        own = loci.take(chosen)
        found = outline(sites, own.rows, Routes.one_each(own.crossings), graph.arc_overlaps)
        vertices, hairpins = found.vertices.flipped(own.backwards), sites.hairpins[own.rows]
        offsets, segments = _listed_segments(vertices, hairpins)
        is_snarl = sites.superbubble_rows[own.rows] < 0
        routes = found.extremes.flipped(own.backwards)
        lengths = _added_lengths(graph, routes)
        return [
            rows.text(b"", contigs, own.contigs),
            rows.integer(b"\t", starts[chosen]),
            rows.integer(b"\t", ends[chosen]),
            rows.integer(b"\t", np.diff(offsets)),
            rows.integer(b"\t", found.route_counts),
            rows.integer(b"\t", hairpins | _holds_both_strands(vertices, is_snarl)),
            rows.integer(b"\t", lengths[::2]),
            rows.integer(b"\t", lengths[1::2]),
            joined(b"\t-1\t-1\t-1\t", graph.names, offsets, segments),
            *_sequence_cells(graph, routes, lengths),
            rows.literal(b"\n"),
        ]

    sizes = ends - starts + _BYTES_PER_SEGMENT * widths(sites, loci.rows)
    rows.write_rows(out, len(order), cells, threads, sizes[order])
    return SiteCounts(
        counted(len(order), "record"),
        clipped=unclipped - len(order),
        forks=forks_outside(sites, crossed),
        reference=axis.reference,
        off_reference=int(np.count_nonzero(selected & wanted & ~crossed)),
    )


def _without_late_copies(sites: Sites, loci: Loci) -> Loci:
    if np.bincount(loci.rows).max(initial=0) <= _MAX_COPIES:
        return loci
    by_site = np.argsort(loci.rows, kind="stable")
    earlier = np.arange(len(loci)) - loci.rows[by_site].searchsorted(loci.rows[by_site])
    late = by_site[earlier >= _MAX_COPIES]
    late = late[widths(sites, loci.rows[late]) > _MAX_COPIED_SEGMENTS]
    if len(late):
        cause = f"a large site gets a line for its first {_MAX_COPIES} copies only, leaving out"
        warn(f"{cause} {len(late):,} here; the VCF has them all", sites.graph.source)
    return loci.take(np.delete(np.arange(len(loci)), late))


def _listed_segments(vertices: Routes, hairpins: Mask) -> tuple[Int64s, Int32s]:
    """A hairpin holds both strands of every segment; only its ends are listed twice."""
    offsets = vertices.offsets
    listed = ~np.repeat(hairpins, np.diff(offsets)) | (vertices.steps & 1 == 0)
    listed[offsets[:-1]] = listed[offsets[1:] - 1] = True
    return offsets_of(listed)[offsets], vertices.steps[listed] >> 1


def _holds_both_strands(vertices: Routes, is_snarl: Mask) -> Mask:
    """Per site: whether it is a snarl, and lists both strands of some segment."""
    snarls = np.flatnonzero(is_snarl)
    own = vertices.take(np.arange(len(snarls) + 1), snarls)
    keys = unique(np.repeat(snarls, np.diff(own.offsets)) << 32 | own.steps) >> 1
    found = np.zeros(len(is_snarl), bool)
    found[keys[1:][np.diff(keys) == 0] >> 31] = True
    return found


def _added_lengths(graph: Graph, routes: Routes) -> Int64s:
    added = graph.lengths[routes.steps >> 1] - np.maximum(step_overlaps(graph, routes.steps), 0)
    added[routes.offsets[:-1]] = 0
    exits = routes.steps[routes.offsets[1:] - 1]
    return sum_pieces(added, routes.offsets) - graph.lengths.take(exits >> 1)


def _sequence_cells(graph: Graph, routes: Routes, lengths: Int64s) -> list[Cell]:
    """`*` for a route that adds no bases, `.` for one whose bases are not all known."""
    each = np.arange(len(lengths) + 1)
    spelled = spell_routes(graph, Routes(each, routes.offsets, routes.steps))
    lacking = ~graph.has_sequence[routes.steps >> 1]
    lacking[routes.offsets[:-1]] = lacking[routes.offsets[1:] - 1] = False
    unknown = sum_pieces(lacking, routes.offsets) > 0
    stops = np.minimum(spelled.stops, spelled.starts + lengths)
    marked = unknown | (stops <= spelled.starts)
    marks = np.where(unknown & (lengths > 0), ord("."), ord("*")).astype(np.uint8) * marked
    bases = Spans(spelled.data, spelled.starts, np.where(marked, spelled.starts, stops))
    texts = end_to_end(single_letters(marks), bases)
    return [rows.text(b"\t", texts, each[side:-1:2]) for side in (0, 1)]
