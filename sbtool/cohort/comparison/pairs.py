"""How far apart each two samples are, and on how many bases that rests."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Mask, encode
from sbtool.cohort.comparison.members import Cohort
from sbtool.cohort.distances import NOT_COMPARED
from sbtool.io.rows import Writable

# Of the larger genome. Strains of one species share more, and less would hide most SNPs.
MIN_COMPARED = 0.5
COLUMNS = ("sample_1", "sample_2", "snps", "bases_compared", "core_snps", "unclustered_snps")


class PairCounts(NamedTuple):
    """Squares of the samples. A count that would mislead is NOT_COMPARED."""

    snps: Int64s
    compared: Int64s
    core_snps: Int64s
    unclustered_snps: Int64s


def are_comparable(cohort: Cohort, compared: Int64s) -> Mask:
    sizes = np.array([member.facts.genome_size for member in cohort.members])
    if cohort.backbone.is_reference:
        sizes = np.minimum(sizes, cohort.backbone.contigs.sizes.sum())
    enough: Mask = compared >= np.maximum(MIN_COMPARED * np.maximum.outer(sizes, sizes), 1)
    return enough


def write_pairs(out: Writable, names: Sequence[str], pairs: PairCounts) -> None:
    lines, counts = ["\t".join(COLUMNS)], np.stack(pairs, axis=2).tolist()
    for first, second in combinations(range(len(names)), 2):
        cells = ("." if count == NOT_COMPARED else str(count) for count in counts[first][second])
        lines.append("\t".join((names[first], names[second], *cells)))
    out.write(encode("\n".join([*lines, ""])))
