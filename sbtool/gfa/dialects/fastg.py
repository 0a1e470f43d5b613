"""FASTG, as SPAdes and MEGAHIT write it, as GFA 1. It has a record for each strand, and no k."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from sbtool.errors import InputError, excerpt, warn
from sbtool.gfa.dialects.translation import Translation
from sbtool.gfa.dialects.unitigs import LINKS_TO_COMPARE, fitting_overlap
from sbtool.sequence.bases import reverse_complement

_HEADER = re.compile(rb"([^\s:;,']+)('?)(?::([^\s:;]*))?;\s*")
_DESCRIPTIVE_NAME = re.compile(rb"(?:EDGE|NODE)_(\d+)_length_(\d{1,18})_cov_([-+.e\d]+)(?:_.*)?")

_Strand = tuple[bytes, bool]  # a segment's name, and whether it is reversed


class _Segment(NamedTuple):
    sequence: bytes
    depth: bytes
    line: int


def translate(text: bytes, file: str) -> Translation:
    segments: dict[bytes, _Segment] = {}
    links: dict[tuple[_Strand, _Strand], int] = {}  # each once, with its line
    for line, header, bases in _records(text):
        if not (fields := _HEADER.fullmatch(header)):
            cause = f"the header {excerpt(header)} is not like >EDGE_1:EDGE_2,EDGE_3'; "
            raise InputError(cause + "is the file cut off?", file, line)
        name, is_reverse = source = _strand(fields[1] + fields[2])
        segment = _segment(fields[1], bases, is_reverse, file, line)
        if segments.setdefault(name, segment).sequence != segment.sequence:
            cause = f"{excerpt(name)} has another sequence on line {segments[name].line}"
            raise InputError(cause + "; is the file cut off, or made of two?", file, line)
        for target in map(_strand, filter(None, (fields[3] or b"").split(b","))):
            if ((target[0], not target[1]), (name, not is_reverse)) not in links:
                links.setdefault((source, target), line)
    for (_, (name, _)), line in links.items():
        if name not in segments:
            cause = f"the link names {excerpt(name)}, which has no record; is the file cut off?"
            raise InputError(cause, file, line)

    overlap = _overlap(segments, list(links), file)
    lines = [b"H\tVN:Z:1.0\n"]
    for name, (sequence, depth, _) in segments.items():
        lines.append(b"S\t%s\t%s%s\n" % (name, sequence, depth and b"\tDP:f:" + depth))
    for (source_name, source_reverse), (target_name, target_reverse) in links:
        ends = source_name, b"+-"[source_reverse], target_name, b"+-"[target_reverse]
        lines.append(b"L\t%s\t%c\t%s\t%c\t%s\n" % (*ends, overlap))
    origins = [1, *(segment.line for segment in segments.values()), *links.values()]
    return Translation(b"".join(lines), origins)


def _records(text: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The line number, header and bases of each."""
    before, *records = re.split(rb"\n[ \t]*>", b"\n" + text)
    line = before.count(b"\n") + 1
    for record in records:
        header, _, body = record.partition(b"\n")
        yield line, header, body.partition(b"#FASTG")[0].translate(None, b" \t\r\n")
        line += record.count(b"\n") + 1


def _strand(word: bytes) -> _Strand:
    """`EDGE_7_length_90_cov_2.5` is `7`, as in SPAdes' GFA and in Bandage."""
    name = word.removesuffix(b"'")
    described = _DESCRIPTIVE_NAME.fullmatch(name)
    return described[1] if described else name, name != word


def _segment(name: bytes, bases: bytes, is_reverse: bool, file: str, line: int) -> _Segment:
    described = _DESCRIPTIVE_NAME.fullmatch(name)
    if not bases or (described and int(described[2]) != len(bases)):
        cause = "a record needs as many bases as its name says; is the file cut off?"
        raise InputError(cause, file, line)
    if not bases.isalpha():
        cause = "only plain bases are read, not FASTG's gaps and alternatives in brackets"
        raise InputError(cause, file, line)
    sequence = reverse_complement(bases) if is_reverse else bases
    return _Segment(sequence, described[3] if described else b"", line)


def _overlap(
    segments: dict[bytes, _Segment], links: list[tuple[_Strand, _Strand]], file: str
) -> bytes:
    def spelled(strand: _Strand) -> bytes:
        sequence = segments[strand[0]].sequence.upper()
        return reverse_complement(sequence) if strand[1] else sequence

    shortest = min((len(segments[name].sequence) for link in links for name, _ in link), default=0)
    sample = links[:: len(links) // LINKS_TO_COMPARE + 1]
    overlap = fitting_overlap([(spelled(a), spelled(b)) for a, b in sample], shortest)
    if overlap is None:
        warn("the linked records share no one overlap, so it is left unknown", file)
    return b"*" if overlap is None else b"%dM" % overlap
