from typing import Self, final

from sbtool._arrays import Bytes, Int32s, Int64s, Mask

@final
class VariantSet:
    def __new__(cls, length: int) -> Self: ...
    def add(
        self, starts: Int64s, stops: Int64s, alts: Bytes, alt_starts: Int64s, alt_stops: Int64s
    ) -> tuple[Int32s, Mask]: ...
    def columns(self) -> tuple[Int64s, Int64s, Bytes, Int64s]: ...
