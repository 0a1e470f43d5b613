"""What routes spell, and whether a graph holds enough to say."""

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, ranges
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.routes import Routes
from sbtool.errors import InputError, excerpt, warn
from sbtool.gfa.reference import is_blunt
from sbtool.graph.flat import Graph
from sbtool.graph.walks import spell_parts, spell_walks, step_overlaps


def spell_routes(graph: Graph, routes: Routes, flank: int = 0) -> Spans:
    """What each route puts between the entrance and the exit, with `flank` bases of both.

    Where the two overlap on some route of a site, all of its routes keep as many bases of the
    exit as makes the shortest empty.
    """
    overlaps = step_overlaps(graph, routes.steps)
    entrances, exits = routes.offsets[:-1], routes.offsets[1:] - 1
    if not flank and overlaps.max(initial=0) <= 0:  # the usual case, which needs no cutting
        inner = np.ones(len(routes.steps), bool)
        inner[entrances] = inner[exits] = False
        offsets = routes.offsets - 2 * np.arange(len(routes.offsets))
        no_overlaps = np.broadcast_to(np.int32(0), offsets[-1])
        return spell_walks(graph, offsets, routes.steps[inner], no_overlaps)

    # Spelled as far into the exit as any overlap reaches, all routes of a site end at one base.
    lengths = graph.lengths[routes.steps >> 1]
    reaches = _site_wide(np.maximum, routes, np.maximum(overlaps[exits], 0).astype(np.int64))
    starts, stops = overlaps.astype(np.int64), lengths.copy()
    starts[entrances], stops[exits] = lengths[entrances] - flank, reaches + flank
    spelled = spell_parts(graph, routes.offsets, routes.steps, starts, stops)

    # What they then share of the exit is no part of an allele, except as its flank.
    of_exit = np.minimum(reaches + flank, lengths[exits])
    after_entrance = spelled.sizes - np.minimum(flank, lengths[entrances])
    most = _site_wide(np.minimum, routes, np.minimum(of_exit, after_entrance))
    surplus = np.maximum(_shared_ending(spelled, routes, most * (reaches > 0)) - flank, 0)
    return Spans(spelled.data, spelled.starts, spelled.stops - surplus)


def _site_wide(extreme: np.ufunc, routes: Routes, values: Int64s) -> Int64s:
    """Per route: the least or greatest value among the routes of its site."""
    counts = np.diff(routes.sites)
    found: Int64s = extreme.reduceat(values, routes.sites[:-1][counts > 0])
    return np.repeat(found, counts[counts > 0])


def _shared_ending(spelled: Spans, routes: Routes, most: Int64s) -> Int64s:
    """Per route: how many last bases all routes of its site share, up to `most`."""
    owners = np.repeat(np.arange(len(most)), most)
    from_end = ranges(np.zeros_like(most), most)
    leaders = np.repeat(routes.sites[:-1], np.diff(routes.sites))
    own, leading = (
        spelled.data[spelled.stops[x] - 1 - from_end] for x in (owners, leaders[owners])
    )
    alike = most.copy()
    np.minimum.at(alike, owners[own != leading], from_end[own != leading])
    return _site_wide(np.minimum, routes, alike)


def segments_of(sites: Sites, rows: Mask) -> Mask:
    """The segments of these sites, with their ends and all that is nested in them."""
    inside = np.append(within(sites, rows), False)[sites.owners]
    inside[sites.entrances[rows] >> 1] = inside[sites.exits[rows] >> 1] = True
    return inside


def within(sites: Sites, rows: Mask) -> Mask:
    """These sites, and all that are nested in them."""
    found, above = np.append(rows, False), np.append(sites.parents, np.int32(-1))
    for _ in range(int(sites.depths.max(initial=0)).bit_length()):  # twice as far up each time
        found |= found[above]
        above = above[above]
    return found[:-1]


def refuse_unspelled(sites: Sites, rows: Mask, purpose: str) -> None:
    graph = sites.graph
    if not graph.has_sequence.all():
        cause = f"has no sequence, which {purpose} needs; use the table, or a graph with sequences"
        refuse_any(graph, segments_of(sites, rows) & ~graph.has_sequence, cause)


def refuse_any(graph: Graph, segments: Mask, cause: str) -> None:
    """Raise an error about the first of these segments, if there is one."""
    if segments.any():
        segment = int(segments.argmax())
        name = excerpt(graph.names[segment])
        raise InputError(f"the segment {name} {cause}", graph.source, _line(graph, "S", segment))


def warn_of_unknown_overlaps(graph: Graph) -> None:
    unknown = graph.links.overlaps[:, 0] < 0
    if unknown.any() and not is_blunt(graph):
        cause = "links whose overlap is * are taken not to overlap; "
        cause += "if they do, sequences and positions are wrong"
        warn(cause, graph.source, _line(graph, "L", int(unknown.argmax())))


def _line(graph: Graph, kind: str, index: int) -> int | None:
    return graph.document.line_number(kind, index) if graph.document else None
