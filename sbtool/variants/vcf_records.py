"""The text of every VCF that sbtool writes: its header, and the columns of its records."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from sbtool import __version__
from sbtool._arrays import Indices, Int64s, Spans, encode, offsets_of, unique
from sbtool.io import rows
from sbtool.io.nested_cells import joined, rendered
from sbtool.io.rows import Cell, Writable
from sbtool.variants._genotypes import sample_columns
from sbtool.variants.genotypes import Genotypes
from sbtool.variants.table import FILTER_NAMES, Variants, alt_rows
from sbtool.variants.types import TYPE_NAMES


class Field(NamedTuple):
    """A line of the header that declares a key."""

    section: Literal["ALT", "FILTER", "INFO", "FORMAT"]
    key: str
    description: str
    number: str = ""  # an ALT or a FILTER has neither number nor type
    type: str = ""

    def __str__(self) -> str:
        typed = f",Number={self.number},Type={self.type}" if self.type else ""
        return f'##{self.section}=<ID={self.key}{typed},Description="{self.description}">'


COUNT_FIELDS = (
    Field("INFO", "AC", "Haplotypes that carry each ALT allele", "A", "Integer"),
    Field("INFO", "AF", "AC divided by AN", "A", "Float"),
    Field("INFO", "AN", "Haplotypes that have an allele here", "1", "Integer"),
)
TYPE_FIELDS = (
    Field("INFO", "TYPE", f"Type of the variant: {', '.join(TYPE_NAMES)}", "1", "String"),
    Field("INFO", "SVLEN", "Length of ALT less that of REF; or of an inversion", "1", "Integer"),
)
GT_FIELD = Field("FORMAT", "GT", "Genotype", "1", "String")


def write_header(
    out: Writable,
    command: str,
    contigs: Spans,
    contig_lengths: Indices,
    fields: Sequence[Field],
    samples: Sequence[str] = (),
) -> None:
    """`contigs` are names as `vcf_file.contig_names` gives them. `command` may be empty."""

    def contig_lines(block: slice) -> list[Cell]:
        name = rows.text(b"##contig=<ID=", contigs.take(block))
        return [name, rows.integer(b",length=", contig_lengths[block]), rows.literal(b">\n")]

    source = f"sbtool {__version__} {command}".rstrip()
    out.write(encode(f"##fileformat=VCFv4.2\n##source={source}\n"))
    rows.write_rows(out, len(contigs), contig_lines)
    declared = [str(field) for field in fields if samples or field.section != "FORMAT"]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
    if samples:
        columns += ["FORMAT", *(name or "." for name in samples)]
    out.write(encode("\n".join([*declared, "\t".join(columns), ""])))


def record_cells(
    variants: Variants,
    refs: Spans,
    contig_names: Spans,
    *,
    ids: Sequence[Cell],
    filters: Indices | None = None,
    info: Sequence[Cell] = (),
    genotypes: Genotypes | None = None,
    frequencies: bool = False,
    further_info: Sequence[Cell] = (),
) -> list[Cell]:
    """The cells of a block of padded variants, for `rows.write_rows`.

    Without `filters` all PASS. With genotypes, INFO opens with AC, AF if `frequencies`, and AN.
    Each cell of `further_info` brings its own semicolon, or has no value.
    """
    counts: list[Cell] = []
    samples: list[Cell] = []
    if genotypes:
        column, carriers = _sample_columns(variants, genotypes)
        samples = [column]
        counts = [*_count_cells(variants, carriers, frequencies), rows.literal(b";" * bool(info))]
    every_alt = np.arange(len(variants.alts))
    return [
        rows.text(b"", contig_names, variants.contigs),
        rows.integer(b"\t", variants.starts + 1),
        rows.literal(b"\t"),
        *ids,
        rows.text(b"\t", refs),
        joined(b"\t", variants.alts, variants.alt_offsets, every_alt, missing=b"\t."),
        rows.literal(b"\t.\t"),
        rows.literal(b"PASS") if filters is None else rows.choice(b"", FILTER_NAMES, filters),
        rows.literal(b"\t"),
        *counts,
        *info,
        *further_info,
        *samples,
        rows.literal(b"\n"),
    ]


def _sample_columns(variants: Variants, genotypes: Genotypes) -> tuple[Cell, Int64s]:
    """FORMAT with the samples, and how many haplotypes carry each allele."""
    text, offsets, carriers = sample_columns(
        genotypes.alleles,
        genotypes.ploidies,
        ord("|" if genotypes.phased else "/"),
        variants.allele_offsets,
        genotypes.allele_depths,
        genotypes.qualities,
    )
    keys = b"\tGT" if genotypes.allele_depths is None else b"\tGT:AD:DP:GQ"
    return rows.text(keys, Spans.from_offsets(text, offsets)), carriers


def _count_cells(variants: Variants, carriers: Int64s, frequencies: bool) -> list[Cell]:
    totals = np.add.reduceat(carriers, variants.allele_offsets[:-1])
    of_alts = carriers[alt_rows(variants.allele_offsets)]
    return [
        number_lists(b"AC=", of_alts, variants.alt_offsets),
        *([_frequency_cell(variants, of_alts, totals)] if frequencies else ()),
        rows.choice(b"", ["", ";"], np.diff(variants.alt_offsets) > 0),
        rows.integer(b"AN=", totals),
    ]


def _frequency_cell(variants: Variants, carriers: Int64s, totals: Int64s) -> Cell:
    """`carriers` are per ALT. A variant without a call has no frequencies."""
    alt_totals = totals[variants.alt_owners]
    each_share = (carriers / np.maximum(alt_totals, 1))[alt_totals > 0]
    shares = unique(each_share)
    share_numbers = shares.searchsorted(each_share)
    fractions = Spans.of(b"%.6g" % share for share in shares.tolist())
    offsets = offsets_of(np.diff(variants.alt_offsets) * (totals > 0))
    return joined(b";AF=", fractions, offsets, share_numbers)


def number_lists(prefix: bytes, values: Indices, offsets: Int64s) -> Cell:
    """A list of whole numbers for each record."""
    low, high = values.min(initial=0), values.max(initial=0)
    if high - low < len(values):  # then it is less work to write out each number in between
        listed, items = np.arange(low, high + 1), values - low
    else:
        listed, items = values.astype(np.int64), np.arange(len(values))
    return joined(prefix, rendered([rows.integer(b"", listed)], len(listed)), offsets, items)
