from sbtool.graph.arrays import Bytes, Int32s, Int64s

def distinct(
    data: Bytes, starts: Int64s, stops: Int64s, sites: Int64s
) -> tuple[Int32s, Int64s, Int64s]: ...
