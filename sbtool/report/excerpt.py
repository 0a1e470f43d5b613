"""One site and its neighbours as GFA, coloured for Bandage."""

import numpy as np

from sbtool.graph.coverage import FROM_PATHS
from sbtool.graph.document import tag_values
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.report.scenery import Scenery
from sbtool.report.svg import COLOURS


def write_excerpt(out: Writable, scenery: Scenery) -> None:
    """The S and L lines as they stand, with a colour, and a depth if that comes from paths."""
    sites, support, (row,) = scenery.sites, scenery.facts.support, scenery.rows
    graph, document = sites.graph, sites.graph.gfa
    ends = np.array([sites.entrances[row], sites.exits[row]])
    after = row + 1 + scenery.facts.nested_counts[row]
    inside = 2 * np.flatnonzero((sites.owners >= row) & (sites.owners < after))
    roles = np.full(graph.segment_count, -1, np.int8)
    for role, vertices in (
        ("outside", graph.adjacency.children_of(ends[0] ^ 1)),
        ("outside", graph.adjacency.children_of(ends[1])),
        ("other", inside),
        ("route", scenery.route(0)),
        ("end", ends),
    ):
        roles[vertices >> 1] = list(COLOURS).index(role)
    segments = np.flatnonzero(roles >= 0)
    lines = document.lines(document.lines_of("S")[segments])
    tags = document.segment_tags.take(segments)
    colours = np.where(tag_values(tags, "CL").starts == 0, roles[segments], -1)
    lacks_depth = (tag_values(tags, "DP").starts == 0) & (support.tag == FROM_PATHS)
    depths = np.where(lacks_depth, support.segments[segments], np.nan)
    links = document.lines(document.lines_of("L")[(roles[graph.links.ends >> 1] >= 0).all(axis=1)])

    def segment_cells(block: slice) -> list[Cell]:
        return [
            rows.text(b"", lines.take(block)),
            rows.decimal(b"\tDP:f:", depths[block]),
            rows.choice(b"\tCL:Z:", list(COLOURS.values()), colours[block]),
            rows.literal(b"\n"),
        ]

    out.write(b"H\tVN:Z:1.0\n")
    rows.write_rows(out, len(lines), segment_cells, sizes=lines.sizes)
    rows.write_lines(out, links)
