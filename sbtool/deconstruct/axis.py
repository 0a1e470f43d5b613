"""The reference's coordinates."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sbtool._arrays import (
    Bytes,
    Indices,
    Int32s,
    Int64s,
    Mask,
    Spans,
    decode,
    encode,
    offsets_of,
    sum_pieces,
)
from sbtool.deconstruct.spelling import refuse_any
from sbtool.errors import InputError, counted, excerpt, warn
from sbtool.gfa.reference import warn_of_guess
from sbtool.gfa.spacing import jump_distances, with_path_overlaps
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import Reference
from sbtool.graph.walks import spell_parts, spell_trimmed, step_overlaps
from sbtool.io.spill import release_pages
from sbtool.variants.vcf_file import contig_name

BASES_AT_ONCE = 1 << 22


def reference_of(graph: Graph) -> Reference | None:
    """What gives positions: the reference, or in an assembler's graph its contigs."""
    if graph.reference:
        return graph.reference
    rows = [row for row, name in enumerate(graph.paths.names) if name.role is Role.CONTIG]
    return Reference(counted(len(rows), "contig"), graph.paths.take(rows), rows) if rows else None


def measured_axis(graph: Graph, purpose: str) -> "Axis":
    if (reference := reference_of(graph)) is None:
        raise InputError(
            f"{purpose} needs a reference, and this graph has no paths, walks or rGFA tags; "
            "--format fasta gives alleles without one, and so does `sbtool simplify --variants`",
            graph.source,
        )
    cause = f"is on the reference and has no length, which {purpose} needs; give it an LN tag"
    refuse_any(graph, unmeasured(graph, reference.paths.steps), cause)
    warn_of_guess(reference, graph.source)
    return Axis(with_path_overlaps(graph), reference)


def unmeasured(graph: Graph, steps: Int32s) -> Mask:
    """The segments of unknown length among these steps, past which there are no coordinates."""
    unknown = graph.lengths < 0
    if unknown.any():
        unknown &= np.bincount(steps >> 1, minlength=len(unknown)) > 0
    return unknown


class Axis:
    """The reference's paths, cut at their jumps into *pieces*, laid end to end.

    An *offset* counts bases along all pieces. A *coordinate* counts them along a contig, from 0.
    `graph` must have the overlaps that P lines give: see `with_path_overlaps`.
    """

    def __init__(self, graph: Graph, reference: Reference, warns: bool = True) -> None:
        self.graph = graph
        self.reference = reference
        self.paths = paths = reference.paths
        self.piece_steps = np.sort(np.concatenate([paths.offsets, paths.jumps]))
        self.step_offsets = offsets_of(self._bases_added())
        self.piece_offsets = self.step_offsets[self.piece_steps]

        jumped, is_unknown = jump_distances(graph, reference)
        distances = offsets_of(jumped)
        jumps_before = np.searchsorted(paths.jumps, paths.offsets)
        lengths = np.diff(self.step_offsets[paths.offsets] + distances[jumps_before])
        names = list(map(PathName.measured, paths.names, lengths.tolist()))
        misfits = np.array(list(map(_misfits, names, lengths.tolist())), bool)
        self.is_doubtful = misfits | (sum_pieces(is_unknown, jumps_before) > 0)  # per path
        if warns:
            _warn_of_unknown_jumps(graph, is_unknown)
            _warn_of_misfit(graph, names, lengths, misfits)

        owners = np.repeat(np.arange(len(paths)), np.diff(jumps_before) + 1)
        starts = np.array([name.start for name in names], np.int64)
        origins = starts - self.step_offsets[paths.offsets[:-1]] - distances[jumps_before[:-1]]
        # Per piece: from offset to coordinate. Each earlier piece ended a path, or in a jump.
        self.shifts = origins[owners] + distances[np.arange(len(owners)) - owners]

        numbers: dict[str, int] = {}
        contigs = [numbers.setdefault(name, len(numbers)) for name in _contig_names(names)]
        self.contigs, self.piece_contigs = list(numbers), np.array(contigs, np.int64)[owners]
        self.contig_starts = np.full(len(numbers), np.iinfo(np.int64).max)
        self.contig_ends = np.zeros(len(numbers), np.int64)
        self.piece_starts = self.piece_offsets[:-1] + self.shifts
        self.piece_ends = self.piece_offsets[1:] + self.shifts
        np.minimum.at(self.contig_starts, self.piece_contigs, self.piece_starts)
        np.maximum.at(self.contig_ends, self.piece_contigs, self.piece_ends)

    def pieces_of(self, steps: Indices) -> Int64s:
        return np.searchsorted(self.piece_steps, steps, side="right") - 1

    def coordinates(self, steps: Indices) -> Int64s:
        """Where the bases start that each step adds to the one before."""
        starts: Int64s = self.step_offsets[steps] + self.shifts[self.pieces_of(steps)]
        return starts

    def ends(self, steps: Indices) -> Int64s:
        ends: Int64s = self.step_offsets[steps + 1] + self.shifts[self.pieces_of(steps)]
        return ends

    def bases_at(self, coordinates: Int64s, pieces: Indices) -> Bytes:
        """The base at each; 0 where that lies outside its piece, N where it is unknown."""
        offsets = coordinates - self.shifts[pieces]
        inside = (offsets >= self.piece_offsets[pieces]) & (
            offsets < self.piece_offsets[pieces + 1]
        )
        after = np.searchsorted(self.step_offsets, offsets[inside], side="right")
        vertices = self.paths.steps[after - 1]
        at = self.graph.lengths[vertices >> 1] - (self.step_offsets[after] - offsets[inside])
        spelled = spell_parts(self.graph, np.arange(len(at) + 1), vertices, at, at + 1)
        bases = np.where(inside, np.uint8(ord("N")), np.uint8(0))
        bases[np.flatnonzero(inside)[spelled.sizes > 0]] = spelled.data
        return bases

    def spell(self, piece: int, start: int, stop: int) -> Iterator[Bytes]:
        """A piece between two coordinates, some bases at a time. Its segments need sequences."""
        offsets, shift = self.step_offsets, int(self.shifts[piece])
        for first in range(start - shift, stop - shift, BASES_AT_ONCE):
            end = min(first + BASES_AT_ONCE, stop - shift)
            low, high = offsets.searchsorted(first, "right") - 1, offsets.searchsorted(end)
            steps, bounds = self.paths.steps[low:high], offsets[low : high + 1]
            # A step adds the last of its segment's bases.
            heads = self.graph.lengths[steps >> 1] - (bounds[1:] - np.maximum(bounds[:-1], first))
            tails = np.maximum(bounds[1:] - end, 0)
            spelled = spell_trimmed(self.graph, np.array([0, len(steps)]), steps, heads, tails)
            yield spelled.data[: spelled.stops[0]]
            release_pages()

    def refuse_unspelled(self, purpose: str) -> None:
        if not self.graph.has_sequence.all():
            on_paths = np.bincount(self.paths.steps >> 1, minlength=self.graph.segment_count) > 0
            cause = f"is on a path and has no sequence, which {purpose} needs"
            refuse_any(self.graph, on_paths & ~self.graph.has_sequence, cause)

    def _bases_added(self) -> Int64s:
        graph, steps = self.graph, self.paths.steps
        added: Int64s = graph.lengths[steps >> 1]
        if graph.links.widest_overlap <= 0:
            return added
        overlaps = np.maximum(step_overlaps(graph, steps), 0)
        overlaps[1:][graph.adjacency.find(steps[:-1], steps[1:]) < 0] = 0
        overlaps[self.piece_steps[self.piece_steps < len(steps)]] = 0
        added -= np.minimum(overlaps, added)
        return added


def _contig_names(names: list[PathName]) -> list[str]:
    """Phase blocks of one contig that all count from 0 cannot share its name."""
    blocks = defaultdict(set)
    for name in names:
        if not name.has_subrange:
            blocks[name.whole].add(name.name)

    def is_later_block(name: PathName) -> bool:
        own = blocks[name.whole]
        return len(own) > 1 and name.name in own and name.name != f"{name.whole}#0"

    return [name.name if is_later_block(name) else name.whole for name in names]


def _misfits(name: PathName, length: int) -> bool:
    return name.has_subrange and name.end not in (None, name.start + length)


def _warn_of_misfit(graph: Graph, names: list[PathName], lengths: Int64s, misfits: Mask) -> None:
    if misfits.any():
        name, length = names[misfits.argmax()].name, lengths[misfits.argmax()]
        cause = f"the range in {excerpt(name)} does not fit its path's {length:,} bases"
        warn(f"{cause}; it is taken to count from 0", graph.source)


def _warn_of_unknown_jumps(graph: Graph, is_unknown: Mask) -> None:
    if count := int(np.count_nonzero(is_unknown)):
        cause = f"the reference makes {counted(count, 'jump')} of unknown distance, taken as 0"
        warn(f"{cause}; positions after one may be off", graph.source)


def vcf_contigs(axis: Axis) -> Spans:
    """The contigs' names in a VCF, with a warning if they are others."""
    names = [encode(name) for name in axis.contigs]
    if odd := next((name for name in names if contig_name(name) != name), None):
        cause = f"VCF allows no contig to be named {excerpt(odd)}"
        warn(f"{cause}; it is {excerpt(decode(contig_name(odd)))} there", axis.graph.source)
    return Spans.of(map(contig_name, names))
