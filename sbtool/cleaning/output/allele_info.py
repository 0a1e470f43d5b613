"""What is known of each allele that cleaning drops, as the info of its variants."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Spans
from sbtool.variants.table import Filter, Variants

THIS_CLEANING = np.iinfo(np.int32).max  # the `k` of what was not carried from an earlier one
ALLELE_INFO = np.dtype(
    [
        ("allele", np.int64),  # the same in each part, or copy, of one allele
        ("k", np.int32),
        ("round", np.int32),
        ("depth", float),
        ("kept_depth", float),
        ("filter", np.uint8),
    ]
)
_NO_ROWS = np.zeros(0, np.int64)
NO_VARIANTS = Variants(_NO_ROWS, _NO_ROWS, _NO_ROWS, Spans.of([]), np.zeros(0, ALLELE_INFO))


@dataclass(frozen=True)
class Unplaced:
    """How many alleles have no place on the contigs, and how many of those are errors."""

    alleles: int
    errors: int

    @classmethod
    def among(cls, every: NDArray[Any], placed: NDArray[Any]) -> "Unplaced":
        """Both are tables of ALLELE_INFO."""
        lost = every[~np.isin(every["allele"], placed["allele"])]
        errors = lost[lost["filter"] == Filter.LOW_DEPTH]
        return cls(len(np.unique(lost["allele"])), len(np.unique(errors["allele"])))

    def __add__(self, other: "Unplaced") -> "Unplaced":
        return Unplaced(self.alleles + other.alleles, self.errors + other.errors)
