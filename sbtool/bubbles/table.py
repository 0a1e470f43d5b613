"""The detect table, as TSV or JSON."""

import numpy as np

from sbtool._arrays import Floats, Indices, Int32s, Int64s, Spans, offsets_of, ranges
from sbtool._threads import both
from sbtool.bubbles.measures import KINDS
from sbtool.bubbles.sites import Sites, describe_kinds
from sbtool.io import rows
from sbtool.io.rows import ARROWED, SIGNED, Cell, Writable

COLUMNS = (
    *("id", "entrance", "exit", "kind", "parent", "depth", "chain"),
    *("segments", "paths", "min_length", "max_length"),
)
DEPTH_COLUMNS = "best_route_depth", "second_route_depth"  # after those that flags add
JSON_VERSION = 1


def write_table(
    out: Writable,
    sites: Sites,
    form: str,
    interior: bool,
    threads: int,
    chosen: Int64s | None = None,
) -> str:
    """Of all rows, or the `chosen`. Returns how many there are of each kind."""
    both(lambda: sites.measures, lambda: sites.chains, threads, len(sites))
    (_write_json if form == "json" else _write_tsv)(out, sites, interior, threads, chosen)
    return describe_kinds(sites.count_kinds(rows=slice(None) if chosen is None else chosen))


def blame_cells(prefix: bytes, names: Spans, blame: Int32s, missing: bytes = b"") -> list[Cell]:
    """A segment by its name, or a link as a walk of two steps."""
    first, second = blame[:, 0], blame[:, 1]
    arrows = np.where(second < 0, first >> 31, 1 + (first & 1))
    return [
        rows.choice(prefix, ["", ">", "<"], arrows, missing),
        rows.text(b"", names, first >> 1),
        rows.vertex(b"", names, second, ARROWED),
    ]


def route_depths(sites: Sites, block: slice | Int64s) -> tuple[Floats, Floats]:
    """Rounded as the table has them."""
    best, second = sites.measures.route_depths(block)
    return rows.as_decimal(best), rows.as_decimal(second)


def _write_tsv(
    out: Writable, sites: Sites, interior: bool, threads: int, chosen: Int64s | None
) -> None:
    names, measures = sites.graph.names, sites.measures
    interiors = sites.interiors if interior else None

    def cells(written: slice) -> list[Cell]:
        block = written if chosen is None else chosen[written]
        entrances, exits = sites.entrances[block], sites.exits[block]
        parent_entrances, parent_exits = sites.ends_of(sites.parents[block])
        row = [
            rows.vertex(b"", names, entrances, ARROWED),
            rows.vertex(b"", names, exits, ARROWED),
            rows.vertex(b"\t", names, entrances, SIGNED),
            rows.vertex(b"\t", names, exits, SIGNED),
            rows.choice(b"\t", KINDS, measures.kinds[block]),
            rows.vertex(b"\t", names, parent_entrances, ARROWED, b"\t."),
            rows.vertex(b"", names, parent_exits, ARROWED),
            *(rows.integer(b"\t", values[block], b"\t.") for values in numbers),
        ]
        if interiors:
            row.append(
                rows.steps(b"\t", names, *_lists_of(*interiors, block), SIGNED, b",", b"\t.")
            )
        if sites.snarls:
            row += blame_cells(b"\t", names, measures.blame[block], b"\t.")
        if sites.supports is None:
            return [*row, rows.literal(b"\t.\t.\n")]
        row += (rows.decimal(b"\t", x, b"\t.") for x in route_depths(sites, block))
        return [*row, rows.literal(b"\n")]

    numbers = _numbers(sites)
    header = COLUMNS + ("interior",) * interior + ("blame",) * sites.snarls + DEPTH_COLUMNS
    out.write(("\t".join(header) + "\n").encode())
    rows.write_rows(out, len(sites if chosen is None else chosen), cells, threads)


def _write_json(
    out: Writable, sites: Sites, interior: bool, threads: int, chosen: Int64s | None
) -> None:
    from sbtool.io.escaping import for_json

    names, measures = for_json(sites.graph.names), sites.measures
    interiors = sites.interiors if interior else None
    closed = (b"", b"", b'+"', b'-"')

    def cells(written: slice) -> list[Cell]:
        block = written if chosen is None else chosen[written]
        entrances, exits = sites.entrances[block], sites.exits[block]
        parent_entrances, parent_exits = sites.ends_of(sites.parents[block])
        row = [
            rows.choice(b"", ["\n", ",\n"], np.arange(written.start, written.stop) > 0),
            rows.vertex(b'{"id":"', names, entrances, ARROWED),
            rows.vertex(b"", names, exits, ARROWED),
            rows.vertex(b'","entrance":"', names, entrances, closed),
            rows.vertex(b',"exit":"', names, exits, closed),
            rows.choice(b',"kind":"', KINDS, measures.kinds[block]),
            rows.vertex(b'","parent":"', names, parent_entrances, ARROWED, b'","parent":null'),
            rows.vertex(b"", names, parent_exits, (b">", b"<", b'"', b'"')),
        ]
        for column, values in zip(COLUMNS[5:], numbers, strict=True):
            key = f',"{column}":'.encode()
            row.append(rows.integer(key, values[block], key + b"null"))
        if interiors:
            key = b',"interior":['
            row += (
                rows.steps(key + b'"', names, *_lists_of(*interiors, block), closed, b',"', key),
                rows.literal(b"]"),
            )
        if sites.snarls:
            blame = measures.blame[block]
            row += blame_cells(b',"blame":"', names, blame, b',"blame":null')
            row.append(rows.choice(b"", ['"'], blame[:, 0] >> 31))
        for column, depths in zip(DEPTH_COLUMNS, route_depths(sites, block), strict=True):
            key = f',"{column}":'.encode()
            row.append(rows.decimal(key, depths, key + b"null"))
        return [*row, rows.literal(b"}")]

    numbers = _numbers(sites)
    out.write(b'{"format":"sbtool superbubbles","version":%d,"superbubbles":[' % JSON_VERSION)
    rows.write_rows(out, len(sites if chosen is None else chosen), cells, threads)
    out.write(b"\n]}\n")


def _lists_of(offsets: Int64s, vertices: Int32s, block: slice | Int64s) -> tuple[Int64s, Int32s]:
    starts = offsets[:-1][block]
    sizes = offsets[1:][block] - starts
    return offsets_of(sizes), vertices[ranges(starts, sizes)]


def _numbers(sites: Sites) -> tuple[Indices, ...]:
    measures = sites.measures
    return (
        *(sites.depths, sites.chains, measures.segments),
        *(measures.paths, measures.min_lengths, measures.max_lengths),
    )
