"""`detect --flat`: each haplotype's variants, one by one."""

import json
import random
import subprocess
import sys
from itertools import pairwise

import pytest
from support.flat_checks import check_records, check_spelling, edit_of, repetitive, turned
from support.makers import HAPLOTYPES, ROOT, SHARED, bases, gfa, link, needs, needs_shared
from support.plain_alleles import vcf_records
from support.rearranging import Pangenome, info_of, rearranged

import sbtool as api
from sbtool.deconstruct import shared_segments
from sbtool.io import rows, spill

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 6))]
FAULTS = ROOT / "test_data" / "faults"


def flat(sbtool, text, *flags):
    return vcf_records(sbtool("detect", "--flat", "--reference", "ref", *flags, stdin=text).out)


def of_file(sbtool, path, *flags):
    return vcf_records(sbtool("detect", path, *flags).out)


def brief(records, *samples):
    return [" ".join(r[key] for key in ("POS", "REF", "ALT", *samples)) for r in records]


def pangenome(sequences, **walks):
    made = Pangenome(None)
    for sequence in sequences.split():
        made.new(sequence)
    made.walks = {name: [f"{step}+" for step in walk.split()] for name, walk in walks.items()}
    return made


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("maker", [rearranged, repetitive])
@pytest.mark.parametrize("cut_from", [shared_segments.MAX_WHOLE, 0])
def test_records_are_normal_and_spell_the_haplotypes(sbtool, monkeypatch, cut_from, maker, seed):
    monkeypatch.setattr(shared_segments, "MAX_WHOLE", cut_from)
    rng, checked, types = random.Random(seed), 0, set()
    for _ in range(60):
        made = maker(rng)
        records = flat(sbtool, made.text(rng))
        checked += check_spelling(made, check_records(made.spell(made.walks["ref"]), records))
        types |= {info_of(record)["TYPE"] for record in records}
    assert checked > 80 and {"SNP", "insertion", "deletion", "inversion"} <= types


def test_blocks_spills_and_threads_change_no_byte(sbtool, monkeypatch):
    texts = [repetitive(random.Random(seed)).text() for seed in range(8)]
    expected = [flat(sbtool, text, "-t", 1) for text in texts]
    monkeypatch.setattr(rows, "_ROWS_PER_BLOCK", 2)
    monkeypatch.setattr(spill, "MAX_IN_MEMORY", 16)
    assert [flat(sbtool, text, "-t", 3) for text in texts] == expected


def test_a_deleted_place_is_a_star_and_one_not_reached_is_missing(sbtool):
    made = pangenome(
        "GATTACA CCG T G AAC TTGACG",
        ref="1 2 3 5 6",
        snp="1 2 4 5 6",
        deleted="1 6",
        short="1 2",
        inside="2 4 5",
    )
    assert brief(flat(sbtool, made.text()), "snp", "deleted", "short", "inside") == [
        "7 ACCGTAAC A 0 1 . 0",
        "11 T G,* 1 2 . 1",
    ]


def test_an_indel_is_written_once_where_another_variant_holds_it_back(sbtool):
    walks = {"ref": "1 2 4 5 6", "plain": "1 2 4 6", "both": "1 3 4 6"}
    sequences = "GCTAA A G AAA A CTG"
    assert brief(flat(sbtool, pangenome(sequences, **walks).text()), "plain", "both") == [
        "6 A G 0 1",
        "6 AA A 1 1",
    ]
    del walks["both"]
    assert brief(flat(sbtool, pangenome(sequences, **walks).text())) == ["3 TA T"]


def test_one_indel_from_two_sites_is_one_record(sbtool):
    made = pangenome("GGTC CA CACA CA TTG", ref="1 2 3 4 5", a="1 3 4 5", b="1 2 3 5")
    assert brief(flat(sbtool, made.text()), "a", "b") == ["4 CCA C 1 1"]


def test_a_snp_in_an_inversion_is_written_once(sbtool):
    records = of_file(sbtool, FAULTS / "snp-in-inversion.gfa", "--flat")
    assert sorted((info_of(r)["TYPE"], r["A"], r["B"]) for r in records) == [
        ("SNP", "2|1", "2|0"),
        ("inversion", "0|0", "1|0"),
        ("inversion", "1|0", "0|0"),
    ]


def test_copy_changes_with_a_snp_have_their_types(sbtool):
    path = FAULTS / "copy-loss.gfa"
    top = info_of(of_file(sbtool, path, "--format", "vcf")[0])
    assert (top["TYPE"], top["SVLEN"]) == ("deletion,duplication", "-201,201")
    changes = {(info_of(r)["TYPE"], info_of(r)["SVLEN"]) for r in of_file(sbtool, path, "--flat")}
    assert changes == {("deletion", "-201"), ("duplication", "201"), ("SNP", "0")}


@pytest.mark.parametrize("flag", ["--flat", "--format=vcf"])
def test_an_inversion_has_its_length(sbtool, flag):
    infos = map(info_of, of_file(sbtool, FAULTS / "inversion-length.gfa", flag))
    inversion, deletion = (int(info["SVLEN"]) for info in infos)
    assert 490 <= inversion <= 500 and deletion == -300


def test_a_nested_record_without_a_carrier_is_filtered(sbtool):
    outcome = sbtool("detect", FAULTS / "no-carrier.gfa", "--format", "vcf")
    assert [r["FILTER"] for r in vcf_records(outcome.out)] == ["PASS", "NoCarrier", "NoCarrier"]
    assert "2 records where no sample has an ALT" in outcome.err
    assert "<ID=NoCarrier," in outcome.out


def test_without_paths_every_level_gives_its_variants(sbtool):
    rng = random.Random(1)
    spacers = [f"C{bases(rng, 20)}C" for _ in range(41)]
    lines, at = [link("s0+", "s40+")], 0
    for n, spacer in enumerate(spacers):
        lines.append(f"S s{n} {spacer} SN:Z:chr SO:i:{at} SR:i:0")
        if n < 40:
            lines += [
                f"S a{n} A SN:Z:chr SO:i:{at + 22} SR:i:0",
                f"S g{n} G SN:Z:x SO:i:{n} SR:i:1",
            ]
            lines += [link(f"s{n}+", f"{arm}{n}+") for arm in "ag"]
            lines += [link(f"{arm}{n}+", f"s{n + 1}+") for arm in "ag"]
        at += 23
    records = vcf_records(sbtool("detect", "--flat", stdin=gfa(*lines)).out)
    assert "FORMAT" not in records[0]
    assert {(23 * n + 22, 23 * n + 23, "G") for n in range(1, 39)} <= set(map(edit_of, records))


def test_any_depth_of_nesting(sbtool):
    rng, made = random.Random(1), Pangenome(None)
    chain = [made.new(bases(rng, 12)) for _ in range(300)]
    made.walks = {"ref": chain} | {f"d{n}": chain[:n] + chain[-n:] for n in range(1, 150)}
    records = flat(sbtool, made.text())
    assert sorted(int(info_of(r)["SVLEN"]) for r in records) == list(range(-24 * 149, 0, 24))


def test_a_site_around_a_whole_chromosome_changes_no_variant_in_it(sbtool):
    rng, made = random.Random(1), Pangenome(None)
    walks = made.walks = {name: [] for name in ("ref", "a", "b")}
    for _ in range(400):
        joint, arms = made.new(f"T{bases(rng, 300)}T"), [made.new(x) for x in ("A", "C", "GGG")]
        for walk in walks.values():
            walk += [joint, rng.choice(arms)]
    ends = made.new("GATTACAT"), made.new("TTACA")
    made.walks = {name: [ends[0], *walk, ends[1]] for name, walk in walks.items()}
    text = made.text()
    within = flat(sbtool, text + gfa(link(*ends)))
    assert {info_of(record)["SITE"] for record in within} == {">" + ">".join(x[:-1] for x in ends)}
    assert brief(within, "a", "b") == brief(flat(sbtool, text), "a", "b")


@pytest.mark.parametrize("cut_from", [shared_segments.MAX_WHOLE, 0])
def test_long_overlaps_are_no_part_of_a_variant(sbtool, monkeypatch, cut_from):
    """In a de Bruijn graph, with a link past all else that makes one site of it."""
    monkeypatch.setattr(shared_segments, "MAX_WHOLE", cut_from)
    rng = random.Random(2)
    genome, lines = bases(rng, 1_000), []
    for n in range(5):
        at, snp = 200 * n, turned(genome[200 * n + 150])
        lines += [
            f"S j{n} {genome[max(at - 10, 0) : at + 140]}",
            f"S r{n} {genome[at + 130 : at + 200]}",
        ]
        lines += [f"S a{n} {genome[at + 130 : at + 150]}{snp}{genome[at + 151 : at + 200]}"]
        lines += [
            link(*x, "10M")
            for arm in "ra"
            for x in pairwise([f"j{n}+", f"{arm}{n}+", f"j{n + 1}+"])
        ]
    lines += [f"S j5 {genome[-10:]}ACGT", link("j0+", "j5+", "0M")]
    lines += [
        f"P {name} {','.join(f'j{n}+,{name[0]}{n}+' for n in range(5))},j5+ *"
        for name in ("ref", "alt")
    ]
    edits = [(at, at + 1, turned(genome[at])) for at in range(150, 1_000, 200)]
    assert list(map(edit_of, flat(sbtool, gfa(*lines)))) == edits


def test_overlapping_segments(sbtool):
    lines = "S 1 GGATTAC", "S 2 TTACAGCT", "S 3 TTACTTGAGCT", "S 4 AGCTCCG"
    links = (link(f"{a}+", f"{b}+", "4M") for a, b in ("12", "13", "24", "34"))
    text = gfa(*lines, *links, "P ref 1+,2+,4+ *", "P x 4-,3-,1- *")
    assert brief(flat(sbtool, text), "x") == ["7 C CTTG 1"]


def test_each_of_several_references_has_its_own_records(sbtool):
    made = pangenome("GATTACA C T GGCA", ref="1 2 4", other="1 3 4", x="1 3 4")
    records = flat(sbtool, made.text(), "--reference", "other")
    assert [(r["#CHROM"], r["REF"], r["ALT"], r["x"]) for r in records] == [("ref", "C", "T", "1")]
    made.walks["y"] = made.walks["ref"]
    records = flat(sbtool, made.text(), "--reference", "other")
    assert {(r["#CHROM"], r["x"], r["y"]) for r in records} == {
        ("ref", "1", "0"),
        ("other", "0", "1"),
    }


def test_a_region_has_the_records_of_its_sites(sbtool):
    whole = of_file(sbtool, HAPLOTYPES, "--flat")
    assert of_file(sbtool, HAPLOTYPES, "--flat", "--region", "chr1:36-38") == whole[2:]


def test_an_indel_moves_as_far_in_a_region_as_in_the_whole_graph(sbtool):
    sequences = "GGT C T GCAAAA A A AC TTG"
    text = pangenome(sequences, ref="1 2 4 5 6 7 8", x="1 3 4 5 7 8").text()
    whole = flat(sbtool, text)
    assert brief(whole) == ["4 C T", "6 CA C"]
    assert flat(sbtool, text, "--region", "ref:12-12") == whole[1:]


def test_python_writes_the_same(sbtool, tmp_path):
    summary = api.detect(api.read(HAPLOTYPES)).write(tmp_path / "flat.vcf", flat=True)
    outcome = sbtool("detect", HAPLOTYPES, "--flat")
    assert ((tmp_path / "flat.vcf").read_text(), summary + "\n") == (outcome.out, outcome.err)
    assert "--flat goes with" in sbtool("detect", HAPLOTYPES, "--flat", "--format=bed", code=2).err


@needs("bcftools")
@pytest.mark.parametrize("seed", SEEDS)
def test_bcftools_accepts_it_and_gives_back_the_haplotypes(sbtool, tmp_path, seed):
    def bcftools(*words):
        return subprocess.run(
            ["bcftools", *words], capture_output=True, text=True, check=True
        ).stdout

    rng = random.Random(seed)
    for number in range(15):
        made, vcf, fasta = repetitive(rng), tmp_path / f"{number}.vcf.gz", tmp_path / f"{number}.fa"
        sbtool("detect", "--flat", "--reference", "ref", "-o", vcf, stdin=made.text())
        fasta.write_text(f">ref\n{made.spell(made.walks['ref'])}\n")
        bcftools("norm", "--check-ref", "e", "-f", fasta, vcf)
        for name in "abcd":
            spelled = bcftools("consensus", "-f", fasta, "-s", name, "-H", "1", vcf).split()[1:]
            assert "".join(spelled) == made.spell(made.walks[name])


@needs_shared
@needs("minimap2")
@pytest.mark.parametrize(
    "name",
    [
        "pggb/DRB1-3123.gfa",
        "seqwish/DRB1-3123.fa.gz.seqwish.gfa",
        "minigraph-cactus/micb-kir3dl1.vg.gfa",
        "vg/cactus-BRCA2.gfa",
        pytest.param("pggb/LPA.gfa", marks=pytest.mark.thorough),
    ],
)
def test_real_pangenomes(sbtool, tmp_path, name):
    sbtool("detect", SHARED / name, "--flat", "-o", tmp_path / "flat.vcf")
    checker = SHARED.parent / "tools" / "check_flat_vcf.py"
    command = [sys.executable, "-B", checker, SHARED / name, tmp_path / "flat.vcf"]
    counts = json.loads(subprocess.check_output(command))
    assert {key for key, count in counts.items() if count} == {"records", "paths"}


@needs_shared
def test_a_gbz_gives_what_its_gfa_does(sbtool):
    gbz = SHARED.parent / "pangenomes" / "micb-kir3dl1.gbz"
    paths = gbz, SHARED / "minigraph-cactus" / "micb-kir3dl1.vg.gfa"
    found, expected = (sorted(sbtool("detect", x, "--flat").out.splitlines()) for x in paths)
    assert found == expected and len(found) > 1000
