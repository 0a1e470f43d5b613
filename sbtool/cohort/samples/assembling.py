"""Assembles one sample's reads as `run` does, and says which contigs are of one copy."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Mask, Spans
from sbtool.assembly import resolution
from sbtool.assembly.assembly import Assembly
from sbtool.assembly.building import build
from sbtool.assembly.describing import Description
from sbtool.assembly.recipe import Recipe
from sbtool.cleaning import rounds
from sbtool.cleaning.options import Options
from sbtool.cleaning.output.carried import Carried
from sbtool.cleaning.output.cleaned import named_graph
from sbtool.cleaning.output.handing_on import cleaned_graph
from sbtool.debruijn.resources import Resources
from sbtool.genomes.places import laid_out
from sbtool.qc.contig_table import Note
from sbtool.qc.read_statistics import ReadStatistics
from sbtool.reads.kinds import is_assembly
from sbtool.reads.libraries import Library
from sbtool.reads.read_set import ReadSet
from sbtool.reads.sniffing import MAX_SHORT_READ
from sbtool.variants.normalizing import in_vcf_letters
from sbtool.variants.table import Variants

_MAX_STRAY = 1000  # bases: a thin contig of fewer is made of errors, or of a rare strain
_MIN_OWN_DEPTH = 10  # a thin contig that is read so often is believed, as an amplicon is
_MAX_HAPLOTIG_COPIES = 0.7


class Assembled(NamedTuple):
    contigs: Spans  # laid out, the longest first
    in_one_copy: Mask  # per contig
    is_locus: Mask  # per contig: short and on its own, as an amplicon is
    indels: Variants  # and the other dropped alleles that are no SNPs, on those contigs
    foreign_bases: int
    account: ReadStatistics


def assemble_sample(
    reads: ReadSet, libraries: list[Library], ploidy: int, resources: Resources, *, resolve: bool
) -> Assembled:
    recipe, threads = Recipe(resolve=resolve), resources.threads
    step = recipe.building
    # A few very long reads look like a genome, in which every k-mer would be believed.
    min_count = 2 if is_assembly(reads) else step["min_count"]
    built = build(
        reads, resources, k=step["k"], min_count=min_count, bridge=step["bridge"], mode=step["mode"]
    )
    start = built.assembly("the sample's graph")
    history = rounds.simplify(start.graph, Options(recipe.collapse), True, threads)
    graph = cleaned_graph(history.work, named_graph(history.work), "the sample's graph", threads)
    found = resolution.resolve(
        Assembly(graph, (*start.variants, Carried.of(history).stated())),
        libraries,
        repeats=resolve,
        gaps=resolve,
        min_contig_length=0,
        min_contig_depth=0,
        circle_starts=[],
        threads=threads,
    )
    contigs, depths, notes = found.description.table
    is_foreign = notes == Note.FOREIGN
    is_thin = depths.is_low & (depths.depths < _MIN_OWN_DEPTH)
    is_kept = ~is_foreign & ~(is_thin & (contigs.lengths < _MAX_STRAY)) & (contigs.lengths > 0)
    kept = contigs.order[is_kept[contigs.order]]
    in_one_copy = ~is_thin & ~np.isin(notes, (Note.REPEAT, Note.TANDEM_REPEAT))
    if ploidy == 2:
        in_one_copy &= ~_is_one_haplotype(found.description)

    rows = np.zeros(len(is_kept), np.int64)
    rows[kept] = np.arange(len(kept))
    alleles = found.description.variants.variants
    alleles = alleles.take(is_kept[alleles.contigs] & ~alleles.is_snp)
    alts = in_vcf_letters(alleles.alts)
    return Assembled(
        laid_out(in_vcf_letters(contigs.sequences.take(kept))),
        in_one_copy[kept],
        ((contigs.graph.adjacency.linked_ends == 0) & (contigs.lengths < MAX_SHORT_READ))[kept],
        Variants.of(rows[alleles.contigs], alleles.starts, alleles.stops, alts),
        int(contigs.lengths[is_foreign].sum()),
        found.account,
    )


def _is_one_haplotype(description: Description) -> Mask:
    """An arm of a bubble that was not collapsed would pass for homozygous."""
    contigs, depths, _ = description.table
    arcs = contigs.graph.adjacency
    is_arm = np.zeros(contigs.graph.segment_count, bool)
    is_arm[arcs.children[arcs.degrees[arcs.parents] > 1] >> 1] = True
    return is_arm & (depths.copies < _MAX_HAPLOTIG_COPIES)
