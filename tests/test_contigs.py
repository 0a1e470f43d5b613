"""The contigs, the ledger, and records that stay true of both."""

import random
import subprocess

import numpy as np
import pytest
from support.makers import bases, gfa, link, needs
from support.plain import reverse_complement
from support.plain_outputs import either_strand, phase_sets, read_contigs, read_records

import sbtool as api
from sbtool._arrays import Spans
from sbtool.api.graphs import flat_of
from sbtool.cleaning.output import ledger
from sbtool.variants.normalizing import normalized
from sbtool.variants.table import Variants


@pytest.fixture
def clean(sbtool, tmp_path):
    def run(text, *flags):
        files = tmp_path / "c.fa", tmp_path / "v.vcf"
        outcome = sbtool(
            "simplify", "--contigs", files[0], "--variants", files[1], *flags, stdin=text
        )
        return read_contigs(files[0]), read_records(files[1]), outcome.err

    return run


def test_headers_order_and_circles(sbtool, tmp_path):
    lines = ["S short ACG DP:f:2.5", "S ring GATTACAGAT DP:f:30.126", link("ring-", "ring-", "3M")]
    lines += ["S long CCCCACCCC", "S tandem TTGT DP:f:9", "S beside AGAG DP:f:9"]
    lines += [link("tandem+", "tandem+", "1M"), link("tandem+", "beside+")]
    sbtool("simplify", "--no-tips", "--contigs", tmp_path / "c.fa", stdin=gfa(*lines))
    assert (tmp_path / "c.fa").read_text().splitlines() == [
        *(">long length=9", "CCCCACCCC", ">ring length=7 depth=30.13 circular=true", "GATTACA"),
        *(">tandem length=4 depth=9", "TTGT", ">beside length=4 depth=9", "AGAG"),
        *(">short length=3 depth=2.5", "ACG"),
    ]


def bubble(name, fork, arms, join, depths=(20, 15)):
    lines = [f"S {name}f {fork} DP:f:35", f"S {name}j {join} DP:f:35"]
    for at, (arm, depth) in enumerate(zip(arms, depths, strict=True)):
        lines += [f"S {name}{at} {arm} DP:f:{depth}"]
        lines += [link(f"{name}f+", f"{name}{at}+"), link(f"{name}{at}+", f"{name}j+")]
    return lines


def test_short_contigs_go_with_their_records_and_are_counted(clean, sbtool):
    text = gfa(*bubble("a", "ACCA", "GT", "CATC"), *bubble("b", "AC", "GT", "CA"))
    assert [len(found) for found in clean(text)[:2]] == [2, 2]
    contigs, records, said = clean(text, "--min-contig-length", 9)
    assert [*contigs.values()] == ["ACCAGCATC"] and [r.contig for r in records] == [*contigs]
    assert "1 contig of under 9 bases, 5 of 14 bases" in said and "lacks 1 record" in said
    assert "0 or more" in sbtool("simplify", "--min-contig-length=-1", stdin=text, code=2).err


def circle_with_origin_in_a_variant(origin, other):
    """A cleaned circle whose carried allele is `other` for bases 100 to 106."""
    ring = bases(random.Random(1), 600)
    turned = ring[origin:] + ring[:origin]
    allele = f"#sbtool:allele {ring[79:100]} {ring[100:106]} {other} {ring[106:127]} 9 8 PASS 21 1"
    text = gfa(f"S c {turned + turned[:70]} DP:f:17", link("c+", "c+", "70M"), allele)
    return text, ring[:100] + other + ring[106:]


@pytest.mark.parametrize("other", ["TTTTTT", "G", "CCCCCCCCC"])
@pytest.mark.parametrize("origin", [0, 60, 79, 99, 100, 103, 106, 110, 160])
def test_records_across_the_origin_spell_the_other_circle(clean, origin, other):
    text, haplotype = circle_with_origin_in_a_variant(origin, other)
    contigs, records, said = clean(text)
    assert len(contigs["c"]) == 600 and list(phase_sets(records)) == ["1"] and "lacks" not in said
    for record in reversed(records):
        contigs["c"] = record.applied(contigs)
    assert len(contigs["c"]) == len(haplotype) and haplotype in 2 * contigs["c"]


@needs("bcftools")
def test_bcftools_finds_nothing_to_mend_on_a_circle(clean, tmp_path):
    records = clean(circle_with_origin_in_a_variant(103, "TTTTTT")[0])[1]
    command = ["bcftools", "norm", "--check-ref", "e", "-f", "c.fa", "v.vcf"]
    done = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert {record.start < 300 for record in records} == {True, False}
    written = (tmp_path / "v.vcf").read_text().splitlines()[-len(records) :]
    assert "ID=c,length=600" in done.stdout and done.stdout.splitlines()[-len(records) :] == written


def test_routes_that_spell_one_allele_give_one_record(clean):
    _, records, _ = clean(gfa(*bubble("a", "ACCA", "GTT", "CATC", depths=(20, 9, 12))))
    assert [(r.ref, r.alt, r.info["AD"]) for r in records] == [("G", "T", "20,12")]


@pytest.mark.parametrize("strand", "+-")
def test_an_allele_outlives_the_route_that_it_was_on(clean, strand):
    """The cross link hides the outer superbubble until the inner one has been collapsed."""
    rng = random.Random(2)
    left, right, before, after, far = (bases(rng, n) for n in (600, 600, 30, 30, 600))
    inner = before + "A", "CG", after
    if strand == "-":
        inner = reverse_complement(after), "GC", reverse_complement(before + "A")
    lines = [line.replace("f:35", "f:24") for line in bubble("i", *inner, depths=(13, 11))]
    first, last = ("if+", "ij+") if strand == "+" else ("ij-", "if-")
    lines += [f"S l {left} DP:f:54", f"S r {right} DP:f:54", f"S far {far} DP:f:54"]
    lines += [f"S best {before}TC{after} DP:f:30", "S x A DP:f:1", f"S on {far[::-1]} DP:f:54"]
    pairs = [("l+", first), (last, "r+"), ("l+", "best+"), ("best+", "r+")]
    pairs += [(last, "x+"), ("x+", "on+"), ("far+", "on+")]
    contigs, records, said = clean(gfa(*lines, *(link(*pair) for pair in pairs)))
    spelled = {either_strand(r.applied(contigs)): r.info for r in records}
    changed = [either_strand(left + before + own + after + right) for own in ("AC", "TG")]
    assert [spelled[h]["AD"] for h in changed] == ["30,24", "30,11"]
    assert len(records) == 2 and "lacks" not in said


def test_an_allele_on_a_tip_is_counted(clean):
    rng = random.Random(3)
    lines = [line.replace("f:35", "f:4") for line in bubble("t", "ACCA", "GT", "CA", (2, 2))]
    lines += [f"S {name} {bases(rng, 600)} DP:f:50" for name in "ab"]
    _, records, said = clean(gfa(*lines, link("a+", "b+"), link("a+", "tf+")))
    assert not records and "lacks 1 allele on sequence that was later removed" in said


def test_the_normal_form_is_the_shortest_and_leftmost():
    rng = random.Random(4)
    texts = ["".join(rng.choices("AAC", k=rng.randint(1, 12))) for _ in range(2000)]
    ranges = np.array([sorted(rng.choices(range(len(text) + 1), k=2)) for text in texts])
    news = ["".join(rng.choices("AAC", k=rng.randint(0, 4))) for _ in texts]
    spans = [Spans.of(text.encode() for text in group) for group in (texts, news)]
    found = normalized(Variants.of(np.arange(len(texts)), *ranges.T, spans[1]), spans[0])
    expected = []
    for row, (text, (start, stop), new) in enumerate(zip(texts, ranges, news, strict=True)):
        old, new = text, text[:start] + new + text[stop:]
        while old and new and old[-1] == new[-1]:
            old, new = old[:-1], new[:-1]
        at = 0
        while at < min(len(old), len(new)) and old[at] == new[at]:
            at += 1
        if old or new:
            expected.append((row, at, len(old), new[at:].encode()))
    columns = found.contigs, found.starts, found.stops, found.alts.tolist()
    got = list(zip(*columns, strict=True))
    # A replacement that whole sequences would trim to an indel stays where it is.
    same = [a == b for a, b in zip(got, expected, strict=True) if a[1] == a[2] or not a[3]]
    assert len(same) > 500 and all(same)
    for row, start, stop, new in got:
        made = texts[row][: ranges[row][0]] + news[row] + texts[row][ranges[row][1] :]
        assert texts[row][:start] + new.decode() + texts[row][stop:] == made


@pytest.fixture
def cleaned_with_ledger(sbtool, tmp_path):
    lines = [*bubble("a", "ACCA", "GT", "CATC"), "S lone TTG DP:f:35"]
    files = tmp_path / "clean.gfa", tmp_path / "ledger.tsv"
    sbtool("simplify", "-o", files[0], "--ledger", files[1], stdin=gfa(*lines))
    return flat_of(api.read(files[0])), files[1]


def test_a_ledger_gives_every_copy(cleaned_with_ledger, tmp_path):
    middle, path = cleaned_with_ledger
    assert middle.sequences.tolist() == [b"ACCAGCATC", b"TTG"]
    final = {"x": "TTGACCAGCATC", "y": "GG" + reverse_complement("ACCAGCATC")}
    (tmp_path / "final.gfa").write_text(gfa(*(f"S {n} {s}" for n, s in final.items())))
    copies = ledger.Copies(*np.array([(0, 0, 3), (0, 3, 2), (1, 0, 0)]).T)
    joined = ledger.through_copies(ledger.read_ledger(path, middle), middle, copies)
    with open(tmp_path / "out.tsv", "wb") as out:
        ledger.write_ledger(out, joined, flat_of(api.read(tmp_path / "final.gfa")), 1)
    assert (tmp_path / "out.tsv").read_text().split("\n", 1)[1] == gfa(
        *("af 4 kept x 3 + . .", "af 4 kept y 7 - . .", "aj 4 kept x 8 + . ."),
        *("aj 4 kept y 2 - . .", "a0 1 kept x 7 + . .", "a0 1 kept y 6 - . ."),
        *("a1 1 removed . . . similar_route 1", "lone 3 kept x 0 + . ."),
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("segment\t", "name\t", "line 1: a ledger starts"),
        ("removed", "gone", "line 5: this is not a row"),
        ("\t+\t", "\t\t", "line 2: this row is incomplete"),
        ("kept\tlone", "kept\tother", "line 6: this is not the ledger"),
        ("lone\t3\tkept\tlone\t0\t+\t.\t.\n", "", "cut off"),
    ],
)
def test_a_wrong_ledger_is_refused(cleaned_with_ledger, old, new, cause):
    graph, path = cleaned_with_ledger
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(api.InputError, match=cause):
        ledger.read_ledger(path, graph)
