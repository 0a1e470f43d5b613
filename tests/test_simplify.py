"""The rules of simplification, one small graph each."""

import random

import pytest
from support.makers import CASES, bases, gfa, link
from support.plain import Gfa, reverse_complement

from benchmarks.graphs import nested
from sbtool.cleaning.collapse import dropped

RNG = random.Random(0)
LEFT, RIGHT, ARM, OTHER = (bases(RNG, length) for length in (600, 600, 300, 300))
DIAMOND = [link("s+", "a+"), link("s+", "b+"), link("a+", "t+"), link("b+", "t+")]


def bubble(a="A", b="C", depths=(30, 10), extra=(), flank=40):
    tags = [f" DP:f:{depth}" for depth in (flank, *depths, flank)] if depths else [""] * 4
    named = zip("sabt", (LEFT, a, b, RIGHT), tags, strict=True)
    return gfa(*(f"S {name} {sequence}{tag}" for name, sequence, tag in named), *DIAMOND, *extra)


def mutated(sequence, edits):
    letters = list(sequence)
    for at in range(0, edits * (len(letters) // edits), len(letters) // edits):
        letters[at] = reverse_complement(letters[at])
    return "".join(letters)


@pytest.fixture
def cleaned(sbtool):
    return lambda text, *flags: Gfa.parse(sbtool("simplify", *flags, stdin=text).out)


def only_sequence(graph):
    (sequence,) = graph.sequences.values()
    return sequence


@pytest.mark.parametrize(
    ("a", "b", "depths", "collapses_in"),
    [
        ("A", "C", (30, 2), {"", "--errors-only", "--all"}),
        ("A", "C", (30, 10), {"", "--all"}),
        (ARM, OTHER, (30, 2), {"", "--errors-only", "--all"}),
        (ARM, OTHER, (21, 19), {"--all"}),
        (ARM, mutated(ARM, 49), (21, 19), {"", "--all"}),
        (ARM, mutated(ARM, 60), (21, 19), {"--all"}),
        (ARM * 10, mutated(ARM * 10, 140), (21, 19), {"", "--all"}),
        (ARM * 10, mutated(ARM * 10, 160), (21, 19), {"--all"}),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("mode", ["", "--errors-only", "--all"])
def test_which_routes_go(cleaned, a, b, depths, collapses_in, mode):
    graph = cleaned(bubble(a, b, depths), *mode.split())
    if mode in collapses_in:
        assert only_sequence(graph) == LEFT + a + RIGHT
    else:
        assert len(graph.sequences) == 4


def test_an_error_goes_from_between_two_real_routes(sbtool):
    extra = ["S e T DP:f:1", link("s+", "e+"), link("e+", "t+")]
    outcome = sbtool("simplify", stdin=bubble(ARM, OTHER, (20, 19), extra))
    assert set(Gfa.parse(outcome.out).sequences) == set("sabt")
    assert "1 with routes too different to collapse" in outcome.err


def test_a_deletion_wins_when_the_arm_is_weak(cleaned):
    lines = [f"S s {LEFT} DP:f:30", f"S t {RIGHT} DP:f:30", link("s+", "t+"), *DIAMOND[::2]]
    assert only_sequence(cleaned(gfa(*lines, "S a GG DP:f:3"))) == LEFT + RIGHT
    assert only_sequence(cleaned(gfa(*lines, "S a GG DP:f:27"))) == LEFT + "GG" + RIGHT


def test_real_variation_inside_keeps_its_arm_unless_the_arm_is_an_error(cleaned):
    def nested(depth):
        segments = {"s": LEFT, "a": ARM, "t": RIGHT, "p": "G", "x": ARM, "y": OTHER, "q": "G"}
        depths = {"s": 60, "a": 60 - depth, "t": 60, "p": depth, "q": depth}
        lines = [f"S {n} {seq} DP:f:{depths.get(n, depth / 2)}" for n, seq in segments.items()]
        pairs = ("sa", "at", "sp", "px", "py", "xq", "yq", "qt")
        return gfa(*lines, *(link(a + "+", b + "+") for a, b in pairs))

    assert len(cleaned(nested(25)).sequences) == 7
    assert only_sequence(cleaned(nested(4))) == LEFT + ARM + RIGHT


def test_ties_do_not_depend_on_line_order(cleaned):
    lines = bubble("A", "T", None).splitlines(keepends=True)
    for _ in range(20):
        RNG.shuffle(lines)
        assert only_sequence(cleaned("".join(lines))) == LEFT + "A" + RIGHT


@pytest.mark.parametrize("case", ["circle-one", "circle-two", "circle-nested", "weak"])
def test_a_circle_ends_as_one_circular_segment(cleaned, case):
    graph = cleaned((CASES / f"{case}.gfa").read_text())
    (name,) = graph.sequences
    assert set(graph.overlaps) == {(name + "+", name + "+"), (name + "-", name + "-")}


def test_a_hairpin_stays(sbtool):
    outcome = sbtool("simplify", "--all", CASES / "hairpin.gfa")
    assert outcome.out == (CASES / "hairpin.gfa").read_text()
    assert "1 hairpin" in outcome.err


@pytest.mark.parametrize(
    ("tip", "extra", "flags", "goes"),
    [
        ("ACGT DP:f:2", [], [], True),
        ("ACGT DP:f:2", [], ["--no-tips"], False),
        (f"{ARM} DP:f:2", [], [], False),
        (f"{ARM} DP:f:2", [], ["--max-tip-length", 300], True),
        ("ACGT DP:f:45", [], [], False),
        ("ACGT", [], [], False),
        ("ACGT DP:f:2", ["P p tip+ *"], [], False),
    ],
    ids=range(7),
)
def test_a_tip_hides_its_superbubble(cleaned, tip, extra, flags, goes):
    graph = cleaned(bubble(extra=[f"S tip {tip}", link("a+", "tip+"), *extra]), *flags)
    assert len(graph.sequences) == (1 if goes else 5)


@pytest.mark.parametrize(
    ("lines", "flags", "goes"),
    [
        (["S e ACGTACGTA DP:f:2"], [], True),
        (["S e ACGTACGTA DP:f:2"], ["--no-tips"], False),
        (["S e ACGTACGTAC DP:f:2"], [], False),
        (["S e ACGTACGTA DP:f:12"], [], False),
        (["S e ACGTACGTA DP:f:2", "P p e+ *"], [], False),
        (["S e ACGTAACGT DP:f:2", link("e+", "e+", "4M")], [], False),
    ],
    ids=range(6),
)
def test_an_unlinked_fragment_of_one_read_error_goes(cleaned, lines, flags, goes):
    circle = [f"S c ACGT{LEFT}ACGT DP:f:40", link("c+", "c+", "4M")]
    assert ("e" not in cleaned(gfa(*circle, *lines), *flags).sequences) == goes


def test_a_true_end_stays_while_its_weak_sibling_goes(cleaned):
    lines = [f"S s {LEFT} DP:f:30", "S end ACG DP:f:12", "S tip TT DP:f:2"]
    assert (
        only_sequence(cleaned(gfa(*lines, link("s+", "end+"), link("s+", "tip+")))) == LEFT + "ACG"
    )


def crossed(bridge, depths=(40, 40)):
    """Two contigs, `a b` and `c d`, with something from a to d."""
    named = zip("abcd", (LEFT, RIGHT, RIGHT[::-1], LEFT[::-1]), strict=True)
    lines = [f"S {n} {seq}" + (f" DP:f:{depths[n > 'b']}" if depths else "") for n, seq in named]
    return gfa(*lines, link("a+", "b+", "0M RC:i:38"), link("c+", "d+", "0M RC:i:41"), *bridge)


def test_cross_links(cleaned):
    def over(segment):
        return [f"S x {segment}", link("a+", "x+"), link("x+", "d+")]

    for text, flags, left in (
        (crossed(over("ACGT DP:f:2")), [], 2),
        (crossed(over("ACGT DP:f:2")), ["--no-cross-links"], 5),
        (crossed(over("ACGT DP:f:200"), (4000, 4000)), [], 2),
        (crossed(over("ACGT DP:f:2"), (40, 3)), [], 5),
        (crossed(over("ACGT DP:f:20")), [], 5),
        (crossed(over(f"{ARM} DP:f:2")), [], 5),
        (crossed(over("ACGT"), None), [], 5),
        (crossed([*over("ACGT DP:f:2"), "P p a+,x+,d+ *"]), [], 5),
        (crossed([link("a+", "d+", "0M RC:i:1")]), [], 2),
        (crossed([link("a+", "d+", "0M RC:i:25")]), [], 4),
        (crossed([link("a+", "d+", "0M RC:i:1"), "P p a+,d+ *"]), [], 4),
    ):
        assert len(cleaned(text, *flags).sequences) == left, text


def test_a_low_copy_plasmid_that_shares_repeats_with_the_chromosome_survives(cleaned):
    segments = {"c1": (LEFT, 100), "c2": (RIGHT, 100), "r1": ("ACGTA", 104), "r2": ("TTGCA", 104)}
    segments |= {"p1": (ARM + OTHER, 4), "p2": ("GGATC", 4)}
    circles = ("c1", "r1", "c2", "r2", "c1"), ("p1", "r1", "p2", "r2", "p1")
    lines = [f"S {name} {sequence} DP:f:{depth}" for name, (sequence, depth) in segments.items()]
    lines += [link(c[i] + "+", c[i + 1] + "+") for c in circles for i in range(4)]
    assert set(cleaned(gfa(*lines)).sequences) == set(segments)


@pytest.mark.parametrize(("loop", "repeat", "unrolls"), [(38, 82, True), (80, 120, False)])
def test_a_loop_gone_round_once_is_unrolled(cleaned, loop, repeat, unrolls):
    lines = [f"S a {LEFT} DP:f:40", f"S b {RIGHT} DP:f:40", f"S r AACC DP:f:{repeat}"]
    lines += [f"S x GT DP:f:{loop}", link("a+", "r-"), link("r-", "x+"), link("r+", "x-")]
    text = gfa(*lines, link("x+", "r-"), link("b-", "r+")).replace("L\tr\t+\tx\t-\t0M\n", "")
    graph = cleaned(text)
    if unrolls:
        whole = LEFT + "GGTT" + "GT" + "GGTT" + RIGHT
        assert only_sequence(graph) in (whole, reverse_complement(whole))
    assert len(graph.sequences) == (1 if unrolls else 4)
    assert len(cleaned(text, "--no-loops").sequences) == 4


@pytest.mark.parametrize(("depth", "unrolls"), [(85, True), (40, False), (160, False)])
def test_a_palindrome_passed_once_is_unrolled(cleaned, depth, unrolls):
    lines = [f"S a {LEFT} DP:f:40", f"S b {RIGHT} DP:f:40", f"S r AACC DP:f:{depth}"]
    lines += [link("a+", "r+"), link("r+", "r-"), link("r+", "r-"), link("r-", "b+")]
    for _ in range(10):
        RNG.shuffle(lines)
        graph = cleaned(gfa(*lines))
        if unrolls:
            assert only_sequence(graph) == LEFT + "AACCGGTT" + RIGHT and not graph.overlaps
        else:
            assert set(graph.sequences) == set("abr")


def test_compaction_across_strands_recomputes_length_and_coverage(sbtool):
    lines = ["S a AACCG LN:i:5 KC:i:30 km:f:10 xx:Z:y", "S b TTTTACG LN:i:7 KC:i:10 km:f:2"]
    out = sbtool("simplify", stdin=gfa(*lines, link("a+", "b-", "2M"))).out
    assert out == gfa("S 1 AACCGTAAAA LN:i:10 km:f:5 KC:i:40")


@pytest.mark.parametrize(
    "lines",
    [
        ["S a AACC", "S b CCGT", link("a+", "b+", "*")],
        ["S a AACC", "S b CAGT", link("a+", "b+", "2M")],
        ["S a AACC", "S b CCGT", link("a+", "b+", "1M1I1D")],
        ["S a AACC", "S b CCGT", link("a+", "b+", "9M")],
        ["S a AACC", "S b * LN:i:4", link("a+", "b+")],
        ["S a *", "S b *", link("a+", "b+")],
        ["S a AACC", "S b CCGT", link("a+", "b+"), "P p a+ *"],
        ["S a AACC", "S b CCGT", "S c CC", link("a+", "b+"), "C b + c + 0 2M"],
        ["S a AACC SN:Z:x SO:i:0 SR:i:0", "S b CC SN:Z:y SO:i:4 SR:i:0", link("a+", "b+")],
        ["S a AACC SN:Z:x SO:i:0 SR:i:1", "S b CC SN:Z:x SO:i:9 SR:i:1", link("a+", "b+")],
    ],
)
def test_where_compaction_stops(sbtool, lines):
    assert sbtool("simplify", stdin=gfa(*lines)).out == gfa(*lines)


def test_rgfa_tags_stay_true(sbtool):
    def segment(name, sequence, stable, offset, rank):
        return f"S {name} {sequence} SN:Z:{stable} SO:i:{offset} SR:i:{rank}"

    lines = [segment("t", "TT", "chr", 13, 0), segment("a", "C", "chr", 12, 0)]
    lines += [segment("s", "AA", "chr", 10, 0), segment("b", "GGGG", "alt", 5, 1)]
    lines += [segment("z", "G", "alt", 50, 1), link("z-", "t-", "0M SR:i:1 L1:i:1 L2:i:2")]
    assert sbtool("simplify", stdin=gfa(*lines, *DIAMOND)).out == gfa(
        "S 1 AACTT LN:i:5 SN:Z:chr SO:i:10 SR:i:0",
        segment("z", "G", "alt", 50, 1),
        link("z-", "1-", "0M SR:i:1 L1:i:1 L2:i:5"),
    )


def test_paths_are_rerouted_marked_and_given_coordinates(sbtool):
    extra = ["W ref 0 c 0 1201 >s>a>t", "W x 1 c 100 1303 <t<b<s xx:i:1", "P p s+,b+,t+ 0M,0M"]
    out = sbtool("simplify", stdin=bubble("A", "CCC", (2, 38), extra)).out
    assert (
        out.splitlines()[1:]
        == gfa(
            "W ref 0 c 0 1201 >1", "W x 1 c 100 1301 <1 xx:i:1 rr:i:1", "P p 1+ * rr:i:1"
        ).splitlines()
    )
    assert only_sequence(Gfa.parse(out)) == LEFT + "A" + RIGHT
    chosen = sbtool("simplify", "--reference", "x", stdin=bubble("A", "CCC", (38, 2), extra)).out
    assert only_sequence(Gfa.parse(chosen)) == reverse_complement(LEFT + "CCC" + RIGHT)


def test_a_reference_that_crosses_twice_keeps_both_routes(sbtool):
    text = bubble(extra=[link("t+", "s+"), "P ref s+,a+,t+,s+,b+,t+ *"])
    outcome = sbtool("simplify", "--all", stdin=text)
    assert outcome.out == text
    assert "1 that the reference takes by more than one route" in outcome.err


def test_a_path_that_lies_wholly_on_an_arm_holds_it(sbtool):
    text = bubble(extra=["P ref s+,a+,t+ *", "P contig b- *"])
    assert sbtool("simplify", "--all", stdin=text).out == text


def test_a_lone_reference_path_is_no_evidence_against_other_routes(cleaned):
    text = bubble(ARM, OTHER, None, ["P ref s+,a+,t+ *"])
    assert len(cleaned(text, "--errors-only").sequences) == 4


def test_records_of_a_segment_that_went_are_counted(sbtool):
    extra = ["A b 0 + read1", "J b + s + 10", "A s 0 + read2", "i 824 277"]
    outcome = sbtool("simplify", "--no-compact", stdin=bubble(extra=extra))
    assert outcome.out.splitlines()[-2:] == ["A\ts\t0\t+\tread2", "i\t824\t277"]
    assert "removed or merged segment: 1 A, 1 J" in outcome.err


def test_new_names_avoid_those_of_paths_and_links(cleaned):
    lines = ["S 7 A", "S x C", "S y G", link("7+", "x+"), link("y+", "y+", "0M ID:Z:9"), "P 8 y+ *"]
    assert set(cleaned(gfa(*lines)).sequences) == {"10", "y"}


@pytest.mark.parametrize(
    ("tags", "flags", "kept"),
    [
        (("dp:f:0.1", "dp:f:0.9"), [], "CCCC"),
        (("rd:i:0", "rd:i:1"), ["--errors-only"], None),  # 1 against 2, not 0 against 1
        (("KC:i:30", "KC:i:60"), [], "A"),
        (("ll:f:9 RC:i:1", "ll:f:2 RC:i:99"), [], "A"),
        (("ll:f:9 zz:i:1", "ll:f:2 zz:i:99"), ["--coverage-tag", "zz"], "CCCC"),
        (("DP:f:30", "DP:f:1"), ["--coverage-tag", "none", "--errors-only"], None),
    ],
)
def test_coverage_tags(cleaned, tags, flags, kept):
    flank = tags[0] if "KC" not in tags[0] else "KC:i:27000"
    lines = [
        f"S s {LEFT} {flank}",
        f"S t {RIGHT} {flank}",
        f"S a A {tags[0]}",
        f"S b CCCC {tags[1]}",
    ]
    graph = cleaned(gfa(*lines, *DIAMOND), *flags)
    assert (
        len(graph.sequences) == 4 if kept is None else only_sequence(graph) == LEFT + kept + RIGHT
    )


def test_ravens_read_counts_are_no_depth(sbtool):
    text = gfa(f"S a {LEFT} LN:i:600 RC:i:2", f"S b {RIGHT} LN:i:600 RC:i:40")
    assert "none, so nothing is removed for low coverage" in sbtool("simplify", stdin=text).err


def test_misuse_and_impossible_requests(sbtool, tmp_path):
    out = tmp_path / "out.gfa"
    for flags, code, message in (
        (["--coverage-tag", "zz"], 1, "choose from DP, paths, none"),
        (["--tip-ratio", "2"], 2, "tip-ratio must lie between 0 and 1"),
        (["--all", "--errors-only"], 2, "not allowed with"),
        (["--ledger", out], 2, "two outputs"),
        (["--contigs", tmp_path / "c.fa"], 1, "needs every sequence"),
        (["--ledger", tmp_path / "no" / "l.tsv"], 1, "cannot write"),
    ):
        text = bubble(extra=["S blind *"])
        assert message in sbtool("simplify", "-o", out, *flags, stdin=text, code=code).err
        assert not list(tmp_path.iterdir())


def test_deep_nesting_does_not_make_the_variants_quadratic(sbtool, tmp_path, monkeypatch):
    def alleles():
        vcf = tmp_path / "out.vcf"
        said = sbtool("simplify", "--all", "--variants", vcf, stdin="".join(nested(200))).err
        rows = [line.split("\t") for line in vcf.read_text().splitlines() if line[0] != "#"]
        return sorted(len(row[3]) - len(row[4]) for row in rows), said

    every, said = alleles()
    assert len(every) == 200 and "lacks" not in said
    monkeypatch.setattr(dropped, "_BASES_ALWAYS_ALLOWED", 0)
    some, said = alleles()
    assert some == every[: len(some)]
    assert sum(some) <= 10 * 402 < sum(every[: len(some) + 1])
    assert f"lacks the {200 - len(some)} longest alleles" in said
