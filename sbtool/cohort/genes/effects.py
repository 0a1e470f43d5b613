"""Finds the genes that each change touches, and what it does to them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Mask
from sbtool.cohort.genes.model import Cds, Gene, Genes
from sbtool.cohort.genes.proteins import UNKNOWN, Effect, NewBase, resized, substituted
from sbtool.cohort.reference_genome import ReferenceGenome
from sbtool.sequence._bases import COMPLEMENT
from sbtool.sequence.bases import reverse_complement
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.table import Change, Variants
from sbtool.variants.types import Type

INVERSION, UNKNOWN_INSERTION = b"<INV>", b"<INS>"
SYMBOLIC = INVERSION, UNKNOWN_INSERTION

_SPLICE_SITE = 2  # bases at either end of an intron
_FLANK = 6  # bases: enough to complete a start or a stop codon
_BIN = 1024  # bases; about a gene

_INTERGENIC, _NON_CODING, _INTRON = Effect("intergenic"), Effect("non_coding"), Effect("intron")
_DELETED, _DISRUPTED = Effect("gene_deleted"), Effect("gene_disrupted")
_MILDEST_FIRST = (
    *("intron", "non_coding", "pseudogene", "synonymous", "start_retained", "missense"),
    *("inframe_insertion", "inframe_deletion", "coding", "stop_gained", "frameshift"),
    *("stop_lost", "start_lost", "splice_site", "gene_disrupted", "gene_deleted"),
)

# Bases that replace as many others are judged later, with the rest of their codons.
_Outcome = Effect | list[NewBase]


class Consequence(NamedTuple):
    change: int
    gene: Gene | None
    cds: Cds | None
    effect: Effect
    haplotypes: Mask | None = None  # None for all that carry the change


def consequences(
    reference: ReferenceGenome, genes: Genes, changes: Variants, types: Int64s, carriers: Mask
) -> Iterator[Consequence]:
    """In the order of the changes, with at least one for each."""
    sequences, bins = reference.sequences.tolist(), _binned(genes)
    is_inverted = (types == Type.INVERSION) & (changes.stops - changes.starts >= MIN_STRUCTURAL)
    columns = changes.contigs, changes.starts, changes.stops, changes.alts, is_inverted
    found: list[tuple[int, Gene | None, Cds | None, _Outcome]] = []
    in_codon: defaultdict[tuple[Cds, int], list[tuple[int, NewBase]]] = defaultdict(list)
    for row, (contig, start, stop, alt, inverts) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        change, count = Change(start, stop, INVERSION if inverts else alt), len(found)
        for gene in _near(genes, bins, contig, change):
            outcomes = _outcomes(gene, change, sequences[contig])
            for cds, outcome in outcomes:
                if cds and isinstance(outcome, list):
                    for new_base in outcome:
                        in_codon[cds, new_base[0] // 3].append((row, new_base))
            if outcomes:
                found.append((row, gene, *_first_in_exon(outcomes)))
        if len(found) == count:
            found.append((row, None, None, _INTERGENIC))

    for row, touched, cds, outcome in found:
        if isinstance(outcome, Effect):
            yield Consequence(row, touched, cds, outcome)
            continue
        assert cds
        codons = {place // 3 for place, _ in outcome}
        others = [x for codon in codons for x in in_codon[cds, codon] if x[0] != row]
        if others and carriers[row].any():
            for effect, haplotypes in _by_haplotype(cds, outcome, others, carriers, row).items():
                yield Consequence(row, touched, cds, effect, haplotypes)
        else:
            yield Consequence(row, touched, cds, substituted(cds, outcome))


def _by_haplotype(
    cds: Cds, own: list[NewBase], others: list[tuple[int, NewBase]], carriers: Mask, row: int
) -> dict[Effect, Mask]:
    """The effects of a substitution along with the others that its carriers have in its codons."""
    groups = [(own, carriers[row])]
    for other, new_base in others:
        has = carriers[other]
        halves = [
            half
            for bases, group in groups
            for half in ((bases, group & ~has), ([new_base, *bases], group & has))
        ]
        groups = [half for half in halves if np.count_nonzero(half[1])]
    effects: dict[Effect, Mask] = {}
    for bases, group in groups:
        effect = substituted(cds, bases)
        effects[effect] = effects[effect] | group if effect in effects else group
    return effects


def _binned(genes: Genes) -> dict[tuple[int, int], list[int]]:
    bins = defaultdict(list)
    for row, gene in enumerate(genes):
        for index in {x for a, b in gene.extents for x in range(a // _BIN, b // _BIN + 1)}:
            bins[gene.contig, index].append(row)
    return bins


def _near(
    genes: Genes, bins: dict[tuple[int, int], list[int]], contig: int, change: Change
) -> Iterator[Gene]:
    start, stop, _ = change
    first, last = start // _BIN, stop // _BIN
    rows = bins.get((contig, first), [])
    if last > first:
        rows = sorted({row for x in range(first, last + 1) for row in bins.get((contig, x), [])})
    for row in rows:
        gene = genes[row]
        if start <= gene.extents[-1][1] and stop >= gene.extents[0][0]:
            yield gene


def _outcomes(gene: Gene, change: Change, contig: bytes) -> list[tuple[Cds | None, _Outcome]]:
    """For each isoform that is touched, else for the rest of the gene if that is."""
    start, stop, alt = change
    outcomes: list[tuple[Cds | None, _Outcome]] = []
    if len(alt) == stop - start and alt not in SYMBOLIC:
        placements = [change]
        for cds in gene.isoforms:
            if outcome := _substitution(cds, change, contig):
                outcomes.append((cds, outcome))
    else:
        placements = _placements(gene, change, contig)
        for cds in gene.isoforms:
            if effect := _mildest([_on_cds(cds, placed, contig) for placed in placements]):
                outcomes.append((cds, effect))
    if not outcomes and (effect := _mildest([_on_gene(gene, placed) for placed in placements])):
        outcomes.append((None, effect))
    return outcomes


def _first_in_exon(outcomes: list[tuple[Cds | None, _Outcome]]) -> tuple[Cds | None, _Outcome]:
    for outcome in outcomes:
        if outcome[1] != _INTRON:
            return outcome
    return outcomes[0]


def _mildest(effects: list[Effect | None]) -> Effect | None:
    return min(effects, key=lambda effect: _MILDEST_FIRST.index(effect.name) if effect else -1)


def _placements(gene: Gene, change: Change, contig: bytes) -> list[Change]:
    """An indel where it is, and wherever in its repeat it clears a border within the gene."""
    start, stop, alt = change
    if alt in SYMBOLIC or (alt and stop > start):
        return [change]
    unit, room = alt or contig[start:stop], 0
    while stop + room < len(contig) and contig[stop + room] == unit[room % len(unit)]:
        room += 1
    if not room:
        return [change]
    parts = [part[:2] for cds in gene.isoforms for part in cds.feature.parts]
    borders = {x for extent in (*gene.extents, *parts) for x in extent}
    near = [x for x in borders if start - 3 <= x <= stop + room + 3]
    shifts = {x + step - end for x in near for step in range(-3, 4) for end in (start, stop)}
    return [change] + [
        Change(start + x, stop + x, alt[x % len(unit) :] + alt[: x % len(unit)])
        for x in sorted(shifts)
        if 0 < x <= room
    ]


def _touches(change: Change, start: int, stop: int) -> bool:
    """An insertion must lie strictly inside."""
    return change.start < stop and change.stop > start


def _on_gene(gene: Gene, change: Change) -> Effect | None:
    """Outside any coding sequence and its introns."""
    start, stop, alt = change
    if not any(_touches(change, *extent) for extent in gene.extents):
        return None
    if start <= gene.extents[0][0] and stop >= gene.extents[-1][1]:
        return None if alt == INVERSION else _when_covered(change)
    if gene.is_pseudo:
        return Effect("pseudogene")
    is_large = alt in SYMBOLIC or abs(len(alt) - (stop - start)) >= MIN_STRUCTURAL
    return _DISRUPTED if is_large and not gene.isoforms else _NON_CODING


def _when_covered(change: Change) -> Effect:
    """Other bases in a gene's place may hold a form of it."""
    return _DELETED if len(change.alt) < MIN_STRUCTURAL else _DISRUPTED


def _on_introns(cds: Cds, change: Change) -> Effect | None:
    for start, stop, _ in cds.feature.introns:
        if _touches(change, start, stop):
            is_inside = change.start >= start + _SPLICE_SITE and change.stop <= stop - _SPLICE_SITE
            return _INTRON if is_inside else Effect("splice_site")
    return None


def _substitution(cds: Cds, change: Change, contig: bytes) -> _Outcome | None:
    if effect := _on_introns(cds, change):
        return effect
    new_bases, is_touched = [], False
    for (start, stop, is_reverse), offset in zip(cds.feature.parts, cds.offsets, strict=False):
        for at in range(max(start, change.start), min(stop, change.stop)):
            if (letter := change.alt[at - change.start]) != contig[at]:
                place = offset + (stop - 1 - at if is_reverse else at - start)
                is_touched = True
                if 0 <= place < 3 * len(cds.protein):
                    new_bases.append((place, COMPLEMENT[letter] if is_reverse else letter))
    return new_bases or (UNKNOWN if is_touched else None)


def _on_cds(cds: Cds, change: Change, contig: bytes) -> Effect | None:
    """Of a change of length, or a symbolic one."""
    (start, stop, alt), parts = change, cds.feature.parts
    if all(start <= part.start and part.stop <= stop for part in parts):
        return None if alt == INVERSION else _when_covered(change)
    coding = sum(max(min(stop, part.stop) - max(start, part.start), 0) for part in parts)
    if effect := _on_introns(cds, change):
        return _DISRUPTED if coding >= MIN_STRUCTURAL else effect
    if (index := _part_of(cds, change)) is None:
        return None
    part = parts[index]
    first = cds.offsets[index] + (part.stop - stop if part.is_reverse else start - part.start)
    last = first + stop - start
    if alt in SYMBOLIC or (coding >= MIN_STRUCTURAL and (first < 0 or last > len(cds.bases))):
        return _DISRUPTED
    alt = reverse_complement(alt) if part.is_reverse else alt
    effect = resized(cds, first, last, alt, *_flanks(cds, change, contig, first, last))
    is_large = len(alt) - (stop - start) >= MIN_STRUCTURAL
    return _DISRUPTED if is_large and effect.name in ("frameshift", "stop_gained") else effect


def _part_of(cds: Cds, change: Change) -> int | None:
    """The first that is touched. Between two parts, an insertion joins the coding sequence."""
    parts = cds.feature.parts
    for index, (start, stop, is_reverse) in enumerate(parts):
        head, tail = (stop, start) if is_reverse else (start, stop)
        joins = [head] * (index > 0) + [tail] * (index < len(parts) - 1)
        if _touches(change, start, stop) or (change.start == change.stop and change.start in joins):
            return index
    return next((gap.after for gap in cds.feature.gaps if _touches(change, *gap[:2])), None)


def _flanks(cds: Cds, change: Change, contig: bytes, first: int, last: int) -> tuple[bytes, bytes]:
    """The bases before and after a CDS, or a change that reaches from `first` to `last` of it."""

    def left_of(at: int) -> bytes:
        return contig[max(at - _FLANK, 0) : at]

    def right_of(at: int) -> bytes:
        return contig[at : at + _FLANK]

    opening = change if first < 0 else cds.feature.parts[0]
    closing = change if last > len(cds.bases) else cds.feature.parts[-1]
    if cds.feature.parts[0].is_reverse:
        before = reverse_complement(right_of(opening.stop))
    else:
        before = left_of(opening.start)
    if cds.feature.parts[-1].is_reverse:
        return before, reverse_complement(left_of(closing.start))
    return before, right_of(closing.stop)
