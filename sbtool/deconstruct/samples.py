"""Groups paths into samples and haplotypes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool._arrays import Int64s
from sbtool.errors import excerpt, warn
from sbtool.gfa.path_roles import keep_apart
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import Role

# Haplotypes numbered up to here keep their place in a genotype when a lower one is absent.
_NUMBERED = [str(number) for number in range(1, 9)]
_USUAL_DELIMITERS = ".|:_-"
_MAX_PATHS_TRIED = 20


@dataclass(frozen=True, eq=False)
class Samples:
    """Every sample that has a path besides the reference. Nothing depends on the order of lines."""

    names: list[str]
    sample_of: Int64s  # per haplotype; those of a sample follow one another
    paths: list[list[int]]  # per haplotype: those of the reference, then by contig and start
    haplotypes: list[str]  # their names, such as `HG002#1`

    @property
    def ploidies(self) -> Int64s:
        return np.bincount(self.sample_of)

    @classmethod
    def of(cls, graph: Graph) -> Self:
        names, own = graph.paths.names, set(graph.reference.rows if graph.reference else ())
        rows = [row for row, name in enumerate(names) if name.role is Role.HAPLOTYPE]
        _hint_at_delimiter(graph, rows)
        rows.sort(key=lambda row: (row not in own, names[row].contig, names[row].start))
        paths: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            paths[names[row].sample][names[row].haplotype].append(row)
        samples = sorted({names[row].sample for row in rows if row not in own})
        haplotypes = [
            (sample, haplotype)
            for sample, name in enumerate(samples)
            for haplotype in _in_order(set(paths[name]))
        ]
        sample_of = np.array([sample for sample, _ in haplotypes], np.int64)
        named = [(samples[sample], haplotype) for sample, haplotype in haplotypes]
        own_paths = [paths[sample][haplotype] for sample, haplotype in named]
        return cls(samples, sample_of, own_paths, [haplotype_name(*each) for each in named])


def haplotype_name(sample: str, haplotype: str) -> str:
    return f"{sample}#{haplotype}" if haplotype else sample


def _in_order(haplotypes: set[str]) -> list[str]:
    if haplotypes.issubset(_NUMBERED):
        return _NUMBERED[: int(max(haplotypes))]
    return sorted(haplotypes, key=lambda name: (len(name), name))


def _hint_at_delimiter(graph: Graph, rows: list[int]) -> None:
    """Paths whose names start alike, and that lie apart, are likely one genome's contigs."""
    names = graph.paths.names
    bare = [row for row in rows if names[row].is_bare]
    for delimiter in _USUAL_DELIMITERS:
        genomes: dict[str, dict[str, int]] = defaultdict(dict)  # the row of each contig
        for row in bare:
            if not (name := names[row].split_at(delimiter)).is_bare:
                genomes[name.sample].setdefault(name.contig, row)
        if len(genomes) < 2:
            continue
        sample, contigs = max(genomes.items(), key=lambda genome: len(genome[1]))
        tried = list(contigs.values())[:_MAX_PATHS_TRIED]
        if len(tried) > 1 and keep_apart(graph.paths.take(tried), graph.segment_count):
            first, second = (excerpt(names[row].sample) for row in tried[:2])
            cause = f"{first} and {second} are taken for two samples; if they are contigs of "
            warn(f"{cause}{excerpt(sample)}, give --sample-delimiter '{delimiter}'", graph.source)
            return
