"""The sequence that a cleaned graph vouches for at a larger k, and where that k's lies on it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Floats, Int32s, Int64s, Mask, Spans, offsets_of, ranges
from sbtool._threads import ordered_map
from sbtool.cleaning.neighbourhood import ANCHOR_LENGTH, REPEAT_DEPTH, typical_depths
from sbtool.cleaning.steps.loops import in_short_loop
from sbtool.debruijn.join import Unitigs
from sbtool.graph.earlier_k import Earlier
from sbtool.graph.flat import Graph
from sbtool.graph.walks import spell_parts
from sbtool.mapping.index import Alignments, GraphIndex
from sbtool.sequence.kmer_set import KmerSet, kmers_at
from sbtool.variants.sizes import MIN_STRUCTURAL


class _Placed(NamedTuple):
    """Masks are per vertex, of its first k-mer."""

    flags: Bytes  # per unitig
    settled: Mask
    inside: Mask  # of a contig that the genome has once, which goes on before it
    probes: Bytes  # k-mers of the earlier k that cover those unitigs of which more must be known
    probe_counts: Int64s


@dataclass(frozen=True, eq=False)
class Settled:
    """A line for each contig. From `own_starts` to `own_stops` it is in the genome once."""

    k: int  # the earlier
    lines: Spans
    own_starts: Int64s
    own_stops: Int64s

    @classmethod
    def of(cls, graph: Graph, depths: Floats, k: int, next_k: int) -> "Settled":
        """`depths` include the reads of the routes that were dropped."""
        lines, starts = _led_on(graph, k, next_k)
        linked = (graph.adjacency.degrees > 0).reshape(-1, 2)
        # A repeat is linked at both ends, and a short one may be thinly read by chance.
        is_single = (graph.lengths >= ANCHOR_LENGTH) | ~linked.all(axis=1)
        is_single &= depths < REPEAT_DEPTH * typical_depths(graph, depths)
        own_starts = starts + (k - 1) * linked[:, 1]
        own_stops = starts + graph.lengths - (k - 1) * linked[:, 0]
        return cls(k, lines, own_starts, np.where(is_single, own_stops, own_starts))

    @property
    def text(self) -> Bytes:
        return np.insert(self.lines.data, self.lines.stops, ord("\n"))

    def flags(self, unitigs: Unitigs, threads: int) -> Bytes:
        """Per unitig of the next k: its `Earlier` flags."""
        if not len(self.lines):
            return np.zeros(len(unitigs.kmers), np.uint8)
        index = GraphIndex(Graph.unlinked(self.lines))

        def of_batch(batch: tuple[int, int]) -> _Placed:
            return self._place(index, unitigs.spell(*batch), unitigs.k)

        batches = ordered_map(of_batch, unitigs.batches(), threads)
        flags, settled, inside, probes, probe_counts = map(
            np.concatenate, zip(*batches, strict=True)
        )
        owners = np.arange(len(flags)).repeat(probe_counts)
        were_kept = KmerSet(probes, max_stride=4).occur_in([self.lines])
        flags[owners[~were_kept]] |= np.uint8(Earlier.DROPPED)
        # The two starts that each link joins: of its second vertex, and of its first, mirrored.
        starts = unitigs.link_ends() ^ np.array([1, 0], np.uint32)
        branches = np.zeros(len(settled), bool)
        branches[starts[~settled[starts] & inside[starts[:, ::-1]]]] = True
        flags += np.uint8(Earlier.BRANCH_AT_START) * branches[::2]
        flags += np.uint8(Earlier.BRANCH_AT_END) * branches[1::2]
        return np.asarray(flags, np.uint8)

    def _place(self, index: GraphIndex, unitigs: Spans, k: int) -> _Placed:
        found = index.align(*unitigs.arrays)
        owners, lines = found.reads, found.steps >> 1
        sizes, line_sizes = unitigs.sizes[owners], self.lines.sizes[lines]
        # Where the whole unitig would lie on the line, by each of its alignments.
        starts = found.starts - found.read_starts
        starts = np.where(found.steps & 1, line_sizes - starts - sizes, starts)
        stops = starts + sizes

        def with_any(alignments: Mask) -> Mask:
            return np.bincount(owners[alignments], minlength=len(unitigs)) > 0

        # A line is a walk of the new graph, so a unitig that shares a k-mer never parts from it.
        shared = np.minimum(stops, line_sizes) - np.maximum(starts, 0)
        is_exact = (found.mismatches == 0) & (shared >= k)
        is_exact &= (found.read_stops == sizes) | (found.stops == line_sizes)
        is_exact &= (found.read_starts == 0) | (found.starts == 0) | _follows_exact(found)

        lows, highs = self.own_starts[lines], self.own_stops[lines]
        on_own = found.unique & (np.minimum(stops, highs) > np.maximum(starts, lows))
        firsts = np.searchsorted(owners, owners)
        in_line = (found.steps == found.steps[firsts]) & (
            abs(starts - starts[firsts]) < MIN_STRUCTURAL
        )
        within = found.unique & in_line & (lows <= starts) & (stops <= highs)
        flags = Earlier.SETTLED * with_any(is_exact) + Earlier.SINGLE * with_any(on_own)
        flags += Earlier.BEYOND * (with_any(~within) | ~with_any(within))

        settled, inside = np.zeros((2, len(unitigs), 2), bool)
        for end, reaches in enumerate((found.read_starts == 0, found.read_stops == sizes)):
            place = np.where(found.steps & 1 == end, starts, stops)
            settled[:, end] = with_any(is_exact & reaches)
            inside[:, end] = with_any(is_exact & reaches & (lows < place) & (place < highs))
        in_doubt = (flags != Earlier.SINGLE) & ~with_any(is_exact)
        probes = _covering_kmers(unitigs, in_doubt, self.k)
        return _Placed(np.asarray(flags, np.uint8), settled.ravel(), inside.ravel(), *probes)


def _covering_kmers(sequences: Spans, chosen: Mask, k: int) -> tuple[Bytes, Int64s]:
    """Of the chosen sequences, each overlapping the next by half. Also how many each has."""
    last, step = sequences.sizes - k, k // 2
    counts = chosen * (-(-last // step) + 1)
    owners = np.arange(len(counts)).repeat(counts)
    places = np.minimum(ranges(0 * counts, counts) * step, last[owners])
    return kmers_at(sequences.data, sequences.starts[owners] + places, k), counts


def _follows_exact(found: Alignments) -> Mask:
    """Whether each begins where one without a mismatch on another line stopped."""
    follows = np.zeros(len(found), bool)
    follows[1:] = (np.diff(found.reads) == 0) & (found.read_starts[1:] == found.read_stops[:-1])
    follows[1:] &= (np.diff(found.steps) != 0) & (found.mismatches[:-1] == 0)
    return follows


def _led_on(graph: Graph, k: int, next_k: int) -> tuple[Spans, Int64s]:
    """Each segment, led on at both ends for as long as there is only one way, and where it starts.

    It goes on for `next_k - k` bases at most, which keeps the segment's links at the next k.
    """
    count = graph.segment_count
    owners, ranks, steps, bases = _ways_on(graph, k, next_k - k)
    # What follows the reverse strand comes before the forward one, mirrored.
    before = owners & 1
    ranks, steps = np.where(before, -ranks, ranks), steps ^ before
    starts = np.where(before, graph.lengths[steps >> 1] - (k - 1) - bases, k - 1)

    own = np.arange(count, dtype=np.int32)
    nowhere = np.zeros(count, np.int64)
    segments = np.append(own, owners >> 1)
    order = np.lexsort((np.append(nowhere, ranks), segments))
    lines = spell_parts(
        graph,
        offsets_of(np.bincount(segments, minlength=count)),
        np.append(2 * own, steps)[order],
        np.append(nowhere, starts)[order],
        np.append(graph.lengths, starts + bases)[order],
    )
    return lines, np.bincount(owners >> 1, bases * before, count).astype(np.int64)


def _in_forced_loop(graph: Graph, k: int, longest: int) -> Mask:
    """Per vertex. To go round such a loop would make its array longer than any read shows."""
    arcs = graph.adjacency
    ways_on = np.full(len(arcs.degrees), -1, np.int32)
    ways_on[arcs.degrees == 1] = arcs.children[arcs.offsets[:-1][arcs.degrees == 1]]
    return in_short_loop(
        graph.lengths - (k - 1), ways_on, np.arange(len(ways_on), dtype=np.int32), longest
    )


def _ways_on(graph: Graph, k: int, reach: int) -> tuple[Int32s, Int64s, Int32s, Int64s]:
    """Rows of a vertex, a rank from 1, the vertex that far on, and the bases taken from it."""
    arcs = graph.adjacency
    owners = at = np.arange(len(arcs.degrees), dtype=np.int32)
    left = np.full(len(owners), reach, np.int64)
    rows = [(owners[:0], left[:0], owners[:0], left[:0])]
    is_forced = (arcs.degrees == 1) & ~_in_forced_loop(graph, k, k + reach)
    while (going := is_forced[at] & (left > 0)).any():
        owners, at, left = owners[going], arcs.children[arcs.offsets[at[going]]], left[going]
        bases = np.minimum(graph.lengths[at >> 1] - (k - 1), left)
        rows.append((owners, np.full(len(owners), len(rows), np.int64), at, bases))
        left = left - bases
    owners, ranks, steps, bases = map(np.concatenate, zip(*rows, strict=True))
    return owners, ranks, steps, bases
