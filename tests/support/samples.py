"""Reads of molecules as a sequencer would give them, and what `run` makes of those."""

import math
import warnings
from typing import NamedTuple

import pytest

import sbtool as api
from support.pairs import fasta_records, write_pairs
from support.plain_debruijn import mirror, with_errors


def seeds(quick, thorough):
    slow = (pytest.param(n, marks=pytest.mark.thorough) for n in range(quick, quick + thorough))
    return pytest.mark.parametrize("seed", [*range(quick), *slow])


def mates(rng, fragment, length, errors):
    strand = rng.choice([fragment, mirror(fragment)])
    return [with_errors(rng, text[:length], errors) for text in (strand, mirror(strand))]


def sheared(rng, molecule, depth, *, circular=True, length=150, size=400, errors=0.003, swing=0):
    """The depth goes up and down by `swing`. A linear molecule's ends are read in full."""
    pairs, total = [], len(molecule)
    text = molecule * (2 + 2 * size // total) if circular else molecule
    for _ in range(int(depth * (1 + swing) * total / (2 * length))):
        wanted = max(round(rng.gauss(size, size / 10)), length)
        start = rng.randrange(total) if circular else rng.randint(length - wanted, total - length)
        if rng.random() * (1 + swing) < 1 + swing * math.sin(6 * math.pi * start / total):
            pairs.append(mates(rng, text[max(start, 0) : start + wanted], length, errors))
    return pairs


def with_snps(rng, sequence, places):
    letters = list(sequence)
    for at in places:
        letters[at] = rng.choice([base for base in "ACGT" if base != letters[at]])
    return "".join(letters)


def diverged(rng, sequence, share):
    return with_snps(rng, sequence, rng.sample(range(len(sequence)), int(share * len(sequence))))


def lies_on(contig, molecule, *, circular=True):
    text = molecule * (2 + len(contig) // len(molecule)) if circular else molecule
    return contig in text or mirror(contig) in text


def is_mosaic(contig, haplotypes):
    """Of circles that differ only by SNPs: whether each base is that of one, all along."""
    texts = [each * (2 + len(contig) // len(each)) for each in haplotypes]
    for strand in (contig, mirror(contig)):
        starts = range(len(haplotypes[0]))
        for offset, base in enumerate(strand):
            starts = [at for at in starts if any(text[at + offset] == base for text in texts)]
        if starts:
            return True
    return False


class Assembled(NamedTuple):
    contigs: dict  # by name
    rows: list  # of contigs.tsv
    records: list  # of the VCF, as fields
    account: dict
    warnings: list

    @property
    def sequences(self):
        return list(self.contigs.values())

    def with_filter(self, name):
        return [record for record in self.records if record[6] == name]


def assembled(folder, pairs=None, files=(), **options):
    """What `run` does with these pairs, and any other files of reads."""
    reads = [*(write_pairs(folder, pairs) if pairs else ()), *files]
    names = {"contigs": "o.fa", "contig_table": "o.tsv", "variants": "o.vcf", "ledger": "o.l.tsv"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = api.resolve(api.assemble(reads, threads=1), reads, threads=1, **options)
        result.write(folder / "o.gfa", **{what: folder / name for what, name in names.items()})
    header, *rows = (line.split("\t") for line in (folder / "o.tsv").read_text().splitlines())
    lines = (folder / "o.vcf").read_text().splitlines()
    return Assembled(
        fasta_records(folder / "o.fa"),
        [dict(zip(header, row, strict=True)) for row in rows],
        [line.split("\t") for line in lines if not line.startswith("#")],
        result.account,
        [str(each.message) for each in caught],
    )
