"""Output into a stream that is already open: standard output, or one that a caller gave."""

import codecs
import io
import os
import sys
from typing import TYPE_CHECKING, Any, Protocol

from sbtool.errors import OutputError, UsageError
from sbtool.io.source import PathLike

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Stream(Protocol):
    """Of text or of bytes."""

    def write(self, data: Any, /) -> object: ...


Destination = PathLike | Stream


def name_of(out: Destination | None) -> str | None:
    """A path; or the name under which a stream was opened, if it has one."""
    if out is None:
        return None
    if isinstance(out, str | os.PathLike):
        return os.fspath(out)
    name = getattr(out, "name", None)
    return name if isinstance(name, str) else None


def stream_of(out: Destination | None) -> Stream | None:
    """None for a path, and for standard output."""
    if out is None or isinstance(out, str | os.PathLike) or out is sys.stdout:
        return None
    if not hasattr(out, "write"):
        raise UsageError(f"expected a file name or an open stream, not {type(out).__name__}")
    return out


class OpenStream:
    """Takes bytes, also for a stream that takes only text, such as a notebook's. It stays open."""

    def __init__(self, stream: Any, binary: Any) -> None:
        self._stream, self._binary = stream, binary
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._flush()  # what was printed before comes first

    @classmethod
    def standard_output(cls) -> "OpenStream":
        """Whatever `sys.stdout` is now."""
        if sys.stdout is None:
            raise OutputError("it is closed; name a file with --out", "standard output")
        return cls(sys.stdout, getattr(sys.stdout, "buffer", None))

    @classmethod
    def of(cls, stream: Any, name: str) -> "OpenStream":
        if getattr(stream, "closed", False) or not getattr(stream, "writable", lambda: True)():
            raise OutputError("cannot write: it is closed, or open only for reading", name)
        return cls(stream, stream if _takes_bytes(stream) else None)

    def write(self, data: "ReadableBuffer", /) -> None:
        if self._binary is None:
            self._stream.write(self._decoder.decode(bytes(data)))
            return
        rest = memoryview(data)
        while rest.nbytes:  # under `python -u`, a pipe may take only a part
            rest = rest.cast("B")[self._binary.write(rest) or 0 :]

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def close(self) -> None:
        if rest := self._decoder.decode(b"", final=True):
            self._stream.write(rest)
        self._flush()

    def _flush(self) -> None:
        if hasattr(self._stream, "flush"):
            self._stream.flush()


def _takes_bytes(stream: Any) -> bool:
    if isinstance(stream, io.RawIOBase | io.BufferedIOBase):
        return True
    try:  # wrappers, such as those of tempfile and codecs, tell it in no other sure way
        stream.write("")
    except TypeError:
        return True
    return False
