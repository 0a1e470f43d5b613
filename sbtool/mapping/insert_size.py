"""Measures a library's fragments on the pairs whose mates lie on one segment."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Int64s, weighted_median
from sbtool.mapping.pair_links import Mates

PAIR = np.dtype([("orientation", np.int8), ("size", np.int64), ("segment_length", np.int64)])
# Each with the mates that must be turned to face each other: the first, the second.
ORIENTATIONS = {
    "inward": (False, False),
    "outward": (True, True),
    "same strand, in order": (False, True),
    "same strand, reversed": (True, False),
}

MIN_PAIRS = 20  # their median is then within a third of a standard deviation
_MIN_AGREEMENT = 0.6  # the share of pairs in the commonest orientation
# Pairs that one stands for. Else a chimeric one on the longest segment outweighs all.
_MAX_WEIGHT = 20
DEVIATIONS_PER_MEDIAN = 1.4826  # for a normal distribution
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


def measure_insert_size(
    pairs: np.ndarray, mapped_pairs: int, lengths: Int64s, depths: Floats
) -> tuple[InsertSize | None, float]:
    """Also how many pairs, on one segment or not, are like those.

    None if too few pairs tell, or if they agree on no orientation. The last two are per segment.
    """
    if len(pairs) < MIN_PAIRS:
        return None, 0
    # A long fragment seldom fits on one segment, so one that does stands for many.
    shares = _room(pairs["size"], lengths, depths) / _room(np.ones(1, int), lengths, depths)
    weights = 1 / np.maximum(shares, 1 / _MAX_WEIGHT)
    # But the pairs across the ends of a small circle look long too, so a plain majority counts.
    votes = np.bincount(pairs["orientation"]) / mapped_pairs
    if votes.max() < _MIN_AGREEMENT:
        votes = np.bincount(pairs["orientation"], weights) / weights.sum()
    orientation = int(votes.argmax())
    alike = pairs["orientation"] == orientation
    if alike.sum() < MIN_PAIRS or votes.max() < _MIN_AGREEMENT:
        return None, 0
    found = insert_size_of(list(ORIENTATIONS)[orientation], pairs["size"][alike], weights[alike])
    return found, float(weights[alike].sum())


def _room(sizes: Int64s, lengths: Int64s, depths: Floats) -> Floats:
    """Per size: the places where such a fragment lies on one segment, each counted by its depth."""
    order = np.argsort(-lengths)
    longer = np.searchsorted(-lengths[order], -sizes, "right")
    bases, reads = (np.append(0, np.cumsum(x[order]))[longer] for x in (lengths * depths, depths))
    room: Floats = bases - (sizes - 1) * reads
    return room


def insert_size_of(orientation: str, sizes: Int64s | Floats, weights: Floats) -> InsertSize:
    size = int(weighted_median(sizes, weights))
    spread = round(DEVIATIONS_PER_MEDIAN * weighted_median(abs(sizes - size), weights), 1)
    width = int(max(size + 6 * spread, 1.5 * size)) // _BINS + 1
    bins = (sizes[sizes < width * _BINS] // width).astype(int)
    return InsertSize(orientation, size, spread, width, np.bincount(bins, minlength=_BINS).tolist())
