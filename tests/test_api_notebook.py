"""What a notebook reaches of a graph, and where results can go: pandas, pickles and streams."""

import codecs
import gzip
import io
import pickle
import random
import shutil
import subprocess
import sys

import gfapy
import networkx as nx
import pandas as pd
import pytest
from Bio import SeqIO
from support.makers import BUBBLE, HAPLOTYPES, ROOT, bases, gfa

import sbtool as api
from sbtool.graph import paths as path_stores
from sbtool.io import spill

DIAMOND = [(1, 2), (1, 3), (2, 4), (3, 4)]
OVERLAPPING = "S a GATTA", "S b GGTA", "S c CCT", "L a + b - 2M", "L b - c + *"


@pytest.fixture
def read(tmp_path):
    def of_lines(*lines, **options):
        (tmp_path / "graph.gfa").write_text(gfa(*lines))
        return api.read(tmp_path / "graph.gfa", **options)

    return of_lines


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    """A built graph with a SNP, and what simplify and resolve make of it."""
    genome, reads = bases(random.Random(0), 400), tmp_path_factory.mktemp("reads") / "reads.fa"
    other = genome[:200] + "CA"[genome[200] == "C"] + genome[201:]
    cut = [text[at : at + 100] for text in (genome, other) for at in range(0, 301, 5)]
    reads.write_text("".join(f">r\n{text}\n" for text in cut))
    built = api.build(reads, k=21, min_count=1)
    simplified = api.simplify(built, variants=True)
    return built, simplified, api.resolve(simplified, reads)


def text_of(write, *arguments, **options):
    write(*arguments, stream := io.StringIO(), **options)
    return stream.getvalue()


def link_rows(graph):
    return list(pd.DataFrame(graph.links).itertuples(index=False, name=None))


@pytest.mark.parametrize("topology_only", [False, True])
def test_links_are_the_l_lines(read, topology_only):
    graph = read(*OVERLAPPING, "L c + a + 1M1D1M", topology_only=topology_only)
    assert link_rows(graph) == [
        ("a", "+", "b", "-", 2, 2),
        ("b", "-", "c", "+", -1, -1),
        ("c", "+", "a", "+", 3, 2),
    ]
    assert repr(graph) == "<sbtool.Graph of 3 segments, 3 links and 0 paths>"
    assert pd.DataFrame(graph).to_dict("list") == {"name": list("abc"), "length": [5, 4, 3]}


def test_made_graphs_have_the_links_and_sequences_that_gfapy_reads(stages):
    built, simplified, resolved = stages
    given = api.Graph.from_edges(DIAMOND, {1: "GAT", 2: "TA", 3: "TCA", 4: "ACA"}, overlap=1)
    for graph in (built, simplified.graph, resolved.graph, given):
        peer = gfapy.Gfa(text_of(api.write, graph).splitlines())
        assert [row[:5] for row in link_rows(graph)] == [
            (x.from_name, x.from_orient, x.to_name, x.to_orient, x.overlap.length_on_reference())
            for x in peer.dovetails
        ]
        assert {name: graph.sequence(name) for name in graph.names} == {
            segment.name: segment.sequence for segment in peer.segments
        }
        assert not graph.paths and len(graph.to_networkx()) == 2 * len(peer.segments)


def test_a_sequence_by_name_or_by_step(read):
    graph = read("S 1 GATc", "S x- AAC", "S x TTT", "S bare *")
    assert [graph.sequence(x) for x in (1, "1+", "1-", "x-", "x--")] == [
        *("GATc", "GATc", "gATC", "AAC", "GTT")
    ]
    with pytest.raises(KeyError, match="no segment is named '2'"):
        graph.sequence("2")
    with pytest.raises(api.InputError, match="'bare' has no sequence"):
        graph.sequence("bare")


def test_topology_alone_has_neither_paths_nor_sequences():
    graph = api.read(HAPLOTYPES, topology_only=True)
    for ask in (lambda: graph.paths, lambda: graph.sequence("1")):
        with pytest.raises(api.UsageError, match="without topology_only"):
            ask()


def test_paths_spell_with_their_overlaps_and_jumps(read):
    graph = read(*OVERLAPPING, "P p a+,b-,c+ 2M,1M", "P q b+,a- *", "P gap a+;c+ 3J")
    spelled = {name: path.sequence for name, path in graph.paths.items()}
    assert spelled == {"p": "GATTACCCT", "q": "GGTAATC", "gap": "GATTANNNCCT"}
    assert graph.paths["p"].steps == ["a+", "b-", "c+"]


def test_a_path_does_not_guess_silently(read):
    with pytest.warns(api.SbtoolWarning, match=r"overlap is \*"):
        assert read(*OVERLAPPING, "P p b-,c+ *").paths["p"].sequence == "TACCCCT"
    with pytest.raises(api.InputError, match="no sequence"):
        _ = read("S a * LN:i:4", "P p a+ *").paths["p"].sequence


def test_every_walk_of_a_contig_has_a_name(read):
    walks = "W A 1 c 0 2 >x", "W A 1 c 5 * >x<x", "W B 1 c 7 9 >x", "W B 2 c 0 2 <x"
    paths = read("S x GA", "L x + x - 0M", *walks).paths
    assert list(paths) == ["A#1#c:1-2", "A#1#c:6-9", "B#1#c:8-9", "B#2#c"]
    assert paths["B#1#c"] == paths["B#1#c:8-9"] and paths["A#1#c:6-9"].sequence == "GATC"
    assert (paths["B#2#c"].sample, paths["B#2#c"].haplotype, paths["B#2#c"].contig) == tuple("B2c")
    with pytest.raises(KeyError, match="2 parts"):
        paths["A#1#c"]
    assert "nothing" not in paths


def test_paths_of_an_indexed_and_of_a_simplified_graph(tmp_path):
    api.index(copy := shutil.copy(HAPLOTYPES, tmp_path))
    indexed = api.read(copy)
    assert "index" in repr(indexed)
    assert indexed.paths["A#2#chr1"].sequence == "GATTACAGGCACTTGACCATAGGATCCGTTATTGCAAGCTC"
    reference = api.simplify(indexed).graph.paths["ref#0#chr1"]
    assert reference.sequence == "GATTACAGGCACTTGACCATATCAGGATCCGTTACCTAAGTTTGCAAGCTC"
    assert len(reference.steps) < len(indexed.paths["ref#0#chr1"].steps)


def test_a_gbz_has_the_paths_of_its_gfa():
    if not (folder := ROOT.parent / "shared" / "pangenomes").exists():
        pytest.skip("needs ../shared/pangenomes")
    text, binary = (api.read(folder / f"translation.{ending}") for ending in ("gfa", "gbz"))
    written = SeqIO.parse(io.StringIO(text_of(api.write, text, paths="all")), "fasta")
    spelled = {name: path.sequence for name, path in binary.paths.items()}
    assert spelled == {record.id: str(record.seq) for record in written} != {}


def test_networkx_gets_both_strands(read):
    network = read(*OVERLAPPING[:4], "L c + c - 0M").to_networkx()
    assert set(network.edges(data="overlap")) == {("a+", "b-", 2), ("b+", "a-", 2), ("c+", "c-", 0)}
    assert network.nodes["b-"] == {"segment": "b", "strand": "-", "length": 4}
    network = api.read(HAPLOTYPES, topology_only=True).to_networkx()
    assert len(list(nx.all_simple_paths(network, "1+", "11+"))) == 2 * 2 * 3


def test_networkx_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match="pip install networkx"):
        api.read(HAPLOTYPES).to_networkx()


def test_pandas_takes_each_result(stages):
    _, simplified, resolved = stages
    found = api.detect(api.read(ROOT / "test_data" / "rearranged.gfa"), snarls=True)
    variants = found.variants()
    for result, columns in (
        *((x, x.columns) for x in (found, found[::-2], variants, variants[1:])),
        (simplified, simplified.ledger),
        (resolved, resolved.contigs),
    ):
        frame = pd.DataFrame(result)
        assert len(frame)
        pd.testing.assert_frame_equal(frame, pd.DataFrame(columns), check_dtype=False)
    assert repr(simplified) == "<sbtool.Simplified: 1 segment, from 4>"


@pytest.mark.usefixtures("run")
def test_a_comparison_pickles_and_gives_its_pairs(tmp_path):
    genome = bases(random.Random(0), 3000)
    changed = genome[:1500] + "CA"[genome[1500] == "C"] + genome[1501:]
    for name, text in (("a", genome), ("b", changed)):
        (tmp_path / f"{name}.fa").write_text(f">{name}\n{text}\n")
    pickled = pickle.dumps(api.compare({"a": "a.fa", "b": "b.fa"}, "out", ploidy=1))
    shutil.rmtree("out")
    cohort = pickle.loads(pickled)
    assert pd.DataFrame(cohort).iloc[:, :3].to_numpy().tolist() == [["a", "b", 1]]
    assert repr(cohort) == "<sbtool.Compared: 2 samples in 'out/joint'>"


def outputs_of(graph, found, site, variants):
    return [
        text_of(api.write, graph),
        {name: path.sequence for name, path in graph.paths.items()},
        *(text_of(found.write, format=form) for form in ("tsv", "vcf", "bed", "haplotypes")),
        text_of(found.write, flat=True),
        text_of(site.draw),
        text_of(variants.write),
    ]


def test_pickles_need_neither_the_files_nor_the_process(tmp_path, monkeypatch):
    monkeypatch.setattr(spill, "MAX_IN_MEMORY", 0)
    monkeypatch.setattr(path_stores, "BATCH_STEPS", 4)
    monkeypatch.setattr("sbtool.gfa.indexed.paths.BATCH_STEPS", 4)
    folder, results = tmp_path / "inputs", []
    folder.mkdir()
    copy = shutil.copy(HAPLOTYPES, folder)
    for region in (None, "chr1:22-40") * 2:
        graph = api.read(copy)
        found = api.detect(graph, region=region)
        results.append((graph, found[1:2], found[0], found.variants(flat=True)[::2]))
        if len(results) == 2:
            api.index(copy)
    expected = [outputs_of(*each) for each in results]
    pickled = pickle.dumps(results)
    shutil.rmtree(folder)
    script = (
        "import pickle, sys; from test_api_notebook import outputs_of; "
        "pickle.dump([outputs_of(*x) for x in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", script], input=pickled, cwd=ROOT / "tests"
    )
    assert pickle.loads(loaded) == expected


def test_a_translated_graph_from_an_index_pickles(tmp_path):
    api.index(copy := shutil.copy(ROOT / "test_data" / "bubble.gfa2", tmp_path))
    graph = pickle.loads(pickle.dumps(api.read(copy)))
    assert text_of(api.write, graph, format="gfa2") == (tmp_path / "bubble.gfa2").read_text()


@pytest.mark.parametrize("protocol", [4, 5])
def test_assemblies_pickle(stages, protocol):
    def outputs(built, simplified, resolved):
        texts = [text_of(api.write, built), text_of(api.simplify(built).write)]
        for result in (simplified, resolved):
            sides = {name: io.StringIO() for name in ("contigs", "ledger", "variants", "haplotigs")}
            texts += [str(result), text_of(result.write, **sides), text_of(api.write, result.graph)]
            texts += [stream.getvalue() for stream in sides.values()]
        return texts

    assert outputs(*pickle.loads(pickle.dumps(stages, protocol))) == outputs(*stages)


def test_an_unpickled_result_still_spares_its_input(read, tmp_path):
    pickled = pickle.dumps(api.detect(read(*BUBBLE)))
    found = pickle.loads(pickled)
    with open(tmp_path / "graph.gfa", "a") as stream, pytest.raises(api.UsageError, match="input"):
        found.write(stream, format="tsv")


@pytest.mark.parametrize("form", ["tsv", "json", "vcf", "bed", "fasta", "haplotypes"])
def test_a_stream_gets_what_the_command_writes(sbtool, form):
    found = api.detect(api.read(HAPLOTYPES))
    assert text_of(found.write, format=form) == sbtool("detect", HAPLOTYPES, "--format", form).out


def test_streams_of_every_kind(sbtool, tmp_path):
    found = api.detect(api.read(HAPLOTYPES))
    expected = sbtool("detect", HAPLOTYPES, "--format", "vcf").raw
    for name, opened, unpacked in (
        ("text.vcf", lambda path: open(path, "w"), bytes),  # noqa: SIM115
        ("bytes.vcf", lambda path: open(path, "wb"), bytes),  # noqa: SIM115
        ("codec.vcf", lambda path: codecs.getwriter("utf-8")(open(path, "wb")), bytes),  # noqa: SIM115
        ("packed.vcf.gz", lambda path: gzip.open(path, "wt"), gzip.decompress),  # noqa: SIM115
    ):
        with opened(str(tmp_path / name)) as stream:
            found.write(stream)
            assert not stream.closed
        assert unpacked((tmp_path / name).read_bytes()) == expected
    assert len(list(tmp_path.iterdir())) == 4


def test_standard_output_keeps_its_order(capsys):
    print("before")
    api.write(api.Graph.from_edges([], {"é": "GAT"}), sys.stdout, format="fasta")
    print("after")
    assert capsys.readouterr().out == "before\n>é\nGAT\nafter\n"


def test_drawing_into_a_stream(sbtool, tmp_path):
    site = api.detect(api.read(HAPLOTYPES)).find(">7>10")
    assert text_of(site.draw) == site._repr_svg_()
    sbtool("draw", HAPLOTYPES, "--bubble", ">7>10", "-o", tmp_path / "x.gfa")
    assert text_of(site.draw, format="gfa") == (tmp_path / "x.gfa").read_text()


def test_streams_that_will_not_do(stages):
    found, closed, one = api.detect(api.read(HAPLOTYPES)), io.StringIO(), io.StringIO()
    closed.close()
    with open(ROOT / "README.md") as read_only:
        for stream in (closed, read_only):
            with pytest.raises(api.OutputError, match="closed, or open only for reading"):
                found.write(stream)
    with pytest.raises(api.UsageError, match="open stream, not int"):
        found.write(3)
    with pytest.raises(api.UsageError, match="two outputs"):
        stages[1].write(one, contigs=one)
