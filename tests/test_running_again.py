"""After exit 0, every result is of the inputs, options and sbtool that were given."""

import os
import random
import shutil
from pathlib import Path

import pytest
from support import forked
from support.forked import planned_rules
from support.makers import BUBBLE, HAPLOTYPES, bases, gfa, link

from sbtool.pipeline import launch, provenance

BARE = {**os.environ, "PATH": os.defpath}
LONG_AGO = 10**9


def replace_with_older(path, text):
    """In place, as `cp -p` does it."""
    Path(path).write_text(text)
    os.utime(path, (LONG_AGO, LONG_AGO))


def bubble(base):
    links = (link(f"{a}+", f"{b}+") for a, b in ("sa", "sb", "at", "bt"))
    return gfa(*BUBBLE[:4], *links).replace("GGG", base * 3)


def test_an_older_file_in_an_inputs_place(run):
    replace_with_older("g.gfa", bubble("G"))
    run("g.gfa")
    os.utime("g.gfa", (LONG_AGO - 5, LONG_AGO - 5))
    assert planned_rules(run, "g.gfa") == set()

    replace_with_older("g.gfa", bubble("T"))
    assert "results are in" not in run("g.gfa", "--", "-np")
    assert "GGG" in Path("out/g/graph.gfa").read_text()
    assert "missing or out of date" in run("g.gfa", "--", "--until", "load")
    assert "results are in" in run("g.gfa")
    assert "TTT" in Path("out/g/annotated.gfa").read_text()

    shutil.rmtree("out/.snakemake")
    replace_with_older("g.gfa", bubble("C"))
    run("g.gfa")
    assert "CCC" in Path("out/g/annotated.gfa").read_text()


@pytest.mark.parametrize("flags", [("--shards", 2, "-k", 31), ("--reference-genome", "genome.fa")])
def test_each_input_is_followed(run, flags):
    genome = bases(random.Random(1), 3000)
    other = genome[:1500] + "AC"[genome[1500] == "A"] + genome[1501:]
    for name in ("s.fa", "genome.fa"):
        replace_with_older(name, f">c\n{genome}\n")
    run("s.fa", *flags)
    if "--shards" in flags:
        replace_with_older("s.fa", f">c\n{other}\n")
        assert {"partition", "count", "join", "resolve"} <= planned_rules(run, "s.fa", *flags)
    else:
        replace_with_older("genome.fa", f">c\n{other}\n")
        assert "distill" not in planned_rules(run, "s.fa", *flags)
        run("s.fa", *flags)
        assert "c\t1501\t" in Path("out/joint/reference.vcf").read_text()


def test_a_profile_that_lies_here_is_not_used_and_a_named_one_outdates_nothing(run):
    for folder in ("profiles/default", "default", "mine"):
        Path(folder).mkdir(parents=True)
        Path(folder, "config.yaml").write_text("cores: 1\nrerun-triggers: mtime\n")
    Path("profiles/default/config.yaml").write_text("no-such-option: 1\n")
    run(HAPLOTYPES)
    run(HAPLOTYPES, "--reference", "A#1", "--profile", "mine")
    assert Path("out/haplotypes/reference.txt").read_text() == "A#1\n"


def test_leftovers_go_but_not_in_a_dry_run(run):
    Path("s.fa").write_text(f">c\n{bases(random.Random(1), 3000)}\n")
    run("s.fa", "-k", 31)
    own = [Path("out/s", name) for name in ("reads.json", "contigs.tsv", "unresolved/clean.gfa")]
    run(HAPLOTYPES, "--name", "s", "--", "-n")
    assert all(path.exists() for path in own)
    run(HAPLOTYPES, "--name", "s")
    assert not any(path.exists() for path in own)
    assert "from earlier runs: s\n" in run(HAPLOTYPES, "--name", "t")


def test_an_input_that_changes_during_the_run(run, monkeypatch):
    def meddling(*arguments, **options):
        replace_with_older("g.gfa", bubble("T"))
        return True, []

    replace_with_older("g.gfa", bubble("G"))
    monkeypatch.setattr(launch, "_run", meddling)
    assert "g.gfa: it changed during the run" in run("g.gfa", code=1)


MODULE = """
from sbtool.pipeline import SNAKEFILE, provenance
provenance.MAX_DIGESTED_BYTES, provenance._SAMPLED_BYTES = config.get("large", 999), 4
provenance.release = lambda: str(config.get("release"))

rule all:
    input: "p/results/own/annotated.gfa", "p/results/made/annotated.gfa"

rule make:
    output: temp("p/made.gfa")
    shell: "cp p/own.gfa {output}"

module sub:
    snakefile: SNAKEFILE
    config: {"samples": [{"sample": name, "gfa": f"{name}.gfa"} for name in ("own", "made")]}
    prefix: "p"

use rule * from sub as sub_*
"""


@pytest.mark.parametrize("large", [10, 999])
def test_the_same_holds_of_a_module(tmp_path, monkeypatch, large):
    def said(*words):
        options = ("-c", 2, *words, "--config", f"large={large}", f"release={release}")
        code, text = forked.snakemake(options, BARE)
        assert code == 0, text
        return text

    monkeypatch.chdir(tmp_path)
    Path("Snakefile").write_text(MODULE)
    Path("p").mkdir()
    release = 1
    replace_with_older("p/own.gfa", bubble("G"))
    said()
    assert "Nothing to be done" in said()
    replace_with_older("p/own.gfa", bubble("T"))
    assert "pass for current" in said("--rerun-triggers", "mtime")
    assert "rule make" not in said()
    assert "TTT" in Path("p/results/own/annotated.gfa").read_text()
    release = 2
    assert said("-n").count("rule sub_annotate:") == 2


def test_the_release_follows_the_programs_files(tmp_path, monkeypatch):
    (tmp_path / "pipeline").mkdir()
    monkeypatch.setattr(provenance, "__file__", str(tmp_path / "pipeline/provenance.py"))
    releases = []
    for name, text in (("a.py", "1"), ("a.pyc", "1"), ("a.py", "2"), ("kernel.so", "1")):
        (tmp_path / name).write_text(text)
        releases.append(provenance.release.__wrapped__())
    assert releases[0] == releases[1] and len(set(releases)) == 3


def test_jobs_that_take_a_draft_do_their_own_work_when_run_alone(run, sbtool):
    run(HAPLOTYPES)
    folder, names = Path("out/haplotypes"), ("annotated.gfa", "reference.txt", "summary.tsv")
    drafted = {name: (folder / name).read_bytes() for name in names}
    assert not list(folder.glob(".*")) and not (folder / "logs/annotate.log").read_text()
    assert drafted["annotated.gfa"] == sbtool("simplify", "--annotate", HAPLOTYPES).raw
    assert drafted["summary.tsv"] == sbtool("summarize", folder).raw
    for name in names:
        (folder / name).unlink()
    run(HAPLOTYPES, "--", "--forcerun", "annotate", "find_reference", "summarize_sample")
    assert {name: (folder / name).read_bytes() for name in names} == drafted
    assert (folder / "logs/annotate.log").read_text()
