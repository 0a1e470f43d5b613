"""What one call of `detect` found: its sites, their columns, and the sites that a format needs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s
from sbtool.api.graphs import Graph, cut_out, flat_of
from sbtool.api.tables import Columns
from sbtool.bubbles import table
from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.bubbles.sites import Sites, find_sites
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.output import Request, Scope
from sbtool.errors import SbtoolError, UsageError, excerpt
from sbtool.graph.coverage import read_depths
from sbtool.io import rows
from sbtool.io.nested_cells import row_texts
from sbtool.io.source import PathLike

if TYPE_CHECKING:
    from sbtool.deconstruct.haplotype_table.margins import Margins
    from sbtool.deconstruct.positions import Positions
    from sbtool.deconstruct.region import Region
    from sbtool.report.site_facts import SiteFacts

# Bases around a region, through which its indels move. Tandem arrays are followed further.
_MARGIN = 10_000
_POSITION_COLUMNS = "contig", "start", "end", "crossings"


@dataclass(frozen=True)
class Search:
    algorithm: str = "brankovic"
    trivial: bool = False
    weak: bool = False
    snarls: bool | None = None  # None: not in the table, but in every other format
    threads: int = 1

    def sites_of(self, graph: Graph, is_table: bool) -> Sites:
        return find_sites(
            flat_of(graph),
            snarls=not is_table if self.snarls is None else self.snarls,
            algorithm=self.algorithm,
            trivial=self.trivial,
            weak=self.weak,
            threads=self.threads,
        )


class Detection(Columns):
    def __init__(self, graph: Graph, search: Search, region: PathLike | None) -> None:
        self._search = search
        self._cut_from: tuple[Graph, Region] | None = None
        self._intervals: Intervals | None = None
        if region is not None:
            from sbtool.deconstruct import region as regions

            asked = regions.Region(region)
            self._cut_from = graph, asked
            graph = cut_out(graph, asked, search.threads)
            self._intervals = asked.intervals
        self.graph, self.sites = graph, search.sites_of(graph, is_table=True)

    def __len__(self) -> int:
        return len(self.sites)

    def __getstate__(self) -> dict[str, Any]:
        """A region takes its margin along, rather than the whole graph."""
        return super().__getstate__() | {"_with_margin": self._with_margin, "_cut_from": None}

    @cached_property
    def table(self) -> Sites:
        """With the depths of the routes, where a tag gives them."""
        coverage = read_depths(self.sites.graph)
        return self.sites.with_depths(coverage) if coverage else self.sites

    @cached_property
    def positions(self) -> "Positions":
        from sbtool.deconstruct.positions import positions_of

        return positions_of(self.sites)

    @cached_property
    def names(self) -> tuple[str, ...]:
        names = table.COLUMNS + ("blame",) * self.sites.snarls + table.DEPTH_COLUMNS
        try:
            _ = self.positions
        except SbtoolError:  # asking for one of these columns tells why it is missing
            return names
        return names + _POSITION_COLUMNS

    def scope(self, request: Request, rows: Int64s | None) -> Scope:
        """What the request writes of these rows of the table."""
        request.check_region(self._intervals is not None)
        clip = self._intervals if request.clip else None
        if request.is_table:
            tag = request.coverage_tag
            sites = self.table if tag is None else self._table_by(tag)
            return Scope(sites, sites, clip, rows)
        flat_of(self.graph, f"the format {request.form}")
        sites = self.sites
        if self._search.snarls is None:
            sites = self._search.sites_of(self.graph, is_table=False)
            rows = None if rows is None else self._rows_among(sites, rows)
        if request.form == "haplotypes":
            return Scope(sites, sites, clip, rows, self._margins())
        wider = self._with_margin if request.flat else None
        around = sites if wider is None else self._search.sites_of(wider, is_table=False)
        return Scope(sites, around, clip, rows)

    def facts(self, coverage_tag: str | None, annotation: PathLike | None) -> "SiteFacts":
        """For drawings."""
        from sbtool.report.site_facts import SiteFacts

        return SiteFacts.of(self.sites, coverage_tag, annotation, self._margins())

    def _margins(self) -> "Margins | None":
        from sbtool.deconstruct.haplotype_table.margins import Margins

        if self._with_margin is None:
            return None
        cut = None if self._cut_from is None else lambda size: flat_of(self._cut_wider(size))
        return Margins(flat_of(self._with_margin), _MARGIN, cut)

    def _cut_wider(self, margin: int) -> Graph:
        assert self._cut_from is not None
        return cut_out(*self._cut_from, self._search.threads, margin=margin)

    @cached_property
    def _with_margin(self) -> Graph | None:
        return None if self._cut_from is None else self._cut_wider(_MARGIN)

    def _table_by(self, coverage_tag: str) -> Sites:
        from sbtool.deconstruct.routes import Support

        graph = flat_of(self.graph, "coverage_tag")
        return replace(self.sites, supports=Support.read(graph, coverage_tag).arcs)

    def _rows_among(self, with_snarls: Sites, rows: Int64s) -> Int64s:
        entrances, exits = self.sites.entrances[rows], self.sites.exits[rows]
        found = with_snarls.opens[entrances] >> 1
        lost = (found < 0) | (with_snarls.opens[exits ^ 1] >> 1 != found)
        if lost.any():
            name = excerpt(self.sites.id_of(int(rows[lost.argmax()])))
            raise UsageError(f"{name} is no site among the snarls; give detect snarls=False")
        return found.astype(np.int64)

    def _make(self, name: str) -> NDArray[Any]:
        if name in _POSITION_COLUMNS:
            return self.positions.columns()[_POSITION_COLUMNS.index(name)]
        sites, measures = self.table, self.table.measures
        match name:
            case "id":
                return self._spelled(rows.ARROWED, sites.entrances, sites.exits)
            case "entrance":
                return self._spelled(rows.SIGNED, sites.entrances)
            case "exit":
                return self._spelled(rows.SIGNED, sites.exits)
            case "kind":
                return np.array(KINDS, object)[measures.kinds]
            case "parent":
                return np.append(self.column("id"), np.array([None]))[sites.parents]
            case "depth":
                return sites.depths
            case "chain":
                return sites.chains
            case "segments":
                return measures.segments
            case "paths":
                return _or_nan(measures.paths) if sites.snarls else measures.paths
            case "min_length":
                return _or_nan(measures.min_lengths)
            case "max_length":
                return _or_nan(measures.max_lengths)
            case "blame" if sites.snarls:
                cells = table.blame_cells(b"", sites.graph.names, measures.blame)
                is_superbubble = measures.blame[:, 0] < 0
                return np.where(is_superbubble, np.array(None), row_texts(cells, len(self)))
            case _ if name in table.DEPTH_COLUMNS:
                return table.route_depths(sites, slice(None))[table.DEPTH_COLUMNS.index(name)]
        raise self.no_such_column(name)

    def _spelled(self, style: rows.Style, *ends: Int32s) -> NDArray[np.object_]:
        cells = [rows.vertex(b"", self.sites.graph.names, each, style) for each in ends]
        return row_texts(cells, len(self))


def _or_nan(numbers: Int64s) -> Floats:
    return np.where(numbers == UNKNOWN_LENGTH, np.nan, numbers)
