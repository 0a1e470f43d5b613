"""What became of the sites when they were written, and what variation is in no record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Mask, in_cache
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct import _crossings
from sbtool.deconstruct.crossings import Crossings
from sbtool.deconstruct.spelling import within
from sbtool.errors import counted, excerpt
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import Role
from sbtool.graph.paths import Paths, Reference
from sbtool.graph.walks import traverse

CLIPPED = "not wholly within the region"


@dataclass(frozen=True)
class SiteCounts:
    written: str  # such as "3 records"
    forks: int  # see `forks_outside`
    reference: Reference | None = None  # if records have positions
    off_reference: int = 0
    single_route: int = 0  # snarls with no second route, such as a tip alone makes
    uncrossed: int = 0  # by any path
    short: int = 0
    clipped: int = 0
    uniform: int = 0  # outermost loci at which no haplotype differs
    uncarried: int = 0  # records
    capped: int = 0
    unmatched: int = 0  # crossings that fit no one copy of a repeat
    uncounted: int = 0  # arrays of a tandem repeat
    strays: int = 0  # see `Strays`
    recurring: int = 0  # crossings of a place that their haplotype has crossed already

    @property
    def is_incomplete(self) -> bool:
        """Whether the records lack variation, other than that of sites off the reference."""
        return any((self.forks, self.strays, self.recurring, self.capped, self.unmatched))

    def __str__(self) -> str:
        parts = [self.written]
        if reference := self.reference:
            is_haplotype = not reference.rows or reference.paths.names[0].role is Role.HAPLOTYPE
            parts[0] += f" on {excerpt(reference.name) if is_haplotype else reference.name}"
            parts.append(f"{self.off_reference:,} off the reference")
        told = (
            (self.single_route, "site", "with no alternative route"),
            (self.uncrossed, "site", "that no path crosses"),
            (self.short, "", "under --min-site-length"),
            (self.clipped, "", CLIPPED),
            (self.uniform, "site", "where no haplotype differs from the reference"),
            (self.uncarried, "record", "where no sample has an ALT (FILTER NoCarrier)"),
            (self.capped, "", "with alleles left out by --max-alleles"),
            (self.unmatched, "allele", "not assigned to a copy of a repeat"),
            (self.uncounted, "tandem array", "too long to count or cut off by a path's end"),
        )
        parts += [
            f"{counted(count, noun) if noun else format(count, ',')} {what}"
            for count, noun, what in told
            if count
        ]
        unwritten = (
            (self.forks, "branch point", "outside the written sites"),
            (self.strays, "place", "where a haplotype differs but spans no site"),
            (self.recurring, "extra allele", "where one haplotype covers a site twice"),
        )
        missing = [f"{counted(count, noun)} {what}" for count, noun, what in unwritten if count]
        return ", ".join(parts) + (f"; variation left out: {', '.join(missing)}" if missing else "")


def forks_outside(sites: Sites, written: Mask) -> int:
    """How many ends of segments have several links, and lie in none of the written sites."""
    is_inside = np.append(written if written.all() else within(sites, written), False)
    offsets, count = sites.graph.adjacency.offsets, 0
    for vertices in in_cache(len(offsets) - 1):
        forks = vertices.start + np.flatnonzero(offsets[1:][vertices] - offsets[vertices] > 1)
        rows = sites.opens[forks] >> 1
        if (opens_none := rows < 0).any():
            rows[opens_none] = sites.owners[forks[opens_none] >> 1]
        count += int(np.count_nonzero(~is_inside[rows]))
    return count


class Strays:
    """A *stray* is a stretch of a path, between its crossings, that leaves the reference's links.

    Paths stray where no site holds their variant, and where they end or turn back in one.
    """

    def __init__(self, graph: Graph, reference: Paths) -> None:
        self._graph, self._reference = graph, reference

    def count(self, paths: Paths, crossings: Crossings) -> int:
        steps = _crossings.steps_outside(crossings.places, crossings.spans, paths.step_count)
        unlinked = np.concatenate([paths.offsets[:-1][np.diff(paths.offsets) > 0], paths.jumps])
        steps = np.delete(steps, np.searchsorted(steps, unlinked))  # no crossing leads onto those
        if not len(steps):
            return 0
        arcs = self._graph.adjacency.find(paths.steps[steps - 1], paths.steps[steps])
        stretches = steps - np.arange(len(steps))  # the same for steps that follow one another
        return int(np.count_nonzero(np.diff(stretches[~self._on_reference[arcs]], prepend=-1)))

    @cached_property
    def _on_reference(self) -> Mask:
        """Per arc, and lastly for a missing link."""
        return np.append(traverse(self._graph, self._reference).counts > 0, False)
