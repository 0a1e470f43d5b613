"""Results that are rows: how they are indexed, and how pandas takes them."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, Generic, Self, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sbtool._arrays import Int64s
from sbtool.errors import counted

Scalar = TypeVar("Scalar", bound=np.generic)


class Columns(ABC):
    """All rows of a result, shared by its selections. A column is made when first asked for."""

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def names(self) -> Sequence[str]: ...

    @abstractmethod
    def _make(self, name: str) -> NDArray[Any]:
        """Raises KeyError for a name that is no column."""

    @cached_property
    def _made(self) -> dict[str, NDArray[Any]]:
        return {}

    def column(self, name: str) -> NDArray[Any]:
        if name not in self._made:
            self._made[name] = self._make(name)
        return self._made[name]

    def no_such_column(self, name: str) -> KeyError:
        return KeyError(f"there is no column {name!r}, only {', '.join(self.names)}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_made"}


class Row(Mapping[str, Any]):
    """A view of one row. It is a mapping, since pandas takes the columns' names from those."""

    __slots__ = ("_columns", "_row")

    def __init__(self, _columns: Columns, _row: int) -> None:
        self._columns, self._row = _columns, _row

    def __getitem__(self, column: str) -> Any:
        return self._columns.column(column).item(self._row)

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns.names)

    def __len__(self) -> int:
        return len(self._columns.names)

    def __bool__(self) -> bool:
        return True

    def __contains__(self, column: object) -> bool:
        return column in self._columns.names

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Row) and (self._columns, self._row) == (other._columns, other._row)

    def __hash__(self) -> int:
        return hash((self._columns, self._row))

    def __reduce__(self) -> tuple[type[Self], tuple[Columns, int]]:
        return type(self), (self._columns, self._row)


RowType = TypeVar("RowType", bound=Row)


class Table(Generic[RowType]):
    """All rows of a result, or a selection of them."""

    _row_type: type[RowType]

    @classmethod
    def _of(cls, columns: Columns, rows: Int64s | None = None) -> Self:
        is_empty = not len(columns if rows is None else rows)
        kind: Any = cls
        table: Self = (_without_rows(kind) if is_empty else kind)(columns, rows)
        return table

    def __init__(self, _columns: Columns, _rows: Int64s | None = None) -> None:
        self._columns, self._rows = _columns, _rows

    def __len__(self) -> int:
        return len(self._columns if self._rows is None else self._rows)

    def __iter__(self) -> Iterator[RowType]:
        rows = range(len(self)) if self._rows is None else self._rows.tolist()
        return (self._row_type(self._columns, row) for row in rows)

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Self: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: SupportsIndex) -> RowType: ...
    @overload
    def __getitem__(self, key: ArrayLike) -> Self: ...
    def __getitem__(self, key: Any) -> NDArray[Any] | RowType | Self:
        """A column by its name, a row by its number, or rows by a slice, a mask or numbers."""
        if isinstance(key, str):
            return self._selected(self._columns.column(key))
        if not isinstance(key, slice) and np.ndim(key) == 0:
            return self._row_type(self._columns, self._row_at(operator.index(key)))
        rows = np.arange(len(self)) if self._rows is None else self._rows
        return self._of(self._columns, rows[key if isinstance(key, slice) else _as_index(key)])

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column, as a dict of arrays."""
        return {name: self[name] for name in self._columns.names}

    def _selected(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        return read_only(values if self._rows is None else values[self._rows])

    def _row_at(self, index: int) -> int:
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no row {index} among {counted(len(self), 'row')}")
        return index % len(self) if self._rows is None else int(self._rows[index])


@cache
def _without_rows(kind: Any) -> Any:
    """pandas takes the names of columns from the rows or from a dict, so an empty table is one."""
    if issubclass(kind, dict):
        return kind
    members = {
        "keys": lambda self: self._columns.names,
        "__reduce__": lambda self: (kind._of, (self._columns, self._rows)),
        "__eq__": object.__eq__,
        "__ne__": object.__ne__,
        "__hash__": object.__hash__,
    }
    return type(kind.__name__, (kind, dict), members)


def _as_index(key: ArrayLike) -> NDArray[Any]:
    index = np.asarray(key)
    if index.ndim != 1 or (len(index) and index.dtype.kind not in "biu"):
        raise TypeError("select rows by a slice, or by one array of booleans or of whole numbers")
    return index if index.dtype.kind in "biu" else index.astype(np.int64)


def rows_of(columns: Mapping[str, NDArray[Any]]) -> Iterator[dict[str, Any]]:
    """For a result that has one main table, so that `pandas.DataFrame(result)` gives that."""
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return (dict(zip(columns, row, strict=True)) for row in values)


def read_only(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """A copy, since kernels trust their arrays and a view could be made writable again."""
    copy = values.copy()
    copy.flags.writeable = False
    return copy
