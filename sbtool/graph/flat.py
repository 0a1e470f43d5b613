"""The immutable graph: NumPy arrays, and no Python object per segment or link."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sbtool._arrays import (
    Floats,
    Indices,
    Int32s,
    Int64s,
    Keys,
    Mask,
    Spans,
    decode,
    in_cache,
    is_uniform,
    take,
)
from sbtool.graph import _adjacency
from sbtool.graph.adjacency import Adjacency
from sbtool.graph.document import Document
from sbtool.graph.kmer_statistics import KmerStatistics
from sbtool.graph.nearby import Nearby, number_nearby
from sbtool.graph.paths import Paths, PathStore, Reference
from sbtool.io.inputs import Input
from sbtool.io.spill import release_pages

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Links:
    """Links as given, repeats included. Row i leads from `ends[i, 0]` to `ends[i, 1]`."""

    ends: Int32s
    overlaps: Int32s  # bases that the overlap covers on each end, or UNKNOWN
    gapped: Mask  # whether the CIGAR holds more than matches

    def __len__(self) -> int:
        return len(self.ends)

    def __reduce__(self) -> tuple[Any, ...]:
        """A broadcast array stays one, since that is how a graph with one overlap is told."""
        overlaps, gapped = (x[:1] if is_uniform(x) else x for x in (self.overlaps, self.gapped))
        return _broadcast_links, (self.ends, overlaps, gapped)

    def take(self, rows: Indices) -> "Links":
        ends = self.ends.take(rows, axis=0)
        return Links(ends, take(self.overlaps, rows), take(self.gapped, rows))

    @property
    def widest_overlap(self) -> int:
        return int(self.overlaps[: 1 if is_uniform(self.overlaps) else None].max(initial=0))

    def switch_strand(self) -> bool:
        """Whether any link joins a forward strand to a reverse one."""
        return _adjacency.switches_strand(self.ends)

    def components(self, segment_count: int) -> Int32s:
        """Per segment: the first segment of its connected component."""
        return _adjacency.components(self.ends, segment_count)


def _broadcast_links(ends: Int32s, overlaps: Int32s, gapped: Mask) -> Links:
    return Links(ends, np.broadcast_to(overlaps, ends.shape), np.broadcast_to(gapped, len(ends)))


@dataclass(frozen=True, eq=False)
class Graph:
    """A bidirected sequence graph. One read for its shape alone has no sequences or document."""

    names: Spans
    name_keys: Keys  # a number from the name alone, to break ties whatever the line order
    lengths: Int64s  # or UNKNOWN
    links: Links
    sequences: Spans | None = None  # a span is empty where the sequence is `*`
    paths: PathStore = field(default_factory=Paths.none)
    reference: Reference | None = None
    document: Document | None = None
    source: str | None = None  # the file's name, for messages
    paths_skipped: int = 0  # paths of the file that are not held
    inputs: Sequence[Input] = ()  # the files that it was made from, which no output may replace
    # Without a document: per coverage tag, its values.
    coverage_values: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def unlinked(cls, sequences: Spans) -> "Graph":
        """Of nameless sequences."""
        pairs, keys = np.zeros((0, 2), np.int32), np.arange(len(sequences), dtype=np.uint64)
        links = Links(pairs, pairs, np.zeros(0, bool))
        return cls(Spans.of([]), keys, sequences.sizes, links, sequences)

    @property
    def bases(self) -> Spans:
        """`sequences`, of a graph that was read whole."""
        assert self.sequences is not None
        return self.sequences

    @property
    def gfa(self) -> Document:
        """`document`, of a graph that was read whole."""
        assert self.document is not None
        return self.document

    @property
    def segment_count(self) -> int:
        return len(self.lengths)

    @property
    def kmers(self) -> KmerStatistics:
        return self.document.kmers if self.document else KmerStatistics()

    @cached_property
    def adjacency(self) -> Adjacency:
        return Adjacency.of(self.links.ends, 2 * self.segment_count)

    def prepare_adjacency(self, threads: int) -> None:
        """Make `adjacency` now, on several threads."""
        if "adjacency" not in vars(self):
            vars(self)["adjacency"] = Adjacency.of(self.links.ends, 2 * self.segment_count, threads)

    @cached_property
    def nearby(self) -> Nearby:
        return number_nearby(self.adjacency)

    def prepare_nearby(self, threads: int) -> None:
        self.prepare_adjacency(threads)
        if "nearby" not in vars(self):
            vars(self)["nearby"] = number_nearby(self.adjacency, threads)

    @cached_property
    def arc_links(self) -> Int32s:
        """Per arc: `2 * link`, plus 1 if it mirrors the link as written. The first link counts."""
        arcs = self.adjacency
        return _adjacency.arc_links(arcs.offsets, arcs.children, self.links.ends)

    @cached_property
    def arc_overlaps(self) -> Int32s:
        """Per arc: the bases at the start of its child that the overlap covers, or UNKNOWN."""
        overlaps = self.links.overlaps
        if len(overlaps) and is_uniform(overlaps) and overlaps[0, 0] == overlaps[0, 1]:
            return np.broadcast_to(overlaps[0, 0], len(self.adjacency.children))
        return overlaps.reshape(-1).take(self.arc_links ^ 1)

    def widest_overlaps(self) -> Int32s:
        """Per vertex: the most bases at its start that an overlap covers."""
        widest = np.zeros(2 * self.segment_count, np.int32)
        np.maximum.at(widest, self.adjacency.children, self.arc_overlaps)
        return widest

    @cached_property
    def has_sequence(self) -> Mask:
        if self.sequences is None:
            return np.zeros(self.segment_count, bool)
        complete = np.empty(self.segment_count, bool)
        for rows in in_cache(len(complete)):
            complete[rows] = self.sequences.take(rows).sizes == self.lengths[rows]
        release_pages()
        return complete

    def __getstate__(self) -> dict[str, Any]:
        """Without `arc_overlaps`, which may be broadcast too."""
        return {name: value for name, value in vars(self).items() if name != "arc_overlaps"}

    def with_paths(self, paths: PathStore, reference: Reference | None = None) -> "Graph":
        """The same graph with other paths, sharing the adjacency that was built for it."""
        twin = object.__new__(Graph)
        vars(twin).update(vars(self), paths=paths, reference=reference)
        return twin

    def name(self, segment: int) -> str:
        return decode(self.names[segment])

    def vertex_name(self, vertex: int) -> str:
        return self.name(vertex >> 1) + "+-"[vertex & 1]
