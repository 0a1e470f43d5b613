"""Draft assemblies are told from reads, and keep all their sequence."""

import gzip
import random
from itertools import pairwise

import pytest
from support.makers import bases
from support.plain_debruijn import mirror, with_errors
from support.samples import diverged, with_snps

from sbtool.reads.kinds import is_assembly
from sbtool.reads.mates import find_mate_files
from sbtool.reads.read_set import ReadSet
from sbtool.reads.sniffing import holds_contigs

GENOME = bases(random.Random(1), 200_000)
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCA"


def draft(seed, genome=GENOME):
    """120 contigs on either strand, after 600 short ones that fill the start of the file."""
    rng = random.Random(seed)
    cuts = [0, *sorted(rng.sample(range(400, len(genome), 400), 119)), len(genome)]
    contigs = [rng.choice([str, mirror])(genome[start:stop]) for start, stop in pairwise(cuts)]
    return [bases(rng, 110) for _ in range(600)] + contigs


def reads(count, length, errors, genome=GENOME[:30_000]):
    rng = random.Random(2)
    starts = [rng.randrange(len(genome) - length) for _ in range(count)]
    return [
        with_errors(rng, rng.choice([str, mirror])(genome[at : at + length]), errors)
        for at in starts
    ]


def fasta(records, header="c{n}"):
    return "".join(
        f">{header.format(n=n, size=len(text))}\n{text}\n" for n, text in enumerate(records, 1)
    )


def written(path, text):
    path.write_text(text)
    return path


def kmers(sequences):
    strands = (strand for text in sequences for strand in (text, mirror(text)))
    return {strand[at : at + 31] for strand in strands for at in range(len(strand) - 30)}


KINDS = {
    "draft": (True, lambda: draft(1)),
    "lower case": (True, lambda: [contig.lower() for contig in draft(2)]),
    "two haplotypes": (
        True,
        lambda: draft(3) + draft(4, diverged(random.Random(5), GENOME, 0.001)),
    ),
    "whole genome": (True, lambda: [GENOME]),
    "accurate long reads": (False, lambda: reads(120, 2500, 0.002)),
    "noisy long reads": (False, lambda: reads(240, 2500, 0.08)),
    "thin short reads": (False, lambda: reads(300, 150, 0.002, GENOME)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_content_tells_the_kind_of_a_file_and_of_a_pipe(sbtool, tmp_path, kind):
    assembled, make = KINDS[kind]
    text, path = fasta(make()), tmp_path / "x.fa.gz"
    path.write_bytes(gzip.compress(text.encode(), 1))
    assert is_assembly(ReadSet((path,))) == assembled
    for flags in ([], ["--trim"]):
        assert ("looks assembled" in sbtool("build", *flags, stdin=text).err) == assembled


def test_the_format_tells_the_kind(tmp_path):
    entry = f"LOCUS       x 60 bp DNA linear\nORIGIN\n        1 {GENOME[:60]}\n//\n"
    genbank = written(tmp_path / "x.gb", entry)
    fastq = written(tmp_path / "x.fq", f"@r\n{GENOME}\n+\n{'I' * len(GENOME)}\n")
    assert is_assembly(ReadSet((genbank,)))
    for paths in (fastq,), (genbank, fastq), (written(tmp_path / "empty.fa", ""),), ("-",), ():
        assert not is_assembly(ReadSet(paths))


def test_a_draft_keeps_every_kmer(sbtool, tmp_path):
    contigs = draft(6)
    contigs[:10] = [contig + ADAPTER for contig in contigs[:10]]
    path, truth = written(tmp_path / "draft.fa", fasta(contigs)), kmers(contigs)
    built = sbtool("build", path, "-k", "auto", "--trim")
    assert "k = 31: the input looks assembled" in built.err and "trimmed" not in built.err
    assert kmers(x.split("\t")[2] for x in built.out.splitlines() if x[0] == "S") == truth
    distilled = sbtool("distill", path)
    headers, sequences = (distilled.out.splitlines()[first::2] for first in (0, 1))
    assert kmers(sequences) == truth
    assert headers[11] == f">12 sbtool_contig length={len(sequences[11])}"


def test_a_draft_is_believed_at_each_site(sbtool, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = range(200, len(GENOME), 4000)
    other = with_snps(random.Random(7), GENOME, places)
    records = (f"c1\t{at + 1}\t.\t{GENOME[at]}\t{other[at]}\t.\t.\t.\n" for at in places)
    written(tmp_path / "a.vcf", "#CHROM\n" + "".join(records))
    sbtool("sites", written(tmp_path / "c.fa", fasta([GENOME])), "a.vcf", "-o", "sites")
    path = written(tmp_path / "draft.fa", fasta(draft(8, other)))
    assert "an assembled genome" in sbtool("tally", "sites", path, "-o", "draft.tally").err
    vcf = sbtool("genotype", "sites", "draft.tally", "--ploidy", 1).out.splitlines()
    assert [row.split("\t")[9] for row in vcf if row[0] != "#"] == ["1:0,1:1:99"] * len(places)


@pytest.mark.parametrize(
    ("header", "are_contigs"),
    [
        ("{n} sbtool_contig length={size}", True),
        ("{n} length={size} depth=31.5", True),
        ("NODE_{n}_length_{size}_cov_12.5", True),
        ("k141_{n} flag=1 multi=2.0000 len={size}", True),
        ("SRR001666.{n} {n} length={size}", False),
        ("SRR001666.{n} length={size}", False),
        ("NODE_1_length_9000_cov_12.5_{n}_0:0:0", False),  # simulated from that contig
    ],
)
def test_short_contigs_are_known_by_their_headers(sbtool, tmp_path, header, are_contigs):
    loci = [GENOME[at : at + 140] for at in range(0, 30_000, 200)]
    paths = [written(tmp_path / f"s{n}.fa", fasta(loci[n:], header)) for n in (1, 2)]
    assert holds_contigs(paths[0].read_bytes()) == are_contigs
    assert is_assembly(ReadSet((paths[0],))) == are_contigs
    assert (not find_mate_files(paths)) == are_contigs
    assert ("mates of unequal number" not in sbtool("build", *paths).err) == are_contigs
