"""Decides which detours go."""

from collections.abc import Callable
from enum import IntEnum, auto
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Floats, Indices, Mask, offsets_of, sum_pieces
from sbtool.cleaning.collapse.depths import between_copies, find_error_routes
from sbtool.cleaning.collapse.detours import BestRoutes, Walks, spell_between
from sbtool.cleaning.neighbourhood import background_depths
from sbtool.cleaning.options import Options
from sbtool.cleaning.work import Reason, Work
from sbtool.graph.flat import Graph
from sbtool.io.spill import release_pages

_BASES_PER_BATCH = 1 << 23


class Stay(IntEnum):
    """Why a superbubble stays. Where there are several reasons, the last listed is given."""

    NESTED = auto()
    SUPPORTED = auto()
    UNCOMPARED = auto()
    DIFFERENT = auto()
    PATH = auto()
    REFERENCE = auto()
    HAIRPIN = auto()


class Verdicts(NamedTuple):
    """Each detour has either a `Reason` to go or one to `Stay`, and 0 for the other."""

    reasons: Bytes
    stays: Bytes


class Pairs(NamedTuple):
    """Routes, each beside the stretch of the best route that it avoids."""

    lengths: Floats  # between fork and join; below 0 where those overlap, NaN if unknown
    rival_lengths: Floats
    walks: Callable[[Indices], tuple[Walks, Walks]]  # of some of the routes, and of their rivals

    @property
    def flanks(self) -> Floats:
        """How much of the fork and of the join is needed to show what overlaps hide."""
        return np.maximum(-np.minimum(self.lengths, self.rival_lengths), 0)

    @property
    def longer(self) -> Floats:
        """The bases in which the two may differ."""
        return np.maximum(self.lengths, self.rival_lengths) + self.flanks


def judge(work: Work, routes: BestRoutes, options: Options) -> Verdicts:
    """The first reason that fits a detour is given: error, rare, short, similar or other."""
    reasons, stays = np.zeros((2, len(routes.detours)), np.uint8)
    background = cache(partial(background_depths, work))
    if options.min_allele_length:
        reasons[is_short(_pairs(routes, np.arange(len(reasons))), options)] = Reason.SHORT_ROUTE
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
        repeats = between_copies(work, routes, background, rows)
        stays[rows] = compare(work.graph, _pairs(routes, rows), repeats, options)
        reasons[rows[stays[rows] == 0]] = Reason.SIMILAR_ROUTE
    return Verdicts(reasons, stays)


def error_detours(
    work: Work, routes: BestRoutes, background: Callable[[], Floats], options: Options
) -> Mask:
    """What a haplotype carries is no error, whatever the tags say: often they count the paths."""
    errors = find_error_routes(work, routes, background, options)
    if errors.any() and len(work.graph.paths):
        errors &= work.haplotype_counts[routes.own_arcs] == 0
    return errors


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


def _pairs(routes: BestRoutes, rows: Indices) -> Pairs:
    def walks(some: Indices) -> tuple[Walks, Walks]:
        detours = routes.detours[rows[some]]
        return routes.walks(detours), routes.rival_walks(detours)

    return Pairs(routes.detours["length"][rows], routes.detours["rival_length"][rows], walks)


def compare(graph: Graph, pairs: Pairs, repeats: Mask, options: Options) -> Bytes:
    """Per pair: 0 if the two are similar, else why the route would `Stay`."""
    own, rival, flanks = pairs.lengths, pairs.rival_lengths, pairs.flanks
    limits = np.ceil(np.maximum(options.max_edits, options.max_divergence * own))
    limits[repeats] = min(options.max_repeat_edits, options.max_edits)
    # The lengths alone bound the edits from both sides, which settles nearly every case.
    stays = np.full(len(own), Stay.UNCOMPARED, np.uint8)
    stays[np.abs(own - rival) >= limits] = Stay.DIFFERENT
    stays[pairs.longer < limits] = 0
    unsettled = np.flatnonzero((stays == Stay.UNCOMPARED) & ~np.isnan(own + rival))
    sizes = np.cumsum(np.abs(own[unsettled]) + 2 * flanks[unsettled]) // _BASES_PER_BATCH
    for batch in np.split(unsettled, np.flatnonzero(np.diff(sizes)) + 1):
        if len(batch):
            stays[batch] = _align(graph, pairs.walks(batch), flanks[batch], limits[batch])
            release_pages()
    return stays


def _align(graph: Graph, sides: tuple[Walks, Walks], flanks: Floats, limits: Floats) -> Bytes:
    spelled, complete = [], np.ones(len(flanks), bool)
    for walks in sides:
        spelled.append(spell_between(graph, walks, flanks.astype(np.int64)))
        missing = ~graph.has_sequence[walks.steps >> 1]
        for ends in (walks.offsets[:-1], walks.offsets[1:] - 1):
            missing[ends] &= flanks > 0
        complete &= sum_pieces(missing, walks.offsets) == 0
    stays = np.full(len(flanks), Stay.UNCOMPARED, np.uint8)
    within = cache(_within)  # many haplotypes take the same route
    for row in np.flatnonzero(complete).tolist():
        own, rival = spelled[0][row].upper(), spelled[1][row].upper()
        most = int(min(limits[row] - 1, len(own) + len(rival)))
        stays[row] = 0 if within(own, rival, most) else Stay.DIFFERENT
    return stays


def _within(a: bytes, b: bytes, edits: int) -> bool:
    import edlib

    # edlib's time grows with the band, so long and nearly equal routes try narrow ones first.
    bands = [band for band in (1 << 8, 1 << 11, 1 << 14) if 4 * band < edits]
    return any(0 <= edlib.align(a, b, k=band)["editDistance"] <= edits for band in (*bands, edits))
