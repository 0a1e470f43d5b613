"""One superbubble and its neighbours as SVG."""

from html import escape
from itertools import accumulate, pairwise
from math import log10
from typing import NamedTuple

from sbtool.graph.arrays import decode
from sbtool.graph.coverage import FROM_PATHS, NO_COVERAGE
from sbtool.graph.walks import reverse_complement
from sbtool.report.layout import lay_out
from sbtool.report.scene import Node, Scene, Scenery
from sbtool.report.text import printable

MOST_NODES = 200
COLOURS = {"end": "#334155", "route": "#0f766e", "other": "#d97706", "outside": "#b6c0cc"}

_LANE, _BARE_LANE, _GAP, _MARGIN, _TITLE, _LETTER = 56, 12, 40, 16, 32, 7  # pixels
_THINNEST, _THICKEST, _WITHOUT_COVERAGE = 3, 20, 9
_SPELLED_UP_TO = 10  # bases


class _Bar(NamedTuple):
    column: int
    lane: int
    role: str
    name: str
    caption: str
    tooltip: str
    depth: float  # 0 if unknown
    width: int
    folded: bool


def render(scenery: Scenery, site: int, most_nodes: int = MOST_NODES) -> str:
    scene = scenery.scene(site, most_nodes)
    bars, links = _arrange(scenery, scene)
    widths = [0] * (max(bar.column for bar in bars) + 1)
    for bar in bars:
        widths[bar.column] = max(widths[bar.column], bar.width, *_text_widths(bar))
    lefts = list(accumulate((width + _GAP * bool(width) for width in widths), initial=_MARGIN))
    heights = dict.fromkeys((lane for _, _, lane, _, _ in links), _BARE_LANE)
    heights |= dict.fromkeys((bar.lane for bar in bars), _LANE)
    levels, bottom = {}, _TITLE
    for lane in sorted(heights):
        levels[lane], bottom = bottom + heights[lane] // 2, bottom + heights[lane]
    bottom += 20
    deepest = max(bar.depth for bar in bars)

    def thickness(depth: float) -> float:
        if not deepest:
            return _WITHOUT_COVERAGE
        return _THINNEST + (_THICKEST - _THINNEST) * min(depth / deepest, 1)

    def centre(bar: _Bar) -> tuple[int, int]:
        return lefts[bar.column] + widths[bar.column] // 2, levels[bar.lane]

    def bend(x: int, start: int, stop: int) -> str:
        turn = f"c{_GAP // 2} 0 {_GAP // 2} {stop - start} {_GAP} {stop - start}"
        return f"H{x}{turn}" if start != stop else ""

    shapes = []
    for source, target, lane, role, depth in links:
        (x0, y0), (x1, y1) = centre(source), centre(target)
        via = levels[lane] if target.column > source.column + 1 else y1
        path = f"M{x0 + source.width // 2} {y0}{bend(lefts[source.column + 1] - _GAP, y0, via)}"
        path += f"{bend(lefts[target.column] - _GAP, via, y1)}H{x1 - target.width // 2}"
        stroke = f'stroke="{COLOURS[role]}" stroke-width="{0.6 + thickness(depth) / 5:.1f}"'
        shapes.append(f'<path d="{path}" fill="none" {stroke} opacity=".6"/>')
    shapes += [_bar_shape(bar, *centre(bar), thickness(bar.depth)) for bar in bars]
    title = printable(scenery.nesting.id_of(scenery.rows[site]), 80)
    legend, legend_width = _legend(scene, scenery.support.tag if deepest else NO_COVERAGE, bottom)
    width = max(lefts[-1] - _GAP, legend_width, _MARGIN + 9 * len(title)) + _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 14}" '
        f'viewBox="0 0 {width} {bottom + 14}" font-family="sans-serif" font-size="11" '
        f'fill="#1e293b"><rect width="100%" height="100%" fill="#fff"/>'
        f'<text x="{_MARGIN}" y="22" font-size="13" font-weight="bold">{escape(title)}</text>'
        f'<g text-anchor="middle">{"".join(shapes)}</g>{legend}</svg>\n'
    )


def _arrange(
    scenery: Scenery, scene: Scene
) -> tuple[list[_Bar], list[tuple[_Bar, _Bar, int, str, float]]]:
    """The bars, and the links with their lane, role and support; the marked route's come last."""
    layout, last = lay_out(scene), len(scene.nodes) - 1
    roles = dict.fromkeys(scene.route, "route") | {0: "end", last: "end"}
    bars = [
        _bar(scenery, node, layout.columns[i] + 1, layout.lanes[i], roles.get(i, "other"))
        for i, node in enumerate(scene.nodes)
    ]
    marked = set(pairwise(scene.route))
    links = [
        (bars[a], bars[b], layout.link_lanes[a, b], "route" if (a, b) in marked else "other", depth)
        for (a, b), depth in sorted(scene.links.items(), key=lambda link: link[0] in marked)
    ]
    for neighbours, column in ((scene.before, 0), (scene.after, bars[last].column + 1)):
        for (node, depth), lane in zip(neighbours, (0, -1, 1), strict=False):
            bars.append(bar := _bar(scenery, node, column, lane, "outside"))
            source, target = (bars[last], bar) if column else (bar, bars[0])
            links.insert(0, (source, target, lane, "outside", depth))
    return bars, links


def _bar(scenery: Scenery, node: Node, column: int, lane: int, role: str) -> _Bar:
    if node.vertex < 0:
        caption, tooltip = f"{node.size:,} segments", "folded to keep the drawing small"
        return _Bar(column, lane, role, "", caption, tooltip, 0, 80, True)
    graph, segment = scenery.nesting.graph, node.vertex >> 1
    length, depth = int(graph.lengths[segment]), float(scenery.support.segments[segment])
    caption = f"{length:,} bp" if length >= 0 else "? bp"
    if 0 < length <= _SPELLED_UP_TO and graph.sequences and graph.has_sequence[segment]:
        bases = graph.sequences[segment]
        caption = printable(decode(reverse_complement(bases) if node.vertex & 1 else bases))
    if depth >= 0:
        caption += f" · {depth:,.0f}\u00d7" if depth >= 100 else f" · {depth:.3g}\u00d7"
    name = graph.vertex_name(node.vertex)
    width = 2 * round(9 + 9 * log10(max(length, 1)))
    known = depth if depth > 0 else 0
    return _Bar(
        column, lane, role, printable(name, 18), caption, printable(name), known, width, False
    )


def _text_widths(bar: _Bar) -> tuple[int, int]:
    """Labels may reach a little into the gaps."""
    return _LETTER * len(bar.name) - 8, (_LETTER - 1) * len(bar.caption) - 8


def _bar_shape(bar: _Bar, x: int, y: int, thickness: float) -> str:
    half, colour = round((_THICKEST if bar.folded else thickness) / 2, 1), COLOURS[bar.role]
    dashed = f'fill="#fff" stroke="{colour}" stroke-dasharray="4 2"'
    paint = dashed if bar.folded else f'fill="{colour}"'
    ink = ' fill="#64748b"' if bar.role == "outside" else ""
    return (
        f'<g class="{bar.role}"{ink}><title>{escape(bar.tooltip)}</title>'
        f'<rect x="{x - bar.width // 2}" y="{y - half:.1f}" width="{bar.width}" '
        f'height="{2 * half:g}" rx="2" {paint}/>'
        f'<text x="{x}" y="{y - half - 5:.0f}">{escape(bar.name)}</text>'
        f'<text x="{x}" y="{y + 4 if bar.folded else y + half + 13:.0f}" fill="#64748b" '
        f'font-size="10">{escape(bar.caption)}</text></g>'
    )


def _legend(scene: Scene, tag: str, y: int) -> tuple[str, int]:
    marked = "first route (no coverage)" if tag == NO_COVERAGE else "best-supported route"
    keys = {
        "end": "entrance, exit",
        "route": "reference" if scene.on_reference else marked,
        "other": "other routes",
        "outside": "neighbours",
    }
    shapes, x = [], _MARGIN
    for role, label in keys.items():
        shapes.append(f'<rect x="{x}" y="{y - 8}" width="12" height="8" fill="{COLOURS[role]}"/>')
        shapes.append(f'<text x="{x + 16}" y="{y}">{label}</text>')
        x += 34 + 6 * len(label)
    if tag != NO_COVERAGE:
        note = "thickness: " + ("paths" if tag == FROM_PATHS else f"coverage ({printable(tag)})")
        shapes.append(f'<text x="{x}" y="{y}">{escape(note)}</text>')
        x += 6 * len(note)
    return f'<g fill="#64748b">{"".join(shapes)}</g>', x
