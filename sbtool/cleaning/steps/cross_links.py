"""Cross links: short, weak connections between places that both have a much stronger way on."""

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.cleaning.neighbourhood import ANCHOR_LENGTH, Neighbourhood, any_arc, over_arcs
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors, counts_reads
from sbtool.cleaning.read_support import ONE_READ, TWO_READS
from sbtool.cleaning.steps.loops import in_short_loop
from sbtool.cleaning.steps.tangled_errors import errors_of_arrays, weak_twins, whole_errors
from sbtool.cleaning.work import Reason, Removal, Work
from sbtool.graph.coverage import shared_overlap

# Of the ratio for a cross link, since a branch is judged at one end only.
_BRANCH_SHARE = 0.4


def find_cross_links(work: Work, options: Options) -> tuple[Removal, int] | None:
    around = Neighbourhood.of(work)
    errors, ratio = ReadErrors.of(work, options), options.cross_link_ratio
    short, limits = _candidates(around, errors, options), _limits(around, errors, ratio)
    cut = _weak_segments(around, short & (limits < around.background), limits)
    of_short_reads = errors.rate is not None and not errors.long_reads
    if of_short_reads and ratio and counts_reads(work) and not cut.any():
        shared = errors_of_arrays(around, errors, options)
        cut = _weak_segments(around, shared & short, limits) | whole_errors(around, errors, shared)
        cut = cut if cut.any() else short & weak_twins(around, errors, ratio)
    if cut.any():
        return around.removal(cut, Reason.CROSS_LINK), int(cut.sum())
    links = _weak_links(work, errors, ratio)
    if of_short_reads and not links.any():
        links = _faint_branches(work, errors, _BRANCH_SHARE * ratio)
    if links.any():
        return Removal(np.zeros(work.graph.segment_count, np.uint8), links), int(links.sum())
    return None


def _candidates(around: Neighbourhood, errors: ReadErrors, options: Options) -> Mask:
    """The segments that are short enough, or of few enough reads, to come of an error."""
    longest, ratio = options.max_cross_link_length, options.cross_link_ratio
    if errors.long_reads:
        return around.has_few_reads(errors, around.background, longest)
    short = around.is_short(errors.longest(longest))
    if errors.rate is not None:
        low_copies = around.is_short(errors.longest_low_copy(longest))
        low_copies &= ~short & (around.depths < ratio * around.background)
        short |= around.depths < ratio * around.deepest_copies(low_copies)
    if options.mode == "errors-only":
        short &= errors.are_few(around.depths, around.depths + around.background)
    return short


def _limits(around: Neighbourhood, errors: ReadErrors, ratio: float) -> Floats:
    """Per segment: the depth that is far above its own. For one long read, that of three is."""
    if not ratio:
        return np.full(len(around.depths), np.inf)
    limits = around.depths / ratio
    if errors.long_reads:
        np.minimum(limits, TWO_READS, out=limits, where=around.reads < ONE_READ)
    return limits


def _weak_segments(around: Neighbourhood, weak: Mask, limits: Floats) -> Mask:
    graph = around.graph
    if not weak.any():
        return weak
    arcs = graph.adjacency
    # An arc is outdone if its target has a much stronger parent. Errors also come in tangles,
    # so an arc to another weak segment may go as well.
    outdone = limits[arcs.parents >> 1] < around.strongest_parent[arcs.children]
    spare = (arcs.degrees > 0) & ~any_arc(arcs, ~outdone & ~weak[arcs.children >> 1])
    witnessed = any_arc(arcs, outdone)
    cut: Mask = weak & spare[::2] & spare[1::2] & (witnessed[::2] | witnessed[1::2])

    # What the cuts leave of a tangle goes with them, if all of it is weak.
    ends = graph.links.ends >> 1
    severed = cut[ends[:, 0]] | cut[ends[:, 1]]
    components = graph.links.take(np.flatnonzero(~severed)).components(graph.segment_count)
    debris = np.zeros(graph.segment_count, bool)
    debris[components[ends[severed]]] = True
    debris[components[~weak]] = False
    return cut | debris[components]


def _weak_links(work: Work, errors: ReadErrors, ratio: float) -> Mask:
    """Links whose own coverage is far below that of another link at each of their ends."""
    graph = work.graph
    if work.link_counts is None:
        return np.zeros(len(graph.links), bool)
    counts = work.link_counts[graph.arc_links >> 1]
    strongest = over_arcs(graph.adjacency, np.fmax, counts, np.nan)
    rivals = np.minimum(strongest[graph.links.ends[:, 0]], strongest[graph.links.ends[:, 1] ^ 1])
    weak = counts[work.link_arcs] < ratio * rivals
    if errors.long_reads:
        weak &= errors.are_few(counts[work.link_arcs], rivals)
    return _unused(work, weak)


def _faint_branches(work: Work, errors: ReadErrors, ratio: float) -> Mask:
    """Links from deep sequence into far fainter: a chimeric read's, or a rare molecule's.

    No sequence goes with them. A short repeat keeps the links of its copies, however many they are.
    """
    graph, depths = work.graph, work.coverage.depths
    arcs, long = graph.adjacency, graph.lengths >= ANCHOR_LENGTH
    sources, targets = arcs.parents >> 1, arcs.children >> 1
    strongest = over_arcs(arcs, np.fmax, depths[targets], np.nan)[arcs.parents]
    onward = np.minimum(depths[sources], strongest)
    long_way = any_arc(arcs, (long[sources] | long[targets]) & (depths[targets] == strongest))
    faint = depths[targets] < ratio * onward
    faint &= long_way[arcs.parents] | (depths[targets] <= errors.error_depth(onward))
    ways_on = np.full(len(arcs.degrees), -1, np.int32)
    is_strongest = depths[targets] == strongest
    ways_on[arcs.parents[is_strongest]] = arcs.children[is_strongest]
    # A tandem repeat is as deep as all its copies. Without it, its flanks would merge over too few.
    added = graph.lengths - shared_overlap(graph)
    faint[faint] = ~in_short_loop(added, ways_on, arcs.parents[faint], ANCHOR_LENGTH)
    mirrors = arcs.find(arcs.children ^ 1, arcs.parents ^ 1)
    return _unused(work, (faint | faint[mirrors])[work.link_arcs])


def _unused(work: Work, links: Mask) -> Mask:
    """Those of the links that no path crosses."""
    used = (work.traversal.counts > 0) | work.reference_arcs
    return links & ~used[work.link_arcs]
