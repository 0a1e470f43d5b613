from sbtool._arrays import Bytes, Int32s, Int64s

def sample_columns(
    alleles: Int32s,
    ploidies: Int64s,
    separator: int,
    allele_offsets: Int64s,
    depths: Int64s | None,
    qualities: Int64s | None,
) -> tuple[Bytes, Int64s, Int64s]: ...
