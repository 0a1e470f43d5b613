"""Aligns routes to the reference, and gathers the distinct variants that they show."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, Spans, offsets_of, ranges
from sbtool._threads import ordered_map
from sbtool.deconstruct.calling import BYTES_PER_STEP, Caller
from sbtool.deconstruct.crowding import Listing, called, find_crowded
from sbtool.deconstruct.loci import Loci
from sbtool.deconstruct.reference_text import ReferenceText
from sbtool.deconstruct.route_book import RouteBook
from sbtool.deconstruct.shared_segments import unshared_stretches
from sbtool.deconstruct.spelling import spell_routes
from sbtool.io.progress import progress
from sbtool.io.rows import blocks_of
from sbtool.io.spill import Spill, SpilledTable, release_pages
from sbtool.sequence.bases import parts_of, translated
from sbtool.variants._variant_set import VariantSet
from sbtool.variants.normalizing import moved, room_to_the_left
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants, alt_rows
from sbtool.variants.vcf_file import VCF_BASES

# Of a variant: where it was first found, and how far right of its normal place it was there.
_ORIGIN = np.dtype([("locus", np.int32), ("shift", np.int32)])
_FOUND = np.dtype([*_ORIGIN.descr, ("allele", np.int64)])


class _Alleles(NamedTuple):
    """A block of them, or of their stretches, each to be aligned to the reference."""

    loci: Indices
    numbers: Int64s
    starts: Int64s | int  # from the start of the locus
    stops: Int64s
    sequences: Spans


@dataclass(frozen=True, eq=False)
class Differences:
    """The distinct variants in normal form, by place, with _ORIGIN as their info.

    The call c at locus l has the entries from `offsets[first_routes[l] + c - 1]` to the next.
    """

    variants: Variants
    first_routes: Int64s
    offsets: Int64s
    entries: Int32s  # rows of a variant and its shift; they may lie on disk
    capped: int = 0


def of_called_routes(
    loci: Loci, book: RouteBook, calls: SpilledTable, text: ReferenceText, threads: int
) -> tuple[Differences, SpilledTable]:
    """Of each route in the book, at each locus of its site; and the calls that go with them.

    At a crowded locus, only of the routes that are called there.
    """
    graph, crossed = loci.axis.graph, np.flatnonzero(book.totals(loci.rows)[0])
    leading = np.zeros(len(loci), np.int32)
    leading[crossed] = book.add(loci.rows[crossed], loci.crossings.take(crossed))
    counts, step_counts = book.totals(loci.rows)
    if (crowded := find_crowded(loci.rows, counts, 1)).any():
        listing, calls = _listed_where_called(np.where(crowded, 0, counts), crowded, calls)
        first_routes, routes = listing.offsets, listing.routes
    else:
        first_routes = offsets_of(counts)
        routes = ranges(np.zeros_like(counts), counts).astype(np.int32)
    owners = np.arange(len(loci), dtype=np.int32).repeat(np.diff(first_routes))
    alts = np.flatnonzero(routes != leading[owners])
    owners, routes = owners[alts], routes[alts]

    def alleles(block: slice) -> _Alleles:
        own = owners[block]
        pairs = book.pairs(loci.rows[own], leading[own], routes[block])
        pairs = pairs.flipped(loci.backwards[own])
        spelled = translated(spell_routes(graph, pairs), VCF_BASES)
        rows, starts, stops, *alt_bounds = unshared_stretches(graph, pairs, spelled.sizes)
        sequences = parts_of(spelled.take(2 * rows + 1), *alt_bounds)
        return _Alleles(own[rows], alts[block][rows], starts, stops, sequences)

    sizes = BYTES_PER_STEP * step_counts // np.maximum(counts, 1) + loci.lengths
    blocks = blocks_of(len(owners), 2 * sizes[owners])
    return _gathered(_aligned(alleles, blocks, loci, text, threads), first_routes, text), calls


def _listed_where_called(
    firsts: Int64s, crowded: Mask, calls: SpilledTable
) -> tuple[Listing, SpilledTable]:
    haplotypes, renumbered = range(len(calls)), SpilledTable()
    listing = Listing.of(firsts, *(called(calls.row(each) * crowded) for each in haplotypes))
    for haplotype in haplotypes:
        renumbered.append(listing.renumbered(calls.row(haplotype)))
    return listing, renumbered


def of_best_routes(
    loci: Loci, leading: Int32s, caller: Caller, text: ReferenceText, threads: int
) -> Differences:
    """Without haplotypes: of the alleles that the nested VCF has, at every level.

    `leading` numbers the reference's route at each locus.
    """
    capped, counts = [], caller.listed_counts(loci.rows)

    def alleles(block: slice) -> _Alleles:
        rows, firsts, listing = loci.rows[block], leading[block], None
        if caller.leaves_out_routes(rows, counts[block]):
            listing = Listing.of(counts[block], (np.arange(len(rows)), firsts))
            firsts = listing.places(np.arange(len(rows)), firsts)
        found = caller.alleles(rows, firsts, loci.backwards[block], VCF_BASES, listing=listing)
        capped.append(int(found.capped.sum()))
        offsets = found.routes.sites
        own = np.arange(block.start, block.stop).repeat(np.diff(offsets) - 1)
        ref_sizes = found.sequences.sizes[offsets[own - block.start]]
        return _Alleles(own, own, 0, ref_sizes, found.sequences.take(alt_rows(offsets)))

    blocks = blocks_of(len(loci), caller.effort(loci.rows, counts) + loci.lengths)
    found = _aligned(alleles, blocks, loci, text, threads)
    return replace(_gathered(found, np.arange(len(loci) + 1), text), capped=sum(capped))


def _aligned(
    alleles: Callable[[slice], _Alleles],
    blocks: list[slice],
    loci: Loci,
    text: ReferenceText,
    threads: int,
) -> Iterator[Variants]:
    with progress("aligning", blocks[-1].stop if blocks else 0, " alleles") as advance:
        found = ordered_map(lambda x: _variants_in(alleles(x), loci, text), blocks, threads)
        for block, variants in zip(blocks, found, strict=True):
            yield variants
            release_pages()
            advance(block.stop - block.start)


def _variants_in(alleles: _Alleles, loci: Loci, text: ReferenceText) -> Variants:
    """In normal form, by place, with _FOUND as their info."""
    runs = text.runs_of(loci.pieces[alleles.loci])
    origins, rows = loci.starts[alleles.loci] - text.coordinates[runs], np.arange(len(runs))
    wholes = Variants(
        runs, origins + alleles.starts, origins + alleles.stops, alleles.sequences, rows
    )
    variants = split(wholes, text.runs)
    # On a run's first base an indel has the same record as on its second, where it has a pad.
    shifts = np.minimum(room_to_the_left(variants, text.runs), np.maximum(variants.starts - 1, 0))
    variants, info = moved(variants, -shifts), np.empty(len(variants), _FOUND)
    info["locus"], info["allele"] = alleles.loci[variants.info], alleles.numbers[variants.info]
    info["shift"] = shifts
    origins = text.runs.starts[variants.contigs]
    starts, stops = origins + variants.starts, origins + variants.stops
    return replace(variants, starts=starts, stops=stops, info=info)


def _gathered(blocks: Iterator[Variants], first_routes: Int64s, text: ReferenceText) -> Differences:
    distinct, entries = VariantSet(len(text.runs.data)), Spill()
    counts, origins = np.zeros(first_routes[-1], np.int32), [np.zeros(0, _ORIGIN)]
    for found in blocks:
        numbers, is_new = distinct.add(found.starts, found.stops, *found.alts.arrays)
        entries.write(np.column_stack([numbers, found.info["shift"]]).ravel().data)
        origins.append(found.info[["locus", "shift"]][is_new].astype(_ORIGIN))
        if len(alleles := found.info["allele"]):
            counts[alleles[0] : alleles[-1] + 1] = np.bincount(alleles - alleles[0])
    starts, stops, bases, offsets = distinct.columns()
    contigs = np.broadcast_to(np.int64(0), len(starts))
    variants = Variants(
        contigs, starts, stops, Spans.from_offsets(bases, offsets), np.concatenate(origins)
    )
    entries.write(np.zeros(2, np.int32).data)  # see `_carriers.carried`
    listed = entries.mapped().view(np.int32).reshape(-1, 2)
    return Differences(variants, first_routes, offsets_of(counts), listed)
