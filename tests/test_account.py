"""A run says how much of its reads the contigs explain, and why if that is little."""

import json
import random
import warnings

import pytest
from support.makers import ROOT, SHARED, bases
from support.pairs import write_reads
from support.plain_debruijn import plain_gfa, reads_from

import sbtool as api
from sbtool.errors import InputError, SbtoolWarning
from sbtool.qc.read_statistics import read_account

STORED = ROOT / "test_data" / "stored" / "account-1.json"
REAL = SHARED.parent / "reads"
GENOME = bases(random.Random(0), 10_000)


def account_of(graph, reads, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SbtoolWarning)
        account = api.resolve(graph, reads, **options).account
    assert [str(warning.message) for warning in caught] == account["warnings"]
    return account


def assembled(folder, reads, k, min_count):
    path = write_reads(folder / "reads.fq", reads)
    return account_of(api.simplify(api.build(path, k=k, min_count=min_count)), path)


@pytest.fixture
def true_graph(tmp_path):
    (path := tmp_path / "graph.gfa").write_text(plain_gfa([GENOME], 31, 1))
    return api.read(path)


@pytest.mark.parametrize(("foreign", "causes"), [(0, []), (500, []), (6000, ["unexplained"])])
def test_the_share_explained_is_that_of_the_genome_among_the_reads(
    foreign, causes, true_graph, tmp_path
):
    rng = random.Random(foreign)
    reads = reads_from(rng, GENOME, 20, 100, 0.005) + [bases(rng, 100) for _ in range(foreign)]
    account = account_of(true_graph, write_reads(tmp_path / "reads.fq", reads))
    assert account["explained"] == pytest.approx(2000 / (2000 + foreign), abs=0.002)
    assert account["depth"] == pytest.approx(20, abs=0.2)
    assert account["mismatch_rate"] == pytest.approx(0.005, abs=0.0005)
    assert (account["reads"], account["causes"]) == (2000 + foreign, causes)


def test_contigs_that_are_left_out_explain_nothing(true_graph, tmp_path):
    reads = write_reads(tmp_path / "reads.fq", reads_from(random.Random(1), GENOME, 10, 100))
    account = account_of(true_graph, reads, min_contig_length=20_000)
    assert (account["explained"], account["on_scraps"]) == (0, 1)


@pytest.mark.parametrize(("k", "min_count"), [(21, 1), (21, 2), (127, 1)])
def test_noisy_long_reads_are_called_noisy_whatever_the_graph(k, min_count, tmp_path):
    reads = reads_from(random.Random(2), GENOME, 15, 3000, 0.12)
    account = assembled(tmp_path, reads, k, min_count)
    assert account["causes"] == ["noisy"] and account["explained"] < 0.5
    assert "Flye" in account["warnings"][0]


@pytest.mark.parametrize(("length", "min_count"), [(150, 1), (150, 2), (2000, 1)])
def test_thin_reads_are_called_few(length, min_count, tmp_path):
    reads = reads_from(random.Random(3), GENOME, 2, length, 0.002)
    assert assembled(tmp_path, reads, 31, min_count)["causes"] == ["few"]


def test_reads_barely_longer_than_k_are_called_short(tmp_path):
    reads = reads_from(random.Random(4), GENOME, 30, 33)
    assert "short" in assembled(tmp_path, reads, 31, 2)["causes"]


def test_sound_reads_and_a_genome_get_no_warning(tmp_path):
    account = assembled(tmp_path, reads_from(random.Random(5), GENOME, 12, 150, 0.01), 31, 2)
    assert account["explained"] > 0.95 and not account["causes"]
    (genome := tmp_path / "genome.fa").write_text(f">g\n{GENOME}\n")
    account = account_of(api.build(genome), genome)
    assert account["explained"] == 1 and not account["causes"]


@pytest.mark.skipif(not REAL.is_dir(), reason="no ../shared/reads")
@pytest.mark.parametrize(
    ("name", "causes"), [("lambda-noisy", ["noisy"]), ("lambda-35bp", []), ("ecoli-1k", [])]
)
def test_real_reads(name, causes):
    reads = sorted((REAL / name).glob("reads_*"))
    assert account_of(api.simplify(api.build(reads, k=21)), reads)["causes"] == causes


def test_the_report_shows_the_account_as_text(sbtool, tmp_path):
    reads = write_reads(tmp_path / "<b>&.fq", reads_from(random.Random(6), GENOME, 3, 100))
    (graph := tmp_path / "graph.gfa").write_text(plain_gfa([GENOME], 31, 1))
    told = sbtool("resolve", graph, reads, "--account", tmp_path / "reads.json").err
    assert "mapped:    100.0%" in told and "warning" in told and "too few" in told
    page = sbtool("report", graph, "--account", tmp_path / "reads.json").out
    assert "100.0%" in page and "too few" in page and "&lt;b&gt;&amp;.fq" in page
    assert "Insert sizes" in sbtool("report", graph, "--account", STORED).out


def test_an_account_can_be_written_again_but_a_report_never_replaces_it(sbtool, tmp_path):
    graph, account = tmp_path / "graph.gfa", tmp_path / "account"
    reads = STORED.with_name("reads.fa")
    sbtool("build", reads, "--out", graph)
    for _ in range(2):
        sbtool("resolve", graph, reads, "--account", account)
    refused = sbtool("report", graph, "--account", account, "--out", account, code=2)
    assert "this is an input" in refused.err and read_account(account).reads


def test_a_stored_account_opens():
    account = read_account(STORED)
    assert (account.reads, account.repeats_resolved) == (1_546_550, 74)
    assert (account.libraries[0].fragment, account.libraries[0].orientation) == (399, "inward")
    assert account.genome_size is None and not account.describe_sample()


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"format": "x"}, {"explained": "1"}, {"libraries": [{}]}, None]
)
def test_a_damaged_account_is_refused(change, tmp_path):
    text = STORED.read_text()
    damaged = json.dumps(json.loads(text) | change) if change else text[:-9]
    (path := tmp_path / "reads.json").write_text(damaged)
    with pytest.raises(InputError, match="sbtool"):
        read_account(path)
