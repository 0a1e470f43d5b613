"""Drawings fold small variants away, group haplotypes by structure, and show genes."""

import io
import random
from collections import defaultdict

import pytest
from support.makers import HAPLOTYPES, SHARED, bases, gfa, link, needs_shared
from support.pages import bars, duplicated_gene, groups, texts, tracks
from support.plain_alleles import backwards
from support.rearranging import Pangenome

import sbtool as api

COPIES = {"ref": "LL", "a": "LL", "b": "L", "c": "Ls", "d": "LLL", "e": "Ls", "f": "sL", "g": "LL"}
GENE = duplicated_gene(random.Random(0), COPIES)
DRAW = "draw", "--reference", "ref", "--bubble", ">1>3"


def test_a_snp_makes_no_row_of_its_own(sbtool):
    svg = sbtool(*DRAW, stdin=GENE).out
    assert {names: cells[:3] for names, cells in tracks(svg).items()} == {
        "ref, a, g": ["3", "2", "2,000 bp"],
        "d": ["1", "3", "3,000 bp"],
        "c, e": ["2", "2", "1,800 bp"],
        "f": ["1", "2", "1,800 bp"],
        "b": ["1", "1", "1,000 bp"],
    }
    assert (
        "ref:301\u20132,300" in svg and "1 copy of 1,000 bp in 1 haplotype, 2 in 6, 3 in 1" in svg
    )
    boxes = [texts(group) for group in groups(svg, "route") if len(texts(group)) == 3]
    assert boxes == [["A", "399 bp", "3 small sites"], ["B", "401 bp", "3 small sites"]]


def test_small_variants_show_when_asked_for(sbtool):
    svg = sbtool(*DRAW, "--min-variant-length", 0, stdin=GENE).out
    assert len(tracks(svg)) == len(COPIES) and {"12+", "13+"} <= set(bars(svg))
    assert len(tracks(sbtool(*DRAW, "--min-variant-length", 201, stdin=GENE).out)) == 3
    assert "0 or more" in sbtool(*DRAW, "--min-variant-length", -1, stdin=GENE, code=2).err
    with pytest.raises(api.UsageError, match="0 or more"):
        api.detect(api.read(HAPLOTYPES))[0].draw(io.StringIO(), min_variant_length=-1)


def test_haplotypes_are_grouped_by_their_large_alleles(sbtool):
    """Inside one deletion: SNPs and short indels, among insertions and inversions of 50 or more."""
    rng = random.Random(0)
    for _ in range(40):
        made, expected = Pangenome(None), defaultdict(set)
        first, last, start = (made.new(bases(rng, 70)) for _ in range(3))
        choices = []
        for _ in range(rng.randint(2, 7)):
            is_large = rng.random() < 0.5
            own = [made.new(bases(rng, rng.randint(50, 90) if is_large else rng.randint(1, 6)))]
            other = rng.choice([[], backwards(own) if is_large else [made.new("G")]])
            choices.append((is_large, [own, other], made.new(bases(rng, rng.randint(60, 70)))))
        for name in ("ref", *"abcdefghijk"):
            picks = [rng.randrange(2) for _ in choices]
            walk = [first, start]
            for pick, (_, alleles, anchor) in zip(picks, choices, strict=True):
                walk += *alleles[pick], anchor
            made.walks[name] = backwards([*walk, last]) if name in "bf" else [*walk, last]
            expected[tuple(x for x, own in zip(picks, choices, strict=True) if own[0])].add(name)
        made.walks["lacking"], expected[None] = [first, last], {"lacking"}
        drawn = tracks(sbtool(*DRAW[:-1], ">1>2", stdin=made.text()).out)
        assert {frozenset(x.split(", ")) for x in drawn} == set(map(frozenset, expected.values()))
        for names, (count, _, length, *_) in drawn.items():
            own = [len(made.spell(made.walks[name])) - 140 for name in names.split(", ")]
            assert int(count) == len(own)
            assert length == "\u2013".join(map(str, sorted({min(own), max(own)}))) + " bp"


@needs_shared
def test_lpa_has_the_copies_of_the_table_within_a_laptops_width(sbtool):
    graph = SHARED / "pggb" / "LPA.gfa"
    rows = sbtool("detect", graph, "--format", "haplotypes", "--min-site-length", 5000).rows
    svg = sbtool("draw", graph, "--bubble", rows[0]["id"]).out
    drawn = {name: cells[1] for names, cells in tracks(svg).items() for name in names.split(", ")}
    assert drawn == {row["haplotype"]: row["copies"] for row in rows} and len(drawn) == 13
    assert len(tracks(svg)) == len(set(drawn.values()))
    assert int(svg.split('width="')[1].split('"')[0]) <= 1240


def test_overlapping_ends_give_no_negative_length(sbtool):
    lines = [f"S {name} * LN:i:100" for name in "stx"] + [link("s+", x + "+", "98M") for x in "tx"]
    svg = sbtool("draw", "--bubble", "s+", stdin=gfa(*lines, link("x+", "t+", "98M"))).out
    assert "0\u20132 bp" in svg and "-9" not in "".join(map(str, map(texts, groups(svg, "end"))))


def genes(svg):
    """{tooltip: the x of the arrow's tail and of its head}"""
    found = {}
    for group in groups(svg, "gene"):
        outline = group.find("{*}path").get("d")
        ends = outline[1:].split()[0], outline.split("L")[1].split()[0]
        found[group.findtext("{*}title")] = tuple(map(float, ends))
    return found


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.bed", "track x\nref\t400\t1200\tone\t0\t+\r\nref\t1400\t2200\ttwo\t0\t-\nref\t0\t9\n"),
        (
            "g.gff3",
            "##gff-version 3\nref\t.\tgene\t401\t1200\t.\t+\t.\tID=1;Name=one\n"
            "ref\t.\tCDS\t501\t800\t.\t+\t0\tParent=1\nref\t.\tCDS\t901\t1200\t.\t+\t0\tParent=1\n"
            "ref\t.\tCDS\t1401\t2200\t.\t-\t0\tID=2;gene=two\n",
        ),
    ],
)
def test_genes_lie_where_they_do_on_the_reference(sbtool, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    svg = sbtool(*DRAW, "--annotation", tmp_path / name, stdin=GENE).out
    boxes = groups(svg, "track")[0].findall("{*}rect")
    left, right = float(boxes[1].get("x")), float(boxes[-1].get("x"))
    on_reference = {
        tooltip: [300 + 2000 * (x - left) / (right - left) for x in ends]
        for tooltip, ends in genes(svg).items()
    }
    assert on_reference == {
        "one 401\u20131,200 +": pytest.approx([400, 1200], abs=5),
        "two 1,401\u20132,200 -": pytest.approx([2200, 1400], abs=5),
    }


def test_genes_that_cannot_be_shown_are_told_of(sbtool, tmp_path):
    def drawn(text, *words, graph=GENE, code=0):
        (bed := tmp_path / "g.bed").write_text(text)
        return sbtool(*(words or DRAW), "--annotation", bed, stdin=graph, code=code)

    assert "make the names agree" in drawn("chr9\t1\t2\n", code=1).err
    assert "passed over 1 gene" in drawn("chr9\t1\t2\nref\t400\t500\n").err
    assert "no gene lies in" in drawn("ref\t9000\t9500\n").err
    assert "line 2" in drawn("ref\t1\t2\nref\tx\t2\n", code=1).err
    assert "no gene" in drawn("", code=1).err
    assert "has none" in drawn("ref\t1\t2\n", "report", graph=gfa("S a A"), code=1).err
    assert "cannot show" in drawn("ref\t1\t2\n", *DRAW, "-o", tmp_path / "x.gfa", code=2).err
    svg = drawn("ref\t400\t900\t<script>&\n").out
    assert list(genes(svg)) == ["<script>& 401\u2013900"] and "<script" not in svg
