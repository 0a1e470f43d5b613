"""The numbers behind drawings and the report, a column per fact."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sbtool._arrays import Floats, Int32s, Int64s, Mask, offsets_of, ranges
from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.crossings import crossings_along
from sbtool.deconstruct.haplotype_table.margins import Margins
from sbtool.deconstruct.haplotypes import batches_of
from sbtool.deconstruct.loci import Loci, locate, unmeasured_on_reference
from sbtool.deconstruct.routes import Support
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import Role
from sbtool.graph.paths import Paths
from sbtool.graph.walks import step_overlaps
from sbtool.io.source import PathLike
from sbtool.report.genes import GeneMap, read_gene_map


class AlleleLengths(NamedTuple):
    """Per site, or UNKNOWN_LENGTH. Where a cycle makes routes endless, of those that paths take.

    Entrance and exit may overlap, so that a route has less than no bases between them. Then the
    shortest allele counts as empty, and `shifts` are what that adds to every route.
    """

    shortest: Int64s
    longest: Int64s
    shifts: Int64s


class Place(NamedTuple):
    """Where the reference first crosses a site. It counts from 0, and leaves out its end."""

    contig: int
    start: int
    end: int
    is_backwards: bool


@dataclass(frozen=True, eq=False)
class SiteFacts:
    sites: Sites
    support: Support
    loci: Loci | None
    genes: GeneMap | None
    margins: Margins | None  # of a region

    @classmethod
    def of(
        cls,
        sites: Sites,
        coverage_tag: str | None = None,
        annotation: PathLike | None = None,
        margins: Margins | None = None,
    ) -> Self:
        graph, loci = sites.graph, None
        support = Support.read(graph, coverage_tag)
        if graph.reference and not unmeasured_on_reference(graph).any():
            loci = locate(sites, np.ones(len(sites), bool), "a drawing")
        axis = None if loci is None else loci.axis
        genes = None if annotation is None else read_gene_map(annotation, axis)
        return cls(sites, support, loci, genes, margins)

    @cached_property
    def balances(self) -> Floats:
        return balances(self.sites, self.support)

    @cached_property
    def bases(self) -> Int64s:
        """Of all that lies in each site. A segment of unknown length counts as one."""
        return self._with_nested(np.maximum(self.sites.graph.lengths, 1))

    @cached_property
    def nested_counts(self) -> Int64s:
        return self.sites.with_nested(np.ones(len(self.sites), np.int64)) - 1

    @cached_property
    def is_measured(self) -> Mask:
        """Whether all segments in each site have a length."""
        return ~self._with_nested(self.sites.graph.lengths < 0).astype(bool)

    @cached_property
    def allele_lengths(self) -> AlleleLengths:
        measures = self.sites.measures
        shortest, longest = measures.min_lengths.copy(), measures.max_lengths.copy()
        shifts = np.where(shortest == UNKNOWN_LENGTH, 0, np.maximum(-shortest, 0))
        least = np.full(len(shortest), np.iinfo(np.int64).max)
        for rows, lengths in _crossed_lengths(self.sites, ~measures.acyclic & self.is_measured):
            np.minimum.at(least, rows, lengths)
            np.maximum.at(longest, rows, lengths)
        shortest = np.where(least <= longest, least, shortest)
        for lengths in (shortest, longest):
            lengths += shifts * (lengths != UNKNOWN_LENGTH)
        return AlleleLengths(shortest, longest, shifts)

    def is_large(self, min_length: int) -> Mask:
        """Whether an allele may have so many bases. A tip is no allele, yet counts as one here."""
        longest = np.maximum(self.allele_lengths.longest, self.bases * self.exceeds_alleles)
        large: Mask = longest >= min_length
        return large | ~self.is_measured

    @cached_property
    def exceeds_alleles(self) -> Mask:
        """Whether its alleles' lengths are unknown, or leave out a tip."""
        exceeds: Mask = (self.allele_lengths.longest == UNKNOWN_LENGTH) | self.has_tip
        return exceeds

    @cached_property
    def has_tip(self) -> Mask:
        return np.array(["tip" in kind for kind in KINDS])[self.sites.measures.kinds]

    @cached_property
    def spans(self) -> Int64s:
        """What each site adds to the length of its chain: as on the reference, else at most."""
        measures = self.sites.measures
        spans = np.where(measures.max_lengths == UNKNOWN_LENGTH, self.bases, measures.max_lengths)
        if self.loci:
            spans[self.loci.rows[::-1]] = (self._locus_ends - self.loci.starts)[::-1]
        return spans

    @cached_property
    def locus_counts(self) -> Int64s:
        rows = self.loci.rows if self.loci else np.zeros(0, np.int32)
        return np.bincount(rows, minlength=len(self.sites))

    def place(self, row: int) -> Place | None:
        if not self.loci or (locus := self._first_loci.item(row)) < 0:
            return None
        start, end = self.loci.starts.item(locus), self._locus_ends.item(locus)
        contig, is_backwards = self.loci.contigs.item(locus), self.loci.backwards.item(locus)
        return Place(contig, start, max(start, end), is_backwards)

    def reference_route(self, row: int) -> Int32s | None:
        if not self.loci or (locus := self._first_loci.item(row)) < 0:
            return None
        crossings = self.loci.crossings
        return route_at(crossings.steps, crossings.places.item(locus), crossings.spans.item(locus))

    @cached_property
    def _first_loci(self) -> Int64s:
        firsts = np.full(len(self.sites), -1)
        if self.loci:
            firsts[self.loci.rows[::-1]] = np.arange(len(self.loci))[::-1]
        return firsts

    @cached_property
    def _locus_ends(self) -> Int64s:
        return self.loci.ends if self.loci else np.zeros(0, np.int64)

    def _with_nested(self, per_segment: Int64s | Mask) -> Int64s:
        own = np.bincount(self.sites.owners + 1, per_segment, len(self.sites) + 1)[1:]
        return self.sites.with_nested(own.astype(np.int64))


def route_at(steps: Int32s, place: int, span: int) -> Int32s:
    """Of one crossing, from the entrance to the exit."""
    return (
        steps[place : place + span + 1] if span > 0 else steps[place + span : place + 1][::-1] ^ 1
    )


def genome_batches(graph: Graph) -> Iterator[tuple[list[int], Paths]]:
    """The paths that stand for someone's sequence, a few at a time, with their rows."""
    roles = (Role.HAPLOTYPE, Role.CONTIG)
    rows = [row for row, name in enumerate(graph.paths.names) if name.role in roles]
    return batches_of(graph.paths, rows)


def _crossed_lengths(sites: Sites, wanted: Mask) -> Iterator[tuple[Int32s, Int64s]]:
    """The row of each crossing of these sites, and its bases between entrance and exit."""
    graph = sites.graph
    for _, paths in genome_batches(graph) if wanted.any() else ():
        rows, crossings = crossings_along(sites, paths, wanted)
        if len(rows):
            lengths, lasts = graph.lengths[paths.steps >> 1], crossings.last_steps
            offsets = offsets_of(lengths - np.maximum(step_overlaps(graph, paths.steps), 0))
            yield rows, offsets[lasts + 1] - lengths[lasts] - offsets[crossings.first_steps + 1]


def balances(sites: Sites, support: Support) -> Floats:
    """The second-strongest link's share of the support that leaves each entrance.

    NaN where fewer than two have any, and for hairpins and snarls, where a link is no allele.
    """
    arcs = sites.graph.adjacency
    degrees = arcs.degrees[sites.entrances]
    firsts = offsets_of(degrees)[:-1]
    depths = support.arcs[ranges(arcs.offsets[sites.entrances], degrees)].astype(float)
    depths[np.isnan(depths)] = 0
    strongest = np.maximum.reduceat(depths, firsts)
    is_strongest = depths == np.repeat(strongest, degrees)
    tied = np.add.reduceat(is_strongest, firsts, dtype=int) > 1
    second = np.where(tied, strongest, np.maximum.reduceat(depths * ~is_strongest, firsts))
    known = (second > 0) & ~sites.hairpins & (sites.superbubble_rows >= 0)
    return second / np.where(known, np.add.reduceat(depths, firsts), np.nan)
