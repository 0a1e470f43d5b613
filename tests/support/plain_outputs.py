"""Contigs and VCF records, plainly."""

import re
from typing import NamedTuple

from support.plain import reverse_complement


class Record(NamedTuple):
    contig: str
    start: int
    id: str
    ref: str
    alt: str
    filter: str
    info: dict

    def applied(self, contigs):
        sequence = contigs[self.contig]
        assert sequence.startswith(self.ref, self.start)
        return sequence[: self.start] + self.alt + sequence[self.start + len(self.ref) :]


def read_records(path):
    rows = [line.split("\t") for line in path.read_text().splitlines() if line[0] != "#"]
    return [
        Record(r[0], int(r[1]) - 1, *r[2:5], r[6], dict(x.split("=") for x in r[7].split(";")))
        for r in rows
    ]


def read_contigs(path):
    return dict(re.findall(r">(\S+).*\n(.*)\n", path.read_text()))


def plain_contigs(graph):
    """Each segment; if its one link closes it into a circle, without that overlap."""
    contigs = dict(graph.sequences)
    for name, sequence in graph.sequences.items():
        own = {arc for arc in graph.overlaps if name in (arc[0][:-1], arc[1][:-1])}
        if own == {(name + strand,) * 2 for strand in "+-"}:
            contigs[name] = sequence[: len(sequence) - graph.overlaps[name + "-", name + "-"]]
    return contigs


def either_strand(sequence):
    return min(sequence, reverse_complement(sequence))


def with_all(sequence, records):
    """With every ALT put in. The base that pads an indel may be that of a SNP."""
    limit = len(sequence)
    for record in reversed(records):
        padded = record.ref[0] == record.alt[0] and len(record.ref) != len(record.alt)
        start, stop = record.start + padded, record.start + len(record.ref)
        assert stop <= limit and sequence[start:stop] == record.ref[padded:]
        sequence, limit = sequence[:start] + record.alt[padded:] + sequence[stop:], start
    return sequence


def phase_sets(records):
    sets = {}
    for record in records:
        for number in record.info["PS"].split(","):
            sets.setdefault(number, []).append(record)
    return sets
