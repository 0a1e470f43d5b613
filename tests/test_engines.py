"""The order and both engines, against the paper and against the definition."""

import itertools
import random

import numpy as np
import pytest
from support import plain, plain_many
from support.makers import CASES

from sbtool._arrays import Spans
from sbtool.bubbles import engines
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.bubbles.order import topological_sort
from sbtool.gfa.loading import read_graph
from sbtool.graph.flat import Graph, Links


def directed_graph(edges, count):
    ends = 2 * np.array(edges, np.int32).reshape(-1, 2)
    links = Links(ends, np.zeros_like(ends), np.zeros(len(ends), bool))
    names = Spans.of(b"%d" % i for i in range(count))
    return Graph(names, np.arange(count, dtype=np.uint64), np.ones(count, np.int64), links)


def found_in(graph, **options):
    nesting = find_superbubbles(graph, trivial=True, **options)
    return sorted(
        zip((nesting.entrances // 2).tolist(), (nesting.exits // 2).tolist(), strict=True)
    )


def check_side_by_side(graphs, size):
    """Many small graphs as the components of one, since one call for each would be slow."""
    graphs = list(graphs)
    owners = np.arange(len(graphs)).repeat([len(graph) for graph in graphs])
    ends = itertools.chain.from_iterable(itertools.chain.from_iterable(graphs))
    edges = np.fromiter(ends, np.int16).reshape(-1, 2)
    children, parents = np.zeros((2, size, len(graphs)), np.int16)
    np.bitwise_or.at(children, (edges[:, 0], owners), 1 << edges[:, 1])
    np.bitwise_or.at(parents, (edges[:, 1], owners), 1 << edges[:, 0])
    whole = directed_graph(edges + size * owners[:, None], len(graphs) * size)
    sample = set(random.Random(0).sample(range(len(graphs)), 150))
    for weak in (False, True):
        expected = plain_many.superbubbles(children, parents, weak)
        one_by_one = {(i, *pair) for i in sample for pair in plain.superbubbles(graphs[i], weak)}
        assert expected and one_by_one == {row for row in expected if row[0] in sample}
        pairs = sorted((index * size + s, index * size + t) for index, s, t in expected)
        for algorithm in engines.ENGINES:
            assert found_in(whole, algorithm=algorithm, weak=weak) == pairs


def all_subsets(edges, sizes=None):
    return (g for n in sizes or range(len(edges) + 1) for g in itertools.combinations(edges, n))


def test_figures_2_to_4_of_the_paper():
    graph = read_graph(CASES / "paper-figure.gfa")
    order = topological_sort(graph.nearby, forward_only=True)
    tables = engines.tables(graph.nearby, order)
    names = [int(graph.name(vertex >> 1)[1:]) for vertex in order.vertices]
    assert names == [1, 2, 3, 11, 12, 5, 9, 6, 10, 7, 4, 8, 13, 15, 14]

    def candidates(kind):
        return [name for name, flags in zip(names, tables.candidates, strict=True) if flags & kind]

    assert candidates(engines.ENTRANCE) == [1, 3, 11, 5, 8, 13]
    assert candidates(engines.EXIT) == [3, 12, 10, 7, 8, 14]
    assert list(tables.out_parent[1:] + 1) == [1, 1, 3, 4, 3, 6, 6, 7, 8, 3, 5, 12, 13, 12]
    assert list(tables.out_child[:-1] + 1) == [3, 3, 11, 5, 12, 8, 9, 10, 10, 12, 12, 15, 15, 15]


def test_every_directed_graph_of_four_vertices():
    check_side_by_side(all_subsets(list(itertools.product(range(4), repeat=2))), 4)


@pytest.mark.parametrize(
    "sizes", [range(1, 7), [7], pytest.param([8], marks=pytest.mark.thorough)], ids=str
)
def test_every_loopless_graph_of_five_vertices_and_up_to_eight_edges(sizes):
    check_side_by_side(all_subsets(list(itertools.permutations(range(5), 2)), sizes), 5)


@pytest.mark.parametrize("reverse_children", [False, True])
def test_every_acyclic_graph_of_six_vertices(reverse_children):
    vertices = range(5, -1, -1) if reverse_children else range(6)
    check_side_by_side(all_subsets(list(itertools.combinations(vertices, 2))), 6)


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("count", [5000, pytest.param(8000, marks=pytest.mark.thorough)])
def test_random_graphs_numbered_at_random(circular, count):
    """Dense enough for the pseudocode's trap; if circular, the first vertex is often interior."""
    rng = random.Random(circular)

    def graph():
        size, number = rng.randint(5, 12), rng.sample(range(12), 12)
        edges = [(v, min(size - 1, v + rng.randint(1, 3))) for v in range(size - 1) for _ in "ab"]
        edges += [(rng.randrange(v), v) for v in range(1, size) if all(b != v for _, b in edges)]
        if circular:
            edges = [(a, b % (size - 1)) for a, b in edges] if size % 2 else [*edges, (size - 1, 0)]
        return [(number[a], number[b]) for a, b in edges]

    check_side_by_side((graph() for _ in range(count)), 12)


def test_engines_agree_on_intervals_that_span_many_range_query_blocks():
    rng = random.Random(3)
    for _ in range(60):
        size = rng.randint(200, 3000)
        edges = [(v, v + 1) for v in range(size)]
        for _ in range(rng.randint(1, 30)):
            start = rng.randrange(size)
            edges.append((start, min(size, start + int(2 ** rng.uniform(1, 10)))))
        graph = directed_graph(edges, size + 1)
        found = found_in(graph)
        assert found == found_in(graph, algorithm="onodera")
        assert any(b - a > 1 for a, b in found)


def test_deep_nesting_needs_no_recursion():
    depth = 100_000
    edges = [(i, j) for i in range(depth) for j in (i + 1, 2 * depth + 1 - i)]
    edges += [(i, i + 1) for i in range(depth, 2 * depth + 1)]
    nesting = find_superbubbles(directed_graph(edges, 2 * depth + 2))
    assert np.array_equal(nesting.depths, np.arange(depth))
