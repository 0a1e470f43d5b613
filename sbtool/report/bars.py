"""How a drawing shows one node."""

from html import escape
from math import log10
from typing import NamedTuple

from sbtool._arrays import decode
from sbtool.report.scene import FOLD, Node
from sbtool.report.scenery import Scenery
from sbtool.report.text import printable
from sbtool.sequence.bases import reverse_complement

COLOURS = {
    "end": "#334155",
    "route": "#0f766e",
    "other": "#d97706",
    "outside": "#b6c0cc",
    "inverted": "#be123c",
    "back": "#6d28d9",
}
MUTED = "#64748b"
LETTER = 7  # pixels
THICKEST = 20

_SPELLED_UP_TO = 10  # bases


class Bar(NamedTuple):
    column: int
    lane: int
    role: str
    name: str
    caption: str
    tooltip: str
    depth: float  # 0 if unknown
    width: int
    folded: bool
    dead_ends: tuple[int, ...]  # -1 for the left, 1 for the right

    @property
    def room(self) -> int:
        """Labels may reach a little into the gaps."""
        return max(self.width, LETTER * len(self.name) - 8, (LETTER - 1) * len(self.caption) - 8)


def make_bar(scenery: Scenery, node: Node, column: int, lane: int, role: str) -> Bar:
    if node.vertex == FOLD:
        caption, tooltip = f"{node.size:,} segments", "folded to keep the drawing small"
        return Bar(
            column, lane, role, "", caption, tooltip, 0, 6 * max(len(caption), 12) + 8, True, ()
        )
    graph, segment = scenery.sites.graph, node.vertex >> 1
    length, depth = graph.lengths.item(segment), scenery.support.segments.item(segment)
    caption = f"{length:,} bp" if length >= 0 else "? bp"
    if 0 < length <= _SPELLED_UP_TO and graph.sequences and graph.has_sequence[segment]:
        bases = graph.sequences[segment]
        caption = printable(decode(reverse_complement(bases) if node.vertex & 1 else bases))
    if depth >= 0:
        caption += f" · {depth:,.0f}\u00d7" if depth >= 100 else f" · {depth:.3g}\u00d7"
    name = printable(graph.vertex_name(node.vertex))
    width = 2 * round(9 + 9 * log10(max(length, 1)))
    leaving = () if role in ("end", "outside") else ((-1, node.vertex ^ 1), (1, node.vertex))
    dead_ends = tuple(end for end, vertex in leaving if scenery.around.is_dead_end(vertex))
    known = depth if depth > 0 else 0
    label = name if len(name) <= 18 else printable(name, 18)
    return Bar(column, lane, role, label, caption, name, known, width, False, dead_ends)


def bar_shape(bar: Bar, x: int, y: int, thickness: float) -> str:
    if bar.folded:
        height, paint = THICKEST, f'fill="#fff" stroke="{COLOURS[bar.role]}" stroke-dasharray="4 2"'
    else:
        height, paint = round(thickness), f'fill="{COLOURS[bar.role]}"'
    top = y - height // 2
    ink = f' fill="{MUTED}"' if bar.role == "outside" else ""
    stops = "".join(stop_shape(x + end * (bar.width // 2 + 3), y) for end in bar.dead_ends)
    return (
        f'<g class="{bar.role}"{ink}><title>{escape(bar.tooltip)}</title>'
        f'<rect x="{x - bar.width // 2}" y="{top}" width="{bar.width}" '
        f'height="{height}" rx="2" {paint}/>{stops}'
        f'<text x="{x}" y="{top - 5}">{escape(bar.name)}</text>'
        f'<text x="{x}" y="{y + 4 if bar.folded else top + height + 13}" fill="{MUTED}" '
        f'font-size="10">{escape(bar.caption)}</text></g>'
    )


def stop_shape(x: int, y: int) -> str:
    """The mark of a dead end."""
    return f'<path d="M{x} {y - 6}v12" stroke="#000" stroke-width="2.5"/>'
