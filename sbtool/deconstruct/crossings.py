"""Where paths cross sites."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask
from sbtool.bubbles.tree import Tree
from sbtool.deconstruct import _crossings
from sbtool.errors import warn
from sbtool.graph.paths import Paths

# An allele holds all that is nested in it, so without a limit output is quadratic in depth.
MAX_LEVELS = 100


def shallow_rows(tree: Tree) -> Mask:
    """The sites that have fewer than MAX_LEVELS levels of others inside them."""
    return _crossings.heights(tree.parents) < MAX_LEVELS


def writable_rows(tree: Tree) -> Mask:
    """`shallow_rows`, with a warning if that is not all of them."""
    wanted = shallow_rows(tree)
    if count := len(wanted) - np.count_nonzero(wanted):
        warn(
            f"sites with {MAX_LEVELS} or more levels of nested sites are left out, as their "
            f"alleles repeat all that is inside: {count:,} here; the table lists them",
            tree.graph.source,
        )
    return wanted


@dataclass(frozen=True, eq=False)
class Crossings:
    """Crossing i is on its entrance at `steps[places[i]]`, and on its exit `spans[i]` later.

    The span is negative where the path runs through the site backwards.
    """

    steps: Int32s
    places: Int64s
    spans: Int32s

    def __len__(self) -> int:
        return len(self.places)

    @property
    def first_steps(self) -> Int64s:
        """Where each begins along its path."""
        return self.places + np.minimum(self.spans, 0)

    @property
    def last_steps(self) -> Int64s:
        return self.places + np.maximum(self.spans, 0)

    def take(self, crossings: Indices | Mask | slice) -> "Crossings":
        return Crossings(self.steps, self.places[crossings], self.spans[crossings])

    def turned(self, chosen: Mask) -> "Crossings":
        """With some read from their other end, which gives the other strand of their routes."""
        places = self.places + self.spans * chosen
        return Crossings(self.steps, places, np.where(chosen, -self.spans, self.spans))


class Enclosure(NamedTuple):
    """Per crossing: the one that directly encloses it or -1, and how many do in all."""

    outers: Int32s
    levels: Int32s


def crossings_along(tree: Tree, paths: Paths, wanted: Mask) -> tuple[Int32s, Crossings]:
    """The rows and crossings of the wanted sites, in the order that paths enter them.

    A path does not cross where it starts, ends, jumps or lacks a link inside, or turns back.
    """
    arcs = tree.graph.adjacency
    shape = (arcs.offsets, arcs.children, tree.opens, tree.entrances, tree.exits)
    rows, places, spans = _crossings.scan(
        *shape, wanted.view(np.uint8), paths.offsets, paths.steps, paths.jumps
    )
    return rows, Crossings(paths.steps, places, spans)


def enclosure_of(crossings: Crossings) -> Enclosure:
    """For crossings in the order that paths enter them."""
    return Enclosure(*_crossings.nest(crossings.places, crossings.spans))
