"""Tells which read files hold each other's mates."""

import os
import re
from collections.abc import Sequence
from contextlib import closing
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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


class MateFiles(NamedTuple):
    """Two indices of files. Reads are matched `by_name`, or else by their place in the file."""

    first: int
    second: int
    by_name: bool


def find_mate_files(paths: Sequence[PathLike]) -> list[MateFiles]:
    """Each file is in one pair at most. The names of reads count for more than those of files."""
    starts = {index: _start_of(path) for index, path in enumerate(paths) if len(paths) > 1}
    ranked = []
    for first, second in combinations([index for index in starts if len(starts[index])], 2):
        if _mate_number(starts[first]) == _mate_number(starts[second]) != 0:
            continue
        swapped = _named_as_mates(paths[second], paths[first])
        by_file = swapped or _named_as_mates(paths[first], paths[second])
        by_name = _share_names(starts[first], starts[second])
        if by_name or by_file:
            mates = MateFiles(*((second, first) if swapped else (first, second)), by_name)
            ranked.append((not by_name, not by_file, second - first, mates))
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
    return np.union1d(_runs_of_two(records.fragments), _runs_of_two(records.keys))


def _runs_of_two(values: NDArray[np.uint64]) -> NDArray[np.intp]:
    as_next = np.concatenate(([False], values[1:] == values[:-1], [False]))
    return np.flatnonzero(as_next[1:-1] & ~as_next[:-2] & ~as_next[2:])


def _start_of(path: PathLike) -> Records:
    """A file's first records, or none if it cannot be one of two files of mates."""
    if path == "-" or not os.path.isfile(path):
        return Records.none()
    with open_source(path) as source:
        if reads_format(source.head) not in ("fasta", "fastq") or holds_contigs(source.head):
            return Records.none()
        batches = read_records(path, source, ReadCounts(), ReadSet((path,)), lambda _: None)
        with closing(batches):
            records = next(batches, Records.none())
    are_long = records.bases > MAX_SHORT_READ * len(records)
    return Records.none() if are_long or are_interleaved(records) else records


def _mate_number(records: Records) -> int:
    numbers = records.mate_numbers
    return int(numbers[0]) if (numbers == numbers[0]).all() else 0


def _share_names(first: Records, second: Records) -> bool:
    shared = np.intersect1d(first.fragments, second.fragments)
    return 2 * len(shared) >= min(len(first), len(second))


def _named_as_mates(first: PathLike, second: PathLike) -> bool:
    name, other = (os.path.basename(path).lower() for path in (first, second))
    for mark, mate in _MARKS.items():
        for found in re.finditer(mark, name):
            if name[: found.start()] + mate + name[found.end() :] == other:
                return True
    return False
