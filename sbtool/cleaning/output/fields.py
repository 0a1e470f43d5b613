"""Reads back the tables and comment lines that cleaning writes."""

from collections.abc import Sequence

import numpy as np

from sbtool._arrays import Indices, Int64s, Spans
from sbtool.graph.document import Document

# The first fields of the comments that carry alleles to a later graph.
ALLELE, UNPLACED = "#sbtool:allele", "#sbtool:unplaced"


def marked_lines(document: Document, *marks: str) -> Indices:
    """The comments whose first field is one of these."""
    comments = document.lines_of("#")
    heads = Spans(
        document.text, document.line_offsets[comments], document.lines(comments, 1).starts
    )
    return comments[which_word(heads, marks) >= 0]


def which_word(texts: Spans, words: Sequence[str]) -> Int64s:
    """Per text: its index among the words, or -1."""
    indices = np.full(len(texts), -1)
    for index, word in enumerate(words):
        rows = np.flatnonzero(texts.sizes == len(word))
        for at, letter in enumerate(word.encode()):
            rows = rows[texts.data[texts.starts[rows] + at] == letter]
        indices[rows] = index
    return indices
