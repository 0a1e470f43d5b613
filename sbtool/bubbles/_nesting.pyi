from sbtool._arrays import Bytes, Int32s, Int64s, Keys, Mask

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
def interior(
    firsts: Int32s, lasts: Int32s, parents: Int32s, vertices: Int32s, segment_count: int
) -> Mask: ...
def subtree_sums(parents: Int32s, own: Int64s) -> Int64s: ...
def preorder(parents: Int32s, own_rows: Int64s, order: Int64s) -> tuple[Int32s, Int32s]: ...
def turned_chains(
    entrances: Int32s,
    exits: Int32s,
    chains: Int32s,
    opens: Int32s,
    along_reference: Int32s,
    name_keys: Keys,
) -> Mask: ...
