"""Open bubbles: a long dead end that spells, with many changes, the deeper way beside it.

It is a rarer strain's, whose reads ran out before it came back. Its link is cut, so that the
commoner strain's contig goes on. It is too unlike that one to be dropped, and stays as a contig.
"""

from itertools import pairwise

import numpy as np

from sbtool._arrays import Floats
from sbtool.cleaning.neighbourhood import ANCHOR_LENGTH
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors, counts_reads
from sbtool.cleaning.work import Removal, Work
from sbtool.graph.flat import Graph
from sbtool.sequence.bases import part_of_vertex
from sbtool.variants._base_by_base import edit_distance

_MAX_DIVERGENCE = 0.3  # in each stretch; unrelated sequence differs at about half of its bases


def find_open_bubbles(work: Work, options: Options) -> tuple[Removal, int] | None:
    errors = ReadErrors.of(work, options)
    if options.mode == "errors-only" or errors.long_reads or not counts_reads(work):
        return None
    graph, depths, overlap = work.graph, work.coverage.depths, errors.k - 1
    arcs = graph.adjacency
    vertices = np.flatnonzero(arcs.degrees == 0)
    vertices = vertices[arcs.degrees[vertices ^ 1] == 1]
    is_long = graph.lengths - overlap > errors.longest(options.max_tip_length)
    cut = np.zeros(graph.segment_count, bool)
    for dead_end in vertices[(is_long & ~work.on_paths())[vertices >> 1]].tolist():
        fork = int(arcs.children_of(dead_end ^ 1)[0]) ^ 1
        sibling = _deepest_child(graph, depths, fork)
        if depths[dead_end >> 1] < options.tip_ratio * depths[sibling >> 1]:
            own = part_of_vertex(graph.bases, dead_end, overlap, graph.lengths[dead_end >> 1])
            beside = _deepest_way(graph, depths, fork, overlap, len(own))
            cut[dead_end >> 1] = _is_diverged_copy(own, beside)
    links = cut[graph.links.ends >> 1].any(axis=1)
    removal = Removal(np.zeros(graph.segment_count, np.uint8), links)
    return (removal, int(links.sum())) if links.any() else None


def _deepest_child(graph: Graph, depths: Floats, vertex: int) -> int:
    children = graph.adjacency.children_of(vertex)
    return int(children[np.nan_to_num(depths[children >> 1]).argmax()])


def _deepest_way(graph: Graph, depths: Floats, vertex: int, overlap: int, length: int) -> bytes:
    """So many bases after a vertex; fewer if the way ends, or comes round to itself."""
    bases, seen = b"", {vertex}
    while len(bases) < length and graph.adjacency.degrees[vertex]:
        if (vertex := _deepest_child(graph, depths, vertex)) in seen:
            break
        seen.add(vertex)
        bases += part_of_vertex(graph.bases, vertex, overlap, overlap + length - len(bases))
    return bases


def _is_diverged_copy(own: bytes, other: bytes) -> bool:
    """All along: two copies of a repeat are alike at first, too."""
    if len(other) < len(own):
        return False
    bounds = np.linspace(0, len(own), len(own) // ANCHOR_LENGTH + 2).astype(int).tolist()
    for start, stop in pairwise(bounds):
        limit = int(_MAX_DIVERGENCE * (stop - start)) + 1
        if edit_distance(own[start:stop], other[start:stop], limit) == limit:
            return False
    return True
