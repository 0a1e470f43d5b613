"""Features as an annotation states them, and the genes that they make on the reference."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

MIN_INTRON = 10  # bases; a shorter gap is one that the ribosome skips
STANDARD_CODE, BACTERIAL_CODE = 1, 11


class Exon(NamedTuple):
    start: int
    stop: int
    is_reverse: bool


class Gap(NamedTuple):
    start: int
    stop: int
    after: int  # the index of the part before it


@dataclass(frozen=True)
class Feature:
    """A CDS, an RNA or a gene's whole span. Texts are empty where unknown."""

    contig: bytes
    parts: tuple[Exon, ...]  # from 5' to 3'
    locus: bytes  # shared by the features of one gene
    name: bytes
    locus_tag: bytes
    product: bytes
    is_coding: bool
    is_pseudo: bool
    on_circle: bool
    is_trans_spliced: bool
    phase: int
    lacks_start: bool
    table: int | None
    exceptions: bytes  # as /transl_except has them

    @cached_property
    def gaps(self) -> list[Gap]:
        """Between parts that follow each other along one strand."""
        gaps = [
            Gap(b.stop, a.start, index) if a.is_reverse else Gap(a.stop, b.start, index)
            for index, (a, b) in enumerate(pairwise(self.parts))
            if a.is_reverse == b.is_reverse and not self.is_trans_spliced
        ]
        return [gap for gap in gaps if gap.start < gap.stop]

    @cached_property
    def introns(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.stop - gap.start >= MIN_INTRON]


class GeneticCode(NamedTuple):
    amino_acids: dict[bytes, str]
    starts: frozenset[bytes]

    def translate(self, bases: bytes) -> str:
        letter = self.amino_acids.get
        return "".join([letter(bases[at : at + 3], "X") for at in range(0, len(bases) - 2, 3)])


@cache
def genetic_code(table: int) -> GeneticCode | None:
    """By NCBI's number."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    if (code := unambiguous_dna_by_id.get(table)) is None:
        return None
    letters = dict.fromkeys(code.stop_codons, "*") | code.forward_table
    # The standard code also lists CTG and TTG, at which eukaryotes hardly ever start.
    starts = ["ATG"] if table == STANDARD_CODE else code.start_codons
    amino_acids = {codon.encode(): letter for codon, letter in letters.items()}
    return GeneticCode(amino_acids, frozenset(codon.encode() for codon in starts))


@dataclass(frozen=True, eq=False)
class Cds:
    feature: Feature
    code: GeneticCode
    bases: bytes  # from the first whole codon
    offsets: list[int]  # where each part starts in `bases`
    protein: str  # with its stop
    has_start: bool


@dataclass(frozen=True, eq=False)
class Gene:
    contig: int
    extents: list[tuple[int, int]]  # in order; two where it crosses the origin
    name: bytes
    locus_tag: bytes
    product: bytes
    is_pseudo: bool
    isoforms: list[Cds]  # longest first; none for an RNA or a pseudogene


Genes = list[Gene]  # in order of place
