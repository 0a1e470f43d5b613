"""The drawing of a site: what and where it is, its graph, and its haplotypes."""

from typing import NamedTuple

from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.report import svg
from sbtool.report.graph_panel import graph_panel, legend_panel
from sbtool.report.scenery import Scenery
from sbtool.report.site_facts import SiteFacts
from sbtool.report.svg import MARGIN, MUTED, Panel, text_width
from sbtool.report.text import bases_range, bases_text, count_range, first_few, printable
from sbtool.report.tracks import copies_tally, tracks_panel

_MAX_GENES_NAMED = 3


class Drawing(NamedTuple):
    name: str
    description: str
    graph: Panel
    notes: list[Panel]  # the legend, and the haplotypes if there are any


def draw(scenery: Scenery, site: int) -> Drawing:
    scene, name = scenery.scene(site), scenery.sites.id_of(scenery.rows.item(site))
    graph, bars = graph_panel(scenery, site, scene)
    notes = legend_panel(scenery, site, scene, bars), tracks_panel(scenery, site, scene, bars)
    description = " \u00b7 ".join(_description(scenery, site))
    return Drawing(printable(name, 80), description, graph, [x for x in notes if x])


def render(scenery: Scenery) -> str:
    """An SVG file, with each of the sites below the one before."""
    panels: list[Panel] = []
    for drawing in (draw(scenery, site) for site in range(len(scenery.rows))):
        panels += _heading(drawing), drawing.graph, *drawing.notes
    return svg.stacked(panels).svg() + "\n"


def alleles_text(scenery: Scenery, site: int, tallied: bool = False) -> str:
    """As "1-3 copies of 33 kb; 33-98 kb": of the haplotypes, else of the routes. May be empty."""
    traffic, row, parts = scenery.traffic[site], scenery.rows.item(site), []
    groups = traffic.all_groups
    if copies := [group.copies for group in groups if group.copies is not None]:
        span, unit = count_range(min(copies), max(copies)), bases_text(traffic.unit_length)
        tally = copies_tally(scenery, site) if tallied else ""
        parts.append(tally or f"{span} {'copy' if span == '1' else 'copies'} of {unit}")
    *extremes, shift = (column.item(row) for column in scenery.facts.allele_lengths)
    taken = [length + shift for group in groups for length in group.lengths]
    lengths = taken if len(groups) > 1 and taken else extremes
    if UNKNOWN_LENGTH not in lengths:
        parts.append(bases_range(min(lengths), max(lengths)))
    if scenery.facts.exceeds_alleles[row] and scenery.facts.is_measured[row]:
        parts.append(f"its segments have {bases_text(scenery.facts.bases.item(row))}")
    return "; ".join(parts)


def place_text(facts: SiteFacts, row: int) -> str:
    """Counted from 1. Empty for a site off the reference."""
    if facts.loci is None or (place := facts.place(row)) is None:
        return ""
    contig = printable(facts.loci.axis.contigs[place.contig], 60)
    if place.start == place.end:
        return f"{contig}, after {place.start:,}"
    return f"{contig}:{count_range(place.start + 1, place.end)}"


def genes_text(facts: SiteFacts, row: int) -> str:
    place = facts.place(row)
    genes = facts.genes.within(*place[:3]) if facts.genes and place else []
    names = list(dict.fromkeys(printable(gene.name, 30) for gene in genes if gene.name))
    return first_few(names, _MAX_GENES_NAMED)


def _description(scenery: Scenery, site: int) -> list[str]:
    facts, sites, row = scenery.facts, scenery.sites, scenery.rows.item(site)
    kind, place = KINDS[sites.measures.kinds[row]], place_text(facts, row)
    if blame := sites.blame_of(row):
        kind += f" at {printable(blame, 80)}"
    if (count := facts.locus_counts.item(row)) > 1:
        place += f", the first of {count:,} places"
    elif facts.loci is not None and not place:
        place = "off the reference"
    return [
        x
        for x in (kind, place, genes_text(facts, row), alleles_text(scenery, site, tallied=True))
        if x
    ]


def _heading(drawing: Drawing) -> Panel:
    name = f'<g font-size="13" font-weight="bold">{svg.text(MARGIN, 22, drawing.name)}</g>'
    width = max(text_width(drawing.name, 15), text_width(drawing.description))
    return Panel(
        name + svg.text(MARGIN, 39, drawing.description, fill=MUTED), width + 2 * MARGIN, 46
    )
