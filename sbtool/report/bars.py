"""How a drawing shows one node."""

from collections import Counter
from collections.abc import Iterator
from itertools import count, product
from math import log10
from string import ascii_uppercase
from typing import NamedTuple

from sbtool._arrays import decode
from sbtool.errors import counted
from sbtool.report import svg
from sbtool.report.scene import FOLD, Node
from sbtool.report.scenery import Scenery
from sbtool.report.svg import COLOURS, MUTED, text_width
from sbtool.report.text import bases_text, printable
from sbtool.sequence.bases import reverse_complement

THICKEST = 20  # pixels

_SPELLED_UP_TO = 10  # bases
_WIDEST_NAME = 130
# Long neighbours differ in shade, so that a haplotype's strip shows which is which.
_SHADES = {
    "route": (COLOURS["route"], "#2aa596", "#134e4a"),
    "other": (COLOURS["other"], "#9a3412", "#b58900"),
}


class Bar(NamedTuple):
    node: Node
    column: int
    lane: int
    role: str
    fill: str
    name: str
    length: str  # written inside a box; empty for one segment
    caption: str
    tooltip: str
    depth: float  # 0 if unknown
    width: int
    dead_ends: tuple[int, ...]  # -1 for the left, 1 for the right

    @property
    def room(self) -> int:
        """Labels may reach a little into the gaps."""
        return max(self.width, text_width(self.name) - 16, text_width(self.caption, 10) - 16)


class BarMaker:
    """For one drawing. Blocks are lettered in the order that they come."""

    def __init__(self, scenery: Scenery, is_shaded: bool) -> None:
        self._scenery, self._graph, self._is_shaded = scenery, scenery.sites.graph, is_shaded
        self._unused, self._letters = _letters(), dict[int, str]()
        self._shades_used: Counter[str] = Counter()

    def make(self, node: Node, column: int, lane: int, role: str) -> Bar:
        fill, depth = self._fill(node, role), -1.0
        dead_ends: tuple[int, ...] = ()
        if node.vertex != FOLD:
            depth = self._scenery.facts.support.segments.item(node.vertex >> 1)
            leaving = () if role in ("end", "outside") else ((-1, node.vertex ^ 1), (1, node.last))
            dead_ends = tuple(end for end, v in leaving if self._scenery.around.is_dead_end(v))
        if node.vertex == FOLD or node.last != node.vertex:
            name, caption, tooltip = self._box_labels(node)
            length = _length_text(node)
            width = text_width(length) + 16
        else:
            name, caption, tooltip = self._segment_labels(node, depth)
            length, width = "", 2 * round(9 + 7 * log10(max(node.bases, 1)))
        known = depth if depth > 0 else 0
        return Bar(
            node, column, lane, role, fill, name, length, caption, tooltip, known, width, dead_ends
        )

    def _fill(self, node: Node, role: str) -> str:
        if not self._is_shaded or role not in _SHADES or node.vertex == FOLD:
            return COLOURS[role]
        if node.is_short(self._scenery.min_variant_length):
            return COLOURS[role]
        self._shades_used[role] += 1
        return _SHADES[role][(self._shades_used[role] - 1) % len(_SHADES[role])]

    def _segment_labels(self, node: Node, depth: float) -> tuple[str, str, str]:
        graph, segment = self._graph, node.vertex >> 1
        caption = _length_text(node)
        if 0 < node.bases <= _SPELLED_UP_TO and graph.sequences and graph.has_sequence[segment]:
            bases = graph.sequences[segment]
            caption = printable(decode(reverse_complement(bases) if node.vertex & 1 else bases))
        if depth >= 0:
            caption += f" · {depth:,.0f}\u00d7" if depth >= 100 else f" · {depth:.3g}\u00d7"
        name = printable(graph.vertex_name(node.vertex))
        return svg.fitted(name, _WIDEST_NAME), caption, name

    def _box_labels(self, node: Node) -> tuple[str, str, str]:
        segments = counted(node.size, "segment")
        if node.vertex == FOLD:
            return "", segments, f"{segments}, folded to keep the drawing small"
        if (mirror := self._letters.get(node.last ^ 1)) is None:
            self._letters[node.vertex] = next(self._unused)
        name = self._letters[node.vertex] if mirror is None else f"{mirror}\u2032"
        held = [
            counted(number, noun)
            for number, noun in ((node.large_sites, "large site"), (node.small_sites, "small site"))
            if number
        ]
        first, last = (printable(self._graph.vertex_name(v), 80) for v in (node.vertex, node.last))
        return name, (held or [segments])[0], f"{first} to {last}: {', '.join([segments, *held])}"


def bar_shape(bar: Bar, x: int, y: int, thickness: float) -> str:
    height, is_fold = THICKEST if bar.length else round(thickness), bar.node.vertex == FOLD
    top, left = y - height // 2, x - bar.width // 2
    paint = (
        f'fill="#fff" stroke="{bar.fill}" stroke-dasharray="4 2"'
        if is_fold
        else f'fill="{bar.fill}"'
    )
    shapes = [f'<rect x="{left}" y="{top}" width="{bar.width}" height="{height}" rx="2" {paint}/>']
    shapes += [stop_shape(x + end * (bar.width // 2 + 3), y) for end in bar.dead_ends]
    if bar.name:
        shapes.append(svg.text(x, top - 5, bar.name, fill=MUTED * (bar.role == "outside")))
    if bar.length:
        shapes.append(svg.text(x, y + 4, bar.length, fill=MUTED if is_fold else "#fff"))
    shapes.append(
        f'<g font-size="10">{svg.text(x, top + height + 12, bar.caption, fill=MUTED)}</g>'
    )
    return svg.group("".join(shapes), bar.tooltip, bar.node.site, bar.role)


def stop_shape(x: int, y: int) -> str:
    """The mark of a dead end."""
    return f'<path d="M{x} {y - 6}v12" stroke="#000" stroke-width="2.5"/>'


def _length_text(node: Node) -> str:
    return bases_text(node.bases) if node.bases >= 0 else "? bp"


def _letters() -> Iterator[str]:
    return ("".join(word) for size in count(1) for word in product(ascii_uppercase, repeat=size))
