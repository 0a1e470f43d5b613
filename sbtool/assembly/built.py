"""What a build gives: it can be written as GFA, or cleaned as it is."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sbtool._arrays import Bytes, Floats, Indices, Spans, offsets_of
from sbtool._threads import ordered_map
from sbtool.assembly.assembly import Assembly
from sbtool.assembly.short_contigs import ShortContigs
from sbtool.debruijn.solid import SolidGraph
from sbtool.debruijn.unitig_gfa import depths_in_hundredths, write_unitigs
from sbtool.gfa._names import keys_of
from sbtool.graph import earlier_k
from sbtool.graph.flat import Graph, Links
from sbtool.graph.unwritten import Unwritten
from sbtool.io import rows
from sbtool.io.nested_cells import rendered
from sbtool.sequence.bases import packed

if TYPE_CHECKING:
    from sbtool.cleaning.output.carried import Carried


class Built(Unwritten):
    """The graph of the last k, with the short contigs and the variants of the earlier ones."""

    def __init__(
        self,
        solid: SolidGraph,
        threads: int,
        carried: "Sequence[Carried]" = (),
        earlier: Bytes | None = None,
        short: Sequence[ShortContigs] = (),
    ) -> None:
        self._unitigs, self.kmers, self.summary = solid
        self._threads, self._carried, self._earlier = threads, tuple(carried), earlier
        self._short = ShortContigs.joined(short)
        self.segment_tag_types = {"DP": "f", "KC": "i", "LN": "i"}
        if earlier is not None:
            self.segment_tag_types[earlier_k.TAG] = "i"
        self.rare_kinds = "H#"

    def write(self, out: rows.Writable) -> None:
        write_unitigs(out, self._unitigs, self.kmers, self._threads, self._earlier)
        self._short.write(out, len(self._unitigs.kmers) + 1)
        for each in self._carried:
            each.write(out)

    def assembly(self, name: str) -> Assembly:
        """`name` is for messages."""
        unitigs, k = self._unitigs, self._unitigs.k
        lengths = unitigs.kmers.astype(np.int64) + (k - 1)
        lengths = np.append(lengths, self._short.sequences.sizes)
        offsets = offsets_of(lengths)
        bases = np.empty(offsets[-1], np.uint8)
        bases[offsets[len(unitigs.kmers)] :] = packed(self._short.sequences).data

        def spell(batch: tuple[int, int]) -> None:
            start, stop = batch
            bases[offsets[start] : offsets[stop]] = unitigs.spell(start, stop).data

        for _ in ordered_map(spell, unitigs.batches(), self._threads):
            pass
        names = rendered([rows.integer(b"", np.arange(len(lengths)) + 1)], len(lengths))
        ends = np.ascontiguousarray(unitigs.link_ends(), np.int32)
        overlaps = np.broadcast_to(np.int32(k - 1), ends.shape)
        links = Links(ends, overlaps, np.broadcast_to(False, len(ends)))
        sequences = Spans.from_offsets(bases, offsets)
        graph = Graph(
            names, keys_of(*names.arrays), lengths, links, sequences, document=self, source=name
        )
        return Assembly(graph, self._carried)

    def segment_numbers(self, tag: str) -> Floats:
        if tag == earlier_k.TAG and self._earlier is not None:
            return np.append(self._earlier, np.full(len(self._short.depths), np.nan))
        return np.append(self._unitig_numbers(tag), self._short.tags[tag])

    def _unitig_numbers(self, tag: str) -> Floats:
        unitigs = self._unitigs
        if tag == "DP":
            return depths_in_hundredths(unitigs) / 100
        return (unitigs.counts if tag == "KC" else unitigs.kmers + (unitigs.k - 1)).astype(float)

    def link_tags(self, links: Indices) -> Spans:
        return Spans.of([b""]).take(np.zeros(len(links), np.int32))
