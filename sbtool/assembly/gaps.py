"""Closes gaps: dead ends that pairs tie together, and between which the reads spell a way."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from sbtool.assembly.forks import MIN_FRAGMENTS, fits, fragment_count, outweighed
from sbtool.assembly.passages import Passages
from sbtool.graph.flat import Graph
from sbtool.graph.walks import spell_parts
from sbtool.mapping.pair_links import PairLinks
from sbtool.sequence.bases import reverse_complement

_WORDS = 31, 21, 15  # lengths of the words by which reads follow one another; tried in turn
_CONTIG_WEIGHT = 3  # a contig's word counts as so many reads, and outvotes an error seen twice
_LONGEST_GAP = 1000  # bases: longer than the fragments of a paired-end library
_AS_DNA = bytes.maketrans(b"acgtuU", b"ACGTTT")


class Closure(NamedTuple):
    source: int
    sequence: bytes  # opens with the source's last overlap, and ends with the target's first
    target: int


def close_gaps(
    graph: Graph, passages: Passages, loose_reads: dict[int, list[bytes]]
) -> list[Closure]:
    """Those that are spelled alike from both sides, at a length that fits the fragments."""
    overlap = passages.forks.overlap
    if overlap < min(_WORDS) - 1:
        return []
    dead = (graph.adjacency.degrees == 0) & (graph.lengths > overlap).repeat(2)
    dead[[2 * segment + strand for segment in passages.within for strand in (0, 1)]] = False
    found: dict[int, Closure] = {}
    for source in np.flatnonzero(dead).tolist():
        trail, _ = passages.trail_to(source)
        if not trail.room:
            continue
        pair_links = trail.pair_links()
        pair_links = pair_links._replace(gaps=pair_links.gaps - trail.next_position)
        pair_links = PairLinks._make(column[dead[pair_links.vertices ^ 1]] for column in pair_links)
        if closure := _close(graph, source, pair_links, loose_reads, overlap):
            found[source] = closure
    return [
        closure
        for source, closure in found.items()
        if source < closure.target ^ 1
        and found.get(closure.target ^ 1)
        == (closure.target ^ 1, reverse_complement(closure.sequence), source ^ 1)
    ]


def _close(
    graph: Graph,
    source: int,
    pair_links: PairLinks,
    loose_reads: dict[int, list[bytes]],
    overlap: int,
) -> Closure | None:
    """`pair_links` go to dead ends only, and count from the start of the source's last overlap."""
    ties = {
        v: fragment_count(pair_links, pair_links.vertices == v)
        for v in set(pair_links.vertices.tolist())
    }
    targets = sorted(v for v, count in ties.items() if count >= MIN_FRAGMENTS)
    heads = {_head(graph, target, overlap): target for target in targets}
    if not targets or len(heads) < len(targets):
        return None
    tail = reverse_complement(_head(graph, source ^ 1, overlap))
    ends = (source, *(target ^ 1 for target in targets))
    reads = {read.translate(_AS_DNA) for end in ends for read in loose_reads.get(end, ())}
    for size in _WORDS:
        if size > overlap + 1:
            continue
        words = _count_words([*reads, *[tail, *heads] * _CONTIG_WEIGHT], size)
        if sequence := _spell_on(tail, heads, words, size):
            target = heads[sequence[-overlap:]]
            agreeing = (pair_links.vertices == target) & fits(pair_links, len(sequence) - overlap)
            support = fragment_count(pair_links, agreeing)
            if support >= MIN_FRAGMENTS and not outweighed(support, ties[target] - support):
                return Closure(source, sequence, target)
    return None


def _head(graph: Graph, vertex: int, size: int) -> bytes:
    one = np.array([0, 1]), np.array([vertex], np.int32)
    return spell_parts(graph, *one, np.array([0]), np.array([size]))[0].upper()


def _count_words(reads: list[bytes], size: int) -> Counter[bytes]:
    strands = [*reads, *map(reverse_complement, reads)]
    return Counter(text[at : at + size] for text in strands for at in range(len(text) - size + 1))


def _spell_on(
    tail: bytes, heads: dict[bytes, int], words: Counter[bytes], size: int
) -> bytes | None:
    """The tail with the bases that most reads add, up to a head; None if they stop or differ."""
    sequence = tail
    while len(sequence) < 2 * len(tail) + _LONGEST_GAP:
        stem = sequence[1 - size :]
        options = sorted((words[stem + base], base) for base in (b"A", b"C", b"G", b"T"))
        (second, _), (best, base) = options[-2:]
        if not best or best < 2 * second:
            return None
        sequence += base
        if sequence[-len(tail) :] in heads:
            return sequence
    return None
