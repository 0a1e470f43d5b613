"""The features of a GFF3 file."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from sbtool.cohort.genes.model import Exon, Feature
from sbtool.errors import InputError, excerpt, warn
from sbtool.io.source import Source

_ACCESSIONS = {b"SO:0000316": b"CDS", b"SO:0000704": b"gene", b"SO:0000234": b"mRNA"}
_GENE = re.compile(rb"(.*_|pseudo)?gene")
_WANTED = re.compile(_GENE.pattern + rb"|CDS|.*(RNA|transcript|gene_segment)")
_GTF_ATTRIBUTES = re.compile(rb'\s*\w+ "')
_ENSEMBL_SOURCE = re.compile(rb" *\[Source:.*\]$")
_NUMBER = re.compile(rb"\d{1,18}")


class _Line(NamedTuple):
    number: int
    contig: bytes
    type: bytes
    part: Exon
    phase: int
    attributes: dict[bytes, bytes]  # still escaped, since a comma parts values

    def text(self, key: bytes) -> bytes:
        value = self.attributes.get(key, b"")
        return unquote_to_bytes(value) if b"%" in value else value

    @property
    def parents(self) -> list[bytes]:
        return [unquote_to_bytes(x) for x in self.attributes.get(b"Parent", b"").split(b",")]


def gff3_features(source: Source, lengths: dict[bytes, int]) -> Iterator[Feature]:
    lines, circles = [], set()
    for line in _lines(source):
        if line.text(b"Is_circular").lower() == b"true":
            circles.add(line.contig)
        if _WANTED.fullmatch(line.type):
            lines.append(line)
    by_id = {(line.contig, name): line for line in lines if (name := line.text(b"ID"))}
    for parent, group in _groups(lines, by_id):
        contig = group[0].contig
        ordered = _from_5_to_3(group, lengths.get(contig) if contig in circles else None)
        if origin := by_id.get((contig, group[0].text(b"Derives_from"))):
            parent = origin.text(b"ID")  # one of the genes of a polycistronic transcript
        yield _feature(ordered, _ancestors(contig, parent, by_id), contig in circles)


def _lines(source: Source) -> Iterator[_Line]:
    texts = source.read_all().split(b"\n")
    for number, text in enumerate(texts, 1):
        if text.startswith((b"##FASTA", b">")):
            return
        if text.strip() and not text.lstrip().startswith(b"#"):
            try:
                yield _parsed(number, text.rstrip(b"\r"))
            except ValueError as error:
                raise InputError(str(error), source.name, number) from None
            if number == len(texts):
                warn("the last line has no end, so the file may be cut off", source.name, number)


def _parsed(number: int, text: bytes) -> _Line:
    cells = [cell.strip() for cell in text.split(b"\t")]
    if len(cells) < 8:
        raise ValueError(
            f"{excerpt(text)} is not nine columns with tabs between them; "
            "give the annotation as GFF3, complete and unedited"
        )
    contig, _, kind, first, last, _, strand, phase, *rest = cells
    kind, column = _ACCESSIONS.get(kind, kind), b" ".join(rest).strip()
    if _GTF_ATTRIBUTES.match(column):
        raise ValueError("this is GTF; give GFF3, or convert it with `gffread --keep-genes`")
    if column.startswith(b'"') and column.endswith(b'"'):  # as a spreadsheet saves it
        column = column[1:-1].replace(b'""', b'"')
    if not (_NUMBER.fullmatch(first) and _NUMBER.fullmatch(last)):
        raise ValueError(
            f"start {excerpt(first)} and end {excerpt(last)} must be whole numbers from 1"
        )
    if _WANTED.fullmatch(kind) and not 1 <= int(first) <= int(last):
        raise ValueError("the start must be at least 1, and not past the end, on either strand")
    pairs = (pair.partition(b"=") for pair in column.split(b";"))
    attributes = {key.strip(): value.strip() for key, _, value in pairs}
    if kind == b"CDS":
        if strand not in (b"+", b"-"):
            raise ValueError(f"the strand of a CDS must be + or -, not {excerpt(strand)}")
        if phase not in (b"0", b"1", b"2", b"."):
            raise ValueError(f"the phase of a CDS must be 0, 1 or 2, not {excerpt(phase)}")
    if not _NUMBER.fullmatch(table := attributes.get(b"transl_table", b"1")):
        raise ValueError(f"transl_table must be one of NCBI's numbers, not {excerpt(table)}")
    part = Exon(int(first) - 1, int(last), strand == b"-")
    skipped = int(phase) if kind == b"CDS" and phase != b"." else 0
    return _Line(number, unquote_to_bytes(contig), kind, part, skipped, attributes)


def _groups(
    lines: list[_Line], by_id: dict[tuple[bytes, bytes], _Line]
) -> Iterator[tuple[bytes, list[_Line]]]:
    """Each feature's parent and lines."""
    sharing_id: defaultdict[tuple[bytes, bytes, bytes, bytes | int], list[_Line]] = defaultdict(
        list
    )
    for line in lines:
        for parent in line.parents:
            sharing_id[parent, line.contig, line.type, line.text(b"ID") or line.number].append(line)
    # Many gene finders give each part of a CDS an ID of its own, or none.
    siblings: defaultdict[tuple[bytes, ...], list[_Line]] = defaultdict(list)
    for (parent, _, _, _), group in sharing_id.items():
        line = group[0]
        is_own_gene = line.text(b"locus_tag") and (line.contig, parent) not in by_id
        if parent and line.type == b"CDS" and len(group) == 1 and not is_own_gene:
            protein = map(line.text, (b"Derives_from", b"protein_id", b"product"))
            siblings[parent, line.contig, *protein].append(line)
        else:
            yield parent, group
    for (parent, *_), group in siblings.items():
        if all(a.stop <= b.start for a, b in pairwise(sorted(line.part for line in group))):
            yield parent, group
        else:
            yield from ((parent, [line]) for line in group)


def _is_trans_spliced(lines: list[_Line]) -> bool:
    strands = {line.part.is_reverse for line in lines}
    return len(strands) > 1 or b"trans-splicing" in lines[0].text(b"exception")


def _from_5_to_3(lines: list[_Line], circle_length: int | None) -> list[_Line]:
    if len(lines) == 1 or _is_trans_spliced(lines):
        return lines
    # A line that is there twice counts once.
    lines = sorted({line.part: line for line in lines}.values(), key=lambda line: line.part)
    if len(lines) > 1 and lines[0].part.start == 0 and lines[-1].part.stop == circle_length:
        gaps = [b.part.start - a.part.stop for a, b in pairwise(lines)]
        first = gaps.index(max(gaps)) + 1
        lines = lines[first:] + lines[:first]
    return lines[::-1] if lines[0].part.is_reverse else lines


def _ancestors(
    contig: bytes, parent: bytes, by_id: dict[tuple[bytes, bytes], _Line]
) -> list[_Line]:
    """Nearest first."""
    found: dict[bytes, _Line] = {}
    while parent not in found and (line := by_id.get((contig, parent))):
        found[parent], parent = line, line.parents[0]
    return list(found.values())


def _feature(lines: list[_Line], ancestors: list[_Line], on_circle: bool) -> Feature:
    first = lines[0]
    family = [first, *ancestors]
    genes = [line for line in family if _GENE.fullmatch(line.type)]

    def inherited(key: bytes, among: list[_Line] = family) -> bytes:
        return next(filter(None, (line.text(key) for line in among)), b"")

    top_id = (genes or family)[-1].text(b"ID")
    tag = inherited(b"locus_tag") or inherited(b"gene_id")
    # Only a gene's Name is one: that of a CDS may be its accession, or its product.
    shown = inherited(b"Name", genes)
    name = inherited(b"gene") or inherited(b"gene_name") or (b"" if shown == tag else shown)
    open_end = b"end_range" if first.part.is_reverse else b"start_range"
    is_open = first.text(b"partial")[first.part.is_reverse :][:1] == b"1"  # Prodigal's 10 and 01
    return Feature(
        first.contig,
        tuple(line.part for line in lines),
        locus=top_id if genes and top_id else tag or name or top_id,
        name=name,
        locus_tag=tag or (b"" if name else first.text(b"protein_id") or top_id),
        product=inherited(b"product") or _ENSEMBL_SOURCE.sub(b"", inherited(b"description")),
        is_coding=first.type == b"CDS",
        is_pseudo=any(map(_is_pseudo, family)),
        on_circle=on_circle,
        is_trans_spliced=_is_trans_spliced(lines),
        phase=first.phase,
        lacks_start=open_end in first.attributes or is_open,
        table=int(table) if (table := inherited(b"transl_table")) else None,
        exceptions=first.text(b"transl_except"),
    )


def _is_pseudo(line: _Line) -> bool:
    is_flagged = line.attributes.get(b"pseudo", b"false").lower() != b"false"
    return is_flagged or line.type.startswith(b"pseudogen") or b"pseudogene" in line.attributes
