"""Resolves a graph by its reads, and accounts for them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Mask
from sbtool.assembly.assembly import Assembly
from sbtool.assembly.checking import Checked, check
from sbtool.assembly.copy_numbers import CopyNumbers
from sbtool.assembly.describing import Description, describe, measure_contigs
from sbtool.assembly.forks import Forks
from sbtool.assembly.gaps import close_gaps
from sbtool.assembly.layout import Layout
from sbtool.assembly.passage_search import add_passages
from sbtool.assembly.passages import Passages
from sbtool.assembly.polishing import places_to_polish
from sbtool.assembly.rewiring import rewire
from sbtool.cleaning.output.ledger import Copies
from sbtool.cleaning.work import Work, start_work
from sbtool.errors import warn
from sbtool.gfa.contigs import Contigs
from sbtool.graph.flat import Graph
from sbtool.io.progress import progress
from sbtool.mapping.index import GraphIndex
from sbtool.mapping.insert_size import InsertSize
from sbtool.mapping.mapped_reads import MappedReads, map_reads
from sbtool.qc.diagnosis import Diagnosis, diagnose
from sbtool.qc.read_statistics import LibraryStatistics, ReadStatistics
from sbtool.reads.libraries import Library


class Resolution(NamedTuple):
    copies: Copies  # on the contigs before they were checked
    checked: Checked
    description: Description
    account: ReadStatistics


def resolve(
    start: Assembly,
    libraries: list[Library],
    *,
    repeats: bool,
    gaps: bool,
    min_contig_length: int,
    min_contig_depth: float,
    circle_starts: list[bytes],
    threads: int,
) -> Resolution:
    graph = start.graph
    work, index = start_work(graph, None), GraphIndex(graph)
    mending = repeats or gaps
    mapped = map_reads(index, libraries, threads, places_to_polish(graph) if mending else None)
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

    layout = Layout(work, graph, copies)
    with progress("checking the contigs"):
        checked = check(layout, mapped, index.overlap, circle_starts, mending=mending)
    contigs, depths = measure_contigs(
        layout, checked, mapped, index.overlap, min_contig_length, min_contig_depth
    )
    found = _diagnosis(index, mapped, layout, checked, contigs)
    piled = mapped.pileup.piled_share(graph.adjacency.degrees > 0)
    is_sound = not mapped.read_counts.assembled and found.warnings.keys() <= {"unexplained"}
    description = describe(
        start, checked, contigs, depths, piled, judging=is_sound and found.depth > 0
    )
    warnings = found.warnings | description.sample.warnings
    if circle_starts and not checked.circles_opened:
        warn("no circular contig holds a sequence of --circle-start, so none was rotated")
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
        causes=list(warnings),
        warnings=list(warnings.values()),
        trimming=mapped.read_counts.trimming_note(),
        libraries=list(map(_library_statistics, libraries, mapped.insert_sizes)),
        repeats_resolved=sum(bool(passage.walk) for passage in passages),
        repeats_left=sum(halts.values()),
        left_because=dict(halts.most_common()),
        gaps_closed=len(closures),
        dead_ends_left=int(np.count_nonzero(checked.work.graph.adjacency.degrees == 0)),
        sample_type=description.sample.kind.value,
        genome_size=description.sample.genome_size,
        genome_depth=round(depths.main.depth, 1),
        bases_corrected=len(checked.corrected.changes),
        joins_broken=checked.joins_broken,
        circles=int(contigs.circular.sum()),
        circles_opened=checked.circles_opened if circle_starts else None,
        terminal_repeats=int(checked.terminal_repeats.sum()),
        unplaced_in_repeats=description.unplaced_in_repeats,
    )
    return Resolution(copies, checked, description, account)


def _diagnosis(
    index: GraphIndex, mapped: MappedReads, layout: Layout, checked: Checked, contigs: Contigs
) -> Diagnosis:
    lengths = np.zeros(index.graph.segment_count, np.int64)
    np.maximum.at(lengths, layout.copies.segments, layout.work.graph.lengths[layout.contigs])
    is_wanted = np.bincount(checked.recut.parents, contigs.wanted)[layout.contigs]
    left_out = np.bincount(layout.copies.segments, is_wanted, len(lengths)) == 0
    return diagnose(index, mapped, lengths, left_out)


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
