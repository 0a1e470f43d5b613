"""The comment lines that cleaning writes."""

from sbtool._arrays import Indices, Spans
from sbtool.gfa.fields import which_word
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
