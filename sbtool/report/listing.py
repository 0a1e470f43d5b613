"""The report's table: which sites it lists, and their drawings, within a size."""

import base64
import gzip
import json
from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Int32s, Int64s, unique
from sbtool.bubbles.measures import KINDS, MAX_PATHS, UNKNOWN_LENGTH
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.crossings import shallow_rows
from sbtool.report.drawing import render
from sbtool.report.scenery import Scenery
from sbtool.report.site_facts import SiteFacts
from sbtool.report.text import printable

MAX_ROWS = 5_000
MAX_BYTES = 8_000_000
MAX_NODES = 60

_ROWS_PER_PACK = 50


@dataclass(frozen=True)
class Listing:
    """Row i has drawing `i % per_pack` of pack `i // per_pack`: a line each, gzipped, in base64."""

    rows: list[list[object]]
    sizes: list[int]  # by row: the bases in it
    packs: list[str]
    per_pack: int = _ROWS_PER_PACK
    most_routes: int = MAX_PATHS  # at which the count saturates


def choose_rows(sites: Sites, bases: Int64s) -> Int32s:
    """The largest few of each kind; then by turns the largest and an even sample.

    So any first part of them is fair too.
    """
    rows = np.arange(len(sites), dtype=np.int32)
    if len(rows) > MAX_ROWS:
        # Drawing every level of a very deep nest would take quadratic time.
        rows = rows[shallow_rows(sites) | (sites.depths == 0)]
    count = min(len(rows), MAX_ROWS)
    largest = rows[np.argsort(-bases[rows], kind="stable")]
    kinds = sites.measures.kinds[largest]
    leaders = [largest[kinds == kind][: count // 100 + 1] for kind in unique(kinds)]
    golden_steps = np.arange(count) * (5**0.5 - 1) / 2 % 1
    spread = rows[(golden_steps * len(rows)).astype(int)]
    by_turns = np.column_stack([largest[:count], spread]).reshape(-1)
    chosen = dict.fromkeys(np.concatenate([*leaders, by_turns]).tolist())
    return np.array(list(chosen)[:count], np.int32)


def sizes(sites: Sites) -> Int64s:
    """The bases of all that lies in each site. A segment of unknown length counts as one."""
    own = np.bincount(sites.owners + 1, np.maximum(sites.graph.lengths, 1), len(sites) + 1)[1:]
    return sites.with_nested(own.astype(np.int64))


def list_sites(facts: SiteFacts) -> Listing:
    bases = sizes(facts.sites)
    chosen = choose_rows(facts.sites, bases)
    scenery = Scenery(facts.sites, chosen, facts.support)
    first_locus = np.full(len(facts.sites), -1)
    if facts.loci:
        first_locus[facts.loci.rows[::-1]] = np.arange(len(facts.loci))[::-1]
    listing, size = Listing([], [], []), 0
    for start in range(0, len(chosen), _ROWS_PER_PACK):
        packed = range(start, min(start + _ROWS_PER_PACK, len(chosen)))
        drawings = "".join(render(scenery, site, MAX_NODES) for site in packed)
        pack = base64.b64encode(gzip.compress(drawings.encode(), 4, mtime=0)).decode()
        rows = [_cells(facts, row, first_locus[row]) for row in chosen[packed].tolist()]
        text = json.dumps([rows, bases[chosen[packed]].tolist()])
        # In the page, each of these characters takes six.
        size += len(pack) + len(text) + 5 * sum(map(text.count, "<>&'"))
        if size > MAX_BYTES:
            break
        listing.rows.extend(rows)
        listing.sizes.extend(bases[chosen[packed]].tolist())
        listing.packs.append(pack)
    return listing


def _cells(facts: SiteFacts, row: int, locus: int) -> list[object]:
    """The row's number, then the columns of the page's table; None where unknown."""
    sites, measures, loci = facts.sites, facts.sites.measures, facts.loci
    place: list[object] = [None, None]
    if loci and locus >= 0:
        place = [printable(loci.axis.contigs[loci.contigs[locus]]), int(loci.starts[locus]) + 1]
    routes = [
        each.item(row) for each in (measures.paths, measures.min_lengths, measures.max_lengths)
    ]
    balance = float(facts.balances[row])
    return [
        row,
        printable(sites.id_of(row)),
        KINDS[measures.kinds[row]],
        *place,
        *(int(column[row]) for column in (sites.depths, measures.segments)),
        *(None if number == UNKNOWN_LENGTH else number for number in routes),
        round(balance, 3) if balance > 0 else None,
    ]
