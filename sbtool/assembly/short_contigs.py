"""The contigs of one k that are too short to hold a k-mer of the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Mask, Spans
from sbtool.debruijn.join import Unitigs
from sbtool.io import rows
from sbtool.sequence.bases import packed
from sbtool.sequence.kmer_set import KmerSet, kmers_at


class ShortContigs(NamedTuple):
    sequences: Spans
    depths: Floats  # at the k that made each
    unlinked: Mask

    @classmethod
    def joined(cls, parts: Sequence["ShortContigs"]) -> "ShortContigs":
        depths = np.concatenate([np.zeros(0), *(part.depths for part in parts)])
        unlinked = np.concatenate([np.zeros(0, bool), *(part.unlinked for part in parts)])
        return cls(Spans.joined([Spans.of([]), *(x.sequences for x in parts)]), depths, unlinked)

    def take(self, chosen: Mask) -> "ShortContigs":
        sequences = packed(self.sequences.take(np.flatnonzero(chosen)))
        return ShortContigs(sequences, self.depths[chosen], self.unlinked[chosen])

    def lacking_in(self, unitigs: Unitigs, own_k: int) -> "ShortContigs":
        """By the middle k-mer of each. Longer reads through a contig bring it back."""
        text = self.sequences
        middles = KmerSet(kmers_at(text.data, text.starts + (text.sizes - own_k) // 2, own_k))
        return self.take(~middles.occur_in(unitigs.spell(*batch) for batch in unitigs.batches()))

    @property
    def are_molecules(self) -> Mask:
        """Whole and well read, as a short amplicon is. The others are scraps of something more."""
        from sbtool.qc.diagnosis import MIN_DEPTH  # a build of one k need not load the mapper

        return self.unlinked & (self.depths >= MIN_DEPTH)

    @property
    def tags(self) -> dict[str, Floats]:
        """As segments of a graph, in which each counts as one k-mer."""
        lengths = self.sequences.sizes.astype(float)
        return {"LN": lengths, "KC": np.rint(self.depths), "DP": self.depths.round(2)}

    def write(self, out: rows.Writable, first_name: int) -> None:
        count, tags = len(self.sequences), self.tags
        cells = [
            rows.integer(b"S\t", first_name + np.arange(count)),
            rows.text(b"\t", self.sequences),
            *(rows.integer(f"\t{tag}:i:".encode(), tags[tag].astype(int)) for tag in ("LN", "KC")),
            rows.decimal(b"\tDP:f:", tags["DP"]),
            rows.literal(b"\n"),
        ]
        out.write(rows.render(cells, count))
