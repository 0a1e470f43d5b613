"""BCALM 2's unitig FASTA as GFA 1. Its headers hold tags and links, but not k."""

import re
from array import array

from sbtool.errors import InputError, excerpt
from sbtool.formats.gfa.translation import Translation
from sbtool.graph.walks import reverse_complement

_LINK = re.compile(rb"L:([+-]):(.+):([+-])")
_TAG = re.compile(rb"[A-Za-z][A-Za-z0-9]:[A-Za-z]:")
_LINKS_TO_COMPARE = 2000

Link = tuple[bytes, bytes, bytes, bytes]


def check_start(head: bytes, file: str) -> None:
    if not re.search(rb"^\s*>.*[ \t](LN:i:\d|L:[+-]:)", head, re.MULTILINE):
        cause = "this is FASTA without BCALM 2's links, so no graph; make one with `sbtool build`"
        raise InputError(cause, file, 1)


def translate(text: bytes, file: str) -> Translation:
    lines, origins = [b"H\tVN:Z:1.0"], array("q", [1])
    sequences: dict[bytes, bytes] = {}
    links: list[Link] = []
    link_origins = array("q")
    before, *records = re.split(rb"(?m)^[ \t]*>", text)
    number = 1 + before.count(b"\n")
    for record in records:
        header, _, rest = record.partition(b"\n")
        name, *words = header.split() or [b""]
        if name in sequences:
            raise InputError(f"the segment name {excerpt(name)} is already used", file, number)
        sequence = sequences[name] = b"".join(rest.split())
        tags: list[bytes] = []
        for word in words:
            if link := _LINK.fullmatch(word):
                links.append((name, link[1], link[2], link[3]))
                link_origins.append(number)
            elif word.startswith(b"L:"):
                raise InputError(f"the link {excerpt(word)} is not like L:+:12:-", file, number)
            elif _TAG.match(word):
                tags.append(word)
            elif tags and tags[-1][3:4] == b"Z":
                tags[-1] += b" " + word
        declared = next((tag[5:] for tag in tags if tag.startswith(b"LN:")), None)
        if not name or not sequence.isalpha() or declared not in (None, b"%d" % len(sequence)):
            cause = "a unitig needs a name and as many bases as its LN says; is the file cut off?"
            raise InputError(cause, file, number)
        lines.append(b"\t".join([b"S", name, sequence, *tags]))
        origins.append(number)
        number += record.count(b"\n")
    overlap = _overlap(links, sequences)
    if overlap is None:
        cause = (
            "the linked unitigs share no one overlap, so k is unknown; is this BCALM 2's output?"
        )
        raise InputError(cause, file, link_origins[0])
    lines += [b"L\t%s\t%s\t%s\t%s\t%dM" % (*link, overlap) for link in links]
    return Translation(b"\n".join([*lines, b""]), origins + link_origins)


def _overlap(links: list[Link], sequences: dict[bytes, bytes]) -> int | None:
    """k - 1: the longest overlap that is shorter than every unitig and fits the links."""

    def strand(name: bytes, sign: bytes) -> bytes:
        return (
            sequences[name].upper() if sign == b"+" else reverse_complement(sequences[name].upper())
        )

    sample = links[:: len(links) // _LINKS_TO_COMPARE + 1]
    pairs = [(strand(*link[:2]), strand(*link[2:])) for link in sample if link[2] in sequences]
    if not pairs:
        return 0
    for overlap in range(min(map(len, sequences.values())) - 1, 0, -1):
        if all(a.endswith(memoryview(b)[:overlap]) for a, b in pairs):
            return overlap
    return None
