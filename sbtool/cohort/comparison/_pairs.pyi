from sbtool._arrays import Bytes, Int64s

def count_snps(
    own: Bytes, others: Bytes, is_close: Bytes, positions: Int64s, in_core: Bytes, window: int
) -> Int64s: ...
