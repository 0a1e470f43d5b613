"""BCALM 2's unitig FASTA as GFA 1. Its headers hold tags and links, but not k."""

import io
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, Spans, sum_pieces
from sbtool.errors import InputError, excerpt, warn
from sbtool.gfa.dialects.translation import Translation
from sbtool.gfa.fields import name_index, whole_numbers
from sbtool.io import rows
from sbtool.io.nested_cells import joined
from sbtool.io.rows import TABBED, Cell
from sbtool.sequence.bases import reverse_complement

LINKS_TO_COMPARE = 2000
_TAB_OR_SPACE: rows.Style = (b"\t", b" ", b"", b"")


class _Words(NamedTuple):
    """Some of a file's words, with the unitig and the line number of each."""

    texts: Spans
    unitigs: Int64s
    lines: Int64s

    def take(self, chosen: Mask | Indices) -> "_Words":
        return _Words(self.texts.take(chosen), self.unitigs[chosen], self.lines[chosen])

    def have(self, at: int, letters: bytes) -> Mask:
        """Whether the byte at this place, from the end if negative, is one of these."""
        texts, wanted = self.texts, np.zeros(256, bool)
        wanted[list(letters)] = True
        found = texts.data.take((texts.stops if at < 0 else texts.starts) + at, mode="clip")
        return wanted[found] & (texts.sizes > at)

    def inside(self, skipped: int, dropped: int = 0) -> Spans:
        return Spans(self.texts.data, self.texts.starts + skipped, self.texts.stops - dropped)

    def offsets(self, unitig_count: int) -> Indices:
        return np.searchsorted(self.unitigs, np.arange(unitig_count + 1))

    def refuse(self, faulty: Mask, cause: Callable[[int], str], file: str) -> None:
        if faulty.any():
            raise InputError(cause(first := int(faulty.argmax())), file, int(self.lines[first]))


def check_start(head: bytes, file: str) -> None:
    if not re.search(rb"^\s*>.*[ \t](LN:i:\d|L:[+-]:)", head, re.MULTILINE):
        cause = "this is FASTA without BCALM 2's links, so no graph; make one with `sbtool build`"
        raise InputError(cause, file, 1)


def translate(text: bytes, file: str) -> Translation:
    heads, notes, pieces = _split(text)
    is_link = notes.have(0, b"L") & notes.have(1, b":")
    links, names = notes.take(is_link), heads.inside(1)
    tags, continues = _tags(notes.take(~is_link))
    lengths = _lengths(heads, tags.take(~continues), pieces, file)
    ends = _link_ends(heads, links, file)
    if len(names) > 1 and not len(ends):
        advice = "have them written (`ggcat build -e`), or use `sbtool build -k K --min-count 1`"
        warn(f"these unitigs have no links, so the graph has no superbubbles; {advice}", file)
    bounds, tag_bounds = pieces.offsets(len(names)), tags.offsets(len(names))

    def strand(vertex: int) -> bytes:
        own = slice(*bounds[vertex >> 1 : (vertex >> 1) + 2])
        sequence = b"".join(pieces.texts.take(own).tolist()).upper()
        return reverse_complement(sequence) if vertex & 1 else sequence

    sample = ends[:: len(ends) // LINKS_TO_COMPARE + 1].tolist()
    overlap = fitting_overlap([(strand(a), strand(b)) for a, b in sample], int(lengths.min()))
    if overlap is None:
        cause = "the linked unitigs share no one overlap, so k is unknown; is it from BCALM 2?"
        raise InputError(cause, file, int(links.lines[0]))
    each_piece, each_tag = np.arange(bounds[-1]), 2 * np.arange(tag_bounds[-1]) + continues

    def segment_cells(block: slice) -> list[Cell]:
        own = slice(block.start, block.stop + 1)
        return [
            rows.text(b"S\t", names.take(block)),
            joined(b"\t", pieces.texts, bounds[own], each_piece, b""),
            rows.steps(b"", tags.texts, tag_bounds[own], each_tag, _TAB_OR_SPACE, b""),
            rows.literal(b"\n"),
        ]

    def link_cells(block: slice) -> list[Cell]:
        pair = (rows.vertex(b"\t", names, end, TABBED) for end in ends[block].T)
        return [rows.literal(b"L"), *pair, rows.literal(b"\t%dM\n" % overlap)]

    out = io.BytesIO()
    out.write(b"H\tVN:Z:1.0\n")
    rows.write_rows(out, len(names), segment_cells, sizes=lengths)
    rows.write_rows(out, len(ends), link_cells)
    origins = np.concatenate([[1], heads.lines, links.lines])
    return Translation(out.getvalue(), origins.data)


def _split(text: bytes) -> tuple[_Words, _Words, _Words]:
    """The first word of each header, the headers' other words, and the pieces of sequence."""
    data = np.frombuffer(text, np.uint8)
    edges = np.flatnonzero(np.diff(data > ord(" "), prepend=False, append=False))
    texts = Spans(data, edges[::2].copy(), edges[1::2].copy())
    del edges
    lines = np.searchsorted(np.flatnonzero(data == ord("\n")), texts.starts) + 1
    is_head = (data[texts.starts] == ord(">")) & (np.diff(lines, prepend=0) > 0)
    words = _Words(texts, np.cumsum(is_head) - 1, lines)
    in_header = lines == lines[is_head][words.unitigs]
    return words.take(is_head), words.take(in_header & ~is_head), words.take(~in_header)


def _tags(notes: _Words) -> tuple[_Words, Mask]:
    """The words of tags, and which of them go on with the text of a Z tag."""
    is_tag = notes.have(2, b":") & notes.have(4, b":")
    latest = np.maximum.accumulate(np.where(is_tag, np.arange(len(is_tag)), 0))
    in_text = (is_tag & notes.have(3, b"Z"))[latest] & (notes.unitigs[latest] == notes.unitigs)
    return notes.take(is_tag | in_text), ~is_tag[is_tag | in_text]


def _lengths(heads: _Words, tags: _Words, pieces: _Words, file: str) -> Int64s:
    lengths = sum_pieces(pieces.texts.sizes, pieces.offsets(len(heads.texts)))
    faulty = (lengths == 0) | (heads.texts.sizes < 2)
    declared = tags.take(tags.have(0, b"L") & tags.have(1, b"N"))
    faulty[declared.unitigs[whole_numbers(declared.inside(5)) != lengths[declared.unitigs]]] = True
    cause = "a unitig needs a name and as many bases as its LN says; is the file cut off?"
    heads.refuse(faulty, lambda _: cause, file)
    return lengths


def _link_ends(heads: _Words, links: _Words, file: str) -> Int32s:
    names, targets = heads.inside(1), links.inside(4, 2)
    index = name_index(names)
    if index.repeated >= 0:
        cause = f"the segment name {excerpt(names[index.repeated])} is already used"
        raise InputError(cause, file, int(heads.lines[index.repeated]))
    sound = links.have(2, b"+-") & links.have(3, b":") & links.have(-2, b":")
    sound &= links.have(-1, b"+-") & (targets.sizes > 0)
    links.refuse(~sound, lambda i: f"the link {excerpt(links.texts[i])} is not like L:+:12:-", file)
    found = index.find_all(*targets.arrays)
    missing = "the link names {}, which is not a unitig of this file; is the file cut off?"
    links.refuse(found < 0, lambda i: missing.format(excerpt(targets[i])), file)
    ends = 2 * links.unitigs + links.have(2, b"-"), 2 * found + links.have(-1, b"-")
    return np.column_stack(ends).astype(np.int32)


def fitting_overlap(pairs: list[tuple[bytes, bytes]], shortest: int) -> int | None:
    """The longest overlap that is shorter than every segment and fits the linked pairs."""
    if not pairs:
        return 0
    for overlap in range(shortest - 1, 0, -1):
        if all(a.endswith(memoryview(b)[:overlap]) for a, b in pairs):
            return overlap
    return None
