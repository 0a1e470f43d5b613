"""A graph that stays in its index for as long as only regions of it are asked for."""

from sbtool.deconstruct.cutter import graph_of_part
from sbtool.deconstruct.indexed.lookup import IndexedGraph
from sbtool.deconstruct.region import Region
from sbtool.errors import warn
from sbtool.gfa.indexed.opening import Index
from sbtool.gfa.loading import Detail, parse_graph, read_indexed
from sbtool.gfa.path_options import PathOptions
from sbtool.graph.flat import Graph
from sbtool.io.array_file import Damaged


class Deferred:
    """Damage that shows at any point leads back to the graph's own file."""

    def __init__(self, index: Index, options: PathOptions, threads: int) -> None:
        self._index, self._options, self._threads = index, options, threads
        self._regions, self._is_damaged = None, False
        try:
            self._regions = IndexedGraph.of(index, options)
        except Damaged as damage:
            self._pass_over(damage)

    @property
    def has_regions(self) -> bool:
        """Then the options are known to be right, and reading the whole can wait."""
        return self._regions is not None

    def whole(self) -> Graph:
        if self._is_damaged:
            return parse_graph(self._index.graph, Detail.EVERYTHING, self._options, self._threads)
        return read_indexed(self._index, Detail.EVERYTHING, self._options, self._threads)

    def cut(self, region: Region, margin: int, threads: int, keeps_samples: bool) -> Graph | None:
        """None if it must be cut from the whole."""
        try:
            if self._regions:
                part = self._regions.part(region, margin)
                return graph_of_part(part, threads, keeps_samples, warns=not margin)
        except Damaged as damage:
            self._pass_over(damage)
        if not (self._is_damaged or margin) and "regions" in self._index.file.facts:
            options = "--reference, --sample-delimiter or --exclude-paths"
            cause = f"its regions are for another {options}, so all of it is read"
            warn(f"{cause}; give `sbtool index` the same ones to save time", self._index.file.name)
        return None

    def _pass_over(self, damage: Damaged) -> None:
        self._index.pass_over(damage)
        self._regions, self._is_damaged = None, True
