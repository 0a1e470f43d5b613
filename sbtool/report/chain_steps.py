"""Goes along a chain: over links that do not branch, and over whole sites."""

from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

from sbtool.report.site_facts import SiteFacts


class Step(NamedTuple):
    vertex: int  # that it leads to
    row: int  # of the site that it crosses, or -1
    bases: int  # between the two vertices; negative where they overlap


def step_from(facts: SiteFacts, vertex: int, is_closed: Callable[[int], bool]) -> Step | None:
    """None at a dead end, and at a fork that is no closed site."""
    sites, graph = facts.sites, facts.sites.graph
    if (code := sites.opens.item(vertex)) >= 0 and is_closed(row := code >> 1):
        onward = sites.entrances.item(row) ^ 1 if code & 1 else sites.exits.item(row)
        return Step(onward, row, facts.spans.item(row))
    arcs = graph.adjacency
    if arcs.degrees.item(vertex) != 1:
        return None
    onward = arcs.children.item(arc := arcs.offsets.item(vertex))
    if arcs.degrees.item(onward ^ 1) != 1:
        return None
    return Step(onward, -1, -max(graph.arc_overlaps.item(arc), 0))


def steps_from(
    facts: SiteFacts, start: int, is_closed: Callable[[int], bool], barred: Container[int] = ()
) -> Iterator[Step]:
    """They stop short of a `barred` segment, of the start, and of turning round."""
    vertex = start
    while step := step_from(facts, vertex, is_closed):
        if (segment := step.vertex >> 1) in (start >> 1, vertex >> 1) or segment in barred:
            return
        yield step
        vertex = step.vertex
