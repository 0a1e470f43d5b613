"""Finding superbubbles and snarls, and the result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, SupportsIndex

import numpy as np

from sbtool._threads import thread_count
from sbtool.api.detection import Detection, Search
from sbtool.api.graphs import Graph, flat_of
from sbtool.api.tables import Row, Table
from sbtool.bubbles import table
from sbtool.bubbles.engines import ENGINES
from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.bubbles.sites import describe_kinds
from sbtool.deconstruct.output import Format, Request, write_superbubbles
from sbtool.errors import UsageError, counted, excerpt
from sbtool.io.formats import split_extension
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike
from sbtool.io.streams import Destination, name_of
from sbtool.variants.sizes import MIN_STRUCTURAL

if TYPE_CHECKING:
    from sbtool.api.variants import Variants
    from sbtool.report.scenery import Scenery


class Superbubble(Row):
    """One row of the detect table, with its columns as attributes. A notebook shows its drawing."""

    __slots__ = ()
    _columns: Detection

    def __repr__(self) -> str:
        return f"<sbtool.Superbubble {excerpt(self.id)}, {self.kind}>"

    @property
    def id(self) -> str:
        return self._columns.sites.id_of(self._row)

    @property
    def entrance(self) -> str:
        return self._name(self._columns.sites.entrances[self._row])

    @property
    def exit(self) -> str:
        return self._name(self._columns.sites.exits[self._row])

    @property
    def kind(self) -> str:
        return KINDS[int(self._columns.sites.measures.kinds[self._row])]

    @property
    def parent(self) -> Superbubble | None:
        row = int(self._columns.sites.parents[self._row])
        return None if row < 0 else Superbubble(self._columns, row)

    @property
    def depth(self) -> int:
        return int(self._columns.sites.depths[self._row])

    @property
    def chain(self) -> int:
        return int(self._columns.sites.chains[self._row])

    @property
    def segments(self) -> int:
        return int(self._columns.sites.measures.segments[self._row])

    @property
    def paths(self) -> int | None:
        """None only for a snarl with a cycle."""
        return _known(self._columns.sites.measures.paths[self._row])

    @property
    def min_length(self) -> int | None:
        return _known(self._columns.sites.measures.min_lengths[self._row])

    @property
    def max_length(self) -> int | None:
        return _known(self._columns.sites.measures.max_lengths[self._row])

    @property
    def blame(self) -> str | None:
        """The segment (`5`) or link (`>7>5`) that keeps a snarl from being a superbubble."""
        return self._columns.sites.blame_of(self._row)

    @property
    def best_route_depth(self) -> float | None:
        return self._route_depths()[0]

    @property
    def second_route_depth(self) -> float | None:
        return self._route_depths()[1]

    @property
    def contig(self) -> str | None:
        """With `start` and `end`, the first of `positions`. They are None off the reference."""
        return next((contig for contig, _, _ in self.positions), None)

    @property
    def start(self) -> int | None:
        return next((start for _, start, _ in self.positions), None)

    @property
    def end(self) -> int | None:
        return next((end for _, _, end in self.positions), None)

    @property
    def crossings(self) -> int:
        """How many times the reference crosses the site."""
        return len(self.positions)

    @property
    def positions(self) -> list[tuple[str, int, int]]:
        """Contig, start and end of each crossing by the reference, counted from 0 as in BED."""
        return self._columns.positions.of_site(self._row)

    @property
    def interior(self) -> list[str]:
        """The segments, with their strands, that lie in this site and in no deeper one."""
        offsets, vertices = self._columns.sites.interiors
        return list(map(self._name, vertices[offsets[self._row] : offsets[self._row + 1]]))

    def draw(
        self,
        out: Destination | None = None,
        *,
        format: Literal["svg", "gfa"] | None = None,
        coverage_tag: str | None = None,
        annotation: PathLike | None = None,
        min_variant_length: int = MIN_STRUCTURAL,
    ) -> None:
        """Write what `sbtool draw` does: a .svg or a .gfa, by default SVG to standard output."""
        from sbtool.report.drawing import render
        from sbtool.report.excerpt import write_excerpt

        if min_variant_length < 0:
            raise UsageError(f"min_variant_length must be 0 or more, not {min_variant_length}")
        chosen = format is not None
        with Outputs() as outputs:
            if drawing_format(out, format, annotation) == "gfa":
                flat_of(self._columns.graph, "a GFA excerpt")
                write_excerpt(outputs.open(out, "gfa1", chosen=chosen), self._scenery(coverage_tag))
            else:
                svg = outputs.open(out, "svg", chosen=chosen)
                scenery = self._scenery(coverage_tag, annotation, min_variant_length)
                svg.write(render(scenery).encode())

    def _repr_svg_(self) -> str:
        from sbtool.report.drawing import render

        return render(self._scenery())

    def _scenery(
        self,
        coverage_tag: str | None = None,
        annotation: PathLike | None = None,
        min_variant_length: int = MIN_STRUCTURAL,
    ) -> Scenery:
        from sbtool.report.scenery import Scenery

        facts = self._columns.facts(coverage_tag, annotation)
        return Scenery(facts, np.array([self._row], np.int32), min_variant_length)

    def _route_depths(self) -> list[float | None]:
        depths = table.route_depths(self._columns.table, slice(self._row, self._row + 1))
        return [None if np.isnan(depth) else float(depth) for (depth,) in depths]

    def _name(self, vertex: SupportsIndex) -> str:
        return self._columns.sites.graph.vertex_name(int(vertex))


class Superbubbles(Table[Superbubble]):
    """What `detect` gives: the rows of the detect table, each parent before its children."""

    _columns: Detection
    _row_type = Superbubble

    def __repr__(self) -> str:
        sites = self._columns.sites
        kinds = sites.count_kinds(rows=slice(None) if self._rows is None else self._rows)
        told = f"{len(self):,} in {counted(sites.graph.segment_count, 'segment')}"
        listed = describe_kinds(kinds)
        return f"<sbtool.Superbubbles: {told}{f' ({listed})' if listed else ''}>"

    def find(self, name: str) -> Superbubble | None:
        """The one with this id (`>12>15`) or this entrance (`12+`), on either strand."""
        from sbtool.report.lookup import find_row

        row = find_row(self._columns.sites, name)
        if row is None or (self._rows is not None and row not in self._rows):
            return None
        return Superbubble(self._columns, row)

    def variants(
        self,
        *,
        flat: bool = False,
        max_alleles: int | None = None,
        coverage_tag: str | None = None,
        clip: bool = False,
    ) -> Variants:
        """The records of the nested VCF, or of the flat one, with their genotypes."""
        from sbtool.api.variants import variants_of

        request = Request(None, "vcf", False, None, max_alleles, coverage_tag, flat, None, clip)
        return variants_of(request, self._columns.scope(request, self._rows))

    def write(
        self,
        out: Destination | None = None,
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
        return write_superbubbles(request, self._columns.scope(request, self._rows))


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
    search = Search(algorithm, trivial, weak, snarls, thread_count(threads))
    return Superbubbles._of(Detection(graph, search, region))


def drawing_format(
    out: Destination | None, chosen: str | None = None, annotation: PathLike | None = None
) -> str:
    if (form := chosen or split_extension(name_of(out))[0] or "svg") not in ("svg", "gfa"):
        raise UsageError(f"cannot draw as {excerpt(form)}; name a .svg or a .gfa")
    if form == "gfa" and annotation is not None:
        raise UsageError("a GFA cannot show genes; name a .svg, or drop the annotation")
    return form


def _known(number: np.int64) -> int | None:
    return None if number == UNKNOWN_LENGTH else int(number)
