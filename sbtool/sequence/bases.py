"""Slices, joins and compares many sequences at once."""

import numpy as np

from sbtool._arrays import Bytes, Int64s, Mask, Spans, offsets_of
from sbtool.sequence._bases import COMPLEMENT, copy_spans, flank_spans, matching, translate_spans


def reverse_complement(sequence: bytes) -> bytes:
    return sequence.translate(COMPLEMENT)[::-1]


def part_of_vertex(sequences: Spans, vertex: int, start: int, stop: int) -> bytes:
    """Counted along that strand of a segment, and cut short at its end."""
    text = sequences.data[sequences.starts[vertex >> 1] : sequences.stops[vertex >> 1]]
    if vertex & 1:
        return reverse_complement(text[max(len(text) - stop, 0) : len(text) - start].tobytes())
    return text[start:stop].tobytes()


def parts_of(sequences: Spans, starts: Int64s | int, stops: Int64s | int) -> Spans:
    """A slice of each sequence, cut short at its ends."""
    sizes = sequences.sizes
    stops = np.clip(stops, 0, sizes)
    return Spans(
        sequences.data, sequences.starts + np.clip(starts, 0, stops), sequences.starts + stops
    )


def packed(sequences: Spans, reverse: Mask | bool = False) -> Spans:
    """The sequences side by side in a buffer of their own, the chosen reverse-complemented."""
    offsets = offsets_of(sequences.sizes)
    data = np.empty(offsets[-1], np.uint8)
    _copy(sequences, reverse, data, offsets)
    return Spans.from_offsets(data, offsets)


def end_to_end(*pieces: Spans) -> Spans:
    """Per row: its pieces as one sequence."""
    offsets = offsets_of(np.sum([piece.sizes for piece in pieces], axis=0))
    data, places = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    for piece in pieces:
        _copy(piece, False, data, places)
        places += piece.sizes
    return Spans.from_offsets(data, offsets)


def flanked(sequences: Spans, before: Bytes, after: Bytes) -> Spans:
    """Each with a letter before it and one after it, of which a 0 is left out."""
    return Spans.from_offsets(*flank_spans(*sequences.arrays, before, after))


def _copy(sequences: Spans, reverse: Mask | bool, out: Bytes, places: Int64s) -> None:
    strands = np.broadcast_to(reverse, len(sequences)).view(np.uint8)
    copy_spans(*sequences.arrays, strands, out, places)


def single_letters(letters: Bytes) -> Spans:
    """Each letter as a text, which is empty for a 0."""
    starts = np.arange(len(letters))
    return Spans(letters, starts, starts + (letters > 0))


def translated(texts: Spans, alphabet: bytes) -> Spans:
    """`packed`, with `bytes.translate`."""
    offsets = offsets_of(texts.sizes)
    data = np.empty(offsets[-1], np.uint8)
    translate_spans(*texts.arrays, alphabet, data)
    return Spans.from_offsets(data, offsets)


def same_bases(a: Spans, b: Spans) -> Mask:
    sizes = np.where(a.sizes == b.sizes, a.sizes, -1)
    same: Mask = matching(a.data, a.starts, b.data, b.starts, sizes) == sizes
    return same
