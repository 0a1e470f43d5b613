"""GFA2, unitigs and edge lists in; GFA 1, GFA2 and FASTA out."""

import random
import re
import subprocess

import gfapy
import pytest
from support import plain
from support.makers import (
    BUBBLE,
    HAPLOTYPES,
    SHARED,
    bases,
    gfa,
    needs,
    needs_shared,
    random_gfa,
    shared_graphs,
)
from support.plain import Gfa, canonical
from support.plain_debruijn import plain_gfa, reads_from
from xopen import xopen

from sbtool.gfa.dialects import gfa2_in
from sbtool.io import rows as rows_module

DATA = HAPLOTYPES.parent
PAIR = ("S a 10 *", "S b 6 *")


def found(outcome):
    return sorted(
        (*canonical(row["entrance"], row["exit"]), row["kind"], row["paths"], row["max_length"])
        for row in outcome.rows
    )


def records(text):
    return [line.rstrip() for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize(("path", "_"), shared_graphs())
def test_reading_and_writing_loses_nothing(sbtool, path, _):
    with xopen(path, threads=0) as file:
        text = file.read()
    form = "gfa2" if re.search(r"^S\t\S+\t\d+\t", text, re.MULTILINE) else "gfa1"
    assert records(sbtool("convert", path, "--format", form).out) == records(text)


def test_every_kind_of_record_comes_back_byte_for_byte(sbtool):
    text = "# a comment\n" + gfa(
        *("H VN:Z:1.2 xx:i:1", "L b - s - 1M1I co:z:x", *BUBBLE, "S empty ", "S e2  LN:i:0"),
        *("J s + t + 100 SC:i:1", "C b + a + 1 1M", "P p s+;t+ 100J", "W x 1 c * * >s<a zz:B:i,1"),
        "A s 0 + read",
    )
    assert sbtool("convert", stdin=text).out == text


@needs_shared
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("abyss/big1.gfa", "abyss/big2.gfa"),
        ("gfapy/example1.gfa", "gfapy/example1.gfa2.gfa"),
        ("gfapy/example_from_spec.gfa", "gfapy/example_from_spec.gfa2.gfa"),
    ],
)
def test_gfa2_twins(sbtool, first, second):
    one, two = (sbtool("detect", "--trivial", SHARED / name) for name in (first, second))
    assert found(one) == found(two)
    one, two = (Gfa.parse(sbtool("convert", SHARED / name).out) for name in (first, second))
    assert (one.lengths, one.overlaps) == (two.lengths, two.overlaps)
    assert sbtool("stats", SHARED / first).raw == sbtool("stats", SHARED / second).raw


@pytest.mark.parametrize(
    ("edge", "expected"),
    [
        ("E * a+ b+ 7 10$ 0 3 3M", "L a + b + 3M"),
        ("E x a+ b+ 7 10 0 3 * RC:i:4", "L a + b + 3M ID:Z:x RC:i:4"),
        ("E * a+ b+ 0 3 2 6$ 3M1I", "L b + a + 3M1D"),
        ("E * a+ b- 8 10$ 3 6$ 1,2", "L a + b - 2M1I"),
        ("E * a- b+ 0 2 0 2 2M", "L a - b + 2M"),
        ("E * a- b- 8 10$ 0 2 2M", "L b - a - 2M"),
        ("E * a+ b+ 10$ 10$ 0 0 *", "L a + b + 0M"),
        ("E * a+ b+ 2 8 0 6$ 6M", "C a + b + 2 6M"),
        ("E * b+ a- 0 6$ 4 10$ 6M", "C a - b + 4 6M"),
        ("G g a+ b- 500 *", "J a + b - 500 ID:Z:g"),
    ],
)
def test_gfa2_edges(sbtool, edge, expected):
    assert sbtool("convert", stdin=gfa(*PAIR, edge)).out.splitlines()[2].split() == expected.split()


def test_gfa2_groups_become_paths(sbtool):
    groups = "O\tp\te+\nO\tq\tp- g+ b+\nO\tloop\tloop+\nU\tset\ta b\n"
    edges = ("E e a+ b+ 7 10$ 0 3 1,2", "E * a+ b+ 3 5 2 4 2M", "G g a- b+ 9 *")
    outcome = sbtool("convert", stdin=gfa(*PAIR, *edges) + groups)
    assert outcome.out.endswith(gfa("P p a+,b+ *", "P q b-,a-;b+ *"))
    assert outcome.err.count("warning") == 1
    for lost in ("neither dovetails nor containments: 1", "path: 1", "(U): 1", "traces: 1"):
        assert lost in outcome.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("E * a+ z+ 7 10$ 0 3 3M", "'z', which has no S line"),
        ("E * a b+ 7 10$ 0 3 3M", "must end with + or -"),
        ("E * a+ b+ 7 10$ 0 3", "an E line needs"),
        ("E * a+ b+ 7 x 0 3 *", "positions must be whole numbers"),
        ("E * a+ b+ 7 5 0 3 *", "each start before its end"),
        ("S a 3 ACG", "already used on line 1"),
        ("S c ACG", "a GFA2 S line needs"),
        ("S c 99999999999 *", "up to 10,000,000,000"),
        ("L a + b + 0M", "keep to one version"),
    ],
)
def test_gfa2_faults(sbtool, line, cause):
    message = sbtool("detect", stdin=gfa(*PAIR, line), code=1).err
    assert "line 3: " in message and cause in message


def test_through_gfa2_and_back(sbtool, monkeypatch):
    monkeypatch.setattr(gfa2_in, "_EDGES_PER_BLOCK", 7)
    rng = random.Random(0)
    for _ in range(60):
        text = re.sub(r"\t\*\n", "\t*\tLN:i:9\n", random_gfa(rng).replace("+\t*", "+\t0M"))
        text = text.replace("-\t*\tLN:i:9", "-\t0M").replace("2M2D", "1M1D").replace("2M2I", "1M1I")
        second = sbtool("convert", "--format", "gfa2", stdin=text)
        assert not second.err
        gfapy.Gfa(second.out.splitlines(), version="gfa2", vlevel=2).validate()
        before, after = Gfa.parse(text), Gfa.parse(sbtool("convert", stdin=second.out).out)
        assert (before.sequences, before.lengths) == (after.sequences, after.lengths)
        assert before.overlaps == after.overlaps


def test_gfa2_out_says_what_it_cannot_carry(sbtool, tmp_path):
    lines = ("S a ACGT", "S b *", "S c GT", "L a + b - *", "L a + c + 1=1M", "L b + a + 1X")
    lines += ("J b + c + *", "C a + c + 2 2M", "P p a+,b- 0M", "W x 1 c 0 4 >a")
    outcome = sbtool("convert", "-o", tmp_path / "x.gfa2", stdin=gfa(*lines))
    assert (tmp_path / "x.gfa2").read_text().replace("\t", " ").splitlines() == [
        *("H VN:Z:2.0", "S a 4 ACGT", "S b 3 *", "S c 2 GT", "E * a+ b- 4$ 4$ 3$ 3$ *"),
        *("E * a+ c+ 2 4$ 0 2$ 2M", "E * b+ a+ 2 3$ 0 1 1M", "G * b+ c+ 0 *"),
        *("E * a+ c+ 2 4$ 0 2$ 2M", "O p a+ b-", "O x#1#c:0-4 a+"),
    ]
    for lost in ("unknown lengths", "unknown overlaps", "whole segment", "jumps", "W lines"):
        assert lost in outcome.err


def test_fasta(sbtool, tmp_path):
    outcome = sbtool("convert", "-o", tmp_path / "x.fa", stdin=gfa(*BUBBLE, "P p s+ *"))
    assert (tmp_path / "x.fa").read_text() == ">s\nAA\n>a\nC\n>b\nGGG\n>t\nTT\n"
    assert "FASTA cannot carry L lines: 4, paths: 1" in outcome.err
    message = sbtool("convert", "--format", "fasta", stdin=gfa("S a A", "S b *"), code=1).err
    assert "1 of 2 are * (first: 'b')" in message


def test_unitigs(sbtool):
    graph = Gfa.parse(sbtool("convert", DATA / "unitigs.fa").out)
    assert graph.spell(["0+", "2-", "3+"]) == "GGATTACAGCCTTGCGAA"
    assert graph.tags["1"] == {"LN": "9", "KC": "60", "km": "12.0"}
    assert [row["id"] for row in sbtool("detect", DATA / "unitigs.fa").rows] == [">0>3"]


def test_unitigs_give_the_graph_that_they_were_written_from(sbtool, monkeypatch):
    monkeypatch.setattr(rows_module, "_ROWS_PER_BLOCK", 5)
    rng = random.Random(0)
    reads = reads_from(rng, bases(rng, 400), 6, 70, 0.02)
    graph, lines = Gfa.parse(plain_gfa(reads, 15, 1)), []
    for name, sequence in graph.sequences.items():
        links = [f"L:{a[-1]}:{b[:-1]}:{b[-1]}" for a, b in graph.overlaps if a[:-1] == name]
        header = " ".join([f">{name}", "x", f"LN:i:{len(sequence)}", f"ab:Z:{name} 7  8", *links])
        lines += [header, *re.findall(".{1,9}", sequence)]
    text = sbtool("convert", stdin="\n".join(lines)).out
    back = Gfa.parse(text)
    assert (back.sequences, back.overlaps) == (graph.sequences, graph.overlaps)
    assert len(back.tags) > 20 and all(t["ab"] == f"{n} 7 8" for n, t in back.tags.items())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("L:+:3:+", "L:+:7:+", "line 3: the link names '7', which is not a unitig"),
        ("L:+:3:+", "L:+:3", "line 3: the link 'L:+:3' is not like"),
        ("CTTGCGAA", "CTTGC", "line 7: a unitig needs a name and as many bases as its LN"),
        (">2", ">1", "line 5: the segment name '1' is already used"),
        ("ACAGACTTG", "AAAAAAAAA", "line 1: the linked unitigs share no one overlap"),
    ],
)
def test_unitig_faults(sbtool, old, new, message):
    text = (DATA / "unitigs.fa").read_text().replace(old, new)
    assert message in sbtool("detect", stdin=text, code=1).err


@needs("bcalm")
def test_unitigs_from_bcalm_itself(sbtool, tmp_path):
    rng = random.Random(0)
    genome = bases(rng, 3000)
    other = "".join(rng.choice("ACGT") if rng.random() < 0.01 else base for base in genome)
    (tmp_path / "in.fa").write_text(f">a\n{genome}\n>b\n{other}\n")
    command = "bcalm -in in.fa -kmer-size 21 -abundance-min 1 -nb-cores 1 -max-memory 500"
    subprocess.run(command.split(), cwd=tmp_path, capture_output=True, check=True)
    ours = sbtool("build", "-k", 21, "--min-count", 1, tmp_path / "in.fa").raw
    tables = sbtool("detect", tmp_path / "in.unitigs.fa"), sbtool("detect", stdin=ours)
    first, second = (sorted(row[2:] for row in found(table)) for table in tables)
    assert first == second and len(first) > 10


def test_edge_lists_against_the_definition(sbtool):
    rng = random.Random(0)
    for _ in range(100):
        edges = [tuple(rng.sample(range(7), 2)) for _ in range(rng.randint(2, 8))]
        form = rng.choice(
            ["{} {}", "{}\t{}", "{},{}", "{};{}", '"{}","{}"', "{} {} 0.5", "{} {} {{}}"]
        )
        headings = form.format("source", "target"), form.format("From", "To")
        first = rng.choice(["", "7", "# a comment", "sep=,", *headings]) + "\n"
        text = first + "".join(form.format(*edge) + "\n" for edge in edges)
        rows = sbtool("detect", "--trivial", stdin=text).rows
        expected = plain.superbubbles({(f"{a}+", f"{b}+") for a, b in edges})
        assert sorted((row["entrance"], row["exit"]) for row in rows) == sorted(expected), text


@pytest.mark.parametrize(
    "row", ["{t},{s}", "x y,{s},,{t},", '"{s}";"1;2";"{t}"', "\t{t}\tx, y\t{s}", "x {t}  {s}"]
)
def test_headings_choose_the_columns_of_an_edge_list(sbtool, row):
    pairs = [("Source", "Target"), "ab", "ac", "bd", "cd"]
    text = "".join(row.format(s=source, t=target) + "\n" for source, target in pairs)
    assert [row["id"] for row in sbtool("detect", stdin=text).rows] == [">a>d"]
    assert sbtool("detect", stdin=text.splitlines()[0]).rows == []
    assert "line 6: an edge list has two" in sbtool("detect", stdin=text + "z\n", code=1).err


def test_edge_lists_with_names_and_faults(sbtool):
    assert sbtool("detect", stdin="S a\nS b\na L\nb L\n").rows[0]["id"] == ">S>L"
    assert sbtool("detect", stdin="n 1,a\nn 1,n 2\na,n 2\n").rows[0]["id"] == ">n 1>n 2"
    assert "line 3: an edge list has two" in sbtool("detect", stdin="1 2\n2 3\n4\n", code=1).err
    assert "line 1: this is read as an edge" in sbtool("detect", stdin="3 2\n0 1\n1 2\n").err
    message = sbtool("detect", "--format", "fasta", stdin="#\n0 1\n0 2\n1 2\n", code=1).err
    assert "line 2: the segment '0' has no sequence" in message
