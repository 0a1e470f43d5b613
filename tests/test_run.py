"""What `sbtool run` makes of its arguments and sheet, up to the start of Snakemake."""

import gzip
import os
import re
import runpy
import subprocess
import sys

import pytest
import yaml
from support.makers import ROOT
from support.saving import SAVED

from sbtool.pipeline import WORKFLOW, executors, launch
from sbtool.pipeline.messages import warnings_of
from sbtool.pipeline.summary import COLUMNS, summary_table

SHEET = "sample\treads_1\treads_2\tgfa\tk\nå\ta_1.fq\ta_2.fq\t\t21\n007\t\t\tg.gfa\t\n"


class Launched(BaseException):
    pass


@pytest.fixture
def start(sbtool, tmp_path, monkeypatch):
    """Gives the config and options that Snakemake would get, or with `code` the refusal."""
    monkeypatch.chdir(tmp_path)
    for name in ("a_1.fq", "a_2.fq"):
        (tmp_path / name).write_text("@r\nACGT\n+\nIIII\n")
    (tmp_path / "g.gfa").write_text("S\t1\tA\n")

    def stop(config, outdir, options, show, **_):
        raise Launched(config, options)

    def call(*words, code=0):
        if code:
            return sbtool("run", "--outdir", "out", *words, code=code).err
        with pytest.raises(Launched) as launched:
            sbtool("run", "--outdir", "out", *words)
        return launched.value.args

    monkeypatch.setattr(launch, "launch", stop)
    return call


SPREADSHEET = {
    **SAVED,
    "commas": lambda text: text.replace("\t", ",").encode(),
    "commas and spaces": lambda text: text.replace("\t", ", ").encode(),
    "semicolons": lambda text: text.replace("\t", ";").encode("utf-8-sig"),
    "separator line": lambda text: ("sep=;\r\n" + text.replace("\t", ";")).encode(),
    "quoted": lambda text: ('"' + text.replace("\t", '","').replace("\n", '"\n"')[:-1]).encode(),
    "header case": lambda text: text.replace("sample\treads_1", "Sample ID\tREADS 1").encode(),
    "title": lambda text: ("My samples\t\t\t\t\n" + text).encode(),
    "empty rows": lambda text: text.replace("\n", "\n\t\t\t\t\n").encode(),
    "from R": lambda text: re.sub(r"\t(?=[\t\n])", "\tNA", text).encode(),
    "decimal point": lambda text: text.replace("21", "21.0").encode(),
}


@pytest.mark.parametrize("way", SPREADSHEET)
def test_a_sheet_however_it_is_saved(start, tmp_path, way):
    (tmp_path / "sheet").write_bytes(SPREADSHEET[way](SHEET))
    assert start("--samples", "sheet")[0]["samples"] == [
        {"sample": "å", "reads": [str(tmp_path / "a_1.fq"), str(tmp_path / "a_2.fq")], "k": 21},
        {"sample": "007", "gfa": str(tmp_path / "g.gfa")},
    ]


def test_paths_start_at_the_sheet(start, tmp_path):
    (tmp_path / "sheets").mkdir()
    (tmp_path / "sheets" / "s.csv").write_text("sample,gfa\ng,../g.gfa\n")
    assert start("--samples", "sheets/s.csv")[0]["samples"][0]["gfa"] == str(tmp_path / "g.gfa")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("b,gone.fq", "gone.fq: no such file"),
        ("b,.", "not a regular file"),
        ("a,a_2.fq", "sample 'a' is already in row 2"),
        ("A,a_2.fq", "sample 'A' is already in row 2"),
        *((f"{name},a_2.fq", "usable as a folder") for name in ("..", "../b", "/b", "b/c", "=1")),
        ("<b>&amp;,a_2.fq", "take the < > for a variable"),
        ("summary.tsv,a_2.fq", "a result's name"),
        (",a_2.fq", "must be a name with either reads or a gfa"),
        ("b", "must be a name with either reads or a gfa"),
        ("b,a_2.fq,,g.gfa", "must be a name with either reads or a gfa"),
        ("b,a_2.fq,,,,chr1", "a reference only with a gfa"),
        ("b,a_2.fq,./a_2.fq", "listed twice"),
        ("b,a_2.fq,,,32", "k '32' must be auto, or an odd number"),
        ("b,a_2.fq,,,,,x", "a cell has no column name"),
    ],
)
def test_a_bad_row_is_refused_with_its_number(start, tmp_path, row, reason):
    (tmp_path / "s.csv").write_text(f"sample,reads_1,reads_2,gfa,k,reference\na,a_1.fq\n\n{row}\n")
    refusal = start("--samples", "s.csv", code=1)
    assert "s.csv: row 4: " in refusal and reason in refusal
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("sheet", "reason"),
    [
        (b"", "no header found"),
        (b"name,file\na,a_1.fq\n", "no header found"),
        (b"sample,reads\n", "no samples"),
        (b"sample,gfa,graph\n", "two columns give `gfa`"),
        (b"sample,reads\n\xe5,a_1.fq\n", "line 2: the text is not UTF-8"),
        (b"PK\x03\x04", "this is a workbook"),
        (b"sample,reads,reads\na,sheet,x\0.fq\n", "holds a NUL character"),
    ],
)
def test_a_bad_sheet(start, tmp_path, sheet, reason):
    (tmp_path / "sheet").write_bytes(sheet)
    assert reason in start("--samples", "sheet", code=1)


@pytest.mark.parametrize(
    ("files", "name"),
    [
        (["ecoli.fq"], "ecoli"),
        (["reads_1.fq.gz", "reads_2.fq.gz"], "reads"),
        (["S1_L001_R1_001.fastq.gz", "S1_L002_R2_001.fastq.gz"], "S1"),
        (["pl1.fq", "pl2.fq"], "pl"),
        (["pl1.fq"], "pl1"),
        (["k12.v2.FASTA"], "k12.v2"),
        (["left.fq", "right.fq"], "left"),
        ([".fq"], "sample"),
    ],
)
def test_files_name_their_sample(start, tmp_path, files, name):
    for file in files:
        (tmp_path / file).write_text(">r\nACGT\n")
    assert start(*files)[0]["samples"][0]["sample"] == name


@pytest.mark.parametrize("name", ["haplotypes.gfa", "bubble.gfa2", "unitigs.fa", "edges.txt"])
def test_graphs_are_told_from_reads(start, name):
    path = ROOT / "test_data" / name
    assert start(path)[0]["samples"] == [{"sample": path.stem, "gfa": str(path.resolve())}]


@pytest.mark.parametrize(
    ("words", "code", "reason"),
    [
        ("", 2, "either input files or --samples"),
        ("g.gfa --samples s", 2, "either input files or --samples"),
        ("--samples s --name x", 2, "a sheet names its own samples"),
        ("g.gfa a_1.fq", 2, "list several graphs in a sheet"),
        ("g.gfa --name ../x", 2, "usable as a folder name"),
        ("a_1.fq --shards 257", 2, "256 or fewer"),
        ("a_1.fq --memory 1M", 2, "128M or more"),
        ("a_1.fq --reference chr1", 2, "reads have none"),
        ("a_1.fq --cram-reference gone.fa", 1, "gone.fa: no such file"),
        ("a_1.fq --circle-start gone.fa", 1, "gone.fa: no such file"),
        ("a_1.fq --min-contig-depth 5", 2, "from 0 to 1"),
        ("g.gfa --min-contig-depth 0.2", 2, "these are graphs"),
        ("a_1.fq --joint", 2, "--joint needs --samples"),
        ("a_1.fq --annotation a_2.fq", 2, "give that too"),
        ("a_1.fq --reference-genome none.fa", 1, "none.fa: no such file"),
        ("a_1.fq --ploidy 1", 2, "genotypes of --joint"),
        ("a_1.fq -k 41,21", 2, "must increase"),
        ("gone.fq", 1, "gone.fq: no such file"),
        ("-", 1, "cannot take a pipe"),
        ("g.gfa --name it's -- --executor x", 2, "no quote or comma"),
        ("g.gfa --outdir a$b --profile mine", 2, "give another --outdir"),
    ],
)
def test_misuse(start, words, code, reason):
    assert reason in start(*words.split(), code=code)


def test_an_input_is_never_overwritten(start, tmp_path):
    (tmp_path / "out" / "x").mkdir(parents=True)
    (tmp_path / "g.gfa").rename("out/x/clean.gfa")
    assert "a result would overwrite it" in start("out/x/clean.gfa", "--name", "x", code=2)


@pytest.mark.parametrize(
    "place", ["b/contigs.fa", "a/logs/build.log", "b/shards/1.counts", "summary.tsv", "logs/r.fq"]
)
def test_nor_is_one_that_another_job_would_write_over(start, tmp_path, place):
    path = tmp_path / "out" / place
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(">r\nACGT\n")
    (tmp_path / "link.fa").symlink_to(path)
    (tmp_path / "s.csv").write_text("sample,reads\na,link.fa\nb,a_1.fq\n")
    code = 2 if place.startswith("b/") else 1  # a fault within one row is the sheet's
    assert "link.fa: a result would overwrite it" in start("--samples", "s.csv", code=code)


def test_nor_the_sheet(start, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "summary.tsv").write_text("sample,reads\na,../a_1.fq\n")
    assert "would overwrite it" in start("--samples", "out/summary.tsv", code=2)


def test_a_file_given_twice_is_refused_under_any_name(start, tmp_path):
    os.link("a_1.fq", "hard.fq")
    os.symlink("a_1.fq", "soft.fq")
    for again in ("a_1.fq", "hard.fq", "soft.fq"):
        assert f"{again}: it is listed twice" in start("a_1.fq", again, code=2)


@pytest.mark.parametrize("cell", ["21,41", "21, 41", "21 41", "21;41"])
def test_a_list_of_k_in_a_sheet(start, tmp_path, cell):
    (tmp_path / "s.tsv").write_text(f"sample\treads\tk\na\ta_1.fq\t{cell}\n")
    assert start("--samples", "s.tsv")[0]["samples"][0]["k"] == "21,41"


@pytest.mark.parametrize(
    ("row", "words", "code", "reason"),
    [
        ("b,,g.gfa", [], 2, "'b' is a graph"),
        ("b,a_2.fq,,3", [], 1, "ploidy '3' must be 1 or 2"),
        ("b,a_2.fq", ["-k", "21,41"], 2, "has one k"),
        ("b,a_2.fq", ["--errors-only"], 2, "has no sequencing errors"),
        ("b,a_2.fq", ["--min-contig-depth", "0.2"], 2, "for single samples"),
        ("b,out/joint/samples/a.fa", [], 2, "would overwrite it"),
    ],
)
def test_what_cannot_be_joint(start, tmp_path, row, words, code, reason):
    (tmp_path / "out/joint/samples").mkdir(parents=True)
    (tmp_path / "out/joint/samples/a.fa").write_text(">r\nACGT\n")
    (tmp_path / "s.csv").write_text(f"sample,reads,gfa,ploidy\na,a_1.fq\n{row}\n")
    assert reason in start("--samples", "s.csv", "--joint", *words, code=code)


def test_references_may_be_several(start, tmp_path):
    assert start("g.gfa", "--reference", "a", "--reference", "b")[0]["reference"] == ["a", "b"]
    (tmp_path / "s.csv").write_text("sample,gfa,reference_1,reference_2\ng,g.gfa,a,b\n")
    assert start("--samples", "s.csv")[0]["samples"][0]["reference"] == ["a", "b"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("k77.fastg", b">EDGE_1_length_4_cov_2.0:EDGE_1_length_4_cov_2.0';\nACGT\n"),
        ("k77.fastg", b">NODE_1_length_4_cov_2.0_ID_1;\nACGT\n"),
        ("k77.gbz", b"GBZ \x01\0\0\0"),
    ],
)
def test_fastg_and_gbz_are_graphs(start, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert start(name)[0]["samples"] == [{"sample": "k77", "gfa": str(tmp_path / name)}]


def test_braces_in_a_path(start, tmp_path):
    (tmp_path / "g.gfa").rename("{g}.gfa")
    assert "for a wildcard" in start("{g}.gfa", code=1)
    (tmp_path / "link.gfa").symlink_to("{g}.gfa")
    assert start("link.gfa")[0]["samples"][0]["gfa"] == str(tmp_path / "link.gfa")


def test_only_a_local_run_is_bound_to_this_machine(start, monkeypatch):
    assert start("g.gfa", "-t", 3, "--", "-n")[1][-3:] == ["--cores", "3", "-n"]
    monkeypatch.setattr(executors, "find_spec", lambda name: True)
    config, options = start("g.gfa", "--profile", "slurm")
    assert (
        options == ["--profile", str(WORKFLOW / "profiles" / "slurm")] and "threads" not in config
    )
    monkeypatch.setattr(executors, "find_spec", lambda name: None)
    assert "needs a plugin" in start("g.gfa", "--profile", "slurm", code=2)


def test_a_profile_from_the_environment_is_as_good_as_the_flag(start, monkeypatch):
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "mine")
    config, options = start("g.gfa")
    assert options == [] and "threads" not in config
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "none")
    assert "--cores" in start("g.gfa")[1]


def with_slurm(tmp_path, script, *words, **answers):
    """What a script of the profile prints, and how it called the stand-ins for SLURM."""
    for name, answer in answers.items():
        (tmp_path / name).write_text(f"#!/bin/sh\necho {name} $* >>calls\necho '{answer}'\n")
        (tmp_path / name).chmod(0o755)
    command = [WORKFLOW / "profiles" / "slurm" / script, *words]
    environment = {"PATH": f"{tmp_path}:{os.defpath}"}
    said = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    return said, (tmp_path / "calls").read_text().splitlines()


FORGOTTEN = "slurm_load_jobs error: Invalid job id specified"


@pytest.mark.parametrize(
    ("squeue", "sacct", "status"),
    [
        ("PENDING", "", "running"),
        ("COMPLETED", "", "success"),
        ("CLUSTER: east\nCOMPLETED", "", "success"),
        ("OUT_OF_MEMORY", "", "failed"),
        ("TIMEOUT", "", "failed"),
        (FORGOTTEN, "COMPLETED", "success"),
        (FORGOTTEN, "CANCELLED by 1000", "failed"),
        (FORGOTTEN, "", "failed"),
        ("", "", "failed"),
        ("slurm_load_jobs error: Unable to contact slurm controller", "", "running"),
    ],
)
def test_slurm_states(tmp_path, squeue, sacct, status):
    said, calls = with_slurm(tmp_path, "status.sh", "7", squeue=squeue, sacct=sacct)
    assert said == f"{status}\n" and all(call.endswith(" --jobs=7") for call in calls)


def test_a_job_is_looked_for_and_cancelled_on_its_own_cluster(tmp_path):
    with_slurm(tmp_path, "status.sh", "7;east", squeue="", sacct="")
    squeue, sacct, *cancelled = with_slurm(tmp_path, "cancel.sh", "7;east", "8", scancel="")[1]
    assert all(call.endswith(" --jobs=7 --clusters=east") for call in (squeue, sacct))
    assert sorted(cancelled) == ["scancel --clusters=east 7", "scancel 8"]


def test_warnings_are_those_of_the_results_that_stand(tmp_path):
    (tmp_path / "s" / "logs").mkdir(parents=True)
    for step, warning in (
        ("partition-1", "from an earlier, sharded run"),
        ("build", "a.fq: it holds no sequences"),
        ("simplify", "s/graph.gfa: the VCF lacks 3 alleles\nsbtool: warning: the haplotigs lack 3"),
        ("resolve", "s/unresolved/clean.gfa: the VCF lacks 2 alleles"),
        ("report", "a.fq: it holds no sequences"),
    ):
        (tmp_path / "s" / "logs" / f"{step}.log").write_text(f"ok\nsbtool: warning: {warning}\n")
    config = {"samples": [{"sample": "s", "reads": ["a.fq"]}], "shards": 1, "joint": False}
    assert list(warnings_of(config, tmp_path)) == [
        ("s", "a.fq: it holds no sequences"),
        ("s", "the VCF lacks 2 alleles"),
    ]


def test_a_name_in_the_summary_is_no_formula():
    row = dict.fromkeys(COLUMNS, ".") | {"sample": "=1+1"}
    assert summary_table([row]).splitlines()[1].startswith(b"'=1+1\t.")


def test_a_summary_without_the_later_columns_opens(sbtool, tmp_path):
    header = "sample k min_count segments links bases n50 superbubbles clean_segments clean_links "
    header += "clean_bases clean_n50 variants"
    (tmp_path / "old.tsv").write_text(f"{header}\na 31 2 9 8 7 6 5 4 3 2 1 0\n".replace(" ", "\t"))
    [row] = sbtool("summarize", tmp_path / "old.tsv").rows
    assert list(row)[:13] == header.split() and (row["clean_n50"], row["explained"]) == ("1", ".")


def test_the_demo_reads_come_from_their_script(tmp_path):
    runpy.run_path(ROOT / "test_data" / "make_diploid.py")["main"](tmp_path)
    assert len(os.listdir(tmp_path)) == 3
    for made in tmp_path.iterdir():
        unpack = gzip.decompress if made.suffix == ".gz" else bytes
        assert unpack(made.read_bytes()) == unpack((ROOT / "test_data" / made.name).read_bytes())


@pytest.mark.parametrize("place", ["a/contigs.fa", "a/bubbles.tsv", "a/clean.gfa", "summary.tsv"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_reads_at_the_place_of_a_result_are_kept(start, tmp_path, place, pack):
    (tmp_path / "out/a").mkdir(parents=True)
    (tmp_path / "out" / place).write_bytes(pack(b"@r\nACGT\n+\nIIII\n"))
    assert f"{place}: this file holds reads" in start("a_1.fq", "a_2.fq", code=2)


def test_a_name_that_the_locale_cannot_write_is_refused_with_its_row(tmp_path):
    (tmp_path / "g.gfa").write_text("S\t1\tA\n")
    (tmp_path / "s.csv").write_text("sample,gfa\nsouche-é,g.gfa\n", "utf-8")
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    words = [sys.executable, "-m", "sbtool", "run", "--samples", "s.csv", "--outdir", "out"]
    done = subprocess.run(words, cwd=tmp_path, env=ascii_only, capture_output=True, text=True)
    assert done.returncode == 1 and "row 2: the name 'souche-\\xe9' is not ascii" in done.stderr


def test_a_path_variable_in_a_path(start, tmp_path):
    (tmp_path / "<results>.gfa").write_text("S\t1\tA\n")
    assert "for a variable" in start("<results>.gfa", "--name", "g", code=1)


@pytest.mark.parametrize("name", ["config.yaml", "profile.yaml", "config.v8+.yaml"])
def test_a_users_profile_goes_before_the_shipped_one(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "slurm").mkdir()
    (tmp_path / "slurm" / name).write_text("cores: 1\n")
    assert executors.profile_options("slurm") == ["--profile", str(tmp_path / "slurm")]


def test_multiqc_gets_a_percentage_and_a_list():
    row = dict.fromkeys(COLUMNS, ".") | {"sample": "a", "explained": "0.9512", "ks": "21,127"}
    *comments, header, cells = summary_table([row], multiqc=True).decode().splitlines()
    columns = yaml.safe_load("\n".join(line[2:] for line in comments))["headers"]
    assert list(columns) == header.split("\t")[1:] and columns["explained"]["suffix"] == "%"
    shown = dict(zip(header.split("\t"), cells.split("\t"), strict=True))
    assert (shown["explained"], shown["ks"], shown["k"]) == ("95.12", "21, 127", "")


def test_the_required_snakemake_reruns_for_changed_parameters():
    """Before 9.1.5 it did not."""
    assert '"snakemake>=9.1.5"' in (ROOT / "pyproject.toml").read_text()
    assert 'min_version("9.1.5")' in (WORKFLOW / "Snakefile").read_text()
