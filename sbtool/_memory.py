"""How much memory this process may use."""

import os
from contextlib import suppress
from pathlib import Path


def machine_memory() -> int:
    """The physical memory, or the limit of a container or cluster job if that is lower."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for file in _cgroup_limit_files():
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits)


def _cgroup_limit_files() -> list[Path]:
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if name := {"": "memory.max", "memory": "memory.limit_in_bytes"}.get(controller):
                own = Path(group.lstrip("/"))
                files += [
                    Path("/sys/fs/cgroup", controller, up, name) for up in (own, *own.parents)
                ]
    return files
