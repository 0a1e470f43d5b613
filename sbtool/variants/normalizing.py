"""The one form in which equal variants look alike, and the padding that a VCF adds to it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sbtool._arrays import Bytes, Indices, Int64s, Mask, Spans
from sbtool.sequence._bases import matching
from sbtool.sequence.bases import end_to_end, flanked, parts_of, translated
from sbtool.variants.table import Variants
from sbtool.variants.vcf_file import VCF_BASES

# Given a mask of variants and a position on the contig of each: the base there, or 0 for none.
BasesAt = Callable[[Mask, Int64s], Bytes]
_VCF_LETTERS = np.frombuffer(b"\0" + VCF_BASES[1:], np.uint8)


def in_vcf_letters(sequences: Spans) -> Spans:
    return translated(sequences, VCF_BASES)


def normalized(variants: Variants, sequences: Spans) -> Variants:
    """As short and as far left as can be, and without those that change nothing.

    Here and in its two steps, each variant must have one ALT.
    """
    variants = trimmed(variants, sequences)
    return moved(variants, -room_to_the_left(variants, sequences))


def trimmed(variants: Variants, sequences: Spans) -> Variants:
    old, new = variants.refs(sequences), variants.alts
    shorter = np.minimum(old.sizes, new.sizes)
    right = matching(old.data, old.stops, new.data, new.stops, shorter, backwards=True)
    left = matching(old.data, old.starts, new.data, new.starts, shorter - right)
    starts = old.starts - sequences.starts[variants.contigs]
    bases = parts_of(new, left, new.sizes - right)
    variants = replace(variants, starts=starts + left, stops=starts + old.sizes - right, alts=bases)
    changes = (variants.stops > variants.starts) | (bases.sizes > 0)
    return variants if changes.all() else variants.take(changes)


def room_to_the_left(variants: Variants, sequences: Spans) -> Int64s:
    """How far each trimmed indel could move: over its own bases, then over each further copy."""
    rows = np.flatnonzero(variants.is_indel)
    indels = variants.take(rows)
    old, new, text = indels.refs(sequences), indels.alts, sequences.data
    over_own = matching(
        text, old.starts, new.data, new.stops, np.minimum(indels.starts, new.sizes), backwards=True
    )
    rest = np.where(over_own == new.sizes, indels.starts - new.sizes, 0)
    room = np.zeros(len(variants), np.int64)
    room[rows] = over_own + matching(
        text, old.starts - new.sizes, text, old.stops, rest, backwards=True
    )
    return room


def room_to_the_right(variants: Variants, sequences: Spans) -> Int64s:
    """`room_to_the_left`, the other way."""
    rows = np.flatnonzero(variants.is_indel)
    indels = variants.take(rows)
    old, new, text = indels.refs(sequences), indels.alts, sequences.data
    left = sequences.stops[indels.contigs] - old.stops
    over_own = matching(text, old.stops, new.data, new.starts, np.minimum(left, new.sizes))
    rest = np.where(over_own == new.sizes, left - new.sizes, 0)
    room = np.zeros(len(variants), np.int64)
    room[rows] = over_own + matching(text, old.stops + new.sizes, text, old.starts, rest)
    return room


def moved(variants: Variants, shifts: Indices) -> Variants:
    """With indels so far to the right, within their repeats. An insertion's bases go round."""
    new, sizes = variants.alts, variants.alts.sizes
    turn = shifts % np.maximum(sizes, 1)
    bases = end_to_end(parts_of(new, turn, sizes), parts_of(new, 0, turn))
    return replace(
        variants, starts=variants.starts + shifts, stops=variants.stops + shifts, alts=bases
    )


def distinct(variants: Variants) -> Variants:
    """The first of each that are equal, among variants in order of place."""
    return variants.take(first_equals(variants) == np.arange(len(variants)))


def first_equals(variants: Variants) -> Int64s:
    """Per variant, among variants in order of place: the first that is equal to it."""
    follows = np.zeros(len(variants), bool)
    follows[1:] = (np.diff(variants.contigs) == 0) & (np.diff(variants.starts) == 0)
    rows = np.flatnonzero(follows | np.roll(follows, -1))
    rivals, firsts = variants.take(rows), np.arange(len(variants))
    columns = (x.tolist() for x in (rivals.contigs, rivals.starts, rivals.stops, rivals.alts))
    seen: dict[tuple[object, ...], int] = {}
    firsts[rows] = list(map(seen.setdefault, zip(*columns, strict=True), rows.tolist()))
    return firsts


def padded(
    variants: Variants, refs: Spans, bases_at: BasesAt, also: Mask | bool = False, unknown: int = 0
) -> tuple[Variants, Spans]:
    """The variants and their REFs as a VCF has them, where no allele may be empty.

    One with an empty allele gets the base before it, else the one after, else the letter
    `unknown`. Those marked `also` get the base before them, if there is one.
    """
    has_empty = (refs.sizes == 0) | variants.with_any(variants.alts.sizes == 0)
    before, after = np.zeros((2, len(variants)), np.uint8)
    wanted = has_empty | also
    before[wanted] = bases_at(wanted, variants.starts[wanted] - 1)
    if (at_start := has_empty & (before == 0)).any():
        following = bases_at(at_start, variants.stops[at_start])
        after[at_start] = np.where(following, following, unknown)

    before, after, owners = _VCF_LETTERS[before], _VCF_LETTERS[after], variants.alt_owners
    alts = flanked(variants.alts, before[owners], after[owners])
    starts, stops = variants.starts - (before > 0), variants.stops + (after > 0)
    return replace(variants, starts=starts, stops=stops, alts=alts), flanked(refs, before, after)


def padded_on(variants: Variants, sequences: Spans) -> tuple[Variants, Spans]:
    """`padded`, where the contigs are at hand as sequences."""

    def bases_at(rows: Mask, positions: Int64s) -> Bytes:
        contigs = sequences.take(variants.contigs[rows])
        inside = (positions >= 0) & (positions < contigs.sizes)
        bases = np.zeros(len(positions), np.uint8)
        bases[inside] = contigs.data[(contigs.starts + positions)[inside]]
        return bases

    return padded(variants, variants.refs(sequences), bases_at)


def around_circles(variants: Variants, lengths: Int64s, circular: Mask) -> Variants:
    """Moves what lies in a circle's repeated end, past its length, to its start.

    A variant across the origin becomes two, of one allele. One longer than the circle is left out.
    """
    on_circle, lengths = circular[variants.contigs], np.maximum(lengths[variants.contigs], 1)
    turns = np.where(on_circle, variants.starts // lengths * lengths, 0)
    variants = replace(variants, starts=variants.starts - turns, stops=variants.stops - turns)
    crosses = on_circle & (variants.stops > lengths)
    if not crosses.any():
        return variants
    fitting = crosses & (variants.stops - variants.starts <= lengths)
    whole, origin = variants.take(fitting), lengths[fitting]
    cut = origin - whole.starts
    before = replace(whole, stops=origin, alts=parts_of(whole.alts, 0, cut))
    rest = parts_of(whole.alts, cut, whole.alts.sizes)
    after = replace(whole, starts=0 * origin, stops=whole.stops - origin, alts=rest)
    return Variants.joined([variants.take(~crosses), before, after])
