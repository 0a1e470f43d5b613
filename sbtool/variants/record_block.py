"""Finished VCF records as values, which are either written or handed to Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sbtool._arrays import Indices, Int64s, Spans
from sbtool.io.rows import Cell, Writable
from sbtool.sequence.bases import packed
from sbtool.variants.genotypes import Genotypes
from sbtool.variants.record_values import Values
from sbtool.variants.table import Variants
from sbtool.variants.vcf_records import Field, record_cells, write_header


class Header(NamedTuple):
    contigs: Spans
    contig_lengths: Indices
    fields: Sequence[Field]
    samples: Sequence[str]
    ploidies: Int64s
    haplotypes: Sequence[str]  # a name for each column of `Genotypes.alleles`

    def write(self, out: Writable) -> None:
        write_header(out, "", self.contigs, self.contig_lengths, self.fields, self.samples)


@dataclass(frozen=True, eq=False)
class RecordBlock:
    """Padded variants with all else that their lines hold. AC, AF and AN follow from genotypes."""

    variants: Variants
    refs: Spans
    ids: Values
    info: Mapping[str, Values]
    genotypes: Genotypes | None
    filters: Int64s | None = None  # None where all PASS

    def __len__(self) -> int:
        return len(self.variants)

    def cells(self, contigs: Spans) -> list[Cell]:
        info: list[Cell] = []
        for key, values in self.info.items():
            info += values.cells(b";" * bool(info) + key.encode() + b"=")
        return record_cells(
            self.variants,
            self.refs,
            contigs,
            ids=self.ids.cells(b""),
            filters=self.filters,
            info=info,
            genotypes=self.genotypes,
            frequencies=True,
        )

    def take(self, records: Indices) -> "RecordBlock":
        genotypes = self.genotypes
        return RecordBlock(
            self.variants.take(records),
            self.refs.take(records),
            self.ids.take(records),
            {key: values.take(records) for key, values in self.info.items()},
            genotypes and replace(genotypes, alleles=genotypes.alleles[records]),
            None if self.filters is None else self.filters[records],
        )

    def packed(self) -> "RecordBlock":
        """For keeping: with its own bases, rather than spans of much larger texts."""
        variants = replace(self.variants, alts=packed(self.variants.alts))
        return replace(self, variants=variants, refs=packed(self.refs))
