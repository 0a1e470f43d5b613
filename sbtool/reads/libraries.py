"""Read files as libraries, whose reads come in batches with mates side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from sbtool.errors import counted, warn
from sbtool.io.source import PathLike, display_name, open_source
from sbtool.reads.mates import are_interleaved, find_mate_files, neighbouring_mates
from sbtool.reads.mistakes import warn_if_unequal
from sbtool.reads.read_set import ReadSet
from sbtool.reads.reader import ReadCounts, read_records
from sbtool.reads.records import Records

Indices = NDArray[np.intp]

# Where two files are out of step, a mate is looked for within this much text at least.
_WINDOW_BYTES = 1 << 19
_NO_READS: Indices = np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class ReadBatch:
    """Read i is `text[starts[i]:stops[i]]`. Reads 2i and 2i + 1 are mates while i < `pairs`."""

    text: NDArray[np.uint8]
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]
    pairs: int


@dataclass(eq=False)
class Library:
    """One file, or two of mates. `read_counts` and `pairs` describe the last full pass."""

    reads: ReadSet
    by_name: bool = True
    read_counts: ReadCounts = field(default_factory=ReadCounts)
    pairs: int = 0
    _checked: bool = False

    @property
    def name(self) -> str:
        return " and ".join(map(display_name, self.reads.paths))

    def batches(self) -> Iterator[ReadBatch]:
        """Every read once, in batches that own their memory."""
        file_counts = [ReadCounts() for _ in self.reads.paths]
        files = list(map(self._records, self.reads.paths, file_counts))
        pairs = 0
        if len(files) == 1:
            batches = _from_one_file(files[0])
        else:
            batches = _from_two_files(files[0], files[1], self.by_name)
        for batch in batches:
            pairs += batch.pairs
            yield batch
        self.read_counts, self.pairs = ReadCounts(), pairs
        for read_counts in file_counts:
            self.read_counts.add(read_counts)
        if len(files) == 2 and not self._checked:
            self._checked = True
            self._check_mates(file_counts[0].records, file_counts[1].records)

    def _records(self, path: PathLike, read_counts: ReadCounts) -> Iterator[Records]:
        with open_source(path) as source:
            yield from read_records(path, source, read_counts, self.reads, lambda _: None)

    def _check_mates(self, in_first: int, in_second: int) -> None:
        first, second = self.reads.paths
        warn_if_unequal(first, second, in_first, in_second)
        if in_first == in_second != self.pairs:
            warn(
                f"{counted(2 * (in_first - self.pairs), 'read')} found no mate of their name "
                "nearby, and count as single reads; give both files in the same order",
                self.name,
            )


def find_libraries(reads: ReadSet) -> list[Library]:
    """Each file is in one library, and these are in the order of their first files."""
    paths = reads.paths
    libraries = {index: Library(replace(reads, paths=(path,))) for index, path in enumerate(paths)}
    for first, second, by_name in find_mate_files(paths):
        libraries[first] = Library(replace(reads, paths=(paths[first], paths[second])), by_name)
        del libraries[second]
    return list(libraries.values())


def _from_one_file(file: Iterator[Records]) -> Iterator[ReadBatch]:
    interleaved, held = False, Records.none()
    for records in file:
        interleaved = interleaved or are_interleaved(records)
        if not interleaved:
            yield _batch(records, _NO_READS, _NO_READS)
            continue
        records = held.followed_by(records)
        firsts = neighbouring_mates(records)
        # The last read's mate may open the next batch.
        last_is_paired = len(records) - 2 in firsts[-1:]
        records, held = records.split(len(records) - (not last_is_paired))
        yield _batch(records, firsts, firsts + 1)
    if len(held):
        yield _batch(held, _NO_READS, _NO_READS)


def _from_two_files(
    first_file: Iterator[Records], second_file: Iterator[Records], by_name: bool
) -> Iterator[ReadBatch]:
    first = second = Records.none()
    while True:
        first, second = _topped_up(first, first_file), _topped_up(second, second_file)
        if not len(first) and not len(second):
            return
        common = min(len(first), len(second))
        in_first = in_second = np.arange(common)
        if by_name and (first.fragments[:common] != second.fragments[:common]).any():
            _, in_first, in_second = np.intersect1d(
                first.fragments, second.fragments, return_indices=True
            )
        # Reads before the last pair have lost their mates. Those after it may yet find them.
        done_first, first = first.split(_through_last(in_first, len(first)))
        done_second, second = second.split(_through_last(in_second, len(second)))
        yield _batch(done_first.followed_by(done_second), in_first, in_second + len(done_first))


def _topped_up(records: Records, file: Iterator[Records]) -> Records:
    if len(records.text) >= _WINDOW_BYTES:
        return records
    return records.followed_by(next(file, Records.none()))


def _through_last(paired: Indices, reads: int) -> int:
    return int(paired.max()) + 1 if len(paired) else reads


def _batch(records: Records, firsts: Indices, seconds: Indices) -> ReadBatch:
    single = np.ones(len(records), bool)
    single[firsts] = single[seconds] = False
    order = np.concatenate((np.column_stack((firsts, seconds)).ravel(), np.flatnonzero(single)))
    stops = (np.cumsum(records.lengths + 1) - 1)[order]
    return ReadBatch(records.text, stops - records.lengths[order], stops, len(firsts))
