"""Which paths are the reference, which are samples, and which are neither."""

import gzip
import random
import re
from pathlib import Path

import pytest
from support.makers import SHARED, gfa, link
from support.plain_alleles import random_pangenome
from support.plain_gbz import gbz

import sbtool as api

FAULTS, PANGENOMES = SHARED.parent / "faults", SHARED.parent / "pangenomes"
needs_shared = pytest.mark.skipif(not FAULTS.is_dir(), reason="the public graphs are missing")
SNP = ("S 1 ACGTACGGTC", "S 2 A", "S 3 G", "S 4 TTGACCATGA")
SNP += tuple(link(f"{a}+", f"{b}+") for a, b in ("12", "13", "24", "34"))
BY = {"A": "1+,2+,4+", "G": "1+,3+,4+"}
NODES = {1: b"ACGTACGGTC", 2: b"A", 3: b"G", 4: b"TTGACCATGA"}


def with_paths(**bases):
    return gfa(*SNP, *(f"P {name} {BY[base]} *" for name, base in bases.items()))


def vcf(sbtool, *words, **stdin):
    """The samples, each record's cells, and what was said."""
    done = sbtool("detect", "--format", "vcf", *words, **stdin)
    header, *records = (x.split("\t") for x in done.out.splitlines() if not x.startswith("##"))
    return header[9:], records, done.err


@pytest.mark.parametrize(
    ("tagged", "labels", "contig", "ref", "is_guess"),
    [
        (b"R", [b"s", b"_gbwt_ref", b"R"], "R#0#y", "A", False),
        (b"", [b"s", b"_gbwt_ref", b"R"], "y", "G", False),
        (b"", [b"s", b"t", b"R"], "s#0#y", "A", True),
    ],
)
def test_the_reference_of_a_gbz(sbtool, tagged, labels, contig, ref, is_guess):
    paths = [[2, 4, 8], [2, 6, 8], [2, 4, 8]]
    data = gbz(NODES, paths, [(x, b"y", 0, 0) for x in labels], reference_samples=tagged)
    for graph in (data, sbtool("convert", stdin=data).raw):
        _, (record,), said = vcf(sbtool, stdin=graph)
        assert (record[0], record[3]) == (contig, ref)
        assert ("names no reference" in said) == is_guess
        cleaned = sbtool("simplify", "--all", stdin=graph)
        assert f"GGTC{ref}TTGA" in cleaned.out and ("names no reference" in cleaned.err) == is_guess


def test_a_generic_path_of_any_name_is_the_reference(sbtool):
    data = gbz(NODES, [[2, 4, 8], [2, 6, 8]], [(b"s", b"c", 1, 0), (b"_gbwt_ref", b"y", 0, 0)])
    for graph in (data, sbtool("convert", stdin=data).raw):
        _, (record,), said = vcf(sbtool, stdin=graph)
        assert record[:5:3] == ["y", "G"] and "warning" not in said


@needs_shared
def test_the_gbz_that_vg_builds_from_a_vcf(sbtool):
    graph = PANGENOMES / "y.giraffe.gbz"
    assert vcf(sbtool, graph)[:2] == vcf(sbtool, graph, "--reference", "y")[:2]
    assert {record[0] for record in vcf(sbtool, graph)[1]} == {"y"}
    spelled = sbtool("convert", graph, "--paths", "reference").out
    cleaned = sbtool("simplify", graph, "--all").raw
    assert sbtool("convert", "--paths", "reference", stdin=cleaned).out == spelled


def test_a_bare_name_is_what_its_haplotypes_are_named_after(sbtool):
    _, (record,), said = vcf(sbtool, stdin=with_paths(**{"s#1#y#0": "G", "y": "A"}))
    assert record[:5:3] == ["y", "A"] and "warning" not in said


@pytest.mark.parametrize(("numbers", "starts"), [((1, 0), (21, 0)), ((50, 3), (50, 3))])
def test_fragments_of_a_gbz_do_not_overlap(sbtool, numbers, starts):
    data = gbz(NODES, [[2, 4, 8], [2, 6, 8]], [(b"s", b"c", 1, number) for number in numbers])
    walks = re.findall(r"(?m)^W\ts\t1\tc\t(\d+)\t(\d+)", sbtool("convert", stdin=data).out)
    assert walks == [(str(start), str(start + 21)) for start in starts]


@needs_shared
def test_phase_blocks(sbtool):
    graph = FAULTS / "phase-blocks.gbz"
    sbtool("validate", graph)
    spelled = sbtool("convert", graph, "--paths", "reference", "--reference", "NA1#1").out
    assert len("".join(spelled.splitlines()[1:])) == 42


@pytest.mark.parametrize("name", ["Consensus_0", "Consensus_3-7", "path_cover_0#0#c#0"])
def test_a_made_up_path_is_no_sample(sbtool, name):
    graph = with_paths(**{name: "G", "ref#1#c": "A", "a#1#c": "G", "b#1#c": "A"})
    samples, (record,), said = vcf(sbtool, stdin=graph)
    assert samples == ["a", "b"] and "AC=1;AF=0.5;AN=2" in record[7]
    assert "1 path taken as non-sample paths" in said
    assert vcf(sbtool, "--reference", name, stdin=graph)[1][0][3] == "G"


@needs_shared
def test_pggbs_consensus(sbtool):
    samples, records, _ = vcf(sbtool, FAULTS / "consensus-paths.gfa")
    assert samples == list("abcd") and all("AN=4;" in record[7] for record in records)


@pytest.mark.parametrize(
    ("pattern", "left"),
    [("s1", ["s10", "t"]), ("s", ["t"]), ("*0#*", ["s1", "t"]), ("s1#1", ["s10", "t"])],
)
def test_what_exclude_paths_matches(sbtool, pattern, left):
    graph = with_paths(**{"ref": "A", "s1#1#c": "G", "s10#1#c": "G", "t#1#c": "A"})
    assert vcf(sbtool, "--exclude-paths", pattern, stdin=graph)[0] == left
    assert "'x' matches no path" in vcf(sbtool, "--exclude-paths", "x", stdin=graph)[2]


def test_excluded_paths_count_for_no_frequency(sbtool):
    graph = gfa(*SNP, *(f"P x{n} {BY['A']} *" for n in range(3)), f"P s {BY['G']} *")
    graph += gfa("S 5 ACGT", "P ref 5+ *")
    flags = "simplify", "--all", "--reference", "ref"
    assert "GGTCATTGA" in sbtool(*flags, stdin=graph).out
    assert "GGTCGTTGA" in sbtool(*flags, "--exclude-paths", "x", stdin=graph).out


def test_excluding_a_sample_is_like_deleting_it(sbtool):
    rng, compared = random.Random(26), 0
    for _ in range(30):
        text = random_pangenome(rng)
        without = re.sub(r"(?m)^(W\tB\t|P\tB#).*\n", "", text)
        for flags in (("--format", "vcf"), ("--flat",), ("--format", "haplotypes"), ()):
            theirs = sbtool("detect", *flags, stdin=without, code=None)
            ours = sbtool("detect", *flags, "--exclude-paths", "B", stdin=text, code=theirs.code)
            assert ours.out == theirs.out
            compared += text != without and not theirs.code
    assert compared > 40


@pytest.mark.parametrize(
    ("names", "delimiter", "call"),
    [
        (("r.c", "a.c.1", "b.c"), ".", {"a": "1", "b": "0"}),
        (("r.c", "a.1.c", "a.2.c"), ".", {"a": "1|0"}),
        (("r__c", "a_x__c:0-21", "b#1#c__d"), "__", {"a_x": "1", "b": "0"}),
    ],
)
def test_names_split_at_a_delimiter(sbtool, names, delimiter, call):
    graph = with_paths(**dict(zip(names, "AGA", strict=True)))
    for region in ((), ("--region", "c:11-11")):
        samples, (record,), _ = vcf(sbtool, "--sample-delimiter", delimiter, *region, stdin=graph)
        assert record[0] == names[0] and dict(zip(samples, record[9:], strict=True)) == call


@needs_shared
def test_contigs_of_one_genome(sbtool, tmp_path):
    graph = FAULTS / "genome-dot-contig.gfa"
    assert "give --sample-delimiter '.'" in vcf(sbtool, graph)[2]
    samples, records, said = vcf(sbtool, graph, "--sample-delimiter", ".", "--reference", "strainA")
    assert samples == ["strainB", "strainC"] and "warning" not in said
    assert [record[9:] for record in records] == [["1", "0"], ["1", "1"]]
    read = api.read(graph, sample_delimiter=".", exclude_paths=["strainB"])
    api.detect(read).write(tmp_path / "x.vcf")
    assert "FORMAT\tstrainC\n" in (tmp_path / "x.vcf").read_text()


def test_genomes_that_merely_start_alike_get_no_hint(sbtool):
    graph = with_paths(ref_1="A", coli_1="A", coli_2="G", flexneri_1="G")
    assert "warning" not in vcf(sbtool, stdin=graph)[2]


def test_the_workflow_takes_both_options(run):
    Path("g.gfa").write_text(with_paths(**{"gene": "G", "r.c": "A", "a.c": "G"}))
    run("g.gfa", "--sample-delimiter", ".", "--exclude-paths", "gene")
    assert Path("out/g/reference.txt").read_text() == "r.c\n"
    assert b"FORMAT\ta\n" in gzip.decompress(Path("out/g/flat.vcf.gz").read_bytes())


@pytest.mark.parametrize(("path", "warns"), [("1#0#y", True), ("40", True), ("y1", False)])
def test_bandage_may_take_a_segments_row_for_a_paths(sbtool, tmp_path, path, warns):
    graph = with_paths(**{path: "A"})
    said = sbtool("simplify", "--annotate", "--csv", tmp_path / "x.csv", stdin=graph).err
    assert ("BandageNG may give it that row" in said) == warns


@pytest.mark.parametrize("header", ["", "@HD\tVN:Z:1.0\n"])
@pytest.mark.parametrize("record", ["r 9 0 9 + >1<2 9 0 9 9 9 60", "r 9 * * * * * * * * * 255"])
def test_gaf_is_named(sbtool, tmp_path, header, record):
    (tmp_path / "g.gfa").write_text(with_paths())
    (tmp_path / "x").write_text(header + gfa(record))
    for words in (["detect"], ["build"], ["validate"], ["resolve", tmp_path / "g.gfa"]):
        done = sbtool(*words, tmp_path / "x", code=1)
        assert "this is GAF" in done.err + done.out
