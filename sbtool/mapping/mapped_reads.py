"""The one pass over the reads, and all that is kept of it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Indices, Int32s, Int64s, Mask, Spans
from sbtool._threads import ordered_map
from sbtool.io.progress import progress
from sbtool.mapping.index import Alignments, GraphIndex
from sbtool.mapping.insert_size import InsertSize, measure_insert_size, pairs_on_one_segment
from sbtool.mapping.kept_reads import KeptBatch, KeptReads, Wanted, kept_batch
from sbtool.mapping.long_fragments import measure_across_segments
from sbtool.mapping.pair_links import HIT, AlignedSteps, FragmentHits
from sbtool.mapping.pileup import Pileup, PileupBatch
from sbtool.mapping.visits import Visits
from sbtool.reads.libraries import Library, ReadBatch
from sbtool.reads.reader import ReadCounts
from sbtool.reads.sniffing import MAX_READ, MAX_SHORT_READ

_MAX_PAIRS_MEASURED = 200_000  # more would not move the median
_SAMPLE_BYTES = 4_000_000
# An alignment is evidence if it is unique, has half of its read or this many bases, and fits well.
_LONG_ALIGNMENT = 100
_MAX_MISMATCHED = 0.06
# Short reads that the graph does not hold in full are kept, if they or their mates lie this near
# to a dead end.
_NEAR = 1000
_MAX_LOOSE_READS = 400  # for each dead end


@dataclass(eq=False)
class MappedReads:
    read_counts: ReadCounts  # of all libraries
    insert_sizes: list[InsertSize | None]  # per library
    hits: FragmentHits
    bases: Int64s  # per segment: the reads' bases that lie there, each counted for one segment
    depths: Floats  # per segment: the reads' k-mers for each of its own, with or without errors
    mismatches: int
    sample: Spans  # the first reads
    loose_reads: dict[int, list[bytes]]  # by the vertex whose end is dead
    pileup: Pileup
    kept: KeptReads


class _MappedBatch(NamedTuple):
    segments: Int32s  # per step, as are the next two
    bases: Int64s
    kmers: Int64s
    mismatches: int
    fragment_count: int
    hits: np.ndarray
    pairs: np.ndarray
    mapped_pairs: int  # of which both mates have a hit
    loose_reads: list[tuple[int, bytes]]
    pileup: PileupBatch
    kept: KeptBatch


@dataclass(eq=False)
class _Totals:
    bases: Int64s
    kmers: Int64s
    pileup: Pileup
    kept: KeptReads = field(default_factory=KeptReads)
    mismatches: int = 0
    fragment_count: int = 0
    hits: list[np.ndarray] = field(default_factory=lambda: [np.empty(0, HIT)])
    loose_reads: dict[int, list[bytes]] = field(default_factory=lambda: defaultdict(list))

    def add(self, batch: _MappedBatch, library: int) -> None:
        np.add.at(self.bases, batch.segments, batch.bases)
        np.add.at(self.kmers, batch.segments, batch.kmers)
        self.mismatches += batch.mismatches
        self.pileup.add(batch.pileup)
        self.kept.add(batch.kept, self.fragment_count)
        batch.hits["fragment"] += self.fragment_count
        batch.hits["library"] = library
        self.hits.append(batch.hits)
        self.fragment_count += batch.fragment_count
        for dead_end, read in batch.loose_reads:
            if len(self.loose_reads[dead_end]) < _MAX_LOOSE_READS:
                self.loose_reads[dead_end].append(read)


def map_reads(
    index: GraphIndex, libraries: list[Library], threads: int, keeping: Wanted | None = None
) -> MappedReads:
    """Batches are added up in the order of the files, so threads change nothing."""
    lengths = index.graph.lengths
    totals = _Totals(np.zeros_like(lengths), np.zeros_like(lengths), Pileup(lengths))
    keeping = keeping or Wanted(0 * lengths, lengths)
    map_batch = partial(_map_batch, index, totals.pileup, keeping)
    read_counts, insert_sizes = ReadCounts(), []
    sample: list[Spans] = []
    with progress("mapping reads", None, " fragments") as advance:
        for number, library in enumerate(libraries):
            first_batches: list[tuple[np.ndarray, np.ndarray]] = []
            pair_count = 0
            for batch in ordered_map(map_batch, _sampled(library.batches(), sample), threads):
                totals.add(batch, number)
                advance(batch.fragment_count)
                if batch.mapped_pairs and pair_count < _MAX_PAIRS_MEASURED:
                    first_batches.append((batch.pairs, batch.hits))
                    pair_count += batch.mapped_pairs
            read_counts.add(library.read_counts)
            insert_sizes.append(_insert_size(first_batches, pair_count, index, totals.bases))
    mates = [found.mates if found else None for found in insert_sizes]
    return MappedReads(
        read_counts=read_counts,
        insert_sizes=insert_sizes,
        hits=FragmentHits(np.concatenate(totals.hits), mates, index),
        bases=totals.bases,
        depths=totals.kmers / np.maximum(index.graph.lengths - index.overlap, 1),
        mismatches=totals.mismatches,
        sample=Spans.joined(sample),
        loose_reads=totals.loose_reads,
        pileup=totals.pileup,
        kept=totals.kept,
    )


def _insert_size(
    batches: list[tuple[np.ndarray, np.ndarray]], pair_count: int, index: GraphIndex, bases: Int64s
) -> InsertSize | None:
    """Each batch has the pairs on one segment, and the hits."""
    if not batches:
        return None
    pairs, hits = map(np.concatenate, zip(*batches, strict=True))
    lengths = index.graph.lengths
    found, alike = measure_insert_size(pairs, pair_count, lengths, bases / np.maximum(lengths, 1))
    if 2 * alike >= pair_count:
        return found
    return measure_across_segments(hits, index, found.orientation if found else None)


def _sampled(batches: Iterator[ReadBatch], sample: list[Spans]) -> Iterator[ReadBatch]:
    for batch in batches:
        if sum(len(reads.data) for reads in sample) < _SAMPLE_BYTES:
            sample.append(Spans(batch.text, batch.starts, batch.stops))
        yield batch


def _map_batch(
    index: GraphIndex, pileup: Pileup, keeping: Wanted, batch: ReadBatch
) -> _MappedBatch:
    alignments = index.align(batch.text, batch.starts, batch.stops)
    steps, read_lengths = AlignedSteps.of(alignments, index), batch.stops - batch.starts
    starts, stops = (
        alignments.read_starts[steps.alignments],
        alignments.read_stops[steps.alignments],
    )
    on_vertex = np.minimum(steps.ends, stops) - np.maximum(steps.begins, starts)
    follows = np.diff(steps.alignments, prepend=-1) == 0

    trusted = steps.take(_trusted(alignments, read_lengths)[steps.alignments])
    hits = _as_hits(trusted.across_indels(), read_lengths, batch.pairs)
    if read_lengths.max(initial=0) > MAX_SHORT_READ:
        hits = hits[~_strayed(Visits.of(alignments, trusted), hits)]
    mapped_pairs = np.count_nonzero((np.diff(hits["mate"]) == 1) & (np.diff(hits["fragment"]) == 0))
    hits, pairs = _sort_out(hits)
    visits = Visits.of(alignments, steps)
    return _MappedBatch(
        segments=steps.vertices >> 1,
        bases=on_vertex - index.overlap * follows,
        kmers=np.maximum(on_vertex - index.overlap, 0),
        mismatches=int(alignments.mismatches.sum()),
        fragment_count=len(read_lengths) - batch.pairs,
        hits=hits,
        pairs=pairs,
        mapped_pairs=int(mapped_pairs),
        loose_reads=_loose_reads(index, batch, alignments, steps),
        pileup=pileup.batch(visits, read_lengths, batch.pairs),
        kept=kept_batch(batch, visits, keeping),
    )


def _trusted(alignments: Alignments, read_lengths: Int64s) -> Mask:
    sizes, whole = alignments.read_stops - alignments.read_starts, read_lengths[alignments.reads]
    long_enough = sizes >= np.minimum(whole // 2, _LONG_ALIGNMENT)
    fits = alignments.mismatches <= _MAX_MISMATCHED * sizes
    return alignments.unique & long_enough & fits & (whole < MAX_READ)


def _strayed(visits: Visits, hits: np.ndarray) -> Mask:
    """Per visit: whether it is short, and a long read that goes on leaves it inside its segment.

    The read took the way of another copy of a repeat, which fitted until that copy's flank.
    """
    before = visits.read_starts - np.maximum(hits["begin"], 0)
    after = np.minimum(hits["end"], hits["read_length"]) - visits.read_stops
    is_short = visits.read_stops - visits.read_starts < MAX_SHORT_READ
    strayed: Mask = is_short & (np.maximum(before, after) > MAX_SHORT_READ)
    return strayed


def _as_hits(steps: AlignedSteps, read_lengths: Int64s, pairs: int) -> np.ndarray:
    rows, paired = np.zeros(len(steps.reads), HIT), steps.reads < 2 * pairs
    rows["fragment"] = np.where(paired, steps.reads >> 1, steps.reads - pairs)
    rows["mate"], rows["read_length"] = steps.reads & paired, read_lengths[steps.reads]
    rows["vertex"], rows["begin"], rows["end"] = steps.vertices, steps.begins, steps.ends
    return rows


def _sort_out(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The hits of fragments that pass from segment to segment, and the pairs on one."""
    counts = np.bincount(rows["fragment"])[rows["fragment"]]
    on_one = (counts[1:] == 2) & (np.diff(rows["fragment"]) == 0) & (np.diff(rows["mate"]) == 1)
    firsts = np.flatnonzero(on_one & (np.diff(rows["vertex"] >> 1) == 0))
    pairs = pairs_on_one_segment(rows.take(firsts), rows.take(firsts + 1))
    # Mates that are nearer to each other by way of the segment's ends may close a circle.
    within = firsts[2 * pairs["size"] <= pairs["segment_length"]]
    counts[within] = counts[within + 1] = 0
    return rows.compress(counts > 1), pairs


def _loose_reads(
    index: GraphIndex, batch: ReadBatch, alignments: Alignments, steps: AlignedSteps
) -> list[tuple[int, bytes]]:
    lengths, degrees = batch.stops - batch.starts, index.graph.adjacency.degrees
    loose = (lengths > 0) & (lengths <= MAX_SHORT_READ)
    loose[
        alignments.reads[
            alignments.read_stops - alignments.read_starts == lengths[alignments.reads]
        ]
    ] = False
    unique = alignments.unique[steps.alignments]
    found: set[tuple[int, int]] = set()
    for ends, distances in ((steps.vertices, steps.ends), (steps.vertices ^ 1, -steps.begins)):
        near = np.flatnonzero(unique & (distances < _NEAR) & (degrees[ends] == 0))
        for reads in (steps.reads[near], _mates_of(steps.reads[near], batch.pairs)):
            chosen = loose[reads]
            found.update(zip(reads[chosen].tolist(), ends[near][chosen].tolist(), strict=True))
    return [
        (dead_end, batch.text[batch.starts[read] : batch.stops[read]].tobytes())
        for read, dead_end in sorted(found)
    ]


def _mates_of(reads: Int64s, pairs: int) -> Indices:
    """A single read stands for itself."""
    return reads ^ (reads < 2 * pairs)
