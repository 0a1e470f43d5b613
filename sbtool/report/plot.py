"""Axes, steps and bars as inline SVG.

A plotting library would take longer to load than all the rest of a report takes to make.
"""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import count
from math import ceil, floor, log10
from typing import NamedTuple, Self

from sbtool.report.svg import MUTED, RULE, group, legend, text_width

_SIZE = 236, 192  # pixels
_RULE = f'stroke="{RULE}" fill="none"'


class Scale(NamedTuple):
    label: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    logarithmic: bool = False

    @classmethod
    def whole(
        cls,
        label: str,
        low: int,
        high: int,
        most: int = 4,
        text: Callable[[int], str] | None = None,
    ) -> Self:
        """With up to `most` steps between ticks at round numbers."""
        high = max(high, low + 1)
        step = round_step(high - low, most)
        places = range(-(-low // step) * step, high + 1, step)
        return cls(label, low, high, [(place, (text or _short)(place)) for place in places])

    @classmethod
    def decades(cls, label: str, lowest: int, highest: int) -> Self:
        first = floor(log10(lowest))
        high = max(12 * 10.0**first, 2 * highest)
        powers = range(first, floor(log10(high)) + 1, ceil((log10(high) - first) / 6))
        return cls(label, 0.7 * 10**first, high, [(10**p, _short(10**p)) for p in powers], True)

    def share(self, value: float) -> float:
        if self.logarithmic:
            return log10(max(value, self.low) / self.low) / log10(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class Plot:
    """`keys` are labels and their colours, in a line above it."""

    def __init__(
        self,
        across: Scale,
        up: Scale,
        size: tuple[int, int] = _SIZE,
        keys: dict[str, str] | None = None,
    ) -> None:
        self._across, self._up = across, up
        self._width, self._height = size
        self._left = 12 + 16 * bool(up.label) + max((text_width(t) for _, t in up.ticks), default=0)
        self._right, self._top = self._width - 16, 24 if keys else 8
        self._bottom = self._height - (38 if across.label else 6)
        self._shapes = [legend(keys, 12)[0]] if keys else []

    def x(self, value: float) -> float:
        return round(self._left + (self._right - self._left) * self._across.share(value), 1)

    def y(self, value: float) -> float:
        return round(self._bottom - (self._bottom - self._top) * self._up.share(value), 1)

    def steps(
        self, edges: Sequence[float], values: Iterable[float], colour: str, filled: bool = True
    ) -> None:
        """Value i holds from edge i to the next."""
        tops = [f"{self.y(v)}H{self.x(edge)}" for v, edge in zip(values, edges[1:], strict=True)]
        start, outline = self.x(edges[0]), "V".join(tops)
        if filled:
            shape = f'd="M{start} {self._bottom}V{outline}V{self._bottom}z" fill="{colour}"'
        else:
            shape = f'd="M{start} {outline}" fill="none" stroke="{colour}" stroke-width="2"'
        self._shapes.append(f"<path {shape}/>")

    def box(self, left: float, right: float, low: float, high: float, colour: str) -> None:
        corners = f"M{self.x(left)} {self.y(low)}V{self.y(high)}H{self.x(right)}V{self.y(low)}z"
        self._shapes.append(f'<path d="{corners}" fill="{colour}"/>')

    def dot(self, across: float, up: float, radius: float, colour: str, tooltip: str) -> None:
        centre = f'cx="{self.x(across)}" cy="{self.y(up)}" r="{radius:.1f}"'
        paint = f'fill="{colour}" fill-opacity=".55" stroke="{colour}"'
        self._shapes.append(group(f"<circle {centre} {paint}/>", tooltip))

    def upright(self, at: float, colour: str) -> None:
        line = f"M{self.x(at)} {self._top}V{self._bottom}"
        self._shapes.append(f'<path d="{line}" stroke="{colour}" stroke-dasharray="4 3"/>')

    def note(self, across: float, up: float, text: str) -> None:
        """To the right of a point."""
        self._shapes.append(_text(self.x(across) + 4, self.y(up) + 4, text, "start"))

    def svg(self) -> str:
        left, bottom = self._left, self._bottom
        base = f"H{self._right}" if self._across.label else ""
        frame = [f'<path d="M{left} {self._top}V{bottom}{base}" {_RULE}/>']
        for place, text in self._across.ticks:
            frame.append(f'<path d="M{self.x(place)} {bottom}v4" {_RULE}/>')
            frame.append(_text(self.x(place), bottom + 16, text))
        for place, text in self._up.ticks:
            frame.append(f'<path d="M{left} {self.y(place)}h-4" {_RULE}/>')
            frame.append(_text(left - 7, self.y(place) + 4, text, "end"))
        frame.append(_text((left + self._right) / 2, bottom + 32, self._across.label))
        upwards = _text(-(self._top + bottom) / 2, 11, self._up.label)
        return (
            f'<svg viewBox="0 0 {self._width} {self._height}" font-size="11" fill="{MUTED}">'
            f'{"".join(frame + self._shapes)}<g transform="rotate(-90)">{upwards}</g></svg>'
        )


def round_step(extent: int, most: int) -> int:
    """The least of 1, 2, 5, 10, ... that covers the extent in `most` steps."""
    sizes = (digit * int(10**power) for power in count() for digit in (1, 2, 5))
    return next(size for size in sizes if size * most >= extent)


def _short(number: int) -> str:
    thousands = min((len(str(number)) - 1) // 3, 4)
    return f"{number / 1000**thousands:g}{' kMGT'[thousands]}".strip()


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
