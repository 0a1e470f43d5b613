"""Writes the alleles that collapsing dropped as VCF, on the contigs."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int64s, Spans, offsets_of, ranges, unique
from sbtool.cleaning.output.allele_info import THIS_CLEANING
from sbtool.cleaning.output.on_contigs import Lacking, OnContigs
from sbtool.errors import counted, warn
from sbtool.gfa.contigs import Contigs
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.variants.normalizing import in_vcf_letters, padded_on
from sbtool.variants.table import Variants
from sbtool.variants.types import TYPE_NAMES, length_changes, types_of
from sbtool.variants.vcf_file import contig_names
from sbtool.variants.vcf_records import TYPE_FIELDS, Field, number_lists, record_cells, write_header

_FIELDS = (
    Field("FILTER", "PASS", "Likely a real variant"),
    Field("FILTER", "LowDepth", "Likely a sequencing error: too few reads have it"),
    Field("FILTER", "Repeat", "Likely a difference between the copies of a repeat"),
    Field("FILTER", "Foreign", "On a contig that is likely of a contaminant"),
    Field("INFO", "AD", "Depth of each allele, rounded", "R", "Integer"),
    Field("INFO", "DEPTH", "Depth of each allele, in the graph's unit", "R", "Float"),
    Field("INFO", "ROUND", "Round that dropped the allele", "1", "Integer"),
    Field("INFO", "K", "k of the earlier graph that the allele comes from", "1", "Integer"),
    *TYPE_FIELDS,
    Field("INFO", "PS", "Phase set: a number for each dropped route that has it", ".", "Integer"),
)


def write_variants(out: Writable, found: OnContigs, contigs: Contigs, threads: int) -> None:
    _warn_of(found.lacking, contigs)
    types = types_of(found.variants, contigs.sequences, found.variants.info["inverted"])
    lengths = length_changes(found.variants, types)
    variants, refs = padded_on(found.variants, contigs.sequences)
    order = np.lexsort((variants.starts, variants.contigs))
    variants, refs = _starred(variants.take(order)), in_vcf_letters(refs.take(order))
    names, numbers = contig_names(contigs.graph.names), _numbered(variants.info)
    set_starts, set_counts = (
        found.phase_sets.offsets[order],
        np.diff(found.phase_sets.offsets)[order],
    )

    def cells(block: slice) -> list[Cell]:
        info = variants.info[block]
        sets = found.phase_sets.numbers[ranges(set_starts[block], set_counts[block])]
        return record_cells(
            variants.take(block),
            refs.take(block),
            names,
            ids=[rows.integer(b"v", numbers[block])],
            filters=info["filter"],
            info=[
                rows.decimal(b"AD=", np.rint(info["kept_depth"]), b"AD=."),
                rows.decimal(b",", np.rint(info["depth"]), b",."),
                rows.decimal(b";DEPTH=", info["kept_depth"], b";DEPTH=."),
                rows.decimal(b",", info["depth"], b",."),
                rows.integer(b";ROUND=", info["round"]),
                rows.count(b";K=", np.where(info["k"] == THIS_CLEANING, -1, info["k"])),
                rows.choice(b";TYPE=", TYPE_NAMES, types[order[block]]),
                rows.integer(b";SVLEN=", lengths[order[block]]),
                number_lists(b";PS=", sets, offsets_of(set_counts[block])),
            ],
        )

    used = unique(variants.contigs)
    write_header(out, "simplify", names.take(used), contigs.lengths[used], _FIELDS)
    rows.write_rows(out, len(variants), cells, threads, refs.sizes + variants.alts.sizes)


def _starred(variants: Variants) -> Variants:
    """An allele that deletes its whole contig has no base to be padded with, and becomes `*`."""
    rows = np.where(variants.alts.sizes > 0, np.arange(len(variants)), len(variants))
    return replace(variants, alts=Spans.joined([variants.alts, Spans.of([b"*"])]).take(rows))


def _numbered(info: NDArray[Any]) -> Int64s:
    """From 1, as they appear. The pieces of one variant, and its copies, share a number."""
    keys = info["change"], info["part"], info["allele"]
    order = np.lexsort(keys)
    opens = np.arange(len(info)) == 0
    for key in keys:
        opens[1:] |= np.diff(key[order]) != 0
    numbers = np.empty(len(info), np.int64)
    numbers[order] = np.argsort(np.argsort(order[opens]))[np.cumsum(opens) - 1] + 1
    return numbers


def _warn_of(lacking: Lacking, contigs: Contigs) -> None:
    unplaced, source = lacking.unplaced + lacking.unplaced_earlier, contigs.graph.source
    # An error is no loss.
    if lost := unplaced.alleles - unplaced.errors:
        warn(f"the VCF lacks {counted(lost, 'allele')} on sequence that was later removed", source)
    if lacking.on_short_contigs:
        cause = f"on contigs of under {counted(contigs.min_length, 'base')}"
        if contigs.too_thin is not None and contigs.too_thin.any():
            cause = "on contigs that are left out"
        warn(f"the VCF lacks {counted(lacking.on_short_contigs, 'record')} {cause}", source)
