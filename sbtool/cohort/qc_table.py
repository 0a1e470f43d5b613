"""The table that says how far each sample of a cohort can be trusted."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from sbtool.errors import InputError, excerpt
from sbtool.io.source import PathLike, open_source

if TYPE_CHECKING:
    from sbtool.io.rows import Writable

_ABSENT = "."


class Verdict(Enum):
    OK = "ok"
    MIXED = "mixed"
    THIN = "thin"
    FOREIGN = "foreign"


class SampleQuality(NamedTuple):
    sample: str
    depth: float | None  # None for an assembly
    callable_bases: int
    mixed_sites: int
    verdict: Verdict
    genome_size: int
    reason: str


_COUNT = r"[0-9]{1,18}", "a whole number"
_VERDICTS = [verdict.value for verdict in Verdict]
# What a column's cells match, and the same in words.
_FORMS = {
    "depth": (r"[0-9]{1,18}(\.[0-9]+)?|\.", "a number or `.`"),
    "callable_bases": _COUNT,
    "mixed_sites": _COUNT,
    "verdict": ("|".join(_VERDICTS), f"one of {', '.join(_VERDICTS)}"),
    "genome_size": _COUNT,
}


def count_verdicts(rows: Iterable[SampleQuality]) -> str:
    """As "4 ok, 1 mixed"."""
    counts = Counter(row.verdict for row in rows)
    return ", ".join(f"{counts[verdict]} {verdict.value}" for verdict in Verdict if counts[verdict])


def write_qc(out: "Writable", rows: Iterable[SampleQuality]) -> None:
    lines = [SampleQuality._fields, *map(_cells, rows)]
    out.write("".join("\t".join(line) + "\n" for line in lines).encode(errors="surrogateescape"))


def read_qc(path: PathLike) -> list[SampleQuality]:
    """Columns that later versions add at the end are passed over."""
    with open_source(path) as source:
        file, lines = source.name, source.read_all().splitlines()
    header, *rows = map(_split, lines or [b""])
    columns = SampleQuality._fields
    if tuple(header[: len(columns)]) != columns:
        cause = f"its first columns are not {', '.join(columns)}"
        raise InputError(f"{cause}; give the table of the samples that `run --joint` wrote", file)
    return [_parsed(row, file, line) for line, row in enumerate(rows, 2) if any(row)]


def _split(line: bytes) -> list[str]:
    return [cell.strip() for cell in line.decode(errors="surrogateescape").split("\t")]


def _cells(row: SampleQuality) -> tuple[str, ...]:
    return (
        row.sample,
        _ABSENT if row.depth is None else f"{row.depth:.1f}",
        str(row.callable_bases),
        str(row.mixed_sites),
        row.verdict.value,
        str(row.genome_size),
        " ".join(row.reason.split()) or _ABSENT,
    )


def _parsed(row: list[str], file: str, line: int) -> SampleQuality:
    columns = SampleQuality._fields
    if len(row) < len(columns):
        cause = f"this row lacks `{columns[len(row)]}`; check that tabs separate its columns"
        raise InputError(cause, file, line)
    cells = dict(zip(columns, row, strict=False))
    for column, (pattern, wanted) in _FORMS.items():
        if not re.fullmatch(pattern, cells[column]):
            raise InputError(f"`{column}` is {excerpt(cells[column])}, not {wanted}", file, line)
    return SampleQuality(
        sample=cells["sample"],
        depth=None if cells["depth"] == _ABSENT else float(cells["depth"]),
        callable_bases=int(cells["callable_bases"]),
        mixed_sites=int(cells["mixed_sites"]),
        verdict=Verdict(cells["verdict"]),
        genome_size=int(cells["genome_size"]),
        reason="" if cells["reason"] == _ABSENT else cells["reason"],
    )
