"""Parses P and W lines."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from sbtool._arrays import Bytes, Indices, Int32s, Mask, Spans, decode, offsets_of
from sbtool._threads import ordered_map
from sbtool.errors import InputError, excerpt
from sbtool.gfa import _names
from sbtool.graph.document import Document
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import Paths

STEPS_FIELD = {"P": 2, "W": 6}
_WORTH_A_THREAD = 1 << 16  # bytes in an average path
PATH_NEEDS = {
    "P": "a P line needs a name and its steps, separated by tabs",
    "W": "a W line needs a sample, haplotype, contig, start, end and walk, separated by tabs; "
    "start and end are whole numbers of up to 18 digits, or *",
}


def path_name(line: bytes) -> PathName | None:
    """From the start of a P or W line; None if fields are missing or malformed."""
    kind = decode(line[:1])
    fields = decode(line).split("\t", STEPS_FIELD[kind])
    if len(fields) <= STEPS_FIELD[kind]:
        return None
    if kind == "P":
        return PathName.parse(fields[1])
    _, sample, haplotype, contig, start, end, _ = fields
    if not all(x == "*" or (x.isascii() and x.isdigit() and len(x) < 19) for x in (start, end)):
        return None
    offset = 0 if start == "*" else int(start)
    stop = None if end == "*" else int(end)
    name = f"{sample}#{haplotype}#{contig}"
    return PathName(name, sample, haplotype, contig, offset, stop, is_walk=True)


class Frames(NamedTuple):
    """Per path: its line up to the steps, with the last tab, and from the tab after them on."""

    before: Spans
    after: Spans

    @classmethod
    def of(cls, document: Document, lines: Indices | None = None) -> Self:
        """Those of these lines, or else of all paths."""
        lines = document.lines_of("PW") if lines is None else lines
        bounds = np.empty((3, len(lines)), np.int64)
        for kind, field in STEPS_FIELD.items():
            own = document.kinds[lines] == ord(kind)
            after = document.lines(lines[own], field + 1)
            steps = np.minimum(document.lines(lines[own], field).starts + 1, after.starts)
            bounds[:, own] = steps, after.starts, after.stops
        before = Spans(document.text, document.line_offsets[lines], bounds[0])
        return cls(before, Spans(document.text, bounds[1], bounds[2]))

    @property
    def is_walk(self) -> Mask:
        """Per path: whether its line is a W line."""
        walks: Mask = self.before.data[self.before.starts] == ord("W")
        return walks

    def take(self, paths: Indices | Mask | slice) -> "Frames":
        return Frames(self.before.take(paths), self.after.take(paths))


def split_path_lines(lines: Document, rows: Indices) -> Iterator[tuple[bytes, Bytes, bytes]]:
    """What comes before the steps (with its last tab), the steps, and what comes after them."""
    before, after = Frames.of(lines, rows)
    for row in range(len(rows)):
        yield before[row], lines.text[before.stops[row] : after.starts[row]], after[row]


def parse_paths(
    lines: Document,
    rows: Indices,
    line_numbers: Sequence[int],
    index: _names.NameIndex,
    file: str,
    threads: int,
) -> Paths:
    names, texts = [], []
    for (before, text, _), number in zip(split_path_lines(lines, rows), line_numbers, strict=True):
        if (name := path_name(before)) is None:
            raise InputError(PATH_NEEDS[decode(before[:1])], file, number)
        names.append(name)
        is_empty = len(text) == 1 and text[0] == ord("*")
        texts.append((text[:0] if is_empty else text, before.startswith(b"W")))

    room = offsets_of(np.array([_names.max_steps(*text) for text in texts], np.int64))
    steps = np.empty(room[-1], np.int32)
    parsed = ordered_map(
        lambda path: _parse_steps(index, *texts[path], steps[room[path] : room[path + 1]]),
        range(len(texts)),
        threads if room[-1] > _WORTH_A_THREAD * len(texts) else 1,
    )
    offsets, jumps = [0], []
    for path, (count, path_jumps, bad_step) in enumerate(parsed):
        if bad_step is not None:
            raise InputError(explain_step(bad_step, texts[path][1]), file, line_numbers[path])
        if offsets[-1] != room[path]:
            steps[offsets[-1] : offsets[-1] + count] = steps[room[path] : room[path] + count]
        jumps += [offsets[-1] + jump for jump in path_jumps]
        offsets.append(offsets[-1] + count)
    return Paths(names, np.array(offsets), steps[: offsets[-1]], np.array(jumps, np.int64))


def _parse_steps(
    index: _names.NameIndex, text: Bytes, is_walk: bool, out: Int32s
) -> tuple[int, list[int], bytes | None]:
    """As `NameIndex.steps`, but quicker for a long path whose names are all numbers."""
    numbers = _names.step_numbers(text, is_walk) if len(text) > _WORTH_A_THREAD else None
    if numbers is None or index.resolve_numbers(numbers) is not None:
        return index.steps(text, is_walk, out)
    out[: len(numbers)] = numbers
    return len(numbers), [], None


def explain_step(step: bytes, is_walk: bool) -> str:
    if is_walk and not step.startswith((b">", b"<")):
        return f"the step {excerpt(step)} must start with > or <"
    if not is_walk and not step.endswith((b"+", b"-")):
        return f"the step {excerpt(step)} must end with + or -"
    name = step[1:] if is_walk else step[:-1]
    return f"the path visits {excerpt(name)}, which has no S line; add it, or remove the path"
