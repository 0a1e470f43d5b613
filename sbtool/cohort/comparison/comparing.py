"""From the samples' calls to all that is said of the cohort."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s
from sbtool._threads import ordered_map
from sbtool.cohort.backbone import Backbone
from sbtool.cohort.calls import Calls, call_sample
from sbtool.cohort.comparison.accessory import Accessory, find_accessory
from sbtool.cohort.comparison.changes import gather_changes
from sbtool.cohort.comparison.core import Core
from sbtool.cohort.comparison.members import Cohort, Source, gather
from sbtool.cohort.comparison.pairs import Pairs, SnpCounter, bases_compared, callable_bits
from sbtool.cohort.comparison.records import Records
from sbtool.cohort.comparison.snps import Snps
from sbtool.cohort.comparison.verdicts import judge
from sbtool.cohort.consensus import Consensus
from sbtool.cohort.qc_table import SampleQuality, Verdict


class Comparison(NamedTuple):
    cohort: Cohort
    qualities: list[SampleQuality]
    pairs: Pairs
    records: Records
    core: Core
    accessory: Accessory
    doubtful_places: Int64s  # of SNPs that two close samples do not truly differ by


def compare(backbone: Backbone, sources: Sequence[Source], threads: int) -> Comparison:
    def opened(source: Source) -> tuple[str, Consensus, Calls]:
        consensus = source.consensus()
        return source.name, consensus, source.calls(consensus)

    cohort = gather(backbone, ordered_map(opened, sources, threads))
    bits = np.array([callable_bits(member, cohort) for member in cohort.members])
    compared = bases_compared(bits, threads)
    qualities = judge(cohort, compared)
    is_ok, is_thin = (
        np.array([quality.verdict is verdict for quality in qualities])
        for verdict in (Verdict.OK, Verdict.THIN)
    )
    in_all = np.bitwise_and.reduce(bits[is_ok]) * is_ok.any()
    core = np.unpackbits(in_all, count=cohort.compared_size).view(bool)

    snps = Snps.of(cohort.contigs.data, cohort.members)
    counter = SnpCounter(cohort, sources, snps, compared, threads)
    core[counter.doubtful_places] = False
    pairs = counter.pairs(core, is_ok)
    for group in () if backbone.is_reference else counter.close_groups:
        if 0 not in group:
            _count_again(pairs, group, [sources[row] for row in group], threads)
    haplotypes = [own for member in cohort.members for own in member.calls.haplotypes]
    records = Records.of(cohort, snps, gather_changes(cohort.contigs.data, haplotypes))
    return Comparison(
        cohort,
        qualities,
        pairs,
        records,
        Core.of(cohort, snps, core, is_ok),
        find_accessory(cohort, is_thin),
        counter.doubtful_places,
    )


def _count_again(pairs: Pairs, group: Int64s, sources: Sequence[Source], threads: int) -> None:
    """As in a sheet of their own. A distant backbone hides a few of the SNPs between them."""
    backbone = Backbone.of_sample(sources[0].consensus())

    def aligned(source: Source) -> tuple[str, Consensus, Calls]:
        consensus = source.consensus()
        return source.name, consensus, call_sample(backbone.contigs, consensus)

    cohort = gather(backbone, ordered_map(aligned, sources, threads))
    bits = np.array([callable_bits(member, cohort) for member in cohort.members])
    snps = Snps.of(cohort.contigs.data, cohort.members)
    counter = SnpCounter(cohort, sources, snps, bases_compared(bits, threads), threads)
    own = counter.pairs(np.zeros(cohort.compared_size, bool), np.zeros(len(group), bool))
    square = np.ix_(group, group)
    pairs.snps[square], pairs.compared[square] = own.snps, own.compared
    pairs.unclustered_snps[square] = own.unclustered_snps
