"""Reads a sample sheet, as typed or as a spreadsheet saves it."""

import csv
import io
import os
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from sbtool.errors import InputError, excerpt, warn
from sbtool.io.source import open_source

Row = dict[str, Any]

_DELIMITERS = "\t,;"
_COLUMNS = {
    "sample": r"sample(_?(name|id))?",
    "reads": r"(reads?|fastq|fq|r)_?\d*",
    "gfa": r"gfa|graph",
    "k": r"k",
    "min_count": r"min_?count",
    "ploidy": r"ploidy",
    "kind": r"kind",
    "reference": r"reference_?\d*",
}
_NO_VALUE = ("na", "n/a", "nan")  # as R and pandas write an empty cell
_LARGEST_SHEET = 64 << 20


def read_sheet(path: str) -> Iterator[tuple[int, Row]]:
    """Each row with its number. Paths are made relative to the sheet's folder."""
    lines = io.StringIO(_text(path), newline="").readlines()
    skipped, delimiter, header = _find_header(lines, path)
    columns = _columns(header, path, skipped + 1)
    table = csv.reader(lines[skipped + 1 :], delimiter=delimiter, skipinitialspace=True)
    try:
        for number, fields in enumerate(table, skipped + 2):
            cells = [cell.strip() for cell in fields]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if any(cell and not name for cell, name in zip_longest(cells, header)):
                cause = f"row {number}: a cell has no column name; check the header and separators"
                raise InputError(cause, path)
            yield number, _row(cells, columns, os.path.dirname(path))
    except csv.Error as error:
        cause = f"cannot read the table ({error}); check its quotes"
        raise InputError(cause, path, skipped + 1 + table.line_num) from error


def _text(path: str) -> str:
    with open_source(path) as source:
        data = source.read(_LARGEST_SHEET + 1) or b""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook; save the sheet as CSV or tab-separated text", path)
    if len(data) > _LARGEST_SHEET:
        raise InputError("too large for a sample sheet; give reads without --samples", path)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError("the text is not UTF-8; save it as CSV UTF-8", path, line) from error


def _find_header(lines: list[str], path: str) -> tuple[int, str, list[str]]:
    """The first line with a `sample` column: its index, its delimiter and its cells."""
    for index, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            text = line[:10_000].lstrip("#")
            reader = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
            header = [cell.strip() for cell in next(reader, [])]
            kinds = set(map(_column_kind, header))
            if "sample" in kinds and kinds & {"reads", "gfa"}:
                return index, delimiter, header
    raise InputError(
        "no header found; the sheet needs a `sample` column and a `reads` or `gfa` column, "
        "separated by tabs, commas or semicolons",
        path,
    )


def _column_kind(name: str) -> str | None:
    plain = re.sub(r"[\s-]+", "_", name.lower())
    return next((kind for kind, form in _COLUMNS.items() if re.fullmatch(form, plain)), None)


def _columns(header: list[str], path: str, number: int) -> list[str | None]:
    kinds = [_column_kind(name) for name in header]
    for kind in _COLUMNS:
        if kind not in ("reads", "reference") and kinds.count(kind) > 1:
            raise InputError(f"row {number}: two columns give `{kind}`; remove one", path)
    unknown = [excerpt(name) for name, kind in zip(header, kinds, strict=True) if name and not kind]
    if unknown:
        warn(f"ignoring the columns {', '.join(unknown)}", path)
    return kinds


def _row(cells: list[str], columns: list[str | None], folder: str) -> Row:
    row: Row = {}
    for cell, kind in zip(cells, columns, strict=False):
        if not cell or not kind or (kind != "sample" and cell.lower() in _NO_VALUE):
            continue
        if kind == "reads":
            row.setdefault(kind, []).append(os.path.join(folder, os.path.expanduser(cell)))
        elif kind == "gfa":
            row[kind] = os.path.join(folder, os.path.expanduser(cell))
        elif kind in ("k", "min_count", "ploidy"):
            # A table library writes 31 as 31.0 in a column that has gaps.
            whole = re.fullmatch(r"([0-9]{1,20})([.,]0{1,2})?", cell)
            row[kind] = (
                int(whole[1]) if whole else re.sub(r"(?<=\d)[\s,;]+(?=\d)", ",", cell.lower())
            )
        elif kind == "kind":
            # Sheets of earlier releases may use the column for something else.
            if cell.lower() in ("reads", "assembly"):
                row[kind] = cell.lower()
            else:
                warn(f"ignoring the kind {excerpt(cell)}, which is neither `reads` nor `assembly`")
        elif kind == "reference":
            row.setdefault(kind, []).append(cell)
        else:
            row[kind] = cell
    return row
