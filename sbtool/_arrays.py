"""Array types, and the few NumPy idioms that many stages share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Keys = NDArray[np.uint64]
Float32s = NDArray[np.float32]
Floats = NDArray[np.float64]
Indices = NDArray[np.signedinteger[Any]]
Scalar = TypeVar("Scalar", bound=np.generic)

_ROWS_IN_CACHE = 1 << 16


def decode(text: bytes) -> str:
    """Names need not be UTF-8; this way they encode back to the same bytes."""
    return text.decode(errors="surrogateescape")


def encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def in_cache(count: int) -> Iterator[slice]:
    """Runs of rows whose temporary arrays stay in the cache. Large ones would take fresh memory."""
    return (
        slice(start, min(start + _ROWS_IN_CACHE, count))
        for start in range(0, count, _ROWS_IN_CACHE)
    )


def offsets_of(sizes: NDArray[Any]) -> Int64s:
    """Where each of several consecutive pieces starts, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def ranges(starts: Indices, sizes: Indices) -> Int64s:
    """`start, start + 1, ...` for each start and size, joined."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def unique(*parts: NDArray[Scalar]) -> NDArray[Scalar]:
    """Ascending; for numbers but NaN. `np.unique` hashes them, which takes many times as long."""
    values = np.concatenate(parts, axis=None)
    values.sort()
    is_first = np.ones(len(values), bool)
    is_first[1:] = values[1:] != values[:-1]
    return values[is_first]


def sum_pieces(values: NDArray[Any], offsets: Indices) -> Int64s:
    """The sum of whole numbers in each piece; unlike `reduceat`, right for empty pieces."""
    return np.diff(offsets_of(values)[offsets])


def weighted_quantile(values: NDArray[Any], weights: NDArray[Any], share: float) -> float:
    """0 where nothing has weight."""
    if not weights.any():
        return 0.0
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] * share)]])


def weighted_median(values: NDArray[Any], weights: NDArray[Any]) -> float:
    return weighted_quantile(values, weights, 0.5)


def is_uniform(values: NDArray[Any]) -> bool:
    """Whether an array is one value broadcast, as link overlaps usually are."""
    return values.strides[0] == 0 or len(values) < 2


def take(values: NDArray[Scalar], rows: Indices) -> NDArray[Scalar]:
    """`values[rows]`, keeping a broadcast array free of cost."""
    if len(values) and is_uniform(values):
        return np.broadcast_to(values[0], (len(rows), *values.shape[1:]))
    return values.take(rows, axis=0)


@dataclass(frozen=True, eq=False)
class Spans:
    """Many strings, as ranges of one byte buffer."""

    data: Bytes
    starts: Int64s
    stops: Int64s

    @classmethod
    def from_offsets(cls, data: Bytes, offsets: Int64s) -> Self:
        return cls(data, offsets[:-1], offsets[1:])

    @classmethod
    def of(cls, texts: Iterable[bytes]) -> Self:
        pieces = list(texts)
        sizes = np.fromiter(map(len, pieces), np.int64, len(pieces))
        return cls.from_offsets(np.frombuffer(b"".join(pieces), np.uint8), offsets_of(sizes))

    @classmethod
    def joined(cls, parts: "Sequence[Spans]") -> Self:
        shifts = offsets_of(np.array([len(part.data) for part in parts], np.int64))
        moved = [
            (part.starts + at, part.stops + at) for part, at in zip(parts, shifts, strict=False)
        ]
        starts, stops = np.concatenate([np.zeros((2, 0), np.int64), *moved], axis=1)
        return cls(
            np.concatenate([np.zeros(0, np.uint8), *(part.data for part in parts)]), starts, stops
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int | np.integer[Any]) -> bytes:
        return self.data[self.starts[row] : self.stops[row]].tobytes()

    @property
    def arrays(self) -> tuple[Bytes, Int64s, Int64s]:
        return self.data, self.starts, self.stops

    @property
    def sizes(self) -> Int64s:
        return self.stops - self.starts

    def take(self, rows: Indices | Mask | slice) -> "Spans":
        return Spans(self.data, self.starts[rows], self.stops[rows])

    def spread(self, rows: Indices | Mask, count: int) -> "Spans":
        """As these rows among `count`, of which the others are empty."""
        bounds = np.zeros((2, count), np.int64)
        bounds[:, rows] = self.starts, self.stops
        return Spans(self.data, bounds[0], bounds[1])

    def tolist(self) -> list[bytes]:
        data = self.data.data
        ranges = zip(self.starts.tolist(), self.stops.tolist(), strict=True)
        return [data[start:stop].tobytes() for start, stop in ranges]
