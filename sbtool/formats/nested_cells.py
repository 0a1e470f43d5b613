"""Cells that hold a list of texts, such as a record's alleles."""

import numpy as np

from sbtool.formats import rows
from sbtool.formats.rows import Cell
from sbtool.graph.arrays import Indices, Spans


def rendered(cells: list[Cell], count: int) -> Spans:
    """The text of each row, which must hold no tab."""
    data = np.frombuffer(rows.render([*cells, rows.literal(b"\t")], count), np.uint8)
    stops = np.flatnonzero(data == ord("\t"))
    return Spans(data, np.concatenate([[0], stops + 1])[:-1], stops)


def joined(
    prefix: bytes,
    texts: Spans,
    offsets: Indices,
    items: Indices,
    separator: bytes = b",",
    missing: bytes = b"",
) -> Cell:
    """Row i lists the texts `items[offsets[i]:offsets[i + 1]]`. An empty list is no value."""
    return rows.steps(prefix, texts, offsets, 2 * items, (b"", b"", b"", b""), separator, missing)
