"""Several k, bridges and errors: the graph against its definition, contigs against the truth."""

import io
import random
import re
from collections import Counter

import numpy as np
import pytest
from support.plain import Gfa
from support.plain_debruijn import (
    as_fastq,
    awkward_sequences,
    canonical,
    count_kmers,
    kmers_of,
    mirror,
    random_bases,
    reads_from,
    unitigs_of,
    with_errors,
)

from sbtool.api.assembly import assemble
from sbtool.assembly.built import Built
from sbtool.assembly.settled import Settled
from sbtool.debruijn import whole
from sbtool.debruijn.inputs import Inputs
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import Inherited, solid_graph
from sbtool.errors import UsageError
from sbtool.gfa.loading import read_text
from sbtool.reads.read_set import ReadSet
from sbtool.sequence import kmer_set


def as_text(sequences):
    return np.frombuffer("\n".join(sequences).encode(), np.uint8)


def segments_of(text):
    """Each segment's sequence, with its summed counts."""
    return {s: int(n) for s, n in re.findall(r"(?m)^S\t\d+\t(\w+)\t.*KC:i:(\d+)", text)}


def plain_bridges(sequences, solid, k):
    def leads_on(kmer):
        return any(canonical(kmer[1:] + base) in solid for base in "ACGT")

    found = set()
    for read in re.findall("[ACGT]+", " ".join(sequences).upper().replace("U", "T")):
        kmers, left_at = kmers_of(read, k), None
        for at, kmer in enumerate(kmers):
            if canonical(kmer) in solid:
                enters, leaves = not leads_on(mirror(kmer)), not leads_on(kmer)
                if enters and left_at is not None:
                    found.update(map(canonical, kmers[left_at:at]))
                left_at = at if leaves else None if enters else left_at
    return found


@pytest.mark.parametrize("k", [3, 7, 8, 16, 19, 24, 127])
@pytest.mark.parametrize("letters_at_once", [333, 100_000])
def test_a_kmer_set_finds_what_a_plain_search_does(k, letters_at_once, monkeypatch):
    monkeypatch.setattr(kmer_set, "_LETTERS_AT_ONCE", letters_at_once)
    rng = random.Random(k)
    text = "\n".join(awkward_sequences(rng, k | 1))
    text *= 1 + letters_at_once // len(text)  # to cross the kernel's batches too
    rows = rng.choices(kmers_of(text, k), k=60)
    wanted = kmer_set.KmerSet(np.frombuffer("".join(rows).encode(), np.uint8).reshape(-1, k))
    numbers = {}
    for row, forward, reverse in zip(rows, wanted.forward, wanted.reverse, strict=True):
        if re.fullmatch("[ACGT]+", bases := row.upper().replace("U", "T")):
            assert numbers.setdefault(bases, forward) == forward
            assert numbers.setdefault(mirror(bases), reverse) == reverse
        else:
            assert forward == reverse == -1
    assert len(set(numbers.values())) == len(numbers)
    everywhere = enumerate(kmers_of(text.upper().replace("U", "T"), k))
    expected = [(at, numbers[kmer]) for at, kmer in everywhere if kmer in numbers]
    assert list(zip(*wanted.find(as_text([text])), strict=True)) == expected


@pytest.mark.parametrize(("k", "least"), [(5, 9), (21, 2), (33, 3), (65, 2), (127, 2)])
def test_carried_and_bridging_kmers_join_the_solid_ones(tmp_path, k, least):
    rng, bridged = random.Random(k), 0
    genome = random_bases(rng, 1500)
    reads = awkward_sequences(rng, k) + reads_from(rng, genome, 3 + k // 40, k + 60, 0.002)
    carried = [*rng.sample(reads, 4), random_bases(rng, 3 * k), genome[:300], genome[100:400]]
    (path := tmp_path / "reads.fq").write_text(as_fastq(reads))
    counts = count_kmers(reads, k)
    solid = {kmer for kmer, n in counts.items() if n >= least} | set(count_kmers(carried, k))
    resources = Resources.plan(None, 2, None)
    for bridges in (None, plain_bridges(reads, solid, k) - solid):
        out = io.BytesIO()
        with (
            Inputs(ReadSet((path,)), resources, often=True) as inputs,
            whole.counting(inputs, k, least, resources) as counted,
        ):
            bridging = None if bridges is None else inputs
            graph = solid_graph(
                counted,
                least,
                resources,
                bridging=bridging,
                inherited=Inherited(as_text(carried), lambda _: []),
            )
        Built(graph, threads=2).write(out)
        built = graph.summary
        depths = {kmer: max(counts[kmer], 1) for kmer in solid} | dict.fromkeys(bridges or (), 1)
        assert segments_of(out.getvalue().decode()) == {
            unitig: sum(depths[canonical(kmer)] for kmer in kmers_of(unitig, k))
            for unitig in unitigs_of(set(depths))
        }
        assert built.bridged_kmers == len(bridges or ())
        bridged += built.bridged_kmers
    assert bridged or k == 5


def test_only_what_the_genome_has_is_carried(sbtool):
    rng = random.Random(2)
    repeat, short, *unique = (random_bases(rng, n) for n in (35, 24, *[150] * 5))
    circle = "".join(
        a + b for a, b in zip(unique, [repeat, short, mirror(repeat), short, repeat], strict=True)
    )
    genome = circle + circle[:200]
    graph = read_text(sbtool("build", "-k", 21, stdin=f">g\n{genome}\n").raw, "graph")
    settled = Settled.of(graph, np.ones(graph.segment_count), 21, 61)
    carried = count_kmers(settled.text.tobytes().decode().split(), 61)
    assert set(carried) < set(count_kmers([genome], 61))
    for part in unique:  # each reaches through the repeats on both its sides
        at = genome.index(part, 60)
        assert set(count_kmers([genome[at - 24 : at + 174]], 61)) <= set(carried)


@pytest.fixture
def assembled(tmp_path):
    def run(reads, **settings):
        (tmp_path / "reads.fq").write_text(as_fastq(reads))
        result = assemble(tmp_path / "reads.fq", trim=False, **settings)
        result.write(tmp_path / "clean.gfa", variants=tmp_path / "variants.vcf")
        lines = (tmp_path / "variants.vcf").read_text().splitlines()
        contigs = Gfa.parse((tmp_path / "clean.gfa").read_text()).sequences
        return contigs, [line.split("\t") for line in lines if line[0] != "#"]

    return run


def share_held(genome, contigs):
    truth = set(count_kmers([genome], 31))
    return len(truth & set(count_kmers(contigs.values(), 31))) / len(truth)


def test_thin_sequence_survives_beside_deep(assembled):
    rng = random.Random(3)
    genomes = {depth: random_bases(rng, 4000) for depth in (6, 30, 400)}
    reads = [r for depth, g in genomes.items() for r in reads_from(rng, g, depth, 100, 0.004)]
    contigs, _ = assembled(reads)
    assert share_held(genomes[6], contigs) > 0.9
    for genome in (genomes[30], genomes[400]):
        assert any(genome[60:-60] in s + " " + mirror(s) for s in contigs.values())
    assert sum(map(len, contigs.values())) < 12_200


def test_the_small_k_crosses_a_thin_place_and_the_large_k_a_repeat(assembled):
    rng = random.Random(4)
    repeat, *unique = (random_bases(rng, n) for n in (45, 700, 700, 700, 700))
    genome = repeat.join(unique)
    # Around base 300, reads overlap by only 30 bases.
    reads = 3 * (kmers_of(genome[:330], 100)[::10] + kmers_of(genome[300:], 100)[::5])
    assert list(map(canonical, assembled(reads, k=[21, 61])[0].values())) == [canonical(genome)]
    assert all(len(assembled(reads, k=k)[0]) > 1 for k in (21, 61))


@pytest.mark.parametrize(("major", "minor"), [(45, 15), (300, 30)])
def test_a_minor_strain_is_no_error(assembled, major, minor):
    rng = random.Random(major)
    genome = random_bases(rng, 6000)
    strain, sites = list(genome), range(250, 6000, 500)
    for at in sites:
        strain[at] = mirror(strain[at])
    reads = reads_from(rng, genome, major, 150, 0.004)
    contigs, records = assembled(reads + reads_from(rng, "".join(strain), minor, 150, 0.004))
    (contig,) = contigs.values()
    passed = [record for record in records if record[6] == "PASS"]
    for _, position, _, _, base, *_ in passed:
        at = int(position) - 1
        allele = contig[at - 20 : at] + base + contig[at + 1 : at + 21]
        assert allele in "".join(strain) or mirror(allele) in "".join(strain)
    assert len(sites) - 1 <= len({record[1] for record in passed}) == len(passed)


@pytest.mark.parametrize(("depth", "length"), [(10, 20_000), (300, 4000)])
def test_errors_are_no_variants(assembled, depth, length):
    rng = random.Random(depth)
    _, records = assembled(reads_from(rng, random_bases(rng, length), depth, 150, 0.005))
    verdicts = Counter(record[6] for record in records)
    assert verdicts["PASS"] <= length // 20_000 and verdicts["LowDepth"]


def test_reads_that_are_mostly_wrong_at_the_last_k_still_give_one_contig(assembled):
    rng = random.Random(9)
    genome = random_bases(rng, 5000)
    contigs, _ = assembled(reads_from(rng, genome, 60, 100, 0.02), k=[21, 65])
    assert max(map(len, contigs.values())) > 4700 and share_held(genome, contigs) > 0.97


def test_a_close_minor_strain_does_not_break_the_major_one(assembled):
    rng = random.Random(10)
    genome = random_bases(rng, 8000)
    minor = reads_from(rng, with_errors(rng, genome, 0.01), 15, 150, 0.004)
    contigs, _ = assembled(reads_from(rng, genome, 60, 150, 0.004) + minor, k=[21, 99])
    assert max(map(len, contigs.values())) > 7800


def test_long_accurate_reads_close_a_circle(assembled):
    rng = random.Random(5)
    circle = random_bases(rng, 5000)
    starts = [rng.randrange(5000) for _ in range(80)]
    contigs, _ = assembled([with_errors(rng, (2 * circle)[at : at + 2500], 0.003) for at in starts])
    (contig,) = contigs.values()
    assert len(contig) == 5000 + 126 and contig in 3 * circle + 3 * mirror(circle)


def test_a_rare_molecule_keeps_its_sequence_and_breaks_no_deep_one(assembled):
    rng = random.Random(6)
    deep, left, right = (random_bases(rng, n) for n in (3000, 1500, 1500))
    reads = reads_from(rng, deep, 400, 100, 0.002)
    contigs, _ = assembled(reads + reads_from(rng, left + deep[1000:1800] + right, 20, 100, 0.002))
    for part in (deep[30:-30], left[80:], right[:-80]):
        assert any(part in s + " " + mirror(s) for s in contigs.values())


@pytest.fixture(scope="module")
def uneven_reads():
    rng = random.Random(7)
    genome = random_bases(rng, 3000)
    reads = reads_from(rng, genome, 5, 100, 0.005)
    for strain in (genome[:1000], with_errors(rng, genome[:1000], 0.004)):
        reads += reads_from(rng, strain, 30, 100, 0.005)
    return reads


def test_several_k_give_the_same_bytes_in_stages_and_in_any_order(
    sbtool, tmp_path, monkeypatch, uneven_reads
):
    monkeypatch.chdir(tmp_path)
    files = ["a.fq", "b.fq"]
    for at, name in enumerate(files):
        (tmp_path / name).write_text(as_fastq(uneven_reads[at::2]))
    built = sbtool("build", "-k", "several", *files)
    ks = sbtool("survey", "--several", *files).out.strip()
    assert f"\tks:B:I,{ks}\t" in built.out and ks.count(",") > 1 and "\n#" in built.out
    turned = as_fastq([mirror(read) for read in reversed(uneven_reads)])
    assert sbtool("build", "-k", ks, "--threads", 1, stdin=turned).out == built.out

    shards = []
    for k in ks.split(","):
        sbtool("partition", *files, "-k", k, "-o", "partition")
        for shard in (1, 2):
            shards.insert(0, f"{k}.{shard}.counts")
            sbtool("count", "partition", "--shard", f"{shard}/2", "-o", shards[0])
    assert sbtool("join", *shards, "--reads", *files).out == built.out
    assert "--reads" in sbtool("join", *shards, code=1).err
    assert "--reads" in sbtool("join", *shards[:2], "--bridge", code=2).err
    assert "not the reads" in sbtool("join", *shards, "--reads", files[0], code=1).err
    assert "is missing" in sbtool("join", *shards[1:], "--reads", *files, code=1).err


def test_cleaning_does_not_depend_on_line_order_or_strand(sbtool, uneven_reads):
    def contigs(text):
        cleaned = sbtool("simplify", stdin=text).out
        assert sbtool("simplify", stdin=cleaned).out == cleaned
        return sorted(map(canonical, Gfa.parse(cleaned).sequences.values()))

    text = sbtool("build", "-k", 41, "--min-count", 1, stdin=as_fastq(uneven_reads)).out
    rng, lines = random.Random(8), [line.split("\t") for line in text.splitlines()]
    turned = {fields[1] for fields in lines if fields[0] == "S" and rng.random() < 0.5}
    for fields in lines:
        if fields[0] == "S" and fields[1] in turned:
            fields[2] = mirror(fields[2])
        for at in (1, 3) if fields[0] == "L" else ():
            fields[at + 1] = "+-"[(fields[at + 1] == "-") ^ (fields[at] in turned)]
    rng.shuffle(lines)
    assert contigs("".join("\t".join(fields) + "\n" for fields in lines)) == contigs(text)


@pytest.mark.parametrize(
    ("length", "depth", "ks"),
    [
        (150, 60, "21,.*"),
        (150, 25, "21,35,59,99"),
        (150, 10, r"21,.*,[56]\d"),
        (36, 60, "19,.*31"),
        (20, 30, "13"),
    ],
)
def test_the_list_follows_length_and_depth(sbtool, length, depth, ks):
    rng = random.Random(depth)
    reads = as_fastq(reads_from(rng, random_bases(rng, 20_000), depth, length, 0.002))
    assert re.fullmatch(ks, sbtool("survey", "--several", stdin=reads).out.strip())


@pytest.mark.parametrize(
    ("k", "code", "reason"),
    [
        ("41,21", 2, "must increase"),
        ("21,21", 2, "must increase"),
        ("21,40", 2, "must be odd"),
        ("21,", 2, "a list as"),
        ("21,101", 1, "shorter than k = 101"),
    ],
)
def test_a_list_that_cannot_work_is_refused(sbtool, uneven_reads, k, code, reason):
    assert reason in sbtool("build", "-k", k, stdin=as_fastq(uneven_reads), code=code).err


@pytest.mark.parametrize("k", [[], [21, "auto"], "41,21", "many", 2.5])
def test_python_refuses_a_wrong_k(k):
    with pytest.raises(UsageError):
        assemble("unread.fq", k=k)
