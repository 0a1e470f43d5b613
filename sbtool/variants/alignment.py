"""Aligns the sequences of two routes, and gives their differences one by one.

Long sequences are cut at a chain of exact matches, and what lies between those is cut again, until
it is short enough to be aligned base by base. So the work beyond one scan follows the differences.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import ne
from typing import NamedTuple

from sbtool.sequence.bases import reverse_complement
from sbtool.variants._anchors import gap_cost, shared_ends
from sbtool.variants._base_by_base import (
    BASES_PER_CHANGE,
    FEW_CELLS,
    GAP_OPENING,
    MATCH,
    MIN_INVERSION,
    MIN_SEED,
    MISMATCH,
    differences,
    short_differences,
)
from sbtool.variants.anchors import Anchor, chained_anchors

MIN_INEXACT_INVERSION = 2 * MIN_SEED
_MAX_UNANCHORED = 200  # bases; longer stretches that are four fifths alike have an anchor


class Difference(NamedTuple):
    start: int
    stop: int
    alt: bytes
    is_inversion: bool


class _Pair(NamedTuple):
    """A stretch of each sequence."""

    start: int
    stop: int
    alt_start: int
    alt_stop: int
    is_inversion: bool = False

    @property
    def sizes(self) -> tuple[int, int]:
        return self.stop - self.start, self.alt_stop - self.alt_start

    def texts(self, ref: bytes, alt: bytes) -> tuple[bytes, bytes]:
        return ref[self.start : self.stop], alt[self.alt_start : self.alt_stop]

    def within(self, outer: "_Pair") -> "_Pair":
        """This one counts from the start of `outer`; the result, as `outer` does."""
        at, alt_at = outer.start, outer.alt_start
        places = at + self.start, at + self.stop, alt_at + self.alt_start, alt_at + self.alt_stop
        return _Pair(*places, self.is_inversion)

    def through(self, later: "_Pair") -> "_Pair":
        return _Pair(self.start, later.stop, self.alt_start, later.alt_stop)


class _Hole(NamedTuple):
    """Some gaps in a row, and the bases in them."""

    first: int
    last: int
    size: int


def align(ref: bytes, alt: bytes) -> list[Difference]:
    """The changes that turn `ref` into `alt`, in order. Both have the letters of a VCF.

    Each is a SNP, an indel, an inversion with all that differs in it, or a stretch that is replaced
    by an unrelated one.
    """
    found: list[_Pair] = []
    waiting = [_Pair(0, len(ref), 0, len(alt))]
    while waiting:
        pair = waiting.pop()
        is_snp = pair.sizes == (1, 1) and ref[pair.start] != alt[pair.alt_start]
        if is_snp or pair.is_inversion:
            found.append(pair)
            continue
        head, tail = shared_ends(*pair.texts(ref, alt))
        pair = _Pair(
            pair.start + head, pair.stop - tail, pair.alt_start + head, pair.alt_stop - tail
        )
        old, new = pair.texts(ref, alt)
        if not old or not new:
            found += [pair] * bool(old or new)
        elif short := short_differences(old, new):
            found += (_Pair(*row).within(pair) for row in short)
        elif parts := _cut(old, new):
            waiting += (part.within(pair) for part in reversed(parts))
        else:
            found += (part.within(pair) for part in _base_by_base(old, new))
    return [
        Difference(x.start, x.stop, alt[x.alt_start : x.alt_stop], x.is_inversion)
        for x in _joined(found)
    ]


def _cut(ref: bytes, alt: bytes) -> list[_Pair]:
    """The inversions, and the gaps between anchors; nothing where bases are to be aligned."""
    if _is_exact_inversion(ref, alt):
        return [_Pair(0, len(ref), 0, len(alt), is_inversion=True)]
    is_small = len(ref) * len(alt) <= FEW_CELLS
    if min(len(ref), len(alt)) < (MIN_INEXACT_INVERSION if is_small else MIN_SEED):
        return []
    anchors = chained_anchors(ref, alt)
    gaps = _gaps_between(anchors, len(ref), len(alt))
    parts = _with_inversions(ref, alt, gaps, anchors)
    if any(part.is_inversion for part in parts):
        return parts
    return parts if anchors and not is_small else []


def _is_exact_inversion(ref: bytes, alt: bytes) -> bool:
    """A palindrome with a few SNPs is none, though it may read so."""
    if not len(ref) == len(alt) >= MIN_INVERSION or ref != reverse_complement(alt):
        return False
    return BASES_PER_CHANGE * sum(map(ne, ref, alt)) > len(ref)


def _gaps_between(anchors: list[Anchor], size: int, alt_size: int) -> list[_Pair]:
    """One before each anchor, and one after the last."""
    return [
        _Pair(one.start + one.size, other.start, one.alt_start + one.size, other.alt_start)
        for one, other in pairwise([Anchor(0, 0, 0), *anchors, Anchor(size, alt_size, 0)])
    ]


def _with_inversions(
    ref: bytes, alt: bytes, gaps: list[_Pair], anchors: list[Anchor]
) -> list[_Pair]:
    parts, matched = list(gaps), [0, *accumulate(anchor.size for anchor in anchors)]
    for first, last, _ in reversed(_holes(gaps, matched)):
        hole = gaps[first].through(gaps[last])
        if found := _inversion_in(*hole.texts(ref, alt), matched[last] - matched[first]):
            inner = found.within(hole)
            before = _Pair(hole.start, inner.start, hole.alt_start, inner.alt_start)
            after = _Pair(inner.stop, hole.stop, inner.alt_stop, hole.alt_stop)
            parts[first : last + 1] = before, inner, after
    return parts


def _holes(gaps: list[_Pair], matched: list[int]) -> list[_Hole]:
    """The stretches that may be inverted. `matched` are the anchors' bases before each gap.

    A repeat in an inversion can match forwards, so a stretch goes on over anchors that are shorter
    than the unmatched bases on both sides of them.
    """
    holes: list[_Hole] = []
    for last, gap in enumerate(gaps):
        if max(gap.sizes) < MIN_SEED:
            continue
        hole, back = _Hole(last, last, max(gap.sizes)), len(holes) - 1
        while (
            back >= 0 and (between := matched[hole.first] - matched[holes[back].last]) < hole.size
        ):
            if between < holes[back].size:
                hole = _Hole(holes[back].first, last, sum(x.size for x in (*holes[back:], hole)))
                del holes[back:]
            back -= 1
        holes.append(hole)
    return holes


def _inversion_in(ref: bytes, alt: bytes, matched_forwards: int) -> _Pair | None:
    if min(len(ref), len(alt)) < MIN_INEXACT_INVERSION:
        return None
    turned = reverse_complement(alt)
    run = _densest_run(chained_anchors(ref, turned))
    if sum(anchor.size for anchor in run) < matched_forwards + MIN_INEXACT_INVERSION:
        return None
    start, turned_start, _ = run[0]
    stop, turned_stop = run[-1].start + run[-1].size, run[-1].alt_start + run[-1].size
    back = _extension(ref[:start][::-1], turned[:turned_start][::-1])
    on = _extension(ref[stop:], turned[turned_stop:])
    alt_start, alt_stop = len(alt) - turned_stop - on, len(alt) - turned_start + back
    return _Pair(start - back, stop + on, alt_start, alt_stop, is_inversion=True)


def _densest_run(anchors: list[Anchor]) -> list[Anchor]:
    """The anchors in a row whose bases most outnumber those between them."""
    best, best_score, first, score = slice(0), 0, 0, 0
    for at, (anchor, gap) in enumerate(zip(anchors, _gaps_between(anchors, 0, 0), strict=False)):
        score -= max(gap.sizes)
        if score <= 0:
            first, score = at, 0
        score += anchor.size
        if score > best_score:
            best, best_score = slice(first, at + 1), score
    return anchors[best]


def _extension(a: bytes, b: bytes) -> int:
    """How far they go on alike, past SNPs that lie too near the end to have an anchor beyond."""
    pairs = zip(a[: 2 * MIN_INEXACT_INVERSION], b, strict=False)
    scores = [0, *accumulate(MATCH if x == y else MISMATCH / 2 for x, y in pairs)]
    return scores.index(max(scores))


def _base_by_base(ref: bytes, alt: bytes) -> Sequence[_Pair]:
    whole, shorter = [_Pair(0, len(ref), 0, len(alt))], min(len(ref), len(alt))
    if len(ref) * len(alt) <= 1 or shorter > _MAX_UNANCHORED:
        return whole
    end = shorter + MIN_SEED
    if len(ref) * len(alt) <= FEW_CELLS or max(len(ref), len(alt)) <= 3 * end:
        return _aligned(ref, alt)

    # Beside one long gap only the longer one's ends can match, so its middle is stood in for.
    old, new = (x if len(x) == shorter else x[:end] + b"-" * end + x[-end:] for x in (ref, alt))
    found = list(_aligned(old, new))
    for at, pair in enumerate(found):
        if b"-" * end in b"".join(pair.texts(old, new)):
            hidden = _Pair(len(ref) - len(old), 0, len(alt) - len(new), 0)
            gap = pair.through(pair.within(hidden))
            return [*found[:at], gap, *(later.within(hidden) for later in found[at + 1 :])]
    return whole


@lru_cache(maxsize=1 << 12)  # the routes of a site share most of their differences
def _aligned(ref: bytes, alt: bytes) -> tuple[_Pair, ...]:
    found, are_unrelated = _with_gaps(ref, alt, GAP_OPENING)
    if are_unrelated:
        return (_Pair(0, len(ref), 0, len(alt)),)
    # Within a long gap a few bases match by chance, which must not be enough to cut it in two.
    opening = -gap_cost(abs(len(ref) - len(alt)))
    if opening < 2 * GAP_OPENING and sum(not min(pair.sizes) for pair in found) > 1:
        found = min(found, _with_gaps(ref, alt, opening)[0], key=_cost)
    return tuple(found)


def _with_gaps(ref: bytes, alt: bytes, opening: int) -> tuple[list[_Pair], bool]:
    rows, are_unrelated = differences(ref, alt, opening)
    return [_Pair(*row) for row in rows.tolist()], are_unrelated


def _cost(found: list[_Pair]) -> int:
    """With gaps that cost as those between anchors do, and the matches that each one takes."""
    return sum(
        MATCH - MISMATCH if min(x.sizes) else gap_cost(max(x.sizes)) + MATCH * x.sizes[0]
        for x in found
    )


def _joined(found: list[_Pair]) -> list[_Pair]:
    """Indels and replacements that touch are one replacement."""
    joined = found[:1]
    for pair in found[1:]:
        both = joined[-1], pair
        if pair.start == joined[-1].stop and not any(
            x.is_inversion or x.sizes == (1, 1) for x in both
        ):
            joined[-1] = joined[-1].through(pair)
        else:
            joined.append(pair)
    return joined
