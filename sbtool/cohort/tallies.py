"""Counts one sample's reads for each allele of each site.

Reads are aligned to the contigs without gaps. Where an alignment reaches a site, the read goes on
as one of its alleles, and counts for that if it shows it: if it still agrees with it some bases
after it has left the others.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Mask, Spans, offsets_of, weighted_median
from sbtool._threads import ordered_map
from sbtool.cohort.arrays_file import read_arrays, write_arrays
from sbtool.cohort.catalog import Catalog
from sbtool.cohort.probes import CONFIRMING_BASES, Probes, members, sites_within
from sbtool.errors import InputError
from sbtool.graph.flat import Graph
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike, display_name
from sbtool.mapping.base_counts import BaseCounts
from sbtool.mapping.index import Alignments, GraphIndex
from sbtool.qc.diagnosis import SHORTEST_CONTIG
from sbtool.reads.libraries import Library, ReadBatch

_MAX_GENOME_DEPTH = 2.5  # an assembly holds a place once, or twice if diploid


class _Reach(NamedTuple):
    """What it takes for an alignment to meet a site, in bases."""

    lead: int  # it starts at least this far before the site
    slack: int  # and ends no further before it than this
    margin: int = 0  # the read itself goes on so far to either side


_AT_SNP = _Reach(lead=0, slack=-1)
# The last bases of a read may hang over an indel, and pass for a SNP.
_AT_SNP_BY_INDEL = _Reach(lead=0, slack=-1, margin=CONFIRMING_BASES)
# Reads with and without an indel are placed equally well only by what comes before it.
_AT_INDEL = _Reach(lead=24, slack=8)


class AlleleTally(NamedTuple):
    counts: NDArray[Any]  # per allele
    depth: float  # of unique sequence
    assembled: bool  # so that what is seen once is certain
    reads: int = 0
    bases: int = 0
    laid_bases: int = 0
    scrap_bases: int = 0  # of those, on contigs too short to explain anything
    mismatches: int = 0

    @property
    def explained(self) -> float:
        return (self.laid_bases - self.scrap_bases) / max(self.bases, 1)

    def write(self, out: Writable, sites: Catalog) -> None:
        arrays = {name: np.asarray(value) for name, value in self._asdict().items()}
        write_arrays(out, "tally", {**arrays, "sites": np.asarray(sites.checksum)})

    @classmethod
    def read(cls, path: PathLike, sites: Catalog) -> "AlleleTally":
        arrays = read_arrays(path, "tally", (*cls._fields, "sites"))
        if arrays["sites"] != sites.checksum:
            cause = "this is a tally of other sites; run `sbtool tally` again"
            raise InputError(cause, display_name(path))
        return cls(arrays["counts"], *(arrays[name].item() for name in cls._fields[1:]))


def tally_alleles(
    sites: Catalog, libraries: Sequence[Library], threads: int, pileup: BaseCounts | None = None
) -> AlleleTally:
    """The same pass fills `pileup`."""
    index = GraphIndex(Graph.unlinked(sites.sequences))  # so each alignment has one vertex
    is_snp, allele_count = sites.variants.is_snp, sites.variants.allele_offsets[-1]
    probes, by_indel = Probes.of(sites), np.zeros(len(sites), bool)
    by_indel[sites_within(sites, CONFIRMING_BASES, ~is_snp)[0]] = True
    voters = (
        _Voter(sites, probes, is_snp & ~by_indel, _AT_SNP),
        _Voter(sites, probes, is_snp & by_indel, _AT_SNP_BY_INDEL),
        _Voter(sites, probes, ~is_snp, _AT_INDEL),
    )

    def count(batch: ReadBatch) -> tuple[Indices, Alignments]:
        alignments = index.align(batch.text, batch.starts, batch.stops)
        if pileup:
            pileup.add(batch, alignments)
        return np.concatenate([voter.votes(batch, alignments) for voter in voters]), alignments

    counts, aligned = np.zeros(allele_count, np.int64), np.zeros(len(sites.names), np.int64)
    lengths, mismatches = sites.sequences.sizes, 0
    for library in libraries:
        for votes, alignments in ordered_map(count, library.batches(), threads):
            np.add.at(counts, votes, 1)
            np.add.at(aligned, alignments.steps >> 1, alignments.stops - alignments.starts)
            mismatches += int(alignments.mismatches.sum())
    depth = weighted_median(aligned / lengths, aligned)
    assembled = all(library.read_counts.assembled for library in libraries)
    return AlleleTally(
        counts=counts.astype(np.min_scalar_type(counts.max(initial=0))),
        depth=depth,
        assembled=assembled and depth < _MAX_GENOME_DEPTH,
        reads=sum(library.read_counts.records for library in libraries),
        bases=sum(library.read_counts.bases for library in libraries),
        laid_bases=int(aligned.sum()),
        scrap_bases=int(aligned[lengths < SHORTEST_CONTIG].sum()),
        mismatches=mismatches,
    )


class _Voter:
    """Some of the sites, once for each strand, in order along all vertices laid end to end."""

    def __init__(self, sites: Catalog, probes: Probes, chosen: Mask, reach: _Reach) -> None:
        variants = sites.variants
        self._allele_offsets, self._reach = variants.allele_offsets, reach
        lengths = sites.sequences.sizes
        self._origins = offsets_of(lengths.repeat(2) + reach.lead + 1)
        rows = np.flatnonzero(chosen)
        contigs = variants.contigs[rows]
        places = np.append(
            self._origins[2 * contigs] + variants.starts[rows],
            self._origins[2 * contigs + 1] + lengths[contigs] - variants.stops[rows],
        )
        order = np.argsort(places, kind="stable")
        self._places, self._rows = places[order], np.tile(rows, 2)[order]
        self._probes = probes

    def votes(self, batch: ReadBatch, alignments: Alignments) -> Indices:
        """An allele for each time that a read shows one, and no other of its site."""
        origins = self._origins[alignments.steps]
        firsts = np.searchsorted(self._places, origins + alignments.starts + self._reach.lead)
        lasts = np.searchsorted(
            self._places, origins + alignments.stops + self._reach.slack, "right"
        )
        alignment, place = members(
            firsts, np.where(alignments.unique, np.maximum(lasts, firsts), firsts)
        )
        reads, rows = alignments.reads[alignment], self._rows[place]
        into_alignment = self._places[place] - origins[alignment] - alignments.starts[alignment]
        in_text = batch.starts[reads] + alignments.read_starts[alignment] + into_alignment
        margin, stops = self._reach.margin, batch.stops[reads]
        is_clear = (in_text - batch.starts[reads] >= margin) & (stops - in_text > margin)

        offsets = self._allele_offsets
        meeting, alleles = members(offsets[rows], offsets[rows + 1])
        stranded = alleles + offsets[-1] * (alignments.steps[alignment] & 1)[meeting]
        onward = Spans(batch.text, in_text[meeting], stops[meeting])
        return alleles.compress(self._probes.shown(onward, stranded, meeting) & is_clear[meeting])
