from typing import Self, final

from sbtool._arrays import Int32s, Int64s, Keys, Mask

def net_steps(steps: Int32s, segment_count: int) -> Int32s: ...

@final
class Finder:
    def __new__(
        cls,
        offsets: Int32s,
        children: Int32s,
        lengths: Int64s,
        name_keys: Keys,
        along_reference: Int32s,
        hidden: Mask,
        ends: tuple[Int32s, Int32s],
    ) -> Self: ...
    def choose_roots(self, new_numbers: Int32s, path_offsets: Int64s, steps: Int32s) -> Int32s: ...
    def search_from(self, roots: Int32s) -> None: ...
    def chain_bridges(self, has_reference: bool) -> None: ...
    def list_sites(self, opens: Int32s) -> tuple[Int32s, Int32s]: ...
