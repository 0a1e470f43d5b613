"""What kind of change each ALT allele is."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, ranges
from sbtool.deconstruct import _distinct
from sbtool.deconstruct.routes import Routes
from sbtool.deconstruct.shared_segments import unshared_stretches
from sbtool.graph.flat import Graph
from sbtool.variants._base_by_base import MIN_INVERSION
from sbtool.variants.alignment import MIN_INEXACT_INVERSION, align
from sbtool.variants.types import PREDOMINANCE, Type, may_be_structural, structural_type


class _Exchange(NamedTuple):
    """How the bases of an ALT's route differ from those of the REF's."""

    inverted: Int64s  # on segments that it takes on the other strand instead
    repeated: Int64s  # on further visits to segments of the REF
    new: Int64s
    lost: Int64s


def allele_types(
    graph: Graph, sequences: Spans, routes: Routes, refs: Int64s, alts: Int64s, may_recur: Mask
) -> tuple[Int64s, Int64s]:
    """Per pair of alleles: its Type and SVLEN. `may_recur` is where a site is not simply acyclic.

    Simple changes are told from the bases, once what the two share at their ends is off, and the
    duplications and inversions that the graph shows, from the routes. The rest are aligned.
    """
    ref_sizes, alt_sizes, unlike, unlike_inverted = _distinct.differences(
        *sequences.arrays, refs, alts
    )
    same_size = ref_sizes == alt_sizes
    is_snp = same_size & (ref_sizes == 1)
    compared = np.flatnonzero(~is_snp & (same_size | may_recur))
    columns = np.zeros((4, len(alts)), np.int64)
    if len(compared):
        columns[:, compared] = _exchange(graph, routes, refs[compared], alts[compared])
    inverted, repeated, new, lost = _Exchange(*columns)
    spells_inversion = (unlike_inverted == 0) & (ref_sizes >= MIN_INVERSION)
    conditions = {  # the first that holds counts
        Type.SNP: is_snp,
        Type.DUPLICATION: (alt_sizes > ref_sizes) & _predominates(repeated, new + inverted, lost),
        Type.INSERTION: ref_sizes == 0,
        Type.DELETION: alt_sizes == 0,
        Type.INVERSION: _predominates(inverted, new + repeated, lost)
        | (same_size & spells_inversion),
        Type.MNP: same_size & (unlike <= new + inverted),  # else bases were moved, not replaced
    }
    types = np.select(list(conditions.values()), list(conditions), Type.COMPLEX)
    # Few substitutions leave no room for an inversion.
    is_open = (types == Type.COMPLEX) | ((types == Type.MNP) & (unlike >= MIN_INVERSION))
    is_long = np.maximum(ref_sizes, alt_sizes) >= MIN_INEXACT_INVERSION
    rows = np.flatnonzero(is_open & is_long)
    for row in rows[may_be_structural(sequences.take(refs[rows]), sequences.take(alts[rows]))]:
        if found := _aligned_type(graph, sequences, routes, np.array([refs[row], alts[row]])):
            types[row], inverted[row] = found
    inverted = np.where(inverted > 0, inverted, ref_sizes)
    return types, np.where(types == Type.INVERSION, inverted, alt_sizes - ref_sizes)


def _aligned_type(
    graph: Graph, sequences: Spans, routes: Routes, pair: Int64s
) -> tuple[Type, int] | None:
    alleles = sequences.take(pair)
    ref, alt = alleles.tolist()
    cut = unshared_stretches(graph, routes.take(np.array([0, 2]), pair), alleles.sizes)
    widths = np.maximum(cut.stops - cut.starts, cut.alt_stops - cut.alt_starts)
    if max(abs(len(ref) - len(alt)), widths.max()) < np.count_nonzero(widths):
        return None  # as around a whole chromosome: no one change can outweigh the others
    stretches = np.array(cut[1:]).T[widths > 0].tolist()
    changes = [
        change
        for start, stop, alt_start, alt_stop in stretches
        for change in align(ref[start:stop], alt[alt_start:alt_stop])
    ]
    return structural_type(ref, changes)


def _predominates(bases: Int64s, other_gains: Int64s, lost: Int64s) -> Mask:
    least: Int64s = np.maximum(PREDOMINANCE * np.maximum(other_gains, lost), 1)
    return bases >= least


def _exchange(graph: Graph, routes: Routes, refs: Int64s, alts: Int64s) -> _Exchange:
    """Count each pair's visits to each segment, by allele and strand."""
    both = np.concatenate([refs, alts])
    sizes = routes.offsets[both + 1] - routes.offsets[both]
    vertices = routes.steps[ranges(routes.offsets[both], sizes)]
    is_alt, pairs = np.divmod(np.repeat(np.arange(len(both)), sizes), len(refs))
    keys, groups = np.unique(pairs << 32 | vertices >> 1, return_inverse=True)
    cells = 4 * groups + 2 * is_alt + (vertices & 1)
    visits = np.bincount(cells, minlength=4 * len(keys)).reshape(-1, 2, 2)
    in_ref, in_alt = visits[:, 0].sum(axis=1), visits[:, 1].sum(axis=1)
    kept = np.minimum(in_ref, in_alt)
    inverted = kept - visits.min(axis=1).sum(axis=1)
    counts = inverted, (in_alt - kept) * (in_ref > 0), in_alt * (in_ref == 0), in_ref - kept
    lengths = graph.lengths[keys & 0xFFFFFFFF]
    firsts = np.searchsorted(keys >> 32, range(len(refs)))
    return _Exchange(*(np.add.reduceat(count * lengths, firsts) for count in counts))
