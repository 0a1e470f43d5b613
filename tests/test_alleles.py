"""VCF, BED and allele FASTA against plain readings of random graphs."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from support import plain
from support.plain import Gfa
from support.plain_alleles import (
    backwards,
    crossings,
    random_pangenome,
    spell,
    steps_of,
    vcf_records,
)

from sbtool._arrays import Spans
from sbtool.bubbles.nesting import find_superbubbles
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct import _distinct
from sbtool.deconstruct.routes import Routes, Support, best_routes
from sbtool.gfa.loading import read_graph
from sbtool.io import rows as rows_module

SEEDS = range(6)


def cases(sbtool, seed, count=40):
    """Random graphs, each with its flags and its detect table."""
    rng = random.Random(seed)
    for _ in range(count):
        text, flags = random_pangenome(rng), rng.choice([(), ("--weak",), ("--trivial",)])
        flags = ("--no-snarls", "--reference", "ref", *flags)
        yield text, flags, Gfa.parse(text), sbtool("detect", *flags, stdin=text).rows


def reference_crossings(graph, table):
    """(row, contig, its start, path, first, last, route), in no particular order."""
    for name, path in graph.paths.items():
        contig, start = name.split("@")
        for row in table if name.startswith("ref#") else ():
            for crossing in crossings(graph, path, row["entrance"], row["exit"]):
                yield row, contig, int(start), path, *crossing


def check_record(graph, record, row, start, path, first, last, route, is_sole):
    """Putting an allele into the reference must give what its route spells in that place."""
    turn = tuple if path[first] == row["entrance"] else backwards
    whole, at = spell(graph, path), int(record["POS"]) - 1 - start
    alleles = [record["REF"], *(record["ALT"].split(",") if record["ALT"] != "." else ())]
    if "N" in record["REF"]:  # the site is all of the path, so there is no base to pad with
        alleles = [allele[:-1] for allele in alleles]
    else:
        assert all(alleles)
    assert whole[at : at + len(alleles[0])] == alleles[0]
    edited = [whole[:at] + allele + whole[at + len(alleles[0]) :] for allele in alleles]

    def with_route(route):
        return spell(graph, [*path[:first], *turn(route), *path[last + 1 :]])

    info = dict(field.partition("=")[::2] for field in record["INFO"].split(";"))
    routes = [turn(steps_of(walk)) for walk in info["AT"].split(",")]
    assert routes[0] == route
    assert edited == [with_route(route) for route in routes]
    assert len(set(alleles)) == len(alleles)

    taken, carried = {route}, {}
    for name, other in sorted(graph.paths.items(), key=lambda x: int(x[0].split("@")[1])):
        for *_, route in crossings(graph, other, row["entrance"], row["exit"]):
            # A hairpin's route is read in the direction that its context gives.
            ways = [route, backwards(route)][: 1 + (row["kind"] == "hairpin")]
            ways = [way for way in ways if with_route(way) in edited]
            assert ways
            taken.update(ways)
            carried.setdefault(name[:3], []).extend(edited.index(with_route(x)) for x in ways)
    everything = plain.routes(graph.overlaps, row["entrance"], row["exit"])
    if row["kind"] == "hairpin":
        assert set(edited) <= set(map(with_route, everything))
    elif "CAPPED" in info:
        assert len(taken) == 1 and len(everything) > 16
    else:
        assert set(edited) == set(map(with_route, taken if len(taken) > 1 else everything))

    present = {name[:3] for name in graph.paths}
    columns = {"A": ["A#1", "A#2"][: 1 + ("A#2" in present)], "B": ["B#0"]}
    columns = {name: columns[name] for name in columns if present & set(columns[name])}
    assert list(record)[9:] == list(columns)
    calls = {name: [c if c == "." else int(c) for c in record[name].split("|")] for name in columns}
    for name in columns:
        for haplotype, call in zip(columns[name], calls[name], strict=True):
            own = carried.get(haplotype, ".")
            # Which crossing belongs to which copy is tested where the truth is known.
            assert call == own[0] if is_sole else call == "." or call in own
    torn = [
        name for name in columns if any(len(set(carried.get(h, ""))) > 1 for h in columns[name])
    ]
    assert info.get("CONFLICT", "") == ",".join(torn) or not is_sole
    called = [allele for genotype in calls.values() for allele in genotype if allele != "."]
    counts = [called.count(allele) for allele in range(1, len(alleles))]
    assert info.get("AN") == (str(len(called)) if calls else None)
    assert info.get("AC", "") == ",".join(map(str, counts if calls else ()))
    assert info.get("AF", "") == ",".join(f"{n / len(called):.6g}" for n in counts if called)
    return info


@pytest.mark.parametrize("seed", SEEDS)
def test_vcf(sbtool, seed):
    seen = Counter()
    for text, flags, graph, table in cases(sbtool, seed):
        outcome = sbtool("detect", "--format", "vcf", *flags, stdin=text)
        records = vcf_records(outcome.out)
        contigs = list(dict.fromkeys(record["#CHROM"] for record in records))
        places = [(contigs.index(record["#CHROM"]), int(record["POS"])) for record in records]
        assert places == sorted(places)
        loci = list(reference_crossings(graph, table))
        assert f"{len(table) - len({locus[0]['id'] for locus in loci})} off the ref" in outcome.err
        records.sort(key=lambda record: (record["ID"], record["#CHROM"]))
        loci.sort(key=lambda locus: (locus[0]["id"], locus[1], locus[2], locus[4]))
        for record, (row, contig, start, path, first, last, route) in zip(
            records, loci, strict=True
        ):
            assert (record["ID"], record["#CHROM"]) == (row["id"], contig)
            around = [x for x in loci if x[3] is path and x[4] < first and last < x[5]]
            copies = Counter(x[0]["id"] for x in loci)
            is_sole = row["kind"] != "hairpin" and all(
                copies[each["id"]] == 1 for each in (row, *(x[0] for x in around))
            )
            info = check_record(graph, record, row, start, path, first, last, route, is_sole)
            assert int(info["LV"]) == len(around)
            assert info.get("PS") == (row["parent"] if around else None)
            seen.update([*info, "backwards" * (path[first] != row["entrance"])])
    assert all(seen[case] for case in ("PS", "AF", "backwards"))


def between(graph, route):
    """The bases after the entrance and before the exit, and how many, which may be negative."""
    whole, (left, right) = (
        graph.spell(route),
        (graph.lengths[v[:-1]] for v in (route[0], route[-1])),
    )
    return whole[left : len(whole) - right], len(whole) - left - right


@pytest.mark.parametrize("seed", SEEDS)
def test_bed(sbtool, seed):
    for text, flags, graph, table in cases(sbtool, seed, 25):
        out = sbtool("detect", "--format", "bed", *flags, stdin=text).out
        lines = [line.split("\t") for line in out.splitlines()]
        assert all(a[0] != b[0] or int(a[1]) <= int(b[1]) for a, b in pairwise(lines))
        loci = list(reference_crossings(graph, table))
        assert len(lines) == len(loci)
        for row, contig, start, path, first, last, _ in loci:
            left = start + len(spell(graph, path[: first + 1]))
            right = start + len(spell(graph, path[: last + 1])) - graph.lengths[path[last][:-1]]
            routes = plain.routes(graph.overlaps, path[first], path[last])
            inside = {vertex[:-1] for route in routes for vertex in route[1:-1]}
            expected = [contig, *sorted((left, right)), len(inside) + 2, row["paths"]]
            expected += [
                int(path[first] == plain.flip(path[last])),
                row["min_length"],
                row["max_length"],
            ]
            expected = [*map(str, expected), "-1", "-1", "-1"]
            spelled = {(s or "*", str(size)) for s, size in (between(graph, r) for r in routes)}
            assert any(
                line[:11] == expected
                and (names := line[11].split(","))[0] == path[first][:-1]
                and (sorted(names[1:-1]), names[-1]) == (sorted(inside), path[last][:-1])
                and {(line[12], line[6]), (line[13], line[7])} <= spelled
                for line in lines
            )


def fasta_alleles(out):
    found, lines = {}, out.splitlines()
    for header, sequence in zip(lines[::2], lines[1::2], strict=True):
        name, id_, route, *_ = header.split()
        alleles = found.setdefault(id_.removeprefix("id="), [])
        steps = steps_of(route.removeprefix("route="))
        assert name == f">{steps[0]}_{steps[-1]}_{len(alleles)}"
        alleles.append((steps, sequence))
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_fasta(sbtool, seed):
    for text, flags, graph, table in cases(sbtool, seed, 15):
        words = ("detect", "--format", "fasta", "--max-alleles", 1000, *flags)
        bare, short, whole = (
            fasta_alleles(sbtool(*words, "--flank", flank, stdin=text).out) for flank in (0, 2, 99)
        )
        assert list(bare) == [row["id"] for row in table]
        for row in table:
            ends = row["entrance"], row["exit"]
            taken = [c[2] for path in graph.paths.values() for c in crossings(graph, path, *ends)]
            routes = taken if len(set(taken)) > 1 else plain.routes(graph.overlaps, *ends)
            assert sorted(s for _, s in whole[row["id"]]) == sorted(set(map(graph.spell, routes)))
            left, rights = graph.lengths[ends[0][:-1]], set()
            for (route, core), (_, flanked) in zip(bare[row["id"]], short[row["id"]], strict=True):
                spelled, stop = graph.spell(route), left + len(core)
                assert spelled[left:stop] == core
                assert spelled[max(left - 2, 0) : stop + 2] == flanked
                rights.add(spelled[stop:])
            assert len(rights) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_best_routes_are_those_with_the_strongest_weakest_point(seed, tmp_path):
    rng = random.Random(seed)
    for _ in range(40):
        (path := tmp_path / "graph.gfa").write_text(text := random_pangenome(rng))
        graph, arcs, most = read_graph(path), Gfa.parse(text).overlaps, rng.randint(1, 5)
        nesting, support = find_superbubbles(graph), Support.read(graph)
        vertex = {graph.vertex_name(v): v for v in range(2 * graph.segment_count)}

        def weakest(route, graph=graph, support=support):
            steps = np.array(route, np.int32)
            links = support.arcs[graph.adjacency.find(steps[:-1], steps[1:])]
            return min([*links, *support.segments[steps[1:-1] >> 1]])

        rows = np.arange(len(nesting), dtype=np.int32)
        found, capped = best_routes(Sites.of(nesting), rows, support, Routes.none(len(rows)), most)
        for row in rows:
            ends = (graph.vertex_name(end[row]) for end in (nesting.entrances, nesting.exits))
            every = {tuple(map(vertex.get, route)) for route in plain.routes(arcs, *ends)}
            bounds = found.offsets[found.sites[row] : found.sites[row + 1] + 1]
            routes = [tuple(found.steps[a:b].tolist()) for a, b in pairwise(bounds)]
            assert len(set(routes)) == len(routes) and set(routes) <= every
            assert list(map(weakest, routes)) == sorted(map(weakest, every), reverse=True)[:most]
            assert capped[row] == (len(every) > most)


def test_distinct_strings():
    rng = random.Random(0)
    sites = [
        [bytes(rng.choices(b"AC", k=rng.choice([0, 3, 9]))) for _ in range(size)]
        for size in [*range(40), 500]
    ]
    spans = Spans.of(string for site in sites for string in site)
    offsets = np.cumsum([0, *map(len, sites)])
    numbers, firsts, _ = _distinct.distinct(spans.data, spans.starts, spans.stops, offsets)
    assert numbers.tolist() == [list(dict.fromkeys(site)).index(s) for site in sites for s in site]
    assert spans.take(firsts).tolist() == [s for site in sites for s in dict.fromkeys(site)]


@pytest.mark.parametrize("form", ["vcf", "bed", "fasta"])
def test_blocks_and_threads_change_nothing(sbtool, monkeypatch, form):
    rng = random.Random(1)
    texts = [random_pangenome(rng) for _ in range(20)]
    expected = [sbtool("detect", "--format", form, "-t", 1, stdin=text).raw for text in texts]
    monkeypatch.setattr(rows_module, "_ROWS_PER_BLOCK", 2)
    assert [sbtool("detect", "--format", form, "-t", 3, stdin=t).raw for t in texts] == expected
