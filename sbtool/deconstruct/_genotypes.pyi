from sbtool._arrays import Bytes, Int32s, Int64s

def claim(calls: Int32s, loci: Int32s, routes: Int32s) -> Int64s: ...
def genotype(
    calls: Int32s,
    separators: Bytes,
    first_routes: Int64s,
    route_alleles: Int32s,
    first_alleles: Int64s,
) -> tuple[Bytes, Int64s, Int64s]: ...
