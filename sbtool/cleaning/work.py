"""The graph between steps of simplification, and how it descends from the input."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Floats, Int32s, Mask
from sbtool.cleaning.pieces import REROUTES, PathPieces, Rerouted, Reroutes, cut_at_gaps
from sbtool.cleaning.read_placements import ReadPlacements
from sbtool.cleaning.records import Attached, attached_records
from sbtool.cleaning.runs import has_unbranched_link, unbranched_links
from sbtool.errors import InputError, excerpt, warn
from sbtool.gfa.reference import is_blunt
from sbtool.gfa.spacing import with_path_overlaps
from sbtool.gfa.stable_paths import stable_names
from sbtool.graph import coverage
from sbtool.graph.coverage import Coverage
from sbtool.graph.document import tag_numbers
from sbtool.graph.earlier_k import MERGED, earlier_flags
from sbtool.graph.flat import Graph, Links
from sbtool.graph.paths import Paths
from sbtool.graph.walks import Traversal, traverse
from sbtool.variants.splitting import Alignments


class Reason(IntEnum):
    """Why a segment went. The names, in lower case, are those of the ledger."""

    KEPT = 0
    TIP = 1
    CROSS_LINK = 2
    ERROR_ROUTE = 3
    SIMILAR_ROUTE = 4
    OTHER_ROUTE = 5
    FRAGMENT = 6
    RARE_ROUTE = 7
    SHORT_ROUTE = 8
    REOPENED = 9
    SPLIT = 10  # it is kept, in pieces


class Removal(NamedTuple):
    reasons: Bytes  # per segment
    links: Mask  # every link that goes, those of the removed segments included


@dataclass(frozen=True, eq=False)
class InputFacts:
    """What is known of the input, and holds for every step."""

    graph: Graph
    attached: Attached
    placed_reads: int  # hifiasm's A lines
    coverage_tag: str
    whole_tags: frozenset[str]  # the tags that are written as integers
    stable_names: list[bytes]  # rGFA's SN values
    pieces: PathPieces
    ignored_paths: int
    stated_links: Links  # as the L lines give them
    overlaps_from_paths: bool  # whether P lines gave some overlaps that the L lines do not
    # A long route is aligned when it is judged, and again when it goes.
    alignments: Alignments = field(default_factory=dict)
    # Digests of the routes that stayed. A later round compares only those that have changed.
    different_pairs: set[bytes] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class Work:
    """`graph` has no names, and its paths are the pieces."""

    source: InputFacts
    graph: Graph
    origins: Int32s  # per segment: the input segment that it still is, or -1 once merged
    link_origins: Int32s  # per link: that of the input, or -1 for a new one
    columns: dict[str, Floats]  # the values of coverage tags, not yet rounded for writing
    stable: Floats | None  # per segment: rGFA's SN (as an index), SO and SR
    earlier: Bytes | None  # per segment, in a graph of several k: its `Earlier` flags
    stable_reference: Paths  # one that is none of the paths: rGFA's, or one that is not written
    path_ends: Int32s  # per piece: its first and its last vertex, or -1 if it is empty
    edits: Reroutes  # per piece
    read_placements: ReadPlacements
    mended_overlaps: int = 0  # merged though their two copies differed
    _known_traversal: Traversal | None = field(default=None, repr=False)

    def column(self, tag: str) -> Floats:
        """As it will be written, so that a second run decides just as the last round did."""
        values, scale = self.columns[tag], 1 if tag in self.source.whole_tags else 10_000
        return np.where(self.origins < 0, np.rint(values * scale) / scale, values)

    @property
    def has_depths(self) -> bool:
        """Whether coverage comes from reads. Counts of paths make nothing weak."""
        return self.source.coverage_tag in self.columns

    @cached_property
    def coverage(self) -> Coverage:
        tag = self.source.coverage_tag
        values = self.column(tag) if tag in self.columns else None
        return Coverage(tag, coverage.depths_from(self.graph, tag, values))

    @cached_property
    def traversal(self) -> Traversal:
        return self._known_traversal or traverse(self.graph, self.graph.paths)

    @cached_property
    def haplotype_counts(self) -> NDArray[np.float32]:
        """Per arc: how often haplotypes cross it, the reference included."""
        return self._traversal_of(self.source.pieces.is_haplotype).counts

    def _traversal_of(self, chosen: Mask) -> Traversal:
        return self.traversal if chosen.all() else traverse(self.graph, self.graph.paths, chosen)

    def arc_support(self) -> NDArray[np.float32]:
        if self.source.coverage_tag == coverage.FROM_PATHS:
            return coverage.path_support(
                self._traversal_of(coverage.counted_paths(self.graph)).counts
            )
        supports = coverage.arc_support(self.graph, self.coverage)
        coverage.bridge_unknown(self.graph, self.coverage.depths, supports)
        return supports

    @cached_property
    def reference(self) -> Paths:
        pieces = self.source.pieces.of_reference
        return self.graph.paths.take(pieces) if pieces else self.stable_reference

    @cached_property
    def reference_arcs(self) -> Mask:
        return traverse(self.graph, self.reference).counts > 0

    @cached_property
    def link_arcs(self) -> Int32s:
        ends = self.graph.links.ends
        return self.graph.adjacency.find(ends[:, 0], ends[:, 1])

    @cached_property
    def link_counts(self) -> Floats | None:
        """Per link: the coverage on its L line, in a unit of its own. None if none has any."""
        document, inherited = self.source.graph.gfa, self.link_origins >= 0
        found = coverage.link_counts(document, self.link_origins[inherited])
        if found is None:
            return None
        counts = np.full(len(inherited), np.nan)
        counts[inherited] = found
        return counts

    @cached_property
    def unbranched(self) -> Links:
        """The links that are the only ones at both their ends."""
        links = self.graph.links
        if not has_unbranched_link(self.graph):
            return links.take(np.zeros(0, np.int32))
        return links.take(unbranched_links(self.graph, np.ones(len(links), bool)))

    def note_no_unbranched(self) -> None:
        """Spare the search for `unbranched`. A copy of the work does not inherit this."""
        vars(self)["unbranched"] = self.graph.links.take(np.zeros(0, np.int32))

    def on_paths(self) -> Mask:
        """Per segment: whether any path, or the reference, visits it."""
        visited = np.zeros(self.graph.segment_count, bool)
        if len(self.graph.paths):
            visited[self.graph.adjacency.children[self.traversal.counts > 0] >> 1] = True
            visited[self.path_ends[self.path_ends >= 0] >> 1] = True
        visited[self.stable_reference.steps >> 1] = True
        return visited

    def with_paths(self, rerouted: Rerouted) -> "Work":
        edits = self.edits.copy()
        for name in REROUTES.names or ():
            edits[name] += rerouted.edits[name]
        graph = self.graph.with_paths(rerouted.paths)
        return replace(
            self, graph=graph, path_ends=rerouted.ends, edits=edits, _known_traversal=None
        )


def start_work(
    graph: Graph, coverage_tag: str | None, ignore_paths: bool = False, threads: int = 1
) -> Work:
    stated_links = graph.links
    informed = graph if ignore_paths else with_path_overlaps(graph)
    overlaps_from_paths, graph = informed is not graph, _with_blunt_overlaps(informed)
    ignored = len(graph.paths) if ignore_paths else 0
    graph = _without_paths(graph) if ignored else graph
    columns = coverage.coverage_columns(graph, coverage_tag)
    tag = coverage_tag or coverage.choose_tag(graph, columns)
    if tag not in (*columns, coverage.FROM_PATHS, coverage.NO_COVERAGE):
        found = ", ".join([*columns, "paths", "none"])
        raise InputError(
            f"no segment has the tag {excerpt(tag)}; choose from {found}", graph.source
        )

    graph.prepare_adjacency(threads)
    traversal, reference = traverse(graph, graph.paths, threads=threads), graph.reference
    if missing := len(traversal.gaps) - len(graph.paths.jumps):
        warn(f"paths cross {missing:,} missing links; they keep those gaps", graph.source)
    paths, pieces = cut_at_gaps(graph.paths, traversal.gaps, reference.rows if reference else ())
    types = graph.gfa.segment_tag_types
    names, stable = _stable_coordinates(graph) if "SN" in types else ([], None)
    placements, earlier = ReadPlacements.of(graph), earlier_flags(graph)
    source = InputFacts(
        graph=graph,
        attached=attached_records(graph, placements.lines),
        placed_reads=len(placements.lines),
        coverage_tag=tag,
        whole_tags=frozenset(name for name, kind in types.items() if kind == "i"),
        stable_names=names,
        pieces=pieces,
        ignored_paths=ignored,
        stated_links=stated_links,
        overlaps_from_paths=overlaps_from_paths,
    )
    return Work(
        source=source,
        graph=graph.with_paths(paths),
        origins=np.arange(graph.segment_count, dtype=np.int32),
        link_origins=np.arange(len(graph.links), dtype=np.int32),
        columns=columns,
        stable=stable,
        earlier=None if earlier is None else earlier & MERGED,
        stable_reference=reference.paths if reference and not reference.rows else Paths.none(),
        path_ends=pieces.ends,
        edits=np.zeros(len(paths), REROUTES),
        read_placements=placements,
        _known_traversal=traversal,
    )


def _with_blunt_overlaps(graph: Graph) -> Graph:
    """With 0 for every overlap of `*`, where that is what it means."""
    links = graph.links
    if not is_blunt(graph) or not len(links) or links.overlaps.min() >= 0:
        return graph
    overlaps = np.maximum(links.overlaps, 0)
    if not overlaps.any():
        overlaps = np.broadcast_to(np.int32(0), overlaps.shape)
    return replace(graph, links=Links(links.ends, overlaps, links.gapped))


def _without_paths(graph: Graph) -> Graph:
    """A reference that was asked for by name still has its sequence kept."""
    reference = graph.reference
    if reference and reference.rows:
        reference = replace(reference, rows=(), wanted=()) if reference.wanted else None
    return graph.with_paths(Paths.none(), reference)


def _stable_coordinates(graph: Graph) -> tuple[list[bytes], Floats]:
    tags = graph.gfa.segment_tags
    names, indices = stable_names(tags)
    named = np.array([bool(name) for name in names])[indices]
    columns = np.where(named, indices, np.nan), tag_numbers(tags, "SO"), tag_numbers(tags, "SR")
    return names, np.column_stack(columns)
