"""Follows some paths through the sites, and counts their copies of tandem repeats."""

from collections.abc import Iterator

import numpy as np

from sbtool._arrays import Bytes, Indices, Mask, Spans
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.axis import Axis
from sbtool.deconstruct.crossings import crossings_along
from sbtool.deconstruct.haplotype_table.alleles import SiteAlleles
from sbtool.deconstruct.haplotype_table.margins import Margins
from sbtool.deconstruct.route_book import RouteBook
from sbtool.sequence.bases import packed
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.tandem import UNCOUNTED, Arrays, follow_arrays
from sbtool.variants.vcf_file import VCF_BASES

PURPOSE = "the table of haplotypes"
_MIN_ARRAY = 10  # bases; most indels lie in a shorter one by chance
_MANY = 1 << 31  # copies, of an array that is too long to count


class Batch:
    """Some paths, and their crossings of some sites."""

    def __init__(
        self,
        sites: Sites,
        axis: Axis,
        wanted: Mask,
        book: RouteBook,
        alleles: SiteAlleles,
        margins: Margins | None,
    ) -> None:
        self.axis, self._margins = axis, margins
        self.rows, self.crossings = crossings_along(sites, axis.paths, wanted)
        routes = alleles.first_routes[self.rows] + book.add(self.rows, self.crossings)
        self.numbers, self.lengths = alleles.numbers[routes], alleles.lengths[routes]
        firsts = self.crossings.first_steps
        self.pieces = axis.pieces_of(firsts)
        self.starts = axis.step_offsets[firsts + 1] + axis.shifts[self.pieces]

    def arrays(self, crossings: Indices, units: Spans) -> Arrays:
        """In the paths' own bases, since an array can reach beyond the site."""
        if not len(crossings):
            return Arrays(np.zeros(0, np.int64), np.zeros(0, bool), 0)
        own_units = packed(units.take(self.rows[crossings]), self.crossings.spans[crossings] < 0)
        arrays = self._follow(crossings, own_units)
        while self._margins and self._margins.widen(arrays.wanted_flank):
            arrays = self._follow(crossings, own_units)
        return arrays

    def _follow(self, crossings: Indices, units: Spans) -> Arrays:
        axis, pieces = self.axis, self.pieces[crossings]
        if self._margins:
            axis, holders = self._margins.around(axis)
            pieces = holders[pieces]
        bounds, starts = axis.piece_offsets, self.starts[crossings] - axis.shifts[pieces]
        stops = np.minimum(starts + self.lengths[crossings], bounds[pieces + 1])
        places = np.column_stack([bounds[pieces], starts, stops, bounds[pieces + 1]])
        return follow_arrays(_text_of(axis), places, units)


def _text_of(axis: Axis) -> Bytes:
    text, at = np.empty(axis.step_offsets[-1], np.uint8), 0
    axis.refuse_unspelled(PURPOSE)
    for piece, (start, end) in enumerate(zip(axis.piece_starts, axis.piece_ends, strict=True)):
        for bases in axis.spell(piece, start, end):
            text[at : at + len(bases)] = memoryview(bases.tobytes().translate(VCF_BASES))
            at += len(bases)
    return text


def tandem_repeats(sites: Sites, alleles: SiteAlleles, batches: Iterator[Batch]) -> Mask:
    """The sites whose longest allele lies in an array of two or more units.

    A short unit's array must also be most of the allele, and no shorter than chance allows unless
    the graph shows it as a cycle.
    """
    unit_sizes, most = alleles.units.sizes, np.zeros(len(sites), np.int64)
    untried = unit_sizes > 0
    while untried.any() and (batch := next(batches, None)):
        tried = np.flatnonzero(untried[batch.rows] & (batch.lengths == alleles.longest[batch.rows]))
        copies = batch.arrays(tried, alleles.units).seen_copies
        np.maximum.at(most, batch.rows[tried], np.where(copies == UNCOUNTED, _MANY, copies))
        untried[batch.rows[tried]] = False
    bases = most * unit_sizes
    stands_out = (bases >= _MIN_ARRAY) | (sites.superbubble_rows < 0)
    is_the_site = (2 * bases >= alleles.longest) | (unit_sizes >= MIN_STRUCTURAL)
    return (most >= 2) & stands_out & is_the_site
