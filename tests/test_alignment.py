"""The aligner of two routes, and the types that come from it."""

import random
from itertools import combinations, pairwise

import edlib
import numpy as np
import pytest
from Bio.Align import PairwiseAligner
from support.flat_checks import applied, mutated, turned
from support.makers import bases

from sbtool._arrays import Spans
from sbtool.variants import _anchors, _base_by_base, alignment, anchors
from sbtool.variants.alignment import align
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants
from sbtool.variants.types import Type, structural_type


def differences(ref, alt):
    found = align(ref.encode(), alt.encode())
    assert applied(ref, [(x.start, x.stop, x.alt.decode()) for x in found]) == alt
    assert all(a.stop <= b.start for a, b in pairwise(found))
    return found


def sizes(ref, alt):
    return [(x.stop - x.start, len(x.alt)) for x in differences(ref, alt)]


def test_any_two_texts_give_each_other():
    rng = random.Random(1)
    for _ in range(300):
        letters, size = rng.choice(["ACGT", "AT", "ACGTN", "A"]), rng.choice([0, 3, 30, 300, 900])
        ref = "".join(rng.choices(letters, k=size))
        cut = sorted(rng.choices(range(size + 1), k=2))
        part = ref[cut[0] : cut[1]]
        alt = ref[: cut[0]] + rng.choice(["", turned(part), part * 2]) + ref[cut[1] :]
        differences(ref, mutated(rng, alt, rng.choice([0, 0.01, 0.2, 0.7])))


@pytest.mark.parametrize("size", [120, 3_000, 200_000])
def test_planted_variants_come_out_one_by_one(size):
    rng = random.Random(size)
    ref, edits = bases(rng, size), []
    for at in range(20, size - 30, max(size // 100, 35)):
        snp = (at, at + 1, rng.choice("ACGT".replace(ref[at], "")))
        edits.append(rng.choice([snp, snp, (at, at + 6, ""), (at, at, bases(rng, 9))]))
    assert sizes(ref, applied(ref, edits)) == [(stop - at, len(new)) for at, stop, new in edits]


@pytest.mark.parametrize(("unit_size", "copies"), [(40, 30), (700, 12), (32_000, 3)])
def test_a_lost_or_gained_copy_is_one_indel(unit_size, copies):
    rng = random.Random(copies)
    unit = bases(rng, unit_size)
    units = [mutated(rng, unit, 0.01, indels=0) for _ in range(copies)]
    long = bases(rng, 50) + "".join(units) + bases(rng, 50)
    short = mutated(rng, long[: 50 + unit_size] + long[50 + 2 * unit_size :], 0.002, indels=0)
    assert [x for x in sizes(long, short) if x != (1, 1)] == [(unit_size, 0)]
    assert [x for x in sizes(short, long) if x != (1, 1)] == [(0, unit_size)]
    if unit_size >= 50:
        assert structural_type(long.encode(), differences(long, short)) == (
            Type.DELETION,
            unit_size,
        )
        assert structural_type(short.encode(), differences(short, long)) == (
            Type.DUPLICATION,
            unit_size,
        )


@pytest.mark.parametrize("size", [60, 500, 40_000])
@pytest.mark.parametrize("holds_repeats", [False, True])
def test_an_inversion_with_variants_in_and_around_it_is_one_change(size, holds_repeats):
    for seed in range(10):
        rng = random.Random(seed)
        inner, left, right = bases(rng, size), bases(rng, 300), bases(rng, 300)
        if holds_repeats:  # these two match forwards as well
            element, third = bases(rng, size // 10), size // 3
            inner = inner[:third] + element + inner[third:] + turned(element) + bases(rng, third)
        ref = left + inner + right
        found = differences(ref, mutated(rng, left + turned(inner) + right, 0.01, indels=0))
        (inversion,) = [x for x in found if x.is_inversion]
        assert abs(inversion.start - 300) < 8 and abs(inversion.stop - 300 - len(inner)) < 8
        assert len(found) < 25


@pytest.mark.parametrize("size", [3_000, 1_000_000])
def test_snps_beside_a_long_indel_do_not_cut_it(size):
    rng = random.Random(6)
    for _ in range(30 if size < 10_000 else 1):
        ref = bases(rng, size + 100)
        snps = [
            (at, at + 1, rng.choice("ACGT".replace(ref[at], ""))) for at in (size + 52, size + 58)
        ]
        alt = applied(ref, [(50, size + 50, ""), *snps])
        for found in (sizes(ref, alt), [pair[::-1] for pair in sizes(alt, ref)]):
            assert len(found) <= 3 and max(found)[0] >= size - 10 and not max(found)[1]


def test_unrelated_stretches_are_one_replacement():
    rng = random.Random(2)
    left, right = bases(rng, 200), bases(rng, 200)
    for size in (40, 400, 9_000):
        assert len(sizes(left + bases(rng, size) + right, left + bases(rng, size) + right)) <= 2


def test_a_long_satellite_is_aligned_though_no_seed_is_rare():
    rng = random.Random(3)
    array = "GGAAT" * 8_000
    ref, alt = mutated(rng, array, 0.001, indels=0), mutated(rng, array, 0.001, indels=0)
    assert sum(map(max, sizes(ref, alt))) <= 1.5 * sum(
        a != b for a, b in zip(ref, alt, strict=True)
    )


def plain_matches(a, b, k):
    def size(i, j):
        return next(n for n in range(len(a) + 1) if not a[i + n :][:1] == b[j + n :][:1] != "")

    starts = ((i, j) for i in range(len(a)) for j in range(len(b)))
    maximal = ((i, j, size(i, j)) for i, j in starts if not (i and j and a[i - 1] == b[j - 1]))
    return {match for match in maximal if match[2] >= k}


def plain_score(chain):
    score = 0
    for (i, j, size), (later_i, later_j, _) in pairwise(chain):
        usable, shift = min(size, later_i - i, later_j - j), (later_i - later_j) - (i - j)
        if size and usable <= 0:
            return float("-inf")
        score += usable - (5 + 2 * abs(shift).bit_length() + max(-shift, 0) // 32 if shift else 4)
    return score


def test_matches_and_their_chain_are_those_of_the_definitions():
    rng = random.Random(4)
    for _ in range(40):
        a = bases(rng, 30)
        a += mutated(rng, a, 0.1) + bases(rng, 20)
        b = mutated(rng, a, 0.06)[:75]
        found = sorted(
            map(tuple, _anchors.exact_matches(a.encode(), b.encode(), 6, 1, 999).tolist())
        )
        assert found == sorted(plain_matches(a, b, 6))
        few = sorted(found[:9], key=lambda match: match[1::-1])
        ends = (0, 0, 0), (len(a), len(b), 0)
        chains = (chain for n in range(len(few) + 1) for chain in combinations(few, n))
        score, _ = _anchors.best_chain(np.array([ends[0], *few, ends[1]]))
        assert score == max(plain_score([ends[0], *chain, ends[1]]) for chain in chains)


def test_copied_bases_are_those_in_a_shared_kmer():
    rng = random.Random(5)
    sources = [
        "".join(rng.choices("ACGTN", [5, 5, 5, 5, 1], k=rng.randrange(90))) for _ in range(50)
    ]
    texts = [mutated(rng, source, 0.1) for source in sources]
    spans = (Spans.of(map(str.encode, each)).arrays for each in (sources, texts))
    counts = _anchors.copied_bases(*next(spans), *next(spans), 5)
    for source, text, count in zip(sources, texts, counts, strict=True):
        kmers = ((at, text[at : at + 5]) for at in range(len(text) - 4))
        shared = (at for at, kmer in kmers if kmer in source and "N" not in kmer)
        assert count == len({at + n for at in shared for n in range(5)})


def related_pair(rng, longest):
    ref = "".join(rng.choices(rng.choice(["ACGT", "ACGT", "AC"]), k=rng.randint(1, longest)))
    alt = list(ref)
    for _ in range(rng.randint(0, 10)):
        at = rng.randint(0, len(alt))
        alt[at : at + rng.choice([0, 1, 1, 5, 25])] = bases(rng, rng.choice([0, 1, 1, 5, 25]))
    return ref, "".join(alt) or "A"


@pytest.mark.parametrize("opening", [-7, -19])
def test_the_band_scores_what_biopython_does(opening):
    rng = random.Random(opening)
    scores = {"match_score": 1, "mismatch_score": -4, "extend_gap_score": -1}
    peer = PairwiseAligner(open_gap_score=opening, **scores)
    for _ in range(1500):
        ref, alt = related_pair(rng, 90)
        rows = _base_by_base.differences(ref.encode(), alt.encode(), opening)[0].tolist()
        assert applied(ref, [(start, stop, alt[a:b]) for start, stop, a, b in rows]) == alt
        sizes = [(stop - start, b - a) for start, stop, a, b in rows]
        costs = [-4 if size == (1, 1) else opening + 1 - max(size) for size in sizes]
        assert len(ref) - sum(size for size, _ in sizes) + sum(costs) == peer.score(ref, alt)


def test_edit_distances_are_those_of_edlib():
    rng = random.Random(6)
    for _ in range(1500):
        (ref, alt), limit = related_pair(rng, 90), rng.choice([0, 1, 5, 20, 500])
        expected = min(edlib.align(ref, alt)["editDistance"], limit)
        assert _base_by_base.edit_distance(ref.encode(), alt.encode(), limit) == expected


def test_a_block_of_alleles_is_split_as_each_alone():
    rng = random.Random(7)
    pairs = [related_pair(rng, rng.choice([12, 100, 1500])) for _ in range(600)]
    refs, alts = (Spans.of(pair[side].encode() for pair in pairs) for side in (0, 1))
    found = split(Variants.of(np.arange(len(pairs)), 0 * refs.sizes, refs.sizes, alts), refs, {})
    for row, (ref, alt) in enumerate(pairs):
        own = found.take(found.contigs == row)
        changes = list(
            zip(own.starts, own.stops, map(bytes.decode, own.alts.tolist()), strict=True)
        )
        assert applied(ref, changes) == alt and len(changes) == len(differences(ref, alt))


def test_short_stretches_give_what_their_anchors_would(monkeypatch):
    rng, pairs = random.Random(8), []
    for _ in range(300):
        ref = bases(rng, rng.choice([40, 200, 900]))
        at, size = rng.randrange(len(ref)), rng.choice([0, 12, 30, 100])
        part = ref[at : at + size]
        alt = ref[:at] + rng.choice([part, turned(part), ""]) + ref[at + size :]
        pairs.append((ref, mutated(rng, alt, 0.02, indels=0)))
    quick = [sorted(sizes(*pair)) for pair in pairs]
    monkeypatch.setattr(alignment, "short_differences", lambda *_: None)
    assert sum(sorted(sizes(*pair)) == own for pair, own in zip(pairs, quick, strict=True)) > 294


@pytest.mark.parametrize("kind", ["unique", "satellite", "simple repeat", "hairpins", "inverted"])
def test_a_sample_of_the_seeds_gives_what_all_do(monkeypatch, kind):
    rng = random.Random(kind)
    unit = bases(rng, 170)
    middles = {
        "satellite": "".join(mutated(rng, unit, 0.01, indels=0) for _ in range(150)),
        "simple repeat": "AC" * 5_000,
        "hairpins": "".join((stem := bases(rng, 40)) + "AAAT" + turned(stem) for _ in range(200)),
    }
    ends = (bases(rng, 20_000), bases(rng, 20_000)) if kind != "simple repeat" else ("", "")
    middle = middles.get(kind, bases(rng, 20_000))
    other = turned(middle) if kind == "inverted" else middle[:3400] + middle[5100:]
    pair = middle.join(ends), mutated(rng, other.join(ends), 0.004, indels=0)
    every = sorted(sizes(*pair))
    monkeypatch.setattr(anchors, "_MAX_IN_CACHE", 1000)
    assert sorted(sizes(*pair)) == every
