"""What only large inputs get, forced on small ones and held to the plain way."""

import gzip
import random

import numpy as np
import pytest
from support import plain_snarls
from support.makers import bases, gfa, link, random_gfa
from support.plain import Gfa
from support.plain_alleles import random_pangenome
from test_gfa_reader import contents, plain_contents
from test_snarls import check_side_by_side

from sbtool import _threads
from sbtool._arrays import Spans, unique
from sbtool.bubbles import _brankovic
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.cleaning.collapse import comparing, losses
from sbtool.gfa import head_start, paths
from sbtool.gfa.loading import Detail, read_graph, read_text
from sbtool.graph import nearby
from sbtool.graph.adjacency import Adjacency
from sbtool.sequence.bases import flanked


def treat_as_large(monkeypatch):
    monkeypatch.setattr(_threads, "MIN_PIECE", 1)
    monkeypatch.setattr(nearby, "FITS_IN_CACHE", 0)
    monkeypatch.setattr(nearby, "FAR", 0)


def many_components(rng, count):
    """Random graphs side by side, with their lines shuffled."""
    lines = []
    for index in range(count):
        for line in random_gfa(rng, rng.choice([6, 12, 40])).splitlines():
            fields = line.split("\t")
            for at in {"S": [1], "L": [1, 3]}.get(fields[0], []):
                fields[at] += f"x{index}"
            lines += ["\t".join(fields) + "\n"] * (fields[0] in "SL")
    rng.shuffle(lines)
    return "".join(lines)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_adjacency_is_each_link_and_its_mirror_once(monkeypatch, threads):
    treat_as_large(monkeypatch)
    rng = np.random.default_rng(threads)
    for vertices, links in ((2, 0), (2, 3), (40, 30), (40, 900), (600, 700)):
        ends = rng.integers(vertices, size=(links, 2), dtype=np.int32)
        arcs = {arc for a, b in ends.tolist() for arc in ((a, b), (b ^ 1, a ^ 1))}
        built = Adjacency.of(ends, vertices, threads)
        found = zip(built.parents.tolist(), built.children.tolist(), strict=True)
        assert list(found) == sorted(arcs)


def test_nearby_numbers_keep_each_vertex_s_children_in_order(monkeypatch):
    treat_as_large(monkeypatch)
    graph = read_text(many_components(random.Random(1), 200).encode(), "graph")
    arcs = graph.nearby
    assert sorted(arcs.numbers) == list(range(graph.segment_count)) != arcs.numbers.tolist()
    for vertex, number in enumerate(arcs.inward(np.arange(2 * graph.segment_count, dtype="i4"))):
        children = arcs.children[arcs.offsets[number] : arcs.offsets[number + 1]]
        assert arcs.outward(children).tolist() == graph.adjacency.children_of(vertex).tolist()


def test_only_a_scattered_graph_is_numbered_anew_and_its_neighbours_then_lie_near():
    count = nearby.FITS_IN_CACHE

    def chain(segments):
        ends = 2 * np.column_stack([segments[:-1], segments[1:]]).astype(np.int32)
        return nearby.number_nearby(Adjacency.of(ends, 2 * count))

    assert not len(chain(np.arange(count)).numbers)
    shuffled = np.random.default_rng(0).permutation(count)
    assert np.mean(np.abs(np.diff(chain(shuffled).numbers[shuffled])) < 8) > 0.98


def test_snarls_meet_the_definition_under_nearby_numbers(monkeypatch):
    treat_as_large(monkeypatch)
    rng = random.Random(7)
    assert check_side_by_side((plain_snarls.random_case(rng) for _ in range(120)), 40)


@pytest.mark.parametrize(
    "words",
    [
        "detect --trivial --weak --interior",
        "detect --snarls --interior",
        "detect --snarls --algorithm onodera",
        "simplify --annotate",
        "simplify --all",
        "simplify",
    ],
)
def test_pieces_and_nearby_numbers_change_no_byte(sbtool, monkeypatch, words):
    rng = random.Random(words)
    texts = [many_components(rng, 60), *(random_pangenome(rng) for _ in range(10))]
    expected = [sbtool(*words.split(), "-t", 1, stdin=text) for text in texts]
    treat_as_large(monkeypatch)
    assert [sbtool(*words.split(), "-t", 7, stdin=text) for text in texts] == expected


def test_the_order_is_cut_only_outside_superbubbles():
    # Two bubbles in a row, an arc over a sink, and a third bubble.
    sink = 2**31 - 1
    out_child = np.array([2, 3, 3, 5, 6, 6, 11, sink, 10, 11, 11, sink], np.int32)
    cuts = [_brankovic.cuts(out_child, np.array([at], np.int32)) for at in range(1, 12)]
    assert cuts == [[3], [3], [3], [6], [6], [6], [7], [8], [11], [11], [11]]


def test_numbered_links_and_repeated_overlaps_are_read_as_written(monkeypatch):
    monkeypatch.setattr(paths, "_WORTH_A_THREAD", 0)
    rng = random.Random(2)
    numbers = [str(rng.randrange(10**digits)) for digits in range(1, 13) for _ in "abc"]
    numbers += [str(n) for n in (0, 99_999_999, 10**8, 10**9 - 1, 10**9, 2**30 - 1, 2**30)]
    overlaps = ["*", "0M", "3M", "30M", "3M1I", "3M1I2M", "3M1I2M1D", "3M1I2M1D1M", "3M\tID:Z:x"]
    for names in (numbers, [*numbers, "007", "12a"], list(map(str, range(5, 40)))):
        names = list(dict.fromkeys(names))
        lines = [f"S {name} {bases(rng, rng.randint(31, 70))}" for name in names]
        steps = [name + rng.choice("+-") for name in names]
        for at in range(len(steps) - 1):
            lines.append(link(*steps[at : at + 2], overlaps[at // 2 % len(overlaps)]))
        text = gfa(*lines, f"P p {','.join(steps)} *")
        assert contents(read_text(text.encode(), "graph")) == plain_contents(text)


@pytest.fixture
def ahead(monkeypatch):
    """Lets a head start run to its end, and lists the blocks that a reader takes over."""
    taken, take_over = [], head_start.take_over

    def patient(source):
        for thread in head_start._under_way:
            thread.join()
        for block in take_over(source):
            taken.append(block)
            yield block

    monkeypatch.setattr(head_start, "take_over", patient)
    monkeypatch.setattr(head_start, "BLOCK_BYTES", 100)
    return taken


@pytest.mark.parametrize("detail", [Detail.REFERENCE, Detail.EVERYTHING])
def test_a_head_start_changes_nothing(ahead, tmp_path, detail):
    rng, path = random.Random(3), tmp_path / "graph.gfa"
    parts = slice(None if detail is Detail.EVERYTHING else 2)
    for _ in range(30):
        text = rng.choice([random_gfa, random_pangenome])(rng)
        path.write_text(text.removesuffix(rng.choice(["", "\n"])))
        with head_start.scanning_ahead(str(path)):
            assert contents(read_graph(path, detail))[parts] == plain_contents(text)[parts]
    assert len(ahead) > 60


def test_a_fault_after_a_head_start_has_its_line(ahead, sbtool, tmp_path):
    lines = [f"S {name} ACGT" for name in range(60)]
    (tmp_path / "bad.gfa").write_text(gfa(*lines[:50], "L 1 + 2", *lines[50:]))
    assert "line 51: an L line" in sbtool("detect", tmp_path / "bad.gfa", "-t", 2, code=1).err
    assert ahead


@pytest.mark.parametrize("replace", [str.encode, lambda text: gzip.compress(text.encode())])
def test_a_head_start_on_a_file_since_replaced_is_dropped(ahead, tmp_path, replace):
    old, new = (gfa(*(f"S {name} {base}" for name in range(60))) for base in ("A", "CC"))
    (path := tmp_path / "graph").write_text(old)
    with head_start.scanning_ahead(str(path)):
        head_start._under_way[0].join()
        path.write_bytes(replace(new))
        assert contents(read_graph(path))[0] == Gfa.parse(new).lengths
    assert not ahead


def test_unique_is_numpy_s():
    rng = np.random.default_rng(0)
    for size in (0, 1, 50):
        first, second = rng.integers(-9, 9, (2, size))
        assert unique(first, second).tolist() == np.union1d(first, second).tolist()


def test_flanked_adds_the_letters_that_there_are():
    rng = random.Random(0)
    rows = [[bases(rng, rng.randint(0, most)).encode() for most in (1, 3, 1)] for _ in range(99)]
    before, after = (np.array([sum(row[at]) for row in rows], np.uint8) for at in (0, 2))
    found = flanked(Spans.of(row[1] for row in rows), before, after)
    assert found.tolist() == list(map(b"".join, rows))


def test_the_interior_is_what_has_an_owner():
    graph = read_text(many_components(random.Random(2), 300).encode(), "graph")
    nesting = find_superbubbles(graph, among_snarls=True)
    assert nesting.is_interior().tolist() == (nesting.owners >= 0).tolist()


def test_single_bases_are_counted_as_their_alignment_would_be(sbtool, monkeypatch):
    rng, lines = random.Random(0), ["S 0 ACGT"]
    for left in range(0, 900, 3):
        lines += [f"S {left + arm} {rng.choice([*'ACGTacNR', 'AC'])}" for arm in (1, 2)]
        lines.append(f"S {left + 3} ACGT")
        for arm in (f"{left + arm}{rng.choice('+-')}" for arm in (1, 2)):
            lines += [link(f"{left}+", arm), link(arm, f"{left + 3}+")]
    quick = sbtool("simplify", "--all", stdin=gfa(*lines)).err
    monkeypatch.setattr(losses, "_sole_bases", lambda _, vertices: 0 * vertices)
    assert quick == sbtool("simplify", "--all", stdin=gfa(*lines)).err
    assert "SNPs" in quick and "identical routes" in quick


def test_a_later_round_aligns_only_the_routes_that_changed(sbtool, monkeypatch):
    """Four bubbles of unlike arms stay. A SNP goes, so there is a second round."""
    rng, lines = random.Random(0), ["S f0 ACGTACGT"]
    for site in range(4):
        lines += [f"S {name}{site + (name == 'f')} {bases(rng, 400)}" for name in "abf"]
        for arm in (f"a{site}+", f"b{site}+"):
            lines += [link(f"f{site}+", arm), link(arm, f"f{site + 1}+")]
    lines += [
        "S x A",
        "S y C",
        "S z ACGT",
        *(link(*pair.split()) for pair in ("f4+ x+", "f4+ y+", "x+ z+", "y+ z+")),
    ]
    split, aligned = comparing.split, []
    monkeypatch.setattr(comparing, "split", lambda *x: aligned.append(len(x[0])) or split(*x))
    quick = sbtool("simplify", stdin=gfa(*lines))
    assert aligned == [4, 0]
    monkeypatch.setattr(comparing, "_digests", lambda *_: [])
    plain = sbtool("simplify", stdin=gfa(*lines))
    assert aligned[2:] == [4, 4] and (quick.raw, quick.err) == (plain.raw, plain.err)
