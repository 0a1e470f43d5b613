"""The depths of a site's two best routes, in the detect table."""

import json
import random
from itertools import pairwise

import numpy as np
import pytest
from support import plain
from support.makers import HAPLOTYPES, ROOT, gfa, link, random_links, shared_graphs
from support.plain import Gfa, flip

import sbtool as api
from sbtool.gfa import blocks

COLUMNS = "best_route_depth", "second_route_depth"


def plain_support(graph, depths, source, target):
    """The depth of an end that has no other link there; else what the others leave over."""
    children, parents = plain.neighbours(graph.overlaps)
    own = [depths[source[:-1]]] * (len(children[source]) == 1)
    own += [depths[target[:-1]]] * (len(parents[target]) == 1)
    for vertex in () if own else (source, flip(target)):
        taken = sum(depths[child[:-1]] for child in children[vertex] if len(parents[child]) == 1)
        own.append(np.maximum(depths[vertex[:-1]] - taken, 0))
    return np.min(own)


@pytest.mark.parametrize("snarls", [False, True])
def test_against_every_route(sbtool, snarls):
    rng, kinds = random.Random(1), set()
    for _ in range(150):
        names, links = random_links(rng, 14)
        depths = {name: rng.randint(1, 99) for name in names}
        lines = [f"S {name} A DP:f:{depth}" for name, depth in depths.items()]
        text = gfa(*lines, *(link(*ends) for ends in links))
        graph = Gfa.parse(text)
        for row in sbtool("detect", *["--snarls"] * snarls, stdin=text).rows:
            if row["kind"] not in ("bubble", "complex", "tip"):
                assert row["paths"] != "." or [row[name] for name in COLUMNS] == [".", "."]
                continue
            routes = plain.routes(graph.overlaps, row["entrance"], row["exit"])
            weakest = [
                min(plain_support(graph, depths, *arc) for arc in pairwise(route))
                for route in routes
            ]
            expected = [*map(str, sorted(weakest, reverse=True)), ".", "."][:2]
            assert [row[name] for name in COLUMNS] == expected, text
            kinds.add(row["kind"])
    assert len(kinds) == 2 + snarls


def test_they_are_the_last_columns_of_every_form(sbtool):
    path = ROOT / "test_data" / "faults" / "minor-strain.gfa"
    (row,) = sbtool("detect", path, "--snarls", "--interior").rows
    assert list(row.items())[-2:] == list(zip(COLUMNS, ("72", "15"), strict=True))
    (row,) = json.loads(sbtool("detect", path, "--format", "json").out)["superbubbles"]
    assert list(row.values())[-2:] == [72, 15]
    found = api.detect(api.read(path, topology_only=True))
    assert [column.tolist() for column in found.columns.values()][-2:] == [[72], [15]]
    assert (found[0].best_route_depth, found[0].second_route_depth) == (72, 15)


def test_unknown_depths_are_passed_over(sbtool):
    (row,) = sbtool("detect", ROOT / "test_data" / "faults" / "zero-depth.gfa").rows
    assert [row[name] for name in COLUMNS] == ["50", "8"]
    lines = [
        f"S {name} A ll:f:{depth}" for name, depth in zip("sabt", (50, 0, 26, 50), strict=True)
    ]
    links = [link(a + "+", b + "+") for a, b in ("sa", "sb", "at", "bt")]
    (row,) = sbtool("detect", stdin=gfa(*lines, *links)).rows
    assert [row[name] for name in COLUMNS] == ["26", "."]


def test_paths_are_counted_only_if_asked(sbtool):
    assert {row[name] for row in sbtool("detect", HAPLOTYPES).rows for name in COLUMNS} == {"."}
    first = sbtool("detect", HAPLOTYPES, "--coverage-tag", "paths").rows[0]
    assert [first[name] for name in COLUMNS] == ["3", "2"]  # three of its five paths have the ALT


def whole_and_streamed(path):
    return [api.detect(api.read(path, topology_only=only)).columns for only in (False, True)]


@pytest.mark.parametrize(("path", "_"), shared_graphs())
def test_a_table_needs_no_more_than_the_topology(path, _):
    whole, streamed = whole_and_streamed(path)
    for name in COLUMNS:
        np.testing.assert_array_equal(streamed[name], whole[name])


def test_tags_that_differ_from_block_to_block(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 64)
    rng, known = random.Random(2), 0
    tags = [
        "DP:f:7.5",
        "dp:i:3",
        "KC:i:40",
        "rd:i:0",
        "ll:f:x",
        "DP:f:-1",
        "xx:Z:DP:f:9",
        "DP:f:2\r",
    ]
    for _ in range(100):
        names, links = random_links(rng, 14, noise=0)
        lines = [
            " ".join([f"S {name} ACGT", *rng.sample(tags, rng.randint(0, 4))]) for name in names
        ]
        (tmp_path / "g.gfa").write_text(gfa(*lines, *(link(*ends) for ends in links)))
        whole, streamed = whole_and_streamed(tmp_path / "g.gfa")
        for name in COLUMNS:
            np.testing.assert_array_equal(streamed[name], whole[name])
        known += np.isfinite(whole[COLUMNS[0]]).sum()
    assert known > 30
