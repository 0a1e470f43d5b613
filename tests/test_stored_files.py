"""Files that each release made of `diploid.fa.gz`, used together and with today's.

Its two haplotypes of 900 bases differ at 301 and 601, on either strand.
"""

import json
import shutil
from itertools import product
from pathlib import Path

import pytest
from support.makers import ROOT

STORED = ROOT / "test_data" / "stored"
READS, FIRST, SECOND = STORED / "diploid.fa.gz", STORED / "08cbc48", STORED / "450539b"
RELEASES = pytest.mark.parametrize("old", [FIRST, SECOND], ids=lambda folder: folder.name)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def passed(vcf):
    return [line.split("\t") for line in vcf.splitlines() if "\tPASS\t" in line]


def count(sbtool, k, *partitions):
    for shard in (1, 2):
        sbtool("count", *partitions, "--shard", f"{shard}/2", "-o", f"k{k}-{shard}of2.counts")


@pytest.mark.parametrize("partition", [FIRST / "k21.partition", "new"])
def test_shards_of_any_releases_join(sbtool, partition):
    sbtool("partition", READS, "-k", 21, "-o", "new")
    count(sbtool, 21, partition)
    for first, second in product([FIRST, SECOND, Path()], repeat=2):
        joined = sbtool("join", first / "k21-1of2.counts", second / "k21-2of2.counts")
        assert joined.out == sbtool("build", READS, "-k", 21).out


@RELEASES
def test_old_shards_of_one_k_join_with_new_ones_of_another(sbtool, old):
    sbtool("partition", READS, "-k", 33, "-o", "new")
    count(sbtool, 33, "new")
    shards = [*old.glob("*.counts"), *Path().glob("*.counts")]
    whole = sbtool("build", READS, "-k", "21,33").out
    assert sbtool("join", *shards, "--reads", READS).out == whole


def test_shards_of_other_reads_are_still_refused(sbtool):
    sbtool("partition", STORED / "reads.fa", "-k", 21, "-o", "new")
    count(sbtool, 21, "new")
    assert (
        "other partitions"
        in sbtool("join", FIRST / "k21-1of2.counts", "k21-2of2.counts", code=1).err
    )


def test_the_json_keeps_its_fields(sbtool):
    old = json.loads((FIRST / "bubbles.json").read_text())
    new = json.loads(sbtool("detect", FIRST / "graph.gfa", "--format", "json").out)
    assert new["version"] == old["version"] and len(old["superbubbles"]) > 2
    for then, now in zip(old["superbubbles"], new["superbubbles"], strict=True):
        assert list(now.items())[: len(then)] == list(then.items())


def test_old_tags_are_read_and_replaced(sbtool):
    again = sbtool("simplify", FIRST / "annotated.gfa", "--annotate").out
    assert again == sbtool("simplify", FIRST / "graph.gfa", "--annotate").out
    sbtool("simplify", FIRST / "annotated.gfa", "--variants", "v.vcf")
    assert sorted(int(x[1]) // 10 for x in passed(Path("v.vcf").read_text())) == [30, 60]


@RELEASES
def test_an_old_graph_and_ledger_are_resolved(sbtool, old):
    files = "--earlier-ledger", old / "ledger.tsv", "--ledger", "l.tsv", "--variants", "v.vcf"
    sbtool("resolve", old / "clean.gfa", READS, *files, "-o", "g.gfa")
    then, now = (path.read_text().splitlines() for path in (old / "ledger.tsv", Path("l.tsv")))
    assert [row.split("\t")[:3] for row in now] == [row.split("\t")[:3] for row in then]
    if old is SECOND:  # whose graph carries its alleles
        assert [x[1] for x in passed(Path("v.vcf").read_text())] == ["301", "601"]


@RELEASES
def test_sites_and_tallies_of_any_releases(sbtool, old):
    sbtool("sites", old / "contigs.fa", old / "variants.vcf", "-o", "sites")
    names = "--sample", "old", "--sample", "new"
    for made_on, used_with in product((SECOND / "sites", "sites"), repeat=2):
        sbtool("tally", made_on, READS, "-o", "tally")
        records = passed(sbtool("genotype", used_with, SECOND / "tally", "tally", *names).out)
        mixed = [x for x in records if x[9][:3] == x[10][:3] == "0/1"]
        assert [x[1] for x in mixed] == ["301", "601"]


def test_old_and_new_results_make_one_summary_and_report(sbtool):
    shutil.copytree(FIRST, "new")
    sbtool(
        "resolve", SECOND / "clean.gfa", READS, "-o", "new/clean.gfa", "--account", "new/reads.json"
    )
    rows = sbtool(
        "summarize", FIRST / "summary.tsv", SECOND / "summary.tsv", FIRST, SECOND, "new"
    ).rows
    assert [row["variants"] for row in rows] == ["2"] * 5
    assert [row["reads"] for row in rows] == [".", "420", ".", "420", "420"]
    for graph, account in ((FIRST, Path("new")), (Path("new"), SECOND)):
        files = "--cleaned", graph / "clean.gfa", "--account", account / "reads.json"
        assert "420" in sbtool("report", graph / "graph.gfa", *files).out
