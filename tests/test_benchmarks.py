"""The benchmarks' own checks can fail; and variants called from reads are the planted ones."""

import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.makers import bases, needs

from benchmarks import answers, diploid, human_like, large, page, scoring
from benchmarks.__main__ import SECTIONS
from benchmarks.inputs import Inputs
from benchmarks.timing import Bench

ROOT = Path(__file__).parent.parent
GENOME = bases(random.Random(3), 150_000).encode()


def fasta(path, *records):
    path.write_bytes(b"".join(b">%d\n%s\n" % record for record in enumerate(records)))
    return path


@needs("minimap2")
def test_scores(tmp_path):
    genome = fasta(tmp_path / "genome", GENOME[:10_000])
    contigs = answers.mirror(GENOME[:6000]), GENOME[6000:7000] + GENOME[8000:9000], GENOME[-99:]
    score = scoring.score(genome, fasta(tmp_path / "contigs", *contigs))
    assert (score.ng50, score.misjoined) == (6000, 1) and 25 <= score.false_kmers <= 30
    assert score.recall == pytest.approx((5970 + 2 * 970) / 9970, abs=1e-3)


def test_unitigs_are_compared_up_to_strand_and_rotation():
    assert answers.same_unitigs([b"AACG", b"ACCTAC"], [b"CTACCT", b"CGTT"], 3)
    assert not answers.same_unitigs([b"AACG"], [b"AAC", b"ACG"], 3)
    assert not answers.same_unitigs([b"ACCTAC"], [b"ACCGAC"], 3)


def test_a_missing_peer_is_not_measured_and_a_failing_one_stops_the_run(tmp_path):
    bench = Bench(Inputs(tmp_path), repeats=1)
    ours, peer = bench.beside([sys.executable, "-c", "print(7)"], ["no-such-program"])
    assert peer is None and (ours.folder / "stdout").read_text() == "7\n"
    with pytest.raises(SystemExit, match="false failed"):
        bench.beside(["true"], ["false"])


def pages(root, *texts):
    paths = [root / name for name in page.PAGES]
    for path, text in zip(paths, texts, strict=True):
        path.parent.mkdir()
        path.write_text(text)
    return paths


@pytest.mark.parametrize("name", ["a", "b"])
def test_a_table_replaces_only_its_own_part_of_its_own_page(tmp_path, name):
    old = {x: f"top\n<!-- {x} -->\nold\n<!-- {x} -->\nend\n" for x in "ab"}
    paths = dict(zip(old, pages(tmp_path, *old.values()), strict=True))
    page.update(page.holding(tmp_path, name), name, page.Table(["x"], [["1"]]))
    text = paths.pop(name).read_text()
    assert text.startswith(f"top\n<!-- {name} -->\n| x |\n| --- |\n| 1 |\n") and "old" not in text
    assert text.endswith(f"<!-- {name} -->\nend\n")
    assert all(path.read_text() == old[other] for other, path in paths.items())


@pytest.mark.parametrize("markers", [(0, 0), (1, 0), (1, 1), (2, 2), (0, 3)])
def test_a_table_needs_exactly_one_place(tmp_path, markers):
    pages(tmp_path, *("<!-- a -->\n" * count for count in markers))
    with pytest.raises(LookupError, match="must stand twice"):
        page.holding(tmp_path, "a")


def test_a_plot_lies_beside_the_page_of_its_table(tmp_path):
    pytest.importorskip("matplotlib")
    _, readme = pages(tmp_path, "", "<!-- a -->\n" * 2)
    page.update(readme, "a", page.Table(["x"], [["1"]], page.Bars({"input": {"sbtool": 1.0}})))
    assert "(images/a.svg)" in readme.read_text() and (readme.parent / "images/a.svg").exists()


def test_the_pages_hold_each_section_once_and_no_other():
    assert {page.holding(ROOT, name) for name in SECTIONS} == {ROOT / x for x in page.PAGES}
    both = "".join((ROOT / name).read_text() for name in page.PAGES)
    assert set(re.findall(r"<!-- (.*) -->", both)) == SECTIONS.keys()


@pytest.fixture
def called(sbtool, tmp_path):
    second, planted = diploid.plant(GENOME, seed=2)
    diploid.write_reads(tmp_path / "reads.fa", (GENOME, second), seed=2)
    graph = sbtool("build", tmp_path / "reads.fa").raw
    files = tmp_path / "calls.vcf", tmp_path / "contigs.fa"
    sbtool("simplify", "--variants", files[0], "--contigs", files[1], stdin=graph)
    return planted, *files


def test_planted_variants_are_called(called):
    tally = diploid.tally(*called)
    assert tally.found["SNP"] >= 0.97 * tally.planted["SNP"] > 100
    assert tally.found["indel"] >= 0.9 * tally.planted["indel"] > 5
    assert tally.true >= 0.99 * tally.passed
    assert diploid.tally(diploid.plant(GENOME, seed=3)[1], *called[1:]).true == 0


@needs("bcftools")
def test_bcftools_accepts_the_calls(called):
    command = ["bcftools", "norm", "--check-ref", "e", "-f", called[2], called[1]]
    assert b"\tPASS\t" in subprocess.run(command, check=True, capture_output=True).stdout


@pytest.mark.parametrize(
    ("words", "is_true"),
    [
        (["detect"], large.table_is_true),
        (["detect", "--format", "vcf"], large.vcf_is_true),
        (["simplify"], large.references_are_true),
    ],
)
def test_a_small_human_like_graph_gives_its_truth(sbtool, tmp_path, monkeypatch, words, is_true):
    monkeypatch.setattr(large, "_SAMPLED_EVERY", 2)
    for module in (large, human_like):
        monkeypatch.setattr(module, "CHROMOSOMES", 3)
    (tmp_path / "out").write_bytes(sbtool(*words, stdin=b"".join(human_like.gfa(40))).raw)
    assert is_true(tmp_path / "out", 40)
    assert not is_true(tmp_path / "out", 41)


def test_the_records_of_a_region_are_those_wholly_in_it(tmp_path):
    places = [("c", 4, "A"), ("c", 5, "AC"), ("c", 8, "ACG"), ("c", 9, "A"), ("cc", 6, "A")]
    lines = [f"{contig}\t{at}\t.\t{ref}\tT\n".encode() for contig, at, ref in places]
    (tmp_path / "vcf").write_bytes(b"".join(lines))
    assert large.records_in(tmp_path / "vcf", "c", 5, 9) == [lines[1], lines[3]]
