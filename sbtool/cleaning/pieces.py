"""Paths as cleaning sees them: cut into pieces at their gaps, so that every step follows a link."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Int32s, Int64s, Mask
from sbtool.graph.path_names import Role
from sbtool.graph.paths import PathStore

# Per piece: how often it was changed, and the bases trimmed from its ends.
REROUTES = np.dtype([(name, np.int64) for name in ("reroutes", "cut_from_start", "cut_from_end")])
Reroutes = NDArray[Any]


class PathPieces(NamedTuple):
    """What holds of each piece throughout. Path i is those from `bounds[i]` to `bounds[i + 1]`."""

    bounds: Int64s
    gap_before: Mask
    gap_after: Mask
    jump_before: Mask  # the gap is a jump, not a missing link
    is_haplotype: Mask  # routes are kept for the sake of these alone
    is_contig: Mask
    is_allele: Mask
    ends: Int32s  # its first and its last vertex in the input
    of_reference: list[int]


class Rerouted(NamedTuple):
    paths: PathStore
    ends: Int32s
    edits: Reroutes


def cut_at_gaps(
    paths: PathStore, gaps: Int64s, reference_rows: Sequence[int]
) -> tuple[PathStore, PathPieces]:
    offsets = np.sort(np.concatenate([paths.offsets, gaps]))
    bounds = np.arange(len(paths) + 1) + np.searchsorted(gaps, paths.offsets)
    owners = np.repeat(np.arange(len(paths)), np.diff(bounds))
    names = [paths.names[owner] for owner in owners.tolist()]
    is_haplotype, is_contig, is_allele = (
        np.array([name.role is role for name in names], bool)
        for role in (Role.HAPLOTYPE, Role.CONTIG, Role.ALLELE)
    )
    gap_before, gap_after = np.diff(owners, prepend=-1) == 0, np.diff(owners, append=-1) == 0
    cut = paths.regrouped(names, offsets)
    jump_before, is_reference = np.zeros(len(owners), bool), np.zeros(len(paths), bool)
    jump_before[np.searchsorted(offsets, paths.jumps)] = is_reference[list(reference_rows)] = True
    pieces = PathPieces(
        bounds=bounds,
        gap_before=gap_before,
        gap_after=gap_after,
        jump_before=jump_before,
        is_haplotype=is_haplotype,
        is_contig=is_contig,
        is_allele=is_allele,
        ends=ends_of(cut),
        of_reference=np.flatnonzero(is_reference[owners]).tolist(),
    )
    return cut, pieces


def ends_of(paths: PathStore) -> Int32s:
    """Per path: its first and its last vertex, or -1 if it is empty."""
    ends = np.full((len(paths), 2), -1, np.int32)
    for rows, _, batch in paths.batches():
        filled = np.flatnonzero(np.diff(batch.offsets))
        ends[rows.start + filled, 0] = batch.steps[batch.offsets[filled]]
        ends[rows.start + filled, 1] = batch.steps[batch.offsets[filled + 1] - 1]
    return ends
