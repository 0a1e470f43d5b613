"""Keeps one variant for each change, though several routes and several k may have told of it."""

import numpy as np

from sbtool._arrays import Indices, Mask, Spans, offsets_of
from sbtool.variants.normalizing import distinct
from sbtool.variants.table import Change, Filter, Variants

_REACH = 32  # how far left of a run of changes one of its indels may have been moved


def each_change_once(variants: Variants, sequences: Spans) -> Variants:
    """Given normalized variants with bases in one case, returns them in order of place.

    The smallest k has the most depth, so its account stands, unless all it could see was a repeat.
    """
    info = variants.info
    trust = -info["depth"], info["filter"], info["k"], info["filter"] == Filter.REPEAT
    variants = variants.take(
        np.lexsort((info["allele"], *trust, variants.starts, variants.contigs))
    )
    variants = distinct(variants)
    return variants.take(~_told_in_parts(variants, sequences))


def _told_in_parts(variants: Variants, sequences: Spans) -> Mask:
    """Changes less than k apart are one variant, where a smaller k may have told each by itself."""
    told, ks = np.zeros(len(variants), bool), variants.info["k"]
    sizes = np.stack([variants.stops - variants.starts, variants.alts.sizes])
    compound = (sizes.min(axis=0) > 0) & (sizes.max(axis=0) > 1)
    rows = np.flatnonzero(compound & (ks > ks.min(initial=np.iinfo(ks.dtype).max)))
    if not len(rows):
        return told
    origins = offsets_of(sequences.sizes + 1)[variants.contigs]
    lows = np.maximum(variants.starts[rows] - _REACH, 0)
    firsts = np.searchsorted(origins + variants.starts, origins[rows] + lows)
    lasts = np.searchsorted(
        origins + variants.starts, origins[rows] + variants.stops[rows], "right"
    )
    # What passed for a repeat gives way to what a larger k saw more clearly.
    clear = variants.info["filter"] != Filter.REPEAT
    for row, low, first, last in np.column_stack([rows, lows, firsts, lasts]).tolist():
        earlier = (ks[first:last] < ks[row]) & (clear[first:last] | ~clear[row])
        if len(parts := first + np.flatnonzero(earlier)):
            segment, (whole,) = variants.contigs[row], _changes(variants, np.array([row]), low)
            at = sequences.starts[segment] + low
            stop = min(at + whole.stop + _REACH, sequences.stops[segment])
            old = sequences.data[at:stop].tobytes().upper()
            new = old[: whole.start] + whole.alt + old[whole.stop :]
            told[row] = _can_make(new, old, _changes(variants, parts, low))
    return told


def _changes(variants: Variants, rows: Indices, origin: int) -> list[Change]:
    starts, stops = (
        (variants.starts[rows] - origin).tolist(),
        (variants.stops[rows] - origin).tolist(),
    )
    return list(map(Change, starts, stops, variants.alts.take(rows).tolist()))


def _can_make(new: bytes, old: bytes, changes: list[Change]) -> bool:
    """Whether some of the changes, which are in order, turn `old` into `new`."""
    made = {(0, 0)}  # old[:i] can be turned into new[:j]
    for start, stop, bases in changes:
        made |= {
            (stop, j + start - i + len(bases))
            for i, j in made
            if i <= start and stop <= len(old) and new.startswith(old[i:start] + bases, j)
        }
    return any(old[i:] == new[j:] for i, j in made)
