"""Read files, and how to read them."""

from dataclasses import dataclass

from sbtool.io.source import PathLike


@dataclass(frozen=True)
class ReadSet:
    """`-` is standard input. `trim` cuts off adapters and poor-quality tails."""

    paths: tuple[PathLike, ...]
    trim: bool = False
    cram_reference: PathLike | None = None
