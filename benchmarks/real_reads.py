"""`sbtool run` beside MEGAHIT and SKESA on the public real reads in `../shared/reads`."""

import csv
import gzip
import shutil
from pathlib import Path

import numpy as np

from benchmarks import scoring
from benchmarks.answers import fasta_records
from benchmarks.page import Table
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, Command, Cost, sbtool, skesa

_SETS = Path(__file__).resolve().parents[2] / "shared" / "reads"
_COLUMNS = ["reads", "program", "NG50", "covered", "duplication"]
_SHORTEST_ALIGNED = 200
# SKESA is for short reads, and stops with an error on the genome of 1 kb.
_NOT_FOR_SKESA = "moth-mitochondrion", "lambda-noisy", "ecoli-1k"


def real_reads(bench: Bench) -> Table:
    if not (_SETS / "SOURCES.tsv").exists() or not shutil.which("minimap2"):
        return Table(_COLUMNS, [[NOT_MEASURED] * len(_COLUMNS)])
    with (_SETS / "SOURCES.tsv").open() as sources:
        has_peer = {
            row["set"]: row["megahit"] != "-" for row in csv.DictReader(sources, delimiter="\t")
        }
    rows = []
    for name in has_peer:
        genome, reads = _SETS / name / "genome.fa", sorted((_SETS / name).glob("reads_*"))
        run = sbtool("run", *reads, "--name", "reads", "--outdir", "out")
        inputs = _megahit_inputs(reads)
        megahit = ["megahit", *inputs, "-t", THREADS, "-o", "out"] if has_peer[name] else None
        pairing = ["--use_paired_ends"] if "--12" in inputs else []
        # On so small a genome, SKESA would take true k-mers for adapters.
        careful = (
            skesa(reads, *pairing, "--vector_percent", "1") if name not in _NOT_FOR_SKESA else None
        )
        ours, (peer, other) = bench.among(run, megahit, careful)
        rows.append([f"`{name}`", "`sbtool run`", *_cells(ours, genome, "out/reads/contigs.fa")])
        rows.append(["", "MEGAHIT", *_cells(peer, genome, "out/final.contigs.fa")])
        if careful:
            rows.append(["", "SKESA", *_cells(other, genome, "contigs.fa")])
    return Table(_COLUMNS, rows)


def _megahit_inputs(reads: list[Path]) -> Command:
    """Mates as pairs, from two files or from one whose first two names differ only in 1 and 2."""
    if len(reads) == 2:
        return ["-1", reads[0], "-2", reads[1]]
    with gzip.open(reads[0], "rt") as file:
        first, *_, second = (file.readline().split()[0] for _ in range(5))
    interleaved = first.endswith("1") and second == f"{first[:-1]}2"
    return ["--12" if interleaved else "-r", reads[0]]


def _cells(cost: Cost | None, genome: Path, contigs: str) -> list[str]:
    if cost is None:
        return [NOT_MEASURED] * 3
    ng50 = scoring.score(genome, cost.folder / contigs).ng50
    covered, duplication = coverage(genome, cost.folder / contigs)
    return [f"{ng50:,}", f"{covered:.3f}", f"{duplication:.2f}"]


def coverage(genome_path: Path, contigs_path: Path) -> tuple[float, float]:
    """The share of the genome that contigs align to, and how many do so at a covered base.

    Real reads come from a relative of the genome, so alignments may differ by a tenth.
    """
    genome = list(fasta_records(genome_path).values())
    contigs = [c for c in fasta_records(contigs_path).values() if len(c) >= _SHORTEST_ALIGNED]
    depths = [np.zeros(len(record), int) for record in genome]
    for line in scoring.align(genome, contigs, "asm20", "-s", "100", "--secondary=no"):
        record, _, start, stop = map(int, line.split()[5:9])
        np.add.at(depths[record], np.arange(start, stop) % len(genome[record]), 1)
    depth = np.concatenate(depths)
    covered = int(np.count_nonzero(depth))
    return covered / len(depth), int(depth.sum()) / max(covered, 1)
