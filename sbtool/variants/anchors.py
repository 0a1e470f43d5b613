"""Anchors: the exact matches that an alignment of two sequences is hung on."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s
from sbtool.variants import _anchors

MIN_SEED = 10  # shorter matches are mostly chance
_MAX_SEED = 31  # fills a word
_FIRST_SLACK = 512  # diagonals; enough unless the two have long indels in both directions


class Anchor(NamedTuple):
    start: int
    alt_start: int
    size: int


def chained_anchors(ref: bytes, alt: bytes) -> list[Anchor]:
    """In order along both, and without overlap."""
    if len(ref) >= len(alt):
        return list(map(Anchor._make, _chain(ref, alt).tolist()))
    return list(map(Anchor._make, _chain(alt, ref)[:, (1, 0, 2)].tolist()))


def _chain(longer: bytes, shorter: bytes) -> Int64s:
    # Longer sequences have longer matches by chance, and can do with fewer seeds.
    k = min(max(len(longer).bit_length() + 2, MIN_SEED), _MAX_SEED)
    matches = _anchors.exact_matches(longer, shorter, k, max(k - 12, 1))
    if not len(matches):
        return matches
    matches = matches[np.lexsort((matches[:, 0], matches[:, 1]))]

    # A chain that strays n diagonals beyond those of the two ends loses n bases by it.
    diagonals = matches[:, 0] - matches[:, 1]
    strays = np.maximum(-diagonals, diagonals - (len(longer) - len(shorter)))
    start, end = [(0, 0, 0)], [(len(longer), len(shorter), 0)]
    tried = strays <= _FIRST_SLACK
    score, chain = _anchors.best_chain(np.concatenate([start, matches[tried], end]))
    if ((hopeful := strays <= len(shorter) - score) & ~tried).any():
        _, chain = _anchors.best_chain(np.concatenate([start, matches[hopeful], end]))
    return chain
