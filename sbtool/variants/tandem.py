"""Tandem repeats: the unit that a site's alleles may repeat, and its copies in a haplotype."""

import numpy as np

from sbtool._arrays import Bytes, Int64s, Spans
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants import _tandem
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants
from sbtool.variants.types import MIN_STRUCTURAL, PREDOMINANCE

UNCOUNTED = -1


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


def count_copies(texts: Bytes, places: Int64s, units: Spans) -> Int64s:
    """The copies in the array that touches each site, or UNCOUNTED where it is too long.

    Variants blur an array's ends, so the last copy may lack a quarter. A long unit may be on either
    strand. `places` are as for `_tandem.array_lengths`.
    """
    lengths = _tandem.array_lengths(texts, places, *units.arrays)
    rows = np.flatnonzero(
        (lengths >= 0) & (lengths < units.sizes) & (units.sizes >= MIN_STRUCTURAL)
    )
    turned = _tandem.array_lengths(texts, places[rows], *packed(units.take(rows), True).arrays)
    lengths[rows] = np.maximum(lengths[rows], turned)
    copies = (lengths + units.sizes // PREDOMINANCE) // units.sizes
    return np.where(lengths < 0, UNCOUNTED, copies)
