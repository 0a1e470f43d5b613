"""Goes from the smallest k to the largest, carrying each cleaned graph into the next."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sbtool._kmer_options import MinCount
from sbtool.assembly.safe_walks import safe_sequence
from sbtool.cleaning import rounds
from sbtool.cleaning.options import Options
from sbtool.cleaning.output.carried import allele_lines
from sbtool.debruijn.inputs import Inputs, Text
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import NOTHING, BuildSummary, Counts, write_graph
from sbtool.errors import counted
from sbtool.gfa.loading import read_text
from sbtool.io.progress import progress
from sbtool.io.rows import Writable


class _Cleaned(NamedTuple):
    sequence: Text  # what the next k takes over
    alleles: bytes  # the comment lines of those that were collapsed
    account: str


def climb(
    ks: tuple[int, ...],
    counts: Iterator[Counts],
    min_count: MinCount,
    out: Writable,
    resources: Resources,
    bridging: Inputs | None,
    options: Options,
) -> BuildSummary:
    """Write the last k's graph, and after it the alleles that the earlier ones lost.

    `counts` gives those of each k in turn. The threshold is chosen at the first, where a true
    k-mer is least likely to be seen only once.
    """
    carried, earlier, reason = NOTHING, [], None
    for position, each in enumerate(counts, 1):
        so_far = ",".join(map(str, ks[:position]))
        tags = f"\tks:B:I,{so_far}\trl:i:{each.census.typical_length()}"
        is_last, text = position == len(ks), io.BytesIO()
        built = write_graph(
            each,
            min_count,
            out if is_last else text,
            resources,
            bridging=bridging,
            carried=carried,
            tags=tags,
        )
        min_count, reason = built.min_count, reason or built.min_count_reason
        if not is_last:
            cleaned = _clean(text.getvalue(), built, ks[position], options, resources.threads)
            carried = cleaned.sequence
            earlier.append(cleaned._replace(sequence=NOTHING))
    for cleaned in earlier:
        out.write(cleaned.alleles)
    accounts = tuple(cleaned.account for cleaned in earlier)
    return replace(built, min_count_reason=reason, ks=ks, earlier=accounts)


def _clean(
    text: bytes, built: BuildSummary, next_k: int, options: Options, threads: int
) -> _Cleaned:
    with progress(f"cleaning at k = {built.k}"):
        graph = read_text(text, f"the graph at k = {built.k}", threads=threads)
        history = rounds.simplify(graph, options, record_alleles=True)
    left = history.work.graph
    account = (
        f"k = {built.k}: {counted(built.segments, 'segment')}, with "
        f"{counted(built.bridged_kmers, 'rare k-mer')} put back between dead ends; cleaning "
        f"collapsed {counted(history.collapsed, 'superbubble')}, removed "
        f"{history.removed.total():,} tips, cross links and fragments, "
        f"and left {counted(left.segment_count, 'segment')} of {int(left.lengths.sum()):,} bases"
    )
    return _Cleaned(safe_sequence(left, built.k, next_k), allele_lines(history), account)
