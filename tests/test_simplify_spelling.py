"""What paths spell after `simplify`, on seeded random graphs, with every step on."""

import random
from collections import Counter
from itertools import pairwise

import edlib
import pytest
from support import plain
from support.makers import bases, gfa, link, random_links
from support.plain import Gfa, flip, reverse_complement

import sbtool as api
from sbtool.cleaning import compaction
from sbtool.graph import paths
from sbtool.io import long_rows, spill

LONG = 300
SWEEPS = [0, pytest.param(1, marks=pytest.mark.thorough)]


def tangle(rng):
    """Forward links at random, so that sites overlap instead of nesting."""
    size = rng.randint(4, 14)
    pairs = {(v, min(size, v + rng.randint(1, 3))) for v in range(size) for _ in "ab"}
    pairs |= {(v - 1, v) for v in range(1, size) if all(b != v for _, b in pairs)}
    return [str(v) for v in range(size + 1)], sorted((f"{a}+", f"{b}+") for a, b in pairs)


def with_loop(rng, links):
    """Lines for `a r x r b` or `a r r' b`, at the depths that unroll them, after some vertex."""
    lines = [f"S {name} {bases(rng, 520)} DP:f:30" for name in ("la", "lb")]
    lines += [
        f"S lr {bases(rng, 7)} DP:f:60",
        link(rng.choice(links)[1], "la+"),
        link("la+", "lr+"),
    ]
    if rng.random() < 0.5:
        return [*lines, link("lr+", "lr-"), link("lr-", "lb+")]
    lines += [f"S lx {bases(rng, 5)} DP:f:30", link("lr+", "lx+"), link("lx+", "lr+")]
    return [*lines, link("lr+", "lb+")]


def random_pangenome(rng, sizes, name="hap{}#1#c".format, counts=(2, 4, 9)):
    """Haplotypes that are whole or end early, either way round; maybe read depths and a loop."""
    names, links = rng.choice([tangle, lambda rng: random_links(rng, 24, noise=1)])(rng)
    links = sorted({min((a, b), (flip(b), flip(a))) for a, b in links})
    tag = rng.choice(["", " DP:f:{}"])
    depths = [1, 2, 15, 30, 30]
    lines = [
        f"S {n} {bases(rng, rng.choice(sizes))}{tag.format(rng.choice(depths))}" for n in names
    ]
    lines += [link(*ends) for ends in links]
    if tag and rng.random() < 0.4:
        lines += with_loop(rng, links)
    children, _ = plain.neighbours(Gfa.parse(gfa(*lines)).overlaps)
    vertices = [name + strand for name in names for strand in "+-"]
    sources = [vertex for vertex in vertices if not children[flip(vertex)]] or vertices
    for index in range(rng.choice(counts)):
        walk, whole = [rng.choice(rng.choice([sources, sources, vertices]))], rng.random() < 0.7
        while children[walk[-1]] and len(walk) < 40 and (whole or rng.random() < 0.8):
            walk.append(rng.choice(sorted(children[walk[-1]])))
        lines.append(f"P {name(index)} {','.join(walk)} *")
    return gfa(*lines)


@pytest.fixture
def cleaned(tmp_path):
    """Cleans through the API, which is quicker to call than the command."""

    def call(text, reference=None, **options):
        (tmp_path / "in.gfa").write_text(text)
        result = api.simplify(api.read(tmp_path / "in.gfa", reference=reference), **options)
        result.write(tmp_path / "out.gfa")
        return (tmp_path / "out.gfa").read_text()

    return call


def spelled(graph):
    return {name: graph.spell(walk) for name, walk in graph.paths.items()}


def reroutes(graph, name):
    return int(plain.parse_tags(graph.path_fields[name][3:]).get("rr", 0))


def long_alleles(before, sequence):
    """How often a sequence holds each long segment, on each strand."""
    long = [name for name, length in before.lengths.items() if length == LONG]
    return Counter(
        {v: sequence.count(before.sequence(v)) for n in long for v in (n + "+", n + "-")}
    )


@pytest.mark.parametrize("seed", SWEEPS)
def test_no_haplotype_gains_or_loses_a_long_allele(cleaned, seed):
    rng, changed = random.Random(seed), 0
    for _ in range(80 + 220 * seed):
        text = random_pangenome(rng, [1, 1, 2, LONG])
        # The share of a route's length would let one long segment go among twenty.
        out = cleaned(text, "hap0", max_divergence=0)
        before, after = Gfa.parse(text), Gfa.parse(out)
        old, new = spelled(before), spelled(after)
        assert list(new) == list(old) and new["hap0#1#c"] == old["hap0#1#c"], text
        for name in old:
            assert long_alleles(before, new[name]) == long_alleles(before, old[name]), text
            changed += new[name] != old[name]
        assert cleaned(out, "hap0", max_divergence=0) == out, text
    assert changed > 30


@pytest.mark.parametrize("seed", SWEEPS)
def test_each_change_to_a_haplotype_is_within_the_limit(cleaned, seed):
    rng, changed = random.Random(seed), 0
    for _ in range(80 + 220 * seed):
        text, limit = random_pangenome(rng, [1, 2, 3, 5, 8]), rng.choice([2, 4, 8])
        after = Gfa.parse(cleaned(text, "hap0", max_edits=limit, max_divergence=0))
        for (name, old), new in zip(
            spelled(Gfa.parse(text)).items(), spelled(after).values(), strict=True
        ):
            edits = edlib.align(old, new)["editDistance"]
            assert edits <= (limit - 1) * reroutes(after, name), text
            changed += edits > 0
    assert changed > 30


def test_errors_only_changes_no_haplotype(cleaned):
    rng, shrunk = random.Random(2), 0
    for _ in range(80):
        text = random_pangenome(rng, [1, 2, 30])
        before, after = Gfa.parse(text), Gfa.parse(cleaned(text, "hap0", mode="errors-only"))
        assert spelled(after) == spelled(before), text
        shrunk += sum(after.lengths.values()) < sum(before.lengths.values())
    assert shrunk > 5


@pytest.mark.parametrize("mode", ["default", "errors-only", "all"])
def test_contigs_block_no_collapse(cleaned, mode):
    rng, dropped = random.Random(3), 0
    options = {"mode": mode, "compact": False, "tips": False, "cross_links": False}
    for _ in range(150):
        text = random_pangenome(rng, [1, 2, 30, LONG], "NODE_{}_length_1_cov_1".format)
        if "DP:f" in text:
            after = Gfa.parse(cleaned(text, **options))
            bare = Gfa.parse(cleaned(text, ignore_paths=True, **options))
            assert (after.sequences, after.overlaps) == (bare.sequences, bare.overlaps), text
            assert all(arc in after.overlaps for w in after.paths.values() for arc in pairwise(w))
            dropped += len(Gfa.parse(text).paths) - len(after.paths)
    assert dropped


def rewritten(rng, text):
    """The same graph, with its lines in another order and some segments on their other strand."""
    graph = Gfa.parse(text)
    turned = {name for name in graph.sequences if rng.random() < 0.5}

    def vertex(old):
        return flip(old) if old[:-1] in turned else old

    lines = [
        " ".join(["S", name, graph.sequence(vertex(name + "+"))])
        + "".join(f" DP:f:{depth}" for depth in graph.tags[name].values())
        for name in graph.sequences
    ]
    for a, b in sorted({min((a, b), (flip(b), flip(a))) for a, b in graph.overlaps}):
        lines.append(link(*map(vertex, rng.choice([(a, b), (flip(b), flip(a))]))))
    lines += [f"P {name} {','.join(map(vertex, walk))} *" for name, walk in graph.paths.items()]
    rng.shuffle(lines)
    return gfa(*lines)


def content(text):
    """What a graph spells, whichever strand each segment is on and wherever a circle is opened."""
    graph = Gfa.parse(text)
    children, _ = plain.neighbours(graph.overlaps)

    def word(vertex):
        sequence = graph.sequence(vertex)
        if set(children[vertex]) == {vertex} and set(children[flip(vertex)]) == {flip(vertex)}:
            return min(sequence[at:] + sequence[:at] for at in range(len(sequence)))
        return sequence

    words = {name + strand: word(name + strand) for name in graph.sequences for strand in "+-"}
    named = sorted((vertex[:-1], sequence) for vertex, sequence in words.items())
    return named, sorted((words[a], words[b]) for a, b in graph.overlaps), spelled(graph)


@pytest.mark.parametrize("seed", SWEEPS)
def test_neither_the_order_of_lines_nor_strands_matter(cleaned, seed):
    rng = random.Random(seed)
    for _ in range(80 + 220 * seed):
        text = random_pangenome(rng, [1, 1, 2, 2, 60], counts=(0, 0, 2, 5))
        options = {"mode": rng.choice(["default", "default", "all", "errors-only"])}
        options["reference"] = "hap0" if "hap0" in text else None
        other = rewritten(rng, text)
        assert content(cleaned(other, **options)) == content(cleaned(text, **options)), text + other


def test_an_unrolled_palindrome_has_one_strand_for_any_order_of_lines(cleaned):
    rng = random.Random(4)
    lines = [f"S {name} {bases(rng, 600)} DP:f:40" for name in "yz"] + ["S a AACC DP:f:80"]
    lines += [link("y+", "a+"), link("a+", "a-"), link("a-", "z-")]
    found = {cleaned(gfa(*rng.sample(lines, len(lines)))) for _ in range(20)}
    (sequence,) = Gfa.parse(found.pop()).sequences.values()
    assert not found and "AACC" + reverse_complement("AACC") in sequence


def test_batches_and_spills_change_nothing(cleaned, monkeypatch):
    rng = random.Random(5)
    cases = [
        (random_pangenome(rng, [1, 2, 30, 70]), rng.choice(["default", "all"])) for _ in range(40)
    ]
    whole = [cleaned(text, mode=mode) for text, mode in cases]
    monkeypatch.setattr(paths, "BATCH_STEPS", 12)
    monkeypatch.setattr(spill, "MAX_IN_MEMORY", 16)
    monkeypatch.setattr(compaction, "_BASES_HELD_PER_SEGMENT", 0)
    monkeypatch.setattr(compaction, "_STEPS_PER_BLOCK", 3)
    monkeypatch.setattr(compaction, "_BASES_PER_BLOCK", 20)
    monkeypatch.setattr(long_rows, "BYTES_AT_ONCE", 25)
    assert [cleaned(text, mode=mode, threads=2) for text, mode in cases] == whole
