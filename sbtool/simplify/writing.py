"""Writes the cleaned graph as GFA 1. What was not touched is copied from the input's lines."""

import re

import numpy as np

from sbtool.errors import warn
from sbtool.formats import rows
from sbtool.formats.conversion import warn_of_untranslated
from sbtool.formats.gfa.paths import split_path_line
from sbtool.formats.rows import ARROWED, SIGNED, TABBED, Cell, Writable
from sbtool.graph.arrays import Int32s, Spans, sum_pieces
from sbtool.graph.document import Document, tag_types
from sbtool.graph.flat import Graph
from sbtool.graph.walks import step_overlaps
from sbtool.simplify.work import Work

REROUTED_TAG = b"rr"


def write_cleaned(out: Writable, work: Work, graph: Graph, threads: int) -> None:
    """`graph` is the work's graph with its names."""
    document = work.source.graph.document
    assert document is not None
    warn_of_untranslated(work.source.graph)
    rows.write_lines(out, document.lines(document.lines_of("H#")))
    _write_segments(out, work, graph, document, threads)
    _write_links(out, work, graph, document, threads)
    _write_attached(out, work, document)
    _write_paths(out, work, graph, document)


def _write_segments(out: Writable, work: Work, graph: Graph, text: Document, threads: int) -> None:
    assert graph.sequences is not None
    sequences, spelled = graph.sequences, graph.has_sequence
    columns = {tag: work.column(tag) for tag in work.columns}
    stable_names = Spans.of(work.source.stable_names)

    def cells(block: slice) -> list[Cell]:
        own, merged = np.arange(block.start, block.stop), work.origins[block] < 0
        row = [
            rows.text(b"S\t", graph.names, own),
            rows.text(b"\t", sequences, np.where(spelled[block], own, -1), b"\t*"),
            rows.text(b"", text.segment_tags, work.origins[block]),
            rows.count(b"\tLN:i:", np.where(merged, graph.lengths[block], -1)),
        ]
        for tag, values in columns.items():
            prefix = f"\t{tag}:{'i' if tag in work.source.whole_tags else 'f'}:".encode()
            row.append(rows.decimal(prefix, np.where(merged, values[block], np.nan)))
        if work.stable is not None:
            names, starts, ranks = np.where(merged, work.stable[block].T, np.nan)
            row.append(rows.text(b"\tSN:Z:", stable_names, np.nan_to_num(names, nan=-1)))
            row += [rows.decimal(b"\tSO:i:", starts), rows.decimal(b"\tSR:i:", ranks)]
        return [*row, rows.literal(b"\n")]

    rows.write_rows(out, graph.segment_count, cells, threads, sequences.sizes)


def _write_links(out: Writable, work: Work, graph: Graph, text: Document, threads: int) -> None:
    ends = graph.links.ends
    rests = text.lines(text.lines_of("L")[work.link_origins], first_field=5)
    if (work.origins < 0).any() and {"L1", "L2"} & tag_types(rests).keys():
        lengths = (graph.lengths[ends >> 1] - graph.links.overlaps).tolist()
        moved = (work.origins[ends >> 1] < 0).tolist()
        rests = Spans.of(map(_with_lengths, rests.tolist(), lengths, moved))

    def cells(block: slice) -> list[Cell]:
        return [
            rows.vertex(b"L\t", graph.names, ends[block, 0], TABBED),
            rows.vertex(b"\t", graph.names, ends[block, 1], TABBED),
            rows.text(b"", rests.take(block)),
            rows.literal(b"\n"),
        ]

    rows.write_rows(out, len(ends), cells, threads)


def _with_lengths(tags: bytes, lengths: list[int], moved: list[bool]) -> bytes:
    """L1 and L2, as minigraph and hifiasm write them, are what each end has beyond the overlap."""
    for end in (0, 1):
        if moved[end]:
            name = b"\tL%d:i:" % (end + 1)
            tags = re.sub(name + rb"\d+", name + b"%d" % lengths[end], tags)
    return tags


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


def _write_paths(out: Writable, work: Work, graph: Graph, text: Document) -> None:
    pieces, bounds = graph.paths, work.source.piece_offsets
    reroutes = sum_pieces(work.reroutes, bounds)
    renamed = sum_pieces(work.origins[pieces.steps >> 1] < 0, pieces.offsets[bounds])
    lines = text.lines_of("PW")
    whole_lines = text.lines(lines)
    for path, line in enumerate(lines.tolist()):
        if not reroutes[path] and not renamed[path]:
            out.write(text.text[whole_lines.starts[path] : whole_lines.stops[path]].data)
            out.write(b"\n")
            continue
        before, _, after = split_path_line(text, line)
        is_walk, own = before.startswith(b"W"), range(bounds[path], bounds[path + 1])
        tags = after.split(b"\t")[1 if is_walk else 2 :]
        if reroutes[path]:
            length = _length(graph, [pieces[piece] for piece in own])
            tags = _marked(tags, int(reroutes[path]), length)
            before = _with_end(before, length) if is_walk else before
        out.write(before)
        for piece in own:
            joiner = b";" if work.source.jump_before[piece] else b","
            joiner = b"" if is_walk or piece == own[0] else joiner
            style, separator = (ARROWED, b"") if is_walk else (SIGNED, b",")
            offsets = pieces.offsets[piece : piece + 2]
            cell = rows.steps(joiner, graph.names, offsets, pieces.steps, style, separator)
            out.write(rows.render([cell], 1))
        # `*` takes the overlaps from the links.
        out.write(b"\t".join([b"" if is_walk else b"\t*", *tags]) + b"\n")


def _length(graph: Graph, pieces: list[Int32s]) -> int | None:
    """In bases. An unknown overlap counts as none, since walks are for graphs without any."""
    total = 0
    for steps in pieces:
        lengths = graph.lengths[steps >> 1]
        if (lengths < 0).any():
            return None
        total += int(lengths.sum() - np.maximum(step_overlaps(graph, steps)[1:], 0).sum())
    return total


def _marked(tags: list[bytes], reroutes: int, length: int | None) -> list[bytes]:
    earlier = [tag[5:] for tag in tags if tag.startswith(REROUTED_TAG + b":")]
    reroutes += sum(int(count) for count in earlier if count.isdigit() and len(count) < 19)
    others = [tag for tag in tags if not tag.startswith((REROUTED_TAG + b":", b"LN:"))]
    if length is not None and any(tag.startswith(b"LN:") for tag in tags):
        others.append(b"LN:i:%d" % length)
    return [*others, REROUTED_TAG + b":i:%d" % reroutes]


def _with_end(fields: bytes, length: int | None) -> bytes:
    *name, start, _, _ = fields.split(b"\t")
    known = start != b"*" and length is not None
    return b"\t".join([*name, start, b"%d" % (int(start) + (length or 0)) if known else b"*", b""])
