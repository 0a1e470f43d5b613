"""Cohorts whose distances are easily too small, or falsely 0."""

import gzip
import random
from itertools import combinations
from pathlib import Path

import pytest
from support.cohorts import Reads, compared, in_contigs, true_distances
from support.makers import bases, needs
from support.plain_debruijn import with_errors
from support.samples import diverged, seeds, sheared, with_snps

from benchmarks.inputs import GENOMES
from benchmarks.snp_truth import Truth, by_minimap2, called

ten_seeds = seeds(1, 9)
needs_genomes = pytest.mark.skipif(not GENOMES.is_dir(), reason="no ragout-examples")


def all_ok(found):
    return set(found.verdicts.values()) == {"ok"} and "warning" not in found.said


@ten_seeds
def test_drafts_of_many_short_contigs(tmp_path, seed):
    rng = random.Random(seed)
    genome = bases(rng, 240_000)
    genomes = {f"iso{n}": with_snps(rng, genome, rng.sample(range(240_000), 40)) for n in range(4)}
    cuts = range(400, 239_600, 400)
    found = compared(
        tmp_path, {n: in_contigs(rng, x, rng.sample(cuts, 119)) for n, x in genomes.items()}
    )
    assert all_ok(found)
    for pair, true in true_distances(genomes).items():
        assert true - 2 <= found.distances[pair] <= true


@ten_seeds
def test_snps_between_the_copies_of_a_repeat(tmp_path, seed):
    rng = random.Random(seed)
    repeat = bases(rng, 1000)
    genome = "".join(bases(rng, 5000) + repeat for _ in range(40))
    other = with_snps(rng, genome, range(2500, len(genome), 6000))
    found = compared(tmp_path, {"a": genome, "b": other})
    assert found.distances == {("a", "b"): 40}
    assert [record.filter for record in found.records()] == ["PASS"] * 40


@ten_seeds
def test_unrelated_genomes_have_no_distance(tmp_path, seed):
    rng = random.Random(seed)
    found = compared(tmp_path, {name: bases(rng, 40_000) for name in "abc"})
    assert set(found.distances.values()) == {None} and set(found.verdicts.values()) == {"foreign"}
    assert "no distance for 3 pairs" in found.said


@ten_seeds
def test_distant_relatives_change_no_distance(tmp_path, seed):
    rng = random.Random(seed)
    genome = bases(rng, 60_000)
    close = {
        f"iso{n}": with_snps(rng, genome, rng.sample(range(500, 59_500), 10)) for n in range(4)
    }
    rates = 0.04, 0.05, 0.06, 0.08, 0.10, 0.12
    far = {f"far{n}": diverged(rng, genome, rate) for n, rate in enumerate(rates)}
    for number, genomes in enumerate((close | far, dict(reversed(far.items())) | close)):
        found = compared(tmp_path / str(number), genomes)
        for pair, true in true_distances(genomes).items():
            if set(pair) <= close.keys():
                assert found.distances[pair] == true
            elif set(pair) & close.keys() and (number == 0 or "far0" in pair):
                assert 0.97 * true <= found.distances[pair] <= 1.01 * true


@ten_seeds
def test_fifty_genomes_that_are_one_percent_apart(tmp_path, seed):
    rng = random.Random(seed)
    element, parts, end = bases(rng, 1000), [bases(rng, 8000) for _ in range(5)], bases(rng, 400)
    inner = (element.join(diverged(rng, part, 0.005) for part in parts) for _ in range(50))
    genomes = {f"iso{n}": end[:200] + x + end[200:] for n, x in enumerate(inner)}
    found = compared(tmp_path, genomes)
    for a, b in combinations(list(genomes)[::7], 2):
        assert found.distances[a, b] == true_distances({a: genomes[a], b: genomes[b]})[a, b]


@ten_seeds
def test_a_mixed_culture_links_nobody(tmp_path, seed):
    rng = random.Random(seed)
    a = bases(rng, 60_000)
    b = with_snps(rng, a, range(700, 59_300, 1000))
    samples = {
        "a": Reads(sheared(rng, a, 40)),
        "b": Reads(sheared(rng, b, 40)),
        "mix": Reads(sheared(rng, a, 28) + sheared(rng, b, 12)),
        "far": diverged(rng, a, 0.01),
    }
    found = compared(tmp_path, samples)
    assert found.verdicts == {"a": "ok", "b": "ok", "mix": "mixed", "far": "ok"}
    assert found.distances["a", "b"] == 59 and "sample 'mix' is mixed" in found.said
    assert all((count is None) == ("mix" in pair) for pair, count in found.distances.items())
    assert 53 <= int(found.qc["mix"]["mixed_sites"]) <= 59 and "mix" not in found.fasta("core.aln")
    own = [x.calls["mix"][1].split(",") for x in found.records() if x.calls["b"][0] != "0"]
    assert 0.25 < sum(int(x[-1]) for x in own) / sum(int(n) for x in own for n in x) < 0.35


@ten_seeds
def test_one_isolate_is_no_snp_from_its_own_drafts(tmp_path, seed):
    rng = random.Random(seed)
    repeat, blocks = bases(rng, 2000), [bases(rng, 15_000) for _ in range(3)]
    copies = [with_snps(rng, repeat, rng.sample(range(200, 1800), 4)) for _ in blocks]
    genome = "".join(block + copy for block, copy in zip(blocks, copies, strict=True))
    unique = [repeat[-55:] + block + repeat[:55] for block in blocks]
    samples = {
        "reads": Reads(sheared(rng, genome, 40)),
        "finished": genome,
        "draft1": [*unique, copies[0]],
        "draft2": [*unique, copies[1]],
        "other": with_snps(rng, genome, range(1000, 14_000, 1300)),
    }
    found = compared(tmp_path, dict(rng.sample(list(samples.items()), len(samples))))
    assert all_ok(found)
    assert all(count == 10 * ("other" in pair) for pair, count in found.distances.items())


@ten_seeds
def test_a_read_counts_only_for_an_allele_that_it_shows(tmp_path, seed):
    rng = random.Random(seed)
    left, right = bases(rng, 2500), bases(rng, 2500)
    middles = {"ref": "GATCACGTG", "del": "GATG", "ins": "GATCATTTTCGTG"}
    middles |= {"snp": "GATGACGTG", "snp2": "GATCTCGTG"}
    genomes = {name: left + middle + right for name, middle in middles.items()}
    samples = {n: Reads(sheared(rng, x, 40, circular=False, errors=0)) for n, x in genomes.items()}
    found = compared(tmp_path, samples, genomes["ref"])
    assert len(found.records("reference.vcf")) == 4
    for record in found.records("reference.vcf"):
        start = record.position - 1
        spelled = (
            genomes["ref"][:start] + record.alts[0] + genomes["ref"][start + len(record.ref) :]
        )
        for name, (genotype, depths, *_) in record.calls.items():
            has_it = genomes[name] == spelled
            assert (genotype == "1") == has_it == (not depths.endswith(",0"))
    assert found.distances["snp", "snp2"] == 2 and found.distances["ref", "del"] == 0


@ten_seeds
def test_loci_as_short_as_a_read(tmp_path, seed):
    rng = random.Random(seed)
    loci = {f"s{n}": [] for n in range(4)}
    for _ in range(150):
        locus = "TGCAG" + bases(rng, 135)
        other = with_snps(rng, locus, rng.sample(range(5, 140), rng.randint(1, 4)))
        for own in loci.values():
            own.append("".join(map(rng.choice, zip(locus, other, strict=True))))
    samples = {
        name: Reads([[with_errors(rng, x, 0.002)] for x in own * 20 + own[::2] * 10])
        for name, own in loci.items()
    }
    found = compared(tmp_path, samples)
    assert all_ok(found)
    for pair, true in true_distances({n: "".join(own) for n, own in loci.items()}).items():
        assert 0.95 * true <= found.distances[pair] <= true


@ten_seeds
@pytest.mark.parametrize("on_reference", [False, True])
def test_mobile_elements_have_a_record_each(tmp_path, seed, on_reference):
    rng = random.Random(seed)
    element, gained = bases(rng, 1300), bases(rng, 8000)
    genome = element.join(bases(rng, size) for size in (15_000, 45_000, 15_000, 5000))
    genomes = {
        "same": genome,
        "cured": genome[:20_000] + genome[50_000:],
        "jumped": genome[:70_000] + element + genome[69_991:],
        "gained": genome[:8000] + gained + genome[8000:],
    }
    samples = {name: Reads(sheared(rng, own, 30)) for name, own in genomes.items()}
    found = compared(tmp_path, samples, genome if on_reference else None)
    records = found.records("reference.vcf" if on_reference else "variants.vcf")
    carriers = {x.info["SVLEN"]: "".join(x.genotypes().values()) for x in records}
    assert carriers == {"-30000": "0100", "1309": "0010", "8000": "0001"} and len(records) == 3
    assert set(found.distances.values()) == {0} and all_ok(found)
    stretches = {
        int(x["length"]): [x[name] for name in genomes] for x in found.table("accessory.tsv")
    }
    assert [(round(size, -2), "".join(row)) for size, row in stretches.items()] == [
        (30_000, "1011"),
        (8000, "0001"),
    ]
    for record in records if on_reference else ():
        (name,) = (name for name, genotype in record.genotypes().items() if genotype == "1")
        start = record.position - 1
        assert genome[:start] + record.alts[0] + genome[start + len(record.ref) :] == genomes[name]
        assert ("IMPRECISE" in record.info) == (name == "jumped")


def unpacked(folder, name):
    (path,) = GENOMES.rglob(f"{name}.fasta.gz")
    Path(folder, f"{name}.fa").write_bytes(gzip.decompress(path.read_bytes()))
    return folder / f"{name}.fa"


@pytest.mark.thorough
@needs_genomes
@needs("nucmer")
@needs("minimap2")
@pytest.mark.parametrize("names", [("COL", "USA300_FPR3757"), ("COL", "N315"), ("G27", "ELS37")])
def test_real_genomes_have_the_snps_that_two_aligners_find(tmp_path, names):
    reference, genome = (unpacked(tmp_path, name) for name in names)
    found = compared(tmp_path, {"sample": (genome,)}, reference)
    recall, precision = Truth.of(reference, genome).score(called(found.folder / "reference.vcf"))
    assert recall >= 0.97 and precision >= 0.98


@pytest.mark.thorough
@needs_genomes
@needs("minimap2")
def test_a_real_genome_is_no_snp_from_its_draft_on_a_distant_reference(tmp_path):
    reference, genome, draft = (unpacked(tmp_path, x) for x in ("G27", "SJM180", "SJM180_contigs"))
    found = compared(tmp_path, {"genome": (genome,), "draft": (draft,)}, reference)
    assert len(by_minimap2(reference, genome)) > 50_000
    assert found.distances == {("genome", "draft"): 0} and all_ok(found)
    assert "SNPs in repeats, left out" in found.said
