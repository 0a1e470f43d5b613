from sbtool._arrays import Bytes, Int64s

MATCH: int
MISMATCH: int
GAP_OPENING: int
MIN_SEED: int
MIN_INVERSION: int
FEW_CELLS: int
BASES_PER_CHANGE: int

def differences(a: bytes, b: bytes, opening: int) -> tuple[Int64s, bool]: ...
def edit_distance(a: bytes, b: bytes, limit: int) -> int: ...
def short_differences(a: bytes, b: bytes) -> list[tuple[int, int, int, int]] | None: ...
def all_short_differences(
    a: Bytes, a_starts: Int64s, a_stops: Int64s, b: Bytes, b_starts: Int64s, b_stops: Int64s
) -> tuple[Int64s, Int64s]: ...
