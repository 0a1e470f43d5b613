"""A stage hands the next what reading its file would give, without making that file."""

import io
import random

import numpy as np
import pytest
from support.makers import ROOT, random_gfa
from support.plain_alleles import random_pangenome
from support.rearranging import rearranged

import sbtool
from sbtool.gfa.loading import read_text
from sbtool.graph.coverage import coverage_columns
from sbtool.graph.unwritten import Unwritten

DATA = ROOT / "test_data"
MATES = [DATA / "diploid_1.fq.gz", DATA / "diploid_2.fq.gz"]
CLEANINGS = [{}, {"mode": "all"}, {"mode": "all", "ignore_paths": True}, {"annotate": True}]


def values_of(graph):
    reference, columns = graph.reference, coverage_columns(graph)
    return {
        "names": graph.names.tolist(),
        "keys": graph.name_keys.tolist(),
        "lengths": graph.lengths.tolist(),
        "sequences": graph.sequences.tolist(),
        "links": [part.tolist() for part in vars(graph.links).values()],
        "paths": [
            (name.name, graph.paths[at].tolist()) for at, name in enumerate(graph.paths.names)
        ],
        "reference": reference and (list(reference.rows), reference.paths.steps.tolist()),
        "coverage": {
            tag: np.nan_to_num(column, nan=-1).tolist()
            for tag, column in columns.items()
            if not np.isnan(column).all()
        },
        "kmers": graph.kmers,
    }


def check_against_its_file(graph):
    made, text = graph._flat, io.BytesIO()
    made.document.write(text)
    assert values_of(made) == values_of(read_text(text.getvalue(), "its file"))


@pytest.mark.parametrize("k", [21, 65, [21, 41]])
def test_a_graph_of_reads_at_each_stage(k):
    built = sbtool.build(MATES, k=k)
    simplified = sbtool.simplify(built)
    for graph in (built, simplified.graph, sbtool.resolve(simplified, MATES).graph):
        check_against_its_file(graph)


@pytest.mark.parametrize("cleaning", CLEANINGS)
@pytest.mark.parametrize("name", ["haplotypes.gfa", "rearranged.gfa", "bubble.gfa2", "unitigs.fa"])
def test_a_cleaned_file(name, cleaning):
    check_against_its_file(sbtool.simplify(sbtool.read(DATA / name), **cleaning).graph)


@pytest.mark.parametrize("cleaning", CLEANINGS)
def test_cleaned_random_graphs(cleaning):
    for seed in range(40):
        rng = random.Random(seed)
        for text in (random_gfa(rng), random_pangenome(rng), rearranged(rng).text(rng)):
            graph = sbtool.Graph(read_text(text.encode(), "random"))
            check_against_its_file(sbtool.simplify(graph, **cleaning).graph)


def test_no_text_is_made_between_the_stages(monkeypatch):
    monkeypatch.setattr(Unwritten, "_written", property(lambda _: pytest.fail("GFA was made")))
    resolved = sbtool.resolve(sbtool.assemble(MATES), MATES)
    assert resolved.graph.stats().segments == len(list(resolved.graph.contigs())) > 0


def vcf_of(resolved, folder):
    resolved.write(folder / "out.gfa", variants=folder / "out.vcf")
    return (folder / "out.vcf").read_text()


def test_the_graph_of_an_assembly_keeps_its_variants(tmp_path):
    assembly = sbtool.assemble(MATES)
    assembly.write(tmp_path / "clean.gfa", carry_alleles=True)
    expected = vcf_of(sbtool.resolve(sbtool.read(tmp_path / "clean.gfa"), MATES), tmp_path)
    assert expected.count("\tPASS\t") > 30

    once = sbtool.resolve(assembly.graph, MATES)
    assert vcf_of(once, tmp_path) == vcf_of(sbtool.resolve(assembly, MATES), tmp_path) == expected
    assert vcf_of(sbtool.resolve(once.graph, MATES), tmp_path) == expected


def test_a_graph_cleaned_without_variants_says_that_it_has_none(tmp_path):
    resolved = sbtool.resolve(sbtool.simplify(sbtool.build(MATES, k=[21, 41])).graph, MATES)
    with pytest.warns(sbtool.SbtoolWarning, match="carries no alleles"):
        assert "\tPASS\t" not in vcf_of(resolved, tmp_path)
