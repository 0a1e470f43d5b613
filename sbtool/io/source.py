"""Opens any input as plain UTF-8 bytes, whatever its compression, encoding or name."""

import codecs
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO, TYPE_CHECKING, Protocol

from sbtool.errors import InputError, UsageError
from sbtool.io.inputs import identity_of, note_input
from sbtool.io.progress import Advance, progress

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

PathLike = str | os.PathLike[str]

_HEAD_BYTES = 1 << 16
_MAX_PACKINGS = 3  # a .bam.gz has two
_COMPRESSION_MAGIC = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # pzstd starts with a skippable frame
}
_WIDE_ENCODINGS = {
    "utf-32": rb"\xff\xfe\x00\x00|\x00\x00\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"([\t\n\r -~]\x00){4}",
    "utf-16-be": rb"(\x00[\t\n\r -~]){4}",
}


_BGZF_MEMBER = re.compile(rb"\x1f\x8b\x08\x04.{8}BC\x02\0", re.DOTALL)
_BGZF_HEADER_BYTES = 16
_NO_END_BLOCK = (
    "the compressed data is cut off: bgzip's end-of-file block is missing; "
    "copy or download the file again"
)


class _Implied(str):
    """A path that the user did not give."""


IMPLIED_STDIN = _Implied("-")  # if it is empty, a file was forgotten


class _Readable(Protocol):
    def readinto(self, buffer: "WriteableBuffer", /) -> int | None: ...


class Source(io.RawIOBase):
    """A stream that fills every buffer until it ends, and whose failures are `InputError`s.

    `head` is its first bytes, for telling the format. `size` is its length if it is a plain
    file, else None. `packings` are the compressions undone, outermost first. `stored` is the
    stream as it lies in the file, where this one is decoded from that.
    """

    def __init__(self, stream: _Readable, name: str, packings: tuple[str, ...] = ()) -> None:
        self.name, self.packings = name, packings
        self.size: int | None = None
        self.stored: Source | None = None
        self._stream = stream
        self._advance: Advance = lambda _: None
        self._unread = b""
        self._failure: InputError | None = None
        self.head = self._unread = self.read(_HEAD_BYTES) or b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        view = memoryview(buffer).cast("B")
        filled = min(len(view), len(self._unread))
        view[:filled], self._unread = self._unread[:filled], self._unread[filled:]
        while filled < len(view) and not self._failure:
            try:
                count = self._stream.readinto(view[filled:])
            except InputError as error:
                self._failure = error
            except MemoryError:
                raise
            except Exception as error:  # each decompressor has exception types of its own
                self._failure = InputError(self._explain(error), self.name)
            else:
                if not count:
                    break
                filled += count
        # What came before a fault is delivered first, so that readers can say where it lies.
        if self._failure and not filled:
            raise self._failure
        self._advance(filled)
        return filled

    @contextmanager
    def showing(self, label: str) -> Iterator[None]:
        """Show as progress how much of the file is read."""
        stored = self.stored or self
        with progress(label, stored.size) as stored._advance:
            yield

    def read_all(self) -> bytes:
        """The rest of the stream. A failure names the line that it cut short."""
        text = io.BytesIO()
        try:
            while piece := self.read(1 << 22):
                text.write(piece)
        except InputError as error:
            raise InputError(error.cause, self.name, 1 + text.getvalue().count(b"\n")) from error
        return text.getvalue()

    def skip(self, count: int) -> None:
        """Drop `count` bytes of the head, before anything is read."""
        self.head = self._unread = self.head[count:]

    def jump(self, position: int, file: os.stat_result) -> bool:
        """Go on from a position, if this is just that file's bytes and none has been read."""
        stream = self._stream
        if self.size is None or not isinstance(stream, io.FileIO):
            return False
        is_unread = stream.tell() == len(self._unread)
        if not is_unread or identity_of(os.fstat(stream.fileno())) != identity_of(file):
            return False
        stream.seek(position)
        self._unread = b""
        self._advance(position)
        return True

    def _explain(self, error: Exception) -> str:
        if isinstance(error, UnicodeError):
            return "the text is cut off or is not the UTF-16 that it starts as; save it as UTF-8"
        if isinstance(error, OSError) and error.strerror:
            return f"cannot read: {error.strerror}"
        if isinstance(error, EOFError):
            return "the compressed data is cut off; copy or download the file again"
        return f"the compressed data is damaged ({error}); copy or download the file again"


class _Transcoder:
    """Reads text in a wide encoding as UTF-8."""

    def __init__(self, source: Source, encoding: str) -> None:
        self._source = source
        self._decoder = codecs.getincrementaldecoder(encoding)()
        self._ready = memoryview(b"")

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        while not self._ready:
            wide = self._source.read(1 << 16) or b""
            self._ready = memoryview(self._decoder.decode(wide, final=not wide).encode())
            if not wide:
                break
        view = memoryview(buffer)
        count = min(len(view), len(self._ready))
        view[:count], self._ready = self._ready[:count], self._ready[count:]
        return count


class _ReturnsAsNewlines:
    """Reads text whose lines end with a carriage return alone."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        view = memoryview(buffer)
        count = self._source.readinto(view)
        view[:count] = view[:count].tobytes().replace(b"\r", b"\n")
        return count


class _Decompressor:
    """Hands over each piece as soon as it is unpacked, so a later fault loses none of it."""

    def __init__(self, stream: IO[bytes]) -> None:
        assert isinstance(stream, io.BufferedIOBase)
        self.readinto = stream.readinto1


class _Gunzipper:
    """Like `_Decompressor`; ISA-L's own gzip reader drops a whole buffer if the data is cut off."""

    def __init__(self, source: Source) -> None:
        try:
            from isal.isal_zlib import decompressobj
        except ImportError:  # xopen brings it only to the processors that it supports
            from zlib import decompressobj  # type: ignore[assignment]

        self._source, self._packed = source, b""
        self._new_member = partial(decompressobj, wbits=31)
        self._member = self._new_member()
        self._is_bgzf, self._has_data = bool(_BGZF_MEMBER.match(source.head)), False

    def readinto(self, buffer: "WriteableBuffer", /) -> int:
        view = memoryview(buffer)
        while True:
            self._packed = packed = self._packed or self._source.read(1 << 15) or b""
            if self._member.eof:
                if not packed:
                    if self._is_bgzf and self._has_data:  # bgzip ends with an empty member
                        raise InputError(_NO_END_BLOCK, self._source.name)
                    return 0
                self._packed = packed.lstrip(b"\0")  # padding may follow a member
                if self._packed:
                    self._start_member()
                continue
            data = self._member.decompress(packed, len(view))
            member = self._member
            self._packed = member.unused_data if member.eof else member.unconsumed_tail
            if data:
                view[: len(data)], self._has_data = data, True
                return len(data)
            if not packed and not member.eof:
                raise EOFError

    def _start_member(self) -> None:
        if len(self._packed) < _BGZF_HEADER_BYTES:
            self._packed += self._source.read(1 << 15) or b""
        self._member = self._new_member()
        self._is_bgzf, self._has_data = bool(_BGZF_MEMBER.match(self._packed)), False


def display_name(path: PathLike) -> str:
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def open_source(path: PathLike, *, is_graph: bool = False) -> Iterator[Source]:
    """Open a file, a pipe or `-` (standard input). Compression and encoding come from content.

    The file is noted as an input, which no output replaces, bar a graph by a graph.
    """
    with ExitStack() as stack:
        stream = _open_stored(path, stack)
        stored = Source(stream, display_name(path))
        if path is IMPLIED_STDIN and not stored.head:
            raise UsageError("no input: name a file, or pipe one in; standard input is empty")
        with suppress(OSError):  # a program may have replaced standard input
            note_input(status := os.fstat(stream.fileno()), is_graph)
            if stat.S_ISREG(status.st_mode) and path != "-":
                stored.size = status.st_size
        source = _decoded(stored, stack)
        source.stored = None if source is stored else stored
        yield source


def first_bytes(path: PathLike) -> bytes:
    """The head of a file that is only looked at, and is no input."""
    with ExitStack() as stack:
        return _decoded(Source(_open_stored(path, stack), display_name(path)), stack).head


@contextmanager
def unpacked(source: Source, packing: str) -> Iterator[Source]:
    with ExitStack() as stack:
        yield Source(_unpacker(source, packing, stack), source.name)


def _open_stored(path: PathLike, stack: ExitStack) -> io.FileIO | io.BufferedIOBase:
    if path == "-":
        if not isinstance(stream := getattr(sys.stdin, "buffer", None), io.BufferedIOBase):
            kind = UsageError if path is IMPLIED_STDIN else InputError
            raise kind("it is closed; name a file instead", display_name(path))
        return stream
    try:
        return stack.enter_context(open(path, "rb", buffering=0))
    except OSError as error:
        cause = f"cannot open: {error.strerror}; check the path"
        raise InputError(cause, display_name(path)) from error


def _decoded(source: Source, stack: ExitStack) -> Source:
    name = source.name
    for _ in range(_MAX_PACKINGS):
        if packing := _first_match(_COMPRESSION_MAGIC, source.head):
            source = Source(_unpacker(source, packing, stack), name, (*source.packings, packing))
    if encoding := _first_match(_WIDE_ENCODINGS, source.head):
        source = Source(_Transcoder(source, encoding), name, source.packings)
    if source.head.startswith(codecs.BOM_UTF8):
        source.skip(len(codecs.BOM_UTF8))
    if b"\n" not in source.head and b"\r" in source.head[:-1] and b"\0" not in source.head:
        source = Source(_ReturnsAsNewlines(source), name, source.packings)
    return source


def _unpacker(source: Source, packing: str, stack: ExitStack) -> _Readable:
    if packing == "gz":
        return _Gunzipper(source)
    from xopen import xopen

    packed = io.BufferedReader(source, 1 << 17)
    return _Decompressor(stack.enter_context(xopen(packed, "rb", threads=0, format=packing)))


def _first_match(patterns: dict[str, bytes], head: bytes) -> str | None:
    return next((label for label, pattern in patterns.items() if re.match(pattern, head)), None)
