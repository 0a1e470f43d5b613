"""Writes the alleles that collapsing dropped as VCF, on the contigs."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Spans, encode
from sbtool.cleaning.output.carried import read_carried
from sbtool.cleaning.output.liftover import anchor
from sbtool.cleaning.output.once import each_change_once
from sbtool.cleaning.output.verdicts import judged_alleles
from sbtool.cleaning.rounds import History
from sbtool.errors import counted, warn
from sbtool.gfa.contigs import Contigs
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.variants.edits import (
    FILTERS,
    THIS_CLEANING,
    Edits,
    Unplaced,
    around_circles,
    in_vcf_letters,
    normalized,
    padded,
)
from sbtool.variants.vcf_file import contig_names
from sbtool.variants.vcf_records import Field, Picked, record_cells, write_header

_FIELDS = (
    Field("FILTER", "PASS", "Likely a real variant"),
    Field("FILTER", "LowDepth", "Likely a sequencing error: far weaker than the kept route"),
    Field("FILTER", "Repeat", "Likely a difference between the copies of a repeat"),
    Field("INFO", "AD", "Depth of each allele, rounded", "R", "Integer"),
    Field("INFO", "DEPTH", "Depth of each allele, in the graph's unit", "R", "Float"),
    Field("INFO", "ROUND", "Round that dropped the allele", "1", "Integer"),
    Field("INFO", "K", "k of the earlier graph that the allele comes from", "1", "Integer"),
)


def write_variants(out: Writable, history: History, contigs: Contigs, threads: int) -> None:
    """The alleles that `history` dropped and those that its input carried."""
    edits = padded(_edits_of_contigs(history, contigs), contigs.sequences)
    edits = edits.take(np.lexsort((edits.facts["allele"], edits.starts, edits.segments)))
    names, filters = contig_names(contigs.graph.names), Spans.of(map(encode, FILTERS))
    refs = in_vcf_letters(edits.replaced(contigs.sequences))
    # An allele that deletes its whole contig has no base to be padded with.
    alts = Spans.joined([in_vcf_letters(edits.bases), Spans.of([b"*"])])
    alt_rows = np.where(edits.bases.sizes > 0, np.arange(len(edits)), len(edits))
    # Alleles are numbered as they first appear; the records of one allele share its number.
    _, firsts, inverse = np.unique(edits.facts["allele"], return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(firsts))[inverse] + 1

    def cells(block: slice) -> list[Cell]:
        facts = edits.facts[block]
        return record_cells(
            contigs=Picked(names, edits.segments[block]),
            starts=edits.starts[block],
            ids=[rows.integer(b"v", numbers[block])],
            refs=Picked(refs, np.arange(block.start, block.stop)),
            alts=Picked(alts, alt_rows[block]),
            filters=Picked(filters, facts["verdict"]),
            info=[
                rows.decimal(b"AD=", np.rint(facts["kept_depth"]), b"AD=."),
                rows.decimal(b",", np.rint(facts["depth"]), b",."),
                rows.decimal(b";DEPTH=", facts["kept_depth"], b";DEPTH=."),
                rows.decimal(b",", facts["depth"], b",."),
                rows.integer(b";ROUND=", facts["round"]),
                rows.count(b";K=", np.where(facts["k"] == THIS_CLEANING, -1, facts["k"])),
            ],
        )

    used = np.unique(edits.segments)
    write_header(out, "simplify", names.take(used), contigs.lengths[used], _FIELDS)
    rows.write_rows(out, len(edits), cells, threads, refs.sizes + edits.bases.sizes)


def _edits_of_contigs(history: History, contigs: Contigs) -> Edits:
    """Every change once, normalized. Warns of the alleles that are left out."""
    graph = contigs.graph
    assert graph.sequences is not None
    own, unplaced = judged_alleles(history)
    first_number = int(own.facts["allele"].max(initial=-1)) + 1
    carried, unplaced_earlier = read_carried(history.work.source.graph, first_number)
    anchored, unanchored = anchor(carried, graph)

    on_segments = normalized(Edits.joined([own, anchored]), graph.sequences)
    edits = around_circles(on_segments, contigs.lengths, contigs.circular)
    edits = normalized(edits.take(contigs.lengths[edits.segments] > 0), contigs.sequences)
    unplaced += unplaced_earlier + unanchored + Unplaced.among(on_segments.facts, edits.facts)
    if unplaced.alleles:
        cause = f"the VCF lacks {counted(unplaced.alleles, 'allele')} whose place was removed later"
        warn(f"{cause}; {unplaced.errors:,} of them looked like read errors", graph.source)

    edits = each_change_once(replace(edits, bases=in_vcf_letters(edits.bases)), contigs.sequences)
    wanted = contigs.wanted[edits.segments]
    if count := len(edits) - np.count_nonzero(wanted):
        cause = f"on contigs of under {counted(contigs.least_length, 'base')}"
        warn(f"the VCF lacks {counted(int(count), 'record')} {cause}", graph.source)
    return edits.take(wanted)
