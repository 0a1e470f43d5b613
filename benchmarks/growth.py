"""sbtool beside itself: its two engines, and how its costs grow."""

import filecmp
import sys

from benchmarks import answers, diploid
from benchmarks.inputs import SBTOOL
from benchmarks.page import Curves, Table
from benchmarks.timing import Bench, Command, sbtool

_ENGINES = ("brankovic", "onodera")
_DEPTHS = (2_000, 8_000, 32_000)
_STAGES = (
    "build -k several {}/reads.fa --trim --out {}/graph.gfa",
    "simplify {}/graph.gfa --out {}/clean.gfa --contigs {}/contigs.fa --variants {}/alleles.vcf",
    "resolve {}/clean.gfa {}/reads.fa",
    "distill {}/reads.fa",
    "sites {}/contigs.fa {}/alleles.vcf --out {}/sites",
    "tally {}/sites {}/reads.fa --out {}/tally",
    "genotype {}/sites {}/tally",
)


def engines(bench: Bench) -> Table:
    nested = {f"nested-{depth}.gfa": depth for depth in _DEPTHS}
    curves: dict[str, dict[int, float]] = {engine: {} for engine in _ENGINES}
    rows = []
    for name in ("pan16.gfa", "ecoli-raw.gfa", "chr.gfa", *nested):
        graph = bench.inputs[name]
        costs = bench.race(*(sbtool("detect", graph, "--algorithm", e) for e in _ENGINES))
        same = filecmp.cmp(costs[0].folder / "stdout", costs[1].folder / "stdout", shallow=False)
        ratio, verdict = costs[1].seconds / costs[0].seconds, bench.verdict(name, same)
        rows.append([f"`{name}`", *map(str, costs), f"{ratio:.1f}", verdict])
        if name in nested:
            for engine, cost in zip(_ENGINES, costs, strict=True):
                curves[engine][nested[name]] = cost.seconds
    columns = ["input", *_ENGINES, "ratio of times", "same bytes"]
    return Table(columns, rows, Curves("depth of nesting", curves))


def scaling(bench: Bench) -> Table:
    def pair(words: str, first: str, second: str) -> list[str]:
        command, *flags = words.split()
        runs = (sbtool(command, bench.inputs[name], *flags) for name in (first, second))
        return [f"`{words}`", f"`{first}`, `{second}`", *_ratios(bench, *runs)]

    rows = [
        pair("detect", "chr-small.gfa", "chr.gfa"),
        pair("detect --snarls", "chr-small.gfa", "chr.gfa"),
        pair("detect --format vcf", "chr-small.gfa", "chr.gfa"),
        pair("simplify --all", "chr-small.gfa", "chr.gfa"),
        pair("build", "ecoli.fa", "pan16.fa"),
        pair("build --min-count 2", "ecoli-5x.fq", "ecoli.fq"),
        pair("detect", "chr.gfa", "nested.gfa"),
        pair("detect", "chr.gfa", "ring.gfa"),
        pair("simplify --all", "chr.gfa", "nested.gfa"),
    ]
    return Table(["command", "inputs", *_RATIO_COLUMNS], rows)


def stages(bench: Bench) -> Table:
    """The commands behind `run` and `run --joint`, on reads of a genome and of a tenth of it."""
    (genome,) = answers.fasta_records(bench.inputs["ecoli.fa"]).values()
    folders = []
    for part in (genome[: len(genome) // 10], genome):
        folders.append(folder := bench.inputs.folder / f"stages-{len(part)}")
        folder.mkdir(exist_ok=True)
        diploid.write_reads(folder / "reads.fa", (part, diploid.plant(part, 1)[0]), 1, depth=12)
    rows = []
    for command, *words in map(str.split, _STAGES):
        runs = (sbtool(command, *(word.format(folder) for word in words)) for folder in folders)
        label = " ".join([command, *words[:2]] if words[0] == "-k" else [command])
        rows.append([f"`{label}`", *_ratios(bench, *runs)])
    return Table(["command", "a tenth", "the whole", *_RATIO_COLUMNS[2:]], rows)


def gzipped(bench: Bench) -> Table:
    rows = []
    for command, names in (
        ("detect", ["pan16.gfa"]),
        ("detect", ["chr.gfa"]),
        ("build", ["ecoli_1.fq", "ecoli_2.fq"]),
    ):
        runs = (sbtool(command, *(bench.inputs[n + end] for n in names)) for end in ("", ".gz"))
        rows.append([f"`{command} {' '.join(names)}`", *_ratios(bench, *runs)])
    return Table(["command", "plain", "gzipped", *_RATIO_COLUMNS[2:]], rows)


def overheads(bench: Bench) -> Table:
    graph, reads = bench.inputs["chr.gfa"], bench.inputs["ecoli.fq"]
    pairs: dict[str, tuple[Command, Command]] = {
        "`python -c pass`, `sbtool --help`": ([sys.executable, "-c", "pass"], [SBTOOL, "--help"]),
        "`detect chr.gfa` as a table, as VCF": (
            sbtool("detect", graph),
            sbtool("detect", graph, "--format", "vcf"),
        ),
        "`build ecoli.fq` on two threads, on one": (
            sbtool("build", reads, threads=2),
            sbtool("build", reads, threads=1),
        ),
    }
    rows = [[label, *_ratios(bench, *pair)] for label, pair in pairs.items()]
    return Table(["pair", *_RATIO_COLUMNS], rows)


def memory(bench: Bench) -> Table:
    rows = []
    for name in ("ecoli-500x.fq", "random.fa"):
        reads = bench.inputs[name]
        # Each stage reads what the one before wrote.
        for lane, command in enumerate(("build", "partition", "count", "join")):
            given = reads if lane < 2 else f"../lane{lane - 1}/out"
            cost = bench.once(sbtool(command, given, "--memory", "1G", "--out", "out"), lane)
            written = f"{(cost.folder / 'out').stat().st_size / 1e6:,.0f} MB"
            rows.append([f"`{name}`", f"`{command}`", str(cost), written])
        whole, joined = (bench.inputs.folder / f"lane{lane}" / "out" for lane in (0, 3))
        bench.verdict(f"the stages on {name}", filecmp.cmp(whole, joined, shallow=False))
    return Table(["input", "command", "cost", "writes"], rows)


_RATIO_COLUMNS = ["first", "second", "ratio of times", "ratio of memory"]


def _ratios(bench: Bench, *commands: Command) -> list[str]:
    first, second = bench.race(*commands)
    ratios = second.seconds / first.seconds, second.mebibytes / first.mebibytes
    return [str(first), str(second), *(f"{ratio:.2f}" for ratio in ratios)]
