"""The report: one HTML file that needs nothing else."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from sbtool import __version__
from sbtool.bubbles.measures import UNKNOWN_LENGTH
from sbtool.bubbles.sites import Sites
from sbtool.graph.coverage import FROM_PATHS, NO_COVERAGE
from sbtool.graph.stats import graph_stats
from sbtool.io.rows import Writable
from sbtool.report import charts
from sbtool.report.components import Components
from sbtool.report.components_section import components_section
from sbtool.report.listing import MAX_NODES, list_sites, listed_scenery
from sbtool.report.reference_section import leading_rows, reference_section
from sbtool.report.scenery import Scenery
from sbtool.report.section import Section
from sbtool.report.site_facts import SiteFacts
from sbtool.report.text import bases_text, printable

_FIGURES = ("Segments", "Links", "Paths", "Bases", "N50", "Components", "Dead ends")


class _Chart(NamedTuple):
    title: str
    caption: str
    svg: str


def write_report(
    out: Writable,
    facts: SiteFacts,
    cleaned: Sites | None = None,
    *,
    title: str | None = None,
    sections: Sequence[Section] = (),
) -> int:
    """Returns how many sites the table lists. `cleaned` needs only its graph's shape.

    `sections` on reads or samples lead the page. Without them, an overview of the graph does.
    """
    sites, graph = facts.sites, facts.sites.graph
    scenery, overview = _scenery_and_overview(facts, has_overview=not sections)
    stages = {"before": sites, "after": cleaned} if cleaned is not None else {"graph": sites}
    labels = (*_FIGURES, "Superbubbles", *["Other sites"] * sites.snarls)
    figures = [_figures(stage) for stage in stages.values()]
    noun = (
        "sites"
        if any(stage.count_kinds(snarls_only=True) for stage in stages.values())
        else "superbubbles"
    )
    plots, absent = _graph_charts(stages)
    if len(sites):
        _add_site_charts(plots, absent, facts, stages, noun)
    listing = list_sites(scenery)
    coverage = {FROM_PATHS: "the number of paths", NO_COVERAGE: None}
    page = (
        _environment()
        .get_template("page.html")
        .render(
            version=__version__,
            title=title and printable(title),
            files=[printable(os.path.basename(s.graph.source or "graph")) for s in stages.values()],
            reference=graph.reference and printable(graph.reference.name),
            is_guess=graph.reference and graph.reference.is_guess,
            coverage=coverage.get(facts.support.tag, f"the {printable(facts.support.tag)} tag"),
            finding=next((x.finding for x in (*sections, *overview) if x.finding), None),
            warnings=[warning for section in sections for warning in section.warnings],
            sections=[*sections, *overview],
            sites_lead=not sections,
            figures=list(zip(labels, *figures, strict=False)),
            charts=plots,
            absent=absent,
            noun=noun,
            total=len(sites),
            kinds=sites.count_kinds(),
            listing=listing,
            located=bool(facts.loci),
            max_nodes=MAX_NODES,
        )
    )
    out.write(page.encode())
    return len(listing.rows)


def _scenery_and_overview(facts: SiteFacts, has_overview: bool) -> tuple[Scenery, list[Section]]:
    """The sites that stand out in the overview come first in the scenery."""
    if not has_overview or not facts.sites.graph.segment_count:
        return listed_scenery(facts, []), []
    if facts.loci is not None:
        scenery = listed_scenery(facts, leading := leading_rows(facts))
        return scenery, [reference_section(scenery, leading)]
    components = Components(facts)
    shown = components.closed_rows
    largest = shown[np.argsort(-facts.bases[shown])[:1]].tolist()
    return listed_scenery(facts, largest), [components_section(facts, components)]


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sbtool.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"commas": "{:,}".format, "bases": bases_text}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def _figures(sites: Sites) -> tuple[int, ...]:
    others = sum(sites.count_kinds(snarls_only=True).values())
    return (*graph_stats(sites.graph)[: len(_FIGURES)], len(sites) - others, others)


def _graph_charts(stages: dict[str, Sites]) -> tuple[list[_Chart], list[str]]:
    """The plots that these graphs can give, and what is missing from them."""
    made, absent, graph = [], [], next(iter(stages.values())).graph
    lengths = {label: stage.graph.lengths for label, stage in stages.items()}
    if curves := {label: values for label, values in lengths.items() if (values > 0).any()}:
        caption = "Segments at least this long hold x% of the bases."
        made.append(_Chart("Nx", caption, charts.nx(curves)))
    if unknown := np.count_nonzero(graph.lengths < 0):
        absent.append(f"Bases, N50 and Nx: {unknown:,} segments have no length.")
    if any((kmers := graph.kmers).spectrum):
        caption = "The peak at the left is made of sequencing errors."
        made.append(_Chart(f"{kmers.k or 'k'}-mer spectrum", caption, charts.spectrum(kmers)))
    return made, absent


def _add_site_charts(
    made: list[_Chart], absent: list[str], facts: SiteFacts, stages: dict[str, Sites], noun: str
) -> None:
    graph, total, heading = facts.sites.graph, len(facts.sites), noun.capitalize()

    def note_gap(known: int, title: str, reason: str) -> None:
        if known < total:
            absent.append(f"{title}: {total - known:,} of {total:,} {noun} {reason}.")

    series = {label: stage.measures.kinds for label, stage in stages.items()}
    caption = "A bubble has unbranched arms; a hairpin turns back."
    made.append(_Chart(f"{heading} by kind", caption, charts.kinds(series)))
    longest = facts.allele_lengths.longest
    if len(longest := longest[longest != UNKNOWN_LENGTH]):
        caption = "The longest allele between entrance and exit."
        made.append(_Chart(f"{heading} by length", caption, charts.lengths(longest, noun)))
    note_gap(
        len(longest),
        "Length",
        "have a cycle that no path takes, no route, or an unknown length or overlap",
    )
    if len(shares := facts.balances[facts.balances > 0]):
        caption = (
            "Among the paths that enter each site."
            if facts.support.tag == FROM_PATHS
            else "In reads, errors lie near 0% and heterozygotes near 50%."
        )
        made.append(_Chart("Allele balance", caption, charts.balance(shares, noun)))
    note_gap(
        len(shares), "Allele balance", "are hairpins or snarls, or lack coverage on two alleles"
    )
    if facts.loci is None and graph.reference:
        absent.append("Positions: a segment of the reference has no length.")
