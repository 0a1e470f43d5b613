"""The contig table and the summary say what was sequenced, and raise no false alarm."""

import random

import pytest
from support.makers import bases
from support.samples import assembled, diverged, lies_on, seeds, sheared, with_snps

from sbtool.errors import UsageError


def with_gc(rng, length, share):
    return "".join(rng.choices("GCAT", [share, share, 1 - share, 1 - share], k=length))


def reads_of(rng, *molecules):
    pairs = [pair for molecule, depth in molecules for pair in sheared(rng, molecule, depth)]
    return rng.sample(pairs, len(pairs))


@pytest.fixture
def isolate(seed):
    """A chromosome at depth 40, and plasmids of 3, 20 and a fifth of a copy."""
    rng = random.Random(seed)
    sizes = {40: 40_000, 120: 5000, 800: 2000, 8: 4000}
    return rng, [(with_gc(rng, size, 0.56), depth) for depth, size in sizes.items()]


@seeds(1, 2)
def test_the_table_has_each_replicons_depth_and_copies(isolate, tmp_path):
    rng, replicons = isolate
    found = assembled(tmp_path, reads_of(rng, *replicons))
    assert found.account["sample_type"] == "isolate" and not found.warnings
    assert not found.with_filter("PASS")
    assert [row["contig"] for row in found.rows] == list(found.contigs)
    assert found.account["genome_depth"] == pytest.approx(40, rel=0.03)
    assert 47_000 <= found.account["genome_size"] <= 51_000
    for row, contig in zip(found.rows, found.sequences, strict=True):
        [(molecule, depth)] = [each for each in replicons if lies_on(contig[50:99], each[0])]
        assert int(row["length"]) == len(contig)
        assert float(row["gc"]) == pytest.approx(sum(map(contig.count, "GC")) / len(contig), 1e-3)
        assert row["note"] == ("low_depth" if depth < 10 else ".")
        if depth > 10:
            assert (len(contig), row["circular"]) == (len(molecule), "true")
            assert float(row["depth"]) == pytest.approx(depth, rel=0.03)
            assert float(row["copies"]) == pytest.approx(depth / 40, rel=0.04)


@seeds(1, 2)
@pytest.mark.parametrize("depth", [2, 6])
def test_a_contaminant_is_marked_and_can_be_left_out(isolate, depth, tmp_path):
    rng, replicons = isolate
    pairs = reads_of(rng, *replicons[:3], (with_gc(rng, 40_000, 0.35), depth))
    found = assembled(tmp_path, pairs)
    assert found.account["causes"] == ["contaminated"] and not found.with_filter("PASS")
    assert found.account["genome_size"] == 47_000
    assert [row["length"] for row in found.rows if row["note"] != "foreign"] == [
        str(len(molecule)) for molecule, _ in replicons[:3]
    ]

    advice = float(found.account["warnings"][0].split("--min-contig-depth ")[1].split()[0])
    pure = assembled(tmp_path, pairs, min_contig_depth=advice)
    assert [len(contig) for contig in pure.sequences] == [40_000, 5000, 2000]
    assert {record[0] for record in pure.records} <= set(pure.contigs)
    assert any(f"left out {len(found.rows) - 3} contigs" in said for said in pure.warnings)


@seeds(1, 2)
@pytest.mark.parametrize(("share", "kind"), [(0.12, "mixed"), (0.3, "mixed"), (0.5, "diploid")])
def test_two_strains_are_mixed_unless_they_are_even(share, kind, seed, tmp_path):
    rng = random.Random(seed)
    genome = bases(rng, 30_000)
    other = with_snps(rng, genome, range(200, 30_000, 500))
    found = assembled(tmp_path, reads_of(rng, (genome, 80 * (1 - share)), (other, 80 * share)))
    assert found.account["sample_type"] == kind
    assert found.account["causes"] == ["mixed"] * (kind == "mixed")
    assert len(found.with_filter("PASS")) >= 54 and len(found.contigs) == 1


@seeds(1, 2)
def test_a_community_gets_no_alarm_and_loses_nothing(seed, tmp_path):
    rng = random.Random(seed)
    members = [
        (with_gc(rng, 15_000, gc), depth) for gc, depth in ((0.4, 120), (0.6, 45), (0.5, 20))
    ]
    found = assembled(tmp_path, reads_of(rng, *members))
    assert found.account["sample_type"] == "community" and not found.warnings
    assert [len(contig) for contig in found.sequences] == [15_000] * 3
    assert "foreign" not in {row["note"] for row in found.rows}


@seeds(1, 2)
def test_a_growing_culture_with_repeats_is_one_isolate(seed, tmp_path):
    """Near the origin of replication there are three times the reads."""
    rng = random.Random(seed)
    element = bases(rng, 1200)
    genome = "".join(bases(rng, 3000) + diverged(rng, element, 0.002) for _ in range(18))
    found = assembled(tmp_path, sheared(rng, genome, 50, swing=0.5))
    assert found.account["sample_type"] == "isolate" and not found.account["causes"]
    assert not found.with_filter("PASS")
    [repeat] = [row for row in found.rows if int(row["length"]) > 900 and row["note"] != "."]
    assert repeat["note"] == "repeat" and 12 < float(repeat["copies"]) < 24


def test_a_plasmid_that_shares_an_element_with_the_chromosome_is_no_repeat(tmp_path):
    rng = random.Random(0)
    element = bases(rng, 1200)
    molecules = (bases(rng, 40_000) + element, 30), (bases(rng, 7000) + element, 90)
    rows = assembled(tmp_path, reads_of(rng, *molecules)).rows
    assert [(round(float(x["copies"])), x["note"]) for x in rows] == [
        (1, "."),
        (3, "."),
        (4, "repeat"),
    ]


@pytest.mark.parametrize("share", [-0.1, 5, float("nan")])
def test_a_depth_that_is_no_share_is_refused(share, tmp_path):
    rng = random.Random(0)
    with pytest.raises(UsageError, match="from 0 to 1"):
        assembled(tmp_path, sheared(rng, bases(rng, 1000), 30), min_contig_depth=share)
