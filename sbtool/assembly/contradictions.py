"""Finds the joins within a contig that no read spans, and that several leave for other sequence.

Two places that share a few bases are joined when cleaning, or a gap, takes the other ways away.
The reads of the one then leave the contig where the shared bases end, and those that go on all
start within them.
"""

from collections.abc import Iterator
from math import comb
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, unique
from sbtool.mapping.pileup import MIN_CLIP, Clips, Pileup

_MIN_READS = 3  # two may be copies of one chimera
_MIN_SHARE = 0.2  # of the depth before the shared bases; reads with a bad end are fewer
_MIN_SHARE_OF_TWO = 0.05  # where reads leave on both sides; few reach through a long repeat
_MAX_CHANCE = 0.0001  # that the reads of two alleles would sort themselves so


class Contradiction(NamedTuple):
    """On a segment: what lies before `stop` is sound, and so is what lies from `start` on."""

    segment: int
    start: int
    stop: int


class _Leaving(NamedTuple):
    """The reads that leave at one place."""

    join: Contradiction
    rightwards: bool
    contradicting: int  # those that come from further than any that goes on
    far_end: int  # of the one that comes from furthest
    is_clear: bool  # they are a good share of the reads, and chance does not explain them


def find_contradictions(pileup: Pileup, overlap: int) -> list[Contradiction]:
    """In order. Near its ends, the reads of a segment may be those of its neighbours."""
    clips, found = pileup.clips, []
    segments = np.searchsorted(pileup.origins, clips["place"], "right") - 1
    places = clips["place"] - pileup.origins[segments]
    clips = _shared(clips[(places > overlap) & (places < pileup.lengths[segments] - overlap)])
    segments = np.searchsorted(pileup.origins, clips["place"], "right") - 1
    for segment, own in _groups(clips, segments):
        for with_pairs in (False, True):
            found += _confirmed(list(_leavings(pileup, segment, own, with_pairs)))
    return _merged(found)


def _shared(clips: Clips) -> Clips:
    """In order of place, without those that are alone at theirs."""
    clips = clips[np.argsort(clips["place"], kind="stable")]
    follows = np.diff(clips["place"], prepend=-1) == 0
    shared: Clips = clips[follows | np.roll(follows, -1)]
    return shared


def _groups(clips: Clips, keys: Int64s) -> Iterator[tuple[int, Clips]]:
    """Of ascending keys."""
    values, firsts = np.unique(keys, return_index=True)
    return zip(values.tolist(), np.split(clips, firsts[1:]), strict=False)


def _leavings(pileup: Pileup, segment: int, clips: Clips, with_pairs: bool) -> Iterator[_Leaving]:
    origin, reach = pileup.origins[segment], pileup.reach(segment, with_pairs=with_pairs)
    depths, last = pileup.depths(segment), len(reach) - 1
    places, rightwards = clips["place"] - origin, clips["read_end"] < clips["place"]
    far_ends = clips["fragment_end" if with_pairs else "read_end"] - origin
    # Each is held against the reads that go on as far as it would. This is their furthest end.
    passed = np.minimum(clips["bases"], 2 * MIN_CLIP)
    starts = np.minimum(np.searchsorted(reach, np.minimum(places + passed, last)), places)
    stops = np.maximum(reach[np.maximum(places - passed, 0)], places)
    contradicts = np.where(rightwards, far_ends < starts, far_ends > stops)

    keys = 2 * places + rightwards
    for key in unique(keys[contradicts]).tolist():
        place, is_rightwards = divmod(key, 2)
        here = slice(*np.searchsorted(places, [place, place + 1]))
        leaving = keys[here] == key
        own = here.start + np.flatnonzero(leaving & contradicts[here])
        start, stop = (
            (int(starts[own].max()), place) if is_rightwards else (place, int(stops[own].min()))
        )
        before, beyond = (start - 1, stop) if is_rightwards else (stop, start - 1)
        share = len(own) / max(depths[np.clip(before, 0, last)], 1)
        # Copies of one read count once. So do those of an amplicon, which end in an adapter.
        count = len(np.unique(clips["bases"][own]))
        if share < (_MIN_SHARE_OF_TWO if count >= _MIN_READS else _MIN_SHARE):
            continue
        # Where reads leave to both sides, it may be an insertion: see `_confirmed`.
        near = slice(*np.searchsorted(places, [place - MIN_CLIP, place + MIN_CLIP + 1]))
        is_one_sided = (rightwards[near] == is_rightwards).all()
        rivals = int(depths[np.clip(beyond, 0, last)])
        far_end = int(far_ends[own].min() if is_rightwards else far_ends[own].max())
        nearness = max(stop - start, 1) / max(abs(place - far_end), stop - start, 1)
        chance = max(_chance_to_lead(count, int(leaving.sum()), rivals), nearness**rivals)
        is_clear = bool(is_one_sided) and share >= _MIN_SHARE and chance < _MAX_CHANCE
        join = Contradiction(segment, start, stop)
        yield _Leaving(join, bool(is_rightwards), count, far_end, is_clear)


def _chance_to_lead(count: int, leaving: int, rivals: int) -> float:
    """That the `count` reads which come from furthest would all be among those that leave."""
    return comb(leaving, count) / comb(leaving + rivals, count)


def _confirmed(leavings: list[_Leaving]) -> list[Contradiction]:
    """Those that chance does not explain, or that the reads of both sides leave."""
    found = [x.join for x in leavings if x.contradicting >= _MIN_READS and x.is_clear]
    for left in (each for each in leavings if each.rightwards):
        for right in (each for each in leavings if not each.rightwards):
            start, stop = right.join.start, left.join.stop
            spanned = max(start - left.join.start, right.join.stop - stop)
            is_one_join = left.far_end < start <= stop < right.far_end and spanned < MIN_CLIP
            if is_one_join and left.contradicting + right.contradicting >= _MIN_READS:
                found.append(Contradiction(left.join.segment, start, stop))
    return found


def _merged(found: list[Contradiction]) -> list[Contradiction]:
    """One for each join, though reads and pairs, and both sides, tell of it."""
    merged: list[Contradiction] = []
    for each in sorted(found):
        if merged and merged[-1].segment == each.segment and each.start <= merged[-1].stop:
            merged[-1] = each._replace(stop=min(each.stop, merged[-1].stop))
        else:
            merged.append(each)
    return merged
