from sbtool._arrays import Bytes, Float32s, Int32s, Int64s

MAX_PATHS: int
ROUTE_COLUMNS: int
UNKNOWN_LENGTH: int

def measure(
    offsets: Int32s,
    children: Int32s,
    overlaps: Int32s,
    supports: Float32s,
    lengths: Int64s,
    vertices: Int32s,
    positions: Int32s,
    firsts: Int32s,
    lasts: Int32s,
    parents: Int32s,
    routes_out: Int64s,
    branched: Bytes,
    start: int,
    stop: int,
) -> None: ...
