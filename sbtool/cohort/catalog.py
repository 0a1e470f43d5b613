"""The places where samples may differ, each with its alleles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Mask, Spans
from sbtool.cohort.arrays_file import (
    Arrays,
    checksum_of,
    read_arrays,
    spans_as_arrays,
    spans_in,
    write_arrays,
)
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike
from sbtool.sequence.bases import end_to_end, packed, parts_of
from sbtool.variants.normalizing import distinct, normalized
from sbtool.variants.table import Variants, alt_rows

_TEXTS = ("names", "sequences", "alleles")
_NUMBERS = ("contigs", "starts", "stops", "allele_offsets")


@dataclass(frozen=True, eq=False)
class Catalog:
    """Contigs, and their variants in order of place.

    A variant is a SNP, or holds all the other changes that start at one base.
    """

    names: Spans
    sequences: Spans
    variants: Variants

    def __len__(self) -> int:
        return len(self.variants)

    def alleles(self) -> Spans:
        """Each variant's REF, then its ALTs."""
        variants = self.variants
        spelled = Spans.joined([packed(variants.refs(self.sequences)), variants.alts])
        owners = np.append(np.arange(len(variants)), variants.alt_owners)
        return spelled.take(np.argsort(owners, kind="stable"))

    @cached_property
    def checksum(self) -> int:
        """Tells a tally of this catalog from one of another."""
        return checksum_of(*self._arrays().values())

    def write(self, out: Writable) -> None:
        write_arrays(out, "sites", self._arrays())

    @classmethod
    def read(cls, path: PathLike) -> "Catalog":
        arrays = read_arrays(path, "sites", (*_NUMBERS, *_TEXTS, *(f"{n}_sizes" for n in _TEXTS)))
        names, sequences, alleles = (spans_in(arrays, name) for name in _TEXTS)
        contigs, starts, stops, offsets = (arrays[name] for name in _NUMBERS)
        alts, alt_counts = alleles.take(alt_rows(offsets)), np.diff(offsets) - 1
        return cls(names, sequences, Variants.of(contigs, starts, stops, alts, alt_counts))

    def _arrays(self) -> Arrays:
        arrays = {name: getattr(self.variants, name) for name in _NUMBERS}
        for name, texts in zip(_TEXTS, (self.names, self.sequences, self.alleles()), strict=True):
            arrays |= spans_as_arrays(name, texts)
        return arrays


def gather_sites(names: Spans, sequences: Spans, alleles: Variants) -> Catalog:
    """Each change gets a site of its own, since samples combine nearby ones in many ways."""
    from sbtool.variants.splitting import split

    changes = normalized(split(alleles, sequences), sequences)
    first_bases = np.append(changes.alts.data, 0)[changes.alts.starts]
    place = changes.stops, changes.is_snp, changes.starts, changes.contigs
    changes = distinct(changes.take(np.lexsort((first_bases, changes.alts.sizes, *place))))
    keys = changes.contigs, changes.starts, changes.is_snp * 1
    opens = np.any([np.diff(key, prepend=-1) for key in keys], axis=0)
    return Catalog(names, sequences, as_sites(changes, sequences, opens))


def as_sites(changes: Variants, sequences: Spans, opens: Mask) -> Variants:
    """One variant for each run of changes that start at one base. `opens` marks its first."""
    firsts, owners = np.flatnonzero(opens), np.cumsum(opens) - 1
    stops = np.zeros(len(firsts), np.int64)
    np.maximum.at(stops, owners, changes.stops)
    # Every allele reaches to the end of its site.
    rests = parts_of(sequences.take(changes.contigs), changes.stops, stops[owners])
    alts, alt_counts = end_to_end(changes.alts, rests), np.bincount(owners)
    return Variants.of(changes.contigs[firsts], changes.starts[firsts], stops, alts, alt_counts)
