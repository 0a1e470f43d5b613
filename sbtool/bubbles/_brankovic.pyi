from sbtool._arrays import Bytes, Int32s

ENTRANCE_CANDIDATE: int
EXIT_CANDIDATE: int

def tables(
    offsets: Int32s, children: Int32s, vertices: Int32s, positions: Int32s
) -> tuple[Bytes, Int32s, Int32s]: ...
def cuts(out_child: Int32s, wanted: Int32s) -> list[int]: ...
def superbubbles(
    candidates: Bytes, out_parent: Int32s, out_child: Int32s, exits: Int32s, base: int
) -> None: ...
