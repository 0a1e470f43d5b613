"""The stretches that some samples have and others lack."""

from bisect import bisect
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int64s, Mask, Spans, decode, encode, unique
from sbtool.cohort.comparison.members import Cohort
from sbtool.genomes.places import Intervals, contig_of, on_contigs
from sbtool.io.rows import Writable
from sbtool.variants.vcf_file import contig_names

MIN_STRETCH = 500  # bases
_MOST = 0.8  # a sample has a stretch, or lacks it, if that holds for this share of it
_ABSENT, _PRESENT, _UNSURE = range(3)
_CELLS = np.array(["0", "1", "."])


class Accessory(NamedTuple):
    stretches: Intervals
    states: NDArray[np.int8]  # a row per stretch, a column per sample

    def write(self, out: Writable, cohort: Cohort) -> None:
        contigs = contig_of(cohort.contigs, self.stretches.starts)
        starts = self.stretches.starts - cohort.contigs.starts[contigs]
        names = map(decode, contig_names(cohort.names).take(contigs).tolist())
        header = ["contig", "start", "end", "length", *(member.name for member in cohort.members)]
        out.write(encode("\t".join(header) + "\n"))
        for name, start, size, states in zip(
            names, starts.tolist(), self.stretches.sizes.tolist(), self.states, strict=True
        ):
            # A spreadsheet would take such a name for a formula.
            name = "'" * name.startswith(("+", "-", "@")) + name
            cells = name, str(start + 1), str(start + size), str(size), *_CELLS[states].tolist()
            out.write(encode("\t".join(cells) + "\n"))


def find_accessory(cohort: Cohort, is_thin: Mask) -> Accessory:
    """What a thin sample seems to lack, it may not have been read."""
    contigs = cohort.contigs
    gaps = [_gaps(member.calls.shared, contigs) for member in cohort.members]
    ends = [np.append(*own) for own, thin in zip(gaps, is_thin, strict=True) if not thin]
    cuts = _cuts(np.concatenate([contigs.starts[:0], *ends]), contigs)
    pieces = Intervals(cuts[:-1], cuts[1:])
    pieces = pieces.take(pieces.sizes >= MIN_STRETCH)

    states = np.full((len(pieces.starts), len(gaps)), _UNSURE, np.int8)
    for column, own, thin in zip(states.T, gaps, is_thin, strict=True):
        lacking = own.bases_in(*pieces) / pieces.sizes
        column[lacking <= 1 - _MOST] = _PRESENT
        column[(lacking >= _MOST) & ~thin] = _ABSENT
    opens = np.ones(len(states), bool)
    opens[1:] = (pieces.starts[1:] != pieces.stops[:-1]) | (states[1:] != states[:-1]).any(axis=1)
    stretches = Intervals(pieces.starts[opens], pieces.stops[np.roll(opens, -1)])
    states = states[opens]
    # A reference counts as one that has its own stretches, and lacks the others.
    is_told = (states == _ABSENT).any(axis=1)
    if cohort.backbone.is_reference:
        is_told |= stretches.starts >= len(cohort.backbone.contigs.data)
    return Accessory(stretches.take(is_told), states[is_told])


def _gaps(shared: Intervals, contigs: Spans) -> Intervals:
    gaps = on_contigs(~shared.mask(len(contigs.data)), contigs)
    return gaps.take(gaps.sizes >= MIN_STRETCH)


def _cuts(ends: Int64s, contigs: Spans) -> Int64s:
    """The contigs' ends; then those that most samples have, if no stretch gets too short."""
    cuts = unique(contigs.starts, contigs.stops).tolist()
    places, counts = np.unique(ends, return_counts=True)
    for place in places[np.argsort(-counts, kind="stable")].tolist():
        at = bisect(cuts, place)
        if at < len(cuts) and min(place - cuts[at - 1], cuts[at] - place) >= MIN_STRETCH:
            cuts.insert(at, place)
    return np.array(cuts, np.int64)
