"""Each command beside the best peer for its job."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import answers, scoring
from benchmarks.page import Bars, Table
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, Command, Cost, sbtool

Contest = tuple[Command, Command]
Check = Callable[[Path, Path], bool]  # of the folders that sbtool and the peer wrote to


def detect(bench: Bench) -> Table:
    def contest(graph: Path) -> Contest:
        peer = ["BubbleFinder", "ultrabubbles", "-j", THREADS, "-g", graph, "-o", "out"]
        return sbtool("detect", graph, "--out", "out.tsv"), peer

    def agree(ours: Path, theirs: Path) -> bool:
        return answers.table_pairs(ours / "out.tsv") == answers.listed_pairs(theirs / "out")

    names = "pan16.gfa", "ecoli-raw.gfa", "chr.gfa"
    contests = {name: contest(bench.inputs[name]) for name in names}
    return _compare(bench, "BubbleFinder", contests, "same pairs", agree, plot=True)


def simplify(bench: Bench) -> Table:
    def agree(ours: Path, theirs: Path) -> bool:
        return len({len(answers.gfa_sequences(side / "stdout")) for side in (ours, theirs)}) == 1

    graph = bench.inputs["chr.gfa"]
    contest = sbtool("simplify", "--all", graph), ["gfatools", "asm", "-b", 1000, "-u", graph]
    return _compare(bench, "gfatools", {graph.name: contest}, "as many segments", agree)


def build(bench: Bench) -> Table:
    def contest(files: list[Path], mode: str, count: int) -> Contest:
        flags = mode, "-c", count, "-k", 31, "-t", THREADS, "-w", ".", "-o", "out"
        ours = sbtool("build", *files, "--min-count", count, "--out", "out.gfa")
        return ours, ["cuttlefish", "build", *flags, *(w for file in files for w in ("-s", file))]

    def agree(ours: Path, theirs: Path) -> bool:
        """The peer's cutoff is on (k+1)-mers, so it may lack a few k-mers."""
        unitigs = (theirs / "out.fa").read_bytes().splitlines()[1::2]  # all have one name
        sides = answers.gfa_sequences(ours / "out.gfa"), unitigs
        own, other = (np.sort(scoring.kmers(b"N".join(side))) for side in sides)
        return len(other) >= 0.99 * len(own) and bool(np.isin(other, own, assume_unique=True).all())

    mates = [bench.inputs[f"ecoli_{mate}.fq"] for mate in (1, 2)]
    contests = {
        "ecoli_[12].fq": contest(mates, "--read", 2),
        "genomes/*": contest(sorted(bench.inputs["genomes"].glob("*.fasta")), "--ref", 1),
    }
    return _compare(bench, "Cuttlefish 3", contests, "has all its k-mers", agree)


def unitigs(bench: Bench) -> Table:
    def contest(reads: Path, count: int) -> Contest:
        flags = "-kmer-size", 31, "-abundance-min", count, "-nb-cores", THREADS, "-out", "out"
        ours = sbtool("build", reads, "--min-count", count, "--out", "out.gfa")
        return ours, ["bcalm", "-in", reads, *flags]

    def agree(ours: Path, theirs: Path) -> bool:
        unitigs = list(answers.fasta_records(theirs / "out.unitigs.fa").values())
        return answers.same_unitigs(answers.gfa_sequences(ours / "out.gfa"), unitigs, 31)

    counts = {"ecoli.fq": 2, "pan16.fa": 1}
    contests = {name: contest(bench.inputs[name], count) for name, count in counts.items()}
    return _compare(bench, "BCALM 2", contests, "same unitigs", agree)


def run(bench: Bench) -> Table:
    reads, genome = bench.inputs["ecoli.fq"], bench.inputs["ecoli.fa"]
    ours, peer = bench.beside(
        sbtool("run", reads, "--outdir", "out"),
        ["megahit", "-r", reads, "-t", THREADS, "-o", "out"],
    )

    def cells(cost: Cost | None, contigs: str) -> list[str]:
        if cost is None:
            return [NOT_MEASURED] * (2 + len(scoring.COLUMNS))
        ratio = f"{cost.seconds / ours.seconds:.1f}"
        return [str(cost), ratio, *scoring.score(genome, cost.folder / contigs).cells()]

    return Table(
        ["`ecoli.fq`", "cost", "relative time", *scoring.COLUMNS],
        [
            ["`sbtool run`", *cells(ours, "out/ecoli/contigs.fa")],
            ["MEGAHIT", *cells(peer, "out/final.contigs.fa")],
        ],
    )


def _compare(
    bench: Bench,
    peer: str,
    contests: dict[str, Contest],
    claim: str,
    agree: Check,
    plot: bool = False,
) -> Table:
    rows, seconds = [], {}
    for name, contest in contests.items():
        ours, theirs = bench.beside(*contest)
        cells, seconds[name] = [NOT_MEASURED] * 4, {"sbtool": ours.seconds}
        if theirs:
            seconds[name][peer] = theirs.seconds
            ratios = theirs.seconds / ours.seconds, ours.mebibytes / theirs.mebibytes
            verdict = bench.verdict(f"{peer} on {name}", agree(ours.folder, theirs.folder))
            cells = [str(theirs), f"{ratios[0]:.1f}", f"{ratios[1]:.2f}", verdict]
        rows.append([f"`{name}`", str(ours), *cells])
    columns = ["input", "sbtool", peer, "times as fast", "share of its memory", claim]
    return Table(columns, rows, Bars(seconds) if plot else None)
