"""hifiasm's A lines, which say where in a segment each of its reads lies."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s
from sbtool.cleaning.runs import Runs
from sbtool.gfa._names import NameIndex
from sbtool.gfa.fields import which_word, whole_numbers
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable

_SEGMENT, _START, _STRAND, _READ, _READ_START, _READ_STOP = range(1, 7)  # the fields
_STRANDS = "+-*"  # the last is that of a gap in a scaffold


class ReadPlacements(NamedTuple):
    lines: Indices  # of the input
    vertices: Int32s  # the segment that holds it now, with 1 if that has turned it round
    starts: Int64s  # on that segment's forward strand
    sizes: Int64s

    @classmethod
    def of(cls, graph: Graph) -> "ReadPlacements":
        """An A line of another form is some other program's, and is not among them."""
        document = graph.gfa
        if "A" not in document.rare_kinds:
            nothing = np.zeros(0, np.int64)
            return cls(nothing, nothing.astype(np.int32), nothing, nothing)
        lines, index = document.lines_of("A"), NameIndex(graph.name_keys, *graph.names.arrays)
        segments = index.find_all(*document.field(lines, _SEGMENT).arrays)
        starts = whole_numbers(document.field(lines, _START))
        sound = (segments >= 0) & (starts >= 0) & (_strands(graph, lines) >= 0)
        sound &= document.field(lines, _READ_STOP).sizes > 0
        lines, segments, starts = lines[sound], segments[sound], starts[sound]

        first, last = (whole_numbers(document.field(lines, x)) for x in (_READ_START, _READ_STOP))
        # A gap has no read, and reaches to the next line.
        is_followed = np.roll(segments, -1) == segments
        is_followed[-1:] = False
        gap_stops = np.where(is_followed, np.roll(starts, -1), graph.lengths[segments])
        sizes = np.where((first >= 0) & (last >= 0), last - first, gap_stops - starts)
        return cls(lines, 2 * segments, starts, sizes)

    def per_segment(self, segment_count: int) -> Int64s:
        return np.bincount(self.vertices >> 1, minlength=segment_count)

    def moved(self, runs: Runs, lengths: Int64s) -> "ReadPlacements":
        """Onto the runs, from segments of these lengths. Those of a removed segment go."""
        lives = runs.placed[self.vertices >> 1] >= 0
        lines, vertices, starts, sizes = (column[lives] for column in self)
        segments = vertices >> 1
        from_end = np.maximum(lengths[segments] - starts - sizes, 0)
        starts = runs.starts[segments] + np.where(runs.placed[segments] & 1, from_end, starts)
        return ReadPlacements(lines, runs.move_vertices(vertices), starts, sizes)

    def write(self, out: Writable, before: Graph, after: Graph, threads: int) -> None:
        """In order along each segment, as hifiasm has them."""
        order = np.lexsort((self.starts, self.vertices >> 1))

        def cells(block: slice) -> list[Cell]:
            lines, vertices, starts, _ = (column[order[block]] for column in self)
            strands = _strands(before, lines)
            strands ^= (vertices & 1) * (strands != _STRANDS.index("*"))
            return [
                rows.text(b"A\t", after.names, vertices >> 1),
                rows.integer(b"\t", starts),
                rows.choice(b"\t", _STRANDS, strands),
                rows.text(b"", before.gfa.lines(lines, first_field=_READ)),
                rows.literal(b"\n"),
            ]

        rows.write_rows(out, len(order), cells, threads)


def _strands(graph: Graph, lines: Indices) -> Int64s:
    return which_word(graph.gfa.field(lines, _STRAND), _STRANDS)
