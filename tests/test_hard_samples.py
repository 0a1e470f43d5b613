"""Off the path of a plain isolate, a contig is still a stretch of what was sequenced."""

import random
from pathlib import Path

import edlib
import pytest
from support.makers import bases
from support.pairs import write_pairs, write_reads
from support.plain_debruijn import canonical, kmers_of, mirror, with_errors
from support.samples import (
    assembled,
    diverged,
    is_mosaic,
    lies_on,
    mates,
    seeds,
    sheared,
    with_snps,
)

SHARED_READS = Path(__file__).resolve().parents[2] / "shared" / "reads"


def amplified(rng, amplicons, length, errors):
    counts = [rng.choice([50, 200, 700]) for _ in amplicons]
    each = (one for one, count in zip(amplicons, counts, strict=True) for _ in range(count))
    pairs = [mates(rng, amplicon, length, errors) for amplicon in each]
    return rng.sample(pairs, len(pairs))


def nested_repeats(rng):
    """Tandem arrays, inverted copies, and an element that also lies inside a longer repeat."""
    element, inverted = bases(rng, rng.randint(60, 500)), bases(rng, rng.randint(40, 900))
    outer = bases(rng, rng.randint(50, 400)) + element + bases(rng, rng.randint(50, 400))
    arrays = [bases(rng, rng.choice([2, 3, 7, 18, 60, 170])) for _ in range(3)]
    parts = [unit * max(rng.randint(40, 420) // len(unit), 2) for unit in arrays]
    parts += [element, outer, rng.choice([outer, mirror(outer)]), inverted, mirror(inverted)]
    return "".join(bases(rng, rng.randint(300, 2200)) + part for part in rng.sample(parts, 8))


@seeds(4, 26)
def test_contigs_are_stretches_of_the_genome_and_hold_all_of_it(seed, tmp_path):
    rng = random.Random(seed)
    genome, errors = nested_repeats(rng), [0.001, 0.03, 0.003, 0.01][seed % 4]
    haplotypes = [genome, *[diverged(rng, genome, rng.choice([0.002, 0.01]))] * (seed % 3 == 2)]
    depth = rng.choice([60, 100]) / len(haplotypes)
    pairs = [x for h in haplotypes for x in sheared(rng, h, depth, errors=errors, swing=0.5)]
    found = assembled(tmp_path, pairs)
    for contig in found.sequences:
        if errors > 0.02 and len(contig) < 150:
            # In a tandem array, such reads share an error as often as a true variant is read.
            distances = (
                edlib.align(x, h * 2, "HW") for x in (contig, mirror(contig)) for h in haplotypes
            )
            assert min(each["editDistance"] for each in distances) <= 1
        else:
            assert lies_on(contig, genome) or is_mosaic(contig, haplotypes)
    held = {canonical(kmer) for contig in found.sequences for kmer in kmers_of(contig * 2, 21)}
    for at in range(0, len(genome) - 100, 50):
        near = (kmer for each in haplotypes for kmer in kmers_of(each[at : at + 100], 21))
        assert any(canonical(kmer) in held for kmer in near)
    assert found.account["genome_size"] < 1.25 * len(genome)


@seeds(1, 3)
@pytest.mark.parametrize("primers", [0, 24])
def test_every_amplicon_is_a_contig(primers, seed, tmp_path):
    rng = random.Random(seed)
    first, last = bases(rng, primers), bases(rng, primers)
    amplicons = [first + bases(rng, size) + last for size in (340, 340, 300, 320, 280, 350)]
    found = assembled(tmp_path, amplified(rng, amplicons, 220, 0.01))
    assert sorted(map(canonical, found.sequences)) == sorted(map(canonical, amplicons))
    assert found.account["sample_type"] == "amplicons" and not found.warnings


@seeds(1, 3)
def test_amplicons_that_are_shorter_than_the_last_k_stay(seed, tmp_path):
    rng = random.Random(seed)
    amplicons = [bases(rng, size) for size in (70, 105, 135, 190, *[400] * 8)]
    found = assembled(tmp_path, amplified(rng, amplicons, 250, 0.004))
    assert sorted(map(canonical, found.sequences)) == sorted(map(canonical, amplicons))


@seeds(1, 3)
@pytest.mark.parametrize("sizes", [(40, 110), (90, 170), (180, 270)])
def test_a_microsatellite_has_its_length_or_ends_a_contig(sizes, seed, tmp_path):
    rng = random.Random(seed)
    arrays = (unit * (rng.randint(*sizes) // len(unit)) for unit in ("CA", "CTG", "TAGA", "AACGT"))
    genome = "".join(bases(rng, 2000) + array for array in arrays)
    found = assembled(tmp_path, sheared(rng, genome, 50))
    assert all(lies_on(contig, genome) for contig in found.sequences)
    assert all(int(x["length"]) == len(genome) for x in found.rows if x["circular"] == "true")


@seeds(1, 3)
@pytest.mark.parametrize("share", [0.01, 0.03])
def test_a_diploid_is_one_mosaic(share, seed, tmp_path):
    rng = random.Random(seed)
    haplotypes = [genome := bases(rng, 15_000), diverged(rng, genome, share)]
    found = assembled(tmp_path, [pair for each in haplotypes for pair in sheared(rng, each, 30)])
    [contig] = found.sequences
    assert len(contig) == len(genome) and is_mosaic(contig, haplotypes)
    assert found.account["sample_type"] == "diploid" and not found.warnings
    assert len(found.with_filter("PASS")) == pytest.approx(share * len(genome), rel=0.1)


@seeds(1, 3)
def test_each_copy_of_a_repeat_has_the_bases_of_its_own_reads(seed, tmp_path):
    rng = random.Random(seed)
    operon = bases(rng, 3000)
    copies = [diverged(rng, operon, 0.002) for _ in range(4)]
    genome = "".join(bases(rng, 6000) + rng.choice([copy, mirror(copy)]) for copy in copies)
    starts = (rng.randrange(len(genome)) for _ in range(25 * len(genome) // 8000))
    reads = [
        with_errors(rng, (genome * 2)[at : at + rng.randint(6000, 10_000)], 5e-4) for at in starts
    ]
    found = assembled(tmp_path, files=[write_reads(tmp_path / "long.fq", reads)])
    [contig] = found.sequences
    assert len(contig) == len(genome) and lies_on(contig, genome)


@seeds(1, 3)
def test_twin_genes_give_no_third_and_no_variant(seed, tmp_path):
    rng = random.Random(seed)
    element, gene = bases(rng, 1200), bases(rng, 1100)
    twins = gene, with_snps(rng, gene, range(90, 1100, 135))
    genome = "".join(bases(rng, 9000) + element + twin + element for twin in twins)
    found = assembled(tmp_path, sheared(rng, genome, 50))
    assert all(lies_on(contig, genome) for contig in found.sequences)
    held = [
        any(lies_on(twin[80:-20], x, circular=False) for x in found.sequences) for twin in twins
    ]
    assert all(held) or (any(held) and found.with_filter("Repeat"))
    assert not found.with_filter("PASS")


@seeds(1, 3)
def test_a_terminal_repeat_makes_no_circle(seed, tmp_path):
    rng = random.Random(seed)
    repeat = bases(rng, rng.choice([250, 600, 1100]))
    phage = repeat + bases(rng, 12_000) + repeat
    found = assembled(tmp_path, sheared(rng, phage, 100, circular=False))
    assert [canonical(contig) for contig in found.sequences] == [canonical(phage)]
    assert [(row["circular"], row["note"]) for row in found.rows] == [("false", "terminal_repeat")]
    assert found.account["terminal_repeats"] == 1 and found.account["circles"] == 0


@seeds(1, 3)
@pytest.mark.parametrize("size", [1400, 9000])
def test_a_circle_of_uneven_depth_is_one(size, seed, tmp_path):
    rng = random.Random(seed)
    found = assembled(tmp_path, sheared(rng, circle := bases(rng, size), 80, swing=0.4))
    assert [(row["length"], row["circular"]) for row in found.rows] == [(str(size), "true")]
    assert lies_on(found.sequences[0], circle)
    [library] = found.account["libraries"]
    assert library["orientation"] == "inward" and abs(library["fragment"] - 400) < 15


@seeds(1, 3)
def test_mate_pairs_that_are_longer_than_the_segments_resolve_repeats(seed, tmp_path):
    rng = random.Random(seed)
    element = bases(rng, 1200)
    genome = "".join(bases(rng, rng.randint(4400, 5800)) + element for _ in range(5))
    outward = [list(map(mirror, pair)) for pair in sheared(rng, genome, 16, length=100, size=4000)]
    library = outward + sheared(rng, genome, 5, length=100, size=300)
    files = write_pairs(tmp_path, rng.sample(library, len(library)), "long")
    found = assembled(tmp_path, sheared(rng, genome, 40), files)
    [contig] = found.sequences
    assert len(contig) == len(genome) and lies_on(contig, genome)
    assert {x["orientation"] for x in found.account["libraries"]} == {"inward", "outward"}


@seeds(1, 3)
def test_a_rarer_strain_that_ends_does_not_halt_the_commoner(seed, tmp_path):
    rng = random.Random(seed)
    common = bases(rng, 8000)
    rare = with_snps(rng, common, range(1500, 4000, 6))[1500:]
    pairs = sheared(rng, common, 120, circular=False) + sheared(rng, rare, 40, circular=False)
    longest, other = assembled(tmp_path, pairs).sequences
    assert canonical(longest) == canonical(common)
    assert len(other) >= 2500 and lies_on(other, rare, circular=False)


@pytest.mark.skipif(not SHARED_READS.is_dir(), reason="needs the public reads in ../shared")
def test_two_real_loci_that_share_18_bases_are_not_joined(tmp_path):
    found = assembled(tmp_path, files=[SHARED_READS / "thin-excerpt" / "reads_1.fq.gz"])
    false_join = "TCTAATACCAATCCTCTTACATACCTACAC"
    assert not any(lies_on(false_join, contig, circular=False) for contig in found.sequences)
    assert found.account["joins_broken"] == 1


@pytest.mark.skipif(not SHARED_READS.is_dir(), reason="needs the public reads in ../shared")
def test_real_recombinant_strains_give_a_contig_as_long_as_megahits(tmp_path):
    found = assembled(tmp_path, files=[SHARED_READS / "bee-virus" / "reads_1.fq.gz"])
    assert len(found.sequences[0]) >= 6164 and "mixed" in found.account["causes"]
