"""Gathers what `choose_reference` needs while a file is read, holding few of its paths."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, offsets_of
from sbtool.errors import warn
from sbtool.gfa import _names, _scan
from sbtool.gfa.blocks import BLOCK_BYTES, is_reused
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.paths import STEPS_FIELD, path_name
from sbtool.gfa.reference import Candidates, choose_reference
from sbtool.gfa.stable_paths import on_stable_sequences
from sbtool.graph.document import Document, parse_header
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import Paths, PathStore, Reference

# Paths that are unlikely to be the reference are held up to this much.
_SPARE_PATH_BYTES = 1 << 24
_NAME_BYTES = 1 << 12
_FIRST_SEGMENT = {"P": rb"(.+?)[+-](?:[,;\t\r\n]|$)", "W": rb"[<>]([^<>\t\r\n]+)"}


class PathsNotHeld(Exception):
    """The reference has paths that were passed over: read the file again, and hold `rows`."""

    def __init__(self, rows: Collection[int]) -> None:
        self.rows = rows


class _Skipped(NamedTuple):
    name: PathName
    first_segment: bytes


class ReferencePicker:
    """While streaming, holds on to just those lines that may turn out to be the reference.

    `also_held` are paths to hold whatever their names; None if the file cannot be read again.
    """

    def __init__(
        self, options: PathOptions, enabled: bool = True, also_held: Collection[int] | None = None
    ) -> None:
        self._options, self._wanted = options, options.reference
        self._enabled, self._also_held = enabled, also_held
        self._samples: list[str] = []  # of the header's RS
        self._first: PathName | None = None
        self._contigs: set[str] = set()  # of the haplotypes so far
        self._first_tags: bytes | None = None
        self._spare = _SPARE_PATH_BYTES
        self._skipped: dict[int, _Skipped] = {}  # by row among all paths
        self._stable: list[Indices] = [np.zeros(0, np.int64)]
        self._stable_names: set[str] = set()
        self._held: list[Bytes] = []
        self.line_numbers: list[int] = []

    def wants(self, line_start: bytes, size: int | None = None) -> bool:
        """Whether to hold the next path. One that is not wanted is counted as passed over."""
        if not self._enabled:
            return False
        name = path_name(line_start)
        if name is None:
            return True  # so that parsing it says what is wrong
        name = name.split_at(self._options.sample_delimiter)
        self._first = self._first or name
        is_generic = name.is_bare and name.whole in self._contigs
        if not name.is_bare:
            self._contigs.add(name.contig)
        row = len(self.line_numbers) + len(self._skipped)
        is_first_genome = not self._wanted and (is_generic or name.assembly == self._first.assembly)
        is_named = any(map(name.answers_to, self._wanted or self._samples[:1]))
        if is_first_genome or is_named or row in (self._also_held or ()):
            return True
        if size is not None and size <= self._spare:
            self._spare -= size
            return True
        kind = chr(line_start[0])
        first = re.match(_FIRST_SEGMENT[kind], line_start.split(b"\t")[STEPS_FIELD[kind]])
        self._skipped[row] = _Skipped(name, first[1] if first else b"")
        return False

    def see(self, block: Document, flags: Bytes, lines_before: int, segments_before: int) -> None:
        if not self._enabled:
            return
        if self._first_tags is None and len(flags):
            self._first_tags = first_tags(block)
        for row in block.lines_of("HPW").tolist():
            line = block.text[block.line_offsets[row] : block.line_offsets[row + 1]]
            if block.kinds[row] == ord("H"):
                self.see_header(parse_header([line.tobytes()]))
            elif self.wants(line[:_NAME_BYTES].tobytes(), len(line)):
                alone = len(line) > BLOCK_BYTES and not is_reused(block.text)
                self._held.append(line if alone else line.copy())
                self.line_numbers.append(lines_before + row + 1)
        self._see_stable_names(block, flags, segments_before)

    def see_header(self, header: dict[str, str]) -> None:
        self._samples = self._samples or header.get("RS", "").split()

    def held_lines(self) -> Document:
        """The path lines that were held. They are given up, to free their memory."""
        held, self._held = self._held, []
        offsets = offsets_of(np.array([len(line) for line in held], np.int64))
        text = held[0] if len(held) == 1 else np.concatenate([np.zeros(0, np.uint8), *held])
        return Document(text, offsets, text[offsets[:-1]])

    def choose(
        self, graph: Graph, held: PathStore, flags: Bytes, index: _names.NameIndex
    ) -> tuple[PathStore, Reference | None]:
        """The held paths with their roles, and the reference. `graph` needs no paths yet."""
        if not self._enabled:
            return held, None
        if document := graph.document:
            self._see_stable_names(document, flags, 0)
            if graph.segment_count and len(held):
                self._first_tags = first_tags(document)
        offered = self._held_candidates(held, flags)
        if self._skipped:
            try:
                everything = self._with_skipped(offered, index)
                return held, choose_reference(self._options, everything, graph)[1]
            except PathsNotHeld:
                if self._also_held is not None:
                    raise
                cause = (
                    "some reference paths were read before they were known to be the reference, "
                )
                cause += (
                    "so strands may not follow them; use --reference, or a file instead of a pipe"
                )
                warn(cause, graph.source)
        names, reference = choose_reference(self._options, offered, graph)
        return held.regrouped(names, held.offsets, held.jumps), reference

    def _see_stable_names(self, block: Document, flags: Bytes, segments_before: int) -> None:
        if self._wanted and np.bitwise_or.reduce(flags) & _scan.FLAG_HAS_RANK:
            named, found = on_stable_sequences(block.segment_tags, self._wanted)
            self._stable.append(segments_before + np.flatnonzero(named))
            self._stable_names |= found

    def _held_candidates(self, held: PathStore, flags: Bytes) -> Candidates:
        if self._wanted:
            stable = np.concatenate(self._stable)
        else:
            stable = np.flatnonzero(flags & _scan.FLAG_RANK_ZERO)
        return Candidates(
            names=held.names,
            first_segments=first_segments(held),
            take=held.take,
            samples=self._samples,
            first_tags=self._first_tags or b"",
            stable_segments=stable,
            stable_names=self._stable_names,
        )

    def _with_skipped(self, held: Candidates, index: _names.NameIndex) -> Candidates:
        """Skipped paths take their places, and asking for their steps raises PathsNotHeld."""
        skipped = self._skipped
        count = len(held.names) + len(skipped)
        held_rows = np.delete(np.arange(count), list(skipped))
        held_names = iter(held.names)
        names = [skipped[row].name if row in skipped else next(held_names) for row in range(count)]
        firsts = np.empty(count, np.int32)
        firsts[held_rows] = held.first_segments
        firsts[list(skipped)] = [index.find(path.first_segment) for path in skipped.values()]

        def take(rows: Sequence[int]) -> Paths:
            if not skipped.keys().isdisjoint(rows):
                raise PathsNotHeld({*rows, *(self._also_held or ())})
            return held.take(np.searchsorted(held_rows, rows).tolist())

        return replace(held, names=names, first_segments=firsts, take=take)


def first_tags(lines: Document) -> bytes:
    return lines.lines(np.argmax(lines.kinds == ord("S"), keepdims=True), first_field=3)[0]


def first_segments(paths: PathStore) -> Int32s:
    bounds = zip(paths.offsets[:-1].tolist(), paths.offsets[1:].tolist(), strict=True)
    firsts = [paths.read_steps(at, at + 1)[0] >> 1 if at < stop else -1 for at, stop in bounds]
    return np.array(firsts, np.int32)
