"""Finds where a circle is to be opened: at a sequence that the user gave, on its strand."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Spans, ranges, unique
from sbtool.errors import InputError
from sbtool.io.source import PathLike, open_source
from sbtool.reads.read_set import ReadSet
from sbtool.reads.reader import ReadCounts, read_sequences
from sbtool.sequence.bases import reverse_complement
from sbtool.sequence.kmer_set import KmerSet, kmers_at
from sbtool.variants._base_by_base import edit_distance
from sbtool.variants.vcf_file import VCF_BASES

_SEED = 13  # a gene of another strain or a near species shares many
_MAX_COMPARED = 2000  # bases, from the start of each sequence; so a whole genome may be given
_MAX_BYTES = 1 << 28
_MIN_IDENTITY = 0.75  # unrelated sequence aligns at about a half
_BAND = 50  # bases: seeds within so many of one diagonal are of one match
_MAX_TRIED = 8  # places on a circle, those with the most seeds first


class Opening(NamedTuple):
    position: int  # of the sequence's start; on the other strand, of the base after it
    reverse: bool


def read_starts(path: PathLike) -> list[bytes]:
    text = bytearray()
    with open_source(path) as source:
        for part in read_sequences(path, source, ReadCounts(), ReadSet((path,)), lambda _: None):
            text += part.data
            if len(text) > _MAX_BYTES:
                raise InputError("too large for --circle-start; give a few genes", source.name)
        starts = [line[:_MAX_COMPARED].upper().replace(b"U", b"T") for line in bytes(text).split()]
        if not starts:
            raise InputError("it holds no sequence to start a circle at", source.name)
        for number, start in enumerate(starts, 1):
            if len(start) < _SEED or 2 * len(start.translate(None, b"ACGTN")) > len(start) // 2:
                cause = f"sequence {number} is not DNA of {_SEED} bases or more, as a start must be"
                raise InputError(cause, source.name)
    return [start.translate(VCF_BASES) for start in starts]


def find_openings(circles: Mapping[int, bytes], starts: list[bytes]) -> dict[int, Opening]:
    """For each circle that has one of the starts: the best match of the first such."""
    texts = Spans.of(starts)
    counts = texts.sizes - _SEED + 1
    owners = np.arange(len(starts)).repeat(counts)
    offsets = ranges(0 * counts, counts)
    seeds = KmerSet(kmers_at(texts.data, texts.starts[owners] + offsets, _SEED), max_stride=1)
    by_number = np.argsort(seeds.forward, kind="stable")
    openings = {}
    for contig, circle in circles.items():
        found = []
        for reverse, strand in enumerate((circle, reverse_complement(circle))):
            strand = strand.translate(VCF_BASES)
            places, numbers = seeds.find(np.frombuffer(strand + strand[: _SEED - 1], np.uint8))
            firsts, stops = (
                np.searchsorted(seeds.forward[by_number], numbers, side)
                for side in ("left", "right")
            )
            rows = by_number[ranges(firsts, stops - firsts)]
            origins = places.repeat(stops - firsts) - offsets[rows]
            for number in unique(owners[rows]).tolist():
                own = owners[rows] == number
                for origin in _likeliest(origins[own], offsets[rows][own]):
                    if identity := _identity(starts[number], strand, origin):
                        position = (-origin if reverse else origin) % len(circle)
                        found.append((number, -identity, Opening(position, bool(reverse))))
        if found:
            openings[contig] = min(found)[2]
    return openings


def _likeliest(origins: Int64s, offsets: Int64s) -> list[int]:
    """Where the sequence would start, by the first seed of each group of seeds that agree."""
    order = np.argsort(origins, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(origins[order]) > _BAND) + 1)
    groups = sorted(groups, key=len, reverse=True)[:_MAX_TRIED]
    return [int(origins[group[offsets[group].argmin()]]) for group in groups]


def _identity(start: bytes, circle: bytes, origin: int) -> float:
    """0 if it is too low."""
    start, origin = start[: len(circle)], origin % len(circle)
    there = (circle[origin : origin + len(start)] + circle[: len(start)])[: len(start)]
    identity = 1 - edit_distance(there, start, len(start)) / len(start)
    # A short sequence is nearly there by chance.
    return identity if identity >= _MIN_IDENTITY + (1 - _MIN_IDENTITY) * _SEED / len(start) else 0
