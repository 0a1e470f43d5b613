"""Finds where reads lie on a de Bruijn graph."""

from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Bytes, Int32s, Int64s, Mask, offsets_of
from sbtool._kmer_options import DEFAULT_K
from sbtool.errors import InputError
from sbtool.graph.coverage import shared_overlap
from sbtool.graph.flat import Graph
from sbtool.graph.walks import spell_walks
from sbtool.mapping import _align

# Shorter than most k, so that a read with errors, or one shorter than k, still finds its place.
_SEED_LENGTH = 21
# A graph of more bases than this has only one seed in _SPARSITY indexed.
_MAX_DENSE = 500_000
_SPARSITY = 4
_UPPER_CASE = np.uint8(0xDF)


@dataclass(frozen=True, eq=False)
class Alignments:
    """Stretches of reads that each follow one walk without a gap, in the order of the reads.

    A vertex is in a walk only if the read needs it: not where it touches just the overlap.
    """

    reads: Int64s
    read_starts: Int64s
    read_stops: Int64s
    mismatches: Int64s
    unique: Mask  # no other place fits as well
    starts: Int64s  # on the walk's first vertex
    stops: Int64s  # on its last
    offsets: Int64s  # alignment i has the walk `steps[offsets[i]:offsets[i + 1]]`
    steps: Int32s

    def __len__(self) -> int:
        return len(self.reads)


class GraphIndex:
    """Of a graph with all its sequences. Any number of threads may align reads at once."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.overlap = graph, _checked_overlap(graph)
        vertices = np.arange(2 * graph.segment_count + 1, dtype=np.int32)
        no_overlaps = np.zeros(len(vertices) - 1, np.int32)
        strands = spell_walks(graph, vertices.astype(np.int64), vertices[:-1], no_overlaps)
        # An odd length keeps a seed from being its own reverse complement.
        seed_length = min(_SEED_LENGTH, self.overlap | 1) if self.overlap > 8 else _SEED_LENGTH
        self._index = _align.Index(
            strands.data & _UPPER_CASE,
            np.append(0, strands.stops),
            graph.adjacency.offsets,
            graph.adjacency.children,
            self.overlap,
            seed_length,
            _SPARSITY if graph.lengths.sum() > _MAX_DENSE else 1,
        )

    def align(self, text: Bytes, starts: Int64s, stops: Int64s) -> Alignments:
        """Read i is `text[starts[i]:stops[i]]`, in either case."""
        rows, steps = self._index.align(text, starts, stops)
        reads, read_starts, read_stops, mismatches, unique, firsts, lasts, counts = rows.T.copy()
        on_read = reads, read_starts, read_stops, mismatches
        return Alignments(*on_read, unique > 0, firsts, lasts, offsets_of(counts), steps)


def _checked_overlap(graph: Graph) -> int:
    """Without links, it is the one that the header's k implies."""
    overlap, links = shared_overlap(graph), graph.links
    if not len(links):
        return (graph.kmers.k if 0 < graph.kmers.k < 10_000 else DEFAULT_K) - 1
    if (links.overlaps != overlap).any() or links.gapped.any():
        fault = "its links do not all have one known overlap"
    elif (graph.lengths[links.ends >> 1] <= overlap).any():
        fault = f"a segment is no longer than the overlap of {overlap} bases"
    else:
        return overlap
    raise InputError(f"reads are mapped to de Bruijn graphs only, but {fault}", graph.source)
