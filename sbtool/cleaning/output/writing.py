"""Writes the cleaned graph as GFA 1. What was not touched is copied from the input's lines."""

import re

import numpy as np

from sbtool._arrays import Indices, Mask, Spans
from sbtool.cleaning.output.fields import ALLELE, UNPLACED, marked_lines
from sbtool.cleaning.output.path_lines import PathFates, true_header, write_paths
from sbtool.cleaning.work import Work
from sbtool.errors import warn
from sbtool.gfa.conversion import warn_of_untranslated
from sbtool.graph import earlier_k
from sbtool.graph.document import Document, tag_types
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.long_rows import write_long_rows
from sbtool.io.rows import TABBED, Cell, Writable


def write_cleaned(out: Writable, work: Work, graph: Graph, threads: int) -> None:
    """`graph` is the work's graph with its names."""
    document = work.source.graph.gfa
    warn_of_untranslated(work.source.graph)
    fates = PathFates(work)
    _write_header(out, document, fates)
    _write_segments(out, work, graph, document, threads)
    _write_links(out, work, graph, document, threads)
    work.read_placements.write(out, work.source.graph, graph, threads)
    _write_attached(out, work, document)
    write_paths(out, fates, graph, threads)


def _write_header(out: Writable, document: Document, fates: PathFates) -> None:
    carried = marked_lines(document, ALLELE, UNPLACED)
    lines = document.lines(np.setdiff1d(document.lines_of("H#"), carried, assume_unique=True))
    if fates.former_references:
        true = (true_header(line, fates) for line in lines.tolist())
        lines = Spans.of(line for line in true if line != b"H")
    rows.write_lines(out, lines)


def _write_segments(out: Writable, work: Work, graph: Graph, text: Document, threads: int) -> None:
    written, spelled = text.segment_tags, graph.has_sequence
    columns = {tag: work.column(tag) for tag in work.columns}
    stable_names = Spans.of(work.source.stable_names)

    def name(segments: Indices) -> list[Cell]:
        starred = rows.choice(b"", ("\t*", "\t"), spelled[segments])
        return [rows.text(b"S\t", graph.names, segments), starred]

    def tags(segments: Indices) -> list[Cell]:
        """As they were, or for a merged segment those that can be worked out."""
        merged = work.origins[segments] < 0
        row = [
            rows.text(b"", written, work.origins[segments]),
            rows.count(b"\tLN:i:", np.where(merged, graph.lengths[segments], -1)),
        ]
        for tag, values in columns.items():
            prefix = f"\t{tag}:{'i' if tag in work.source.whole_tags else 'f'}:".encode()
            row.append(rows.decimal(prefix, np.where(merged, values[segments], np.nan)))
        if work.earlier is not None:
            flags = np.where(merged, work.earlier[segments].astype(int), -1)
            row.append(rows.count(f"\t{earlier_k.TAG}:i:".encode(), flags))
        if work.stable is not None:
            names, starts, ranks = np.where(merged, work.stable[segments].T, np.nan)
            row.append(rows.text(b"\tSN:Z:", stable_names, np.nan_to_num(names, nan=-1)))
            row += [rows.decimal(b"\tSO:i:", starts), rows.decimal(b"\tSR:i:", ranks)]
        return [*row, rows.literal(b"\n")]

    write_long_rows(out, np.arange(graph.segment_count), name, graph.bases, tags, threads)


def _write_links(out: Writable, work: Work, graph: Graph, text: Document, threads: int) -> None:
    if not len(graph.links):
        return
    ends, inherited = graph.links.ends, np.flatnonzero(work.link_origins >= 0)
    rests = text.lines(text.lines_of("L")[work.link_origins[inherited]], first_field=5)
    if (work.origins < 0).any() and {"L1", "L2"} & tag_types(rests).keys():
        rests = _with_true_lengths(rests, work, inherited)
    rest_of, restated = np.full(len(ends), -1, np.int32), restated_overlaps(work)
    rest_of[inherited] = np.arange(len(inherited), dtype=np.int32)
    if restated[inherited].any():
        pairs = zip(rests.tolist(), restated[inherited].tolist(), strict=True)
        rests = Spans.of(re.sub(rb"^\t[^\t]*", b"", rest) if cut else rest for rest, cut in pairs)

    def cells(block: slice) -> list[Cell]:
        return [
            rows.vertex(b"L\t", graph.names, ends[block, 0], TABBED),
            rows.vertex(b"\t", graph.names, ends[block, 1], TABBED),
            rows.count(b"\t", np.where(restated[block], graph.links.overlaps[block, 0], -1)),
            rows.choice(b"", ("", "M"), restated[block]),
            rows.text(b"", rests, rest_of[block]),
            rows.literal(b"\n"),
        ]

    rows.write_rows(out, len(ends), cells, threads)


def restated_overlaps(work: Work) -> Mask:
    """Per link: whether its line gives the overlap anew, and not as the input's did."""
    restated, links = work.link_origins < 0, work.graph.links
    merged_away = work.graph.paths.step_count != work.source.graph.paths.step_count
    if work.source.overlaps_from_paths and (merged_away or work.edits["reroutes"].any()):
        # A P line that changes loses its own overlaps, so the links must say them.
        overlaps = links.overlaps
        restated |= (overlaps[:, 0] >= 0) & (overlaps[:, 0] == overlaps[:, 1]) & ~links.gapped
    return restated


def _with_true_lengths(rests: Spans, work: Work, links: Indices) -> Spans:
    """L1 and L2 are what each end has beyond the overlap. Other values, as hifiasm's 0, stay."""
    stated = work.source.stated_links.take(work.link_origins[links]).overlaps

    def beyond_overlaps(graph: Graph, chosen: Indices) -> list[list[int]]:
        some = graph.links.take(chosen)
        overlaps = np.where(stated >= 0, stated, some.overlaps)
        return list((graph.lengths[some.ends >> 1] - overlaps).tolist())

    def renewed(tags: bytes, olds: list[int], news: list[int]) -> bytes:
        for end, (old, new) in enumerate(zip(olds, news, strict=True), 1):
            stale, true = (b"\tL%d:i:%d\t" % (end, length) for length in (old, new))
            tags = (tags + b"\t").replace(stale, true)[:-1]
        return tags

    before = beyond_overlaps(work.source.graph, work.link_origins[links])
    return Spans.of(map(renewed, rests.tolist(), before, beyond_overlaps(work.graph, links)))


def _write_attached(out: Writable, work: Work, text: Document) -> None:
    attached = work.source.attached
    intact = np.zeros(work.source.graph.segment_count + 1, bool)
    intact[work.origins] = intact[-1] = True
    kept = intact[attached.segments].all(axis=1)
    rows.write_lines(out, text.lines(attached.rows[kept]))
    if not kept.all():
        kinds, counts = np.unique(text.kinds[attached.rows[~kept]], return_counts=True)
        listed = ", ".join(f"{n:,} {chr(kind)}" for kind, n in zip(kinds, counts, strict=True))
        cause = f"dropped the records that name a removed or merged segment: {listed}"
        warn(cause, work.source.graph.source)
