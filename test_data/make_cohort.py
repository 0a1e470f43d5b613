#!/usr/bin/env python3
"""Write a simulated outbreak, with its annotated reference: make_cohort.py [FOLDER]."""

import gzip
import random
import sys
from pathlib import Path

from Bio import SeqIO
from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import Seq, reverse_complement
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

GENES = 8
CODONS, SPACER = 250, 244  # so that a gene starts at each thousand


def random_bases(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def with_snps(rng: random.Random, genome: str, places: list[int]) -> str:
    letters = list(genome)
    for at in places:
        letters[at] = rng.choice("ACGT".replace(genome[at], ""))
    return "".join(letters)


def reference(rng: random.Random) -> SeqRecord:
    codons = sorted(standard_dna_table.forward_table)
    genes = ("ATG" + "".join(rng.choices(codons, k=CODONS)) + "TAA" for _ in range(GENES))
    record = SeqRecord(Seq("".join(gene + random_bases(rng, SPACER) for gene in genes)), "chr")
    record.name, record.description = "chr", "A simulated genome"
    record.annotations["molecule_type"] = "DNA"
    for number, letter in enumerate("ABCDEFGH"[:GENES]):
        place = SimpleLocation(1000 * number, 1000 * number + 3 * CODONS + 6, 1)
        names = {"gene": f"sim{letter}", "locus_tag": f"SIM_{number + 1}"}
        facts = names | {"product": f"protein {letter}"}
        record.features.append(SeqFeature(place, "CDS", qualifiers=facts))
    return record


def reads(rng: random.Random, genome: str, depth: int) -> list[str]:
    starts = (rng.randrange(-99, len(genome)) for _ in range(depth * len(genome) // 100))
    pieces = (genome[max(at, 0) : at + 100] for at in starts)
    return [rng.choice([x, reverse_complement(x)]) for x in pieces if len(x) >= 50]


def main(folder: Path) -> None:
    rng = random.Random(1)
    folder.mkdir(exist_ok=True)
    SeqIO.write(record := reference(rng), folder / "reference.gbk", "genbank")
    first = with_snps(rng, str(record.seq), [1247])
    second = with_snps(rng, first, [3400, 6900])
    other = with_snps(rng, str(record.seq), list(range(150, 7900, 310)))
    (folder / "ward2.fa").write_text(f">1\n{second[:4100] + second[4700:]}\n")
    (folder / "other.fa").write_text(f">1\n{other[:3000]}\n>2\n{other[3000:]}\n")
    samples = {
        "ward1": reads(rng, first, 30),
        "swab": reads(rng, first, 28) + reads(rng, other, 12),
    }
    for name, own in samples.items():
        text = "".join(f"@{n}\n{read}\n+\n{'I' * len(read)}\n" for n, read in enumerate(own))
        (folder / f"{name}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    files = "ward1.fq.gz", "ward2.fa", "other.fa", "swab.fq.gz"
    rows = (f"{name.partition('.')[0]}\t{name}\n" for name in files)
    (folder / "sheet.tsv").write_text("sample\treads\n" + "".join(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("cohort"))
