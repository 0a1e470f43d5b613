from typing import Self

from typing_extensions import disjoint_base

from sbtool._arrays import Int32s
from sbtool.graph.nearby import Nearby

@disjoint_base
class Search:
    def __new__(cls, offsets: Int32s, children: Int32s) -> Self: ...

def topological_sort(arcs: Nearby, forward_only: bool) -> tuple[Int32s, Int32s]: ...
