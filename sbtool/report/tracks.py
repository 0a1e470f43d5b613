"""The lines below a drawing: one for each route that haplotypes take, with its nodes."""

from collections import Counter
from html import escape
from itertools import groupby
from typing import NamedTuple

from sbtool.errors import counted
from sbtool.report.bars import COLOURS, MUTED, Bar
from sbtool.report.scene import Scene
from sbtool.report.scenery import Scenery
from sbtool.report.text import printable

TRACK_HEIGHT = 19  # pixels

_MAX_TRACKS = 16
_MAX_LABEL_LETTERS, _MAX_IN_TOOLTIP = 34, 12
_LETTER = 6


class Track(NamedTuple):
    label: str
    tooltip: str  # empty for the line that counts the rest
    visits: dict[int, list[tuple[str, str]]]  # by column: the text and role of each node there
    length: str

    @property
    def label_room(self) -> int:
        return round(6.4 * len(self.label)) + 12

    def room(self, column: int) -> int:
        return sum(_width(text) + 2 for text, _ in self.visits[column]) - 24


def make_tracks(scenery: Scenery, site: int, scene: Scene, bars: list[Bar]) -> list[Track]:
    """The reference's first, then the most taken. The last may just count those left out."""
    graph, traffic = scenery.sites.graph, scenery.traffic[site]
    reference = graph.reference.rows if graph.reference else ()
    routes = sorted(
        traffic.routes.values(),
        key=lambda taken: (taken.paths.keys().isdisjoint(reference), -len(taken.paths)),
    )
    tracks = []
    for taken in routes[:_MAX_TRACKS]:
        paths = sorted(taken.paths, key=lambda path: path not in reference)
        names = list(dict.fromkeys([scenery.haplotype_names[path] for path in paths]))
        visits = _visits(scene.nodes_along(taken.steps)[1:-1], bars)
        length = "" if taken.bases is None else f"{taken.bases:,} bp"
        tracks.append(Track(_label(names), _tooltip(names), visits, length))
    if others := traffic.further_paths.union(*(taken.paths for taken in routes[_MAX_TRACKS:])):
        tracks.append(Track(f"other routes: {counted(len(others), 'path')}", "", {}, ""))
    return tracks


def track_shape(track: Track, centres: list[int], y: int) -> str:
    """`centres` are those of the columns from the entrance's to the exit's."""
    shapes = [f"<title>{escape(track.tooltip)}</title>"]
    shapes.append(f'<text x="16" y="{y + 4}" text-anchor="start">{escape(track.label)}</text>')
    if track.tooltip:
        line = f'<path d="M{centres[0]} {y - 4}v8m0-4H{centres[-1]}m0-4v8" stroke="#94a3b8"/>'
        at = f'x="{centres[-1] + 10}" y="{y + 4}" text-anchor="start"'
        shapes += line, f'<text {at} fill="{MUTED}">{track.length}</text>'
    for column, visits in track.visits.items():
        x = centres[column - 1] - sum(_width(text) + 2 for text, _ in visits) // 2
        for text, role in visits:
            width = _width(text)
            shapes.append(
                f'<rect x="{x}" y="{y - 7}" width="{width}" height="14" rx="7" '
                f'fill="{COLOURS[role]}"/><text x="{x + width // 2}" y="{y + 4}" fill="#fff" '
                f'font-size="10">{escape(text)}</text>'
            )
            x += width + 2
    return f"<g>{''.join(shapes)}</g>"


def _visits(nodes: list[int], bars: list[Bar]) -> dict[int, list[tuple[str, str]]]:
    counts: Counter[int] = Counter()
    for node, run in groupby(nodes):
        counts[node] += 1 if bars[node].folded else len(list(run))
    visits: dict[int, list[tuple[str, str]]] = {}
    for node, count in counts.items():
        bar = bars[node]
        text = (bar.name or "\u2026") + f" \u00d7{count:,}" * (count > 1)
        visits.setdefault(bar.column, []).append((text, bar.role))
    return visits


def _label(names: list[str]) -> str:
    """As many as fit, and the number of the rest."""
    label, count = printable(names[0], _MAX_LABEL_LETTERS - 5), 1
    while count < len(names) and len(label) + len(names[count]) + 7 <= _MAX_LABEL_LETTERS:
        label, count = f"{label}, {printable(names[count])}", count + 1
    return label + f" +{len(names) - count:,}" * (count < len(names))


def _tooltip(names: list[str]) -> str:
    listed = printable(", ".join(names[:_MAX_IN_TOOLTIP]))
    return listed + ", \u2026" * (len(names) > _MAX_IN_TOOLTIP)


def _width(text: str) -> int:
    return _LETTER * len(text) + 12
