"""Finds a graph's index, and decides whether it can be believed."""

import os
import sys
from typing import NamedTuple

from sbtool import __version__
from sbtool.errors import InputError, repeat_remarks, warn
from sbtool.io.array_file import ArrayFile, Damaged
from sbtool.io.formats import INDEX_ENDING, INDEX_START
from sbtool.io.inputs import Input, keeping_inputs, note_input
from sbtool.io.progress import progress
from sbtool.io.stamps import MAX_DIGESTED_BYTES, Stamp, digest_of, stamp_of

# Raise it with any change to what an index holds, or to which sites a graph has.
_VERSION = 1
MAGIC = INDEX_START + f"{_VERSION}, of sbtool {__version__}, {sys.byteorder}-endian\n".encode()


class Index(NamedTuple):
    file: ArrayFile
    graph: str  # its file, as the user named it
    stamp: Stamp  # of that, when the index was opened
    inputs: list[Input]

    def pass_over(self, damage: Damaged) -> None:
        """For damage that shows later, when the graph's file may have become another."""
        if stamp_of(self.graph) != self.stamp:
            raise InputError(
                f"{damage.cause}, and its graph has changed; read it again", damage.file
            )
        _note_passing_over(damage.cause, self.file.name)


def open_index(graph: str) -> Index | None:
    """None, with a note, if it will not do. Else it warns as reading the graph did."""
    name, stamp = graph + INDEX_ENDING, stamp_of(graph)
    if stamp is None:
        return None
    try:
        file = _open(name)
        _check_freshness(file, graph, stamp)
    except InputError as error:
        _note_passing_over(error.cause, name)
        return None
    except OSError as error:
        _note_passing_over(f"it cannot be read ({error.strerror})", name)
        return None
    with keeping_inputs() as inputs:
        note_input(os.stat(graph), is_graph=True)
    repeat_remarks(file.facts["remarks"], graph)
    return Index(file, graph, stamp, inputs)


def _open(name: str) -> ArrayFile:
    with open(name, "rb", buffering=0) as stream:
        head = stream.read(len(MAGIC))
        if MAGIC.startswith(head):
            return ArrayFile(name, stream.fileno())
    is_ours = head.startswith(INDEX_START)
    raise InputError("another version of sbtool wrote it" if is_ours else "it is not an index")


def _check_freshness(file: ArrayFile, graph: str, stamp: Stamp) -> None:
    """A small graph is always compared, since it can be rewritten within one tick of the clock."""
    indexed, is_large = Stamp(*file.facts["stamp"]), stamp.size > MAX_DIGESTED_BYTES
    if stamp == indexed and is_large:
        return
    with progress("checking the index"):
        if stamp.size != indexed.size or digest_of(graph) != file.facts["digest"]:
            raise InputError("it is stale: the graph has changed")
    if is_large:
        cause = "the graph was moved or touched, so all of it was read to check this index"
        warn(f"{cause}; run `sbtool index` again to save that time", file.name)


def _note_passing_over(cause: str, name: str) -> None:
    warn(f"{cause}, so it is ignored; run `sbtool index` again, or remove it", name)
