"""Gives each copy of a repeat, and each dead end, the bases of the reads that lie on it.

Cleaning left one sequence for all copies. A repeat that stays unresolved gets that of one copy,
as far as reads and pairs tie its differences together. A dead end may have been spelled by a few
reads with an error, where the k-mers of the others ran out.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Indices, Int64s, Mask, unique
from sbtool.assembly.forks import MIN_FRAGMENTS
from sbtool.assembly.layout import Layout
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH, typical_depths
from sbtool.graph.coverage import read_coverage
from sbtool.graph.flat import Graph
from sbtool.mapping.kept_reads import KeptBatch, Wanted
from sbtool.mapping.pair_links import LONGEST_INDEL
from sbtool.mapping.visits import Visits
from sbtool.sequence.bases import packed
from sbtool.variants.normalizing import first_equals, in_vcf_letters, normalized
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants

_MAX_REPEAT = 25_000  # bases: few accurate reads span more
_DEAD_END = 150  # bases: a short read
_MAX_DEPTH = 200  # more reads change no majority
_MIN_SHARE = 0.1  # of the reads at a place: one copy in ten
_FLANK = 3  # bases that a read needs on both sides of a difference, to show it or not


class _Placed(NamedTuple):
    """Stretches of reads, on the forward strands of the contigs."""

    fragments: Int64s
    contigs: Indices
    starts: Int64s
    stops: Int64s


def places_to_polish(graph: Graph) -> Wanted:
    """Before any read is mapped: all that a passage could lead through, and the dead ends."""
    depths, lengths = read_coverage(graph).depths, graph.lengths
    # Long reads pass long segments, but only a deep one can have copies.
    is_deep = depths >= typical_depths(graph, depths) * REPEAT_DEPTH
    may_repeat = (graph.adjacency.linked_ends == 2) & ((lengths <= _MAX_REPEAT) | is_deep)
    ends = _dead_ends(graph)
    return ends._replace(heads=np.where(may_repeat, lengths, ends.heads))


def _dead_ends(graph: Graph) -> Wanted:
    reach = _DEAD_END * (graph.adjacency.degrees == 0)
    return Wanted(reach[1::2], graph.lengths - reach[::2])


def find_corrections(layout: Layout, kept: KeptBatch, depths: Floats, reach: int) -> Variants:
    """Changes to the contigs, in order and apart. `depths` are of the mapped segments."""
    is_repeat = layout.copy_counts > 1
    is_repeat |= depths > REPEAT_DEPTH * typical_depths(layout.mapped, depths)
    visits = kept.visits
    wanted = is_repeat[visits.segments] | _dead_ends(layout.mapped).among(visits)
    wanted &= kept.bases.sizes > 0
    per_copy = (depths / layout.copy_counts)[visits.segments]
    wanted &= (visits.reads >> 1) % np.ceil(per_copy / _MAX_DEPTH).clip(1) == 0
    rows, copies = _choose_copies(layout, visits, np.flatnonzero(wanted), is_repeat, reach)

    starts, stops = layout.on_contigs(copies, visits.starts[rows], visits.stops[rows])
    placed = _Placed(visits.reads[rows] >> 1, layout.contigs[copies], starts, stops)
    bases = in_vcf_letters(packed(kept.bases.take(rows), layout.copies.placed[copies] & 1 == 1))
    sequences = in_vcf_letters(layout.work.graph.bases)
    reads = Variants(placed.contigs, starts, stops, bases, placed.fragments)
    seen = normalized(split(reads, sequences), sequences)
    return _chosen_by_reads(_changeable(seen, layout), placed)


def _choose_copies(
    layout: Layout, visits: Visits, rows: Indices, is_repeat: Mask, reach: int
) -> tuple[Indices, Indices]:
    """Those of the visits that are on one known copy, and that copy.

    A fragment's anchor is its longest visit to a segment that is no repeat. One without an anchor
    tells only of a copy that has none either.
    """
    fragments = visits.reads >> 1
    anchors = np.flatnonzero(~is_repeat[visits.segments])
    anchors = anchors[np.argsort((visits.stops - visits.starts)[anchors], kind="stable")]
    numbers = np.cumsum(np.diff(fragments, prepend=-1) != 0) - 1
    anchor_of = np.full(len(numbers), -1)
    anchor_of[numbers[anchors]] = anchors

    owners, copies = layout.copies_of(visits.segments[rows])
    own, anchor = rows[owners], anchor_of[numbers[rows[owners]]]
    anchor_copies = np.searchsorted(layout.copies.segments, visits.segments[anchor])
    contigs = layout.contigs[copies]
    here, here_reverse = _read_origins(layout, visits.take(own), copies)
    there, there_reverse = _read_origins(layout, visits.take(anchor), anchor_copies)
    distances, rings = abs(here - there), layout.rings[contigs]
    around = distances % np.maximum(rings, 1)
    distances = np.where(rings > 0, np.minimum(around, rings - around), distances)

    in_one_read = visits.reads[own] == visits.reads[anchor]
    follows_read = (distances <= LONGEST_INDEL) & (here_reverse == there_reverse)
    by_anchor = (anchor >= 0) & (contigs == layout.contigs[anchor_copies])
    by_anchor &= np.where(in_one_read, follows_read, distances <= reach)
    has_anchor = layout.shared_out((~is_repeat).astype(np.int64)) > 0
    is_placed = np.bincount(owners, by_anchor, len(rows))[owners] > 0
    fits = np.where(is_placed, by_anchor, ~has_anchor[contigs])
    fits &= np.bincount(owners, fits, len(rows))[owners] == 1
    return own[fits], copies[fits]


def _read_origins(layout: Layout, visits: Visits, copies: Indices) -> tuple[Int64s, Mask]:
    """Where on the contig each read would have its first base, and whether it runs backwards."""
    starts, stops = layout.on_contigs(copies, visits.starts, visits.stops)
    reverse = visits.reverse ^ (layout.copies.placed[copies] & 1 == 1)
    return np.where(reverse, stops + visits.read_starts, starts - visits.read_starts), reverse


def _changeable(changes: Variants, layout: Layout) -> Variants:
    """Without those in an overlap, which the contig's neighbour spells too."""
    graph, contigs = layout.work.graph, changes.contigs
    overlaps = graph.widest_overlaps()
    within = changes.starts > overlaps[2 * contigs]
    within &= changes.stops < graph.lengths[contigs] - overlaps[2 * contigs + 1]
    has_n = np.array([b"N" in alt for alt in changes.alts.tolist()], bool)
    return changes.take(within & ~has_n & layout.editable[contigs])


def _chosen_by_reads(seen: Variants, placed: _Placed) -> Variants:
    """From left to right. `seen` has a row for each change in each read, with its fragment."""
    seen = seen.take(np.lexsort((seen.stops, seen.starts, seen.contigs)))
    alleles = first_equals(seen)
    seen_by = np.unique(np.column_stack([alleles, seen.info]), axis=0)
    counts = np.bincount(seen_by[:, 0], minlength=len(seen))
    # Most are errors, too rare even if all fragments lie here with both mates.
    least = np.maximum(_MIN_SHARE * _reads_over(seen, placed) / 2, MIN_FRAGMENTS)
    shared = np.flatnonzero(counts >= least)
    order = np.argsort(placed.contigs, kind="stable")
    placed, chosen = _Placed._make(column[order] for column in placed), []
    for contig in unique(seen.contigs[shared]).tolist():
        own = slice(*np.searchsorted(placed.contigs, [contig, contig + 1]))
        phase = _Phase(placed.fragments[own], placed.starts[own], placed.stops[own])
        for site in _sites(seen, shared[seen.contigs[shared] == contig]):
            bounds = np.searchsorted(seen_by[:, 0], [site, site + 1]).T
            carriers = [seen_by[start:stop, 1] for start, stop in bounds]
            best = phase.choose(seen.starts[site].min(), seen.stops[site].max(), carriers)
            if best is not None:
                chosen.append(site[best])
    return replace(seen.take(np.array(chosen, np.int64)), info=np.zeros(len(chosen), []))


def _reads_over(changes: Variants, placed: _Placed) -> Int64s:
    """Per change: about how many reads cover it."""
    span = int(placed.stops.max(initial=0)) + 1
    origins, own = placed.contigs.astype(np.int64) * span, changes.contigs.astype(np.int64) * span
    begun = np.searchsorted(np.sort(origins + placed.starts), own + changes.starts - _FLANK)
    return begun - np.searchsorted(np.sort(origins + placed.stops), own + changes.stops + _FLANK)


def _sites(changes: Variants, rows: Indices) -> list[Indices]:
    """Those that exclude one another, together."""
    # In half bases, since an insertion lies between two and excludes a change of neither.
    starts, stops = 2 * changes.starts[rows], 2 * changes.stops[rows] - 1
    starts, stops = np.minimum(starts, stops), np.maximum.accumulate(np.maximum(starts, stops))
    bounds = np.flatnonzero(np.r_[True, starts[1:] >= stops[:-1], True])
    return [rows[start:stop] for start, stop in pairwise(bounds)]


class _Phase:
    """The fragments on one contig, and which of them are of the copy that is being spelled."""

    def __init__(self, fragments: Int64s, starts: Int64s, stops: Int64s) -> None:
        self._names, self._owners = np.unique(fragments, return_inverse=True)
        self._starts, self._stops = starts, stops
        self._agree, self._differ = np.zeros((2, len(self._names)), bool)

    def choose(self, start: int, stop: int, carriers: list[Int64s]) -> int | None:
        """Which of a site's changes to make, if any. Each is given as its fragments."""
        covering = (self._starts <= start - _FLANK) & (self._stops >= stop + _FLANK)
        here = unique(self._owners[covering])
        alleles = np.zeros(len(here), np.int64)
        for number, fragments in enumerate(carriers, 1):
            alleles[np.isin(self._names[here], fragments)] = number
        everyone = np.bincount(alleles, minlength=len(carriers) + 1)
        if everyone[1:].max() < max(_MIN_SHARE * len(here), MIN_FRAGMENTS):
            return None

        voters = ~self._differ[here]
        if np.count_nonzero(voters & self._agree[here]) >= MIN_FRAGMENTS:
            voters &= self._agree[here]
        votes = np.bincount(alleles[voters], minlength=len(everyone))
        best = int(votes.argmax()) if votes.max() >= MIN_FRAGMENTS else int(everyone.argmax())
        # A site at which all copies, or all but stray reads, agree tells none from another.
        if np.sort(everyone)[-2] >= max(_MIN_SHARE * len(here), MIN_FRAGMENTS):
            self._agree[here[alleles == best]] = self._differ[here[alleles != best]] = True
        return best - 1 if best else None
