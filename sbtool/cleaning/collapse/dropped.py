"""Notes the alleles that a collapse drops, while their sequence is still at hand."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Int64s, Mask, Spans
from sbtool.cleaning.collapse.detours import BestRoutes, Detours, Walks, spell_between, step_starts
from sbtool.cleaning.collapse.judging import error_detours
from sbtool.cleaning.collapse.marking import Collapse
from sbtool.cleaning.neighbourhood import background_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.work import Work
from sbtool.errors import counted, warn
from sbtool.graph.flat import Graph

# An allele repeats all that is nested in it, so deep nesting would take quadratic space.
_MAX_TIMES_THE_GRAPH, _BASES_ALWAYS_ALLOWED = 10, 1 << 25


class DroppedRoutes(NamedTuple):
    """Per allele: its own walk and the one that was kept, both from the fork to the join."""

    own: Walks
    own_starts: Int64s  # per step: where it begins, counted from the end of the fork
    kept: Walks
    kept_starts: Int64s
    before: Int64s  # bases of the fork that each sequence starts with
    after: Int64s  # and of the join that it ends with
    sequences: Spans
    kept_sequences: Spans
    depths: Floats
    kept_depths: Floats
    errors: Mask


def dropped_alleles(work: Work, outcome: Collapse, options: Options) -> DroppedRoutes:
    graph, routes, removal = work.graph, outcome.routes, outcome.removal
    assert removal is not None
    detours = routes.detours[outcome.dropped]
    # An allele within a route that went as a whole is told against the route that replaced it.
    gone = np.zeros(len(routes.nesting), bool)
    gone[routes.carried] = removal.reasons[routes.nesting.entrances[routes.carried] >> 1] > 0
    outermost = routes.outermost(gone)[detours["row"]]
    carriers = routes.carriers[np.searchsorted(routes.carried, outermost[outermost >= 0])]
    for field in ("row", "fork", "join", "rival_support", "rival_length"):
        detours[field][outermost >= 0] = carriers[field]
    detours["length"][outermost >= 0] += carriers["length"]
    affordable = _affordable(routes, detours)
    detours = detours[affordable]

    own, kept = routes.walks(detours), routes.rival_walks(detours)
    own_starts, kept_starts = step_starts(graph, own), step_starts(graph, kept)
    own_length = own_starts[own.offsets[1:] - 1]
    # Enough to cover what overlaps hide, and one base more to pad an indel.
    flanks = 1 + np.maximum(-np.minimum(own_length, kept_starts[kept.offsets[1:] - 1]), 0)
    depths, kept_depths = (detours[field].astype(float) for field in ("support", "rival_support"))
    errors = error_detours(work, routes, lambda: background_depths(work), options)
    return DroppedRoutes(
        own=own,
        own_starts=own_starts,
        kept=kept,
        kept_starts=kept_starts,
        before=np.minimum(flanks, graph.lengths[detours["fork"] >> 1]),
        after=np.minimum(flanks, graph.lengths[detours["join"] >> 1]),
        sequences=spell_between(graph, own, flanks),
        kept_sequences=spell_between(graph, kept, flanks),
        depths=np.where(depths < 0, np.nan, depths),
        kept_depths=np.where(kept_depths < 0, np.nan, kept_depths),
        errors=errors[outcome.dropped][affordable],
    )


def max_bases(graph: Graph) -> int:
    """How much alleles may spell together."""
    return max(_MAX_TIMES_THE_GRAPH * int(graph.lengths.sum()), _BASES_ALWAYS_ALLOWED)


def _affordable(routes: BestRoutes, detours: Detours) -> Mask:
    """All the detours, or if they spell too much, the shorter ones."""
    nesting = routes.nesting
    sizes = np.abs(detours["length"]) + np.abs(detours["rival_length"])
    unknown = np.isnan(sizes)
    sizes[unknown] = (nesting.lasts - nesting.firsts)[detours["row"][unknown]]
    most = max_bases(nesting.graph)
    if sizes.sum() <= most:
        return np.ones(len(sizes), bool)
    ascending = np.sort(sizes)
    affordable: Mask = sizes < ascending[np.searchsorted(np.cumsum(ascending), most, "right")]
    warn(
        f"the VCF lacks the {counted(int((~affordable).sum()), 'longest allele')}, which would "
        "repeat deeply nested sequence over and over; the ledger lists their segments",
        nesting.graph.source,
    )
    return affordable
