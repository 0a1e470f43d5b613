"""Writes mutations.tsv: a row for each change and gene, with its effect and its samples."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, encode
from sbtool.cohort.genes.effects import SYMBOLIC, consequences
from sbtool.cohort.genes.model import Cds, Gene, Genes
from sbtool.cohort.reference_genome import ReferenceGenome
from sbtool.io.rows import Writable
from sbtool.sequence.bases import parts_of
from sbtool.variants.normalizing import padded_on
from sbtool.variants.table import Variants
from sbtool.variants.types import TYPE_NAMES
from sbtool.variants.vcf_file import contig_names

COLUMNS = (
    *("contig", "position", "ref", "alt", "type"),
    *("gene", "locus_tag", "product", "effect", "amino_acid_change", "samples"),
)
MAX_BASES_SHOWN = 50  # of an allele; more would make the column too wide to read

_ROWS_PER_WRITE = 4096
_CONTROLS = re.compile(rb"(?:[\x00-\x1f\x7f]|\xc2\x85|\xe2\x80[\xa8\xa9])+")
_UNSAFE_IN_SAMPLE = re.compile(rb"[,%\x00-\x1f\x7f]|\A\.\Z")


def write_mutations(
    out: Writable,
    reference: ReferenceGenome,
    genes: Genes,
    changes: Variants,
    types: Int64s,
    carriers: Mask,
    owners: Int64s,
    samples: Sequence[str],
) -> int:
    """Returns the number of rows.

    `changes` are sorted, trimmed, left-aligned and not padded, with one ALT each. `carriers` has a
    row for each and a column for each haplotype, whose sample `owners` gives.
    """
    names = [_UNSAFE_IN_SAMPLE.sub(lambda x: b"%%%02X" % x[0][0], encode(x)) for x in samples]
    described, gene_cells = list(_described(reference, changes, types)), cache(_gene_cells)
    lines, count = ["\t".join(COLUMNS).encode() + b"\n"], 0
    for row, gene, cds, effect, haplotypes in consequences(
        reference, genes, changes, types, carriers
    ):
        carries = np.zeros(len(names), bool)
        carries[owners[carriers[row] if haplotypes is None else haplotypes]] = True
        listed = _safe_cell(b",".join(compress(names, carries.tobytes())))
        cells = described[row], gene_cells(gene, cds), "\t".join(effect).encode(), listed
        lines.append(b"%b\t%b\t%b\t%b\n" % cells)
        count += 1
        if len(lines) >= _ROWS_PER_WRITE:
            out.write(b"".join(lines))
            lines.clear()
    out.write(b"".join(lines))
    return count


def _described(reference: ReferenceGenome, changes: Variants, types: Int64s) -> Iterator[bytes]:
    """The first five cells of each change."""
    if not len(changes):
        return
    symbols = [alt if alt in SYMBOLIC else None for alt in changes.alts.tolist()]
    is_symbolic = np.array([symbol is not None for symbol in symbols])
    # As an insertion of nothing, a symbolic change gets just the base before it.
    stops = np.where(is_symbolic, changes.starts, changes.stops)
    alts = parts_of(changes.alts, 0, np.where(is_symbolic, 0, changes.alts.sizes))
    padded, refs = padded_on(replace(changes, stops=stops, alts=alts), reference.sequences)
    contigs = list(map(_safe_cell, contig_names(reference.names).tolist()))
    kinds = [name.encode() for name in TYPE_NAMES]
    columns = changes.contigs.tolist(), padded.starts.tolist(), types.tolist()
    for contig, start, kind, ref, alt, symbol in zip(
        *columns, _alleles(refs), _alleles(padded.alts), symbols, strict=True
    ):
        yield b"%b\t%d\t%b\t%b\t%b" % (contigs[contig], start + 1, ref, symbol or alt, kinds[kind])


def _alleles(alleles: Spans) -> list[bytes]:
    return [x if len(x) <= MAX_BASES_SHOWN else b"%d bases" % len(x) for x in alleles.tolist()]


def _gene_cells(gene: Gene | None, cds: Cds | None) -> bytes:
    if gene is None:
        return b".\t.\t."
    texts = gene.name, gene.locus_tag, (cds.feature.product if cds else b"") or gene.product
    return b"\t".join(_safe_cell(_CONTROLS.sub(b" ", text).strip()) for text in texts)


def _safe_cell(text: bytes) -> bytes:
    """A spreadsheet would take some texts for a formula, or for the start of a quoted cell."""
    if text.startswith(b'"'):
        return b'"%b"' % text.replace(b'"', b'""')
    return b"'" + text if text.startswith((b"=", b"+", b"-", b"@")) else text or b"."
