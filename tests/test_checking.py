"""The reads check a graph that is given to them; the ledger and the VCF follow each change."""

import random

import pytest
from support.makers import bases
from support.pairs import fasta_records, write_pairs
from support.plain_debruijn import canonical, mirror, plain_gfa
from support.samples import assembled, diverged, lies_on, seeds, sheared, with_snps


def check(sbtool, folder, sequences, pairs, *flags, code=0):
    """What `resolve` says of the graph of these sequences."""
    (folder / "in.gfa").write_text(plain_gfa(sequences, 31, 1))
    outputs = {"out": "o.gfa", "contigs": "o.fa", "ledger": "o.tsv", "contig-table": "table.tsv"}
    files = [word for flag, name in outputs.items() for word in (f"--{flag}", folder / name)]
    reads = write_pairs(folder, pairs)
    return sbtool("resolve", folder / "in.gfa", *reads, *files, *flags, code=code).err


def contigs_in(folder):
    return list(fasta_records(folder / "o.fa").values())


def segments_in(path):
    lines = (line.split("\t") for line in path.read_text().splitlines())
    return {line[1]: line[2] for line in lines if line[0] == "S"}


def assert_the_ledger_finds_all_input(folder):
    """Each row's stretch of the output is part of its segment, and together they hold all of it."""
    before, after = segments_in(folder / "in.gfa"), segments_in(folder / "o.gfa")
    uncovered = {name: set(range(len(text))) for name, text in before.items()}
    for line in (folder / "o.tsv").read_text().splitlines()[1:]:
        name, length, fate, output, offset, strand, reason, _ = line.split("\t")
        part = after[output][int(offset) :][: int(length)]
        start = before[name].index(part if strand == "+" else mirror(part))
        uncovered[name] -= set(range(start, start + len(part)))
        assert fate == "kept" and len(part) == int(length)
        assert (reason == "split") == (len(part) < len(before[name]))
    # A circle's closing overlap is there twice.
    assert all(len(places) <= 30 for places in uncovered.values())


@seeds(1, 4)
@pytest.mark.parametrize("shared", [0, 18, 70, 200])
def test_a_join_that_reads_or_pairs_contradict_is_broken(shared, seed, sbtool, tmp_path):
    rng = random.Random(seed)
    a, b, c, d = (bases(rng, 2500) for _ in range(4))
    both = bases(rng, shared)
    truth = [a + both + b, c + both + d]
    pairs = [pair for each in truth for pair in sheared(rng, each, 40, circular=False)]
    said = check(sbtool, tmp_path, [a + both + d], pairs)
    assert "broke 1 misassembled join" in said
    contigs = contigs_in(tmp_path)
    assert len(contigs) == 2 and all(2490 <= len(contig) <= 2510 + shared for contig in contigs)
    assert all(any(lies_on(x[4:-4], each, circular=False) for each in truth) for x in contigs)
    assert_the_ledger_finds_all_input(tmp_path)
    sbtool("validate", tmp_path / "o.gfa")

    assert "broke" not in check(
        sbtool, tmp_path, [a + both + d], pairs, "--no-repeats", "--no-gaps"
    )
    assert list(map(canonical, contigs_in(tmp_path))) == [canonical(a + both + d)]


@seeds(1, 4)
def test_chimeras_and_a_second_haplotype_break_nothing(seed, sbtool, tmp_path):
    rng = random.Random(seed)
    genome = bases(rng, 12_000)
    other = genome[:3000] + bases(rng, 700) + genome[3000:7000] + genome[7400:]
    pairs = sheared(rng, genome, 15) + sheared(rng, other, 15)
    for pair, (far, _) in zip(rng.sample(pairs, 40), rng.sample(pairs, 40), strict=True):
        pair[0] = pair[0][:90] + far[90:]
    check(sbtool, tmp_path, [genome + genome[:30]], pairs)
    assert [len(contig) for contig in contigs_in(tmp_path)] == [len(genome)]


@seeds(1, 4)
def test_heterozygous_indels_far_apart_are_not_the_two_sides_of_one_join(seed, sbtool, tmp_path):
    rng = random.Random(seed)
    parts = [bases(rng, 500) for _ in range(80)]
    genome, other = "".join(parts), "".join(part + bases(rng, 25) for part in parts)
    pairs = sheared(rng, genome, 20) + sheared(rng, other, 20)
    assert "broke" not in check(sbtool, tmp_path, [genome], pairs)


@seeds(1, 2)
@pytest.mark.parametrize("turn", [str, mirror])
def test_each_circle_is_opened_at_its_gene_on_its_strand(turn, seed, sbtool, tmp_path):
    rng = random.Random(seed)
    circles = [bases(rng, size) for size in (6000, 3000, 2000)]
    genes = [turn(circles[0][4100:5000]), turn(circles[1][-200:] + circles[1][:400])]
    relatives = (gene[:20] + diverged(rng, gene[20:], 0.1) for gene in genes)
    (starts := tmp_path / "starts.fa").write_text("".join(f">g\n{x.lower()}\n" for x in relatives))
    pairs = [pair for circle in circles for pair in sheared(rng, circle, 30)]
    graph = [circle + circle[:30] for circle in circles]
    assert "3 circular contigs, 2 rotated" in check(
        sbtool, tmp_path, graph, pairs, "--circle-start", starts
    )
    contigs = contigs_in(tmp_path)
    assert all(map(str.startswith, contigs, genes))
    assert all(map(lies_on, contigs, circles)) and [*map(len, contigs)] == [*map(len, circles)]
    assert (tmp_path / "o.fa").read_text().count("circular=true") == 3
    assert_the_ledger_finds_all_input(tmp_path)
    sbtool("validate", tmp_path / "o.gfa")


@pytest.mark.parametrize("turn", [str, mirror])
def test_variants_follow_a_circle_that_is_opened(turn, tmp_path):
    rng = random.Random(1)
    circle = bases(rng, 5000)
    other = with_snps(rng, circle, [3, *range(400, 4900, 450), 4990])
    (starts := tmp_path / "starts.fa").write_text(f">g\n{turn(circle)[:300]}\n")
    pairs = sheared(rng, circle, 120) + sheared(rng, other, 30)
    found = assembled(tmp_path, pairs, circle_start=starts)
    assert found.sequences == [turn(circle)]
    changed = list(found.sequences[0])
    for _, position, _, ref, alt, *_ in found.with_filter("PASS"):
        assert changed[int(position) - 1] == ref
        changed[int(position) - 1] = alt
    assert "".join(changed) == turn(other)


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        (">protein\nMSLSLWQQCLARLQDELPATEFSMWIRPLQAELSDNTLALYAPNRFVLDWVRDKY\n", 1, "starts.fa"),
        (">short\nACGT\n", 1, "starts.fa"),
        ("", 1, "starts.fa"),
        (f">other\n{bases(random.Random(9), 500)}\n", 0, "no circular contig holds"),
    ],
)
def test_a_start_that_cannot_be_used_is_told(text, code, said, sbtool, tmp_path):
    rng = random.Random(0)
    circle, starts = bases(rng, 2000), tmp_path / "starts.fa"
    starts.write_text(text)
    words = [circle + circle[:30]], sheared(rng, circle, 20), "--circle-start", starts
    assert said in check(sbtool, tmp_path, *words, code=code)


def test_the_unit_of_a_tandem_repeat_is_no_circle(sbtool, tmp_path):
    rng = random.Random(0)
    unit, flanks = bases(rng, 45), [bases(rng, 1500) for _ in range(2)]
    pairs = sheared(rng, (unit * 9).join(flanks), 30, circular=False)
    check(sbtool, tmp_path, [*flanks, unit * 3], pairs)
    assert "circular=true" not in (tmp_path / "o.fa").read_text()
    assert (tmp_path / "table.tsv").read_text().endswith("\tfalse\ttandem_repeat\n")
