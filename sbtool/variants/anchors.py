"""Anchors: the exact matches that an alignment of two sequences is hung on."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, offsets_of, unique
from sbtool.variants import _anchors
from sbtool.variants._base_by_base import MIN_SEED

_MAX_SEED = 31  # fills a word
# In a satellite, matches are many times as dense as this. Then the longest are chained first.
_FEW_MATCHES, _BASES_PER_MATCH = 1 << 15, 128
# Beyond so many bases each look-up of a seed waits for memory, so a sample is tried first.
_MAX_IN_CACHE = 1 << 17
_FIRST_SLACK = 512  # diagonals; enough unless the two have long indels in both directions


class Anchor(NamedTuple):
    start: int
    alt_start: int
    size: int


def chained_anchors(ref: bytes, alt: bytes) -> list[Anchor]:
    """In order along both, and without overlap."""
    if min(len(ref), len(alt)) < _MAX_IN_CACHE:
        return _chained(_matches(ref, alt), ref, alt)
    sampled = _matches(ref, alt, sampled=True)
    if not len(sampled):
        return []
    if len(sampled) >= _most_matches(ref, alt):  # some were left out, so repeats cannot be told
        return _chained(_matches(ref, alt), ref, alt)
    anchors: list[Anchor] = []
    start = alt_start = 0
    for sure in [*_chained(_outside_repeats(sampled), ref, alt), Anchor(len(ref), len(alt), 0)]:
        between = _anchors_between(ref[start : sure.start], alt[alt_start : sure.alt_start])
        anchors += (Anchor(start + x.start, alt_start + x.alt_start, x.size) for x in between)
        anchors.append(sure)
        start, alt_start = sure.start + sure.size, sure.alt_start + sure.size
    return anchors[:-1]


def _anchors_between(ref: bytes, alt: bytes) -> list[Anchor]:
    shorter = min(len(ref), len(alt))
    if shorter < MIN_SEED or (
        shorter >= _MAX_IN_CACHE and not len(_matches(ref, alt, sampled=True))
    ):
        return []
    return _chained(_matches(ref, alt), ref, alt)


def _matches(ref: bytes, alt: bytes, sampled: bool = False) -> Int64s:
    # Longer sequences have longer matches by chance, and can do with fewer seeds.
    k = min(max(max(len(ref), len(alt)).bit_length() + 2, MIN_SEED), _MAX_SEED)
    sparsity = (min(len(ref), len(alt)) // _MAX_IN_CACHE).bit_length() if sampled else 0
    return _anchors.exact_matches(ref, alt, k, max(k - 12, 1), _most_matches(ref, alt), sparsity)


def _most_matches(ref: bytes, alt: bytes) -> int:
    return max(_FEW_MATCHES, max(len(ref), len(alt)) // _BASES_PER_MATCH)


def _outside_repeats(matches: Int64s) -> Int64s:
    """Those that no other overlaps for most of their length. A sample may miss the right copy."""
    starts, stops = matches[:, 1], matches[:, 1] + matches[:, 2]
    cuts = unique(starts, stops)
    opened, closed = (np.searchsorted(np.sort(ends), cuts, "right") for ends in (starts, stops))
    alone_before = offsets_of(np.diff(cuts) * (opened - closed == 1)[:-1])
    alone = alone_before[np.searchsorted(cuts, stops)] - alone_before[np.searchsorted(cuts, starts)]
    return matches.compress(2 * alone > matches[:, 2], axis=0)


def _chained(matches: Int64s, ref: bytes, alt: bytes) -> list[Anchor]:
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
