"""The large variants that lie between blocks: inversions, and insertions where contigs break."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.genomes._chains import MAX_GAP, MAX_REPEAT
from sbtool.genomes.chains import Chains, both_strands
from sbtool.genomes.places import contig_of
from sbtool.sequence.kmer_set import KmerSet, kmers_at
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.table import Change, Variants

INVERSION, UNKNOWN_INSERTION = b"<INV>", b"<INS>"  # as a VCF's ALT
_PROBE = 25  # bases at the end of a contig, which tell where it goes on


class Junctions(NamedTuple):
    inversions: list[Change]
    insertions: list[Change]  # their bases are a guess, or unknown
    unexplained: int  # places where a contig goes on elsewhere on the target


def is_symbolic(changes: Variants) -> Mask:
    symbolic: Mask = np.append(changes.alts.data, 0)[changes.alts.starts] == INVERSION[0]
    return symbolic & (changes.alts.sizes > 0)


def find_junctions(blocks: Chains) -> Junctions:
    """Of blocks in order along the target."""
    starts, stops = blocks.forwards(*blocks.on_query)
    order = np.argsort(starts)
    in_one_contig = np.diff(contig_of(blocks.query, starts[order])) == 0
    before, after = order[:-1][in_one_contig], order[1:][in_one_contig]
    (firsts, lasts), reverse = blocks.on_target, blocks.reverse
    exits = np.where(reverse, firsts, lasts)[before]
    entries = np.where(reverse, lasts, firsts)[after]
    contigs = contig_of(blocks.target, firsts)

    turns = (reverse[before] != reverse[after]) & (contigs[before] == contigs[after])
    places = np.sort(np.column_stack([exits, entries]), axis=1)
    inversions = _inversions(places[turns & reverse[after]], places[turns & reverse[before]])
    slack = starts[after] - stops[before] + MAX_GAP
    at_ends = _near_end(blocks.target, exits, slack) & _near_end(blocks.target, entries, slack)
    unexplained = max(int((~at_ends).sum()) - 2 * len(inversions), 0)

    # On each block's own strand: whether another block comes before it, or after.
    has_before, has_after = np.zeros((2, len(blocks)), bool)
    has_before[after] = has_after[before] = True
    is_first = ~np.where(reverse, has_after, has_before)
    is_last = ~np.where(reverse, has_before, has_after)
    meets = (np.diff(contigs) == 0) & (firsts[1:] - lasts[:-1] < MIN_STRUCTURAL)
    lefts = np.flatnonzero(meets & is_last[:-1] & is_first[1:])
    return Junctions(inversions, _insertions(blocks, lefts), unexplained)


def _near_end(target: Spans, places: Int64s, slack: Int64s) -> Mask:
    """There a circle closes, or the target's contig is merely shorter."""
    contigs = target.take(contig_of(target, places))
    near: Mask = np.minimum(places - contigs.starts, contigs.stops - places) <= slack
    return near


def _inversions(entering: Int64s, leaving: Int64s) -> list[Change]:
    """A junction has both ends of its inversion, give or take a repeat. Each needs its mate."""
    found = []
    for start, stop in entering.tolist() if len(leaving) else ():
        offsets = np.abs(leaving - (start, stop)).max(axis=1)
        mate = leaving[offsets.argmin()]
        inner = max(start, int(mate[0])), min(stop, int(mate[1]))
        if offsets.min() <= min(MAX_REPEAT, inner[1] - inner[0]):
            found.append(Change(*inner, INVERSION))
    return found


def _insertions(blocks: Chains, lefts: Int64s) -> list[Change]:
    """Where two contigs meet on the target, and each goes on into something else."""
    query, (query_starts, query_stops) = blocks.query, blocks.on_query
    tail_stops = query.stops[contig_of(query, query_starts[lefts])]
    head_starts = query.starts[contig_of(query, query_starts[lefts + 1])]
    tails = Spans(query.data, query_stops[lefts], tail_stops)
    heads = Spans(query.data, head_starts, query_starts[lefts + 1])
    rows = np.flatnonzero(np.minimum(tails.sizes, heads.sizes) >= _PROBE)
    if not len(rows):
        return []
    tails, heads = tails.take(rows), heads.take(rows)
    starts, stops = blocks.on_target[1][lefts[rows]], blocks.on_target[0][lefts[rows] + 1]
    probes = KmerSet(kmers_at(query.data, np.append(tails.stops - _PROBE, heads.starts), _PROBE))
    sources = query, both_strands(blocks.target)
    sightings = [_places_of(probes, source) for source in sources]

    found = []
    for row, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
        tail, head = tails[row], heads[row]
        ends = probes.forward[row], probes.forward[row + len(rows)]
        # Contigs that end in a tandem repeat overhang too, but with what the target has there.
        if any(abs(at - start) < MAX_GAP for end in ends for at in sightings[1][end]):
            continue
        spelled = (
            _through(source, tail, head, places[ends[0]], places[ends[1]])
            for source, places in zip(sources, sightings, strict=True)
        )
        if bases := next(filter(None, spelled), None):
            found.append(Change(start, stop, bases))
        else:
            found.append(Change(start, start, UNKNOWN_INSERTION))
    return found


def _places_of(probes: KmerSet, genome: Spans) -> dict[int, list[int]]:
    places = defaultdict(list)
    for place, number in zip(*(x.tolist() for x in probes.find(genome.data)), strict=True):
        places[number].append(place)
    return places


def _through(
    source: Spans, tail: bytes, head: bytes, tail_ends: list[int], head_starts: list[int]
) -> bytes | None:
    """The two overhangs, joined by the shortest stretch of `source` that has both their ends."""
    least = _PROBE - min(len(tail), len(head))  # they may overlap
    ways = [
        (abs(last - first), first, last)
        for first in tail_ends
        for last in head_starts
        if least <= last - first <= MAX_REPEAT
        and not np.diff(contig_of(source, np.array([first, last]))).any()
    ]
    if not ways:
        return None
    _, first, last = min(ways)
    kept = len(tail) - _PROBE + min(last - first, 0)
    return tail[:kept] + source.data[first:last].tobytes() + head
