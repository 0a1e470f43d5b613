"""Reads are laid where a dictionary of the graph's k-mers says that they lie."""

import random
from itertools import groupby

import numpy as np
import pytest
from support.makers import BUBBLE, bases, gfa, link
from support.plain_debruijn import mirror, plain_gfa

from sbtool._arrays import Spans
from sbtool.errors import InputError
from sbtool.gfa.loading import read_text
from sbtool.mapping import index as indexing
from sbtool.mapping.index import GraphIndex


def graph_of(text):
    return read_text(text.encode(), "graph")


def strand(graph, vertex):
    sequence = graph.sequences[vertex >> 1].decode()
    return mirror(sequence) if vertex & 1 else sequence


def align(graph, reads):
    return GraphIndex(graph).align(*Spans.of(read.encode() for read in reads).arrays)


def walk_of(alignments, row):
    return alignments.steps[alignments.offsets[row] : alignments.offsets[row + 1]].tolist()


def spelled(graph, alignments, row, k):
    strands = [strand(graph, vertex) for vertex in walk_of(alignments, row)]
    whole = strands[0] + "".join(sequence[k - 1 :] for sequence in strands[1:])
    return whole[alignments.starts[row] : len(whole) - len(strands[-1]) + alignments.stops[row]]


def repetitive_genome(rng, k):
    repeats = [bases(rng, length) for length in (k - 5, k, k + 9, 3 * k)]
    parts = [rng.choice([repeat, mirror(repeat)]) for repeat in repeats * 3]
    parts.append(bases(rng, 17) * (k // 17 + 3))
    rng.shuffle(parts)
    return "".join(bases(rng, 2 * k) + part for part in parts) + bases(rng, 2 * k)


@pytest.mark.parametrize("most_dense", [0, 10**9])
@pytest.mark.parametrize("k", [15, 31, 63, 127])
def test_a_true_read_follows_the_unitigs_of_its_kmers(k, most_dense, monkeypatch):
    monkeypatch.setattr(indexing, "_MAX_DENSE", most_dense)
    rng = random.Random(k)
    genome = repetitive_genome(rng, k)
    graph = graph_of(plain_gfa([genome], k, 1))
    places = {}
    for vertex in range(2 * graph.segment_count):
        text = strand(graph, vertex)
        places |= {text[at : at + k]: (vertex, at) for at in range(len(text) - k + 1)}
    reads = [genome[at : at + k + rng.randint(60, 200)] for at in range(0, len(genome) - k - 60, 7)]
    reads = [rng.choice([read, mirror(read)]) for read in reads]
    alignments = align(
        graph, [rng.choice([read, read.lower().replace("t", "u")]) for read in reads]
    )
    assert alignments.reads.tolist() == list(range(len(reads)))
    assert alignments.unique.all() and not alignments.mismatches.any()
    for row, read in enumerate(reads):
        visits = enumerate(places[read[at : at + k]] for at in range(len(read) - k + 1))
        expected = [
            vertex for (vertex, _), _ in groupby(visits, lambda v: (v[1][0], v[1][1] - v[0]))
        ]
        assert walk_of(alignments, row) == expected
        assert spelled(graph, alignments, row, k) == read


@pytest.mark.parametrize("k", [21, 55, 127])
def test_a_read_with_errors_is_laid_on_its_origin(k):
    rng = random.Random(k)
    genome = repetitive_genome(rng, k)
    graph = graph_of(plain_gfa([genome], k, 1))
    origins = [genome[at : at + 200] for at in range(0, len(genome) - 200, 5)]
    reads = []
    for origin in origins:
        letters = list(origin)
        for at in (rng.randint(20, 60), rng.randint(80, 120), rng.randint(140, 180)):
            letters[at] = rng.choice("ACGTN".replace(letters[at], ""))
        reads.append("".join(letters))
    alignments = align(graph, reads)
    assert alignments.reads.tolist() == list(range(len(reads)))
    assert [spelled(graph, alignments, row, k) for row in range(len(reads))] == origins
    assert (alignments.mismatches == 3).all()


def test_an_indel_starts_a_new_piece_and_foreign_reads_have_none():
    rng = random.Random(1)
    genome = bases(rng, 100) + "ACG" + bases(rng, 100)
    graph = graph_of(gfa(f"S a {genome}"))
    alignments = align(graph, ["", bases(rng, 200), genome[:101] + genome[102:], "ACGT", "N" * 50])
    assert alignments.reads.tolist() == [2, 2]
    assert (alignments.read_starts[0], alignments.read_stops[1]) == (0, 202)
    assert (alignments.starts - alignments.read_starts).tolist() == [0, 1]


def test_a_read_within_a_repeat_shorter_than_k_has_no_unique_place():
    rng = random.Random(2)
    repeat = bases(rng, 50)
    genome = bases(rng, 99) + "A" + repeat + bases(rng, 99) + "C" + repeat + bases(rng, 100)
    alignments = align(graph_of(plain_gfa([genome], 63, 1)), [repeat, "A" + repeat])
    assert alignments.unique.tolist() == [False, True]


def test_a_walk_of_many_steps_is_laid_in_full():
    unit = bases(random.Random(3), 23)
    alignments = align(graph_of(plain_gfa([unit * 4], 21, 1)), [unit * 10_000])
    assert np.sum(alignments.read_stops - alignments.read_starts) == 230_000


@pytest.mark.parametrize(
    "lines", [(*BUBBLE, link("t+", "s+", "1M")), ("S a ACG", "S b CG", link("a+", "b+", "2M"))]
)
def test_other_graphs_are_refused(lines):
    with pytest.raises(InputError, match="de Bruijn graphs only"):
        GraphIndex(graph_of(gfa(*lines)))


def test_a_genome_is_laid_on_every_one_of_its_unlinked_contigs():
    rng = random.Random(4)
    contigs = [bases(rng, length) for length in (300, 1000, 5000, 200, 9000)]
    graph = graph_of(gfa(*(f"S {name} {contig}" for name, contig in enumerate(contigs))))
    overlapping = graph_of(gfa(f"S a {contigs[0]}", f"S b {contigs[0][-40:] + contigs[1]}"))
    assert align(graph, ["".join(contigs)]).steps.tolist() == [0, 2, 4, 6, 8]
    assert align(overlapping, [contigs[0] + contigs[1]]).steps.tolist() == [0, 2]
