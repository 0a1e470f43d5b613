"""A row of facts for each contig."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Floats, Spans, decode
from sbtool.gfa.contigs import Contigs
from sbtool.io import rows
from sbtool.qc.composition import Depths
from sbtool.sequence.bases import translated

COLUMNS = ("contig", "length", "depth", "copies", "gc", "circular", "note")
_IS_GC = bytes(letter in b"GCSgcs" for letter in range(256))


class Note(IntEnum):
    """The names, in lower case, are those of the table. Of two that fit, the later is told."""

    NONE = 0
    REPEAT = 1
    LOW_DEPTH = 2
    TANDEM_REPEAT = 3
    TERMINAL_REPEAT = 4
    FOREIGN = 5


_NOTES = (".", *(note.name.lower() for note in Note if note))


def gc_shares(sequences: Spans) -> Floats:
    marks = translated(sequences, _IS_GC)
    counts = np.add.reduceat(np.append(marks.data, np.uint8(0)), marks.starts, dtype=np.int64)
    return np.where(marks.sizes > 0, counts, 0) / np.maximum(marks.sizes, 1)


class ContigTable(NamedTuple):
    """Of the contigs that are wanted, in their order."""

    contigs: Contigs
    depths: Depths
    notes: Bytes

    def _figures(self) -> list[Floats]:
        order, depths = self.contigs.order, self.depths
        return [
            depths.depths[order].round(1),
            depths.copies[order].round(2),
            depths.gc[order].round(3),
        ]

    def write(self, out: rows.Writable) -> None:
        contigs, order = self.contigs, self.contigs.order
        cells = [
            rows.text(b"", contigs.graph.names, order),
            rows.integer(b"\t", contigs.lengths[order]),
            *(rows.decimal(b"\t", figure) for figure in self._figures()),
            rows.choice(b"\t", ("false", "true"), contigs.circular[order]),
            rows.choice(b"\t", _NOTES, self.notes[order]),
            rows.literal(b"\n"),
        ]
        out.write(("\t".join(COLUMNS) + "\n").encode())
        out.write(rows.render(cells, len(order)))

    def columns(self) -> dict[str, NDArray[Any]]:
        contigs, order = self.contigs, self.contigs.order
        names = np.array([*map(decode, contigs.graph.names.take(order).tolist())], object)
        notes = np.array([None, *_NOTES[1:]])[self.notes[order]]
        columns = names, contigs.lengths[order], *self._figures(), contigs.circular[order], notes
        return dict(zip(COLUMNS, columns, strict=True))
