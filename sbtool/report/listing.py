"""The report's table: which sites it lists, and their drawings, within a size."""

import base64
import gzip
import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Int32s, unique
from sbtool.bubbles.measures import KINDS, MAX_PATHS, UNKNOWN_LENGTH
from sbtool.deconstruct.crossings import shallow_rows
from sbtool.report.drawing import draw
from sbtool.report.scenery import Scenery
from sbtool.report.site_facts import SiteFacts
from sbtool.report.text import printable

MAX_ROWS = 5_000
MAX_BYTES = 7_500_000
MAX_NODES, _MAX_NODES_IN_FULL = 24, 60  # with small variants folded, and without

_ROWS_PER_PACK = 50


@dataclass(frozen=True)
class Listing:
    """Row i has line `i % per_pack` of pack `i // per_pack`, which is gzipped and in base64.

    Tabs part a line: the description, the drawing, and that with its small variants if it has any.
    Vertical tabs part a drawing's SVGs. No name in them holds a control character.
    """

    rows: list[list[object]]
    sizes: list[int]  # by row: the bases in it
    nested: list[int]  # by row: how many sites lie in it, which are the next by number
    packs: list[str]
    opening: int  # the number of the row that the page opens on
    per_pack: int = _ROWS_PER_PACK
    most_routes: int = MAX_PATHS  # at which the count saturates


def listed_scenery(facts: SiteFacts, first: Sequence[int]) -> Scenery:
    """Of the sites that the table lists if there is room, led by these rows."""
    rows = _choose_rows(facts, first)
    return Scenery(facts, rows, max_nodes=MAX_NODES, max_nodes_in_full=_MAX_NODES_IN_FULL)


def _choose_rows(facts: SiteFacts, first: Sequence[int]) -> Int32s:
    """These; the largest few of each kind; then by turns the largest and an even sample.

    So any first part of them is fair too.
    """
    sites, bases = facts.sites, facts.bases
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
    chosen = dict.fromkeys(
        [*first, *largest[:1].tolist(), *np.concatenate([*leaders, by_turns]).tolist()]
    )
    return np.array(list(chosen)[:count], np.int32)


def list_sites(scenery: Scenery) -> Listing:
    facts, chosen, in_full = scenery.facts, scenery.rows, scenery.in_full
    full_sites = {row: site for site, row in enumerate(in_full.rows.tolist())}

    def views(site: int) -> str:
        drawings = [draw(scenery, site)]
        if (full := full_sites.get(chosen.item(site))) is not None:
            drawings.append(draw(in_full, full))
        pictures = ([panel.svg() for panel in (x.graph, *x.notes)] for x in drawings)
        return "\t".join([drawings[0].description, *map("\v".join, pictures)]) + "\n"

    listing, size = Listing([], [], [], [], chosen.item(0) if len(chosen) else -1), 0
    for start in range(0, len(chosen), _ROWS_PER_PACK):
        packed = range(start, min(start + _ROWS_PER_PACK, len(chosen)))
        drawings = "".join(map(views, packed))
        pack = base64.b64encode(gzip.compress(drawings.encode(), 4, mtime=0)).decode()
        rows = [_cells(facts, row) for row in chosen[packed].tolist()]
        sizes, nested = (x[chosen[packed]].tolist() for x in (facts.bases, facts.nested_counts))
        text = json.dumps([rows, sizes, nested])
        # In the page, each of these characters takes six.
        size += len(pack) + len(text) + 5 * sum(map(text.count, "<>&'"))
        if size > MAX_BYTES:
            break
        listing.rows.extend(rows)
        listing.sizes.extend(sizes)
        listing.nested.extend(nested)
        listing.packs.append(pack)
    return listing


def _cells(facts: SiteFacts, row: int) -> list[object]:
    """The row's number, then the columns of the page's table; None where unknown."""
    sites, measures, loci = facts.sites, facts.sites.measures, facts.loci
    place: list[object] = [None, None]
    if loci and (found := facts.place(row)):
        place = [printable(loci.axis.contigs[found.contig]), found.start + 1]
    routes = [each.item(row) for each in (measures.paths, *facts.allele_lengths[:2])]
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
