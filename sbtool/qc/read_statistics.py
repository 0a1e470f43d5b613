"""The account of a sample's reads, and its JSON file. Read by light commands, so no NumPy here."""

import json
from dataclasses import MISSING, asdict, dataclass, fields
from typing import Any, TypeVar, get_args, get_origin

from sbtool.errors import InputError, counted
from sbtool.io.source import PathLike, open_source

_FORMAT, _VERSION = "sbtool reads", 1
_LARGEST_FILE = 1 << 26
MIN_MAPPING_RATE = 0.6  # sound samples may hold a good share of host or of adapter dimers
_SAMPLE_TYPES = {
    "isolate": "looks like an isolate; its genome has",
    "diploid": "looks like a diploid, or two strains in equal parts; its genome has",
    "mixed": "looks like a mix of strains; their genome has",
    "community": "looks like a community; its main genome has",
    "amplicons": "looks like amplicons, which have",
    "unknown": "of unknown type; its main genome has",
}


@dataclass(frozen=True)
class LibraryStatistics:
    name: str
    reads: int
    pairs: int
    orientation: str | None  # None, as are the next two, where no fragments were measured
    fragment: int | None  # the median size
    spread: float | None  # the standard deviation of the size
    bin_width: int
    histogram: list[int]  # measured pairs by size, from 0

    def describe(self) -> str:
        single = self.reads - 2 * self.pairs
        parts = [counted(single, "single read")] if single or not self.pairs else []
        if self.fragment is not None:
            sizes = f"insert size {self.fragment:,} ± {self.spread or 0:.0f}"
            parts.insert(0, f"{counted(self.pairs, 'pair')}, {self.orientation}, {sizes}")
        elif self.pairs:
            why = "too few map consistently to one long segment to measure the insert size"
            parts.insert(0, f"{counted(self.pairs, 'pair')}, used as single reads: {why}")
        return "; ".join(parts)


@dataclass(frozen=True)
class ReadStatistics:
    """What the contigs explain of the reads, and what the reads added to the graph."""

    reads: int
    bases: int  # after trimming
    explained: float  # the share of those bases that lies on contigs other than short ones
    on_scraps: float
    depth: float  # of the contig under the median base that lies on any
    mismatch_rate: float
    causes: list[str]  # of a poor result: noisy, short, few, unexplained, contaminated or mixed
    warnings: list[str]  # one for each cause
    trimming: str | None
    libraries: list[LibraryStatistics]
    repeats_resolved: int  # passages through repeats that got their own copy
    repeats_left: int  # contig ends that still lead into a repeat or a fork
    left_because: dict[str, int]
    gaps_closed: int
    dead_ends_left: int
    # None in the file of an earlier release, and of a joint run.
    sample_type: str | None = None
    genome_size: int | None = None  # of the main genome
    genome_depth: float | None = None
    bases_corrected: int | None = None  # places, in the copies of repeats and at dead ends
    joins_broken: int | None = None
    circles: int | None = None
    circles_opened: int | None = None  # at a given start; None also if none was given
    terminal_repeats: int | None = None
    unplaced_in_repeats: int | None = None  # differences between copies that the VCF lacks

    def describe_sample(self) -> str:
        """Empty if it is not known."""
        if self.genome_size is None or self.sample_type not in _SAMPLE_TYPES:
            return ""
        size = counted(self.genome_size, "base")
        return f"{_SAMPLE_TYPES[self.sample_type]} {size} at depth {self.genome_depth:g}"

    def describe_checks(self) -> str:
        """Empty if the reads changed nothing."""
        parts = (
            (self.bases_corrected, "position", "corrected {}"),
            (self.joins_broken, "misassembled join", "broke {}"),
            (self.terminal_repeats, "terminal repeat", "show {} (linear, not circular)"),
        )
        return ", ".join(text.format(counted(count, noun)) for count, noun, text in parts if count)

    def describe_unplaced(self) -> str:
        if not self.unplaced_in_repeats:
            return ""
        differences = counted(self.unplaced_in_repeats, "difference")
        return f"{differences} between repeat copies could not be placed on the contigs"

    def describe_circles(self) -> str:
        circles = counted(self.circles or 0, "circular contig")
        if self.circles_opened is None:
            return circles if self.circles else ""
        return f"{circles}, {self.circles_opened:,} rotated to a given start sequence"

    def describe_repeats(self) -> str:
        resolved = f"{self.describe_repeat_copies()} resolved"
        if not self.repeats_left:
            return resolved
        reasons = ", ".join(f"{count:,} because {why}" for why, count in self.left_because.items())
        ends = counted(self.repeats_left, "contig end")
        return f"{resolved}; {ends} left at a repeat: {reasons}"

    def describe_repeat_copies(self) -> str:
        return (
            f"{self.repeats_resolved:,} repeat {'copy' if self.repeats_resolved == 1 else 'copies'}"
        )

    def describe_gaps(self) -> str:
        return f"{self.gaps_closed:,} closed; {counted(self.dead_ends_left, 'dead end')} left"

    def to_json(self) -> bytes:
        return json.dumps({"format": _FORMAT, "version": _VERSION, **asdict(self)}).encode() + b"\n"


def percent(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{int(round(share * 1000, 6)) / 10:.1f}%"


def read_account(path: PathLike) -> ReadStatistics:
    with open_source(path) as source:
        text, name = source.read(_LARGEST_FILE), source.name
    try:
        stored = json.loads(text)
        if stored["format"] != _FORMAT:
            raise ValueError
        if stored["version"] != _VERSION:
            raise InputError("another version of sbtool wrote it; use that, or resolve again", name)
        libraries = [_checked(LibraryStatistics, library) for library in stored["libraries"]]
        return _checked(ReadStatistics, stored | {"libraries": libraries})
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            "it is not a complete file from `sbtool resolve --account`", name
        ) from error


_Stored = TypeVar("_Stored", ReadStatistics, LibraryStatistics)


def _checked(kind: type[_Stored], stored: dict[str, Any]) -> _Stored:
    """Fields of a later release are passed over, and those that an earlier lacked are None."""
    values: dict[str, Any] = {
        x.name: stored[x.name] if x.default is MISSING else stored.get(x.name) for x in fields(kind)
    }
    if not all(_is_a(values[field.name], field.type) for field in fields(kind)):
        raise TypeError
    return kind(**values)


def _is_a(value: Any, kind: Any) -> bool:
    container = get_origin(kind)
    if container in (list, dict):
        members = value.values() if isinstance(value, dict) else value
        return isinstance(value, container) and all(_is_a(x, get_args(kind)[-1]) for x in members)
    return isinstance(value, kind) or (isinstance(value, int) and isinstance(0.0, kind))
