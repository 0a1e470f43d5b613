"""Holds words in numbered bins between stages: in memory while they fit, then in a file."""

import os
import tempfile
from array import array
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import IO, Protocol

import numpy as np

from sbtool.debruijn.layout import BINS, Words, batched
from sbtool.errors import OutputError

_BLOCK_BYTES = 1 << 20


class Bins(Protocol):
    def size(self, number: int) -> int:
        """The bytes in a bin."""

    def pieces(self, number: int) -> Iterator[Words]:
        """A bin's words, in the order in which they came and cut only where they were."""


class Overflow(Protocol):
    def append(self, number: int, block: Words) -> None: ...


class Stack:
    """Collects batches in one allocation, and passes them on by bin whenever that is full."""

    def __init__(self, capacity: int, overflow: Overflow) -> None:
        self._overflow = overflow
        self._slab = np.empty(capacity // 8, np.uint64)
        self._used = 0
        self._sizes = np.zeros(BINS, np.int64)
        self._bounds: list[Sequence[int]] = []

    def append(self, number: int, block: Words) -> None:
        """Add words to one bin."""
        self.add(block, [0] * (number + 1))

    def add(self, words: Words, starts: Sequence[int]) -> None:
        """Add rows that are in order of bin. The last bin that is given a start takes the rest."""
        if not words.size:
            return
        edges = np.full(BINS + 1, words.size, np.int64)
        edges[: len(starts)] = np.array(starts) * (words.size // len(words))
        self._sizes += 8 * np.diff(edges)
        if self._used + words.size > len(self._slab):
            self.flush()
        if words.size > len(self._slab):
            for number in np.flatnonzero(np.diff(edges)).tolist():
                self._overflow.append(number, words.ravel()[edges[number] : edges[number + 1]])
            return
        self._slab[self._used : self._used + words.size] = words.ravel()
        self._bounds.append(array("q", (edges + self._used).tobytes()))
        self._used += words.size

    def flush(self) -> None:
        for number in range(BINS if self._bounds else 0):
            for block in batched(self._held(number), _BLOCK_BYTES):
                self._overflow.append(number, block)
        self._used, self._bounds = 0, []

    def _held(self, number: int) -> list[Words]:
        slab, after = self._slab, number + 1
        return [slab[at[number] : at[after]] for at in self._bounds if at[number] < at[after]]


class Spool(Stack, AbstractContextManager["Spool"]):
    """A stack that overflows into a temporary file. Threads may read it side by side."""

    def __init__(self, capacity: int, folder: str) -> None:
        self._file = _TemporaryBlocks(folder)
        super().__init__(capacity, self._file)

    @property
    def memory(self) -> int:
        return self._slab.nbytes if self._file.size else 8 * self._used

    def size(self, number: int) -> int:
        return int(self._sizes[number])

    def pieces(self, number: int) -> Iterator[Words]:
        yield from self._file.blocks(number)
        yield from self._held(number)

    def vacate(self) -> None:
        """Move everything to the file, and give the memory back."""
        self.flush()
        self._slab = np.empty(0, np.uint64)

    def close(self) -> None:
        self._used, self._bounds = 0, []
        self.vacate()
        self._file.close()

    def __exit__(self, *_: object) -> None:
        self.close()


class _TemporaryBlocks:
    """A file without a name, which therefore goes away however the process ends."""

    def __init__(self, folder: str) -> None:
        self.size = 0
        self._index = [array("q") for _ in range(BINS)]  # offset, length, offset, ...
        self._folder = folder
        self._file: IO[bytes] | None = None

    def append(self, number: int, block: Words) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
            left = block.view(np.uint8).data
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            cause = f"cannot write a temporary file: {error.strerror}; give another --tmp-dir"
            raise OutputError(cause, self._folder) from error
        self._index[number].extend((self.size, block.nbytes))
        self.size += block.nbytes

    def blocks(self, number: int) -> Iterator[Words]:
        places = self._index[number]
        for offset, length in zip(places[::2], places[1::2], strict=True):
            assert self._file is not None
            yield np.frombuffer(os.pread(self._file.fileno(), length, offset), np.uint64)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    __del__ = close
