"""What read depth says of a detour: a read error, or another copy of a repeat."""

from collections.abc import Callable

import numpy as np

from sbtool._arrays import Floats, Indices, Mask
from sbtool.cleaning.collapse.detours import BestRoutes, Detours
from sbtool.cleaning.neighbourhood import (
    ANCHOR_LENGTH,
    REPEAT_DEPTH,
    background_without,
    median_depths,
    typical_depths,
)
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors
from sbtool.cleaning.read_support import ONE_READ, TWO_READS, has_long_reads, reads_behind
from sbtool.cleaning.work import Work

_COPY_DEPTH = 0.5  # halfway between no copy and one
_ONE_ERROR_BASES = 2  # the most that one sequencing error puts between a fork and its join


def find_error_routes(
    work: Work, routes: BestRoutes, background: Callable[[], Floats], options: Options
) -> Mask:
    """The detours that read errors explain, and those that lie inside one.

    Counts of paths are frequencies, so without read depths nothing is an error.
    """
    if not work.has_depths or not options.error_ratio or not len(routes.detours):
        return np.zeros(len(routes.detours), bool)
    model, ratio, detours = ReadErrors.of(work, options), options.error_ratio, routes.detours
    errors = _far_weaker(work, routes, background, ratio)
    reads = _reads_behind(work, routes, model)
    support, rival = _supports(detours)
    # Where reads are thin, an error is no small share of them.
    if model.long_reads:
        errors |= (reads < ONE_READ) & (rival > TWO_READS)
        possible = model.are_few(reads, np.maximum(support, 0) + rival)
    else:
        errors |= _one_error_apart(detours) & (model.rate is not None)
        errors &= _within_error_depth(detours, model, ratio)
        possible = ~np.isnan(reads)
    errors &= possible
    if not model.ratios_alone:
        # A long detour is many errors, which no two reads share.
        in_one_read = (reads < ONE_READ) & (model.long_reads or not _is_relative(work))
        errors &= in_one_read | ~(detours["length"] >= ANCHOR_LENGTH)
    return errors | (possible & _nested_in(routes, errors))


def _reads_behind(work: Work, routes: BestRoutes, model: ReadErrors) -> Floats:
    """Of the segments that each is the best route through, so not of those that it shares."""
    reads = reads_behind(work, routes.owners, len(routes.detours))
    links = np.flatnonzero(reads == 0)
    ends = np.stack([routes.detours[end][links] >> 1 for end in ("source", "target")])
    if not model.long_reads:
        is_known = ~np.isnan(work.coverage.depths[ends]).any(axis=0)
        reads[links] = np.where(is_known, routes.detours["support"][links], np.nan)
    elif work.link_counts is None:
        reads[links] = np.nan  # what long reads' depths leave over for a link is mostly noise
    else:
        reads[links] = work.link_counts[work.graph.arc_links[routes.own_arcs[links]] >> 1]
    return reads


def _is_relative(work: Work) -> bool:
    """Whether depths are in copies of the genome, as Unicycler's are, and count no reads."""
    whole_graph = np.zeros(work.graph.segment_count, np.int32)
    return bool(median_depths(work.graph, work.coverage.depths, whole_graph)[0] < ONE_READ)


def _supports(detours: Detours) -> tuple[Floats, Floats]:
    """The depth of each, and of its rival."""
    return detours["support"].astype(float), detours["rival_support"].astype(float)


def _far_weaker(
    work: Work, routes: BestRoutes, background: Callable[[], Floats], ratio: float
) -> Mask:
    """Than both its rival and the single-copy sequence around it."""
    detours = routes.detours
    support, rival = _supports(detours)
    weaker: Mask = (support >= 0) & (support < ratio * rival)
    if weaker.any():
        # In a repeat, one copy's own sequence is far weaker than the others' together.
        arms = _weak_arms(work, routes, ratio)
        single = background_without(work, arms) if arms.any() else background()
        weaker &= support < ratio * single[detours["fork"] >> 1]
    return weaker


def _one_error_apart(detours: Detours) -> Mask:
    """Whether one sequencing error turns the rival into it, and its depth is known."""
    short: Mask = np.maximum(detours["length"], detours["rival_length"]) <= _ONE_ERROR_BASES
    short &= detours["support"] >= 0
    return short


def _within_error_depth(detours: Detours, model: ReadErrors, ratio: float) -> Mask:
    """Whether that many reads could share the error."""
    support, rival = _supports(detours)
    depths = support + rival
    slipped = _one_error_apart(detours) & (support < ratio * rival)
    depths[slipped] *= _slippage(detours[slipped])
    return model.are_few(support, depths)


def _nested_in(routes: BestRoutes, chosen: Mask) -> Mask:
    """Per detour: whether its superbubble lies on one of the chosen detours, at any depth."""
    on_chosen = np.append(chosen, False)[routes.owners[routes.nesting.entrances >> 1]]
    nested: Mask = routes.outermost(on_chosen)[routes.detours["row"]] >= 0
    return nested


def _slippage(detours: Detours) -> Floats:
    """How much likelier than a wrong base each is: long runs of one base are often miscounted.

    A run makes the fork and the join overlap by its length, on the route that has less of it.
    """
    own, rival = detours["length"], detours["rival_length"]
    return np.where(np.abs(own - rival) == 1, np.maximum(-np.minimum(own, rival), 1) ** 2, 1)


def _weak_arms(work: Work, routes: BestRoutes, ratio: float) -> Mask:
    """The long, weak segments that are under judgement themselves, and so are no background.

    Not those between two short repeats: there, another molecule may pass through.
    """
    nesting, graph, depths = routes.nesting, work.graph, work.coverage.depths
    arms: Mask = (nesting.owners >= 0) & (graph.lengths >= ANCHOR_LENGTH)
    rows = nesting.owners[arms]
    ends = np.stack([nesting.entrances[rows] ^ 1, nesting.exits[rows]])
    shared = (graph.adjacency.degrees[ends] > 1) & (graph.lengths[ends >> 1] < ANCHOR_LENGTH)
    arms[arms] = ~shared.all(axis=0) & (depths[arms] < ratio * depths[ends >> 1].max(axis=0))
    return arms


def between_copies(
    work: Work, routes: BestRoutes, background: Callable[[], Floats], rows: Indices
) -> Mask:
    """Whether both routes are as deep as the sequence around them, so that the genome has both."""
    if not work.has_depths or not len(rows):
        return np.zeros(len(rows), bool)
    # A long arm has the depth of one haplotype, and must not pass for that of the genome.
    outside = np.where(routes.nesting.owners < 0, work.coverage.depths, np.nan)
    detours = routes.detours[rows]
    single = np.fmax(background(), typical_depths(work.graph, outside))
    if has_long_reads(work):
        single = np.fmax(single, _with_both_haplotypes(work, routes, outside))
    single = single[detours["fork"] >> 1]
    deep: Mask = detours["support"] + detours["rival_support"] > REPEAT_DEPTH * single
    deep &= detours["support"] > _COPY_DEPTH * single
    return deep


def _with_both_haplotypes(work: Work, routes: BestRoutes, outside: Floats) -> Floats:
    """Per segment: the typical depth, where a superbubble counts with that of both its routes.

    Long reads keep haplotypes apart in tangles too, so much of what is outside has only one.
    """
    nesting, tops = routes.nesting, routes.nesting.outermost_rows()
    together = np.full(len(nesting) + 1, np.nan)
    support, rival = _supports(routes.detours)
    known = (support >= 0) & (rival >= 0)
    np.fmax.at(together, tops[routes.detours["row"][known]], (support + rival)[known])
    inside = together[np.append(tops, -1)[nesting.owners]]
    return typical_depths(work.graph, np.where(nesting.owners < 0, outside, inside))
