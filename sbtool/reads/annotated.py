"""GenBank and EMBL entries, through Biopython."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from Bio import BiopythonWarning, SeqIO

from sbtool.errors import InputError
from sbtool.io.source import Source

# The filters belong to the whole process, and files are read on several threads.
_WARNING_FILTERS = threading.Lock()
_NAME_AND_LENGTH_JOINED = re.compile(r"LOCUS +(\S+\d) bp\b.*")


def entries_as_fasta(kind: str, source: Source) -> Iterator[bytes]:
    return (b">\n%b\n" % bytes(entry.seq) for entry in entries(kind, source))


def entries(kind: str, source: Source) -> Iterator[Any]:
    """Biopython's records, each with its sequence."""
    # Entries are split here because Biopython only warns of one that is cut off.
    lines: list[str] = []
    record = number = 1
    for number, line in enumerate(io.TextIOWrapper(io.BufferedReader(source), "latin-1"), 1):
        if line.strip():
            lines.append(line.rstrip() + "\n")
        if line.startswith("//"):
            try:
                yield _parsed(kind, _with_plain_locus(lines))
            except ValueError as error:
                raise InputError(f"record {record:,}: {error}", source.name, number) from error
            lines, record = [], record + 1
    if lines:
        cause = f"record {record:,}: the file is cut off before `//`; copy or download it again"
        raise InputError(cause, source.name, number)


def _with_plain_locus(lines: list[str]) -> list[str]:
    """Prokka leaves no space between a long name and the length, which Biopython refuses."""
    if not (joined := _NAME_AND_LENGTH_JOINED.match(lines[0])):
        return lines
    bases = "".join(lines).partition("\nORIGIN")[2].partition("\n")[2]
    length = str(sum(map(str.isalpha, bases)))
    name = joined[1].removesuffix(length)
    if name in ("", joined[1]):
        return lines
    shape = "circular" if "circular" in joined[0] else "linear"
    return [
        f"LOCUS       {name:16} {length:>11} bp    DNA     {shape:8} UNK 01-JAN-1980\n",
        *lines[1:],
    ]


def _parsed(kind: str, lines: list[str]) -> Any:
    try:
        # It warns of harmless things; a location that it cannot read is left as None.
        with _WARNING_FILTERS, warnings.catch_warnings(action="ignore", category=BiopythonWarning):
            entry = SeqIO.read(io.StringIO("".join(lines)), kind)
    except MemoryError:
        raise
    except Exception as error:  # Biopython meets bad text with many kinds, assertions too
        problem = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(f"cannot read it ({problem}); fix it, or give FASTA") from error
    if not entry.seq.defined:
        raise ValueError("it has no sequence; download the entry with its sequence")
    return entry
