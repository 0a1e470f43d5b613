"""A file of named arrays, of which any part can be read and checked alone.

It is a magic line; the packed blocks; for each array a table of its blocks; a JSON trailer with
the facts and the places of the tables; and last the trailer's length and CRC-32. The trailer has
each table's CRC-32, and a table each block's.
"""

import json
import os
import struct
import sys
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sbtool._arrays import Indices, Int64s, is_uniform, offsets_of, ranges
from sbtool._threads import ordered_map
from sbtool.errors import InputError
from sbtool.io.rows import Writable

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# Larger blocks take longer to look into, and smaller ones more calls to read whole.
NUMBERS_PER_BLOCK = 1 << 15
BYTES_PER_BLOCK = 1 << 18

_BLOCKS_PER_TASK = 16
_BLOCKS_KEPT = 16  # of each array, unpacked
_FOOTER = struct.Struct("<QI")


class Damaged(InputError):
    """The file is not as it was written."""

    def __init__(self, file: str) -> None:
        super().__init__("it is cut off or damaged", file)


class Block(NamedTuple):
    length: int  # in items
    packed: bytes


def pack(values: NDArray[Any]) -> list[Block]:
    """Any thread may call this."""
    items, size = values.reshape(-1), _items_per_block(values.dtype)
    pieces = (items[start : start + size] for start in range(0, len(items), size))
    return [Block(len(piece), _packed(np.ascontiguousarray(piece))) for piece in pieces]


def _items_per_block(dtype: np.dtype[Any]) -> int:
    return BYTES_PER_BLOCK if dtype.itemsize == 1 else NUMBERS_PER_BLOCK


def _packed(items: NDArray[Any]) -> bytes:
    """Numbers go as the first and then differences, which mostly fit in a byte."""
    if items.itemsize == 1:
        return zstd.compress(items.view(np.uint8).data, 1)
    numbers = items.view(f"i{items.itemsize}")
    differences = np.diff(numbers)
    widest = min(int(differences.min(initial=0)), -1 - int(differences.max(initial=0)))
    narrowed = differences.astype(np.min_scalar_type(widest))
    return numbers[:1].tobytes() + zstd.compress(narrowed.data, 1)


def _unpack(packed: bytes, out: NDArray[Any]) -> None:
    if out.itemsize == 1:
        out[:] = np.frombuffer(zstd.decompress(packed), out.dtype)
        return
    numbers, differences = out.view(f"i{out.itemsize}"), zstd.decompress(packed[out.itemsize :])
    numbers[:1] = np.frombuffer(packed, numbers.dtype, 1)
    if differences:
        numbers[1:] = np.frombuffer(differences, f"i{len(differences) // (len(out) - 1)}")
    np.cumsum(numbers, out=numbers)


class ArrayWriter:
    """`facts` takes anything that JSON can hold."""

    def __init__(self, out: Writable, magic: bytes, threads: int) -> None:
        self.facts: dict[str, Any] = {}
        self.size, self.threads, self._out = 0, threads, out
        self._arrays: dict[str, dict[str, Any]] = {}
        self._tables: dict[str, list[tuple[int, ...]]] = defaultdict(list)
        self._write(magic)

    def add(self, name: str, values: NDArray[Any]) -> None:
        """Begin an array, or go on with it. A broadcast one is stored as its one row."""
        repeats = len(values) if len(values) > 1 and is_uniform(values) else None
        items = (values[:1] if repeats else values).reshape(-1)
        size = _BLOCKS_PER_TASK * _items_per_block(values.dtype)
        tasks = (items[start : start + size] for start in range(0, len(items), size))
        self.add_packed(name, values.dtype, ordered_map(pack, tasks, self.threads))
        self._arrays[name] |= {"row": values.shape[1:], "repeats": repeats}

    def add_packed(self, name: str, dtype: DTypeLike, parts: Iterable[list[Block]]) -> None:
        """Begin a flat array, or go on with it."""
        self._arrays[name] = {"dtype": np.dtype(dtype).str, "row": (), "repeats": None}
        for length, packed in (block for part in parts for block in part):
            self._tables[name].append((length, *self._write(packed)))

    def add_json(self, name: str, value: object) -> None:
        """For what is too large to be a fact, which every reader parses."""
        self.add(name, np.frombuffer(json.dumps(value).encode(), np.uint8))

    def finish(self) -> None:
        for name, array in self._arrays.items():
            array["table"] = self._write(np.array(self._tables[name], "<i8").tobytes())
        trailer = json.dumps({"arrays": self._arrays, "facts": self.facts}).encode()
        self._write(trailer + _FOOTER.pack(len(trailer), crc32(trailer)))

    def _write(self, data: bytes) -> tuple[int, int, int]:
        self._out.write(data)
        self.size += len(data)
        return self.size - len(data), len(data), crc32(data)


class ArrayFile:
    """It stays open while in use, so a file that takes its name changes nothing here."""

    def __init__(self, name: str, descriptor: int) -> None:
        self.name, self._descriptor = name, os.dup(descriptor)
        weakref.finalize(self, os.close, self._descriptor)
        end = os.fstat(descriptor).st_size - _FOOTER.size
        if end < 0:
            raise Damaged(name)
        length, checksum = _FOOTER.unpack(os.pread(descriptor, _FOOTER.size, end))
        if not 0 < length <= end:
            raise Damaged(name)
        trailer = json.loads(self.checked(end - length, length, checksum))
        self.facts: dict[str, Any] = trailer["facts"]
        self._arrays: dict[str, dict[str, Any]] = trailer["arrays"]

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> "StoredArray":
        array = self._arrays[name]
        table = np.frombuffer(self.checked(*array["table"]), "<i8").reshape(-1, 4)
        return StoredArray(self, np.dtype(array["dtype"]), table)

    def whole(self, name: str, threads: int = 1) -> NDArray[Any]:
        """In the shape that it was added in."""
        row, repeats = self._arrays[name]["row"], self._arrays[name]["repeats"]
        stored = self[name]
        values = stored.read(0, len(stored), threads).reshape(-1, *row)
        return np.broadcast_to(values[0], (repeats, *row)) if repeats else values

    def json(self, name: str) -> Any:
        return json.loads(self.whole(name).tobytes())

    def checked(self, offset: int, size: int, checksum: int) -> bytes:
        data = os.pread(self._descriptor, size, offset)
        if len(data) != size or crc32(data) != checksum:
            raise Damaged(self.name)
        return data


class StoredArray:
    """A flat array whose blocks are read when asked for. Threads may share one."""

    def __init__(self, file: ArrayFile, dtype: np.dtype[Any], table: Int64s) -> None:
        self._file, self._dtype = file, dtype
        self._firsts, self._places = offsets_of(table[:, 0]), table[:, 1:]
        self._block = lru_cache(_BLOCKS_KEPT)(partial(_read_block, file, dtype, table))

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def check(self) -> None:
        for place in self._places.tolist():
            self._file.checked(*place)

    def read(self, start: int, stop: int, threads: int = 1) -> NDArray[Any]:
        out = np.empty(stop - start, self._dtype)

        def fill(blocks: range) -> None:
            for block in blocks:
                first, end = self._firsts[block : block + 2].tolist()
                low, high = max(first, start), min(end, stop)
                if (low, high) == (first, end):
                    packed = self._file.checked(*self._places[block].tolist())
                    _unpack(packed, out[low - start : high - start])
                else:
                    out[low - start : high - start] = self._block(block)[low - first : high - first]

        blocks = range(
            self._firsts.searchsorted(start, "right") - 1, self._firsts.searchsorted(stop)
        )
        tasks = (
            blocks[at : at + _BLOCKS_PER_TASK] for at in range(0, len(blocks), _BLOCKS_PER_TASK)
        )
        for _ in ordered_map(fill, tasks, threads):
            pass
        return out

    def parts(self, start: int, stop: int, threads: int = 1) -> Iterator[NDArray[Any]]:
        """`read`, a little at a time."""
        size = _BLOCKS_PER_TASK * _items_per_block(self._dtype)
        starts = range(start, stop, size)
        return ordered_map(lambda at: self.read(at, min(at + size, stop)), starts, threads)

    def take(self, items: Indices) -> NDArray[Any]:
        blocks = self._firsts.searchsorted(items, "right") - 1
        order = np.argsort(blocks, kind="stable")
        out = np.empty(len(items), self._dtype)
        bounds = np.flatnonzero(np.diff(blocks[order], prepend=-1, append=-1)).tolist()
        for rows in (order[start:stop] for start, stop in pairwise(bounds)):
            block = int(blocks[rows[0]])
            out[rows] = self._block(block)[items[rows] - self._firsts[block]]
        return out

    def take_ranges(self, starts: Indices, stops: Indices) -> NDArray[Any]:
        return self.take(ranges(starts, stops - starts))


def _read_block(file: ArrayFile, dtype: np.dtype[Any], table: Int64s, block: int) -> NDArray[Any]:
    length, *place = table[block].tolist()
    _unpack(file.checked(*place), out := np.empty(length, dtype))
    return out
