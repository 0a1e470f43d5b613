"""The table of variants, which every VCF is written from."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int64s, Mask, Spans, offsets_of, ranges
from sbtool.sequence.bases import parts_of


class Filter(IntEnum):
    """What a variant is taken for. Of two filters on one variant, the lower is told."""

    PASS = 0
    UNJUDGED = 1
    LOW_DEPTH = 2  # a sequencing error
    REPEAT = 3
    NO_CARRIER = 4
    FOREIGN = 5
    DIVERGED = 6


FILTER_NAMES = ("PASS", ".", "LowDepth", "Repeat", "NoCarrier", "Foreign", "Diverged")


class Change(NamedTuple):
    """One variant with one ALT, for code that takes them singly."""

    start: int
    stop: int
    alt: bytes


@dataclass(frozen=True, eq=False)
class Variants:
    """Each puts one of its ALTs in place of `starts` to `stops` of a contig's forward strand.

    A contig is a row of any sequences, such as a graph's segments. REF and ALT may be empty: the
    base that pads an indel is added for the VCF.
    """

    contigs: Indices
    starts: Int64s
    stops: Int64s
    alts: Spans
    info: NDArray[Any]  # a record for each, of whatever its maker knows
    alt_counts: Int64s | None = None  # None where each has one

    @classmethod
    def of(
        cls,
        contigs: Indices,
        starts: Int64s,
        stops: Int64s,
        alts: Spans,
        alt_counts: Int64s | None = None,
    ) -> "Variants":
        """Without info."""
        return cls(contigs, starts, stops, alts, np.zeros(len(starts), []), alt_counts)

    @classmethod
    def of_changes(cls, changes: Sequence[Change], info: NDArray[Any]) -> "Variants":
        """On one contig."""
        starts, stops = np.array([x[:2] for x in changes], np.int64).reshape(-1, 2).T.copy()
        return cls(0 * starts, starts, stops, Spans.of(x.alt for x in changes), info)

    @classmethod
    def joined(cls, parts: "Sequence[Variants]") -> "Variants":
        """Of one or more tables with one ALT a variant, and the same kind of info."""
        assert all(part.alt_counts is None for part in parts)
        places = np.hstack([(part.contigs, part.starts, part.stops) for part in parts])
        alts = Spans.joined([part.alts for part in parts])
        return cls(places[0], places[1], places[2], alts, np.concatenate([p.info for p in parts]))

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Indices | Mask | slice) -> "Variants":
        if not isinstance(rows, slice) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        places = self.contigs[rows], self.starts[rows], self.stops[rows]
        # Indexing would copy records field by field.
        info = self.info[rows] if isinstance(rows, slice) else self.info.take(rows)
        if self.alt_counts is None:
            return Variants(*places, self.alts.take(rows), info)
        counts = self.alt_counts[rows]
        alts = self.alts.take(ranges(self.alt_offsets[:-1][rows], counts))
        return Variants(*places, alts, info, counts)

    def refs(self, sequences: Spans) -> Spans:
        return parts_of(sequences.take(self.contigs), self.starts, self.stops)

    @cached_property
    def alt_offsets(self) -> Int64s:
        return np.arange(len(self) + 1) if self.alt_counts is None else offsets_of(self.alt_counts)

    @cached_property
    def allele_offsets(self) -> Int64s:
        """Into a list of all alleles, with each variant's REF before its ALTs."""
        return self.alt_offsets + np.arange(len(self) + 1)

    @cached_property
    def alt_owners(self) -> Int64s:
        """Per ALT: its variant."""
        return np.arange(len(self)).repeat(np.diff(self.alt_offsets))

    @cached_property
    def is_snp(self) -> Mask:
        one_base: Mask = self.stops - self.starts == 1
        return one_base & ~self.with_any(self.alts.sizes != 1)

    @property
    def is_indel(self) -> Mask:
        """Of trimmed variants with one ALT."""
        has_empty: Mask = (self.stops == self.starts) | (self.alts.sizes == 0)
        return has_empty

    def with_any(self, alts: Mask) -> Mask:
        """Per variant: whether it has one of these ALTs."""
        return np.bincount(self.alt_owners[alts], minlength=len(self)) > 0


def alt_rows(allele_offsets: Indices) -> Int64s:
    """Where the ALTs are in a list of all alleles."""
    is_alt = np.ones(allele_offsets[-1], bool)
    is_alt[allele_offsets[:-1]] = False
    return np.flatnonzero(is_alt)
