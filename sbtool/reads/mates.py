"""Tells which read files hold each other's mates."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import unique
from sbtool.io.source import PathLike, open_source
from sbtool.reads.read_set import ReadSet
from sbtool.reads.reader import ReadCounts, read_records
from sbtool.reads.records import Records
from sbtool.reads.sniffing import MAX_SHORT_READ, holds_contigs, reads_format

# What stands for the first mate in a file's name, and for the second.
_MARKS = {
    r"(?:(?<=[._-]r)|(?<=read))1(?!\d)": "2",
    r"(?<!\d)1(?=\.[a-z]|$)": "2",
    r"(?<![a-z])f(?![a-z\d])": "r",
    "forward": "reverse",
    "fwd": "rev",
    "left": "right",
}
_ILLUMINA_MATE = rb"(?m)^[@>]\S+ ([1-4]):[YN]:\d+:"
# Indexes, UMIs and cell barcodes are read for up to 28 cycles.
_MAX_BARCODE = 30
_NEIGHBOURS = 8  # a file is compared with so many of each list that it is in
_NAMES_LOOKED_UP = 8


class MateFiles(NamedTuple):
    """Two indices of files. Reads are matched `by_name`, or else by their place in the file."""

    first: int
    second: int
    by_name: bool


class _Start(NamedTuple):
    """What a file's first records say of it."""

    fragments: NDArray[np.uint64]
    mate_number: int  # the one that all its names give, or 0
    longest: int

    def is_barcode_of(self, other: "_Start") -> bool:
        return self.longest <= _MAX_BARCODE and 2 * self.longest < other.longest


def find_mate_files(paths: Sequence[PathLike]) -> list[MateFiles]:
    """Each file is in one pair at most. The names of reads count for more than those of files."""
    if len(paths) < 2:
        return []
    starts = {index: start for index, path in enumerate(paths) if (start := _start_of(path))}
    ranked = []
    for first, second in _candidates(paths, starts):
        if not _may_be_mates(starts[first], starts[second]):
            continue
        swapped = _named_as_mates(paths[second], paths[first])
        by_file = swapped or _named_as_mates(paths[first], paths[second])
        by_name = _share_names(starts[first], starts[second])
        if by_name or by_file:
            mates = MateFiles(*((second, first) if swapped else (first, second)), by_name)
            apart = os.path.dirname(paths[first]) != os.path.dirname(paths[second])
            ranked.append((not by_name, not by_file, apart, second - first, mates))
    found: list[MateFiles] = []
    taken: set[int] = set()
    for *_, mates in sorted(ranked):
        if taken.isdisjoint((mates.first, mates.second)):
            taken.update((mates.first, mates.second))
            found.append(mates)
    return sorted(found)


def are_interleaved(records: Records) -> bool:
    pairs = len(neighbouring_mates(records))
    # Among reads that are merely numbered, `r.1` and `r.2` look like one pair.
    return pairs > 1 and 4 * pairs >= len(records)


def neighbouring_mates(records: Records) -> NDArray[np.intp]:
    """The first of each two reads in a row that have one name, which their neighbours do not."""
    # Whole names are compared too, since `r.1 r.1 r.2 r.2` is two pairs and not four alike.
    return unique(_runs_of_two(records.fragments), _runs_of_two(records.keys))


def _runs_of_two(values: NDArray[np.uint64]) -> NDArray[np.intp]:
    as_next = np.concatenate(([False], values[1:] == values[:-1], [False]))
    return np.flatnonzero(as_next[1:-1] & ~as_next[:-2] & ~as_next[2:])


def _candidates(paths: Sequence[PathLike], starts: dict[int, _Start]) -> set[tuple[int, int]]:
    """The pairs worth comparing: near in the list, with a read in common, or named as mates."""
    with_fragment = defaultdict(list)
    with_name: dict[tuple[str | None, str], list[int]] = defaultdict(list)  # in a folder, or any
    for index, start in starts.items():
        # The first reads serve files in one order, and the least hashes those in any.
        some = start.fragments[:_NAMES_LOOKED_UP], np.sort(start.fragments)[:_NAMES_LOOKED_UP]
        for fragment in unique(*some).tolist():
            with_fragment[fragment].append(index)
        folder, name = os.path.split(paths[index])
        for key in ((folder, name.lower()), (None, name.lower())):
            with_name[key].append(index)
    pairs = {
        (first, second)
        for group in (list(starts), *with_fragment.values())
        for place, first in enumerate(group, 1)
        for second in group[place : place + _NEIGHBOURS]
    }
    for (within, name), firsts in with_name.items():
        for mate in _names_of_mate(name):
            named = zip(firsts, with_name.get((within, mate), ()), strict=False)
            pairs.update((min(pair), max(pair)) for pair in named)
    return pairs


def _start_of(path: PathLike) -> _Start | None:
    """None if the file cannot be one of two files of mates."""
    if path == "-" or not os.path.isfile(path):
        return None
    with open_source(path) as source:
        head = source.head
        if reads_format(head) not in ("fasta", "fastq") or holds_contigs(head):
            return None
        batches = read_records(path, source, ReadCounts(), ReadSet((path,)), lambda _: None)
        with closing(batches):
            records = next(batches, Records.none())
    are_long = records.bases > MAX_SHORT_READ * len(records)
    if not len(records) or are_long or are_interleaved(records):
        return None
    return _Start(records.fragments, _mate_number(records, head), int(records.lengths.max()))


def _mate_number(records: Records, head: bytes) -> int:
    """From Illumina's `1:N:0:...` after each name, or else from the names' endings."""
    if len(marked := set(re.findall(_ILLUMINA_MATE, head))) == 1:
        return int(marked.pop())
    numbers = records.mate_numbers
    return int(numbers[0]) if (numbers == numbers[0]).all() else 0


def _may_be_mates(first: _Start, second: _Start) -> bool:
    are_one_end = first.mate_number == second.mate_number != 0
    return not (are_one_end or first.is_barcode_of(second) or second.is_barcode_of(first))


def _share_names(first: _Start, second: _Start) -> bool:
    shared = np.intersect1d(first.fragments, second.fragments)
    return 2 * len(shared) >= min(len(first.fragments), len(second.fragments))


def _named_as_mates(first: PathLike, second: PathLike) -> bool:
    name, other = (os.path.basename(path).lower() for path in (first, second))
    return other in _names_of_mate(name)


def _names_of_mate(name: str) -> Iterator[str]:
    for mark, mate in _MARKS.items():
        for found in re.finditer(mark, name):
            yield name[: found.start()] + mate + name[found.end() :]
