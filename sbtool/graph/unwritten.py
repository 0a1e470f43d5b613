"""The document of a graph that was made in this process."""

import io
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from sbtool._arrays import Bytes, Int64s
from sbtool.graph.document import Document
from sbtool.io.rows import Writable


class Unwritten(Document, ABC):
    """Subclasses tell a stage what it asks from their values. Text is made only to be copied."""

    cut_lines = np.zeros(0, np.int64)

    @abstractmethod
    def write(self, out: Writable) -> None: ...

    def __reduce__(self) -> tuple[Any, ...]:
        """As its text, since its values may be held by kernels."""
        lines = self.text, self.line_offsets, self.kinds, self.final_newline
        return Document, (*lines, self.original, self.untranslated, self._picklable_origins)

    @cached_property
    def _written(self) -> Document:
        self.write(text := io.BytesIO())
        if not self.final_newline:
            text.write(b"\n")
        return Document.of(np.frombuffer(text.getbuffer(), np.uint8))

    @cached_property
    def text(self) -> Bytes:
        return self._written.text

    @cached_property
    def line_offsets(self) -> Int64s:
        return self._written.line_offsets

    @cached_property
    def kinds(self) -> Bytes:
        return self._written.kinds
