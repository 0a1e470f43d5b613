"""Which haplotypes take which route through some sites."""

from dataclasses import dataclass, field

import numpy as np

from sbtool._arrays import Int32s, Mask, offsets_of
from sbtool.bubbles.tree import Tree
from sbtool.deconstruct.crossings import crossings_by_row
from sbtool.graph.flat import UNKNOWN
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import Paths
from sbtool.graph.walks import step_overlaps

_MAX_KEPT = 32  # routes of one site


@dataclass
class Taken:
    """A route, and the paths that take it."""

    steps: Int32s
    paths: dict[int, None]  # as an ordered set
    bases: int | None = None  # between entrance and exit


@dataclass
class Traffic:
    """Of one site."""

    routes: dict[bytes, Taken] = field(default_factory=dict)
    further_paths: set[int] = field(default_factory=set)  # that take a route which was not kept


def haplotype_name(path: PathName) -> str:
    return "#".join(filter(None, path.assembly))


def routes_of(tree: Tree, paths: Paths, rows: Int32s) -> list[tuple[int, int, Int32s]]:
    """For each crossing of these rows: the index of the row, that of the path, and the steps."""
    wanted: Mask = np.zeros(len(tree), bool)
    wanted[rows] = True
    offsets, crossings = crossings_by_row(tree, paths, wanted)
    by_row = np.argsort(rows)
    sites = by_row.repeat(offsets[rows[by_row] + 1] - offsets[rows[by_row]])
    owners = np.searchsorted(paths.offsets, crossings.places, side="right") - 1
    columns = (column.tolist() for column in (sites, owners, crossings.places, crossings.spans))
    steps = paths.steps
    return [
        (site, path, steps[at : at + span + 1] if span > 0 else steps[at + span : at + 1][::-1] ^ 1)
        for site, path, at, span in zip(*columns, strict=True)
    ]


def find_traffic(tree: Tree, rows: Int32s) -> list[Traffic]:
    """One for each of the rows, from one pass over the paths."""
    store, traffic = tree.graph.paths, [Traffic() for _ in rows]
    is_left_out = [name.role in (Role.ALLELE, Role.EXCLUDED) for name in store.names]
    for batch_rows, _, batch in store.batches():
        for site, owner, steps in routes_of(tree, batch, rows):
            path, routes, key = batch_rows.start + owner, traffic[site].routes, steps.tobytes()
            if is_left_out[path]:
                continue
            if key in routes:
                routes[key].paths[path] = None
            elif len(routes) < _MAX_KEPT:
                routes[key] = Taken(np.frombuffer(key, np.int32), {path: None})
            else:
                traffic[site].further_paths.add(path)
    _measure(tree, [taken for site in traffic for taken in site.routes.values()])
    return traffic


def _measure(tree: Tree, routes: list[Taken]) -> None:
    if not routes:
        return
    offsets = offsets_of(np.array([len(taken.steps) for taken in routes]))
    steps = np.concatenate([taken.steps for taken in routes])
    lengths, overlaps = tree.graph.lengths[steps >> 1], step_overlaps(tree.graph, steps).copy()
    lengths[offsets[:-1]] = lengths[offsets[1:] - 1] = overlaps[offsets[:-1]] = 0
    is_known = ~np.logical_or.reduceat((lengths == UNKNOWN) | (overlaps == UNKNOWN), offsets[:-1])
    totals = np.add.reduceat(lengths - overlaps, offsets[:-1])
    for taken, known, total in zip(routes, is_known.tolist(), totals.tolist(), strict=True):
        taken.bases = total if known else None
