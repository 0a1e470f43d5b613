"""Says what the checked contigs are: how deep, whose, and which of them are wanted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Int64s, Mask
from sbtool.assembly.assembly import Assembly
from sbtool.assembly.checking import Checked
from sbtool.assembly.layout import Layout
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.cleaning.low_copies import deepest_copy_depths
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH, median_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.output.cleaned import named_graph
from sbtool.cleaning.output.on_contigs import Lacking, OnContigs
from sbtool.cleaning.read_errors import ReadErrors
from sbtool.cleaning.rounds import History
from sbtool.cleaning.work import Work
from sbtool.gfa.contigs import Contigs
from sbtool.graph.flat import Graph
from sbtool.mapping.mapped_reads import MappedReads
from sbtool.qc.composition import Alleles, Composition, Depths, SampleType, describe_sample
from sbtool.qc.contig_table import ContigTable, Note, gc_shares
from sbtool.qc.diagnosis import bases_once
from sbtool.variants.table import Filter, Variants

_SHORT_CONTIG = 5000  # bases: most repeats are shorter, and GC evens out over more
_MIN_COPY_SHARE = 0.3  # of the other copy's depth


class Description(NamedTuple):
    table: ContigTable
    variants: OnContigs
    sample: Composition
    unplaced_in_repeats: int  # differences between copies; the variants do not count them


def measure_contigs(
    layout: Layout,
    checked: Checked,
    mapped: MappedReads,
    overlap: int,
    min_length: int,
    min_depth: float,
) -> tuple[Contigs, Depths]:
    """`min_depth` is in copies of the main genome."""
    work, parents = checked.work, checked.recut.parents
    no_circles = checked.tandem_repeats | checked.terminal_repeats
    contigs = Contigs(named_graph(work), work.coverage.depths, min_length, no_circles)
    sizes = bases_once(work.graph, overlap)
    # The parts of a broken contig have the depth of the whole.
    depths = (layout.shared_out(mapped.bases) / np.bincount(parents, sizes))[parents]
    measured = Depths(
        sizes.astype(np.int64),
        depths,
        gc_shares(contigs.sequences),
        contigs.circular,
        work.graph.links.components(len(sizes)),
        depths,
    )
    copies = deepest_copy_depths(work.graph, depths, measured.is_low)
    measured = replace(measured, deepest_copies=copies)
    return replace(contigs, too_thin=measured.copies < min_depth), measured


def describe(
    start: Assembly,
    checked: Checked,
    contigs: Contigs,
    depths: Depths,
    piled: float,
    *,
    judging: bool,
) -> Description:
    """Without `judging`, as of reads that gave no sound contigs, the sample gets no type."""
    is_linked = contigs.graph.adjacency.linked_ends == 2
    may_repeat = is_linked & ~contigs.circular & (contigs.lengths < _SHORT_CONTIG)
    # A long contig that does not fork is a plasmid's, between the repeats that it shares.
    forks = contigs.graph.adjacency.degrees.reshape(-1, 2).max(axis=1, initial=0) > 1
    is_repeat = (may_repeat | is_linked & forks) & (depths.copies >= REPEAT_DEPTH)
    variants = OnContigs.of(History(checked.work), start.variants, contigs)
    records = variants.variants
    _mark(records, _between_copies(records, contigs, depths, is_repeat), Filter.REPEAT)
    in_few_reads = _in_few_reads(records, checked.work, depths.main.size)
    sample = Composition.unknown(depths)
    if judging:
        alleles = _alleles(records.take(~in_few_reads), contigs) if start.variants else None
        sample = describe_sample(depths, alleles, piled)
    _mark(records, sample.foreign[records.contigs], Filter.FOREIGN)
    if sample.kind is SampleType.ISOLATE:  # in which errors outnumber true alleles as rare
        _mark(records, in_few_reads, Filter.LOW_DEPTH)
        # GC bias can thin two copies to the depth of one.
        is_even = records.info["depth"] >= _MIN_COPY_SHARE * records.info["kept_depth"]
        _mark(records, may_repeat[records.contigs] & is_even, Filter.REPEAT)

    notes = np.zeros(len(is_repeat), np.uint8)
    notes[is_repeat] = Note.REPEAT
    notes[depths.is_low] = Note.LOW_DEPTH
    notes[checked.tandem_repeats] = Note.TANDEM_REPEAT
    notes[checked.terminal_repeats] = Note.TERMINAL_REPEAT
    notes[sample.foreign] = Note.FOREIGN

    # Nearly every genome has a few of these, so the summary tells of them and no warning does.
    own, earlier, on_short_contigs = variants.lacking
    lacking = Lacking(own.without_repeats(), earlier.without_repeats(), on_short_contigs)
    table, variants = ContigTable(contigs, depths, notes), replace(variants, lacking=lacking)
    return Description(table, variants, sample, (own + earlier).of_repeats)


def _mark(records: Variants, chosen: Mask, instead_of_pass: Filter) -> None:
    filters = records.info["filter"]
    filters[chosen & (filters == Filter.PASS)] = instead_of_pass


def _between_copies(records: Variants, contigs: Contigs, depths: Depths, is_repeat: Mask) -> Mask:
    """Those on a contig that is deeper than what it is linked to: a plasmid's are all deep."""
    levels = median_depths(contigs.graph, depths.depths, depths.components)
    is_deeper: Mask = is_repeat & (depths.depths >= REPEAT_DEPTH * levels)
    return is_deeper[records.contigs]


def _in_few_reads(records: Variants, work: Work, genome_size: int) -> Mask:
    """Those in no more reads than some error in a genome of this size is."""
    own, kept = records.info["depth"], np.nan_to_num(records.info["kept_depth"])
    most = ReadErrors.of(work, Options()).error_depth(own + kept, among=3 * genome_size)
    few: Mask = own <= most
    return few


def _alleles(records: Variants, contigs: Contigs) -> Alleles:
    """One for each route that collapsing dropped, and for each that it was asked to leave."""
    records = records.take(
        (records.info["filter"] == Filter.PASS) & ~np.isnan(records.info["kept_depth"])
    )
    routes = records.take(np.unique(records.info["route"], return_index=True)[1])
    entrances, arms = _simple_bubbles(contigs.graph, contigs.depths)
    depths = np.concatenate(
        [np.column_stack([routes.info["depth"], routes.info["kept_depth"]]), arms]
    )
    return Alleles(np.append(routes.contigs, entrances), *np.sort(depths, axis=1).T)


def _simple_bubbles(graph: Graph, depths: Floats) -> tuple[Int64s, Floats]:
    """The entrance of each superbubble with two arms, and their depths."""
    nesting = find_superbubbles(graph, circles=True)
    inner = np.flatnonzero(nesting.owners >= 0)
    inner = inner[np.argsort(nesting.owners[inner], kind="stable")]
    arms = inner[np.bincount(nesting.owners[inner])[nesting.owners[inner]] == 2].reshape(-1, 2)
    arms = arms[(depths[arms] > 0).all(axis=1)]
    return (nesting.entrances[nesting.owners[arms[:, 0]]] >> 1).astype(np.int64), depths[arms]
