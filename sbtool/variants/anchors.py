"""Anchors: the exact matches that an alignment of two sequences is hung on."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s
from sbtool.variants import _anchors

MIN_SEED = 10  # shorter matches are mostly chance
_MAX_SEED = 31  # fills a word
# In a satellite, matches are many times as dense as this. Then the longest are chained first.
_FEW_MATCHES, _BASES_PER_MATCH = 1 << 15, 128
_FIRST_SLACK = 512  # diagonals; enough unless the two have long indels in both directions


class Anchor(NamedTuple):
    start: int
    alt_start: int
    size: int


def chained_anchors(ref: bytes, alt: bytes) -> list[Anchor]:
    """In order along both, and without overlap."""
    # Longer sequences have longer matches by chance, and can do with fewer seeds.
    size = max(len(ref), len(alt))
    k = min(max(size.bit_length() + 2, MIN_SEED), _MAX_SEED)
    most = max(_FEW_MATCHES, size // _BASES_PER_MATCH)
    matches = _anchors.exact_matches(ref, alt, k, max(k - 12, 1), most)
    return list(map(Anchor._make, best_chain(matches, len(ref), len(alt)).tolist()))


def best_chain(matches: Int64s, size: int, alt_size: int) -> Int64s:
    """Of matches between two sequences of these sizes. Each is a row, as an Anchor."""
    if not len(matches):
        return matches
    if size < alt_size:
        return best_chain(matches.take((1, 0, 2), axis=1), alt_size, size).take((1, 0, 2), axis=1)
    matches = matches[np.lexsort((matches[:, 0], matches[:, 1]))]

    # A chain that strays n diagonals beyond those of the two ends loses n bases by it.
    diagonals = matches[:, 0] - matches[:, 1]
    strays = np.maximum(-diagonals, diagonals - (size - alt_size))
    start, end = [(0, 0, 0)], [(size, alt_size, 0)]
    tried = strays <= _FIRST_SLACK
    score, chain = _anchors.best_chain(np.concatenate([start, matches[tried], end]))
    if ((hopeful := strays <= alt_size - score) & ~tried).any():
        _, chain = _anchors.best_chain(np.concatenate([start, matches[hopeful], end]))
    return chain
