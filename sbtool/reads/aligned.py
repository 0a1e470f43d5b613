"""SAM, BAM and CRAM, through pysam in a process of its own.

There it runs beside the counting, cannot bring this process down on a damaged file, and gets an
environment in which htslib has no server to ask for a CRAM's reference.
"""

import io
import os
import re
import selectors
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from sbtool.errors import InputError
from sbtool.io.source import PathLike, Source

_DECODER = Path(__file__).with_name("_decode_alignments.py")
_BLOCK_BYTES = 1 << 16
# htslib also complains that a CRAM has no index, which none needs here.
_COMPLAINT = re.compile(
    r"^\[E::(?!cram_index_load)\w+\] (.*)|(EOF marker is absent)|(Reference file given, but .*)",
    re.MULTILINE,
)
_REMEDIES = {
    "sam": "fix the record, and keep the header (`samtools view -h`)",
    "bam": "copy or download the file again",
    "cram": "give the FASTA that it was made with as --cram-reference, or copy the file again",
}


def decode_alignments(
    kind: str, path: PathLike, source: Source, reference: PathLike | None, *, as_fastq: bool
) -> Iterator[bytes]:
    """The reads as FASTQ, with mates side by side; or, which is quicker, as bare FASTA."""
    command = [sys.executable, "-P", os.fspath(_DECODER), "fastq" if as_fastq else "fasta"]
    if reference is not None and kind == "cram":
        command.append(os.path.abspath(reference))
    environment = {**os.environ, "REF_PATH": os.devnull, "REF_CACHE": os.devnull}
    as_stored = (kind, source.packings) in (("bam", ("gz",)), ("cram", ()))
    with ExitStack() as stack:
        direct = as_stored and path != "-" and os.path.isfile(path)
        messages = stack.enter_context(tempfile.TemporaryFile())
        decoder = stack.enter_context(
            subprocess.Popen(
                command,
                bufsize=0,
                stdin=stack.enter_context(open(path, "rb")) if direct else subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=messages,
                env=environment,
            )
        )
        stack.callback(decoder.kill)
        yield from _exchange(decoder, _text_blocks(source) if kind == "sam" else _blocks(source))
        failed = decoder.wait()
        messages.seek(0)
        said = messages.read().decode(errors="replace")
    # htslib only warns of a file that ends between two blocks.
    if failed or "EOF marker is absent" in said:
        raise InputError(_explain(kind, said), source.name)


def _blocks(source: Source) -> Iterator[bytes]:
    while block := source.read(_BLOCK_BYTES):
        yield block


def _text_blocks(source: Source) -> Iterator[bytes]:
    """Without the blank lines, odd line ends and trailing blanks that htslib refuses."""
    text = io.TextIOWrapper(io.BufferedReader(source), "latin-1")
    while lines := text.readlines(_BLOCK_BYTES):
        kept = [line.strip(" \t\n") for line in lines]
        if block := "".join(f"{line}\n" for line in kept if line):
            yield block.encode("latin-1")


def _exchange(process: "subprocess.Popen[bytes]", blocks: Iterator[bytes]) -> Iterator[bytes]:
    """A process's output. If its input is a pipe, it is fed the blocks meanwhile."""
    assert process.stdout is not None
    unsent = b""
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        if process.stdin is not None:
            os.set_blocking(process.stdin.fileno(), False)
            selector.register(process.stdin, selectors.EVENT_WRITE)
        while True:
            for ready, _ in selector.select():
                if ready.fileobj is process.stdout:
                    if not (output := os.read(ready.fd, _BLOCK_BYTES)):
                        return
                    yield output
                    continue
                assert process.stdin is not None
                unsent = unsent or next(blocks, b"")
                try:
                    sent = os.write(ready.fd, unsent) if unsent else 0
                except BrokenPipeError:
                    sent = 0
                unsent = unsent[sent:]
                if not sent:
                    selector.unregister(process.stdin)
                    process.stdin.close()


def _explain(kind: str, said: str) -> str:
    """htslib's first complaint says more than the exception that pysam makes of it."""
    last = re.search(r"^(\d+)\t(.*)", said, re.MULTILINE)
    complaint = _COMPLAINT.search(said)
    problem = (complaint and complaint[complaint.lastindex or 0]) or (last and last[2])
    place = f"record {int(last[1]):,}: " if last else ""
    return (
        f"{place}cannot read the {kind.upper()} ({problem or 'it is damaged'}); {_REMEDIES[kind]}"
    )
