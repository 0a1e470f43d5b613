"""Reads the answers of sbtool and of its peers into forms that can be compared."""

from collections import Counter
from pathlib import Path

_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def mirror(sequence: bytes) -> bytes:
    return sequence.translate(_COMPLEMENT)[::-1]


def canonical(sequence: bytes) -> bytes:
    return min(sequence, mirror(sequence))


def fasta_records(path: Path) -> dict[bytes, bytes]:
    records = (b"\n" + path.read_bytes()).split(b"\n>")[1:]
    parts = (record.partition(b"\n") for record in records)
    return {head.split()[0]: rest.replace(b"\n", b"").upper() for head, _, rest in parts}


def gfa_sequences(path: Path) -> list[bytes]:
    with path.open("rb") as lines:
        return [line.split()[2] for line in lines if line.startswith(b"S\t")]


def table_pairs(path: Path) -> set[frozenset[str]]:
    """The segments at the ends of each superbubble in a detect table, without hairpins."""
    rows = (line.split("\t") for line in path.read_text().splitlines()[1:])
    return {frozenset((row[1][:-1], row[2][:-1])) for row in rows if row[3] != "hairpin"}


def listed_pairs(path: Path) -> set[frozenset[str]]:
    """The same from BubbleFinder's output: a count, and then a pair of segment ends to a line."""
    lines = path.read_text().splitlines()[1:]
    return {frozenset(end[:-1] for end in line.split()) for line in lines}


def same_unitigs(ours: list[bytes], theirs: list[bytes], k: int) -> bool:
    """Up to strand, and to where a circle is cut open."""

    def form(unitig: bytes) -> bytes:
        if len(unitig) < k or unitig[: k - 1] != unitig[1 - k :]:
            return canonical(unitig)
        kmers = (canonical(unitig[at : at + k]) for at in range(len(unitig) - k + 1))
        return b" ".join(sorted(kmers))

    return Counter(map(form, ours)) == Counter(map(form, theirs))
