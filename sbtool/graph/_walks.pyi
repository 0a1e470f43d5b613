import numpy as np
from numpy.typing import NDArray

from sbtool.graph.arrays import Bytes, Floats, Int32s, Int64s, Mask

COMPLEMENT: bytes

def spell(
    data: Bytes, starts: Int64s, stops: Int64s, offsets: Int64s, steps: Int32s, skips: Int32s
) -> tuple[Bytes, Int64s]: ...
def overlaps_agree(
    data: Bytes, starts: Int64s, stops: Int64s, ends: Int32s, overlaps: Int32s
) -> Mask: ...
def traverse(
    offsets: Int32s, children: Int32s, path_offsets: Int64s, steps: Int32s, jumps: Int64s
) -> tuple[NDArray[np.float32], Int64s]: ...
def visits(steps: Int32s, segment_count: int) -> Floats: ...
def estimate_support(offsets: Int32s, children: Int32s, depths: Floats) -> NDArray[np.float32]: ...
def common_ends(
    a: Bytes, a_offsets: Int64s, b: Bytes, b_offsets: Int64s
) -> tuple[Int64s, Int64s]: ...
