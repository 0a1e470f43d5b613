from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Int32s, Int64s, Keys

DETOUR: np.dtype[np.void]

@final
class Router:
    def __new__(
        cls,
        offsets: Int32s,
        children: Int32s,
        overlaps: Int32s,
        supports: NDArray[np.float32],
        favoured: Bytes,
        lengths: Int64s,
        keys: Keys,
        node_of: Int32s,
        onward: Int32s,
        on_route: Bytes,
    ) -> Self: ...
    def route(
        self,
        vertices: Int32s,
        firsts: Int32s,
        lasts: Int32s,
        parents: Int32s,
        hairpins: Bytes,
        detour_memory: Bytes,
        start: int,
        stop: int,
    ) -> int: ...
