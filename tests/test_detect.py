"""The detect table, end to end."""

import gzip
import json
import random
from itertools import pairwise

import pytest
from support import plain
from support.makers import BUBBLE, CASES, gfa, link, random_gfa, shared_graphs
from support.plain import Gfa, canonical, flip, walk_id

EXPECTED = [line.split("\t") for line in (CASES / "expected.tsv").read_text().splitlines()[1:]]


def pairs(rows):
    return sorted(canonical(row["entrance"], row["exit"]) for row in rows)


@pytest.mark.parametrize("algorithm", ["brankovic", "onodera"])
@pytest.mark.parametrize(("file", "strict", "weak"), EXPECTED)
def test_cases(sbtool, file, strict, weak, algorithm):
    for flags, expected in (((), strict), (("--weak",), weak)):
        rows = sbtool("detect", CASES / file, "--algorithm", algorithm, *flags).rows
        assert pairs(rows) == sorted(tuple(p.split(",")) for p in expected.split() if p != "-")


def test_figure_1_of_the_paper(sbtool):
    rows = sbtool("detect", CASES / "paper-figure.gfa", "--trivial").rows
    assert [(row["id"], row["parent"]) for row in rows] == [
        (">v1>v3", "."),
        (">v3>v8", "."),
        (">v11>v12", ">v3>v8"),
        (">v5>v7", ">v3>v8"),
        (">v8>v14", "."),
    ]


@pytest.mark.parametrize(("path", "count"), shared_graphs())
def test_public_graphs(sbtool, path, count):
    table = sbtool("detect", path)
    assert count is None or len(table.rows) == count
    assert sbtool("detect", path, "--algorithm", "onodera").raw == table.raw


def expected_columns(graph, everything, entrance, exit_):
    interior = everything[entrance, exit_]
    children, parents = plain.neighbours(graph.overlaps)
    around = sorted((len(u), pair) for pair, u in everything.items() if {entrance, exit_} <= u)
    deeper = [u for (s, t), u in everything.items() if {s, t} <= interior]
    added = []
    for route in plain.routes(graph.overlaps, entrance, exit_):
        lengths = [graph.lengths[v[:-1]] for v in route[1:-1]]
        overlaps = [graph.overlaps[arc] for arc in pairwise(route)]
        added.append(None if None in lengths + overlaps else sum(lengths) - sum(overlaps))
    unbranched = all(len(children[v]) == len(parents[v]) == 1 for v in interior)
    kind = "hairpin" if exit_ == flip(entrance) else "bubble" if unbranched else "complex"
    return {
        "id": walk_id(entrance, exit_),
        "kind": kind if interior else "trivial",
        "parent": walk_id(*around[0][1]) if around else ".",
        "depth": str(len(around)),
        "segments": str(len({v[:-1] for v in interior})),
        "paths": str(len(added)),
        "min_length": "." if None in added else str(min(added)),
        "max_length": "." if None in added else str(max(added)),
        "interior": sorted({v[:-1] for v in interior.difference(*deeper)}),
    }


@pytest.mark.parametrize("seed", range(8))
def test_every_column_against_brute_force(sbtool, seed):
    rng, kinds = random.Random(seed), set()
    for _ in range(150):
        text = random_gfa(rng)
        graph, flags = Gfa.parse(text), rng.sample(["--weak", "--trivial"], rng.randint(0, 2))
        everything = plain.superbubbles(graph.overlaps, "--weak" in flags)
        table = sbtool("detect", "--interior", *flags, stdin=text)
        other = sbtool("detect", "--interior", "--algorithm", "onodera", *flags, stdin=text)
        assert table.raw == other.raw
        rows = table.rows
        wanted = {canonical(*p) for p, u in everything.items() if u or "--trivial" in flags}
        assert pairs(rows) == sorted(wanted), text
        for index, row in enumerate(rows):
            expected = expected_columns(graph, everything, row["entrance"], row["exit"])
            own = sorted(v[:-1] for v in row["interior"].split(",") if v != ".")
            assert {key: row[key] for key in expected} | {"interior": own} == expected, text
            assert row["parent"] in [".", *(earlier["id"] for earlier in rows[:index])]
            kinds.add(row["kind"])
        check_chains(rows)
    assert kinds == {"bubble", "complex", "hairpin", "trivial"}


def check_chains(rows):
    """Rows share a number exactly if they are joined, and no chain is split between strands."""
    groups = []
    for row in rows:
        ends = {row["entrance"], row["exit"]}
        joined = [group for group in groups if group[0] & ends]
        groups = [group for group in groups if group not in joined]
        groups.append(
            (ends.union(*(g[0] for g in joined)), {row["chain"]}.union(*(g[1] for g in joined)))
        )
    assert all(len(numbers) == 1 for _, numbers in groups)
    assert len(groups) == len({row["chain"] for row in rows})
    plain_rows = [row for row in rows if row["exit"] != flip(row["entrance"])]
    for end in ("entrance", "exit"):
        assert not {r[end] for r in plain_rows} & {flip(r[end]) for r in plain_rows}


def test_the_strand_does_not_depend_on_line_order_or_flags(sbtool):
    rng = random.Random(1)
    for _ in range(150):
        lines = random_gfa(rng).splitlines(keepends=True)
        ids = {row["id"] for row in sbtool("detect", stdin="".join(lines)).rows}
        rng.shuffle(lines)
        rows = sbtool("detect", "--trivial", stdin="".join(lines)).rows
        assert {row["id"] for row in rows if row["kind"] != "trivial"} == ids


@pytest.mark.parametrize(
    ("extra", "flags", "expected"),
    [
        ([], [], ">s>t"),
        (["S x A", link("x-", "s+")], [], ">s>t"),
        (["P p t-,a-,s- *"], [], "<t<s"),
        (["P p s+,a+,t+ *", "P q t-,a-,s- *"], [], ">s>t"),
        (["P p s+,a+,t+ *", "P q t-,a-,s- *"], ["--reference", "q"], "<t<s"),
        (["H RS:Z:ref", "W x 1 c 0 5 >s>a>t", "W ref 0 c 0 5 <t<a<s"], [], "<t<s"),
        (["W x 1 c 0 5 >s>a>t", "W ref 0 c 0 5 <t<a<s", "H RS:Z:ref"], [], "<t<s"),
        (["P x#1#c s+,a+,t+ *", "P y#1#c:5-10 t-,a-,s- *"], ["--reference", "y"], "<t<s"),
    ],
)
def test_the_strand_follows_the_reference(sbtool, extra, flags, expected):
    assert [r["id"] for r in sbtool("detect", *flags, stdin=gfa(*BUBBLE, *extra)).rows] == [
        expected
    ]


def test_rgfa_rank_0_is_the_reference(sbtool):
    links = [link(a, b) for a, b in (("s-", "a+"), ("s-", "b+"), ("a+", "t-"), ("b+", "t-"))]
    ranked = ["S s A SN:Z:x SO:i:0 SR:i:1", "S t A SN:Z:x SO:i:1 SR:i:1"]
    text = gfa(*ranked, "S a C SN:Z:chr SO:i:0 SR:i:0", "S b G SN:Z:y SO:i:0 SR:i:2", *links)
    assert sbtool("detect", stdin=text).rows[0]["id"] == "<s<t"
    assert sbtool("detect", "--reference", "x", stdin=text).rows[0]["id"] == ">t>s"


def test_an_unknown_reference_lists_the_choices(sbtool):
    text = gfa(*BUBBLE, "W HG002 1 c 0 5 >s>a>t")
    assert "'HG002'" in sbtool("detect", "--reference", "nobody", stdin=text, code=1).err


def test_the_count_of_paths_saturates(sbtool):
    def diamonds(count):
        arms = [(f"j{i}+", f"{arm}{i}+", f"j{i + 1}+") for i in range(count) for arm in "ab"]
        arms += [("s+", "j0+", "a0+"), (f"a{count - 1}+", f"j{count}+", "t+"), ("s+", "x+", "t+")]
        lines = [f"S {v[:-1]} A" for v in sorted({v for arm in arms for v in arm})]
        lines += [link(*pair) for a, b, c in arms for pair in ((a, b), (b, c))]
        return int(sbtool("detect", stdin=gfa(*lines)).rows[0]["paths"])

    assert diamonds(49) == 2**49 + 1
    assert diamonds(50) == diamonds(200) == 10**15


def test_json_holds_what_the_table_does(sbtool, tmp_path):
    rng = random.Random(2)
    for _ in range(30):
        text = random_gfa(rng).replace("a_long", 'é"\\</')
        rows = sbtool("detect", "--interior", "--trivial", stdin=text).rows
        sbtool("detect", "--interior", "--trivial", "-o", tmp_path / "x.json.gz", stdin=text)
        document = json.loads(gzip.decompress((tmp_path / "x.json.gz").read_bytes()))
        assert document["version"] == 1
        for row, record in zip(rows, document["superbubbles"], strict=True):
            record["interior"] = ",".join(record["interior"]) or None
            assert {k: "." if v is None else str(v) for k, v in record.items()} == row


@pytest.mark.parametrize("text", ["", "\n", "H\tVN:Z:1.0\n", "# nothing\n", "S\t1\tA\n"])
def test_an_empty_graph_gives_an_empty_table(sbtool, text):
    assert sbtool("detect", "-", stdin=text).out.split() == [
        *("id", "entrance", "exit", "kind", "parent", "depth", "chain"),
        *("segments", "paths", "min_length", "max_length"),
        *("best_route_depth", "second_route_depth"),
    ]
    document = sbtool("detect", "-", "--format", "json", stdin=text).out
    assert json.loads(document)["superbubbles"] == []
