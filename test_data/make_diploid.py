#!/usr/bin/env python3
"""Write the simulated diploid genome and its read pairs: make_diploid.py [FOLDER]."""

import gzip
import random
import sys
from pathlib import Path

GENOME_LENGTH = 20_000
REPEAT_LENGTH = 300
VARIANT_SPACING = 500
DEPTH_PER_HAPLOTYPE = 25
READ_LENGTH, FRAGMENT_LENGTH = 100, 300
ERROR_RATE = 0.003


def random_bases(rng: random.Random, length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def another_base(rng: random.Random, base: str) -> str:
    return rng.choice("ACGT".replace(base, ""))


def haplotypes(rng: random.Random) -> tuple[str, str]:
    """Two copies of a sequence with one repeat. They differ by SNPs, and by a few deletions."""
    repeat = random_bases(rng, REPEAT_LENGTH)
    first = repeat.join(random_bases(rng, GENOME_LENGTH // 3) for _ in range(3))
    second = list(first)
    for site, start in enumerate(range(VARIANT_SPACING, len(first) - 1000, VARIANT_SPACING)):
        at = start + rng.randrange(VARIANT_SPACING // 2)
        if site % 8 == 7:
            second[at : at + 3] = [""] * 3
        else:
            second[at] = another_base(rng, first[at])
    return first, "".join(second)


def mirror(sequence: str) -> str:
    return sequence.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def read_pairs(rng: random.Random, haplotype: str) -> list[list[str]]:
    pairs = []
    for _ in range(DEPTH_PER_HAPLOTYPE * len(haplotype) // (2 * READ_LENGTH)):
        start = rng.randrange(len(haplotype) - FRAGMENT_LENGTH + 1)
        fragment = haplotype[start : start + FRAGMENT_LENGTH]
        strands = rng.sample([fragment, mirror(fragment)], 2)
        pairs.append([with_errors(rng, strand[:READ_LENGTH]) for strand in strands])
    return pairs


def with_errors(rng: random.Random, read: str) -> str:
    return "".join(another_base(rng, base) if rng.random() < ERROR_RATE else base for base in read)


def main(folder: Path) -> None:
    rng = random.Random(1)
    genome = haplotypes(rng)
    records = (f">haplotype{number}\n{bases}\n" for number, bases in enumerate(genome, 1))
    (folder / "diploid.fa").write_text("".join(records))
    pairs = [pair for haplotype in genome for pair in read_pairs(rng, haplotype)]
    for mate in (1, 2):
        text = "".join(
            f"@{number}/{mate}\n{pair[mate - 1]}\n+\n{'I' * READ_LENGTH}\n"
            for number, pair in enumerate(pairs, 1)
        )
        (folder / f"diploid_{mate}.fq.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
