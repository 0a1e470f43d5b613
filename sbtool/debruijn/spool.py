"""Holds words in numbered bins between stages: in memory while they fit, then in a file."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sbtool.debruijn._partition import gather, group
from sbtool.debruijn.layout import BINS, Words
from sbtool.io.spill import Spill

_BLOCK_BYTES = 1 << 20


class Bins(Protocol):
    def size(self, number: int) -> int:
        """The bytes in a bin."""

    def pieces(self, number: int) -> Iterator[Words]:
        """A bin's words, in the order in which they came and cut only where they were."""

    def copy_into(self, number: int, out: Words) -> None:
        """Fill `out`, which has the bin's size."""


def whole_bin(sources: Sequence[Bins], number: int) -> Words:
    sizes = [source.size(number) // 8 for source in sources]
    words, at = np.empty(sum(sizes), np.uint64), 0
    for source, size in zip(sources, sizes, strict=True):
        source.copy_into(number, words[at : at + size])
        at += size
    return words


class Overflow(Protocol):
    def append(self, number: int, block: Words) -> None: ...


class Stack:
    """Collects batches in one allocation, and passes them on by bin whenever that is full."""

    def __init__(self, capacity: int, overflow: Overflow) -> None:
        self._overflow = overflow
        self._slab = np.empty(capacity // 8, np.uint64)
        self._used = 0
        self._sizes = np.zeros(BINS, np.int64)
        self._bounds = bytearray()  # for each batch in the slab, where its bins start and end

    def append(self, number: int, block: Words) -> None:
        """Add words to one bin."""
        self._sizes[number] += block.nbytes
        if not self._has_room(block.size):
            self._overflow.append(number, block)
        elif block.size:
            self._slab[self._used : self._used + block.size] = block
            self._note(np.where(np.arange(BINS + 1) > number, block.size, 0))

    def sort_in(self, rows: Words, bins: NDArray[np.uint8], wanted: int = BINS) -> None:
        """Add each row to its bin, if that is one of the first `wanted`."""
        fits = self._has_room(rows.size)
        room = self._slab[self._used :][: rows.size] if fits else np.empty(rows.size, np.uint64)
        edges = np.frombuffer(group(rows, bins, room.reshape(rows.shape)), np.int64) * rows.shape[1]
        edges[wanted:] = edges[wanted]
        self._sizes += 8 * (edges[1:] - edges[:-1])
        if fits:
            self._note(edges)
        else:
            for number in np.flatnonzero(np.diff(edges)).tolist():
                self._overflow.append(number, room[edges[number] : edges[number + 1]])

    def flush(self) -> None:
        for number in range(BINS if self._used else 0):
            spans = self._spans(number)
            ends = np.cumsum(spans[:, 1] - spans[:, 0]) // (_BLOCK_BYTES // 8)
            for some in np.split(spans, np.flatnonzero(np.diff(ends)) + 1):
                block = np.empty(int(np.diff(some).sum()), np.uint64)
                if gather(self._slab, some, block):
                    self._overflow.append(number, block)
        self._used, self._bounds = 0, bytearray()

    def _has_room(self, words: int) -> bool:
        if self._used + words > len(self._slab):
            self.flush()
        return words <= len(self._slab)

    def _note(self, edges: NDArray[np.int64]) -> None:
        if edges[-1]:
            self._bounds += (edges + self._used).tobytes()
            self._used += int(edges[-1])

    def _spans(self, number: int) -> NDArray[np.int64]:
        bounds = np.frombuffer(self._bounds, np.int64).reshape(-1, BINS + 1)
        return bounds[:, number : number + 2].copy()


class Spool(Stack, AbstractContextManager["Spool"]):
    """A stack that overflows into a temporary file. Threads may read it side by side."""

    def __init__(self, capacity: int, folder: str) -> None:
        self._file = _TemporaryBlocks(folder)
        super().__init__(capacity, self._file)

    @property
    def memory(self) -> int:
        return self._slab.nbytes if self._file.spill.size else 8 * self._used

    def size(self, number: int) -> int:
        return int(self._sizes[number])

    def pieces(self, number: int) -> Iterator[Words]:
        for start, stop in self._file.places(number):
            yield self._file.spill.read(start, stop).view(np.uint64)
        for start, stop in self._spans(number).tolist():
            if start < stop:
                yield self._slab[start:stop]

    def copy_into(self, number: int, out: Words) -> None:
        for start, stop in self._file.places(number):
            filled, out = np.split(out, [(stop - start) // 8])
            self._file.spill.read(start, stop, into=filled.view(np.uint8))
        gather(self._slab, self._spans(number), out)

    def only_bin(self) -> Words:
        """All the words of a spool that uses only bin 0; no copy, if they are still in memory."""
        return whole_bin([self], 0) if self._file.spill.size else self._slab[: self._used]

    def vacate(self) -> None:
        """Move everything to the file, and give the memory back."""
        self.flush()
        self._slab = np.empty(0, np.uint64)

    def close(self) -> None:
        self._used, self._bounds = 0, bytearray()
        self.vacate()
        self._file.spill = Spill()  # the file goes with its last user

    def __exit__(self, *_: object) -> None:
        self.close()


class _TemporaryBlocks:
    def __init__(self, folder: str) -> None:
        self.spill = Spill(room=0, folder=folder)
        self._index = [array("q") for _ in range(BINS)]  # start, stop, start, ...

    def append(self, number: int, block: Words) -> None:
        self._index[number].extend((self.spill.size, self.spill.size + block.nbytes))
        self.spill.write(block.view(np.uint8).data)

    def places(self, number: int) -> Iterator[tuple[int, int]]:
        return zip(self._index[number][::2], self._index[number][1::2], strict=True)
