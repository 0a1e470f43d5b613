"""Alleles as changes to sequences, and the one form in which equal changes look alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int64s, Mask, Spans
from sbtool.sequence._bases import matching
from sbtool.sequence.bases import end_to_end, packed, parts_of, translated
from sbtool.variants.vcf_file import VCF_BASES


class Verdict(IntEnum):
    """What an allele is taken for. Of two verdicts on one allele, the lower is told."""

    REAL = 0
    UNJUDGED = 1
    ERROR = 2
    REPEAT = 3


FILTERS = ("PASS", ".", "LowDepth", "Repeat")  # by verdict

THIS_CLEANING = np.iinfo(np.int32).max  # the `k` of what was not carried from an earlier one
FACTS = np.dtype(
    [
        ("allele", np.int64),  # the same in each part, or copy, of one allele
        ("k", np.int32),
        ("round", np.int32),
        ("depth", float),
        ("kept_depth", float),
        ("verdict", np.uint8),
    ]
)


class Change(NamedTuple):
    start: int
    stop: int
    bases: bytes


@dataclass(frozen=True)
class Unplaced:
    """How many alleles have no edit, and how many of those are errors."""

    alleles: int
    errors: int

    @classmethod
    def among(cls, every: NDArray[Any], placed: NDArray[Any]) -> "Unplaced":
        """Both are tables of FACTS."""
        lost = every[~np.isin(every["allele"], placed["allele"])]
        errors = lost[lost["verdict"] == Verdict.ERROR]
        return cls(len(np.unique(lost["allele"])), len(np.unique(errors["allele"])))

    def __add__(self, other: "Unplaced") -> "Unplaced":
        return Unplaced(self.alleles + other.alleles, self.errors + other.errors)


@dataclass(frozen=True, eq=False)
class Edits:
    """Each puts `bases` in place of `starts` to `stops` of a segment's forward strand.

    Either side may be empty: the base that pads an indel in a VCF is no part of an edit.
    """

    segments: Int64s
    starts: Int64s
    stops: Int64s
    bases: Spans
    facts: NDArray[Any]

    @classmethod
    def joined(cls, parts: "Sequence[Edits]") -> "Edits":
        places = [np.stack([part.segments, part.starts, part.stops]) for part in parts]
        segments, starts, stops = np.concatenate([np.zeros((3, 0), np.int64), *places], axis=1)
        facts = np.concatenate([np.zeros(0, FACTS), *(part.facts for part in parts)])
        return cls(segments, starts, stops, Spans.joined([part.bases for part in parts]), facts)

    def __len__(self) -> int:
        return len(self.segments)

    def take(self, rows: Indices | Mask) -> "Edits":
        places = self.segments[rows], self.starts[rows], self.stops[rows]
        return Edits(*places, self.bases.take(rows), self.facts[rows])

    def replaced(self, sequences: Spans) -> Spans:
        """The bases that each edit takes out."""
        return parts_of(sequences.take(self.segments), self.starts, self.stops)


def in_vcf_letters(sequences: Spans) -> Spans:
    return translated(packed(sequences), VCF_BASES)


def normalized(edits: Edits, sequences: Spans) -> Edits:
    """As short and as far left as can be, and without those that change nothing."""
    edits = _trimmed(edits, sequences)
    edits = edits.take((edits.stops > edits.starts) | (edits.bases.sizes > 0))
    return _insertions_moved_left(_deletions_moved_left(edits, sequences), sequences)


def _trimmed(edits: Edits, sequences: Spans) -> Edits:
    old, new = edits.replaced(sequences), edits.bases
    shorter = np.minimum(old.sizes, new.sizes)
    right = matching(old.data, old.stops, new.data, new.stops, shorter, backwards=True)
    left = matching(old.data, old.starts, new.data, new.starts, shorter - right)
    starts = old.starts - sequences.starts[edits.segments]
    bases = parts_of(new, left, new.sizes - right)
    return replace(edits, starts=starts + left, stops=starts + old.sizes - right, bases=bases)


def _deletions_moved_left(edits: Edits, sequences: Spans) -> Edits:
    """A deletion moves one base left wherever its last base is also the one before it."""
    old, room = edits.replaced(sequences), np.where(edits.bases.sizes == 0, edits.starts, 0)
    shifts = matching(old.data, old.starts, old.data, old.stops, room, backwards=True)
    return replace(edits, starts=edits.starts - shifts, stops=edits.stops - shifts)


def _insertions_moved_left(edits: Edits, sequences: Spans) -> Edits:
    """An insertion moves over its own bases, then over each further copy of them."""
    text, at, new = sequences.data, edits.replaced(sequences).starts, edits.bases
    room, sizes = np.where(edits.starts == edits.stops, edits.starts, 0), new.sizes
    shifts = matching(text, at, new.data, new.stops, np.minimum(room, sizes), backwards=True)
    room = np.where(shifts == sizes, room - sizes, 0)
    shifts += matching(text, at - sizes, text, at, room, backwards=True)
    turn = sizes - shifts % np.maximum(sizes, 1)
    bases = end_to_end(parts_of(new, turn, sizes), parts_of(new, 0, turn))
    return replace(edits, starts=edits.starts - shifts, stops=edits.stops - shifts, bases=bases)


def padded(edits: Edits, sequences: Spans) -> Edits:
    """As a VCF has them: an indel with the base before it, else the one after, else none."""
    indel = (edits.starts == edits.stops) | (edits.bases.sizes == 0)
    own = sequences.take(edits.segments)
    starts = edits.starts - (indel & (edits.starts > 0))
    stops = edits.stops + (indel & (edits.starts == 0) & (edits.stops < own.sizes))
    pieces = parts_of(own, starts, edits.starts), edits.bases, parts_of(own, edits.stops, stops)
    return replace(edits, starts=starts, stops=stops, bases=end_to_end(*pieces))


def around_circles(edits: Edits, lengths: Int64s, circular: Mask) -> Edits:
    """Moves what lies in a circle's repeated end, past its length, to its start.

    An edit across the origin becomes two, of one allele. One longer than the circle is left out.
    """
    on_circle, lengths = circular[edits.segments], np.maximum(lengths[edits.segments], 1)
    turns = np.where(on_circle, edits.starts // lengths * lengths, 0)
    edits = replace(edits, starts=edits.starts - turns, stops=edits.stops - turns)
    crosses = on_circle & (edits.stops > lengths)
    if not crosses.any():
        return edits
    fitting = crosses & (edits.stops - edits.starts <= lengths)
    whole, origin = edits.take(fitting), lengths[fitting]
    cut = origin - whole.starts
    before = replace(whole, stops=origin, bases=parts_of(whole.bases, 0, cut))
    rest = parts_of(whole.bases, cut, whole.bases.sizes)
    after = replace(whole, starts=0 * origin, stops=whole.stops - origin, bases=rest)
    return Edits.joined([edits.take(~crosses), before, after])
