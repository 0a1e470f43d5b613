"""Measures a library's fragments on the pairs whose mates lie on one segment."""

from typing import NamedTuple

import numpy as np

from sbtool.mapping.pair_links import Mates

PAIR = np.dtype([("orientation", np.int8), ("size", np.int64), ("segment_length", np.int64)])
# Each with the mates that must be turned to face each other: the first, the second.
ORIENTATIONS = {
    "inward": (False, False),
    "outward": (True, True),
    "same strand, in order": (False, True),
    "same strand, reversed": (True, False),
}

_MIN_PAIRS = 20  # their median is then within a third of a standard deviation
_MIN_AGREEMENT = 0.6  # the share of pairs in the commonest orientation
_DEVIATIONS_PER_MEDIAN = 1.4826  # for a normal distribution
_MIN_SPREAD = 2.0  # bases: amplicons have none, and a small indel must still fit
_BINS = 40  # of the report's histogram


class InsertSize(NamedTuple):
    orientation: str
    fragment: int  # the median size
    spread: float  # the standard deviation, were there no outliers
    bin_width: int
    histogram: list[int]  # pairs by size, from 0

    @property
    def mates(self) -> Mates:
        spread = max(self.spread, _MIN_SPREAD)
        return Mates(*ORIENTATIONS[self.orientation], self.fragment, spread)


def pairs_on_one_segment(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """From the hits of both mates."""
    opposed = first["vertex"] != second["vertex"]
    # Both mates as ranges of the first one's vertex.
    start, stop = -first["begin"], first["read_length"] - first["begin"]
    other_start = np.where(opposed, second["end"] - second["read_length"], -second["begin"])
    other_stop = other_start + second["read_length"]
    ahead = np.where(opposed, other_stop > start, other_start >= start)
    pairs = np.empty(len(first), PAIR)
    pairs["orientation"] = 2 * ~opposed + ~ahead
    pairs["size"] = np.where(ahead, other_stop - start, stop - other_start)
    pairs["segment_length"] = first["end"] - first["begin"]
    return pairs


def measure_insert_size(pairs: np.ndarray) -> InsertSize | None:
    """None if too few pairs tell, or if they agree on no orientation."""
    if len(pairs) < _MIN_PAIRS:
        return None
    # A short segment holds only the short fragments.
    on_longest = pairs[pairs["segment_length"] >= np.median(pairs["segment_length"])]
    pairs = pairs[pairs["segment_length"] >= 2 * np.median(on_longest["size"])]
    orientation = int(np.bincount(pairs["orientation"], minlength=1).argmax())
    sizes = pairs["size"][pairs["orientation"] == orientation]
    if len(sizes) < max(_MIN_PAIRS, _MIN_AGREEMENT * len(pairs)):
        return None
    size = int(np.median(sizes))
    spread = round(_DEVIATIONS_PER_MEDIAN * float(np.median(abs(sizes - size))), 1)
    width = int(max(size + 6 * spread, 1.5 * size)) // _BINS + 1
    histogram = np.bincount(sizes[sizes < width * _BINS] // width, minlength=_BINS)
    return InsertSize(list(ORIENTATIONS)[orientation], size, spread, width, histogram.tolist())
