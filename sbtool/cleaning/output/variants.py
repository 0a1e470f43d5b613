"""Writes the alleles that collapsing dropped as VCF, on the contigs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbtool._arrays import Spans
from sbtool.cleaning.output.allele_info import THIS_CLEANING, Unplaced
from sbtool.cleaning.output.carried import Carried
from sbtool.cleaning.output.filters import judged_alleles
from sbtool.cleaning.output.liftover import lift_over
from sbtool.cleaning.output.once import each_change_once
from sbtool.cleaning.rounds import History
from sbtool.errors import counted, warn
from sbtool.gfa.contigs import Contigs
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.variants.normalizing import (
    around_circles,
    in_vcf_letters,
    normalized,
    padded_on,
)
from sbtool.variants.table import Variants
from sbtool.variants.vcf_file import contig_names
from sbtool.variants.vcf_records import Field, record_cells, write_header

_FIELDS = (
    Field("FILTER", "PASS", "Likely a real variant"),
    Field("FILTER", "LowDepth", "Likely a sequencing error: far weaker than the kept route"),
    Field("FILTER", "Repeat", "Likely a difference between the copies of a repeat"),
    Field("INFO", "AD", "Depth of each allele, rounded", "R", "Integer"),
    Field("INFO", "DEPTH", "Depth of each allele, in the graph's unit", "R", "Float"),
    Field("INFO", "ROUND", "Round that dropped the allele", "1", "Integer"),
    Field("INFO", "K", "k of the earlier graph that the allele comes from", "1", "Integer"),
)


def write_variants(
    out: Writable, history: History, earlier: Sequence[Carried], contigs: Contigs, threads: int
) -> None:
    """The alleles that `history` dropped and those of earlier cleanings."""
    variants, refs = padded_on(_variants_of_contigs(history, earlier, contigs), contigs.sequences)
    order = np.lexsort((variants.info["allele"], variants.starts, variants.contigs))
    variants, refs = _starred(variants.take(order)), in_vcf_letters(refs.take(order))
    names = contig_names(contigs.graph.names)
    # Alleles are numbered as they first appear; the records of one allele share its number.
    _, firsts, inverse = np.unique(variants.info["allele"], return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(firsts))[inverse] + 1

    def cells(block: slice) -> list[Cell]:
        info = variants.info[block]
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
            ],
        )

    used = np.unique(variants.contigs)
    write_header(out, "simplify", names.take(used), contigs.lengths[used], _FIELDS)
    rows.write_rows(out, len(variants), cells, threads, refs.sizes + variants.alts.sizes)


def _starred(variants: Variants) -> Variants:
    """An allele that deletes its whole contig has no base to be padded with, and becomes `*`."""
    rows = np.where(variants.alts.sizes > 0, np.arange(len(variants)), len(variants))
    return replace(variants, alts=Spans.joined([variants.alts, Spans.of([b"*"])]).take(rows))


def _variants_of_contigs(
    history: History, earlier: Sequence[Carried], contigs: Contigs
) -> Variants:
    """Every change once, normalized. Warns of the alleles that are left out."""
    graph = contigs.graph
    own, unplaced = judged_alleles(history)
    first_number = int(own.info["allele"].max(initial=-1)) + 1
    carried = Carried.joined(earlier, first_number)
    lifted, lost = lift_over(carried, graph)
    assert carried.unplaced is not None

    on_segments = normalized(Variants.joined([own, lifted]), graph.bases)
    variants = around_circles(on_segments, contigs.lengths, contigs.circular)
    variants = normalized(variants.take(contigs.lengths[variants.contigs] > 0), contigs.sequences)
    unplaced += carried.unplaced + lost + Unplaced.among(on_segments.info, variants.info)
    if unplaced.alleles:
        cause = f"the VCF lacks {counted(unplaced.alleles, 'allele')} whose place was removed later"
        warn(f"{cause}; {unplaced.errors:,} of them looked like read errors", graph.source)

    variants = each_change_once(
        replace(variants, alts=in_vcf_letters(variants.alts)), contigs.sequences
    )
    wanted = contigs.wanted[variants.contigs]
    if count := len(variants) - np.count_nonzero(wanted):
        cause = f"on contigs of under {counted(contigs.min_length, 'base')}"
        warn(f"the VCF lacks {counted(int(count), 'record')} {cause}", graph.source)
    return variants.take(wanted)
