"""Problems that lie between lines: names, links and paths that do not fit together."""

import re

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Spans
from sbtool.errors import excerpt
from sbtool.gfa import _names
from sbtool.gfa.paths import PATH_NEEDS, explain_step, path_name, split_path_lines
from sbtool.gfa.reader import disputed_links
from sbtool.gfa.scanning import Scan
from sbtool.gfa.validation import placement
from sbtool.gfa.validation.problems import Problems, error, warning
from sbtool.gfa.validation.syntax import CIGAR
from sbtool.graph.document import Document
from sbtool.graph.flat import Graph, Links
from sbtool.graph.walks import step_overlaps

_PATH_OVERLAPS = re.compile(rb"(?:(?:%s|\.|[-+]?[0-9]+J)(?:,|\Z))+" % CIGAR)


class Structure:
    """The graph of the lines that can be read. `unreadable` names the segments of the others."""

    def __init__(self, scan: Scan, unreadable: set[bytes]) -> None:
        assert scan.document is not None
        self._text: Document = scan.document
        self._scan, self._unreadable = scan, unreadable
        self._names = Spans.from_offsets(scan.names.values, scan.name_offsets.values)
        self._index = _names.NameIndex(scan.segment_keys.values, *self._names.arrays)

    def problems(self) -> Problems:
        text, scan, names = self._text, self._scan, self._names
        if self._index.repeated >= 0:
            rows, firsts = text.lines_of("S"), self._index.find_all(*names.arrays)
            for segment in np.flatnonzero(firsts != np.arange(len(firsts))):
                used = f"is already used on line {rows[firsts[segment]] + 1}"
                yield error(rows[segment], f"the segment name {excerpt(names[segment])} {used}")
        rows = text.lines_of("JC")
        yield from self._missing(rows, self._segments(rows))
        rows = text.lines_of("L")
        segments = self._segments(rows)
        yield from self._missing(rows, segments)
        strands = (scan.link_lows.values & 1).reshape(-1, 2)
        links = Links(
            2 * segments + strands, scan.overlaps.values.reshape(-1, 2), scan.gapped.values
        )
        whole = np.flatnonzero((segments[:, 0] | segments[:, 1]) >= 0)
        graph = Graph(names, scan.segment_keys.values, scan.lengths.values, links.take(whole))
        yield from _overlap_problems(graph, rows[whole])
        rows = text.lines_of("C")
        yield from placement.containment_problems(text, rows, self._segments(rows), graph)
        yield from placement.shortcut_problems(text)
        yield from self._path_problems(graph)

    def _segments(self, rows: Indices) -> Int32s:
        fields = (self._text.field(rows, field) for field in (1, 3))
        return np.column_stack([self._index.find_all(*names.arrays) for names in fields])

    def _missing(self, rows: Indices, segments: Int32s) -> Problems:
        for end, field in enumerate((1, 3)):
            faulty = rows[segments[:, end] < 0]
            for row, name in zip(faulty, self._text.field(faulty, field).tolist(), strict=True):
                if name and name not in self._unreadable:
                    yield error(row, f"it names {excerpt(name)}, which has no S line")

    def _path_problems(self, graph: Graph) -> Problems:
        seen: dict[bytes, int] = {}
        walks, rows = [], self._text.lines_of("J")
        joined = placement.jumps_of(self._text, rows, self._segments(rows))
        rows = self._text.lines_of("PW")
        parts = split_path_lines(self._text, rows)
        for row, (before, text, after) in zip(rows.tolist(), parts, strict=True):
            is_walk, fields = before.startswith(b"W"), before.split(b"\t")
            if (name := path_name(before)) is None:
                yield error(row, PATH_NEEDS["W" if is_walk else "P"])
                continue
            if (first := seen.setdefault(before, row)) != row:
                yield error(row, f"the path's name is already used on line {first + 1}")
            elif is_walk and b"*" not in fields[4:6]:
                walks.append((row, name))
            if is_walk and not fields[2].isdigit():
                yield error(row, "the haplotype must be a whole number")
            if not is_walk and self._index.find(fields[1]) >= 0:
                yield warning(row, f"the path has the name of a segment, {excerpt(fields[1])}")
            steps, jumps, faults = self._parse(text, is_walk)
            for step in faults:
                if (step[1:] if is_walk else step[:-1]) not in self._unreadable:
                    yield error(row, explain_step(step, is_walk))
            if not faults:
                yield from _gap_problems(graph, row, steps, jumps)
                if is_walk:
                    yield from _walk_problems(graph, row, steps, *fields[4:6])
                else:
                    yield from placement.unjoined_jumps(graph, row, steps, jumps, joined)
                    yield from _path_overlap_problems(graph, row, steps, after)
        yield from placement.overlapping_walks(walks)

    def _parse(self, text: Bytes, is_walk: bool) -> tuple[Int32s, list[int], list[bytes]]:
        """The steps and jumps of a sound path, or else its distinct faulty steps."""
        text = text[:0] if text[:2].tobytes() == b"*" else text
        steps = np.empty(_names.max_steps(text, is_walk), np.int32)
        count, jumps, fault = self._index.steps(text, is_walk, steps)
        if fault is None:
            return steps[:count], jumps, []
        pattern = rb"(?=[<>])" if is_walk else rb"(?<=[+-])[,;]"
        words = dict.fromkeys(filter(None, re.split(pattern, text.tobytes())))
        room = np.empty(1, np.int32)
        return (
            steps,
            jumps,
            [
                word
                for word in words
                if self._index.steps(np.frombuffer(word, np.uint8), is_walk, room)[2]
            ]
            or [fault],
        )


def _overlap_problems(graph: Graph, rows: Indices) -> Problems:
    segments = graph.links.ends >> 1
    lengths, overlaps = graph.lengths[segments], graph.links.overlaps
    for link, end in np.argwhere((overlaps > lengths) & (lengths >= 0)).tolist():
        yield placement.overlap_too_long(
            rows[link], overlaps[link, end], segments[link, end], graph
        )
    for link in disputed_links(graph):
        yield warning(rows[link], "an earlier line gives this link another overlap")


def _gap_problems(graph: Graph, row: int, steps: Int32s, jumps: list[int]) -> Problems:
    missing = graph.adjacency.find(steps[:-1], steps[1:]) < 0
    missing[np.array(jumps, np.int64) - 1] = False
    pairs = zip(steps[:-1][missing].tolist(), steps[1:][missing].tolist(), strict=True)
    for pair in dict.fromkeys(pairs):
        source, target = (excerpt(graph.vertex_name(vertex)) for vertex in pair)
        yield error(row, f"the path steps from {source} to {target}, which no link joins")


def _walk_problems(graph: Graph, row: int, steps: Int32s, start: bytes, end: bytes) -> Problems:
    lengths = graph.lengths[steps >> 1]
    if b"*" not in (start, end) and (lengths >= 0).all():
        spelled = lengths.sum() - np.maximum(step_overlaps(graph, steps)[1:], 0).sum()
        if spelled != (span := int(end) - int(start)):
            yield error(row, f"the walk spells {spelled} bases, but its start and end span {span}")


def _path_overlap_problems(graph: Graph, row: int, steps: Int32s, after: bytes) -> Problems:
    overlaps = after[1:].partition(b"\t")[0]
    if not overlaps:
        yield warning(row, "the path has no overlaps field; write *")
    elif not _PATH_OVERLAPS.fullmatch(overlaps):
        yield error(row, "the path's overlaps must be * or CIGARs between commas")
    elif overlaps != b"*" and (count := overlaps.count(b",") + 1) != len(steps) - 1:
        yield warning(row, f"the path has {count} overlaps for {len(steps)} steps")
    elif re.search(rb"[1-9]", overlaps):
        yield from placement.long_path_overlaps(graph, row, steps, overlaps.split(b","))
