"""Writes the cohort's two VCFs: on all its contigs, and flat on the reference."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sbtool._arrays import Int64s, Mask, offsets_of
from sbtool._threads import ordered_map
from sbtool.cohort.calling import READS_PER_GENOME, qualities_of
from sbtool.cohort.catalog import as_sites
from sbtool.cohort.comparison.variant_list import VariantList
from sbtool.cohort.vcf import CALL_FIELDS
from sbtool.io import rows
from sbtool.io.rows import NO_NUMBER, Cell, Writable
from sbtool.variants.genotypes import MISSING, Genotypes
from sbtool.variants.normalizing import padded_on
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.table import Filter, alt_rows
from sbtool.variants.types import TYPE_NAMES, Type, length_changes
from sbtool.variants.vcf_file import contig_names
from sbtool.variants.vcf_records import TYPE_FIELDS, Field, record_cells, write_header

_CALLS_PER_BLOCK = 1 << 19
_FIELDS = (
    Field("ALT", "INV", "Inversion"),
    Field("ALT", "INS", "Insertion of unknown sequence"),
    Field("FILTER", "PASS", "Likely a real variant"),
    Field("FILTER", "Diverged", "A long stretch too unlike REF to align; it holds no SNP call"),
    *TYPE_FIELDS,
    Field("INFO", "SVTYPE", f"Of {MIN_STRUCTURAL} bases or more: DEL, INS or INV", "1", "String"),
    Field("INFO", "END", "Last position of a structural variant", "1", "Integer"),
    Field("INFO", "IMPRECISE", "No contig spans it; its bases are another copy's", "0", "Flag"),
    Field("FORMAT", "GT", "Genotype; missing where the sample is not callable", "1", "String"),
    *CALL_FIELDS,
)


def write_vcf(out: Writable, records: VariantList, threads: int, *, flat: bool) -> None:
    """A flat one has a record for each variant. In the other, small ones at a base share theirs."""
    cohort = records.cohort
    count = len(cohort.backbone.names if flat else cohort.names)
    names, samples = contig_names(cohort.names), [member.name for member in cohort.members]
    sizes = cohort.contigs.sizes[:count]
    write_header(out, "compare", names.take(slice(count)), sizes, _FIELDS, samples)
    opens = np.ones(len(records), bool) if flat else _opens_site(records)
    firsts = np.append(np.flatnonzero(opens), len(records))
    filters = record_filters(records)

    def render(sites: tuple[int, int]) -> bytes:
        block = slice(firsts[sites[0]], firsts[sites[1]])
        changes, symbolic = records.variants.take(block), records.symbolic[block]
        # A symbolic allele stands in for the base before it.
        starts = changes.starts - symbolic
        changes = replace(
            changes, starts=starts, stops=np.where(symbolic, starts + 1, changes.stops)
        )
        variants = as_sites(changes, cohort.contigs, opens[block])
        own = firsts[slice(*sites)]
        ids = rows.literal(b".") if flat else rows.integer(b"v", np.arange(*sites) + 1)
        cells = record_cells(
            *padded_on(variants, cohort.contigs),
            names,
            ids=[ids],
            filters=filters[own],
            genotypes=_genotypes(records, block, opens[block]),
            further_info=_info(records, own, np.diff(variants.alt_offsets) == 1),
        )
        return bytes(rows.render(cells, len(variants)))

    cuts = [*range(0, len(firsts) - 1, max(_CALLS_PER_BLOCK // len(samples), 1)), len(firsts) - 1]
    for text in ordered_map(render, pairwise(cuts), threads):
        out.write(text)


def record_filters(records: VariantList) -> Int64s:
    """Base by base, such a stretch would read as a run of SNPs."""
    growth = np.abs(length_changes(records.variants, records.types))
    is_replaced = np.isin(records.types, (Type.MNP, Type.COMPLEX))
    is_diverged = is_replaced & records.large & (growth < MIN_STRUCTURAL)
    return np.where(is_diverged, Filter.DIVERGED, Filter.PASS)


def _opens_site(records: VariantList) -> Mask:
    variants = records.on_places
    keys = variants.starts, variants.info["is_snp"] * 1, variants.is_indel * 1
    opens: Mask = np.any([np.diff(key, prepend=-1) for key in keys], axis=0)
    return opens | records.large | np.roll(records.large, 1)


def _info(records: VariantList, own: Int64s, has_one_alt: Mask) -> list[Cell]:
    variants, types = records.variants.take(own), records.types[own]
    lengths = length_changes(variants, types)
    is_unknown = records.symbolic[own] & (types == Type.INSERTION)
    is_structural = (np.abs(lengths) >= MIN_STRUCTURAL) | records.symbolic[own]
    kinds = np.select([~is_structural, types == Type.INVERSION, lengths < 0], [-1, 0, 1], 2)
    return [
        rows.choice(b";TYPE=", TYPE_NAMES, np.where(has_one_alt, types, -1)),
        rows.integer(b";SVLEN=", np.where(has_one_alt & ~is_unknown, lengths, NO_NUMBER)),
        rows.choice(b";SVTYPE=", ("INV", "DEL", "INS"), kinds),
        rows.integer(b";END=", np.where(is_structural, variants.stops, NO_NUMBER)),
        rows.choice(b"", ("", ";IMPRECISE"), variants.info["is_guess"]),
    ]


def _genotypes(records: VariantList, block: slice, opens: Mask) -> Genotypes:
    """A haplotype has REF at a site only if it lacks each of the changes there."""
    of_changes, ploidies = records.alleles(block), records.snps.ploidies
    firsts, owners = np.flatnonzero(opens), np.cumsum(opens) - 1
    numbers = (np.arange(len(opens)) - firsts[owners] + 1).astype(np.int32)[:, np.newaxis]
    carried = np.maximum.reduceat(numbers * (of_changes == 1), firsts)
    alleles = np.where(carried > 0, carried, np.minimum.reduceat(of_changes, firsts))

    of_ref, of_alt = records.reads(block, of_changes)
    offsets = offsets_of(np.diff(firsts, append=len(opens)) + 1)
    reads = np.empty((offsets[-1], len(ploidies)), np.int64)
    reads[offsets[:-1]], reads[alt_rows(offsets)] = np.minimum.reduceat(of_ref, firsts), of_alt

    columns = offsets_of(ploidies)
    ones, others = alleles[:, columns[:-1]], alleles[:, columns[1:] - 1]
    lows, highs = np.minimum(ones, others), np.maximum(ones, others)
    alleles[:, columns[:-1]], alleles[:, columns[1:] - 1] = lows, highs
    is_assembly = np.array([member.facts.depth is None for member in records.cohort.members])
    weighted = reads * np.where(is_assembly, READS_PER_GENOME, 1)
    most = np.maximum.reduceat(weighted, offsets[:-1])
    rest = np.add.reduceat(weighted, offsets[:-1]) - most
    qualities = qualities_of(lows != highs, most, rest, ploidies) * (lows != MISSING)
    return Genotypes(ploidies, np.ascontiguousarray(alleles, np.int32), False, reads, qualities)
