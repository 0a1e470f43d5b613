"""The places where samples may differ, each with its alleles."""

import zlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, offsets_of
from sbtool.cleaning.output.once import each_change_once
from sbtool.cohort.arrays_file import Arrays, read_arrays, write_arrays
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants.edits import FACTS, Edits, normalized

_TEXTS = ("names", "sequences", "alleles")
_NUMBERS = ("contigs", "starts", "stops", "allele_offsets")


@dataclass(frozen=True, eq=False)
class VariantSites:
    """Site i is bases `starts[i]` to `stops[i]` of a contig, unpadded. They are in order of place.

    Its alleles are those from `allele_offsets[i]` to `allele_offsets[i + 1]`, the contig's first.
    A site is a SNP, or holds all the other changes that start at one base.
    """

    names: Spans
    sequences: Spans
    contigs: Int64s
    starts: Int64s
    stops: Int64s
    allele_offsets: Int64s
    alleles: Spans

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def owners(self) -> Int64s:
        """Per allele: its site."""
        return np.arange(len(self)).repeat(np.diff(self.allele_offsets))

    @cached_property
    def is_snp(self) -> Mask:
        return ~np.isin(np.arange(len(self)), self.owners[self.alleles.sizes != 1])

    @cached_property
    def checksum(self) -> int:
        """Tells a tally of these sites from one of others."""
        checksum = 0
        for array in self._arrays().values():
            checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
        return checksum

    def write(self, out: Writable) -> None:
        write_arrays(out, "sites", self._arrays())

    @classmethod
    def read(cls, path: PathLike) -> "VariantSites":
        arrays = read_arrays(path, "sites", (*_NUMBERS, *_TEXTS, *(f"{n}_sizes" for n in _TEXTS)))
        names, sequences, alleles = (
            Spans.from_offsets(arrays[name], offsets_of(arrays[f"{name}_sizes"])) for name in _TEXTS
        )
        contigs, starts, stops, allele_offsets = (arrays[name] for name in _NUMBERS)
        return cls(names, sequences, contigs, starts, stops, allele_offsets, alleles)

    def _arrays(self) -> Arrays:
        arrays = {name: getattr(self, name) for name in _NUMBERS}
        for name in _TEXTS:
            texts = getattr(self, name)
            arrays[name] = packed(texts).data
            arrays[f"{name}_sizes"] = texts.sizes
        return arrays


def gather_sites(names: Spans, sequences: Spans, alleles: Edits) -> VariantSites:
    """Each variant gets a site of its own, since samples combine nearby ones in many ways."""
    edits = normalized(_split(normalized(alleles, sequences), sequences), sequences)
    edits = each_change_once(edits, sequences)
    is_snp = (edits.stops - edits.starts == 1) & (edits.bases.sizes == 1)
    first_bases = np.append(edits.bases.data, 0)[edits.bases.starts]
    keys = first_bases, edits.bases.sizes, edits.stops, is_snp, edits.starts, edits.segments
    order = np.lexsort(keys)
    edits, is_snp = edits.take(order), is_snp[order]

    changes = [np.diff(key, prepend=-1) for key in (edits.segments, edits.starts, is_snp * 1)]
    opens = np.any(changes, axis=0)
    firsts, owners = np.flatnonzero(opens), np.cumsum(opens) - 1
    stops = np.zeros(len(firsts), np.int64)
    np.maximum.at(stops, owners, edits.stops)
    sites = replace(edits.take(firsts), stops=stops)

    # Every allele reaches to the end of its site.
    rests = parts_of(sequences.take(edits.segments), edits.stops, stops[owners])
    refs = packed(sites.replaced(sequences))
    spelled = Spans.joined([refs, end_to_end(edits.bases, rests)])
    by_site = np.argsort(np.append(np.arange(len(sites)), owners), kind="stable")
    offsets = np.append(firsts, len(edits)) + np.arange(len(sites) + 1)
    return VariantSites(
        names, sequences, sites.segments, sites.starts, stops, offsets, spelled.take(by_site)
    )


def _split(edits: Edits, sequences: Spans) -> Edits:
    from sbtool.variants.splitting import split_allele

    places, bases = [], []
    columns = edits.segments.tolist(), edits.starts.tolist()
    texts = edits.replaced(sequences).tolist(), edits.bases.tolist()
    for segment, origin, ref, alt in zip(*columns, *texts, strict=True):
        for change in split_allele(ref, alt):
            places.append((segment, origin + change.start, origin + change.stop))
            bases.append(change.bases)
    segments, starts, stops = np.array(places, np.int64).reshape(-1, 3).T
    return Edits(segments, starts, stops, Spans.of(bases), np.zeros(len(bases), FACTS))
