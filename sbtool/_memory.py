"""How much memory this process may use, and giving back what it has done with."""

import os
import resource
from contextlib import suppress

from sbtool._cgroups import memory_limits

# The fields of /proc/self/statm that each limit is held against.
_MAPPED_PAGES = {resource.RLIMIT_AS: 0, resource.RLIMIT_DATA: 5}
_M_ARENA_MAX = -8  # of glibc's malloc.h


def machine_memory() -> int:
    """The physical memory, or the limit of a container or cluster job if that is lower."""
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *memory_limits()])


def address_space_left() -> int | None:
    """What `ulimit -v` or `ulimit -d` leaves, if either is set. It counts untouched memory too."""
    left = []
    for kind, field in _MAPPED_PAGES.items():
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            with suppress(OSError), open("/proc/self/statm") as sizes:
                limit -= int(sizes.read().split()[field]) * os.sysconf("SC_PAGE_SIZE")
            left.append(limit)
    return min(left, default=None)


def trim_heap() -> None:
    """glibc keeps what threads have freed, which is of no use to the large arrays that follow."""
    import ctypes

    with suppress(AttributeError, OSError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)


def share_one_heap() -> None:
    """For threads yet to start. In a heap of its own, each would keep up to 64 MiB untrimmed."""
    import ctypes

    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
