"""Tells the carried routes that a later graph shows to be another copy of a repeat."""

import numpy as np

from sbtool._arrays import Mask
from sbtool.cleaning.neighbourhood import ANCHOR_LENGTH
from sbtool.graph.flat import Graph
from sbtool.sequence.bases import end_to_end, parts_of
from sbtool.sequence.kmer_set import KmerSet, kmers_at
from sbtool.variants.table import Variants

_PROBES = 16  # k-mers of each route


def lie_elsewhere(alleles: Variants, graph: Graph, k: int) -> Mask:
    """Per allele, dropped at this k: whether most of its own k-mers are elsewhere in the graph.

    Most, since the copy that is there may be of another haplotype than the route was.
    """
    segments = graph.bases.take(alleles.contigs)
    before = parts_of(segments, alleles.starts - k + 1, alleles.starts)
    after = parts_of(segments, alleles.stops, alleles.stops + k - 1)
    routes = end_to_end(before, alleles.alts, after)
    rows = np.flatnonzero(routes.sizes >= k)
    steps = np.outer(routes.sizes[rows] - k, np.arange(_PROBES)) // (_PROBES - 1)
    probes = KmerSet(kmers_at(routes.data, (routes.starts[rows, np.newaxis] + steps).ravel(), k))

    # A short segment may be a piece of the same place.
    long = np.flatnonzero(graph.lengths >= ANCHOR_LENGTH)
    kept = parts_of(segments, alleles.starts - k + 1, alleles.stops + k - 1)
    own = ~probes.occur_in([kept])
    found = own & probes.occur_in([graph.bases.take(long)])
    own_counts, found_counts = (x.reshape(-1, _PROBES).sum(axis=1) for x in (own, found))
    elsewhere = np.zeros(len(alleles), bool)
    elsewhere[rows] = 2 * found_counts > own_counts
    return elsewhere
