"""Finds what a region keeps of a graph that is held whole."""

from collections.abc import Iterator, Sequence

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, ranges
from sbtool.bubbles.sites import Sites, find_sites
from sbtool.deconstruct.axis import Axis, measured_axis
from sbtool.deconstruct.cutter import Part, Piece, Visits
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.region import Contigs, Region
from sbtool.gfa.fields import name_index
from sbtool.gfa.paths import Frames
from sbtool.graph.document import Document
from sbtool.graph.flat import Graph
from sbtool.graph.paths import Paths, Reference
from sbtool.io import rows
from sbtool.io.spill import Spill

PURPOSE = "a region"


class WholeGraph:
    """Its sites are found once, however many regions are cut."""

    def __init__(self, graph: Graph, threads: int) -> None:
        self._axis, self._threads = measured_axis(graph, PURPOSE), threads
        self._graph, self._sites = self._axis.graph, find_sites(graph, threads=threads)

    def part(self, region: Region, margin: int) -> Part:
        """`margin` widens the region by so many bases on each side."""
        graph, axis, text = self._graph, self._axis, Spill()
        contigs = Contigs(covered_by(axis), axis.paths.names, graph.source)
        kept = self._segments_in(region.locate(contigs).widened(margin))
        numbers = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
        rows.write_lines(text, graph.gfa.lines(_lines_kept(graph, kept)), self._threads)
        frames = Frames.of(graph.gfa)
        return Part(
            text=text,
            other_lines=count_other_lines(graph.gfa),
            paths=graph.paths,
            frame_of=lambda row: (frames.before[row], frames.after[row]),
            pieces=self._pieces_of_paths(numbers),
            reference=graph.reference,
            stable_pieces=_pieces_on(axis, numbers),
            source=graph.source,
            inputs=graph.inputs,
        )

    def _segments_in(self, intervals: Intervals) -> Mask:
        """The reference's segments there, and the whole of each outermost site that touches it."""
        axis, sites = self._axis, self._sites
        pieces = np.flatnonzero(np.isin(axis.piece_contigs, intervals.contigs))
        sizes = np.diff(axis.piece_steps)[pieces]
        steps, contigs = (
            ranges(axis.piece_steps[pieces], sizes),
            axis.piece_contigs[pieces].repeat(sizes),
        )
        vertices, ends = axis.paths.steps[steps], axis.ends(steps)
        inside, ending = steps_in(
            intervals, contigs, ends - self._graph.lengths[vertices >> 1], ends
        )
        touching = np.append(
            sites.owners[vertices[inside] >> 1], emptiable_after(sites, vertices[ending])
        )

        outermost = sites.outermost_rows()
        is_taken = np.isin(outermost, outermost[touching[touching >= 0]])
        kept: Mask = np.append(is_taken, False)[sites.owners]
        for own in (vertices[inside], sites.entrances[is_taken], sites.exits[is_taken]):
            kept[own >> 1] = True
        return kept

    def _pieces_of_paths(self, numbers: Int32s) -> Iterator[Piece]:
        for paths, own_rows in _reference_first(self._graph):
            if (numbers[paths.steps >> 1] >= 0).any():
                axis = Axis(self._graph, Reference("", paths, own_rows), warns=False)
                for piece in _pieces_on(axis, numbers):
                    yield piece._replace(path=own_rows[piece.path])


def covered_by(axis: Axis) -> Intervals:
    columns = np.array([axis.piece_contigs, axis.piece_starts, axis.piece_ends])
    return Intervals.merged(axis.contigs, *columns[:, np.diff(axis.piece_steps) > 0])


def steps_in(
    intervals: Intervals, contigs: Indices, starts: Int64s, ends: Int64s
) -> tuple[Mask, Mask]:
    """Which steps of the reference have a base in the intervals, and which their last base."""
    inside = intervals.overlap(contigs, starts, ends)
    return inside, inside & intervals.overlap(contigs, ends - 1, ends)


def emptiable_after(sites: Sites, vertices: Int32s) -> Int32s:
    """Per vertex: the site that it leads into if that can be empty, else -1.

    Such a site also owns the base before it, where a VCF puts its record.
    """
    opened = sites.opens[vertices] >> 1
    return np.where(np.append(sites.measures.min_lengths <= 0, False)[opened], opened, -1)


def count_other_lines(document: Document) -> int:
    others = "".join(set(document.rare_kinds) - set("\0#HJCPW"))
    return len(document.lines_of(others)) if others else 0


def join_ends(graph: Graph) -> tuple[Indices, Int32s]:
    """The J and C lines, and the two segments of each; -1 for one that the graph lacks."""
    document = graph.gfa
    if not len(joins := document.lines_of("JC")):
        return joins, np.zeros((0, 2), np.int32)
    index = name_index(graph.names)
    ends = [index.find_all(*document.field(joins, field).arrays) for field in (1, 3)]
    return joins, np.column_stack(ends).astype(np.int32)


def _reference_first(graph: Graph) -> Iterator[tuple[Paths, Sequence[int]]]:
    """Batches of paths, and their rows."""
    done = set(graph.reference.rows if graph.reference else ())
    if graph.reference and done:
        yield graph.reference.paths, graph.reference.rows
    for own, _, batch in graph.paths.batches():
        others = [row for row in range(own.start, own.stop) if row not in done]
        yield batch.take([row - own.start for row in others]), others


def _pieces_on(axis: Axis, numbers: Int32s) -> Iterator[Piece]:
    """`numbers` are the segments' in the cut graph, or -1."""
    paths = axis.paths
    steps = np.flatnonzero(numbers[paths.steps >> 1] >= 0)
    vertices = paths.steps[steps]
    visits = Visits(steps, 2 * numbers[vertices >> 1] + (vertices & 1))
    bounds = visits.piece_bounds(paths)
    firsts, lasts = steps[bounds[:-1]], steps[bounds[1:] - 1]
    starts = axis.ends(firsts) - axis.graph.lengths[paths.steps[firsts] >> 1]
    yield from visits.pieces(paths, bounds, starts, axis.ends(lasts), axis.is_doubtful)


def _lines_kept(graph: Graph, kept: Mask) -> Indices:
    """The header, and the S, L, J and C lines that name only kept segments."""
    document, (joins, ends) = graph.gfa, join_ends(graph)
    is_kept = document.kinds == ord("H")
    is_kept[document.lines_of("S")] = kept
    is_kept[document.lines_of("L")] = kept[graph.links.ends >> 1].all(axis=1)
    is_kept[joins] = np.append(kept, False)[ends].all(axis=1)
    return np.flatnonzero(is_kept)
