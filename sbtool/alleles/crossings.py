"""Where paths cross superbubbles."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sbtool._threads import ordered_map
from sbtool.alleles import _crossings
from sbtool.bubbles.nesting import Nesting
from sbtool.graph.arrays import Indices, Int32s, Int64s, Mask, offsets_of
from sbtool.graph.paths import Paths

# An allele holds all that is nested in it, so without a limit output is quadratic in depth.
MOST_LEVELS = 100

_STEPS_PER_TASK = 1 << 20


def shallow_rows(nesting: Nesting) -> Mask:
    """The superbubbles that have fewer than MOST_LEVELS levels of others inside them."""
    return _crossings.heights(nesting.parents) < MOST_LEVELS


@dataclass(frozen=True, eq=False)
class Crossings:
    """Crossing i is on its entrance at `steps[places[i]]`, and on its exit `spans[i]` later.

    The span is negative where the path runs through the superbubble backwards.
    """

    steps: Int32s
    places: Int64s
    spans: Int32s

    def __len__(self) -> int:
        return len(self.places)

    def take(self, crossings: Indices | Mask | slice) -> "Crossings":
        return Crossings(self.steps, self.places[crossings], self.spans[crossings])


def crossings_along(
    nesting: Nesting, paths: Paths, wanted: Mask, threads: int
) -> tuple[Int32s, Crossings]:
    """The rows and crossings of the wanted superbubbles, in the order that paths enter them."""
    rows, places, spans = map(
        np.concatenate, zip(*_scan(nesting, paths, wanted, threads), strict=True)
    )
    return rows, Crossings(paths.steps, places, spans)


def crossings_by_row(
    nesting: Nesting, paths: Paths, wanted: Mask, threads: int
) -> tuple[Int64s, Crossings]:
    """Offsets by row, and the crossings of each in order along the paths."""
    batches, counts = [], np.zeros(len(nesting), np.int64)
    for batch in _scan(nesting, paths, wanted, threads):
        batches.append(batch)
        counts += np.bincount(batch[0], minlength=len(nesting))
    offsets = offsets_of(counts)
    cursors = offsets.copy()
    places, spans = np.empty(offsets[-1], np.int64), np.empty(offsets[-1], np.int32)
    while batches:
        _crossings.distribute(*batches.pop(0), cursors, places, spans)
    return offsets, Crossings(paths.steps, places, spans)


def _scan(
    nesting: Nesting, paths: Paths, wanted: Mask, threads: int
) -> Iterator[tuple[Int32s, Int64s, Int32s]]:
    """A path that starts or ends inside, jumps or lacks a link there does not cross."""
    rows = np.flatnonzero(wanted).astype(np.int32)
    opens = np.full(2 * nesting.graph.segment_count, -1, np.int32)
    opens[nesting.exits[rows] ^ 1] = 2 * rows + 1
    opens[nesting.entrances[rows]] = 2 * rows  # so a hairpin is always crossed forwards
    arcs = nesting.graph.adjacency
    shape = (arcs.offsets, arcs.children, opens, nesting.entrances, nesting.exits)
    marks = np.arange(_STEPS_PER_TASK, len(paths.steps), _STEPS_PER_TASK)
    cuts = [0, *np.unique(np.searchsorted(paths.offsets, marks)).tolist(), len(paths)]
    batches = (paths.offsets[first : stop + 1] for first, stop in pairwise(cuts))
    return ordered_map(
        lambda offsets: _crossings.scan(*shape, offsets, paths.steps, paths.jumps), batches, threads
    )
