from typing import Self

from typing_extensions import disjoint_base

from sbtool.graph.arrays import Bytes, Int32s, Int64s, Mask

@disjoint_base
class Marker:
    def __new__(cls, offsets: Int32s, children: Int32s, onward: Int32s) -> Self: ...
    @property
    def segment_labels(self) -> Bytes: ...
    @property
    def arc_labels(self) -> Bytes: ...
    @property
    def marked_onward(self) -> Int32s: ...
    def mark_from(self, vertices: Int32s, label: int) -> None: ...
    def mark_over(self, sources: Int32s, targets: Int32s, label: int) -> Mask: ...

def outermost(parents: Int32s, chosen: Bytes) -> Int32s: ...
def walks_over(
    onward: Int32s, forks: Int32s, sources: Int32s, targets: Int32s, joins: Int32s
) -> tuple[Int64s, Int32s]: ...
def reroute(
    offsets: Int32s,
    children: Int32s,
    removed_arcs: Bytes,
    removed_segments: Bytes,
    onward: Int32s,
    ranks: Int32s,
    path_offsets: Int64s,
    steps: Int32s,
) -> tuple[Int64s, Int32s, Int64s]: ...
