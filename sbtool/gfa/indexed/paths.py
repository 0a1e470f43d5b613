"""Paths in an index. Their steps stay there until they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool._arrays import Int32s, Int64s
from sbtool._threads import ordered_map
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import BATCH_STEPS, Paths, PathStore
from sbtool.io.array_file import ArrayFile, ArrayWriter, Block, StoredArray, pack
from sbtool.io.progress import progress

_ROLE = PathName._fields.index("role")


@dataclass(frozen=True, eq=False)
class StoredPaths(PathStore):
    names: Sequence[PathName]
    offsets: Int64s
    steps: StoredArray
    jumps: Int64s

    @classmethod
    def of(cls, file: ArrayFile, label: str, names: Sequence[PathName]) -> Self:
        offsets, jumps = file.whole(f"{label}: offsets"), file.whole(f"{label}: jumps")
        return cls(names, offsets, file[f"{label}: steps"], jumps)

    def read_steps(self, start: int, stop: int) -> Int32s:
        return self.steps.read(start, stop)

    def regrouped(
        self, names: Sequence[PathName], offsets: Int64s, jumps: Int64s | None = None
    ) -> "StoredPaths":
        return StoredPaths(names, offsets, self.steps, self.jumps[:0] if jumps is None else jumps)

    def held(self) -> PathStore:
        """In memory if the steps are few, and then free of the file."""
        if self.step_count > BATCH_STEPS:
            return self
        return Paths(self.names, self.offsets, self.read_steps(0, self.step_count), self.jumps)


def store_paths(out: ArrayWriter, label: str, paths: PathStore) -> None:
    """All but the names."""

    def packed(start: int) -> list[Block]:
        stop = min(start + BATCH_STEPS, paths.step_count)
        advance(stop - start)
        return pack(paths.read_steps(start, stop))

    out.add(f"{label}: offsets", paths.offsets)
    out.add(f"{label}: jumps", paths.jumps)
    with progress("indexing paths", paths.step_count, " steps") as advance:
        starts = range(0, paths.step_count, BATCH_STEPS)
        out.add_packed(f"{label}: steps", np.int32, ordered_map(packed, starts, out.threads))


def store_names(out: ArrayWriter, label: str, names: Sequence[PathName]) -> None:
    out.add_json(label, [[*name[:_ROLE], name.role.name, *name[_ROLE + 1 :]] for name in names])


def load_names(file: ArrayFile, label: str) -> list[PathName]:
    rows = file.json(label)
    return [PathName._make([*row[:_ROLE], Role[row[_ROLE]], *row[_ROLE + 1 :]]) for row in rows]
