"""Tells whether a file is still the one that something was made from."""

import os
from typing import NamedTuple

# A file of this size is digested in less time than a command takes to start.
MAX_DIGESTED_BYTES = 16 << 20


class Stamp(NamedTuple):
    """Whatever writes or replaces a file changes this. No program can set `changed` back."""

    size: int
    modified: int
    changed: int
    inode: int


def stamp_of(path: str) -> Stamp | None:
    if not os.path.isfile(path):
        return None
    status = os.stat(path)
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def digest_of(path: str) -> str:
    from hashlib import file_digest

    with open(path, "rb", buffering=0) as file:
        return file_digest(file, "sha256").hexdigest()
