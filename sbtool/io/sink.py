"""Output files that appear whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import IO, TYPE_CHECKING, Protocol, Self

from sbtool.errors import OutputError, UsageError
from sbtool.io import formats
from sbtool.io.formats import split_extension as split_extension
from sbtool.io.inputs import inputs_at
from sbtool.io.progress import stop_showing
from sbtool.io.source import PathLike
from sbtool.io.streams import Destination, OpenStream, name_of, stream_of

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_DESCRIPTORS = {"/dev/stdout": 1, "/dev/stderr": 2}
_INDEXES = (".tbi", ".csi", ".fai", ".gzi", formats.INDEX_ENDING)


class _Layer(Protocol):
    def write(self, data: "ReadableBuffer", /) -> object: ...
    def close(self) -> None: ...


class Sink:
    """One output. A regular file is written under a temporary name until `Outputs` ends.

    `temporary` is that name, or None for an open stream, a pipe or a device.
    """

    def __init__(self, out: Destination | None, form: str | None) -> None:
        self._stream, self._form = stream_of(out), form
        self._path = os.fspath(out) if isinstance(out, str | os.PathLike) else "-"
        if self._stream is None:
            self.name = "standard output" if self._path == "-" else self._path
        else:
            self.name = name_of(out) or "the stream"
        self.target = None if _is_stream(self._path) else os.path.realpath(self._path)
        self.temporary: str | None = None
        self._layers: list[_Layer] = []
        self._to_terminal = False

    def write(self, data: "ReadableBuffer") -> None:
        if self._to_terminal:
            stop_showing()
        with self._explained():
            self._layers[-1].write(data)

    def close(self) -> None:
        """Flush everything. `Outputs` calls this; call it earlier to read `temporary` back."""
        with self._explained():
            while self._layers:
                self._layers.pop().close()

    def _open(self, compress: bool, threads: int) -> None:
        with self._explained():
            if self._path == "-":
                self._layers.append(stream := self._open_stream())
                self._check_stream(stream)
                return
            self._layers.append(file := self._open_file())
            self._check_stream(file)
            compression = split_extension(self._path)[1] if compress else None
            if compression == "gz":
                from sbtool.io.bgzf import BgzfWriter

                self._layers.append(BgzfWriter(file, threads))
            elif compression:
                from xopen import xopen

                self._layers.append(xopen(file, "wb", threads=0, format=compression))

    def _open_stream(self) -> OpenStream:
        if self._stream is None:
            return OpenStream.standard_output()
        return OpenStream.of(self._stream, self.name)

    @property
    def _place(self) -> object:
        """The same for two outputs that would run into each other."""
        return (self.target or self.name) if self._stream is None else id(self._stream)

    def _open_file(self) -> IO[bytes]:
        if self._path in _DESCRIPTORS:  # opened anew, a file would get a position of its own
            return open(os.dup(_DESCRIPTORS[self._path]), "wb")
        if self.target is None:
            return open(self._path, "ab")
        exists = os.path.exists(self.target)
        if exists and not os.access(self.target, os.W_OK):
            raise OutputError("cannot write: the file is read-only; choose another", self.name)
        self.temporary = os.path.join(
            os.path.dirname(self.target), f".sbtool-{os.urandom(6).hex()}.tmp"
        )
        file = open(self.temporary, "xb")  # noqa: SIM115
        if exists:
            with suppress(OSError):  # some file systems have no modes
                os.chmod(self.temporary, stat.S_IMODE(os.stat(self.target).st_mode))
        return file

    def _check_stream(self, stream: IO[bytes] | OpenStream) -> None:
        """The shell may have pointed it at an input."""
        try:
            status, self._to_terminal = os.fstat(stream.fileno()), os.isatty(stream.fileno())
        except (OSError, ValueError, AttributeError):  # it is no file
            return
        if inputs_at(status):
            raise UsageError(
                "it is an input file, and would be damaged; write to another file", self.name
            )

    def _check_replacement(self) -> None:
        """Only a graph replaces an input, which is one too. Like replaces reads or a graph."""
        if self.target is None or not os.path.isfile(self.target):
            return
        inputs, old = inputs_at(os.stat(self.target)), formats.content_at(self.target)
        if any(noted.is_graph for noted in inputs):
            old = formats.GRAPH
        if self._form:
            new = formats.content_of_format(self._form)
        else:
            new = formats.content_at(self.temporary) if self.temporary else old
        if inputs and not old == new == formats.GRAPH:
            raise UsageError("this is an input, and would be lost; name another output", self.name)
        if old not in (None, new):
            cause = f"this file holds {old}, and would be lost; name another output, or remove it"
            raise UsageError(cause, self.name)

    def _publish(self) -> None:
        if self.temporary and self.target:
            with self._explained():
                os.replace(self.temporary, self.target)
            self.temporary = None

    def _indexes(self) -> set[str]:
        """Where indexes of the file that it replaces would be."""
        names = (self._path, self.target) if self.target else ()
        return {name + ending for name in names for ending in _INDEXES}

    def _discard(self) -> None:
        if self.temporary:
            with suppress(OSError):
                os.unlink(self.temporary)
        del self._layers[1:]  # a compressor would end the stream as if it were whole
        with suppress(OutputError, OSError, ValueError):
            self.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"cannot write: {error.strerror or error}; check the folder and its free space"
            raise OutputError(cause, self.name) from error
        except UnicodeEncodeError as error:
            cause = f"cannot write a name as {error.encoding}; give a path, or a binary stream"
            raise OutputError(cause, self.name) from error


class Outputs:
    """A group of outputs that take their names together, once every one is complete."""

    def __init__(self) -> None:
        self._sinks: list[Sink] = []

    def open(
        self,
        path: Destination | None,
        form: str | None = None,
        *,
        chosen: bool = False,
        compress: bool = True,
        threads: int = 1,
    ) -> Sink:
        """Open a file, or standard output for None or `-`. Its extension picks compression.

        A stream that is given is neither compressed nor closed.

        `form` is the format to be written, and `chosen` says that the user named it. Without it,
        what the file may replace is told from what was written, once the work is done.
        """
        sink = self._add(path, form, chosen)
        if form and not compress and split_extension(sink._path)[1]:
            raise UsageError("this output cannot be compressed; drop the extension", sink.name)
        sink._open(compress, threads)
        return sink

    def _add(self, path: Destination | None, form: str | None, chosen: bool) -> Sink:
        sink = Sink(path, form)
        taken = {other._place for other in self._sinks} - {os.devnull}
        if sink._place in taken:
            raise UsageError(f"two outputs go to {sink.name}; give each its own file")
        sink._check_replacement()
        formats.check_extension(name_of(path) or "-", form, chosen)
        self._sinks.append(sink)
        return sink

    def _publish(self) -> None:
        for sink in self._sinks:
            sink.close()
        for sink in self._sinks:  # again, since inputs may have been opened after the outputs
            sink._check_replacement()
        for index in {index for sink in self._sinks for index in sink._indexes()}:
            # A stale index gives wrong answers. One of this group is about to be replaced.
            if os.path.realpath(index) not in {sink.target for sink in self._sinks}:
                with suppress(OSError):
                    os.unlink(index)
        for sink in self._sinks:
            sink._publish()

    def _discard(self) -> None:
        for sink in self._sinks:
            sink._discard()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self._publish()
        finally:
            self._discard()


def check_outputs(
    *planned: PathLike | tuple[PathLike | None, str] | None, chosen: bool = False
) -> None:
    """Fail now, rather than after the work, if these cannot all be written.

    Each is a path, or a path and its format, as `Outputs.open` takes them.
    """
    outputs = Outputs()
    try:
        for each in planned:
            path, form = each if isinstance(each, tuple) else (each, None)
            if path is not None:
                sink = outputs._add(path, form, chosen)
                if sink.target or os.path.isdir(path):  # opening a pipe would disturb its reader
                    sink._open(compress=False, threads=1)
    finally:
        outputs._discard()


def path_beside(path: Destination | None, extension: str) -> str | None:
    """For "bed", `x.fa` and `x.fa.gz` give `x.bed`. There is no place beside a pipe."""
    if not isinstance(path, str | os.PathLike) or _is_stream(stem := os.fspath(path)):
        return None
    if split_extension(stem)[1]:
        stem = stem.rpartition(".")[0]
    if formats.format_named(stem):
        stem = stem.rpartition(".")[0]
    return f"{stem}.{extension}"


def _is_stream(path: str) -> bool:
    # /dev/stdout and the like may lead to a regular file that the shell holds open.
    if path in ("-", *_DESCRIPTORS) or path.startswith(("/dev/fd/", "/proc/")):
        return True
    return path.endswith(os.sep) or (os.path.exists(path) and not os.path.isfile(path))
