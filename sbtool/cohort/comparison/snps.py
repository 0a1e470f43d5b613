"""Every haplotype's base at each place where any has a SNP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Int64s, offsets_of
from sbtool.cohort.comparison.members import Member

UNKNOWN = 0
# A genotype has a bit for each of its bases, and is the index of its IUPAC letter.
IUPAC_LETTERS = np.frombuffer(b"NACMGRSVTWYHKDBN", np.uint8)
BASE_BITS = np.array([1 << b"ACGT".index(x) if x in b"ACGT" else 0 for x in range(256)], np.uint8)


class Snps(NamedTuple):
    places: Int64s
    bases: Bytes  # a row per haplotype: its letter at each place, or UNKNOWN
    ploidies: Int64s

    @classmethod
    def of(cls, text: Bytes, members: Sequence[Member]) -> "Snps":
        haplotypes = [own for member in members for own in member.calls.haplotypes]
        varies = np.zeros(len(text), bool)
        for own in haplotypes:
            varies[own.snp_places] = True
        places = np.flatnonzero(varies)
        bases = np.array([own.letters_at(places, text) for own in haplotypes])
        return cls(places, bases, np.array([member.facts.ploidy for member in members]))

    def genotypes(self, stop: int) -> Bytes:
        """A row per sample, for the places before `stop`: the bits of its bases, or UNKNOWN."""
        offsets, count = offsets_of(self.ploidies), np.searchsorted(self.places, stop)
        genotypes = np.empty((len(self.ploidies), count), np.uint8)
        for row, first, stop in zip(genotypes, offsets, offsets[1:], strict=False):
            bits = BASE_BITS[self.bases[first:stop, :count]]
            row[:] = (bits[0] | bits[-1]) * bits.all(axis=0)
        return genotypes
