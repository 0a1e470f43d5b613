"""Problems that lie within one line."""

import json
import re
import string

import numpy as np

from sbtool._arrays import Bytes, Indices
from sbtool.errors import excerpt
from sbtool.gfa import _scan
from sbtool.gfa.blocks import BLOCK_BYTES
from sbtool.gfa.fields import is_star
from sbtool.gfa.reader import KNOWN_RECORDS, READ_PLACEMENT
from sbtool.gfa.scanning import explain_fault
from sbtool.gfa.validation import _screen
from sbtool.gfa.validation.problems import Problem, Problems, error, warning
from sbtool.graph.document import Document, tag_numbers, tag_values

_FIRST_TAG = {"H": 1, "S": 3, "L": 6, "J": 6, "C": 7, "P": 4, "W": 7}
_NUMBER = rb"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?"
_VALUES = {
    b"A": rb"[!-~]",
    b"i": rb"[-+]?[0-9]+",
    b"f": _NUMBER,
    b"Z": rb"[^\0-\x1f]*",
    b"J": rb"[ -~]+",
    b"H": rb"[0-9A-F]+",
    b"B": rb"[cCsSiI](,[-+]?[0-9]+)+|f(," + _NUMBER + rb")+",
}
CIGAR = rb"\*|([0-9]+[MIDNSHPX=])+"
_CIGAR_BYTES = b"0123456789MIDNSHPX=* \r"
_ENDS = rb"[^\t]+\t[+-]\t[^\t]+\t[+-]\t"
_JOINS = {
    "J": (_ENDS + rb"(\*|[-+]?[0-9]+)", "a distance (or *)"),
    "C": (_ENDS + rb"[0-9]+\t(" + CIGAR + rb")", "a position and an overlap (or *)"),
}
_VERSION_NEEDED = {"W": "1.1", "J": "1.2"}


def scanner_faults(text: Bytes, line_offsets: Indices) -> list[tuple[int, str]]:
    """The index and fault of each line that the reader would stop at. `text` is padded."""
    scanner, faults, row = _scan.Scanner(), [], 0
    while row < len(line_offsets) - 1:
        start = int(line_offsets[row])
        last = min(int(np.searchsorted(line_offsets, start + BLOCK_BYTES)), len(line_offsets) - 1)
        fault = scanner.scan(text, start, int(line_offsets[last]))
        row += len(scanner.columns["kinds"])
        if fault:
            faults.append((row, fault))
            row += 1
    return faults


def fault_problem(lines: Document, row: int, fault: str) -> Problem:
    start = lines.line_offsets[row]
    return error(row, explain_fault(fault, lines.text[start : start + 200].tobytes()))


def line_problems(text: Document) -> Problems:
    known = np.isin(text.kinds, list(KNOWN_RECORDS))
    if not known.all() and not len(text.lines_of("S")):
        yield error(int(known.argmin()), "this is not GFA: it has no segments, only other text")
    for row in np.flatnonzero(~known & (text.kinds != ord(READ_PLACEMENT))).tolist():
        yield warning(row, f"GFA 1 has no record type {chr(text.kinds[row])}")
    records = np.flatnonzero(known & (text.kinds > ord("#")))
    for row in records[text.text[text.lines(records).stops] == ord("\t")].tolist():
        yield warning(row, "the line ends with a tab")
    yield from _version_problems(text)
    yield from _segment_problems(text)
    rows = text.lines_of("L")
    for row in rows[_screen.has_other_bytes(*text.field(rows, 5).arrays, _CIGAR_BYTES)].tolist():
        yield warning(row, "the overlap is in miniasm's old form; other tools want a CIGAR")
    for kind, (pattern, rest) in _JOINS.items():
        rows = text.lines_of(kind)
        for row, line in zip(rows.tolist(), text.lines(rows).tolist(), strict=True):
            if not re.match(pattern + rb"(\t|\Z)", line[2:]):
                yield error(
                    row, f"a {kind} line needs two segments, each with its strand, and {rest}"
                )
    for kind, field in _FIRST_TAG.items():
        rows = text.lines_of(kind)
        tags = text.lines(rows, field)
        for index in np.flatnonzero(_screen.has_unusual_tags(*tags.arrays)):
            yield from tag_problems(rows[index], tags[index])


def tag_problems(row: int, tags: bytes) -> Problems:
    seen = set()
    for tag in tags.split(b"\t")[1:]:
        if not (parts := re.fullmatch(rb"([A-Za-z][A-Za-z0-9]):(.):(.*)", tag, re.DOTALL)):
            yield error(row, f"{excerpt(tag)} is not a tag, such as LN:i:12")
            continue
        name, kind, value = parts.groups()
        if name in seen:
            yield error(row, f"the tag {name.decode()} is given twice")
        seen.add(name)
        if kind not in _VALUES and kind.swapcase() in _VALUES:
            yield warning(row, f"the type of {excerpt(tag)} should be {kind.swapcase().decode()}")
        elif kind not in _VALUES:
            yield error(row, f"the type of {excerpt(tag)} is none of A, i, f, Z, J, H and B")
        elif not re.fullmatch(_VALUES[kind], value) or (kind == b"J" and not _is_json(value)):
            yield error(row, f"the value of {excerpt(tag)} does not fit its type")
        elif not value or not value.isascii() or b"\x7f" in value:
            yield warning(
                row, f"the value of {excerpt(tag)} should be printable ASCII, and not empty"
            )


def _is_json(text: bytes) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _version_problems(text: Document) -> Problems:
    rows = text.lines_of("H")
    versions = tag_values(text.lines(rows, 1), "VN")
    for index in np.flatnonzero(versions.starts):
        version = versions[index].decode(errors="replace")
        if version not in ("1.0", "1.1", "1.2"):
            yield warning(rows[index], f"the version {excerpt(version)} is not 1.0, 1.1 or 1.2")
            continue
        for kind, needed in _VERSION_NEEDED.items():
            if version < needed and len(text.lines_of(kind)):
                yield warning(rows[index], f"{kind} lines need version {needed}, not {version}")


def _segment_problems(text: Document) -> Problems:
    rows = text.lines_of("S")
    names, sequences = text.field(rows, 1), text.field(rows, 2)
    odd = _screen.has_other_bytes(*names.arrays, bytes(range(33, 127)).translate(None, b",;<>"))
    for index in np.flatnonzero(odd | np.isin(names.data[names.starts], list(b"*="))):
        if not re.fullmatch(rb"(?!.*[+-][,;])[!-)+-;?-~][!-;=?-~]*", names[index]):
            yield warning(rows[index], f"other tools may refuse the name {excerpt(names[index])}")
    absent = is_star(sequences)
    letters = string.ascii_letters.encode() + b"=."
    for index in np.flatnonzero(_screen.has_other_bytes(*sequences.arrays, letters) & ~absent):
        if other := sequences[index].translate(None, letters + b" \r"):
            yield error(
                rows[index], f"the sequence holds {excerpt(other[:1])}, which is not a base"
            )
    for row in rows[sequences.sizes == 0].tolist():
        yield warning(row, "the sequence is empty; the specification wants *")
    declared = tag_numbers(text.segment_tags, "LN")
    sizes = sequences.sizes
    for i in np.flatnonzero(~absent & (sizes > 0) & (abs(declared - sizes) > 0)):
        yield error(rows[i], f"LN is {declared[i]:.0f}, but the sequence has {sizes[i]} bases")
