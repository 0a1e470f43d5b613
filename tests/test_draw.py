"""Drawings and GFA excerpts."""

import random
import re
from itertools import pairwise

import numpy as np
import pytest
from support import plain
from support.makers import CASES, gfa, link, random_gfa
from support.pages import bars
from support.plain import Gfa
from support.plain_alleles import crossings, random_pangenome

from sbtool.bubbles.nesting import find_superbubbles
from sbtool.bubbles.sites import Sites
from sbtool.gfa.loading import read_text
from sbtool.report.drawing import render
from sbtool.report.layout import lay_out
from sbtool.report.scene import FOLD
from sbtool.report.scenery import MAX_NODES, Scenery
from sbtool.report.site_facts import SiteFacts

HAPLOTYPES = CASES.parent / "haplotypes.gfa"
SEGMENTS = ("S in A DP:f:9", "S s A DP:f:9", "S a C DP:f:2", "S b G DP:f:7", "S t T DP:f:9")
LINKS = [link(f"{a}+", f"{b}+") for a, b in (("in", "s"), *("sa", "sb", "at", "bt"))]


def test_left_to_right_with_thickness_by_coverage(sbtool):
    drawn = bars(sbtool("draw", "--bubble", ">s>t", stdin=gfa(*SEGMENTS, *LINKS)).out)
    roles, lefts, sizes = zip(*map(drawn.get, ("in+", "s+", "a+", "b+", "t+")), strict=True)
    assert roles == ("outside", "end", "other", "route", "end")
    assert lefts[0] < lefts[1] < lefts[2] == lefts[3] < lefts[4]
    assert sizes[2] < sizes[3] < sizes[4]


def test_the_reference_outranks_coverage(sbtool):
    svg = sbtool("draw", "--bubble", "s+", stdin=gfa(*SEGMENTS, *LINKS, "P r s+,a+,t+ *")).out
    assert bars(svg)["a+"][0] == "route" and ">reference<" in svg


def test_the_marked_route_is_the_one_that_simplify_keeps(sbtool):
    rng, checked = random.Random(0), 0
    for _ in range(20):
        arms = [f"S a{n} {'C' * rng.randint(1, 3)} DP:f:{rng.randint(1, 2)}" for n in range(4)]
        links = [link(*pair) for n in range(4) for pair in (("s+", f"a{n}+"), (f"a{n}+", "t+"))]
        text = gfa("S s A DP:f:8", "S t T DP:f:8", *arms, *links)
        kept = Gfa.parse(sbtool("simplify", "--all", "--no-compact", stdin=text).out).sequences
        drawn = bars(sbtool("draw", "--bubble", "s+", stdin=text).out)
        assert {name[:-1] for name, bar in drawn.items() if bar[0] != "other"} == set(kept)
        checked += len(kept) == 3
    assert checked == 20


def test_ways_to_name_a_superbubble(sbtool):
    drawings = {sbtool("draw", HAPLOTYPES, "--bubble", x).out for x in (">4>6", "<6<4", "4+", "6-")}
    assert len(drawings) == 1 and "&gt;4&gt;6" in drawings.pop()
    for wrong in (">4>11", ">4", "4", "", ">>", "99+"):
        assert "no superbubble is" in sbtool("draw", HAPLOTYPES, "--bubble", wrong, code=1).err
    assert "t+" in bars(
        sbtool("draw", "--bubble", ">s>t", stdin=gfa(*SEGMENTS, *LINKS, link("t+", "s+"))).out
    )
    assert ".svg or a .gfa" in sbtool("draw", "--bubble", "4+", "-o", "x.png", code=2).err


def test_hostile_names_stay_text(sbtool):
    name = "<script>\"'&]]>\x01"
    text = gfa(*SEGMENTS, *LINKS).replace("\ts\t", f"\t{name}\t").encode() + b"S\t\xff\tA\n"
    text += gfa(link("t+", "?+")).encode().replace(b"?", b"\xff")
    svg = sbtool("draw", "--bubble", f">{name}>t", stdin=text).out
    assert {"<script>\"'&]]>\ufffd+", "\ufffd+"} <= set(bars(svg))
    assert "<script" not in svg


@pytest.mark.parametrize("seed", range(4))
def test_scenes_and_layouts_of_random_graphs(seed):
    rng, folded = random.Random(seed), 0
    for _ in range(40):
        text = random_pangenome(rng) if rng.random() < 0.5 else random_gfa(rng, 30)
        graph, parsed = read_text(text.encode(), "graph"), Gfa.parse(text)
        nesting = find_superbubbles(graph, weak=True, trivial=rng.random() < 0.3)
        facts, rows = SiteFacts.of(Sites.of(nesting)), np.arange(len(nesting), dtype=np.int32)
        whole, *smaller = (Scenery(facts, rows, 0, most) for most in (100, 9, 6))
        for row in range(len(nesting)):
            positions = np.arange(nesting.firsts[row], nesting.lasts[row] + 1, dtype=np.int32)
            inside = list(map(graph.vertex_name, nesting.order.vertices_at(positions)))
            route = tuple(map(graph.vertex_name, whole.route(row)))
            assert set(pairwise(route)) <= parsed.overlaps.keys()
            own = [path for name, path in parsed.paths.items() if name.startswith("ref#")]
            taken = [c[2] for path in own for c in crossings(parsed, path, inside[0], inside[-1])]
            assert route == (taken[0] if taken else (inside[0], *route[1:-1], inside[-1]))
            scene = whole.scene(row)
            names = [graph.vertex_name(node.vertex) for node in scene.nodes]
            arcs = {(a, b) for a, b in parsed.overlaps if a in inside[:-1]}
            assert sorted(names) == sorted(inside)
            assert {(names[a], names[b]) for a, b in scene.links} == arcs
            assert tuple(names[node] for node in scene.route) == route
            check_layout(scene)
            for scenery, most in zip(smaller, (9, 6), strict=True):
                scene = scenery.scene(row)
                assert sum(node.size for node in scene.nodes) == len(inside)
                assert len(scene.nodes) <= most
                check_layout(scene)
                folded += any(node.vertex == FOLD for node in scene.nodes)
        if len(rows):
            assert {graph.vertex_name(v) for v in nesting.entrances} <= set(bars(render(whole)))
    assert folded


def check_layout(scene):
    """Links run rightwards, and nothing stands on anything else."""
    layout = lay_out(scene)
    cells = list(zip(layout.columns, layout.lanes, strict=True))
    for (a, b), lane in layout.link_lanes.items():
        assert layout.columns[a] < layout.columns[b]
        cells += [(column, lane) for column in range(layout.columns[a] + 1, layout.columns[b])]
    assert len(set(cells)) == len(cells)
    assert [node for node, lane in enumerate(layout.lanes) if not lane] == scene.route


def test_a_huge_superbubble_is_folded(sbtool):
    lines = ["S s A", "S t T"]
    for n in range(2000):
        lines += [f"S {n} C", link("s+", f"{n}+"), link(f"{n}+", "t+")]
    svg = sbtool("draw", "--bubble", "s+", stdin=gfa(*lines)).out
    folds = [int(n.replace(",", "")) for n in re.findall(r"([\d,]+) segments, folded", svg)]
    plain_bars = [name for name in bars(svg) if "folded" not in name]
    assert len(plain_bars) + len(folds) <= MAX_NODES and len(plain_bars) + sum(folds) == 2002


def test_the_excerpt_is_the_superbubble_and_its_neighbours(sbtool, tmp_path):
    sbtool("draw", HAPLOTYPES, "--bubble", ">4>6", "-o", tmp_path / "x.gfa")
    cut, whole = Gfa.parse((tmp_path / "x.gfa").read_text()), Gfa.parse(HAPLOTYPES.read_text())
    names = ["2", "3", "4", "5", "6", "7", "11"]
    assert cut.sequences == {name: whole.sequences[name] for name in names}
    assert set(cut.overlaps) == {
        (a, b) for a, b in whole.overlaps if {a[:-1], b[:-1]} <= set(names)
    }
    assert cut.tags["5"]["DP"] == "3"
    assert len({cut.tags[name]["CL"] for name in ("2", "4", "5")}) == 3
    assert ("4+", "6+") in plain.superbubbles(cut.overlaps)
