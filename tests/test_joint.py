"""Joint genotypes against planted truth, step by step as the workflow runs them."""

import random
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.makers import HAPLOTYPES, ROOT, bases, needs
from support.plain_outputs import read_contigs
from support.samples import sheared

from benchmarks.diploid import write_reads
from benchmarks.population import Population, score
from sbtool._arrays import Spans
from sbtool.cli import main
from sbtool.cohort.calling import TalliedSample, call_sites
from sbtool.cohort.distances import compare_samples
from sbtool.cohort.tallies import AlleleTally
from sbtool.qc.read_statistics import read_account
from sbtool.variants.table import Variants

GENOME = bases(random.Random(1), 15_000).encode()
STORED = ROOT / "test_data" / "stored"


def joint(folder, inputs, *ploidies):
    """Returns the VCF's rows. The other files are left in the folder."""

    def run(command, *words):
        assert main([command, "-q", *map(str, words)]) == 0

    at = {name: folder / name for name in ("g.gfa", "c.gfa", "c.fa", "a.vcf", "sites", "v.vcf")}
    distilled, tallies = ([folder / (p.stem + end) for p in inputs] for end in (".fna", ".tally"))
    for reads, out in zip(inputs, distilled, strict=True):
        run("distill", reads, "-o", out, "-t", 1)
    run("build", *distilled, "--min-count", 1, "-o", at["g.gfa"])
    outputs = "-o", at["c.gfa"], "--contigs", at["c.fa"], "--variants", at["a.vcf"]
    run("simplify", at["g.gfa"], "--error-ratio", 0, *outputs)
    run("sites", at["c.fa"], at["a.vcf"], "-o", at["sites"])
    for reads, out in zip(inputs, tallies, strict=True):
        run("tally", at["sites"], reads, "-o", out, "-t", 1)
    flags = [f"--ploidy={ploidy}" for ploidy in ploidies]
    run(
        "genotype",
        at["sites"],
        *tallies,
        *flags,
        "-o",
        at["v.vcf"],
        "--distances",
        folder / "d.tsv",
        "--account",
        folder / "reads.json",
    )
    return [line.split("\t") for line in at["v.vcf"].read_text().splitlines() if line[0] != "#"]


def as_genome(folder, name, sequence):
    (folder / f"{name}.fa").write_bytes(b">chromosome\n%s\n" % sequence)
    return folder / f"{name}.fa"


def genotypes(row):
    return [call.split(":")[0] for call in row[9:]]


@pytest.fixture(scope="module", params=[(5, 2), (20, 1)], ids=["diploid", "haploid"])
def called(request, tmp_path_factory):
    folder, population = (
        tmp_path_factory.mktemp("joint"),
        Population.of(GENOME, *request.param, 80, 2),
    )
    return population, folder, joint(folder, population.write_reads(folder, 30), population.ploidy)


def test_snps_and_their_genotypes_are_the_planted_ones(called):
    population, folder, _ = called
    found = score(population, folder / "v.vcf", folder / "c.fa")
    assert found.found >= 0.97 * found.snps > 120
    assert found.true_records >= 0.99 * found.records
    assert found.right_genotypes >= 0.99 * found.genotypes


def test_the_score_can_fail(called):
    population, folder, _ = called
    count = population.samples * population.ploidy
    shifted = [
        v._replace(carriers={(h + 2) % count for h in v.carriers}) for v in population.variants
    ]
    found = score(population._replace(variants=shifted), folder / "v.vcf", folder / "c.fa")
    assert found.right_genotypes < 0.9 * found.genotypes
    other = Population.of(GENOME, population.samples, population.ploidy, 80, seed=3)
    assert score(other, folder / "v.vcf", folder / "c.fa").found < 5


def test_indels_give_each_sample_its_length(called):
    population, folder, rows = called
    indels = [row for row in rows if any(len(alt) != len(row[3]) for alt in row[4].split(","))]
    assert len(read_contigs(folder / "c.fa")) == 1 and len(indels) > 10
    complete = [s for s in range(population.samples) if all("." not in r[9 + s] for r in indels)]
    assert len(complete) >= 0.8 * population.samples
    excess = set()
    for sample in complete:
        length = sum(
            len([row[3], *row[4].split(",")][int(allele)]) - len(row[3])
            for row in indels
            for allele in genotypes(row)[sample].split("/")
        )
        excess.add(sum(map(len, population.haplotypes(sample))) - length)
    assert len(excess) == 1


def test_distances_are_those_of_the_truth(called):
    population, folder, _ = called
    header, *rows = (line.split("\t") for line in (folder / "d.tsv").read_text().splitlines())
    assert header == ["sample", *(f"s{i}" for i in range(population.samples))]
    for i, row in enumerate(rows):
        for j, cell in enumerate(row[1:]):
            snps = population.snps.values()
            true = sum(population.genotype(v, i) != population.genotype(v, j) for v in snps)
            assert abs(int(cell) - true) <= 0.03 * true


@needs("bcftools")
def test_bcftools_agrees_with_the_records(called):
    _, folder, rows = called

    def bcftools(*words):
        done = subprocess.run(["bcftools", *words], cwd=folder, check=True, capture_output=True)
        return [line.split("\t") for line in done.stdout.decode().splitlines() if line[0] != "#"]

    assert bcftools("norm", "--check-ref", "e", "-f", "c.fa", "v.vcf") == rows
    bcftools("annotate", "-x", "INFO", "-o", "bare.vcf", "v.vcf")
    assert [row[7] for row in bcftools("view", "-c", "0", "bare.vcf")] == [row[7] for row in rows]


def changed(at, alt=None, genome=GENOME):
    alt = alt or {65: b"C"}.get(genome[at], b"A")
    return genome[:at] + alt + genome[at + 1 :]


def test_one_sample_in_fifty(tmp_path):
    short = GENOME[:2000]
    inputs = [as_genome(tmp_path, f"g{i}", short) for i in range(49)]
    write_reads(tmp_path / "rare.fa", [short, changed(900, genome=short)], seed=1, depth=200)
    (row,) = [r for r in joint(tmp_path, [*inputs, tmp_path / "rare.fa"], 2) if r[6] == "PASS"]
    assert row[7] == "AC=1;AN=100" and genotypes(row) == ["0/0"] * 49 + ["0/1"]


def test_ploidies_thin_reads_and_three_alleles(tmp_path):
    others = [base for base in (b"A", b"C", b"G", b"T") if base != GENOME[7000:7001]]
    first, second = changed(7000, others[0]), changed(7000, others[1])
    inputs = [as_genome(tmp_path, name, GENOME) for name in "ab"]
    inputs.append(as_genome(tmp_path, "part", GENOME[:5000]))
    for name, haplotypes, depth in (("both", [first, second], 15), ("thin", [first], 2)):
        inputs.append(tmp_path / f"{name}.fq")
        write_reads(inputs[-1], haplotypes, seed=4, depth=depth)
        reads = inputs[-1].read_text().split()[1::2]
        inputs[-1].write_text("".join(f"@r\n{read}\n+\n{'I' * len(read)}\n" for read in reads))
    (row,) = [r for r in joint(tmp_path, inputs, 1, 2, 1, 2, 2) if r[6] == "PASS"]
    assert genotypes(row) == ["0", "0/0", ".", "1/2", "./."]
    assert row[9:12] == ["0:1,0,0:1:99", "0/0:1,0,0:1:99", ".:0,0,0:0:0"]
    assert (tmp_path / "d.tsv").read_text().splitlines()[1] == "a\t0\t0\t.\t1\t."
    account = read_account(tmp_path / "reads.json")
    assert account.reads == 3 + 3000 + 200 and 0.99 < account.explained <= 1
    assert re.findall(r"'(\w+)' has no genotype", " ".join(account.warnings)) == ["part", "thin"]


def tallied(folder, seed, middles):
    """Per record, the alleles that each sample has reads for. No read has an error."""
    rng, inputs = random.Random(seed), [folder / f"{name}.fa" for name in middles]
    left, right = bases(rng, 500), bases(rng, 500)
    for path, middle in zip(inputs, middles.values(), strict=True):
        pairs = sheared(rng, left + middle + right, 40, circular=False, errors=0)
        path.write_text("".join(f">r\n{read}\n" for pair in pairs for read in pair))
    records = []
    for row in joint(folder, inputs, 1):
        counts = (call.split(":")[1].split(",") for call in row[9:])
        alleles = [{allele for allele, count in enumerate(own) if count != "0"} for own in counts]
        records.append((len(row[4]) - len(row[3]), dict(zip(middles, alleles, strict=True))))
    return records


@pytest.mark.parametrize("seed", range(10))
def test_a_read_counts_only_for_an_allele_that_it_shows(tmp_path, seed):
    middles = dict.fromkeys(["ref1", "ref2", "ref3"], "GATCACGTG")
    middles |= {"del": "GATG", "ins": "GATCATTTTCGTG", "snp": "GATGACGTG", "snp2": "GATCTCGTG"}
    carriers = []
    for growth, alleles in tallied(tmp_path, seed, middles):
        assert all(alleles[name] == {0} for name in ("ref1", "ref2", "ref3"))
        assert alleles["snp"] and alleles["snp2"]
        carriers += [(growth, name, own) for name, own in alleles.items() if own - {0}]
    planted = [(-5, "del"), (0, "snp"), (0, "snp2"), (4, "ins")]
    assert sorted(carriers) == [(*variant, {1}) for variant in planted]


@pytest.mark.parametrize("seed", range(3))
def test_an_indel_does_not_hide_the_next(tmp_path, seed):
    middles = dict.fromkeys(["ref1", "ref2", "ref3"], "GCTTAGACTGACCATG")
    middles |= {"left": "GCGACTGACCATG", "right": "GCTTAGACTGATG", "both": "GCGACTGATG"}
    records = tallied(tmp_path, seed, middles)
    carriers = [{name for name in middles if alleles[name] == {1}} for _, alleles in records]
    assert sorted(map(sorted, carriers)) == [["both", "left"], ["both", "right"]]
    assert all(len(own) == 1 for _, alleles in records for own in alleles.values())


def test_copies_of_a_repeat_are_no_variant(tmp_path):
    copy = changed(500, genome=GENOME[1000:2000])
    genome = GENOME[:5000] + copy + GENOME[5000:8000]
    inputs = [as_genome(tmp_path, name, genome) for name in "ab"]
    assert [row[6] for row in joint(tmp_path, inputs, 2)] == ["Repeat"]


def test_identical_samples_have_no_records(tmp_path):
    assert joint(tmp_path, [as_genome(tmp_path, name, GENOME) for name in "ab"], 1) == []
    assert (tmp_path / "d.tsv").read_text() == "sample\ta\tb\na\t0\t0\nb\t0\t0\n"


def test_no_difference_at_all_is_not_passed_off_as_identity(sbtool, tmp_path):
    tally = STORED / "joint-v1.tally"
    words = "genotype", STORED / "joint-v1.sites", tally, tally, "--sample=a", "--sample=b"
    assert "unrelated samples too" in sbtool(*words, "--distances", tmp_path / "d.tsv").err


def test_calls_are_the_likeliest_of_all_genotypes():
    rng = random.Random(6)
    counts = [
        [rng.choice([0, 0, 1, 3, 9, 20]) for _ in range(rng.randint(2, 4))] for _ in range(400)
    ]
    alt_counts, places = np.array([len(reads) - 1 for reads in counts]), np.arange(len(counts))
    sites = Variants.of(places, places, places, Spans.of([b"A"] * alt_counts.sum()), alt_counts)
    tally = AlleleTally(np.concatenate(counts), 30, False)
    calls, _ = call_sites(sites, [TalliedSample("a", 2, tally)], slice(0, len(counts)))
    for row, reads in enumerate(counts):
        chances = {
            (a, b): [
                0.99 / len({a, b}) if allele in (a, b) else 0.01 for allele in range(len(reads))
            ]
            for b in range(len(reads))
            for a in range(b + 1)
        }
        costs = sorted((-10 * np.log10(each) @ reads, pair) for pair, each in chances.items())
        quality = min(costs[1][0] - costs[0][0], 99)
        assert abs(calls.qualities[row, 0] - quality) <= 1
        assert tuple(calls.alleles[row]) == (costs[0][1] if quality >= 20 else (-1, -1))


def test_samples_are_compared_where_both_are_called():
    table = np.random.default_rng(7).integers(-1, 3, (50, 4))
    both = [[(a >= 0) & (b >= 0) for b in table.T] for a in table.T]
    differ = [[both[i][j] & (table[:, i] != table[:, j]) for j in range(4)] for i in range(4)]
    assert (compare_samples(table) == np.sum([both, differ], axis=3)).all()


def test_stored_files_of_version_1_open(sbtool):
    out = sbtool("genotype", STORED / "joint-v1.sites", STORED / "joint-v1.tally").out
    assert out.splitlines()[-1].split("\t") == [
        *("c", "41", "v1", "A", "C", ".", "PASS", "AC=1;AN=2", "GT:AD:DP:GQ", "0/1:9,8:17:99")
    ]


def test_bad_input_is_refused(sbtool, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sites, tally = STORED / "joint-v1.sites", STORED / "joint-v1.tally"
    Path("c.fa").write_text(">c\nACGT\n")
    Path("cut").write_bytes(tally.read_bytes()[:-30])
    for name, ref in (("right", "A"), ("wrong", "T")):
        Path(f"{name}.vcf").write_text(f"#CHROM\nc\t1\t.\t{ref}\tG\t.\t.\t.\n")
    sbtool("sites", "c.fa", "right.vcf", "-o", "other")
    for words, code, cause in [
        (["sites", "c.fa", "wrong.vcf", "-o", "x"], 1, "line 2: the contigs lack this REF"),
        (["sites", "right.vcf", "c.fa", "-o", "x"], 1, "no contigs"),
        (["genotype", "other", tally], 1, "a tally of other sites"),
        (["genotype", sites, "cut"], 1, "cut off or damaged"),
        (["genotype", tally, sites], 1, "not a file from"),
        (["genotype", sites, tally, tally], 2, "a name of its own"),
        (["genotype", sites, tally, "--sample=a\tb"], 2, "without tabs"),
        (["genotype", sites, tally, "--ploidy=1", "--ploidy=2"], 2, "--ploidy once"),
    ]:
        assert cause in sbtool(*words, code=code).err


def test_the_report_draws_close_samples_together(sbtool, tmp_path):
    table = tmp_path / "d.tsv"
    table.write_text("sample\ta\t<b>\tc\na\t0\t1234\t7\n<b>\t1234\t0\t.\nc\t7\t.\t0\n")
    page = sbtool("report", HAPLOTYPES, "--distances", table).out
    drawing = page[page.index("SNP distances") :].partition("</svg>")[0]
    assert re.findall(r"<title>(.*?)</title>", drawing)[::2] == ["a", "c", "&lt;b&gt;"]
    cells = re.findall(r'"middle"[^>]*>(.*?)<', drawing)
    assert cells == ["0", "7", "1,234", "7", "0", ".", "1,234", ".", "0"]
    table.write_text(table.read_text()[:-3])
    assert "line 4" in sbtool("report", HAPLOTYPES, "--distances", table, code=1).err
