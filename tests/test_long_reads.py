"""The graphs of hifiasm, verkko and Flye: what is an error, what is similar, and the A lines."""

import csv
import gzip
import random
from collections import Counter

import pytest
from support.long_reads import two_haplotypes, with_snps
from support.makers import ROOT, SHARED, bases, gfa, link, needs_shared
from support.plain import Gfa, reverse_complement
from support.plain_outputs import either_strand, read_contigs, read_records, with_all

DATA = ROOT / "test_data"
FAULTS = DATA / "faults"
RNG = random.Random(0)
LEFT, RIGHT, ARM = bases(RNG, 2000), bases(RNG, 2000), bases(RNG, 60_000)
DIAMOND = [link("s+", "a+"), link("s+", "b+"), link("a+", "t+"), link("b+", "t+")]


@pytest.fixture
def removed(sbtool, tmp_path):
    """The reason for each segment that goes."""

    def run(*words, stdin=""):
        sbtool("simplify", *words, "--ledger", tmp_path / "ledger.tsv", stdin=stdin)
        with open(tmp_path / "ledger.tsv", newline="") as file:
            rows = list(csv.DictReader(file, delimiter="\t"))
        return {row["segment"]: row["reason"] for row in rows if row["fate"] == "removed"}

    return run


def bubble(a, b, tags=("rd:i:15", "rd:i:14"), flank="rd:i:30", extra=()):
    lines = [f"S s {LEFT} {flank}", f"S t {RIGHT} {flank}"]
    return gfa(*lines, f"S a {a} {tags[0]}", f"S b {b} {tags[1]}", *DIAMOND, *extra)


def test_a_diploid_gives_its_variants_one_by_one(sbtool, tmp_path):
    """The haplotypes differ by 213 SNPs, indels of 6,000 and 300, and an inversion of 2,000."""
    files = {"contigs": "c.fa", "variants": "v.vcf", "haplotigs": "h.fa"}
    flags = [f"--{name}={tmp_path / file}" for name, file in files.items()]
    outcome = sbtool("simplify", DATA / "hifiasm.gfa.gz", "--all", *flags)
    records, (contig,) = read_records(tmp_path / "v.vcf"), read_contigs(tmp_path / "c.fa").values()
    large = {abs(int(r.info["SVLEN"])): r.info["TYPE"] for r in records if r.info["TYPE"] != "SNP"}
    assert sorted(large) == [300, 2000, 6000] and large[2000] == "inversion"
    assert 210 <= (snps := len(records) - 3) <= 213 and {r.filter for r in records} == {"PASS"}
    assert len({r.id for r in records}) == len(records) and "warning" not in outcome.err
    assert f"{snps} SNPs ({snps} bases), 0 indels (0 bases), 3 structural" in outcome.err

    truth = gzip.decompress((DATA / "hifiasm-truth.fa.gz").read_bytes()).decode()
    haplotypes = ["".join(record.split("\n")[1:]) for record in truth.split(">")[1:]]

    def holders(sequence):
        return [sequence in h or reverse_complement(sequence) in h for h in haplotypes]

    other, haplotigs = with_all(contig, records), read_contigs(tmp_path / "h.fa")
    assert len(haplotigs) == len({r.info["PS"] for r in records}) == 5
    assert all(each in other and sum(holders(each)) == 1 for each in haplotigs.values())
    blocks = [line.split("\t") for line in (tmp_path / "h.bed").read_text().splitlines()]
    assert [
        sum(holders(contig[int(start) - 20 : int(stop) + 20])) for _, start, stop in blocks
    ] == [1] * 5


@pytest.mark.parametrize("name", ["minor-strain.gfa", "strains.gfa.gz", "zero-depth.gfa"])
def test_what_many_reads_or_an_unknown_number_spell_is_no_error(removed, name):
    assert not removed(FAULTS / name, "--errors-only")


def test_the_ratios_alone_can_still_be_asked_for(removed):
    flags = "--errors-only", "--error-rate", 1
    assert removed(FAULTS / "minor-strain.gfa", *flags) == {"minor": "error_route"}


def test_a_route_is_ranked_by_the_depths_that_are_known(removed):
    assert set(removed(FAULTS / "zero-depth.gfa", "--all")) == {"side", "weak", "mid"}


@pytest.mark.parametrize("producer", ["hifiasm", "verkko", "flye"])
@pytest.mark.parametrize("depths", [(5, 5), (8, 8), (30, 30), (50, 5), (70, 12), (300, 8)])
def test_errors_only_takes_single_reads_and_nothing_true(removed, producer, depths):
    rng, reasons = random.Random(f"{producer}{depths}"), set()
    for _ in range(10):
        made = two_haplotypes(rng, producer, depths)
        gone = removed("--errors-only", stdin=made.text)
        assert set(gone) == made.errors, made.text
        reasons |= set(gone.values())
    assert reasons >= {"error_route", "tip"}


@pytest.mark.parametrize("producer", ["hifiasm", "verkko", "flye"])
def test_the_contig_and_its_alts_are_the_two_haplotypes(sbtool, tmp_path, producer):
    rng, files = random.Random(producer), (tmp_path / "c.fa", tmp_path / "v.vcf")
    for _ in range(8):
        made = two_haplotypes(rng, producer, (60, 12))
        said = sbtool(
            "simplify", "--contigs", files[0], "--variants", files[1], stdin=made.text
        ).err
        (contig,) = read_contigs(files[0]).values()
        passed = [record for record in read_records(files[1]) if record.filter == "PASS"]
        spelled = contig, with_all(contig, passed)
        assert list(map(either_strand, spelled)) == list(map(either_strand, made.haplotypes))
        assert len(passed) == made.snps and f" {made.snps} SNPs" in said


@pytest.mark.parametrize(
    ("length", "tag", "extra", "goes"),
    [
        (15_000, "rd:i:0", [], True),
        (15_000, "rd:i:1", [], False),  # two other reads lie on most of each
        (35_000, "rd:i:0", [], False),  # longer than a read
        (35_000, "rd:i:0", ["A b 0 + r1 0 35000"], True),
        (15_000, "rd:i:0", ["A b 0 + r1 0 9000", "A b 6000 - r2 0 9000"], False),
        (15_000, "ll:f:1.3", [], True),
        (60_000, "ll:f:1.0", [], False),
        (15_000, "ll:f:0", [], False),
        (15_000, "dp:i:1", [], True),
        (15_000, "dp:i:0", [], False),
    ],
)
def test_the_reads_behind_a_route(removed, length, tag, extra, goes):
    strong = tag[:5] + "40"
    text = bubble(ARM[:length], "A" + ARM[:length], (strong, tag), strong, extra)
    assert removed("--errors-only", stdin=text) == ({"b": "error_route"} if goes else {})


def test_the_reads_on_a_link_are_on_its_segments(removed):
    text = bubble(ARM[:5000], ARM[5000:9000], ("dp:i:30", "dp:i:1"), "dp:i:31")
    counted = text.replace("b\t+\tt\t+\t0M", "b\t+\tt\t+\t0M\tRC:i:5")
    assert removed("--errors-only", stdin=text) and not removed("--errors-only", stdin=counted)


@pytest.mark.parametrize(("reads", "stays"), [("", True), (0, True), (1, False), (6, True)])
def test_a_deletion_that_is_one_link_is_judged_by_its_own_count(sbtool, reads, stays):
    lines = [f"S s {LEFT} dp:i:50", f"S a {ARM[:3000]} dp:i:52", f"S t {RIGHT} dp:i:50"]
    direct = link("s+", "t+", "0M" if reads == "" else f"0M RC:i:{reads}")
    text = gfa(*lines, *(line + " RC:i:45" for line in DIAMOND[::2]), direct)
    assert (sbtool("simplify", "--errors-only", stdin=text).out == text) == stays


def test_a_thin_place_does_not_take_a_long_arm_with_it(removed):
    lines = [f"S {name} * LN:i:900000 ll:f:26" for name in "sabt"] + ["S thin * LN:i:3000 ll:f:1"]
    pairs = ("s+", "a+"), ("a+", "t+"), ("s+", "b+"), ("b+", "thin+"), ("thin+", "t+")
    text = gfa(*lines, *(link(*pair, "1000M") for pair in pairs))
    assert not removed("--errors-only", "--no-compact", stdin=text)


@pytest.mark.parametrize("depth", [0, 6])
def test_short_tips_and_cross_links_of_many_reads_stay(removed, depth):
    lines = [f"S {name} * LN:i:90000 ll:f:60" for name in "abcd"]
    lines += [f"S {name} * LN:i:2100 ll:f:{depth}" for name in ("tip", "x")]
    pairs = ("a+", "b+"), ("c+", "d+"), ("a+", "tip+"), ("a+", "x+"), ("x+", "d+")
    text = gfa(*lines, *(link(*pair, "2000M") for pair in pairs))
    assert not removed(stdin=text)
    single = removed(stdin=text.replace(f"ll:f:{depth}\n", "ll:f:1\n"))
    assert single == {"tip": "tip", "x": "cross_link"}


def test_an_unknown_depth_does_not_thin_a_merged_segment(sbtool):
    lines = ["S a * LN:i:3000 RC:i:0 ll:f:0", "S b * LN:i:1000 RC:i:26000 ll:f:26"]
    lines += ["S c * LN:i:5 RC:i:0 ll:f:0", "S d * LN:i:5 RC:i:0 ll:f:0"]
    joined = link("a+", "b+"), link("c+", "d+")
    assert sbtool("simplify", stdin=gfa(*lines, *joined)).out == gfa(
        "S 1 * LN:i:4000 ll:f:26 RC:i:104000", "S 2 * LN:i:10 ll:f:0 RC:i:0"
    )


@pytest.mark.parametrize(("depths", "goes"), [((72, 15), False), ((72, 2), True)])
def test_many_short_reads_share_no_error_either(removed, depths, goes):
    text = bubble("A", "C", [f"DP:f:{depth}" for depth in depths], "DP:f:87")
    assert bool(removed("--errors-only", stdin=text)) == goes


def test_relative_depths_count_no_reads(removed):
    """Unicycler gives the chromosome a depth of 1."""
    tags = ("dp:f:0.9", "dp:f:0.1"), "dp:f:1.0"
    assert removed("--errors-only", stdin=bubble("A", "C", *tags))
    assert not removed("--errors-only", stdin=bubble(ARM[:3000], ARM[3000:6000], *tags))


@needs_shared
def test_verkkos_own_haplotypes_lose_nothing(removed):
    """rukki's tests lead a haplotype through utig4-1243 and -1245, whose depth is 0."""
    for name in ("rukki_test1", "rukki_test2", "rukki_test_assign"):
        assert not removed(SHARED / "verkko" / f"{name}.gfa", "--errors-only")


def changed(kind, size):
    """ARM with SNPs, and one larger change."""
    other, middle = with_snps(random.Random(1), ARM, 40), slice(30_000, 30_000 + size)
    new = {
        "insertion": bases(random.Random(2), size) + other[middle],
        "deletion": "",
        "inversion": reverse_complement(other[middle]),
        "replacement": bases(random.Random(2), size),
    }
    return other[: middle.start] + new[kind] + other[middle.stop :]


@pytest.mark.parametrize("kind", ["insertion", "deletion", "inversion", "replacement"])
def test_a_route_with_a_large_change_is_not_similar(removed, kind):
    assert removed(stdin=bubble(ARM, changed(kind, 980))) == {"b": "similar_route"}
    large = bubble(ARM, changed(kind, 1020))
    assert not removed(stdin=large) and removed("--all", stdin=large)
    assert removed("--max-indel", 1100, stdin=large)


def test_the_limit_is_for_one_indel_and_not_their_sum(removed):
    assert not removed(stdin=bubble(ARM, ARM[:9000] + ARM[10_000:]))
    assert removed(stdin=bubble(ARM, ARM[:9000] + ARM[9999:20_000] + ARM[20_999:]))
    moved = ARM[:9000] + ARM[10_500:40_000] + bases(random.Random(3), 1500) + ARM[40_000:]
    assert not removed(stdin=bubble(ARM, moved))


def test_on_a_haplotype_the_limit_is_that_of_edits(removed):
    paths = ["P ref#0#c s+,a+,t+ *", "P x#1#c s+,b+,t+ *"]
    assert removed(stdin=bubble(ARM, changed("deletion", 49), extra=paths))
    larger = bubble(ARM, changed("deletion", 50), extra=paths)
    assert not removed(stdin=larger) and removed("--max-edits", 51, stdin=larger)


def test_haplotypes_in_tangles_do_not_make_a_bubble_a_repeat(removed):
    """Most of what lies outside the bubble has the depth of one haplotype."""
    rng = random.Random(4)
    ends = [f"S {name} {bases(rng, 15_000)} rd:i:15" for name in "wxyz"]
    ends += [link(*pair) for pair in (("w+", "s+"), ("x+", "s+"), ("t+", "y+"), ("t+", "z+"))]
    assert removed(stdin=bubble(ARM, with_snps(rng, ARM, 40), extra=ends)) == {"b": "similar_route"}
    repeat = bubble(ARM[:3000], with_snps(rng, ARM[:3000], 40), extra=ends)
    assert not removed(stdin=repeat)


def placed_reads(text):
    """By each read's name, what its A line says that it spells."""
    graph, reads = Gfa.parse(text), {}
    for line in text.splitlines():
        if line.startswith("A\t"):
            _, name, start, strand, read, first, last, *_ = line.split("\t")
            spelled = graph.sequences[name][int(start) :][: int(last) - int(first)]
            reads[read] = spelled if strand == "+" else reverse_complement(spelled)
    return reads


def test_a_lines_follow_their_segments(sbtool, removed):
    text = gzip.decompress((DATA / "hifiasm.gfa.gz").read_bytes()).decode()
    gone, outcome = removed("--all", stdin=text), sbtool("simplify", "--all", stdin=text)
    lines = [line.split("\t") for line in text.splitlines() if line[0] == "A"]
    before, after = placed_reads(text), placed_reads(outcome.out)
    assert after == {line[4]: before[line[4]] for line in lines if line[1] not in gone}
    assert f"{len(after)} kept; {len(before) - len(after)} removed" in outcome.err
    written = [line.split("\t") for line in outcome.out.splitlines() if line[0] == "A"]
    assert [int(line[2]) for line in written] == sorted(int(line[2]) for line in written)
    assert not Counter(tuple(x[4:]) for x in written) - Counter(tuple(x[4:]) for x in lines)
    assert sbtool("simplify", "--all", stdin=outcome.out).out == outcome.out


def test_the_gap_of_a_scaffold_is_turned_with_its_segment(sbtool):
    lines = ["S a AAAACCCCCC", "S z GGGNNNNTTTTT", "S y AC", link("y+", "a+"), link("a+", "z-")]
    lines += ["A z 0 + r1 0 3 id:i:1", "A z 3 * * * * id:i:*", "A z 7 - r2 0 5 id:i:2"]
    assert sbtool("simplify", stdin=gfa(*lines)).out == gfa(
        "S 1 ACAAAACCCCCCAAAAANNNNCCC LN:i:24",
        *("A 1 12 + r2 0 5 id:i:2", "A 1 17 * * * * id:i:*", "A 1 21 - r1 0 3 id:i:1"),
    )


@pytest.mark.parametrize("command", ["detect", "stats", "validate", "convert", "simplify"])
def test_a_lines_are_nothing_to_warn_of(sbtool, command):
    outcome = sbtool(command, DATA / "hifiasm.gfa.gz")
    assert "warning:" not in outcome.err and "record type" not in outcome.out
