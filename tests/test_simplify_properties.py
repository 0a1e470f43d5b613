"""What must hold of any simplification, on random graphs and on public ones."""

import csv
import gzip
import random
import re
from itertools import pairwise

import gfapy
import pytest
from support import plain
from support.makers import bases, gfa, link, random_links, shared_graphs
from support.plain import Gfa, flip, reverse_complement, walk_id
from support.plain_outputs import phase_sets, plain_contigs, read_records, with_all

MODES = [[], ["--all"], ["--errors-only"], ["--no-compact"], ["--all", "--no-compact"]]


def random_assembly(rng):
    """Overlaps that truly match, a mix of depths and lengths, and paths that wander at random."""
    names, links = random_links(rng, rng.choice([8, 14, 30]), noise=3)
    for index in range(rng.randint(0, 3)):
        links.append((rng.choice(names) + rng.choice("+-"), f"tip{index}+"))
        names.append(f"tip{index}")
    links = sorted({min((a, b), (flip(b), flip(a))) for a, b in links})
    joint = rng.choice(["", "ACGT"])  # its own reverse complement, so it fits every link
    sizes = rng.choice([[1, 2, 5, 30, 45, 90, 200, 520], [1, 2, 5, 30]])
    tag = rng.choice(["", " DP:f:{:.2f}", " dp:i:{:.0f}", " KC:i:{:.0f}0"])
    lines = []
    for name in names:
        sequence = joint + bases(rng, rng.choice(sizes)) + joint
        lines.append(f"S {name} {sequence}" + tag.format(rng.choice([1, 3, 20, 30, 30, 60]) * 1.1))
    for a, b in links:
        both = [link(a, b, f"{len(joint)}M"), link(flip(b), flip(a), f"{len(joint)}M")]
        lines += rng.sample(both, rng.choice([1, 1, 2]))
    rng.shuffle(lines)
    children, _ = plain.neighbours(Gfa.parse(gfa(*lines)).overlaps)
    for index in range(rng.choice([0, 0, 1, 3, 6])):
        walk = [rng.choice(names) + rng.choice("+-")]
        while children[walk[-1]] and len(walk) < 25 and rng.random() < 0.95:
            walk.append(rng.choice(sorted(children[walk[-1]])))
        if joint or index % 2:
            lines.append(f"P path{index} {','.join(walk)} *")
        else:
            length = len(Gfa.parse(gfa(*lines)).spell(walk))
            lines.append(f"W sample{index} 1 chr 7 {7 + length} {walk_id(*walk)}")
    return gfa(*lines)


def read_table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def check_ledger(before, after, ledger):
    """Returns, for each output segment, the walk of the input that it is."""
    assert [row["segment"] for row in ledger] == list(before.sequences)
    members = {name: [] for name in after.sequences}
    for row in ledger:
        if row["fate"] == "removed":
            assert row["output_segment"] == "." and row["reason"] != "." and int(row["round"]) > 0
            continue
        vertex, offset = row["segment"] + row["strand"], int(row["offset"])
        members[row["output_segment"]].append(
            (offset, offset + (before.lengths[vertex[:-1]] or 0), vertex)
        )
        if before.sequences[row["segment"]] != "*":
            assert after.sequences[row["output_segment"]].startswith(
                before.sequence(vertex), offset
            )
    assert all(members.values())
    return {name: [vertex for *_, vertex in sorted(placed)] for name, placed in members.items()}


def is_contig(name):
    return name.startswith(("NODE_", "contig_"))


def former_names(before, after):
    """By each path's name, the one it had. Only its range may change, and only contigs may go."""
    left = [name for name in before.paths if name in after.paths or not is_contig(name)]
    former = dict(zip(after.paths, left, strict=True))
    for new, old in former.items():
        assert re.sub(r"[:@][\d-]+$", "", new) == re.sub(r"[:@][\d-]+$", "", old)
    return former


def check_references(before, after):
    """No line names a missing segment, or a missing link that the input had."""
    assert {vertex[:-1] for arc in after.overlaps for vertex in arc} <= set(after.sequences)
    for name, old in former_names(before, after).items():
        walk = after.paths[name]
        assert walk and {vertex[:-1] for vertex in walk} <= set(after.sequences)
        gaps = sum(arc not in after.overlaps for arc in pairwise(walk))
        old_gaps = sum(arc not in before.overlaps for arc in pairwise(before.paths[old]))
        assert gaps == old_gaps or (is_contig(name) and gaps < old_gaps)


def spells_a_walk(graph, sequence):
    """Whether the sequence occurs along some walk of the graph."""
    children, _ = plain.neighbours(graph.overlaps)
    vertices = [name + strand for name in graph.sequences for strand in "+-"]
    waiting = [(v, at, 0) for v in vertices for at in range(graph.lengths[v[:-1]])]
    seen = set()
    while waiting:
        vertex, at, done = state = waiting.pop()
        part = graph.sequence(vertex)[at : at + len(sequence) - done]
        if state not in seen and sequence.startswith(part, done):
            if done + len(part) == len(sequence):
                return True
            seen.add(state)
            waiting += [(c, graph.overlaps[vertex, c], done + len(part)) for c in children[vertex]]
    return False


def accepted_by_gfapy(text):
    try:
        gfapy.Gfa(text.splitlines()).validate()
    except gfapy.Error:
        return False
    return True


@pytest.mark.parametrize("seed", range(2))
def test_random_graphs(sbtool, tmp_path, seed):
    rng, reasons, accepted = random.Random(seed), set(), 0
    files = {name: tmp_path / name for name in ("ledger", "contigs")}
    for _ in range(200):
        text, mode = random_assembly(rng), [*rng.choice(MODES), "--no-loops"]
        flags = [word for name, path in files.items() for word in (f"--{name}", path)]
        out = sbtool("simplify", *mode, *flags, stdin=text).out
        before, after, ledger = Gfa.parse(text), Gfa.parse(out), read_table(files["ledger"])
        reasons |= {row["reason"] for row in ledger}

        assert sbtool("simplify", *mode, stdin=out).out == out, text
        walks = check_ledger(before, after, ledger)
        assert {name: before.spell(walk) for name, walk in walks.items()} == after.sequences
        contigs = dict(re.findall(r">(\S+).*\n(.*)\n", files["contigs"].read_text()))
        assert contigs == plain_contigs(after)
        ends = {n + "+": w for n, w in walks.items()} | {
            n + "-": [*map(flip, w[::-1])] for n, w in walks.items()
        }
        assert all((ends[a][-1], ends[b][0]) in before.overlaps for a, b in after.overlaps)
        check_references(before, after)
        for index, (name, walk) in enumerate(after.paths.items()):
            fields, spelled = after.path_fields[name], after.spell(walk)
            if index == 0 or not fields[-1].startswith("rr:i:"):
                assert spelled == before.spell(before.paths[name]), text
            if "@" in name:
                assert int(fields[4]) - int(fields[3]) == len(spelled)
        if "--all" in mode and not before.paths:
            left = plain.superbubbles(after.overlaps, weak=True)
            assert not [(s, t) for (s, t), inside in left.items() if inside and t != flip(s)], text
        if accepted < 8 and "W\t" not in text and accepted_by_gfapy(text):
            accepted += 1
            assert accepted_by_gfapy(out), text
    assert accepted and reasons >= {"tip", "error_route", "similar_route", "other_route"}


def test_the_kept_route_is_the_best_by_brute_force(sbtool, tmp_path):
    """With coverage from paths, the support of every link is known exactly."""
    rng, checked = random.Random(1), 0
    for _ in range(200):
        size = rng.randint(4, 8)
        pairs = {(v, min(size, v + rng.randint(1, 3))) for v in range(size) for _ in "ab"}
        arcs = {(f"{a}+", f"{b}+") for a, b in pairs}
        found = plain.superbubbles(arcs)
        if set(found) != {("0+", f"{size}+")}:
            continue
        routes = sorted(plain.routes(arcs, "0+", f"{size}+"))
        walks = routes + rng.choices(routes, [rng.random() ** 4 for _ in routes], k=30)
        lines = [f"S {v} A" for v in range(size + 1)] + ["S ref A", "P ref ref+ *"]
        lines += [link(*arc) for arc in sorted(arcs)]
        lines += [f"P p{i} {','.join(walk)} *" for i, walk in enumerate(walks)]
        flags = "--all", "--no-compact", "--reference", "ref"
        after = Gfa.parse(sbtool("simplify", *flags, stdin=gfa(*lines)).out)

        def support(route, walks=walks):
            return min(sum(arc in pairwise(walk) for walk in walks) for arc in pairwise(route))

        assert support(after.paths["p0"]) == max(map(support, routes))
        checked += 1
    assert checked > 20


@pytest.mark.parametrize("seed", range(3))
def test_each_phase_set_puts_back_a_walk_of_the_input(sbtool, tmp_path, seed):
    rng, vcf, total = random.Random(seed), tmp_path / "v.vcf", 0
    for _ in range(100):
        text, mode = random_assembly(rng), rng.choice(MODES)
        after = Gfa.parse(sbtool("simplify", *mode, "--variants", vcf, stdin=text).out)
        records = [line.split("\t") for line in vcf.read_text().splitlines() if line[0] != "#"]
        places = [(list(after.sequences).index(r[0]), int(r[1])) for r in records]
        assert places == sorted(places)
        assert len({(*r[:2], *r[3:5]) for r in records}) == len(records), text
        for name, position, _, old, new, *_ in records:
            assert after.sequences[name].startswith(old, int(position) - 1) and old != new
            assert min(len(old), len(new)) == 1 or (old[0] != new[0] and old[-1] != new[-1])
        for own in phase_sets(read_records(vcf)).values():
            # An error's set leaves out what a true route has too.
            is_whole = all(r.alt != "*" and r.filter != "LowDepth" for r in own)
            if is_whole and len({r.contig for r in own}) == 1:
                sequence = after.sequences[own[0].contig]
                other, rest = (
                    with_all(sequence, own),
                    len(sequence) - own[-1].start - len(own[-1].ref),
                )
                around = other[max(own[0].start - 1, 0) : len(other) - max(rest - 1, 0)]
                assert spells_a_walk(Gfa.parse(text), around), text
                total += 1
    assert total > 30


def test_variants_carry_depths_and_filters(sbtool, tmp_path):
    rng = random.Random(5)
    flanks = [bases(rng, 200) + "C" for _ in range(3)]
    lines = [f"S f{i} {flank} DP:f:40" for i, flank in enumerate(flanks)]
    for i, arms in enumerate(({"A": 22, "T": 18.5}, {"T": 38, "GGT": 2})):
        for arm, depth in arms.items():
            lines += [f"S {arm}{i} {reverse_complement(arm)} DP:f:{depth}"]
            lines += [link(f"f{i}+", f"{arm}{i}-"), link(f"{arm}{i}-", f"f{i + 1}+")]
    sbtool("simplify", "--variants", tmp_path / "v.vcf.gz", stdin=gfa(*lines))
    assert (
        gzip.decompress((tmp_path / "v.vcf.gz").read_bytes())
        .decode()
        .endswith(
            gfa(
                "1 202 v1 A T . PASS AD=22,18;DEPTH=22,18.5;ROUND=1;TYPE=SNP;SVLEN=0;PS=1",
                "1 403 v2 C CGG . LowDepth AD=38,2;DEPTH=38,2;ROUND=1;TYPE=insertion;SVLEN=2;PS=2",
            )
        )
    )


OWN_TAGS = r"\tbi:Z:([^\t]+)\tbr:Z:(\w+)\tbd:i:(\d+)(?:\tCL:Z:(#\w{6}))?"


def test_annotation(sbtool, tmp_path):
    rng = random.Random(7)
    for _ in range(100):
        text = random_assembly(rng).replace("\n", rng.choice(["\n", "\r\n", "\t\n\n"]))
        text = text.rstrip() if rng.random() < 0.3 else text
        out = sbtool("simplify", "--annotate", "--csv", tmp_path / "b.csv", stdin=text).out
        assert re.sub(OWN_TAGS, "", out) == text
        assert sbtool("simplify", "--annotate", stdin=out).out == out
        tagged = re.findall(r"(?m)^S\t([^\t]+).*" + OWN_TAGS, out)
        with open(tmp_path / "b.csv", newline="") as file:
            assert [tuple(row) for row in csv.reader(file)][1:] == tagged
        rows = {r["id"]: r for r in sbtool("detect", "--snarls", "--interior", stdin=text).rows}
        columns = ("entrance", "exit", "interior")
        named = {v[:-1] for r in rows.values() for c in columns for v in r[c].split(",")}
        assert {name for name, *_ in tagged} == named - {""}
        for name, bubble, role, depth, _ in tagged:
            members = rows[bubble]["entrance" if role == "junction" else role].split(",")
            assert name in [v[:-1] for v in members] and depth == rows[bubble]["depth"]


def test_annotation_replaces_stale_tags_and_leaves_other_colours(sbtool):
    lines = ["S s A CL:z:red", "S a C", "S t G", link("s+", "a+"), link("a+", "t+")]
    out = sbtool("simplify", "--annotate", stdin=gfa(*lines, link("s+", "t+"))).out
    assert out.startswith(gfa("S s A CL:z:red bi:Z:>s>t br:Z:entrance bd:i:0"))
    without_bubble = out.replace(gfa(link("s+", "t+")), "")
    assert sbtool("simplify", "--annotate", stdin=without_bubble).out == gfa(*lines)
    assert "tag bd" in sbtool("simplify", "--annotate", stdin=gfa("S s A bd:f:1"), code=1).err


def test_names_stay_text_in_the_csv(sbtool, tmp_path):
    names = ["=1+1", 'a,"b', "t"]
    lines = [f"S {name} A" for name in names]
    lines += [link(names[a] + "+", names[b] + "+") for a, b in ((0, 1), (1, 2), (0, 2))]
    sbtool("simplify", "--annotate", "--csv", tmp_path / "b.csv", stdin=gfa(*lines))
    with open(tmp_path / "b.csv", newline="") as file:
        rows = list(csv.reader(file))[1:]
    assert [row[:2] for row in rows] == [[name, ">=1+1>t"] for name in ("'=1+1", 'a,"b', "t")]


@pytest.mark.parametrize(("path", "count"), shared_graphs())
def test_public_graphs(sbtool, tmp_path, path, count):
    raw = path.read_bytes()
    text = (gzip.decompress(raw) if path.suffix == ".gz" else raw).decode()
    assert re.sub(OWN_TAGS, "", sbtool("simplify", "--annotate", path).out) == text
    if re.search(r"(?m)^S\t[^\t]+\t\d", text):  # GFA2, which is cleaned as its translation
        text = sbtool("convert", path, "--format", "gfa1").out
    before = Gfa.parse(text)
    for mode in MODES[:4]:
        outcome = sbtool("simplify", path, *mode, "--ledger", tmp_path / "ledger")
        after = Gfa.parse(outcome.out)
        check_ledger(before, after, read_table(tmp_path / "ledger"))
        check_references(before, after)
        assert sbtool("simplify", *mode, stdin=outcome.raw).raw == outcome.raw
        for name, old in former_names(before, after).items():
            whole = all(before.overlaps.get(arc) is not None for arc in pairwise(before.paths[old]))
            spelled = whole and "*" not in before.sequences.values()
            if spelled and not after.path_fields[name][-1].startswith("rr:i:"):
                assert after.spell(after.paths[name]) == before.spell(before.paths[old])
        if len(before.sequences) < 200 and "VN:Z:1.2" not in text and accepted_by_gfapy(text):
            assert accepted_by_gfapy(outcome.out)
