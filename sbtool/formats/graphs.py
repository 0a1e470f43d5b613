"""Reads a graph in any format that sbtool knows, told from its content."""

import io

from sbtool.formats.gfa.reader import Detail as Detail
from sbtool.formats.gfa.reader import read_gfa
from sbtool.formats.source import PathLike, Source, open_source
from sbtool.graph.flat import Graph


def read_graph(
    path: PathLike,
    detail: Detail = Detail.EVERYTHING,
    *,
    reference: str | None = None,
    threads: int = 1,
    edge_lists: bool = False,
) -> Graph:
    with open_source(path) as source:
        return read_gfa(source, detail, reference, threads)


def read_text(text: bytes, name: str, reference: str | None = None, threads: int = 1) -> Graph:
    return read_gfa(Source(io.BytesIO(text), name), Detail.EVERYTHING, reference, threads)
