"""Writes any table from columns, without a Python object per row.

A row is a list of cells. Each cell writes its `prefix` and then its value, or, where it has no
value, `missing` in place of both. A row or vertex below 0, a NaN and NO_NUMBER are no value.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Indices, Spans, offsets_of
from sbtool._threads import ordered_map
from sbtool.io import _rows
from sbtool.io._rows import Cell as Cell
from sbtool.io._rows import render as render
from sbtool.io.progress import progress
from sbtool.io.spill import release_pages

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

NO_NUMBER = -(2**63)

# What comes before a vertex's name on each strand, and then what comes after it.
Style = tuple[bytes, bytes, bytes, bytes]
SIGNED: Style = (b"", b"", b"+", b"-")
ARROWED: Style = (b">", b"<", b"", b"")
TABBED: Style = (b"", b"", b"\t+", b"\t-")

_ROWS_PER_BLOCK = 1 << 15
_BYTES_PER_BLOCK = 1 << 22
_NOTHING = np.zeros(0, np.int64)
_NO_SPANS = Spans(np.zeros(0, np.uint8), _NOTHING, _NOTHING)


class Writable(Protocol):
    def write(self, data: "ReadableBuffer", /) -> object: ...


def write_rows(
    out: Writable,
    count: int,
    cells: Callable[[slice], list[Cell]],
    threads: int = 1,
    sizes: Indices | None = None,
) -> None:
    """Write `count` rows, asking `cells` for a block of them at a time.

    Give the rows' rough `sizes` in bytes where they can be long, to keep blocks small.
    """
    write_blocks(out, blocks_of(count, sizes), cells, threads)


def write_blocks(
    out: Writable, blocks: list[slice], cells: Callable[[slice], list[Cell]], threads: int
) -> None:
    rendered = ordered_map(lambda b: render(cells(b), b.stop - b.start), blocks, threads)
    with progress("writing", blocks[-1].stop if blocks else 0, " rows") as advance:
        for lines, block in zip(rendered, blocks, strict=True):
            out.write(lines)
            release_pages()
            advance(block.stop - block.start)


def blocks_of(count: int, sizes: Indices | None = None) -> list[slice]:
    """Ranges of rows that are few enough to work on at once, by their `sizes` too."""
    cuts = set(range(0, count, _ROWS_PER_BLOCK))
    if sizes is not None:
        ends = offsets_of(sizes)
        cuts.update(np.searchsorted(ends, range(0, ends[-1], _BYTES_PER_BLOCK)).tolist())
    return [slice(*pair) for pair in pairwise(sorted(cuts | {count}))]


def write_lines(out: Writable, lines: Spans, threads: int = 1) -> None:
    """Write each span as a line."""

    def cells(block: slice) -> list[Cell]:
        return [text(b"", lines.take(block)), literal(b"\n")]

    write_rows(out, len(lines), cells, threads, lines.sizes)


def literal(prefix: bytes) -> Cell:
    return _cell("literal", prefix, b"", _NOTHING)


def integer(prefix: bytes, values: NDArray[Any], missing: bytes = b"") -> Cell:
    return _cell("integer", prefix, missing, values)


def count(prefix: bytes, values: Indices, missing: bytes = b"") -> Cell:
    """A whole number that has no value where it is negative."""
    return integer(prefix, np.where(values < 0, np.int64(NO_NUMBER), values), missing)


def decimal(prefix: bytes, values: Floats, missing: bytes = b"") -> Cell:
    """A number with up to four decimals."""
    return _cell("decimal", prefix, missing, np.nan_to_num(_scaled(values), nan=NO_NUMBER))


def as_decimal(values: Floats) -> Floats:
    """Rounded as `decimal` writes them."""
    return _scaled(values) / 10_000


def _scaled(values: Floats) -> Floats:
    return np.rint(np.clip(values, -9e14, 9e14) * 10_000)


def text(prefix: bytes, spans: Spans, rows: Indices | None = None, missing: bytes = b"") -> Cell:
    """The given rows of `spans`, or all of them."""
    return _cell("text", prefix, missing, np.arange(len(spans)) if rows is None else rows, spans)


def choice(prefix: bytes, words: Sequence[str], rows: NDArray[Any], missing: bytes = b"") -> Cell:
    return text(prefix, Spans.of(word.encode() for word in words), rows, missing)


def vertex(
    prefix: bytes, names: Spans, vertices: Indices, style: Style, missing: bytes = b""
) -> Cell:
    return _cell("vertex", prefix, missing, vertices, names, style)


def steps(
    prefix: bytes,
    names: Spans,
    offsets: Indices,
    vertices: Indices,
    style: Style,
    separator: bytes,
    missing: bytes = b"",
) -> Cell:
    """Row i lists `vertices[offsets[i]:offsets[i + 1]]`. An empty list is no value."""
    used = vertices[offsets[0] : offsets[-1]]
    return _cell("steps", prefix, missing, used, names, style, separator, offsets - offsets[0])


def _cell(
    kind: str,
    prefix: bytes,
    missing: bytes,
    values: NDArray[Any],
    spans: Spans = _NO_SPANS,
    style: Style = SIGNED,
    separator: bytes = b"",
    offsets: Indices = _NOTHING,
) -> Cell:
    return Cell(
        _rows.KINDS[kind],
        (prefix, missing, *style, separator),
        np.ascontiguousarray(values, np.int64),
        np.ascontiguousarray(offsets, np.int64),
        spans.data,
        spans.starts,
        spans.stops,
    )
