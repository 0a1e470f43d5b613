"""Tandem repeats: the unit that a site's alleles may repeat, and its copies in a haplotype."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Int64s, Mask, Spans
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants import _tandem
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants
from sbtool.variants.types import PREDOMINANCE

UNCOUNTED = -1


class Arrays(NamedTuple):
    """Per site, the tandem array that touches it."""

    seen_copies: Int64s  # UNCOUNTED if it is too long to follow
    is_cut_off: Mask  # by an end of its text
    wanted_flank: int  # the most bases beside a site that were sought and missing, or 0

    @property
    def copies(self) -> Int64s:
        return np.where(self.is_cut_off, UNCOUNTED, self.seen_copies)


def candidate_units(shortest: Spans, longest: Spans) -> Spans:
    """Per site: the unit of its longest allele, else of the most that this adds to the shortest.

    Where that has none, it is the unit itself: the other copies may lie outside the site.
    """
    own = _units_of(longest)
    rows = np.flatnonzero((own.sizes == 0) & (longest.sizes > shortest.sizes))
    gains = _largest_gains(shortest, longest, rows)
    of_gains = _units_of(gains)
    return end_to_end(own, of_gains, parts_of(gains, 0, gains.sizes * (of_gains.sizes == 0)))


def _units_of(texts: Spans) -> Spans:
    starts, sizes = _tandem.periods(*texts.arrays)
    return parts_of(texts, starts, starts + sizes)


def _largest_gains(shortest: Spans, longest: Spans, rows: Int64s) -> Spans:
    """Empty but for these rows."""
    wholes = Variants.of(rows, 0 * rows, shortest.sizes[rows], longest.take(rows))
    changes = split(wholes, shortest)
    gains = changes.alts.sizes - (changes.stops - changes.starts)
    order = np.lexsort((-gains, changes.contigs))
    largest = changes.take(order[np.diff(changes.contigs[order], prepend=-1) > 0])
    return largest.alts.spread(largest.contigs, len(longest))


def follow_arrays(texts: Bytes, places: Int64s, units: Spans) -> Arrays:
    """Variants blur an array's ends, so the last copy may lack a quarter.

    A long unit may be on either strand. `places` are as for `_tandem.follow_arrays`.
    """
    lengths, flanks, is_cut_off = _tandem.follow_arrays(texts, places, *units.arrays)
    rows = np.flatnonzero(
        (lengths >= 0) & (lengths < units.sizes) & (units.sizes >= MIN_STRUCTURAL)
    )
    turned_lengths, turned_flanks, turned_cut_off = _tandem.follow_arrays(
        texts, places[rows], *packed(units.take(rows), True).arrays
    )
    is_turned = (turned_lengths > lengths[rows]) | (turned_lengths < 0)
    lengths[rows[is_turned]] = turned_lengths[is_turned]
    is_cut_off[rows[is_turned]] = turned_cut_off[is_turned]
    copies = (lengths + units.sizes // PREDOMINANCE) // units.sizes
    wanted_flank = int(max(flanks.max(initial=0), turned_flanks.max(initial=0)))
    return Arrays(np.where(lengths < 0, UNCOUNTED, copies), is_cut_off, wanted_flank)
