"""The read files of one build, as one text that can be read twice."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import numpy as np

from sbtool.debruijn.partition import Text
from sbtool.debruijn.progress import progress
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.spool import Spool
from sbtool.errors import InputError, UsageError, warn
from sbtool.formats.reads import Census, read_sequences
from sbtool.formats.source import PathLike, display_name, open_source


class Inputs(ExitStack):
    """`census` describes the files once they have been read to the end."""

    def __init__(
        self, paths: Sequence[PathLike], cram_reference: PathLike | None, resources: Resources
    ) -> None:
        super().__init__()
        if not paths:
            raise UsageError("no reads: name one file or more")
        if list(paths).count("-") > 1:
            raise UsageError("standard input can be read only once; name `-` once")
        for path in (*paths, cram_reference):
            if path not in (None, "-") and not os.path.exists(path or ""):
                cause = "cannot open: No such file or directory; check the path"
                raise InputError(cause, os.fspath(path or ""))
        self.census = Census()
        self.bytes_given = 0
        self.name = display_name(paths[0]) if len(paths) == 1 else None
        self._paths, self._cram_reference, self._resources = paths, cram_reference, resources
        self._copies: dict[int, Spool] = {}
        self._counted = False

    def texts(self, *, again: bool = False) -> Iterator[Text]:
        """With `again`, what comes from pipes is kept for one more call."""
        for index, path in enumerate(self._paths):
            if index in self._copies:
                yield from self._replay(self._copies.pop(index))
                continue
            if again and (path == "-" or not os.path.isfile(path)):
                self._copies[index] = self.enter_context(Spool(0, self._resources.tmp_dir))
            for text in self._read(path):
                if index in self._copies:
                    self._keep(text, self._copies[index])
                self.bytes_given += len(text)
                yield text
        self._counted = True

    def _read(self, path: PathLike) -> Iterator[Text]:
        census = Census()
        with open_source(path) as source:
            label = f"reading {os.path.basename(source.name)}"
            with progress(self._resources.progress, label, source.size) as advance:
                yield from read_sequences(path, source, census, self._cram_reference, advance)
        if not self._counted:
            if not census.records and len(self._paths) > 1:
                warn("it holds no sequences", source.name)
            self.census.add(census)

    @staticmethod
    def _keep(text: Text, copy: Spool) -> None:
        """A spool holds whole words, so the text goes in padded, after its length."""
        words = np.zeros(2 + len(text) // 8, np.uint64)
        words[0] = len(text)
        words[1:].view(np.uint8)[: len(text)] = text
        copy.append(0, words)

    @staticmethod
    def _replay(copy: Spool) -> Iterator[Text]:
        with copy:
            for words in copy.pieces(0):
                yield words[1:].view(np.uint8)[: words[0]]
