"""Decides which detours go."""

from collections.abc import Callable
from enum import IntEnum, auto
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Floats, Mask, offsets_of
from sbtool.cleaning.collapse.comparing import Pairs, compare
from sbtool.cleaning.collapse.depths import between_copies, find_error_routes
from sbtool.cleaning.collapse.detours import BestRoutes
from sbtool.cleaning.neighbourhood import background_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.steps.reopened import reopened_detours
from sbtool.cleaning.work import Reason, Work


class Stay(IntEnum):
    """Why a superbubble stays. Where there are several reasons, the last listed is given."""

    NESTED = auto()
    SUPPORTED = auto()
    UNCOMPARED = auto()
    COPIES = auto()
    DIFFERENT = auto()
    PATH = auto()
    REFERENCE = auto()
    HAIRPIN = auto()


class Verdicts(NamedTuple):
    """Each detour has either a `Reason` to go or one to `Stay`, and 0 for the other."""

    reasons: Bytes
    stays: Bytes


def judge(work: Work, routes: BestRoutes, options: Options) -> Verdicts:
    """The first reason that fits a detour is given: error, rare, short, similar or other."""
    reasons, stays = np.zeros((2, len(routes.detours)), np.uint8)
    background = cache(partial(background_depths, work))
    if options.min_allele_length:
        pairs = Pairs.of(routes, np.arange(len(reasons)))
        reasons[is_short(pairs, options)] = Reason.SHORT_ROUTE
    if options.min_frequency:
        reasons[_is_rare(work, routes, options.min_frequency)] = Reason.RARE_ROUTE
    if options.mode == "all":
        reasons[reasons == 0] = Reason.OTHER_ROUTE
        return Verdicts(reasons, stays)

    reasons[error_detours(work, routes, background, options)] = Reason.ERROR_ROUTE
    rows = np.flatnonzero(reasons == 0)
    if options.mode == "errors-only":
        stays[rows] = Stay.SUPPORTED
    else:
        reopened = reopened_detours(work, routes, rows)
        repeats = between_copies(work, routes, background, rows) & ~reopened
        on_haplotypes = _on_haplotypes(work, routes)[rows]
        likeness = compare(work, Pairs.of(routes, rows), repeats, on_haplotypes, options, reopened)
        stays[rows[~likeness.similar]] = Stay.UNCOMPARED
        stays[rows[likeness.different]] = Stay.DIFFERENT
        stays[rows[likeness.different & repeats]] = Stay.COPIES
        reasons[rows[likeness.similar]] = Reason.SIMILAR_ROUTE
    return Verdicts(reasons, stays)


def error_detours(
    work: Work, routes: BestRoutes, background: Callable[[], Floats], options: Options
) -> Mask:
    """What a haplotype carries is no error, whatever the tags say: often they count the paths."""
    errors = find_error_routes(work, routes, background, options)
    return errors & ~_on_haplotypes(work, routes) if errors.any() else errors


def _on_haplotypes(work: Work, routes: BestRoutes) -> Mask:
    if not len(work.graph.paths):
        return np.zeros(len(routes.detours), bool)
    return work.haplotype_counts[routes.own_arcs] > 0


def is_short(pairs: Pairs, options: Options) -> Mask:
    return pairs.longer < options.min_allele_length


def _is_rare(work: Work, routes: BestRoutes, least: float) -> Mask:
    """Among the haplotypes that enter the outermost superbubble, so that nesting is no matter."""
    nesting, counts = routes.nesting, work.haplotype_counts.astype(np.int64)
    leaving = np.diff(offsets_of(counts)[work.graph.adjacency.offsets])
    entering = np.maximum(leaving[nesting.entrances], leaving[nesting.exits ^ 1])
    totals = entering[routes.outermost(~nesting.hairpins)[routes.detours["row"]]]
    rare: Mask = (totals > 0) & (counts[routes.own_arcs] / np.maximum(totals, 1) < least)
    return rare
