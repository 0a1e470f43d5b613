"""From the samples' calls to all that is said of the cohort."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s
from sbtool._threads import ordered_map
from sbtool.cohort.backbone import Backbone
from sbtool.cohort.calls import Calls, call_sample
from sbtool.cohort.comparison.accessory import Accessory, find_accessory
from sbtool.cohort.comparison.changes import gather_changes
from sbtool.cohort.comparison.core import Core
from sbtool.cohort.comparison.counting import SnpCounter, groups_of
from sbtool.cohort.comparison.members import Cohort, SampleFiles, gather
from sbtool.cohort.comparison.pairs import PairCounts
from sbtool.cohort.comparison.variant_list import VariantList
from sbtool.cohort.comparison.verdicts import judge
from sbtool.cohort.consensus import Consensus
from sbtool.cohort.qc_table import SampleQuality, Verdict

_MAX_WITHIN_SPECIES = 0.05  # SNPs per base: the field's 95% identity


class Comparison(NamedTuple):
    cohort: Cohort
    qualities: list[SampleQuality]
    pairs: PairCounts
    records: VariantList
    core: Core
    accessory: Accessory
    doubtful_places: Int64s  # of SNPs that two close samples do not truly differ by


def compare(backbone: Backbone, sources: Sequence[SampleFiles], threads: int) -> Comparison:
    def opened(source: SampleFiles) -> tuple[str, Consensus, Calls]:
        consensus = source.consensus()
        return source.name, consensus, source.calls(consensus)

    cohort = gather(backbone, ordered_map(opened, sources, threads))
    counter = SnpCounter(cohort, sources, threads)
    pairs = _distances(counter, sources, threads)
    qualities = judge(cohort, pairs.compared)
    is_ok, is_thin = (
        np.array([quality.verdict is verdict for quality in qualities])
        for verdict in (Verdict.OK, Verdict.THIN)
    )
    core, snps = counter.core(is_ok), counter.snps
    pairs = pairs._replace(core_snps=counter.core_snps(core, is_ok))
    haplotypes = [own for member in cohort.members for own in member.calls.haplotypes]
    records = VariantList.of(cohort, snps, gather_changes(cohort.contigs.data, haplotypes))
    return Comparison(
        cohort,
        qualities,
        pairs,
        records,
        Core.of(cohort, snps, core, is_ok),
        find_accessory(cohort, is_thin),
        counter.doubtful_places,
    )


def _distances(counter: SnpCounter, sources: Sequence[SampleFiles], threads: int) -> PairCounts:
    """A distant first sample hides some SNPs between the others, so those are counted again."""
    pairs = counter.pairs()
    for group in () if counter.cohort.backbone.is_reference else _far_from_first(counter):
        own, square = _on_their_own([sources[row] for row in group], threads), np.ix_(group, group)
        for counts, own_counts in zip(pairs, own, strict=True):
            counts[square] = own_counts
    return pairs


def _far_from_first(counter: SnpCounter) -> Iterator[Int64s]:
    """The other species, and the groups of close samples within its own."""
    is_kin = np.zeros(len(counter.divergence), bool)
    for species in groups_of(counter.divergence <= _MAX_WITHIN_SPECIES):
        if 0 in species:
            is_kin[species] = True
        else:
            yield species
    yield from (x for x in groups_of(counter.is_close) if is_kin[x[0]] and 0 not in x)


def _on_their_own(sources: Sequence[SampleFiles], threads: int) -> PairCounts:
    backbone = Backbone.of_sample(sources[0].consensus())

    def aligned(source: SampleFiles) -> tuple[str, Consensus, Calls]:
        consensus = source.consensus()
        return source.name, consensus, call_sample(backbone.contigs, consensus)

    cohort = gather(backbone, ordered_map(aligned, sources, threads))
    return _distances(SnpCounter(cohort, sources, threads), sources, threads)
