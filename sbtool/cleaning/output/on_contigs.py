"""What collapsing dropped, in this cleaning and in earlier ones, as variants of the contigs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Spans
from sbtool.cleaning.output.allele_info import Unplaced
from sbtool.cleaning.output.carried import Carried
from sbtool.cleaning.output.filters import judged_alleles
from sbtool.cleaning.output.inheriting import run_together
from sbtool.cleaning.output.liftover import lift_over
from sbtool.cleaning.output.once import PhaseSets, each_change_once
from sbtool.cleaning.rounds import History
from sbtool.gfa.contigs import Contigs
from sbtool.variants.normalizing import (
    around_circles,
    in_vcf_letters,
    moved,
    room_to_the_left,
    trimmed,
)
from sbtool.variants.splitting import Alignments, split_with_inversions
from sbtool.variants.table import Variants


class Lacking(NamedTuple):
    unplaced: Unplaced  # of this cleaning
    unplaced_earlier: Unplaced
    on_short_contigs: int  # records


@dataclass(frozen=True, eq=False)
class OnContigs:
    parts: Variants  # of each route as it was placed, on the segments
    changes: Variants  # the same one by one and normalized; routes may share one
    variants: Variants  # each of those once, on the contigs that are wanted
    phase_sets: PhaseSets
    lacking: Lacking

    @classmethod
    def of(cls, history: History, earlier: Sequence[Carried], contigs: Contigs) -> "OnContigs":
        graph, first_number = contigs.graph, history.dropped_route_count
        own, unplaced = judged_alleles(history)
        carried = Carried.joined(earlier, first_number)
        lifted, lost = lift_over(carried, graph)
        assert carried.unplaced is not None
        lifted.info["route"] = first_number + np.arange(len(lifted))
        parts = Variants.joined([own, lifted])

        changes = _one_by_one(parts, graph.bases, history.work.source.alignments)
        changes = _normalized(changes, graph.bases)
        variants = around_circles(changes, contigs.lengths, contigs.circular)
        variants = variants.take(contigs.lengths[variants.contigs] > 0)
        unplaced += Unplaced.among(changes.info, variants.info)
        if contigs.circular.any():
            variants = _normalized(variants, contigs.sequences)
        wanted = contigs.wanted[variants.contigs]
        on_short_contigs = len(each_change_once(variants.take(~wanted))[0])
        lacking = Lacking(unplaced, carried.unplaced + lost, on_short_contigs)
        return cls(parts, changes, *each_change_once(variants.take(wanted)), lacking)


def _one_by_one(parts: Variants, sequences: Spans, known: Alignments) -> Variants:
    """Aligned on the contigs' strand, so that an allele comes out alike from every graph."""
    parts = trimmed(parts, sequences)
    refs, rows = in_vcf_letters(parts.refs(sequences)), np.arange(len(parts))
    wholes = Variants.of(rows, 0 * rows, refs.sizes, in_vcf_letters(parts.alts))
    changes, inverted = split_with_inversions(wholes, refs, known)
    owners = changes.contigs
    info, origins = parts.info.take(owners), parts.starts[owners]
    # Counted along the route, so that the copies of a repeat agree on either strand.
    firsts, ends = np.searchsorted(owners, owners), np.searchsorted(owners, owners, "right")
    own = np.arange(len(owners))
    info["change"], info["inverted"] = (
        np.where(info["turned"], ends - 1 - own, own - firsts),
        inverted,
    )
    places = parts.contigs[owners], origins + changes.starts, origins + changes.stops
    return Variants(*places, changes.alts, info)


def _normalized(changes: Variants, sequences: Spans) -> Variants:
    """An indel stops at the change before it on its route, so that they can be made together.

    The base that a VCF adds to it may be that of a SNP, but of no other change.
    """
    changes = trimmed(changes, sequences)
    routes = changes.info["route"]
    changes = changes.take(np.lexsort((changes.stops, changes.starts, changes.contigs, routes)))
    follows = np.diff(changes.info["route"], prepend=-1) == 0
    follows &= np.diff(changes.contigs, prepend=-1) == 0
    gaps = changes.starts - np.roll(changes.stops + ~changes.is_snp, 1)
    room = room_to_the_left(changes, sequences)
    changes = moved(changes, -np.where(follows, np.clip(gaps, 0, room), room))
    # At a contig's start the added base is the next one, so a change of that is part of the indel.
    is_taken = follows & np.roll(changes.is_indel & (changes.starts == 0), 1)
    is_taken &= changes.starts == np.roll(changes.stops, 1)
    return run_together(changes, ~is_taken) if is_taken.any() else changes
