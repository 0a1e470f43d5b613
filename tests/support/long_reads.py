"""Seeded assembly graphs of two haplotypes, as hifiasm, verkko and Flye write them."""

from itertools import pairwise
from typing import NamedTuple

from support.makers import bases, gfa, link
from support.plain import flip, reverse_complement

READ = 3_000  # bases; shorter than real ones, which keeps the tests quick


class Made(NamedTuple):
    text: str
    haplotypes: tuple
    errors: set  # the segments that one read spells
    snps: int


def with_snps(rng, sequence, count):
    letters = list(sequence)
    for at in rng.sample(range(0, len(letters), 30), count):
        letters[at] = rng.choice("ACGT".replace(letters[at], ""))
    return "".join(letters)


class _Writer:
    def __init__(self, rng, producer):
        self.rng, self.producer, self.lines, self.turned = rng, producer, [], set()
        self.overlap = 0 if producer == "flye" else rng.randint(600, 900)

    def segment(self, name, sequence, depth):
        if self.rng.random() < 0.5:
            self.turned.add(name)
            sequence = reverse_complement(sequence)
        tags = {
            "hifiasm": f"rd:i:{round(depth) - 1}",
            "verkko": f"RC:i:{int(depth * len(sequence))} ll:f:{depth:.1f}",
            "flye": f"dp:i:{int(depth)}",
        }
        self.lines.append(f"S {name} {sequence} {tags[self.producer]}")

    def join(self, *names):
        vertices = [flip(n + "+") if n in self.turned else n + "+" for n in names]
        self.lines += (link(a, b, f"{self.overlap}M") for a, b in pairwise(vertices))


def two_haplotypes(rng, producer, depths, sites=4):
    """A chain of bubbles, with single reads as routes, as tips and as a cross link."""
    out, errors, snps = _Writer(rng, producer), set(), 0
    overlap = out.overlap

    def near(depth):
        return max(rng.gauss(depth, depth**0.5 / 2), 3)

    def arm(site, middle):
        before = flanks[site][len(flanks[site]) - overlap :]
        return before + middle + flanks[site + 1][:overlap]

    flanks = [bases(rng, READ) for _ in range(sites + 1)]
    for site, flank in enumerate(flanks):
        out.segment(f"f{site}", flank, near(sum(depths)))
    haplotypes = [flanks[0], flanks[0]]
    for site in range(sites):
        first = bases(rng, rng.choice([1, 400, 9_000]))
        count = rng.randint(1, 1 + len(first) // 400)
        arms, snps = (first, with_snps(rng, first, count)), snps + count
        for side, middle in enumerate(arms):
            out.segment(f"h{side}_{site}", arm(site, middle), near(depths[side]))
            out.join(f"f{site}", f"h{side}_{site}", f"f{site + 1}")
            haplotypes[side] += middle + flanks[site + 1]
        kind = rng.choice(["route", "tip", "neither"])
        if kind == "route" and len(first) < READ:
            out.segment(f"e{site}", arm(site, first + "A"), 1)
            out.join(f"f{site}", f"e{site}", f"f{site + 1}")
            errors.add(f"e{site}")
        elif kind == "tip":
            out.segment(f"e{site}", arm(site, "")[:overlap] + bases(rng, READ - overlap), 1)
            out.join(f"f{site}", f"e{site}")
            errors.add(f"e{site}")
    if rng.random() < 0.5:
        ends = flanks[-2][len(flanks[-2]) - overlap :], flanks[1][:overlap]
        out.segment("chimera", bases(rng, 1000).join(ends), 1)
        out.join(f"f{sites - 1}", "chimera", "f1")
        errors.add("chimera")
    rng.shuffle(out.lines)
    return Made(gfa(*out.lines), tuple(haplotypes), errors, snps)
