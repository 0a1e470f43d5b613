"""The steps from reads to contigs, and their defaults. `run` and `sbtool.assemble` follow it."""

from dataclasses import dataclass
from typing import TypedDict

from sbtool._kmer_options import Ks, MinCount
from sbtool.cleaning.options import Mode
from sbtool.errors import UsageError


def check_min_depth(share: float) -> None:
    if not 0 <= share <= 1:
        raise UsageError("min-contig-depth is a share of the main genome's depth, from 0 to 1")


class Building(TypedDict):
    k: Ks
    min_count: MinCount
    trim: bool
    bridge: bool
    mode: Mode


class Cleaning(TypedDict):
    mode: Mode
    variants: bool


class Resolving(TypedDict):
    repeats: bool
    gaps: bool
    trim: bool


@dataclass(frozen=True)
class Recipe:
    """Each step is given as the arguments of its function, from which the workflow makes flags."""

    k: Ks = "several"
    min_count: MinCount = "auto"
    trim: bool = True
    collapse: Mode = "default"
    resolve: bool = True
    min_contig_length: int = 0
    min_contig_depth: float = 0.0

    @property
    def building(self) -> Building:
        bridge = self.min_count == "auto"  # a count that was asked for is kept to
        return Building(
            k=self.k, min_count=self.min_count, trim=self.trim, bridge=bridge, mode=self.collapse
        )

    @property
    def cleaning(self) -> Cleaning:
        return Cleaning(mode=self.collapse, variants=True)

    @property
    def resolving(self) -> Resolving:
        """Without `resolve`, the reads are still checked against the contigs."""
        return Resolving(repeats=self.resolve, gaps=self.resolve, trim=self.trim)
