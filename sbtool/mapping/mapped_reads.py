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
from sbtool.mapping.index import GraphIndex, Pieces
from sbtool.mapping.insert_size import PAIR, Fragments, measure_fragments, pairs_on_one_segment
from sbtool.mapping.pair_links import SIGHTING, Sightings, Steps
from sbtool.reads.libraries import Batch, Library
from sbtool.reads.reader import Census

_MOST_PAIRS_MEASURED = 200_000
_SAMPLE_BYTES = 4_000_000
# A piece is evidence if it is unique, has half of its read or this many bases, and fits well.
_LONG_PIECE = 100
_MOST_MISMATCHED = 0.06
_LONGEST_READ = 100_000  # a longer record is a genome
# Short reads that the graph does not hold in full are kept, if they or their mates lie this near
# to a dead end.
_NEAR = 1000
_MOST_LOOSE_READS = 400  # for each dead end


@dataclass(eq=False)
class Tally:
    census: Census  # of all libraries
    fragments: list[Fragments | None]  # per library
    sightings: Sightings
    bases: Int64s  # per segment: the reads' bases that lie there, each counted for one segment
    depths: Floats  # per segment: the reads' k-mers for each of its own, with or without errors
    mismatches: int
    sample: Spans  # the first reads
    loose_reads: dict[int, list[bytes]]  # by the vertex whose end is dead


class _BatchTally(NamedTuple):
    segments: Int32s  # per step, as are the next two
    bases: Int64s
    kmers: Int64s
    mismatches: int
    fragment_count: int
    sightings: np.ndarray
    pairs: np.ndarray
    loose_reads: list[tuple[int, bytes]]


@dataclass(eq=False)
class _Totals:
    bases: Int64s
    kmers: Int64s
    mismatches: int = 0
    fragment_count: int = 0
    sightings: list[np.ndarray] = field(default_factory=lambda: [np.empty(0, SIGHTING)])
    loose_reads: dict[int, list[bytes]] = field(default_factory=lambda: defaultdict(list))

    def add(self, batch: _BatchTally, library: int) -> None:
        np.add.at(self.bases, batch.segments, batch.bases)
        np.add.at(self.kmers, batch.segments, batch.kmers)
        self.mismatches += batch.mismatches
        batch.sightings["fragment"] += self.fragment_count
        batch.sightings["library"] = library
        self.sightings.append(batch.sightings)
        self.fragment_count += batch.fragment_count
        for dead_end, read in batch.loose_reads:
            if len(self.loose_reads[dead_end]) < _MOST_LOOSE_READS:
                self.loose_reads[dead_end].append(read)


def tally_reads(index: GraphIndex, libraries: list[Library], threads: int) -> Tally:
    """Batches are added up in the order of the files, so threads change nothing."""
    count = index.graph.segment_count
    totals = _Totals(np.zeros(count, np.int64), np.zeros(count, np.int64))
    census, fragments = Census(), []
    sample: list[Spans] = []
    with progress("laying reads", None, " fragments") as advance:
        for number, library in enumerate(libraries):
            pairs, measured = [np.empty(0, PAIR)], 0
            batches = _sampled(library.batches(), sample)
            for batch in ordered_map(partial(_tally_batch, index), batches, threads):
                totals.add(batch, number)
                advance(batch.fragment_count)
                if measured < _MOST_PAIRS_MEASURED:
                    pairs.append(batch.pairs)
                    measured += len(batch.pairs)
            census.add(library.census)
            fragments.append(measure_fragments(np.concatenate(pairs)))
    mates = [found.mates if found else None for found in fragments]
    return Tally(
        census=census,
        fragments=fragments,
        sightings=Sightings(np.concatenate(totals.sightings), mates, index),
        bases=totals.bases,
        depths=totals.kmers / np.maximum(index.graph.lengths - index.overlap, 1),
        mismatches=totals.mismatches,
        sample=Spans.joined(sample),
        loose_reads=totals.loose_reads,
    )


def _sampled(batches: Iterator[Batch], sample: list[Spans]) -> Iterator[Batch]:
    for batch in batches:
        if sum(len(reads.data) for reads in sample) < _SAMPLE_BYTES:
            sample.append(Spans(batch.text, batch.starts, batch.stops))
        yield batch


def _tally_batch(index: GraphIndex, batch: Batch) -> _BatchTally:
    pieces = index.lay(batch.text, batch.starts, batch.stops)
    steps, read_lengths = Steps.of(pieces, index), batch.stops - batch.starts
    starts, stops = pieces.read_starts[steps.pieces], pieces.read_stops[steps.pieces]
    on_vertex = np.minimum(steps.ends, stops) - np.maximum(steps.begins, starts)
    follows = np.diff(steps.pieces, prepend=-1) == 0

    trusted = steps.take(_trusted(pieces, read_lengths)[steps.pieces]).across_indels()
    sightings = _as_sightings(trusted, read_lengths, batch.pairs)
    sightings, pairs = _sort_out(sightings)
    return _BatchTally(
        segments=steps.vertices >> 1,
        bases=on_vertex - index.overlap * follows,
        kmers=np.maximum(on_vertex - index.overlap, 0),
        mismatches=int(pieces.mismatches.sum()),
        fragment_count=len(read_lengths) - batch.pairs,
        sightings=sightings,
        pairs=pairs,
        loose_reads=_loose_reads(index, batch, pieces, steps),
    )


def _trusted(pieces: Pieces, read_lengths: Int64s) -> Mask:
    sizes, whole = pieces.read_stops - pieces.read_starts, read_lengths[pieces.reads]
    long_enough = sizes >= np.minimum(whole // 2, _LONG_PIECE)
    fits = pieces.mismatches <= _MOST_MISMATCHED * sizes
    trusted: Mask = pieces.unique & long_enough & fits & (whole < _LONGEST_READ)
    return trusted


def _as_sightings(steps: Steps, read_lengths: Int64s, pairs: int) -> np.ndarray:
    rows, paired = np.zeros(len(steps.reads), SIGHTING), steps.reads < 2 * pairs
    rows["fragment"] = np.where(paired, steps.reads >> 1, steps.reads - pairs)
    rows["mate"], rows["read_length"] = steps.reads & paired, read_lengths[steps.reads]
    rows["vertex"], rows["begin"], rows["end"] = steps.vertices, steps.begins, steps.ends
    return rows


def _sort_out(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sightings of fragments that pass from segment to segment, and the pairs on one."""
    counts = np.bincount(rows["fragment"])[rows["fragment"]]
    on_one = (counts[1:] == 2) & (np.diff(rows["fragment"]) == 0) & (np.diff(rows["mate"]) == 1)
    firsts = np.flatnonzero(on_one & (np.diff(rows["vertex"] >> 1) == 0))
    pairs = pairs_on_one_segment(rows.take(firsts), rows.take(firsts + 1))
    # Mates that are nearer to each other by way of the segment's ends may close a circle.
    within = firsts[2 * pairs["size"] <= pairs["segment_length"]]
    counts[within] = counts[within + 1] = 0
    return rows.compress(counts > 1), pairs


def _loose_reads(
    index: GraphIndex, batch: Batch, pieces: Pieces, steps: Steps
) -> list[tuple[int, bytes]]:
    lengths, degrees = batch.stops - batch.starts, index.graph.adjacency.degrees
    loose = (lengths > 0) & (lengths <= _NEAR)
    loose[pieces.reads[pieces.read_stops - pieces.read_starts == lengths[pieces.reads]]] = False
    unique = pieces.unique[steps.pieces]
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
