"""Questions about many fields of text at once."""

import re
from collections.abc import Sequence

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.gfa._names import NameIndex, keys_of
from sbtool.graph import _fields

_LARGEST_EXACT = 1e15  # numbers are parsed as floats


def is_star(fields: Spans) -> Mask:
    absent: Mask = (fields.sizes == 1) & (fields.data[fields.starts] == ord("*"))
    return absent


def whole_numbers(fields: Spans) -> Int64s:
    """-1 where a field is no whole number from 0 up."""
    numbers = _fields.parse_numbers(*fields.arrays)
    is_whole = (numbers >= 0) & (numbers <= _LARGEST_EXACT) & (numbers == np.floor(numbers))
    return np.where(is_whole, numbers, -1).astype(np.int64)


def which_word(texts: Spans, words: Sequence[str]) -> Int64s:
    """Per text: its index among the words, or -1."""
    indices = np.full(len(texts), -1)
    for index, word in enumerate(words):
        rows = np.flatnonzero(texts.sizes == len(word))
        for at, letter in enumerate(word.encode()):
            rows = rows[texts.data[texts.starts[rows] + at] == letter]
        indices[rows] = index
    return indices


def covered_by(cigar: bytes) -> tuple[int, int]:
    """The bases that an overlap covers on the first segment and on the second."""
    first, second = (
        sum(map(int, re.findall(rb"(\d{1,18})[M=X%s]" % own, cigar))) for own in (b"DN", b"IS")
    )
    return first, second


def name_index(names: Spans) -> NameIndex:
    return NameIndex(keys_of(*names.arrays), *names.arrays)
