"""Reads the contigs and the alleles that `simplify` wrote for the joint graph."""

import re

import numpy as np

from sbtool._arrays import Spans
from sbtool.errors import InputError, excerpt
from sbtool.io.source import PathLike, open_source
from sbtool.variants.normalizing import in_vcf_letters
from sbtool.variants.table import Variants
from sbtool.variants.vcf_file import contig_name


def read_contigs(path: PathLike) -> tuple[Spans, Spans]:
    """Their names as a VCF has them, and their sequences."""
    with open_source(path) as source:
        name, text = source.name, source.read_all().lstrip()
    if not text.startswith(b">"):
        raise InputError("no contigs: give the FASTA of `simplify --contigs`", name)
    names, sequences = {}, []
    for record in text[1:].split(b"\n>"):
        header, _, lines = record.partition(b"\n")
        label, sequence = (*header.split(), b"")[0], b"".join(lines.split())
        stated = re.search(rb" length=(\d{1,18})\b", header)
        if not label or not sequence.isalpha() or (stated and int(stated[1]) != len(sequence)):
            raise InputError(f"contig {excerpt(label)} is cut off or damaged", name)
        if label in names:
            raise InputError(f"two contigs are named {excerpt(label)}", name)
        names[label] = contig_name(label)
        sequences.append(sequence)
    return Spans.of(names.values()), in_vcf_letters(Spans.of(sequences))


def read_alleles(path: PathLike, names: Spans, sequences: Spans) -> Variants:
    """A variant for each ALT that has bases, whatever its FILTER: the samples will judge it."""
    with open_source(path) as source:
        name, lines = source.name, source.read_all().splitlines()
    if not any(line.startswith(b"#CHROM") for line in lines):
        raise InputError("no #CHROM line: give the VCF of `simplify --variants`", name)
    rows = {label: row for row, label in enumerate(names.tolist())}
    contigs, places, alts = sequences.tolist(), [], []
    for number, line in enumerate(lines, 1):
        if line.startswith(b"#") or not line.strip():
            continue
        fields = line.split(b"\t")
        if len(fields) < 8 or not re.fullmatch(rb"[1-9]\d{0,17}", fields[1]) or not fields[3]:
            raise InputError("this is not a VCF record", name, number)
        row, start, ref = rows.get(fields[0], -1), int(fields[1]) - 1, fields[3].upper()
        if row < 0 or not contigs[row].startswith(ref, start):
            cause = "the contigs lack this REF; give the two files of one `simplify`"
            raise InputError(cause, name, number)
        for alt in fields[4].split(b","):
            if alt.isalpha():
                places.append((row, start, start + len(ref)))
                alts.append(alt)
            elif alt not in (b"*", b"."):
                raise InputError(f"the allele {excerpt(alt)} is not spelled in bases", name, number)
    on_contigs, starts, stops = np.array(places, np.int64).reshape(-1, 3).T
    return Variants.of(on_contigs, starts, stops, in_vcf_letters(Spans.of(alts)))
