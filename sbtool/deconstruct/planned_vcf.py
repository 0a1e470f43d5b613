"""A nested or a flat VCF whose records are chosen, and are made a block at a time."""

from collections.abc import Callable
from dataclasses import dataclass

from sbtool._threads import ordered_map
from sbtool.deconstruct.site_counts import SiteCounts
from sbtool.io import rows
from sbtool.io.rows import Writable
from sbtool.io.spill import release_pages
from sbtool.variants.record_block import Header, RecordBlock


@dataclass(frozen=True, eq=False)
class PlannedVcf:
    """Write it or gather it, once."""

    header: Header
    blocks: list[slice]
    make: Callable[[slice], RecordBlock]
    counts: Callable[[], SiteCounts]  # complete once every block is made
    threads: int

    def write(self, out: Writable) -> SiteCounts:
        contigs = self.header.contigs
        self.header.write(out)
        rows.write_blocks(out, self.blocks, lambda x: self.make(x).cells(contigs), self.threads)
        return self.counts()

    def gather(self) -> tuple[list[RecordBlock], SiteCounts]:
        made = list(ordered_map(lambda x: self.make(x).packed(), self.blocks, self.threads))
        release_pages()
        return made, self.counts()
