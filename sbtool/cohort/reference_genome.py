"""Reads the genome that a cohort's variants are placed on."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from sbtool._arrays import Spans, decode, encode
from sbtool.errors import InputError, excerpt
from sbtool.io.source import PathLike, Source, open_source
from sbtool.reads.sniffing import reads_format
from sbtool.variants.normalizing import in_vcf_letters

ANNOTATED_FORMATS = ("genbank", "embl")

_ADVICE = "give the reference genome as FASTA or GenBank"
_OTHER_FORMATS = {
    "GFF, which belongs after --annotation": rb"\s*##gff|(#.*\n)*([^\t\n]*\t){3}\d+\t\d+\t",
    "a graph": rb"(#.*\n)*[HSLPW]\t",
}
_NUCLEOTIDES = b"ACGTNRYSWKMBDHVX"
_SPACE = b" \t\r\n\v\f"


class ReferenceGenome(NamedTuple):
    names: Spans
    sequences: Spans  # packed, in the letters of a VCF


class _Record(NamedTuple):
    name: bytes
    letters: bytes
    line: int | None = None


def read_reference(path: PathLike) -> ReferenceGenome:
    """From FASTA, GenBank or EMBL, compressed or not."""
    sequences: dict[bytes, bytes] = {}
    with open_source(path) as source:
        for name, letters, line in _records(source):
            bases = letters.upper().replace(b"U", b"T")
            if fault := _fault_of(name, bases, name in sequences):
                raise InputError(fault, source.name, line)
            sequences[name] = bases
        if not sequences:
            raise InputError(f"it is empty; {_ADVICE}", source.name)
    return ReferenceGenome(Spans.of(sequences), in_vcf_letters(Spans.of(sequences.values())))


def entry_name(entry: Any) -> bytes:
    """Accession and version; else the LOCUS name, as in files of Prokka and Bakta."""
    name: str = entry.id if re.fullmatch(r"\S+\.\d+", entry.id) else entry.name
    return b"" if name == "<unknown name>" else name.encode("latin-1")


def _records(source: Source) -> Iterator[_Record]:
    kind = reads_format(source.head)
    if kind == "fasta":
        return _fasta_records(source)
    if kind in ANNOTATED_FORMATS:
        from sbtool.reads.annotated import entries  # Biopython is slow to load

        return (_Record(entry_name(entry), bytes(entry.seq)) for entry in entries(kind, source))
    if kind:
        raise InputError(f"it holds reads, as {kind.upper()}; {_ADVICE}", source.name)
    for what, pattern in _OTHER_FORMATS.items():
        if re.match(pattern, source.head):
            raise InputError(f"it is {what}; {_ADVICE}", source.name)
    raise InputError(f"it starts with {excerpt(source.head, 30)}; {_ADVICE}", source.name, 1)


def _fasta_records(source: Source) -> Iterator[_Record]:
    text = re.sub(rb"\n;.*", b"\n", b"\n" + source.read_all())
    before, *records = re.split(rb"\n[ \t]*(?:\xef\xbb\xbf)?>", text)
    if before.strip():
        raise InputError("the first sequence has no name; add a line `>name`", source.name)
    line = before.count(b"\n") + 1
    for record in records:
        header, _, letters = record.partition(b"\n")
        name = encode(next(iter(decode(header).split()), ""))
        yield _Record(name, letters.translate(None, _SPACE), line)
        line += record.count(b"\n") + 1


def _fault_of(name: bytes, bases: bytes, is_taken: bool) -> str | None:
    if not name:
        return "a sequence has no name; give each a name of its own"
    if is_taken:
        return f"two sequences are named {excerpt(name)}; make the first word of each name unique"
    if not bases:
        return f"{excerpt(name)} has no bases; remove it, or download the file again"
    if not (others := bases.translate(None, _NUCLEOTIDES)):
        return None
    if others.replace(b"*", b"").isalpha() and len(others) > len(bases) // 10:
        return f"{excerpt(name)} is a protein; give the genome's DNA, such as a .fna or .gbff file"
    advice = "remove the gaps of an alignment" if others[:1] in b"-." else "fix the file"
    return f"{excerpt(name)} holds {excerpt(others[:1])}, which is not a base; {advice}"
