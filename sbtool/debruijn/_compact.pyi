import numpy as np
from numpy.typing import NDArray

from sbtool.debruijn._buffer import Buffer

def compact(
    counted: NDArray[np.uint64], k: int, min_count: int
) -> tuple[Buffer, Buffer, Buffer, Buffer]: ...
