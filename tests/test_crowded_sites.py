"""Sites of very many routes, and references that cross one site very often."""

import random

import numpy as np
import pytest
from support.makers import bases, gfa, link
from support.plain_alleles import random_pangenome

from sbtool.deconstruct import _distinct, crowding


def called(text):
    """Per record: its place, REF, the alleles that the samples spell, and who is in conflict."""
    for line in text.splitlines():
        if not line.startswith("#"):
            cells = line.split("\t")
            alleles = dict(enumerate([cells[3], *cells[4].split(",")])) | {-1: None}
            numbers = "|".join(cells[9:]).replace(".", "-1").split("|")
            spelled = [alleles[int(number)] for number in numbers if number]
            yield cells[0], cells[2], cells[3], spelled, cells[7].partition("CONFLICT=")[2]


def revisiting(count, genomes=("ref", "s")):
    """The reference comes back to `x` after each of its alleles, and a sample differs at some."""
    rng, lines = random.Random(1), ["S x CCCCATTG", "S y GATTTACA", link("y+", "x+")]
    for name in (f"{arm}{n}" for n in range(count) for arm in "ab"):
        lines += [f"S {name} {bases(rng, 9)}", link("x+", f"{name}+"), link(f"{name}+", "y+")]
    for genome, arms in zip(genomes, ("a", "ab"), strict=False):
        steps = (f"{rng.choice(arms)}{n}+,y+,x+" for n in range(count))
        lines.append(f"P {genome} x+,{','.join(steps)} *")
    return gfa(*lines)


@pytest.mark.parametrize("genomes", [("ref", "s"), ("ref",)])
@pytest.mark.parametrize("flag", ["--format=vcf", "--flat", "--format=bed"])
def test_the_output_grows_as_the_copies_do(sbtool, flag, genomes):
    small, large = (sbtool("detect", flag, stdin=revisiting(n, genomes)) for n in (200, 2000))
    assert len(large.raw) < 13 * len(small.raw)
    assert ("copies" in large.err) == (flag != "--flat" or len(genomes) == 1)


@pytest.mark.parametrize("flag", ["--format=vcf", "--flat"])
def test_fewer_alleles_change_no_call(sbtool, monkeypatch, flag):
    rng, narrowed = random.Random(2), 0
    for text in (revisiting(150), *(random_pangenome(rng) for _ in range(100))):
        outcomes = []
        for most in (10**9, 0):
            monkeypatch.setattr(crowding, "MAX_LISTED_ROUTES", most)
            outcomes.append(sbtool("detect", flag, "--max-alleles=2", stdin=text))
        whole, few = (list(called(outcome.out)) for outcome in outcomes)
        if flag == "--flat" and "\tFORMAT" in outcomes[0].out:
            assert outcomes[0].out == outcomes[1].out
        elif flag != "--flat" and whole != few:  # with fewer alleles, a record may need no pad
            assert [unpadded(x) for x in whole] == [unpadded(x) for x in few]
        narrowed += "very many copies" in outcomes[1].err
    assert narrowed or flag == "--flat"


def unpadded(record):
    """With what the alleles do not share at their start."""
    contig, site, ref, spelled, conflict = record
    alleles = [ref, *filter(None, spelled)]
    while all(alleles) and len({allele[0] for allele in alleles}) == 1:
        alleles = [allele[1:] for allele in alleles]
    return contig, site, alleles, [allele is None for allele in spelled], conflict


def test_routes_are_numbered_as_a_dictionary_numbers_them():
    rng, lists, plain = random.Random(3), _distinct.RouteLists(3), [{}, {}, {}]
    for _ in range(3000):
        site = rng.randrange(3)
        route = (0, *rng.choices(range(2 + 3 * site), k=rng.randint(0, 3)), 98)
        is_back = rng.random() < 0.5
        steps = np.array([x ^ 1 for x in reversed(route)] if is_back else route, np.int32)
        place, span = (len(route) - 1, 1 - len(route)) if is_back else (0, len(route) - 1)
        (number,) = lists.add(np.int32([site]), steps, np.int64([place]), np.int32([span]))
        assert number == plain[site].setdefault(route, len(plain[site]))
    for site, routes in enumerate(plain):
        every = [step for route in routes for step in route]
        assert lists.routes(np.int32([site]))[2].tolist() == every
        numbers = np.arange(len(routes), dtype=np.int32)
        assert lists.chosen(np.full_like(numbers, site), numbers)[1].tolist() == every
        assert [x[0] for x in lists.totals(np.int32([site]))] == [len(routes), len(every)]
