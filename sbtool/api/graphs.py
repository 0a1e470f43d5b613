"""Graphs: reading, making and writing them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import decode, encode
from sbtool._kmer_options import DEFAULT_K, MinCount, ks_of
from sbtool._threads import thread_count
from sbtool.api.tables import read_only, rows_of
from sbtool.assembly.assembly import Assembly
from sbtool.errors import InputError, UsageError, counted, excerpt
from sbtool.gfa.loading import Detail, index_of, parse_graph, read_indexed, read_text
from sbtool.gfa.path_options import PathOptions
from sbtool.graph import flat
from sbtool.graph.stats import Stats, graph_stats
from sbtool.io.inputs import keeping_inputs
from sbtool.io.progress import progress
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike
from sbtool.io.streams import Destination, name_of

if TYPE_CHECKING:
    import gfapy
    import networkx
    from Bio.SeqRecord import SeqRecord

    from sbtool.api.paths import GraphPath
    from sbtool.cleaning.options import Mode
    from sbtool.cleaning.output.carried import Carried
    from sbtool.deconstruct.cutting import WholeGraph
    from sbtool.deconstruct.indexed.deferred import Deferred
    from sbtool.deconstruct.region import Region
    from sbtool.gfa._names import NameIndex


class Graph:
    """An immutable sequence graph. Get one from `read`, `build`, `from_edges` or `from_gfapy`."""

    _deferred: Deferred | None = None
    _for_regions: WholeGraph | None = None

    def __init__(self, _flat: flat.Graph, _carried: tuple[Carried, ...] | None = None) -> None:
        if not isinstance(_flat, flat.Graph):
            raise UsageError("get a Graph from sbtool.read, sbtool.build or Graph.from_edges")
        self._flat, self._carried = _flat, _carried

    @classmethod
    def _of_index(cls, deferred: Deferred) -> Graph:
        graph = cls.__new__(cls)
        graph._deferred, graph._carried = deferred, None
        if not deferred.has_regions:
            graph._flat = deferred.whole()
        return graph

    @cached_property
    def _flat(self) -> flat.Graph:
        assert self._deferred is not None
        return self._deferred.whole()

    def __getstate__(self) -> dict[str, Any]:
        return {"_flat": self._flat, "_carried": self._carried}

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Iterable[object]],
        sequences: Mapping[Any, str] | None = None,
        overlap: int = 0,
    ) -> Graph:
        """From pairs `(a, b)`, which link forward strands, or rows `(a, "+", b, "-")`.

        An integer array of two columns will do. Segments not in `sequences` have none.
        """
        from sbtool.gfa.dialects.edge_lists import gfa_from_edges

        return cls(read_text(gfa_from_edges(edges, sequences or {}, overlap), "the edges"))

    @classmethod
    def from_gfapy(
        cls,
        gfa: gfapy.Gfa,
        *,
        reference: str | Sequence[str] | None = None,
        sample_delimiter: str | None = None,
        exclude_paths: str | Sequence[str] | None = None,
    ) -> Graph:
        """From a gfapy graph of either version. The options are those of `read`."""
        options = PathOptions.of(reference, sample_delimiter, exclude_paths)
        return cls(read_text(encode(str(gfa)), "the gfapy graph", options))

    def to_gfapy(self) -> gfapy.Gfa:
        """gfapy knows GFA 1.0: W lines become P lines, and a warning names what is left out."""
        from sbtool.gfa.strict import to_gfapy

        return to_gfapy(self._whole("to_gfapy"))

    def to_networkx(self) -> networkx.DiGraph:
        """With a node for each strand of each segment, and an edge for each direction of each link.

        The link from `1+` to `2-` is thus also the edge from `2+` to `1-`, and walks are paths.
        """
        from sbtool.api.networks import strand_graph

        return strand_graph(self._flat)

    def __len__(self) -> int:
        return self._flat.segment_count

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Each segment's name and length, as `pandas.DataFrame` takes them."""
        return rows_of({"name": self.names, "length": self.lengths})

    def __repr__(self) -> str:
        if "_flat" not in vars(self):
            return "<sbtool.Graph, not yet read from its index>"
        graph = self._flat
        paths = counted(len(graph.paths) + graph.paths_skipped, "path")
        links = counted(len(graph.links), "link")
        return f"<sbtool.Graph of {counted(len(self), 'segment')}, {links} and {paths}>"

    @cached_property
    def names(self) -> NDArray[np.object_]:
        """The segments' names, in the file's order."""
        return read_only(np.array([decode(name) for name in self._flat.names.tolist()], object))

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The segments' lengths; -1 where unknown."""
        return read_only(self._flat.lengths)

    @property
    def links(self) -> dict[str, NDArray[Any]]:
        """A row for each L line. An unknown overlap is -1; the two differ if its CIGAR has gaps."""
        ends, overlaps = self._flat.links.ends, self._flat.links.overlaps
        strands = np.array(["+", "-"], object)
        columns = {
            "source": self.names[ends[:, 0] >> 1],
            "source_strand": strands[ends[:, 0] & 1],
            "target": self.names[ends[:, 1] >> 1],
            "target_strand": strands[ends[:, 1] & 1],
            "overlap": overlaps[:, 0],
            "target_overlap": overlaps[:, 1],
        }
        return {name: read_only(column) for name, column in columns.items()}

    @cached_property
    def paths(self) -> Mapping[str, GraphPath]:
        """The P and W lines by name, in the file's order."""
        from sbtool.api.paths import GraphPaths

        return GraphPaths(self._whole("paths"))

    def sequence(self, name: str | int) -> str:
        """The bases of a segment. A step such as `12-` gives those of that strand."""
        from sbtool.graph.walks import spell_walks

        graph, vertex = self._whole("sequence"), self._vertex_named(str(name))
        if not graph.has_sequence[vertex >> 1]:
            cause = f"the segment {excerpt(graph.name(vertex >> 1))} has no sequence"
            raise InputError(f"{cause}; use the graph that has them", graph.source)
        if vertex & 1 == 0:
            return decode(graph.bases[vertex >> 1])
        steps, overlaps = np.array([vertex], np.int32), np.zeros(1, np.int32)
        return decode(spell_walks(graph, np.arange(2), steps, overlaps)[0])

    def stats(self) -> Stats:
        """What `sbtool stats` prints."""
        from sbtool.bubbles.chains import chain_lengths

        return graph_stats(self._flat).with_chains(chain_lengths(self._flat))

    def contigs(self) -> Iterator[SeqRecord]:
        """Each segment as a Biopython record."""
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        from sbtool.gfa.contigs import require_sequences

        graph = self._whole("contigs")
        require_sequences(graph, "contigs")
        sequences = graph.bases
        return (
            SeqRecord(
                Seq(sequences[i]),
                graph.name(i),
                graph.name(i),
                "",
                annotations={"molecule_type": "DNA"},
            )
            for i in range(len(self))
        )

    @cached_property
    def _name_index(self) -> NameIndex:
        from sbtool.gfa._names import NameIndex

        return NameIndex(self._flat.name_keys, *self._flat.names.arrays)

    def _vertex_named(self, name: str) -> int:
        """A segment's own name comes first, since it may end like a step."""
        if (segment := self._name_index.find(encode(name))) >= 0:
            return 2 * segment
        if name.endswith(("+", "-")) and (segment := self._name_index.find(encode(name[:-1]))) >= 0:
            return 2 * segment + name.endswith("-")
        raise KeyError(f"no segment is named {name!r}")

    def _whole(self, purpose: str) -> flat.Graph:
        if self._flat.document is None:
            raise UsageError(f"{purpose} needs the whole graph; read it without topology_only")
        return self._flat


def read(
    path: PathLike,
    *,
    reference: str | Sequence[str] | None = None,
    topology_only: bool = False,
    threads: int | None = None,
    sample_delimiter: str | None = None,
    exclude_paths: str | Sequence[str] | None = None,
) -> Graph:
    """Read GFA, GBZ, FASTG, BCALM 2 unitigs or an edge list; compressed or not; `-` for a pipe.

    `reference` names one or more paths or samples. `topology_only` holds just what the detect
    table needs. `sample_delimiter` ends the sample's name in paths that are not PanSN.
    `exclude_paths` names paths that are no samples. An `index` is used if there is one.
    """
    options = PathOptions.of(reference, sample_delimiter, exclude_paths)
    detail, count = Detail.REFERENCE if topology_only else Detail.EVERYTHING, thread_count(threads)
    if (found := index_of(path)) is None:
        return Graph(parse_graph(path, detail, options, count))
    if topology_only:
        return Graph(read_indexed(found, detail, options, count))
    from sbtool.deconstruct.indexed.deferred import Deferred

    return Graph._of_index(Deferred(found, options, count))


def index(
    path: PathLike,
    *,
    reference: str | Sequence[str] | None = None,
    threads: int | None = None,
    sample_delimiter: str | None = None,
    exclude_paths: str | Sequence[str] | None = None,
) -> str:
    """Write the index that `sbtool index` does, beside the graph; return its summary.

    `read` then uses it. The options are those of `read`, and say what regions count on.
    """
    from sbtool.deconstruct.indexed.writing import write_index

    options = PathOptions.of(reference, sample_delimiter, exclude_paths)
    return write_index(path, options, thread_count(threads))


def build(
    reads: PathLike | Iterable[PathLike],
    *,
    k: int | str | Iterable[int] = DEFAULT_K,
    min_count: MinCount = "auto",
    memory: int | str | None = None,
    threads: int | None = None,
    tmp_dir: PathLike | None = None,
    cram_reference: PathLike | None = None,
    trim: bool = False,
    bridge: bool = False,
    mode: Mode = "default",
) -> Graph:
    """The compacted de Bruijn graph of one or more read files, as `sbtool build` makes it.

    `k` is a number, a list, "auto" or "several". `memory` is in bytes, or a size such as "8G".
    `mode` is that of `simplify` between the k of a multi-k build.
    """
    from sbtool.assembly import building
    from sbtool.debruijn.resources import Resources
    from sbtool.reads.read_set import ReadSet

    ks, resources = ks_of(k), Resources.plan(memory, threads, tmp_dir)
    with keeping_inputs() as inputs:
        built = building.build(
            ReadSet(as_paths(reads), trim, cram_reference),
            resources,
            k=ks,
            min_count=min_count,
            bridge=bridge,
            mode=mode,
        )
    assembly = built.assembly("the built graph")
    return Graph(replace(assembly.graph, inputs=inputs), assembly.carried)


def write(
    graph: Graph,
    path: Destination | None = None,
    *,
    format: Literal["gfa1", "gfa2", "fasta"] | None = None,
    threads: int | None = None,
    region: PathLike | None = None,
    paths: Literal["all", "reference"] | None = None,
) -> None:
    """Write a graph to a file, an open stream or standard output. An extension picks the format.

    What the format cannot carry is named in a warning. `region`, such as "chr1:1001-2000" or a
    BED file, keeps the whole sites that touch it. `paths` writes what those spell, as FASTA.
    """
    from sbtool.gfa.conversion import WRITERS, format_to_write

    form, count = format_to_write(name_of(path), format, paths), thread_count(threads)
    require_whole(graph, "write")
    with Outputs() as outputs:
        out = outputs.open(path, form, chosen=format is not None, threads=count)
        whole = flat_of(in_region(graph, region, count, keeps_samples=False))
        if paths is None:
            WRITERS[form](out, whole, count)
        else:
            from sbtool.deconstruct.path_fasta import write_paths, write_reference

            (write_paths if paths == "all" else write_reference)(out, whole)


def in_region(
    graph: Graph, region: PathLike | None, threads: int, keeps_samples: bool = True
) -> Graph:
    if region is None:
        return graph
    from sbtool.deconstruct.region import Region

    return cut_out(graph, Region(region), threads, keeps_samples)


def cut_out(
    graph: Graph, region: Region, threads: int, keeps_samples: bool = True, margin: int = 0
) -> Graph:
    """Through the index, if it can be. `margin` widens the region by so many bases on each side."""
    from sbtool.deconstruct.cutter import graph_of_part
    from sbtool.deconstruct.cutting import PURPOSE, WholeGraph

    require_whole(graph, PURPOSE)
    with progress("cutting"):
        deferred = graph._deferred
        cut = deferred.cut(region, margin, threads, keeps_samples) if deferred else None
        if cut is None:
            graph._for_regions = graph._for_regions or WholeGraph(graph._flat, threads)
            part = graph._for_regions.part(region, margin)
            cut = graph_of_part(part, threads, keeps_samples, warns=not margin)
    return Graph(replace(cut, inputs=[*cut.inputs, *region.inputs]))


def require_whole(graph: Graph, purpose: str) -> None:
    """Without reading it from its index."""
    if not isinstance(graph, Graph) or graph._deferred is None:
        flat_of(graph, purpose)


def as_paths(reads: PathLike | Iterable[PathLike]) -> tuple[PathLike, ...]:
    return tuple(reads) if isinstance(reads, Iterable) and not isinstance(reads, str) else (reads,)


def flat_of(graph: Graph, needs_whole_for: str | None = None) -> flat.Graph:
    if not isinstance(graph, Graph):
        raise UsageError(f"expected an sbtool.Graph, not {type(graph).__name__}; see sbtool.read")
    return graph._whole(needs_whole_for) if needs_whole_for else graph._flat


def assembly_of(graph: Graph, purpose: str) -> Assembly:
    return Assembly(flat_of(graph, purpose), graph._carried)
