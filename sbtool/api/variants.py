"""The records of a VCF, with their genotypes, as Python values."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import unique
from sbtool.api.record_columns import RecordColumns
from sbtool.api.tables import Row, Table
from sbtool.deconstruct.output import Request, Scope, plan_variants, summary_of
from sbtool.errors import UsageError, counted, excerpt, warn
from sbtool.io.sink import Outputs
from sbtool.io.streams import Destination
from sbtool.variants.vcf_file import open_vcf


class Variant(Row):
    """One record of a VCF. Its attributes are named as in pysam."""

    __slots__ = ()
    _columns: RecordColumns

    def __repr__(self) -> str:
        ref, *alts = (excerpt(allele, 10).strip("'") for allele in (self.ref, *self.alts))
        listed = ",".join(alts[:3] + ["..."] * (len(alts) > 3)) or "."
        return f"<sbtool.Variant {excerpt(f'{self.contig}:{self.pos}')}, {ref} to {listed}>"

    @property
    def contig(self) -> str:
        return str(self["contig"])

    @property
    def pos(self) -> int:
        """Counted from 1."""
        return int(self["pos"])

    @property
    def id(self) -> str:
        return str(self["id"])

    @property
    def ref(self) -> str:
        return str(self["ref"])

    @property
    def alts(self) -> tuple[str, ...]:
        return tuple(self["alts"])

    @property
    def filter(self) -> str:
        return str(self["filter"])

    @property
    def info(self) -> dict[str, Any]:
        """The keys that the record's line has. A key with a value per allele gives a tuple."""
        values = {key: self[key] for key in self._columns.info_types}
        return {key: x for key, x in values.items() if x is not False and x not in (None, ())}

    @property
    def genotypes(self) -> Mapping[str, tuple[int | None, ...]]:
        """By sample: the allele of each haplotype; 0 for REF, and None where there is no call."""
        calls = [None if x < 0 else x for x in self._columns.alleles[self._row].tolist()]
        return {sample: tuple(calls[own]) for sample, own in self._columns.of_samples.items()}


class Variants(Table[Variant]):
    """What `Superbubbles.variants` gives: the records of the nested or of the flat VCF."""

    _columns: RecordColumns
    _row_type = Variant

    def __repr__(self) -> str:
        records, samples = counted(len(self), "record"), counted(len(self.samples), "sample")
        return f"<sbtool.Variants: {records}, {samples}>"

    def __str__(self) -> str:
        """The summary that the command prints."""
        selection = "" if self._rows is None else f"{len(self):,} selected from: "
        return selection + self._columns.summary

    @property
    def samples(self) -> list[str]:
        return list(self._columns.header.samples)

    @property
    def haplotypes(self) -> list[str]:
        """The name of each column of `genotypes`."""
        return list(self._columns.header.haplotypes)

    @property
    def genotypes(self) -> NDArray[np.int32]:
        """A row per record and a column per haplotype: 0 for REF, and -1 where there is no call."""
        return self._selected(self._columns.alleles)

    def write(
        self, out: Destination | None = None, *, format: Literal["vcf"] | None = None
    ) -> None:
        """Write a VCF, by default to standard output. It is sorted, and has each record once."""
        if format not in (None, "vcf"):
            raise UsageError(f"variants are written as vcf, not {format!r}; pandas writes tables")
        records = np.arange(len(self)) if self._rows is None else unique(self._rows)
        with Outputs() as outputs, open_vcf(outputs, out, chosen=format is not None) as vcf:
            self._columns.write(vcf, records)


def variants_of(request: Request, scope: Scope) -> Variants:
    planned = plan_variants(request, scope)
    blocks, counts = planned.gather()
    summary = summary_of(scope, str(counts), is_table=False)
    if counts.is_incomplete:
        warn(f"the records do not hold all variation: {counts}", scope.sites.graph.source)
    return Variants._of(RecordColumns(planned.header, blocks, summary))
