"""The files between the jobs of a joint run: a line that names kind and version, then an `.npz`."""

import io
import zipfile
import zlib
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sbtool.errors import InputError
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike, open_source

Kind = Literal["sites", "tally"]
Arrays = dict[str, NDArray[Any]]

_VERSION = 1


def write_arrays(out: Writable, kind: Kind, arrays: Arrays) -> None:
    archive = io.BytesIO()
    np.savez(archive, allow_pickle=False, **arrays)
    out.write(_magic(kind))
    out.write(archive.getbuffer())


def read_arrays(path: PathLike, kind: Kind, names: tuple[str, ...]) -> Arrays:
    with open_source(path) as source:
        if not source.head.startswith(_magic(kind)):
            cause = f"not a file from this version's `sbtool {kind}`; give one of those"
            raise InputError(cause, source.name)
        source.skip(len(_magic(kind)))
        try:
            with np.load(io.BytesIO(source.read_all()), allow_pickle=False) as archive:
                return {name: archive[name] for name in names}
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
            cause = f"the file is cut off or damaged; run `sbtool {kind}` again"
            raise InputError(cause, source.name) from error


def _magic(kind: Kind) -> bytes:
    return f"sbtool {kind} {_VERSION}\n".encode()
