"""Cells that hold a list of texts, such as a record's alleles."""

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Spans, decode
from sbtool.io import rows
from sbtool.io.rows import Cell


def rendered(cells: list[Cell], count: int, end: bytes = b"\t") -> Spans:
    """The text of each row, which must not hold the byte `end`."""
    data = np.frombuffer(rows.render([*cells, rows.literal(end)], count), np.uint8)
    stops = np.flatnonzero(data == end[0])
    return Spans(data, np.concatenate([[0], stops + 1])[:-1], stops)


def row_texts(cells: list[Cell], count: int) -> NDArray[np.object_]:
    """The text of each row as a `str`. It must not hold a newline."""
    text = rows.render([*cells, rows.literal(b"\n")], count)
    return np.array(decode(bytes(text)).split("\n")[:-1], object)


def joined(
    prefix: bytes,
    texts: Spans,
    offsets: Indices,
    items: Indices,
    separator: bytes = b",",
    missing: bytes = b"",
) -> Cell:
    """Row i lists the texts `items[offsets[i]:offsets[i + 1]]`. An empty list is no value."""
    listed, bare = 2 * items[offsets[0] : offsets[-1]], (b"", b"", b"", b"")
    return rows.steps(prefix, texts, offsets - offsets[0], listed, bare, separator, missing)
