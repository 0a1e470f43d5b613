"""Segments as FASTA: as they are, or as the contigs that other tools want."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Floats, Indices, Int64s, Mask, Spans
from sbtool.errors import InputError, UsageError, counted, excerpt, warn
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.long_rows import write_long_rows
from sbtool.io.rows import Cell, Writable


def require_sequences(graph: Graph, purpose: str) -> None:
    if len(missing := np.flatnonzero(~graph.has_sequence)):
        raise InputError(
            f"{purpose} needs every sequence, but {len(missing):,} of {graph.segment_count:,} "
            f"are * (first: {excerpt(graph.names[missing[0]])}); use the graph that has them",
            graph.source,
        )


def write_fasta(out: Writable, graph: Graph, threads: int) -> None:
    """A record per segment, in the graph's order, each sequence on one line."""
    sequences = graph.bases

    def cells(block: slice) -> list[Cell]:
        names, bases = graph.names.take(block), sequences.take(block)
        return [rows.text(b">", names), rows.text(b"\n", bases), rows.literal(b"\n")]

    rows.write_rows(out, graph.segment_count, cells, threads, sequences.sizes)


def check_min_length(min_length: int) -> None:
    if min_length < 0:
        raise UsageError("min-contig-length must be a whole number of 0 or more")


def closing_overlaps(graph: Graph) -> Int64s:
    """Per segment: where its one link leads from its end to its start, that overlap; else -1."""
    arcs = graph.adjacency
    single = np.flatnonzero((arcs.degrees[::2] == 1) & (arcs.degrees[1::2] == 1))
    circles = single[arcs.children[arcs.offsets[2 * single]] == 2 * single]
    overlaps = np.full(graph.segment_count, -1)
    # The start of the reverse strand is the end of the forward one.
    overlaps[circles] = graph.arc_overlaps[arcs.offsets[2 * circles + 1]]
    return np.where(overlaps < graph.lengths, overlaps, -1)


@dataclass(frozen=True, eq=False)
class Contigs:
    """A graph's segments, each circle without the overlap that closes it. Arrays are by segment."""

    graph: Graph
    depths: Floats
    min_length: int = 0
    no_circles: Mask | None = None  # those that are none, whatever their links
    too_thin: Mask | None = None

    def __post_init__(self) -> None:
        check_min_length(self.min_length)

    @cached_property
    def _closing_overlaps(self) -> Int64s:
        overlaps = closing_overlaps(self.graph)
        return overlaps if self.no_circles is None else np.where(self.no_circles, -1, overlaps)

    @cached_property
    def circular(self) -> Mask:
        return self._closing_overlaps >= 0

    @cached_property
    def lengths(self) -> Int64s:
        return self.graph.lengths - np.maximum(self._closing_overlaps, 0)

    @cached_property
    def sequences(self) -> Spans:
        whole = self.graph.bases
        return Spans(whole.data, whole.starts, whole.starts + self.lengths)

    @cached_property
    def wanted(self) -> Mask:
        is_long = self.lengths >= self.min_length
        return is_long if self.too_thin is None else is_long & ~self.too_thin

    @cached_property
    def order(self) -> Int64s:
        """The wanted segments, longest first, and else in the graph's order."""
        longest_first = np.argsort(-self.lengths, kind="stable")
        return longest_first[self.wanted[longest_first]]


def write_contigs(out: Writable, contigs: Contigs, threads: int) -> None:
    order, lengths = contigs.order, contigs.lengths

    def header(chosen: Indices) -> list[Cell]:
        return [
            rows.text(b">", contigs.graph.names, chosen),
            rows.integer(b" length=", lengths[chosen]),
            rows.decimal(b" depth=", np.round(contigs.depths[chosen], 2)),
            rows.choice(b"", ("", " circular=true"), contigs.circular[chosen]),
            rows.literal(b"\n"),
        ]

    write_long_rows(out, order, header, contigs.sequences, lambda _: [rows.literal(b"\n")], threads)
    is_short = lengths < contigs.min_length
    left_out = {
        f"of under {counted(contigs.min_length, 'base')}": lengths[is_short],
        "under --min-contig-depth": lengths[~contigs.wanted & ~is_short],
    }
    for why, own in left_out.items():
        if len(own):
            bases = f"{int(own.sum()):,} of {int(lengths.sum()):,} bases in all"
            warn(f"left out {counted(len(own), 'contig')} {why}, {bases}")
