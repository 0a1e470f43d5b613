"""Gives each variant its place in the VCF, and each haplotype its call there.

An indel in a repeat can stand in many places; its *shift* is how far right of the first it stands.
It cannot move past another variant of a haplotype that has it. So that it is written once, it
takes the least shift that all its carriers allow.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Int64s, Mask
from sbtool._threads import ordered_map
from sbtool.deconstruct.flat_vcf import _carriers
from sbtool.deconstruct.flat_vcf.differences import Differences
from sbtool.deconstruct.loci import Loci
from sbtool.deconstruct.reference_text import ReferenceText
from sbtool.io.progress import progress
from sbtool.io.spill import SpilledTable, release_pages
from sbtool.variants.table import Variants


class Call(IntEnum):
    """One more than the allele's number."""

    UNREACHED = 0
    REF = 1
    ALT = 2
    OVERLAPPED = 3  # the haplotype lacks the place: `*`


@dataclass(frozen=True, eq=False)
class FlatRecords:
    """In the order of the VCF: each is a row of the differences' variants, with a shift."""

    variants: Indices
    shifts: Int32s
    written: Mask  # not those without a carrier
    calls: SpilledTable  # a row of Call for each haplotype
    passed_over: int = 0  # see `_carriers.carried`


def uncalled_records(differences: Differences) -> FlatRecords:
    variants = differences.variants
    rows, shifts = np.arange(len(variants)), np.zeros(len(variants), np.int32)
    order = _vcf_order(variants, rows, shifts)
    return FlatRecords(order, shifts, np.ones(len(rows), bool), SpilledTable())


def called_records(
    differences: Differences, routes: SpilledTable, loci: Loci, text: ReferenceText, threads: int
) -> FlatRecords:
    """`routes` has each haplotype's call at each locus."""
    haplotypes = _Haplotypes(differences, routes, _bounds(loci, text))
    held_back: set[int] = set()
    passed_over = 0
    with progress("placing indels", 2 * len(routes), " haplotypes") as advance:
        for keys, count in ordered_map(haplotypes.held_back, range(len(routes)), threads):
            held_back.update(keys.tolist())
            passed_over += count
            advance(1)
        layout, calls = _Layout(haplotypes, np.array(sorted(held_back), np.int64)), SpilledTable()
        has_carrier = np.zeros(len(layout.variants), bool)
        for row in ordered_map(layout.calls_of, range(len(routes)), threads):
            calls.append(row)
            has_carrier |= row == int(Call.ALT)
            advance(1)
    return FlatRecords(layout.variants, layout.shifts, has_carrier, calls, passed_over)


def _bounds(loci: Loci, text: ReferenceText) -> Int64s:
    """The places at which each locus's first end starts and stops, and then its last one."""
    offsets, crossings = loci.axis.step_offsets, loci.crossings
    firsts, lasts = crossings.first_steps, crossings.last_steps
    bounds: Int64s = offsets[np.column_stack([firsts, firsts + 1, lasts, lasts + 1])]
    bounds += text.places(loci.pieces, loci.axis.shifts[loci.pieces])[:, None]
    return bounds


def _vcf_order(variants: Variants, rows: Indices, shifts: Int32s) -> Int64s:
    """By POS. Then each comes after those that can take its place from a haplotype."""
    is_padded, is_snp = variants.is_indel[rows], variants.is_snp[rows]
    positions = variants.starts[rows] + shifts - is_padded
    return np.lexsort((-variants.stops[rows] - shifts, 4 * positions + 2 * is_padded + is_snp))


def _keys(variants: Indices, shifts: Int32s) -> Int64s:
    return variants.astype(np.int64) << 32 | shifts


class _Carried(NamedTuple):
    variants: Int32s
    shifts: Int32s
    reach: Int64s
    passed_over: int


class _Haplotypes:
    def __init__(self, differences: Differences, routes: SpilledTable, bounds: Int64s) -> None:
        self.variants = variants = differences.variants
        self._routes = routes
        self._lists = bounds, differences.first_routes, differences.offsets, differences.entries
        # An indel may be padded with a SNP's base, but other variants leave it one of its own.
        self.ends = variants.stops + ~variants.is_snp

    def carried(self, haplotype: int) -> _Carried:
        """Its variants in order, each as far left as those before it allow."""
        own = _Carried(*_carriers.carried(self._routes.row(haplotype), *self._lists))
        release_pages()
        _carriers.move_left(own.variants, own.shifts, self.variants.starts, self.ends)
        return own

    def held_back(self, haplotype: int) -> tuple[Int64s, int]:
        """The keys of those that keep a shift."""
        own = self.carried(haplotype)
        rows = np.flatnonzero(own.shifts)
        return _keys(own.variants[rows], own.shifts[rows]), own.passed_over


class _Layout:
    """The records that may have a carrier: each variant unshifted, and as it was held back."""

    def __init__(self, haplotypes: _Haplotypes, held_back: Int64s) -> None:
        self._haplotypes, self._held_back, found = haplotypes, held_back, haplotypes.variants
        held, held_shifts = held_back >> 32, held_back.astype(np.int32)
        self._shared_shifts = np.zeros(len(found), np.int32)
        np.maximum.at(self._shared_shifts, held, held_shifts)
        rows = np.concatenate([np.arange(len(found)), held])
        shifts = np.concatenate([np.zeros(len(found), np.int32), held_shifts])
        order = _vcf_order(found, rows, shifts)
        self.variants, self.shifts = rows, shifts = rows[order], shifts[order]
        self._records = np.empty_like(order)
        self._records[order] = np.arange(len(order))
        starts, stops = found.starts[rows] + shifts, found.stops[rows] + shifts
        origins = found.info["shift"][rows] - shifts
        self._places = starts, stops, origins, found.is_snp[rows].view(np.uint8)

    def calls_of(self, haplotype: int) -> Bytes:
        own = self._haplotypes.carried(haplotype)
        self._move_to_shared_shifts(own)
        held, rows = np.flatnonzero(own.shifts), own.variants.astype(np.int64)
        among_held = self._held_back.searchsorted(_keys(rows[held], own.shifts[held]))
        rows[held] = len(self._shared_shifts) + among_held
        return _carriers.calls_of(self._records[rows], own.reach, *self._places)

    def _move_to_shared_shifts(self, own: _Carried) -> None:
        """Where the haplotype's next variant leaves the room."""
        starts, shared = self._haplotypes.variants.starts, self._shared_shifts[own.variants]
        rows = np.flatnonzero(shared > own.shifts)
        nexts = np.minimum(rows + 1, len(shared) - 1)
        ends = self._haplotypes.ends[own.variants[rows]] + shared[rows]
        fits = (nexts == rows) | (ends <= starts[own.variants[nexts]] + own.shifts[nexts])
        own.shifts[rows[fits]] = shared[rows[fits]]
