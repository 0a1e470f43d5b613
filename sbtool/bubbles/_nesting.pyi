from sbtool.graph.arrays import Bytes, Int32s, Keys, Mask

def intervals(exits: Int32s, trivial: bool) -> tuple[Int32s, Int32s]: ...
def nest(firsts: Int32s, lasts: Int32s) -> tuple[Int32s, Int32s]: ...
def chains(starts: Int32s, lasts: Int32s, position_count: int) -> Int32s: ...
def choose_strands(
    firsts: Int32s,
    lasts: Int32s,
    entrances: Int32s,
    exits: Int32s,
    chain: Int32s,
    vertices: Int32s,
    on_reference: Bytes,
    name_keys: Keys,
) -> Mask: ...
def owners(
    firsts: Int32s, lasts: Int32s, parents: Int32s, vertices: Int32s, segment_count: int
) -> tuple[Int32s, Int32s]: ...
