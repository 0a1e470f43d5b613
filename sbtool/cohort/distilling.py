"""One sample's sequence without its read errors, as its share of the joint graph.

Errors are judged here, by the sample's own depth. Among fifty samples they could not be told from
an allele that only one of them has.
"""

from typing import NamedTuple

import numpy as np

from sbtool.assembly.building import build
from sbtool.cleaning import rounds
from sbtool.cleaning.neighbourhood import median_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.work import start_work
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import BuildSummary
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.reads.read_set import ReadSet
from sbtool.reads.sniffing import CONTIG_MARK

_MAX_COPIES = 6  # three times the typical depth, so that no one sample's repeat outweighs the rest


class Distilled(NamedTuple):
    built: BuildSummary
    segments: int
    bases: int
    depth: float


def distill(reads: ReadSet, out: Writable, resources: Resources, k: int) -> Distilled:
    """Writes FASTA with each segment once for each half of the typical depth that it has.

    So every sample weighs the same in the joint graph, a heterozygous allele half as much as a
    homozygous one, and a repeat more than unique sequence.
    """
    built = build(reads, resources, k=k)
    raw = built.assembly("the sample's graph").graph
    # An assembled genome, where every k-mer is kept, has no read errors.
    options = Options("errors-only", loops=False)
    work = rounds.simplify(raw, options).work if raw.kmers.min_count > 1 else start_work(raw, None)
    graph, depths = work.graph, work.coverage.depths
    sequences = graph.bases
    typical = median_depths(graph, depths, np.zeros(graph.segment_count, np.int32))
    copies = np.clip(np.rint(2 * depths / typical), 1, _MAX_COPIES).astype(int)
    segments = np.arange(graph.segment_count).repeat(copies)

    def cells(block: slice) -> list[Cell]:
        name = rows.integer(b">", np.arange(block.start, block.stop) + 1)
        length = rows.integer(b" %b length=" % CONTIG_MARK, graph.lengths[segments[block]])
        return [name, length, rows.text(b"\n", sequences, segments[block]), rows.literal(b"\n")]

    rows.write_rows(out, len(segments), cells, resources.threads, graph.lengths[segments])
    depth = float(typical.max(initial=0))
    return Distilled(built.summary, graph.segment_count, int(graph.lengths.sum()), depth)
