"""The ledger: what became of every input segment."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Indices, Int64s, Mask, Spans, decode, offsets_of, unique
from sbtool.cleaning.rounds import Fates
from sbtool.cleaning.work import Reason
from sbtool.errors import InputError
from sbtool.gfa._names import NameIndex
from sbtool.gfa.fields import which_word, whole_numbers
from sbtool.graph.document import Document
from sbtool.graph.flat import UNKNOWN, Graph
from sbtool.io import rows
from sbtool.io.rows import Cell, Writable
from sbtool.io.source import PathLike, open_source

COLUMNS = ("segment", "length", "fate", "output_segment", "offset", "strand", "reason", "round")
_FATES = ("kept", "removed")
REASONS = (".", *(reason.name.lower() for reason in Reason if reason))


class Ledger(NamedTuple):
    """A row for each place where an input segment lies, or one that says why it went."""

    names: Spans
    lengths: Int64s
    placed: Indices  # the output vertex that holds its forward strand, or -1
    starts: Int64s  # on that segment's forward strand
    reasons: Bytes
    rounds: Indices

    @classmethod
    def of(cls, before: Graph, fates: Fates) -> "Ledger":
        return cls(
            before.names, before.lengths, fates.placed, fates.starts, fates.reasons, fates.rounds
        )

    @classmethod
    def unchanged(cls, graph: Graph) -> "Ledger":
        zeros, own = np.zeros_like(graph.lengths), 2 * np.arange(graph.segment_count)
        return cls(graph.names, graph.lengths, own, zeros, zeros.astype(np.uint8), zeros)


class Copies(NamedTuple):
    """Where the segments of one graph lie in the next: a row or more for each, in their order."""

    segments: Indices
    placed: Indices  # the vertex that holds its forward strand
    starts: Int64s  # on that segment's forward strand


def through_copies(ledger: Ledger, middle: Graph, copies: Copies) -> Ledger:
    """Leads a ledger whose output is `middle` on to the next graph, with a row for every copy."""
    copy_counts = np.bincount(copies.segments, minlength=middle.segment_count)
    counts = np.append(copy_counts, 1)[ledger.placed >> 1]  # what went keeps its one row
    old = np.arange(len(counts)).repeat(counts)
    placed, starts = ledger.placed[old], ledger.starts[old]
    kept = np.flatnonzero(placed >= 0)
    holders = placed[kept] >> 1
    copy = offsets_of(copy_counts)[holders] + kept - offsets_of(counts)[old[kept]]
    from_end = middle.lengths[holders] - starts[kept] - ledger.lengths[old[kept]]
    starts[kept] = copies.starts[copy] + np.where(copies.placed[copy] & 1, from_end, starts[kept])
    placed[kept] = copies.placed[copy] ^ (placed[kept] & 1)
    names, lengths = ledger.names.take(old), ledger.lengths[old]
    return Ledger(names, lengths, placed, starts, ledger.reasons[old], ledger.rounds[old])


def write_ledger(out: Writable, ledger: Ledger, after: Graph, threads: int) -> None:
    def cells(block: slice) -> list[Cell]:
        placed = ledger.placed[block]
        removed = placed < 0
        return [
            rows.text(b"", ledger.names.take(block)),
            rows.count(b"\t", ledger.lengths[block], b"\t."),
            rows.choice(b"\t", _FATES, removed),
            rows.text(b"\t", after.names, placed >> 1, b"\t."),
            rows.count(b"\t", np.where(removed, -1, ledger.starts[block]), b"\t."),
            rows.choice(b"\t", "+-", np.where(removed, -1, placed & 1), b"\t."),
            rows.choice(b"\t", REASONS, ledger.reasons[block]),
            rows.count(b"\t", np.where(removed, ledger.rounds[block], -1), b"\t."),
            rows.literal(b"\n"),
        ]

    out.write(("\t".join(COLUMNS) + "\n").encode())
    rows.write_rows(out, len(ledger.placed), cells, threads)


def ledger_columns(ledger: Ledger, after: Graph) -> dict[str, NDArray[Any]]:
    """The file's columns as arrays. No value is None, or -1."""
    kept = ledger.placed >= 0
    columns = (
        np.array([*map(decode, ledger.names.tolist())], object),
        ledger.lengths,
        np.array(_FATES, object)[(~kept).astype(int)],
        np.array([*map(decode, after.names.tolist()), None], object)[ledger.placed >> 1],
        np.where(kept, ledger.starts, -1),
        np.array(["+", "-", None])[np.where(kept, ledger.placed & 1, -1)],
        np.array([None, *REASONS[1:]])[ledger.reasons],
        np.where(kept, -1, ledger.rounds),
    )
    return dict(zip(COLUMNS, columns, strict=True))


def read_ledger(path: PathLike, after: Graph) -> Ledger:
    """A ledger that was written together with the graph `after`."""
    with open_source(path) as source:
        name, text = source.name, source.read_all().rstrip() + b"\n"
    if text[: text.index(b"\n")].split()[: len(COLUMNS)] != [c.encode() for c in COLUMNS]:
        raise InputError(f"a ledger starts with the columns {', '.join(COLUMNS)}", name, 1)
    document = Document.of(np.frombuffer(text, np.uint8))
    lines = np.arange(1, len(document.kinds))
    fields = {column: document.field(lines, at) for at, column in enumerate(COLUMNS) if at}
    lengths, starts, rounds = (
        whole_numbers(fields[column]) for column in ("length", "offset", "round")
    )
    fates = which_word(fields["fate"], _FATES)
    strands = which_word(fields["strand"], "+-")
    reasons = which_word(fields["reason"], REASONS)
    index = NameIndex(after.name_keys, *after.names.arrays)
    outputs, kept = index.find_all(*fields["output_segment"].arrays), fates == 0

    def require(sound: Mask, cause: str) -> None:
        if not sound.all():
            raise InputError(cause, name, int(np.argmin(sound)) + 2)

    require((fates >= 0) & (reasons >= 0), "this is not a row of a ledger")
    require(np.where(kept, (starts >= 0) & (strands >= 0), rounds >= 0), "this row is incomplete")
    other = f"this is not the ledger of {after.source or 'that graph'}"
    room = np.append(after.lengths, 0)[outputs]
    fits = (outputs >= 0) & ((starts + lengths <= room) | (room == UNKNOWN))
    require(~kept | fits, f"{other}, which has no such place")
    if len(unique(outputs[kept])) < after.segment_count:
        raise InputError(f"{other}, or is cut off: some of its segments are in no row", name)
    names = Spans(document.text, document.line_offsets[1:-1], fields["length"].starts - 1)
    placed = np.where(kept, 2 * outputs + strands, -1)
    return Ledger(names, lengths, placed, starts, reasons.astype(np.uint8), rounds)
