"""Adapters and poor tails go, and nothing else does."""

import random

import numpy as np
import pytest
from support.plain_debruijn import mirror, random_bases

from sbtool.io.source import open_source
from sbtool.reads import _trimming, reader
from sbtool.reads.read_set import ReadSet

# From the makers' documents, with what follows them in a read.
ADAPTERS = {
    "TruSeq": "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC",
    "Nextera": "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC",
    "Illumina small RNA": "TGGAATTCTCGGGTGCCAAGGAACTCCAGTCAC",
    "MGI": "AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA",
    "Element Elevate": "ATGTCGGAAGGTGTGCAGGCTACCGCTTGTCAACT",
    "Ion Torrent": "ATCACCGACTGCCCATAGAGAGGCTGAGAC",
    "poly-G": "G" * 100,
}
SECOND_TRUSEQ = "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"


@pytest.fixture
def trim(tmp_path):
    """The reads that are left of some FASTQ (FASTA without scores), and their counts."""

    def call(reads, scores=None):
        path = tmp_path / "reads"
        if scores:
            path.write_text("".join(map("@r\n{}\n+\n{}\n".format, reads, scores)))
        else:
            path.write_text("".join(map(">r\n{}\n".format, reads)))
        read_counts = reader.ReadCounts()
        with open_source(path) as source:
            texts = reader.read_sequences(
                path, source, read_counts, ReadSet((path,), trim=True), lambda _: None
            )
            return b"".join(map(bytes, texts)).decode().split("\n")[:-1], read_counts

    return call


def read_through(rng, insert, adapter):
    return (insert + adapter + random_bases(rng, 100))[:100]


@pytest.mark.parametrize("kit", ADAPTERS)
@pytest.mark.parametrize("fastq", [False, True])
def test_each_kit_is_found_and_cut_off(trim, kit, fastq):
    rng = random.Random(1)
    inserts = [random_bases(rng, rng.randint(20, 96)) + "C" * 4 for _ in range(200)]
    inserts = [insert for insert in inserts if len(insert) <= 97 or len(insert) == 100]
    reads = [read_through(rng, insert, ADAPTERS[kit]) for insert in inserts]
    kept, read_counts = trim(reads, ["I" * 100] * len(reads) if fastq else None)
    # Where the insert's last bases could be the adapter's first, they may go with it.
    doubt = 8 if kit == "poly-G" else 0
    for left, insert in zip(kept, inserts, strict=True):
        assert insert.startswith(left) and len(left) >= len(insert) - doubt
    assert read_counts.adapters == [kit] and kit in read_counts.trimming_note()
    assert read_counts.bases == sum(map(len, kept)) == 100 * len(reads) - read_counts.adapter_bases


def test_both_mates_adapters_with_errors_and_without_an_insert(trim):
    rng = random.Random(2)
    inserts = [random_bases(rng, 50) for _ in range(200)]
    adapters = [ADAPTERS["TruSeq"], SECOND_TRUSEQ] * 100
    for index in range(24):
        adapters[index] = adapters[index][:index] + "N" + adapters[index][index + 1 :]
    reads = [read_through(rng, *parts) for parts in zip(inserts, adapters, strict=True)]
    reads[50] = reads[50].lower()
    dimer = read_through(rng, "", ADAPTERS["TruSeq"][1:])
    assert [read.upper() for read in trim([*reads, dimer])[0]] == [*inserts, ""]


def test_a_genome_that_holds_an_adapter_keeps_it(trim):
    rng = random.Random(3)
    genome = random_bases(rng, 200) + ADAPTERS["Nextera"] + "G" * 30 + random_bases(rng, 200)
    reads = [genome[at : at + 100] for at in range(len(genome) - 99)]
    reads += map(mirror, list(reads))
    kept, read_counts = trim(reads, ["I" * 100] * len(reads))
    assert kept == reads and read_counts.trimming_note() is None


@pytest.mark.parametrize("zero", [33, 64])
def test_poor_tails_go_but_a_dip_stays(trim, zero):
    rng = random.Random(4)
    good, poor = chr(zero + 38), chr(zero + 2)
    reads = [random_bases(rng, 100) for _ in range(100)]
    tails = [rng.randrange(40) for _ in reads]
    scores = [good * 20 + poor * 3 + good * (77 - tail) + poor * tail for tail in tails]
    kept, read_counts = trim(reads, scores)
    assert kept == [read[: 100 - tail] for read, tail in zip(reads, tails, strict=True)]
    assert (read_counts.poor_bases, read_counts.adapter_bases) == (sum(tails), 0)
    assert read_counts.longest == 100 - min(tails) and "poor-quality" in read_counts.trimming_note()


@pytest.mark.parametrize("alphabet", ["!", "#", "$", "+", "&'()*", "@", "I", "~", "FS"])
def test_scores_that_are_alike_everywhere_cost_nothing(trim, alphabet):
    rng = random.Random(5)
    reads = [random_bases(rng, 100) for _ in range(100)]
    assert trim(reads, ["".join(rng.choices(alphabet, k=100)) for _ in reads])[0] == reads


def test_long_reads_and_assemblies_are_left_whole(trim):
    rng = random.Random(6)
    long = [random_bases(rng, 1500) + ADAPTERS["TruSeq"] + "ACGT" * 9 for _ in range(120)]
    assert trim(long, ["I" * (len(read) - 30) + "#" * 30 for read in long])[0] == long
    assert trim(long)[0] == long
    kept, read_counts = trim(contigs := [read[-200:] for read in long[:20]])
    assert kept == contigs and read_counts.assembled


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_how_the_text_is_cut_changes_nothing(trim, monkeypatch, size):
    rng = random.Random(7)
    inserts = [random_bases(rng, rng.randrange(60)) for _ in range(40)]
    reads = [read_through(rng, insert, ADAPTERS["MGI"]) for insert in inserts]
    monkeypatch.setattr(reader, "_BLOCK_BYTES", size)
    monkeypatch.setattr(reader, "_BATCH_BYTES", 1000)
    assert trim(reads, ["I" * 50 + "#" * 50] * 40)[0] == [insert[:50] for insert in inserts]


def plain_adapter_start(read, adapter):
    def matches(text, pattern):
        wrong = [base != wanted for base, wanted in zip(text, pattern, strict=False)]
        return sum(wrong) <= len(wrong) // 8 and sum(wrong[:12]) <= 2

    if len(read) >= len(adapter) - 1 and matches(read, adapter[1:]):
        return 0
    return next((at for at in range(len(read) - 2) if matches(read[at:], adapter)), len(read))


def as_arrays(lines):
    lengths = np.array([len(line) for line in lines])
    return np.frombuffer(b"\n".join([*lines, b""]), np.uint8), lengths, lengths.copy()


def test_the_adapter_kernel_against_a_plain_search():
    rng = random.Random(8)
    adapter, reads = ADAPTERS["TruSeq"][:24], []
    for _ in range(1500):
        damaged = "".join(rng.choice("ACGT") if rng.random() < 0.12 else b for b in adapter)
        whole = random_bases(rng, rng.randrange(40)) + damaged[rng.randrange(2) :] + "ACGT"
        reads.append(whole[: rng.randrange(70)])
    text, lengths, kept = as_arrays([read.encode() for read in reads])
    _trimming.cut_adapter(text, lengths, kept, adapter.encode())
    assert kept.tolist() == [plain_adapter_start(read, adapter) for read in reads]
    assert 300 < (kept < lengths).sum() < 1200


def test_the_quality_kernel_on_the_example_of_cutadapts_manual():
    scores, lengths, kept = as_arrays([bytes([42, 40, 26, 27, 8, 7, 11, 4, 2, 3]), b""])
    _trimming.cut_poor_tails(scores, lengths, kept, 10)
    assert kept.tolist() == [4, 0]
