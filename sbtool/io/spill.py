"""Bytes that move from memory to a nameless temporary file once they are many."""

import mmap
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from threading import Lock
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sbtool.errors import OutputError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

MAX_IN_MEMORY = 8 << 20  # bytes of each spill
_BYTES_PER_RUN = 16 << 20

_folder: str | None = None
_mappings: "weakref.WeakSet[mmap.mmap]" = weakref.WeakSet()
_listing_mappings = Lock()  # one thread may map a spill while another releases pages


@contextmanager
def spilling_to(folder: str | os.PathLike[str] | None) -> Iterator[None]:
    """Put the spills that begin meanwhile in this folder; for None, in $TMPDIR."""
    global _folder
    before, _folder = _folder, None if folder is None else os.fspath(folder)
    try:
        yield
    finally:
        _folder = before


def release_pages() -> None:
    """Give back the memory that reading mapped spills took. What is read again comes back."""
    with _listing_mappings:
        mappings = list(_mappings)
    for mapping in mappings:
        mapping.madvise(mmap.MADV_DONTNEED)


def is_mapped(data: NDArray[np.uint8]) -> bool:
    return isinstance(getattr(data.base, "obj", None), mmap.mmap)


def sweep(data: NDArray[np.uint8], places: NDArray[np.signedinteger[Any]]) -> Iterator[slice]:
    """Runs of ascending `places`, releasing pages after each. Any others come in one run."""
    if not is_mapped(data):
        yield slice(0, len(places))
        return
    bounds = [0]
    if (places[1:] >= places[:-1]).all():
        cuts = np.searchsorted(places, range(0, len(data), _BYTES_PER_RUN)).tolist()
        bounds += sorted(set(cuts) - {0, len(places)})
    for start, stop in pairwise([*bounds, len(places)]):
        yield slice(start, stop)
        release_pages()


class ArrayReader:
    """Reads an array as a stream, leaving none of a mapped one in memory."""

    def __init__(self, data: NDArray[np.uint8]) -> None:
        self._rest = data

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        view = memoryview(buffer)
        piece, self._rest = self._rest[: len(view)], self._rest[len(view) :]
        view[: len(piece)] = piece.data
        release_pages()
        return len(piece)


class Spill:
    """Written by one thread at a time, then read by any. The file goes with its last user.

    `room` is how many times MAX_IN_MEMORY it may hold before it moves to disk.
    """

    def __init__(self, room: int = 1, folder: str | None = None) -> None:
        self._folder, self._most = folder or _folder, room * MAX_IN_MEMORY
        self._memory = np.empty(0, np.uint8)
        self._file: IO[bytes] | None = None
        self.size = 0

    def write(self, data: "ReadableBuffer") -> None:
        new = np.frombuffer(memoryview(data), np.uint8)
        stop = self.size + len(new)
        if self._file is None and stop <= self._most:
            self._make_room(stop)
            self._memory[self.size : stop] = new
        else:
            self._write_at(self.size, new)
        self.size = stop

    def read(
        self, start: int, stop: int, *, into: NDArray[np.uint8] | None = None
    ) -> NDArray[np.uint8]:
        """A view while in memory, else a copy, for which `into` may give the room."""
        if self._file is None:
            return self._memory[start:stop]
        result, filled = np.empty(stop - start, np.uint8) if into is None else into, 0
        while filled < len(result):
            count = os.preadv(self._file.fileno(), [result[filled:].data], start + filled)
            if not count:
                raise IndexError("read past the end of a spill")
            filled += count
        return result

    def mapped(self) -> NDArray[np.uint8]:
        """All of it as one array. On disk, pages take memory from use until `release_pages`."""
        if self._file is None:
            return self._memory[: self.size]
        mapping = mmap.mmap(self._file.fileno(), self.size, access=mmap.ACCESS_READ)
        with _listing_mappings:
            _mappings.add(mapping)
        return np.frombuffer(mapping, np.uint8)

    def _make_room(self, size: int) -> None:
        """Few bytes get what they need. More get all the room, which costs nothing untouched."""
        if size > len(self._memory):
            grown = np.empty(2 * size if size < 1 << 16 else self._most, np.uint8)
            grown[: self.size] = self._memory[: self.size]
            self._memory = grown

    def _write_at(self, start: int, new: NDArray[np.uint8]) -> None:
        try:
            if self._file is None:
                from tempfile import TemporaryFile

                self._file = TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
                held, self._memory = self._memory[: self.size], np.empty(0, np.uint8)
                self._write_at(0, held)
            while len(new):
                count = os.pwrite(self._file.fileno(), new.data, start)
                new, start = new[count:], start + count
        except OSError as error:
            cause = f"cannot write a temporary file: {error.strerror}; give another --tmp-dir"
            raise OutputError(cause, self._folder or os.environ.get("TMPDIR")) from error


class SpilledTable:
    """Whole numbers of 0 or more, written by rows and read by rows or by columns."""

    def __init__(self) -> None:
        self._spill, self._width = Spill(), 0
        self._rows: list[tuple[int, np.dtype[np.integer]]] = []  # where and how each is stored

    def __len__(self) -> int:
        return len(self._rows)

    def append(self, row: NDArray[np.integer[Any]]) -> None:
        kind = np.min_scalar_type(row.max(initial=0))  # nearly always a byte
        self._rows.append((self._spill.size, kind))
        self._spill.write(row.astype(kind, copy=False).data)
        self._width = len(row)

    def row(self, row: int) -> NDArray[np.int32]:
        return self._read(row, 0, self._width).astype(np.int32)

    def columns(self, chosen: NDArray[np.int64]) -> NDArray[np.int32]:
        """One or more, ascending. Those between them are read too."""
        start, stop = chosen[0], chosen[-1] + 1
        table = np.empty((len(self), stop - start), np.int32)
        for row, values in enumerate(table):
            values[:] = self._read(row, start, stop)
        return table if stop - start == len(chosen) else table.take(chosen - start, axis=1)

    def _read(self, row: int, start: int, stop: int) -> NDArray[np.integer[Any]]:
        offset, kind = self._rows[row]
        size = kind.itemsize
        return self._spill.read(offset + size * start, offset + size * stop).view(kind)
