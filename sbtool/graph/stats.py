"""The size and shape of a graph."""

from typing import NamedTuple, Self

import numpy as np

from sbtool._arrays import Int64s
from sbtool.graph.flat import Graph


class Counts(NamedTuple):
    """Counts over a graph. Segments of unknown length add nothing to `bases` and `n50`."""

    segments: int
    links: int  # each once, however often and in whichever direction it is written
    paths: int
    bases: int
    n50: int
    components: int
    dead_ends: int  # segment ends without a link


class Stats(Counts):
    """With the bubble chains, by name only: programs that unpack seven numbers still can."""

    bubble_chains: int = 0
    bubble_chain_n50: int = 0

    def with_chains(self, lengths: Int64s) -> Self:
        stats = type(self)(*self)
        stats.bubble_chains, stats.bubble_chain_n50 = len(lengths), n50(lengths)
        return stats

    def __repr__(self) -> str:
        return f"Stats({', '.join(f'{name}={getattr(self, name)}' for name in COLUMNS)})"


COLUMNS = (*Counts._fields, "bubble_chains", "bubble_chain_n50")


def graph_stats(graph: Graph) -> Stats:
    """Without the chains."""
    arcs = graph.adjacency
    known = np.maximum(graph.lengths, 0)
    leaders = graph.links.components(graph.segment_count)
    return Stats(
        segments=graph.segment_count,
        links=distinct_links(graph),
        paths=len(graph.paths) + graph.paths_skipped,
        bases=int(known.sum()),
        n50=n50(known),
        components=int(np.count_nonzero(leaders == np.arange(len(leaders), dtype=np.int32))),
        dead_ends=len(arcs.degrees) - int(np.count_nonzero(arcs.degrees)),
    )


def distinct_links(graph: Graph) -> int:
    ends = graph.links.ends
    # A link from a vertex to its own other strand has one arc; every other link has two.
    turning = set(ends[ends[:, 0] == ends[:, 1] ^ 1, 0].tolist())
    return (len(graph.adjacency.children) + len(turning)) // 2


def n50(lengths: Int64s) -> int:
    """The greatest length such that segments at least as long hold half of the bases."""
    if not len(lengths):
        return 0
    narrow = lengths.astype(np.int32) if lengths.max() < 2**31 else lengths  # sorts twice as fast
    longest_first = np.sort(narrow)[::-1]
    totals = np.cumsum(longest_first)
    return int(longest_first[np.searchsorted(totals, (totals[-1] + 1) // 2)])
