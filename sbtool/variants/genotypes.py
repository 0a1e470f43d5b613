"""The table of genotypes: which alleles each sample has, and on what evidence."""

from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Int32s, Int64s, Mask, offsets_of

MISSING = -1


@dataclass(frozen=True, eq=False)
class Genotypes:
    """Of a block of variants. Alleles are numbered within their variant, with 0 for REF."""

    ploidies: Int64s  # per sample: how many haplotypes it has
    alleles: Int32s  # a row per variant, a column per haplotype; MISSING where there is no call
    phased: bool
    # Genotypes that were called from reads have both of these, with a column per sample.
    allele_depths: Int64s | None = None  # a row per allele, each variant's REF first
    qualities: Int64s | None = None  # a row per variant

    @property
    def first_alleles(self) -> Int32s:
        """A column per sample: the allele of its first haplotype."""
        return self.alleles[:, offsets_of(self.ploidies)[:-1]]

    @property
    def last_alleles(self) -> Int32s:
        return self.alleles[:, np.cumsum(self.ploidies) - 1]

    @property
    def is_carried(self) -> Mask:
        """Per variant: whether any haplotype has an ALT."""
        # NumPy is slow to reduce many short rows, and quick with many long ones.
        return np.asarray(np.ascontiguousarray((self.alleles > 0).T).any(axis=0))
