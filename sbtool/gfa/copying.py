"""Writes the lines that a graph was read from, with the steps that were cut out put back."""

import io
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from sbtool._arrays import Spans
from sbtool.gfa.path_writing import write_path_lines
from sbtool.gfa.paths import Frames
from sbtool.graph.document import Document
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.io.spill import release_pages

_LINES_AT_ONCE = 1 << 20
_BYTES_AT_ONCE = 1 << 22


def copy_lines(out: Writable, graph: Graph, threads: int) -> None:
    """Every record and tag, in the order read, without blank lines or trailing white space."""
    document = graph.gfa
    frames = Frames.of(document) if len(document.cut_lines) else None
    for lines, paths in _runs(document):
        if paths and frames:
            write_path_lines(
                out, graph.names, graph.paths, frames.take(paths), threads, paths.start
            )
            continue
        for first in range(lines.start, lines.stop, _LINES_AT_ONCE):
            kinds = document.kinds[first : min(first + _LINES_AT_ONCE, lines.stop)]
            rows.write_lines(out, document.lines(first + np.flatnonzero(kinds)), threads)


def copied_text(graph: Graph) -> bytes:
    copy_lines(text := io.BytesIO(), graph, 1)
    return text.getvalue()


def copy_with_tags(
    out: Writable,
    graph: Graph,
    document: Document,
    tags: Callable[[slice], list[Cell]],
    threads: int,
) -> None:
    """A document of the graph byte for byte, with the `tags` of some segments after their lines."""
    size = len(document.text) - (not document.final_newline)
    segment_lines = document.lines_of("S")
    ends = document.lines(segment_lines).stops
    frames = _untrimmed_frames(document, size) if len(document.cut_lines) else None

    def copy_segments(start: int, first: int, stop: int) -> None:
        up_to_tags = Spans.from_offsets(document.text, np.append(start, ends[first:stop]))

        def cells(block: slice) -> list[Cell]:
            own = slice(first + block.start, first + block.stop)
            return [rows.text(b"", up_to_tags.take(block)), *tags(own)]

        rows.write_rows(out, stop - first, cells, threads, up_to_tags.sizes)

    for lines, paths in _runs(document):
        if paths and frames:
            own = frames.take(paths)
            write_path_lines(out, graph.names, graph.paths, own, threads, paths.start, line_end="")
            continue
        start, end = np.minimum(document.line_offsets[[lines.start, lines.stop]], size).tolist()
        first, stop = np.searchsorted(segment_lines, (lines.start, lines.stop)).tolist()
        copy_segments(start, first, stop)
        for at in range(ends[stop - 1] if stop > first else start, end, _BYTES_AT_ONCE):
            out.write(document.text[at : min(at + _BYTES_AT_ONCE, end)].data)
            release_pages()


def _untrimmed_frames(document: Document, size: int) -> Frames:
    before, after = Frames.of(document)
    line_ends = np.minimum(document.line_offsets[document.lines_of("PW") + 1], size)
    return Frames(before, Spans(after.data, after.starts, line_ends))


def _runs(document: Document) -> Iterator[tuple[slice, slice | None]]:
    """Runs of lines that are all cut, each with its paths, and between them runs that are whole."""
    cut = set(document.cut_lines.tolist())
    path_lines = document.lines_of("PW") if cut else document.cut_lines
    changes = cut ^ {row + 1 for row in cut}
    for start, stop in pairwise(sorted({0, len(document.kinds), *changes})):
        first = int(np.searchsorted(path_lines, start))
        yield slice(start, stop), slice(first, first + stop - start) if start in cut else None
