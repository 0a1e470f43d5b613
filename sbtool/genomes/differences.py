"""What differs between the matches of each block, change by change."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, offsets_of
from sbtool.genomes._chains import MAX_GAP
from sbtool.genomes.chains import Chains
from sbtool.genomes.places import as_one
from sbtool.variants._base_by_base import GAP_OPENING, MATCH, MISMATCH, differences
from sbtool.variants.normalizing import moved, room_to_the_left, trimmed
from sbtool.variants.sizes import MIN_STRUCTURAL
from sbtool.variants.splitting import split_with_inversions
from sbtool.variants.table import Variants

_INFO = np.dtype([("block", np.int64), ("inverted", bool)])
_MIN_IDENTITY = 1 / 3  # unrelated bases align at about this
_MIN_BRIDGED_IDENTITY = 0.7
# An alignment is broken where its score would fall by more, and must gain as much to go on again.
_BREAK_COST = 200
_CLUSTER_OPENING = 2 * GAP_OPENING  # among many SNPs, two gaps would else buy chance matches


def block_changes(blocks: Chains) -> Variants:
    """Trimmed, as far left as the change before allows, and in order. They lie on places."""
    target = as_one(blocks.target.data)
    rows = np.flatnonzero(np.diff(blocks.owners) == 0)
    before, after = blocks.matches[rows], blocks.matches[rows + 1]
    alts = Spans(blocks.query.data, before[:, 1] + before[:, 2], after[:, 1].copy())
    info = np.zeros(len(rows), _INFO)
    info["block"] = blocks.owners[rows]
    gaps = Variants(0 * rows, before[:, 0] + before[:, 2], after[:, 0].copy(), alts, info)
    changes, inverted = split_with_inversions(gaps, target)
    changes.info["inverted"] = inverted
    changes = _with_clusters_split(changes, target)
    return _leftmost(_with_unlike_stretches_whole(changes, blocks), blocks)


def query_starts(changes: Variants, blocks: Chains) -> Int64s:
    """Where the ALT of each of the blocks' changes is on the query."""
    owners, grown = changes.info["block"], offsets_of(_growth(changes))
    within_block = grown[:-1] - grown[np.searchsorted(owners, owners)]
    starts: Int64s = changes.starts + (blocks.on_query[0] - blocks.on_target[0])[owners]
    return starts + within_block


def is_large(changes: Variants) -> Mask:
    large: Mask = np.maximum(changes.stops - changes.starts, changes.alts.sizes) >= MIN_STRUCTURAL
    return large


def _growth(changes: Variants) -> Int64s:
    return changes.alts.sizes - (changes.stops - changes.starts)


def _with_clusters_split(changes: Variants, target: Spans) -> Variants:
    """A stretch that is too diverged for the aligner may still be alike, and hold SNPs."""
    refs, alts = changes.refs(target), changes.alts
    is_replaced = ~changes.is_snp & ~changes.is_indel & ~changes.info["inverted"]
    is_replaced &= np.maximum(refs.sizes, alts.sizes) <= MAX_GAP
    counts, found = np.ones(len(changes), np.int64), {}
    for row in np.flatnonzero(is_replaced).tolist():
        parts, _ = differences(refs[row], alts[row], _CLUSTER_OPENING)
        if _are_alike(parts, int(refs.sizes[row]), int(alts.sizes[row])):
            counts[row], found[row] = len(parts), parts
    rows = np.arange(len(changes)).repeat(counts)
    wholes, parts = changes.take(rows), np.zeros((len(rows), 4), np.int64)
    parts[:, 1], parts[:, 3] = refs.sizes[rows], alts.sizes[rows]
    parts[np.isin(rows, list(found))] = np.concatenate([parts[:0], *found.values()])
    starts, stops = wholes.starts + parts[:, 0], wholes.starts + parts[:, 1]
    alts = Spans(alts.data, wholes.alts.starts + parts[:, 2], wholes.alts.starts + parts[:, 3])
    return trimmed(replace(wholes, starts=starts, stops=stops, alts=alts), target)


def _are_alike(parts: Int64s, size: int, alt_size: int) -> bool:
    matched = size - int((parts[:, 1] - parts[:, 0]).sum())
    return matched >= _MIN_IDENTITY * max(size, alt_size)


def _with_unlike_stretches_whole(changes: Variants, blocks: Chains) -> Variants:
    """Where the genomes are under four fifths alike for long, the changes are one replacement."""
    sizes = np.maximum(changes.stops - changes.starts, changes.alts.sizes)
    costs = np.where(changes.is_snp, -MISMATCH, sizes - GAP_OPENING - 1)
    costs[is_large(changes)] = _BREAK_COST
    gains = MATCH * (changes.starts - np.roll(changes.stops, 1))
    is_apart = changes.info["inverted"] | np.roll(changes.info["inverted"], 1)
    gains[is_apart | (np.diff(changes.info["block"], prepend=-1) != 0)] = 4 * _BREAK_COST
    opens = ~_joins_previous(gains.tolist(), costs.tolist())
    opens |= _is_bridged(changes, opens, sizes)
    firsts, lasts = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
    starts = query_starts(changes, blocks)
    alts = Spans(blocks.query.data, starts[firsts], (starts + changes.alts.sizes)[lasts])
    whole = replace(changes.take(firsts), stops=changes.stops[lasts], alts=alts)
    return trimmed(whole, as_one(blocks.target.data))


def _is_bridged(changes: Variants, opens: Mask, sizes: Int64s) -> Mask:
    """Per change: whether its stretch is so short that its flanks place it, and still alike."""
    stretches = np.cumsum(opens) - 1
    lengths = changes.stops[np.roll(opens, -1)] - changes.starts[opens]
    changed = np.bincount(stretches, sizes, len(lengths))
    bridged: Mask = (lengths <= MAX_GAP) & (changed <= (1 - _MIN_BRIDGED_IDENTITY) * lengths)
    return bridged.take(stretches)


def _joins_previous(gains: list[int], costs: list[int]) -> Mask:
    """Viterbi's method with two states. Each change has the matches before it, and its cost.

    In a break nothing scores. `lead` is that of the best path outside one over the best inside.
    """
    may_go_on, is_better_broken, lead = [], [], 0
    for gain, cost in zip(gains, costs, strict=True):
        lead += gain
        may_go_on.append(lead < _BREAK_COST)
        lead = min(lead, _BREAK_COST) - cost
        is_better_broken.append(lead < 0)
        lead = max(lead, 0)
    joins, in_break = np.zeros(len(gains), bool), False
    for row in reversed(range(len(gains))):
        in_break = (in_break or is_better_broken[row]) and may_go_on[row]
        joins[row] = in_break
    return joins


def _leftmost(changes: Variants, blocks: Chains) -> Variants:
    """The base that a VCF adds to an indel may be that of a SNP, but of no other change."""
    owners = changes.info["block"]
    floors = np.roll(changes.stops + ~changes.is_snp, 1)
    is_first = np.diff(owners, prepend=-1) != 0
    floors[is_first] = blocks.on_target[0][owners[is_first]] + 1
    room = room_to_the_left(changes, as_one(blocks.target.data))
    return moved(changes, -np.clip(changes.starts - floors, 0, room))
