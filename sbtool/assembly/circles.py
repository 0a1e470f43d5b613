"""Tells whether a contig that leads back to its own start is a circle.

The graph has such a ring for three things: a circle, the unit of a tandem repeat, and a linear
molecule whose start comes again at its end.
"""

from itertools import product

import numpy as np

from sbtool._arrays import Floats, Int32s
from sbtool.assembly.layout import Layout
from sbtool.assembly.recutting import Stretch
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH
from sbtool.mapping.insert_size import DEVIATIONS_PER_MEDIAN
from sbtool.mapping.mapped_reads import MappedReads
from sbtool.mapping.pileup import Pileup

_MIN_DEPTH = 10  # below this, a stretch may be twice as deep by chance
_MAX_REPEAT_DEPTH = 2.6  # in depths of the rest; more is no repeat of two copies
# The reads that start at the very end of a molecule: a share of the depth, and a number.
_MIN_PILE_SHARE, _MIN_PILE = 0.2, 6
_MAX_PILES = 8  # those reads also stop together, but amplicons make many more
_MIN_DEVIATIONS = 5  # of the depth of the rest, by which a repeat stands out


def terminal_repeat(
    layout: Layout, mapped: MappedReads, contig: int, overlap: int
) -> Stretch | None:
    """The linear molecule, if the reads say that a ring is one.

    It has the repeat at both ends if reads pile up there. Else its true ends are unknown, and the
    ring is opened within the repeat.
    """
    ring = int(layout.rings[contig])
    depths, spans = _along_ring(layout, mapped.pileup, contig, overlap)
    if np.isnan(depths).all() or not (typical := float(np.nanmedian(depths))) >= _MIN_DEPTH:
        return None
    depths = np.where(np.isnan(depths), typical, depths)
    if ends := _piled_ends(depths, typical, mapped.read_counts.typical_length()):
        return Stretch(ends[0], ends[1] + ring)
    inside = _twice_as_deep(depths, typical, spans)
    inside = _unspanned(depths, typical, spans) if inside is None else inside
    if inside is None:
        return None
    start = (inside[0] + max(inside[1] - inside[0] - overlap, 0) // 2) % ring
    return Stretch(start, start + ring + min(overlap, inside[1] - inside[0]))


def _along_ring(layout: Layout, pileup: Pileup, contig: int, overlap: int) -> tuple[Floats, Floats]:
    """Per position: the depth, and how far on the fragments reach that pass it; NaN if unknown."""
    ring = int(layout.rings[contig])
    depths, spans = np.full((2, ring), np.nan)
    rows = np.flatnonzero(layout.contigs == contig)
    for segment, vertex, start in zip(*(x[rows].tolist() for x in layout.copies), strict=True):
        if layout.copy_counts[segment] > 1:
            continue
        own, reach = pileup.depths(segment), pileup.reach(segment, with_pairs=True)
        places = np.arange(len(own))
        ahead = (reach - places).astype(float)
        if vertex & 1:
            own, ahead = own[::-1], (places + 1.0 - np.searchsorted(reach, places + 1))[::-1]
        # A fragment that passes the segment's end is not seen whole.
        longest = int(ahead.max())
        ahead[:longest] = ahead[len(own) - longest :] = np.nan
        inner = slice(overlap, max(len(own) - overlap, overlap))
        depths[(start + places[inner]) % ring], spans[(start + places) % ring] = own[inner], ahead
        if len(rows) == 1 and ring > overlap:
            depths[:overlap] = _in_closing_overlap(own, overlap)
    return depths, spans


def _in_closing_overlap(depths: Int32s, overlap: int) -> Floats:
    """The reads that cross it count at both ends of the segment, and the others at one."""
    head, tail = depths[: overlap + 1], depths[-overlap - 1 :]
    joined: Floats = (head[:-1] + tail[1:] - (head[0] + tail[-1]) / 2).clip(0)
    return joined


def _piled_ends(depths: Floats, typical: float, read_length: int) -> tuple[int, int] | None:
    """A place where many reads start and one where many stop, with more depth between them."""
    jumps, least = depths - np.roll(depths, 1), max(_MIN_PILE_SHARE * typical, _MIN_PILE)
    starts, stops = np.flatnonzero(jumps >= least), np.flatnonzero(jumps <= -least)
    if len(starts) + len(stops) > _MAX_PILES:
        return None
    totals, found = np.cumsum(np.r_[0, depths, depths]), []
    for start, stop in product(starts.tolist(), stops.tolist()):
        size = (stop - start) % len(depths)
        between = totals[start + size] - totals[start]
        # Copies of a single read are no repeat.
        if (
            size != read_length
            and 2 * size < len(depths)
            and between > REPEAT_DEPTH * typical * size
        ):
            found.append((between - typical * size, start, start + size))
    return max(found)[1:] if found else None


def _twice_as_deep(depths: Floats, typical: float, spans: Floats) -> tuple[int, int] | None:
    """The one stretch that is, in a ring of otherwise even depth."""
    if np.isnan(spans).all():
        return None
    ring, width = len(depths), max(int(np.nanmedian(spans)) // 2, 1)
    totals = np.cumsum(np.r_[0, depths, depths[:width]])
    smooth = np.roll((totals[width:] - totals[:-width])[:ring] / width, width // 2)
    deviation = DEVIATIONS_PER_MEDIAN * np.median(abs(smooth - typical))
    peak = int(smooth.argmax())
    least = max(REPEAT_DEPTH * typical, typical + _MIN_DEVIATIONS * deviation)
    if smooth[peak] < least:
        return None
    # From the peak on, and from the peak back, to where it is no longer raised.
    raised = np.roll(smooth, -peak) > (typical + least) / 2
    after, before = int(raised.argmin()), int(raised[::-1].argmin())
    rest = np.roll(smooth, -peak)[after : ring - before]
    level = np.median(np.roll(smooth, before - peak)[: before + after])
    if rest.max(initial=0) >= least or not REPEAT_DEPTH <= level / typical <= _MAX_REPEAT_DEPTH:
        return None
    return peak - before, peak + after


def _unspanned(depths: Floats, typical: float, spans: Floats) -> tuple[int, int] | None:
    """A short stretch in which all fragments end, though it is well covered."""
    if np.isnan(spans).all():
        return None
    start = int(np.nanargmin(spans))
    # The fragments that start after that place show a short repeat's other copy.
    stop = start + max(int(spans[start]), 1)
    is_covered = np.take(depths, range(start, stop), mode="wrap").min() >= max(
        _MIN_DEPTH, typical / 4
    )
    return (start, stop) if is_covered and 2 * spans[start] < np.nanmedian(spans) else None
