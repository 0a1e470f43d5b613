"""Writes a compacted de Bruijn graph as GFA 1. Segment 0 is named 1."""

import numpy as np

from sbtool._arrays import Bytes, Int64s
from sbtool._threads import ordered_map
from sbtool.debruijn.join import Unitigs
from sbtool.graph import earlier_k
from sbtool.graph.kmer_statistics import KmerStatistics
from sbtool.io import rows

_LINKS_AT_ONCE = 1 << 14
_TWO_DIGITS = [f"{number:02}" for number in range(100)]


def depths_in_hundredths(graph: Unitigs, some: slice = slice(None)) -> Int64s:
    counts, kmers = graph.counts[some].view(np.int64), graph.kmers[some].view(np.int64)
    return (100 * counts + kmers // 2) // kmers


def write_unitigs(
    out: rows.Writable,
    graph: Unitigs,
    kmers: KmerStatistics,
    threads: int,
    earlier: Bytes | None = None,
) -> None:
    def segments(batch: tuple[int, int]) -> memoryview:
        some, bases = slice(*batch), graph.spell(*batch)
        whole, hundredths = np.divmod(depths_in_hundredths(graph, some), 100)
        cells = [
            rows.integer(b"S\t", np.arange(*batch) + 1),
            rows.text(b"\t", bases),
            rows.integer(b"\tLN:i:", bases.sizes),
            rows.integer(b"\tKC:i:", graph.counts[some]),
            rows.integer(b"\tDP:f:", whole),
            rows.choice(b".", _TWO_DIGITS, hundredths),
        ]
        if earlier is not None:
            cells.append(rows.integer(f"\t{earlier_k.TAG}:i:".encode(), earlier[some]))
        return rows.render([*cells, rows.literal(b"\n")], len(bases))

    def links(start: int) -> memoryview:
        sources, targets = graph.link_ends(slice(start, start + _LINKS_AT_ONCE)).T
        cells = [
            rows.integer(b"L\t", (sources >> 1) + 1),
            rows.choice(b"", ("\t+\t", "\t-\t"), sources & 1),
            rows.integer(b"", (targets >> 1) + 1),
            rows.choice(b"", [f"\t{strand}\t{graph.k - 1}M\n" for strand in "+-"], targets & 1),
        ]
        return rows.render(cells, len(sources))

    out.write(kmers.header_line())
    for text in ordered_map(segments, graph.batches(), threads):
        out.write(text)
    for text in ordered_map(links, range(0, len(graph.links), _LINKS_AT_ONCE), threads):
        out.write(text)
