"""Drawings of inversions, cycles and tips, and of the routes that haplotypes take."""

import random
import re
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
from support import plain_snarls
from support.makers import CASES, gfa, link
from support.pages import bars, tracks
from support.plain import Gfa, flip

from sbtool.bubbles.sites import find_sites
from sbtool.gfa.loading import read_text
from sbtool.graph import paths
from sbtool.report.drawing import render
from sbtool.report.layout import lay_out
from sbtool.report.scene import FOLD, LEFT, RIGHT
from sbtool.report.scenery import Scenery
from sbtool.report.site_facts import SiteFacts

REARRANGED = CASES.parent / "rearranged.gfa"


def roles(svg):
    return {name: role for name, (role, *_) in bars(svg).items()}


def test_an_inversion_is_a_bubble_of_two_strands(sbtool):
    svg = sbtool("draw", REARRANGED, "--bubble", "<6<4").out
    assert roles(svg).items() >= {"4+": "end", "5+": "route", "5-": "inverted"}.items()
    assert tracks(svg) == {
        "ref#0, ann#2": ["2", "", "24 bp", "5+"],
        "ann#1, bob#1": ["2", "", "24 bp", "5-"],
    }
    assert "inversion at 5" in svg


def test_each_haplotype_shows_how_often_it_goes_round(sbtool, monkeypatch):
    monkeypatch.setattr(paths, "BATCH_STEPS", 1)
    svg = sbtool("draw", REARRANGED, "--bubble", ">6>11").out
    assert tracks(svg) == {
        "ref#0, bob#1": ["2", "1", "17 bp", "A"],
        "ann#1": ["1", "2", "34 bp", "A", "A"],
        "ann#2": ["1", "3", "51 bp", "A", "A", "A"],
    }
    in_full = sbtool("draw", REARRANGED, "--bubble", ">6>11", "--min-variant-length", 0).out
    assert tracks(in_full)["ann#1"][3:] == ["7+", "10+", "7+", "10+"] and "9+" in roles(in_full)
    assert "link back" in svg and "dead end" not in svg
    assert "dead end" in sbtool("draw", REARRANGED, "--bubble", "11+").out


def test_routes_beyond_the_last_track_are_counted(sbtool):
    lines = ["S s A", "S t T"]
    for n in range(40):
        lines += [f"S {n} C", link("s+", f"{n}+"), link(f"{n}+", "t+")]
        lines.append(f"P <b>{n} t-,{n}-,s- *")
    svg = sbtool("draw", "--bubble", "t-", stdin=gfa(*lines)).out
    *shown, rest = tracks(svg).values()
    assert tracks(svg)["<b>3"] == ["1", "", "1 bp", "3-"] and "of other structures" in svg
    assert len(shown) + int(rest[0]) == 40


def test_the_excerpt_of_a_snarl(sbtool, tmp_path):
    sbtool("draw", REARRANGED, "--bubble", ">6>11", "-o", tmp_path / "x.gfa")
    cut = Gfa.parse((tmp_path / "x.gfa").read_text())
    assert set(cut.sequences) == {"5", "6", "7", "8", "9", "10", "11", "12", "14"}
    assert ("10+", "7+") in cut.overlaps


def test_a_region(sbtool, tmp_path):
    region = "--region", "ref#0#chr1:30-75"  # from inside the inversion to inside the repeat
    rows = sbtool("detect", REARRANGED, "--snarls", *region).rows
    assert [row["id"] for row in rows] == [">4>6", ">6>11", ">7>10"]
    svg = sbtool("draw", REARRANGED, *region).out
    assert re.findall(r'"13" font-weight="bold"><.*?>(.*?)<', svg) == ["&gt;4&gt;6", "&gt;6&gt;11"]
    assert '<g class="inverted"><title>5-' in svg
    sbtool("draw", REARRANGED, *region, "-o", tmp_path / "x.gfa")
    assert (tmp_path / "x.gfa").read_text() == sbtool("convert", REARRANGED, *region).out
    assert "no superbubble is" in sbtool("draw", REARRANGED, *region, "--bubble", "1+", code=1).err
    assert "longer" in sbtool("draw", REARRANGED, "--region", "ref#0#chr1:2-3", code=1).err
    assert "--region" in sbtool("draw", REARRANGED, code=2).err


def test_a_long_repeat_is_folded_and_keeps_its_link_back(sbtool):
    for count in (500, 7000):
        lines = [f"S {n} A" for n in range(count + 1)]
        lines += [link(f"{n}+", f"{n + 1}+") for n in range(count)] + [link(f"{count - 1}+", "1+")]
        lines.append(f"P ref {'+,'.join(map(str, range(count + 1)))}+ *")
        svg = sbtool("draw", "--bubble", f">0>{count}", stdin=gfa(*lines)).out
        assert f"1+ to {count - 1}+: {count - 1:,} segments" in roles(svg)
        assert "link back" in svg and f">{count - 1:,} bp<" in svg


def random_text(rng):
    links, walks = plain_snarls.random_case(rng)
    names = {vertex[:-1] for walk in (*links, *walks) for vertex in walk}
    lines = [f"S {name} A DP:f:{rng.randint(1, 9)}" for name in sorted(names)]
    lines += [link(a, b) for a, b in links]
    return gfa(*lines, *(f"P p{n} {','.join(walk)} *" for n, walk in enumerate(walks)))


def test_scenes_of_random_snarls_show_every_segment_and_link():
    rng, seen = random.Random(0), Counter()
    for _ in range(250):
        text = random_text(rng)
        graph, arcs = read_text(text.encode(), "graph"), Gfa.parse(text).overlaps
        sites = find_sites(graph)
        snarls = plain_snarls.snarls(arcs)
        rows = np.flatnonzero(sites.superbubble_rows < 0).astype(np.int32)
        sceneries = [Scenery(SiteFacts.of(sites), rows, 0, most) for most in (100, 8, 4)]
        sceneries.append(Scenery(SiteFacts.of(sites), rows, 3))
        for site, row in enumerate(rows):
            a, b = graph.vertex_name(sites.entrances[row]), graph.vertex_name(sites.exits[row])
            inside = snarls.get((a, b), snarls.get((flip(b), flip(a))))
            scene = sceneries[0].scene(site)
            names = [graph.vertex_name(node.vertex) for node in scene.nodes]
            assert (names[0], names[-1]) == (a, b) and {v[:-1] for v in names[1:-1]} == inside
            drawn = [(names[i], names[j]) for i, j in scene.links]
            for i, out, j, into in scene.hooks:
                source = names[i] if out == RIGHT else flip(names[i])
                drawn.append((source, names[j] if into == LEFT else flip(names[j])))
                seen["turn" if out == into else "back"] += 1
            own = {arc for arc in arcs if arc[0] in (a, flip(b)) or arc[0][:-1] in inside}
            assert plain_snarls.both_strands(drawn) == own
            assert sites.measures.paths[row] == 0 or set(pairwise(scene.route)) <= set(scene.links)
            for scenery in sceneries:
                check_nothing_stands_on_anything(scene := scenery.scene(site))
                shown = sum(node.size for node in scene.nodes)
                assert shown >= len(inside) + 2 or scenery.hides_variants(site)
                seen["folded"] += any(node.vertex == FOLD for node in scene.nodes)
        for scenery in sceneries if len(rows) else ():
            ElementTree.fromstring(render(scenery))
    assert min(seen[what] for what in ("turn", "back", "folded")) > 20


def check_nothing_stands_on_anything(scene):
    layout = lay_out(scene)
    columns = layout.columns
    cells = list(zip(columns, layout.lanes, strict=True))
    for (a, b), lane in layout.link_lanes.items():
        assert columns[a] < columns[b]
        cells += [(column, lane) for column in range(columns[a] + 1, columns[b])]
    for (a, out, b, into), lane in layout.hook_lanes.items():
        cells += [
            (column, lane) for column in range(*sorted((columns[a] + out, columns[b] + into)))
        ]
    assert len(set(cells)) == len(cells)
    assert [node for node, lane in enumerate(layout.lanes) if not lane] == scene.route
