"""The flat VCF, beside the nested one and beside aligning the haplotypes."""

import shutil
import subprocess
from pathlib import Path

from benchmarks.page import Table
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, Cost, sbtool

_LPA = Path(__file__).resolve().parents[2] / "shared" / "graphs" / "pggb" / "LPA.gfa"


def flat(bench: Bench) -> Table:
    rows = []
    for name in ("chr.gfa", "chr-90.gfa"):
        commands = (sbtool("detect", bench.inputs[name], x) for x in ("--flat", "--format=vcf"))
        rows.append(_row(name, "the nested VCF", *bench.race(*commands)))
    if _LPA.exists() and shutil.which("minimap2"):
        aligning = ["minimap2", "-cxasm20", f"-t{THREADS}", *_spelled(bench.inputs.folder)]
        rows.append(
            _row("LPA.gfa", "minimap2", *bench.race(sbtool("detect", _LPA, "--flat"), aligning))
        )
    else:
        rows.append(["`LPA.gfa`", NOT_MEASURED, "minimap2", NOT_MEASURED, "", ""])
    return Table(["input", "`--flat`", "beside", "its cost", "ratio of time", "of memory"], rows)


def _row(name: str, peer: str, ours: Cost, other: Cost) -> list[str]:
    ratios = ours.seconds / other.seconds, ours.mebibytes / other.mebibytes
    return [f"`{name}`", str(ours), peer, str(other), *(f"{ratio:.2f}" for ratio in ratios)]


def _spelled(folder: Path) -> tuple[Path, Path]:
    """The reference, which is the first path, and the others."""
    command = list(map(str, sbtool("convert", _LPA, "--paths", "all")))
    lines = subprocess.check_output(command).splitlines(keepends=True)
    paths = folder / "lpa-reference.fa", folder / "lpa-others.fa"
    for path, own in zip(paths, (lines[:2], lines[2:]), strict=True):
        path.write_bytes(b"".join(own))
    return paths
