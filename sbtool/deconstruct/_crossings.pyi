from sbtool._arrays import Bytes, Int32s, Int64s

def heights(parents: Int32s) -> Int32s: ...
def scan(
    offsets: Int32s,
    children: Int32s,
    opens: Int32s,
    entrances: Int32s,
    exits: Int32s,
    wanted: Bytes,
    path_offsets: Int64s,
    steps: Int32s,
    jumps: Int64s,
) -> tuple[Int32s, Int64s, Int32s]: ...
def nest(places: Int64s, spans: Int32s) -> tuple[Int32s, Int32s]: ...
def outermost(places: Int64s, spans: Int32s, loci: Int32s) -> Int64s: ...
def steps_outside(places: Int64s, spans: Int32s, step_count: int) -> Int64s: ...
def most_alike(
    steps: Int32s,
    places: Int64s,
    spans: Int32s,
    candidates: Int64s,
    copy_steps: Int32s,
    copy_places: Int64s,
    copy_spans: Int32s,
    copy_paths: Int64s,
    at_exit: bool,
    max_steps: int,
) -> Int64s: ...
