"""What a path's name says: its sample, haplotype, contig and place."""

import re
from enum import Enum, auto
from typing import NamedTuple, Self

_NUMBER = r"\d{1,3}(?:,\d{3}){1,5}|\d{1,18}"  # samtools takes commas, and keeps them in the name
_HAPLOTYPE_NUMBER = r"[0-9]"
_SUBRANGE = rf"(.+?)(?:\[({_NUMBER})(?:-({_NUMBER}))?\]|:({_NUMBER})-({_NUMBER}))"


class Role(Enum):
    """What a path stands for. `gfa.path_roles` decides."""

    HAPLOTYPE = auto()  # all or part of a genome: the reference, or a sample
    CONTIG = auto()  # an assembler's record of how it spelled its output
    ALLELE = auto()  # one allele of one variant, which vg names `_alt_...`
    EXCLUDED = auto()  # no one's genome: the user says so, or the graph's builder made it up


class PathName(NamedTuple):
    """Whose sequence a path is, from a W line or a PanSN name (`sample#haplotype#contig`)."""

    name: str  # as a P line writes it; `sample#haplotype#contig` for a W line
    sample: str  # the whole name, less any subrange, where it is not PanSN
    haplotype: str  # "" where the name has none
    contig: str
    start: int  # where the path begins on its contig, from 0
    end: int | None = None  # and where it ends, if that is stated
    one_based: bool = False  # whether `name` counts from 1; see `measured`
    role: Role = Role.HAPLOTYPE
    delimiter: str = "#"  # between the sample, the haplotype and the contig
    is_walk: bool = False  # from a W line

    @classmethod
    def parse(cls, name: str) -> Self:
        """A subrange is taken to count from 0, until the path is `measured`."""
        whole, start, end = _split_subrange(name)
        parts = whole.split("#")
        if len(parts) == 1:
            return cls(name, whole, "", whole, start, end)
        if len(parts) == 2:
            return cls(name, parts[0], "", parts[1], start, end)
        if len(parts) > 3 and parts[-1].isdecimal():
            parts.pop()  # vg's phase block
        return cls(name, parts[0], parts[1], "#".join(parts[2:]), start, end)

    def split_at(self, delimiter: str | None) -> Self:
        """A bare name as `sample.contig`, or as `sample.1.contig` with a haplotype's number."""
        if not delimiter or not self.is_bare:
            return self
        sample, _, contig = self.sample.partition(delimiter)
        if not sample or not contig:
            return self
        haplotype, _, rest = contig.partition(delimiter)
        if not rest or not re.fullmatch(_HAPLOTYPE_NUMBER, haplotype):
            haplotype, rest = "", contig
        return self._replace(sample=sample, haplotype=haplotype, contig=rest, delimiter=delimiter)

    def renamed_as(self, other: "PathName") -> Self:
        """The same path's name for another range."""
        return self._replace(name=other.name, start=other.start, end=other.end, one_based=False)

    @property
    def is_bare(self) -> bool:
        """Whether the name tells no sample from a contig."""
        return self.sample == self.whole

    @property
    def assembly(self) -> tuple[str, str]:
        return self.sample, self.haplotype

    @property
    def whole(self) -> str:
        """The name of the sequence that the path is a part of: no subrange, no phase block."""
        if self.haplotype:
            return self.delimiter.join((self.sample, self.haplotype, self.contig))
        return _split_subrange(self.name)[0]

    @property
    def has_subrange(self) -> bool:
        """Whether the name holds the place. A W line's contig may look so, and does not."""
        return self.name != self.whole and _split_subrange(self.name)[0] != self.name

    def measured(self, length: int) -> Self:
        """`samtools faidx` counts a subrange from 1 and odgi from 0. The path's length tells."""
        is_one_short = self.start > 0 and self.end == self.start + length - 1
        if is_one_short and self.has_subrange and not self.one_based:
            return self._replace(start=self.start - 1, one_based=True)
        return self

    def with_range(self, start: int, end: int) -> str:
        """The name for another range, given from 0 and written as the name has its own."""
        if not self.has_subrange:
            return self.name
        stem, first = _split_subrange(self.name)[0], start + self.one_based
        if not self.name.endswith("]"):
            return f"{stem}:{first}-{end}"
        return f"{stem}[{first}]" if self.end is None else f"{stem}[{first}-{end}]"

    def answers_to(self, wanted: str) -> bool:
        """Whether `wanted` is this path's name, whole or not, its sample, or `sample#haplotype`."""
        prefix = f"{self.sample}#{self.haplotype}" if self.haplotype else self.sample
        if wanted in (self.name, self.sample, prefix, f"{prefix}#{self.contig}"):
            return True
        as_written = self.delimiter.join(filter(None, self.assembly))
        return wanted in (as_written, f"{as_written}{self.delimiter}{self.contig}")


def _split_subrange(name: str) -> tuple[str, int, int | None]:
    if name[-1:] not in "]0123456789" or not (found := re.fullmatch(_SUBRANGE, name, re.ASCII)):
        return name, 0, None
    start, end = found[2] or found[4], found[3] or found[5]
    return found[1], int(start.replace(",", "")), int(end.replace(",", "")) if end else None
