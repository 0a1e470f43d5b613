from sbtool._arrays import Int32s

def explore(offsets: Int32s, children: Int32s) -> tuple[Int32s, Int32s]: ...
def renumber(
    offsets: Int32s,
    children: Int32s,
    segments: Int32s,
    numbers: Int32s,
    new_offsets: Int32s,
    new_children: Int32s,
    start: int,
    stop: int,
) -> None: ...
def translate(vertices: Int32s, segments: Int32s) -> Int32s: ...
