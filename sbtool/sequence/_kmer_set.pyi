from typing import Self, final

import numpy as np
from numpy.typing import NDArray

@final
class KmerSet:
    @property
    def firsts(self) -> NDArray[np.int64]: ...
    def __new__(cls, kmers: NDArray[np.uint8], max_stride: int) -> Self: ...
    def find(self, text: NDArray[np.uint8]) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
