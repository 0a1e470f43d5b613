"""The reads check the resolved contigs: their bases, their joins and their circles."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.assembly.circle_starts import find_openings
from sbtool.assembly.circles import terminal_repeat
from sbtool.assembly.contradictions import find_contradictions
from sbtool.assembly.layout import Layout
from sbtool.assembly.polishing import find_corrections
from sbtool.assembly.recutting import Corrected, Cut, Recut, Stretch
from sbtool.cleaning.output.ledger import Ledger
from sbtool.cleaning.work import Work
from sbtool.mapping.mapped_reads import MappedReads
from sbtool.reads.sniffing import MAX_SHORT_READ
from sbtool.variants.table import Variants

_BLUR = 15  # bases: an alignment may run so far past the place at which its read leaves


@dataclass(frozen=True, eq=False)
class Checked:
    """Masks are of the contigs as they are now."""

    corrected: Corrected
    recut: Recut
    joins_broken: int
    tandem_repeats: Mask
    terminal_repeats: Mask
    circles_opened: int  # at a sequence that the user gave

    @property
    def work(self) -> Work:
        return self.recut.work

    def move(self, ledger: Ledger) -> Ledger:
        """Leads a ledger of the unchecked contigs on to these."""
        return self.recut.move(self.corrected.move(ledger))


def check(
    layout: Layout, mapped: MappedReads, overlap: int, starts: list[bytes], *, mending: bool
) -> Checked:
    """Without `mending`, false circles are told but nothing changes, other than for `starts`."""
    nowhere = np.zeros(0, np.int64)
    changes = Variants.of(nowhere, nowhere, nowhere, Spans.of([]))
    if mending and (kept := mapped.kept.whole()):
        changes = find_corrections(layout, kept, mapped.depths, mapped.hits.reach)
    corrected = Corrected.of(layout.work, changes)
    growth = corrected.work.graph.lengths - layout.work.graph.lengths
    rings = np.where(layout.rings > 0, layout.rings + growth, 0)

    joins = _contradicted_joins(layout, mapped, overlap, corrected) if mending else {}
    lengths = corrected.work.graph.lengths
    cuts = {at: _broken(own, int(lengths[at]), int(rings[at])) for at, own in joins.items()}
    is_tandem = (rings > 0) & (rings < _shortest_circle(mapped))
    is_terminal, circles = np.zeros(len(rings), bool), {}
    for contig in np.flatnonzero((rings > 0) & ~is_tandem).tolist():
        if contig in cuts:
            continue
        if linear := terminal_repeat(layout, mapped, contig, overlap):
            is_terminal[contig] = True
            if mending and layout.editable[contig]:
                cuts[contig] = Cut([_after_corrections(linear, contig, layout, corrected)], False)
        elif starts and layout.editable[contig]:
            circles[contig] = corrected.work.graph.bases[contig][: rings[contig]]

    openings = find_openings(circles, starts) if circles else {}
    for contig, (position, reverse) in openings.items():
        start = (position - overlap * reverse) % int(rings[contig])
        cuts[contig] = Cut([Stretch(start, start + int(lengths[contig]), reverse)])
    recut = Recut.of(corrected.work, cuts, rings)
    notes = is_tandem[recut.parents], is_terminal[recut.parents]
    return Checked(corrected, recut, sum(map(len, joins.values())), *notes, len(openings))


def _shortest_circle(mapped: MappedReads) -> int:
    """Fragments that go more than once round a ring are of a tandem repeat.

    Long reads and mate pairs set no bound, since a small plasmid gives short ones.
    """
    fragments = [size.fragment for size in mapped.insert_sizes if size]
    return min(max(mapped.read_counts.typical_length(), min(fragments, default=0)), MAX_SHORT_READ)


def _contradicted_joins(
    layout: Layout, mapped: MappedReads, overlap: int, corrected: Corrected
) -> dict[int, list[Stretch]]:
    """Per contig, in order: the stretches that both sides of a break keep."""
    found = np.array(find_contradictions(mapped.pileup, overlap), np.int64).reshape(-1, 3)
    segments, starts, stops = found[layout.copy_counts[found[:, 0]] == 1].T
    _, rows = layout.copies_of(segments)
    contigs, joins = layout.contigs[rows], defaultdict(list)
    starts, stops = (corrected.position(contigs, x) for x in layout.on_contigs(rows, starts, stops))
    for contig, start, stop in sorted(np.column_stack([contigs, starts, stops]).tolist()):
        if layout.editable[contig]:
            margin = min(_BLUR, (stop - start) // 2)
            joins[contig].append(Stretch(start + margin, stop - margin))
    return joins


def _broken(joins: list[Stretch], length: int, ring: int) -> Cut:
    starts, stops = [join.start for join in joins], [join.stop for join in joins]
    if ring:
        return Cut(list(map(Stretch, starts, [*stops[1:], stops[0] + ring])), keeps_links=False)
    return Cut(list(map(Stretch, [0, *starts], [*stops, length])))


def _after_corrections(
    stretch: Stretch, contig: int, layout: Layout, corrected: Corrected
) -> Stretch:
    ring = layout.rings[contig]
    growth = corrected.work.graph.lengths[contig] - layout.work.graph.lengths[contig]
    turns, within = np.divmod(np.array(stretch[:2]), ring)
    places: Int64s = corrected.position(np.full(2, contig), within) + turns * (ring + growth)
    return Stretch(*places.tolist())
