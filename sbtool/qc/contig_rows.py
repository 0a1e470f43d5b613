"""The contig table, as read from its file."""

from typing import NamedTuple

from sbtool.io.small_table import COUNT, read_rows
from sbtool.io.source import PathLike
from sbtool.qc.contig_table import COLUMNS

_NUMBER = r"[0-9]{1,18}(\.[0-9]+)?", "a number"
_FORMS = {
    "length": COUNT,
    "depth": _NUMBER,
    "copies": _NUMBER,
    "gc": (r"0(\.[0-9]+)?|1(\.0+)?", "a number from 0 to 1"),
    "circular": ("(?i)true|false", "true or false"),
}


class ContigRow(NamedTuple):
    name: str
    length: int
    depth: float
    copies: float
    gc: float
    is_circular: bool
    note: str  # empty for none


def read_contig_table(path: PathLike) -> list[ContigRow]:
    rows = read_rows(path, COLUMNS, _FORMS, "the contigs.tsv that `sbtool resolve` wrote")
    return [
        ContigRow(
            cells["contig"],
            int(cells["length"]),
            float(cells["depth"]),
            float(cells["copies"]),
            float(cells["gc"]),
            cells["circular"].lower() == "true",
            "" if cells["note"] == "." else cells["note"],
        )
        for cells in rows
    ]
