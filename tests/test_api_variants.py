"""Positions, variants and selections of rows in Python, against the files and the haplotypes."""

import io
import json
import pickle
import random
from collections import defaultdict

import numpy as np
import pandas as pd
import pysam
import pytest
from support.flat_checks import applied, mutated
from support.makers import BUBBLE, HAPLOTYPES, ROOT, bases, gfa, random_gfa

import sbtool as api
from sbtool.io import rows

REARRANGED = ROOT / "test_data" / "rearranged.gfa"
SNP = "S s GAT", "S a A", "S b C", "S t TT"
SNP += tuple(f"L {x} + {y} + 0M" for x, y in ("sa", "sb", "at", "bt"))
GRAPHS = {
    "repeated": (*SNP, "L t + s + 0M", "P ref s+,a+,t+,s+,b+,t+ *", "P x s+,b+,t+,s+,b+,t+ *"),
    "conflicting": (*SNP, "W ref 0 c 0 6 >s>a>t", "W A 1 c 0 6 >s>a>t", "W A 1 d 0 6 >s>b>t"),
    "no samples": (*SNP, "P ref t-,a-,s- *"),
    "no calls": (*SNP, "P ref s+,a+,t+ *", "P x s+ *"),
    "off the reference": (*SNP, "S u GG", "P ref u+ *", "P x s+,b+,t+ *"),
    "three alleles": (*SNP, "L s + t + 0M", "P ref s+,a+,t+ *"),
}


@pytest.fixture(params=[HAPLOTYPES, REARRANGED, *GRAPHS], ids=lambda x: getattr(x, "name", x))
def graph(request, tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_ROWS_PER_BLOCK", 2)
    if request.param not in GRAPHS:
        return api.read(request.param)
    (tmp_path / "graph.gfa").write_text(gfa(*GRAPHS[request.param]))
    return api.read(tmp_path / "graph.gfa")


def lines_of(result, **options):
    result.write(stream := io.StringIO(), **options)
    return [line.split("\t") for line in stream.getvalue().splitlines() if line[:1] != "#"]


def test_positions_of_the_example():
    for topology_only in (False, True):
        found = api.detect(api.read(HAPLOTYPES, topology_only=topology_only))
        assert list(found.columns)[-4:] == ["contig", "start", "end", "crossings"]
        assert found["start"].tolist() == [10, 21, 34, 36]
        assert found["end"].tolist() == [11, 24, 41, 37]
        assert (found[1].contig, found[1].start, found[1].end) == ("ref#0#chr1", 21, 24)


def test_positions_are_the_lines_of_the_bed(graph):
    found = api.detect(graph, snarls=True)
    by_ends = defaultdict(list)
    for line in lines_of(found, format="bed"):
        segments = line[11].split(",")
        by_ends[frozenset((segments[0], segments[-1]))].append((line[0], *map(int, line[1:3])))
    for site, row in zip(found, pd.DataFrame(found).itertuples(), strict=True):
        own = by_ends[frozenset((site.entrance[:-1], site.exit[:-1]))]
        assert site.positions == own and row.crossings == site.crossings == len(own)
        first = own[0] if own else (None, None, None)
        assert (site.contig, site.start, site.end) == first
        assert tuple(None if pd.isna(x) else x for x in (row.contig, row.start, row.end)) == first


@pytest.mark.parametrize(
    ("lines", "topology_only", "why"),
    [
        ((f"{SNP[0]} SN:Z:c SO:i:9 SR:i:0", *SNP[1:]), True, "without topology_only"),
        (SNP, False, "need a reference"),
        ((*SNP, "S u *", "L u + s + 0M", "P ref u+,s+,a+,t+ *"), False, "no length"),
        ((*SNP, "S u GG", "P ref u+;s+,a+,t+ 9J,0M,0M"), True, "without topology_only"),
        ((*SNP, "S u GG", "L u + s + *", "P ref u+,s+,a+,t+ 1M,0M,0M"), True, "topology_only"),
    ],
)
def test_positions_that_cannot_be_known(tmp_path, lines, topology_only, why):
    (tmp_path / "x.gfa").write_text(gfa(*lines))
    found = api.detect(api.read(tmp_path / "x.gfa", topology_only=topology_only))
    assert "start" not in found.columns and len(pd.DataFrame(found)) == 1
    for ask in (lambda: found["start"], lambda: found[0].start):
        with pytest.raises(api.SbtoolError, match=why):
            ask()


@pytest.mark.parametrize("flat", [False, True])
def test_variants_are_what_pysam_reads(graph, tmp_path, flat):
    found, path = api.detect(graph), tmp_path / "x.vcf"
    summary = found.write(path, flat=flat, max_alleles=2)
    variants = found.variants(flat=flat, max_alleles=2)
    assert str(variants) == summary
    with pysam.VariantFile(path) as vcf:
        assert variants.samples == list(vcf.header.samples)
        for row, (own, peer) in enumerate(zip(variants, vcf, strict=True)):
            for field in ("contig", "pos", "id", "ref"):
                assert getattr(own, field) == getattr(peer, field)
            assert own.alts == (peer.alts or ()) and [own.filter] == list(peer.filter)
            info = dict(peer.info)
            assert own.info == info | (
                {"AF": pytest.approx(info["AF"], 1e-5)} if "AF" in info else {}
            )
            assert own.genotypes == {name: x["GT"] for name, x in peer.samples.items()}
            calls = [-1 if x is None else x for each in peer.samples.values() for x in each["GT"]]
            assert variants.genotypes[row].tolist() == calls
            assert [own[f"GT_{x}"] for x in variants.samples] == str(peer).split()[9:]
    assert {len(column) for column in variants.columns.values()} == {len(variants)}
    variants.write(again := io.StringIO())
    assert again.getvalue() == path.read_text()


@pytest.mark.parametrize("flat", [False, True])
def test_genotypes_rebuild_the_haplotypes(tmp_path, flat):
    rng, names = random.Random(1), ["ref#0#c", "A#1#c", "A#2#c", "B#1#c"]
    lines, steps, truth = [f"S 0 {(first := bases(rng, 20))}"], defaultdict(list), {}
    for site in range(1, 9):
        old, shared = bases(rng, 30), bases(rng, 20)
        alleles = [old, mutated(rng, old, 0.1, 0.5), old[:5] + old[20:]]
        lines.append(f"S {site} {shared}")
        for number, allele in enumerate(alleles):
            own = f"{site}_{number}"
            lines += f"S {own} {allele}", f"L {site - 1} + {own} + 0M", f"L {own} + {site} + 0M"
        for name in names:
            steps[name] += f"{site}_{(number := rng.randrange(3))}+", f"{site}+"
            truth[name] = truth.get(name, first) + alleles[number] + shared
    lines += [f"P {name} 0+,{','.join(steps[name])} *" for name in names]
    (tmp_path / "x.gfa").write_text(gfa(*lines))
    variants = api.detect(api.read(tmp_path / "x.gfa", reference="ref")).variants(flat=flat)
    assert variants.haplotypes == ["A#1", "A#2", "B#1"]
    for haplotype, calls in zip(variants.haplotypes, variants.genotypes.T, strict=True):
        edits = []
        for record, call in zip(variants[calls > 0], calls[calls > 0], strict=True):
            if (alt := record.alts[call - 1]) != "*":
                padding, start = int(alt[0] == record.ref[0]), record.pos - 1
                edits.append((start + padding, start + len(record.ref), alt[padding:]))
        assert applied(truth["ref#0#c"], edits) == truth[f"{haplotype}#c"] != truth["ref#0#c"]


def test_variation_in_no_record_is_warned_of(tmp_path):
    (tmp_path / "x.gfa").write_text(gfa(*SNP, "S u G", "L u + t + 0M", "P ref a+,t+ *"))
    found = api.detect(api.read(tmp_path / "x.gfa"))
    with pytest.warns(api.SbtoolWarning, match="variation left out"):
        assert len(found.variants()) == 0


def test_pandas_gets_the_columns_of_no_rows():
    found = api.detect(api.read(HAPLOTYPES))
    for whole in (found, found.variants()):
        empty = pickle.loads(pickle.dumps(whole[:0][[]]))
        assert isinstance(empty, type(whole)) and not empty and list(empty) == []
        assert list(pd.DataFrame(empty)) == list(pd.DataFrame(whole))
    assert pd.DataFrame(api.detect(api.Graph.from_edges([]))).shape == (0, 13)


def test_ways_to_select():
    found = api.detect(api.read(HAPLOTYPES))
    ids = [">1>4", ">4>6", ">6>11", ">7>10"]
    for key, expected in (
        (slice(1, None, 2), ids[1::2]),
        ([3, 0, -1], [ids[3], ids[0], ids[3]]),
        (np.array([2], np.uint8), [ids[2]]),
        (found["depth"] == 0, ids[:3]),
        (pd.DataFrame(found).start > 30, ids[2:]),
        ([], []),
    ):
        assert [site.id for site in found[key]] == found[key]["id"].tolist() == expected
    some = found[::-1][:2]
    assert some[0] == found[3] and some[:1][0].parent == found[2] and next(reversed(some)) in some
    assert some.find(">1>4") is None and some.find("7+") == found[3]
    assert repr(found[:1]) == "<sbtool.Superbubbles: 1 in 11 segments (1 simple bubble)>"
    for key, error in (
        ([True], IndexError),
        ([4], IndexError),
        ([0.5], TypeError),
        ("x", KeyError),
    ):
        with pytest.raises(error):
            found[key]


@pytest.mark.parametrize("snarls", [None, True])
def test_a_selection_writes_only_its_rows(graph, snarls):
    found = api.detect(graph, snarls=snarls)
    for some in (found[::2], found[1::2], found[::-1]):
        ids = some["id"].tolist()
        assert [line[0] for line in lines_of(some)[1:]] == ids
        some.write(stream := io.StringIO(), format="json")
        assert [row["id"] for row in json.loads(stream.getvalue())["superbubbles"]] == ids
        for form, column in (("vcf", 2), ("haplotypes", 0)):
            wanted = [x for x in lines_of(found, format=form) if x[column] in (*ids, "id")]
            assert lines_of(some, format=form) == wanted
        assert lines_of(some.variants()) == lines_of(some, format="vcf")
        placed = [(x[0], int(x[1]), int(x[2])) for x in lines_of(some, format="bed")]
        assert placed == sorted(place for site in some for place in site.positions)
        titles = [x[0].split()[1] for x in lines_of(some, format="fasta") if x[0][:1] == ">"]
        assert set(titles) == {f"id={name}" for name in ids}


def test_superbubbles_are_found_again_among_the_snarls(tmp_path):
    rng, path = random.Random(0), tmp_path / "x.gfa"
    for _ in range(60):
        path.write_text(random_gfa(rng))
        graph = api.read(path)
        sequences = dict.fromkeys(graph.names, "A")
        graph = api.Graph.from_edges(pd.DataFrame(graph.links).iloc[:, :4], sequences)
        some = api.detect(graph, trivial=rng.random() < 0.5, weak=rng.random() < 0.5)[::2]
        titles = [x[0].split()[1] for x in lines_of(some, format="fasta") if x[0][:1] == ">"]
        assert set(titles) == {f"id={name}" for name in some["id"]}


@pytest.mark.parametrize("region", [None, "chr1:22-40"])
def test_flat_variants_of_a_selection(region):
    found = api.detect(api.read(HAPLOTYPES), region=region)
    outer = found[found["id"] == ">6>11"]
    assert [(x.pos, x.ref, x.alts) for x in outer.variants(flat=True)] == [
        (x.pos, x.ref, x.alts) for x in found.variants(flat=True) if x.pos > 30
    ]
    assert len(lines_of(outer, flat=True)) == 2
    with pytest.raises(api.UsageError, match="nested site is selected without its parent"):
        found[found["depth"] == 1].variants(flat=True)


@pytest.mark.parametrize("flat", [False, True])
def test_selected_variants_are_written_sorted(graph, tmp_path, flat):
    variants = api.detect(graph).variants(flat=flat)
    picked = [*range(len(variants))][::-2]
    some = variants[picked * 2]
    assert some.genotypes.tolist() == [variants.genotypes[row].tolist() for row in picked * 2]
    assert lines_of(some) == [x for row, x in enumerate(lines_of(variants)) if row in picked]
    some.write(tmp_path / "x.vcf.gz")
    with pysam.VariantFile(tmp_path / "x.vcf.gz") as vcf:
        assert vcf.index is not None and len(list(vcf)) == len(picked)


def test_variants_need_a_whole_graph_with_a_reference(tmp_path):
    with pytest.raises(api.UsageError, match="topology_only"):
        api.detect(api.read(HAPLOTYPES, topology_only=True)).variants()
    (tmp_path / "x.gfa").write_text(gfa(*BUBBLE))
    with pytest.raises(api.InputError, match="needs a reference"):
        api.detect(api.read(tmp_path / "x.gfa")).variants()
