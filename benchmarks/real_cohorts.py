"""`run --joint` on real genomes: beside read mapping and SKA, and as the samples grow in number."""

import random
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

from benchmarks.answers import fasta_records, mirror
from benchmarks.page import Table
from benchmarks.snp_truth import Snp, Truth, called
from benchmarks.timing import NOT_MEASURED, THREADS, Bench, Command, Cost, sbtool

_CLOSEST_AND_MOST_DISTANT = ("*E. coli*", "MG1655-K12", "DH1"), ("*H. pylori*", "G27", "ELS37")
_AUREUS = (
    ("*S. aureus*", "COL", "USA300_FPR3757"),
    ("*S. aureus*", "COL", "N315"),
    ("*S. aureus*", "COL", "RF122"),
)
_MAPPING = (
    f'bwa mem -t {THREADS} "$0" "$1" "$2" | samtools sort -u '
    '| bcftools mpileup -Ou -a AD -f "$0" - '
    "| bcftools call -mv --ploidy 1 -Ou "
    "| bcftools view -i 'AD[0:1] >= 10 && AD[0:1] >= 9 * AD[0:0]' -o calls.vcf"
)
_SPLIT_KMERS = 'ska fastq -o sample "$1" "$2" && ska map -r "$0" -o mapped sample.skf'
_LINEAGES = "COL", "JKD6008", "N315", "RF122", "USA300_FPR3757"
_OWN_SNPS, _OWN_DELETIONS, _CONTIGS = 100, 10, 60  # of each assembly


def real_pairs(bench: Bench) -> Table:
    return _pairs_table(bench, *_CLOSEST_AND_MOST_DISTANT)


def aureus_pairs(bench: Bench) -> Table:
    return _pairs_table(bench, *_AUREUS)


def _pairs_table(bench: Bench, *pairs: tuple[str, str, str]) -> Table:
    rows = []
    for species, first, second in pairs:
        reference, genome = (bench.inputs["genomes"] / f"{x}.fasta" for x in (first, second))
        truth, reads = Truth.of(reference, genome), bench.inputs.mates_of(second)
        ours, (mapping, ska) = bench.among(
            _on_reference(reference, *reads),
            _script("bwa", _MAPPING, _indexed(reference), *reads),
            _script("ska", _SPLIT_KMERS, reference, *reads),
        )
        scored = [
            ("sbtool, reads", ours, called(ours.folder / "out/joint/reference.vcf")),
            ("bwa, bcftools", mapping, mapping and called(mapping.folder / "calls.vcf")),
            ("SKA", ska, ska and _mapped_snps(ska.folder / "mapped.aln", reference)),
        ]
        (whole,) = bench.race(_on_reference(reference, genome))
        scored.append(("sbtool, assembly", whole, called(whole.folder / "out/joint/reference.vcf")))
        label = f"{species} {first}, {second.partition('_')[0]}: {len(truth.sure):,}"
        for program, cost, calls in scored:
            rows.append([label, program, *_cells(truth, calls, cost, mapping)])
            label = ""
    columns = ["reference, sample: SNPs", "program", "recall", "precision", "cost"]
    return Table([*columns, "share of mapping's time"], rows)


def _on_reference(reference: Path, *files: Path) -> Command:
    return sbtool("run", *files, "--reference-genome", reference, "--ploidy", 1, "--outdir", "out")


def _script(program: str, text: str, *files: Path) -> Command | None:
    return ["bash", "-o", "pipefail", "-c", text, *files] if shutil.which(program) else None


def _indexed(reference: Path) -> Path:
    """Once for all samples, so it is not timed."""
    if shutil.which("bwa") and not Path(f"{reference}.bwt").exists():
        subprocess.run(["bwa", "index", reference], check=True, capture_output=True)
    return reference


def _mapped_snps(alignment: Path, reference: Path) -> set[Snp]:
    ((name, old),), (new,) = fasta_records(reference).items(), fasta_records(alignment).values()
    pairs = enumerate(zip(old.upper(), new.upper(), strict=True), 1)
    return {(name.decode(), at, chr(b)) for at, (a, b) in pairs if a != b and b in b"ACGT"}


def _cells(
    truth: Truth, calls: set[Snp] | None, cost: Cost | None, mapping: Cost | None
) -> list[str]:
    if cost is None or calls is None:
        return [NOT_MEASURED] * 4
    share = f"{cost.seconds / mapping.seconds:.2f}" if mapping else NOT_MEASURED
    return [*(f"{figure:.3f}" for figure in truth.score(calls)), str(cost), share]


def many_assemblies(bench: Bench) -> Table:
    folder, rows = bench.inputs.folder / "assemblies", []
    folder.mkdir(exist_ok=True)
    genomes = [bench.inputs["genomes"] / f"{name}.fasta" for name in _LINEAGES]
    for number in range(200):
        _write_draft(
            folder / f"s{number}.fa", genomes[number % len(genomes)], random.Random(number)
        )
    for label, flags in (("COL", ["--reference-genome", genomes[0]]), ("none", ["--joint"])):
        few, many = bench.race(*(_run_on(folder, count, flags) for count in (20, 200)))
        rows.append([label, str(few), str(many), f"{many.seconds / few.seconds:.1f}"])
    return Table(["reference", "20 assemblies", "200 assemblies", "ratio of times"], rows)


def _run_on(folder: Path, count: int, flags: Command) -> Command:
    sheet = folder / f"{count}.tsv"
    sheet.write_text("sample\treads\n" + "".join(f"s{x}\ts{x}.fa\n" for x in range(count)))
    return sbtool("run", "--samples", sheet, *flags, "--ploidy", 1, "--outdir", "out")


def _write_draft(path: Path, genome: Path, rng: random.Random) -> None:
    (text,) = map(bytearray, fasta_records(genome).values())
    for at in rng.sample(range(len(text)), _OWN_SNPS):
        text[at] = rng.choice([base for base in b"ACGT" if base != text[at]])
    for at in rng.sample(range(len(text) - 1000), _OWN_DELETIONS):
        del text[at : at + rng.randint(1, 10)]
    cuts = [0, *sorted(rng.sample(range(1, len(text)), _CONTIGS - 1)), len(text)]
    contigs = (bytes(text[start:stop]) for start, stop in pairwise(cuts))
    turned = (rng.choice([contig, mirror(contig)]) for contig in contigs)
    path.write_bytes(b"".join(b">c%d\n%s\n" % each for each in enumerate(turned)))
