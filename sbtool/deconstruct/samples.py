"""Groups paths into samples and haplotypes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool._arrays import Int64s
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import Role

# Haplotypes numbered up to here keep their place in a genotype when a lower one is absent.
_NUMBERED = [str(number) for number in range(1, 9)]


@dataclass(frozen=True, eq=False)
class Samples:
    """Every sample that has a path besides the reference. Nothing depends on the order of lines."""

    names: list[str]
    sample_of: Int64s  # per haplotype; those of a sample follow one another
    paths: list[list[int]]  # per haplotype: those of the reference, then by contig and start

    @classmethod
    def of(cls, graph: Graph) -> Self:
        names, own = graph.paths.names, set(graph.reference.rows if graph.reference else ())
        rows = [row for row, name in enumerate(names) if name.role is Role.HAPLOTYPE]
        rows.sort(key=lambda row: (row not in own, names[row].contig, names[row].start))
        paths: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            paths[names[row].sample][names[row].haplotype].append(row)
        samples = sorted({names[row].sample for row in rows if row not in own})
        haplotypes = [
            (sample, paths[name][haplotype])
            for sample, name in enumerate(samples)
            for haplotype in _in_order(set(paths[name]))
        ]
        sample_of = np.array([sample for sample, _ in haplotypes], np.int64)
        return cls(samples, sample_of, [rows for _, rows in haplotypes])


def _in_order(haplotypes: set[str]) -> list[str]:
    if haplotypes.issubset(_NUMBERED):
        return _NUMBERED[: int(max(haplotypes))]
    return sorted(haplotypes, key=lambda name: (len(name), name))
