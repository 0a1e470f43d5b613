"""Writes a compacted de Bruijn graph as GFA 1."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sbtool._threads import ordered_map
from sbtool.debruijn._unitig_gfa import link_lines, segment_lines
from sbtool.graph.kmer_statistics import KmerStatistics
from sbtool.io.rows import Writable

_LINKS_AT_ONCE = 1 << 14


class UnitigGraph(Protocol):
    @property
    def k(self) -> int: ...
    @property
    def kmers(self) -> NDArray[np.uint64]: ...
    @property
    def counts(self) -> NDArray[np.uint64]: ...
    @property
    def links(self) -> NDArray[np.uint64]: ...
    def batches(self) -> Iterable[tuple[int, int]]: ...
    def spell(self, start: int, stop: int) -> NDArray[np.uint8]: ...


def write_unitigs(out: Writable, graph: UnitigGraph, kmers: KmerStatistics, threads: int) -> None:
    def segments(batch: tuple[int, int]) -> memoryview:
        start, stop = batch
        sizes, counts = graph.kmers[start:stop], graph.counts[start:stop]
        return segment_lines(start + 1, graph.spell(start, stop), sizes, counts, graph.k)

    def links(start: int) -> memoryview:
        return link_lines(graph.links[start : start + _LINKS_AT_ONCE], graph.k - 1)

    out.write(kmers.header_line())
    for text in ordered_map(segments, graph.batches(), threads):
        out.write(text)
    for text in ordered_map(links, range(0, len(graph.links), _LINKS_AT_ONCE), threads):
        out.write(text)
