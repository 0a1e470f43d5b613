"""Finds the snarls around the superbubbles, and makes one tree of both."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask
from sbtool._threads import both
from sbtool.bubbles import _nesting
from sbtool.bubbles.nesting import Nesting
from sbtool.bubbles.tree import Tree
from sbtool.graph.paths import Paths


@dataclass(frozen=True, eq=False)
class Placed:
    """Where the superbubbles stand among the snarls."""

    rows: Indices  # by superbubble, as a site
    outermost: Indices  # the rows of those that lie in no other superbubble
    snarl_rows: Int32s  # all the other rows, ascending
    owners: Int32s  # per segment outside all superbubbles: the deepest snarl around it, or -1


@dataclass(frozen=True, eq=False)
class _Outer:
    """The sites that lie in no superbubble, parents first, each on the strand of its chain."""

    entrances: Int32s
    exits: Int32s
    parents: Int32s
    order: Int64s  # chain by chain, and along each
    holders: Int32s  # per segment: the deepest site around its forward side, or -1


def add_snarls(nesting: Nesting, threads: int = 1) -> tuple[Tree, Nesting, Placed]:
    """Also gives the superbubbles again, each on the strand of its chain of sites."""
    outer = _find_outer(nesting, threads)
    codes = nesting.opens.take(outer.entrances)
    if (against_chain := (codes >= 0) & (codes & 1 == 1) & (outer.entrances != outer.exits)).any():
        nesting = nesting.mirrored(codes[against_chain] >> 1)
        codes = nesting.opens.take(outer.entrances)
    is_snarl, outermost = codes < 0, np.flatnonzero(nesting.depths == 0)
    # An outermost superbubble brings the rows up to the next one with it.
    family_sizes = np.diff(outermost, append=len(nesting))
    as_outer = np.empty(len(nesting), np.intp)
    as_outer[codes[~is_snarl] >> 1] = np.flatnonzero(~is_snarl)
    as_outer = as_outer[outermost]
    sizes = np.ones(len(codes), np.int64)
    sizes[as_outer] = family_sizes
    outer_rows, outer_depths = _nesting.preorder(outer.parents, sizes, outer.order)
    row_or_none = np.append(outer_rows, np.int32(-1))
    outer_parents = row_or_none.take(outer.parents)
    outer_rows = outer_rows.astype(np.intp)  # NumPy indexes several times as fast with these

    shifts = (outer_rows[as_outer] - outermost).repeat(family_sizes)
    rows = np.arange(len(nesting)) + shifts
    snarl_rows = outer_rows[is_snarl]
    entrances, exits, parents, depths = np.empty((4, len(rows) + len(snarl_rows)), np.int32)
    entrances[rows], entrances[snarl_rows] = nesting.entrances, outer.entrances[is_snarl]
    exits[rows], exits[snarl_rows] = nesting.exits, outer.exits[is_snarl]
    parents[rows] = nesting.parents + shifts
    parents[outer_rows] = outer_parents
    depths[rows] = nesting.depths + outer_depths[as_outer].repeat(family_sizes)
    depths[outer_rows] = outer_depths

    owners = row_or_none.take(outer.holders)
    for ends in (outer.entrances, outer.exits):
        owners[np.right_shift(ends, 1, dtype=np.intp)] = outer_parents
    tree = Tree(nesting.graph, entrances, exits, parents, depths)
    rows = rows.astype(np.int32)
    placed = Placed(rows, rows[outermost], np.sort(snarl_rows).astype(np.int32), owners)
    return tree, replace(nesting), placed  # a copy has none of the large tables that it cached


def _find_outer(nesting: Nesting, threads: int) -> _Outer:
    from sbtool.bubbles import _snarls  # the plain table need not load it

    graph, arcs = nesting.graph, nesting.graph.nearby
    reference = graph.reference.paths if graph.reference else Paths.none()

    def mark_segments() -> tuple[Int32s, Mask]:
        return _snarls.net_steps(reference.steps, graph.segment_count), nesting.is_interior()

    opens, marks = both(partial(nesting.opens_in, arcs), mark_segments, threads, len(nesting))
    (along, hidden), outermost = marks, nesting.depths == 0
    finder = _snarls.Finder(
        *(arcs.offsets, arcs.children),
        *(arcs.by_number(graph.lengths), arcs.by_number(graph.name_keys)),
        arcs.by_number(along) if len(reference) else along,
        arcs.by_number(hidden),
        (arcs.inward(nesting.entrances[outermost]), arcs.inward(nesting.exits[outermost])),
    )
    # A reference made from rGFA tags may be in the order of lines, so its start says nothing.
    starting = reference if graph.reference and graph.reference.rows else Paths.none()
    roots = finder.choose_roots(arcs.numbers, starting.offsets, starting.steps)
    finder.search_from(roots)
    finder.chain_bridges(len(reference) > 0)
    (entrances, exits, parents, chains, ranks), holders = finder.list_sites(opens)
    del finder
    entrances, exits, holders = (
        arcs.outward(entrances),
        arcs.outward(exits),
        arcs.by_segment(holders),
    )

    turned = _nesting.turned_chains(entrances, exits, chains, nesting.opens, along, graph.name_keys)
    entrances[turned], exits[turned] = exits[turned] ^ 1, entrances[turned] ^ 1
    ranks[turned] *= -1
    order = np.argsort((chains.astype(np.int64) << 32) + ranks, kind="stable")
    return _Outer(entrances, exits, parents, order, holders)
