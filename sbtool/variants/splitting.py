"""Splits an allele of several variants into those variants."""

from dataclasses import replace
from hashlib import sha1

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.sequence.bases import packed, parts_of
from sbtool.variants._base_by_base import all_short_differences
from sbtool.variants.alignment import align
from sbtool.variants.normalizing import trimmed
from sbtool.variants.table import Variants

# The alignments of long alleles, by a digest of both sequences. Rows are as `_differences` gives.
Alignments = dict[bytes, Int64s]


def split(variants: Variants, sequences: Spans, known: Alignments | None = None) -> Variants:
    """Each variant, of one ALT, as the trimmed changes that aligning it shows, in order.

    They all get its info. The letters must be those of a VCF.
    """
    return split_with_inversions(variants, sequences, known)[0]


def split_with_inversions(
    variants: Variants, sequences: Spans, known: Alignments | None = None
) -> tuple[Variants, Mask]:
    """`split`, and which of the changes are inversions."""
    variants = trimmed(variants, sequences)
    is_simple = variants.is_indel | variants.is_snp
    if is_simple.all():
        return variants, np.zeros(len(variants), bool)
    refs, counts = variants.refs(sequences), np.ones(len(variants), np.int64)
    counts[~is_simple], short = all_short_differences(
        *refs.take(~is_simple).arrays, *variants.alts.take(~is_simple).arrays
    )
    is_long = counts < 0
    long = [_remembered(refs[row], variants.alts[row], known) for row in np.flatnonzero(is_long)]
    counts[is_long] = list(map(len, long))
    rows = np.arange(len(variants)).repeat(counts)

    table = np.zeros((len(rows), 5), np.int64)
    table[:, 1], table[:, 3] = refs.sizes[rows], variants.alts.sizes[rows]
    table[(~is_simple & ~is_long)[rows], :4] = short
    table[is_long[rows]] = np.concatenate([table[:0], *long])
    starts, stops, alt_starts, alt_stops, inverted = table.T
    wholes = variants.take(rows)
    alts = packed(parts_of(wholes.alts, alt_starts, alt_stops))
    places = wholes.contigs, wholes.starts + starts, wholes.starts + stops
    parts = trimmed(Variants(*places, alts, np.arange(len(rows))), sequences)
    return replace(parts, info=wholes.info.take(parts.info)), inverted[parts.info] > 0


def _remembered(ref: bytes, alt: bytes, known: Alignments | None) -> Int64s:
    if known is None:
        return _differences(ref, alt)
    key = b"".join(sha1(text, usedforsecurity=False).digest() for text in (ref, alt))
    if key not in known:
        known[key] = _differences(ref, alt)
    return known[key]


def _differences(ref: bytes, alt: bytes) -> Int64s:
    """A row for each: its start and stop in REF and in ALT, and 1 for an inversion."""
    rows, growth = [], 0
    for start, stop, bases, is_inversion in align(ref, alt):
        rows.append((start, stop, start + growth, start + growth + len(bases), is_inversion))
        growth += len(bases) - (stop - start)
    return np.array(rows, np.int64).reshape(-1, 5)
