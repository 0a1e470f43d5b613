"""The workflow, through real Snakemake. Each start takes seconds, so a test checks much at once."""

import contextlib
import gzip
import os
import random
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest
from support import forked
from support.forked import planned_rules
from support.makers import ROOT, bases
from support.pairs import fasta_records, write_pairs
from support.samples import sheared

import sbtool as api
from sbtool.cli import main
from sbtool.pipeline import WORKFLOW
from sbtool.pipeline.results import ON_REFERENCE, RESULTS
from sbtool.pipeline.summary import read_summary

DATA = ROOT / "test_data"
MATES = [DATA / "diploid_1.fq.gz", DATA / "diploid_2.fq.gz"]
FIGURE = DATA / "cases" / "paper-figure.gfa"
AWKWARD = 'it\'s a "name" $(touch ran) `touch ran` *[é]'
# As in a shell where the environment was never activated.
BARE = {**os.environ, "PATH": os.defpath}
AFTER_SIMPLIFY = {"simplify", "resolve", "report", "summarize_sample", "summarize", "all"}
AFTER_GRAPH = {"detect", "annotate", *AFTER_SIMPLIFY}


def change_times(outdir):
    return {path: path.stat().st_mtime_ns for path in outdir.glob("[!.]*/**/*")}


def without_sequences(gfa):
    return re.sub(r"^(S\t\w+\t)\w+", r"\1*", gfa, flags=re.M)


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    """The results that the commands give one by one, for the read pairs."""
    folder = tmp_path_factory.mktemp("by hand")
    for line in (
        "build READS -k several --trim --bridge -o graph.gfa",
        "detect graph.gfa -o bubbles.tsv",
        "detect graph.gfa --snarls -o snarls.tsv",
        "simplify graph.gfa --annotate -o annotated.gfa",
        "simplify graph.gfa -o first.gfa --ledger first.tsv --carry-alleles",
        "resolve first.gfa READS -o clean.gfa --contigs contigs.fa --variants variants.vcf "
        "--earlier-ledger first.tsv --ledger ledger.tsv --haplotigs haplotigs.fa",
    ):
        with contextlib.chdir(folder):
            assert main(shlex.split(line.replace("READS", shlex.join(map(str, MATES))))) == 0
    return {name: (folder / name).read_bytes() for name in RESULTS if name != "report.html"}


def results_in(folder):
    assert "<html" in (folder / "report.html").read_text()
    return {name: (folder / name).read_bytes() for name in RESULTS if name != "report.html"}


def test_a_sheet_of_reads_and_graphs(run, tmp_path, by_hand):
    (tmp_path / "stars.gfa").write_text(without_sequences(FIGURE.read_text()))
    (tmp_path / "samples.csv").write_text(
        "sample,reads_1,reads_2,gfa,reference\n"
        f"diploid,{MATES[0]},{MATES[1]}\n"
        f"paths,,,{DATA / 'rearranged.gfa'}\n"
        "stars,,,stars.gfa\n"
    )
    sheet, out = ("--samples", "samples.csv"), tmp_path / "out"
    said = run(*sheet)

    assert results_in(out / "diploid") == by_hand
    assert all(results_in(out / "paths").values())
    assert "<h1>paths</h1>" in (out / "paths" / "report.html").read_text()
    empty = [name for name, text in results_in(out / "stars").items() if not text]
    assert empty == ["contigs.fa", "variants.vcf", "haplotigs.fa", "haplotigs.bed"]
    assert "sequences are missing" in said
    diploid, paths, stars = read_summary(str(out / "summary.tsv"))
    assert int(diploid["superbubbles"]) == by_hand["bubbles.tsv"].count(b"\n") - 1
    assert int(diploid["clean_segments"]) == by_hand["contigs.fa"].count(b">")
    assert int(diploid["variants"]) == by_hand["variants.vcf"].count(b"\tPASS\t") > 30
    assert f"diploid (k = {diploid['k']}, minimum count {diploid['min_count']})" in said
    assert (paths["k"], stars["superbubbles"], stars["variants"]) == (".", "4", ".")
    assert float(diploid["explained"]) > 0.98
    assert re.search(r"contigs  9\d\.\d% of [\d,]+ read bases map back", said)
    assert (diploid["reads"], diploid["warnings"], paths["explained"]) == ("10294", "none", ".")
    assert (paths["superbubbles"], paths["other_sites"]) == ("1", "4") and "4 other sites" in said
    on_reference = {path.parent.name for name in ON_REFERENCE for path in out.glob(f"*/{name}")}
    assert on_reference == {"paths"} and "flat.vcf.gz: " in said
    assert "\tinversion\t" in (out / "paths" / "snarls.tsv").read_text()
    assert "5,147 pairs" in said and "4 paths taken as haplotypes" in said
    assert "warning" not in said
    assert "\nstars\t\t\t15\t" in (out / "sbtool_mqc.tsv").read_text()
    steps = {"build", "detect", "annotate", "simplify", "resolve", "report", "summarize"}
    for kind in ("logs", "benchmarks"):
        assert {path.stem for path in (out / "diploid" / kind).iterdir()} == steps

    before = change_times(out)
    assert run(*sheet, "--memory", "200M", "--threads", 1) == said
    assert change_times(out) == before
    assert planned_rules(run, *sheet, "--min-contig-length", 500) == {
        "keep_unresolved",
        *AFTER_SIMPLIFY,
    }
    assert planned_rules(run, *sheet, "--no-resolve") == AFTER_SIMPLIFY - {"simplify"}
    # The graphs of the earlier k are cleaned too.
    assert planned_rules(run, *sheet, "--errors-only") == {"build", "keep_unresolved", *AFTER_GRAPH}

    shutil.copy(FIGURE, tmp_path / "stars.gfa")
    run(*sheet)
    changed = {path for path, then in before.items() if path.stat().st_mtime_ns != then}
    assert {path.relative_to(out).parts[0] for path in changed} == {"stars", "logs", "benchmarks"}
    assert all(results_in(out / "stars").values())


@pytest.mark.parametrize(
    ("flags", "assembling", "resolving"),
    [
        ("", {}, {}),
        ("-k several --errors-only", {"k": "auto", "mode": "errors-only"}, {}),
        (
            "-k 21,41 --no-trim --memory 1G",
            {"k": [21, 41], "trim": False, "memory": "1G"},
            {"trim": False},
        ),
        (
            "-k 25 --min-count valley --no-resolve --min-contig-length 300",
            {"k": "25", "min_count": "valley"},
            {"repeats": False, "gaps": False, "min_contig_length": 300},
        ),
    ],
)
def test_run_and_the_api_write_the_same_bytes(run, tmp_path, flags, assembling, resolving):
    run(*MATES, *flags.split())
    files = {
        "out": "clean.gfa",
        "contigs": "contigs.fa",
        "variants": "variants.vcf",
        "ledger": "ledger.tsv",
        "haplotigs": "haplotigs.fa",
    }
    api.resolve(api.assemble(MATES, **assembling), MATES, **resolving).write(**files)
    for name in files.values():
        assert (tmp_path / name).read_bytes() == (tmp_path / "out" / "diploid" / name).read_bytes()


def test_a_contaminated_isolate_is_told_and_its_circle_opened(run, tmp_path):
    rng = random.Random(0)
    circle, other = bases(rng, 12_000), bases(rng, 10_000)
    reads = write_pairs(tmp_path, sheared(rng, circle, 50) + sheared(rng, other, 5))
    (start := tmp_path / f"{AWKWARD}.fa").write_text(f">dnaA\n{circle[:400]}\n")
    said = run(*reads, "--circle-start", start, "--min-contig-depth", 0.3)
    assert "looks contaminated" in said and "under --min-contig-depth" in said
    [row] = read_summary(str(tmp_path / "out" / "summary.tsv"))
    assert (row["warnings"], row["genome_size"]) == ("contaminated", "12000")
    assert float(row["genome_depth"]) == pytest.approx(50, abs=1)
    [(name, contig)] = fasta_records(tmp_path / "out" / "reads" / "contigs.fa").items()
    header, line = (tmp_path / "out" / "reads" / "contigs.tsv").read_text().splitlines()
    assert contig == circle and header == "contig\tlength\tdepth\tcopies\tgc\tcircular\tnote"
    assert line.startswith(f"{name}\t12000\t") and line.endswith("\ttrue\t.")
    assert planned_rules(run, *reads, "--circle-start", start) == AFTER_SIMPLIFY - {"simplify"}


def test_shards_and_awkward_paths(run, tmp_path, monkeypatch, by_hand):
    folder = tmp_path / AWKWARD
    folder.mkdir()
    monkeypatch.chdir(folder)
    reads = [shutil.copy(path, folder / f"{AWKWARD}_{n}.fq.gz") for n, path in enumerate(MATES, 1)]
    words = (*reads, "--shards", 2, "--tmp-dir", folder)
    run(*words)

    sample = folder / "out" / AWKWARD
    assert results_in(sample) == by_hand
    ks = next(read_summary(str(sample / "summary.tsv")))["ks"].split(",")
    counts = {f"k{k}-{shard}.counts" for k in ks for shard in (1, 2)}
    assert len(ks) > 1 and set(os.listdir(sample / "shards")) == {*counts, "k.txt"}
    assert not list(tmp_path.rglob("ran"))
    assert planned_rules(run, *words) == set()
    assert planned_rules(run, *words, "--min-count", 2) == {"join", *AFTER_GRAPH}
    assert planned_rules(run, *words, "-k", 31) == {"partition", "count", "join", *AFTER_GRAPH}


def test_a_killed_run_resumes(run, tmp_path, by_hand):
    sample = tmp_path / "out" / "diploid"
    words = [sys.executable, "-m", "sbtool", "run", "--outdir", "out", *MATES]
    with subprocess.Popen(words, cwd=tmp_path, env=BARE, start_new_session=True) as process:
        while not (sample / "logs" / "simplify.log").exists():
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
    built = (sample / "graph.gfa").stat().st_mtime_ns
    assert not (tmp_path / "out" / "summary.tsv").exists()
    (sample / ".sbtool-half-written.tmp").touch()

    run(*MATES)
    assert results_in(sample) == by_hand
    assert (sample / "graph.gfa").stat().st_mtime_ns == built
    assert not list(sample.glob(".*"))


def test_a_graph_with_a_reference_gets_both_vcfs_until_it_has_none(run, sbtool, tmp_path):
    graph, out = tmp_path / "pan.gfa", tmp_path / "out" / "pan"
    shutil.copy(DATA / "haplotypes.gfa", graph)
    run(graph, "--reference", "A#2")
    for name, *words in (
        ("sites.vcf.gz", "detect"),
        ("flat.vcf.gz", "detect", "--flat"),
        ("reference.fa", "convert", "--paths=reference"),
    ):
        sbtool(*words, graph, "--reference", "A#2", "-o", tmp_path / name)
        assert (out / name).read_bytes() == (tmp_path / name).read_bytes()
    assert (out / "flat.vcf.gz.tbi").exists()
    shutil.copy(FIGURE, graph)
    assert "VCF" not in run(graph)
    assert not [path for name in ON_REFERENCE for path in out.glob(f"{name}*")]


def test_a_failure_gives_the_message_of_its_step(run, tmp_path):
    (tmp_path / "cut.fq").write_text("@a\nACGT\n+\nIIII\n@b\nACGT\n+\nII\n")
    message, log = run("cut.fq", code=1).splitlines()
    assert re.match(r"sbtool: error: step build failed: .*cut.fq, line 8: record 2: ", message)
    assert log == "  its log is out/cut/logs/build.log"


def test_a_wrong_config_starts_no_job(tmp_path):
    config = ("--config", f"samples={DATA / 'samples.tsv'}", "kmer_length=32")
    words = ("-s", WORKFLOW / "Snakefile", "-d", tmp_path, "-c", 1, *config)
    code, said = forked.snakemake(words, BARE)
    assert code == 1 and "auto, or an odd number" in said and not (tmp_path / "results").exists()


def test_the_rules_as_a_module(run, tmp_path, by_hand):
    for path in MATES:
        shutil.copy(path, tmp_path)
    code, said = forked.snakemake(("-s", WORKFLOW / "examples" / "module.smk", "-c", 2), BARE)
    assert code == 0, said
    assert int((tmp_path / "contig_count.txt").read_text()) == by_hand["contigs.fa"].count(b">")
    assert '"orientation": "inward"' in (tmp_path / "graphs/diploid/reads.json").read_text()
    assert "mem_mb=1000" in said and not (tmp_path / "graphs/diploid/bubbles.tsv").exists()


def test_a_module_whose_resolve_makes_no_contig_table(run, tmp_path):
    names = ["clean.gfa", "ledger.tsv", "contigs.fa", "variants.vcf", "haplotigs.fa", "reads.json"]
    keys = ["clean", "ledger", "contigs", "variants", "haplotigs", "account"]
    outputs = ", ".join(f'{k}="graphs/{{sample}}/{n}"' for k, n in zip(keys, names, strict=True))
    text = (WORKFLOW / "examples" / "module.smk").read_text()
    own = f"use rule resolve from assembly as assembly_resolve with:\n    output: {outputs}\n"
    for path in MATES:
        shutil.copy(path, tmp_path)
    for more in ("", own):
        (tmp_path / "Snakefile").write_text(f"{text}\n{more}")
        code, said = forked.snakemake(("-np", "graphs/diploid/report.html"), BARE)
        assert code == 0, said
        assert bool(re.search("sbtool report.*--contig-table", said)) == (not more)


def test_a_refusal_by_sbatch_is_passed_on(run, tmp_path, monkeypatch):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    (tmp_path / "sbatch").write_text(
        "#!/bin/sh\necho 'sbatch: error: no such account' >&2\nexit 1\n"
    )
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.defpath}")
    assert run(
        DATA / "haplotypes.gfa",
        "--profile",
        "slurm",
        "--",
        "--seconds-between-status-checks",
        0,
        code=1,
    ).endswith("error: the cluster's scheduler refused a job:\n  sbatch: error: no such account\n")


def test_a_profile_that_names_no_executor_runs_here(run, tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "config.yaml").write_text("printshellcmds: true\n")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path / "mine"))
    assert "sbtool convert" in run(DATA / "haplotypes.gfa", "--", "--until", "load")
    assert (tmp_path / "out" / "haplotypes" / "graph.gfa").exists()


def test_a_warning_of_any_job_reaches_the_user_once(run, tmp_path):
    lines = gzip.decompress(MATES[1].read_bytes()).splitlines(keepends=True)
    (tmp_path / "cut_2.fq").write_bytes(b"".join(lines[:4000]))
    (tmp_path / "empty.fq").touch()
    files = MATES[0], "cut_2.fq", "empty.fq"
    said = run(*files, "-k", 31, "--name", "s", "--", "--quiet", "all", "--until", "resolve")
    assert said.count("sbtool: warning: s: mates of unequal number: ") == 1
    assert said.count("empty.fq: it holds no sequences") == 1


def test_a_joint_run_genotypes_reads_and_genomes(run, tmp_path):
    first, second = (DATA / "diploid.fa").read_text().split(">")[1:]
    (tmp_path / "first.fa").write_text(f">{first}")
    (tmp_path / "second.fa").write_text(f">{second}")
    (tmp_path / "samples.tsv").write_text(
        "sample\treads_1\treads_2\tploidy\n"
        f"z\tfirst.fa\nboth {AWKWARD}\t{MATES[0]}\t{MATES[1]}\t2\na\tsecond.fa\n"
    )
    words = "--samples", "samples.tsv", "--joint"
    said = run(*words, "--ploidy", 1)

    joint = tmp_path / "out" / "joint"
    assert all(results_in(joint).values()) and "3 samples, " in said and "warning" not in said
    header, *records = [
        line.split("\t")
        for line in (joint / "variants.vcf").read_text().splitlines()
        if not line.startswith("##")
    ]
    assert header[9:] == ["z", f"both {AWKWARD}", "a"] and not list(tmp_path.rglob("ran"))
    calls = [[cell.split(":")[0] for cell in row[9:]] for row in records if row[6] == "PASS"]
    # One of the 39 lies in a copy of the repeat, where the reads give no genotype.
    assert calls.count(["0", "0/1", "1"]) >= 38 and all(call[::2] == ["0", "1"] for call in calls)
    assert len((joint / "distances.tsv").read_text().splitlines()) == 4
    [summary] = read_summary(str(tmp_path / "out" / "summary.tsv"))
    assert int(summary["variants"]) == len(calls) and float(summary["explained"]) > 0.98
    assert planned_rules(run, *words) == AFTER_SIMPLIFY - {"simplify", "resolve"} | {
        *("distill", "sites", "tally", "genotype", "build", "detect", "annotate", "simplify")
    }


def test_an_added_sample_reuses_the_others_work(run, tmp_path):
    shutil.copytree(DATA / "cohort", tmp_path, dirs_exist_ok=True)
    joint, samples = tmp_path / "out" / "joint", {"ward1": "ward1.fq.gz", "ward2": "ward2.fa"}
    first = api.compare(samples, "out", ploidy=1, reference_genome="reference.gbk")
    assert first.samples == list(samples) and first.distances.tolist() == [[0, 2], [2, 0]]
    assert first.pairs["bases_compared"].tolist() == [7400] and "2 ok" in str(first)
    before = {path: path.stat().st_mtime_ns for path in (joint / "samples").glob("ward*")}

    said = run("--samples", "sheet.tsv", "--reference-genome", "reference.gbk", "--ploidy", 1)
    assert len(before) == 6 and all(x.stat().st_mtime_ns == was for x, was in before.items())
    assert said.count("'swab' is mixed") == 1 and re.search(r"swab +mixed +depth 39", said)
    assert "\tsimB\tSIM_2\tprotein B\tmissense\t" in (joint / "mutations.tsv").read_text()
    [summary] = read_summary(str(tmp_path / "out" / "summary.tsv"))
    assert summary["verdicts"] == "3 ok, 1 mixed" and summary["warnings"] == "mixed"
    assert re.search(r"two alleles at 2\d sites", (joint / "report.html").read_text())

    # Without the reference, nothing of it is left, and no sample is assembled again.
    (tmp_path / "kinds.tsv").write_text(
        "sample\treads\tkind\nward1\tward1.fq.gz\nward2\tward2.fa\tAssembly\n"
    )
    again = api.compare("kinds.tsv", "out", ploidy=1)
    assert again.distances[0, 1] == 2 and again.qc["depth"][0] > 25
    assert not [
        x for x in ("reference.vcf", "mutations.tsv", "core.full.aln") if (joint / x).exists()
    ]
    consensus = joint / "samples" / "ward1.consensus"
    assert consensus.stat().st_mtime_ns == before[consensus]
