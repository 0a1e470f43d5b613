from typing import final

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, Mask
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.routes import Routes

@final
class Search:
    def __init__(self, sites: Sites, rows: Int32s, given: Routes, overlaps: Int32s) -> None: ...
    def extremes(self, most_routes: float) -> tuple[tuple[Int64s, Int64s, Int32s], Int64s]: ...
    def best_supported(
        self, arc_support: NDArray[np.float32], depths: Floats, most: int
    ) -> tuple[tuple[Int64s, Int64s, Int32s], Mask]: ...
