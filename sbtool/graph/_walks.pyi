import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Floats, Int32s, Int64s

def spell(
    data: Bytes,
    starts: Int64s,
    stops: Int64s,
    offsets: Int64s,
    steps: Int32s,
    heads: Int64s,
    tails: Int64s,
) -> tuple[Bytes, Int64s]: ...
def overlap_mismatches(
    data: Bytes, starts: Int64s, stops: Int64s, ends: Int32s, overlaps: Int32s
) -> Int32s: ...
def count_arcs(
    offsets: Int32s,
    children: Int32s,
    path_offsets: Int64s,
    steps: Int32s,
    jumps: Int64s,
    counts: NDArray[np.float32],
) -> Int64s: ...
def add_mirror_counts(
    offsets: Int32s, children: Int32s, counts: NDArray[np.float32], start: int, stop: int
) -> None: ...
def count_visits(steps: Int32s, counts: Floats) -> None: ...
def estimate_support(
    offsets: Int32s, children: Int32s, depths: Floats, sources: Int32s
) -> NDArray[np.float32]: ...
