"""One genome aligned to another: which base stands for which, and what differs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Spans, ranges
from sbtool.genomes.blocks import one_to_one
from sbtool.genomes.chains import Chains, find_chains
from sbtool.genomes.differences import block_changes, is_large, query_starts
from sbtool.genomes.junctions import INVERSION, UNKNOWN_INSERTION, find_junctions
from sbtool.genomes.places import Intervals, as_one, on_contigs
from sbtool.variants.normalizing import normalized
from sbtool.variants.table import Change, Variants

NOWHERE = -1
_MAX_UNMATCHED = 250  # bases between two matches that still count as shared


class Ungapped(NamedTuple):
    """Stretches of the target that align without a gap."""

    starts: Int64s
    stops: Int64s
    firsts: Int64s  # the place on the query of each one's first base
    steps: Int64s  # 1, or -1 on the query's other strand

    def sources_of(self, places: Int64s) -> Int64s:
        """Their places on the query, or NOWHERE."""
        sources = np.full(len(places), NOWHERE)
        is_held = Intervals(self.starts, self.stops).hold(places, places + 1)
        rows = np.searchsorted(self.starts, places[is_held], "right") - 1
        sources[is_held] = self.firsts[rows] + self.steps[rows] * (
            places[is_held] - self.starts[rows]
        )
        return sources

    def all_sources(self, size: int) -> Int64s:
        """`sources_of` every place."""
        sources, sizes = np.full(size, NOWHERE), self.stops - self.starts
        sources[Intervals(self.starts, self.stops).mask(size)] = np.abs(
            ranges(self.firsts * self.steps, sizes)
        )
        return sources


@dataclass(frozen=True, eq=False)
class GenomeAlignment:
    """Places of the query are on its forward strand."""

    blocks: Intervals  # of the target; some touch
    runs: Ungapped
    sources: Int64s  # per place of the target: that of the query, or NOWHERE
    changes: Variants  # in order; the info says whether one is a guess
    shared: Intervals  # of the target: what the query has too, in any number of copies
    novel: Intervals  # of the query: what the target has no copy of
    unexplained_junctions: int


def align_genomes(target: Spans, query: Spans) -> GenomeAlignment:
    """Both are laid out, and have the letters of a VCF."""
    chains = find_chains(target, query)
    blocks = one_to_one(chains)
    changes, junctions = block_changes(blocks), find_junctions(blocks)
    runs = _runs(changes, blocks)
    sources = runs.all_sources(len(target.data))

    is_inversion = changes.info["inverted"] & is_large(changes)
    inverted = zip(changes.starts[is_inversion], changes.stops[is_inversion], strict=True)
    inversions = [Change(start, stop, INVERSION) for start, stop in inverted]
    unknown = [x for x in junctions.insertions if x.alt == UNKNOWN_INSERTION]
    guessed = [x for x in junctions.insertions if x.alt != UNKNOWN_INSERTION]
    plain = changes.take(~is_inversion)
    every = Variants.joined(
        [
            replace(plain, info=np.zeros(len(plain), bool)),
            _table(inversions + junctions.inversions, is_guess=False),
            _table(unknown, is_guess=True),
            normalized(_table(guessed, is_guess=True), as_one(target.data)),
        ]
    )
    known = Intervals.union(*chains.matches_on_query, _MAX_UNMATCHED).mask(len(query.data))
    known[sources[sources != NOWHERE]] = True
    shared = Intervals.union(*chains.matches_on_target, _MAX_UNMATCHED).mask(len(target.data))
    return GenomeAlignment(
        blocks=Intervals(*blocks.on_target),
        runs=runs,
        sources=sources,
        changes=every.take(np.lexsort((every.stops, every.starts))),
        shared=on_contigs(shared | (sources != NOWHERE), target),
        novel=on_contigs(~known, query),
        unexplained_junctions=junctions.unexplained,
    )


def _table(changes: list[Change], *, is_guess: bool) -> Variants:
    return Variants.of_changes(changes, np.full(len(changes), is_guess))


def _runs(changes: Variants, blocks: Chains) -> Ungapped:
    """The blocks are cut at each change but a SNP."""
    rows = np.flatnonzero(~changes.is_snp)
    resumed = (query_starts(changes, blocks) + changes.alts.sizes)[rows]
    starts = np.append(blocks.on_target[0], changes.stops[rows])
    order = np.argsort(starts, kind="stable")
    starts, on_query = starts[order], np.append(blocks.on_query[0], resumed)[order]
    stops = np.sort(np.append(changes.starts[rows], blocks.on_target[1]))
    firsts = np.minimum(on_query, len(blocks.query.data) - 1 - on_query)
    return Ungapped(starts, stops, firsts, np.where(firsts == on_query, 1, -1))
