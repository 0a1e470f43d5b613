"""One genome aligned to another, against what was planted and against plain versions."""

import random
from itertools import pairwise, product

import numpy as np
import pytest
from support.cohorts import in_contigs
from support.makers import bases
from support.plain_debruijn import mirror, with_errors
from support.samples import diverged, seeds, with_snps

from sbtool._arrays import Spans
from sbtool.genomes import _chains
from sbtool.genomes.alignment import NOWHERE, align_genomes
from sbtool.genomes.chains import both_strands
from sbtool.genomes.overlaps import end_overlaps, without_overlaps
from sbtool.genomes.places import Intervals, covered_by, laid_out
from sbtool.graph.flat import Graph
from sbtool.mapping.base_counts import BaseCounts
from sbtool.mapping.index import GraphIndex
from sbtool.reads.libraries import ReadBatch
from sbtool.variants.normalizing import room_to_the_right
from sbtool.variants.table import Change, Variants


def genome_of(*contigs):
    return laid_out(Spans.of(contig.encode() for contig in contigs))


def changes_of(target, *contigs):
    """From 0 on the target's one contig."""
    changes = align_genomes(genome_of(target), genome_of(*contigs)).changes
    columns = changes.starts.tolist(), changes.stops.tolist(), changes.alts.tolist()
    return [(start - 1, stop - 1, alt.decode()) for start, stop, alt in zip(*columns, strict=True)]


def applied(genome, changes):
    for start, stop, alt in reversed(changes):
        genome = genome[:start] + alt + genome[stop:]
    return genome


def mutated(rng, genome, spacing):
    changes = []
    for at in range(300, len(genome) - 3000, spacing):
        size = rng.choice([1, 1, 2, 7, 30, 80, spacing // 3])
        cluster = diverged(rng, genome[at : at + size], 0.15)
        kinds = [(size, ""), (0, bases(rng, size)), (0, genome[at : at + size]), (size, cluster)]
        lost, gained = rng.choice([*kinds, (size, bases(rng, rng.randint(1, 2 * size)))])
        changes.append((at, at + lost, gained))
    return applied(genome, changes)


@seeds(4, 40)
def test_the_changes_spell_the_query(seed):
    rng = random.Random(seed)
    repeat = bases(rng, 700)
    parts = (bases(rng, 3000) + rng.choice([repeat, "CA" * 20, "A" * 12, ""]) for _ in range(12))
    target = "".join(parts) + bases(rng, 3000)
    query = mutated(
        rng, diverged(rng, target[:-200], rng.choice([0, 0.03])), rng.choice([400, 3000])
    )
    query = target[:100] + query[100:] + target[-200:]
    changes = changes_of(target, rng.choice([query, mirror(query)]))
    assert applied(target, changes) == query
    assert all(one[1] <= other[0] for one, other in pairwise(changes))


@seeds(3, 20)
def test_each_base_is_aligned_once_and_to_its_own_place(seed):
    rng = random.Random(seed)
    repeat = bases(rng, 900)
    target = "".join(bases(rng, 2500) + diverged(rng, repeat, 0.003) for _ in range(8))
    query = diverged(rng, target, 0.01)
    contigs = in_contigs(rng, query, rng.sample(range(300, len(query), 300), 25))
    found = align_genomes(genome_of(target), genome_of(*contigs))
    truth = [NOWHERE]
    for contig in contigs:
        at = max(query.find(contig), query.find(mirror(contig))) + 1
        truth += [*range(at, at + len(contig))[:: 1 if contig in query else -1], NOWHERE]
    places = np.flatnonzero(found.sources != NOWHERE)
    assert (np.array(truth)[found.sources[places]] == places).all()
    assert len(places) > 0.8 * len(target)
    assert (found.runs.sources_of(np.arange(len(found.sources))) == found.sources).all()


def test_a_contig_within_a_repeat_is_shared_but_has_no_place():
    rng = random.Random(1)
    repeat = bases(rng, 1500)
    target = bases(rng, 2000).join([repeat, with_snps(rng, repeat, [700]), ""])
    found = align_genomes(genome_of(target), genome_of(repeat))
    assert (found.sources == NOWHERE).all() and found.shared.total == 3000 and not found.novel.total


@pytest.mark.parametrize("size", [300, 4000, 60_000])
@pytest.mark.parametrize("repeat", [0, 1200])
def test_an_inversion_is_one_change(size, repeat):
    rng = random.Random(size)
    left, inner, right, ends = (bases(rng, x) for x in (20_000, size, 20_000, repeat))
    target = left + "A" + ends + inner + mirror(ends) + "A" + right
    query = left + "A" + ends + mirror(inner) + mirror(ends) + "A" + right
    ((start, stop, alt),) = changes_of(target, query)
    assert alt == "<INV>" and applied(target, [(start, stop, mirror(target[start:stop]))]) == query


def test_snps_within_a_long_inversion_are_on_the_target_strand():
    rng = random.Random(2)
    left, inner, right = (bases(rng, 20_000) for _ in range(3))
    changed = with_snps(rng, inner, [9000])
    query = left + mirror(changed) + right
    found = changes_of(left + inner + right, query[:30_000], query[30_000:])
    assert found[1:] == [(29_000, 29_001, changed[9000])] and found[0][2] == "<INV>"


def test_contigs_that_end_in_something_unknown_show_an_insertion():
    rng = random.Random(3)
    left, right, gained = (
        bases(rng, 5000) + "A",
        "C" + bases(rng, 5000),
        "G" + bases(rng, 3000) + "T",
    )
    assert changes_of(left + right, left + gained[:90], gained[-90:] + right) == [
        (5001, 5001, "<INS>")
    ]
    assert changes_of(left + right, left + right[:90], left[-90:] + right) == []


def test_a_circle_that_starts_elsewhere_is_no_rearrangement_but_a_translocation_is():
    a, b, c, d = (bases(random.Random(seed), 15_000) for seed in range(4))
    target = genome_of(a + b + c + d)
    assert align_genomes(target, genome_of(c + d + a + b)).unexplained_junctions == 0
    assert align_genomes(target, genome_of(a + c + b + d)).unexplained_junctions > 0


def test_an_unrelated_stretch_holds_no_snps():
    rng = random.Random(4)
    left, right = bases(rng, 3000), bases(rng, 3000)
    ((start, stop, _),) = changes_of(left + bases(rng, 600) + right, left + bases(rng, 600) + right)
    assert 2990 < start < 3020 and 3580 < stop < 3610


def random_matches(rng, count, size):
    sizes = [rng.randint(1, 60) for _ in range(count)]
    return sorted(
        ((rng.randrange(size - x), rng.randrange(size - x), x) for x in sizes),
        key=lambda match: match[1] + match[2],
    )


@pytest.mark.parametrize("seed", range(5))
def test_chains_are_the_best_of_all(seed):
    matches, best = random_matches(random.Random(seed), 150, 2500), []
    for target, query, size in matches:
        scores = [size]
        for (before, query_before, before_size), score in zip(matches, best, strict=False):
            shorter, longer = sorted(
                (target - before - before_size, query - query_before - before_size)
            )
            shift, usable = longer - shorter, size + min(shorter, 0)
            if usable > 0 and shorter <= _chains.MAX_GAP:
                scores.append(
                    score + usable - 4 - 2 * shift.bit_length() - max(longer, shift) // 16
                )
        best.append(max(scores))
    scores, _ = _chains.link_matches(np.array(matches), np.zeros(len(matches), np.int64))
    assert scores.tolist() == best


@pytest.mark.parametrize("seed", range(5))
def test_bases_go_to_the_first_chain_that_has_them(seed):
    matches = random_matches(random.Random(seed), 40, 1000)
    random.Random(seed).shuffle(matches)
    on_target, on_query, expected = set(), set(), []
    for target, query, size in matches:
        free = [(target + x, query + x) for x in range(size)]
        free = [(t, q) for t, q in free if t not in on_target and q not in on_query]
        on_target |= {t for t, _ in free}
        on_query |= {q for _, q in free}
        expected += free
    parts = _chains.share_out(np.array(matches), np.arange(41), 1000, 2000)
    assert [(t + x, q + x) for t, q, size, _ in parts.tolist() for x in range(size)] == expected


@pytest.mark.parametrize("seed", range(5))
def test_intervals_are_sets_of_places(seed):
    rng = random.Random(seed)
    starts = np.array([rng.randrange(180) for _ in range(4 * seed)], np.int64)
    stops = starts + np.array([rng.randint(1, 20) for _ in starts], np.int64)
    depths = [sum(a <= x < b for a, b in zip(starts, stops, strict=True)) for x in range(200)]
    union = Intervals.union(starts, stops)
    assert union.mask(200).tolist() == [depth > 0 for depth in depths]
    assert covered_by(starts, stops, 2).mask(200).tolist() == [depth > 1 for depth in depths]
    assert np.array_equal(Intervals.of_mask(union.mask(200)), union)
    firsts = np.arange(190)
    inside = [sum(depth > 0 for depth in depths[x : x + 7]) for x in firsts]
    assert union.bases_in(firsts, firsts + 7).tolist() == inside
    assert union.hold(firsts, firsts + 7).tolist() == [count == 7 for count in inside]


@pytest.mark.parametrize("seed", range(3))
def test_overlaps_of_contig_ends(seed):
    rng = random.Random(seed)
    text, contigs, at = bases(rng, 4000), [], 0
    while at < 3500:
        contigs.append(text[at : at + rng.randint(300, 500)])
        at += len(contigs[-1]) - rng.choice([0, 19, 20, 55, 127])
    genome = genome_of(*(rng.choice([contig, mirror(contig)]) for contig in contigs))
    strands = both_strands(genome).tolist()
    expected = {
        (a, b, size)
        for (a, one), (b, other) in product(enumerate(strands), repeat=2)
        for size in range(20, 256)
        if one.endswith(other[:size])
    }
    assert set(zip(*(x.tolist() for x in end_overlaps(genome)), strict=True)) == expected
    twice = sum(size for *_, size in expected) // 2
    assert without_overlaps(genome).total == sum(map(len, contigs)) - twice > 0


def test_room_to_the_right_is_how_far_an_indel_spells_the_same():
    rng = random.Random(5)
    text = "".join(rng.choice(["A", "AC", "ACC"]) * rng.randint(1, 5) for _ in range(60))
    changes = [(at, at + size, "") for at in range(100) for size in (1, 2, 3)]
    changes += [(at, at, alt) for at in range(100) for alt in ("A", "CA", "CAC")]
    table = Variants.of_changes([Change(*x[:2], x[2].encode()) for x in changes], np.zeros(600))
    rooms = room_to_the_right(table, Spans.of([text.encode()]))
    for change, room in zip(changes, rooms.tolist(), strict=True):
        spelled, start = applied(text, [change]), change[0]
        assert spelled[: start + room] == text[: start + room]
        assert spelled[start + room] != text[start + room]


def test_base_counts_are_those_of_the_reads():
    rng = random.Random(6)
    contigs, reads = [bases(rng, 700), bases(rng, 400)], []
    genome = genome_of(*contigs)
    expected = np.zeros((len(genome.data), 4), np.int64)
    for _ in range(300):
        number = rng.randrange(2)
        contig, at = contigs[number], rng.randint(0, len(contigs[number]) - 100)
        read = contig[at : at + 100]
        read = read[:30] + with_errors(rng, read[30:70], 0.03) + read[70:]
        reads.append(rng.choice([read, mirror(read), read.lower()]))
        for offset in range(2 * (at > 0), 100 - 2 * (at + 100 < len(contig))):
            expected[genome.starts[number] + at + offset, "ACGT".index(read[offset])] += 1
    batch = ReadBatch(*Spans.of(read.encode() for read in reads).arrays, pairs=0)
    counts = BaseCounts(genome)
    counts.add(
        batch, GraphIndex(Graph.unlinked(genome)).align(batch.text, batch.starts, batch.stops)
    )
    depths, places, found = counts.totals()
    assert (depths == expected.sum(axis=1)).all() and (found == expected[places]).all()
    assert set(np.flatnonzero((expected > 0).sum(axis=1) > 1)) <= set(places) and len(places) > 100
