"""A GBZ is the graph of its GFA twin, and a damaged one is refused."""

import gzip
import random

import pytest
from support.makers import SHARED, gfa
from support.plain import Gfa
from support.plain_gbz import gbz, random_gbz

import sbtool as api
from sbtool.io import spill

PANGENOMES = SHARED.parent / "pangenomes"
BUBBLE = {1: b"AC", 2: b"G", 3: b"T", 4: b"CA"}, [[2, 4, 8], [2, 6, 8]]
LABELS = [(b"A", b"c", 1, 0), (b"R", b"c", 0, 100)]


def lines_of(kinds, text):
    return [line for line in text.splitlines() if line[0] in kinds]


def records(sbtool, *words, **stdin):
    """Each VCF record's site, alleles and genotypes."""
    lines = sbtool("detect", "--format", "vcf", *words, **stdin).out.splitlines()
    return sorted(line for line in lines if not line.startswith("##"))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_random_graphs_come_back(sbtool, monkeypatch, version):
    rng = random.Random(version)
    for _ in range(8):
        monkeypatch.setattr(spill, "MAX_IN_MEMORY", rng.choice([0, 1 << 20]))
        data, lines = random_gbz(rng, version)
        ours, twin = sbtool("convert", stdin=data).out, gfa(*lines)
        assert lines_of("PW", ours) == lines_of("P", twin) + lines_of("W", twin)
        assert sorted(lines_of("S", ours)) == sorted(lines_of("S", twin))
        assert Gfa.parse(ours).overlaps == Gfa.parse(twin).overlaps
        for command in ("detect", "stats"):
            assert sbtool(command, stdin=gzip.compress(data)).out == sbtool(command, stdin=ours).out


@pytest.mark.parametrize(("arms", "copies"), [(1, 300), (2, 150), (3, 90), (254, 2), (255, 2)])
def test_long_runs_and_many_edges(sbtool, arms, copies):
    chosen = [arm for arm in range(2, 2 + arms) for _ in range(copies)] * 2
    sequences = dict.fromkeys(range(1, 4 + arms), b"A")
    paths = [[2, 2 * arm, 2 * (2 + arms + i % 2)] for i, arm in enumerate(chosen)]
    expected = [f"P {i} 1+,{path[1] >> 1}+,{path[2] >> 1}+ *" for i, path in enumerate(paths)]
    text = sbtool("convert", stdin=gbz(sequences, paths)).out
    assert lines_of("P", text) == gfa(*expected).splitlines()


def test_the_reference_tag_counts(sbtool):
    data = gbz(*BUBBLE, LABELS, reference_samples=b"R")
    assert records(sbtool, stdin=data)[1].startswith("R#0#c\t103\t>1>4\tT\tG\t")
    assert records(sbtool, "--reference", "A", stdin=data)[1].startswith("A#1#c\t3\t>1>4\tG\tT\t")
    assert not sbtool("validate", stdin=data).rows


def test_names_that_do_not_fit_the_paths_are_left(sbtool):
    outcome = sbtool("detect", stdin=gbz(*BUBBLE, segments={b"a": 1, b"b": 3, b"c": 4}))
    assert outcome.rows[0]["id"] == ">1>4" and "nodes keep their numbers" in outcome.err


def test_a_later_version_is_named(sbtool):
    assert "has version 4" in sbtool("stats", stdin=gbz(*BUBBLE, version=4), code=1).err


@pytest.mark.parametrize("stride", [23, pytest.param(1, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("version", [1, 3])
def test_damage_is_an_error_and_never_changes_a_walk(tmp_path, version, stride):
    data, path = gbz(*BUBBLE, LABELS, version=version), tmp_path / "x"
    for size in range(5, len(data), 3 * stride):
        path.write_bytes(data[:size])
        with pytest.raises(api.InputError, match="cut off"):
            api.read(path)
    rng, refused = random.Random(0), 0
    for at in range(5, len(data), stride):
        path.write_bytes(data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :])
        try:
            paths = api.read(path)._flat.paths
        except api.InputError:
            refused += 1
        else:
            assert [paths[0].tolist(), paths[1].tolist()] == [[0, 2, 6], [0, 4, 6]]
    assert refused > len(data) // stride // 2


@pytest.mark.skipif(not PANGENOMES.is_dir(), reason="../shared/pangenomes is absent")
@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("example-v1.gbz", "example.gfa"),
        ("example.gbz", "example.gfa"),
        ("translation.gbz", "translation.gfa"),
        ("micb-kir3dl1.gbz", "../graphs/minigraph-cactus/micb-kir3dl1.vg.gfa"),
    ],
)
def test_public_files_give_the_sites_and_genotypes_of_their_twins(sbtool, name, twin):
    paths = PANGENOMES / name, PANGENOMES / twin
    sites = [sorted(row["id"] for row in sbtool("detect", path).rows) for path in paths]
    assert sites[0] == sites[1] and sites[0]
    assert records(sbtool, paths[0]) == records(sbtool, paths[1])
