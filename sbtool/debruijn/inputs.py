"""The read files of one build, as one text that can be read again."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from sbtool._threads import ordered_map
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.spool import Spool
from sbtool.debruijn.workers import for_each
from sbtool.errors import InputError, UsageError, warn
from sbtool.io.inputs import note_input
from sbtool.io.progress import progress
from sbtool.io.source import display_name, open_source
from sbtool.reads.mistakes import warn_of_mistakes
from sbtool.reads.read_set import ReadSet
from sbtool.reads.reader import ReadCounts, read_sequences

Text = NDArray[np.uint8]


class Inputs(ExitStack):
    """`read_counts` describes the files once they have been read to the end.

    With `often`, every file is parsed only once, and its sequence kept in a temporary file.
    """

    def __init__(self, reads: ReadSet, resources: Resources, *, often: bool = False) -> None:
        super().__init__()
        paths, cram_reference = reads.paths, reads.cram_reference
        if not paths:
            raise UsageError("no reads: name one file or more")
        if paths.count("-") > 1:
            raise UsageError("standard input can be read only once; name `-` once")
        for path in (*paths, cram_reference):
            if path not in (None, "-") and not os.path.exists(path or ""):
                cause = "cannot open: No such file or directory; check the path"
                raise InputError(cause, os.fspath(path or ""))
        if cram_reference is not None:
            note_input(os.stat(cram_reference))
        self.read_counts = ReadCounts()
        self._tallied = False
        self.name = display_name(paths[0]) if len(paths) == 1 else None
        self._reads, self._paths, self._resources, self._often = reads, paths, resources, often
        self._copies: dict[int, Spool] = {}
        self._file_counts: dict[int, ReadCounts] = {}

    def read(self, work: Callable[[Text], None], overlap: int, *, again: bool) -> None:
        """Have threads work on texts that overlap by so many bytes, in no fixed order.

        With `again`, what pipes give is kept for a next call.
        """
        files, pipes = [], []
        for index, path in enumerate(self._paths):
            if index in self._copies:
                files.append(_overlapping(self._replay(self._copies[index]), overlap))
            elif path != "-" and os.path.isfile(path):
                files.append(_overlapping(self._read(index, self._often), overlap))
            else:
                pipes.append(_overlapping(self._read(index, self._often or again), overlap))
        for reader in (*files, *pipes):
            self.callback(reader.close)
        for_each(work, files, self._resources.threads)
        # Only this thread reads pipes: another that waited on one would hold up Ctrl-C.
        for _ in ordered_map(work, chain(*pipes), self._resources.threads):
            pass

        if not self._tallied:
            self._tallied = True
            for index, read_counts in sorted(self._file_counts.items()):
                if not read_counts.records and len(self._paths) > 1:
                    warn("it holds no sequences", display_name(self._paths[index]))
                self.read_counts.add(read_counts)
            warn_of_mistakes(self._paths, [x.records for _, x in sorted(self._file_counts.items())])

    def _read(self, index: int, keep: bool) -> Iterator[Text]:
        path, read_counts = self._paths[index], self._file_counts.setdefault(index, ReadCounts())
        if keep:
            self._copies[index] = self.enter_context(Spool(0, self._resources.tmp_dir))
        with open_source(path) as source:
            label = f"reading {os.path.basename(source.name)}"
            with progress(label, source.size, at_once=True) as advance:
                for text in read_sequences(path, source, read_counts, self._reads, advance):
                    if keep:
                        self._keep(text, self._copies[index])
                    yield text

    @staticmethod
    def _keep(text: Text, copy: Spool) -> None:
        """A spool holds whole words, so the text goes in padded, after its length."""
        words = np.zeros(2 + len(text) // 8, np.uint64)
        words[0] = len(text)
        words[1:].view(np.uint8)[: len(text)] = text
        copy.append(0, words)

    @staticmethod
    def _replay(copy: Spool) -> Iterator[Text]:
        for words in copy.pieces(0):
            yield words[1:].view(np.uint8)[: words[0]]


def _overlapping(texts: Iterator[Text], overlap: int) -> Generator[Text]:
    """A copy of each text, after the last `overlap` bytes of those before."""
    batch = np.empty(0, np.uint8)
    for text in texts:
        batch = np.concatenate((batch[-overlap:], text))
        yield batch
