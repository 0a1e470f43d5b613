import bz2
import gzip
import io
import lzma
import random
import re
import socket

import pysam
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from support.plain_debruijn import (
    as_fasta,
    as_fastq,
    mirror,
    plain_gfa,
    random_bases,
    reads_from,
)
from support.saving import SAVED, zstd

from sbtool.errors import InputError
from sbtool.io.source import Source, open_source
from sbtool.reads import reader as reads
from sbtool.reads.read_set import ReadSet

GENOME = random_bases(random.Random(1), 400)
READS = reads_from(random.Random(2), GENOME, 2, 70, 0.01)
GRAPH = plain_gfa(READS, 21, 1)
BUILD = ("build", "-k", 21, "--min-count", 1)


def sequences_in(source, path="-"):
    texts = reads.read_sequences(path, source, reads.ReadCounts(), ReadSet(()), lambda _: None)
    return b"".join(text.tobytes() for text in texts).decode().split("\n")[:-1]


def whole_records_in(source):
    batches = list(reads.read_records("-", source, reads.ReadCounts(), ReadSet(()), lambda _: None))
    sequences = [line for batch in batches for line in bytes(batch.text).decode().split("\n")[:-1]]
    assert list(map(len, sequences)) == [length for batch in batches for length in batch.lengths]
    return sequences


def parse(data):
    """Both ways of reading must give the same, or refuse alike."""
    try:
        sequences = sequences_in(Source(io.BytesIO(data), "text"))
    except InputError as refusal:
        with pytest.raises(InputError, match=re.escape(str(refusal))):
            whole_records_in(Source(io.BytesIO(data), "text"))
        raise
    assert whole_records_in(Source(io.BytesIO(data), "text")) == sequences
    return sequences


def as_sam(sequences):
    rows = (f"r\t4\t*\t0\t0\t*\t*\t0\t0\t{sequence}\t*\n" for sequence in sequences)
    return "@HD\tVN:1.6\n" + "".join(rows)


def as_entries(sequences, kind):
    text = io.StringIO()
    notes = {"molecule_type": "DNA"}
    SeqIO.write([SeqRecord(Seq(s), "id", "name", annotations=notes) for s in sequences], text, kind)
    return text.getvalue()


FORMATS = {
    "fasta": as_fasta(READS),
    "wrapped fasta": ";comment\n" + as_fasta(READS, 17),
    "fastq": as_fastq(READS),
    "wrapped fastq": "".join(f"@r\n{r[:9]}\n{r[9:]}\n+r\n{'@' * 30}\n{'+' * 40}\n" for r in READS),
    "genbank": as_entries(READS, "genbank"),
    "embl": as_entries(READS, "embl"),
    "sam": as_sam(READS),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_however_it_is_saved(sbtool, tmp_path, kind):
    path = tmp_path / "misleading.bam.xz"
    for way, save in SAVED.items():
        path.write_bytes(save(FORMATS[kind]))
        with open_source(path) as source:
            assert sequences_in(source, path) == READS, way
    assert sbtool(*BUILD, stdin=path.read_bytes()).out == GRAPH


@pytest.mark.parametrize("kind", ["wrapped fasta", "fastq", "wrapped fastq"])
@pytest.mark.parametrize("size", [1, 2, 3, 7, 71])
def test_tiny_buffers(sbtool, monkeypatch, kind, size):
    monkeypatch.setattr(reads, "_BLOCK_BYTES", size)
    monkeypatch.setattr(reads, "_BATCH_BYTES", size)
    for way in ("crlf", "blank lines", "no final newline"):
        assert parse(SAVED[way](FORMATS[kind])) == READS
    assert sbtool(*BUILD, stdin=FORMATS[kind]).out == GRAPH


def test_empty_records():
    sequences = ["", "ACGT", "", "", "N", ""]
    assert parse(as_fasta(sequences).encode()) == parse(as_fastq(sequences).encode()) == sequences


def test_fastq_cut_at_every_byte():
    text = as_fastq(READS[:3]).encode()
    ends = [len(as_fastq(READS[:count])) for count in (1, 2, 3)]
    for cut in range(1, len(text)):
        whole = sum(cut >= end - 1 for end in ends)
        if cut in ends or cut + 1 in ends:
            assert parse(text[:cut]) == READS[:whole]
        else:
            with pytest.raises(InputError, match=f"record {whole + 1}: the file is cut off"):
                parse(text[:cut])


def test_fasta_cut_at_every_byte():
    text = as_fasta(READS[:3], 30)
    for cut in range(len(text)):
        expected = ["".join(record.split("\n")[1:]) for record in text[:cut].split(">")[1:]]
        assert parse(text[:cut].encode()) == expected


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])
def test_compressed_file_cut_at_every_byte(tmp_path, pack):
    packed = pack(as_fastq(READS[:3]).encode())
    for cut in range(1, len(packed)):
        (tmp_path / "cut").write_bytes(packed[:cut])
        with pytest.raises(InputError, match="cut"), open_source(tmp_path / "cut") as source:
            sequences_in(source)


@pytest.mark.parametrize("kind", ["genbank", "embl"])
def test_entry_cut_at_every_byte(kind):
    text = as_entries(READS[:1], kind).encode()
    for cut in range(1, len(text) - 1):
        with pytest.raises(InputError):
            parse(text[:cut])


def test_damaged_gzip_is_refused(sbtool):
    packed = gzip.compress(FORMATS["fastq"].encode())
    for damaged in (packed[:-8] + bytes(4) + packed[-4:], packed + b"junk after the end"):
        assert "the compressed data is damaged" in sbtool(*BUILD, stdin=damaged, code=1).err


def test_cut_gzip_names_file_and_record(sbtool, tmp_path):
    packed = gzip.compress(as_fastq(READS * 9).encode(), compresslevel=0)
    (tmp_path / "r.gz").write_bytes(packed[: packed.index(b"@r70 ") + 20])
    error = sbtool("build", tmp_path / "r.gz", code=1).err
    assert "r.gz, line 282: record 71: the compressed data is cut off" in error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "@a\nAC\n+\nII\n@b\nACGT\n+\nII\n@c\nA\n+\nI\n",
            "line 8: record 2: 4 bases but 2 quality",
        ),
        ("@a\nAC\n+\nIII\n", "line 4: record 1: 2 bases but 3 quality"),
        ("@a\nAC\n+\nIII", "line 4: record 1: 2 bases but 3 quality"),
        ("@a\nAC\n+\nII\nAC\n+\nII\n", "line 5: record 2: it starts with 'A'"),
        ("@a\nAC\n@b\nAC\n+\nII\n", "line 3: record 1: the sequence holds '@'"),
        (">a\nACGT>b\nACGT\n", "line 2: record 1: the sequence holds '>'"),
        (">a\nAC\n>b\nAC\0\0\0", r"line 4: record 2: the sequence holds '\x00'"),
        ("S\t1\tACGT\n", "so it is not FASTA, FASTQ"),
        ("LOCUS       x 9 bp DNA\n//\n", "record 1: "),
        (as_sam(["ACGT"]) + "r\t4\t*\n", "record 2: cannot read the SAM"),
        ("r\t0\tchr\t1\t9\t2M\t*\t0\t0\tAC\t*\n", "samtools view -h"),
    ],
)
def test_faults_are_placed(sbtool, text, message):
    assert message in sbtool("build", stdin=text, code=1).err


def test_mangled_text_is_read_or_refused():
    rng = random.Random(3)
    outcomes = set()
    for _ in range(1500):
        data = bytearray(FORMATS[rng.choice(["wrapped fasta", "fastq", "wrapped fastq"])].encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 3)] = rng.choices(b"\n\r@+> A\0\xff", k=rng.randint(0, 2))
        try:
            assert all(sequence.isalpha() or not sequence for sequence in parse(bytes(data)))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def write_alignments(path, mode, reference=None, **sequence_tags):
    """READS as primary records on either strand, among records that must be skipped."""
    header = {"SQ": [{"SN": "chr", "LN": len(GENOME), **sequence_tags}]}
    rows = [(16 * (i % 2), mirror(read) if i % 2 else read) for i, read in enumerate(READS)]
    with pysam.AlignmentFile(path, mode, header=header, reference_filename=reference) as out:
        for flag, sequence in [*rows, (256, "AC" * 35), (2048, "AG" * 35)]:
            line = f"r\t{flag}\tchr\t1\t9\t70M\t*\t0\t0\t{sequence}\t*"
            out.write(pysam.AlignedSegment.fromstring(line, out.header))
    return path


@pytest.mark.parametrize("mode", ["w", "wb"])
def test_sam_and_bam(sbtool, tmp_path, mode):
    path = write_alignments(tmp_path / "reads", mode)
    assert sbtool(*BUILD, path).out == sbtool(*BUILD, stdin=path.read_bytes()).out == GRAPH
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert sbtool(*BUILD, path).out == GRAPH


@pytest.mark.parametrize("lost", [28, 100])
def test_cut_bam(sbtool, tmp_path, lost):
    path = write_alignments(tmp_path / "reads", "wb")
    path.write_bytes(path.read_bytes()[:-lost])
    assert "copy or download the file again" in sbtool(*BUILD, path, code=1).err


def test_cram_takes_its_reference_from_the_flag_only(sbtool, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}"
        (tmp_path / "old.fa").write_text(f">chr\n{GENOME}\n")
        cram = write_alignments(tmp_path / "reads", "wc", str(tmp_path / "old.fa"), UR=address)
        reference = (tmp_path / "old.fa").rename(tmp_path / "new.fa")
        monkeypatch.setenv("REF_PATH", f"{address}/%s")

        assert "--cram-reference" in sbtool(*BUILD, cram, code=1).err
        assert sbtool(*BUILD, cram, "--cram-reference", reference).out == GRAPH
        assert sbtool(*BUILD, "--cram-reference", reference, stdin=cram.read_bytes()).out == GRAPH
        (tmp_path / "wrong.fa").write_text(f">chr\n{GENOME[::-1]}\n")
        wrong = sbtool(*BUILD, cram, "--cram-reference", tmp_path / "wrong.fa", code=1).err
        assert "MD5 checksum reference mismatch" in wrong
        for lost, cause in ((38, "EOF marker is absent"), (100, "truncated file")):
            cram.write_bytes(cram.read_bytes()[:-lost])
            assert cause in sbtool(*BUILD, cram, "--cram-reference", reference, code=1).err
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
