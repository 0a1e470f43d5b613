"""The SNPs between two real genomes, by two aligners, and how well calls agree with them."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

Snp = tuple[str, int, str]  # contig, position from 1, the sample's base


class Truth(NamedTuple):
    sure: set[Snp]  # found by both, outside what nucmer takes for a repeat
    possible: set[Snp]  # found by either

    @classmethod
    def of(cls, reference: Path, genome: Path) -> "Truth":
        with tempfile.TemporaryDirectory() as folder:
            _output(folder, "nucmer", reference.resolve(), genome.resolve())
            Path(folder, "kept").write_text(_output(folder, "delta-filter", "-1", "out.delta"))
            unique, every = (
                _listed(_output(folder, "show-snps", x, "kept")) for x in ("-CHIT", "-HIT")
            )
        other = by_minimap2(reference, genome)
        return cls(unique & other, every | other)

    def score(self, calls: set[Snp]) -> tuple[float, float]:
        """Recall and precision."""
        recall = len(calls & self.sure) / max(len(self.sure), 1)
        return recall, len(calls & self.possible) / max(len(calls), 1)


def by_minimap2(reference: Path, genome: Path) -> set[Snp]:
    found = set()
    flags = "-cx", "asm20", "--cs", "--secondary=no"
    for line in _output(".", "minimap2", *flags, reference, genome).splitlines():
        fields = line.split("\t")
        at = int(fields[7])
        for kind, what in re.findall(r"([:*-])(\w+)", line.rpartition("cs:Z:")[2]):
            at += int(what) if kind == ":" else 1 if kind == "*" else len(what)
            if kind == "*":
                found.add((fields[5], at, what[1].upper()))
    return found


def called(vcf: Path, sample: int = 0) -> set[Snp]:
    """In the records that no filter marks. An allele as long as REF counts base by base."""
    found = set()
    for line in vcf.read_text().splitlines():
        if line.startswith("#") or (fields := line.split("\t"))[6] not in ("PASS", "."):
            continue
        alleles = [fields[3], *fields[4].split(",")]
        for call in set(re.split("[|/]", fields[9 + sample].split(":")[0])) - {".", "0"}:
            if len(alleles[int(call)]) == len(alleles[0]):
                pairs = enumerate(zip(alleles[0], alleles[int(call)], strict=True), int(fields[1]))
                found |= {(fields[0], at, new) for at, (old, new) in pairs if old != new}
    return found


def _listed(table: str) -> set[Snp]:
    rows = (line.split("\t") for line in table.splitlines())
    return {(x[-2], int(x[0]), x[2]) for x in rows if x[1] in "ACGT" and x[2] in "ACGT"}


def _output(folder: str, *command: str | Path) -> str:
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
