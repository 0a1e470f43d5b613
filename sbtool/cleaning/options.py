"""What simplification may do, and its thresholds. Imported for `--help`, so no NumPy here."""

from dataclasses import dataclass
from typing import Literal

from sbtool.errors import UsageError

Mode = Literal["default", "errors-only", "all"]

_COUNTS = (
    *("max_edits", "max_indel", "max_repeat_edits", "min_allele_length"),
    *("max_tip_length", "max_cross_link_length"),
)
_SHARES = (
    *("max_divergence", "min_frequency", "error_ratio", "error_rate"),
    *("tip_ratio", "cross_link_ratio"),
)


@dataclass(frozen=True)
class Options:
    mode: Mode = "default"
    tips: bool = True
    cross_links: bool = True
    loops: bool = True
    compact: bool = True
    coverage_tag: str | None = None
    max_edits: int = 50
    max_divergence: float = 0.05
    max_indel: int = 1000
    max_repeat_edits: int = 10
    error_ratio: float = 0.25
    max_tip_length: int | None = None  # None: from k and the read length
    tip_ratio: float = 0.75
    max_cross_link_length: int | None = None
    cross_link_ratio: float = 0.25
    error_rate: float | None = None  # None: estimated from the graph
    min_frequency: float = 0.0
    min_allele_length: int = 0
    ignore_paths: bool = False

    def __post_init__(self) -> None:
        if self.mode not in ("default", "errors-only", "all"):
            raise UsageError(f"mode must be default, errors-only or all, not {self.mode!r}")
        for name in _COUNTS:
            if not 0 <= (getattr(self, name) or 0) < 2**62:
                raise UsageError(f"{name.replace('_', '-')} must be a whole number of 0 or more")
        for name in _SHARES:
            if not 0 <= (getattr(self, name) or 0) <= 1:
                raise UsageError(f"{name.replace('_', '-')} must lie between 0 and 1")
