"""Where on the reference each site lies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask
from sbtool.bubbles.tree import Tree
from sbtool.deconstruct.axis import Axis, measured_axis, unmeasured
from sbtool.deconstruct.crossings import Crossings, crossings_along, enclosure_of
from sbtool.graph.flat import Graph


@dataclass(frozen=True, eq=False)
class Loci:
    """Every crossing of a site by the reference, by contig and then by start."""

    axis: Axis
    rows: Int32s
    crossings: Crossings
    pieces: Indices  # of the axis
    starts: Int64s  # the coordinate that follows the end which the reference meets first
    outer_rows: Int32s  # the site of the locus that directly encloses it, or -1
    levels: Int32s  # how many other loci enclose it

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def contigs(self) -> Int64s:
        return self.axis.piece_contigs[self.pieces]

    @property
    def ends(self) -> Int64s:
        """Where the far end of each begins. That is before `starts` if the two ends overlap."""
        lasts, axis = self.crossings.last_steps, self.axis
        ends: Int64s = axis.ends(lasts) - axis.graph.lengths[axis.paths.steps[lasts] >> 1]
        return ends

    @property
    def intervals(self) -> tuple[Int64s, Int64s]:
        """As BED has them. Where entrance and exit overlap, they are the bases that both share."""
        starts, ends = self.starts, self.ends
        return np.maximum(np.minimum(starts, ends), 0), np.maximum(starts, ends)

    @property
    def lengths(self) -> Int64s:
        """The bases that the reference has between the two ends of each."""
        offsets = self.axis.step_offsets
        between: Int64s = (
            offsets[self.crossings.last_steps] - offsets[self.crossings.first_steps + 1]
        )
        return between

    @cached_property
    def backwards(self) -> Mask:
        return self.crossings.spans < 0

    def row_mask(self, row_count: int) -> Mask:
        crossed = np.zeros(row_count, bool)
        crossed[self.rows] = True
        return crossed

    def take(self, loci: Indices) -> "Loci":
        return Loci(
            self.axis,
            self.rows[loci],
            self.crossings.take(loci),
            self.pieces[loci],
            self.starts[loci],
            self.outer_rows[loci],
            self.levels[loci],
        )


def locate(tree: Tree, wanted: Mask, purpose: str) -> Loci:
    axis = measured_axis(tree.graph, purpose)
    rows, crossings = crossings_along(tree, axis.paths, wanted)
    firsts, (outers, levels) = crossings.first_steps, enclosure_of(crossings)
    pieces = axis.pieces_of(firsts).astype(np.int32)
    starts = axis.step_offsets[firsts + 1] + axis.shifts[pieces]
    loci = Loci(axis, rows, crossings, pieces, starts, rows[outers] | outers >> 31, levels)
    return loci if len(axis.contigs) == len(axis.shifts) else _merge_pieces(loci)


def _merge_pieces(loci: Loci) -> Loci:
    """Sort the loci of contigs that come in several pieces. Where two overlap, one counts."""
    axis, order = loci.axis, np.lexsort((loci.pieces, loci.rows, loci.starts, loci.contigs))
    is_repeat = np.diff(loci.pieces[order]) != 0
    for column in (loci.rows, loci.starts, loci.contigs):
        is_repeat &= np.diff(column[order]) == 0
    kept = np.delete(np.arange(len(loci)), order[1:][is_repeat])
    # A locus with no base before it is padded after it, so of equals it must come last.
    is_first = loci.starts == axis.piece_starts[loci.pieces]
    return loci.take(kept[np.lexsort((is_first[kept], loci.starts[kept], loci.contigs[kept]))])


def unmeasured_on_reference(graph: Graph) -> Mask:
    steps = graph.reference.paths.steps if graph.reference else np.zeros(0, np.int32)
    return unmeasured(graph, steps)
