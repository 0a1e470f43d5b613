"""Splits an allele of several nearby variants into those variants."""

import re
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import edlib
import numpy as np

from sbtool._arrays import Spans
from sbtool.variants.table import Change, Variants

_MAX_CELLS = 1 << 22  # of an alignment with gaps
# Alleles that differ this often, and once for every four bases that they share, are unrelated.
_UNRELATED_CHANGES, _UNRELATED_SHARE = 6, 0.25


def split(variants: Variants, sequences: Spans) -> Variants:
    """Each variant, of one ALT, as its SNPs and indels. They all get its info."""
    pairs = zip(variants.refs(sequences).tolist(), variants.alts.tolist(), strict=True)
    places, alts = [], []
    for row, (ref, alt) in enumerate(pairs):
        for change in split_allele(ref, alt):
            places.append((row, change.start, change.stop))
            alts.append(change.alt)
    rows, starts, stops = np.array(places, np.int64).reshape(-1, 3).T
    wholes = variants.take(rows)
    starts, stops = wholes.starts + starts, wholes.starts + stops
    return replace(wholes, starts=starts, stops=stops, alts=Spans.of(alts))


def split_allele(ref: bytes, alt: bytes) -> list[Change]:
    """SNPs and indels that together turn `ref` into `alt`; one change if these do not align."""
    whole = [Change(0, len(ref), alt)]
    if not ref or not alt or len(ref) == len(alt) == 1:
        return whole
    changes = _substitutions(ref, alt, 0) if len(ref) == len(alt) else []
    if not changes or len(changes) > edlib.align(ref, alt)["editDistance"]:
        if len(ref) * len(alt) > _MAX_CELLS:
            return whole
        changes = _aligned(ref, alt)
    shared = len(ref) - sum(change.stop - change.start for change in changes)
    unrelated = len(changes) >= max(_UNRELATED_CHANGES, _UNRELATED_SHARE * shared)
    return whole if unrelated else changes


def _substitutions(ref: bytes, alt: bytes, origin: int) -> list[Change]:
    differences = (int.from_bytes(ref) ^ int.from_bytes(alt)).to_bytes(len(ref))
    places = (found.start() for found in re.finditer(rb"[^\0]", differences))
    return [Change(origin + at, origin + at + 1, alt[at : at + 1]) for at in places]


def _aligned(ref: bytes, alt: bytes) -> list[Change]:
    corners = _aligner().align(ref.decode(), alt.decode())[0].coordinates.T.tolist()
    changes = []
    for (start, alt_start), (stop, alt_stop) in pairwise(corners):
        bases = alt[alt_start:alt_stop]
        if start == stop or not bases:
            changes.append(Change(start, stop, bases))
        else:
            changes += _substitutions(ref[start:stop], bases, start)
    return changes


@cache
def _aligner() -> Any:
    """Opening a gap costs more than extending one, which keeps an indel in one piece."""
    from Bio.Align import PairwiseAligner

    scores = {"mismatch_score": -4, "open_gap_score": -7, "extend_gap_score": -1}
    return PairwiseAligner(match_score=1, **scores)
