"""`detect --format haplotypes`: each haplotype's allele, place and copies at each site."""

import io
import pickle
import random
import subprocess
from collections import Counter
from itertools import pairwise

import pytest
from support.flat_checks import mutated, repetitive, turned
from support.makers import HAPLOTYPES, ROOT, SHARED, bases, gfa, link, needs, needs_shared
from support.pages import tracks
from support.plain_alleles import backwards, vcf_records
from support.rearranging import Pangenome, info_of, rearranged

import sbtool as api

FAULTS = ROOT / "test_data" / "faults"
COLUMNS = "id contig start end haplotype path path_start path_end allele length copies"


def table(sbtool, *words, stdin=b""):
    return sbtool("detect", "--format", "haplotypes", *words, stdin=stdin).rows


def copies(sbtool, made):
    rows = table(sbtool, "--reference", "ref", stdin=made.text())
    return {row["haplotype"]: row["copies"] for row in rows if row["id"] == rows[0]["id"]}


@pytest.mark.parametrize("maker", [rearranged, repetitive])
def test_a_row_gives_the_place_of_its_allele_on_the_path(sbtool, maker):
    rng, checked = random.Random(1), 0
    for _ in range(30):
        made = maker(rng)
        text = made.text(rng)
        rows = table(sbtool, "--reference", "ref", stdin=text)
        lines = sbtool("detect", "--format", "fasta", "--reference", "ref", stdin=text).out.split(
            "\n"
        )
        alleles = {
            (header.split()[1][3:], header.split()[0].rpartition("_")[2]): sequence
            for header, sequence in zip(lines[::2], lines[1::2], strict=False)
        }
        on_reference = {
            (r["id"], r["path_start"], r["path_end"]) for r in rows if r["path"] == "ref"
        }
        for row in rows:
            own = made.spell(made.walks[row["path"]])[int(row["path_start"]) : int(row["path_end"])]
            assert alleles[row["id"], row["allele"]] in (own, turned(own))
            assert len(own) == int(row["length"])
            assert row["contig"] == "." or (row["id"], row["start"], row["end"]) in on_reference
        checked += len(rows)
    assert checked > 150


def test_a_snp_in_an_insertion_has_its_place_on_the_carriers(sbtool):
    rows = table(sbtool, FAULTS / "snp-in-insertion.gfa")
    assert list(rows[0]) == COLUMNS.split()
    assert [" ".join(row.values()) for row in rows if row["id"] == ">2>5"] == [
        ">2>5 . . . A#1 A#1#chr1 50 51 0 1 .",
        ">2>5 . . . A#2 A#2#chr1 50 51 1 1 .",
        ">2>5 . . . B#2 B#2#chr1 50 51 1 1 .",
    ]
    assert {row["copies"] for row in rows} == {"."}


@pytest.mark.parametrize("unit_size", [1, 2, 3, 6, 17, 60, 400, 6_000])
@pytest.mark.parametrize("shape", ["cycle", "arms", "insertion"])
def test_copies_whatever_the_shape_of_the_graph(sbtool, shape, unit_size):
    for seed in range(5):
        rng, made = random.Random(seed), Pangenome(None)
        unit = (
            ("A", "CA", "CAG")[unit_size - 1]
            if unit_size < 4
            else f"CC{bases(rng, unit_size - 5)}GGA"
        )
        truth = (
            {"ref": 5, "a": 3, "b": 11, "c": 4} if unit_size < 400 else {"ref": 2, "a": 1, "b": 3}
        )
        in_flank = shape == "insertion"
        left = made.new(bases(rng, 80) + "TTT" + unit * in_flank)
        right, loop = made.new("TTT" + bases(rng, 80)), made.new(unit)
        for name, count in truth.items():
            own = mutated(
                rng, unit * (count - in_flank), 0.01 * (unit_size >= 60), unit_size / 10_000
            )
            middle = [loop] * count if shape == "cycle" else [made.new(own)] if own else []
            made.walks[name] = [left, *middle, right]
        made.walks["b"] = backwards(made.walks["b"])
        assert copies(sbtool, made) == {name: str(count) for name, count in truth.items()}


def test_a_copy_counts_with_or_without_an_element_in_it(sbtool):
    rng, made = random.Random(1), Pangenome(None)
    left, head, element, tail, right = (made.new(bases(rng, n)) for n in (90, 900, 640, 1700, 90))
    kinds = {"L": [head, element, tail], "S": [head, tail]}
    truth = {"ref": "LL", "a": "S", "b": "SSS", "c": "LSL", "d": "L"}
    for name, units in truth.items():
        made.walks[name] = [left, *(step for unit in units for step in kinds[unit]), right]
    assert copies(sbtool, made) == {name: str(len(units)) for name, units in truth.items()}


def test_an_array_that_is_too_long_to_follow_is_told_of(sbtool):
    made = Pangenome(None)
    left, unit, right = made.new("GGAAT" * 30_000), made.new("GGAAT"), made.new("TTGC")
    made.walks = {"ref": [left, right], "x": [left, unit, right]}
    outcome = sbtool("detect", "--format", "haplotypes", stdin=made.text())
    assert [row["copies"] for row in outcome.rows] == [".", "."]
    assert "2 tandem arrays too long to count" in outcome.err


def test_an_array_is_followed_beyond_a_region(sbtool):
    rng, made = random.Random(0), Pangenome(None)
    left, right = (made.new(bases(rng, 80).join(["TTT", "TTT"])) for _ in range(2))
    units = [made.new(f"CC{bases(random.Random(1), 55)}GGA") for _ in range(9)]
    made.walks = {
        "ref": [left, *units, right],
        "x": backwards([left, *units[:4], *units[5:], right]),
    }
    region = "--reference", "ref", "--region", "ref:330-340"
    rows = table(sbtool, *region, stdin=made.text())
    assert {row["haplotype"]: row["copies"] for row in rows} == {"ref": "9", "x": "8"}
    drawn = tracks(sbtool("draw", *region, stdin=made.text()).out)
    assert {name: cells[1] for name, cells in drawn.items()} == {"ref": "9", "x": "8"}


def long_array(unit_size, count):
    """Its copies are segments, and `x` lacks the middle one. Also gives a region on that one."""
    rng, made = random.Random(unit_size), Pangenome(None)
    left, right = ([made.new(bases(rng, 1000)) for _ in range(3)] for _ in range(2))
    unit, middle = bases(rng, unit_size), count // 2
    pieces = [unit[at : at + 500] for at in range(0, unit_size, 500)]
    units = [[made.new(piece) for piece in pieces] for _ in range(count)]
    fewer = units[:middle] + units[middle + 1 :]
    for name, own in (("ref", units), ("x", fewer)):
        made.walks[name] = [*left, *(vertex for copy in own for vertex in copy), *right]
    start = 3000 + middle * unit_size
    return made, f"ref:{start + 5}-{start + 10}"


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize(("unit_size", "count"), [(170, 201), (5500, 9), (32_000, 3)])
def test_a_region_has_the_copies_of_a_long_array(sbtool, tmp_path, unit_size, count, indexed):
    made, region = long_array(unit_size, count)
    (path := tmp_path / "x.gfa").write_text(made.text())
    if indexed:
        sbtool("index", path, "--reference", "ref")
    words = path, "--reference", "ref", "--region", region
    truth = {"ref": str(count), "x": str(count - 1)}
    assert {row["haplotype"]: row["copies"] for row in table(sbtool, *words)} == truth
    drawn = tracks(sbtool("draw", *words).out)
    assert {name: cells[1] for name, cells in drawn.items()} == truth


def test_a_region_warns_once_however_far_an_array_is_followed(sbtool):
    made, region = long_array(5500, 9)
    words = "--format", "haplotypes", "--reference", "ref", "--region", region
    outcome = sbtool("detect", *words, stdin=made.text() + gfa("X unknown"))
    assert outcome.err.count("the region leaves out 1 line") == 1


def test_a_region_of_rgfa_has_the_copies_beyond_it(sbtool):
    rng = random.Random(3)
    unit = bases(rng, 200)
    parts = [bases(rng, 300), *[unit] * 7, bases(rng, 300)]
    lines, at = [], 0
    for name, part in enumerate(parts):
        lines.append(f"S s{name} {part} SN:Z:chr1 SO:i:{at} SR:i:0")
        at += len(part)
    lines += [link(f"s{a}+", f"s{b}+") for a, b in [*pairwise(range(9)), (3, 6)]]
    rows = table(sbtool, "--region", "chr1:950-960", stdin=gfa(*lines))
    assert [row["copies"] for row in rows] == ["7"]


@pytest.mark.parametrize("turn", [list, backwards])
def test_a_path_that_ends_in_an_array_has_no_count(sbtool, turn):
    made, _ = long_array(60, 9)
    made.walks["broken"] = turn(made.walks["x"][:-5])
    outcome = sbtool("detect", "--format", "haplotypes", "--reference", "ref", stdin=made.text())
    found = {row["haplotype"]: row["copies"] for row in outcome.rows}
    assert found == {"ref": "9", "x": "8", "broken": "."}
    assert "1 tandem array too long to count or cut off by a path's end" in outcome.err


def test_a_pickled_region_gives_no_count_of_an_array_that_it_holds_in_part(tmp_path):
    made, region = long_array(5500, 9)
    (path := tmp_path / "x.gfa").write_text(made.text())
    found = api.detect(api.read(path, reference="ref"), region=region)
    summary = pickle.loads(pickle.dumps(found)).write(out := io.StringIO(), format="haplotypes")
    assert [line.split("\t")[-1] for line in out.getvalue().splitlines()] == ["copies", ".", "."]
    assert "2 tandem arrays" in str(summary)


def test_min_site_length_and_python(sbtool, tmp_path):
    rows = table(sbtool, HAPLOTYPES, "--min-site-length", 3)
    assert Counter(row["id"] for row in rows) == {">4>6": 5, ">6>11": 4}
    found = api.detect(api.read(HAPLOTYPES))
    summary = found.write(tmp_path / "x.tsv", format="haplotypes", min_site_length=3)
    assert (tmp_path / "x.tsv").read_text().splitlines()[1:] == [
        "\t".join(r.values()) for r in rows
    ]
    assert "2 under --min-site-length" in summary
    assert "goes with" in sbtool("detect", HAPLOTYPES, "--min-site-length", 3, code=2).err


@needs_shared
@needs("minimap2")
def test_lpa_has_the_copies_that_minimap2_counts(sbtool, tmp_path):
    graph, unit_size = SHARED / "pggb" / "LPA.gfa", 5547  # of the KIV-2 repeat
    rows = table(sbtool, graph, "--min-site-length", 5000)
    sbtool("convert", graph, "--paths", "-o", tmp_path / "all.fa")
    lines = (tmp_path / "all.fa").read_text().split()
    start = int(rows[0]["start"]) + 2000
    (tmp_path / "unit.fa").write_text(f">unit\n{lines[1][start : start + unit_size]}\n")
    counts = {}
    for name, sequence in zip(lines[::2], lines[1::2], strict=True):
        (tmp_path / "one.fa").write_text(f"{name}\n{sequence}\n")
        command = ["minimap2", "-cxasm20", "-N100", "-p0.1", "one.fa", "unit.fa"]
        hits = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        matches = (line.split("\t")[9] for line in hits.stdout.splitlines())
        counts[name[1:]] = sum(int(count) > 0.95 * unit_size for count in matches)
    assert {row["path"]: int(row["copies"]) for row in rows} == counts and len(counts) == 13

    records = vcf_records(sbtool("detect", graph, "--format", "vcf").out)
    (main,) = [info_of(record) for record in records if record["ID"] == rows[0]["id"]]
    assert Counter(main["TYPE"].split(",")) == {"deletion": 9, "duplication": 3}
