"""Writes what paths spell as FASTA: each path, or the reference as its VCF counts it."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from sbtool._arrays import encode
from sbtool.deconstruct.axis import Axis, measured_axis
from sbtool.deconstruct.spelling import refuse_any
from sbtool.errors import InputError, counted, warn
from sbtool.graph.flat import Graph
from sbtool.graph.paths import Reference
from sbtool.graph.walks import spell_trimmed
from sbtool.io.progress import progress
from sbtool.io.rows import Writable
from sbtool.io.spill import release_pages
from sbtool.variants.vcf_file import contig_name

_BASES_AT_ONCE = 1 << 22


def write_reference(out: Writable, graph: Graph) -> None:
    """Each contig from its first base, with N where the graph holds none of it."""
    speller = _Speller(out, measured_axis(graph, "--paths reference"))
    contigs = speller.axis.piece_contigs
    order = np.lexsort((speller.starts, contigs)).tolist()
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
    repeats, filled = Counter(name.name for name in graph.paths.names), 0
    with progress("spelling paths", graph.paths.step_count, " steps") as advance:
        for own, _, batch in graph.paths.batches():
            axis = Axis(graph, Reference("", batch, range(own.start, own.stop)))
            speller = _Speller(out, axis)
            firsts = np.arange(len(batch) + 1) + np.searchsorted(batch.jumps, batch.offsets)
            for name, first, stop in zip(batch.names, firsts, firsts[1:], strict=False):
                start, title = int(speller.starts[first]), name.name
                if not name.has_subrange and (start or repeats[title] > 1):  # as faidx names a part
                    title += f":{start + 1}-{speller.ends[stop - 1]}"
                speller.write(encode(title), range(first, stop), start)
            filled += speller.filled
            advance(batch.step_count)
    _warn_of_filling(filled, graph)


class _Speller:
    def __init__(self, out: Writable, axis: Axis) -> None:
        self._out, self.axis = out, axis
        self.starts = axis.piece_offsets[:-1] + axis.shifts
        self.ends = axis.piece_offsets[1:] + axis.shifts
        self.filled = 0
        segments = axis.paths.steps >> 1
        lacking = np.zeros(axis.graph.segment_count, bool)
        lacking[segments[~axis.graph.has_sequence[segments]]] = True
        refuse_any(axis.graph, lacking, "is on a path and has no sequence, which --paths needs")

    def write(self, title: bytes, pieces: Iterable[int], at: int) -> None:
        """One record, from the coordinate `at` on. Where pieces overlap, the earlier counts."""
        self._out.write(b">" + title + b"\n")
        for piece in pieces:
            start, end, shift = self.starts[piece], self.ends[piece], self.axis.shifts[piece]
            for first in range(at, start, _BASES_AT_ONCE):
                self._out.write(b"N" * min(_BASES_AT_ONCE, start - first))
            self.filled += max(int(start) - at, 0)
            for first in range(max(at, start), end, _BASES_AT_ONCE):
                self._write_bases(first - shift, min(first + _BASES_AT_ONCE, end) - shift)
            at = max(at, int(end))
        self._out.write(b"\n")

    def _write_bases(self, start: int, stop: int) -> None:
        """Between two offsets of the axis. A step adds the last of its segment's bases."""
        axis, offsets = self.axis, self.axis.step_offsets
        low, high = offsets.searchsorted(start, "right") - 1, offsets.searchsorted(stop)
        steps, bounds = axis.paths.steps[low:high], offsets[low : high + 1]
        heads = axis.graph.lengths[steps >> 1] - (bounds[1:] - np.maximum(bounds[:-1], start))
        tails = np.maximum(bounds[1:] - stop, 0)
        spelled = spell_trimmed(axis.graph, np.array([0, len(steps)]), steps, heads, tails)
        self._out.write(spelled.data[: spelled.stops[0]].data)
        release_pages()


def _warn_of_filling(count: int, graph: Graph) -> None:
    if count:
        warn(f"N stands for {counted(count, 'base')} that the graph does not hold", graph.source)
