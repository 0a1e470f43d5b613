"""Bubble chains: superbubbles that follow one another, exit to entrance."""

import numpy as np

from sbtool._arrays import Int64s
from sbtool.bubbles.measures import UNKNOWN_LENGTH, measure
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.graph.flat import Graph


def chain_lengths(graph: Graph, threads: int = 1) -> Int64s:
    """Of the chains that lie in no superbubble: the longest route, both end segments included.

    What has no known length adds nothing.
    """
    nesting = find_superbubbles(graph, threads=threads)
    rows = np.flatnonzero(nesting.parents < 0)
    inner = measure(nesting, threads).max_lengths[rows]
    entrances, exits, lengths = nesting.entrances[rows], nesting.exits[rows], graph.lengths.clip(0)
    # An exit counts only where no superbubble begins with it. A hairpin's is its entrance.
    is_last = ~np.isin(exits, entrances) & ~nesting.hairpins[rows]
    own = lengths[entrances >> 1] + np.where(inner == UNKNOWN_LENGTH, 0, inner)
    _, chains = np.unique(nesting.chains[rows], return_inverse=True)
    return np.bincount(chains, own + is_last * lengths[exits >> 1]).astype(np.int64)
