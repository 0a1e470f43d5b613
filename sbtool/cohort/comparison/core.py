"""The alignments that tree builders take."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Bytes, Int64s, Mask
from sbtool.cohort.comparison.members import Cohort
from sbtool.cohort.comparison.snps import IUPAC_LETTERS, UNKNOWN, Snps
from sbtool.genomes.places import Intervals, N
from sbtool.io.rows import Writable
from sbtool.mapping.base_counts import BASES


class Core(NamedTuple):
    """The places that are callable in every sample that is ok."""

    rows: Int64s  # those samples
    variable: Bytes  # a row for each: its letters where they differ
    constant_sites: list[int]  # the other places with A, C, G and T

    @classmethod
    def of(cls, cohort: Cohort, snps: Snps, core: Mask, is_ok: Mask) -> "Core":
        genotypes = snps.genotypes(len(core))[is_ok]
        places = snps.places[: genotypes.shape[1]]
        genotypes, places = IUPAC_LETTERS[genotypes[:, core[places]]], places[core[places]]
        varies = (genotypes != genotypes[:1]).any(axis=0)
        letters = cohort.contigs.data[: len(core)] * core
        if len(genotypes):
            varies |= ~np.isin(genotypes[0], BASES)
            letters[places] = genotypes[0] * ~varies
        constant = np.bincount(letters, minlength=256)[BASES].tolist()
        return cls(np.flatnonzero(is_ok), genotypes[:, varies], constant)

    @property
    def size(self) -> int:
        return sum(self.constant_sites) + int(self.variable.shape[1])

    def write(self, out: Writable, labels: Sequence[bytes]) -> None:
        for row, letters in zip(self.rows.tolist(), self.variable, strict=True):
            out.write(b">%b\n%b\n" % (labels[row], letters.tobytes()))

    def write_constant_sites(self, out: Writable) -> None:
        """As IQ-TREE's -fconst takes them."""
        out.write(b"%d,%d,%d,%d\n" % tuple(self.constant_sites))


def write_full_alignment(
    out: Writable,
    cohort: Cohort,
    snps: Snps,
    rows: Int64s,
    doubtful_places: Int64s,
    labels: Sequence[bytes],
) -> None:
    """The reference's contigs end to end, with `-` where a sample lacks them, or N if unsure."""
    reference, size = cohort.backbone.contigs, len(cohort.contigs.data)
    is_base = Intervals(reference.starts, reference.stops).mask(size)
    genotypes = snps.genotypes(size)
    for row in rows.tolist():
        calls = cohort.members[row].calls
        is_callable, is_lacking = np.ones((2, size), bool)
        for own in calls.haplotypes:
            deletions = own.changes.take(own.changes.alts.sizes == 0)
            is_deleted = Intervals.union(deletions.starts, deletions.stops).mask(size)
            is_lacking &= is_deleted | ~calls.shared.mask(size)
            is_callable &= own.callable.mask(size)
        letters = np.where(is_callable, cohort.contigs.data, np.uint8(N))
        letters[is_lacking] = ord("-")
        is_known = genotypes[row] != UNKNOWN
        letters[snps.places[is_known]] = IUPAC_LETTERS[genotypes[row, is_known]]
        letters[doubtful_places] = N
        out.write(b">%b\n%b\n" % (labels[row], letters[is_base].tobytes()))


def tree_labels(names: Sequence[str]) -> list[bytes]:
    """Tree builders cut a name at a space, and Newick has a use for brackets, commas and colons."""
    plain = [re.sub(r"[^A-Za-z0-9_.-]", "_", name) for name in names]
    taken, labels = {name for name, label in zip(names, plain, strict=True) if name == label}, []
    for name, label in zip(names, plain, strict=True):
        while label != name and label in taken:
            label += "_"
        taken.add(label)
        labels.append(label.encode())
    return labels
