"""Reading GFA 1: faults, files as people save them, buffers, threads and limits."""

import bz2
import gzip
import lzma
import os
import random
import threading
import tracemalloc
import warnings

import pytest
from support.makers import BUBBLE, HAPLOTYPES, gfa, link, random_gfa, shared_graphs
from support.plain import Gfa
from support.plain_alleles import random_pangenome
from support.saving import SAVED, zstd
from xopen import xopen

import sbtool as api
from sbtool.gfa import blocks, scanning
from sbtool.gfa.loading import Detail, read_graph

CLEAN = HAPLOTYPES.read_text() + gfa("S é✓ * LN:i:7 DP:f:2", link("11+", "é✓-"), "P p 1+,3+ *")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("L s + nowhere + 0M", "'nowhere', which has no S line"),
        ("L a_long_name_that_is_missing + s + 0M", "'a_long_name_that_is_missing', which has no"),
        ("L s + 9000000000000 + 0M", "'9000000000000', which has no S line"),
        ("S a T", "'a' is already used on line 2"),
        ("S x", "an S line needs a name and a sequence"),
        ("S", "an S line needs a name and a sequence"),
        ("S x LN:i:4", "an S line needs a name and a sequence"),
        ("L s + a +", "an L line needs two segments"),
        ("L s + a", "an L line needs two segments"),
        ("L s x a + 0M", "strands must be + or -"),
        ("L s + t + 5", "an overlap must be * or a CIGAR"),
        ("L s + t + -5M", "an overlap must be * or a CIGAR"),
        ("L s + t + 2147483648M", "fewer than 2^31"),
        ("L s + t + 2147483647M1M", "fewer than 2^31"),
        ("L s + t + 99999999999999999999999M", "fewer than 2^31"),
        ("S x * LN:i:10000000001", "up to 10,000,000,000"),
        ("S x * LN:i:18446744073709551617", "up to 10,000,000,000"),
        ("S x * LN:i:-1", "a whole number"),
        ("S x AC\0GT", "a control character"),
        ("S x 4 ACGT", "keep to one version"),
        ("E * s+ t+ 2$ 2$ 0 0 *", "keep to one version"),
        ("P p s+,nowhere+ *", "visits 'nowhere', which has no S line"),
        ("P p s+,a *", "'a' must end with + or -"),
        ("P p", "a P line needs"),
        ("W x 1 c 0 5 s>a", "'s' must start with > or <"),
        ("W x 1 c zero 5 >s>a", "start and end are whole numbers"),
        ("ACGTACGT", "this is not a GFA line"),
    ],
)
@pytest.mark.parametrize("command", ["detect", "convert"])
def test_a_fault_gets_one_message_and_no_output(sbtool, tmp_path, command, line, cause):
    path = tmp_path / "bad.gfa"
    path.write_text(gfa(*BUBBLE, line, "S last A"))
    outcome = sbtool(command, path, "-o", tmp_path / "out", code=1)
    assert outcome.err.startswith(f"sbtool: error: {path}, line 9: ") and cause in outcome.err
    assert outcome.err.count("\n") == 1 and os.listdir(tmp_path) == ["bad.gfa"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"@r1\nACGT\n+\nIIII\n", "this looks like reads"),
        (b">chr1 a genome\nACGT\n", "FASTA without BCALM 2's links"),
        (b"##fileformat=VCFv4.2\n#CHROM\tPOS\nchr1\t5\t.\tA\tC\n", "not a GFA line"),
        (b"Dear reader,\nthis is prose.\n", "not a GFA line"),
        (b"A note on graphs\nI wrote it today\n", "this is not GFA"),
        (b"<!DOCTYPE html>\n<title>404</title>\n", "not a GFA line"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ((1988148666).to_bytes(4, "big") + bytes(9), "odgi view -g"),
        ((4143290017).to_bytes(4, "big") + bytes(9), "XG index"),
        ((3080648541).to_bytes(4, "big") + bytes(9), "vg convert -f"),
        ((676155192).to_bytes(4, "big") + bytes(9), "vg convert -f"),
        (gzip.compress(b"\x02\x02VG\x09\n\x07"), "vg convert -f"),
        (b"PK\x03\x04\x14\0", "a zip archive"),
        (gzip.compress(b"BAM\x01\0\0\0\0"), "this is BAM"),
        (random.Random(0).randbytes(500), "not a GFA line"),
        (CLEAN.encode("utf-16")[:-1], "save it as UTF-8"),
        (gzip.compress(CLEAN.encode())[:-9], "cut off"),
        (gzip.compress(CLEAN.encode())[:-8] + bytes(8), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_for_what_they_are(sbtool, data, cause):
    outcome = sbtool("detect", stdin=data, code=1)
    assert outcome.err.startswith("sbtool: error: standard input") and cause in outcome.err
    assert outcome.err[:-1].isprintable() and not outcome.raw


def test_no_bytes_at_all_get_a_warning(sbtool):
    assert "standard input: it is empty" in sbtool("stats", "-").err
    assert not sbtool("stats", stdin="H\tVN:Z:1.0\n").err


def test_a_missing_file_and_a_folder(sbtool, tmp_path):
    assert (
        "absent.gfa: cannot open: No such" in sbtool("stats", tmp_path / "absent.gfa", code=1).err
    )
    assert "Is a directory" in sbtool("stats", tmp_path, code=1).err


def test_a_harmless_departure_gets_one_warning_for_its_kind(sbtool):
    odd = ["a s 0 + read", "a t 0 + read", "x y", link("s+", "a+", "1M"), link("s+", "b+", "1M")]
    outcome = sbtool("detect", stdin=gfa(*BUBBLE, *odd))
    assert outcome.raw == sbtool("detect", stdin=gfa(*BUBBLE)).raw
    first, second, _ = outcome.err.splitlines()
    assert "line 9: GFA 1 has no record type a, x" in first
    assert "line 12: 2 links are given again with another overlap" in second


@pytest.mark.parametrize(("path", "_"), shared_graphs())
def test_public_graphs_load_with_few_warnings(path, _):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = api.read(path)
    with xopen(path, threads=0) as file:
        names = [line.split("\t")[1] for line in file if line.startswith("S\t")]
    assert graph.names.tolist() == names
    kinds = [str(warning.message)[-20:] for warning in caught]
    assert len(kinds) == len(set(kinds)) <= 2


WAYS = SAVED | {
    "bom in the middle": lambda text: text.replace("\nL", "\n\ufeffL", 1).encode(),
    "utf-16-be": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16-be"),
    "utf-16 without a bom": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "spaces": lambda text: text.replace("\t", " ").encode(),
    "aligned with spaces": lambda text: text.replace("\t", "    ").encode(),
    "indented": lambda text: ("  " + text.replace("\n", "\n  ")).encode(),
    "padded by a spreadsheet": lambda text: text.replace("\n", "\t\t\r\n").encode(),
}
SAMPLES = {"gfa1": CLEAN} | {
    name: (HAPLOTYPES.parent / name).read_text()
    for name in ("bubble.gfa2", "unitigs.fa", "bubble.fastg", "edges.txt")
}


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("way", WAYS)
def test_however_it_is_saved(sbtool, tmp_path, sample, way):
    path = tmp_path / "misleading.fq.xz"
    path.write_bytes(WAYS[way](SAMPLES[sample]))
    for command in (["detect", "--interior"], ["convert"]):
        clean = sbtool(*command, stdin=SAMPLES[sample]).raw
        assert sbtool(*command, path).raw == clean and clean.count(b"\n") > 1


@pytest.mark.parametrize("way", ["plain", "gzip members", "zstd", "utf-16"])
def test_a_pipe_that_gives_a_byte_at_a_time(sbtool, tmp_path, way):
    def trickle():
        with open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            for byte in WAYS[way](CLEAN):
                pipe.write(bytes([byte]))

    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=trickle)
    writer.start()
    assert sbtool("convert", tmp_path / "pipe").out == CLEAN
    writer.join()


def contents(graph):
    """What the reader made, in the terms of the plain parser."""
    arcs, names = graph.adjacency, [graph.name(i) for i in range(graph.segment_count)]
    lengths = [None if length < 0 else length for length in graph.lengths.tolist()]
    overlaps = {
        (graph.vertex_name(vertex), graph.vertex_name(int(arcs.children[arc]))): (
            None if graph.arc_overlaps[arc] < 0 else graph.arc_overlaps[arc]
        )
        for vertex in range(2 * len(names))
        for arc in range(*arcs.offsets[vertex : vertex + 2])
    }
    paths = [list(map(graph.vertex_name, graph.paths[i].tolist())) for i in range(len(graph.paths))]
    return dict(zip(names, lengths, strict=True)), overlaps, paths


def plain_contents(text):
    graph = Gfa.parse(text)
    return graph.lengths, graph.overlaps, list(graph.paths.values())


@pytest.mark.parametrize("size", [1, 2, 3, 7, 16, 61, 1 << 16])
def test_buffers_and_threads_change_nothing(monkeypatch, tmp_path, size):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", size)
    rng, path = random.Random(size), tmp_path / "graph"
    for _ in range(12):
        text = rng.choice([random_gfa, random_pangenome])(rng)
        path.write_bytes(WAYS[rng.choice(["plain", *sorted(WAYS)])](text))
        expected = plain_contents(text)
        whole = read_graph(path, threads=rng.choice([1, 3]))
        assert contents(whole) == expected
        lean = read_graph(path, Detail.REFERENCE, threads=rng.choice([1, 3]))
        assert contents(lean)[:2] == expected[:2] and lean.paths_skipped == len(expected[2])
        if whole.reference:
            assert lean.reference.paths.steps.tolist() == whole.reference.paths.steps.tolist()


@pytest.mark.parametrize("size", [1, 5, 64])
def test_the_first_fault_is_named_whatever_the_buffers(sbtool, monkeypatch, size):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", size)
    text = CLEAN + gfa("S x", "S y A", "L s")
    line = CLEAN.count("\n") + 1
    for threads in (1, 4):
        assert f"line {line}: an S line" in sbtool("detect", "-t", threads, stdin=text, code=1).err


def test_cut_at_every_byte(tmp_path):
    """What is left is read as the plain parser reads it, or refused at the line that was cut."""
    data, path, refused = CLEAN.encode(), tmp_path / "cut", 0
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        try:
            graph = read_graph(path)
        except api.InputError as error:
            assert error.line == data[:size].count(b"\n") + 1 and data[size] != ord("\n")
            refused += 1
        else:
            assert contents(graph) == plain_contents(data[:size].decode())
    assert 100 < refused < len(data) - 100


@pytest.mark.parametrize("sample", ["bubble.gfa2", "unitigs.fa", "bubble.fastg", "edges.txt"])
def test_other_formats_cut_at_every_byte(tmp_path, sample):
    data, path, sizes = SAMPLES[sample].encode(), tmp_path / "cut", set()
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        try:
            sizes.add(len(api.detect(api.read(path))))
        except api.InputError as error:
            assert error.file == str(path) and 1 <= error.line <= data[:size].count(b"\n") + 1
    assert sizes == set(range(len(api.detect(api.read(path))) + 1))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])
def test_a_compressed_file_cut_at_any_byte_is_refused(tmp_path, pack):
    data, path = pack(CLEAN.encode()), tmp_path / "cut"
    for size in range(1, len(data)):
        path.write_bytes(data[:size])
        with pytest.raises(api.InputError, match="cut off" if size > 10 else None):
            api.read(path)


@pytest.mark.parametrize(("limit", "value"), [("MAX_SEGMENTS", 4), ("MAX_LINKS", 4)])
def test_a_graph_over_the_limits_is_refused(sbtool, monkeypatch, limit, value):
    monkeypatch.setattr(scanning, limit, value)
    sbtool("detect", stdin=gfa(*BUBBLE))
    text = gfa(*BUBBLE, "S u A", link("t+", "u+"))
    assert "split the graph" in sbtool("detect", stdin=text, code=1).err


def test_values_at_the_limits(sbtool):
    long = [f"S {name} * LN:i:10000000000" for name in "sabct"]
    pairs = ("sa", "ab", "bt", "sc", "ct")
    links = [link(f"{a}+", f"{b}+", "2147483647M") for a, b in pairs]
    (row,) = sbtool("detect", stdin=gfa(*long, *links)).rows
    assert int(row["min_length"]) == 10**10 - 2 * (2**31 - 1)
    assert int(row["max_length"]) == 2 * 10**10 - 3 * (2**31 - 1)


@pytest.mark.parametrize(
    "names",
    [
        ("9000000000000", "1", "999999999999999999", "18446744073709551617"),
        ("1", "01", "+1", "1.0"),
        ("a", "A", "a b 3", "*"),
        ("n 1", "é", "e\u0301", "日本"),
        tuple("x" * 100_000 + end for end in "1234"),
    ],
    ids=["huge", "alike as numbers", "odd", "not ASCII", "long"],
)
def test_names_are_any_text(sbtool, names):
    renamed = dict(zip("sabt", names, strict=True))
    lines = ("\t".join(renamed.get(word, word) for word in line.split()) for line in BUBBLE)
    (row,) = sbtool("detect", "--interior", stdin="\n".join(lines)).rows
    assert row["id"] == f">{names[0]}>{names[3]}"
    assert sorted(row["interior"].split(",")) == sorted(name + "+" for name in names[1:3])


def test_names_that_are_not_utf8_keep_their_bytes(sbtool):
    data = gfa(*BUBBLE).replace("s", "é").encode("latin-1")
    assert b"\n>\xe9>t\t\xe9+\t" in sbtool("detect", stdin=data).raw


def test_a_segment_with_100_000_links(sbtool):
    arms = [f"S {n} A\nL s + {n} + 0M\nL {n} + t + 0M" for n in range(100_000)]
    (row,) = sbtool("detect", stdin=gfa("S s A", "S t A", *arms)).rows
    assert (row["kind"], row["segments"], row["paths"]) == ("bubble", "100000", "100000")


def test_a_line_longer_than_any_buffer(sbtool):
    size = 3 * blocks.BLOCK_BYTES
    text = gfa(*BUBBLE, "P p s+,a+,t+ *", f"W x 1 c * * {'>s' * size}").replace("GGG", "G" * size)
    assert sbtool("detect", stdin=text).rows[0]["max_length"] == str(size)
    assert sbtool("convert", stdin=text).raw == text.encode()


def test_a_long_line_among_short_ones_reserves_little_memory(sbtool, tmp_path):
    length, path = 20_000_000, tmp_path / "long.gfa"
    path.write_text(f"S\ta\t{'A' * length}\nS\tb\tC\n" + "L\ta\t+\tb\t+\t*\n" * 1000)
    tracemalloc.start()
    try:
        (row,) = sbtool("stats", path).rows
        _, reserved = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (row["segments"], row["links"], row["bases"]) == ("2", "1", str(length + 1))
    assert reserved < 15 * length
