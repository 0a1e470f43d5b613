"""GFA2 as GFA 1, line for line. Dovetails become links, containments C lines, gaps J lines."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from sbtool.errors import InputError, excerpt
from sbtool.formats.gfa.tidy import tidy_line
from sbtool.formats.gfa.translation import Translation
from sbtool.graph.document import Document

_NEEDS = {
    b"S": (4, "a GFA2 S line needs a name, a length and a sequence (or *)"),
    b"E": (9, "an E line needs an id, two segments with strands, four positions and an alignment"),
    b"G": (5, "a G line needs an id, two segments with strands and a distance"),
    b"O": (3, "an O line needs an id and its members"),
}
_NAMES = {b"F": "fragments (F)", b"U": "unordered groups (U)"}
_SWAP_SIDES = bytes.maketrans(b"ID", b"DI")
_FLIP = bytes.maketrans(b"+-", b"-+")
_CIGAR = re.compile(rb"(\d+[MDIP=X])+")
_TAG = re.compile(rb"[A-Za-z0-9]{2}:[A-Za-z]:")
_JUMP = b";"
_LONGEST_GROUP = 1 << 26  # nested groups can double at every level


class _Side(NamedTuple):
    """One segment of an edge, and the aligned part of it as that strand reads."""

    name: bytes
    strand: bytes
    start: int  # on the forward strand
    size: int
    at_start: bool
    at_end: bool

    @property
    def is_whole(self) -> bool:
        return self.at_start and self.at_end and self.size > 0


class _Translator:
    def __init__(self, records: list[list[bytes]]) -> None:
        self.lost: Counter[str] = Counter()
        complete = [r for r in records if r[0] in _NEEDS and len(r) >= _NEEDS[r[0]][0]]
        self._lengths = {r[1]: r[2] for r in complete if r[0] == b"S"}
        self._members = {r[1]: r for r in complete if r[0] != b"S" and r[1] != b"*"}
        self._version = b"VN:Z:1.2" if any(r[0] == b"G" for r in complete) else b"VN:Z:1.0"
        self._groups: dict[bytes, list[bytes]] = {}

    def record(self, fields: list[bytes]) -> list[bytes]:
        """The fields of the GFA 1 line; none if it has no counterpart. Raises ValueError."""
        kind = fields[0]
        if not kind or kind.startswith(b"#"):
            return fields
        if kind == b"H":
            return [self._version if tag.startswith(b"VN:") else tag for tag in fields]
        if kind in (b"L", b"P", b"W"):
            raise ValueError(
                "this line is GFA 1, but others are GFA2; keep to one version in a file"
            )
        if kind not in _NEEDS:
            return self._lose(_NAMES.get(kind, "custom records"))
        if len(fields) < _NEEDS[kind][0] or (kind == b"S" and not fields[2].isdigit()):
            raise ValueError(f"{_NEEDS[kind][1]}, separated by tabs")
        writers = {b"S": self._segment, b"E": self._edge, b"G": self._gap, b"O": self._path}
        return writers[kind](fields)

    def _lose(self, what: str) -> list[bytes]:
        self.lost[what] += 1
        return []

    def _segment(self, fields: list[bytes]) -> list[bytes]:
        _, name, length, sequence, *tags = fields
        if sequence == b"*" and not any(tag.startswith(b"LN:") for tag in tags):
            tags.insert(0, b"LN:i:" + length)
        return [b"S", name, sequence, *tags]

    def _edge(self, fields: list[bytes]) -> list[bytes]:
        a, b = self._side(fields[2], *fields[4:6]), self._side(fields[3], *fields[6:8])
        cigar, tags = fields[8], _with_id(fields[1], fields[9:])
        if not _CIGAR.fullmatch(cigar):  # `*` or a trace: the positions give the lengths
            extra = b"%d%c" % (abs(a.size - b.size), b"ID"[a.size > b.size])
            cigar = b"%dM" % min(a.size, b.size) + extra * (a.size != b.size)
        is_link = not a.is_whole and not b.is_whole
        if not (a.at_end and b.at_start if is_link else b.is_whole):
            a, b, cigar = b, a, cigar.translate(_SWAP_SIDES)
        if not is_link:
            return [b"C", a.name, a.strand, b.name, b.strand, b"%d" % a.start, cigar, *tags]
        if a.at_end and b.at_start:
            return [b"L", a.name, a.strand, b.name, b.strand, cigar, *tags]
        return self._lose("edges that are neither dovetails nor containments")

    def _side(self, reference: bytes, first: bytes, last: bytes) -> _Side:
        name, strand = self._oriented(reference)
        bounds = first.removesuffix(b"$"), last.removesuffix(b"$")
        if not all(x.isdigit() and len(x) < 19 for x in bounds) or int(bounds[0]) > int(bounds[1]):
            raise ValueError("an edge's positions must be whole numbers, each start before its end")
        start, stop = map(int, bounds)
        ends = start == 0, last.endswith(b"$") or last == self._lengths[name]
        return _Side(name, strand, start, stop - start, *(ends if strand == b"+" else ends[::-1]))

    def _oriented(self, reference: bytes) -> tuple[bytes, bytes]:
        name, strand = reference[:-1], reference[-1:]
        if strand not in (b"+", b"-"):
            raise ValueError(f"the segment {excerpt(reference)} must end with + or -")
        if name not in self._lengths:
            raise ValueError(f"it names {excerpt(name)}, which has no S line; add it")
        return name, strand

    def _gap(self, fields: list[bytes]) -> list[bytes]:
        if fields[5:6] not in ([], [b"*"]):
            self._lose("variances of gaps")
        ends = *self._oriented(fields[2]), *self._oriented(fields[3])
        return [b"J", *ends, fields[4], *_with_id(fields[1], fields[6:])]

    def _path(self, fields: list[bytes]) -> list[bytes]:
        try:
            steps = b",".join(self._steps(fields))
        except (KeyError, RecursionError):
            steps = b""
        steps = re.sub(rb",?(;,?)+", _JUMP, steps).strip(_JUMP)
        if not steps or fields[1] == b"*":
            return self._lose("ordered groups (O) that give no named path")
        return [b"P", fields[1], steps, b"*", *filter(_TAG.match, fields[3:])]

    def _steps(self, group: list[bytes]) -> list[bytes]:
        """An edge stands for both of its segments, which the group may or may not name as well."""
        steps: list[bytes] = []
        implied = False
        for member in group[2].split():
            name = member[:-1] if member[-1:] in b"+-" and member not in self._members else member
            if name in self._lengths and name != member:
                new, is_edge = [member], False
            else:
                record = self._members[name]
                is_edge = record[0] == b"E"
                new = (
                    record[2:4] if is_edge else [_JUMP] if record[0] == b"G" else self._group(name)
                )
                if member == name + b"-":
                    new = [step[:-1] + step[-1:].translate(_FLIP) for step in reversed(new)]
            steps += new[1:] if (implied or is_edge) and steps[-1:] == new[:1] else new
            implied = is_edge
            if len(steps) > _LONGEST_GROUP:
                raise ValueError(f"the group unfolds to over {_LONGEST_GROUP:,} steps; split it")
        return steps

    def _group(self, name: bytes) -> list[bytes]:
        if name not in self._groups:
            self._groups[name] = self._steps(self._members[name])
        return self._groups[name]


def _with_id(identifier: bytes, tags: list[bytes]) -> list[bytes]:
    named = identifier == b"*" or any(tag.startswith(b"ID:") for tag in tags)
    return tags if named else [b"ID:Z:" + identifier, *tags]


def translate(text: bytes, file: str) -> Translation:
    lines = [tidy_line(line) for line in text.removesuffix(b"\n").split(b"\n")]
    records = [line.rstrip(b"\r ").split(b"\t") for line in lines]
    for fields in records:
        if fields[0] == b"O" and len(fields) > 3 and not _TAG.match(fields[3]):
            # Saved with spaces for tabs, a group's members have come apart.
            members = [field for field in fields[3:] if field[-1:] in b"+-" and b" " not in field]
            fields[2] = b" ".join([fields[2], *members])
    translator, translated = _Translator(records), []
    for number, fields in enumerate(records, 1):
        try:
            translated.append(b"\t".join(translator.record(fields)))
        except ValueError as error:
            raise InputError(str(error), file, number) from None
    kinds = np.array([fields[0][0] if len(fields[0]) == 1 else 0 for fields in records], np.uint8)
    original = Document.of(
        np.frombuffer(b"\n".join([*lines, b""]), np.uint8), kinds, text.endswith(b"\n")
    )
    lost = ", ".join(f"{what}: {count:,}" for what, count in translator.lost.items())
    return Translation(b"\n".join([*translated, b""]), None, original, lost)
