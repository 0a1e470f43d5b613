"""One sample's genome, and how far each base of it can be trusted. It knows no other sample."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int64s, Mask, Spans, offsets_of, ranges
from sbtool.cohort import arrays_file as stored
from sbtool.genomes.places import Intervals, cut_out, laid_out
from sbtool.io import rows
from sbtool.io.long_rows import write_long_rows
from sbtool.io.rows import Cell, Writable
from sbtool.io.source import PathLike
from sbtool.reads.sniffing import CONTIG_MARK
from sbtool.variants.table import Variants

# So many reads show another base than the contig's.
OTHER_BASE = np.dtype([("place", np.int64), ("letter", np.uint8), ("reads", np.int32)])
OtherBases = NDArray[Any]
# The reads of one allele of a heterozygous site, and those of the other.
ALLELE_READS = np.dtype([("reads", np.int32), ("other_reads", np.int32)])
NO_HETEROZYGOTES = Variants.of_changes([], np.zeros(0, ALLELE_READS))


class SampleFacts(NamedTuple):
    ploidy: int
    genome_size: int
    depth: float | None  # None for an assembly
    mixed_sites: int
    why_mixed: str  # empty unless it is
    foreign_bases: int  # of contigs that were left out
    read_counts: list[int]  # the last five fields of a tally; an assembly's reads are its contigs


class Haplotype(NamedTuple):
    contigs: Spans  # laid out
    origins: Indices | None  # per place: that of the consensus; None where they are the same

    def origins_of(self, places: Indices) -> Indices:
        return places if self.origins is None else self.origins[places]


@dataclass(frozen=True, eq=False)
class Consensus:
    contigs: Spans  # laid out, in the letters of a VCF
    callable: Mask  # per place: read often enough, in one copy, and not mixed
    depths: NDArray[Any] | None  # per place; None for an assembly
    other_bases: OtherBases
    heterozygotes: Variants  # a diploid's other alleles, in order and apart
    facts: SampleFacts

    def haplotypes(self) -> list[Haplotype]:
        """The contigs; then, if any site has two alleles, the contigs with all the other ones."""
        first, sites = Haplotype(self.contigs, None), self.heterozygotes
        if not len(sites):
            return [first]
        text, alts = self.contigs.data, sites.alts
        kept = Intervals(np.append(0, sites.stops), np.append(sites.starts, len(text)))
        sizes = np.insert(kept.sizes, np.arange(1, len(sites) + 1), alts.sizes)
        offsets = offsets_of(sizes)
        on_kept, on_alts = ranges(offsets[:-1:2], kept.sizes), ranges(offsets[1:-1:2], alts.sizes)
        origins = np.empty(offsets[-1], np.int64)
        origins[on_kept] = ranges(kept.starts, kept.sizes)
        origins[on_alts] = sites.starts.repeat(alts.sizes)
        spelled = text[origins]
        spelled[on_alts] = alts.data[ranges(alts.starts, alts.sizes)]
        starts = np.searchsorted(origins, self.contigs.starts)
        stops = np.searchsorted(origins, self.contigs.stops, "right") - 1
        return [first, Haplotype(Spans(spelled, starts, stops), origins)]

    def part(self, kept: Intervals) -> "Consensus":
        contigs, origins = cut_out(self.contigs, kept)

        def shifts(places: Int64s) -> Int64s:
            return (contigs.starts - kept.starts)[np.searchsorted(kept.starts, places, "right") - 1]

        others, sites = self.other_bases, self.heterozygotes
        others = others[kept.hold(others["place"], others["place"] + 1)]
        others["place"] += shifts(others["place"])
        sites = sites.take(kept.hold(sites.starts, sites.stops + 1))
        shift = shifts(sites.starts)
        sites = replace(sites, starts=sites.starts + shift, stops=sites.stops + shift)
        depths = None if self.depths is None else self.depths[origins]
        return Consensus(contigs, self.callable[origins], depths, others, sites, self.facts)

    @cached_property
    def checksum(self) -> int:
        """Tells the calls of this consensus from those of another."""
        return stored.checksum_of(self.contigs.data, self.callable, self.heterozygotes.starts)

    def write_fasta(self, out: Writable) -> None:
        """Two haplotypes, even where they are alike, so that all samples weigh the same."""
        haplotypes = self.haplotypes()
        contigs = Spans.joined([haplotypes[0].contigs, haplotypes[-1].contigs])

        def header(chosen: Indices) -> list[Cell]:
            length = rows.integer(b" %b length=" % CONTIG_MARK, contigs.sizes[chosen])
            return [rows.integer(b">", chosen + 1), length, rows.literal(b"\n")]

        every = np.arange(len(contigs))
        write_long_rows(out, every, header, contigs, lambda _: [rows.literal(b"\n")])

    def write(self, out: Writable) -> None:
        arrays = {
            **stored.spans_as_arrays("contigs", self.contigs),
            **stored.variants_as_arrays("heterozygotes", self.heterozygotes),
            "callable": np.stack(Intervals.of_mask(self.callable)),
            "other_bases": self.other_bases,
            "facts": np.asarray(json.dumps(self.facts._asdict())),
        }
        depths = {} if self.depths is None else {"depths": self.depths}
        stored.write_arrays(out, "consensus", arrays | depths)

    @classmethod
    def read(cls, path: PathLike) -> "Consensus":
        arrays = stored.read_arrays(path, "consensus", ("contigs", "facts"))
        contigs = laid_out(stored.spans_in(arrays, "contigs"))
        return cls(
            contigs,
            Intervals(*arrays["callable"]).mask(len(contigs.data)),
            arrays.get("depths"),
            arrays["other_bases"],
            stored.variants_in(arrays, "heterozygotes"),
            SampleFacts(**json.loads(arrays["facts"].item())),
        )


def apart(sites: Variants) -> Mask:
    """Of variants in order: those that overlap no earlier one, nor start where one does."""
    reach = np.maximum.accumulate(np.maximum(sites.stops, sites.starts + 1))
    is_apart: Mask = sites.starts >= np.append(0, reach)[:-1]
    return is_apart
