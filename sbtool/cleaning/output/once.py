"""Keeps one edit for each change, though several routes and several k may have told of it."""

import numpy as np

from sbtool._arrays import Indices, Mask, Spans, offsets_of
from sbtool.variants.edits import Change, Edits, Verdict

_REACH = 32  # how far left of a run of changes one of its indels may have been moved


def each_change_once(edits: Edits, sequences: Spans) -> Edits:
    """Given normalized edits with bases in one case, returns them in order of place.

    The smallest k has the most depth, so its account stands, unless all it could see was a repeat.
    """
    facts = edits.facts
    trust = -facts["depth"], facts["verdict"], facts["k"], facts["verdict"] == Verdict.REPEAT
    edits = edits.take(np.lexsort((facts["allele"], *trust, edits.starts, edits.segments)))
    edits = edits.take(~_repeats_an_earlier_row(edits))
    return edits.take(~_told_in_parts(edits, sequences))


def _repeats_an_earlier_row(edits: Edits) -> Mask:
    same_place = (np.diff(edits.segments) == 0) & (np.diff(edits.starts) == 0)
    rows = np.union1d(np.flatnonzero(same_place), np.flatnonzero(same_place) + 1)
    rivals, repeated, seen = edits.take(rows), np.zeros(len(edits), bool), set()
    places = (column.tolist() for column in (rivals.segments, rivals.starts, rivals.stops))
    for row, change in zip(
        rows.tolist(), zip(*places, rivals.bases.tolist(), strict=True), strict=True
    ):
        repeated[row] = change in seen
        seen.add(change)
    return repeated


def _told_in_parts(edits: Edits, sequences: Spans) -> Mask:
    """Changes less than k apart are one edit, where a smaller k may have told each by itself."""
    told, ks = np.zeros(len(edits), bool), edits.facts["k"]
    sizes = np.stack([edits.stops - edits.starts, edits.bases.sizes])
    compound = (sizes.min(axis=0) > 0) & (sizes.max(axis=0) > 1)
    rows = np.flatnonzero(compound & (ks > ks.min(initial=np.iinfo(ks.dtype).max)))
    if not len(rows):
        return told
    origins = offsets_of(sequences.sizes + 1)[edits.segments]
    lows = np.maximum(edits.starts[rows] - _REACH, 0)
    firsts = np.searchsorted(origins + edits.starts, origins[rows] + lows)
    lasts = np.searchsorted(origins + edits.starts, origins[rows] + edits.stops[rows], "right")
    # What passed for a repeat gives way to what a larger k saw more clearly.
    clear = edits.facts["verdict"] != Verdict.REPEAT
    for row, low, first, last in np.column_stack([rows, lows, firsts, lasts]).tolist():
        earlier = (ks[first:last] < ks[row]) & (clear[first:last] | ~clear[row])
        if len(parts := first + np.flatnonzero(earlier)):
            segment, (whole,) = edits.segments[row], _changes(edits, np.array([row]), low)
            at = sequences.starts[segment] + low
            stop = min(at + whole.stop + _REACH, sequences.stops[segment])
            old = sequences.data[at:stop].tobytes().upper()
            new = old[: whole.start] + whole.bases + old[whole.stop :]
            told[row] = _can_make(new, old, _changes(edits, parts, low))
    return told


def _changes(edits: Edits, rows: Indices, origin: int) -> list[Change]:
    starts, stops = (edits.starts[rows] - origin).tolist(), (edits.stops[rows] - origin).tolist()
    return list(map(Change, starts, stops, edits.bases.take(rows).tolist()))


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
