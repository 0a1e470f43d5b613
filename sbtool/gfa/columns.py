"""Columns that grow a block at a time."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_MAX_ROWS_AHEAD = 1 << 25


class Column:
    """Reserves room for `expected` rows at once, since untouched memory costs nothing."""

    def __init__(self, dtype: DTypeLike, expected: int) -> None:
        self._array = np.empty(min(expected, _MAX_ROWS_AHEAD), dtype)
        self.size = 0

    def extend(self, values: NDArray[Any], plus: int = 0) -> None:
        stop = self.size + len(values)
        if stop > len(self._array):
            grown = np.empty(2 * stop, self._array.dtype)
            grown[: self.size] = self.values
            self._array = grown
        if plus:
            np.add(values, plus, out=self._array[self.size : stop])
        else:
            self._array[self.size : stop] = values
        self.size = stop

    @property
    def values(self) -> NDArray[Any]:
        return self._array[: self.size]


class UniformColumn:
    """A column that takes no memory for as long as all of its values are the same."""

    def __init__(self, dtype: DTypeLike, expected: int) -> None:
        self._same = np.zeros(0, dtype)
        self._expected = expected
        self._varied: Column | None = None

    def extend(self, values: NDArray[Any]) -> None:
        if not len(values):
            return
        if self._varied is None:
            first = self._same[0] if len(self._same) else values[0]
            if values.min() == first == values.max():
                self._same = np.broadcast_to(first, len(self._same) + len(values))
                return
            self._varied = Column(self._same.dtype, self._expected)
            self._varied.extend(self._same)
        self._varied.extend(values)

    @property
    def values(self) -> NDArray[Any]:
        return self._same if self._varied is None else self._varied.values
