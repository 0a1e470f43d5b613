"""Cohorts put through the stages of a joint run, and their results as plain values."""

import io
from contextlib import redirect_stderr
from itertools import combinations, pairwise
from typing import NamedTuple

from sbtool.cli import main
from support.pairs import fasta_records
from support.plain_debruijn import mirror


class Reads(NamedTuple):
    """Pairs, or single reads as pairs of one."""

    pairs: list


class Record(NamedTuple):
    contig: str
    position: int
    ref: str
    alts: list
    filter: str
    info: dict
    calls: dict  # by sample: GT, AD, DP and GQ

    def genotypes(self):
        return {name: call[0] for name, call in self.calls.items()}


def write_fasta(path, *contigs):
    path.write_text("".join(f">c{number}\n{bases}\n" for number, bases in enumerate(contigs)))
    return path


def write_sample(folder, name, sample):
    """A sample is `Reads`, a genome, a list of contigs, or a tuple of files."""
    if isinstance(sample, Reads):
        paths = [folder / f"{name}_{mate + 1}.fq" for mate in range(len(sample.pairs[0]))]
        for mate, path in enumerate(paths):
            reads = enumerate(pair[mate] for pair in sample.pairs)
            path.write_text("".join(f"@r{n}\n{read}\n+\n{'I' * len(read)}\n" for n, read in reads))
        return paths
    if isinstance(sample, tuple):
        return list(sample)
    return [write_fasta(folder / f"{name}.fa", *([sample] if isinstance(sample, str) else sample))]


def in_contigs(rng, genome, cuts):
    """On either strand, and in any order."""
    edges = [0, *sorted(cuts), len(genome)]
    contigs = [genome[start:stop] for start, stop in pairwise(edges)]
    return [rng.choice([contig, mirror(contig)]) for contig in rng.sample(contigs, len(contigs))]


def differences(one, other):
    return sum(a != b for a, b in zip(one, other, strict=True))


def true_distances(genomes):
    return {(a, b): differences(genomes[a], genomes[b]) for a, b in combinations(genomes, 2)}


def table(path):
    header, *rows = (line.split("\t") for line in path.read_text().splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def vcf_records(path):
    lines = [line.split("\t") for line in path.read_text().splitlines() if line[:2] != "##"]
    return [
        Record(
            contig,
            int(position),
            ref,
            alts.split(","),
            verdict,
            dict(field.partition("=")[::2] for field in info.split(";")),
            {name: call.split(":") for name, call in zip(lines[0][9:], calls, strict=True)},
        )
        for contig, position, _, ref, alts, _, verdict, info, _, *calls in lines[1:]
    ]


class Results:
    def __init__(self, folder, said=""):
        self.folder, self.said = folder, said
        self.qc = {row["sample"]: row for row in table(folder / "qc.tsv")}
        self.verdicts = {name: row["verdict"] for name, row in self.qc.items()}
        self.pairs = {(x["sample_1"], x["sample_2"]): x for x in table(folder / "pairs.tsv")}
        square = {row["sample"]: row for row in table(folder / "distances.tsv")}
        assert all(square[a][b] == square[b][a] == x["snps"] for (a, b), x in self.pairs.items())
        self.distances = {
            pair: None if row["snps"] == "." else int(row["snps"])
            for pair, row in self.pairs.items()
        }

    def records(self, name="variants.vcf"):
        return vcf_records(self.folder / name)

    def fasta(self, name):
        return fasta_records(self.folder / name)

    def table(self, name):
        return table(self.folder / name)


def compared(folder, samples, reference=None, ploidy=1, flags=()):
    """`reference` is a genome, a list of contigs or a path. `ploidy` may be given by sample."""
    folder.mkdir(exist_ok=True)
    said = io.StringIO()

    def run(*words):
        with redirect_stderr(said):
            assert main(list(map(str, words))) == 0, said.getvalue()

    stems = [folder / f"s{number}" for number in range(len(samples))]
    for (name, sample), stem in zip(samples.items(), stems, strict=True):
        own = ploidy[name] if isinstance(ploidy, dict) else ploidy
        files = write_sample(folder, stem.name, sample)
        run("consensus", *files, "--ploidy", own, "-t", 1, "-o", f"{stem}.consensus")
    if isinstance(reference, str | list):
        (reference,) = write_sample(folder, "reference", reference)
    run("backbone", reference or f"{stems[0]}.consensus", "-o", folder / "backbone")
    for stem in stems:
        run("align", folder / "backbone", f"{stem}.consensus", "-o", f"{stem}.calls")
    files = [f"{stem}.{ending}" for stem in stems for ending in ("consensus", "calls")]
    names = [f"--sample={name}" for name in samples]
    run("compare", folder / "backbone", *files, *names, *flags, "-t", 1, "--outdir", folder / "out")
    return Results(folder / "out", said.getvalue())
