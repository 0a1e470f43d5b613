"""Writes the sites with every sample's genotype."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, unique
from sbtool._threads import ordered_map
from sbtool.cohort.calling import MIN_QUALITY, TalliedSample, call_sites
from sbtool.cohort.catalog import Catalog
from sbtool.cohort.distances import NOT_COMPARED, Distances, compare_samples
from sbtool.io import rows
from sbtool.io.rows import Writable
from sbtool.variants.genotypes import MISSING
from sbtool.variants.normalizing import padded_on
from sbtool.variants.table import Filter
from sbtool.variants.vcf_records import Field, record_cells, write_header

_CALLS_PER_BLOCK = 1 << 17
CALL_FIELDS = (
    Field("INFO", "AC", "Copies of each ALT allele in the called genotypes", "A", "Integer"),
    Field("INFO", "AN", "Alleles in the called genotypes", "1", "Integer"),
    Field("FORMAT", "AD", "Reads that show each allele", "R", "Integer"),
    Field("FORMAT", "DP", "Reads that show one of the alleles", "1", "Integer"),
    Field("FORMAT", "GQ", "Phred-scaled lead of the likeliest genotype", "1", "Integer"),
)
_FIELDS = (
    Field("FILTER", "PASS", "Likely a real variant"),
    Field("FILTER", "LowDepth", "No sample clearly has another allele than REF"),
    Field("FILTER", "Repeat", "Likely a difference between the copies of a repeat"),
    *CALL_FIELDS[:2],
    Field("FORMAT", "GT", f"Genotype; missing where GQ is under {MIN_QUALITY}", "1", "String"),
    *CALL_FIELDS[2:],
)


class Genotyped(NamedTuple):
    filters: Int64s  # how many sites have each
    missing: Int64s  # per sample: the PASS sites without a call
    distances: Distances


def write_genotypes(
    out: Writable, sites: Catalog, samples: Sequence[TalliedSample], threads: int
) -> Genotyped:
    names, used = [sample.name for sample in samples], unique(sites.variants.contigs)
    write_header(
        out, "genotype", sites.names.take(used), sites.sequences.sizes[used], _FIELDS, names
    )

    def render(block: slice) -> tuple[bytes, Int64s, Int64s, Int64s]:
        variants = sites.variants.take(block)
        genotypes, filters = call_sites(sites.variants, samples, block)
        cells = record_cells(
            *padded_on(variants, sites.sequences),
            sites.names,
            ids=[rows.integer(b"v", np.arange(block.start, block.stop) + 1)],
            filters=filters,
            genotypes=genotypes,
        )
        passed, lows, highs = (
            filters == Filter.PASS,
            genotypes.first_alleles,
            genotypes.last_alleles,
        )
        compared = compare_samples((4 * lows + highs)[passed & variants.is_snp])
        uncalled = (lows[passed] == MISSING).sum(axis=0)
        return bytes(rows.render(cells, len(variants))), filters, uncalled, compared

    size = max(_CALLS_PER_BLOCK // len(samples), 1)
    blocks = (slice(at, min(at + size, len(sites))) for at in range(0, len(sites), size))
    filters, missing = np.zeros(len(Filter), np.int64), np.zeros(len(samples), np.int64)
    pairs = np.zeros((2, len(samples), len(samples)), np.int64)
    for text, of_block, uncalled, compared in ordered_map(render, blocks, threads):
        out.write(text)
        filters += np.bincount(of_block, minlength=len(Filter))
        missing += uncalled
        pairs += compared
    in_both, differing = pairs
    differing[(in_both == 0) & in_both.any()] = NOT_COMPARED
    np.fill_diagonal(differing, 0)
    return Genotyped(filters, missing, Distances(names, differing))
