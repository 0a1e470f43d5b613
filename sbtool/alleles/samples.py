"""Groups paths into samples and haplotypes, and genotypes them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool.alleles.calling import Alleles
from sbtool.graph.arrays import Indices, Int32s, Int64s
from sbtool.graph.flat import Graph

# Haplotypes numbered up to here keep their place in a genotype when a lower one is absent.
_NUMBERED = [str(number) for number in range(1, 9)]


@dataclass(frozen=True, eq=False)
class Samples:
    """Every sample that has a path besides the reference. Haplotypes are columns, by sample."""

    names: list[str]
    sample_of: Int64s  # per column
    column_of: Int64s  # per path, or -1
    reference_columns: Int64s  # per path of the reference, or -1

    @classmethod
    def of(cls, graph: Graph) -> Self:
        paths, reference = graph.paths.names, graph.reference
        own = set(reference.rows if reference else ())
        names = sorted({path.sample for row, path in enumerate(paths) if row not in own})
        haplotypes = defaultdict(set)
        for path in paths:
            haplotypes[path.sample].add(path.haplotype)
        columns: dict[tuple[str, str], int] = {}
        sample_of = []
        for sample, name in enumerate(names):
            for haplotype in _in_order(haplotypes[name]):
                columns[name, haplotype] = len(columns)
                sample_of.append(sample)
        column_of = np.array([columns.get(path.assembly, -1) for path in paths], np.int64)
        if reference and reference.rows:
            reference_columns = column_of[reference.rows]
        else:
            reference_columns = np.full(len(reference.paths) if reference else 0, -1)
        return cls(names, np.array(sample_of, np.int64), column_of, reference_columns)

    def genotypes(self, alleles: Alleles, reference_paths: Indices) -> tuple[Int32s, Int64s]:
        """Per site and column: the allele of its first crossing, or -1.

        Also gives each `site * samples + sample` where one haplotype has different alleles.
        """
        width = len(self.sample_of)
        columns = self.column_of[alleles.call_paths]
        called = columns >= 0
        cells = (alleles.call_sites * width + columns)[called]
        calls = alleles.call_alleles[called]
        table = np.full((len(reference_paths), width), -1, np.int32)
        flat = table.reshape(-1)
        flat[cells[::-1]] = calls[::-1]  # of repeated indices, the last one assigned stays
        torn = cells[flat[cells] != calls]
        conflicts = np.unique(torn // width * len(self.names) + self.sample_of[torn % width])
        own = self.reference_columns[reference_paths]
        table[own >= 0, own[own >= 0]] = 0
        return table, conflicts


def _in_order(haplotypes: set[str]) -> list[str]:
    if haplotypes.issubset(_NUMBERED):
        return _NUMBERED[: int(max(haplotypes))]
    return sorted(haplotypes, key=lambda name: (len(name), name))
