"""Makes a graph of the lines and the pieces of paths that a region keeps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, encode
from sbtool.errors import counted, excerpt, warn
from sbtool.gfa.paths import path_name
from sbtool.gfa.reader import graph_of_lines
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import Paths, PathStore, PathWriter, Reference
from sbtool.io.inputs import Input
from sbtool.io.spill import Spill


class Piece(NamedTuple):
    """A longest stretch of a path that stays in the region and makes no jump."""

    path: int
    steps: slice  # of that path
    vertices: Int32s  # of the cut graph
    start: int  # on its own contig
    end: int
    is_doubtful: bool  # see `Axis`


class Visits(NamedTuple):
    """The steps of some paths that are on kept segments."""

    steps: Int64s  # ascending
    vertices: Int32s  # of the cut graph

    def piece_bounds(self, paths: PathStore) -> Indices:
        """Where each piece begins among these steps, and where the last ends."""
        is_bound = np.append(np.diff(self.steps, prepend=-2) > 1, True)
        for breaks in (paths.offsets, paths.jumps):
            is_bound[self.steps.searchsorted(breaks)] = True
        return np.flatnonzero(is_bound)

    def pieces(
        self, paths: PathStore, bounds: Indices, starts: Int64s, ends: Int64s, is_doubtful: Mask
    ) -> Iterator[Piece]:
        firsts = self.steps[bounds[:-1]]
        owners = paths.owners_of(firsts)
        for piece, path in enumerate(owners.tolist()):
            own = self.vertices[bounds[piece] : bounds[piece + 1]]
            first = int(firsts[piece] - paths.offsets[path])
            place = max(int(starts[piece]), 0), max(int(ends[piece]), 0)
            yield Piece(path, slice(first, first + len(own)), own, *place, bool(is_doubtful[path]))


@dataclass(frozen=True, eq=False)
class Part:
    """What a region keeps of a graph. Of `paths` and the reference's, no step is read."""

    text: Spill  # its lines but for the paths
    other_lines: int  # of the whole graph, of types that no region has
    paths: PathStore
    frame_of: Callable[[int], tuple[bytes, bytes]]  # the text around a path's steps
    pieces: Iterable[Piece]  # those of the reference first
    reference: Reference | None
    stable_pieces: Iterable[Piece]  # of rGFA's reference, which has no lines
    source: str | None
    inputs: Sequence[Input]


def graph_of_part(part: Part, threads: int, keeps_samples: bool, warns: bool) -> Graph:
    """The reference's paths come first, so that they are the reference of the written graph too.

    `keeps_samples` adds an empty path for each haplotype that is absent, to keep its genotypes.
    `warns` is off for a margin, since the region itself has been warned of.
    """
    if warns and part.other_lines:
        others = counted(part.other_lines, "line")
        warn(f"the region leaves out {others} of types that cannot be cut", part.source)
    lines = _PathLines(part)
    for piece in part.pieces:
        lines.add(piece)
    reference_count = lines.reference_count
    if warns and lines.doubtful:
        first = excerpt(part.paths.names[min(lines.doubtful)].name)
        cause = f"positions may be off on {counted(len(lines.doubtful), 'path')}, such as {first}"
        warn(f"{cause}: a jump has no distance, or a name's range does not fit", part.source)
    if keeps_samples:
        lines.add_absent_haplotypes()
    cut = graph_of_lines(part.text, lines.writer.finish(), part.source or "the graph", threads)
    cut = replace(cut, inputs=part.inputs)
    if part.reference is None:
        return cut
    if part.reference.rows:
        paths = cut.paths.between(0, reference_count)
    else:
        pieces, whole = list(part.stable_pieces), part.reference.paths
        names = [whole.names[piece.path]._replace(start=piece.start) for piece in pieces]
        paths = replace(Paths.of([piece.vertices for piece in pieces]), names=names)
    # A guess has been warned of, when the region was looked for.
    rows = list(range(reference_count))
    return cut.with_paths(
        cut.paths, replace(part.reference, paths=paths, rows=rows, is_guess=False)
    )


class _PathLines:
    def __init__(self, part: Part) -> None:
        self._part, self._present = part, set[tuple[str, str]]()
        self._reference_rows = set(part.reference.rows if part.reference else ())
        self.writer, self.reference_count = PathWriter(), 0
        self.doubtful: set[int] = set()  # but for the reference, which has been warned of

    def add(self, piece: Piece) -> None:
        paths, row = self._part.paths, piece.path
        name, (before, after) = paths.names[row], self._part.frame_of(row)
        if len(piece.vertices) < (step_count := int(paths.offsets[row + 1] - paths.offsets[row])):
            before, after = _frame(before, after, name, piece, step_count)
            renamed = path_name(before)
            assert renamed is not None
            name = name.renamed_as(renamed)
        self._write(before, after, name, piece.vertices)
        self.reference_count += row in self._reference_rows
        if piece.is_doubtful and row not in self._reference_rows:
            self.doubtful.add(row)

    def add_absent_haplotypes(self) -> None:
        for row, name in enumerate(self._part.paths.names):
            is_sample = name.role is Role.HAPLOTYPE and row not in self._reference_rows
            if is_sample and name.assembly not in self._present:
                self._write(self._part.frame_of(row)[0], b"", name, np.zeros(0, np.int32))

    def _write(self, before: bytes, after: bytes, name: PathName, vertices: Int32s) -> None:
        self._part.text.write(before + b"*" + after + b"\n")
        self.writer.add(Paths([name], np.array([0, len(vertices)]), vertices))
        self._present.add(name.assembly)


def _frame(
    before: bytes, after: bytes, name: PathName, piece: Piece, step_count: int
) -> tuple[bytes, bytes]:
    """The text around a piece's steps. Its range counts from 0, as a W line's does."""
    fields = [field for field in after.split(b"\t")[1:] if not field.startswith(b"LN:")]
    if before.startswith(b"W"):
        head = [*before.split(b"\t")[:4], b"%d" % piece.start, b"%d" % piece.end]
    else:
        stem = name.whole if name.has_subrange else name.name
        head = [b"P", encode(f"{stem}:{piece.start}-{piece.end}")]
        overlaps = fields[0].split(b",") if fields else []
        own = overlaps[piece.steps.start : piece.steps.stop - 1] * (len(overlaps) == step_count - 1)
        fields[:1] = [b",".join(own) or b"*"]
    return b"\t".join([*head, b""]), b"\t".join([b"", *fields])
