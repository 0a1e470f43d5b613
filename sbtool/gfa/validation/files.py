"""Validates a whole file."""

import io

import numpy as np

from sbtool._arrays import Bytes
from sbtool.errors import InputError
from sbtool.gfa._scan import PADDING
from sbtool.gfa.dialects.translation import Translation
from sbtool.gfa.keeping import Keeper
from sbtool.gfa.loading import dialect_of, translate
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.picking import ReferencePicker
from sbtool.gfa.scanning import Scan
from sbtool.gfa.tidy import tidy
from sbtool.gfa.validation import syntax
from sbtool.gfa.validation.problems import Problem, Problems, warning
from sbtool.gfa.validation.structure import Structure
from sbtool.graph.document import Document
from sbtool.io.source import PathLike, Source, open_source


def validate(path: PathLike, strict: bool, threads: int) -> list[Problem]:
    """Every problem, by line. Other formats are checked as the GFA 1 that they are read as."""
    with open_source(path) as source:
        try:
            dialect = dialect_of(source)
            gfa = (
                Translation(source.read_all()) if dialect == "gfa1" else translate(source, dialect)
            )
        except InputError as error:
            return [Problem(error.line, "error", error.cause)]
    found = list(_problems(gfa.text, source.name, threads))
    if strict:
        found += _gfapy_problems(gfa)
    found = [problem._replace(line=gfa.original_line(problem.line)) for problem in found]
    if dialect == "gbz":  # which has no lines
        found = [problem._replace(line=None) for problem in found]
    return sorted(dict.fromkeys(found), key=lambda problem: problem.line or 0)


def _problems(text: bytes, file: str, threads: int) -> Problems:
    lines, faults = _scan_lines(text)
    if untidy := [row for row, fault in faults if fault == "untidy"]:
        lines, faults = _scan_lines(tidy(text))
        for row in sorted(set(untidy) - {row for row, _ in faults}):
            yield warning(row, "fields should be separated by tabs, with nothing before the first")
    rows = np.array([row for row, _ in faults], np.int64)
    unreadable = set(lines.field(rows[lines.kinds[rows] == ord("S")], 1).tolist())
    for row, fault in faults:
        yield syntax.fault_problem(lines, row, fault)
    lines.text[lines.line_offsets[rows]] = ord("#")

    source = Source(io.BytesIO(lines.text.data), file)
    source.size = len(lines.text)
    del lines
    keeper = Keeper(cuts_paths=False)
    scan = Scan(source, ReferencePicker(PathOptions(), enabled=False), keeper, threads)
    assert scan.document is not None
    yield from syntax.line_problems(scan.document)
    yield from Structure(scan, unreadable).problems()


def _scan_lines(text: bytes) -> tuple[Document, list[tuple[int, str]]]:
    size = len(text) + (text[-1:] not in b"\n")
    padded: Bytes = np.full(size + PADDING, ord("\n"), np.uint8)
    padded[: len(text)] = np.frombuffer(text, np.uint8)
    lines = Document.of(padded[:size])
    return lines, syntax.scanner_faults(padded, lines.line_offsets)


def _gfapy_problems(gfa: Translation) -> Problems:
    from sbtool.gfa.strict import gfapy_problems

    text = gfa.original.text.tobytes() if gfa.original else gfa.text
    lines = [line.rstrip(b"\r") for line in text.split(b"\n")]
    newer = (b"\tVN:Z:1.1", b"\tVN:Z:1.2")
    if not gfa.original and any(
        line.startswith((b"W\t", b"J\t"))
        or (line.startswith(b"H\t") and any(v in line for v in newer))
        for line in lines
    ):
        yield Problem(
            None, "warning", "gfapy does not know GFA 1.1 or 1.2, so its check was left out"
        )
        return
    for line, cause in gfapy_problems(lines, "gfa2" if gfa.original else "gfa1"):
        yield Problem(line, "error", f"gfapy: {cause}")
