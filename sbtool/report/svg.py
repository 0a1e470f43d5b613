"""The colours, text and frames that all pictures share."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape
from typing import NamedTuple

from sbtool.report.text import printable

COLOURS = {
    "end": "#334155",
    "route": "#0f766e",
    "other": "#d97706",
    "outside": "#b6c0cc",
    "inverted": "#be123c",
    "back": "#6d28d9",
}
INK, MUTED, RULE = "#1e293b", "#64748b", "#cbd5e1"
MARGIN = 16  # pixels

# Pixels at size 11 in DejaVu Sans, rounded up. The other usual fonts are narrower.
_WIDTHS = {
    **dict.fromkeys("abcdeghknopqsuvxyz0123456789_\u2013", 7.0),
    **dict.fromkeys("fijlrtIJ .,:;'()[]|/-\u00b7", 4.6),
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw#<>+=&~\u00d7", 9.3),
}
_WIDEST = 11.5


class Panel(NamedTuple):
    """Shapes that start at the top left."""

    shapes: str
    width: int
    height: int

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width}" height="{self.height}" '
            f'viewBox="0 0 {self.width} {self.height}" font-family="sans-serif" font-size="11" '
            f'fill="{INK}">{self.shapes}</svg>'
        )


def stacked(panels: Sequence[Panel]) -> Panel:
    """Each below the one before, on white."""
    shapes, bottom = ['<rect width="100%" height="100%" fill="#fff"/>'], 0
    for panel in panels:
        shapes.append(f'<g transform="translate(0 {bottom})">{panel.shapes}</g>')
        bottom += panel.height
    return Panel("".join(shapes), max(panel.width for panel in panels), bottom)


@lru_cache(4096)
def text_width(words: str, size: int = 11) -> int:
    """In pixels, at most."""
    return int(sum([_WIDTHS.get(letter, _WIDEST) for letter in words]) * size / 11) + 1


@lru_cache(4096)
def fitted(name: str, room: float) -> str:
    """Cut in the middle, so that it takes no more than so many pixels."""
    shown, letters = printable(name), min(len(name), int(room / 4))
    while text_width(shown) > room and letters >= 2:
        shown, letters = printable(name, letters), letters - 1
    return shown


def text(x: float, y: float, words: str, anchor: str = "start", fill: str = "") -> str:
    more = f' text-anchor="{anchor}"' * (anchor != "start") + f' fill="{fill}"' * bool(fill)
    return f'<text x="{x:.0f}" y="{y:.0f}"{more}>{escape(words)}</text>'


def box(left: float, top: float, width: float, height: float, fill: str) -> str:
    return (
        f'<rect x="{left:.1f}" y="{top:g}" width="{width:.1f}" height="{height:g}" fill="{fill}"/>'
    )


def group(shapes: str, tooltip: str, site: int = -1, role: str = "") -> str:
    """In the report, a click on it opens the site of that row."""
    more = f' class="{role}"' * bool(role) + f' data-site="{site}"' * (site >= 0)
    return f"<g{more}><title>{escape(tooltip)}</title>{shapes}</g>"


def legend(keys: dict[str, str], y: int, note: str = "") -> tuple[str, int]:
    """Of labels and their colours, in a line. Also returns its right edge."""
    shapes, x = list[str](), MARGIN
    for label, colour in keys.items():
        shapes += box(x, y - 8, 12, 8, colour), text(x + 16, y, label)
        x += 28 + text_width(label)
    shapes.append(text(x, y, note) if note else "")
    return f'<g fill="{MUTED}">{"".join(shapes)}</g>', x + text_width(note)


class LabelLine:
    """Room for labels along one line: first come, first served."""

    def __init__(self, left: float, right: float) -> None:
        self._left, self._right = left, right
        self._taken: list[tuple[float, float]] = []

    def place(self, centre: float, label: str) -> float | None:
        """The label's centre, moved in from the ends; None if another is in the way."""
        half = text_width(label) / 2
        centre = min(max(centre, self._left + half), self._right - half)
        start, stop = centre - half, centre + half
        if start < self._left - 1 or any(a < stop and start < b for a, b in self._taken):
            return None
        self._taken.append((start - 6, stop + 6))
        return centre
