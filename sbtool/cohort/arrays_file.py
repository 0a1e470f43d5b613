"""The files between the jobs of a joint run: a line that names kind and version, then an `.npz`."""

import io
import zipfile
import zlib
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Spans, offsets_of
from sbtool.errors import InputError
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike, first_bytes, open_source
from sbtool.sequence.bases import packed
from sbtool.variants.table import Variants

Kind = Literal["sites", "tally", "consensus", "backbone", "align"]  # the command that writes it
Arrays = dict[str, NDArray[Any]]

_VERSION = 1


def write_arrays(out: Writable, kind: Kind, arrays: Arrays) -> None:
    archive = io.BytesIO()
    np.savez(archive, allow_pickle=False, **arrays)
    out.write(_magic(kind))
    out.write(archive.getbuffer())


def read_arrays(path: PathLike, kind: Kind, names: tuple[str, ...]) -> Arrays:
    """All its arrays, among which those named must be."""
    with open_source(path) as source:
        if not source.head.startswith(_magic(kind)):
            cause = f"not a file from this version's `sbtool {kind}`; give one of those"
            raise InputError(cause, source.name)
        source.skip(len(_magic(kind)))
        try:
            with np.load(io.BytesIO(source.read_all()), allow_pickle=False) as archive:
                return {name: archive[name] for name in {*names, *archive.files}}
        except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
            cause = f"the file is cut off or damaged; run `sbtool {kind}` again"
            raise InputError(cause, source.name) from error


def is_of_kind(path: PathLike, kind: Kind) -> bool:
    """Of any version."""
    return first_bytes(path).startswith(f"sbtool {kind} ".encode())


def spans_as_arrays(name: str, texts: Spans) -> Arrays:
    return {name: packed(texts).data, f"{name}_sizes": texts.sizes}


def spans_in(arrays: Arrays, name: str) -> Spans:
    return Spans.from_offsets(arrays[name], offsets_of(arrays[f"{name}_sizes"]))


def variants_as_arrays(name: str, variants: Variants) -> Arrays:
    """Of variants on places, with one ALT each."""
    places = {name: np.stack([variants.starts, variants.stops]), f"{name}_info": variants.info}
    return places | spans_as_arrays(f"{name}_alts", variants.alts)


def variants_in(arrays: Arrays, name: str) -> Variants:
    starts, stops = arrays[name]
    alts, info = spans_in(arrays, f"{name}_alts"), arrays[f"{name}_info"]
    return Variants(0 * starts, starts, stops, alts, info)


def checksum_of(*arrays: NDArray[Any]) -> int:
    checksum = 0
    for array in arrays:
        checksum = zlib.crc32(np.ascontiguousarray(array).data, checksum)
    return checksum


def _magic(kind: Kind) -> bytes:
    return f"sbtool {kind} {_VERSION}\n".encode()
