"""Repeats the steps of simplification until none changes anything."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Int32s, Int64s
from sbtool.cleaning.collapse.dropped import DroppedRoutes, dropped_routes
from sbtool.cleaning.collapse.judging import Stay
from sbtool.cleaning.collapse.losses import Losses
from sbtool.cleaning.collapse.marking import Collapse, collapse
from sbtool.cleaning.compaction import SegmentMap, rebuild
from sbtool.cleaning.inexact_overlaps import with_measured_overlaps
from sbtool.cleaning.options import Options
from sbtool.cleaning.steps.cross_links import find_cross_links
from sbtool.cleaning.steps.loops import unroll_loops
from sbtool.cleaning.steps.open_bubbles import find_open_bubbles
from sbtool.cleaning.steps.reopened import find_reopened, find_reopened_links
from sbtool.cleaning.steps.tips import find_fragments, find_tips
from sbtool.cleaning.work import Reason, Removal, Work, start_work
from sbtool.errors import InputError
from sbtool.gfa.reference import warn_of_guess
from sbtool.graph.flat import Graph
from sbtool.io.progress import progress

Finder = Callable[[Work, Options], tuple[Removal, int] | None]


class Step(NamedTuple):
    round: int
    mapping: SegmentMap
    dropped: DroppedRoutes | None  # on the graph before the step


class Fates(NamedTuple):
    """What became of each segment of some graph along the way."""

    placed: Int32s  # the final vertex that holds its forward strand, or -1
    starts: Int64s  # on that segment's forward strand
    lengths: Int64s  # its own
    reasons: Bytes
    rounds: Int32s  # in which it went, or 0


@dataclass(eq=False)
class History:
    work: Work
    steps: list[Step] = field(default_factory=list)
    rounds: int = 0
    removed: Counter[Reason] = field(default_factory=Counter)  # other than routes
    loops: int = 0
    compacted: bool = True
    collapsed: int = 0  # superbubbles
    thinned: int = 0  # those that lost some of their routes, and stayed
    stayed: Counter[Stay] = field(default_factory=Counter)
    losses: Losses | None = None  # None if they are not counted

    @property
    def dropped_route_count(self) -> int:
        """Of those that were recorded."""
        return sum(len(step.dropped.depths) for step in self.steps if step.dropped)

    def fates(self) -> list[Fates]:
        """Those of the graph before each step, and of the final graph."""
        lengths = self.work.graph.lengths
        zeros = np.zeros(len(lengths), np.int32)
        own = 2 * np.arange(len(lengths), dtype=np.int32)
        fates = [Fates(own, zeros.astype(np.int64), lengths, zeros.astype(np.uint8), zeros)]
        # From the last graph back, so that the work is in proportion to each graph's size.
        for step in reversed(self.steps):
            fates.append(_compose(step, fates[-1]))
        return fates[::-1]


def simplify(
    graph: Graph,
    options: Options,
    record_alleles: bool = False,
    threads: int = 1,
    count_losses: bool = False,
) -> History:
    history = History(start_work(graph, options.coverage_tag, options.ignore_paths, threads))
    warn_of_guess(history.work.source.graph.reference, graph.source)
    history.compacted, history.losses = options.compact, Losses() if count_losses else None
    if options.min_frequency:
        _require_haplotypes(history.work)
    history.work = with_measured_overlaps(history.work)
    cleaner = _Cleaner(history, options, record_alleles, threads)
    cleaner.merge()
    changed = True
    while changed:
        history.rounds += 1
        with progress(f"cleaning, round {history.rounds}"):
            changed = cleaner.run_round()
    return history


@dataclass(eq=False)
class _Cleaner:
    """Each step says whether it changed the graph, and ends by merging the unbranched runs."""

    history: History
    options: Options
    record_alleles: bool
    threads: int

    def run_round(self) -> bool:
        options = self.options
        changed = options.tips and self._remove(find_reopened, Reason.REOPENED)
        changed |= options.tips and self._remove(find_fragments, Reason.FRAGMENT)
        changed |= options.tips and self._remove(find_tips, Reason.TIP)
        changed |= self._collapse()
        # The later steps wait for the earlier: the longer the segments, the safer the judgement.
        return (
            changed
            or (options.cross_links and self._cut_links())
            or (options.loops and options.compact and self._unroll())
            # An inexact overlap may have waited for its segments to grow.
            or (self.history.work.has_depths and self.merge())
        )

    def merge(self) -> bool:
        return self._apply(self.history.work, None)

    def _remove(self, find: Finder, reason: Reason) -> bool:
        work = self.history.work
        if not (found := work.has_depths and find(work, self.options)):
            return False
        self.history.removed[reason] += found[1]
        return self._apply(work, found[0])

    def _cut_links(self) -> bool:
        finders = find_cross_links, find_reopened_links, find_open_bubbles
        return any(self._remove(find, Reason.CROSS_LINK) for find in finders)

    def _collapse(self) -> bool:
        history = self.history
        outcome = collapse(history.work, self.options, self.threads)
        counts = np.bincount(outcome.stays, minlength=max(Stay) + 1)
        history.stayed = Counter({why: int(counts[why]) for why in Stay if counts[why]})
        if not outcome.removal:
            return False
        history.collapsed += int(counts[0])
        history.thinned += outcome.count_thinned()
        dropped = self._note_dropped(outcome, outcome.removal)
        history.work, removal = outcome.work, outcome.removal
        del outcome  # its tables are large
        return self._apply(history.work, removal, dropped)

    def _note_dropped(self, outcome: Collapse, removal: Removal) -> DroppedRoutes | None:
        work, losses = self.history.work, self.history.losses
        if not losses and not self.record_alleles:
            return None
        facts = work, outcome.routes, outcome.dropped, outcome.find_errors()
        if losses:
            losses.add_collapse(*facts, removal)
        return dropped_routes(*facts) if self.record_alleles else None

    def _unroll(self) -> bool:
        work = self.history.work
        if not (found := work.has_depths and unroll_loops(work)):
            return False
        self.history.loops += found[1]
        return self._apply(found[0], None)

    def _apply(
        self, work: Work, removal: Removal | None, dropped: DroppedRoutes | None = None
    ) -> bool:
        history = self.history
        if not (rebuilt := rebuild(work, removal, self.options.compact)):
            return False
        own = history.work.graph.segment_count  # not the copies that unrolling adds
        history.work, mapping = rebuilt[0], SegmentMap._make(part[:own] for part in rebuilt[1])
        history.work = with_measured_overlaps(history.work)  # since other ends branch now
        history.steps.append(Step(history.rounds, mapping, dropped))
        return True


def _require_haplotypes(work: Work) -> None:
    pieces = work.source.pieces
    if np.count_nonzero(pieces.is_haplotype) <= len(pieces.of_reference):
        cause = "min-frequency counts haplotypes, and there is no such path besides the reference"
        raise InputError(cause, work.source.graph.source)


def _compose(step: Step, later: Fates) -> Fates:
    mapping = step.mapping
    lived = mapping.placed >= 0
    if not len(later.placed):
        rounds = np.full(len(lived), step.round, np.int32)
        return Fates(mapping.placed, mapping.starts, mapping.lengths, mapping.reasons, rounds)
    run = mapping.placed >> 1
    final = later.placed[run]
    from_end = later.lengths[run] - mapping.starts - mapping.lengths
    return Fates(
        placed=np.where(lived & (final >= 0), final ^ (mapping.placed & 1), np.int32(-1)),
        starts=later.starts[run] + np.where(final & 1, from_end, mapping.starts),
        lengths=mapping.lengths,
        reasons=np.where(lived, later.reasons[run], mapping.reasons),
        rounds=np.where(lived, later.rounds[run], np.int32(step.round)),
    )
