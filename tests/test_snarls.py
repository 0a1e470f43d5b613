"""The tree of sites, against the definition of a snarl."""

import gzip
import itertools
import json
import random
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from support import plain, plain_snarls
from support.makers import CASES, ROOT, SHARED, needs_shared
from support.plain import canonical, flip

import sbtool as api
from sbtool._arrays import Spans
from sbtool.bubbles.measures import KINDS, UNKNOWN_LENGTH
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.bubbles.sites import find_sites
from sbtool.graph.flat import Graph, Links
from sbtool.graph.paths import Paths, Reference

OVERLAP = 1
REARRANGED = CASES.parent / "rearranged.gfa"


def length_of(name):
    return 2 + int(name) % 3


def graph_of(links, walks=(), rng=None):
    """Segments are numbers. With `rng`, they and the links come in any order and direction."""
    links = list(links)
    names = sorted({vertex[:-1] for walk in (*links, *walks) for vertex in walk}, key=int)
    if rng:
        rng.shuffle(names)
        rng.shuffle(links)
        links = [rng.choice([(a, b), (flip(b), flip(a))]) for a, b in links]
    number = {n + s: 2 * i + (s == "-") for i, n in enumerate(names) for s in "+-"}
    ends = np.array([(number[a], number[b]) for a, b in links], np.int32)
    graph = Graph(
        Spans.of(name.encode() for name in names),
        np.array(names, np.uint64),
        np.array([length_of(name) for name in names], np.int64),
        Links(ends, np.full_like(ends, OVERLAP), np.zeros(len(ends), bool)),
    )
    paths = Paths.of([np.array([number[v] for v in walk], np.int32) for walk in walks])
    return replace(graph, reference=Reference("ref", paths, range(len(walks)))) if walks else graph


def rows_of(sites):
    """{(entrance, exit): all that is said of the site}"""
    graph, measures = sites.graph, sites.measures
    ends = [
        (graph.vertex_name(a), graph.vertex_name(b))
        for a, b in zip(sites.entrances.tolist(), sites.exits.tolist(), strict=True)
    ]
    offsets, members = sites.interiors
    rows, chains = {}, defaultdict(set)
    for row, pair in enumerate(ends):
        parent = ends[sites.parents[row]] if sites.parents[row] >= 0 else None
        chains[sites.chains[row]].add(pair)
        own = members[offsets[row] : offsets[row + 1]]
        assert (sites.owners[own >> 1] == row).all()
        rows[pair] = {
            "parent": parent,
            "chain": chains[sites.chains[row]],
            "inside": {graph.name(vertex >> 1) for vertex in own.tolist()},
            "kind": KINDS[measures.kinds[row]],
            "blame": tuple(graph.vertex_name(v) for v in measures.blame[row].tolist() if v >= 0),
            "acyclic": measures.acyclic[row],
            "segments": measures.segments[row],
            "routes": tuple(
                None if column[row] == UNKNOWN_LENGTH else column[row]
                for column in (measures.paths, measures.min_lengths, measures.max_lengths)
            ),
        }
        assert sites.depths[row] == (sites.depths[sites.parents[row]] + 1 if parent else 0)
        above = row - 1  # a site is directly followed by what it holds
        while parent and above > sites.parents[row]:
            above = sites.parents[above]
        assert not parent or above == sites.parents[row]
    assert len(rows) == len(ends)
    for row in reversed(rows.values()):
        if row["parent"]:
            rows[row["parent"]]["inside"] |= row["inside"]
    return rows


def names_of(pair):
    return {pair[0][:-1], pair[1][:-1]}


def fit_together(first, second):
    """Whether two sites, each as its ends and interior, nest or lie apart."""
    (a, in_a), (b, in_b) = first, second
    a, b = names_of(a), names_of(b)
    return a | in_a <= in_b or b | in_b <= in_a or not (in_a & (b | in_b) or in_b & a)


def check_snarl(arcs, pair, row, rows):
    inside = row["inside"]
    nested = [(p, r["inside"]) for p, r in rows.items() if p == pair or names_of(p) <= inside]
    culprits = {
        "cycle": {vertex[:-1] for vertex in plain_snarls.cyclic_vertices(arcs, inside)},
        "inversion": {
            n for p, held in nested for n in plain_snarls.taken_both_ways(arcs, *p, held)
        },
        "tip": plain_snarls.tips(arcs, inside),
    }
    causes = [cause for cause, names in culprits.items() if names]
    assert row["kind"] == "+".join(causes)
    assert row["blame"][-1][:-1] in culprits[row["kind"].split("+")[0]]
    assert len(row["blame"]) == 1 or row["blame"] in arcs
    assert row["acyclic"] == (not culprits["cycle"])
    lengths = [
        sum(length_of(v[:-1]) for v in route[1:-1]) - OVERLAP * (len(route) - 1)
        for route in plain_snarls.simple_routes(arcs, *pair, inside)
    ]
    if not lengths:
        assert row["routes"] == (0, None, None)
    elif culprits["cycle"]:
        assert row["routes"] == (None, min(lengths), None)
    else:
        assert row["routes"] == (len(lengths), min(lengths), max(lengths))


def check_graph(links, rows):
    arcs = plain_snarls.both_strands(links)
    snarls, superbubbles = plain_snarls.snarls(arcs), plain.superbubbles(arcs)
    listed = {canonical(*pair) for pair in rows}
    assert {canonical(*pair) for pair, inside in superbubbles.items() if inside} <= listed
    for pair, row in rows.items():
        assert row["segments"] == len(row["inside"])
        if pair[0] == pair[1]:
            assert row["kind"] == "cycle"
            assert row["inside"] and not plain_snarls.cyclic_vertices(arcs, row["inside"])
        elif pair[0] == flip(pair[1]):
            assert row["inside"] == {vertex[:-1] for vertex in superbubbles[pair]}
        else:
            assert row["inside"] == snarls[canonical(*pair)]
            if pair in superbubbles:
                assert row["kind"] in ("bubble", "complex") and not row["blame"]
            elif row["kind"] == "cycle" and row["acyclic"]:
                assert pair in plain.superbubbles(arcs, weak=True) and row["blame"] == pair[::-1]
            else:
                check_snarl(arcs, pair, row, rows)
        around = [p for p, other in rows.items() if names_of(pair) <= other["inside"]]
        assert row["parent"] == min(around, key=lambda p: rows[p]["segments"], default=None)
    ends = [end for pair in rows if pair[0] != flip(pair[1]) for end in pair]
    assert not set(ends) & set(map(flip, ends)), "a chain is on both strands"
    sites = [(pair, row["inside"]) for pair, row in rows.items()]
    assert all(itertools.starmap(fit_together, itertools.combinations(sites, 2)))
    check_none_is_missing(arcs, {p: held for p, held in snarls.items() if p not in listed}, sites)


def check_none_is_missing(arcs, unlisted, sites):
    """One that would fit in is a single link, lies in a hairpin, or holds its component's root."""
    children, parents = plain.neighbours(arcs)
    links = [((a, b), set()) for a, b in unlisted if children[a] == {b} and parents[b] == {a}]
    hidden = {name for pair, inside in sites if pair[0] == flip(pair[1]) for name in inside}
    touching, _ = plain.neighbours((a[:-1] + "+", b[:-1] + "+") for a, b in arcs)
    roots = {}
    for pair, inside in unlisted.items():
        is_excused = (pair, inside) in links or names_of(pair) & hidden
        if not is_excused and all(fit_together((pair, inside), site) for site in sites + links):
            names = {vertex[:-1] for vertex in touching}
            component = min(plain_snarls.reached(touching, pair[0][:-1] + "+", names))
            roots[component] = roots.get(component, inside) & inside
            assert roots[component]


def check_side_by_side(cases, size):
    """Many graphs, each with its reference walks, as the components of one."""

    def moved(walks, index):
        return [tuple(f"{int(v[:-1]) + index * size}{v[-1]}" for v in walk) for walk in walks]

    cases = [(moved(links, i), moved(walks, i)) for i, (links, walks) in enumerate(cases)]
    links, walks = ([item for case in cases for item in case[part]] for part in (0, 1))
    graph = graph_of(links, walks)
    rows = rows_of(find_sites(graph))
    assert rows == rows_of(find_sites(graph_of(links, walks[::-1], random.Random(1))))
    alone = find_superbubbles(graph)
    for ends in zip(alone.entrances.tolist(), alone.exits.tolist(), strict=True):
        a, b = map(graph.vertex_name, ends)
        assert (a, b) in rows or (flip(b), flip(a)) in rows
    by_case = defaultdict(dict)
    for pair, row in rows.items():
        by_case[int(pair[0][:-1]) // size][pair] = row
    for index, (links, _) in enumerate(cases):
        check_graph(links, by_case[index])
    return rows


def every_graph(segments, sizes):
    sides = [f"{name}{strand}" for name in range(segments) for strand in "+-"]
    links = [(a, flip(b)) for a, b in itertools.combinations_with_replacement(sides, 2)]
    return ((chosen, ()) for size in sizes for chosen in itertools.combinations(links, size))


@pytest.mark.parametrize(
    ("segments", "sizes"),
    [
        (2, range(1, 11)),
        (3, range(2, 5)),
        (4, [3]),
        pytest.param(3, [5], marks=pytest.mark.thorough),
        pytest.param(4, [4], marks=pytest.mark.thorough),
    ],
    ids=str,
)
def test_every_small_bidirected_graph(segments, sizes):
    check_side_by_side(every_graph(segments, sizes), segments)


@pytest.mark.parametrize(
    ("seed", "count"), [(0, 400), pytest.param(1, 1000, marks=pytest.mark.thorough)]
)
def test_random_graphs_with_circles_self_links_and_tips(seed, count):
    rng = random.Random(seed)
    rows = check_side_by_side((plain_snarls.random_case(rng) for _ in range(count)), 40)
    assert {row["kind"] for row in rows.values()} == set(KINDS) - {"trivial"}


def test_a_chain_through_a_snarl_is_on_one_strand(sbtool):
    rows = sbtool("detect", ROOT / "test_data" / "faults" / "chain-strand.gfa", "--snarls").rows
    assert [(row["id"], row["chain"]) for row in rows] == [
        (x, "1") for x in (">a>d", ">d<e", "<e<h")
    ]


def ids(sites):
    return [sites.id_of(row) for row in range(len(sites))]


def links_of(*walks):
    return {pair for walk in walks for pair in itertools.pairwise(walk.split())}


LONG_TIP = "3+ " + " ".join(f"{n}+" for n in range(20, 30))


@pytest.mark.parametrize(
    ("reference", "others", "expected"),
    [
        ("1+ 2+ 4+", ["1+ 3+ 4+", LONG_TIP], [">1>4"]),
        ("4- 2- 1-", ["1+ 3+ 4+", LONG_TIP], ["<4<1"]),
        # A circle with a tip, and one whose longest segment is inverted.
        ("1+ 2+ 4+", ["1+ 3+ 4+ 1+", LONG_TIP], [">1>4"]),
        ("1+ 2+ 3+", ["1+ 2- 3+ 1+"], [">1>3"]),
        # The reference starts inside a repeat, and the only tip there must not take the top chain.
        ("1+ 2+ 4+ 5+", ["1+ 3+ 4+ 1+", LONG_TIP], [">1>4"]),
        # It ends early; and it goes down a long branch and comes back.
        ("1+", ["1+ 2+ 3+", "1+ 2- 3+"], [">1>3"]),
        ("1+ 3+ 20+ 21+ 21- 20- 3- 2+", [], [">1>2"]),
    ],
)
def test_the_top_chain_follows_the_reference(reference, others, expected):
    assert ids(find_sites(graph_of(links_of(reference, *others), [reference.split()]))) == expected


def test_without_a_reference_a_ring_outweighs_two_tips():
    ring = [f"{n}+ {n + arm}+ {(n + 3) % 12}+" for n in range(0, 12, 3) for arm in (1, 2)]
    sites = find_sites(graph_of(links_of(*ring, "1+ 20+", "7+ 21+")))
    assert sorted(ids(sites)) == [">0>3", ">3>6", ">6>9", ">9>0"] and set(sites.chains) == {1}


def test_without_a_reference_two_long_arms_are_no_ring():
    arms = [f"1+ {' '.join(f'{n}+' for n in range(first, first + 5))} 2+" for first in (10, 20)]
    assert ids(find_sites(graph_of(links_of(*arms, "12+ 12+")))) == [">1>2", ">11>13"]


def test_a_hub_of_tips_and_deep_nesting_need_no_recursion():
    count = 20_000
    hub = find_sites(graph_of([("0+", f"{n}+") for n in range(1, count)], [["0+", "7+"]]))
    assert ids(hub) == [">0>7"] and hub.measures.segments[0] == count - 2
    nest = [(f"{n}+", f"{to}+") for n in range(count) for to in (n + 1, 2 * count - n)]
    nest += [(f"{n}+", f"{n + 1}+") for n in range(count, 2 * count)]
    sites = find_sites(graph_of([*nest, (f"{count}+", f"{count}+")]))
    assert sites.depths.max() == count - 1 and sites.count_kinds() == {"cycle": count}


def test_the_table_and_json(sbtool):
    table = sbtool("detect", REARRANGED, "--snarls", "--interior")
    facts = ("id", "kind", "parent", "paths", "min_length", "max_length", "interior", "blame")
    assert [[row[fact] for fact in facts] for row in table.rows[1:]] == [
        [">4>6", "inversion", ".", "2", "24", "24", "5+", "5"],
        [">6>11", "cycle", ".", ".", "17", ".", "7+,10+", ">10>7"],
        [">7>10", "cycle", ">6>11", "2", "1", "1", table.rows[3]["interior"], ">10>7"],
        [">11>14", "tip", ".", "2", "0", "6", "12+,13+", "13"],
    ]
    kinds = "1 simple bubble, 2 with a cycle, 1 with an inversion, 1 with a tip"
    assert f"5 sites in 14 segments: {kinds}" in table.err
    listed = json.loads(sbtool("detect", REARRANGED, "--snarls", "--format", "json").out)
    for row, entry in zip(table.rows, listed["superbubbles"], strict=True):
        assert {key: "." if x is None else str(x) for key, x in entry.items()}.items() < row.items()
    assert sbtool("detect", REARRANGED, "--snarls", "--weak").rows[3]["kind"] == "bubble"
    without = sbtool("detect", REARRANGED)
    assert [row["id"] for row in without.rows] == [">1>4"] and "blame" not in without.out
    assert sbtool("detect", "-", "--snarls").rows == []


def test_in_python(tmp_path):
    graph = api.read(REARRANGED)
    found = api.detect(graph, snarls=True)
    assert [site.blame for site in found] == [None, "5", ">10>7", ">10>7", "13"]
    assert found.columns["blame"].tolist() == [site.blame for site in found]
    repeat = found.find("<11<6")
    assert (repeat.paths, repeat.max_length, found.find("7+").parent) == (None, None, repeat)
    assert np.isnan(found.columns["paths"][2])
    for snarls, has_inversion in ((None, True), (False, False)):
        api.detect(graph, snarls=snarls).write(tmp_path / "x.vcf")
        assert (">4>6" in (tmp_path / "x.vcf").read_text()) == has_inversion


@needs_shared
def test_lpa_has_the_sites_and_nesting_of_vg(sbtool):
    vcf = gzip.decompress((SHARED.parent / "pangenomes/LPA.vg-deconstruct.vcf.gz").read_bytes())
    records = re.findall(r"(?m)^[^#\t]+\t\d+\t(\S+)\t.*;LV=(\d+)(?:\S*;PS=(\S+))?", vcf.decode())
    rows = sbtool("detect", SHARED / "pggb" / "LPA.gfa", "--snarls").rows
    assert {(row["id"], row["depth"], row["parent"].strip(".")) for row in rows} == set(records)
