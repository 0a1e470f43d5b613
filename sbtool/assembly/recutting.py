"""Makes new contigs of stretches of the old: to break a join, to open a circle, to mend bases."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int64s, Spans, unique
from sbtool.cleaning.output.ledger import Ledger
from sbtool.cleaning.work import Reason, Work
from sbtool.graph.coverage import COUNT_TAGS
from sbtool.graph.flat import Graph, Links
from sbtool.sequence.bases import reverse_complement
from sbtool.variants.table import Variants


class Stretch(NamedTuple):
    """Of a contig. On a ring it may pass the end, and go on at the start."""

    start: int
    stop: int
    reverse: bool = False


class Cut(NamedTuple):
    """What a contig becomes. The first stretch gets the links of its start, the last of its end."""

    stretches: Sequence[Stretch]
    keeps_links: bool = True


@dataclass(frozen=True, eq=False)
class Corrected:
    """The work with changes made, and how they moved its positions."""

    work: Work
    changes: Variants

    @classmethod
    def of(cls, work: Work, changes: Variants) -> "Corrected":
        """The changes are in order and apart."""
        pieces: dict[int, list[bytes]] = {}
        ends: dict[int, int] = {}
        texts = {contig: work.graph.bases[contig] for contig in unique(changes.contigs).tolist()}
        columns = changes.contigs, changes.starts, changes.stops, changes.alts
        for contig, start, stop, alt in zip(*(x.tolist() for x in columns), strict=True):
            pieces.setdefault(contig, []).extend((texts[contig][ends.get(contig, 0) : start], alt))
            ends[contig] = stop
        new = {contig: b"".join(pieces[contig]) + texts[contig][ends[contig] :] for contig in ends}
        return cls(_with_sequences(work, np.arange(work.graph.segment_count), new), changes)

    def position(self, contigs: Indices, positions: Int64s) -> Int64s:
        changes = self.changes
        growth = np.append(0, np.cumsum(changes.alts.sizes - (changes.stops - changes.starts)))
        span = int(max(changes.stops.max(initial=0), positions.max(initial=0))) + 1
        keys, origins = changes.contigs * span + changes.stops, contigs.astype(np.int64) * span
        before = growth[np.searchsorted(keys, origins + positions, "right")]
        moved: Int64s = positions + before - growth[np.searchsorted(keys, origins)]
        return moved

    def move(self, ledger: Ledger) -> Ledger:
        kept, starts = ledger.placed >= 0, ledger.starts.copy()
        contigs = ledger.placed[kept] >> 1
        room = self.work.graph.lengths[contigs] - ledger.lengths[kept]
        starts[kept] = np.minimum(self.position(contigs, starts[kept]), room).clip(0)
        return ledger._replace(starts=starts)


class _Part(NamedTuple):
    """From `start` to `stop` of an old contig lies at `offset` of a new one."""

    start: int
    stop: int
    vertex: int
    offset: int


@dataclass(frozen=True, eq=False)
class Recut:
    """A contig's first stretch takes its place, and the others come after all contigs."""

    work: Work
    parents: Int64s  # per new contig
    _parts: Mapping[int, Sequence[_Part]]

    @classmethod
    def of(cls, work: Work, cuts: Mapping[int, Cut], rings: Int64s) -> "Recut":
        graph = work.graph
        parents, sequences = list(range(graph.segment_count)), {}
        parts: dict[int, list[_Part]] = {}
        ends_at = np.arange(2 * graph.segment_count, dtype=np.int32)  # per vertex: its new end
        for contig, cut in cuts.items():
            old, ring = graph.bases[contig], int(rings[contig])
            for number, stretch in enumerate(cut.stretches):
                new = len(parents) if number else contig
                parents += [contig] * bool(number)
                unrolled = old[:ring] * (stretch.stop // ring + 1) if ring else old
                text = unrolled[stretch.start : stretch.stop]
                sequences[new] = reverse_complement(text) if stretch.reverse else text
                parts.setdefault(contig, []).extend(_parts_of(stretch, new, len(old), ring))
                ends_at[2 * contig] = 2 * new
        unlinked = [contig for contig, cut in cuts.items() if not cut.keeps_links]
        rows = np.flatnonzero(~np.isin(graph.links.ends[:, 0] >> 1, unlinked))
        links = graph.links.take(rows)
        ends = np.column_stack([ends_at[links.ends[:, 0]], ends_at[links.ends[:, 1] ^ 1] ^ 1])
        relinked = replace(
            work,
            graph=replace(graph, links=Links(ends, links.overlaps, links.gapped)),
            link_origins=work.link_origins[rows],
        )
        new_work = _with_sequences(relinked if cuts else work, np.array(parents, int), sequences)
        return cls(new_work, np.array(parents, np.int64), parts)

    def move(self, ledger: Ledger) -> Ledger:
        """A segment gets a row for each part that holds it, or else for each piece of it."""
        is_cut = np.isin(ledger.placed >> 1, list(self._parts))
        if not is_cut.any():
            return ledger
        same = np.flatnonzero(~is_cut)
        columns = ledger.lengths, ledger.placed, ledger.starts, ledger.reasons
        table = [np.column_stack([same, *(column[same] for column in columns)])]
        for contig, parts in self._parts.items():
            rows = np.flatnonzero(ledger.placed >> 1 == contig)
            starts, stops = ledger.starts[rows], (ledger.starts + ledger.lengths)[rows]
            is_whole = np.any([(x.start <= starts) & (stops <= x.stop) for x in parts], axis=0)
            for part in parts:
                lows, highs = np.maximum(starts, part.start), np.minimum(stops, part.stop)
                here = np.where(is_whole, highs - lows == stops - starts, highs > lows)
                offsets = part.offset + (
                    part.stop - highs if part.vertex & 1 else lows - part.start
                )
                placed = part.vertex ^ (ledger.placed[rows] & 1)
                reasons = np.where(is_whole, ledger.reasons[rows], Reason.SPLIT)
                table.append(np.column_stack([rows, highs - lows, placed, offsets, reasons])[here])
        joined = np.concatenate(table)
        rows, lengths, placed, starts, reasons = joined[np.argsort(joined[:, 0], kind="stable")].T
        names, rounds = ledger.names.take(rows), ledger.rounds[rows]
        return Ledger(names, lengths, placed, starts, reasons.astype(np.uint8), rounds)


def _parts_of(stretch: Stretch, new: int, length: int, ring: int) -> Iterator[_Part]:
    """One for each time round that the stretch touches."""
    for turn in range(0, stretch.stop, ring or length):
        start, stop = max(stretch.start - turn, 0), min(stretch.stop - turn, length)
        if stop > max(start, length - ring if ring and turn else 0):
            offset = stretch.stop - stop - turn if stretch.reverse else start + turn - stretch.start
            yield _Part(start, stop, 2 * new + stretch.reverse, offset)


def _with_sequences(work: Work, parents: Int64s, new: Mapping[int, bytes]) -> Work:
    """With the segments `parents`, of which some get these sequences, and so a new name."""
    if not new:
        return work
    graph, changed = work.graph, list(new)
    rows, origins = parents.copy(), work.origins[parents]
    rows[changed], origins[changed] = graph.segment_count + np.arange(len(new)), -1
    sequences = Spans.joined([graph.bases, Spans.of(new.values())]).take(rows)
    shares = sequences.sizes / np.maximum(graph.lengths[parents], 1)
    keys = graph.name_keys[parents]
    return replace(
        work,
        graph=Graph(graph.names, keys, sequences.sizes, graph.links, sequences, graph.paths),
        origins=origins,
        columns={
            tag: values[parents] * (shares if tag in COUNT_TAGS else 1)
            for tag, values in work.columns.items()
        },
        stable=None if work.stable is None else work.stable[parents],
        earlier=None if work.earlier is None else work.earlier[parents],
        _known_traversal=None,
    )
