"""Resolves a graph by its reads, and accounts for them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Mask
from sbtool.assembly.copy_numbers import CopyNumbers
from sbtool.assembly.forks import Forks
from sbtool.assembly.gaps import close_gaps
from sbtool.assembly.passage_search import add_passages
from sbtool.assembly.passages import Passages
from sbtool.assembly.rewiring import rewire
from sbtool.cleaning.output.ledger import Copies
from sbtool.cleaning.work import Work, start_work
from sbtool.errors import warn
from sbtool.graph.flat import Graph
from sbtool.io.progress import progress
from sbtool.mapping.index import GraphIndex
from sbtool.mapping.insert_size import InsertSize
from sbtool.mapping.mapped_reads import map_reads
from sbtool.qc.diagnosis import diagnose
from sbtool.qc.read_statistics import LibraryStatistics, ReadStatistics
from sbtool.reads.libraries import Library


class Resolution(NamedTuple):
    work: Work
    copies: Copies
    account: ReadStatistics


def resolve(
    graph: Graph,
    libraries: list[Library],
    *,
    repeats: bool,
    gaps: bool,
    min_contig_length: int,
    threads: int,
) -> Resolution:
    work, index = start_work(graph, None), GraphIndex(graph)
    mapped = map_reads(index, libraries, threads)
    forks = Forks(index, mapped.hits)
    copy_numbers = CopyNumbers(forks, mapped)
    passages, halted = Passages(forks, copy_numbers), {}
    with progress("resolving repeats"):
        if repeats:
            halted = add_passages(
                passages, graph, copy_numbers, mapped.depths, _left_by_paths(work)
            )
        closures = close_gaps(graph, passages, mapped.loose_reads) if gaps else []
    if passages or closures:
        work, copies = rewire(work, passages, closures)
    else:
        own = np.arange(graph.segment_count, dtype=np.int32)
        copies = Copies(own, 2 * own, np.zeros(len(own), np.int64))

    contig_lengths = np.zeros(graph.segment_count, np.int64)
    np.maximum.at(contig_lengths, copies.segments, work.graph.lengths[copies.placed >> 1])
    found = diagnose(index, mapped, contig_lengths, min_contig_length)
    for warning in found.warnings.values():
        warn(warning)
    halts = Counter(
        why.value for end, why in halted.items() if _ends_contig(end, graph, work.graph, copies)
    )
    account = ReadStatistics(
        reads=mapped.read_counts.records,
        bases=mapped.read_counts.bases,
        explained=found.explained,
        on_scraps=found.on_scraps,
        depth=found.depth,
        mismatch_rate=found.mismatch_rate,
        causes=list(found.warnings),
        warnings=list(found.warnings.values()),
        trimming=mapped.read_counts.trimming_note(),
        libraries=list(map(_library_statistics, libraries, mapped.insert_sizes)),
        repeats_resolved=sum(bool(passage.walk) for passage in passages),
        repeats_left=sum(halts.values()),
        left_because=dict(halts.most_common()),
        gaps_closed=len(closures),
        dead_ends_left=int(np.count_nonzero(work.graph.adjacency.degrees == 0)),
    )
    return Resolution(work, copies, account)


def _left_by_paths(work: Work) -> Mask:
    """Per vertex: whether a path goes on from its end, which must then keep its links."""
    arcs = work.graph.adjacency
    left = np.zeros(len(arcs.degrees), bool)
    left[arcs.parents[(work.traversal.counts > 0) | work.reference_arcs]] = True
    return left


def _ends_contig(end: int, before: Graph, after: Graph, copies: Copies) -> bool:
    """Not so if its way was the only one left through a repeat. The vertex has one copy."""
    row = np.searchsorted(copies.segments, end >> 1)
    placed, start = copies.placed[row], copies.starts[row]
    if (placed ^ end) & 1:
        return bool(start == 0)
    return bool(start + before.lengths[end >> 1] == after.lengths[placed >> 1])


def _library_statistics(library: Library, size: InsertSize | None) -> LibraryStatistics:
    counts = library.name, library.read_counts.records, library.pairs
    if size is None:
        return LibraryStatistics(*counts, None, None, None, 1, [])
    return LibraryStatistics(*counts, **size._asdict())
