"""Which way a walk goes on at a fork, by the fragments that lie on its single-copy vertices.

Positions count along the walk; a vertex at position p starts p bases after the first.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable
from enum import Enum
from functools import cache

import numpy as np

from sbtool._arrays import Floats, Mask
from sbtool.mapping.index import GraphIndex
from sbtool.mapping.pair_links import SPREADS, FragmentHits, PairLinks

MIN_FRAGMENTS = 2  # one may be a chimera
_DOMINANCE = 8  # fragments for a way, for each one against it
_MAX_TRIALS, _MAX_WAYS = 400, 64  # steps and walks, in looking ahead from one fork
_HORIZON_SPREADS = 2  # a hit counts if it lies so far before the horizon
_MAX_SURPRISE = 6.0  # in log likelihood: no one fragment counts for more
_MIN_MARGIN = 7.0  # in log likelihood: about a thousand to one

Walk = tuple[int, ...]


class Halt(Enum):
    """Why a walk cannot go on. The values are words for the user."""

    THIN = "too few reads or pairs span it"
    CONFLICT = "the reads disagree"
    UNCONFIRMED = "the far side does not confirm it"
    ON_PATH = "a path runs there"


class Trail:
    """A walk, and the voters on it: vertices that lie once in the genome, as far as is known."""

    def __init__(self, forks: "Forks") -> None:
        self._forks = forks
        self.last = -1
        self.next_position = 0
        self.positions: dict[int, list[int]] = defaultdict(list)
        self._voters: dict[int, int] = {}  # the position of each one's end

    def add(self, vertex: int, votes: bool) -> None:
        end = self.next_position + self._forks.lengths[vertex >> 1]
        if self.positions[vertex] or self.positions[vertex ^ 1]:
            self._voters.pop(vertex, None)
            self._voters.pop(vertex ^ 1, None)
        elif votes:
            self._voters[vertex] = end
        self.positions[vertex].append(self.next_position)
        self.last, self.next_position = vertex, end - self._forks.overlap
        horizon = self.next_position - self._forks.reach
        self._voters = {voter: at for voter, at in self._voters.items() if at > horizon}

    @property
    def room(self) -> int:
        """How far beyond the walk's end a fragment from a voter can lie; 0 without voters."""
        ends = self._voters.values()
        return max(ends) + self._forks.reach - self.next_position if ends else 0

    def pair_links(self) -> PairLinks:
        """Those of all voters, with positions on the walk for gaps."""
        parts = []
        for voter, end in self._voters.items():
            pair_links = self._forks.hits.pair_links(voter)
            parts.append(pair_links._replace(gaps=pair_links.gaps + end))
        return PairLinks._make(map(np.concatenate, zip(*parts, strict=True)))


class Forks:
    def __init__(self, index: GraphIndex, hits: FragmentHits) -> None:
        self.hits, self.reach, self.overlap = hits, hits.reach, index.overlap
        self.lengths: list[int] = index.graph.lengths.tolist()
        arcs = index.graph.adjacency
        self.children: Callable[[int], list[int]] = cache(lambda v: arcs.children_of(v).tolist())
        self.rejoins = cache(self._child_follows_sibling)

    def choose(self, trail: Trail) -> int | Halt:
        """The child that follows a fork."""
        if not trail.room:
            return Halt.THIN
        pair_links = trail.pair_links()
        if self.rejoins(trail.last):
            return self._look_ahead(trail, pair_links)
        (best, child), (second, _) = self.votes(trail, pair_links)[:2]
        if best >= MIN_FRAGMENTS and not outweighed(best, second):
            return child
        if second >= MIN_FRAGMENTS:
            return Halt.CONFLICT
        # The fork may lie in the unread middle of every fragment.
        return self._look_ahead(trail, pair_links)

    def votes(self, trail: Trail, pair_links: PairLinks) -> list[tuple[int, int]]:
        """The fragments that see each child right after the walk, and the child; most first."""
        here = fits(pair_links, trail.next_position)
        counts = [
            (fragment_count(pair_links, here & (pair_links.vertices == child)), child)
            for child in self.children(trail.last)
        ]
        return sorted(counts, reverse=True)

    def _child_follows_sibling(self, fork: int) -> bool:
        """Whether a child can also be reached a little later, as past a loop or an insertion.

        Then a mate on that child does not tell the way; only the distances of many do.
        """
        children = self.children(fork)
        queue, seen = sorted((self._added(child), child) for child in children), set(children)
        while queue and queue[0][0] < self.reach and len(seen) < _MAX_TRIALS:
            distance, vertex = heapq.heappop(queue)
            for child in self.children(vertex):
                if child in children:
                    return True
                if child not in seen:
                    seen.add(child)
                    heapq.heappush(queue, (distance + self._added(child), child))
        return False

    def _added(self, vertex: int) -> int:
        return self.lengths[vertex >> 1] - self.overlap

    def _look_ahead(self, trail: Trail, pair_links: PairLinks) -> int | Halt:
        """The first step of the way ahead that makes the fragments likeliest, if by far."""
        ways, horizon = self._ways_ahead(trail)
        relevant = np.isin(pair_links.vertices, list({vertex for way in ways for vertex in way}))
        relevant &= pair_links.gaps + SPREADS * pair_links.spreads >= trail.next_position
        relevant &= (
            pair_links.gaps + _HORIZON_SPREADS * pair_links.spreads < trail.next_position + horizon
        )
        if fragment_count(pair_links, relevant) < MIN_FRAGMENTS:
            return Halt.THIN
        pair_links = PairLinks._make(column[relevant] for column in pair_links)
        surprises = self._surprises(trail, ways, pair_links)
        totals = surprises.sum(axis=1)
        best = int(totals.argmin())
        elsewhere = np.array([way[0] != ways[best][0] for way in ways])
        rival = np.flatnonzero(elsewhere)[totals[elsewhere].argmin()]
        explained = surprises < _MAX_SURPRISE
        support = np.count_nonzero(explained[best] & (surprises[best] < surprises[rival]))
        only_elsewhere = ~explained[~elsewhere].any(axis=0)
        against = np.count_nonzero(only_elsewhere & (surprises < _MAX_SURPRISE / 2).any(axis=0))
        if outweighed(int(support), int(against)):
            return Halt.CONFLICT
        is_clear = support >= MIN_FRAGMENTS and totals[rival] - totals[best] >= _MIN_MARGIN
        return ways[best][0] if is_clear else Halt.THIN

    def _ways_ahead(self, trail: Trail) -> tuple[list[Walk], float]:
        """Every walk onwards, up to a horizon: the voters' reach, or nearer if they are many."""
        room = trail.room
        ended: list[Walk] = []
        queue: list[tuple[int, Walk]]
        queue = sorted((self._added(child), (child,)) for child in self.children(trail.last))
        for _ in range(_MAX_TRIALS):
            if not queue or queue[0][0] >= room or len(queue) + len(ended) > _MAX_WAYS:
                break
            distance, way = heapq.heappop(queue)
            if not (children := self.children(way[-1])):
                ended.append(way)
            for child in children:
                heapq.heappush(queue, (distance + self._added(child), (*way, child)))
        horizon = queue[0][0] if queue and queue[0][0] < room else np.inf
        return ended + [way for _, way in queue], horizon

    def _surprises(self, trail: Trail, ways: list[Walk], pair_links: PairLinks) -> Floats:
        """Per way and fragment: the negative log likelihood of the hit that fits worst."""

        @cache
        def densities(vertex: int, position: int) -> Floats:
            deviations = (pair_links.gaps - position) / pair_links.spreads
            found: Floats = np.exp(-(deviations**2) / 2) * (pair_links.vertices == vertex)
            return found

        seen = set(pair_links.vertices.tolist())
        totals = np.zeros((len(ways), len(pair_links.gaps)))
        for vertex in seen:
            for position in trail.positions.get(vertex, ()):
                totals += densities(vertex, position)
        for row, way in enumerate(ways):
            position = trail.next_position
            for vertex in way:
                if vertex in seen:
                    totals[row] += densities(vertex, position)
                position += self._added(vertex)
        order = np.argsort(pair_links.fragments, kind="stable")
        firsts = np.flatnonzero(np.diff(pair_links.fragments[order], prepend=-1))
        worst = np.minimum.reduceat(totals[:, order], firsts, axis=1)
        return np.minimum(-np.log(np.maximum(worst, 1e-9)), _MAX_SURPRISE)


def fits(pair_links: PairLinks, position: float) -> Mask:
    return abs(pair_links.gaps - position) <= SPREADS * pair_links.spreads


def fragment_count(pair_links: PairLinks, chosen: Mask) -> int:
    return len(set(pair_links.fragments[chosen].tolist()))


def outweighed(support: int, against: int) -> bool:
    return support < _DOMINANCE * against
