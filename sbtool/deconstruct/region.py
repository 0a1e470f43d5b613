"""What `--region` names: one stretch of the reference, or those of a BED file."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import decode, encode
from sbtool.deconstruct.intervals import Intervals
from sbtool.errors import InputError, UsageError, counted, excerpt, warn
from sbtool.gfa.reference import MAX_NAMES_SHOWN
from sbtool.graph.path_names import PathName
from sbtool.io.formats import split_extension
from sbtool.io.inputs import Input, keeping_inputs
from sbtool.io.source import PathLike, Source, open_source
from sbtool.variants.vcf_file import contig_name

_NUMBER = r"\d[\d,]{0,17}"
_NO_END = 2**62
_NO_INTERVAL = r"$|#|(track|browser)(\s+(?!\d)|$)"
_BED_COLUMNS = "a contig, a start and an end, separated by tabs"


class _Interval(NamedTuple):
    """From 0, and without its end."""

    contig: str
    start: int
    end: int
    line: int | None = None


class Contigs:
    """The reference's, with the stretches of them that the graph has."""

    def __init__(self, covered: Intervals, paths: Sequence[PathName], source: str | None) -> None:
        self.covered, self.source = covered, source
        self._exact, self._by_last_part = defaultdict(list), defaultdict(list)
        last_parts = defaultdict(set)
        for path in paths:
            last_parts[path.whole].add(path.contig)
        for row, own in enumerate(covered.names):
            for name in {own, decode(contig_name(encode(own)))}:
                self._exact[name].append(row)
            for name in {PathName.parse(own).contig, *last_parts[own]}:
                self._by_last_part[name].append(row)

    def named(self, name: str) -> list[int]:
        """By its name in the graph or in the VCF, or else by the last part of that: `chr1`."""
        return self._exact.get(name) or self._by_last_part.get(name, [])

    def refusal(self, name: str) -> str:
        found, names = self.named(name), self.covered.names
        choices = [names[contig] for contig in found] or names
        listed = ", ".join(map(excerpt, choices[:MAX_NAMES_SHOWN]))
        cause = f"{excerpt(name)} names {len(found) or 'no'} contigs of the reference; "
        return cause + f"give CONTIG:START-END with one such as {listed}, or another --reference"

    def extent(self, contig: int) -> str:
        name = excerpt(self.covered.names[contig])
        if not (own := self.covered.contigs == contig).any():
            return f"{name} has no bases"
        first, last = self.covered.starts[own].min() + 1, self.covered.ends[own].max()
        return f"{name} has bases from {first} to {last}"


class Region:
    """CONTIG, CONTIG:START or CONTIG:START-END, which count from 1 and include the end; or a file.

    A file is read once, since it may be a pipe.
    """

    def __init__(self, given: PathLike) -> None:
        self._text = os.fspath(given) if isinstance(given, os.PathLike) else str(given)
        self._listed: list[_Interval] | None = None
        self._found: Intervals | None = None
        self.inputs: list[Input] = []
        is_bed = split_extension(self._text)[0] == "bed" and os.path.exists(self._text)
        if is_bed or isinstance(given, os.PathLike):
            self._read_file()

    @property
    def intervals(self) -> Intervals:
        assert self._found is not None, "`locate` comes first"
        return self._found

    def locate(self, contigs: Contigs) -> Intervals:
        if self._found is None:
            if self._listed is None and self._is_file(contigs):
                self._read_file()
            self._found = self._of_text(contigs) if self._listed is None else self._of_file(contigs)
        return self._found

    def _is_file(self, contigs: Contigs) -> bool:
        """A contig comes before a file of its name. A .bed that is missing is reported as such."""
        if contigs.named(self._parse(contigs).contig):
            return False
        return os.path.exists(self._text) or split_extension(self._text)[0] == "bed"

    def _parse(self, contigs: Contigs) -> _Interval:
        parts = re.fullmatch(rf"(.+):({_NUMBER})(?:-({_NUMBER})?)?", self._text, re.ASCII)
        if not parts or contigs.named(self._text):
            return _Interval(self._text, 0, _NO_END)
        start = max(int(parts[2].replace(",", "")) - 1, 0)
        return _Interval(parts[1], start, int(parts[3].replace(",", "")) if parts[3] else _NO_END)

    def _of_text(self, contigs: Contigs) -> Intervals:
        name, start, end, _ = self._parse(contigs)
        if end <= start:
            cause = f"the region {excerpt(self._text)} ends before it starts; both count from 1"
            raise UsageError(cause)
        if len(found := contigs.named(name)) != 1:
            raise InputError(contigs.refusal(name), contigs.source)
        columns = np.array([found, [start], [end]])
        if not contigs.covered.overlap(*columns).any():
            cause = f"the graph holds nothing of that region; {contigs.extent(found[0])}"
            raise InputError(cause, contigs.source)
        return Intervals(contigs.covered.names, *columns)

    def _of_file(self, contigs: Contigs) -> Intervals:
        listed, rows = self._listed or [], []
        for name, start, end, line in listed:
            if len(found := contigs.named(name)) > 1:
                raise InputError(contigs.refusal(name), self._text, line)
            rows.append((found[0] if found else -1, start, end))
        columns = np.array(rows, np.int64).T
        held = (columns[0] >= 0) & contigs.covered.overlap(*columns)
        if not held.all():
            first = int(held.argmin())
            name, contig = listed[first].contig, int(columns[0, first])
            why = contigs.extent(contig) if contig >= 0 else f"it has no contig {excerpt(name)}"
            if not held.any():
                cause = "the reference holds none of these intervals: "
                raise InputError(
                    cause + (why if contig >= 0 else contigs.refusal(name)), self._text
                )
            missed = f"{np.count_nonzero(~held):,} of {counted(len(held), 'interval')}"
            warn(
                f"the reference lacks {missed}, such as this: {why}",
                self._text,
                listed[first].line,
            )
        return Intervals.merged(contigs.covered.names, *columns[:, held])

    def _read_file(self) -> None:
        with keeping_inputs() as self.inputs, open_source(self._text) as source:
            self._listed = [interval for interval, _ in bed_lines(source)]
        if not self._listed:
            raise InputError(f"it has no intervals; each line needs {_BED_COLUMNS}", self._text)


def bed_lines(source: Source) -> list[tuple[_Interval, list[str]]]:
    """Each interval, and the columns after it."""
    lines = map(str.strip, decode(source.read_all()).split("\n"))
    return [
        _bed_line(line, source.name, number)
        for number, line in enumerate(lines, 1)
        if not re.match(_NO_INTERVAL, line)
    ]


def _bed_line(line: str, file: str, number: int) -> tuple[_Interval, list[str]]:
    """An empty interval, as of an insertion, stands for the base before it."""
    fields = [field.strip() for field in line.split("\t" if "\t" in line else None)]
    if len(fields) < 3 or not all(re.fullmatch(r"\d{1,18}", x, re.ASCII) for x in fields[1:3]):
        raise InputError(f"a BED line needs {_BED_COLUMNS}, not {excerpt(line)}", file, number)
    start, end = map(int, fields[1:3])
    if end < start:
        raise InputError("the interval ends before it starts", file, number)
    end = max(end, 1)
    return _Interval(fields[0], min(start, end - 1), end, number), fields[3:]
