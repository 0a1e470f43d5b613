"""The SNP distances of a joint run, as a heat map."""

import base64
import struct
import zlib

import numpy as np

from sbtool._arrays import Bytes, Int64s
from sbtool.cohort.distances import NOT_COMPARED, Distances
from sbtool.report.distance_colours import are_dark, colours_of
from sbtool.report.section import Section
from sbtool.report.text import printable

_MAX_NUMBERED = 30  # more samples get small cells, without numbers
_LONGEST_LABEL = 24
_LEGEND = np.array([0, 1, 3, 10, 30, 100, 1_000, 10_000, 100_000, NOT_COMPARED])


def distances_section(distances: Distances) -> Section:
    order = _clustered(distances.counts)
    counts, names = distances.counts[np.ix_(order, order)], [distances.names[i] for i in order]
    colours, numbered = colours_of(counts), len(order) <= _MAX_NUMBERED
    labels = [_label(name) for name in names]
    cells = [
        (row, column, _written(count), are_dark(colours[row, column]))
        for (row, column), count in np.ndenumerate(counts if numbered else counts[:0])
    ]
    legend = [
        (_written(count), colour.tobytes().hex(), are_dark(colour))
        for count, colour in zip(_LEGEND, colours_of(_LEGEND), strict=True)
    ]
    values = {
        "samples": [(printable(name), label) for name, label in zip(names, labels, strict=True)],
        "legend": legend,
        "margin": 12 + 7 * max(map(len, labels)),
        "width": 14 + 7 * max(len(_written(counts.max())), 3) if numbered else 12,
        "height": 24 if numbered else 12,
        "cells": cells,
        "image": base64.b64encode(_png(colours)).decode(),
    }
    return Section(template="distances.html", values=values, warnings=[])


def _clustered(counts: Int64s) -> list[int]:
    """Each next sample is the nearest to any so far, which keeps every cluster together."""
    lengths = np.where(counts == NOT_COMPARED, counts.max() + 1, counts).astype(float)
    order, nearest = [0], lengths[0].copy()
    while len(order) < len(counts):
        nearest[order] = np.inf
        order.append(int(nearest.argmin()))
        nearest = np.minimum(nearest, lengths[order[-1]])
    return order


def _label(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _written(count: int | np.int64) -> str:
    return "." if count == NOT_COMPARED else f"{count:,}"


def _png(pixels: Bytes) -> bytes:
    """A pixel for each pair keeps the page small with a thousand samples."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = struct.pack(">IIBBBBB", len(pixels), len(pixels), 8, 2, 0, 0, 0)  # 8-bit RGB
    lines = b"".join(b"\0" + row.tobytes() for row in pixels)
    chunks = chunk(b"IHDR", header), chunk(b"IDAT", zlib.compress(lines)), chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)
