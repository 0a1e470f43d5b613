"""Puts a whole graph into an index, and takes it out again as the reader would have given it."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Bytes, Spans
from sbtool.gfa import _scan
from sbtool.gfa.forecast import Forecast
from sbtool.gfa.indexed.opening import Index
from sbtool.gfa.indexed.paths import StoredPaths, load_names, store_names, store_paths
from sbtool.gfa.keeping import TEXT_ROOM
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.paths import Frames, path_name
from sbtool.gfa.picking import first_segments, first_tags
from sbtool.gfa.reader import Detail, segment_sequences
from sbtool.gfa.reference import Candidates, choose_reference
from sbtool.gfa.stable_paths import on_stable_sequences
from sbtool.graph.coverage import coverage_columns
from sbtool.graph.document import Document
from sbtool.graph.flat import Graph, Links
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import Paths, PathStore
from sbtool.io import spill
from sbtool.io.array_file import ArrayFile, ArrayWriter, StoredArray
from sbtool.io.progress import progress
from sbtool.io.spill import Spill, release_pages

_TEXT_AT_ONCE = 1 << 26
_DOCUMENT_ARRAYS = "line_offsets", "kinds", "cut_lines"
_DOCUMENT_FACTS = "final_newline", "untranslated", "has_segment_tags"


def store_graph(out: ArrayWriter, graph: Graph) -> None:
    """It must be as the reader gave it. Nothing here depends on the choice of a reference."""
    document, links = graph.gfa, graph.links
    assert document.segment_flags is not None
    out.add("names", graph.names.data)
    out.add("name offsets", np.append(graph.names.starts, len(graph.names.data)))
    out.add("name keys", graph.name_keys)
    out.add("lengths", graph.lengths)
    out.add("flags", document.segment_flags)
    for name in ("ends", "overlaps", "gapped"):
        out.add(f"link {name}", getattr(links, name))
    coverage = coverage_columns(graph)
    for tag, values in coverage.items():
        out.add(f"coverage {tag}", values)
    _store_document(out, "", document)

    store_paths(out, "paths", graph.paths)
    store_names(out, "path names", _names_as_written(document))
    out.add("first segments", first_segments(graph.paths))
    out.add(
        "first tags", np.frombuffer(first_tags(document) if len(graph.names) else b"", np.uint8)
    )
    out.facts |= {"coverage": list(coverage), "samples": document.header.get("RS", "").split()}


def load_graph(index: Index, detail: Detail, options: PathOptions, threads: int) -> Graph:
    """Raises `Damaged` now, or not at all."""
    file, is_whole = index.file, detail is Detail.EVERYTHING
    names = Spans.from_offsets(file.whole("names", threads), file.whole("name offsets", threads))
    Forecast(index.graph, keeps_text=is_whole).conclude(len(names))
    links = Links(*(file.whole(f"link {name}", threads) for name in ("ends", "overlaps", "gapped")))
    keys, lengths = file.whole("name keys", threads), file.whole("lengths", threads)
    graph = Graph(names, keys, lengths, links, source=index.graph, inputs=index.inputs)
    paths = StoredPaths.of(file, "paths", load_names(file, "path names"))
    if is_whole:
        flags = file.whole("flags")
        document = replace(_load_document(file, "", threads), segment_flags=flags)
        sequences = segment_sequences(document, names, lengths, flags)
        graph = replace(graph, sequences=sequences, document=document)
        paths.steps.check()
    else:
        graph = replace(graph, paths_skipped=len(paths))
    if detail is Detail.SHAPE:
        return graph
    if not is_whole:
        coverage = {tag: file.whole(f"coverage {tag}", threads) for tag in file.facts["coverage"]}
        graph = replace(graph, coverage_values=coverage)

    chosen_names, reference = choose_reference(
        options, _candidates(file, graph, paths, options), graph
    )
    held = replace(paths, names=chosen_names).held() if is_whole else Paths.none()
    return graph.with_paths(held, reference)


def _candidates(
    file: ArrayFile, graph: Graph, paths: PathStore, options: PathOptions
) -> Candidates:
    flags, stable_names = file.whole("flags"), set[str]()
    is_stable = flags & (0 if options.reference else _scan.FLAG_RANK_ZERO) > 0
    if options.reference and np.bitwise_or.reduce(flags) & _scan.FLAG_HAS_RANK:
        tags = (graph.document or _load_document(file, "", 1)).segment_tags
        is_stable, stable_names = on_stable_sequences(tags, options.reference)
    return Candidates(
        names=paths.names,
        first_segments=file.whole("first segments"),
        take=paths.take,
        samples=file.facts["samples"],
        first_tags=file.whole("first tags").tobytes(),
        stable_segments=np.flatnonzero(is_stable),
        stable_names=stable_names,
    )


def _names_as_written(document: Document) -> list[PathName]:
    return [name for name in map(path_name, Frames.of(document).before.tolist()) if name]


def _store_document(out: ArrayWriter, prefix: str, document: Document) -> None:
    with progress("indexing text"):
        for start in range(0, len(document.text) + 1, _TEXT_AT_ONCE):
            out.add(f"{prefix}text", document.text[start : start + _TEXT_AT_ONCE])
            release_pages()
    for name in _DOCUMENT_ARRAYS:
        out.add(prefix + name, getattr(document, name))
    if document.origins is not None:
        out.add(f"{prefix}origins", np.array(document.origins, np.int64))
    if document.original:
        _store_document(out, f"{prefix}original ", document.original)
    out.facts[f"{prefix}document"] = {name: getattr(document, name) for name in _DOCUMENT_FACTS}


def _load_document(file: ArrayFile, prefix: str, threads: int) -> Document:
    document = Document(
        _spilled(file[f"{prefix}text"], 1, threads),
        _spilled(file[f"{prefix}line_offsets"], 8, threads).view(np.int64),
        file.whole(f"{prefix}kinds", threads),
        cut_lines=file.whole(f"{prefix}cut_lines"),
        **file.facts[f"{prefix}document"],
    )
    if f"{prefix}origins" in file:
        document = replace(document, origins=file.whole(f"{prefix}origins").data)
    if f"{prefix}original text" in file:
        document = replace(document, original=_load_document(file, f"{prefix}original ", threads))
    return document


def _spilled(stored: StoredArray, item_bytes: int, threads: int) -> Bytes:
    fits = len(stored) * item_bytes <= TEXT_ROOM * spill.MAX_IN_MEMORY // 2
    held = Spill(TEXT_ROOM if fits else 0)
    for part in stored.parts(0, len(stored), threads):
        held.write(part.data)
    return held.mapped()
