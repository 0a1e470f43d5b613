"""Scans the start of a GFA file on a spare core, while the main thread is still importing NumPy.

It only ever saves time. At anything unusual it stops, and the reader goes on from there.
"""

import mmap
import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from typing import TYPE_CHECKING

from sbtool.gfa import _scan
from sbtool.io.formats import INDEX_ENDING

if TYPE_CHECKING:
    from sbtool.io.source import Source

# Large, since after each block the thread must wait for the interpreter. Whole huge pages.
BLOCK_BYTES = 8 << 20
_MAX_BLOCKS = 14

# Its text, the bytes of that which are whole lines, and their columns.
Scanned = tuple[mmap.mmap, int, _scan.Scanner]


class _HeadStart(Thread):
    def __init__(self, path: str) -> None:
        super().__init__(daemon=True)
        self.path, self.stopping = path, Event()
        self.status: os.stat_result | None = None
        self.blocks: deque[Scanned] = deque()

    def run(self) -> None:
        with suppress(OSError, MemoryError), open(self.path, "rb", buffering=0) as file:
            self.status, at = os.fstat(file.fileno()), 0
            while len(self.blocks) < _MAX_BLOCKS and not self.stopping.is_set():
                if not (block := _scan_at(file.fileno(), at)):
                    return
                self.blocks.append(block)
                at += block[1]

    def finish(self) -> None:
        self.stopping.set()
        self.join()


_under_way: list[_HeadStart] = []


@contextmanager
def scanning_ahead(path: str) -> Iterator[None]:
    """Begin on a graph that is about to be read, if it is a large file without an index."""
    with suppress(OSError, RuntimeError):  # no such file, or no more threads
        is_parsed = path != "-" and not os.path.exists(path + INDEX_ENDING)
        if is_parsed and os.path.isfile(path) and os.path.getsize(path) > BLOCK_BYTES:
            (head_start := _HeadStart(path)).start()
            _under_way.append(head_start)
    try:
        yield
    finally:
        while _under_way:
            _under_way.pop().finish()


def take_over(source: "Source") -> Iterator[Scanned]:
    """The blocks that are ready, if they are of this source. It is moved on past them."""
    if not _under_way:
        return
    (head_start := _under_way.pop()).finish()
    blocks, status = head_start.blocks, head_start.status
    if blocks and status and source.jump(sum(block[1] for block in blocks), status):
        while blocks:
            yield blocks.popleft()


def _scan_at(descriptor: int, start: int) -> Scanned | None:
    text = mmap.mmap(-1, BLOCK_BYTES, mmap.MAP_PRIVATE)
    with suppress(AttributeError, OSError):  # only Linux has huge pages
        text.madvise(mmap.MADV_HUGEPAGE)
    read = os.preadv(descriptor, [memoryview(text)[: BLOCK_BYTES - _scan.PADDING]], start)
    size, scanner = text.rfind(b"\n", 0, read) + 1, _scan.Scanner()
    return (text, size, scanner) if size and not scanner.scan(text, 0, size) else None
