"""Finds the reads that join two dead ends: their k-mers are true, though too rare to be solid."""

import numpy as np

from sbtool.debruijn.inputs import Inputs, Text
from sbtool.debruijn.join import Unitigs
from sbtool.sequence.kmer_set import KmerSet, kmers_at, mirrored


def find_bridges(dead: Text, inputs: Inputs, longest_read: int) -> list[bytes]:
    """Each stretch of a read from a dead end to the next, in no fixed order."""
    ends, k = KmerSet(dead), dead.shape[1]
    leaves, enters = np.zeros((2, ends.size), bool)
    leaves[ends.forward] = enters[ends.reverse] = True
    found: set[bytes] = set()

    def scan(text: Text) -> None:
        starts, kmers = ends.find(text)
        reads = np.searchsorted(np.flatnonzero(text == ord("\n")), starts)
        joins = leaves[kmers[:-1]] & enters[kmers[1:]] & (reads[:-1] == reads[1:])
        spans = zip(starts[:-1][joins].tolist(), starts[1:][joins].tolist(), strict=True)
        found.update([text[first : last + k].tobytes() for first, last in spans])

    if ends.size:
        inputs.read(scan, longest_read, again=True)
    return [bridge for bridge in found if not bridge.translate(None, b"ACGTUacgtu")]


def dead_ends(unitigs: Unitigs) -> Text:
    """The last k-mer of each vertex that has no child, a row each."""
    sources, targets = unitigs.link_ends().T
    dead = np.ones((len(unitigs.kmers), 2), bool)
    dead.reshape(-1)[sources] = dead.reshape(-1)[targets ^ 1] = False
    rows, k = [], unitigs.k
    for start, stop in unitigs.batches():
        text, starts, stops = unitigs.spell(start, stop).arrays
        rows.append(kmers_at(text, stops[dead[start:stop, 0]] - k, k))
        rows.append(mirrored(kmers_at(text, starts[dead[start:stop, 1]], k)))
    return np.concatenate(rows)
