"""Chooses among the chains, so that each base of either genome is aligned once at most."""

import numpy as np

from sbtool._arrays import Int64s, Mask, sum_pieces
from sbtool.genomes import _chains
from sbtool.genomes.chains import MIN_SCORE, Chains
from sbtool.genomes.places import contig_of, covered_by

# A block must match more bases than other copies do: a share of its own, or at most so many.
_MIN_LEAD_SHARE, _SURE_LEAD = 0.1, 200
_MAX_MOVED_BLOCKS, _MAX_MOVED = 4, 5000  # as of an insertion sequence or a transposon


def one_to_one(chains: Chains) -> Chains:
    """The blocks, in order along the target. A copy of a repeat is placed only by its flanks."""
    parts = _chains.share_out(
        chains.matches, chains.offsets, len(chains.target.data), len(chains.query.data)
    )
    blocks = chains.with_matches(parts[:, :3], parts[:, 3] == 1)
    blocks = blocks.take(_is_sure(blocks, chains))
    return _joined_in_line(blocks.take(np.argsort(blocks.on_target[0])))


def _is_sure(blocks: Chains, chains: Chains) -> Mask:
    on_query = blocks.forwards(*blocks.on_query)
    rivalled = np.maximum(
        _rivalled(blocks, blocks.on_target, blocks.matches_on_target, chains.matches_on_target),
        _rivalled(blocks, on_query, blocks.matches_on_query, chains.matches_on_query),
    )
    needed = np.clip(_MIN_LEAD_SHARE * blocks.matched, MIN_SCORE, _SURE_LEAD)
    sure: Mask = blocks.matched - rivalled >= needed
    return sure


Ranges = tuple[Int64s, Int64s]


def _rivalled(blocks: Chains, extents: Ranges, own: Ranges, every: Ranges) -> Int64s:
    """Per block: the bases of its extent, on one genome, that another chain matches."""
    beside_own = covered_by(*every, times=1).bases_in(*extents) - blocks.matched
    under_own = sum_pieces(covered_by(*every, times=2).bases_in(*own), blocks.offsets)
    return beside_own + under_own


def _joined_in_line(blocks: Chains) -> Chains:
    """Blocks that follow one another on both genomes become one, with a large variant between.

    Small blocks between them on the target have moved, and are left out. An inverted one stays.
    """
    starts, stops = (places.tolist() for places in blocks.on_query)
    forward_starts = blocks.forwards(*blocks.on_query)[0].tolist()
    contigs = contig_of(blocks.query, blocks.on_query[0]).tolist()
    targets = contig_of(blocks.target, blocks.on_target[0]).tolist()
    matched, size = blocks.matched.tolist(), len(blocks.query.data)

    def follows(first: int, second: int) -> bool:
        if (contigs[first], targets[first]) != (contigs[second], targets[second]):
            return False
        start, stop = stops[first], starts[second]
        low, high = min(start, size - stop), min(stop, size - start)
        between = range(first + 1, second)
        moved = sum(matched[block] for block in between)
        return (
            start <= stop
            and moved < min(matched[first], matched[second], _MAX_MOVED)
            and not any(low <= forward_starts[block] < high for block in between)
        )

    kept, opens, block, is_first = [], [], 0, True
    while block < len(blocks):
        kept.append(block)
        opens.append(is_first)
        later = range(block + 1, min(block + 2 + _MAX_MOVED_BLOCKS, len(blocks)))
        following = next((other for other in later if follows(block, other)), None)
        block, is_first = following or block + 1, following is None
    blocks = blocks.take(np.array(kept, np.int64))
    first_matches = np.zeros(len(blocks.matches), bool)
    first_matches[blocks.offsets[:-1]] = opens
    return blocks.with_matches(blocks.matches, first_matches)
