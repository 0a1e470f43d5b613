"""Plants variants in a genome, simulates reads of both haplotypes, and scores the calls."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.answers import canonical, fasta_records, mirror
from benchmarks.scoring import K, kmers

_SPACING = 1000  # on average; some variants lie close together
_INDEL_SHARE = 0.1
_READ_LENGTH, _DEPTH, _ERROR_RATE = 150, 25, 0.003
_FLANK = 10


class Planted(NamedTuple):
    kind: str
    unique: bool  # whether each k-mer over the site occurs once in the genome
    windows: tuple[bytes, bytes]  # the site with its flanks, in each haplotype


class Tally(NamedTuple):
    planted: Counter[str]  # in unique sequence, by kind
    found: Counter[str]  # of those, in a PASS record
    passed: int
    true: int  # PASS records that hold a planted variant
    routes: int  # phase sets with a PASS record
    true_routes: int  # those with a true one


class _Record(NamedTuple):
    contig: bytes
    start: int
    ref: bytes
    alt: bytes
    phase_set: bytes


def plant(genome: bytes, seed: int) -> tuple[bytes, list[Planted]]:
    """The second haplotype of a genome that holds only A, C, G and T."""
    rng, other, done, sites = random.Random(seed), bytearray(), 0, []
    for at in sorted(rng.sample(range(200, len(genome) - 200), len(genome) // _SPACING)):
        if at < done:
            continue
        other += genome[done:at]
        size, is_indel = rng.randint(1, 8), rng.random() < _INDEL_SHARE
        sites.append(("indel" if is_indel else "SNP", at, len(other)))
        if not is_indel:
            new, done = [rng.choice([base for base in b"ACGT" if base != genome[at]])], at + 1
        elif rng.random() < 0.5:
            new, done = rng.choices(b"ACGT", k=size), at
        else:
            new, done = [], at + size
        other += bytes(new)
    second = bytes(other + genome[done:])
    _, inverse, counts = np.unique(kmers(genome), return_inverse=True, return_counts=True)
    repeated = counts[inverse] > 1
    return second, [
        Planted(kind, not repeated[a - K : a + 9].any(), (_window(genome, a), _window(second, b)))
        for kind, a, b in sites
    ]


def write_reads(out: Path, haplotypes: Sequence[bytes], seed: int, depth: int = _DEPTH) -> None:
    """`depth` is that of each haplotype."""
    rng, letters = np.random.default_rng(seed), np.frombuffer(b"ACGT", np.uint8)
    with out.open("wb") as sink:
        for strand in (*haplotypes, *map(mirror, haplotypes)):
            codes = np.searchsorted(letters, np.frombuffer(strand, np.uint8)).astype(np.uint8)
            windows = np.lib.stride_tricks.sliding_window_view(codes, _READ_LENGTH)
            reads = windows[
                rng.integers(len(windows), size=depth * len(codes) // 2 // _READ_LENGTH)
            ]
            errors = rng.integers(reads.size, size=round(_ERROR_RATE * reads.size))
            reads.flat[errors] += rng.integers(1, 4, len(errors), np.uint8)
            sink.writelines(b">r\n%s\n" % read.tobytes() for read in letters[reads % 4])


def tally(planted: list[Planted], vcf: Path, contigs_path: Path) -> Tally:
    """A record holds a variant if its phase set spells the other haplotype's window, with it and
    not without it."""
    contigs, found, passed, true = fasta_records(contigs_path), set(), 0, 0
    variants = {site.windows[0]: number for number, site in enumerate(planted)}
    routes: Counter[bytes] = Counter()
    for record, others in _with_phase_sets(vcf):
        contig = contigs[record.contig]
        ref, alt, without = (
            _windows(_around(record, contig, made)) for made in ([], [record, *others], others)
        )
        alt -= without
        held = {
            variants[window]
            for one, other in ((ref, alt), (alt, ref))
            for window in one & variants.keys()
            if planted[variants[window]].windows[1] in other - one
        }
        found |= held
        passed, true = passed + 1, true + bool(held)
        routes[record.phase_set] += bool(held)
    unique = {number: site.kind for number, site in enumerate(planted) if site.unique}
    kinds = Counter(unique[number] for number in found & unique.keys())
    return Tally(Counter(unique.values()), kinds, passed, true, len(routes), len(+routes))


def _with_phase_sets(vcf: Path) -> Iterator[tuple[_Record, list[_Record]]]:
    """Each PASS record, and the others of its first phase set."""
    sets = defaultdict(list)
    for line in vcf.read_bytes().splitlines():
        if not line.startswith(b"#") and (fields := line.split(b"\t"))[6] == b"PASS":
            number = fields[7].rpartition(b"PS=")[2].split(b",")[0]
            record = _Record(fields[0], int(fields[1]) - 1, fields[3], fields[4], number)
            sets[record.contig, number].append(record)
    for records in sets.values():
        yield from ((one, [other for other in records if other != one]) for one in records)


def _around(record: _Record, contig: bytes, made: list[_Record]) -> bytes:
    """The contig around a record, with those of these ALTs that lie there."""
    low, high = max(record.start - 2 * K, 0), record.start + len(record.ref) + 2 * K
    text = contig[low:high]
    for _, start, ref, alt, _ in sorted(
        made, key=lambda x: (x.start, len(x.ref + x.alt)), reverse=True
    ):
        if low <= start and start + len(ref) <= high:
            text = text[: start - low] + alt + text[start - low + len(ref) :]
    return text


def _window(sequence: bytes, middle: int) -> bytes:
    return canonical(sequence[middle - _FLANK : middle + _FLANK + 1])


def _windows(sequence: bytes) -> set[bytes]:
    return {_window(sequence, middle) for middle in range(_FLANK, len(sequence) - _FLANK)}
