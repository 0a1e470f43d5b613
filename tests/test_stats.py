"""`sbtool stats`."""

import pickle
import random

from support.makers import HAPLOTYPES, gfa, link, random_gfa
from support.plain import Gfa, canonical

import sbtool as api


def n50(lengths):
    lengths = sorted(lengths, reverse=True)
    return next((n for i, n in enumerate(lengths) if 2 * sum(lengths[: i + 1]) >= sum(lengths)), 0)


def plain_chains(graph, table):
    """The length of each outermost chain: its end segments, and the longest routes between them."""
    chains = {}
    for row in table:
        if row["parent"] == ".":
            chains.setdefault(row["chain"], []).append(row)
    return [
        sum(
            graph.lengths[name] or 0
            for name in {r[end][:-1] for r in rows for end in ("entrance", "exit")}
        )
        + sum(int(row["max_length"]) for row in rows if row["max_length"] != ".")
        for rows in chains.values()
    ]


def plain_stats(graph):
    lengths = [length or 0 for length in graph.lengths.values()]
    groups = [{name} for name in graph.lengths]
    for a, b in graph.overlaps:
        joined = [group for group in groups if group & {a[:-1], b[:-1]}]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    return {
        "segments": len(lengths),
        "links": len({canonical(*arc) for arc in graph.overlaps}),
        "paths": len(graph.paths),
        "bases": sum(lengths),
        "n50": n50(lengths),
        "components": len(groups),
        "dead_ends": 2 * len(lengths) - len({a for a, _ in graph.overlaps}),
    }


def test_against_the_definitions(sbtool):
    rng = random.Random(0)
    for text in [HAPLOTYPES.read_text(), *(random_gfa(rng) for _ in range(150))]:
        (row,) = sbtool("stats", stdin=text).rows
        graph = Gfa.parse(text)
        chains = plain_chains(graph, sbtool("detect", stdin=text).rows)
        expected = plain_stats(graph) | {
            "bubble_chains": len(chains),
            "bubble_chain_n50": n50(chains),
        }
        assert {key: int(value) for key, value in row.items()} == expected


def test_the_chain_of_a_diploid_is_as_long_as_its_longer_arms_make_it(sbtool):
    lines = [
        f"S {name} * LN:i:{length}"
        for name, length in zip("sabmcdt", range(10, 80, 10), strict=True)
    ]
    lines += [
        link(a + "+", b + "+", "2M") for a, b in ("sa", "sb", "am", "bm", "mc", "md", "ct", "dt")
    ]
    (row,) = sbtool("stats", stdin=gfa(*lines)).rows
    assert (row["bubble_chains"], row["bubble_chain_n50"]) == ("1", str(10 + 30 + 40 + 60 + 70 - 8))


def test_python_has_the_chains_by_name_and_still_unpacks_seven():
    stats = api.read(HAPLOTYPES).stats()
    assert tuple(stats) == (11, 14, 5, 53, 10, 1, 2)
    assert stats.bubble_chains == 1 and pickle.loads(pickle.dumps(stats)).bubble_chain_n50 > 0


def test_an_empty_graph(sbtool):
    assert set(sbtool("stats", "-").rows[0].values()) == {"0"}


def test_unknown_lengths_are_warned_of(sbtool):
    outcome = sbtool("stats", stdin=gfa("S a ACG", "S b *"))
    assert outcome.rows[0]["bases"] == "3" and "leave out 1 segment with" in outcome.err
