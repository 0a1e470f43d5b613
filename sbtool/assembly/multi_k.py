"""Goes from the smallest k to the largest, carrying each cleaned graph into the next."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sbtool._kmer_options import MinCount
from sbtool.assembly.built import Built
from sbtool.assembly.lost_links import ways_on
from sbtool.assembly.settled import Settled
from sbtool.assembly.short_contigs import ShortContigs
from sbtool.cleaning import rounds
from sbtool.cleaning.options import Options
from sbtool.cleaning.output.carried import Carried
from sbtool.cleaning.output.filters import judged_alleles, with_dropped_reads
from sbtool.cleaning.read_support import TWO_READS
from sbtool.cleaning.work import Work
from sbtool.debruijn.inputs import Inputs
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import Counts, Inherited, solid_graph
from sbtool.errors import counted
from sbtool.graph.flat import Graph
from sbtool.io.progress import progress
from sbtool.sequence.bases import packed


class _Cleaned(NamedTuple):
    settled: Settled  # what the next k takes over
    inherited: Inherited
    short: ShortContigs  # what it cannot
    variants: Carried
    line: str


def build_multi_k(
    ks: tuple[int, ...],
    counts: Iterator[Counts],
    min_count: MinCount,
    resources: Resources,
    bridging: Inputs | None,
    options: Options,
) -> Built:
    """The last k's graph, and the variants that the earlier ones lost.

    `counts` gives those of each k in turn. The threshold is chosen at the first, where a true
    k-mer is least likely to be seen only once.
    """
    # Depth may miscount the turns of a loop, which the reads show at a larger k.
    options = replace(options, loops=False)
    settled: Settled | None = None
    inherited: Inherited | None = None
    variants, lines, molecules, reason = [], list[str](), [], None
    short = ShortContigs.joined([])
    for position, each in enumerate(counts, 1):
        solid = solid_graph(each, min_count, resources, bridging=bridging, inherited=inherited)
        kmers = replace(
            solid.kmers, ks=ks[:position], read_length=each.read_counts.typical_length()
        )
        solid = solid._replace(kmers=kmers)
        flags = settled.flags(solid.unitigs, resources.threads) if settled else None
        lost = short.lacking_in(solid.unitigs, ks[position - 2])
        if len(lost.depths):
            molecules.append(lost.take(lost.are_molecules))
            lines[-1] += _describe_short(lost, kmers.k)
        min_count, reason = kmers.min_count, reason or solid.summary.min_count_reason
        if position < len(ks):
            built = Built(solid, resources.threads, earlier=flags)
            settled, inherited, short, dropped, line = _clean(built, ks[position], options)
            variants.append(dropped)
            lines.append(line)
            del solid, built  # before the next k needs the memory
    summary = replace(solid.summary, min_count_reason=reason, ks=ks, earlier=tuple(lines))
    return Built(solid._replace(summary=summary), resources.threads, variants, flags, molecules)


def _describe_short(lost: ShortContigs, next_k: int) -> str:
    kept, sizes = lost.are_molecules, lost.sequences.sizes
    return (
        f"; {counted(len(sizes), 'contig')} too short for k = {next_k}: kept {int(kept.sum()):,} "
        f"as complete and well covered, and left out the {int(sizes[~kept].sum()):,} bases of "
        "the others"
    )


def _well_linked(work: Work) -> Graph:
    """Without the links of what may be an error, and without all that it was cleaned from."""
    graph, is_sound = work.graph, work.coverage.depths > TWO_READS
    links = graph.links.take(np.flatnonzero(is_sound[graph.links.ends >> 1].all(axis=1)))
    return Graph(graph.names, graph.name_keys, graph.lengths, links, packed(graph.bases))


def _clean(uncleaned: Built, next_k: int, options: Options) -> _Cleaned:
    built = uncleaned.summary
    with progress(f"cleaning at k = {built.k}"):
        graph = uncleaned.assembly(f"the graph at k = {built.k}").graph
        history = rounds.simplify(graph, options, record_alleles=True)
    left = history.work.graph
    line = (
        f"k = {built.k}: {counted(built.segments, 'segment')}, with "
        f"{counted(built.bridged_kmers, 'rare k-mer')} restored to join dead ends; cleaning "
        f"collapsed {counted(history.collapsed, 'superbubble')}, removed "
        f"{history.removed.total():,} tips, cross links and fragments, "
        f"and left {counted(left.segment_count, 'segment')} of {int(left.lengths.sum()):,} bases"
    )
    alleles, unplaced = judged_alleles(history)
    settled = Settled.of(left, with_dropped_reads(history.work, alleles), built.k, next_k)
    every = ShortContigs(left.bases, history.work.coverage.depths, left.adjacency.linked_ends == 0)
    short = every.take(settled.lines.sizes < next_k)
    inherited = Inherited(settled.text, partial(ways_on, _well_linked(history.work), built.k))
    return _Cleaned(settled, inherited, short, Carried.of(history, (alleles, unplaced)), line)
