"""One site, its neighbours and the routes of its haplotypes as SVG."""

from collections import Counter
from functools import lru_cache
from html import escape
from itertools import accumulate, pairwise
from typing import NamedTuple

from sbtool.bubbles.measures import KINDS
from sbtool.graph.coverage import FROM_PATHS, NO_COVERAGE
from sbtool.report.bars import COLOURS, MUTED, THICKEST, Bar, bar_shape, make_bar, stop_shape
from sbtool.report.layout import Layout, lay_out
from sbtool.report.scene import FOLD, RIGHT, Hook, Scene, strongest
from sbtool.report.scenery import Scenery
from sbtool.report.text import printable
from sbtool.report.tracks import TRACK_HEIGHT, Track, make_tracks, track_shape

MAX_NODES = 200

_LANE, _BARE_LANE, _GAP, _MARGIN, _TITLE = 56, 12, 40, 16, 32  # pixels
_THINNEST, _WITHOUT_COVERAGE = 3, 9


class _Link(NamedTuple):
    source: Bar
    target: Bar
    lane: int
    role: str
    depth: float


class _Grid:
    """Where the columns and lanes are. Column 1 is the entrance's."""

    def __init__(self, bars: list[Bar], bare_lanes: list[int], tracks: list[Track]) -> None:
        self.widths = widths = [0] * (max(bar.column for bar in bars) + 1)
        for bar in bars:
            widths[bar.column] = max(widths[bar.column], bar.room)
        for track in tracks:
            for column in track.visits:
                widths[column] = max(widths[column], track.room(column))
        pitches = [width + _GAP * bool(width) for width in widths]
        labels = max((track.label_room for track in tracks), default=0)
        start = _MARGIN + max(0, labels - pitches[0] - widths[1] // 2)
        self.lefts = list(accumulate(pitches, initial=start))
        self.centres = [left + width // 2 for left, width in zip(self.lefts, widths, strict=False)]
        heights = dict.fromkeys(bare_lanes, _BARE_LANE)
        heights |= dict.fromkeys((bar.lane for bar in bars), _LANE)
        self.levels, self.bottom = {}, _TITLE
        for lane in sorted(heights):
            self.levels[lane] = self.bottom + heights[lane] // 2
            self.bottom += heights[lane]
        self.deepest = max(bar.depth for bar in bars)

    def centre(self, bar: Bar) -> tuple[int, int]:
        return self.centres[bar.column], self.levels[bar.lane]

    def thickness(self, depth: float) -> float:
        if not self.deepest:
            return _WITHOUT_COVERAGE
        return _THINNEST + (THICKEST - _THINNEST) * min(depth / self.deepest, 1)


def render(scenery: Scenery, site: int, max_nodes: int = MAX_NODES) -> str:
    """One line of text."""
    return _as_svg(*_picture(scenery, site, max_nodes))


def render_all(scenery: Scenery) -> str:
    """Each of its sites below the one before."""
    shapes, widest, bottom = [], 0, 0
    for site in range(len(scenery.rows)):
        picture, width, height = _picture(scenery, site, MAX_NODES)
        shapes.append(f'<g transform="translate(0 {bottom})">{picture}</g>')
        widest, bottom = max(widest, width), bottom + height + _MARGIN
    return _as_svg("".join(shapes), widest, bottom)


def _as_svg(shapes: str, width: int, height: int) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11" '
        f'fill="#1e293b"><rect width="100%" height="100%" fill="#fff"/>{shapes}</svg>\n'
    )


def _picture(scenery: Scenery, site: int, max_nodes: int) -> tuple[str, int, int]:
    """The shapes, their width and their height."""
    scene = scenery.scene(site, max_nodes)
    layout = lay_out(scene)
    bars, links = _arrange(scenery, site, scene, layout)
    tracks = make_tracks(scenery, site, scene, bars)
    grid = _Grid(bars, [*(link.lane for link in links), *layout.hook_lanes.values()], tracks)

    shapes = [_link_shape(grid, link) for link in links]
    shapes += _hook_shapes(grid, bars, scene.hooks, layout)
    shapes += [bar_shape(bar, *grid.centre(bar), grid.thickness(bar.depth)) for bar in bars]
    bottom, right = grid.bottom + 6 * bool(tracks), grid.lefts[-1] - _GAP
    centres = grid.centres[1 : layout.columns[-1] + 2]
    for track in tracks:
        shapes.append(track_shape(track, centres, bottom + TRACK_HEIGHT // 2))
        bottom, right = bottom + TRACK_HEIGHT, max(right, centres[-1] + 10 + 7 * len(track.length))
    title, title_width = _title(scenery, site)
    tag = scenery.support.tag if grid.deepest else NO_COVERAGE
    legend, legend_width = _legend(scene, bars, scenery.is_on_reference(site), tag, bottom + 20)
    width = max(right, legend_width, title_width) + _MARGIN
    return f'{title}<g text-anchor="middle">{"".join(shapes)}</g>{legend}', width, bottom + 34


def _arrange(
    scenery: Scenery, site: int, scene: Scene, layout: Layout
) -> tuple[list[Bar], list[_Link]]:
    """A bar for each node and then for the neighbours; the marked route's links come last."""
    on_route = scene.route
    if scene.hooks and scenery.is_on_reference(site):  # its loops lie off the straight line
        on_route = scene.nodes_along(scenery.route(site))
    roles = _roles(scene, set(on_route), is_hairpin=scenery.sites.hairpins[scenery.rows[site]])
    bars = [
        make_bar(scenery, node, column + 1, lane, role)
        for node, column, lane, role in zip(
            scene.nodes, layout.columns, layout.lanes, roles, strict=True
        )
    ]
    marked, links = set(pairwise(on_route)), []
    for (a, b), depth in sorted(scene.links.items(), key=lambda link: link[0] in marked):
        role = "inverted" if "inverted" in (roles[a], roles[b]) else "other"
        role = "route" if (a, b) in marked else role
        links.append(_Link(bars[a], bars[b], layout.link_lanes[a, b], role, depth))
    entrance, exit_ = bars[0], bars[-1]
    for neighbours, column in (
        (scenery.around.parents(scene.nodes[0].vertex), 0),
        (scenery.around.children(scene.nodes[-1].vertex), exit_.column + 1),
    ):
        for (node, depth), lane in zip(strongest(neighbours), (0, -1, 1), strict=False):
            bars.append(bar := make_bar(scenery, node, column, lane, "outside"))
            source, target = (exit_, bar) if column else (bar, entrance)
            links.insert(0, _Link(source, target, lane, "outside", depth))
    return bars, links


def _roles(scene: Scene, on_route: set[int], is_hairpin: bool) -> list[str]:
    """Of a segment's two strands, the one off the marked route is inverted; else the reverse."""
    marked = {scene.nodes[node].vertex for node in on_route}
    vertices = set() if is_hairpin else {node.vertex for node in scene.nodes} - {FOLD}
    roles = [
        "inverted" if vertex ^ 1 in vertices and (vertex ^ 1 in marked or vertex & 1) else "other"
        for vertex, _ in scene.nodes
    ]
    for node in on_route:
        roles[node] = "route"
    roles[0] = roles[-1] = "end"
    return roles


def _link_shape(grid: _Grid, link: _Link) -> str:
    source, target, lane, role, depth = link
    (x0, y0), (x1, y1) = grid.centre(source), grid.centre(target)
    via = grid.levels[lane] if target.column > source.column + 1 else y1
    path = f"M{x0 + source.width // 2} {y0}{_bend(grid.lefts[source.column + 1] - _GAP, y0, via)}"
    path += f"{_bend(grid.lefts[target.column] - _GAP, via, y1)}H{x1 - target.width // 2}"
    stroke = f'stroke="{COLOURS[role]}" stroke-width="{0.6 + grid.thickness(depth) / 5:.1f}"'
    return f'<path d="{path}" fill="none" {stroke} opacity=".6"/>'


def _bend(x: int, start: int, stop: int) -> str:
    if start == stop:
        return ""
    return f"H{x}c{_GAP // 2} 0 {_GAP // 2} {stop - start} {_GAP} {stop - start}"


def _hook_shapes(grid: _Grid, bars: list[Bar], hooks: list[Hook], layout: Layout) -> list[str]:
    """Each leaves its bar for the gap beside it, and follows that to a lane of its own."""
    used: Counter[tuple[int, int]] = Counter()

    def end_of(node: int, side: int) -> tuple[int, int, int]:
        """The x and y where it meets the bar, and the x at which it runs along the gap."""
        bar, outwards = bars[node], 1 if side == RIGHT else -1
        x, y = grid.centre(bar)
        reach = 8 + 4 * (used[bar.column, side] % 3)
        used[bar.column, side] += 1
        return (
            x + outwards * (bar.width // 2),
            y,
            x + outwards * (grid.widths[bar.column] // 2 + reach),
        )

    shapes = []
    for hook in sorted(hooks, key=lambda hook: abs(layout.hook_lanes.get(hook, 0))):
        x0, y0, gap0 = end_of(hook.origin, hook.origin_side)
        x1, y1, gap1 = end_of(hook.target, hook.target_side)
        colour = COLOURS["inverted" if hook.origin_side == hook.target_side else "back"]
        if hook in layout.hook_lanes:
            y = grid.levels[layout.hook_lanes[hook]]
            corners = [(gap0, y0), (gap0, y), (gap1, y), (gap1, y1)]
            if hook.origin_side != hook.target_side:
                shapes.append(f'<path d="M{(gap0 + gap1) // 2 - 5} {y}l10-5v10z" fill="{colour}"/>')
        elif y0 == y1:  # back into the side that it left
            corners = [(gap1, y0 - 7), (gap1, y0 + 7)]
        else:
            corners = [(gap0, y0), (gap0, y1)]
        path = _rounded([(x0, y0), *corners, (x1, y1)])
        shapes.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.6"/>')
    return shapes


def _rounded(points: list[tuple[int, int]], radius: int = 6) -> str:
    def towards(start: tuple[int, int], goal: tuple[int, int]) -> str:
        (x, y), (dx, dy) = start, (goal[0] - start[0], goal[1] - start[1])
        share = min(0.5, radius / max(abs(dx), abs(dy), 1))
        return f"{x + share * dx:.0f} {y + share * dy:.0f}"

    curves = (
        f"L{towards(corner, before)}Q{corner[0]} {corner[1]} {towards(corner, after)}"
        for before, corner, after in zip(points, points[1:], points[2:], strict=False)
    )
    return f"M{points[0][0]} {points[0][1]}{''.join(curves)}L{points[-1][0]} {points[-1][1]}"


def _title(scenery: Scenery, site: int) -> tuple[str, int]:
    """The id, and for a snarl its kind and what to blame. Also returns the right edge."""
    sites, row = scenery.sites, int(scenery.rows[site])
    name, note = printable(sites.id_of(row), 80), ""
    if blame := sites.blame_of(row):
        note = f"{KINDS[sites.measures.kinds[row]]}: see {printable(blame, 80)}"
    remark = note and f'<tspan dx="12" font-weight="normal" fill="{MUTED}">{escape(note)}</tspan>'
    text = f'<text x="{_MARGIN}" y="22" font-size="13" font-weight="bold">{escape(name)}{remark}'
    return text + "</text>", _MARGIN + 9 * len(name) + 8 * len(note)


def _legend(scene: Scene, bars: list[Bar], on_reference: bool, tag: str, y: int) -> tuple[str, int]:
    """Also returns the right edge."""
    turns = [hook.origin_side == hook.target_side for hook in scene.hooks]
    has_inverted = any(turns) or any(bar.role == "inverted" for bar in bars)
    has_dead_end = any(bar.dead_ends for bar in bars)
    return _keys(on_reference, has_inverted, not all(turns), has_dead_end, tag, y)


@lru_cache
def _keys(
    on_reference: bool, has_inverted: bool, has_back: bool, has_dead_end: bool, tag: str, y: int
) -> tuple[str, int]:
    marked = "first route (no coverage)" if tag == NO_COVERAGE else "best-supported route"
    keys = {
        "end": "entrance, exit",
        "route": "reference" if on_reference else marked,
        "other": "other routes",
        "outside": "neighbours",
    }
    if has_inverted:
        keys["inverted"] = "inverted"
    if has_back:
        keys["back"] = "link back"
    shapes, x = [], _MARGIN
    for role, label in keys.items():
        shapes.append(f'<rect x="{x}" y="{y - 8}" width="12" height="8" fill="{COLOURS[role]}"/>')
        shapes.append(f'<text x="{x + 16}" y="{y}">{label}</text>')
        x += 34 + 6 * len(label)
    if has_dead_end:
        shapes += stop_shape(x + 6, y - 4), f'<text x="{x + 16}" y="{y}">dead end</text>'
        x += 82
    if tag != NO_COVERAGE:
        note = "thickness: " + ("paths" if tag == FROM_PATHS else f"coverage ({printable(tag)})")
        shapes.append(f'<text x="{x}" y="{y}">{escape(note)}</text>')
        x += 6 * len(note)
    return f'<g fill="{MUTED}">{"".join(shapes)}</g>', x
