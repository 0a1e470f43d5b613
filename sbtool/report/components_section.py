"""What leads an assembly graph's report: each component as its chains and tangles, to scale."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbtool.errors import counted
from sbtool.report import svg
from sbtool.report.components import Chain, Components
from sbtool.report.section import Finding, Section
from sbtool.report.site_facts import SiteFacts
from sbtool.report.svg import COLOURS, MARGIN, MUTED, Panel, text_width
from sbtool.report.text import bases_text, printable

_MAX_COMPONENTS = 30
_WIDTH, _LEFT, _LINE, _STUB, _GAP = 1170, 150, 36, 20, 26  # pixels
_ROOM = _WIDTH - _LEFT - MARGIN
_BUBBLE, _TANGLE = COLOURS["other"], COLOURS["inverted"]


class _Tangle(NamedTuple):
    number: int  # in its component, from 1
    bases: int
    segments: int
    is_first: bool  # only then is it drawn to scale


_Trail = list[Chain | _Tangle]


def components_section(facts: SiteFacts, components: Components) -> Section:
    leaders = np.flatnonzero(components.bases)
    leaders = leaders[np.argsort(-components.bases[leaders], kind="stable")]
    trails = {
        leader: list(_trails(components, leader)) for leader in leaders[:_MAX_COMPONENTS].tolist()
    }
    scale = min(map(_largest_scale, (trail for own in trails.values() for trail in own)))
    painter, sizes = _Painter(facts, scale), np.bincount(components.of_segment)
    is_measured = bool((facts.sites.graph.lengths >= 0).all())
    panels = []
    for leader, own in trails.items():
        bases = f"{bases_text(components.bases.item(leader))} in all" if is_measured else ""
        panels.append(painter.component(own, bases, counted(sizes.item(leader), "segment")))
    keys = {"single sequence": COLOURS["route"], "bubble": _BUBBLE, "tangle": _TANGLE}
    panels.append(
        Panel(svg.legend(keys, 14, "a number marks the same tangle again")[0], _WIDTH, 20)
    )
    notes = [] if is_measured else ["A segment without a length is drawn as one base."]
    if len(rest := leaders[_MAX_COMPONENTS:]):
        bases = bases_text(int(components.bases[rest].sum()))
        notes.append(f"Not drawn: {counted(len(rest), 'smaller component')} with {bases}.")
    chains = [x for own in trails.values() for trail in own for x in trail if isinstance(x, Chain)]
    finding = _finding(facts, components, len(leaders), chains if is_measured else [])
    values = {"svg": svg.stacked(panels).svg(), "notes": notes}
    return Section("components.html", values, finding=finding)


def _finding(facts: SiteFacts, components: Components, count: int, chains: list[Chain]) -> Finding:
    rows = components.closed_rows
    bubbles = int(np.count_nonzero(facts.sites.superbubble_rows[rows] >= 0))
    tangles = len(rows) - bubbles + len(components.tangles)
    held = (
        counted(n, noun) if n else f"no {noun}"
        for n, noun in ((bubbles, "bubble"), (tangles, "tangle"))
    )
    headline = f"{counted(count, 'component')}, with {' and '.join(held)}"
    details = [_describe(facts, max(chains, key=lambda chain: chain.bases))] if chains else []
    if nested := int(np.count_nonzero(facts.sites.superbubble_rows >= 0)) - bubbles:
        details.append(f"Nested in those: {counted(nested, 'further superbubble')}.")
    return Finding(headline, " ".join(details))


def _describe(facts: SiteFacts, longest: Chain) -> str:
    crossed = [step for step in longest.steps if step.row >= 0]
    own = [step.bases for step in crossed if facts.sites.superbubble_rows[step.row] >= 0]
    shape = "circle" if longest.is_circle else "chain"
    detail = f"The longest {shape} drawn has {bases_text(longest.bases)}"
    if own:
        share = sum(max(bases, 0) for bases in own) / longest.bases
        detail += f", {share:.0%} of it in {counted(len(own), 'bubble')}"
    return f"{detail}."


def _trails(components: Components, leader: int) -> Iterator[_Trail]:
    """Each starts from the longest chain left, and goes on through tangles by the longest."""
    unused, numbers = components.chains_in(leader), dict[int, int]()

    def mark(tangle: int) -> _Tangle:
        is_first, number = tangle not in numbers, numbers.setdefault(tangle, len(numbers) + 1)
        bases, segments = (
            components.tangle_bases.item(tangle),
            components.tangle_segments.item(tangle),
        )
        return _Tangle(number, bases, segments, is_first)

    def onward(tangle: int) -> Iterator[Chain]:
        while tangle >= 0 and (chain := next((x for x in unused if tangle in x.tangles), None)):
            unused.remove(chain)
            yield (chain := chain if chain.tangles[0] == tangle else chain.turned())
            tangle = chain.tangles[1]

    if not unused:
        yield list(map(mark, components.tangles_in(leader)))
    while unused:
        chains = [unused.pop(0)]
        chains += onward(chains[0].tangles[1])
        chains[:0] = [chain.turned() for chain in onward(chains[0].tangles[0])][::-1]
        trail: _Trail = [mark(x) for x in chains[0].tangles[:1] if x >= 0]
        for chain in chains:
            trail += chain, *(mark(x) for x in chain.tangles[1:] if x >= 0)
        yield trail


def _largest_scale(trail: _Trail) -> float:
    """At which it fits one line; but a trail of many tangles may take several."""
    stubs = _STUB * sum(isinstance(part, _Tangle) for part in trail)
    sizes = [part.bases for part in trail if isinstance(part, Chain) or part.is_first]
    room = _ROOM - 2 * len(trail) - stubs
    if room < _ROOM / 2:
        return (_ROOM - _STUB) / max(*sizes, sum(sizes) / 4, 1)
    return room / max(sum(sizes), 1)


class _Painter:
    def __init__(self, facts: SiteFacts, scale: float) -> None:
        self._facts, self._scale = facts, scale

    def component(self, trails: list[_Trail], bases: str, segments: str) -> Panel:
        shapes = [
            f'<g font-weight="bold">{svg.text(MARGIN, 14, segments)}</g>',
            svg.text(MARGIN, 27, bases, fill=MUTED),
        ]
        x, y = 0.0, 14
        for trail in trails:
            if x and x + sum(map(self._width, trail)) > _ROOM + 1:
                x, y = 0, y + _LINE
            for part in trail:
                if x and x + self._width(part) > _ROOM + 1:
                    x, y = 0, y + _LINE
                paint = (
                    self._chain(part, _LEFT + x, y)
                    if isinstance(part, Chain)
                    else self._tangle(part, _LEFT + x, y)
                )
                shapes.append(paint)
                x += self._width(part)
            x += _GAP
        rule = svg.box(MARGIN, y + _LINE - 11, _WIDTH - 2 * MARGIN, 1, "#e2e8f0")
        return Panel("".join(shapes) + rule, _WIDTH, y + _LINE - 8)

    def _width(self, part: Chain | _Tangle) -> float:
        if isinstance(part, Chain):
            return max(part.bases * self._scale, 2)
        return _STUB + part.bases * self._scale * part.is_first

    def _tangle(self, tangle: _Tangle, x: float, y: int) -> str:
        width, name = self._width(tangle), str(tangle.number)
        held = (
            f"{counted(tangle.segments, 'segment')}, {bases_text(tangle.bases)}"
            if tangle.segments
            else "a fork"
        )
        label = f"{name}: {held}" if text_width(f"{name}: {held}") + 8 < width else name
        shapes = svg.box(x, y - 8, width, 16, _TANGLE) + svg.text(
            x + width / 2, y + 4, label, "middle", "#fff"
        )
        return svg.group(shapes, f"tangle {name}: {held}", role="tangle")

    def _chain(self, chain: Chain, left: float, y: int) -> str:
        graph, width = self._facts.sites.graph, self._width(chain)
        label = bases_text(chain.bases) + ", a circle" * chain.is_circle
        tooltip = f"{label}, from {printable(graph.vertex_name(chain.start), 80)}"
        line = svg.box(left, y - 2, width, 4, COLOURS["route"])
        if chain.is_circle:
            way_back = f"M{left:.1f} {y}v-12h{width:.1f}v12"
            line += f'<path d="{way_back}" fill="none" stroke="{COLOURS["back"]}"/>'
            line += svg.text(left + width + 6, y + 4, label, fill=MUTED) * (
                width < text_width(label)
            )
        if width >= text_width(label):
            line += svg.text(left + width / 2, y + 20, label, "middle", MUTED)
        shapes, at, painted = [svg.group(line, tooltip, role="chain")], 0, -1.0
        previous = chain.start
        for vertex, row, bases in chain.steps:
            at += max(graph.lengths.item(previous >> 1), 1)
            start, stop = (min(max(x * self._scale, 0), width) for x in (at, at + max(bases, 0)))
            if row >= 0 and stop >= painted:  # else it lies under the one before
                shapes.append(self._site(row, left + start, left + stop, y))
                painted = max(stop, start + 3)
            previous, at = vertex, at + bases
        return "".join(shapes)

    def _site(self, row: int, start: float, stop: float, y: int) -> str:
        sites, width = self._facts.sites, max(stop - start, 2)
        is_bubble, x = sites.superbubble_rows[row] >= 0, (start + stop - width) / 2
        if is_bubble and width > 6:
            paint = f'fill="#fff" stroke="{_BUBBLE}" stroke-width="2.5"'
            shape = (
                f'<rect x="{x:.1f}" y="{y - 7}" width="{width:.1f}" height="14" rx="7" {paint}/>'
            )
        else:
            shape = svg.box(x, y - 8, width, 16, _BUBBLE if is_bubble else _TANGLE)
        tooltip = (
            f"{printable(sites.id_of(row), 80)}: {bases_text(max(self._facts.spans.item(row), 0))}"
        )
        return svg.group(shape, tooltip, row, "bubble" if is_bubble else "tangle")
