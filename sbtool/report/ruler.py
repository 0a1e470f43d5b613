"""A stretch of the reference across a picture: its coordinates and its genes."""

from collections.abc import Sequence
from typing import NamedTuple

from sbtool.report import svg
from sbtool.report.genes import GeneSpan
from sbtool.report.plot import round_step
from sbtool.report.svg import MUTED, RULE, LabelLine
from sbtool.report.text import printable

GENE_COLOUR = "#1d4ed8"

_TICK_ROOM = 85  # pixels
_GENE_LANES, _GENE_LANE_HEIGHT, _WIDEST_GENE_NAME = 3, 23, 160


class Ruler(NamedTuple):
    """Coordinates count as in BED. `left` is the pixel of the start, and may be the larger."""

    start: int
    end: int
    left: float
    right: float

    def x(self, coordinate: float) -> float:
        share = (coordinate - self.start) / max(self.end - self.start, 1)
        return self.left + (self.right - self.left) * min(max(share, 0), 1)

    def ticks(self, y: int, text_below: bool) -> str:
        """A line at `y`, with round coordinates."""
        low, high = sorted((self.left, self.right))
        step = round_step(self.end - self.start, max(int(high - low) // _TICK_ROOM, 1))
        marks, labels, line = [f"M{low:.0f} {y}H{high:.0f}"], [], LabelLine(low - 30, high + 30)
        for coordinate in range(-(-self.start // step) * step, self.end + 1, step):
            x = self.x(coordinate)
            marks.append(f"M{x:.0f} {y}v{4 if text_below else -4}")
            if line.place(x, label := f"{coordinate:,}") == x:
                labels.append(svg.text(x, y + (15 if text_below else -7), label, "middle", MUTED))
        return f'<path d="{"".join(marks)}" stroke="{RULE}" fill="none"/>{"".join(labels)}'

    def genes(self, genes: Sequence[GeneSpan], top: int) -> tuple[str, int]:
        """Arrows, and the names that have room, longer genes first. Also returns the height."""
        low, high = sorted((self.left, self.right))
        lines = [LabelLine(low, max(high, low + _WIDEST_GENE_NAME)) for _ in range(_GENE_LANES)]
        is_taken = [bytearray(int(high) + 2) for _ in lines]  # by pixel
        shapes, used = [], 0
        for gene in sorted(genes, key=lambda gene: gene.start - gene.end):
            tail, head = self.x(gene.start), self.x(gene.end)
            first, last = sorted((round(tail), round(head)))
            free = (lane for lane, row in enumerate(is_taken) if not any(row[first : last + 1]))
            if (lane := next(free, None)) is None:
                continue  # under others at this scale
            is_taken[lane][first : last + 1] = b"\1" * (last + 1 - first)
            y, used = top + _GENE_LANE_HEIGHT * lane + 5, max(used, lane + 1)
            shape = _arrow(*((head, tail) if gene.strand == "-" else (tail, head)), y, gene.strand)
            name = svg.fitted(gene.name, _WIDEST_GENE_NAME)
            if name and (x := lines[lane].place((first + last) / 2, name)) is not None:
                shape += svg.text(x, y + 14, name, "middle", GENE_COLOUR)
            tooltip = (
                f"{printable(gene.name, 40)} {gene.start + 1:,}\u2013{gene.end:,} {gene.strand}"
            )
            shapes.append(svg.group(shape, tooltip.strip(), role="gene"))
        return "".join(shapes), _GENE_LANE_HEIGHT * used


def _arrow(tail: float, head: float, y: int, strand: str) -> str:
    head = head if abs(head - tail) >= 1 else tail + 1
    neck = head - max(min(head - tail, 6), -6) * bool(strand)
    outline = f"M{tail:.1f} {y - 3}H{neck:.1f}L{head:.1f} {y}L{neck:.1f} {y + 3}H{tail:.1f}z"
    return f'<path d="{outline}" fill="{GENE_COLOUR}"/>'
