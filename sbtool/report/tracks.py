"""The lines below a drawing: one for each group of haplotypes, with its blocks to scale."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sbtool.errors import counted
from sbtool.report import svg
from sbtool.report.bars import Bar
from sbtool.report.haplotypes import Course, Group
from sbtool.report.ruler import Ruler
from sbtool.report.scene import FOLD, LEFT_OUT, Scene
from sbtool.report.scenery import Scenery
from sbtool.report.svg import COLOURS, MARGIN, MUTED, Panel, text_width
from sbtool.report.text import bases_range, bases_text, first_few, printable
from sbtool.variants.sizes import MIN_STRUCTURAL

_MAX_TRACKS, _MAX_TALLIED = 24, 5
_MAX_IN_TOOLTIP = 100
_ROW, _WIDEST_LABEL, _WIDEST_STRIP, _WIDEST_BASE, _THINNEST_BOX = 18, 250, 640, 44, 2  # pixels


class _Track(NamedTuple):
    names: list[str]  # of haplotypes
    label: str
    copies: str
    length: str
    course: Course | None
    is_reference: bool = False


def tracks_panel(scenery: Scenery, site: int, scene: Scene, bars: list[Bar]) -> Panel | None:
    """The reference's first, under its coordinates and genes; then the others, longest first."""
    if not (tracks := _tracks(scenery, site)):
        return None
    copies_right = MARGIN + 44 + max(72, *(text_width(track.label) for track in tracks))
    copies_right += 54 * any(track.copies for track in tracks)
    length_right = copies_right + 18 + max(40, *(text_width(track.length) for track in tracks))
    left = length_right + 44
    longest = max((_bounds(track.course)[-1] for track in tracks if track.course), default=1)
    scale = min(_WIDEST_STRIP / max(longest, 1), _WIDEST_BASE)

    heading = [svg.text(MARGIN, 14, "haplotypes"), svg.text(length_right, 14, "length", "end")]
    if any(track.copies for track in tracks):
        heading.append(svg.text(copies_right, 14, "copies", "end"))
    shapes, y = [f'<g fill="{MUTED}">{"".join(heading)}</g>'], 24
    for track in tracks:
        if track.is_reference and track.course:
            marks, height = _reference_marks(scenery, site, track.course, left, scale)
            shapes.append(marks)
            y += height
        cells = [
            svg.text(MARGIN + 32, y + 11, f"{len(track.names):,}", "end"),
            svg.text(MARGIN + 44, y + 11, track.label),
            f'<g font-weight="bold">{svg.text(copies_right, y + 11, track.copies, "end")}</g>',
            svg.text(length_right, y + 11, track.length, "end", MUTED),
        ]
        strip = _strip(track.course, scene, bars, left, y, scale) if track.course else ""
        shapes.append(svg.group("".join(cells) + strip, _tooltip(track.names), role="track"))
        y += _ROW
    return Panel("".join(shapes), round(left + max(longest * scale, 170)) + 44, y + 8)


def copies_tally(scenery: Scenery, site: int) -> str:
    """As "1 copy of 33 kb in 13 haplotypes, 2 in 72". Empty unless the copy numbers are few."""
    traffic, carriers = scenery.traffic[site], defaultdict[int, set[str]](set)
    for group in traffic.all_groups:
        if group.copies is not None:
            carriers[group.copies].update(scenery.haplotype_names[path] for path in group.paths)
    if not 1 < len(carriers) <= _MAX_TALLIED:
        return ""
    (least, first), *others = sorted((copies, len(names)) for copies, names in carriers.items())
    lead = f"{least:,} {'copy' if least == 1 else 'copies'} of {bases_text(traffic.unit_length)}"
    lead += f" in {counted(first, 'haplotype')}"
    return ", ".join([lead, *(f"{copies:,} in {count:,}" for copies, count in others)])


def _tracks(scenery: Scenery, site: int) -> list[_Track]:
    traffic, reference = scenery.traffic[site], scenery.sites.graph.reference
    own_paths = set(reference.rows if reference else ())
    shift = scenery.facts.allele_lengths.shifts.item(scenery.rows.item(site))

    def names_of(paths: Sequence[int]) -> list[str]:
        ranked = sorted(paths, key=lambda path: path not in own_paths)
        return list(dict.fromkeys([scenery.haplotype_names[path] for path in ranked]))

    def track_of(groups: Sequence[Group], course: Course | None) -> _Track:
        names = names_of([path for group in groups for path in group.paths])
        lengths = [length + shift for group in groups for length in group.lengths]
        length = bases_range(min(lengths), max(lengths)) if lengths else ""
        copies = "" if groups[0].copies is None else f"{groups[0].copies:,}"
        return _Track(
            names, _label(names) if course else "of other structures", copies, length, course
        )

    tracks, groups = [], sorted(traffic.groups, key=lambda group: -len(group.paths))
    if reference and (course := scenery.reference_course(site)):
        if group := traffic.group_taking(course, own_paths):
            groups.remove(group)
            tracks.append(track_of([group], course)._replace(is_reference=True))
        else:  # rGFA's reference is no path
            length = "" if course.bases is None else bases_range(*[course.bases + shift] * 2)
            tracks.append(
                _Track([reference.name], _label([reference.name]), "", length, course, True)
            )
    shown, rest = groups[: _MAX_TRACKS - len(tracks)], groups[_MAX_TRACKS - len(tracks) :]
    shown.sort(key=lambda group: (-(group.copies or 0), -max(group.lengths, default=0)))
    tracks += [track_of([group], group.course) for group in shown]
    rest = sorted([*rest, *traffic.further.values()], key=lambda group: -(group.copies or 0))
    tracks += [track_of(list(alike), None) for _, alike in groupby(rest, lambda x: x.copies)]
    if traffic.partial:
        tracks.append(
            _Track(names_of(sorted(traffic.partial)), "not followed through", "", "", None)
        )
    return tracks


def _reference_marks(
    scenery: Scenery, site: int, course: Course, left: int, scale: float
) -> tuple[str, int]:
    """Coordinates and genes, and the height that the genes take."""
    place = scenery.facts.place(scenery.rows.item(site))
    if place is None or place.end - place.start < MIN_STRUCTURAL or not course.ends:
        return "", 0
    edges = left, left + scale * (place.end - place.start)
    ruler = Ruler(place.start, place.end, *(edges[::-1] if place.is_backwards else edges))
    genes = scenery.facts.genes.within(*place[:3]) if scenery.facts.genes else []
    arrows, height = ruler.genes(genes, 22)
    return ruler.ticks(20, text_below=False) + arrows, height


def _bounds(course: Course) -> list[int]:
    """Where the blocks between the site's ends start and stop; evenly, if a length is unknown."""
    return course.ends[:-1] or list(range(len(course.blocks) - 1))


def _strip(course: Course, scene: Scene, bars: list[Bar], left: int, y: int, scale: float) -> str:
    shapes = [svg.box(left - 4, y, 3, _ROW - 4, COLOURS["end"])]
    x = float(left)
    for node, x0, x in _boxes(course, scene, left, scale):
        bar = bars[node]
        is_plain = node == LEFT_OUT or bar.node.vertex == FOLD
        fill = COLOURS["outside"] if is_plain else bar.fill
        shapes.append(svg.box(x0, y, max(x - x0 - 1, 1), _ROW - 4, fill))
        if not is_plain and text_width(bar.name) + 4 <= x - x0:
            shapes.append(svg.text((x0 + x) / 2, y + 11, bar.name, "middle", "#fff"))
    return "".join([*shapes, svg.box(x + 0.5, y, 3, _ROW - 4, COLOURS["end"])])


def _boxes(
    course: Course, scene: Scene, left: int, scale: float
) -> Iterator[tuple[int, float, float]]:
    """Each node with its left and right edge. One too thin to see joins the next."""
    nodes, start = scene.nodes_along(course.blocks[1:-1]), float(left)
    stops = [left + scale * at for at in _bounds(course)[1:]]
    for node, following, stop in zip(nodes, [*nodes[1:], None], stops, strict=False):
        is_in_fold = node == following and (node == LEFT_OUT or scene.nodes[node].vertex == FOLD)
        if following is None or (stop - start >= _THINNEST_BOX and not is_in_fold):
            yield node, start, max(stop, start + _THINNEST_BOX)
            start = stop


def _label(names: list[str]) -> str:
    """As many as fit."""
    label, count = svg.fitted(names[0], _WIDEST_LABEL - 24), 1
    for name in map(printable, names[1:]):
        if text_width(longer := f"{label}, {name}") > _WIDEST_LABEL - 24:
            break
        label, count = longer, count + 1
    return label + ", \u2026" * (count < len(names))


def _tooltip(names: list[str]) -> str:
    return first_few([printable(name, 80) for name in names], _MAX_IN_TOOLTIP)
