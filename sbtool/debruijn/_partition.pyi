import numpy as np
from numpy.typing import NDArray

def cut(text: NDArray[np.uint8], k: int, m: int) -> tuple[memoryview, memoryview]: ...
def group(
    rows: NDArray[np.uint64], keys: NDArray[np.uint8], out: NDArray[np.uint64]
) -> list[int]: ...
