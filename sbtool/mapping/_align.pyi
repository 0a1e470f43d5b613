from typing_extensions import disjoint_base

from sbtool._arrays import Bytes, Int32s, Int64s

@disjoint_base
class Index:
    def __init__(
        self,
        text: Bytes,
        bounds: Int64s,
        offsets: Int32s,
        children: Int32s,
        overlap: int,
        seed_length: int,
        sparsity: int,
    ) -> None: ...
    def align(self, text: Bytes, starts: Int64s, stops: Int64s) -> tuple[Int64s, Int32s]: ...
