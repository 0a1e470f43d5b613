"""Every haplotype's base at each place where any has a SNP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Int64s, offsets_of
from sbtool.cohort.comparison.members import Member

UNKNOWN = 0
_IUPAC = {b"AC": "M", b"AG": "R", b"AT": "W", b"CG": "S", b"CT": "Y", b"GT": "K"}


def _iupac_codes() -> Bytes:
    codes = np.zeros((256, 256), np.uint8)
    for (one, other), code in (_IUPAC | {bytes([x, x]): chr(x) for x in b"ACGT"}).items():
        codes[one, other] = codes[other, one] = ord(code)
    return codes


_CODES = _iupac_codes()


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
        bases = np.empty((len(haplotypes), len(places)), np.uint8)
        for row, own in zip(bases, haplotypes, strict=True):
            row[:] = text[places] * own.callable.hold(places, places + 1)
            row[np.searchsorted(places, own.snp_places)] = own.snp_letters
        return cls(places, bases, np.array([member.facts.ploidy for member in members]))

    def genotypes(self, stop: int) -> Bytes:
        """A row per sample, for the places before `stop`: an IUPAC letter, or UNKNOWN."""
        offsets, count = offsets_of(self.ploidies), np.searchsorted(self.places, stop)
        rows = zip(
            self.bases[offsets[:-1], :count], self.bases[offsets[1:] - 1, :count], strict=True
        )
        return np.array([_CODES[first, last] for first, last in rows])
