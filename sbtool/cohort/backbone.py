"""The contigs that all samples are aligned to: a reference, or else the first sample's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbtool._arrays import Spans
from sbtool.cohort import arrays_file as stored
from sbtool.cohort.consensus import Consensus
from sbtool.cohort.reference_genome import ReferenceGenome
from sbtool.genomes.chains import MIN_SCORE
from sbtool.genomes.overlaps import without_overlaps
from sbtool.genomes.places import laid_out
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike
from sbtool.sequence.bases import packed


@dataclass(frozen=True, eq=False)
class Backbone:
    names: Spans
    contigs: Spans  # laid out
    is_reference: bool

    @classmethod
    def of_reference(cls, reference: ReferenceGenome) -> "Backbone":
        return cls(reference.names, laid_out(reference.sequences), is_reference=True)

    @classmethod
    def of_sample(cls, sample: Consensus) -> "Backbone":
        contigs = distinct_contigs(sample.contigs)
        names = Spans.of(b"%d" % (row + 1) for row in range(len(contigs)))
        return cls(names, laid_out(contigs), is_reference=False)

    @property
    def reference(self) -> ReferenceGenome:
        return ReferenceGenome(self.names, packed(self.contigs))

    @cached_property
    def checksum(self) -> int:
        return stored.checksum_of(self.contigs.data)

    def write(self, out: Writable) -> None:
        names = stored.spans_as_arrays("names", self.names)
        contigs = stored.spans_as_arrays("contigs", self.contigs)
        kind = {"is_reference": np.asarray(self.is_reference)}
        stored.write_arrays(out, "backbone", names | contigs | kind)

    @classmethod
    def read(cls, path: PathLike) -> "Backbone":
        arrays = stored.read_arrays(path, "backbone", ("names", "contigs", "is_reference"))
        contigs = laid_out(stored.spans_in(arrays, "contigs"))
        return cls(stored.spans_in(arrays, "names"), contigs, bool(arrays["is_reference"]))


def distinct_contigs(genome: Spans) -> Spans:
    """Two samples might each align to another copy of an overlap, and not be compared there."""
    kept = without_overlaps(genome)
    return Spans(genome.data, *kept.take(kept.sizes >= MIN_SCORE))
