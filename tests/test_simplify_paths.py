"""What `simplify` does to paths, their ranges and other records, one small graph each."""

import random
from itertools import pairwise

import pytest
from support.makers import SHARED, bases, gfa, link, needs_shared
from support.plain import Gfa, reverse_complement

import sbtool as api

RNG = random.Random(0)
LEFT, RIGHT, ARM, OTHER = (bases(RNG, length) for length in (600, 600, 300, 300))
NEAR_ARM = ARM[:150] + reverse_complement(ARM[150]) + ARM[151:]


def graph(segments, routes, *extra):
    """Segments by name, and links along each route, such as "sat"."""
    pairs = dict.fromkeys(pair for route in routes.split() for pair in pairwise(route))
    lines = [f"S {name} {sequence}" for name, sequence in segments.items()]
    return gfa(*lines, *(link(a + "+", b + "+") for a, b in pairs), *extra)


def paths(*routes, name="h{}#1#c".format):
    return [f"P {name(i)} {','.join(v + '+' for v in route)} *" for i, route in enumerate(routes)]


def contigs(*routes):
    return paths(*routes, name="contig_{}".format)


def with_depths(segments, **depths):
    return {name: f"{bases} DP:f:{depths.get(name, 40)}" for name, bases in segments.items()}


@pytest.fixture
def routes_after(sbtool):
    def call(text, *flags):
        after = Gfa.parse(sbtool("simplify", "--no-compact", *flags, stdin=text).out)
        return ["".join(vertex[:-1] for vertex in walk) for walk in after.paths.values()]

    return call


def test_a_haplotype_is_led_from_fork_to_join(routes_after):
    segments = {"s": "A", "a": "A", "x": ARM, "t": "G"}
    text = graph(segments, "st saxt at", *paths("st", "st", "saxt", "sat"))
    assert routes_after(text) == ["st", "st", "saxt", "st"]


def test_a_way_that_strings_routes_together_is_judged_as_a_whole(routes_after):
    """The best route over the link from a to b is a small change. The last haplotype is not."""
    segments = {"s": "A", "x": ARM, "a": "C", "b": "G", "t": "T"}
    taken = ["st", "sat", "sat", "sbt", "sxat", "sxabt"]
    text = graph(segments, " ".join(taken), *paths(*taken))
    assert routes_after(text)[-2:] == ["sxat", "sxabt"]
    assert routes_after(text.replace(ARM, "GG")) == ["st"] * 6


def test_a_long_allele_within_a_similar_route_stays_on_its_haplotype(routes_after):
    segments = {"s": "A", "z": "CC", "p": "G", "x": ARM, "q": "T", "t": "A"}
    taken = ["szt", "spqt", "spqt", "spxqt"]
    assert routes_after(graph(segments, " ".join(taken), *paths(*taken))) == taken


@pytest.mark.parametrize("tags", [False, True])
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ([], "."),
        (["--errors-only"], "."),
        (["--min-frequency", 0.1], "."),
        (["--min-frequency", 0.11], "rare_route"),
        (["--min-frequency", 0.11, "--errors-only"], "rare_route"),
        (["--min-allele-length", 300], "."),
        (["--min-allele-length", 301, "--errors-only"], "short_route"),
    ],
)
def test_a_rare_allele_goes_only_by_a_flag(sbtool, tmp_path, tags, flags, reason):
    segments = {"s": LEFT, "x": ARM, "t": RIGHT}
    segments = with_depths(segments, s=10, x=1, t=10) if tags else segments
    text = graph(segments, "st sxt", *paths(*["st"] * 9, "sxt"))
    out = sbtool("simplify", *flags, "--ledger", tmp_path / "l.tsv", stdin=text).out
    assert (out == text) == (reason == ".")
    assert (tmp_path / "l.tsv").read_text().splitlines()[2].split("\t")[6] == reason


def test_frequency_within_a_nested_site_is_among_all_haplotypes(routes_after):
    segments = {"s": "A", "p": "C", "x": ARM, "y": OTHER, "q": "G", "t": "T"}
    text = graph(segments, "st spxqt pyq", *paths(*["st"] * 8, "spxqt", "spyqt"))
    assert set(routes_after(text, "--min-frequency", 0.25)) == {"st"}


def test_flags_that_cannot_be_honoured(sbtool):
    text = graph({"s": "A", "x": "C", "t": "G"}, "st sxt", *paths("st"))
    assert "no such path" in sbtool("simplify", "--min-frequency", 0.1, stdin=text, code=1).err
    for flags in (["--ignore-paths"], ["--min-allele-length", 5]):
        assert "cannot go with" in sbtool("simplify", "--annotate", *flags, stdin=text, code=2).err


@pytest.mark.parametrize(
    ("route", "flags", "led"),
    [
        ("bct", [], "at"),
        ("sbc", [], "sa"),
        ("ct", [], "ct"),
        ("sb", [], "sb"),
        ("ct", ["--max-edits", 151], "t"),
        ("sb", ["--all"], "s"),
        ("bc", ["--all"], "bc"),
    ],
)
def test_a_haplotype_that_ends_on_a_similar_route(routes_after, route, flags, led):
    segments = {"s": LEFT, "a": ARM, "b": NEAR_ARM[:150], "c": NEAR_ARM[150:], "t": RIGHT}
    assert routes_after(graph(segments, "sat sbct", *paths("sat", route)), *flags)[1] == led


def test_contigs_are_rerouted_or_dropped_and_counted(sbtool, routes_after):
    segments = with_depths({"s": LEFT, "a": ARM, "b": NEAR_ARM, "t": RIGHT}, a=22, b=18)
    text = graph(segments, "sat sbt", *contigs("b", "sbt", "sb", "a"))
    assert routes_after(text) == ["sat", "sa", "a"]
    said = sbtool("simplify", stdin=text).err
    assert "4 paths taken as an assembler's contigs" in said and "reference" not in said
    assert "rerouted:    2 of 4" in said and "dropped:     1 " in said


def test_a_scaffold_that_jumps_from_a_dropped_route_gets_a_new_jump(sbtool, tmp_path):
    segments = with_depths({"s": LEFT, "a": "A", "b": "C", "t": RIGHT, "u": ARM}, a=22, b=18)
    text = graph(segments, "sat sbt", "J b + u + *", "P scaffold_1 s+,b+;u+ *")
    sbtool("simplify", "--no-compact", "-o", tmp_path / "out.gfa", stdin=text)
    assert (
        (tmp_path / "out.gfa")
        .read_text()
        .endswith(gfa("J a + u + *", "P scaffold_1 s+,a+;u+ * rr:i:1"))
    )
    sbtool("validate", tmp_path / "out.gfa")


@needs_shared
def test_the_contigs_of_spades_block_no_collapse(sbtool):
    for flags in ([], ["--ignore-paths"]):
        said = sbtool("simplify", "--all", *flags, SHARED / "spades/test_assembly_graph.gfa").err
        assert "routes of 11 superbubbles" in said


def test_ignoring_paths(sbtool):
    segments = with_depths({"s": "AA", "a": "C", "b": "G", "t": "TT"}, a=10, b=30)
    text = gfa("H VN:Z:1.1 RS:Z:h0") + graph(segments, "sat sbt", *paths("sat", "a"))
    for flags, kept in (([], "AAGTT"), (["--reference", "h0"], "AACTT")):
        outcome = sbtool("simplify", "--ignore-paths", *flags, stdin=text)
        header, segment = outcome.out.splitlines()
        assert (header, segment.split("\t")[2]) == ("H\tVN:Z:1.1", kept)
        assert "2 ignored" in outcome.err


def test_ranges_and_reference_samples_stay_true(sbtool):
    segments = {"s": "ACGTAC", "a": "AAAA", "t": "TTGACC", "u": "GGGCCC"}
    before_and_after = [
        ("W ref 0 chr 0 22 >s>a>t>u", "W ref 0 chr 0 22 >s>a>t>u"),
        ("W same 0 chr 0 22 >s>a>t>u", "W same 0 chr 0 22 >s>a>t>u"),
        ("W other 0 chr 0 18 >s>t>u", "W other 0 chr 0 22 >s>a>t>u rr:i:1"),
        ("W A 1 ctg 12 18 >u", "W A 1 ctg 16 22 >u"),
        ("W A 1 ctg 0 12 >s>t", "W A 1 ctg 0 16 >s>a>t rr:i:1"),
        ("W A 2 ctg 12 18 >u", "W A 2 ctg 12 18 >u"),
        ("W A 3 ctg * * >s>t", "W A 3 ctg * * >s>a>t rr:i:1"),
        ("P B#1#ctg[100-112] s+,t+ 0M", "P B#1#ctg[100-116] s+,a+,t+ * rr:i:1"),
        ("P B#1#ctg[200-206] u+ *", "P B#1#ctg[204-210] u+ *"),
        ("P C#1#ctg:101-112 s+,t+ * LN:i:12", "P C#1#ctg:101-116 s+,a+,t+ * LN:i:16 rr:i:1"),
        ("P D#1#ctg[5] s+,t+ *", "P D#1#ctg[5] s+,a+,t+ * rr:i:1"),
        ("P D#1#ctg[17] u+ *", "P D#1#ctg[21] u+ *"),
    ]
    before, after = zip(*before_and_after, strict=True)
    text = "H\tRS:Z:ref other same\n" + graph(segments, "satu st", *before)
    outcome = sbtool("simplify", "--no-compact", stdin=text)
    assert outcome.out.startswith("H\tRS:Z:ref same\n") and outcome.out.endswith(gfa(*after))
    assert "taken out of RS:   other" in outcome.err


def test_a_trimmed_walk_keeps_the_places_of_its_bases(sbtool):
    segments = {"s": "AAAA", "a": "CCC", "b": "G", "c": "GG", "t": "TTTT"}
    walks = ["W ref 0 chr 0 11 >s>a>t", "W A 1 ctg 10 16 >c>t", "W A 1 ctg 20 24 >s"]
    outcome = sbtool("simplify", "--no-compact", stdin=graph(segments, "sat sbct", *walks))
    assert outcome.out.endswith(gfa("W A 1 ctg 12 16 >t rr:i:1", walks[2]))
    assert "trimmed:     1, by 2 bases" in outcome.err


def test_an_overlap_of_star_is_none_beside_walks(sbtool):
    segments = {"s": "AA", "a": "C", "b": "G", "t": "TT"}
    text = graph(segments, "sat sbt", "W ref 0 chr 0 5 >s>a>t").replace("0M", "*")
    assert sbtool("simplify", stdin=text).out == gfa("S 1 AACTT LN:i:5", "W ref 0 chr 0 5 >1")


def test_the_cleaned_graph_keeps_its_reference(tmp_path):
    def segment(name, sequence, stable, offset, rank):
        return {name: f"{sequence} SN:Z:{stable} SO:i:{offset} SR:i:{rank}"}

    segments = segment("s", "AA", "chr2", 0, 1) | segment("b", OTHER, "chr2", 2, 1)
    segments |= segment("t", "TT", "chr2", 302, 1) | segment("a", ARM, "chr1", 0, 0)
    (tmp_path / "r.gfa").write_text(graph(segments, "sat sbt"))
    cleaned = api.simplify(api.read(tmp_path / "r.gfa", reference="chr2")).graph
    (contig,) = api.simplify(cleaned, mode="all").graph.contigs()
    assert str(contig.seq) == "AA" + OTHER + "TT"


def test_a_route_of_unknown_length_does_not_make_line_order_matter(sbtool):
    text = graph({"s": "AA", "a": "C", "b": "*", "c": "GGGGG", "t": "TT"}, "sat sbt sct")
    lines = text.splitlines(keepends=True)
    for _ in range(12):
        RNG.shuffle(lines)
        assert sbtool("simplify", "--all", stdin="".join(lines)).out == gfa("S 1 AAGGGGGTT LN:i:9")


@pytest.mark.parametrize("strand", "+-")
@pytest.mark.parametrize(("depths", "overlap"), [((30, 10), ARM), ((10, 30), NEAR_ARM)], ids="ab")
def test_an_inexact_overlap_is_merged_from_the_deeper_segment(sbtool, depths, overlap, strand):
    second = NEAR_ARM + RIGHT if strand == "+" else reverse_complement(NEAR_ARM + RIGHT)
    lines = [f"S a {LEFT + ARM} DP:f:{depths[0]}", f"S b {second} DP:f:{depths[1]}"]
    text = gfa(*lines, link("a+", "b" + strand, "300M"))
    outcome = sbtool("simplify", stdin=text)
    assert list(Gfa.parse(outcome.out).sequences.values()) == [LEFT + overlap + RIGHT]
    assert "1 merged, with the deeper segment's bases" in outcome.err
    on_a_path = text + gfa(f"P ref a+,b{strand} *")
    for stopped in (on_a_path, text.replace("DP:f", "xx:f"), text.replace(ARM, OTHER)):
        outcome = sbtool("simplify", stdin=stopped)
        assert outcome.out == stopped and "1 whose two ends spell the overlap" in outcome.err


def test_new_names_clash_with_no_long_number(sbtool):
    lines = [f"S {10**18 - 1} AA", "S 1 CC", f"S {10**18} GG", link(f"{10**18 - 1}+", "1+")]
    after = Gfa.parse(sbtool("simplify", stdin=gfa(*lines)).out)
    assert after.sequences == {"2": "AACC", str(10**18): "GG"}


def test_a_record_that_names_a_range_of_a_merged_segment_goes(sbtool):
    text = graph({"u": "ACGT", "v": "GG", "w": "C"}, "uv", "a u,0-4 1 0 r1", "a w,0-1 1 0 r2")
    assert sbtool("simplify", stdin=text).out == gfa("S 1 ACGTGG LN:i:6", "S w C", "a w,0-1 1 0 r2")


def test_only_true_lengths_on_links_are_renewed(sbtool):
    forks = [link("b+", name + "+", "0M L1:i:2 L2:i:0") for name in "xy"]
    text = graph({"a": "AAA", "b": "CC", "x": "G", "y": "T"}, "ab", *forks)
    assert sbtool("simplify", stdin=text).out.count("\tL1:i:5\tL2:i:0\n") == 2


def test_cyclic_sites_stay_whole_and_are_counted(sbtool):
    segments = {"s": LEFT, "i": ARM, "m": RIGHT, "d": OTHER, "t": LEFT[::-1]}
    text = graph(segments, "simddt", link("s+", "i-"), link("i-", "m+"))
    outcome = sbtool("simplify", "--all", stdin=text)
    assert outcome.out == text
    assert "other sites left:  1 with a cycle, 1 with an inversion" in outcome.err
    assert "bi:Z:>s>m" in sbtool("simplify", "--annotate", stdin=text).out
    assert sbtool("simplify", "--annotate", "--no-snarls", stdin=text).out == text


def test_the_overlaps_that_only_a_path_gives_count_and_are_kept(sbtool):
    segments = {"s": "AAACCG", "a": "CCGATTG", "b": "CCGCTTG", "t": "TTGGGA"}
    own = ["P ref s+,a+,t+ 3M,3M", "P alt s+,b+,t+ 3M,3M"]
    text = graph(segments, "sat sbt", *own).replace("0M", "*\txx:i:1")
    for flags in ([], ["--no-compact"]):
        out = sbtool("simplify", *flags, stdin=text).out
        after = Gfa.parse(out)
        assert [after.spell(walk) for walk in after.paths.values()] == ["AAACCGATTGGGA"] * 2
    assert out.count("\t3M\txx:i:1\n") == 2
    assert sbtool("simplify", "--errors-only", "--no-compact", stdin=text).out == text
