"""Plain directed graphs as GFA 1: from a file with an edge to a line, or from edges in memory."""

import re
from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sbtool.errors import InputError, UsageError, excerpt, warn
from sbtool.formats.gfa.translation import Translation
from sbtool.graph.arrays import encode

_GFA_RECORDS = {bytes([letter]) for letter in b"HSLJCPWE"}
_HEADINGS = ([b"source", b"target"], [b"from", b"to"])
_SEPARATORS = bytes.maketrans(b",;", b"  ")


def _rows(lines: list[bytes]) -> list[tuple[int, list[bytes]]]:
    """The number and words of each line, less comments and a spreadsheet's headings and quotes."""
    rows = [
        (number, words)
        for number, line in enumerate(lines, 1)
        if (words := line.translate(_SEPARATORS, b'"').split()) and words[0][0] not in b"#%"
    ]
    has_headings = rows and [word.lower() for word in rows[0][1][:2]] in _HEADINGS
    return rows[1:] if has_headings else rows


def _is_edge(words: list[bytes]) -> bool:
    """Two names, and maybe a weight or NetworkX's empty attributes."""
    return len(words) == 2 or (len(words) == 3 and bool(re.fullmatch(rb"[-+.\de]+|{}", words[2])))


def is_edge_list(head: bytes) -> bool:
    """Strictly, so that prose and damaged GFA are not taken for one."""
    rows = [words for _, words in _rows(head.split(b"\n"))[:200]]
    counted = bool(rows) and len(rows[0]) == 1 and rows[0][0].isdigit()
    edges = [words for words in rows[counted:] if _is_edge(words)]
    if not edges or b"\0" in head or 2 * len(edges) <= len(rows) - counted:
        return False
    names = [name for words in edges for name in words[:2]]
    if all(name.isdigit() for name in names):
        return True
    return len(set(names)) < len(names) and not {words[0] for words in edges} <= _GFA_RECORDS


def translate(text: bytes, file: str) -> Translation:
    """The paper's program puts the number of vertices on the first line; CLSD has edges alone."""
    rows = _rows(text.split(b"\n"))
    if len(rows[0][1]) == 1 and rows[0][1][0].isdigit():
        del rows[0]
    elif rows[0][1][0].isdigit() and rows[0][1][1:] == [b"%d" % (len(rows) - 1)]:
        cause = "this is read as an edge; if it counts the vertices and edges, keep only the first"
        warn(cause, file, rows[0][0])
    first_seen: dict[bytes, int] = {}
    for number, words in rows:
        if not _is_edge(words):
            cause = (
                f"an edge list has two names to a line, but this reads {excerpt(b' '.join(words))}"
            )
            raise InputError(cause, file, number)
        first_seen.setdefault(words[0], number)
        first_seen.setdefault(words[1], number)
    lines = [b"S\t%s\t*\n" % name for name in first_seen]
    lines += [b"L\t%s\t+\t%s\t+\t*\n" % (words[0], words[1]) for _, words in rows]
    return Translation(
        b"".join(lines), array("q", [*first_seen.values(), *(row[0] for row in rows)])
    )


def gfa_from_edges(
    edges: Iterable[Iterable[object]], sequences: Mapping[Any, str], overlap: int
) -> bytes:
    if not isinstance(overlap, int | np.integer) or not 0 <= overlap < 2**31:
        raise UsageError(f"overlap must be a whole number from 0 to 2^31 - 1, not {overlap!r}")
    segments = {str(name): str(sequence) for name, sequence in sequences.items()}
    links = []
    # A pandas table would iterate as its headings.
    for edge in np.asarray(edges) if hasattr(edges, "columns") else edges:
        fields = (
            list(map(str, edge)) if isinstance(edge, Iterable) and not isinstance(edge, str) else []
        )
        fields = [fields[0], "+", fields[1], "+"] if len(fields) == 2 else fields
        if len(fields) != 4 or not {fields[1], fields[3]} <= {"+", "-"}:
            raise UsageError(f"an edge is (a, b) or (a, '+', b, '-'), not {excerpt(repr(edge))}")
        segments.setdefault(fields[0], "*")
        segments.setdefault(fields[2], "*")
        links.append("\t".join(["L", *fields, f"{overlap}M\n"]))
    for name, sequence in segments.items():
        if not name or re.search("[\t\r\n\ud800-\udc7f\udd00-\udfff]", name):
            raise UsageError(f"a name must be text without tabs or newlines, not {excerpt(name)}")
        if not re.fullmatch(r"\*|[A-Za-z=.]*", sequence):
            raise UsageError(f"the sequence of {excerpt(name)} must be letters, or *")
    lines = (f"S\t{name}\t{sequence}\n" for name, sequence in segments.items())
    return encode("".join(["H\tVN:Z:1.0\n", *lines, *links]))
