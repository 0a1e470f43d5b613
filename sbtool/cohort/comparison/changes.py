"""The cohort's indels and large variants, each once, and which haplotypes have them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.cohort.calls import HaplotypeCalls
from sbtool.genomes._chains import MAX_REPEAT
from sbtool.genomes.differences import is_large
from sbtool.genomes.junctions import INVERSION, UNKNOWN_INSERTION, is_symbolic
from sbtool.genomes.places import as_one
from sbtool.variants.genotypes import MISSING
from sbtool.variants.normalizing import room_to_the_right
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.table import Change, Variants
from sbtool.variants.types import is_mostly_copied

_FLANK = 10  # bases on each side of a breakpoint that show it to be whole
_GUESS_SLACK = 20  # bases by which the place of a guessed insertion may be off
_SIZE_SLACK, _INVERSION_SLACK = 0.02, 0.1  # shares of a variant's size


class Changes(NamedTuple):
    table: Variants  # on places; the info says whether one is a guess
    alleles: NDArray[np.int8]  # a row per haplotype: 1 where it has a change, 0 or MISSING
    own_rows: list[Int64s]  # per haplotype: the row of each of its own changes


def gather_changes(text: np.ndarray, haplotypes: Sequence[HaplotypeCalls]) -> Changes:
    """A large variant keeps the form that its first carrier has."""
    rows: dict[Change, int] = {}
    listed: list[tuple[Change, bool]] = []
    large_nearby: defaultdict[int, list[int]] = defaultdict(list)

    def row_of(change: Change, is_guess: bool) -> int:
        if change.alt.startswith(b"<") or len(change.alt) >= MIN_STRUCTURAL:
            region = change.start // MAX_REPEAT
            for row in sorted(x for step in (-1, 0, 1) for x in large_nearby[region + step]):
                if _are_one_event(listed[row][0], change, is_guess or listed[row][1]):
                    return row
            large_nearby[region].append(len(listed))
        listed.append((change, is_guess))
        return len(listed) - 1

    own_rows = []
    for own in (haplotype.changes for haplotype in haplotypes):
        changes = list(map(Change, own.starts.tolist(), own.stops.tolist(), own.alts.tolist()))
        for change, is_guess in zip(changes, own.info["is_guess"].tolist(), strict=True):
            if change not in rows:
                rows[change] = row_of(change, is_guess)
        own_rows.append(np.array([rows[change] for change in changes], np.int64))
    table = Variants.of_changes([x for x, _ in listed], np.array([x for _, x in listed], bool))
    margins = _Margins.of(table, text)
    alleles = np.empty((len(haplotypes), len(table)), np.int8)
    for row, haplotype, carried in zip(alleles, haplotypes, own_rows, strict=True):
        row[:] = np.where(_lacks(haplotype, table, margins), 0, MISSING)
        row[carried] = 1
    return Changes(table, alleles, own_rows)


def _are_one_event(one: Change, other: Change, is_guess: bool) -> bool:
    """Of large variants that bring bases. Two samples' copies of a prophage may differ by a SNP."""
    offset = max(abs(one.start - other.start), abs(one.stop - other.stop))
    if INVERSION in (one.alt, other.alt):
        slack = min(_INVERSION_SLACK * (one.stop - one.start), MAX_REPEAT)
        return one.alt == other.alt and offset <= slack
    if offset > _GUESS_SLACK * is_guess:
        return False
    if UNKNOWN_INSERTION in (one.alt, other.alt):
        return True
    # Copies of a tandem repeat are told apart by their number, however long the array.
    slack = min(_SIZE_SLACK * len(one.alt), MIN_STRUCTURAL)
    is_as_long = abs(len(one.alt) - len(other.alt)) <= slack
    return is_as_long and bool(is_mostly_copied(Spans.of([one.alt]), Spans.of([other.alt]))[0])


class _Margins(NamedTuple):
    """Per change: how far before and after a breakpoint an alignment must reach to rule it out."""

    before: Int64s
    after: Int64s
    is_large: Mask

    @classmethod
    def of(cls, changes: Variants, text: np.ndarray) -> "_Margins":
        symbolic = is_symbolic(changes)
        room = np.zeros(len(changes), np.int64)
        room[~symbolic] = room_to_the_right(changes.take(~symbolic), as_one(text))
        large = is_large(changes) | symbolic
        # The ends of an inversion lie in repeats, which the other orientation has too.
        repeat = np.minimum(changes.stops - changes.starts, MAX_REPEAT) * symbolic
        flank = np.where(large, _FLANK + repeat, 1)
        return cls(flank, flank + room, large)


def _lacks(haplotype: HaplotypeCalls, changes: Variants, margins: _Margins) -> Mask:
    """Per change: whether the haplotype is known to be as the backbone there, SNPs aside."""
    starts, stops, own = changes.starts, changes.stops, haplotype.changes
    whole = starts - margins.before, stops + margins.after
    of_small = haplotype.callable.hold(*whole) & haplotype.unbroken.hold(*whole)
    has_other_insertion = (starts == stops) & np.isin(starts, own.starts[own.starts == own.stops])

    of_large = haplotype.unbroken.hold(starts - margins.before, starts + margins.after)
    of_large |= haplotype.unbroken.hold(stops - margins.before, stops + margins.after)
    keeps_most = 2 * haplotype.callable.bases_in(starts, stops) > stops - starts
    of_large |= keeps_most & (changes.alts.sizes == 0)
    return np.where(margins.is_large, of_large, of_small & ~has_other_insertion)
