"""Synthetic graphs. Each generator is seeded and yields lines of GFA."""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise

SNP_SPACING, LONG_INSERTION = 1000, 60_000  # of `long_arms`


def pangenome(sites: int, haplotypes: int = 4) -> Iterator[str]:
    """A chromosome with W lines: SNPs, indels, and a nested site in every ten."""
    rng = random.Random(1)
    pool = "".join(rng.choices("ACGT", k=1 << 16))
    sequences = [""]

    def segment(sequence: str) -> int:
        sequences.append(sequence)
        return len(sequences) - 1

    def stretch(longest: int) -> int:
        at = rng.randrange(len(pool) - longest)
        return segment(pool[at : at + rng.randint(1, longest)])

    def snp() -> list[int]:
        return [segment(base) for base in rng.sample("ACGT", 2)]

    left = stretch(80)
    links: list[tuple[int, int]] = []
    walks = [[left] for _ in range(haplotypes)]
    for site in range(sites):
        if site % 10 == 9:
            first, middle, last = stretch(40), snp(), stretch(40)
            alleles = [[], *([first, base, last] for base in middle)]
        else:
            alleles = [[], [stretch(12)]] if site % 10 == 4 else [[base] for base in snp()]
        right = stretch(80)
        routes = [[left, *allele, right] for allele in alleles]
        links.extend(dict.fromkeys(pair for route in routes for pair in pairwise(route)))
        for walk in walks:
            walk.extend(rng.choice(routes)[1:])
        left = right
    yield "H\tVN:Z:1.1\n"
    yield from (f"S\t{name}\t{sequences[name]}\n" for name in range(1, len(sequences)))
    yield from (f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in links)
    for index, walk in enumerate(walks):
        length, steps = sum(len(sequences[s]) for s in walk), "".join(f">{s}" for s in walk)
        yield f"W\tsample{index // 2}\t{index % 2 + 1}\tchr1\t0\t{length}\t{steps}\n"


def nested(depth: int) -> Iterator[str]:
    """`depth` superbubbles, each inside the one before."""
    edges = [(f"s{depth}", f"t{depth}")]
    for i in range(depth):
        edges += [(f"s{i}", f"s{i + 1}"), (f"t{i + 1}", f"t{i}"), (f"s{i}", f"t{i}")]
    return _from_edges(edges)


def ring(sites: int) -> Iterator[str]:
    """A circle of bubbles, with its lines shuffled."""
    edges = []
    for i in range(sites):
        for arm in (f"a{i}", f"b{i}"):
            edges += [(f"j{i}", arm), (arm, f"j{(i + 1) % sites}")]
    random.Random(1).shuffle(edges)
    return _from_edges(edges)


def _from_edges(edges: Sequence[tuple[str, str]]) -> Iterator[str]:
    yield from (f"S\t{name}\tA\n" for name in dict.fromkeys(n for edge in edges for n in edge))
    yield from (f"L\t{a}\t+\t{b}\t+\t0M\n" for a, b in edges)


def long_arms(length: int, related: bool = True) -> Iterator[str]:
    """One bubble of a diploid. Its second arm has SNPs and one insertion, or shares nothing."""
    rng = random.Random(1)
    sizes = 50_000, 50_000, length, LONG_INSERTION
    left, right, first, extra = ("".join(rng.choices("ACGT", k=size)) for size in sizes)
    second = list(first) if related else rng.choices("ACGT", k=length)
    if related:
        for at in range(SNP_SPACING // 2, length, SNP_SPACING):
            second[at] = rng.choice("ACGT".replace(first[at], ""))
        second[length // (3 * SNP_SPACING) * SNP_SPACING] += extra
    segments = {"a": (left, 30), "h1": (first, 15), "h2": ("".join(second), 14), "b": (right, 30)}
    yield from (f"S\t{name}\t{bases}\trd:i:{depth}\n" for name, (bases, depth) in segments.items())
    links = ("a", "h1"), ("a", "h2"), ("h1", "b"), ("h2", "b")
    yield from (f"L\t{source}\t+\t{target}\t+\t0M\n" for source, target in links)
