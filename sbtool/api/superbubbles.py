"""Finding superbubbles and snarls, and the result."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, decode
from sbtool._threads import thread_count
from sbtool.api.graphs import Graph, cut_out, flat_of, read_only
from sbtool.bubbles import table
from sbtool.bubbles.engines import ENGINES
from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.bubbles.sites import Sites, find_sites
from sbtool.deconstruct.output import Format, Request, write_superbubbles
from sbtool.errors import UsageError, counted, excerpt
from sbtool.graph.coverage import read_depths
from sbtool.io import rows
from sbtool.io.formats import split_extension
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike

if TYPE_CHECKING:
    from sbtool.deconstruct.intervals import Intervals
    from sbtool.report.scenery import Scenery

_MARGIN = 10_000  # bases around a region, through which its indels may move; few repeats are longer


class Superbubbles:
    """What `detect` gives: the rows of the detect table, each parent before its children."""

    def __init__(
        self,
        _graph: Graph,
        _sites: Sites,
        _for_variants: Callable[[], Sites],
        _with_margin: Callable[[], Sites] | None = None,
        _region: Intervals | None = None,
    ) -> None:
        self._with_margin, self._region = _with_margin, _region  # None for a whole graph
        self._graph, self._sites, self._for_variants = _graph, _sites, _for_variants

    def __len__(self) -> int:
        return len(self._sites)

    def __iter__(self) -> Iterator[Superbubble]:
        return (Superbubble(self, row) for row in range(len(self)))

    def __getitem__(self, row: SupportsIndex) -> Superbubble:
        if not -len(self) <= (index := operator.index(row)) < len(self):
            raise IndexError(
                f"there is no row {index} among {counted(len(self), self._sites.noun)}"
            )
        return Superbubble(self, index % len(self))

    def __repr__(self) -> str:
        return f"<sbtool.Superbubbles: {len(self):,} in {counted(len(self._graph), 'segment')}>"

    def find(self, name: str) -> Superbubble | None:
        """The one with this id (`>12>15`) or this entrance (`12+`), on either strand."""
        from sbtool.report.lookup import find_row

        row = find_row(self._sites, name)
        return None if row is None else Superbubble(self, row)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The table's columns, ready for `pandas.DataFrame`. No value is None, or NaN."""
        sites, measures, names = self._table, self._table.measures, self._sites.graph.names

        def spelled(style: rows.Style, *columns: Int32s) -> NDArray[np.object_]:
            return self._texts([rows.vertex(b"", names, column, style) for column in columns])

        ids = spelled(rows.ARROWED, sites.entrances, sites.exits)
        values = (
            ids,
            *(spelled(rows.SIGNED, ends) for ends in (sites.entrances, sites.exits)),
            np.array(KINDS, object)[measures.kinds],
            np.append(ids, np.array([None]))[sites.parents],
            *(sites.depths, sites.chains, measures.segments),
            _or_nan(measures.paths) if sites.snarls else measures.paths,
            *map(_or_nan, (measures.min_lengths, measures.max_lengths)),
        )
        columns = dict(zip(table.COLUMNS, values, strict=True))
        if sites.snarls:
            blame = self._texts(table.blame_cells(b"", names, measures.blame))
            columns["blame"] = np.where(measures.blame[:, 0] < 0, np.array(None), blame)
        columns.update(
            zip(table.DEPTH_COLUMNS, table.route_depths(sites, slice(None)), strict=True)
        )
        return {name: read_only(column) for name, column in columns.items()}

    def write(
        self,
        out: PathLike | None = None,
        *,
        format: Format | None = None,
        interior: bool = False,
        flank: int | None = None,
        max_alleles: int | None = None,
        coverage_tag: str | None = None,
        flat: bool = False,
        min_site_length: int | None = None,
        clip: bool = False,
    ) -> str:
        """Write what `sbtool detect` does, by default to standard output; return its summary."""
        request = Request(
            out, format, interior, flank, max_alleles, coverage_tag, flat, min_site_length, clip
        )
        request.check_region(self._region is not None)
        if request.is_table:
            sites = self._table if coverage_tag is None else self._table_by(coverage_tag)
        else:
            flat_of(self._graph, f"the format {request.form}")
            sites = self._for_variants()
        around = self._with_margin() if flat and self._with_margin else sites
        return write_superbubbles(request, sites, around, self._region if clip else None)

    @cached_property
    def _table(self) -> Sites:
        """With the depths of the routes, where a tag gives them."""
        coverage = read_depths(self._sites.graph)
        return self._sites.with_depths(coverage) if coverage else self._sites

    def _table_by(self, coverage_tag: str) -> Sites:
        from sbtool.deconstruct.routes import Support

        graph = flat_of(self._graph, "coverage_tag")
        return replace(self._sites, supports=Support.read(graph, coverage_tag).arcs)

    def _texts(self, cells: list[rows.Cell]) -> NDArray[np.object_]:
        text = rows.render([*cells, rows.literal(b"\n")], len(self))
        return np.array(decode(bytes(text)).split("\n")[:-1], object)


@dataclass(frozen=True, slots=True, repr=False)
class Superbubble:
    """One row of the detect table, with its columns as attributes. A notebook shows its drawing."""

    _found: Superbubbles
    _row: int

    def __repr__(self) -> str:
        return f"<sbtool.Superbubble {excerpt(self.id)}, {self.kind}>"

    @property
    def id(self) -> str:
        return self._found._sites.id_of(self._row)

    @property
    def entrance(self) -> str:
        return self._name(self._found._sites.entrances[self._row])

    @property
    def exit(self) -> str:
        return self._name(self._found._sites.exits[self._row])

    @property
    def kind(self) -> str:
        return KINDS[int(self._found._sites.measures.kinds[self._row])]

    @property
    def parent(self) -> Superbubble | None:
        row = int(self._found._sites.parents[self._row])
        return None if row < 0 else Superbubble(self._found, row)

    @property
    def depth(self) -> int:
        return int(self._found._sites.depths[self._row])

    @property
    def chain(self) -> int:
        return int(self._found._sites.chains[self._row])

    @property
    def segments(self) -> int:
        return int(self._found._sites.measures.segments[self._row])

    @property
    def paths(self) -> int | None:
        """None only for a snarl with a cycle."""
        return _known(self._found._sites.measures.paths[self._row])

    @property
    def min_length(self) -> int | None:
        return _known(self._found._sites.measures.min_lengths[self._row])

    @property
    def max_length(self) -> int | None:
        return _known(self._found._sites.measures.max_lengths[self._row])

    @property
    def blame(self) -> str | None:
        """The segment (`5`) or link (`>7>5`) that keeps a snarl from being a superbubble."""
        return self._found._sites.blame_of(self._row)

    @property
    def best_route_depth(self) -> float | None:
        return self._route_depths()[0]

    @property
    def second_route_depth(self) -> float | None:
        return self._route_depths()[1]

    @property
    def interior(self) -> list[str]:
        """The segments, with their strands, that lie in this site and in no deeper one."""
        offsets, vertices = self._found._sites.interiors
        return list(map(self._name, vertices[offsets[self._row] : offsets[self._row + 1]]))

    def draw(self, out: PathLike | None = None, *, coverage_tag: str | None = None) -> None:
        """Write what `sbtool draw` does: a .svg or a .gfa, by default SVG to standard output."""
        from sbtool.report.drawing import render
        from sbtool.report.excerpt import write_excerpt

        with Outputs() as outputs:
            if drawing_format(out) == "gfa":
                flat_of(self._found._graph, "a GFA excerpt")
                write_excerpt(outputs.open(out, "gfa1"), self._scenery(coverage_tag))
            else:
                outputs.open(out, "svg").write(render(self._scenery(coverage_tag), 0).encode())

    def _repr_svg_(self) -> str:
        from sbtool.report.drawing import render

        return render(self._scenery(None), 0)

    def _scenery(self, coverage_tag: str | None) -> Scenery:
        from sbtool.deconstruct.routes import Support
        from sbtool.report.scenery import Scenery

        sites = self._found._sites
        support = Support.read(sites.graph, coverage_tag)
        return Scenery(sites, np.array([self._row], np.int32), support)

    def _route_depths(self) -> list[float | None]:
        depths = table.route_depths(self._found._table, slice(self._row, self._row + 1))
        return [None if np.isnan(depth) else float(depth) for (depth,) in depths]

    def _name(self, vertex: SupportsIndex) -> str:
        return self._found._sites.graph.vertex_name(int(vertex))


def detect(
    graph: Graph,
    *,
    trivial: bool = False,
    weak: bool = False,
    algorithm: Literal["brankovic", "onodera"] = "brankovic",
    threads: int | None = None,
    snarls: bool | None = None,
    region: PathLike | None = None,
) -> Superbubbles:
    """Every superbubble of the graph, one strand of each.

    `trivial` adds single links. `weak` allows a link from the exit back to the entrance.
    `snarls` adds the sites with a cycle, inversion or tip. By default they are no rows, but a VCF,
    BED or FASTA that is written from the result holds them. `region` keeps to a stretch of the
    reference, such as `chr1:1000-2000`, or to those of a BED file.
    """
    if algorithm not in ENGINES:
        raise UsageError(f"algorithm must be {' or '.join(ENGINES)}, not {algorithm!r}")
    count = thread_count(threads)
    find = partial(find_sites, algorithm=algorithm, trivial=trivial, weak=weak, threads=count)
    part, with_margin, intervals = graph, None, None
    if region is not None:
        from sbtool.deconstruct.region import Region

        asked = Region(region)
        part, intervals = cut_out(graph, asked, count), asked.intervals

        def with_margin() -> Sites:
            wider = cut_out(graph, asked, count, margin=_MARGIN)
            return find(flat_of(wider), snarls=snarls is None or snarls)

    sites = find(flat_of(part), snarls=bool(snarls))
    for_variants = partial(find, flat_of(part)) if snarls is None else lambda: sites
    return Superbubbles(part, sites, for_variants, with_margin, intervals)


def drawing_format(out: PathLike | None) -> str:
    if (form := split_extension(out)[0] or "svg") not in ("svg", "gfa"):
        raise UsageError(f"cannot draw as {excerpt(form)}; name a .svg or a .gfa")
    return form


def _known(number: np.int64) -> int | None:
    return None if number == UNKNOWN_LENGTH else int(number)


def _or_nan(numbers: Int64s) -> Floats:
    return np.where(numbers == UNKNOWN_LENGTH, np.nan, numbers)
