"""Spells routes beside the best ones, and says by their alignment whether they are similar."""

from collections.abc import Callable, Iterator
from hashlib import sha1
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Indices, Int64s, Mask, Spans, sum_pieces
from sbtool.cleaning.collapse.detours import BestRoutes, Walks, spell_between, spelled_lengths
from sbtool.cleaning.options import Options
from sbtool.cleaning.work import Work
from sbtool.graph.flat import Graph
from sbtool.io.spill import release_pages
from sbtool.sequence.bases import translated
from sbtool.variants._base_by_base import edit_distance
from sbtool.variants.splitting import split
from sbtool.variants.table import Variants
from sbtool.variants.vcf_file import VCF_BASES

_BASES_PER_BATCH = 1 << 23
_BASES_PER_ROUTE = 32  # what a route weighs in a batch besides its sequence
_MAX_COUNTED_REPLACEMENT = 1000  # bases; a longer one would cost their square, and counts in full


class Pairs(NamedTuple):
    """Routes, each beside the stretch of the best route that it avoids."""

    lengths: Floats  # between fork and join; below 0 where those overlap, NaN if unknown
    rival_lengths: Floats
    walks: Callable[[Indices], tuple[Walks, Walks]]  # of some of the routes, and of their rivals

    @classmethod
    def of(cls, routes: BestRoutes, rows: Indices) -> "Pairs":
        def walks(some: Indices) -> tuple[Walks, Walks]:
            detours = routes.detours[rows[some]]
            return routes.walks(detours), routes.rival_walks(detours)

        return cls(routes.detours["length"][rows], routes.detours["rival_length"][rows], walks)

    @property
    def longer(self) -> Floats:
        """The bases in which the two may differ, those that overlaps hide included."""
        hidden = np.maximum(-np.minimum(self.lengths, self.rival_lengths), 0)
        longer: Floats = np.maximum(self.lengths, self.rival_lengths) + hidden
        return longer


class Spelled(NamedTuple):
    """Some pairs, in the letters of a VCF."""

    rows: Indices
    flanks: Int64s  # the bases of the fork that both sequences start with
    rivals: Spans
    routes: Variants  # each replaces its whole rival
    rival_walks: Walks


class Likeness(NamedTuple):
    similar: Mask
    different: Mask  # neither, where a sequence or an overlap is missing


def spelled_pairs(graph: Graph, pairs: Pairs, rows: Indices) -> Iterator[Spelled]:
    """A batch at a time, without the pairs that lack a sequence."""
    sizes = np.nan_to_num(pairs.longer[rows]) + _BASES_PER_ROUTE
    for batch in np.split(rows, np.flatnonzero(np.diff(np.cumsum(sizes) // _BASES_PER_BATCH)) + 1):
        sides = pairs.walks(batch)
        flanks = hidden_by_overlaps(graph, pairs, batch, sides)
        complete = _has_sequence(graph, sides[0], flanks) & _has_sequence(graph, sides[1], flanks)
        if not complete.all():
            batch, flanks, sides = batch[complete], flanks[complete], pairs.walks(batch[complete])
        if len(batch):
            own, rivals = (
                translated(spell_between(graph, walks, flanks, flanks), VCF_BASES)
                for walks in sides
            )
            wholes = Variants.of(np.arange(len(batch)), 0 * rivals.sizes, rivals.sizes, own)
            yield Spelled(batch, flanks, rivals, wholes, sides[1])
            release_pages()


def hidden_by_overlaps(
    graph: Graph, pairs: Pairs, rows: Indices, sides: tuple[Walks, Walks]
) -> Int64s:
    """How much of the fork and of the join is needed to show where the two differ."""
    lengths, own = np.minimum(pairs.lengths[rows], pairs.rival_lengths[rows]), sides[0]
    if (lengths >= 0).all():
        return np.zeros(len(rows), np.int64)
    shorter = np.minimum(*(spelled_lengths(graph, walks) for walks in sides))
    ends = own.steps[own.offsets[:-1]], own.steps[own.offsets[1:] - 1]
    room = np.minimum(graph.lengths[ends[0] >> 1], graph.lengths[ends[1] >> 1])
    hidden: Int64s = np.maximum(np.minimum(-shorter, room), 0)
    return hidden


def _has_sequence(graph: Graph, walks: Walks, flanks: Int64s) -> Mask:
    missing = ~graph.has_sequence[walks.steps >> 1]
    for ends in (walks.offsets[:-1], walks.offsets[1:] - 1):
        missing[ends] &= flanks > 0
    complete: Mask = sum_pieces(missing, walks.offsets) == 0
    return complete


def compare(
    work: Work,
    pairs: Pairs,
    repeats: Mask,
    on_haplotypes: Mask,
    options: Options,
    reopened: Mask | None = None,
) -> Likeness:
    """`repeats` are the pairs that are two copies of one, and `on_haplotypes` those of a path.

    The edits of a `reopened` pair were allowed at an earlier k, a few at a time.
    """
    edit_limits = np.ceil(np.maximum(options.max_edits, options.max_divergence * pairs.lengths))
    edit_limits[repeats] = min(options.max_repeat_edits, options.max_edits)
    if reopened is not None:
        edit_limits[reopened] = np.maximum(edit_limits, pairs.longer + 1)[reopened]
    indel_limits = np.maximum(np.where(on_haplotypes, options.max_edits, options.max_indel), 1)
    # The lengths alone bound the edits from both sides, which settles nearly every case.
    similar = pairs.longer < np.minimum(edit_limits, indel_limits)
    different = np.abs(pairs.lengths - pairs.rival_lengths) >= edit_limits
    unsettled = np.flatnonzero(~similar & ~different & ~np.isnan(pairs.longer))
    for spelled in spelled_pairs(work.graph, pairs, unsettled):
        rows, known = spelled.rows, work.source.different_pairs
        limits = np.column_stack([edit_limits[rows], indel_limits[rows]])
        new = np.arange(len(rows))
        if known:
            new = new[[digest not in known for digest in _digests(spelled, limits, new)]]
        changes = split(spelled.routes.take(new), spelled.rivals, work.source.alignments)
        within = _within(changes, spelled.rivals, edit_limits[rows], indel_limits[rows])[new]
        similar[rows[new]] = within
        different[rows] = ~similar[rows]
        known.update(_digests(spelled, limits, new[~within]))
    return Likeness(similar, different)


def _digests(spelled: Spelled, limits: Floats, chosen: Indices) -> Iterator[bytes]:
    """Of all that the verdict on a pair rests on."""
    routes, rivals = spelled.routes.alts.take(chosen).tolist(), spelled.rivals.take(chosen).tolist()
    for route, rival, own in zip(routes, rivals, limits[chosen].tolist(), strict=True):
        yield sha1(b"%s %s %r" % (route, rival, own), usedforsecurity=False).digest()


def _within(changes: Variants, rivals: Spans, edit_limits: Floats, indel_limits: Int64s) -> Mask:
    owners, refs = changes.contigs, changes.refs(rivals)
    edits = np.maximum(refs.sizes, changes.alts.sizes)
    within = np.ones(len(rivals), bool)
    within[owners[~changes.is_snp & (edits >= indel_limits[owners])]] = False

    # A replacement or an inversion takes fewer edits than it has bases.
    in_doubt = within & (np.bincount(owners, edits, len(rivals)) >= edit_limits)
    counted = ~changes.is_snp & ~changes.is_indel & (edits <= _MAX_COUNTED_REPLACEMENT)
    for row in np.flatnonzero(counted & in_doubt[owners]).tolist():
        edits[row] = edit_distance(refs[row], changes.alts[row], int(edit_limits[owners[row]]))
    within &= np.bincount(owners, edits, len(rivals)) < edit_limits
    return within
