"""An index changes no output, whatever has happened to it or to its graph."""

import gzip
import os
import pickle
import random
import re
import shutil

import numpy as np
import pytest
from support.makers import CASES, HAPLOTYPES, SHARED, gfa, needs_shared, shared_graphs
from support.plain_alleles import random_pangenome
from support.plain_gbz import random_gbz

import sbtool as api
from sbtool.deconstruct.indexed import writing
from sbtool.gfa import keeping, loading
from sbtool.gfa.indexed import opening
from sbtool.gfa.indexed import paths as stored_paths
from sbtool.graph import paths
from sbtool.io import array_file, spill

WHOLE = (
    "stats",
    "detect --interior",
    "detect --snarls --format json",
    "detect --format vcf",
    "convert",
    "convert --format gfa2",
    "simplify",
    "simplify --annotate",
)
OF_REGIONS = ("convert", "detect --format vcf", "detect --flat --clip", "detect --snarls")


@pytest.fixture
def tiny_blocks(monkeypatch):
    """So that a small graph has many blocks, stretches and batches."""
    monkeypatch.setattr(array_file, "NUMBERS_PER_BLOCK", 5)
    monkeypatch.setattr(array_file, "BYTES_PER_BLOCK", 23)
    monkeypatch.setattr(writing, "STEPS_PER_STRETCH", 3)
    monkeypatch.setattr(paths, "BATCH_STEPS", 30)
    monkeypatch.setattr(stored_paths, "BATCH_STEPS", 30)
    monkeypatch.setattr(keeping, "LONG_STEPS", 20)
    monkeypatch.setattr(spill, "MAX_IN_MEMORY", 16)


def outcomes(sbtool, graph, commands):
    done = [sbtool(name, graph, *flags, code=None) for name, *flags in commands]
    return [(outcome.code, outcome.raw, outcome.err) for outcome in done]


def assert_index_changes_nothing(sbtool, graph, commands, *index_flags):
    """Nor is the graph parsed again."""
    expected = outcomes(sbtool, graph, commands)
    sbtool("index", graph, *index_flags)
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(loading, "_read")
        found = outcomes(sbtool, graph, commands)
    os.remove(f"{graph}.sbi")
    for command, own, plain in zip(commands, found, expected, strict=True):
        assert own[:2] == plain[:2], command
        assert set(own[2].splitlines()) == set(plain[2].splitlines()), command
    return sum(code == 0 for code, *_ in found)


def region_commands(rng, graph, commands, count, **options):
    reference = api.read(graph, **options)._flat.reference
    for name in rng.choices(reference.paths.names, k=count) if reference else ():
        start = name.start + rng.randint(1, 30)
        region = f"--region={name.whole}:{start}-{start + rng.choice([0, 4, 30])}"
        yield [*rng.choice(commands).split(), region]


def as_p_line(rng, line):
    _, sample, haplotype, contig, start, _, walk = line.split("\t")
    steps = [name + "+-"[arrow == "<"] for arrow, name in re.findall(r"([<>])([^<>]+)", walk)]
    joined = steps[0] + "".join(rng.choices(",;", [9, 1])[0] + step for step in steps[1:])
    overlaps = ",".join(rng.choices(["0M", "1M", "*"], k=len(steps) - 1)) or "*"
    return f"P\t{sample}#{haplotype}#{contig}[{start}]\t{joined}\t{rng.choice(['*', overlaps])}"


def varied_pangenome(rng):
    """With W lines, P lines that jump, or rGFA's tags; the lines in any order."""
    lines, kind = random_pangenome(rng).splitlines(), rng.choice(["W", "P", "rGFA"])
    names = [line.split("\t")[1] for line in lines if line[0] == "S"]
    if kind == "P":
        lines = [as_p_line(rng, line) if line[0] == "W" else line for line in lines]
    if kind == "rGFA":
        lines = [line for line in lines if line[0] != "W" or rng.random() < 0.3]
        for at in range(len(names)):
            lines[at] += f"\tSN:Z:chr{at % 2}\tSO:i:{3 * at}\tSR:i:{int(rng.random() < 0.3)}"
    lines += ["J\t{}\t+\t{}\t-\t7".format(*rng.choices(names, k=2)), "H\txx:i:1", "# remark"]
    lines += ["X\tunknown"] * (rng.random() < 0.2)
    if rng.random() < 0.7:
        rng.shuffle(lines)
    return "\n".join(lines) + "\n"


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(2, 8))]
)
def test_random_graphs_give_the_same_bytes(sbtool, tmp_path, seed):
    rng, graph, succeeded = random.Random(seed), tmp_path / "g", 0
    for _ in range(12):
        is_gbz = rng.random() < 0.15
        graph.write_bytes(random_gbz(rng, 2)[0] if is_gbz else varied_pangenome(rng).encode())
        commands = [*region_commands(rng, graph, OF_REGIONS, 5)]
        flags = rng.choice(["", "--reference A", "--reference chr1", "--exclude-paths B"])
        commands += [
            f"{words} {flags * (words != 'stats')}".split() for words in rng.sample(WHOLE, 3)
        ]
        succeeded += assert_index_changes_nothing(sbtool, graph, commands)
    assert succeeded > 50


@pytest.mark.parametrize(
    "name", ["bubble.gfa2", "bubble.fastg", "unitigs.fa", "edges.txt", "hifiasm.gfa.gz"]
)
def test_every_format(sbtool, tmp_path, name):
    graph = shutil.copy(CASES.parent / name, tmp_path)
    assert assert_index_changes_nothing(sbtool, graph, [words.split() for words in WHOLE]) >= 6


@pytest.mark.thorough
@pytest.mark.parametrize(("public", "_"), shared_graphs())
def test_public_graphs(sbtool, tmp_path, public, _):
    graph = shutil.copy(public, tmp_path)
    if sbtool("convert", graph, code=None).code == 0:
        regions = region_commands(random.Random(0), graph, OF_REGIONS[:2], 2)
        assert assert_index_changes_nothing(sbtool, graph, [["detect"], ["convert"], *regions]) >= 2


@needs_shared
def test_regions_of_a_public_gbz(sbtool, tmp_path):
    graph = shutil.copy(SHARED.parent / "pangenomes" / "micb-kir3dl1.gbz", tmp_path)
    commands = list(region_commands(random.Random(0), graph, OF_REGIONS, 4))
    assert assert_index_changes_nothing(sbtool, graph, commands) == 4


def chain(sites):
    lines = [f"S {n} {'ACGT'[n % 3]}" for n in range(3 * sites + 1)]
    for n in range(0, 3 * sites, 3):
        lines += [f"L {n + a} + {n + b} + 0M" for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]
    for sample, other in (("one", 1), ("two", 2)):
        walk = "".join(f">{n + other}>{n + 3}" for n in range(0, 3 * sites, 3))
        lines.append(f"W {sample} 1 c 0 * >0{walk}")
    return lines


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_region_reads_no_more_of_a_larger_graph(sbtool, tmp_path, monkeypatch, shuffled):
    unpack, unpacked, counts = array_file._unpack, [], []
    monkeypatch.setattr(array_file, "_unpack", lambda *x: unpacked.append(unpack(*x)))
    monkeypatch.setattr(writing, "STEPS_PER_STRETCH", 40)
    for sites in (200, 2000):
        lines = chain(sites)
        if shuffled:
            lines[:-2] = random.Random(0).sample(lines[:-2], len(lines) - 2)
        (graph := tmp_path / "g.gfa").write_text(gfa(*lines))
        sbtool("index", graph)
        unpacked.clear()
        vcf = sbtool("detect", graph, "--format=vcf", "--region=c:101-110").out
        assert re.findall(r"(?m)^one#1#c\t(\d+)", vcf) == ["102", "104", "106", "108", "110"]
        counts.append(len(unpacked))
    assert counts[1] < 2 * counts[0]


def test_other_path_options_are_served_whole_with_a_note(sbtool, tmp_path):
    (graph := tmp_path / "g.gfa").write_text(gfa(*chain(5)))
    commands = [
        ["detect", "--format=vcf", "--region=c:3-5", f"--reference={x}"] for x in ("one", "two")
    ]
    expected = outcomes(sbtool, graph, commands)
    assert "its first genome is taken" in sbtool("index", graph).err
    same, other = outcomes(sbtool, graph, commands)
    assert same == expected[0] and other[:2] == expected[1][:2]
    assert "for another --reference" in other[2]
    os.remove(f"{graph}.sbi")
    assert assert_index_changes_nothing(sbtool, graph, commands[1:], "--reference=two") == 1


@pytest.fixture
def indexed(sbtool, tmp_path):
    graph = tmp_path / "g.gfa"
    graph.write_text(HAPLOTYPES.read_text())
    sbtool("index", graph)
    return graph, tmp_path / "g.gfa.sbi"


@pytest.mark.parametrize("command", ["stats", "convert", "detect --flat --region chr1:8-12"])
def test_damage_anywhere_gives_the_right_answer(sbtool, indexed, command):
    (graph, index), (name, *flags) = indexed, command.split()
    whole, expected = index.read_bytes(), sbtool(name, HAPLOTYPES, *flags).raw
    for size in (0, 5, len(opening.MAGIC), len(whole) // 2, len(whole) - 1):
        index.write_bytes(whole[:size])
        outcome = sbtool(name, graph, *flags)
        assert outcome.raw == expected and "cut off or damaged, so it is ignored" in outcome.err
    noticed = 0
    for at in range(0, len(whole), 61):
        index.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        outcome = sbtool(name, graph, *flags)
        assert outcome.raw == expected and outcome.err.count("ignored") <= 1
        noticed += "ignored" in outcome.err
    assert noticed > len(whole) // 61 // 2


@pytest.mark.parametrize("large", [False, True])
def test_an_edit_that_keeps_size_and_date_is_noticed(sbtool, indexed, monkeypatch, large):
    monkeypatch.setattr(opening, "MAX_DIGESTED_BYTES", 0 if large else 1 << 20)
    graph, _ = indexed
    before, edited = graph.stat(), graph.read_text().replace("AC", "CA")
    graph.write_text(edited)
    os.utime(graph, ns=(before.st_atime_ns, before.st_mtime_ns))
    outcome = sbtool("convert", graph)
    assert outcome.out == sbtool("convert", stdin=edited).out and "it is stale" in outcome.err


def test_a_copy_of_graph_and_index_is_checked_and_used(sbtool, indexed, tmp_path, monkeypatch):
    (folder := tmp_path / "copy").mkdir()
    graph, _ = (shutil.copy(path, folder) for path in indexed)
    monkeypatch.delattr(loading, "_read")
    assert not sbtool("stats", graph).err
    monkeypatch.setattr(opening, "MAX_DIGESTED_BYTES", 0)
    assert "moved or touched" in sbtool("stats", graph).err
    assert not sbtool("stats", indexed[0]).err


def test_other_files_under_the_index_s_name(sbtool, indexed):
    graph, index = indexed
    index.write_bytes(index.read_bytes().replace(b"index 1", b"index 2", 1))
    assert "another version of sbtool wrote it" in sbtool("stats", graph).err
    index.write_text("notes")
    assert "it is not an index" in sbtool("stats", graph).err
    assert "ignored" not in sbtool("index", graph).err + sbtool("stats", graph).err
    assert "give the graph beside it" in sbtool("stats", index, code=1).err
    index.unlink()
    index.mkdir()
    assert "cannot be read" in sbtool("stats", graph).err


def test_what_cannot_be_indexed(sbtool, tmp_path):
    assert "name a file" in sbtool("index", "-", code=2).err
    assert "no such file" in sbtool("index", tmp_path / "absent", code=1).err
    (graph := tmp_path / "g.gfa.gz").write_bytes(gzip.compress(b"S\t1\tA\nL\t1\t+\t2\t+\t0M\n"))
    assert "line 2" in sbtool("index", graph, code=1).err
    assert os.listdir(tmp_path) == [graph.name]


def test_an_indexed_graph_is_still_an_input(sbtool, indexed):
    graph, index = indexed
    with pytest.raises(api.UsageError, match="this is an input"):
        api.detect(api.read(graph), region="chr1").write(graph, format="tsv")
    sbtool("simplify", graph, "-o", graph)
    assert not index.exists()


def test_python_keeps_the_graph_that_it_read(indexed):
    graph, index = indexed
    assert "regions count on" in api.index(graph)
    read, names = api.read(graph), list(api.read(HAPLOTYPES).names)
    with pytest.raises(api.InputError, match="no path or sample"):
        api.read(graph, reference="nobody")
    graph.write_text("S\tnew\tA\n")
    api.index(graph)
    assert list(pickle.loads(pickle.dumps(read)).names) == names == list(read.names)

    api.index(shutil.copy(HAPLOTYPES, graph))
    read = api.read(graph)
    index.write_bytes(b"")
    graph.write_text("S\tnew\tA\n")
    with pytest.raises(api.InputError, match="its graph has changed"):
        len(read)


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize("kind", ["?", "u1", "i4", "i8", "u8", "f8"])
def test_arrays_come_back_in_any_part(tmp_path, kind):
    rng = np.random.default_rng(0)
    noise = np.frombuffer(rng.bytes(400), kind) if kind != "?" else rng.random(50) < 0.5
    steps = np.cumsum(rng.choice([-129, -128, 0, 127, 128, 2**15], 51)).astype(kind)
    values = np.concatenate([noise[:50], steps])
    with (tmp_path / "a").open("w+b") as stream:
        out = array_file.ArrayWriter(stream, b"magic", 2)
        out.add("values", values)
        out.finish()
        stream.flush()
        stored = array_file.ArrayFile("a", stream.fileno())["values"]
    for start, stop in np.sort(rng.integers(len(values) + 1, size=(50, 2))):
        assert stored.read(start, stop, 2).tobytes() == values[start:stop].tobytes()
        items = rng.integers(len(values), size=stop - start)
        assert stored.take(items).tobytes() == values[items].tobytes()
