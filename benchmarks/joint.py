"""Joint genotypes beside DiscoSnp++, and how their time grows with the samples."""

import re
from pathlib import Path

from benchmarks.answers import fasta_records
from benchmarks.page import Table
from benchmarks.population import Population, score
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, Command, Cost, sbtool

_BASES, _DEPTH, _SPACING = 500_000, 30, 300
_CASES = (5, 2, True), (20, 1, True), (10, 1, False), (5, 1, False)


def joint(bench: Bench) -> Table:
    """On half a million bases, where starting the jobs is most of the time."""
    (genome,) = fasta_records(bench.inputs["ecoli.fa"]).values()
    rows = []
    for samples, ploidy, with_peer in _CASES:
        population = Population.of(genome[:_BASES], samples, ploidy, _SPACING, seed=1)
        folder = bench.inputs.folder / "population"
        folder.mkdir(exist_ok=True)
        reads = population.write_reads(folder, _DEPTH)
        ours = _joint_run(reads, ploidy)
        cost, peer = (
            bench.beside(ours, _discosnp(reads)) if with_peer else (bench.race(ours)[0], None)
        )
        results = cost.folder / "out" / "joint"
        found = score(population, results / "variants.vcf", results / "contigs.fa")
        label = f"{samples} {('haploid', 'diploid')[ploidy - 1]}"
        ratio = f"{peer.seconds / cost.seconds:.1f}" if peer else ""
        rows.append([label, "`sbtool run --joint`", str(cost), *found.cells(), ratio])
        if with_peer:
            rows.append(["", "DiscoSnp++", *_peer_cells(population, peer), ""])
        for path in reads:
            path.unlink()
    columns = ["samples", "program", "cost", "SNPs found", "records true", "genotypes right"]
    return Table([*columns, "times as fast"], rows)


def _joint_run(reads: list[Path], ploidy: int) -> Command:
    sheet = reads[0].with_name("sheet.tsv")
    sheet.write_text("sample\treads\n" + "".join(f"{path.stem}\t{path}\n" for path in reads))
    return sbtool("run", "--samples", sheet, "--joint", "--ploidy", ploidy, "--outdir", "out")


def _discosnp(reads: list[Path]) -> Command:
    listing = reads[0].with_name("files.txt")
    listing.write_text("".join(f"{path}\n" for path in reads))
    return ["run_discoSnp++.sh", "-r", listing, "-u", THREADS]


def _peer_cells(population: Population, cost: Cost | None) -> list[str]:
    """Its records lie on the sequences of its FASTA, whose names end at the first bar."""
    if cost is None:
        return [NOT_MEASURED] * 4
    (vcf,) = cost.folder.glob("*_coherent.vcf")
    contigs = cost.folder / "named.fa"
    contigs.write_bytes(re.sub(rb"\|.*", b"", vcf.with_suffix(".fa").read_bytes()))
    # Its genotypes always count the higher path as 0, even where REF is the lower one's base.
    lower = rb"(?m)^(SNP_lower\S*\t\S+\t\S+)\t(\S+)\t(\S+)"
    calls = cost.folder / "calls.vcf"
    calls.write_bytes(re.sub(lower, rb"\1\t\3\t\2", vcf.read_bytes()))
    return [str(cost), *score(population, calls, contigs).cells()]
