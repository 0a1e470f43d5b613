"""The public Python API."""

import inspect
import pickle
import random
import subprocess
import sys
from xml.etree import ElementTree

import gfapy
import numpy as np
import pandas as pd
import pytest
from support.makers import BUBBLE, HAPLOTYPES, ROOT, bases, gfa, random_gfa

import sbtool as api

DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3)]


def ids(graph, **options):
    return [bubble.id for bubble in api.detect(graph, **options)]


def test_every_public_name_is_there_and_documented():
    for name in api.__all__:
        assert inspect.getdoc(getattr(api, name)) and callable(getattr(api, name))
    assert set(api.__all__) < set(dir(api)) and not hasattr(api, "nothing")


def test_importing_loads_no_library():
    script = "import sys, sbtool, sbtool.cli; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_rows_and_columns_hold_what_the_table_does(sbtool, tmp_path):
    rng, path = random.Random(0), tmp_path / "graph.gfa"
    for _ in range(40):
        path.write_text(random_gfa(rng).replace("a_long", "é"))
        table = sbtool("detect", path, "--trivial", "--interior").rows
        found = api.detect(api.read(path, topology_only=rng.random() < 0.5), trivial=True)
        records = pd.DataFrame(found.columns).to_dict("records")
        for row, bubble, record in zip(table, found, records, strict=True):
            assert row.pop("interior") == (",".join(bubble.interior) or ".")
            own = {key: getattr(bubble, key) for key in row}
            own["parent"] = bubble.parent and bubble.parent.id
            assert {key: "." if v is None else str(v) for key, v in own.items()} == row
            assert {key: None if pd.isna(v) else v for key, v in record.items()} == own


def test_picking_rows():
    found = api.detect(api.read(HAPLOTYPES))
    assert found[-1] == found[np.int64(3)] == found.find(">7>10") == found.find("10-")
    assert found[3].parent == found[2] and len({*found, *found}) == 4
    assert found.find(">7>11") is None
    assert repr(found[3]) == "<sbtool.Superbubble '>7>10', bubble>"
    with pytest.raises(IndexError):
        found[4]


def test_an_empty_result_has_its_columns():
    frame = pd.DataFrame(api.detect(api.Graph.from_edges([])).columns)
    assert frame.shape == (0, 13)


@pytest.mark.parametrize("name", ["x.tsv", "x.json.gz", "x.vcf", "x.bed", "x.fa"])
def test_writing_is_what_the_command_does(sbtool, tmp_path, name):
    summary = api.detect(api.read(HAPLOTYPES)).write(tmp_path / name)
    assert sbtool("detect", HAPLOTYPES, "-o", tmp_path / f"y{name}").err == summary + "\n"
    assert (tmp_path / name).read_bytes() == (tmp_path / f"y{name}").read_bytes() != b""


def test_a_notebook_shows_the_drawing(sbtool):
    svg = api.detect(api.read(HAPLOTYPES))[2]._repr_svg_()
    assert svg == sbtool("draw", HAPLOTYPES, "--bubble", ">6>11").out
    for graph in (api.Graph.from_edges(DIAMOND), api.read(HAPLOTYPES, topology_only=True)):
        bubble = api.detect(graph)[0]
        assert bubble.id in ElementTree.fromstring(bubble._repr_svg_()).itertext()


def test_graphs_from_edges(tmp_path):
    for edges in (DIAMOND, iter(DIAMOND), np.array(DIAMOND, np.uint8), pd.DataFrame(DIAMOND)):
        assert ids(api.Graph.from_edges(edges)) == [">0>3"]
    rows = [("s", "+", "a 1", "-"), ("s", "+", "t", "+"), ("t", "-", "a 1", "+")]
    graph = api.Graph.from_edges(rows, {"a 1": "GAT", "s": "CCA", "t": "CGG"}, np.int64(1))
    (bubble,) = api.detect(graph)
    assert (bubble.interior, bubble.min_length, bubble.max_length) == (["a 1-"], -1, 1)
    assert graph.names.tolist() == ["a 1", "s", "t"] and graph.lengths.tolist() == [3, 3, 3]


@pytest.mark.parametrize(
    "edges",
    [
        np.array([[-1, 2**63 - 1], [-1, -(2**63)]]),
        np.array(DIAMOND)[::-1, ::-1],
        np.array(DIAMOND, ">i2"),
        np.full((3, 2), np.nan),
        np.zeros((0, 2), int),
        np.array([[None, "x"]], object),
    ],
)
def test_odd_arrays_are_just_names(edges):
    graph = api.Graph.from_edges(edges)
    assert set(graph.names) == set(map(str, edges.reshape(-1)))
    assert len(api.detect(graph, trivial=True)) <= len(edges)


@pytest.mark.parametrize(
    "call",
    [
        lambda g: api.Graph.from_edges(np.arange(4)),
        lambda g: api.Graph.from_edges(np.int8(4)),
        lambda g: api.Graph.from_edges(np.array(4)),
        lambda g: api.Graph.from_edges([np.array(4)]),
        lambda g: api.Graph.from_edges(np.zeros((2, 3), int)),
        lambda g: api.Graph.from_edges(np.zeros((2, 4), int)),
        lambda g: api.Graph.from_edges(["ab"]),
        lambda g: api.Graph.from_edges([("a\tb", "c")]),
        lambda g: api.Graph.from_edges([("\ud800", "c")]),
        lambda g: api.Graph.from_edges(DIAMOND, {0: "AC\nS"}),
        lambda g: api.Graph.from_edges(DIAMOND, overlap=2**31),
        lambda g: api.Graph(np.zeros(3)),
        lambda g: api.detect(HAPLOTYPES),
        lambda g: api.detect(g, algorithm="fast"),
        lambda g: api.detect(g, threads=0),
        lambda g: api.detect(g).write(format="xlsx"),
        lambda g: api.detect(g).write(format="vcf"),
        lambda g: api.detect(g).write(flank=3),
        lambda g: api.detect(g)[0].draw("x.gfa"),
        lambda g: api.detect(g)[0].draw("x.png"),
        lambda g: api.simplify(g),
        lambda g: api.write(g),
        lambda g: api.write(api.read(HAPLOTYPES), format="dot"),
        lambda g: g.contigs(),
        lambda g: g.to_gfapy(),
    ],
)
def test_misuse(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(api.UsageError):
        call(api.read(HAPLOTYPES, topology_only=True))
    assert not list(tmp_path.iterdir())


def test_arrays_handed_out_cannot_reach_the_kernels():
    graph = api.read(HAPLOTYPES)
    found = api.detect(graph)
    before = pd.DataFrame(found.columns)
    for values in (graph.lengths, *found.columns.values()):
        assert not values.flags.writeable
        values.flags.writeable = True
        values[:] = 2**30
    assert before.equals(pd.DataFrame(found.columns))
    assert before.equals(pd.DataFrame(api.detect(graph).columns))


def test_errors_carry_file_and_line(tmp_path):
    (tmp_path / "bad.gfa").write_text(gfa("S a A", "L a + b + 0M"))
    with pytest.raises(api.InputError) as caught:
        api.read(tmp_path / "bad.gfa")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line) == (str(tmp_path / "bad.gfa"), 2) and "'b'" in error.cause
    with pytest.raises(api.OutputError):
        api.write(api.read(HAPLOTYPES), tmp_path / "absent" / "x.gfa")


def test_to_and_from_gfapy():
    text = gfa("H VN:Z:1.0", *BUBBLE, "P p s+,a+,t+ *")
    there = api.Graph.from_gfapy(gfapy.Gfa(text.splitlines())).to_gfapy()
    assert sorted(str(there).splitlines()) == sorted(text.splitlines())
    for path in (HAPLOTYPES, HAPLOTYPES.parent / "bubble.gfa2"):
        graph = api.read(path)
        there = graph.to_gfapy()
        there.validate()
        back = api.Graph.from_gfapy(there)
        assert back.stats() == graph.stats() and ids(back) == ids(graph) != []


def test_what_gfapy_cannot_hold_is_named(tmp_path):
    (tmp_path / "x.gfa").write_text(gfa(*BUBBLE, "J s + t + *", "P p s+;t+ *"))
    with pytest.warns(api.SbtoolWarning, match="J lines: 1, paths with jumps: 1"):
        assert len(api.read(tmp_path / "x.gfa").to_gfapy().dovetails) == 4


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("-k several --trim", {"k": "several", "trim": True}),
        ("-k 21,33 --collapse all", {"k": [21, 33], "mode": "all"}),
        (
            "-k auto --min-count valley --bridge",
            {"k": "auto", "min_count": "valley", "bridge": True},
        ),
    ],
)
def test_build_takes_what_its_flags_take(sbtool, tmp_path, flags, arguments):
    reads = ROOT / "test_data" / "diploid_1.fq.gz"
    api.write(api.build(reads, **arguments), tmp_path / "graph.gfa")
    assert (tmp_path / "graph.gfa").read_text() == sbtool("build", reads, *flags.split()).out


def test_from_reads_to_contigs(tmp_path):
    genome = bases(random.Random(0), 300)
    faulty = genome[:150] + "CA"[genome[150] == "C"] + genome[151:]
    (tmp_path / "reads.fa").write_text(f">r\n{genome}\n" * 9 + f">e\n{faulty}\n")
    graph = api.build(tmp_path / "reads.fa", k=21, min_count=1)
    assert len(api.detect(graph)) == 1
    cleaned = api.simplify(graph).graph
    (contig,) = cleaned.contigs()
    assert genome in (contig.seq, contig.seq.reverse_complement()) and len(graph) == 4
    assert contig.format("genbank").startswith("LOCUS")
    api.write(cleaned, tmp_path / "x.fa")
    assert (tmp_path / "x.fa").read_text() == f">{contig.id}\n{contig.seq}\n"
