"""What kind of change an allele is, by its alignment."""

from enum import IntEnum

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.sequence.bases import packed, parts_of
from sbtool.variants._anchors import copied_bases
from sbtool.variants._base_by_base import MIN_INVERSION, MIN_SEED
from sbtool.variants.alignment import MIN_INEXACT_INVERSION, Difference, align
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.table import Variants

# A structural variant is at least so many times as long as the changes beside or in it.
PREDOMINANCE = 4
_COPY_SEED = 16  # covers three quarters of a copy that is 95% alike, and little by chance


class Type(IntEnum):
    SNP = 0
    MNP = 1
    INSERTION = 2
    DELETION = 3
    INVERSION = 4
    DUPLICATION = 5
    COMPLEX = 6


TYPE_NAMES = ("SNP", "MNP", "insertion", "deletion", "inversion", "duplication", "complex")


def types_of(variants: Variants, sequences: Spans, inverted: Mask | None = None) -> Int64s:
    """Of variants as `split` gives them. Without `inverted`, the long ones are aligned again."""
    refs, alts = variants.refs(sequences), variants.alts
    old, new = refs.sizes, alts.sizes
    conditions = {  # the first that holds counts
        Type.INSERTION: old == 0,
        Type.DELETION: new == 0,
        Type.COMPLEX: old != new,
        Type.MNP: old > 1,
    }
    types: Int64s = np.select(list(conditions.values()), list(conditions), Type.SNP)
    types[_inversions(refs, alts) if inverted is None else inverted] = Type.INVERSION
    rows = np.flatnonzero((old == 0) & (new >= MIN_STRUCTURAL))
    starts, contigs = variants.starts[rows], sequences.take(variants.contigs[rows])
    around = parts_of(contigs, starts - new[rows], starts + new[rows])
    types[rows[is_mostly_copied(around, alts.take(rows))]] = Type.DUPLICATION
    return types


def is_mostly_copied(sources: Spans, texts: Spans) -> Mask:
    """Per text: whether its source has three quarters of it."""
    return _is_mostly(copied_bases(*sources.arrays, *texts.arrays, _COPY_SEED), texts.sizes)


def length_changes(variants: Variants, types: Int64s) -> Int64s:
    """A VCF's SVLEN: what each adds, or for an inversion its length."""
    sizes = variants.stops - variants.starts
    return np.where(types == Type.INVERSION, sizes, variants.alts.sizes - sizes)


def _inversions(refs: Spans, alts: Spans) -> Mask:
    inverted = np.zeros(len(refs), bool)
    for row in np.flatnonzero(np.minimum(refs.sizes, alts.sizes) >= MIN_INVERSION).tolist():
        found = structural_type(refs[row], align(refs[row], alts[row]))
        inverted[row] = bool(found and found[0] is Type.INVERSION)
    return inverted


def may_be_structural(refs: Spans, alts: Spans) -> Mask:
    """Whether `structural_type` can find one: the lengths differ, or the other strand is alike."""
    possible: Mask = np.abs(refs.sizes - alts.sizes) >= MIN_STRUCTURAL
    rest = np.flatnonzero(~possible)
    turned = copied_bases(*refs.take(rest).arrays, *packed(alts.take(rest), True).arrays, MIN_SEED)
    possible[rest] = turned >= MIN_INEXACT_INVERSION
    return possible


def structural_type(ref: bytes, changes: list[Difference]) -> tuple[Type, int] | None:
    """The one that accounts for most of what differs, if one does; and its bases.

    Copies of a repeat that are gained in one place make up for those lost in another.
    """
    inverted = sum(x.stop - x.start for x in changes if x.is_inversion)
    plain = [(x.stop - x.start, x.alt) for x in changes if not x.is_inversion]
    replaced = sum(min(size, len(bases)) for size, bases in plain)
    lost = sum(size for size, _ in plain) - replaced
    gained = sum(len(bases) for _, bases in plain) - replaced
    if inverted and inverted >= PREDOMINANCE * (replaced + max(lost, gained)):
        return Type.INVERSION, inverted
    insertions = b"N".join(bases for size, bases in plain if len(bases) - size >= MIN_STRUCTURAL)
    sides = *Spans.of([ref]).arrays, *Spans.of([insertions]).arrays
    copied = min(int(copied_bases(*sides, _COPY_SEED)[0]), gained)
    copied = gained if _is_mostly(copied, gained) else copied
    others = replaced + inverted
    for kind, bases, beside in (
        (Type.DELETION, lost - copied, others + gained - copied),
        (Type.DUPLICATION, copied - lost, others + gained - copied),
        (Type.INSERTION, gained, others + lost),
    ):
        if bases >= max(MIN_STRUCTURAL, PREDOMINANCE * beside):
            return kind, bases
    return None


def _is_mostly(part: Int64s | int, whole: Int64s | int) -> Mask:
    return np.less_equal(PREDOMINANCE * (whole - part), whole)
