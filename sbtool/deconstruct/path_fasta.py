"""Writes what paths spell as FASTA: each path, or the reference as its VCF counts it."""

import io
from collections import Counter
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from sbtool._arrays import encode
from sbtool.deconstruct.axis import BASES_AT_ONCE, Axis, measured_axis
from sbtool.errors import InputError, counted, warn
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import Reference
from sbtool.io.progress import progress
from sbtool.io.rows import Writable
from sbtool.variants.vcf_file import contig_name


def write_reference(out: Writable, graph: Graph) -> None:
    """Each contig from its first base, with N where the graph holds none of it."""
    speller = _Speller(out, measured_axis(graph, "--paths reference"), "--paths")
    contigs = speller.axis.piece_contigs
    order = np.lexsort((speller.axis.piece_starts, contigs)).tolist()
    for contig, pieces in groupby(order, key=contigs.__getitem__):
        speller.write(contig_name(encode(speller.axis.contigs[contig])), pieces, 0)
    _warn_of_filling(speller.filled, graph)


def write_paths(out: Writable, graph: Graph) -> None:
    """A record for each path, with N for what it jumps. rGFA has only its reference."""
    if not len(graph.paths):
        if graph.reference is None:
            raise InputError("it has no paths; leave out --paths for its segments", graph.source)
        write_reference(out, graph)
        return
    graph = with_path_overlaps(graph)
    repeats, filled = Counter(name.name for name in graph.paths.names), 0
    with progress("spelling paths", graph.paths.step_count, " steps") as advance:
        for own, _, batch in graph.paths.batches():
            axis = Axis(graph, Reference("", batch, range(own.start, own.stop)))
            speller = _Speller(out, axis, "--paths")
            firsts = np.arange(len(batch) + 1) + np.searchsorted(batch.jumps, batch.offsets)
            for name, first, stop in zip(batch.names, firsts, firsts[1:], strict=False):
                start, title = int(axis.piece_starts[first]), name.name
                if not name.has_subrange and (start or repeats[title] > 1):
                    title = name_with_range(name, start, int(axis.piece_ends[stop - 1]))
                speller.write(encode(title), range(first, stop), start)
            filled += speller.filled
            advance(batch.step_count)
    _warn_of_filling(filled, graph)


def name_with_range(name: PathName, start: int, end: int) -> str:
    """As `samtools faidx` names a part."""
    return f"{name.name}:{start + 1}-{end}"


def spell_path(axis: Axis) -> bytes:
    """The bases of an axis that is one path."""
    speller = _Speller(bases := io.BytesIO(), axis, "the path's sequence")
    speller.write_bases(range(len(axis.piece_starts)), int(axis.piece_starts[0]))
    _warn_of_filling(speller.filled, axis.graph)
    return bases.getvalue()


class _Speller:
    def __init__(self, out: Writable, axis: Axis, purpose: str) -> None:
        self._out, self.axis = out, axis
        self.filled = 0
        axis.refuse_unspelled(purpose)

    def write(self, title: bytes, pieces: Iterable[int], at: int) -> None:
        self._out.write(b">" + title + b"\n")
        self.write_bases(pieces, at)
        self._out.write(b"\n")

    def write_bases(self, pieces: Iterable[int], at: int) -> None:
        """From the coordinate `at` on. Where pieces overlap, the earlier counts."""
        for piece in pieces:
            start, end = int(self.axis.piece_starts[piece]), int(self.axis.piece_ends[piece])
            for first in range(at, start, BASES_AT_ONCE):
                self._out.write(b"N" * min(BASES_AT_ONCE, start - first))
            self.filled += max(start - at, 0)
            for bases in self.axis.spell(piece, max(at, start), end):
                self._out.write(bases.data)
            at = max(at, end)


def _warn_of_filling(count: int, graph: Graph) -> None:
    if count:
        warn(f"N stands for {counted(count, 'base')} that the graph does not hold", graph.source)
