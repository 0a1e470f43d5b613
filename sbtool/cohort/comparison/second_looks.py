"""Finds the SNPs between close samples that come of aligning them differently to the backbone.

Two assemblies of one genome may put different copies of a repeat on one place. Then each has the
other's sequence too, which a new mutation's is not.
"""

from collections.abc import Sequence

import numpy as np

from sbtool._arrays import Bytes, Int64s
from sbtool._threads import ordered_map
from sbtool.cohort.comparison.members import Member, SampleFiles
from sbtool.cohort.comparison.snps import BASE_BITS, UNKNOWN
from sbtool.genomes.alignment import NOWHERE
from sbtool.genomes.places import contig_of
from sbtool.sequence.kmer_set import KmerSet, kmers_at

_CONTEXT = 51  # bases around a SNP
_IN_CONTEXT = np.dtype([("site", np.int64), ("bit", np.uint8), ("bases", np.uint8, _CONTEXT)])


def alleles_elsewhere(
    text: Bytes,
    genotypes: Bytes,
    places: Int64s,
    members: Sequence[Member],
    sources: Sequence[SampleFiles],
    threads: int,
) -> Bytes:
    """Per sample and place: the bits of the alleles that it is not called with, but has.

    It has one if its consensus has the bases around that allele, as another sample has them.
    """
    lowest = np.where(genotypes > 0, genotypes, 255).min(axis=0)
    columns = np.flatnonzero(lowest < genotypes.max(axis=0))
    elsewhere = np.zeros_like(genotypes)
    if not len(columns):
        return elsewhere

    def contexts_of(row: int) -> list[bytes]:
        return _contexts(text, members[row], sources[row], places[columns])

    distinct: set[bytes] = set()
    for own in ordered_map(contexts_of, range(len(members)), threads):
        distinct.update(own)
    listed = np.frombuffer(b"".join(distinct), _IN_CONTEXT)
    contexts, sites, bits = KmerSet(listed["bases"]), columns[listed["site"]], listed["bit"]

    def found_in(source: SampleFiles) -> Int64s:
        haplotypes = source.consensus().haplotypes()
        return np.flatnonzero(contexts.occur_in(each.contigs for each in haplotypes))

    for row, found in zip(elsewhere, ordered_map(found_in, sources, threads), strict=True):
        np.bitwise_or.at(row, sites[found], bits[found])
    return elsewhere & ~genotypes * (genotypes > 0)


def _contexts(text: Bytes, member: Member, source: SampleFiles, places: Int64s) -> list[bytes]:
    """Each as _IN_CONTEXT, for those of the places where it is called."""
    found, haplotypes = [], source.consensus().haplotypes()
    for calls, (contigs, _) in zip(member.calls.haplotypes, haplotypes, strict=False):
        middles, letters = calls.runs.sources_of(places), calls.letters_at(places, text)
        sites = np.flatnonzero((letters != UNKNOWN) & (middles != NOWHERE))
        sites = sites[contigs.sizes[contig_of(contigs, middles[sites])] >= _CONTEXT]
        on = contigs.take(contig_of(contigs, middles[sites]))
        starts = np.clip(middles[sites] - _CONTEXT // 2, on.starts, on.stops - _CONTEXT)
        own = np.zeros(len(sites), _IN_CONTEXT)
        own["site"], own["bases"] = sites, kmers_at(contigs.data, starts, _CONTEXT)
        own["bit"] = BASE_BITS[letters[sites]]
        found += own.view(f"V{own.itemsize}").tolist()
    return found
