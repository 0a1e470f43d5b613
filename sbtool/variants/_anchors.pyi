from sbtool._arrays import Bytes, Int64s

def shared_ends(a: bytes, b: bytes) -> tuple[int, int]: ...
def exact_matches(
    a: bytes, b: bytes, k: int, stride: int, most: int, sparsity: int = 0
) -> Int64s: ...
def gap_cost(size: int) -> int: ...
def best_chain(matches: Int64s) -> tuple[int, Int64s]: ...
def copied_bases(
    sources: Bytes,
    source_starts: Int64s,
    source_stops: Int64s,
    texts: Bytes,
    starts: Int64s,
    stops: Int64s,
    k: int,
) -> Int64s: ...
