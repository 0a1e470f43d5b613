"""What the files of a joint run mean: against planted truth, and by the tools that take them."""

import random
import re
import shutil
import subprocess
from itertools import combinations

import numpy as np
import pytest
from support.cohorts import Reads, compared, in_contigs, true_distances, write_fasta
from support.makers import ROOT, bases, needs
from support.plain_debruijn import mirror, with_errors
from support.samples import diverged, seeds, sheared, with_snps

from benchmarks.population import Population, score
from sbtool.cohort.comparison._pairs import count_snps

STORED = ROOT / "test_data" / "stored"
GENOME = bases(random.Random(1), 20_000)


def tool(folder, *words):
    return subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout


def spelled(reference, records, name):
    """The genome that a haploid sample's genotypes make of the reference."""
    letters = list(reference)
    for record in records:
        if (genotype := record.calls[name][0]) not in ("0", "."):
            start, ref, alt = record.position - 1, record.ref, record.alts[int(genotype) - 1]
            if len(ref) != len(alt) and ref[0] == alt[0]:  # the added base may be a SNP's
                alt = letters[start][0] + alt[1:]
            letters[start : start + len(ref)] = [alt, *[""] * (len(ref) - 1)]
    return "".join(letters)


@pytest.fixture(scope="module")
def isolates(tmp_path_factory):
    """Six, of which two are reads. All but the first have a large variant."""
    rng, population = random.Random(2), Population.of(GENOME.encode(), 6, 1, 150, seed=2)
    genomes = {f"s{n}": population.haplotypes(n)[0].decode() for n in range(6)}
    for at, name in enumerate(list(genomes)[1:], 1):
        own, start = genomes[name], 3000 * at
        gained = bases(rng, 700) * (at % 2)
        genomes[name] = own[:start] + gained + own[start + 600 * (not gained) :]
    samples = dict(genomes)
    for name in ("s0", "s1"):
        samples[name] = Reads(sheared(rng, genomes[name], 30, circular=False))
    return genomes, compared(tmp_path_factory.mktemp("isolates"), samples, GENOME)


@pytest.mark.parametrize("vcf", ["reference.vcf", "variants.vcf"])
def test_genotypes_spell_each_sample(isolates, vcf):
    genomes, found = isolates
    records = [record for record in found.records(vcf) if record.contig == "c0"]
    assert all(spelled(GENOME, records, name) == genome for name, genome in genomes.items())


@needs("bcftools")
@pytest.mark.parametrize("vcf", ["reference.vcf", "variants.vcf"])
def test_bcftools_finds_the_records_normal(isolates, vcf):
    folder = isolates[1].folder
    lines = [line for line in (folder / vcf).read_text().splitlines() if line[0] != "#"]
    normal = tool(folder, "bcftools", "norm", "--check-ref", "e", "-f", "contigs.fa", vcf)
    assert [line for line in normal.splitlines() if line[0] != "#"] == lines
    tool(folder, "bcftools", "view", "-Oz", "-o", "sorted.vcf.gz", vcf)
    tool(folder, "bcftools", "index", "--force", "sorted.vcf.gz")


def test_the_alignments_hold_the_samples_bases(isolates):
    genomes, found = isolates
    full, core = found.fasta("core.full.aln"), found.fasta("core.aln")
    for name, row in full.items():
        assert len(row) == len(GENOME)
        # A small insertion lies between some of them.
        windows = [row[at : at + 25] for at in range(0, len(row), 25)]
        known = [window for window in windows if not set(window) & set("N-")]
        assert sum(window in genomes[name] for window in known) > 0.98 * len(known) > 700
    assert "-" * 590 in full["s2"] and "-" * 50 not in full["s3"]
    columns = [x for x in zip(*full.values(), strict=True) if not set(x) & set("N-")]
    assert list(zip(*core.values(), strict=True)) == [x for x in columns if len(set(x)) > 1]
    constant = [str(columns.count((base,) * 6)) for base in "ACGT"]
    assert (found.folder / "core.constant_sites.txt").read_text() == ",".join(constant) + "\n"
    for (a, b), row in found.pairs.items():
        both = [(x, y) for x, y in zip(full[a], full[b], strict=True) if not {x, y} & set("N-")]
        assert int(row["bases_compared"]) == len(both)
        assert int(row["snps"]) == sum(x != y for x, y in both) > 10
        assert int(row["core_snps"]) == sum(x != y for x, y in zip(core[a], core[b], strict=True))


def test_accessory_stretches_are_the_planted_ones(isolates):
    genomes, found = isolates
    rows = found.table("accessory.tsv")
    patterns = ["".join(row[name] for name in genomes) for row in rows]
    assert patterns == ["110111", "111101", "010000", "000100", "000001"]
    contigs = found.fasta("contigs.fa")
    for row in rows[2:]:
        stretch = contigs[row["contig"]][int(row["start"]) - 1 : int(row["end"])]
        assert len(stretch) == int(row["length"]) > 680
        for name, genome in genomes.items():
            assert (stretch in genome or mirror(stretch) in genome) == (row[name] == "1")


def clades(rng):
    inner = [with_snps(rng, GENOME, rng.sample(range(20_000), 30)) for _ in range(2)]
    names = ["a 1", "a(2)", "b:1", "b,2"]
    return {
        x: with_snps(rng, inner[n // 2], rng.sample(range(20_000), 5)) for n, x in enumerate(names)
    }


def has_the_two_clades(tree):
    return re.search(r"\(([ab])_\w+:[^(),]+,\1_\w+:[^(),]+\)", tree)


@needs("FastTree")
def test_fasttree_takes_the_core(tmp_path):
    found = compared(tmp_path, clades(random.Random(3)))
    assert has_the_two_clades(tool(found.folder, "FastTree", "-nt", "-gtr", "core.aln"))
    assert "in the alignments, with _ for special characters: 4" in found.said


@needs("iqtree2")
def test_the_manuals_iqtree_command_takes_the_core(tmp_path):
    compared(tmp_path, clades(random.Random(3))).folder.rename(tmp_path / "joint")
    (tmp_path / "out").mkdir()
    (tmp_path / "joint").rename(tmp_path / "out" / "joint")
    (command,) = re.findall(r"(?m)^iqtree2 .*", (ROOT / "docs" / "joint.md").read_text())
    tool(tmp_path, "bash", "-c", command)
    tree = (tmp_path / "out" / "joint" / "core.aln.treefile").read_text()
    length = sum(map(float, re.findall(r":([\d.]+)", tree)))
    assert has_the_two_clades(tree) and 75 < length * 20_000 < 85


@seeds(2, 8)
@pytest.mark.parametrize("reference", [None, GENOME])
def test_an_added_sample_changes_nothing_that_was_there(tmp_path, seed, reference):
    rng, gained = random.Random(seed), bases(random.Random(-seed), 900)
    population = Population.of(GENOME.encode(), 5, 1, 40, seed)
    samples = {}
    for number in range(5):
        own = population.haplotypes(number)[0].decode()
        own = own[:9000] + diverged(rng, gained, 0.01) * rng.randint(0, 1) + own[9000:]
        samples[f"s{number}"] = in_contigs(rng, own, rng.sample(range(500, 19_000, 500), 4))
    few = compared(tmp_path / "few", dict(list(samples.items())[:3]), reference)
    many = compared(tmp_path / "many", samples, reference)
    assert few.distances.items() <= many.distances.items()
    assert few.fasta("contigs.fa").items() <= many.fasta("contigs.fa").items()
    if reference:
        later = {(*x[:3], *x.alts): x.calls for x in many.records("reference.vcf")}
        for record in few.records("reference.vcf"):
            assert record.calls.items() <= later[*record[:3], *record.alts].items()
        turned = compared(tmp_path / "turned", dict(reversed(samples.items())), reference)
        assert {(b, a): count for (a, b), count in turned.distances.items()} == many.distances


def test_a_sample_is_the_same_only_where_it_was_callable(tmp_path):
    rng = random.Random(4)
    changed = with_snps(rng, GENOME, [2000, 6000, 10_000, 14_000])
    gap = GENOME[:5900] + "N" * 200 + GENOME[6100:10_000] + "R" + GENOME[10_001:]
    samples = {"all": changed, "gaps": gap, "deleted": GENOME[:13_990] + GENOME[14_010:]}
    found = compared(tmp_path, samples, GENOME)
    snps = [x for x in found.records("reference.vcf") if x.info["TYPE"] == "SNP"]
    assert ["".join(x.genotypes().values()) for x in snps] == ["100", "1.0", "1.0", "10."]
    assert list(found.distances.values()) == [2, 3, 0]
    assert found.qc["gaps"]["callable_bases"] == str(20_000 - 201)


def test_verdicts(tmp_path):
    rng = random.Random(5)
    samples = {
        "sound": Reads(sheared(rng, GENOME, 30)),
        "shallow": Reads(sheared(rng, GENOME, 6)),
        "few reads": Reads(sheared(rng, GENOME, 0.2)),
        "part": GENOME[:6000],
        "alien": bases(rng, 20_000),
        "two strains": [GENOME, diverged(rng, GENOME, 0.01)],
        "even mix": Reads(sheared(rng, GENOME, 20) + sheared(rng, diverged(rng, GENOME, 0.01), 20)),
    }
    found = compared(tmp_path, samples, GENOME)
    assert list(found.verdicts.values()) == [
        *["ok", "thin", "thin", "thin", "foreign", "mixed", "mixed"]
    ]
    assert {pair for pair, count in found.distances.items() if count is not None} == {
        ("sound", "shallow")
    }
    assert (
        found.said.count("is left out of the core") == 6 and "1 ok, 2 mixed, 3 thin" in found.said
    )
    assert 28 < float(found.qc["sound"]["depth"]) < 32 and found.qc["part"]["depth"] == "."


def test_a_contaminant_is_left_out_and_told(tmp_path):
    rng = random.Random(6)
    dirty = Reads(sheared(rng, GENOME, 60) + sheared(rng, bases(rng, 20_000), 6))
    found = compared(tmp_path, {"clean": with_snps(rng, GENOME, [5000]), "dirty": dirty})
    assert found.distances == {("clean", "dirty"): 1} and not found.table("accessory.tsv")
    assert "'dirty' looks contaminated" in found.said and found.verdicts["dirty"] == "ok"


def test_a_second_genome_in_an_assembly_is_told(tmp_path):
    found = compared(tmp_path, {"a": GENOME, "b": [GENOME, bases(random.Random(2), 12_000)]})
    assert found.distances == {("a", "b"): 0} and "'b' may hold a second genome" in found.said


def test_snps_in_clusters_are_counted_apart(tmp_path):
    places = [1000, 3000, 3500, 6000, 6001, 6002, 6010, 6999, 12_000, 12_500, 13_000]
    found = compared(tmp_path, {"a": GENOME, "b": with_snps(random.Random(7), GENOME, places)})
    assert [found.pairs["a", "b"][x] for x in ("snps", "unclustered_snps")] == ["11", "6"]


@pytest.mark.parametrize("seed", range(3))
def test_snps_are_counted_as_one_by_one(seed):
    rng = np.random.default_rng(seed)
    genotypes = np.where(rng.random((5, 203)) < 0.9, 1, rng.integers(0, 256, (5, 203))).astype(
        np.uint8
    )
    positions, core = np.cumsum(rng.integers(1, 9, 203)), rng.integers(0, 2, 203).astype(np.uint8)
    is_close = np.array([1, 0, 1, 0, 1], np.uint8)
    found = count_snps(genotypes[0], genotypes, is_close, positions, core, 50)
    for other, close, counts in zip(genotypes.tolist(), is_close, found.tolist(), strict=True):
        sites = [
            site
            for site, (a, b) in enumerate(zip(genotypes[0].tolist(), other, strict=True))
            if 0 != a % 16 != b % 16 != 0 and not (close and (a // 16 & b or b // 16 & a))
        ]
        triples = [x for x in combinations(sites, 3) if positions[x[2]] - positions[x[0]] < 50]
        assert counts == [len(sites), core[sites].sum(), len(set(sites).difference(*triples))]


def test_the_same_prophage_in_two_samples_is_one_record(tmp_path):
    rng = random.Random(8)
    phage, other = bases(rng, 5000), bases(rng, 5000)
    gained = {"a": phage, "b": with_snps(rng, phage, [2500]), "c": other, "d": ""}
    found = compared(
        tmp_path, {n: GENOME[:9000] + x + GENOME[9000:] for n, x in gained.items()}, GENOME
    )
    patterns = ["".join(x.genotypes().values()) for x in found.records("reference.vcf")]
    assert sorted(patterns) == ["..10", "11.0"]
    (snp,) = [x for x in found.records() if x.info["TYPE"] == "SNP"]
    assert snp.contig == "extra_1" and "".join(snp.genotypes().values()) == "01.."


def test_an_inversion_is_genotyped_only_by_contigs_that_span_its_repeats(tmp_path):
    rng = random.Random(9)
    left, inner, right, repeat = (bases(rng, x) for x in (15_000, 30_000, 15_000, 1500))
    genome = left + repeat + inner + mirror(repeat) + right
    turned = left + repeat + mirror(inner) + mirror(repeat) + right
    draft = [
        left + repeat[:99],
        repeat[-99:] + inner + mirror(repeat)[:99],
        mirror(repeat)[-99:] + right,
    ]
    found = compared(tmp_path, {"same": genome, "turned": turned, "draft": draft}, genome)
    (record,) = found.records("reference.vcf")
    assert record.alts == ["<INV>"] and list(record.genotypes().values()) == ["0", "1", "."]
    assert record.info["SVTYPE"] == "INV" and 30_000 <= int(record.info["SVLEN"]) <= 33_010
    assert int(record.info["END"]) - record.position == int(record.info["SVLEN"])


@seeds(1, 4)
@pytest.mark.parametrize("ploidy", [1, 2])
def test_genotypes_of_a_population_are_the_planted_ones(tmp_path, seed, ploidy):
    population = Population.of(GENOME.encode(), 5, ploidy, 80, seed)
    files = population.write_reads(tmp_path, 30)
    found = compared(tmp_path / "run", {x.stem: (x,) for x in files}, ploidy=ploidy)
    result = score(population, found.folder / "variants.vcf", found.folder / "contigs.fa")
    assert result.found >= 0.98 * result.snps > 150 and result.true_records >= 0.99 * result.records
    assert result.right_genotypes >= 0.98 * result.genotypes
    for (a, b), count in found.distances.items():
        own = [
            [population.genotype(x, int(name[1:])) for x in population.snps.values()]
            for name in (a, b)
        ]
        true = sum(x != y for x, y in zip(*own, strict=True))
        assert abs(count - true) <= 0.04 * true


def test_a_diploid_has_the_reads_of_both_alleles(tmp_path):
    rng = random.Random(10)
    other = with_snps(rng, GENOME, [3000, 17_000])
    other = other[:6000] + other[6004:12_000] + "GATTACA" + other[12_000:]
    reads = Reads([x for own in (GENOME, other) for x in sheared(rng, own, 25, circular=False)])
    samples = {"reads": reads, "haplotypes": [GENOME, mirror(other)], "one": other}
    found = compared(tmp_path, samples, GENOME, ploidy=2)
    records = found.records("reference.vcf")
    assert [list(x.genotypes().values()) for x in records] == [["0/1", "0/1", "1/1"]] * 4
    for record in records:
        _, depths, total, quality = record.calls["reads"]
        counts = list(map(int, depths.split(",")))
        assert all(8 < count < 40 for count in counts) and sum(counts) == int(total)
        assert int(quality) > 50 and record.calls["one"][1:] == ["0,1", "1", "99"]
    assert list(found.distances.values()) == [0, 2, 2] and set(found.verdicts.values()) == {"ok"}


def test_the_kind_can_be_stated(sbtool, tmp_path):
    rng = random.Random(12)
    starts = [rng.randrange(20_000) for _ in range(40)]
    reads = (with_errors(rng, (GENOME * 2)[at : at + 9000], 0.001) for at in starts)
    words = "consensus", write_fasta(tmp_path / "long.fa", *reads), "-o", tmp_path / "out"
    assert sbtool(*words, "--ploidy", 1).err.startswith("an assembly")
    assert re.search(r"depth 1\d\.\d: 20,0\d\d bases", sbtool(*words, "--kind", "reads").err)
    write_fasta(tmp_path / "long.fa", *(GENOME[at : at + 100] for at in range(0, 20_000, 100)))
    assert "20,000 callable" in sbtool(*words, "--kind", "assembly").err


def test_one_sample_and_samples_without_variants(tmp_path):
    alone = compared(tmp_path / "one", {"a": GENOME})
    assert alone.verdicts == {"a": "ok"} and not alone.records() and not alone.pairs
    assert compared(tmp_path / "two", {"a": GENOME, "b": GENOME}).distances == {("a", "b"): 0}


def test_a_first_sample_without_contigs_costs_the_others_nothing(tmp_path):
    rng = random.Random(11)
    genomes = {"a": GENOME, "b": diverged(rng, GENOME, 0.005)}
    found = compared(tmp_path, {"empty": Reads([[bases(rng, 100)]] * 1), **genomes})
    assert found.verdicts == {"empty": "thin", "a": "ok", "b": "ok"}
    assert true_distances(genomes)["a", "b"] - 1 <= found.distances["a", "b"] <= 100


def test_stored_files_of_version_1_open(sbtool, tmp_path):
    files = [STORED / f"cohort-v1.{ending}" for ending in ("backbone", "consensus", "calls")]
    sbtool("align", *files[:2], "-o", tmp_path / "again")
    for calls in (files[2], tmp_path / "again"):
        sbtool("compare", *files[:2], calls, "--outdir", tmp_path)
        last = (tmp_path / "reference.vcf").read_text().splitlines()[-1].split("\t")
        assert last[:2] == ["c", "301"] and last[9].startswith("0/1:")


def test_bad_input_is_refused(sbtool, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for ending in ("backbone", "consensus", "calls"):
        shutil.copy(STORED / f"cohort-v1.{ending}", ending)
    (tmp_path / "cut").write_bytes((tmp_path / "calls").read_bytes()[:-30])
    write_fasta(tmp_path / "g.fa", GENOME)
    sbtool("backbone", "consensus", "-o", "own")
    sbtool("backbone", "g.fa", "-o", "other")
    for words, code, cause in [
        ("compare other consensus calls --outdir o", 1, "of another backbone or consensus"),
        ("compare backbone consensus cut --outdir o", 1, "cut off or damaged"),
        ("compare backbone calls consensus --outdir o", 1, "not a file from"),
        ("compare backbone consensus --outdir o", 2, "two files for each sample"),
        ("compare backbone consensus calls --sample==1 --outdir o", 2, "a spreadsheet would run"),
        ("compare own consensus calls --annotation g.fa --outdir o", 1, "made of a reference"),
        ("compare backbone consensus calls --outdir g.fa", 1, "cannot make the folder"),
        ("align backbone consensus -o consensus", 2, "this is an input"),
        ("backbone calls -o x", 1, "FASTA or GenBank"),
        ("consensus - -o x", 2, "cannot be a pipe"),
    ]:
        assert cause in sbtool(*words.split(), code=code).err
    assert not list(tmp_path.glob("o/*"))
