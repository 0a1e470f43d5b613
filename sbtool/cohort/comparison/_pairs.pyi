from sbtool._arrays import Bytes, Int64s

def count_snps(
    own: Bytes, others: Bytes, positions: Int64s, in_core: Bytes, window: int
) -> Int64s: ...
