"""Threads that fetch their own work, for steps whose order does not matter."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue
from threading import Event, Lock
from typing import Generic, TypeVar

import numpy as np

Item = TypeVar("Item")


def for_each(
    work: Callable[[Item], object], streams: Iterable[Iterator[Item]], threads: int
) -> None:
    """Work through the items of the streams, which are never None, on this thread and others.

    Up to `threads` streams are read side by side. An item is made on the thread that then uses it,
    so it is still in that core's cache, and no thread sleeps just to hand work on.
    """
    _keep_freed_memory()
    waiting, starting, failed = iter(streams), Lock(), Event()
    # Holds each open stream that no thread is reading. A None ends the thread that takes it.
    ready: SimpleQueue[Iterator[Item] | None] = SimpleQueue()
    open_streams = 0

    def end_all() -> None:
        for _ in range(threads):
            ready.put(None)

    def open_next(closed: int) -> None:
        nonlocal open_streams
        with starting:
            open_streams -= closed
            if (stream := next(waiting, None)) is not None:
                open_streams += 1
                ready.put(stream)
            elif not open_streams:
                end_all()

    def serve() -> None:
        try:
            while (stream := ready.get()) is not None and not failed.is_set():
                if (item := next(stream, None)) is None:
                    open_next(closed=1)
                else:
                    ready.put(stream)
                    work(item)
        except BaseException:
            failed.set()
            end_all()
            raise

    for _ in range(threads):
        open_next(closed=0)
    with ThreadPoolExecutor(threads) as pool:
        try:
            helpers = [pool.submit(serve) for _ in range(threads - 1)]
            serve()
            for helper in helpers:
                helper.result()
        finally:
            failed.set()
            end_all()


def _keep_freed_memory() -> None:
    """Spares each item the page faults of buffers that the one before gave back to the system.

    glibc keeps twice the size of the largest block that it has seen freed; see mallopt(3).
    """
    np.empty(8 << 20, np.uint8)


class Shelf(Generic[Item]):
    """Things that only one thread at a time may use, such as one buffer for each."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._free: SimpleQueue[Item] = SimpleQueue()
        for item in items:
            self._free.put(item)

    @contextmanager
    def borrow(self) -> Iterator[Item]:
        item = self._free.get()
        try:
            yield item
        finally:
            self._free.put(item)
