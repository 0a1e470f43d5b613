from sbtool._arrays import Bytes, Int64s

COMPLEMENT: bytes

def matching(
    a: Bytes, a_from: Int64s, b: Bytes, b_from: Int64s, limits: Int64s, backwards: bool = False
) -> Int64s: ...
def copy_spans(
    data: Bytes, starts: Int64s, stops: Int64s, reverse: Bytes, out: Bytes, places: Int64s
) -> None: ...
def translate_spans(
    data: Bytes, starts: Int64s, stops: Int64s, alphabet: bytes, out: Bytes
) -> None: ...
def flank_spans(
    data: Bytes, starts: Int64s, stops: Int64s, before: Bytes, after: Bytes
) -> tuple[Bytes, Int64s]: ...
