"""What is known of each allele that cleaning drops, as the info of its variants."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int64s, Mask, Spans, unique
from sbtool.sequence.bases import packed
from sbtool.variants.table import Filter, Variants

THIS_CLEANING = np.iinfo(np.int32).max  # the `k` of what was not carried from an earlier one
ALLELE_INFO = np.dtype(
    [
        ("allele", np.int64),  # the same in each part, or copy, of one dropped route
        ("route", np.int64),  # the same in each part of one copy
        ("part", np.int64),  # the same in the pieces of a part that lies on several segments
        ("change", np.int32),  # its number within the part, once that is split
        ("inverted", bool),
        ("turned", bool),  # whether the route lies on the other strand
        ("head", np.int64),  # the bases of the route's place before this part
        ("tail", np.int64),  # and after it
        ("k", np.int32),
        ("round", np.int32),
        ("depth", float),
        ("kept_depth", float),
        ("filter", np.uint8),
    ]
)
_NO_ROWS = np.zeros(0, np.int64)
NO_VARIANTS = Variants(_NO_ROWS, _NO_ROWS, _NO_ROWS, Spans.of([]), np.zeros(0, ALLELE_INFO))


def mirrored_where(
    reverse: Mask, starts: Int64s, stops: Int64s, lengths: Int64s
) -> tuple[Int64s, Int64s]:
    """Ranges as the other strand counts them."""
    return np.where(reverse, lengths - stops, starts), np.where(reverse, lengths - starts, stops)


def turned_where(reverse: Mask, variants: Variants, lengths: Int64s) -> Variants:
    """With some as the other strand has them. `lengths` are those of each one's contig."""
    info = variants.info.copy()
    info["head"][reverse] = variants.info["tail"][reverse]
    info["tail"][reverse] = variants.info["head"][reverse]
    info["turned"] ^= reverse
    places = mirrored_where(reverse, variants.starts, variants.stops, lengths)
    return Variants(variants.contigs, *places, packed(variants.alts, reverse), info)


@dataclass(frozen=True)
class Unplaced:
    """How many alleles have no place on the contigs, and how many of those are of each kind."""

    alleles: int
    errors: int
    of_repeats: int = 0  # differences between copies

    @classmethod
    def among(cls, every: NDArray[Any], placed: NDArray[Any]) -> "Unplaced":
        """Both are tables of ALLELE_INFO."""
        return cls.of(every[~np.isin(every["allele"], placed["allele"])])

    @classmethod
    def of(cls, lost: NDArray[Any]) -> "Unplaced":
        kinds = lost, *(lost[lost["filter"] == x] for x in (Filter.LOW_DEPTH, Filter.REPEAT))
        return cls(*(len(unique(kind["allele"])) for kind in kinds))

    def without_repeats(self) -> "Unplaced":
        return Unplaced(self.alleles - self.of_repeats, self.errors)

    def __add__(self, other: "Unplaced") -> "Unplaced":
        return Unplaced(*map(sum, zip(astuple(self), astuple(other), strict=True)))
