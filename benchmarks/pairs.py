"""`sbtool run` beside `spades.py --isolate` and SKESA on simulated pairs of three species."""

import gzip
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from benchmarks import scoring
from benchmarks.inputs import GENOMES
from benchmarks.page import Table
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, Cost, sbtool, skesa

_COLUMNS = ["reads", "program", "cost", *scoring.COLUMNS, "relative time"]


class _Sample(NamedTuple):
    species: str
    genome: str
    machine: str
    read_length: int
    fragment: int
    spread: int
    depth: int


_DEEP = _Sample("E. coli", "E.Coli/references/MG1655-K12", "HS25", 150, 400, 30, 50)
_SAMPLES = (
    _Sample("E. coli", "E.Coli/references/MG1655-K12", "HS25", 150, 400, 30, 15),
    _Sample("H. pylori", "H.Pylori/references/G27", "HS20", 100, 300, 30, 30),
    _Sample("S. aureus", "S.Aureus/references/N315", "MSv3", 250, 600, 60, 30),
)


def pairs(bench: Bench) -> Table:
    return _table(bench, *_SAMPLES)


def deep_pairs(bench: Bench) -> Table:
    """Apart, since SPAdes takes as long on these as on all the others."""
    return _table(bench, _DEEP)


def _table(bench: Bench, *samples: _Sample) -> Table:
    if not GENOMES.is_dir() or not shutil.which("art_illumina"):
        return Table(_COLUMNS, [[NOT_MEASURED] * len(_COLUMNS)])
    return Table(_COLUMNS, [row for sample in samples for row in _rows(bench, sample)])


def _rows(bench: Bench, sample: _Sample) -> list[list[str]]:
    genome, first, second = _simulate(bench.inputs.folder, sample)
    ours, (spades, careful) = bench.among(
        sbtool("run", first, second, "--name", "pairs", "--outdir", "out"),
        ["spades.py", "--isolate", "-t", THREADS, "-1", first, "-2", second, "-o", "out"],
        skesa([first, second]),
    )
    label = f"{sample.species}, {sample.depth}x, {sample.read_length} bases of {sample.fragment}"
    rows = {
        "`sbtool run`": (ours, "out/pairs/contigs.fa"),
        "SPAdes": (spades, "out/contigs.fasta"),
        "SKESA": (careful, "contigs.fa"),
    }
    return [
        [label if cost is ours else "", name, *_cells(cost, ours, genome, contigs)]
        for name, (cost, contigs) in rows.items()
    ]


def _simulate(folder: Path, sample: _Sample) -> tuple[Path, Path, Path]:
    stem = f"pairs-{Path(sample.genome).name}-{sample.depth}x"
    genome, first, second = (folder / f"{stem}{end}" for end in (".fa", "_1.fq", "_2.fq"))
    genome.write_bytes(gzip.decompress((GENOMES / f"{sample.genome}.fasta.gz").read_bytes()))
    flags = (
        f"-ss {sample.machine} -p -l {sample.read_length} -f {sample.depth} "
        f"-m {sample.fragment} -s {sample.spread} -rs 7 -na -i {genome.name} -o {stem}_"
    )
    subprocess.run(["art_illumina", *flags.split()], cwd=folder, check=True, capture_output=True)
    return genome, first, second


def _cells(cost: Cost | None, ours: Cost, genome: Path, contigs: str) -> list[str]:
    if cost is None:
        return [NOT_MEASURED] * (2 + len(scoring.COLUMNS))
    scores = scoring.score(genome, cost.folder / contigs).cells()
    return [str(cost), *scores, f"{cost.seconds / ours.seconds:.1f}"]
