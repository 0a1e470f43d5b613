"""The features of GenBank and EMBL entries."""

import re
from collections.abc import Iterator
from typing import Any

from sbtool.cohort.genes.model import Exon, Feature
from sbtool.cohort.reference_genome import entry_name
from sbtool.errors import InputError, counted, excerpt, warn
from sbtool.io.source import Source

# Biopython joins the lines of a text with a space, even where one ends within a word.
_WRAPPED_AT_HYPHEN = re.compile(rb"(?<=\S-) (?!and |or |to )")


def genbank_features(kind: str, source: Source) -> Iterator[Feature]:
    from sbtool.reads.annotated import entries  # Biopython is slow to load

    unplaced = 0
    for entry in entries(kind, source):
        contig, on_circle = entry_name(entry), entry.annotations.get("topology") == "circular"
        for found in entry.features:
            if found.type not in ("gene", "CDS") and not found.type.endswith("RNA"):
                continue
            if _is_placed(found.location):
                yield _feature(found, contig, on_circle, source.name)
            else:
                unplaced += 1
    if unplaced:
        cause = "whose location cannot be read, or is in another entry"
        warn(f"skipped {counted(unplaced, 'feature')} {cause}", source.name)


def _is_placed(location: Any) -> bool:
    return location is not None and all(
        not part.ref and isinstance(part.start, int) and isinstance(part.end, int)
        for part in location.parts
    )


def _feature(found: Any, contig: bytes, on_circle: bool, file: str) -> Feature:
    def text(key: str) -> bytes:
        return " ".join(found.qualifiers.get(key, [])[:1]).encode("latin-1")

    def number(key: str, pattern: bytes) -> int | None:
        if (value := text(key)) and not re.fullmatch(pattern, value):
            where = f"the {found.type} at {parts[0].start + 1} of {excerpt(contig)}"
            raise InputError(f"{where} has /{key}={excerpt(value)}; fix it", file)
        return int(value) if value else None

    parts = tuple(Exon(int(x.start), int(x.end), x.strand == -1) for x in found.location.parts)
    first = found.location.parts[0]
    name = text("gene") or (b"" if text("locus_tag") else text("label"))
    return Feature(
        contig,
        parts,
        locus=text("locus_tag") or name,
        name=name,
        locus_tag=text("locus_tag") or (b"" if name else text("protein_id")),
        product=_WRAPPED_AT_HYPHEN.sub(b"", text("product")),
        is_coding=found.type == "CDS",
        is_pseudo="pseudo" in found.qualifiers or "pseudogene" in found.qualifiers,
        on_circle=on_circle,
        is_trans_spliced="trans_splicing" in found.qualifiers,
        phase=(number("codon_start", rb"[123]") or 1) - 1,
        lacks_start=str(first.end if first.strand == -1 else first.start)[0] in "<>",
        table=number("transl_table", rb"\d{1,2}"),
        exceptions=" ".join(found.qualifiers.get("transl_except", [])).encode("latin-1"),
    )
