"""What the user says of a graph's paths."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from sbtool.errors import UsageError

Names = str | Sequence[str] | None


class PathOptions(NamedTuple):
    reference: tuple[str, ...] = ()
    sample_delimiter: str | None = None
    excluded: tuple[str, ...] = ()

    @classmethod
    def of(cls, reference: Names, sample_delimiter: str | None, exclude_paths: Names) -> Self:
        if sample_delimiter == "" or not isinstance(sample_delimiter, str | None):
            raise UsageError(f"the sample delimiter must be some text, not {sample_delimiter!r}")
        if "" in (excluded := _distinct(exclude_paths, "exclude_paths")):
            raise UsageError("an empty name would exclude every path; name some")
        return cls(_distinct(reference, "reference"), sample_delimiter, excluded)


def _distinct(given: Names, option: str) -> tuple[str, ...]:
    names = () if given is None else [given] if isinstance(given, str) else given
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise UsageError(f"{option} must be a name or a list of names, not {given!r}")
    return tuple(dict.fromkeys(names))
