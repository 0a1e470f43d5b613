"""Follows the haplotypes through the sites, one after another, and keeps their calls in a spill."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask
from sbtool._threads import ordered_map
from sbtool.bubbles.tree import Tree
from sbtool.deconstruct import _haplotypes
from sbtool.deconstruct.copies import UNMATCHED, Match, genomes_of
from sbtool.deconstruct.crossings import crossings_along
from sbtool.deconstruct.loci import Loci
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.samples import Samples
from sbtool.deconstruct.site_counts import Strays
from sbtool.graph import paths as stores
from sbtool.graph.paths import Paths, PathStore
from sbtool.io.progress import progress
from sbtool.io.spill import SpilledTable

BYTES_PER_CALL = 12  # while a block of records is worked out


class Conflicts(NamedTuple):
    """Crossings that take another route than their haplotype's call, by locus."""

    loci: Int64s
    haplotypes: Int64s
    routes: Int64s

    def among(self, chosen: Int64s) -> "Conflicts":
        """Those at these ascending loci, which are numbered anew."""
        kept = np.isin(self.loci, chosen) if len(self.loci) else slice(0)
        return Conflicts(
            chosen.searchsorted(self.loci[kept]), self.haplotypes[kept], self.routes[kept]
        )


class HaplotypeRoutes:
    """For each haplotype and locus: 1 more than its route's number in the book, or 0 for none."""

    def __init__(self, locus_count: int) -> None:
        self.table = SpilledTable()
        self._current = np.zeros(locus_count, np.int32)
        self._conflicts = [np.zeros((3, 0), np.int64)]
        self.unmatched = self.strays = 0

    def add(self, haplotype: int, loci: Int32s, routes: Int32s) -> None:
        """Haplotypes come in order. The first route that one takes at a locus is its call."""
        self._store_up_to(haplotype)
        if len(others := _haplotypes.claim(self._current, loci, routes)):
            found = loci[others], np.full(len(others), haplotype), routes[others]
            self._conflicts.append(np.unique(np.array(found, np.int64), axis=1))

    def finish(self, haplotype_count: int) -> None:
        self._store_up_to(haplotype_count)
        conflicts = np.concatenate(self._conflicts, axis=1)
        self._conflicts = [conflicts[:, np.argsort(conflicts[0], kind="stable")]]

    def conflicts(self, start: int, stop: int) -> Conflicts:
        (conflicts,) = self._conflicts
        return Conflicts(*conflicts[:, slice(*np.searchsorted(conflicts[0], (start, stop)))])

    def _store_up_to(self, haplotype: int) -> None:
        while len(self.table) < haplotype:
            self.table.append(self._current)
            self._current[:] = 0


class _Followed(NamedTuple):
    haplotype: int
    step_count: int
    matches: list[Match]  # for each genome of the reference
    strays: int


def call_haplotypes(
    tree: Tree, loci: Loci, samples: Samples, book: RouteBook, threads: int, nested: bool = True
) -> HaplotypeRoutes:
    """Adds the haplotypes' routes through the sites of these loci to the book.

    Without `nested`, a path gets no call inside another.
    """
    calls, store, wanted = HaplotypeRoutes(len(loci)), tree.graph.paths, loci.row_mask(len(tree))
    genomes = genomes_of(tree, loci) if samples.names else []
    strays = Strays(tree.graph, loci.axis.paths)

    def follow(task: tuple[int, Paths]) -> _Followed:
        haplotype, paths = task
        rows, crossings = crossings_along(tree, paths, wanted)
        matches = [genome.match(paths, rows, crossings) for genome in genomes]
        matches = matches if nested else [match.outermost() for match in matches]
        return _Followed(haplotype, paths.step_count, matches, strays.count(paths, crossings))

    tasks = (
        (haplotype, paths)
        for haplotype, rows in enumerate(samples.paths)
        for _, paths in batches_of(store, rows)
    )
    sizes = np.diff(store.offsets)
    with progress(
        "genotyping", sum(int(sizes[x].sum()) for x in samples.paths), " steps"
    ) as advance:
        for done in ordered_map(follow, tasks, threads):
            for match in done.matches:
                calls.add(done.haplotype, match.loci, book.add(match.rows, match.crossings))
                calls.unmatched += int(np.count_nonzero(match.loci == UNMATCHED))
            calls.strays += done.strays
            advance(done.step_count)
    calls.finish(len(samples.paths))
    return calls


def note_routes(tree: Tree, wanted: Mask, samples: Samples, book: RouteBook, threads: int) -> None:
    """Adds the haplotypes' routes through the wanted sites to the book, and makes no calls."""
    rows = [row for haplotype in samples.paths for row in haplotype]
    batches = (paths for _, paths in batches_of(tree.graph.paths, rows))
    with progress("following paths"):
        for found in ordered_map(lambda x: crossings_along(tree, x, wanted), batches, threads):
            book.add(*found)


def batches_of(store: PathStore, rows: Sequence[int]) -> Iterator[tuple[list[int], Paths]]:
    """These paths in this order: a few small ones at a time, or one large one."""
    batch: list[int] = []
    steps = 0
    for row in rows:
        size = int(store.offsets[row + 1] - store.offsets[row])
        if batch and (steps + size > stores.BATCH_STEPS or row < batch[-1]):
            yield batch, store.take(batch)
            batch, steps = [], 0
        batch.append(row)
        steps += size
    if batch:
        yield batch, store.take(batch)
