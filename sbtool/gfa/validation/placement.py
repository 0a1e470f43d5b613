"""Problems with what J, C, P and W lines say of places and distances."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sbtool._arrays import Indices, Int32s
from sbtool.errors import excerpt
from sbtool.gfa.fields import covered_by, whole_numbers
from sbtool.gfa.validation.problems import Problem, Problems, error, warning
from sbtool.graph.document import Document, tag_values
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName


def jumps_of(text: Document, rows: Indices, segments: Int32s) -> set[tuple[int, int]]:
    """The pairs of vertices that J lines join, either way round."""
    strands = zip(*(text.field(rows, field).tolist() for field in (2, 4)), strict=True)
    pairs = {
        (2 * source + (first == b"-"), 2 * target + (second == b"-"))
        for (source, target), (first, second) in zip(segments.tolist(), strands, strict=True)
    }
    return pairs | {(target ^ 1, source ^ 1) for source, target in pairs}


def shortcut_problems(text: Document) -> Problems:
    rows = text.lines_of("J")
    values = tag_values(text.lines(rows, first_field=6), "SC")
    for index in np.flatnonzero(values.starts):
        if values[index] not in (b"0", b"1"):
            yield error(rows[index], f"SC must be 0 or 1, not {excerpt(values[index])}")


def containment_problems(text: Document, rows: Indices, segments: Int32s, graph: Graph) -> Problems:
    positions, cigars = whole_numbers(text.field(rows, 5)), text.field(rows, 6)
    for index in np.flatnonzero((segments >= 0).all(axis=1) & (positions >= 0)):
        outer, inner = graph.lengths[segments[index]].tolist()
        covered, contained = covered_by(cigars[index])
        if 0 <= outer < (end := int(positions[index]) + covered):
            name = excerpt(graph.names[segments[index, 0]])
            yield error(rows[index], f"it reaches base {end} of {name}, which has {outer}")
        if 0 <= inner < contained:
            problem = overlap_too_long(rows[index], contained, segments[index, 1], graph)
            yield problem._replace(severity="warning")


def unjoined_jumps(
    graph: Graph, row: int, steps: Int32s, jumps: list[int], joined: set[tuple[int, int]]
) -> Problems:
    for pair in dict.fromkeys((int(steps[at - 1]), int(steps[at])) for at in jumps):
        if pair not in joined:
            source, target = (excerpt(graph.vertex_name(vertex)) for vertex in pair)
            yield warning(row, f"the path jumps from {source} to {target}, which no J line joins")


def long_path_overlaps(graph: Graph, row: int, steps: Int32s, overlaps: list[bytes]) -> Problems:
    """`overlaps` has one for each step but the first."""
    covered = {cigar: covered_by(cigar) for cigar in set(overlaps)}
    sizes = np.array([covered[cigar] for cigar in overlaps], np.float64).reshape(-1, 2)
    segments = np.column_stack([steps[:-1], steps[1:]]) >> 1
    lengths = graph.lengths[segments]
    too_long = (sizes > lengths) & (lengths >= 0)
    for step in np.flatnonzero(too_long.any(axis=1)).tolist():
        end = int(too_long[step].argmax())
        yield overlap_too_long(row, covered[overlaps[step]][end], segments[step, end], graph)


def overlapping_walks(walks: Sequence[tuple[int, PathName]]) -> Problems:
    """`walks` has the row and name of each W line with a start and an end."""
    by_contig = defaultdict(list)
    for row, name in walks:
        by_contig[name.name].append((name.start, name.end or 0, row))
    for ranges in by_contig.values():
        reach, reaching_row = 0, 0
        for start, end, row in sorted(ranges):
            if start < min(reach, end):
                earlier, later = sorted((reaching_row, row))
                yield error(later, f"its range overlaps that of the walk on line {earlier + 1}")
            if end > reach:
                reach, reaching_row = end, row


def overlap_too_long(row: int, bases: int, segment: int, graph: Graph) -> Problem:
    name, length = excerpt(graph.names[segment]), graph.lengths[segment]
    return error(row, f"the overlap covers {bases} bases of {name}, which has {length}")
