"""Writes the sites with every sample's genotype."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Spans, encode, offsets_of
from sbtool._threads import ordered_map
from sbtool.cohort.calling import LEAST_QUALITY, Calls, Sample, call_sites
from sbtool.cohort.catalog import VariantSites
from sbtool.cohort.distances import NOT_COMPARED, Distances, compare_samples
from sbtool.io import rows
from sbtool.io.nested_cells import joined, rendered
from sbtool.io.rows import Cell, Writable
from sbtool.sequence.bases import end_to_end, parts_of
from sbtool.variants.edits import FILTERS, Verdict
from sbtool.variants.vcf_records import Field, Picked, record_cells, write_header

_CALLS_PER_BLOCK = 1 << 17
_FIELDS = (
    Field("FILTER", "PASS", "Likely a real variant"),
    Field("FILTER", "LowDepth", "No sample clearly has another allele than REF"),
    Field("FILTER", "Repeat", "Likely a difference between the copies of a repeat"),
    Field("INFO", "AC", "Copies of each ALT allele in the called genotypes", "A", "Integer"),
    Field("INFO", "AN", "Alleles in the called genotypes", "1", "Integer"),
    Field("FORMAT", "GT", f"Genotype; missing where GQ is under {LEAST_QUALITY}", "1", "String"),
    Field("FORMAT", "AD", "Reads that show each allele", "R", "Integer"),
    Field("FORMAT", "DP", "Reads that show one of the alleles", "1", "Integer"),
    Field("FORMAT", "GQ", "Phred-scaled lead of the likeliest genotype", "1", "Integer"),
)


class Genotyped(NamedTuple):
    verdicts: Int64s  # how many sites have each
    missing: Int64s  # per sample: the PASS sites without a call
    distances: Distances


def write_genotypes(
    out: Writable, sites: VariantSites, samples: Sequence[Sample], threads: int
) -> Genotyped:
    names, used = [sample.name for sample in samples], np.unique(sites.contigs)
    write_header(
        out, "genotype", sites.names.take(used), sites.sequences.sizes[used], _FIELDS, names
    )
    ploidies = np.array([sample.ploidy for sample in samples])
    starts, alleles = _padded(sites)
    filters = Spans.of(map(encode, FILTERS))

    def render(block: slice) -> tuple[Calls, bytes, Int64s]:
        calls = call_sites(sites, samples, block)
        offsets = sites.allele_offsets[block.start : block.stop + 1]
        alt_offsets = offsets - offsets[0] - np.arange(len(offsets))
        alts = np.delete(np.arange(offsets[-1] - offsets[0]), offsets[:-1] - offsets[0])
        copies = _allele_copies(calls, offsets - offsets[0], ploidies)
        cells = record_cells(
            contigs=Picked(sites.names, sites.contigs[block]),
            starts=starts[block],
            ids=[rows.integer(b"v", np.arange(block.start, block.stop) + 1)],
            refs=Picked(alleles, offsets[:-1]),
            alts=Picked(alleles, offsets[0] + alts),
            alt_offsets=alt_offsets,
            filters=Picked(filters, calls.verdicts),
            info=[
                joined(b"AC=", _numbers(copies), alt_offsets, alts),
                rows.integer(b";AN=", (calls.lows >= 0) @ ploidies),
            ],
            calls=[_sample_columns(calls, offsets - offsets[0], ploidies)],
        )
        snps = sites.is_snp[block] & (calls.verdicts == Verdict.REAL)
        compared = compare_samples((4 * calls.lows + calls.highs)[snps])
        return calls, bytes(rows.render(cells, len(calls.verdicts))), compared

    size = max(_CALLS_PER_BLOCK // len(samples), 1)
    blocks = (slice(at, min(at + size, len(sites))) for at in range(0, len(sites), size))
    verdicts, missing = np.zeros(len(Verdict), np.int64), np.zeros(len(samples), np.int64)
    pairs = np.zeros((2, len(samples), len(samples)), np.int64)
    for calls, text, compared in ordered_map(render, blocks, threads):
        out.write(text)
        verdicts += np.bincount(calls.verdicts, minlength=len(Verdict))
        missing += (calls.lows[calls.verdicts == Verdict.REAL] < 0).sum(axis=0)
        pairs += compared
    in_both, differing = pairs
    differing[(in_both == 0) & in_both.any()] = NOT_COMPARED
    np.fill_diagonal(differing, 0)
    return Genotyped(verdicts, missing, Distances(names, differing))


def _padded(sites: VariantSites) -> tuple[Int64s, Spans]:
    """The sites' starts and their alleles, with the base before (else after) where one is empty."""
    owners, contigs = sites.owners, sites.sequences.take(sites.contigs[sites.owners])
    indel = np.bincount(owners[sites.alleles.sizes == 0], minlength=len(sites)) > 0
    starts = sites.starts - (indel & (sites.starts > 0))
    stops = sites.stops + (indel & (sites.starts == 0))
    before = parts_of(contigs, starts[owners], sites.starts[owners])
    after = parts_of(contigs, sites.stops[owners], stops[owners])
    return starts, end_to_end(before, sites.alleles, after)


def _allele_copies(calls: Calls, offsets: Int64s, ploidies: Int64s) -> Int64s:
    firsts, called = offsets[:-1, np.newaxis], calls.lows >= 0
    held = np.append(
        (firsts + calls.lows)[called], (firsts + calls.highs)[called & (ploidies == 2)]
    )
    return np.bincount(held, minlength=offsets[-1])


def _sample_columns(calls: Calls, offsets: Int64s, ploidies: Int64s) -> Cell:
    """Each call is written as a row of its own, and a site's rows are then joined."""
    site_count, sample_count = calls.lows.shape
    sites, samples = np.divmod(np.arange(calls.lows.size), sample_count)
    sizes = np.diff(offsets)[sites]
    depth_offsets = offsets_of(sizes)
    alleles = np.arange(depth_offsets[-1]) + (offsets[sites] - depth_offsets[:-1]).repeat(sizes)
    depths = _numbers(calls.counts[alleles, samples.repeat(sizes)])
    diploid, highs = ploidies[samples] == 2, calls.highs.ravel()
    cells = [
        rows.count(b"", calls.lows.ravel(), b"."),
        rows.choice(b"", ("", "/", "/."), diploid * (1 + (highs < 0))),
        rows.count(b"", np.where(diploid, highs, -1)),
        joined(b":", depths, depth_offsets, np.arange(len(depths))),
        rows.integer(b":", calls.depths.ravel()),
        rows.integer(b":", calls.qualities.ravel()),
    ]
    by_site = np.arange(site_count + 1) * sample_count
    texts = rendered(cells, len(sites))
    return joined(b"GT:AD:DP:GQ\t", texts, by_site, np.arange(len(sites)), separator=b"\t")


def _numbers(values: Int64s) -> Spans:
    return rendered([rows.integer(b"", values)], len(values))
