"""Reads sequences from FASTA, FASTQ, SAM, BAM, CRAM, GenBank and EMBL."""

import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool.errors import InputError, counted, excerpt
from sbtool.io.formats import GAF_START
from sbtool.io.source import PathLike, Source
from sbtool.reads._reads import Parser
from sbtool.reads.drafts import AssemblyCheck
from sbtool.reads.read_set import ReadSet
from sbtool.reads.records import Records
from sbtool.reads.sniffing import ALIGNED, ANNOTATED, MAX_READ, MAX_SHORT_READ, reads_format
from sbtool.reads.trimming import Trimmer

# Text is parsed in blocks that stay in the cache, and handed on in larger batches.
_BLOCK_BYTES = 1 << 18
_BATCH_BYTES = 1 << 20


@dataclass
class ReadCounts:
    """How much was read. `lengths` has a [length, records] pair for each length, capped.

    `bases` and `lengths` are what trimming left.
    """

    records: int = 0
    bases: int = 0
    assembled: bool = False
    lengths: list[list[int]] = field(default_factory=list)
    adapter_bases: int = 0
    poor_bases: int = 0
    adapters: list[str] = field(default_factory=list)

    def add(self, other: "ReadCounts") -> None:
        self.records += other.records
        self.bases += other.bases
        self.assembled |= other.assembled
        self.adapter_bases += other.adapter_bases
        self.poor_bases += other.poor_bases
        self.adapters = sorted({*self.adapters, *other.adapters})
        counts: Counter[int] = Counter()
        for length, records in chain(self.lengths, other.lengths):
            counts[length] += records
        self.lengths = [list(pair) for pair in sorted(counts.items())]

    @property
    def longest(self) -> int:
        return self.lengths[-1][0] if self.lengths else 0

    def kmers(self, k: int) -> int:
        return sum((length - k + 1) * records for length, records in self.lengths if length >= k)

    def typical_length(self) -> int:
        """Half of the bases are in records of this length or more."""
        left = self.kmers(1) / 2
        for length, records in reversed(self.lengths):
            left -= length * records
            if left <= 0:
                return length
        return 0

    def trimming_note(self) -> str | None:
        """A line for a summary, if anything was trimmed."""
        untrimmed = self.bases + self.adapter_bases + self.poor_bases
        parts = [
            f"{counted(bases, 'base')} ({bases / untrimmed:.1%}) of {what}"
            for bases, what in (
                (self.adapter_bases, f"adapters ({', '.join(self.adapters)})"),
                (self.poor_bases, "poor-quality tails"),
            )
            if bases
        ]
        return f"trimmed {' and '.join(parts)}" if parts else None


def read_sequences(
    path: PathLike,
    source: Source,
    read_counts: ReadCounts,
    reads: ReadSet,
    advance: Callable[[int], object],
) -> Iterator[NDArray[np.uint8]]:
    """The sequences of one opened file of `reads`, a line each, cut anywhere.

    Each array is overwritten by the next. `advance` is told the bytes that were parsed. At the end
    `read_counts` is filled.
    """
    if reads.trim and _may_need_trimming(source.head):
        for records in read_records(path, source, read_counts, reads, advance):
            yield records.text
        return

    kind = reads_format(source.head)
    check = AssemblyCheck(source.head) if kind == "fasta" else None
    lengths, written = np.zeros(MAX_READ + 1, np.uint64), 0
    for text in sequence_lines(path, source, lengths, reads.cram_reference, advance):
        if check:
            check.see(text)
        written += len(text)
        yield text
    _fill(read_counts, kind, check, lengths, written - int(lengths.sum()))


def sequence_lines(
    path: PathLike,
    source: Source,
    lengths: NDArray[np.uint64],
    cram_reference: PathLike | None,
    advance: Callable[[int], object],
) -> Iterator[NDArray[np.uint8]]:
    """The text of `read_sequences`, untrimmed. `lengths` counts the records of each length."""
    kind = reads_format(source.head)
    native = kind in ("fasta", "fastq")
    parser = Parser(kind == "fastq", lengths)
    out = np.empty(_BATCH_BYTES + _BLOCK_BYTES + 1, np.uint8)
    filled = 0

    if native:
        blocks = _blocks(source, parser)
    else:
        blocks = _translated(kind, path, source, cram_reference, detail=False)
    for block in chain(blocks, [memoryview(b"")]):
        filled += parser.feed(block, out[filled:])
        if parser.fault:
            raise _explain(parser, source, parser.line if native else None)
        advance(len(block))
        if filled >= _BATCH_BYTES or (filled and not block):
            yield out[:filled]
            filled = 0


def read_records(
    path: PathLike,
    source: Source,
    read_counts: ReadCounts,
    reads: ReadSet,
    advance: Callable[[int], object],
) -> Generator[Records]:
    """Like `read_sequences`, but whole records with their names, in memory of their own."""
    kind = reads_format(source.head)
    lengths = np.zeros(MAX_READ + 1, np.int64)
    check = AssemblyCheck(source.head) if kind == "fasta" else None
    trimmer, bases = None, 0
    batches = _parsed(path, source, reads.cram_reference, advance)
    for number, (records, scores) in enumerate(batches):
        if check:
            check.see(records.text)
        if number == 0 and reads.trim and _may_need_trimming(source.head):
            may_be_short_reads = check is None or check.may_be_short_reads
            trimmer = Trimmer.for_reads_like(records, scores) if may_be_short_reads else None
        if trimmer:
            records = trimmer.trim(records, scores)
        found = np.bincount(np.minimum(records.lengths, MAX_READ))
        lengths[: len(found)] += found
        bases += records.bases
        yield records
    _fill(read_counts, kind, check, lengths.view(np.uint64), bases)
    if trimmer:
        read_counts.adapter_bases, read_counts.poor_bases = (
            trimmer.adapter_bases,
            trimmer.poor_bases,
        )
        read_counts.adapters = sorted(set(trimmer.adapters.values()))


def _may_need_trimming(head: bytes) -> bool:
    """Not so for genomes, whose records are better not held whole."""
    kind = reads_format(head)
    if kind == "fasta":
        return head.count(b">") * MAX_SHORT_READ >= len(head)
    return kind == "fastq" or kind in ALIGNED


def _fill(
    read_counts: ReadCounts,
    kind: str | None,
    check: AssemblyCheck | None,
    lengths: NDArray[np.uint64],
    bases: int,
) -> None:
    read_counts.records, read_counts.bases = int(lengths.sum()), bases
    read_counts.lengths = [
        [int(length), int(lengths[length])] for length in np.flatnonzero(lengths)
    ]
    if check:
        read_counts.assembled = check.is_assembly(read_counts.records, read_counts.longest)
    else:
        read_counts.assembled = bases > 0 and kind in ANNOTATED


def _parsed(
    path: PathLike,
    source: Source,
    cram_reference: PathLike | None,
    advance: Callable[[int], object],
) -> Iterator[tuple[Records, NDArray[np.uint8]]]:
    """Batches of records, and their scores: laid out as their text is, or else empty.

    A batch ends with the record that fills it, however the text was cut into blocks.
    """
    kind = reads_format(source.head)
    native = kind in ("fasta", "fastq")
    parser = Parser(kind == "fastq" or kind in ALIGNED, np.zeros(1, np.uint64))
    if native:
        blocks = _blocks(source, parser)
    else:
        blocks = _translated(kind, path, source, cram_reference, detail=True)
    text, scores = _Queue(np.empty(0, np.uint8)), _Queue(np.empty(0, np.uint8))
    rows = _Queue(np.empty((0, 2), np.uint64))
    for block in chain(blocks, [memoryview(b"")]):
        queues = text, scores, rows
        filled = parser.feed_in_detail(block, *(queue.room(len(block) + 1) for queue in queues))
        if parser.fault:
            raise _explain(parser, source, parser.line if native else None)
        advance(len(block))
        for queue, count in zip(queues, filled, strict=True):
            queue.filled += count
        while rows.filled and (text.filled >= _BATCH_BYTES or not block):
            ends = np.cumsum(rows.array[: rows.filled, 0] + 1)
            if ends[-1] < _BATCH_BYTES and block:
                break
            taken = rows.take(int(np.searchsorted(ends, _BATCH_BYTES)) + 1)
            size = int(ends[len(taken) - 1])
            records = Records(text.take(size), taken[:, 0].astype(np.int64), taken[:, 1])
            yield records, scores.take(size)


class _Queue:
    """An array that is filled at its end, and taken from at its start."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array, self.filled = array, 0

    def room(self, count: int) -> NDArray[Any]:
        if len(self.array) < self.filled + count:
            grown = np.empty((2 * (self.filled + count), *self.array.shape[1:]), self.array.dtype)
            grown[: self.filled] = self.array[: self.filled]
            self.array = grown
        return self.array[self.filled :]

    def take(self, most: int) -> NDArray[Any]:
        taken = self.array[: min(most, self.filled)].copy()
        self.filled -= len(taken)
        self.array[: self.filled] = self.array[len(taken) : len(taken) + self.filled]
        return taken


def _blocks(source: Source, parser: Parser) -> Iterator[memoryview]:
    block = memoryview(bytearray(_BLOCK_BYTES))
    try:
        while count := source.readinto(block):
            yield block[:count]
    except InputError as error:
        cause = f"record {max(parser.records, 1):,}: {error.cause}"
        raise InputError(cause, source.name, parser.line) from error


def _translated(
    kind: str | None,
    path: PathLike,
    source: Source,
    cram_reference: PathLike | None,
    *,
    detail: bool,
) -> Iterator[memoryview]:
    if kind in ALIGNED:
        from sbtool.reads.aligned import decode_alignments

        texts = decode_alignments(kind, path, source, cram_reference, as_fastq=detail)
    elif kind in ANNOTATED:
        from sbtool.reads.annotated import entries_as_fasta

        texts = entries_as_fasta(kind, source)
    else:
        source.read(_BLOCK_BYTES)  # a fault in the decompression is the better explanation
        if re.match(GAF_START, source.head):
            cause = "this is GAF, which holds alignments and no bases; give the reads themselves"
            raise InputError(cause, source.name)
        start = excerpt(source.head.strip(), 20)
        raise InputError(
            f"it starts with {start}, so it is not FASTA, FASTQ, SAM, BAM, CRAM, GenBank or "
            "EMBL; give reads or genomes in one of these",
            source.name,
        )
    for text in texts:
        for start_at in range(0, len(text), _BLOCK_BYTES):
            yield memoryview(text)[start_at : start_at + _BLOCK_BYTES]


def _explain(parser: Parser, source: Source, line: int | None) -> InputError:
    record, culprit = parser.records, repr(bytes([parser.culprit]))[1:]
    if parser.fault == "no header":
        record += 1
        cause = f"it starts with {culprit}, not with a header; fix or remove the record"
    elif parser.fault == "not a base":
        cause = (
            f"the sequence holds {culprit}, which is not a base; "
            "check for a lost line, or for files joined without a newline"
        )
    elif parser.fault == "quality length":
        cause = (
            f"{parser.bases:,} bases but {parser.scores:,} quality scores; "
            "mend or remove the record"
        )
    else:
        cause = (
            f"the file is cut off after {parser.bases:,} bases and {parser.scores:,} quality "
            "scores; copy or download it again"
        )
    return InputError(f"record {record:,}: {cause}", source.name, line)
