"""Says of each segment which site it belongs to: as tags, or as a table for Bandage."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Spans, encode
from sbtool.bubbles.sites import Sites
from sbtool.errors import InputError, excerpt, warn
from sbtool.gfa.copying import copy_with_tags
from sbtool.gfa.fields import name_index
from sbtool.graph.document import Document, tag_values
from sbtool.graph.flat import Graph
from sbtool.graph.unwritten import Unwritten
from sbtool.io import rows
from sbtool.io.escaping import for_csv
from sbtool.io.rows import ARROWED, Cell, Writable

ROLES = ("interior", "exit", "entrance", "junction")
# Interiors by depth, cycling; the other roles; last, the interior of a snarl. From Okabe and Ito.
_INTERIOR_COLOURS = ("#e69f00", "#cc79a7", "#f0e442")
_COLOURS = (*_INTERIOR_COLOURS, "#d55e00", "#009e73", "#0072b2", "#56b4e9")
_CANU_NAME = rb"tig\d+"
_OWN_TAGS = (
    rb"\tbi:Z:[<>][^\t\n]*\tbr:Z:[a-z]+\tbd:i:\d+(?:\tCL:Z:(?:%s))?" % "|".join(_COLOURS).encode()
)


class Annotation(NamedTuple):
    """Per segment; -1 where it belongs to no site."""

    entrances: Int32s
    exits: Int32s
    roles: Int32s
    depths: Int32s
    colours: Int32s


def annotate(sites: Sites) -> Annotation:
    """A segment belongs to the site that it opens, else closes, else lies inside."""
    owners = sites.owners.copy()
    roles = np.where(owners >= 0, np.int32(0), np.int32(-1))
    if not len(sites):
        return Annotation(roles, roles, roles, roles, roles)
    every = np.arange(len(sites))
    owners[sites.exits >> 1], roles[sites.exits >> 1] = every, ROLES.index("exit")
    closes = np.zeros(len(owners), bool)
    closes[sites.exits[~sites.hairpins] >> 1] = True
    opening = sites.entrances >> 1
    junction = closes[opening] | (np.bincount(opening)[opening] > 1)
    owners[opening], roles[opening] = every, ROLES.index("entrance") + junction
    depths = sites.depths[owners] | owners >> 31
    colours = np.where(
        roles == 0, depths % len(_INTERIOR_COLOURS), len(_INTERIOR_COLOURS) - 1 + roles
    )
    colours[(roles == 0) & (sites.superbubble_rows[owners] < 0)] = len(_COLOURS) - 1
    return Annotation(*sites.ends_of(owners), roles, depths, colours | owners >> 31)


class Annotated(Unwritten):
    """A document byte for byte, with tags added to S lines in place of any earlier ones of ours."""

    def __init__(self, plain: Document, graph: Graph, marks: Annotation, threads: int) -> None:
        self._parts = plain, graph, marks, threads
        original = plain.original and Annotated(plain.original, graph, marks, threads)
        vars(self).update(
            kinds=plain.kinds,
            final_newline=plain.final_newline,
            original=original,
            untranslated=plain.untranslated,
            origins=plain.origins,
        )

    def write(self, out: Writable) -> None:
        _write_annotated(out, *self._parts)


def _write_annotated(
    out: Writable, document: Document, graph: Graph, marks: Annotation, threads: int
) -> None:
    types = graph.gfa.segment_tag_types
    if types.keys() & {"bi", "br", "bd"}:
        document = _without_own_tags(document, graph.source)
    colours = marks.colours
    if "CL" in types:
        colours = np.where(tag_values(document.segment_tags, "CL").starts > 0, -1, colours)

    def cells(block: slice) -> list[Cell]:
        return [
            rows.vertex(b"\tbi:Z:", graph.names, marks.entrances[block], ARROWED),
            rows.vertex(b"", graph.names, marks.exits[block], ARROWED),
            rows.choice(b"\tbr:Z:", ROLES, marks.roles[block]),
            rows.count(b"\tbd:i:", marks.depths[block]),
            rows.choice(b"\tCL:Z:", _COLOURS, colours[block]),
        ]

    copy_with_tags(out, graph, document, cells, threads)


def write_csv(out: Writable, graph: Graph, marks: Annotation, threads: int) -> None:
    marked = np.flatnonzero(marks.roles >= 0)
    if cause := _why_bandage_may_miss(graph, marked):
        warn(f"{cause}; the graph from --annotate has the same colours", graph.source)
    names, labels = for_csv(graph.names, opens_cell=True), for_csv(graph.names, opens_cell=False)

    def cells(block: slice) -> list[Cell]:
        segments = marked[block]
        return [
            rows.text(b"", names, segments),
            rows.vertex(b"," + quote, labels, marks.entrances[segments], ARROWED),
            rows.vertex(b"", labels, marks.exits[segments], ARROWED),
            rows.choice(quote + b",", ROLES, marks.roles[segments]),
            rows.integer(b",", marks.depths[segments]),
            rows.choice(b",", _COLOURS, marks.colours[segments]),
            rows.literal(b"\n"),
        ]

    quote = b"" if names is graph.names else b'"'
    out.write(b"Name,Superbubble,Role,Depth,Colour\n")
    rows.write_rows(out, len(marked), cells, threads)


def _why_bandage_may_miss(graph: Graph, marked: Indices) -> str | None:
    if len(marked) and re.fullmatch(_CANU_NAME, graph.names[int(marked[0])]):
        return "Bandage may shorten Canu's names (tig00000001 to 1) and match no row of the CSV"
    longest = int(graph.names.sizes.max(initial=0))
    paths = [encode(path.name)[:longest] for path in graph.paths.names]
    starts = Spans.of({name[:size] for name in paths for size in range(1, len(name) + 1)})
    if not len(starts) or not len(marked):
        return None
    found = name_index(graph.names.take(marked)).find_all(*starts.arrays)
    if found.max() < 0:
        return None
    name = excerpt(graph.names[int(marked[found[found >= 0].min()])])
    return f"a path's name starts as segment {name} is named, so BandageNG may give it that row"


def _without_own_tags(document: Document, file: str | None) -> Document:
    text: Bytes = np.frombuffer(re.sub(_OWN_TAGS, b"", document.text.data), np.uint8)
    stripped = Document.of(text, document.kinds, document.final_newline)
    stripped = replace(stripped, cut_lines=document.cut_lines)
    if clash := stripped.segment_tag_types.keys() & {"bi", "br", "bd"}:
        raise InputError(
            f"segments already use the tag {min(clash)} for something else; rename it", file
        )
    return stripped
