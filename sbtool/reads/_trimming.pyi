import numpy as np
from numpy.typing import NDArray

def cut_adapter(
    text: NDArray[np.uint8], lengths: NDArray[np.int64], kept: NDArray[np.int64], adapter: bytes
) -> None: ...
def cut_poor_tails(
    scores: NDArray[np.uint8], lengths: NDArray[np.int64], kept: NDArray[np.int64], min_score: int
) -> None: ...
def close_up(
    text: NDArray[np.uint8], lengths: NDArray[np.int64], kept: NDArray[np.int64]
) -> int: ...
