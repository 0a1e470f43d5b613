"""Reads a graph in any format that sbtool knows, told from its content."""

import io
import os
import re
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from sbtool.errors import InputError, warn
from sbtool.gfa.dialects.translation import Translation
from sbtool.gfa.path_options import Names, PathOptions
from sbtool.gfa.picking import PathsNotHeld
from sbtool.gfa.reader import Detail as Detail
from sbtool.gfa.reader import read_gfa
from sbtool.gfa.tidy import tidy_line
from sbtool.graph.flat import Graph
from sbtool.io.formats import GAF_START, INDEX_ENDING, INDEX_START, split_extension
from sbtool.io.inputs import keeping_inputs
from sbtool.io.progress import progress
from sbtool.io.source import PathLike, Source, open_source

if TYPE_CHECKING:
    from sbtool.gfa.indexed.opening import Index

Dialect = Literal["gfa1", "gfa2", "unitigs", "fastg", "edges", "gbz"]

_DESCRIPTORS = ("/dev/std", "/dev/fd/")
_FROM_VG = "turn it into GFA with `vg convert -f`"
_OTHER_FILES = {
    GAF_START: "this is GAF, which holds alignments to a graph; give the graph itself",
    INDEX_START: "this is an index; give the graph beside it",
    rb"\s*@": "this looks like reads, not a graph; make one with `sbtool build`",
    rb"BAM\x01": "this is BAM, not a graph; make one with `sbtool build`",
    rb"CRAM[\x01-\x04]": "this is CRAM, not a graph; make one with `sbtool build`",
    rb"\x76\x80\xbd\xba": "this is odgi's own format (.og); turn it into GFA with `odgi view -g`",
    rb"\xf6\xf5\x96\xa1|[\x80-\xff]?.\x02XG": f"this is vg's XG index (.xg); {_FROM_VG}",
    rb"\xb7\x9e\xf7\x5d|\(MO8|[\x80-\xff]?.(\x02VG|\x09HashGraph|\x0bPackedGraph)": (
        f"this is vg's own format (.vg); {_FROM_VG}"
    ),
    rb"7k7k[\0-\x09]|.\x04GBWT": "this is a GBWT, which has no sequences; give the GBZ",
    rb"PK\x03\x04": "this is a zip archive; unpack the graph from it",
    rb"version https://git-lfs": "this is a Git LFS pointer; fetch the file with `git lfs pull`",
}
# Old versions of these formats start with no mark of their own.
_BINARY_NAMES = {"og": "`odgi view -g`", "vg": "`vg convert -f`", "xg": "`vg convert -f`"}


def read_graph(
    path: PathLike,
    detail: Detail = Detail.EVERYTHING,
    *,
    reference: Names = None,
    sample_delimiter: str | None = None,
    exclude_paths: Names = None,
    threads: int = 1,
) -> Graph:
    """From its index, if it has one that will do."""
    options = PathOptions.of(reference, sample_delimiter, exclude_paths)
    if index := index_of(path):
        return read_indexed(index, detail, options, threads)
    return parse_graph(path, detail, options, threads)


def index_of(path: PathLike) -> "Index | None":
    if not can_reread(path) or not os.path.exists(os.fspath(path) + INDEX_ENDING):
        return None
    from sbtool.gfa.indexed.opening import open_index

    return open_index(os.fspath(path))


def read_indexed(index: "Index", detail: Detail, options: PathOptions, threads: int) -> Graph:
    from sbtool.gfa.indexed.arrays import load_graph
    from sbtool.io.array_file import Damaged

    try:
        with progress("reading the index"):
            return load_graph(index, detail, options, threads)
    except Damaged as damage:
        index.pass_over(damage)
    return parse_graph(index.graph, detail, options, threads)


def can_reread(path: PathLike) -> bool:
    name = os.fspath(path)
    return os.path.isfile(name) and name != "-" and not name.startswith(_DESCRIPTORS)


def parse_graph(path: PathLike, detail: Detail, options: PathOptions, threads: int) -> Graph:
    also_held: Collection[int] | None = () if can_reread(path) else None
    while True:
        with keeping_inputs() as inputs, open_source(path, is_graph=True) as source:
            if not source.head:  # most often what a failed command leaves
                warn("it is empty, so it is read as a graph without segments", source.name)
            try:
                with source.showing("reading"):
                    graph = _read(source, detail, options, threads, also_held)
                return replace(graph, inputs=inputs)
            except PathsNotHeld as missed:
                also_held = missed.rows


def read_text(text: bytes, name: str, options: PathOptions | None = None) -> Graph:
    return _read(Source(io.BytesIO(text), name), Detail.EVERYTHING, options or PathOptions(), 1)


def dialect_of(source: Source) -> Dialect:
    if _is_plainly_gfa1(source.head):  # which spares compiling the patterns below
        return "gfa1"
    _refuse_other_files(source)
    if re.match(rb"GBZ [\0-\x1f]", source.head):
        return "gbz"
    head = source.head.lstrip()
    if re.match(rb"#FASTG|>[^\s;]+;\s*(\n|\Z)", head):
        return "fastg"
    if head.startswith(b">"):
        return "unitigs"
    # Headers are often missing or wrong, so the first record that tells the versions apart counts.
    if record := re.search(rb"^ *(?:[SL]|(E)[\t ]+\S+[\t ]+\S+[+-])[\t ].*", head, re.MULTILINE):
        fields = tidy_line(record[0]).split(b"\t")
        if record[1] or (fields[0] == b"S" and len(fields) > 3 and fields[2].isdigit()):
            return "gfa2"
        if len(fields) > 2:
            return "gfa1"
    elif b"\tVN:Z:2" in head:
        return "gfa2"
    from sbtool.gfa.dialects.edge_lists import is_edge_list

    return "edges" if is_edge_list(head) else "gfa1"


def _is_plainly_gfa1(head: bytes) -> bool:
    """Whether it starts with a header, if any, and then an S line with bases."""
    line = head.partition(b"\n")[2] if head.startswith(b"H\tVN:Z:") else head
    fields = line[:256].partition(b"\n")[0].split(b"\t")
    return len(fields) > 2 and fields[0] == b"S" and fields[1].isalnum() and fields[2].isalpha()


def _refuse_other_files(source: Source) -> None:
    for start, cause in _OTHER_FILES.items():
        if re.match(start, source.head, re.DOTALL):
            raise InputError(cause, source.name, 1)
    extension = split_extension(source.name)[0]
    if extension in _BINARY_NAMES and re.search(rb"[\0-\x08]", source.head[:256]):
        advice = f"turn it into GFA with {_BINARY_NAMES[extension]}"
        raise InputError(f"this is a binary .{extension} graph; {advice}", source.name, 1)


def translate(source: Source, dialect: Dialect) -> Translation:
    """The rest of the source as GFA 1."""
    if dialect == "gbz":
        from sbtool.gfa.copying import copied_text

        return Translation(copied_text(_read(source, Detail.EVERYTHING, PathOptions(), 1)))

    from sbtool.gfa.dialects import edge_lists, fastg, gfa2_in, unitigs

    translators = {
        "gfa2": gfa2_in.translate,
        "unitigs": unitigs.translate,
        "fastg": fastg.translate,
        "edges": edge_lists.translate,
    }
    if dialect == "unitigs":
        unitigs.check_start(source.head, source.name)
    return translators[dialect](source.read_all(), source.name)


def _read(
    source: Source,
    detail: Detail,
    options: PathOptions,
    threads: int,
    also_held: Collection[int] | None = None,
) -> Graph:
    dialect = dialect_of(source)
    if dialect == "gfa1":
        return read_gfa(source, detail, options, threads, also_held)
    if dialect == "gbz":
        from sbtool.gfa.gbz.reader import read_gbz

        return read_gbz(source, detail, options, threads)
    translation = translate(source, dialect)
    try:
        graph = read_gfa(
            Source(io.BytesIO(translation.text), source.name), detail, options, threads
        )
    except InputError as error:
        raise InputError(error.cause, error.file, translation.original_line(error.line)) from None
    if graph.document is None:
        return graph
    _, origins, original, lost = translation
    document = replace(graph.document, original=original, untranslated=lost, origins=origins)
    return replace(graph, document=document)
