"""Slips in a list of read files: one given twice, or mates of unequal number."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial

from sbtool.errors import counted, warn
from sbtool.io.source import PathLike, display_name, open_source
from sbtool.reads.sniffing import holds_contigs

_FIRST_BYTES = 1 << 16


def warn_of_mistakes(paths: Sequence[PathLike], records: Sequence[int]) -> None:
    """For after the files are read. `records` has the number in each."""
    if slip := given_twice(paths):
        warn(slip)
    if len(set(records)) > 1:
        from sbtool.reads.mates import find_mate_files

        for first, second, _ in find_mate_files(paths):
            warn_if_unequal(paths[first], paths[second], records[first], records[second])


def given_twice(paths: Sequence[PathLike], *, copies: bool = True) -> str | None:
    """What to say if two of the paths lead to one file, or to `copies` of one."""
    repeated, what = _first_alike(paths, _file_identity), "it is listed twice"
    if not repeated and copies and (repeated := _first_copy(paths)):
        what = f"it is a copy of {repeated[0]}"
    if not repeated:
        return None
    return (
        f"{repeated[1]}: {what}, and errors that are counted twice pass for true sequence; "
        "give it once, and check that its mates are not missing"
    )


def warn_if_unequal(first: PathLike, second: PathLike, in_first: int, in_second: int) -> None:
    if in_first != in_second:
        warn(
            f"mates of unequal number: {display_name(first)} has {counted(in_first, 'read')} and "
            f"{display_name(second)} has {in_second:,}; every read is used, but check that "
            "neither file is cut off or was filtered without the other"
        )


def _first_copy(paths: Sequence[PathLike]) -> Sequence[PathLike]:
    """Only files that start alike are read whole."""
    filled = [path for path in paths if os.path.isfile(path) and os.path.getsize(path)]
    for of_one_size in _alike(filled, os.path.getsize):
        for suspects in _alike(of_one_size, partial(_digest, most=_FIRST_BYTES)):
            with open_source(suspects[0]) as source:
                if holds_contigs(source.head):
                    continue  # two isolates may well be identical
            if copies := _first_alike(suspects, _digest):
                return copies
    return ()


def _alike(paths: Sequence[PathLike], key: Callable[[PathLike], Hashable]) -> list[list[PathLike]]:
    """The groups of two or more."""
    groups = defaultdict(list)
    for path in paths:
        groups[key(path)].append(path)
    return [group for group in groups.values() if len(group) > 1]


def _first_alike(
    paths: Sequence[PathLike], key: Callable[[PathLike], Hashable]
) -> Sequence[PathLike]:
    return next(iter(_alike(paths, key)), ())


def _file_identity(path: PathLike) -> Hashable:
    try:
        status = os.stat(path)
    except OSError:  # a workflow may have yet to make it
        return os.path.abspath(path)
    return status.st_dev, status.st_ino


def _digest(path: PathLike, most: int | None = None) -> bytes:
    with open(path, "rb") as file:
        if most is None:
            return hashlib.file_digest(file, "sha256").digest()
        return hashlib.sha256(file.read(most)).digest()
