"""What genotypes mean where haplotypes are rearranged and the reference repeats."""

import gzip
import random
from collections import Counter

import pytest
from support.makers import SHARED, needs_shared
from support.plain_alleles import backwards, vcf_records
from support.rearranging import Pangenome, allele_of, check_rebuilding, info_of, rearranged

from sbtool.deconstruct import route_book
from sbtool.graph import paths
from sbtool.io import rows, spill

SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 8))]


def vcf(sbtool, text, *flags):
    words = ("detect", "--format", "vcf", "--reference", "ref", *flags)
    return vcf_records(sbtool(*words, stdin=text).out)


def meaning(record):
    """What is left of a record without the strands of segments."""
    info = info_of(record)
    return (
        [record[key] for key in record if key not in ("ID", "INFO")],
        info["LV"],
        info.get("TYPE"),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_top_level_records_rebuild_the_haplotypes(sbtool, seed):
    rng, checked, types = random.Random(seed), 0, Counter()
    for _ in range(60):
        made = rearranged(rng)
        records = vcf(sbtool, made.text(rng))
        checked += check_rebuilding(made, records)
        for record in records:
            info, alts = info_of(record), record["ALT"].split(",")
            assert made.spell(made.walks["ref"]).startswith(record["REF"], int(record["POS"]) - 1)
            if alts != ["."]:
                columns = alts, info["TYPE"].split(","), map(int, info["SVLEN"].split(","))
                for alt, kind, length in zip(*columns, strict=True):
                    if kind == "inversion":
                        assert 0 < length <= len(alt)
                    else:
                        assert length == len(alt) - len(record["REF"])
                types.update(info["TYPE"].split(","))
    assert checked > 500 and {"inversion", "duplication", "deletion", "complex"} <= set(types)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_copy_of_the_reference_is_0_and_lines_and_strands_do_not_matter(sbtool, seed):
    rng, seen = random.Random(seed), 0
    for _ in range(30):
        made = rearranged(rng)
        made.walks["ref"] = made.edited(made.walks["ref"], "duplication")
        made.walks |= {"same": made.walks["ref"], "turned": backwards(made.walks["ref"])}
        records, others = vcf(sbtool, made.text()), vcf(sbtool, made.text(rng))
        assert all(record["same"] == record["turned"] == "0" for record in records)
        called = [
            [meaning(r) for r in each if set(info_of(r).get("AC", "0")) - set("0,")]
            for each in (records, others)
        ]
        assert called[0] == called[1] and len(records) == len(others)
        seen += len(called[0])
    assert seen > 30


def repeats(rng, copies, spaced):
    """A unit of three SNPs, the last in an optional part, and a way to make walks of its copies."""
    made = Pangenome(rng)
    joints = [made.new("ACGTAC") for _ in range(6)]
    snps = [[made.new(base) for base in rng.sample("ACGT", 2)] for _ in range(3)]
    flanks = [made.new("GATTACA") for _ in range(copies + 1)]

    def walk_of(choices):
        walk = [flanks[0]]
        for copy, (a, b, c) in enumerate(choices):
            optional = [] if c is None else [joints[3], snps[2][c], joints[4]]
            walk += [joints[0], snps[0][a], joints[1], snps[1][b], joints[2], *optional, joints[5]]
            walk += [flanks[copy + 1]] * (spaced or copy == len(choices) - 1)
        return walk

    return made, snps, walk_of


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flags", [(), ("--no-snarls",)])
def test_each_copy_gets_its_own_allele(sbtool, seed, flags):
    rng = random.Random(seed)
    for _ in range(15):
        copies, spaced = rng.randint(2, 5), rng.random() < 0.5
        made, snps, walk_of = repeats(rng, copies, spaced)
        truth = {
            name: [(*rng.choices([0, 1], k=2), rng.choice([0, 1, None])) for _ in range(copies)]
            for name in ("ref", "a", "b")
        }
        truth["all"] = [(0, 0, 0), *[(1, 1, None)] * (copies - 2), (1, 1, 1)]
        truth["none"] = [(0, 0, None)] * copies
        made.walks = {name: walk_of(choices) for name, choices in truth.items()}
        made.walks["b"] = backwards(made.walks["b"])
        records = vcf(sbtool, made.text(rng), *flags)
        by_position = {int(r["POS"]): r for r in records if len(r["REF"]) == len(r["ALT"]) == 1}
        reference, copy = made.walks["ref"], -1
        for step, vertex in enumerate(reference):
            for site, pair in enumerate(snps):
                if vertex in pair:
                    copy += site == 0
                    record = by_position[len(made.spell(reference[: step + 1]))]
                    for name in ("a", "b"):
                        own = truth[name][copy][site]
                        expected = None if own is None else made.spell([pair[own]])
                        assert allele_of(record, name) == expected


def test_a_crossing_that_fits_two_copies_is_not_called(sbtool):
    made, _, walk_of = repeats(random.Random(0), 2, False)
    made.walks["ref"] = ref = walk_of([(0, 0, None), (0, 0, None)])
    made.walks["fewer"] = [*walk_of([(1, 0, None)])[:-1], ref[-1]]
    made.walks["start"], made.walks["end"] = made.walks["fewer"][:-2], made.walks["fewer"][1:]
    outcome = sbtool("detect", "--format", "vcf", stdin=made.text())
    top, *copies = vcf_records(outcome.out)
    assert [(r["fewer"], r["start"], r["end"]) for r in copies] == [
        (".", "1", "."),
        (".", ".", "1"),
    ]
    assert top["fewer"] == "1" and "1 allele not assigned to a copy" in outcome.err


def test_flanks_single_out_a_copy_where_counts_differ(sbtool):
    made, _, walk_of = repeats(random.Random(0), 4, False)
    units = [(0, 0, 0), (1, 0, None), (0, 0, 1), (0, 0, 0)]
    made.walks["ref"] = ref = walk_of(units)
    made.walks["x"] = [*walk_of([(1, 1, None), *units[2:]])[:-1], ref[-1]]  # lacks the first
    second_snps = [r for r in vcf(sbtool, made.text()) if r["ID"] == ">2>3"]
    assert [record["x"] for record in second_snps] == [".", "1", "0", "0"]


def test_a_haplotype_that_comes_again_with_another_allele_is_flagged(sbtool):
    made, _, walk_of = repeats(random.Random(0), 2, False)
    twice = walk_of([(1, 0, None), (0, 0, None)])
    made.walks = {"ref": [*walk_of([(0, 0, None)])[:-1], twice[-1]], "x": twice}
    top, snp = vcf(sbtool, made.text())
    assert (info_of(top)["TYPE"], info_of(snp)["CONFLICT"], snp["x"]) == ("duplication", "x", "1")


def test_two_references_are_each_called_against(sbtool):
    made, _, walk_of = repeats(random.Random(0), 1, False)
    made.walks = {name: walk_of([(a, 0, None)]) for name, a in (("ref", 0), ("r2", 1), ("x", 1))}
    records = vcf(sbtool, made.text(), "--reference", "r2")
    assert [(record["#CHROM"], record["x"]) for record in records] == [("ref", "1"), ("r2", "0")]


@pytest.mark.parametrize("form", ["vcf", "bed", "fasta"])
def test_spills_batches_and_long_routes_change_nothing(sbtool, monkeypatch, form):
    rng = random.Random(3)
    texts = [rearranged(rng).text(rng) for _ in range(12)]
    words = ("detect", "--format", form, "--reference", "ref")
    expected = [sbtool(*words, "-t", 1, stdin=text) for text in texts]
    monkeypatch.setattr(paths, "BATCH_STEPS", 5)
    monkeypatch.setattr(spill, "MAX_IN_MEMORY", 8)
    monkeypatch.setattr(route_book, "LONG_ROUTE_STEPS", 4)
    monkeypatch.setattr(rows, "_ROWS_PER_BLOCK", 2)
    assert [sbtool(*words, "-t", 3, stdin=text) for text in texts] == expected


@needs_shared
def test_lpa_has_the_records_of_vg(sbtool):
    def keyed(records):
        return {
            (r["POS"], r["ID"], r["REF"], info_of(r)["LV"], info_of(r).get("PS")): r
            for r in records
        }

    text = (SHARED / "pggb/LPA.gfa").read_text()
    steps = next(line for line in text.splitlines() if line[0] == "P").split("\t")[2].split(",")
    text += f"P\tnear\t{','.join(steps[5:])}\t*\n"  # not the very steps, which would be a shortcut
    ours = keyed(vcf_records(sbtool("detect", "--format", "vcf", stdin=text).out))
    stored = (SHARED.parent / "pangenomes/LPA.vg-deconstruct.vcf.gz").read_bytes()
    theirs = keyed(vcf_records(gzip.decompress(stored).decode()))
    assert len(theirs) == 9576 and ours.keys() == theirs.keys()
    for key in (key for key in theirs if key[3] == "0"):
        assert set(ours[key]["ALT"].split(",")) == set(theirs[key]["ALT"].split(","))
    assert {record["near"] for key, record in ours.items() if int(key[0]) > 200} == {"0"}
