from mmap import mmap
from typing import Any

from numpy.typing import NDArray
from typing_extensions import disjoint_base

from sbtool._arrays import Bytes

PADDING: int
FAULTS: tuple[str | None, ...]
FLAG_HAS_SEQUENCE: int
FLAG_HAS_TAGS: int
FLAG_HAS_RANK: int
FLAG_RANK_ZERO: int
LONGEST_SEGMENT: int

@disjoint_base
class Scanner:
    @property
    def columns(self) -> dict[str, NDArray[Any]]: ...
    def scan(self, text: Bytes | mmap, start: int, stop: int) -> str | None: ...

def first_newline(text: Bytes) -> int: ...
