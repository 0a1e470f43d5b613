"""How right the contigs and the variants are, where the truth is known."""

import re
from pathlib import Path

from benchmarks import diploid, scoring
from benchmarks.answers import fasta_records
from benchmarks.page import Table
from benchmarks.timing import Bench, sbtool


def contigs(bench: Bench) -> Table:
    rows = []
    for name in ("ecoli", "ecoli-raw", "ecoli-15x", "ecoli-200x", "vcholerae"):
        graph = bench.inputs[f"{name}.gfa"]
        rows.append([f"`{graph.name}`", *_cleaned_scores(bench, graph, name)])
    return Table(["input", *scoring.COLUMNS], rows)


def choices(bench: Bench) -> Table:
    rows = []
    for name in ("ecoli", "ecoli-15x", "ecoli-200x", "ecoli-100bp", "vcholerae"):
        reads = bench.inputs[f"{name}.fq"]
        command = sbtool("build", reads, "-k", "auto", "--min-count", "valley")
        graph = bench.once(command, lane=1).folder / "stdout"
        with graph.open() as lines:
            chosen = re.findall(r"\t(?:kl|mc):i:(\d+)", next(lines))
        rows.append([f"`{reads.name}`", *chosen, *_cleaned_scores(bench, graph, name)])
    return Table(["input", "k", "minimum count", *scoring.COLUMNS], rows)


def _cleaned_scores(bench: Bench, graph: Path, name: str) -> list[str]:
    """`name` starts with that of the genome."""
    genome = bench.inputs[f"{name.split('-')[0]}.fa"]
    folder = bench.once(sbtool("simplify", graph, "--contigs", "out.fa")).folder
    return scoring.score(genome, folder / "out.fa").cells()


def variants(bench: Bench) -> Table:
    (genome,) = fasta_records(bench.inputs["ecoli.fa"]).values()
    second, planted = diploid.plant(genome, seed=1)
    reads = bench.inputs.folder / "diploid.fa"
    diploid.write_reads(reads, (genome, second), seed=1)
    graph = bench.once(sbtool("build", reads), lane=1).folder / "stdout"
    flags = "--variants", "out.vcf", "--contigs", "out.fa"
    folder = bench.once(sbtool("simplify", graph, *flags)).folder
    one_k = _shares(diploid.tally(planted, folder / "out.vcf", folder / "out.fa"))
    folder = bench.once(sbtool("run", reads, "--name", "reads", "--outdir", "out")).folder
    folder = folder / "out" / "reads"
    several = _shares(diploid.tally(planted, folder / "variants.vcf", folder / "contigs.fa"))
    rows = [[label, one_k[label], several[label]] for label in one_k]
    return Table(["measure", "`build`, then `simplify`", "`run`"], rows)


def _shares(tally: diploid.Tally) -> dict[str, str]:
    counts = {
        f"planted {kind}s in unique sequence that are found": (tally.found[kind], total)
        for kind, total in tally.planted.most_common()
    }
    counts["`PASS` records that are planted"] = tally.true, tally.passed
    counts["dropped routes with a `PASS` record that hold one"] = tally.true_routes, tally.routes
    return {label: f"{n:,} of {of:,}, {n / of:.2%}" for label, (n, of) in counts.items()}
