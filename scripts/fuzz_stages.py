"""Every file that one command hands to another, whole; and the commands that read each."""

import gzip
from contextlib import chdir
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pysam
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from support.makers import bases
from support.plain import reverse_complement

from sbtool.cli import main

_ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
_RESOLVE = "resolve clean.gfa r_1.fq r_2.fq -o out.gfa --contigs out.fa --variants out.vcf"
_GENOTYPE = "genotype sites a.tally a.tally --sample a --sample b"
_COMPARE = "compare backbone consensus calls consensus calls --sample a --sample b"
_SHOW = "report paths.gfa -o out.html --annotation"
_MAKING = (
    "partition r_1.fq r_2.fq -k 21 -o partition",
    "count partition -o counts",
    "build r_1.fq r_2.fq -k 21,33 -o graph.gfa",
    "simplify graph.gfa -o clean.gfa --carry-alleles --ledger ledger.tsv --contigs contigs.fa "
    "--variants alleles.vcf",
    "resolve clean.gfa r_1.fq r_2.fq -o resolved.gfa --account reads.json "
    "--contig-table contigs.tsv",
    "sites contigs.fa alleles.vcf -o sites",
    "tally sites r_1.fq r_2.fq -o a.tally",
    f"{_GENOTYPE} -o joint.vcf --distances distances.tsv",
    "consensus r_1.fq r_2.fq -o consensus",
    "backbone reference.gbk -o backbone",
    "align backbone consensus -o calls",
    f"{_COMPARE} --outdir compared",
)
READERS = {
    "r_1.fq": [_RESOLVE, "tally sites r_1.fq r_2.fq -o out", "distill r_1.fq -o out.fa"],
    "r_2.fq": [_RESOLVE, "build r_1.fq r_2.fq -k 21,33 --trim -o out.gfa"],
    "reads.bam": ["resolve clean.gfa reads.bam -o out.gfa"],
    "reads.cram": ["build reads.cram -o out.gfa"],
    "partition": ["count partition -o out"],
    "counts": ["join counts -o out.gfa"],
    "graph.gfa": ["simplify graph.gfa -o out.gfa --variants out.vcf"],
    "clean.gfa": [_RESOLVE],
    "ledger.tsv": [f"{_RESOLVE} --earlier-ledger ledger.tsv --ledger out.tsv"],
    "reads.json": ["report clean.gfa --account reads.json -o out.html"],
    "contigs.tsv": ["report clean.gfa --contig-table contigs.tsv -o out.html"],
    "distances.tsv": ["report clean.gfa --distances distances.tsv -o out.html"],
    "contigs.fa": ["sites contigs.fa alleles.vcf -o out", f"{_RESOLVE} --circle-start contigs.fa"],
    "alleles.vcf": ["sites contigs.fa alleles.vcf -o out"],
    "sites": ["tally sites r_1.fq -o out", f"{_GENOTYPE} -o out.vcf"],
    "a.tally": [f"{_GENOTYPE} -o out.vcf"],
    "draft.fa": ["consensus draft.fa -o out", "backbone draft.fa -o out"],
    "reference.gbk": [
        "backbone reference.gbk -o out",
        f"{_COMPARE} --annotation reference.gbk --outdir compared",
    ],
    "genes.gff3": [f"{_COMPARE} --annotation genes.gff3 --outdir compared", f"{_SHOW} genes.gff3"],
    "genes.bed": [f"{_SHOW} genes.bed"],
    "paths.gfa": [f"{_SHOW} genes.bed"],
    "consensus": ["align backbone consensus -o out", "backbone consensus -o out"],
    "backbone": ["align backbone consensus -o out"],
    "calls": [f"{_COMPARE} --outdir compared"],
    "qc.tsv": ["report clean.gfa --qc qc.tsv -o out.html"],
    "summary.tsv": ["summarize summary.tsv -o out.tsv --multiqc out_mqc.tsv"],
}
SHEET = b"sample\treads\treads\tk\tploidy\tgfa\na\tr_1.fq\tr_2.fq\t21,33\t1\nb\t\t\t\t\tgraph.gfa\n"


@cache
def whole_files() -> dict[str, bytes]:
    with TemporaryDirectory() as folder, chdir(folder):
        _write_reads(Random(0))
        for command in _MAKING:
            assert main([*command.split(), "--quiet"]) == 0, command
        Path("compared/qc.tsv").rename("qc.tsv")
        Path("a").mkdir()
        for name in ("graph.gfa", "clean.gfa", "ledger.tsv", "reads.json"):
            Path("a", name).write_bytes(Path(name).read_bytes())
        Path("a/variants.vcf").write_bytes(Path("alleles.vcf").read_bytes())
        assert main(["detect", "graph.gfa", "-o", "a/bubbles.tsv", "--quiet"]) == 0
        assert main(["summarize", "a", "-o", "summary.tsv", "--quiet"]) == 0
        files = {name: Path(name).read_bytes() for name in READERS}
    # Unpacked, so that damage reaches its records and not just gzip's checksum.
    return files | {"reads.bam": gzip.decompress(files["reads.bam"])}


def _write_genomes(genome: str) -> None:
    Path("draft.fa").write_text(
        f">a\n{genome[:300]}NNNNNNNNNN{genome[310:500]}\n>b\n{genome[470:]}\n"
    )
    gene = SeqFeature(SimpleLocation(99, 420, -1), "CDS", qualifiers={"gene": "g", "product": "p"})
    record = SeqRecord(Seq(genome), "c", "c", features=[gene], annotations={"molecule_type": "DNA"})
    SeqIO.write(record, "reference.gbk", "genbank")
    rows = (
        "gene\t100\t420\t.\t+\t.\tID=g;Name=g",
        "CDS\t100\t420\t.\t+\t0\tID=c;Parent=g;product=p%2C",
    )
    Path("genes.gff3").write_text("##gff-version 3\n" + "".join(f"c\t.\t{row}\n" for row in rows))
    Path("genes.bed").write_text("track name=genes\nc\t99\t420\tg\t0\t-\nc\t450\t500\n")
    parts = genome[:200], genome[200:300], genome[300:]
    lines = [f"S {number} {part}" for number, part in enumerate(parts)]
    lines += ["L 0 + 1 + 0M", "L 1 + 1 + 0M", "L 1 + 2 + 0M", "P c 0+,1+,2+ *", "P d 0+,1+,1+,2+ *"]
    Path("paths.gfa").write_text("".join(line.replace(" ", "\t") + "\n" for line in lines))


def _write_reads(rng: Random) -> None:
    """Pairs from two haplotypes with a repeat. The shortest fragments run into an adapter."""
    repeat, parts = bases(rng, 60), [bases(rng, 250) for _ in range(3)]
    genome = repeat.join(parts)
    haplotypes = genome, genome[:120] + "ACG" + genome[121:700] + genome[701:]
    _write_genomes(genome[:400] + genome[403:])
    pairs = []
    for _ in range(260):
        start = rng.randrange(len(genome) - 160)
        fragment = rng.choice(haplotypes)[start : start + rng.choice([40, 140, 150, 160])]
        pairs.append([(end + _ADAPTER)[:60] for end in (fragment, reverse_complement(fragment))])
    for mate in (0, 1):
        records = (
            f"@{n} {mate + 1}:N:0:A\n{p[mate]}\n+\n{'I' * 55}#####\n" for n, p in enumerate(pairs)
        )
        Path(f"r_{mate + 1}.fq").write_text("".join(records))
    for name, mode in (("reads.bam", "wb"), ("reads.cram", "wc")):
        with pysam.AlignmentFile(name, mode, header={"HD": {"VN": "1.6"}}) as out:
            for number, pair in enumerate(pairs):
                for flag, read in zip((77, 141), pair, strict=True):
                    line = f"{number}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{'I' * 60}"
                    out.write(pysam.AlignedSegment.fromstring(line, out.header))
