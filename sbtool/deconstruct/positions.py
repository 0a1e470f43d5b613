"""The BED intervals of each site, looked up by its row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int64s, offsets_of
from sbtool.bubbles.tree import Tree
from sbtool.deconstruct.axis import reference_of
from sbtool.deconstruct.loci import locate
from sbtool.deconstruct.spelling import warn_of_unknown_overlaps
from sbtool.errors import InputError, UsageError
from sbtool.graph.flat import Graph


@dataclass(frozen=True, eq=False)
class Positions:
    """Site i has the intervals `offsets[i]` to `offsets[i + 1]`, in the order of the BED file."""

    contig_names: Sequence[str]
    offsets: Int64s
    intervals: Int64s  # rows of contig, start and end

    def of_site(self, row: int) -> list[tuple[str, int, int]]:
        own = self.intervals[self.offsets[row] : self.offsets[row + 1]].tolist()
        return [(self.contig_names[contig], start, end) for contig, start, end in own]

    def columns(self) -> tuple[NDArray[np.object_], Floats, Floats, Int64s]:
        """Per site: the contig, start and end of its first interval, and how many it has."""
        counts = np.diff(self.offsets)
        crossed = counts > 0
        firsts = self.intervals[self.offsets[:-1][crossed]]
        contigs, bounds = np.full(len(counts), None, object), np.full((len(counts), 2), np.nan)
        contigs[crossed] = np.array(self.contig_names, object)[firsts[:, 0]]
        bounds[crossed] = firsts[:, 1:]
        return contigs, bounds[:, 0], bounds[:, 1], counts


def positions_of(sites: Tree) -> Positions:
    graph = sites.graph
    if graph.document is None and _needs_text(graph):
        raise UsageError("positions need the whole of this graph; read it without topology_only")
    if reference_of(graph) is None:
        cause = "positions need a reference, and this graph has no paths, walks or rGFA tags"
        raise InputError(cause, graph.source)
    loci = locate(sites, np.ones(len(sites), bool), "a site's position")
    if graph.document:
        warn_of_unknown_overlaps(loci.axis.graph)
    starts, ends = loci.intervals
    order = np.lexsort((starts, loci.contigs, loci.rows))
    offsets = offsets_of(np.bincount(loci.rows, minlength=len(sites)))
    intervals = np.column_stack([loci.contigs, starts, ends])[order]
    return Positions(loci.axis.contigs, offsets, intervals)


def _needs_text(graph: Graph) -> bool:
    """Tags place rGFA's segments. P lines hold contigs, jumps' distances and overlaps."""
    reference = graph.reference
    if reference is None:
        return graph.paths_skipped > 0
    is_rgfa, has_jumps = not reference.rows, len(reference.paths.jumps) > 0
    has_p_lines = not all(name.is_walk for name in reference.paths.names)
    return is_rgfa or has_jumps or (has_p_lines and bool(graph.links.overlaps.any()))
