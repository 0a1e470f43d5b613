"""Keeps a file's text and paths, in memory that does not grow with either."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, offsets_of
from sbtool._threads import ordered_map
from sbtool.errors import InputError
from sbtool.gfa import _names
from sbtool.gfa.paths import explain_step, parse_paths, split_path_lines
from sbtool.graph.document import Document
from sbtool.graph.paths import Paths, PathStore, PathWriter
from sbtool.io.progress import progress
from sbtool.io.spill import MAX_IN_MEMORY, Spill, release_pages

LONG_STEPS = 1 << 16  # bytes; longer lists of steps are cut out of the text
_TEXT_PER_BATCH = 1 << 22
# Cut steps wait in files of this size, so that their room is freed as they are parsed.
_BYTES_PER_SPILL = 1 << 30
TEXT_ROOM = 12  # text is read again and again, so more of it stays in memory


class Cut(NamedTuple):
    """The steps of a long path line, which are `text[start:stop]` of its block."""

    row: int
    start: int
    stop: int
    numbers: Int32s | None  # `2 * name + strand`, if all names are small numbers


class _Waiting(NamedTuple):
    """A cut path until all segments are known: its `numbers`, or else its whole line."""

    spill: Spill
    start: int
    stop: int
    are_numbers: bool


def long_paths(block: Document) -> list[Cut]:
    """Any thread may call this."""
    rows = block.lines_of("PW")
    rows = rows[block.line_offsets[rows + 1] - block.line_offsets[rows] > LONG_STEPS]
    cuts = []
    for row, (before, steps, _) in zip(rows.tolist(), split_path_lines(block, rows), strict=True):
        if len(steps) > LONG_STEPS:
            start = int(block.line_offsets[row]) + len(before)
            numbers = _names.step_numbers(steps, before.startswith(b"W"))
            cuts.append(Cut(row, start, start + len(steps), numbers))
    return cuts


class Keeper:
    """Takes the blocks of a file in order. `cuts_paths` is false to keep every byte."""

    def __init__(self, cuts_paths: bool = True, file_size: int = 0) -> None:
        self.cuts_paths = cuts_paths
        # Text that is going to end up on disk need not fill the memory first.
        is_large = file_size > 2 * TEXT_ROOM * MAX_IN_MEMORY
        self._text, self._steps = Spill(1 if is_large else TEXT_ROOM), Spill()
        self._line_offsets = Spill(1 if is_large else TEXT_ROOM)
        self._line_offsets.write(np.zeros(1, np.int64).data)
        self._waiting: dict[int, _Waiting] = {}  # by the row of the line

    def add(self, block: Document, cuts: list[Cut]) -> None:
        offsets, lines_before = block.line_offsets, self._line_offsets.size // 8 - 1
        at, row = int(offsets[0]), 0  # the text and the lines before these are kept
        for cut in cuts:
            self._line_offsets.write((offsets[row + 1 : cut.row + 1] + self._text.size - at).data)
            self._text.write(block.text[at : cut.start].data)
            self._text.write(b"*")
            line = block.text[offsets[cut.row] : offsets[cut.row + 1]]
            self._waiting[lines_before + cut.row] = self._set_aside(line, cut.numbers)
            at, row = cut.stop, cut.row
        self._line_offsets.write((offsets[row + 1 :] + (self._text.size - at)).data)
        self._text.write(block.text[at : offsets[-1]].data)

    def document(self, kinds: Bytes) -> Document:
        cut_lines = np.array(list(self._waiting), np.int64)
        line_offsets = self._line_offsets.mapped().view(np.int64)
        return Document(self._text.mapped(), line_offsets, kinds, cut_lines=cut_lines)

    def paths(
        self, document: Document, index: _names.NameIndex, file: str, threads: int
    ) -> PathStore:
        """All paths, cut or not. Call it once: the cut ones are given up as it goes."""
        del self._steps

        def parse(rows: Indices) -> Paths:
            line_numbers = (rows + 1).tolist()
            if (waiting := self._waiting.pop(int(rows[0]), None)) is None:
                return parse_paths(document, rows, line_numbers, index, file, 1)
            held = waiting.spill.read(waiting.start, waiting.stop)
            if not waiting.are_numbers:
                line = Document(held, np.array([0, len(held)]), held[:1])
                return parse_paths(line, np.arange(1), line_numbers, index, file, 1)
            named = parse_paths(document, rows, line_numbers, index, file, 1)
            steps = held.view(np.int32)
            if (unknown := index.resolve_numbers(steps)) is not None:
                raise InputError(explain_step(b">" + unknown, True), file, line_numbers[0])
            return replace(named, offsets=np.array([0, len(steps)]), steps=steps)

        writer, rows = PathWriter(), document.lines_of("PW")
        with progress("reading paths", len(rows), " paths") as advance:
            for batch in ordered_map(parse, _batches(document, rows), threads):
                writer.add(batch)
                release_pages()
                advance(len(batch))
        return writer.finish()

    def _set_aside(self, line: Bytes, numbers: Int32s | None) -> _Waiting:
        if self._steps.size > _BYTES_PER_SPILL:
            self._steps = Spill()
        self._steps.write(bytes(-self._steps.size % 4))  # numbers must be aligned
        start = self._steps.size
        self._steps.write(line.data if numbers is None else numbers.data)
        return _Waiting(self._steps, start, self._steps.size, numbers is not None)


def _batches(document: Document, rows: Indices) -> Iterator[Indices]:
    """The rows of path lines, a few at a time. A cut one comes alone."""
    sizes = document.line_offsets[rows + 1] - document.line_offsets[rows]
    by_size = np.flatnonzero(np.diff(offsets_of(sizes)[:-1] // _TEXT_PER_BATCH)) + 1
    cut = np.searchsorted(rows, document.cut_lines)
    bounds = sorted({0, len(rows), *by_size.tolist(), *cut.tolist(), *(cut + 1).tolist()})
    return (rows[start:stop] for start, stop in pairwise(bounds))
