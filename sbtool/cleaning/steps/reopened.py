"""What an earlier k dropped, and the reads brought back at this one.

Beside a single-copy contig, it adds nothing, however long and deep it is. Left to the other steps,
it would pass for a second copy, or have the settled sequence taken for the error.
"""

import numpy as np

from sbtool._arrays import Indices, Mask
from sbtool.cleaning.collapse.detours import BestRoutes
from sbtool.cleaning.neighbourhood import over_arcs, typical_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors
from sbtool.cleaning.work import Reason, Removal, Work
from sbtool.graph.adjacency import Adjacency
from sbtool.graph.coverage import read_coverage
from sbtool.graph.earlier_k import Earlier, earlier_flags, has


def find_reopened(work: Work, options: Options) -> tuple[Removal, int] | None:
    """The errors and the dead ends among it. Whole routes are left to collapsing, which phases."""
    if work.earlier is None:
        return None
    graph, depths = work.graph, work.coverage.depths
    errors = ReadErrors.of(work, options)
    unsettled = ~has(work.earlier, Earlier.SETTLED) & ~work.on_paths()
    dropped = unsettled & has(work.earlier, Earlier.DROPPED)
    # A scrap may fit two contigs that are nearly alike there.
    is_scrap = dropped & (graph.adjacency.linked_ends == 0) & (graph.lengths < 2 * errors.k)
    on_single = unsettled & has(work.earlier, Earlier.SINGLE)
    on_single &= is_scrap | ~has(work.earlier, Earlier.BEYOND)
    if not (dropped | on_single).any():
        return None
    gone = (dropped | on_single) & errors.are_few(depths, typical_depths(graph, depths))
    gone &= not errors.ratios_alone
    if options.mode != "errors-only":
        gone = _with_dead_ends(graph.adjacency, gone, on_single)
    removal = Removal(gone * np.uint8(Reason.REOPENED), gone[graph.links.ends >> 1].any(axis=1))
    return (removal, int(gone.sum())) if gone.any() else None


def _with_dead_ends(arcs: Adjacency, gone: Mask, among: Mask) -> Mask:
    """Those that are gone, and all that then lead nowhere on one side."""
    gone, own = gone.copy(), among[arcs.parents >> 1]
    sources, targets = arcs.parents[own], arcs.children[own]
    while True:
        alive = ~gone[sources >> 1] & ~gone[targets >> 1]
        sources, targets = sources[alive], targets[alive]
        leads_on = np.zeros((len(gone), 2), bool)
        leads_on.reshape(-1)[sources] = True
        dead = among & ~gone & ~(leads_on[:, 0] & leads_on[:, 1])
        if not dead.any():
            return gone
        gone |= dead


def find_reopened_links(work: Work, options: Options) -> tuple[Removal, int] | None:
    """The weaker ways out of the middle of a settled contig, that no other step took away.

    One as deep as the contig stays: it may be a copy of a repeat that the earlier k missed.
    """
    if options.mode == "errors-only" or (flags := earlier_flags(work.source.graph)) is None:
        return None
    source, graph, depths = work.source.graph, work.graph, work.coverage.depths
    at_ends = Earlier.BRANCH_AT_START, Earlier.BRANCH_AT_END
    branches = np.column_stack([has(flags, flag) for flag in at_ends]).ravel()
    rows = np.flatnonzero(work.link_origins >= 0)
    # Per link, the two vertices whose starts it joins: as they were read, and as they are.
    read = source.links.ends[work.link_origins[rows]] ^ [1, 0]
    now = graph.links.ends[rows] ^ [1, 0]
    # Merged into a long contig, a faint branch has the depth of that.
    own = np.fmin(depths[now >> 1], read_coverage(source).depths[read >> 1])
    strongest = over_arcs(graph.adjacency, np.fmax, depths[graph.adjacency.children >> 1], np.nan)
    forks = now[:, ::-1] ^ 1
    weaker = (own < options.tip_ratio * strongest[forks]) & (graph.adjacency.degrees[forks] > 1)
    cut = np.zeros(len(graph.links), bool)
    cut[rows] = (branches[read] & weaker).any(axis=1)
    cut &= ~(work.traversal.counts > 0)[work.link_arcs]
    removal = Removal(np.zeros(graph.segment_count, np.uint8), cut)
    return (removal, int(cut.sum())) if cut.any() else None


def reopened_detours(work: Work, routes: BestRoutes, rows: Indices) -> Mask:
    """Which of these fork from single-copy sequence, where the earlier k had left one way."""
    if work.earlier is None:
        return np.zeros(len(rows), bool)
    offsets, steps = routes.walks(routes.detours[rows])
    forks, own = steps[offsets[:-1]], steps[offsets[:-1] + 1]
    settled = has(work.earlier, Earlier.SETTLED)
    both_settled = settled[own >> 1] & settled[routes.onward[forks] >> 1]
    reopened: Mask = has(work.earlier, Earlier.SINGLE)[forks >> 1] & ~both_settled
    return reopened
