"""Leads paths over what a collapse keeps.

A path changes only by whole excursions: where it leaves a best route and uses something that goes,
it takes that route instead, from the fork to the join. An excursion that is one of the detours has
been judged. Any other strings parts of several together, or is cut short by the path's end, and is
judged here by the same limits. If it fails them, what it uses has to stay.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, Mask, offsets_of, sum_pieces
from sbtool._threads import ordered_map
from sbtool.cleaning.collapse import _following
from sbtool.cleaning.collapse.comparing import Pairs, compare
from sbtool.cleaning.collapse.detours import BestRoutes, Walks, lengths_between
from sbtool.cleaning.collapse.judging import Verdicts, is_short
from sbtool.cleaning.options import Options
from sbtool.cleaning.pieces import REROUTES, Rerouted, Reroutes, ends_of
from sbtool.cleaning.work import Reason, Work
from sbtool.graph.paths import PathBatch, Paths, PathWriter
from sbtool.graph.walks import walk_lengths

Excursions = NDArray[Any]  # records with the fields of `Excursion` in _following.pyx

_MAX_THREADS = 2  # each holds several times its batch


class Attempt(NamedTuple):
    """What must be kept besides. Only if that is nothing do the rerouted paths count."""

    needed_arcs: Mask
    needed_vertices: Int32s
    rerouted: Rerouted | None  # None if no path changes


class _Led(NamedTuple):
    """One batch."""

    paths: Paths
    edits: Reroutes
    needed: Walks


@dataclass(frozen=True, eq=False)
class Rerouter:
    work: Work
    routes: BestRoutes
    verdicts: Verdicts
    options: Options
    threads: int

    def attempt(self, kept: _following.Marker) -> Attempt:
        """One pass over the paths. No need is met during it, so that their order has no say."""
        graph = self.work.graph
        arcs, vertices = np.zeros(len(kept.arcs), bool), np.zeros(len(kept.walked), bool)
        if not graph.paths.step_count or not self.verdicts.reasons.any():
            return Attempt(arcs, np.zeros(0, np.int32), None)
        kept_vertices = (kept.walked[::2] | kept.walked[1::2]).repeat(2)
        shape = graph.adjacency.offsets, graph.adjacency.children, self.routes.onward
        flags = [x.view(np.uint8) for x in (self.routes.on_route, kept_vertices, kept.arcs)]
        levels = int(self.routes.nesting.depths.max()) + 1

        def lead(batch: PathBatch) -> _Led:
            finder = _following.ExcursionFinder(*shape, *flags)
            return self._lead(batch, finder.find(batch.paths.offsets, batch.paths.steps, levels))

        writer, edits, ends = PathWriter(), [], []
        for led in ordered_map(lead, graph.paths.batches(), min(self.threads, _MAX_THREADS)):
            writer.add(led.paths)
            edits.append(led.edits)
            ends.append(ends_of(led.paths))
            vertices[led.needed.steps] = True
            needed_arcs = self._arcs_of(led.needed)
            arcs[needed_arcs[needed_arcs >= 0]] = True
        rerouted = Rerouted(writer.finish(), np.concatenate(ends), np.concatenate(edits))
        return Attempt(arcs, np.flatnonzero(vertices).astype(np.int32), rerouted)

    def _lead(self, batch: PathBatch, found: Excursions) -> _Led:
        paths, pieces = batch.paths, self.work.source.pieces
        expendable = ~pieces.is_haplotype[batch.rows]
        unjudged = found.compress(found["is_detour"] == 0)
        refused = unjudged.compress(self._refused(batch, unjudged))
        # A piece that nothing is kept for, and that cannot be led, is dropped as a whole.
        dropped = np.zeros(len(paths), bool)
        dropped[refused["path"]] = True
        dropped |= pieces.is_allele[batch.rows] & (_counts(paths, found) > 0)
        dropped &= expendable
        if dropped.any():
            found = _emptying(paths, found, dropped)

        offsets, steps = _following.replace_excursions(
            self.routes.onward, paths.offsets, paths.steps, found.view(np.uint8)
        )
        needed = _walks_of(paths, refused[~expendable[refused["path"]]])
        return _Led(replace(paths, offsets=offsets, steps=steps), self._edits(paths, found), needed)

    def _refused(self, batch: PathBatch, found: Excursions) -> Mask:
        """Which excursions a path may not lose."""
        pieces, owners, bounds = self.work.source.pieces, found["path"], batch.paths.offsets
        at_start, at_end = found["start"] == bounds[owners], found["stop"] == bounds[owners + 1]
        gap_before, gap_after, is_contig = (
            flags[batch.rows][owners]
            for flags in (pieces.gap_before, pieces.gap_after, pieces.is_contig)
        )
        whole = at_start & at_end  # nothing of the piece itself would be left
        at_gap = (at_start & gap_before) | (at_end & gap_after)
        # A piece of a longer contig is better replaced than lost.
        replaceable = at_gap & (found["fork"] >= 0) & (found["join"] >= 0)
        refused: Mask = np.where(is_contig, whole & ~replaceable, whole | at_gap)
        if self.options.mode != "all":
            rows = np.flatnonzero(~refused & ~(is_contig & (at_start | at_end)))
            refused[rows] = ~self._within_limits(batch.paths, found[rows], is_contig[rows])
        return refused

    def _within_limits(self, paths: Paths, found: Excursions, is_contig: Mask) -> Mask:
        if not len(found):
            return np.zeros(0, bool)
        walks = _walks_of(paths, found)
        allowed = self._crosses(walks, Reason.RARE_ROUTE)
        if is_contig.any():  # what a haplotype carries is no error
            allowed |= is_contig & self._crosses(walks, Reason.ERROR_ROUTE)

        loose = (found["fork"] | found["join"]) < 0
        similar_under = self.options.max_edits if self.options.mode == "default" else 0
        lost = self._trimmed_bases(paths, found[loose])
        allowed[loose] |= lost < max(similar_under, self.options.min_allele_length)

        rows = np.flatnonzero(~loose & ~allowed)
        pairs = self._beside_rivals(paths, found[rows])
        allowed[rows] = is_short(pairs, self.options)
        if self.options.mode == "default":
            repeats, on_haplotypes = np.zeros(len(rows), bool), ~is_contig[rows]
            allowed[rows] |= compare(self.work, pairs, repeats, on_haplotypes, self.options).similar
        return allowed

    def _crosses(self, walks: Walks, reason: Reason) -> Mask:
        """Whether each walk takes the own arc of a detour that goes for this reason."""
        chosen = self.verdicts.reasons == reason
        if not chosen.any():
            return np.zeros(len(walks.offsets) - 1, bool)
        arcs, detours = self.work.graph.adjacency, self.routes.detours[chosen]
        condemned = np.zeros(len(arcs.children) + 1, bool)  # the last is for no arc
        condemned[self.routes.own_arcs[chosen]] = True
        condemned[arcs.find(detours["target"] ^ 1, detours["source"] ^ 1)] = True
        return sum_pieces(condemned[self._arcs_of(walks)], walks.offsets) > 0

    def _arcs_of(self, walks: Walks) -> Int32s:
        """Per step: the arc to the next, or -1 at the end of a walk."""
        arcs = self.work.graph.adjacency.find(walks.steps, np.roll(walks.steps, -1))
        arcs[walks.offsets[1:] - 1] = -1
        return arcs

    def _beside_rivals(self, paths: Paths, found: Excursions) -> Pairs:
        def walks(rows: NDArray[Any] | slice) -> tuple[Walks, Walks]:
            return _walks_of(paths, found[rows]), self.routes.rival_walks(found[rows])

        own, rival = (lengths_between(self.work.graph, side) for side in walks(slice(None)))
        return Pairs(own, rival, walks)

    def _trimmed_bases(self, paths: Paths, loose: Excursions) -> Floats:
        """What a path loses with an excursion that lacks its fork or its join; NaN if unknown."""
        graph, walks = self.work.graph, _walks_of(paths, loose)
        anchors = np.maximum(loose["fork"], loose["join"])
        lengths = walk_lengths(graph, *walks)
        staying = np.where(anchors >= 0, graph.lengths[anchors >> 1], 0)
        return np.where(lengths < 0, np.nan, lengths - staying)

    def _edits(self, paths: Paths, found: Excursions) -> Reroutes:
        edits = np.zeros(len(paths), REROUTES)
        edits["reroutes"] = _counts(paths, found)
        loose = found.compress((found["fork"] | found["join"]) < 0)
        lost, at_start = np.nan_to_num(self._trimmed_bases(paths, loose)), loose["fork"] < 0
        edits["cut_from_start"][loose["path"][at_start]] = lost[at_start]
        edits["cut_from_end"][loose["path"][~at_start]] = lost[~at_start]
        return edits


def _counts(paths: Paths, found: Excursions) -> Int64s:
    return np.diff(np.searchsorted(found["path"], np.arange(len(paths) + 1, dtype=np.int32)))


def _walks_of(paths: Paths, found: Excursions) -> Walks:
    """The steps of each excursion, between its fork and its join if it has them."""
    has_fork, has_join = found["fork"] >= 0, found["join"] >= 0
    starts = found["start"] - has_fork
    sizes = found["stop"] + has_join - starts
    offsets = offsets_of(sizes)
    places = np.arange(offsets[-1]) + (starts - offsets[:-1]).repeat(sizes)
    steps = paths.steps.take(places, mode="clip")
    # A fork or a join may lie just beyond the path's end.
    steps[offsets[:-1][has_fork]] = found["fork"][has_fork]
    steps[offsets[1:][has_join] - 1] = found["join"][has_join]
    return Walks(offsets, steps)


def _emptying(paths: Paths, found: Excursions, dropped: Mask) -> Excursions:
    """With one excursion for each dropped path, which takes all its steps and gives none."""
    rows = np.flatnonzero(dropped)
    whole = np.full(len(rows), -1, _following.EXCURSION)
    whole["path"], whole["start"], whole["stop"] = (
        rows,
        paths.offsets[rows],
        paths.offsets[rows + 1],
    )
    every = np.concatenate([found[~dropped[found["path"]]], whole])
    return every[np.argsort(every["path"], kind="stable")]
