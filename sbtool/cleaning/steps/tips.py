"""Dead ends: tips that are weaker than their sibling, and the unlinked fragments of read errors."""

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.cleaning.low_copies import deepest_copy_depths
from sbtool.cleaning.neighbourhood import Neighbourhood, median_depths, other_strand
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors, counts_reads
from sbtool.cleaning.read_support import TWO_READS, reads_behind
from sbtool.cleaning.work import Reason, Removal, Work
from sbtool.graph.earlier_k import Earlier, has

# A way that leads on outranks a dead end of up to this many times its depth.
_LEADS_ON = 2
# One that leads far outranks even the deep end of an amplicon, which its primer makes differ.
_LEADS_FAR = 10
_MAX_LINKS_IN_A_TIP = 8


def find_tips(work: Work, options: Options) -> tuple[Removal, int] | None:
    """Each segment that a tip leads into keeps a better parent, so no new dead end appears."""
    around, errors = Neighbourhood.of(work), ReadErrors.of(work, options)
    linked = around.graph.adjacency.degrees.reshape(-1, 2) > 0
    dead_ends = linked[:, 0] != linked[:, 1]
    if not dead_ends.any():
        return None
    siblings = np.where(dead_ends, _best_sibling(around, around.depths), np.nan)
    weaker = around.depths < options.tip_ratio * siblings
    if errors.long_reads:
        tips = weaker & (siblings > TWO_READS)
        tips &= around.has_few_reads(errors, siblings, options.max_tip_length)
    else:
        allowed = np.ones(len(dead_ends), bool)
        if options.mode == "errors-only":
            beside = np.fmax(siblings, around.background)
            allowed = errors.are_few(around.depths, around.depths + beside)
        tips = (
            _short_read_tips(around, dead_ends & allowed, weaker & allowed, errors, options)
            & allowed
        )
    if not tips.any():
        return None
    return around.removal(tips, Reason.TIP), int(tips.sum())


def _short_read_tips(
    around: Neighbourhood, dead_ends: Mask, weaker: Mask, errors: ReadErrors, options: Options
) -> Mask:
    short = dead_ends & around.is_short(errors.longest(options.max_tip_length))
    tips = short & weaker
    if errors.rate is None or not options.tip_ratio:
        return tips
    long = weaker & around.is_short(errors.longest_low_copy(options.max_tip_length))
    tips |= around.depths < options.tip_ratio * around.deepest_copies(long & ~tips)
    return tips if tips.any() else _other_tips(around, short, errors, options)


def _other_tips(around: Neighbourhood, short: Mask, errors: ReadErrors, options: Options) -> Mask:
    """Those that branch, or are no weaker than their sibling, and yet add nothing of their own.

    Each candidate is judged beside the deepest other copy of its sequence.
    """
    depths, chosen = around.depths, options.max_tip_length
    outranked = short & _outranked(around, short)
    stems = _stems(around, errors.longest(chosen), _LEADS_FAR)
    long_stems = _stems(around, errors.longest_low_copy(chosen), _LEADS_ON)
    deepest_copies = around.deepest_copies(outranked | stems | long_stems)

    within_error_depth = depths <= errors.error_depth(deepest_copies)
    has_deeper_copy = depths < deepest_copies
    redundant = within_error_depth | has_deeper_copy
    # Plain dead ends go first: without them, a stem may be the only way on.
    plain_tips: Mask = outranked & redundant
    if plain_tips.any():
        return plain_tips
    from_one_error = around.is_short(2 * errors.k)
    far_weaker_than_copy = depths < options.error_ratio * deepest_copies
    branching_tips = stems & (redundant | from_one_error)
    long_tips: Mask = long_stems & far_weaker_than_copy
    return branching_tips | long_tips


def _best_sibling(around: Neighbourhood, values: Floats) -> Floats:
    """Per dead end: a value that some parent of each of its children reaches."""
    best_parent = other_strand(around.over_children(np.fmax, values.repeat(2), np.nan))
    siblings = around.over_children(np.minimum, best_parent, np.inf)
    best: Floats = np.minimum(siblings[::2], siblings[1::2])
    return best


def _outranked(around: Neighbourhood, short: Mask) -> Mask:
    """Ranks go by depth, then length, then name; so of equal dead ends, one stays."""
    graph = around.graph
    scores = np.nan_to_num(around.depths) * np.where(short, 1, _LEADS_ON)
    ranks = np.empty(graph.segment_count)
    ranks[np.lexsort((graph.name_keys, graph.lengths, scores))] = np.arange(len(ranks))
    return ranks < _best_sibling(around, ranks)


def _stems(around: Neighbourhood, longest: int, ratio: float) -> Mask:
    """Where every way on ends soon, beside a sibling that leads further and is deep enough."""
    arcs, depths = around.graph.adjacency, around.depths.repeat(2)
    added = np.where(around.is_short(longest), around.added_bases, np.inf).repeat(2)
    ahead = np.full(len(added), np.inf)  # per vertex: the bases on its longest way to a dead end
    for _ in range(_MAX_LINKS_IN_A_TIP):
        ahead = added + around.over_children(np.maximum, ahead, 0)
    ending = ahead <= longest
    lasting_child = around.over_children(np.fmax, np.where(ending, np.nan, depths), 0)
    # The parents of a vertex are the children of its other strand, flipped.
    sibling = other_strand(around.over_children(np.minimum, other_strand(lasting_child), np.inf))
    stems = ending & (other_strand(arcs.degrees) > 0) & (depths < ratio * sibling)
    found: Mask = stems[::2] | stems[1::2]
    return found


def find_fragments(work: Work, options: Options) -> tuple[Removal, int] | None:
    """In a de Bruijn graph: small, weak parts with no link to the rest, as read errors leave."""
    graph, depths = work.graph, work.coverage.depths
    errors = ReadErrors.of(work, options)
    if not errors.k or not graph.segment_count:
        return None
    found = (graph.adjacency.linked_ends == 0) & ~work.on_paths()
    # As one error makes, or one poor read that joined several.
    is_one_read = (graph.lengths <= errors.read_length) & (
        depths < work.source.graph.kmers.min_count
    )
    found &= (errors.k <= graph.lengths) & ((graph.lengths < 2 * errors.k) | is_one_read)
    if found.any():
        whole_graph = np.zeros(graph.segment_count, np.int32)
        typical = median_depths(graph, depths, whole_graph)
        found &= depths < options.error_ratio * typical
        if work.earlier is not None:  # what a smaller k kept has become short, but no error
            found &= ~has(work.earlier, Earlier.SETTLED) | errors.are_few(depths, depths)
        if errors.long_reads:
            found &= errors.are_few(reads_behind(work, np.arange(len(found)), len(found)), typical)
    if errors.rate is not None and counts_reads(work) and options.error_ratio:
        found |= _faint_components(work, errors, options, ~found)
    links = found[graph.links.ends[:, 0] >> 1]
    removal = Removal(found * np.uint8(Reason.FRAGMENT), links)
    return (removal, int(found.sum())) if found.any() else None


def _faint_components(work: Work, errors: ReadErrors, options: Options, among: Mask) -> Mask:
    """The segments of small components that are mostly copies of much deeper sequence."""
    graph, depths = work.graph, work.coverage.depths
    components = graph.links.components(graph.segment_count)
    kmers = np.maximum(graph.lengths - errors.k + 1, 1)

    def kmers_in_component(weights: Mask | Floats) -> Floats:
        return np.bincount(components, kmers * weights)[components].astype(float)

    sizes = kmers_in_component(among)
    small = among & (sizes <= errors.longest_low_copy(options.max_tip_length))
    small &= kmers_in_component(work.on_paths()) == 0
    deepest_copies = deepest_copy_depths(graph, depths, small)
    within_error_depth = (depths <= errors.error_depth(deepest_copies)) & (depths < deepest_copies)
    if options.mode == "errors-only":
        small &= kmers_in_component(~errors.are_few(depths, deepest_copies)) == 0
    is_copy = within_error_depth | (depths < options.error_ratio * deepest_copies)
    # By reads: the errors of a deep amplicon have more k-mers than it has.
    reads = np.nan_to_num(depths) * among
    return small & (2 * kmers_in_component(is_copy * reads) > kmers_in_component(reads))
