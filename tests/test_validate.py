"""`sbtool validate`."""

import gzip
import random

import pytest
from support.makers import BUBBLE, HAPLOTYPES, gfa, random_gfa, shared_graphs

from sbtool._arrays import Spans
from sbtool.gfa.validation import _screen
from sbtool.gfa.validation.syntax import tag_problems

PROBLEMS = [
    ("S a T", "error", "'a' is already used on line 2"),
    ("S x1", "error", "an S line needs"),
    ("S x2 AC?T", "error", "holds '?', which is not a base"),
    ("S x3 ACGT LN:i:5", "error", "LN is 5, but the sequence has 4"),
    ("S x4 A DP:i:1.5", "error", "does not fit its type"),
    ("S x5 A DP:f:1 DP:f:2", "error", "DP is given twice"),
    ("S x6 A depth=3", "error", "is not a tag"),
    ("S x7 A xx:Q:1", "error", "is none of A, i, f"),
    ("S x8 A xx:J:{", "error", "does not fit its type"),
    ("S x9 A CL:z:red", "warning", "should be Z"),
    ("S x10  LN:i:0", "warning", "the sequence is empty"),
    ("S *x A", "warning", "other tools may refuse the name"),
    ("S x11 A ", "warning", "ends with a tab"),
    ("L s + nowhere + 0M", "error", "'nowhere', which has no S line"),
    ("L s + t", "error", "an L line needs"),
    ("L s + t ? 0M", "error", "strands must be"),
    ("L b + s + 3M", "error", "covers 3 bases of 's', which has 2"),
    ("L a - s - 1M", "warning", "another overlap"),
    ("J s + t +", "error", "a J line needs"),
    ("J s + gone + *", "error", "'gone', which has no S line"),
    ("C s + t + x 0M", "error", "a C line needs"),
    ("P p1 s+,t+ *", "error", "from 's+' to 't+', which no link joins"),
    ("P p2 s+,lost+ *", "error", "visits 'lost'"),
    ("P p3 s+,a+ 0M,0M", "warning", "2 overlaps for 2 steps"),
    ("P p4 s+,a+ five", "error", "must be * or CIGARs"),
    ("P p5 s+,a+", "warning", "no overlaps field"),
    ("P s s+ *", "warning", "the name of a segment"),
    ("W x one c * * >s", "error", "haplotype must be a whole number"),
    ("W x 1 c 0 9 >s>b", "error", "spells 5 bases, but its start and end span 9"),
    ("W x 1 c", "error", "a W line needs"),
    ("H VN:Z:bogart", "warning", "is not 1.0, 1.1 or 1.2"),
    ("a s 0", "warning", "no record type a"),
    ("garbage", "error", "not a GFA line"),
]


@pytest.mark.parametrize(("line", "severity", "cause"), PROBLEMS)
def test_one_problem(sbtool, line, severity, cause):
    (row,) = sbtool("validate", stdin=gfa(*BUBBLE, line), code=int(severity == "error")).rows
    assert (row["line"], row["severity"]) == ("9", severity) and cause in row["problem"]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_every_problem_is_listed_with_its_line(sbtool, ending):
    text = gfa(*BUBBLE, *(line for line, _, _ in PROBLEMS)).replace("\n", ending)
    outcome = sbtool("validate", stdin=text, code=1)
    for number, (row, (_, severity, cause)) in enumerate(
        zip(outcome.rows, PROBLEMS, strict=True), 9
    ):
        assert (row["line"], row["severity"]) == (str(number), severity) and cause in row["problem"]
    errors = sum(severity == "error" for _, severity, _ in PROBLEMS)
    assert f"{errors} errors, {len(PROBLEMS) - errors} warnings" in outcome.err


def test_a_broken_segment_is_not_blamed_on_its_links(sbtool):
    text = gfa(*BUBBLE, "P p s+,a+ *").replace("S\ta\tC", "S\ta")
    assert [row["line"] for row in sbtool("validate", stdin=text, code=1).rows] == ["2"]


def test_sound_files(sbtool):
    rng = random.Random(0)
    texts = [gfa("H VN:Z:1.2", *BUBBLE, "J s + t + *", "P p s+;t+ ."), HAPLOTYPES.read_text()]
    texts += [(HAPLOTYPES.parent / name).read_text() for name in ("bubble.gfa2", "unitigs.fa")]
    assert sbtool("validate", "-").rows == []
    for text in texts + [random_gfa(rng) for _ in range(30)]:
        assert sbtool("validate", stdin=text).rows == []


def test_problems_of_the_whole_file(sbtool):
    (row,) = sbtool("validate", stdin=gfa("H VN:Z:1.0", "S a A", "W x 1 c 0 1 >a")).rows
    assert row["problem"] == "W lines need version 1.1, not 1.0"
    assert [row["line"] for row in sbtool("validate", stdin="S\ta\tA\nS b C\n").rows] == ["2"]
    (row,) = sbtool("validate", stdin=gzip.compress(gfa(*BUBBLE).encode())[:-4], code=1).rows
    assert "cut off" in row["problem"]


def test_unknown_records_alone_are_not_gfa(sbtool):
    assert "1\terror\tthis is not GFA" in sbtool("validate", stdin="O\to\te1+ r", code=1).out


def test_strict_adds_gfapy(sbtool):
    text = gfa(*BUBBLE, "S x A RC:Z:many")
    assert sbtool("validate", "--strict", stdin=gfa(*BUBBLE)).rows == []
    assert sbtool("validate", "--strict", HAPLOTYPES.parent / "bubble.gfa2").rows == []
    assert sbtool("validate", stdin=text).rows == []
    (row,) = sbtool("validate", "--strict", stdin=text, code=1).rows
    assert row["line"] == "9" and row["problem"].startswith("gfapy: ")
    assert "does not know GFA 1.1" in sbtool("validate", "--strict", HAPLOTYPES).out


@pytest.mark.parametrize(("path", "_"), shared_graphs())
def test_public_graphs_have_only_their_known_errors(sbtool, path, _):
    rows = sbtool("validate", path, code=None).rows
    errors = [row["problem"] for row in rows if row["severity"] == "error"]
    known = {
        "test_assembly_graph": "no link joins",
        "scerevisiae": "the overlap covers",
        "random2": "the path's overlaps",
    }.get(path.name.split(".")[0])
    assert bool(errors) == bool(known) and all(known in error for error in errors)


def test_the_quick_screen_passes_no_faulty_tag():
    rng = random.Random(0)

    def tag():
        value = "".join(rng.choices("0123456789.-e x\x7fé", k=rng.randint(0, 3)))
        return f"\t{rng.choice(['LN', 'a1', 'dp', '1a', 'x'])}:{rng.choice('iiffZAz')}:{value}"

    lists = ["".join(tag() for _ in range(rng.randint(1, 2))).encode() for _ in range(5000)]
    unusual = _screen.has_unusual_tags(*Spans.of(lists).arrays)
    passed = [tags for tags, flagged in zip(lists, unusual, strict=True) if not flagged]
    assert len(passed) > 200 and not any(list(tag_problems(0, tags)) for tags in passed)
