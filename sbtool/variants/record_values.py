"""What an ID or a key of INFO holds in a block of records: for the VCF's text, and for Python."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Indices, Int32s, Int64s, Mask, Spans, decode, offsets_of, ranges
from sbtool.io import rows
from sbtool.io.nested_cells import joined, row_texts
from sbtool.io.rows import ARROWED, Cell
from sbtool.variants.vcf_records import number_lists

Objects = NDArray[np.object_]


class Values(Protocol):
    """One for each record."""

    def cells(self, prefix: bytes) -> list[Cell]: ...
    def array(self) -> NDArray[Any]: ...
    def take(self, records: Indices) -> Self: ...


@dataclass(frozen=True, eq=False)
class Numbers:
    numbers: Indices

    def cells(self, prefix: bytes) -> list[Cell]:
        return [rows.integer(prefix, self.numbers)]

    def array(self) -> Indices:
        return self.numbers

    def take(self, records: Indices) -> Self:
        return replace(self, numbers=self.numbers[records])


@dataclass(frozen=True, eq=False)
class Flags:
    is_set: Mask

    def cells(self, prefix: bytes) -> list[Cell]:
        return [rows.choice(b"", ["", decode(prefix).removesuffix("=")], self.is_set)]

    def array(self) -> Mask:
        return self.is_set

    def take(self, records: Indices) -> Self:
        return replace(self, is_set=self.is_set[records])


@dataclass(frozen=True, eq=False)
class Words:
    words: Sequence[str]
    choices: Indices

    def cells(self, prefix: bytes) -> list[Cell]:
        return [rows.choice(prefix, self.words, self.choices)]

    def array(self) -> Objects:
        return np.array(self.words, object)[self.choices]

    def take(self, records: Indices) -> Self:
        return replace(self, choices=self.choices[records])


@dataclass(frozen=True, eq=False)
class SiteIds:
    """Such as `>1>4`, or `>1>4_2` with a number. An end or a number of -1 is none."""

    names: Spans
    entrances: Int32s
    exits: Int32s
    numbers: Int64s | None = None

    def cells(self, prefix: bytes) -> list[Cell]:
        return [
            rows.vertex(prefix, self.names, self.entrances, ARROWED),
            rows.vertex(b"", self.names, self.exits, ARROWED),
            *([] if self.numbers is None else [rows.count(b"_", self.numbers)]),
        ]

    def array(self) -> Objects:
        ids = row_texts(self.cells(b""), len(self.entrances))
        return np.where(self.entrances < 0, np.array(None), ids)

    def take(self, records: Indices) -> Self:
        numbers = None if self.numbers is None else self.numbers[records]
        return type(self)(self.names, self.entrances[records], self.exits[records], numbers)


@dataclass(frozen=True, eq=False)
class Lists:
    """Record i lists `items[offsets[i]:offsets[i + 1]]`: numbers, or else rows of `texts`."""

    offsets: Int64s
    items: Indices
    texts: Spans | None = None

    def cells(self, prefix: bytes) -> list[Cell]:
        if self.texts is None:
            return [number_lists(prefix, self.items, self.offsets)]
        return [joined(prefix, self.texts, self.offsets, self.items)]

    def array(self) -> Objects:
        items = self.items if self.texts is None else texts_of(self.texts)[self.items]
        return tuples_of(items, self.offsets)

    def take(self, records: Indices) -> Self:
        sizes = np.diff(self.offsets)[records]
        items = self.items[ranges(self.offsets[records], sizes)]
        return replace(self, offsets=offsets_of(sizes), items=items)


def texts_of(texts: Spans) -> Objects:
    return np.array([decode(text) for text in texts.tolist()], object)


def tuples_of(items: NDArray[Any], offsets: Int64s) -> Objects:
    listed = items.tolist()
    tuples = (tuple(listed[start:stop]) for start, stop in pairwise(offsets.tolist()))
    return np.fromiter(tuples, object, len(offsets) - 1)
