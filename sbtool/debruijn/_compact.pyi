import numpy as np
from numpy.typing import NDArray

def compact(
    counted: NDArray[np.uint64], k: int, min_count: int
) -> tuple[memoryview, memoryview, memoryview, memoryview]: ...
