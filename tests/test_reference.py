"""Which paths are the reference, which are an assembler's contigs, and what their names say."""

import pytest
from support.makers import SHARED, gfa, link, needs_shared, shared_graphs

import sbtool as api
from sbtool.gfa import blocks, picking
from sbtool.gfa.loading import Detail, read_graph, read_text
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.reference import describe_paths
from sbtool.graph.path_names import PathName, Role


def snp(prefix, tags=""):
    s, a, b, t = (prefix + name for name in "sabt")
    segments = [
        f"S {n} {x} {tags}".strip() for n, x in ((s, "AAC"), (a, "C"), (b, "G"), (t, "TTG"))
    ]
    return [*segments, *(link(x + "+", y + "+") for x, y in ((s, a), (s, b), (a, t), (b, t)))]


def read(*lines, reference=None):
    return read_text(gfa(*lines).encode(), "graph", PathOptions.of(reference, None, None))


def reference_of(*lines, reference=None):
    chosen = read(*lines, reference=reference).reference
    return chosen and [name.name for name in chosen.paths.names]


TWO = (*snp("1"), *snp("2"))
WALKS = ("W A 1 x 0 7 >1s>1b>1t", "W A 1 y 0 7 >2s>2b>2t")
CHROMOSOMES = ("P chr1 1s+,1a+,1t+ *", "P chr2 2t-,2a-,2s- *")


@pytest.mark.parametrize(
    ("name", "length", "whole", "start"),
    [
        ("chr6:101-121", 21, "chr6", 100),
        ("chr6:101-121", 20, "chr6", 101),
        ("chr6:1,001-1,021", 21, "chr6", 1000),
        ("chr6:0-20", 21, "chr6", 0),
        ("a#1#c:1-5", 5, "a#1#c", 0),
        ("a#c[7-12]", 5, "a#c", 7),
        ("a#1#c#0[7]", 5, "a#1#c", 7),
        ("a#1#c#x", 5, "a#1#c#x", 0),
        ("HLA-A*01:01:01", 5, "HLA-A*01:01:01", 0),
    ],
)
def test_names(name, length, whole, start):
    parsed = PathName.parse(name).measured(length).measured(length)
    assert (parsed.whole, parsed.start) == (whole, start)
    assert parsed.with_range(start, parsed.end) == name.replace(",", "")


def test_every_component_has_a_reference():
    assert reference_of(*TWO, *CHROMOSOMES, *WALKS) == ["chr1", "chr2"]
    assert reference_of(*TWO, CHROMOSOMES[0], *WALKS, CHROMOSOMES[1]) == ["chr1", "chr2"]
    assert reference_of(*TWO, CHROMOSOMES[0], *WALKS) == ["chr1", "A#1#y"]
    assert reference_of(*TWO, *WALKS, *CHROMOSOMES) == ["A#1#x", "A#1#y"]
    others = ("W R 0 x 0 7 >1s>1a>1t", "W Q 0 x 0 7 >1s>1a>1t", "W Q 0 y 0 7 >2s>2a>2t")
    assert reference_of("H RS:Z:R\vQ", *TWO, *WALKS, *others) == [
        "R#0#x",
        "Q#0#y",
    ]


def test_named_references_are_all_that_is_taken(sbtool):
    lines = (*TWO, *WALKS, *CHROMOSOMES)
    assert reference_of(*lines, reference="chr2") == ["chr2"]
    assert reference_of(*lines, reference=["chr2", "chr1", "chr2"]) == ["chr1", "chr2"]
    flags = ("--reference", "chr1", "--reference", "nobody")
    assert "named 'nobody'" in sbtool("detect", *flags, stdin=gfa(*lines), code=1).err
    with pytest.raises(api.UsageError):
        read(*lines, reference=3)


def test_allele_paths_are_no_reference():
    graph = read(*snp(""), "P _alt_ab_0 a+ *", "P _alt_ab_1 b+ *", "P x s+,a+,t+ *")
    assert graph.reference.name == "x"
    assert (
        describe_paths(graph) == "1 path taken as haplotypes, 2 paths taken as vg's single alleles"
    )


@pytest.mark.parametrize(
    ("tags", "paths", "role"),
    [
        ("KC:i:9", ["NODE_1_length_7_cov_2.5_1 s+,a+,t+", "NODE_2_length_1_cov_1_1 b+"], "CONTIG"),
        ("", ["NODE_1_length_7_cov_2.5_1 s+,a+,t+", "NODE_2_length_1_cov_1_1 b+"], "CONTIG"),
        ("dp:i:9", ["contig_1 s+,a+,t+", "contig_2 s+,b+,t+"], "CONTIG"),
        ("dp:f:9", ["one s+,a+,t+", "two b+"], "CONTIG"),
        ("dp:f:9", ["one s+,a+,t+", "two s+,b+,t+"], "HAPLOTYPE"),
        ("dp:f:9", ["one s+,a+", "two b+"], "HAPLOTYPE"),
        ("dp:f:9", ["one s+,a+,t+"], "HAPLOTYPE"),
        ("DP:i:2", ["contig_1 s+,a+,t+", "contig_2 s+,b+,t+"], "HAPLOTYPE"),
        ("", ["NODE_1_length_7_cov_2 s+,a+,t+", "NODE_9_length_7_cov_1 s+,b+,t+"], "HAPLOTYPE"),
        ("KC:i:9", ["A#1#contig_1 s+,a+,t+", "B#1#contig_1 b+"], "HAPLOTYPE"),
    ],
)
def test_contigs_are_told_from_haplotypes(tags, paths, role):
    graph = read(*snp("", tags), *(f"P {path} *" for path in paths))
    assert {name.role for name in graph.paths.names} == {Role[role]}
    assert (graph.reference is None) == (role == "CONTIG")


def test_a_contig_can_be_named_as_the_reference():
    lines = (*snp("", "dp:i:9"), "P contig_1 s+,a+,t+ *", "P contig_2 b+ *")
    graph = read(*lines, reference="contig_1")
    assert [name.role for name in graph.paths.names] == [Role.HAPLOTYPE, Role.CONTIG]


@needs_shared
@pytest.mark.parametrize(("path", "count"), shared_graphs())
def test_the_paths_of_each_producer(path, count, recwarn):
    roles = {name.role for name in read_graph(path).paths.names}
    producer = path.relative_to(SHARED).parts[0]
    if producer in ("spades", "flye", "unicycler"):
        assert roles <= {Role.CONTIG}
    elif producer in ("pggb", "seqwish", "vg", "minigraph-cactus"):
        assert roles <= {Role.HAPLOTYPE}


@pytest.mark.parametrize("block_bytes", [16, 1 << 16])
def test_the_table_finds_the_same_reference_without_holding_paths(
    sbtool, monkeypatch, tmp_path, block_bytes
):
    monkeypatch.setattr(picking, "_SPARE_PATH_BYTES", 0)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    (path := tmp_path / "graph.gfa").write_text(text := gfa(*CHROMOSOMES, *WALKS, *TWO))
    lean = read_graph(path, Detail.REFERENCE).reference
    assert [name.name for name in lean.paths.names] == ["chr1", "chr2"]
    assert {row["id"] for row in sbtool("detect", path).rows} == {">1s>1t", "<2t<2s"}
    assert "use --reference, or a file" in sbtool("detect", stdin=text).err
