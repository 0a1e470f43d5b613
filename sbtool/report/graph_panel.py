"""The upper part of a drawing: a site's nodes and links, and its neighbours."""

from collections import Counter
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from sbtool.graph.coverage import FROM_PATHS, NO_COVERAGE
from sbtool.report import svg
from sbtool.report.bars import THICKEST, Bar, BarMaker, bar_shape, stop_shape
from sbtool.report.layout import Layout, lay_out
from sbtool.report.scene import LEFT_OUT, RIGHT, Hook, Scene, strongest
from sbtool.report.scenery import Scenery
from sbtool.report.svg import COLOURS, MARGIN, MUTED, Panel
from sbtool.report.text import printable

_LANE, _BARE_LANE, _GAP = 54, 12, 32  # pixels
_THINNEST, _WITHOUT_COVERAGE = 3, 9


class _Link(NamedTuple):
    source: Bar
    target: Bar
    lane: int
    role: str
    depth: float


class _Grid:
    """Where the columns and lanes are. Column 1 is the entrance's."""

    def __init__(self, bars: list[Bar], bare_lanes: list[int]) -> None:
        self.widths = widths = [0] * (max(bar.column for bar in bars) + 1)
        for bar in bars:
            widths[bar.column] = max(widths[bar.column], bar.room)
        pitches = [width + _GAP * bool(width) for width in widths]
        self.lefts = list(accumulate(pitches, initial=MARGIN))
        self.centres = [left + width // 2 for left, width in zip(self.lefts, widths, strict=False)]
        heights = dict.fromkeys(bare_lanes, _BARE_LANE)
        heights |= dict.fromkeys((bar.lane for bar in bars), _LANE)
        self.levels, self.bottom = {}, 4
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


def graph_panel(scenery: Scenery, site: int, scene: Scene) -> tuple[Panel, list[Bar]]:
    """Also returns the bars: one for each node, and then the neighbours."""
    layout = lay_out(scene)
    bars, links = _arrange(scenery, site, scene, layout)
    grid = _Grid(bars, [*(link.lane for link in links), *layout.hook_lanes.values()])
    shapes = [_link_shape(grid, link) for link in links]
    shapes += _hook_shapes(grid, bars, scene.hooks, layout)
    shapes += [bar_shape(bar, *grid.centre(bar), grid.thickness(bar.depth)) for bar in bars]
    drawn = f'<g text-anchor="middle">{"".join(shapes)}</g>'
    return Panel(drawn, grid.lefts[-1] - _GAP + MARGIN, grid.bottom + 4), bars


def legend_panel(scenery: Scenery, site: int, scene: Scene, bars: list[Bar]) -> Panel:
    turns = [hook.origin_side == hook.target_side for hook in scene.hooks]
    return _keys(
        on_reference=scenery.facts.place(scenery.rows.item(site)) is not None,
        has_inverted=any(turns) or bool(scene.inverted),
        has_back=not all(turns),
        has_dead_end=any(bar.dead_ends for bar in bars),
        tag=scenery.facts.support.tag if any(bar.depth for bar in bars) else NO_COVERAGE,
        folded_below=scenery.folded_below(site) * scenery.hides_variants(site),
    )


def _arrange(
    scenery: Scenery, site: int, scene: Scene, layout: Layout
) -> tuple[list[Bar], list[_Link]]:
    """A bar for each node and then for the neighbours; the marked route's links come last."""
    on_route, lengths = scene.route, scenery.sites.graph.lengths
    if scene.hooks and (course := scenery.reference_course(site)):  # loops lie off the line
        on_route = [node for node in scene.nodes_along(course.blocks) if node != LEFT_OUT]
    roles = ["inverted" if node in scene.inverted else "other" for node in range(len(scene.nodes))]
    for node in on_route:
        roles[node] = "route"
    roles[0] = roles[-1] = "end"
    maker = BarMaker(scenery, bool(scenery.folded_below(site) and scenery.traffic[site].groups))
    bars = [
        maker.make(node, column + 1, lane, role)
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
        for (outer, depth), lane in zip(strongest(neighbours, lengths), (0, -1, 1), strict=False):
            bars.append(bar := maker.make(outer, column, lane, "outside"))
            source, target = (exit_, bar) if column else (bar, entrance)
            links.insert(0, _Link(source, target, lane, "outside", depth))
    return bars, links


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


@lru_cache
def _keys(
    on_reference: bool,
    has_inverted: bool,
    has_back: bool,
    has_dead_end: bool,
    tag: str,
    folded_below: int,
) -> Panel:
    marked = "first route (no coverage)" if tag == NO_COVERAGE else "best-supported route"
    keys = {
        "entrance, exit": COLOURS["end"],
        "reference" if on_reference else marked: COLOURS["route"],
        "other routes": COLOURS["other"],
        "neighbours": COLOURS["outside"],
    }
    if has_inverted:
        keys["inverted"] = COLOURS["inverted"]
    if has_back:
        keys["link back"] = COLOURS["back"]
    source = "paths" if tag == FROM_PATHS else f"coverage ({printable(tag)})"
    notes = [] if tag == NO_COVERAGE else [f"thickness: {source}"]
    notes += [f"variants under {folded_below:,} bp are folded away"] * bool(folded_below)
    shapes, x = svg.legend(keys, 14, " \u00b7 ".join(notes))
    if has_dead_end:
        shapes += stop_shape(x + 12, 10) + svg.text(x + 20, 14, "dead end", fill=MUTED)
    return Panel(shapes, x + 80 * has_dead_end + MARGIN, 24)
