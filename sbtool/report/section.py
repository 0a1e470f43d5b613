"""A part of the report, and what it has to tell at the top of the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Finding(NamedTuple):
    """The answer to the reader's first question."""

    headline: str
    detail: str
    is_doubtful: bool = False


@dataclass(frozen=True)
class Section:
    template: str  # a file in templates/, which sees `values`
    values: Mapping[str, object]
    warnings: Sequence[str] = ()
    finding: Finding | None = None  # that of the first section leads the page
