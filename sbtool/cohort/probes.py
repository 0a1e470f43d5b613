"""What a read would spell from a site on, for each allele; and which of these a read shows."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int64s, Mask, Spans, offsets_of, ranges
from sbtool.cohort.catalog import Catalog
from sbtool.sequence._bases import matching
from sbtool.sequence.bases import end_to_end, packed, parts_of

# A read with some other change fits so many more bases, bar one, once in 30,000 times.
CONFIRMING_BASES = 10
# A tandem repeat within a superbubble is shorter than k, and must be passed to tell alleles apart.
_FOLLOWING_BASES = 128
_MAX_GAP = 32  # a site further off seldom lies among the confirming bases
_WHOLE = 1 << 40  # how far a probe is followed that is followed to its end


class Probes(NamedTuple):
    """Allele a has `texts[offsets[a]:offsets[a + 1]]`. Those of the other strand come after all.

    A SNP's is its base. An indel's go on along the contig, and along each indel just beyond it.
    """

    texts: Spans
    offsets: Int64s
    leads: Spans  # per allele: the bases before an indel
    clearances: Int64s  # per allele: the bases from its site to the next; below 0 if they overlap

    @classmethod
    def of(cls, sites: Catalog) -> "Probes":
        strands = _Strand(sites, 1), _Strand(sites, -1)
        (forward, ahead), (reverse, behind) = (strand.probes() for strand in strands)
        owners = np.append(ahead, behind + sites.variants.allele_offsets[-1])
        return cls(
            Spans.joined([forward, reverse]).take(np.argsort(owners, kind="stable")),
            offsets_of(np.bincount(owners)),
            Spans.joined([strand.leads() for strand in strands]),
            np.concatenate([strand.clearances() for strand in strands]),
        )

    def shown(self, reads: Spans, alleles: Indices, meetings: Indices) -> Mask:
        """Per allele and read from the site on: whether it is the one shown at that meeting.

        The read must go on agreeing with it after it has left all the others. To agree until the
        read ends is enough where no other site can account for that.
        """
        rows, probes = members(self.offsets[alleles], self.offsets[alleles + 1])
        starts, texts = reads.starts[rows], self.texts.take(probes)
        room = np.minimum(texts.sizes, reads.sizes[rows])
        exact = matching(reads.data, starts, texts.data, texts.starts, room)
        followed = _largest(np.where(exact == texts.sizes, _WHOLE, exact), rows, len(alleles))
        parting = _second_largest(followed, meetings)[meetings]
        needed = parting + 1 + CONFIRMING_BASES
        to_the_end = (followed == reads.sizes) & (parting < self.clearances[alleles])
        shown: Mask = (followed >= needed) | (to_the_end & (followed > parting))

        # A SNP or a read error does not hide an indel, if just one allele fits but for that.
        is_open = np.bincount(meetings, shown)[meetings] == 0
        again = np.flatnonzero(is_open[rows] & (exact < room))
        past = exact[again] + 1
        in_read, in_probe = starts[again] + past, texts.starts[again] + past
        past += matching(reads.data, in_read, texts.data, in_probe, room[again] - past)
        near = np.flatnonzero(_largest(past, rows[again], len(alleles)) >= needed)
        shown[near] = np.bincount(meetings[near])[meetings[near]] == 1

        shown[shown] = _come_after(
            reads.take(np.flatnonzero(shown)), self.leads.take(alleles[shown])
        )
        return shown


def sites_within(sites: Catalog, bases: int, among: Mask) -> tuple[Indices, Indices]:
    """Each site with each of `among` that overlaps it or is at most so many bases away."""
    variants = sites.variants
    origins = offsets_of(sites.sequences.sizes + bases + 1)[variants.contigs]
    starts, stops = origins + variants.starts, origins + variants.stops
    chosen = np.flatnonzero(among)
    firsts = np.searchsorted(np.maximum.accumulate(stops[chosen]), starts - bases)
    lasts = np.searchsorted(starts[chosen], stops + bases, "right")
    rows, others = members(firsts, np.maximum(lasts, firsts))
    are_near = stops[chosen[others]] >= starts[rows] - bases
    return rows[are_near], chosen[others[are_near]]


def members(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every number of every range: which range, and the number."""
    return np.arange(len(starts)).repeat(stops - starts), ranges(starts, stops - starts)


class _Strand:
    """The sites as a read meets them that goes right (1) or left (-1) along the contigs."""

    def __init__(self, sites: Catalog, direction: int) -> None:
        self._sites, self._direction, variants = sites, direction, sites.variants
        self._entries, self._exits = (variants.starts, variants.stops)[::direction]
        self._reaches = direction * ~variants.is_snp  # 0 for SNPs, which need no flanks
        self._owners = np.arange(len(sites)).repeat(np.diff(variants.allele_offsets))

    def probes(self) -> tuple[Spans, Indices]:
        """And the allele of each."""
        variants, alleles = self._sites.variants, self._sites.alleles()
        offsets, entries, exits = variants.allele_offsets, self._entries, self._exits
        limits, owners = exits + self._reaches * _FOLLOWING_BASES, self._owners
        plain = self._then(alleles, self._between(owners, exits, limits))

        rows, nexts, gaps = self._sites_ahead(~variants.is_snp)
        wanted = (gaps >= 0) & ~variants.is_snp[rows]
        pair, alts = members(offsets[nexts[wanted]] + 1, offsets[nexts[wanted] + 1])
        rows, nexts = rows[wanted][pair], nexts[wanted][pair]
        gap = self._bases(rows, exits[rows], entries[nexts])
        onward = self._then(
            self._then(gap, alleles.take(alts)), self._between(nexts, exits, limits)
        )
        way, firsts = members(offsets[rows], offsets[rows + 1])
        turning = self._then(alleles.take(firsts), onward.take(way))
        texts = packed(Spans.joined([plain, turning]), self._direction < 0)
        return texts, np.append(np.arange(len(owners)), firsts)

    def leads(self) -> Spans:
        limits = self._entries - self._reaches * CONFIRMING_BASES
        return packed(self._between(self._owners, limits, self._entries), self._direction < 0)

    def clearances(self) -> Int64s:
        rows, _, gaps = self._sites_ahead(np.ones(len(self._sites), bool))
        clearances = np.full(len(self._sites), _MAX_GAP, np.int64)
        np.minimum.at(clearances, rows, gaps)
        return clearances[self._owners]

    def _sites_ahead(self, among: Mask) -> tuple[Indices, Indices, Int64s]:
        """Each site, each other that is near and not behind it, and the bases between them."""
        rows, others = sites_within(self._sites, _MAX_GAP, among)
        ahead = self._direction * (self._exits[others] - self._entries[rows]) >= 0
        ahead &= rows != others
        rows, others = rows[ahead], others[ahead]
        return rows, others, self._direction * (self._entries[others] - self._exits[rows])

    def _between(self, rows: Indices, near: Indices, far: Indices) -> Spans:
        return self._bases(rows, near[rows], far[rows])

    def _bases(self, rows: Indices, near: Indices, far: Indices) -> Spans:
        contigs = self._sites.sequences.take(self._sites.variants.contigs[rows])
        return parts_of(contigs, *(near, far)[:: self._direction])

    def _then(self, first: Spans, second: Spans) -> Spans:
        return end_to_end(*(first, second)[:: self._direction])


def _come_after(reads: Spans, leads: Spans) -> Mask:
    """Whether each lead, bar one base, lies just before its read. An earlier indel shifts it."""
    agreed = matching(reads.data, reads.starts, leads.data, leads.stops, leads.sizes, True) + 1
    left = leads.sizes - agreed
    more = matching(reads.data, reads.starts - agreed, leads.data, leads.stops - agreed, left, True)
    return more >= left


def _largest(values: Int64s, groups: Indices, count: int) -> Int64s:
    largest = np.zeros(count, np.int64)
    np.maximum.at(largest, groups, values)
    return largest


def _second_largest(values: Int64s, groups: Indices) -> Int64s:
    """Per group. It equals the largest where two share that."""
    count = int(groups.max(initial=-1)) + 1
    largest = _largest(values, groups, count)
    is_largest = values == largest[groups]
    second = _largest(np.where(is_largest, 0, values), groups, count)
    return np.where(np.bincount(groups[is_largest]) > 1, largest, second)
