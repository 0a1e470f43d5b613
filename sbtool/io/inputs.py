"""Remembers which files are inputs, so that no output takes their place."""

import os
import stat
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_inputs: "weakref.WeakSet[Input]" = weakref.WeakSet()
_keepers: "dict[object, list[Input]]" = {}


@dataclass(eq=False)
class Input:
    """A file as it was when read. It counts as an input for as long as this object lives."""

    identity: tuple[int, ...]
    is_graph: bool

    def __setstate__(self, state: dict[str, object]) -> None:
        """An unpickled result keeps its outputs off its inputs too."""
        vars(self).update(state)
        _inputs.add(self)


@contextmanager
def keeping_inputs() -> Iterator[list[Input]]:
    """The inputs that are noted meanwhile. Keep them with whatever was made from them."""
    key = object()
    _keepers[key] = []
    try:
        yield _keepers[key]
    finally:
        del _keepers[key]


def note_input(status: os.stat_result, is_graph: bool = False) -> None:
    if stat.S_ISREG(status.st_mode):
        _inputs.add(noted := Input(identity_of(status), is_graph))
        for kept in list(_keepers.values()):
            kept.append(noted)


def inputs_at(status: os.stat_result) -> list[Input]:
    """Each time that this file was noted, under whatever name."""
    return [noted for noted in list(_inputs) if noted.identity == identity_of(status)]


def identity_of(status: os.stat_result) -> tuple[int, ...]:
    # An inode's number is used again once its file is gone.
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
