"""The k-mer spectrum, and the threshold that it suggests."""

from dataclasses import dataclass
from math import exp, lgamma, log, sqrt

import numpy as np
from numpy.typing import NDArray

from sbtool._kmer_options import MinCount

SPECTRUM_BINS = 10_000

# A rise must hold this share of all k-mer occurrences to be a peak, rather than noise or a repeat.
_MIN_PEAK_SHARE = 0.02
# Depth is judged where it is thin, so that uneven coverage and heterozygous sites are allowed for.
_THIN_SHARE, _THIN_DEVIATIONS = 0.02, 2.05
# Cleaning can remove an error but cannot close a gap. So a threshold is lowered while, for either
# pair, it loses more than the first share of the true k-mers and lets in at most the second.
_TRADES = ((1e-6, 0.1), (1e-3, 3.0))
_DIP = "the dip after the error peak of the k-mer spectrum"
_NO_DIP = "the k-mer spectrum has no dip between errors and true k-mers"


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`kmers[c]` distinct k-mers were seen c times; the last bin holds all higher counts."""

    kmers: NDArray[np.int64]

    @classmethod
    def from_halves(cls, halves: NDArray[np.uint64]) -> "Spectrum":
        return cls((halves // 2).astype(np.int64))

    def at_least(self, count: int) -> int:
        """The distinct k-mers seen this often or more; an upper bound past the last bin."""
        return int(self.kmers[min(count, SPECTRUM_BINS) :].sum())

    def occurrences(self, least: int = 1) -> int:
        return int((self.kmers * np.arange(len(self.kmers)))[least:].sum())

    def bins(self, most: int = SPECTRUM_BINS) -> list[int]:
        """The bins from count 1 up to the highest seen, the last of `most` holding the rest."""
        capped = np.append(self.kmers[1:most], self.at_least(most))
        return [int(kmers) for kmers in np.trim_zeros(capped, "b")]

    def valley(self) -> int | None:
        """The count at which errors give way to the first peak, or None if there is none."""
        kmers = self.kmers[1:]
        rise = (kmers - np.minimum.accumulate(kmers)) * np.arange(1, len(kmers) + 1)
        risen = np.flatnonzero(np.cumsum(rise) > _MIN_PEAK_SHARE * self.occurrences())
        if not len(risen):
            return None
        rarest = int(np.argmin(kmers[: risen[0]]))
        if kmers[:rarest].sum() < kmers[rarest:].sum():
            # Errors are few, so they end with the first fall; the rest is thinly covered truth.
            return int(np.argmax(np.diff(kmers) >= 0)) + 1
        return rarest + 1

    def thin_depth(self, valley: int) -> float:
        """The mean of the Poisson distribution that has the same low tail as the solid k-mers."""
        solid = np.cumsum(self.kmers[valley:])
        shares = np.array([_THIN_SHARE, 0.5]) * solid[-1]
        low, median = valley + np.interp(shares, solid, np.arange(len(solid)))
        fitted = (_THIN_DEVIATIONS / 2 + sqrt(low + _THIN_DEVIATIONS**2 / 4)) ** 2
        # Where the valley cuts off that tail, the fit is too deep.
        return min(fitted, float(median) + 0.5)


def poisson(count: int, mean: float) -> float:
    return exp(count * log(mean) - mean - lgamma(count + 1)) if mean else 0.0


def resolve_min_count(
    min_count: MinCount, spectrum: Spectrum, assembled: bool
) -> tuple[int, str | None]:
    """The threshold as a number, with the reason if it had to be chosen."""
    if isinstance(min_count, int):
        return min_count, None
    least, reason = choose_min_count(spectrum, assembled)
    if min_count == "auto" and least > 1:
        # Any more would cut whatever is thinly covered, however deep the rest is.
        return 2, "k-mers seen once are mostly errors; cleaning finds other errors by local depth"
    return least, reason


def choose_min_count(spectrum: Spectrum, assembled: bool) -> tuple[int, str]:
    """The threshold for `--min-count valley`, and the reason for it."""
    if assembled:
        return 1, "the input looks assembled"
    if valley := spectrum.valley():
        least, depth = valley, spectrum.thin_depth(valley)
        while least > 2 and any(
            poisson(least - 1, depth) > lost
            and spectrum.at_least(least - 1) <= (1 + errors) * spectrum.at_least(valley)
            for lost, errors in _TRADES
        ):
            least -= 1
        if least < valley:
            return least, f"{_DIP} is at {valley}, but some true k-mers are rarer than that"
        return valley, _DIP
    if 2 * spectrum.occurrences(2) > spectrum.occurrences():
        return 2, _NO_DIP
    return 1, f"{_NO_DIP}, and most of the input is seen once"
