"""What kind of change each ALT allele is."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int64s, Mask, Spans, ranges
from sbtool.deconstruct import _distinct
from sbtool.deconstruct.routes import Routes
from sbtool.graph.flat import Graph

TYPES = ("SNP", "MNP", "insertion", "deletion", "inversion", "duplication", "complex")

# Shorter stretches are often each other's reverse complement by chance.
_SHORTEST_SPELLED_INVERSION = 8
# An inversion or duplication is at least so many times as long as the changes beside or in it.
_PREDOMINANCE = 4


class _Exchange(NamedTuple):
    """How the bases of an ALT's route differ from those of the REF's."""

    inverted: Int64s  # on segments that it takes on the other strand instead
    repeated: Int64s  # on further visits to segments of the REF
    new: Int64s
    lost: Int64s


def allele_types(
    graph: Graph, sequences: Spans, routes: Routes, refs: Int64s, alts: Int64s, may_recur: Mask
) -> Indices:
    """Per pair of alleles: an index into TYPES. `may_recur` is where a site is not simply acyclic.

    Indels and substitutions are told from the bases, once what the two share at their ends is off.
    Duplications and most inversions are told from the routes.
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
    spells_inversion = (unlike_inverted == 0) & (ref_sizes >= _SHORTEST_SPELLED_INVERSION)
    conditions = {  # the first that holds counts
        "SNP": is_snp,
        "duplication": (alt_sizes > ref_sizes) & _predominates(repeated, new + inverted, lost),
        "insertion": ref_sizes == 0,
        "deletion": alt_sizes == 0,
        "inversion": _predominates(inverted, new + repeated, lost) | (same_size & spells_inversion),
        "MNP": same_size & (unlike <= new + inverted),  # else bases were moved, not replaced
    }
    choices = [TYPES.index(name) for name in conditions]
    return np.select(list(conditions.values()), choices, TYPES.index("complex"))


def _predominates(bases: Int64s, other_gains: Int64s, lost: Int64s) -> Mask:
    least: Int64s = np.maximum(_PREDOMINANCE * np.maximum(other_gains, lost), 1)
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
