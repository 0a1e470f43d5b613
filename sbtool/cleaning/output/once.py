"""Keeps one variant for each change, though several routes and several k may have told of it."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int64s, Mask, offsets_of
from sbtool.variants.normalizing import first_equals
from sbtool.variants.table import Filter, Variants


class PhaseSets(NamedTuple):
    """The variants of one dropped route are a set. Sets are numbered from 1, as they appear."""

    routes: Int64s  # per set
    offsets: Int64s  # per variant, into `numbers`
    numbers: Int64s
    absorbed: Int64s  # the routes that have no set, since another's says all that theirs would


def each_change_once(variants: Variants) -> tuple[Variants, PhaseSets]:
    """Given normalized variants with bases in one case, returns them in order of place.

    The smallest k has the most depth, so its account stands, unless all it could see was a repeat.
    """
    info = variants.info
    trust = -info["depth"], info["filter"], info["k"], info["filter"] == Filter.REPEAT
    variants = variants.take(np.lexsort((*trust, variants.starts, variants.contigs)))
    firsts = first_equals(variants)
    is_first = firsts == np.arange(len(variants))
    # An error may lie on a true allele, and is then in none of its variants.
    is_error = variants.info["filter"] == Filter.LOW_DEPTH
    members = ~is_error | is_error[firsts]
    records = (np.cumsum(is_first) - 1)[firsts]
    sets = _phase_sets(variants.take(members), records[members], int(is_first.sum()))
    return variants.take(is_first), sets


def _phase_sets(changes: Variants, records: Indices, count: int) -> PhaseSets:
    routes, examples, owners = np.unique(
        changes.info["route"], return_index=True, return_inverse=True
    )
    pairs = np.sort(records * len(routes) + owners)
    records, owners = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], max(len(routes), 1))
    is_absorbed = _absorbed(changes.take(examples), records, owners)
    records, owners = records[~is_absorbed[owners]], owners[~is_absorbed[owners]]
    left, firsts = np.unique(owners, return_index=True)
    in_order, numbers = left[np.argsort(firsts)], np.zeros(len(routes), np.int64)
    numbers[in_order] = np.arange(1, len(left) + 1)
    listed = numbers[owners][np.lexsort((numbers[owners], records))]
    offsets = offsets_of(np.bincount(records, minlength=count))
    return PhaseSets(routes[in_order], offsets, listed, routes[is_absorbed])


def _absorbed(examples: Variants, records: Indices, owners: Indices) -> Mask:
    """Per route: whether one other has all its variants, and is the same route seen better.

    It is the same if it has no more variants, or comes from another k.
    """
    info, sizes = examples.info, np.bincount(owners, minlength=len(examples))
    is_real = info["filter"] != Filter.LOW_DEPTH
    by_merit = np.lexsort((-info["route"], np.nan_to_num(info["depth"]), info["k"], sizes, is_real))
    best_ranks = np.zeros(records.max(initial=-1) + 1, np.int64)
    np.maximum.at(best_ranks, records, np.argsort(by_merit)[owners])
    bests = by_merit[best_ranks[records]]
    rivals = np.zeros(len(examples), np.int64)
    rivals[owners] = bests
    absorbed: Mask = rivals != np.arange(len(examples))
    absorbed[owners[bests != rivals[owners]]] = False
    absorbed &= (sizes == sizes[rivals]) | (info["k"] != info["k"][rivals])
    return absorbed
