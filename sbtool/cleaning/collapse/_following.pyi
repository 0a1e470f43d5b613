from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Bytes, Int32s, Int64s, Mask

EXCURSION: np.dtype[np.void]

@final
class Marker:
    def __new__(cls, offsets: Int32s, children: Int32s, onward: Int32s) -> Self: ...
    @property
    def walked(self) -> Mask: ...
    @property
    def arcs(self) -> Mask: ...
    @property
    def labels(self) -> Bytes: ...
    def mark_from(self, vertices: Int32s) -> None: ...
    def mark_over(self, sources: Int32s, targets: Int32s, label: int = 0) -> Mask: ...

@final
class ExcursionFinder:
    def __new__(
        cls,
        offsets: Int32s,
        children: Int32s,
        onward: Int32s,
        on_route: Bytes,
        kept_vertices: Bytes,
        kept_arcs: Bytes,
    ) -> Self: ...
    def find(self, offsets: Int64s, steps: Int32s, levels: int) -> NDArray[Any]: ...

def outermost(parents: Int32s, chosen: Bytes) -> Int32s: ...
def detour_owners(onward: Int32s, forks: Int32s, sources: Int32s, targets: Int32s) -> Int32s: ...
def walks_over(
    onward: Int32s, forks: Int32s, sources: Int32s, targets: Int32s, joins: Int32s
) -> tuple[Int64s, Int32s]: ...
def replace_excursions(
    onward: Int32s, offsets: Int64s, steps: Int32s, records: Bytes
) -> tuple[Int64s, Int32s]: ...
