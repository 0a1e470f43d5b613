"""Runs the scanner over a stream, on threads, and gathers its columns in order."""

from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats
from sbtool._limits import LONGEST_SEGMENT, MAX_LINKS, MAX_SEGMENTS
from sbtool._threads import map_then
from sbtool.errors import InputError, excerpt
from sbtool.gfa import _scan, head_start
from sbtool.gfa.blocks import Block, BlockReader
from sbtool.gfa.columns import Column, UniformColumn
from sbtool.gfa.forecast import Forecast
from sbtool.gfa.keeping import Cut, Keeper, long_paths
from sbtool.gfa.picking import ReferencePicker
from sbtool.gfa.tidy import tidy
from sbtool.graph.coverage import SEGMENT_TAGS, block_columns
from sbtool.graph.document import Document
from sbtool.io.source import Source

_CAUSES = {
    "untidy": "this is not a GFA line; one starts with a letter and a tab",
    "not GFA": "this is not a GFA line; one starts with a letter and a tab",
    "GFA2": "this line is GFA2, or has a number for a sequence; keep to one version in a file",
    "short segment": "an S line needs a name and a sequence (or *), separated by tabs",
    "short link": "an L line needs two segments, each with its strand, and an overlap (or *), "
    "separated by tabs",
    "bad sequence": "the sequence holds a space or a control character; separate fields by tabs",
    "bad length": f"a segment's length must be a whole number up to {LONGEST_SEGMENT:,}",
    "bad strand": "a link's strands must be + or -, each between tabs",
    "bad overlap": "an overlap must be * or a CIGAR such as 0M, of fewer than 2^31 bases",
}


def explain_fault(fault: str, text: bytes) -> str:
    """`text` starts with the faulty line."""
    return f"{_CAUSES[fault]}. It reads {excerpt(text.splitlines()[0])}"


def expected_rows(source: Source) -> int:
    """More than any column is likely to need."""
    return (source.size or 1 << 26) // 8 + 1


class _Scanned(NamedTuple):
    scanner: _scan.Scanner
    block: Block
    lines: Document  # those before any fault
    cuts: list[Cut]
    coverage: dict[str, Floats]
    fault: str | None


class Scan:
    """The columns of a whole GFA 1 stream. Names are not yet looked up."""

    def __init__(
        self,
        source: Source,
        picker: ReferencePicker,
        keeper: Keeper | None,
        threads: int,
        keeps_coverage: bool = False,
    ) -> None:
        self.file, self._picker, self._keeper = source.name, picker, keeper
        self._forecast = Forecast(self.file, keeps_text=keeper is not None)
        rows = expected_rows(source)
        self.kinds = Column(np.uint8, rows)
        self.segment_keys, self.lengths = Column(np.uint64, rows), Column(np.int64, rows)
        self.flags = UniformColumn(np.uint8, rows)
        self.names, self.name_offsets = Column(np.uint8, 4 * rows), Column(np.int64, rows)
        self.name_offsets.extend(np.zeros(1, np.int64))
        self.link_lows, self.link_highs = Column(np.int32, rows), UniformColumn(np.int32, rows)
        self.long_names = Column(np.uint8, rows)
        self.overlaps, self.gapped = UniformColumn(np.int32, rows), UniformColumn(bool, rows)
        self.link_cuts = [(0, 0)]  # the sizes of link_lows and long_names after each block
        self._keeps_coverage = keeps_coverage
        self._coverage: list[tuple[int, dict[str, Floats]]] = []  # each block's, from its segment
        self._scanners: SimpleQueue[_scan.Scanner] = SimpleQueue()
        self._catch_up(source, threads)
        self.document = self._run(BlockReader(source, keeper is None, threads + 1), threads)
        self._scanners = SimpleQueue()  # frees their columns
        self._forecast.conclude(self.lengths.size)

    def line_of(self, kind: str, index: int) -> int:
        """The line number of the index-th record of a type."""
        return int(np.flatnonzero(self.kinds.values == ord(kind))[index]) + 1

    def coverage_values(self) -> dict[str, Floats]:
        """Per coverage tag that occurs, if the scan was to keep them. The blocks' are given up."""
        blocks, self._coverage = self._coverage, []
        tags = [tag for tag in SEGMENT_TAGS if any(tag in own for _, own in blocks)]
        columns = {tag: np.full(self.lengths.size, np.nan) for tag in tags}
        for first, own in blocks:
            for tag, values in own.items():
                columns[tag][first : first + len(values)] = values
        return columns

    def _catch_up(self, source: Source, threads: int) -> None:
        """Gather the blocks that were scanned while the program was starting."""

        def examine(ready: head_start.Scanned) -> _Scanned:
            text, size, scanner = ready
            return self._examine(scanner, Block(np.frombuffer(text, np.uint8), 0, size), None)

        def gather(scanned: _Scanned) -> None:
            self._gather(scanned)
            self._scanners.get()  # it has room for a larger block than the others need

        map_then(examine, gather, head_start.take_over(source), threads)

    def _run(self, reader: BlockReader, threads: int) -> Document | None:
        while not reader.finished:
            map_then(self._scan_block, self._gather, reader.blocks(), threads)
            if not reader.finished and not self._picker.wants(head := reader.long_path):
                reader.skip_line()
                if not reader.failure:
                    self.kinds.extend(np.frombuffer(head[:1], np.uint8))
        if reader.failure:
            raise InputError(reader.failure.cause, self.file, self.kinds.size + 1)
        if self._keeper is None:
            return None
        tagged = bool(np.bitwise_or.reduce(self.flags.values) & _scan.FLAG_HAS_TAGS)
        document = self._keeper.document(self.kinds.values)
        return replace(
            document,
            final_newline=reader.final_newline,
            has_segment_tags=tagged,
            segment_flags=self.flags.values,
        )

    def _scan_block(self, block: Block) -> _Scanned:
        try:
            scanner = self._scanners.get_nowait()
        except Empty:
            scanner = _scan.Scanner()
        fault = scanner.scan(*block)
        if fault == "untidy":
            block = Block.of(tidy(block.lines.tobytes()))
            fault = scanner.scan(*block)
        return self._examine(scanner, block, fault)

    def _examine(self, scanner: _scan.Scanner, block: Block, fault: str | None) -> _Scanned:
        lines = Document(block.text, scanner.columns["line_starts"], scanner.columns["kinds"])
        cuts = long_paths(lines) if self._keeper and self._keeper.cuts_paths else []
        flags = scanner.columns["flags"]
        has_tags = self._keeps_coverage and np.bitwise_or.reduce(flags) & _scan.FLAG_HAS_TAGS
        return _Scanned(
            scanner, block, lines, cuts, block_columns(lines) if has_tags else {}, fault
        )

    def _gather(self, scanned: _Scanned) -> None:
        scanner, block, lines, cuts, coverage, fault = scanned
        new = scanner.columns
        if fault:
            line = block.text[new["line_starts"][-1] : block.stop][:200].tobytes()
            cause = explain_fault(fault, line)
            raise InputError(cause, self.file, self.kinds.size + len(new["kinds"]) + 1)
        if self._keeper:
            self._keeper.add(lines, cuts)
        else:
            self._picker.see(lines, new["flags"], self.kinds.size, self.lengths.size)
        self._coverage.append((self.lengths.size, coverage))
        self.name_offsets.extend(new["name_stops"], self.names.size)
        for name in (
            *("kinds", "segment_keys", "lengths", "flags", "names"),
            *("link_lows", "link_highs", "long_names", "overlaps", "gapped"),
        ):
            getattr(self, name).extend(new[name])
        self.link_cuts.append((self.link_lows.size, self.long_names.size))
        self._scanners.put(scanner)
        self._forecast.see(self.lengths.size)
        if self.lengths.size > MAX_SEGMENTS or self.link_lows.size > 2 * MAX_LINKS:
            raise InputError(
                f"sbtool takes up to {MAX_SEGMENTS:,} segments and {MAX_LINKS:,} L lines; "
                "split the graph by component",
                self.file,
                self.kinds.size,
            )
