"""Writes a GFA 1 graph as GFA2."""

import re
from collections import Counter

import numpy as np

from sbtool._arrays import Int32s, Int64s, Spans, encode
from sbtool.errors import warn
from sbtool.gfa._names import NameIndex
from sbtool.gfa.paths import split_path_lines
from sbtool.graph.document import Document
from sbtool.graph.flat import Graph
from sbtool.io import rows
from sbtool.io.rows import SIGNED, Cell, Writable

_OPERATIONS = bytes.maketrans(b"=XNS", b"MMDI")  # GFA2 has only M, D, I and P


def write_gfa2(out: Writable, graph: Graph, threads: int) -> None:
    if original := graph.gfa.original:
        out.write(original.text.data)
        return
    text, lost = graph.gfa, Counter[str]()
    lengths = _lengths(graph, lost)
    out.write(b"H\tVN:Z:2.0\n")
    for line in text.lines(text.lines_of("H#")).tolist():
        if (kept := re.sub(rb"\tVN:[^\t]*", b"", line)) != b"H":
            out.write(kept + b"\n")
    _write_segments(out, graph, text, lengths, threads)
    _write_edges(out, graph, text, lengths, lost, threads)
    _write_other_records(out, graph, text, lengths, lost)
    _write_groups(out, graph, text, lost)
    if listed := "; ".join(f"{what}: {count:,}" for what, count in lost.items() if count):
        warn(f"GFA2 cannot carry {listed}", graph.source)


def _lengths(graph: Graph, lost: Counter[str]) -> Int64s:
    unknown = graph.lengths < 0
    lost["unknown lengths, written as one more than the longest overlap"] = int(unknown.sum())
    return np.where(unknown, int(graph.links.overlaps.max(initial=0)) + 1, graph.lengths)


def _write_segments(
    out: Writable, graph: Graph, text: Document, lengths: Int64s, threads: int
) -> None:
    rests = text.lines(text.lines_of("S"), first_field=2)
    empty = graph.has_sequence & (lengths == 0)  # an empty field is not GFA2

    def cells(block: slice) -> list[Cell]:
        own = np.arange(block.start, block.stop)
        return [
            rows.text(b"S\t", graph.names, own),
            rows.integer(b"\t", lengths[block]),
            rows.text(b"", rests, np.where(empty[block], -1, own), b"\t*"),
            rows.text(b"", text.segment_tags, np.where(empty[block], own, -1)),
            rows.literal(b"\n"),
        ]

    rows.write_rows(out, graph.segment_count, cells, threads, rests.sizes)


def _write_edges(
    out: Writable, graph: Graph, text: Document, lengths: Int64s, lost: Counter[str], threads: int
) -> None:
    ends, lines = graph.links.ends, text.lines_of("L")
    spans = lengths[ends >> 1]
    sizes = np.clip(graph.links.overlaps, 0, spans)
    lost["unknown overlaps, written as empty"] = int((graph.links.overlaps[:, 0] < 0).sum())
    whole = int(((sizes == spans) & (sizes > 0)).any(axis=1).sum())
    lost["links that overlap a whole segment, which read as containments"] = whole
    tags, gapped = text.lines(lines, first_field=6), np.flatnonzero(graph.links.gapped)
    cigars = Spans.of([b"*", b"M", *map(_cigar, text.field(lines[gapped], 5).tolist())])
    cigar_rows = (graph.links.overlaps[:, 0] >= 0).astype(np.int64)
    cigar_rows[gapped] = 2 + np.arange(len(gapped))
    matches = np.where(cigar_rows == 1, graph.links.overlaps[:, 0], -1)
    # The overlap lies at the forward end of a `+` source, and of a `-` target.
    starts = np.where(ends & 1 == [0, 1], spans - sizes, 0)

    def cells(block: slice) -> list[Cell]:
        row = [rows.vertex(b"E\t*\t", graph.names, ends[block, 0], SIGNED)]
        row.append(rows.vertex(b"\t", graph.names, ends[block, 1], SIGNED))
        for end in (0, 1):
            for position in (starts[block, end], starts[block, end] + sizes[block, end]):
                row.append(rows.integer(b"\t", position))
                row.append(rows.choice(b"", ("", "$"), position == spans[block, end]))
        row += [rows.count(b"\t", matches[block], b"\t"), rows.text(b"", cigars, cigar_rows[block])]
        return [*row, rows.text(b"", tags.take(block)), rows.literal(b"\n")]

    rows.write_rows(out, len(ends), cells, threads)


def _cigar(cigar: bytes) -> bytes:
    if b":" in cigar:  # miniasm's sizes, which the positions hold
        return b"*"
    return re.sub(rb"\d+H", b"", cigar).translate(_OPERATIONS) or b"*"


def _write_other_records(
    out: Writable, graph: Graph, text: Document, lengths: Int64s, lost: Counter[str]
) -> None:
    lines = text.lines(np.flatnonzero(~np.isin(text.kinds, list(b"\0#HSLPW")))).tolist()
    index = NameIndex(graph.name_keys, *graph.names.arrays) if lines else None
    for line in lines:
        kind, *fields = line.split(b"\t")
        assert index is not None
        pair = [index.find(name) for name in fields[0:3:2]]
        ends = [b"".join(fields[0:2]), b"".join(fields[2:4])]
        complete = len(fields) >= 5 + (kind == b"C") and min(pair) >= 0
        if kind == b"J" and complete:
            lost["unknown distances of jumps, written as 0"] += fields[4] == b"*"
            line = b"\t".join([b"G", b"*", *ends, fields[4].replace(b"*", b"0"), b"*", *fields[5:]])
        elif kind == b"C" and complete and fields[4].isdigit() and len(fields[4]) < 19:
            outer, inner = lengths[pair].tolist()
            covered = sum(map(int, re.findall(rb"(\d{1,18})[MDN=X]", fields[5]))) or inner
            bounds = _interval(int(fields[4]), covered, outer) + _interval(0, inner, inner)
            line = b"\t".join([b"E", b"*", *ends, *bounds, _cigar(fields[5]), *fields[6:]])
        elif kind in b"JCFGOU":
            lost[f"{kind.decode()} lines that it would misread"] += 1
            continue
        out.write(line + b"\n")


def _interval(start: int, size: int, length: int) -> list[bytes]:
    bounds = min(start, length), min(start + size, length)
    return [b"%d" % at + b"$" * (at == length) for at in bounds]


def _write_groups(out: Writable, graph: Graph, text: Document, lost: Counter[str]) -> None:
    paths = graph.paths
    lost["jumps in paths, written as plain steps"] = len(paths.jumps)
    if len(paths) and np.any(graph.names.data == ord(" ")):
        lost["paths, since segment names hold spaces"] = len(paths)
        return
    for path, (before, _, after) in enumerate(split_path_lines(text, text.lines_of("PW"))):
        name, fields = encode(paths.names[path].name), after.split(b"\t")[1:]
        if before.startswith(b"W"):
            start, end = before.split(b"\t")[4:6]
            name += b":%s-%s" % (start, end) if b"*" not in (start, end) else b""
            lost["W lines, written as groups named sample#haplotype#contig:start-end"] += 1
        elif fields:
            lost["the overlaps of paths"] += bool(fields.pop(0).strip(b"*,"))
        steps: Int32s = paths[path]
        if not len(steps):
            lost["empty paths"] += 1
            continue
        members = rows.steps(b"\t", graph.names, np.array([0, len(steps)]), steps, SIGNED, b" ")
        out.write(b"O\t" + name)
        out.write(rows.render([members], 1))
        out.write(b"\t".join([b"", *fields]) + b"\n")
