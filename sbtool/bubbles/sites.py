"""The tree of sites: superbubbles, and around them the snarls that are none."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbtool._arrays import Float32s, Int32s, Int64s, offsets_of
from sbtool._memory import trim_heap
from sbtool.bubbles import _nesting
from sbtool.bubbles.causes import list_members, measure_sites
from sbtool.bubbles.measures import KINDS, SUPERBUBBLE_KINDS, Measures, measure
from sbtool.bubbles.nesting import Nesting, find_superbubbles
from sbtool.bubbles.snarls import Placed, add_snarls
from sbtool.bubbles.tree import Tree
from sbtool.errors import counted
from sbtool.graph.coverage import Coverage, arc_support
from sbtool.graph.flat import Graph

_KIND_NOUNS = {
    "bubble": "simple bubble",
    "complex": "complex bubble",
    "hairpin": "hairpin",
    "trivial": "single link",
}


@dataclass(frozen=True, eq=False)
class Sites(Tree):
    """Whatever lies in a superbubble is a superbubble. Without snarls, these are the rows."""

    superbubbles: Nesting  # with snarls, also the weak ones and the circles
    placed: Placed | None  # None if snarls were not sought
    weak: bool  # whether weak superbubbles count as superbubbles
    threads: int
    supports: Float32s | None = None  # per arc, if the measures are to hold the routes' depths

    @classmethod
    def of(cls, nesting: Nesting, threads: int = 1) -> "Sites":
        tree = nesting.graph, nesting.entrances, nesting.exits, nesting.parents, nesting.depths
        return cls(*tree, nesting, None, True, threads)

    def with_depths(self, coverage: Coverage) -> "Sites":
        """Whose measures hold the depths of the routes. Most of a graph may lie in no site."""
        sources = None if self.snarls else self.superbubbles.vertices_before_exits()
        return replace(self, supports=arc_support(self.graph, coverage, sources))

    @property
    def snarls(self) -> bool:
        return self.placed is not None

    @property
    def noun(self) -> str:
        return "site" if self.snarls else "superbubble"

    @cached_property
    def superbubble_rows(self) -> Int32s:
        """Per site: its row in `superbubbles`, or -1."""
        rows = np.full(len(self), -1, np.int32)
        own = self.placed.rows if self.placed else slice(None)
        rows[own] = np.arange(len(self.superbubbles), dtype=np.int32)
        return rows

    @cached_property
    def owners(self) -> Int32s:
        """Per segment: the row of the deepest site that it is interior to, or -1."""
        inner = self.superbubbles.owners
        if not self.placed:
            return inner
        rows = np.append(self.placed.rows, -1).astype(np.int32)
        return np.where(inner < 0, self.placed.owners, rows[inner])

    @cached_property
    def chains(self) -> Int32s:
        if not self.placed:
            return self.superbubbles.chains
        return _nesting.chains(self.entrances, self.exits, 2 * self.graph.segment_count)

    @cached_property
    def interiors(self) -> tuple[Int64s, Int32s]:
        """Offsets by row, and the vertices that lie in that site and in no deeper one."""
        if not self.placed:
            return self.superbubbles.interiors
        members = list_members(self, self.placed, self.measures)
        vertices = np.concatenate([self.superbubbles.interiors[1], members])
        owners = self.owners[vertices >> 1]
        offsets = offsets_of(np.bincount(owners, minlength=len(self)))
        return offsets, vertices[np.argsort(owners, kind="stable")]

    @cached_property
    def measures(self) -> Measures:
        inner = measure(self.superbubbles, self.threads, self.supports)
        if not self.placed:
            return inner
        return measure_sites(self, self.placed, inner, self.weak, self.supports)

    def blame_of(self, row: int) -> str | None:
        first, second = self.measures.blame[row].tolist()
        if second >= 0:
            return self.walk_name(first, second)
        return self.graph.name(first >> 1) if first >= 0 else None

    def count_kinds(
        self, snarls_only: bool = False, rows: slice | Int64s = slice(None)
    ) -> dict[str, int]:
        """How many there are of each kind that occurs."""
        counts = np.bincount(self.measures.kinds[rows], minlength=len(KINDS)).tolist()
        pairs = list(zip(KINDS, counts, strict=True))[len(SUPERBUBBLE_KINDS) * snarls_only :]
        return {kind: count for kind, count in pairs if count}


def describe_kinds(counts: dict[str, int]) -> str:
    """What `count_kinds` gives, as "3 simple bubbles, 1 with a cycle and a tip"."""
    return ", ".join(_describe_kind(kind, count) for kind, count in counts.items())


def _describe_kind(kind: str, count: int) -> str:
    if kind in _KIND_NOUNS:
        return counted(count, _KIND_NOUNS[kind])
    causes = (f"{'an' if cause == 'inversion' else 'a'} {cause}" for cause in kind.split("+"))
    return f"{count:,} with {' and '.join(causes)}"


def find_sites(
    graph: Graph,
    *,
    snarls: bool = True,
    algorithm: str = "brankovic",
    trivial: bool = False,
    weak: bool = False,
    threads: int = 1,
) -> Sites:
    nesting = find_superbubbles(
        graph, algorithm=algorithm, trivial=trivial, weak=weak, among_snarls=snarls, threads=threads
    )
    if not snarls:
        return Sites.of(nesting, threads)
    tree, nesting, placed = add_snarls(nesting, threads)
    trim_heap()
    columns = tree.entrances, tree.exits, tree.parents, tree.depths
    return Sites(graph, *columns, nesting, placed, weak, threads)
