"""Blocks of VCF records as whole columns."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sbtool._arrays import Int32s, Int64s, offsets_of, sum_pieces
from sbtool.api.tables import Columns
from sbtool.io import rows
from sbtool.variants.record_block import Header, RecordBlock
from sbtool.variants.record_values import texts_of, tuples_of
from sbtool.variants.table import FILTER_NAMES, alt_rows

_FIXED_TYPES: dict[str, DTypeLike] = {
    "contig": object,
    "pos": np.int64,
    **dict.fromkeys(("id", "ref", "alts", "filter"), object),
}
_INFO_TYPES: dict[tuple[str, str], DTypeLike] = {("1", "Integer"): np.int64, ("0", "Flag"): bool}
_COUNT_KEYS = "AC", "AF", "AN"
_KEYS_OF_SAMPLES = *_COUNT_KEYS, "CONFLICT"
_GENOTYPE_PREFIX = "GT_"  # a sample may well be named `ref`


class RecordColumns(Columns):
    """The fixed fields, then the keys of INFO, and then each sample's genotype."""

    def __init__(self, header: Header, blocks: list[RecordBlock], summary: str) -> None:
        self.header, self._blocks, self.summary = header, blocks, summary
        self._offsets = offsets_of(np.array([len(block) for block in blocks], np.int64))
        self.info_types = {
            field.key: _INFO_TYPES.get((field.number, field.type), object)
            for field in header.fields
            if field.section == "INFO" and (header.samples or field.key not in _KEYS_OF_SAMPLES)
        }
        bounds = offsets_of(header.ploidies).tolist()
        # Per sample: its columns of `alleles`.
        self.of_samples = dict(zip(header.samples, map(slice, bounds, bounds[1:]), strict=True))

    def __len__(self) -> int:
        return int(self._offsets[-1])

    @cached_property
    def names(self) -> tuple[str, ...]:
        genotypes = (_GENOTYPE_PREFIX + sample for sample in self.header.samples)
        return *_FIXED_TYPES, *self.info_types, *genotypes

    @cached_property
    def alleles(self) -> Int32s:
        parts = [block.genotypes.alleles for block in self._blocks if block.genotypes]
        shape = len(self), len(self.header.haplotypes)
        return np.concatenate(parts) if parts else np.zeros(shape, np.int32)

    def write(self, out: rows.Writable, records: Int64s) -> None:
        """`records` are ascending."""
        self.header.write(out)
        parts = np.split(records, records.searchsorted(self._offsets[1:]))
        for block, first, own in zip(self._blocks, self._offsets, parts, strict=False):
            if len(own):
                out.write(rows.render(block.take(own - first).cells(self.header.contigs), len(own)))

    def _make(self, name: str) -> NDArray[Any]:
        if name not in self.names:
            raise self.no_such_column(name)
        if name.startswith(_GENOTYPE_PREFIX):
            own = self.of_samples[name.removeprefix(_GENOTYPE_PREFIX)]
            return _genotype_texts(self.alleles[:, own])
        empty = np.zeros(0, (_FIXED_TYPES | self.info_types)[name])
        return np.concatenate([empty, *(self._of_block(block, name) for block in self._blocks)])

    @cached_property
    def _contigs(self) -> NDArray[np.object_]:
        return texts_of(self.header.contigs)

    def _of_block(self, block: RecordBlock, name: str) -> NDArray[Any]:
        variants = block.variants
        match name:
            case "contig":
                return self._contigs[variants.contigs]
            case "pos":
                return variants.starts + 1
            case "id":
                return block.ids.array()
            case "ref":
                return texts_of(block.refs)
            case "alts":
                return tuples_of(texts_of(variants.alts), variants.alt_offsets)
            case "filter":
                filters = np.zeros(len(block), int) if block.filters is None else block.filters
                return np.array(FILTER_NAMES, object)[filters]
        return _counts(block, name) if name in _COUNT_KEYS else block.info[name].array()


def _counts(block: RecordBlock, key: str) -> NDArray[Any]:
    """AC, AF or AN. A record without a call has no frequencies."""
    assert block.genotypes is not None
    variants, calls = block.variants, block.genotypes.alleles
    offsets = variants.allele_offsets
    carriers = np.bincount((calls + offsets[:-1, None])[calls >= 0], minlength=offsets[-1])
    totals, of_alts = sum_pieces(carriers, offsets), carriers[alt_rows(offsets)]
    if key == "AN":
        return totals
    if key == "AC":
        return tuples_of(of_alts, variants.alt_offsets)
    alt_totals = totals[variants.alt_owners]
    shares = of_alts[alt_totals > 0] / alt_totals[alt_totals > 0]
    return tuples_of(shares, offsets_of(np.diff(variants.alt_offsets) * (totals > 0)))


def _genotype_texts(calls: Int32s) -> NDArray[np.object_]:
    """Such as `0|1`. Few differ, so records share them."""
    kinds = np.zeros(len(calls), np.int64)
    for haplotype in calls.T:  # numbered anew each time, so that no ploidy overflows
        kinds = np.unique(kinds << 32 | haplotype + 1, return_inverse=True)[1]
    distinct = calls[np.unique(kinds, return_index=True)[1]].tolist()
    texts = ["|".join("." if x < 0 else str(x) for x in genotype) for genotype in distinct]
    return np.array(texts, object)[kinds]
