"""What a build knows of its k-mers, and the tags of a GFA header that store it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

HEADER_BINS = 1000
_MAX_IN_ARRAY_TAG = 2**32 - 1


@dataclass(frozen=True)
class KmerStatistics:
    """What is unknown is 0 or empty, as all of it is for another producer's graph."""

    k: int = 0
    min_count: int = 0
    spectrum: tuple[int, ...] = ()  # k-mers seen once, twice, ...; the last has all higher counts
    ks: tuple[int, ...] = ()  # if there were several: those up to this one
    read_length: int = 0  # if there were several k

    @classmethod
    def from_header(cls, tags: Mapping[str, str]) -> Self:
        """A tag of another form is another producer's."""

        def number(name: str) -> int:
            return int(tags[name]) if re.fullmatch("[0-9]{1,9}", tags.get(name, "")) else 0

        def array(name: str) -> tuple[int, ...]:
            is_array = re.fullmatch("[cCsSiI](,[0-9]{1,18})+", tags.get(name, ""))
            return tuple(map(int, tags[name].split(",")[1:])) if is_array else ()

        return cls(number("kl"), number("mc"), array("sp"), array("ks"), number("rl"))

    def header_line(self) -> bytes:
        spectrum = ",".join(str(min(kmers, _MAX_IN_ARRAY_TAG)) for kmers in self.spectrum)
        line = f"H\tVN:Z:1.0\tkl:i:{self.k}\tmc:i:{self.min_count}\tsp:B:I,{spectrum}"
        if self.ks:
            line += f"\tks:B:I,{','.join(map(str, self.ks))}\trl:i:{self.read_length}"
        return f"{line}\n".encode()
