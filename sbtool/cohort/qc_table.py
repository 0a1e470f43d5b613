"""The table that says how far each sample of a cohort can be trusted."""

from collections import Counter
from collections.abc import Iterable
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from sbtool.io.small_table import COUNT, read_rows
from sbtool.io.source import PathLike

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


_VERDICTS = [verdict.value for verdict in Verdict]
_FORMS = {
    "depth": (r"[0-9]{1,18}(\.[0-9]+)?|\.", "a number or `.`"),
    "callable_bases": COUNT,
    "mixed_sites": COUNT,
    "verdict": ("|".join(_VERDICTS), f"one of {', '.join(_VERDICTS)}"),
    "genome_size": COUNT,
}


def count_verdicts(rows: Iterable[SampleQuality]) -> str:
    """As "4 ok, 1 mixed"."""
    counts = Counter(row.verdict for row in rows)
    return ", ".join(f"{counts[verdict]} {verdict.value}" for verdict in Verdict if counts[verdict])


def write_qc(out: "Writable", rows: Iterable[SampleQuality]) -> None:
    lines = [SampleQuality._fields, *map(_cells, rows)]
    out.write("".join("\t".join(line) + "\n" for line in lines).encode(errors="surrogateescape"))


def read_qc(path: PathLike) -> list[SampleQuality]:
    rows = read_rows(
        path, SampleQuality._fields, _FORMS, "the table of the samples that `run --joint` wrote"
    )
    return list(map(_parsed, rows))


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


def _parsed(cells: dict[str, str]) -> SampleQuality:
    return SampleQuality(
        sample=cells["sample"],
        depth=None if cells["depth"] == _ABSENT else float(cells["depth"]),
        callable_bases=int(cells["callable_bases"]),
        mixed_sites=int(cells["mixed_sites"]),
        verdict=Verdict(cells["verdict"]),
        genome_size=int(cells["genome_size"]),
        reason="" if cells["reason"] == _ABSENT else cells["reason"],
    )
