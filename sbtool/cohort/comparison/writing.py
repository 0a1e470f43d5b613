"""Writes the files of a comparison into a folder: all of them, or none."""

import os

import numpy as np

from sbtool._arrays import Indices
from sbtool.cohort import file_names as files
from sbtool.cohort.comparison.comparing import Comparison
from sbtool.cohort.comparison.core import tree_labels, write_full_alignment
from sbtool.cohort.comparison.members import Cohort
from sbtool.cohort.comparison.pairs import write_pairs
from sbtool.cohort.comparison.summary import account_of
from sbtool.cohort.comparison.variant_list import VariantList
from sbtool.cohort.comparison.vcfs import write_vcf
from sbtool.cohort.distances import Distances, write_distances
from sbtool.cohort.genes.model import Genes
from sbtool.cohort.qc_table import write_qc
from sbtool.io import rows
from sbtool.io.long_rows import write_long_rows
from sbtool.io.rows import Cell, Writable
from sbtool.io.sink import Outputs
from sbtool.variants.vcf_file import contig_names


def write_comparison(folder: str, found: Comparison, genes: Genes | None, threads: int) -> None:
    cohort, names = found.cohort, [member.name for member in found.cohort.members]
    labels = tree_labels(names)
    with Outputs() as outputs:

        def opened(name: str, form: str | None = None) -> Writable:
            return outputs.open(os.path.join(folder, name), form)

        _write_contigs(opened(files.CONTIGS, "fasta"), cohort)
        write_vcf(opened(files.VARIANTS, "vcf"), found.records, threads, flat=False)
        write_distances(opened(files.DISTANCES, "tsv"), Distances(names, found.pairs.snps))
        write_pairs(opened(files.PAIRS, "tsv"), names, found.pairs)
        write_qc(opened(files.QC, "tsv"), found.qualities)
        found.accessory.write(opened(files.ACCESSORY, "tsv"), cohort)
        found.core.write(opened(files.CORE, "fasta"), labels)
        found.core.write_constant_sites(opened(files.CONSTANT_SITES))
        opened(files.ACCOUNT, "json").write(account_of(found).to_json())
        if cohort.backbone.is_reference:
            records, snps = found.records.on_backbone(), found.records.snps
            write_vcf(opened(files.REFERENCE_VCF, "vcf"), records, threads, flat=True)
            full = opened(files.FULL_ALIGNMENT, "fasta")
            write_full_alignment(full, cohort, snps, found.core.rows, found.doubtful_places, labels)
            if genes is not None:
                _write_mutations(opened(files.MUTATIONS, "tsv"), records, genes)


def _write_contigs(out: Writable, cohort: Cohort) -> None:
    names, contigs = contig_names(cohort.names), cohort.contigs

    def header(chosen: Indices) -> list[Cell]:
        length = rows.integer(b" length=", contigs.sizes[chosen])
        return [rows.text(b">", names, chosen), length, rows.literal(b"\n")]

    write_long_rows(out, np.arange(len(contigs)), header, contigs, lambda _: [rows.literal(b"\n")])


def _write_mutations(out: Writable, records: VariantList, genes: Genes) -> None:
    from sbtool.cohort.genes.mutations import COLUMNS, write_mutations

    if not genes:  # which is not to say that all changes are intergenic
        out.write("\t".join(COLUMNS).encode() + b"\n")
        return
    backbone, ploidies = records.cohort.backbone, records.snps.ploidies
    carriers = np.zeros((len(records), int(ploidies.sum())), bool)
    for block in rows.blocks_of(len(records)):
        carriers[block] = records.alleles(block) == 1
    write_mutations(
        out,
        backbone.reference,
        genes,
        records.variants,
        records.types,
        carriers,
        np.arange(len(ploidies)).repeat(ploidies),
        [member.name for member in records.cohort.members],
    )
