"""What read depth says of a detour: a read error, or another copy of a repeat."""

from collections.abc import Callable

import numpy as np

from sbtool._arrays import Floats, Indices, Mask
from sbtool.cleaning.collapse.detours import BestRoutes, Detours
from sbtool.cleaning.neighbourhood import (
    ANCHOR_LENGTH,
    ONE_READ_DEPTH,
    REPEAT_DEPTH,
    background_without,
    typical_depths,
)
from sbtool.cleaning.options import Options
from sbtool.cleaning.read_errors import ReadErrors
from sbtool.cleaning.work import Work

_COPY_DEPTH = 0.5  # halfway between no copy and one
_ONE_ERROR_BASES = 2  # the most that one sequencing error puts between a fork and its join


def find_error_routes(
    work: Work, routes: BestRoutes, background: Callable[[], Floats], options: Options
) -> Mask:
    """The detours that read errors explain, and those that lie inside one.

    Counts of paths are frequencies, so without read depths nothing is an error.
    """
    if not work.has_depths:
        return np.zeros(len(routes.detours), bool)
    model, ratio = ReadErrors.of(work, options), options.error_ratio
    detours = np.concatenate([routes.detours, routes.carriers])
    errors = _far_weaker(work, routes, detours, background, ratio)
    if model.rate is not None and ratio:
        # Where reads are thin, an error is no small share of them.
        errors |= _one_error_apart(detours)
        errors &= _within_error_depth(detours, model, ratio)
    own, carriers = np.split(errors, [len(routes.detours)])
    return own | _nested_in(routes, carriers)


def _supports(detours: Detours) -> tuple[Floats, Floats]:
    """The depth of each, and of its rival."""
    return detours["support"].astype(float), detours["rival_support"].astype(float)


def _far_weaker(
    work: Work, routes: BestRoutes, detours: Detours, background: Callable[[], Floats], ratio: float
) -> Mask:
    """Than both its rival and the single-copy sequence around it."""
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
    """Whether that many reads could share the error. A long detour is many errors in one read."""
    support, rival = _supports(detours)
    depths = support + rival
    slipped = _one_error_apart(detours) & (support < ratio * rival)
    depths[slipped] *= _slippage(detours[slipped])
    within: Mask = support <= model.error_depth(depths)
    within &= (detours["length"] < ANCHOR_LENGTH) | (support < ONE_READ_DEPTH)
    return within


def _nested_in(routes: BestRoutes, carriers: Mask) -> Mask:
    """Per detour: whether its superbubble lies on one of these carriers, at any depth."""
    carried = np.zeros(len(routes.nesting), bool)
    carried[routes.carried] = carriers
    nested: Mask = routes.outermost(carried)[routes.detours["row"]] >= 0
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
    single = single[detours["fork"] >> 1]
    deep: Mask = detours["support"] + detours["rival_support"] > REPEAT_DEPTH * single
    deep &= detours["support"] > _COPY_DEPTH * single
    return deep
