"""The GFA text that a graph was read from: the home of its tags and other records."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sbtool._arrays import Bytes, Floats, Indices, Int64s, Mask, Spans, decode, in_cache, unique
from sbtool.graph import _fields
from sbtool.graph.kmer_statistics import KmerStatistics
from sbtool.io.spill import is_mapped, sweep


@dataclass(frozen=True, eq=False)
class Document:
    """GFA 1 lines. The i-th S line is segment i, and likewise for links and paths.

    A large text is mapped from disk. In `cut_lines`, a `*` stands for the steps of a long path.
    """

    text: Bytes
    line_offsets: Int64s
    kinds: Bytes  # each line's record type: a letter, `#`, or 0 for a blank line
    final_newline: bool = True  # false where the reader had to add it
    original: "Document | None" = None  # the GFA2 of which these lines are the translation
    untranslated: str = ""  # what of the original they lack, in words
    origins: Sequence[int] | None = None  # each line's number in the file, if that differs
    has_segment_tags: bool = True  # false if known to have none
    segment_flags: Bytes | None = None  # what the scanner saw on each S line
    cut_lines: Int64s = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def of(cls, text: Bytes, kinds: Bytes | None = None, final_newline: bool = True) -> "Document":
        """From text that ends with a newline. Record types default to each line's first byte."""
        offsets = np.append(0, np.flatnonzero(text == ord("\n")) + 1)
        return cls(text, offsets, text[offsets[:-1]] if kinds is None else kinds, final_newline)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"origins": self._picklable_origins}

    @property
    def _picklable_origins(self) -> Sequence[int] | None:
        return array("q", self.origins) if isinstance(self.origins, memoryview) else self.origins

    def line_number(self, kind: str, index: int) -> int:
        """Where the file has the index-th record of a type."""
        row = int(self.lines_of(kind)[index])
        return row + 1 if self.origins is None else self.origins[row]

    def lines_of(self, kinds: str) -> Indices:
        """The indices of the lines whose record type is one of these letters."""
        if not {"S", "L"} & set(kinds):
            return self._rare_lines[_is_any_of(self.kinds[self._rare_lines], kinds)]
        return np.flatnonzero(_is_any_of(self.kinds, kinds))

    @cached_property
    def _rare_lines(self) -> Indices:
        return rare_lines(self.kinds)

    def lines(self, rows: Indices, first_field: int = 0) -> Spans:
        """Lines without their ends, from one field on. The tab before that field is included."""
        bounds = np.empty((2, len(rows)), np.int64)
        for run in sweep(self.text, self.line_offsets[rows] if is_mapped(self.text) else rows):
            _fields.from_field(self.text, self.line_offsets, rows[run], first_field, bounds[:, run])
        return Spans(self.text, bounds[0], bounds[1])

    def field(self, rows: Indices, field: int) -> Spans:
        """One field after the record type; empty where the line is too short."""
        starts, stops = self.lines(rows, field).starts, self.lines(rows, field + 1).starts
        return Spans(self.text, np.minimum(starts + 1, stops), stops)

    @cached_property
    def segment_tags(self) -> Spans:
        """Each S line's tags, every one after its tab."""
        if not self.has_segment_tags:
            nowhere = np.zeros(np.count_nonzero(self.kinds == ord("S")), np.int64)
            return Spans(self.text, nowhere, nowhere)
        return self.lines(self.lines_of("S"), first_field=3)

    @cached_property
    def segment_tag_types(self) -> dict[str, str]:
        return tag_types(self.segment_tags) if self.has_segment_tags else {}

    def segment_numbers(self, tag: str) -> Floats:
        return tag_numbers(self.segment_tags, tag)

    def link_tags(self, links: Indices) -> Spans:
        return self.lines(self.lines_of("L")[links] if len(links) else links, first_field=6)

    @cached_property
    def rare_kinds(self) -> str:
        """The record types other than S and L that the text may have."""
        return "".join(map(chr, unique(self.kinds[self._rare_lines])))

    @cached_property
    def header(self) -> dict[str, str]:
        return parse_header(self.lines(self.lines_of("H")).tolist())

    @cached_property
    def kmers(self) -> KmerStatistics:
        return KmerStatistics.from_header(self.header)


def rare_lines(kinds: Bytes) -> Indices:
    """Those that are neither S nor L lines."""
    found = [
        rows.start + np.flatnonzero(~_is_any_of(kinds[rows], "SL")) for rows in in_cache(len(kinds))
    ]
    return np.concatenate([np.zeros(0, np.int64), *found])


def _is_any_of(kinds: Bytes, letters: str) -> Mask:
    found: Mask = kinds == ord(letters[0])
    for letter in letters[1:]:
        found |= kinds == ord(letter)
    return found


def parse_header(lines: list[bytes]) -> dict[str, str]:
    """The value of each tag on H lines; the first, if given twice."""
    tags = [tag for line in lines for tag in decode(line).rstrip().split("\t")[1:]]
    return {tag[:2]: tag[5:] for tag in reversed(tags) if tag[2:5:2] == "::"}


def tag_values(tags: Spans, name: str) -> Spans:
    """The value of one tag in each list of tags. Where it is absent the span starts at 0."""
    bounds = np.zeros((2, len(tags)), np.int64)
    for run in sweep(tags.data, tags.starts):
        _fields.find_tag(*tags.take(run).arrays, name.encode(), bounds[:, run])
    return Spans(tags.data, bounds[0], bounds[1])


def tag_numbers(tags: Spans, name: str) -> Floats:
    """The value of one tag in each list of tags; NaN where it is absent or no number."""
    runs = (tag_values(tags.take(run), name) for run in sweep(tags.data, tags.starts))
    numbers = [_fields.parse_numbers(*values.arrays) for values in runs]
    return numbers[0] if len(numbers) == 1 else np.concatenate(numbers)


def tag_types(tags: Spans) -> dict[str, str]:
    """The names of the tags that occur, each with `i` if always a whole number, else a type."""
    types = np.zeros((256, 256), np.uint8)  # by the two bytes of the name
    for run in sweep(tags.data, tags.starts):
        _fields.tag_types(*tags.take(run).arrays, types)
    return {decode(bytes(name)): chr(types[*name]) for name in np.argwhere(types).tolist()}
