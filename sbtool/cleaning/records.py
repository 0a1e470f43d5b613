"""Records other than links and paths that name segments: J and C lines, and unknown ones."""

import re
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Mask
from sbtool.gfa._names import NameIndex
from sbtool.graph.flat import Graph


class Attached(NamedTuple):
    rows: Indices  # lines of the document
    segments: Int32s  # per row, the two that it names, or -1
    pinned: Mask  # per segment: named by a J or C line, which merging would make untrue


def attached_records(graph: Graph, read_placements: Indices) -> Attached:
    """A record of unknown type belongs to the segment in its first field."""
    document, names = graph.gfa, graph.names
    letters = set(document.rare_kinds) - set("\0#HPW")
    rows = document.lines_of("".join(letters)) if letters else np.zeros(0, np.int64)
    rows = np.setdiff1d(rows, read_placements, assume_unique=True)
    segments = np.full((len(rows), 2), -1, np.int32)
    pinned = np.zeros(graph.segment_count, bool)
    if len(rows):
        index = NameIndex(graph.name_keys, *names.arrays)
        segments[:, 0] = index.find_all(*document.field(rows, 1).arrays)
        unnamed = np.flatnonzero(segments[:, 0] < 0)
        for row, field in zip(unnamed, document.field(rows[unnamed], 1).tolist(), strict=True):
            if ranged := re.fullmatch(rb"(.+)[,:]\d+-\d+", field):  # as myloasm writes `a` lines
                segments[row, 0] = index.find(ranged[1])
        joins = np.isin(document.kinds[rows], list(b"JC"))
        segments[joins, 1] = index.find_all(*document.field(rows[joins], 3).arrays)
        named = segments[joins]
        pinned[named[named >= 0]] = True
    return Attached(rows, segments, pinned)
