"""Reads one of sbtool's own small tables back, and checks its cells."""

import re
from collections.abc import Mapping, Sequence

from sbtool.errors import InputError, excerpt
from sbtool.io.source import PathLike, open_source

Form = tuple[str, str]  # what a column's cells match, and the same in words
COUNT: Form = r"[0-9]{1,18}", "a whole number"


def read_rows(
    path: PathLike, columns: Sequence[str], forms: Mapping[str, Form], wanted: str
) -> list[dict[str, str]]:
    """Columns that later versions add at the end are passed over. `wanted` names the table."""
    with open_source(path) as source:
        file, lines = source.name, source.read_all().splitlines()
    header, *rows = map(_split, lines or [b""])
    if header[: len(columns)] != list(columns):
        raise InputError(f"its first columns are not {', '.join(columns)}; give {wanted}", file)
    found = []
    for line, row in enumerate(rows, 2):
        if not any(row):
            continue
        if len(row) < len(columns):
            cause = f"this row lacks `{columns[len(row)]}`; check that tabs separate its columns"
            raise InputError(cause, file, line)
        found.append(cells := dict(zip(columns, row, strict=False)))
        for column, (pattern, words) in forms.items():
            if not re.fullmatch(pattern, cells[column]):
                raise InputError(f"`{column}` is {excerpt(cells[column])}, not {words}", file, line)
    return found


def _split(line: bytes) -> list[str]:
    return [cell.strip() for cell in line.decode(errors="surrogateescape").split("\t")]
