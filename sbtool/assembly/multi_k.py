"""Goes from the smallest k to the largest, carrying each cleaned graph into the next."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sbtool._kmer_options import MinCount
from sbtool.assembly.built import Built
from sbtool.assembly.safe_walks import safe_sequence
from sbtool.cleaning import rounds
from sbtool.cleaning.options import Options
from sbtool.cleaning.output.carried import Carried
from sbtool.debruijn.inputs import Inputs, Text
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import NOTHING, Counts, SolidGraph, solid_graph
from sbtool.errors import counted
from sbtool.io.progress import progress


class _Cleaned(NamedTuple):
    sequence: Text  # what the next k takes over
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
    sequence, earlier, reason = NOTHING, [], None
    for position, each in enumerate(counts, 1):
        solid = solid_graph(each, min_count, resources, bridging=bridging, carried=sequence)
        kmers = replace(
            solid.kmers, ks=ks[:position], read_length=each.read_counts.typical_length()
        )
        solid = solid._replace(kmers=kmers)
        min_count, reason = kmers.min_count, reason or solid.summary.min_count_reason
        if position < len(ks):
            cleaned = _clean(solid, ks[position], options, resources.threads)
            sequence = cleaned.sequence
            earlier.append(cleaned._replace(sequence=NOTHING))
            del solid  # before the next k needs the memory
    lines = tuple(cleaned.line for cleaned in earlier)
    summary = replace(solid.summary, min_count_reason=reason, ks=ks, earlier=lines)
    variants = [cleaned.variants for cleaned in earlier]
    return Built(solid._replace(summary=summary), resources.threads, variants)


def _clean(solid: SolidGraph, next_k: int, options: Options, threads: int) -> _Cleaned:
    built = solid.summary
    with progress(f"cleaning at k = {built.k}"):
        graph = Built(solid, threads).assembly(f"the graph at k = {built.k}").graph
        history = rounds.simplify(graph, options, record_alleles=True)
    left = history.work.graph
    line = (
        f"k = {built.k}: {counted(built.segments, 'segment')}, with "
        f"{counted(built.bridged_kmers, 'rare k-mer')} put back between dead ends; cleaning "
        f"collapsed {counted(history.collapsed, 'superbubble')}, removed "
        f"{history.removed.total():,} tips, cross links and fragments, "
        f"and left {counted(left.segment_count, 'segment')} of {int(left.lengths.sum()):,} bases"
    )
    return _Cleaned(safe_sequence(left, built.k, next_k), Carried.of(history), line)
