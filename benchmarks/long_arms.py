"""`simplify` on one bubble with arms of 20 Mb, beside aligning them with minimap2."""

import shutil
from collections import Counter
from pathlib import Path

from benchmarks.answers import gfa_sequences
from benchmarks.graphs import LONG_INSERTION, SNP_SPACING
from benchmarks.page import Table
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, sbtool

_VARIANTS = "--all", "--variants", "out.vcf"


def long_arms(bench: Bench) -> Table:
    rows = []
    for name in ("long-arms.gfa", "unrelated-arms.gfa"):
        graph = bench.inputs[name]
        arms = gfa_sequences(graph)[1:3]
        commands = [sbtool("simplify", graph), sbtool("simplify", graph, *_VARIANTS)]
        if shutil.which("minimap2"):
            commands.append(["minimap2", "-cxasm5", f"-t{THREADS}", *_as_fasta(graph, arms)])
        default, every, *peer = bench.race(*commands)
        expected = {"SNP": len(arms[0]) // SNP_SPACING, f"insertion {LONG_INSERTION}": 1}
        found = _kinds(every.folder / "out.vcf")
        is_right = found == expected if name == "long-arms.gfa" else found.total() == 1
        for flags, cost, verdict in (
            ("", default, ""),
            (" --all --variants", every, bench.verdict(f"the variants of {name}", is_right)),
        ):
            beside = [NOT_MEASURED] * 2
            if peer:
                beside = [str(peer[0]), f"{cost.seconds / peer[0].seconds:.2f}"]
            rows.append([f"`{name}`", f"`simplify{flags}`", str(cost), *beside, verdict])
    return Table(["input", "command", "cost", "minimap2", "ratio of times", "true variants"], rows)


def _as_fasta(graph: Path, arms: list[bytes]) -> list[Path]:
    paths = [graph.with_suffix(f".{number}.fa") for number in (1, 2)]
    for path, arm in zip(paths, arms, strict=True):
        path.write_bytes(b">arm\n%s\n" % arm)
    return paths


def _kinds(vcf: Path) -> Counter[str]:
    kinds: Counter[str] = Counter()
    for line in vcf.read_text().splitlines():
        if not line.startswith("#"):
            info = dict(field.split("=") for field in line.rpartition("\t")[2].split(";"))
            kinds["SNP" if info["TYPE"] == "SNP" else f"{info['TYPE']} {info['SVLEN']}"] += 1
    return kinds
