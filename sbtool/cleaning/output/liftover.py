"""Finds carried alleles on a graph's segments, by the bases around them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int64s, Mask, Spans, ranges, unique
from sbtool.cleaning.neighbourhood import ANCHOR_LENGTH, over_arcs
from sbtool.cleaning.output.allele_info import NO_VARIANTS, Unplaced
from sbtool.cleaning.output.carried import SEED_LENGTH, Carried
from sbtool.cleaning.output.other_copies import lie_elsewhere
from sbtool.graph.flat import Graph
from sbtool.sequence._bases import matching
from sbtool.sequence.bases import packed
from sbtool.sequence.kmer_set import KmerSet, kmers_at
from sbtool.variants.table import Filter, Variants

_MAX_PLACES = 64  # a seed with more is too plain to search by
_MIN_FLANK = 8  # one flank must match whole, and this much of the other
_NEARLY = 0.9  # of the best score: the copies of a repeat may part within the flanks
_KEPT, _DROPPED, _NEITHER = range(3)
_MATCH = np.dtype(
    [(name, np.int64) for name in ("row", "allele", "segment", "start", "stop", "holds", "score")]
)
Matches = NDArray[Any]  # `holds` says which of the two alleles the segment has between the flanks


class _Flanked(NamedTuple):
    """Each allele, and then each again as the other strand reads it."""

    left: Spans
    kept: Spans
    dropped: Spans
    right: Spans
    info: NDArray[Any]


class _SeedHits(NamedTuple):
    """Where the bases next to an allele occur."""

    rows: Indices  # among the alleles on both strands
    segments: Indices
    edges: Int64s  # where in the graph's text the allele would start, or stop
    is_start: Mask


def lift_over(carried: Carried, graph: Graph) -> tuple[Variants, Unplaced]:
    """An allele gets a variant on every copy of its place, and is then one of a repeat.

    One whose two spellings are both in the graph has lost nothing, and gets no variant.
    """
    info, count = carried.variants.info, len(carried.variants)
    if not count or not graph.segment_count:
        return NO_VARIANTS, Unplaced.among(info, info[:0])
    stranded = _on_both_strands(carried)
    found = _matches(stranded, _seed_hits(carried, graph.bases), graph)
    spelled = _both_spelled(_best_of_each(found, count, _NEARLY), info, graph)
    matches = _best_of_each(found, count)
    unplaced = Unplaced.among(info, info[matches["allele"]])
    copies = _is_a_copy(matches, graph)
    chosen = (copies | _stands_in(matches, copies, graph)) & ~spelled[matches["allele"]]
    variants = _as_variants(matches[chosen], stranded, graph)
    _mark_other_copies(variants, graph)
    return variants, unplaced


def _mark_other_copies(variants: Variants, graph: Graph) -> None:
    """A route with several differences need not be spelled exactly to be known for a copy."""
    info = variants.info
    has_several = np.minimum(variants.stops - variants.starts, variants.alts.sizes) > 1
    in_doubt = has_several & (info["filter"] == Filter.PASS) & (info["k"] >= SEED_LENGTH)
    for k in unique(info["k"][in_doubt]).tolist():
        rows = np.flatnonzero(in_doubt & (info["k"] == k))
        info["filter"][rows[lie_elsewhere(variants.take(rows), graph, k)]] = Filter.REPEAT


def _both_spelled(matches: Matches, info: NDArray[Any], graph: Graph) -> Mask:
    """Per allele: whether one copy of its place has it, and another the allele that was kept."""
    of_repeat = info["filter"][matches["allele"]] == Filter.REPEAT
    copies = matches[_is_a_copy(matches, graph) | of_repeat]
    held = np.zeros((3, len(info)), bool)
    held[copies["holds"], copies["allele"]] = True
    both: Mask = held[_KEPT] & held[_DROPPED]
    return both


def _on_both_strands(carried: Carried) -> _Flanked:
    left, right, variants = carried.lefts, carried.rights, carried.variants
    kept, dropped = variants.refs(carried.contexts), variants.alts
    reverse = np.repeat([False, True], len(variants))

    def both(forward: Spans, mirrored: Spans) -> Spans:
        starts, stops = np.hstack([forward.arrays[1:], mirrored.arrays[1:]])
        return packed(Spans(forward.data, starts, stops), reverse)

    sequences = both(left, right), both(kept, kept), both(dropped, dropped), both(right, left)
    return _Flanked(*sequences, np.tile(variants.info, 2))


def _matches(alleles: _Flanked, hits: _SeedHits, graph: Graph) -> Matches:
    """The places on forward strands where both flanks fit, as far apart as either allele needs."""
    text, left, right = graph.bases.data, alleles.left, alleles.right
    rows, segments, edges, is_start = hits
    lows, highs = graph.bases.starts[segments], graph.bases.stops[segments]
    left_sizes, right_sizes, found = left.sizes[rows], right.sizes[rows], []
    for holds, middle in ((_KEPT, alleles.kept), (_DROPPED, alleles.dropped)):
        sizes = middle.sizes[rows]
        starts = np.where(is_start, edges, edges - sizes)
        stops = starts + sizes
        inside = (lows <= starts) & (stops <= highs)
        room = np.where(inside, np.minimum(left_sizes, starts - lows), 0)
        before = matching(text, starts, left.data, left.stops[rows], room, backwards=True)
        room = np.where(inside, np.minimum(right_sizes, highs - stops), 0)
        after = matching(text, stops, right.data, right.starts[rows], room)
        room = np.where(inside, sizes, 0)
        exact = matching(text, starts, middle.data, middle.starts[rows], room) == sizes

        fits = inside & np.where(is_start, before == left_sizes, after == right_sizes)
        fits &= before >= np.minimum(left_sizes, _MIN_FLANK)
        fits &= after >= np.minimum(right_sizes, _MIN_FLANK)
        matches = np.empty(len(rows), _MATCH)
        matches["row"], matches["allele"] = rows, rows % (len(alleles.info) // 2)
        matches["segment"], matches["start"], matches["stop"] = segments, starts, stops
        matches["holds"], matches["score"] = (
            np.where(exact, holds, _NEITHER),
            before + after + exact,
        )
        found.append(matches[fits])
    return np.concatenate(found)


def _seed_hits(carried: Carried, sequences: Spans) -> _SeedHits:
    left, right, count = carried.lefts, carried.rights, len(carried.variants)
    with_left, with_right = (np.flatnonzero(x.sizes >= SEED_LENGTH) for x in (left, right))
    left_seeds = kmers_at(left.data, left.stops[with_left] - SEED_LENGTH, SEED_LENGTH)
    right_seeds = kmers_at(right.data, right.starts[with_right], SEED_LENGTH)
    # A graph has a seed for every few bases, so a smaller table is worth more than a stride.
    seeds = KmerSet(np.concatenate([left_seeds, right_seeds]), max_stride=1)
    segments, starts, found = seeds.find_in(sequences)

    # On the other strand, the right flank is the one before the allele.
    lefts, rights = np.split(seeds.forward, [len(with_left)])
    mirrored_lefts, mirrored_rights = np.split(seeds.reverse, [len(with_left)])
    wanted = np.concatenate([lefts, mirrored_rights, rights, mirrored_lefts])
    rows = np.concatenate([with_left, count + with_right, with_right, count + with_left])

    order = np.argsort(found, kind="stable")
    firsts = np.searchsorted(found[order], wanted)
    counts = np.searchsorted(found[order], wanted, "right") - firsts
    counts[counts > _MAX_PLACES] = 0
    hits = order[ranges(firsts, counts)]
    is_start = (np.arange(len(rows)) < len(rows) // 2).repeat(counts)
    edges = sequences.starts[segments[hits]] + starts[hits] + SEED_LENGTH * is_start
    return _SeedHits(rows.repeat(counts), segments[hits], edges, is_start)


def _best_of_each(matches: Matches, count: int, share: float = 1) -> Matches:
    """Each allele's matches with this share of its highest score, every place once."""
    best = np.zeros(count, np.int64)
    np.maximum.at(best, matches["allele"], matches["score"])
    kept: Matches = matches[matches["score"] >= share * best[matches["allele"]]]
    # One place may fit either allele's length, from the one edge or the other.
    for edge in ("start", "stop"):
        keys = [kept[name] for name in (edge, "segment", "allele")]
        order = np.lexsort((-kept["score"], *keys))
        new_place = np.any([np.diff(key[order], prepend=-1) for key in keys], axis=0)
        kept = kept[order[new_place]]
    return kept


def _is_a_copy(matches: Matches, graph: Graph) -> Mask:
    """Whether a match is a place of its own in the genome.

    An overlap repeats its neighbour's bases, and a short segment may be a piece of the same place.
    """
    segments = matches["segment"]
    # The overlaps at the start of each vertex are those of the arcs that leave its other strand.
    overlaps = over_arcs(graph.adjacency, np.maximum, graph.arc_overlaps, 0)
    copy: Mask = graph.lengths[segments] >= ANCHOR_LENGTH
    copy &= matches["start"] >= graph.bases.starts[segments] + overlaps[2 * segments + 1]
    copy &= matches["stop"] <= graph.bases.stops[segments] - overlaps[2 * segments]
    return copy


def _stands_in(matches: Matches, copies: Mask, graph: Graph) -> Mask:
    """For each allele with no match that is a copy: its match on the longest segment."""
    order = np.lexsort((-graph.lengths[matches["segment"]], ~copies, matches["allele"]))
    first = np.zeros(len(matches), bool)
    first[order[np.diff(matches["allele"][order], prepend=-1) != 0]] = True
    return first & ~copies


def _as_variants(matches: Matches, alleles: _Flanked, graph: Graph) -> Variants:
    rows, segments, swapped = matches["row"], matches["segment"], matches["holds"] == _DROPPED
    info, before = alleles.info[rows], alleles.info[rows[swapped]]
    info["depth"][swapped], info["kept_depth"][swapped] = before["kept_depth"], before["depth"]
    info["kept_depth"][matches["holds"] == _NEITHER] = np.nan
    info["turned"] = rows >= len(alleles.info) // 2
    info["head"] = info["tail"] = np.maximum(info["k"] - 1, 1)
    info["part"] = 0
    several = np.bincount(matches["allele"])[matches["allele"]] > 1
    info["filter"][several & (info["filter"] != Filter.LOW_DEPTH)] = Filter.REPEAT
    bases = Spans.joined([alleles.dropped, alleles.kept]).take(rows + swapped * len(alleles.info))
    origins = graph.bases.starts[segments]
    return Variants(segments, matches["start"] - origins, matches["stop"] - origins, bases, info)
