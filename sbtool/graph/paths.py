"""Paths through the graph, and the reference among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, offsets_of
from sbtool.graph.path_names import PathName
from sbtool.io.spill import Spill

BATCH_STEPS = 1 << 18
_STEP_BYTES = 4


class PathBatch(NamedTuple):
    """Some whole paths in memory. Their offsets and jumps count from the batch's first step."""

    rows: slice  # which of all the paths these are
    first_step: int  # among the steps of all paths
    paths: "Paths"


class PathStore:
    """Any number of paths, whose steps may be on disk: go through them in `batches`.

    Steps are numbered through all paths, and path i has those from `offsets[i]` to
    `offsets[i + 1]`. Two steps in a row need not be linked: files hold jumps, and paths over
    missing links.
    """

    names: Sequence[PathName]
    offsets: Int64s
    jumps: Int64s  # the steps after a `;`, ascending

    def read_steps(self, start: int, stop: int) -> Int32s:
        """The vertices of a range of steps. They may be shared: do not change them."""
        raise NotImplementedError

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, path: int) -> Int32s:
        return self.read_steps(int(self.offsets[path]), int(self.offsets[path + 1]))

    def __reduce__(self) -> tuple[Any, ...]:
        """With the steps themselves, wherever they are stored."""
        return Paths, (self.names, self.offsets, self.read_steps(0, self.step_count), self.jumps)

    @property
    def step_count(self) -> int:
        return int(self.offsets[-1])

    def owners_of(self, steps: Indices) -> Int64s:
        """The path that has each step."""
        return np.searchsorted(self.offsets, steps, side="right") - 1

    def batches(self) -> Iterator[PathBatch]:
        """All paths in order, BATCH_STEPS steps at a time at most. A longer path comes alone."""
        first = 0
        while first < len(self):
            fitting = np.searchsorted(self.offsets, self.offsets[first] + BATCH_STEPS, "right") - 1
            stop = max(int(fitting), first + 1)
            yield PathBatch(slice(first, stop), int(self.offsets[first]), self.between(first, stop))
            first = stop

    def between(self, first: int, stop: int) -> "Paths":
        """A range of paths, in memory."""
        start, end = int(self.offsets[first]), int(self.offsets[stop])
        low, high = np.searchsorted(self.jumps, (start, end))
        offsets, jumps = self.offsets[first : stop + 1] - start, self.jumps[low:high] - start
        return Paths(self.names[first:stop], offsets, self.read_steps(start, end), jumps)

    def take(self, paths: Sequence[int]) -> "Paths":
        """Some paths, given in ascending order, in memory."""
        if len(paths) and paths[-1] - paths[0] == len(paths) - 1:
            return self.between(paths[0], paths[-1] + 1)
        rows = np.array(paths, np.int64)
        offsets = offsets_of(np.diff(self.offsets)[rows])
        owners = self.owners_of(self.jumps)
        taken = np.isin(owners, rows)
        shifts = offsets[np.searchsorted(rows, owners[taken])] - self.offsets[owners[taken]]
        steps = np.empty(offsets[-1], np.int32)
        for row, path in enumerate(paths):
            steps[offsets[row] : offsets[row + 1]] = self[path]
        return Paths([self.names[i] for i in paths], offsets, steps, self.jumps[taken] + shifts)

    def regrouped(
        self, names: Sequence[PathName], offsets: Int64s, jumps: Int64s | None = None
    ) -> "PathStore":
        """The same steps, not copied, cut into other paths."""
        raise NotImplementedError


def _no_jumps() -> Int64s:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Paths(PathStore):
    """Paths in memory: path i visits the vertices `steps[offsets[i]:offsets[i + 1]]`."""

    names: Sequence[PathName]
    offsets: Int64s
    steps: Int32s
    jumps: Int64s = field(default_factory=_no_jumps)

    @classmethod
    def none(cls) -> Self:
        return cls((), np.zeros(1, np.int64), np.zeros(0, np.int32))

    @classmethod
    def of(cls, walks: Sequence[Int32s]) -> Self:
        """Walks without names."""
        offsets = offsets_of(np.array([len(walk) for walk in walks], np.int64))
        steps = np.concatenate([np.zeros(0, np.int32), *walks])
        return cls([PathName.parse("")] * len(walks), offsets, steps)

    def read_steps(self, start: int, stop: int) -> Int32s:
        return self.steps[start:stop]

    def regrouped(
        self, names: Sequence[PathName], offsets: Int64s, jumps: Int64s | None = None
    ) -> "Paths":
        return Paths(names, offsets, self.steps, _no_jumps() if jumps is None else jumps)


@dataclass(frozen=True, eq=False)
class SpilledPaths(PathStore):
    """Paths whose steps are in a spill."""

    names: Sequence[PathName]
    offsets: Int64s
    spill: Spill
    jumps: Int64s

    def read_steps(self, start: int, stop: int) -> Int32s:
        return self.spill.read(_STEP_BYTES * start, _STEP_BYTES * stop).view(np.int32)

    def regrouped(
        self, names: Sequence[PathName], offsets: Int64s, jumps: Int64s | None = None
    ) -> "SpilledPaths":
        return SpilledPaths(names, offsets, self.spill, _no_jumps() if jumps is None else jumps)


class PathWriter:
    """Gathers paths a batch at a time, in bounded memory."""

    def __init__(self) -> None:
        self._names: list[PathName] = []
        self._offsets, self._jumps = [np.zeros(1, np.int64)], [_no_jumps()]
        self._spill = Spill()

    def add(self, paths: Paths) -> None:
        before = self._spill.size // _STEP_BYTES
        self._names += paths.names
        self._offsets.append(paths.offsets[1:] + before)
        self._jumps.append(paths.jumps + before)
        self._spill.write(np.ascontiguousarray(paths.steps[: paths.step_count], np.int32).data)

    def finish(self) -> PathStore:
        offsets, jumps = np.concatenate(self._offsets), np.concatenate(self._jumps)
        return SpilledPaths(self._names, offsets, self._spill, jumps)


@dataclass(frozen=True, eq=False)
class Reference:
    """The paths that give coordinates and strand, and that simplification must not change.

    In rGFA they are made from the segments' tags, and `rows` is empty.
    """

    name: str
    paths: Paths
    rows: Sequence[int]  # which of the graph's paths these are, ascending
    wanted: tuple[str, ...] = ()  # the names that the user asked for
    is_guess: bool = False  # it is one of several genomes, and nothing marks it
