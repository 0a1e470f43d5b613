"""Shares out memory and threads, so that a build stays within its limit."""

import os
import tempfile
from dataclasses import dataclass
from typing import Self

from sbtool._kmer_options import MIN_MEMORY, parse_memory
from sbtool._memory import address_space_left, machine_memory
from sbtool._threads import thread_count
from sbtool.errors import InputError, UsageError
from sbtool.io.source import PathLike

MIB = 1 << 20

# Python, NumPy, the reader and its decompressor.
_FIXED = 56 * MIB
_PER_THREAD = 16 * MIB
# What a thread maps without using it: its stack, and the C library's arena, which is aligned by
# mapping twice its size.
_MAPPED_PER_THREAD = 80 * MIB
# Beyond this, a spool's file is served from the page cache about as fast.
_LARGEST_SPOOL = 512 * MIB
_LARGEST_BIN = 16 * MIB


@dataclass(frozen=True)
class Resources:
    memory: int
    threads: int
    tmp_dir: str

    @classmethod
    def plan(cls, memory: int | str | None, threads: int | None, tmp_dir: PathLike | None) -> Self:
        if isinstance(memory, str):
            memory = parse_memory(memory)
        if memory is None:
            memory = max(MIN_MEMORY, machine_memory() * 3 // 4)
        if memory < MIN_MEMORY:
            raise UsageError(f"the memory must be {MIN_MEMORY // MIB}M or more")
        folder = tempfile.gettempdir() if tmp_dir is None else os.fspath(tmp_dir)
        if not os.path.isdir(folder) or not os.access(folder, os.W_OK | os.X_OK):
            raise UsageError("not a folder that can be written; give another --tmp-dir", folder)
        threads = thread_count(threads)
        if (space := address_space_left()) is not None:
            threads = min(threads, max(space // 4 // _MAPPED_PER_THREAD, 1))
            space -= (threads + 1) * _MAPPED_PER_THREAD
            memory = min(memory, max(MIN_MEMORY, space * 3 // 4))
        affordable = (memory - _FIXED) // 2 // _PER_THREAD
        return cls(memory, min(threads, affordable), folder)

    @property
    def free(self) -> int:
        """What the spools, and later the graph, may take."""
        return self.memory - _FIXED - self.threads * _PER_THREAD

    @property
    def spool_bytes(self) -> int:
        """The memory of one spool. At most three exist at a time."""
        return min(self.free // 5, _LARGEST_SPOOL)

    @property
    def bin_bytes(self) -> int:
        """The most records that one thread counts at once."""
        return min(self.free // 16 // self.threads, _LARGEST_BIN)

    def require(self, graph_bytes: float, solid: float) -> None:
        """Refuse a graph that will not fit."""
        if graph_bytes > self.free:
            needed = 1.2 * graph_bytes + self.memory - self.free
            raise InputError(
                f"the graph of about {solid:,.0f} solid k-mers needs {size_text(needed)} of "
                f"memory or more, and the limit is {size_text(self.memory)}; "
                "raise --memory or --min-count"
            )


def size_text(size: float) -> str:
    return f"{size / MIB:.0f}M" if size < 1000 * MIB else f"{size / MIB / 1024:.1f}G"
