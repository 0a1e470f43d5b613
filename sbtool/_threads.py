"""Thread parallelism for kernels that release the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from sbtool._cgroups import core_limits
from sbtool.errors import UsageError

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

# More threads than this rarely pay, and each holds buffers.
_MAX_BY_DEFAULT = 8
MIN_PIECE = 1 << 15


def thread_count(requested: int | None) -> int:
    """The requested number of threads, or by default the cores that this process may use."""
    if requested is not None:
        if requested < 1:
            raise UsageError(f"threads must be 1 or more, not {requested}")
        return requested
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_BY_DEFAULT, *core_limits())


def pieces(total: int, most: int) -> list[tuple[int, int]]:
    """Up to `most` equal ranges that cover `range(total)`, each worth a thread."""
    count = max(1, min(most, total // MIN_PIECE))
    return [(total * piece // count, total * (piece + 1) // count) for piece in range(count)]


def side_by_side(tasks: Iterable[Callable[[], Result]]) -> list[Result]:
    """Run each task on a thread of its own, the first on this one."""
    listed = list(tasks)
    if len(listed) < 2:
        return [task() for task in listed]
    first, *others = listed
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(len(others)) as pool:
        later = [pool.submit(task) for task in others]
        return [first(), *(future.result() for future in later)]


def both(
    first: Callable[[], Result], second: Callable[[], Other], threads: int, size: int
) -> tuple[Result, Other]:
    """Two different steps, side by side if they have so many rows that it is worth a thread."""
    if len(pieces(size, threads)) == 1:
        return first(), second()
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        later = pool.submit(second)
        return first(), later.result()


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Like `map`, on threads. At most `threads + 1` items are taken and not yet handed on."""
    remaining = iter(items)
    first_two = list(islice(remaining, 2 if threads > 1 else 0))
    if len(first_two) < 2:
        yield from map(work, chain(first_two, remaining))
        return

    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque(pool.submit(work, item) for item in first_two)
    del first_two
    try:
        for item in remaining:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def map_then(
    work: Callable[[Item], Result],
    then: Callable[[Result], None],
    items: Iterable[Item],
    threads: int,
) -> None:
    """Call `then` on each result, in order and one at a time, but on the working threads.

    That leaves the calling thread free to make the items, and finds each result still in cache.
    """
    from threading import Lock

    lock, turn = Lock(), 0
    waiting: dict[int, Result] = {}

    def in_turn(numbered: tuple[int, Item]) -> None:
        nonlocal turn
        result = work(numbered[1])
        with lock:
            waiting[numbered[0]] = result
            while turn in waiting:
                then(waiting.pop(turn))
                turn += 1

    for _ in ordered_map(in_turn, enumerate(items), threads):
        pass
