"""With text and paths on disk, every command gives what it gives from memory."""

import gzip
import random
import re

import numpy as np
import pytest
from support.makers import BUBBLE, gfa
from support.plain_alleles import random_pangenome

import sbtool as api
from sbtool.gfa import _names, blocks, copying, forecast, keeping
from sbtool.graph import paths
from sbtool.io import spill

COMMANDS = [
    "convert",
    "convert --format gfa2",
    "convert --paths",
    "validate",
    "simplify",
    "simplify --all",
    "simplify --annotate",
    "detect --format vcf",
    "detect --format fasta",
    "report",
]


def put_on_disk(patch, long_steps=1):
    patch.setattr(spill, "MAX_IN_MEMORY", 0)
    patch.setattr(spill, "_BYTES_PER_RUN", 40)
    patch.setattr(keeping, "LONG_STEPS", long_steps)
    patch.setattr(keeping, "_BYTES_PER_SPILL", 50)
    patch.setattr(keeping, "_TEXT_PER_BATCH", 60)
    patch.setattr(copying, "_LINES_AT_ONCE", 7)
    patch.setattr(paths, "BATCH_STEPS", 9)
    patch.setattr(blocks, "BLOCK_BYTES", 200)


def awkward_pangenome(rng):
    lines = random_pangenome(rng).splitlines()
    if rng.random() < 0.5:
        rng.shuffle(lines)
    text = rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n"])
    if rng.random() < 0.3:  # one name that is no number
        text = re.sub(r"(?m)(^S\t|^L\t|[+-][\t,]|[<>]|^P\t\S+\t)2(?=[\s<>+-]|$)", r"\1two", text)
    return text.encode()


@pytest.mark.parametrize("command", COMMANDS)
def test_disk_and_memory_agree(sbtool, monkeypatch, command):
    rng, sizes = random.Random(command), 0
    for _ in range(6):
        text = awkward_pangenome(rng)
        expected = sbtool(*command.split(), stdin=text, code=None)
        with monkeypatch.context() as patch:
            put_on_disk(patch, rng.choice([1, 20, 1000]))
            words = *command.split(), "-t", rng.choice([1, 3])
            assert sbtool(*words, stdin=gzip.compress(text), code=None) == expected
        sizes += len(expected.raw)
    assert sizes


def test_long_paths_leave_the_text(monkeypatch, tmp_path):
    put_on_disk(monkeypatch)
    text = gfa("P p 2+;1- *", "W s 1 c 0 2 >1<2 xx:i:1", "S 1 A", "S 2 C")
    (tmp_path / "g").write_text(text)
    graph = api.read(tmp_path / "g")._flat
    assert spill.is_mapped(graph.document.text)
    assert bytes(graph.document.text) == text.replace("2+;1-", "*").replace(">1<2", "*").encode()
    assert [graph.paths[path].tolist() for path in (0, 1)] == [[2, 1], [0, 3]]


@pytest.mark.parametrize("steps", [">1>7", ">1>x", ">1>01"])
def test_a_cut_path_names_its_line(sbtool, monkeypatch, steps):
    put_on_disk(monkeypatch)
    outcome = sbtool("convert", stdin=gfa("S 1 A", f"W s 1 c * * {steps}", "S 2 A"), code=1)
    assert f"line 2: the path visits '{steps[3:]}'" in outcome.err


def test_step_numbers_against_a_pattern():
    rng, number = random.Random(0), "(0|[1-9][0-9]*)"
    words = ["1", "0", "25", "9876543", str(2**30 - 1), str(2**30), *"<>+-,;x", "+,", "-,", ">3"]
    for _ in range(5000):
        text, is_walk = "".join(rng.choices(words, k=rng.randint(1, 5))), rng.random() < 0.5
        pattern = f"([<>]{number})+" if is_walk else f"({number}[+-](,|$))+"
        names, expected = list(map(int, re.findall(r"\d+", text))), None
        if re.fullmatch(pattern, text) and max(names) < 2**30:
            signs = re.findall("[<>+-]", text)
            expected = [2 * name + (sign in "<-") for name, sign in zip(names, signs, strict=True)]
        found = _names.step_numbers(np.frombuffer(text.encode(), np.uint8), is_walk)
        assert (found if found is None else found.tolist()) == expected


def test_spills_go_where_they_are_told(sbtool, monkeypatch, tmp_path):
    put_on_disk(monkeypatch)
    outcome = sbtool("convert", "--tmp-dir", tmp_path / "absent", stdin=gfa(*BUBBLE), code=1)
    assert "absent: cannot write a temporary file" in outcome.err
    sbtool("convert", "--tmp-dir", tmp_path, stdin=gfa(*BUBBLE))
    assert not list(tmp_path.iterdir())


def test_a_graph_that_will_not_fit_is_told_so(sbtool, monkeypatch):
    text = gfa(*(f"S {name} A" for name in range(10_000)))
    monkeypatch.setattr(forecast, "_FITS_ANYWHERE", 0)
    monkeypatch.setattr(forecast, "machine_memory", lambda: 2_000_000)
    assert not sbtool("stats", stdin=text).err
    assert "2 MB of memory here: its 10,000 segments need" in sbtool("convert", stdin=text).err
    monkeypatch.setattr(forecast, "machine_memory", lambda: 1_000_000)
    assert "its first 10,000 segments alone" in sbtool("stats", stdin=text).err
