"""How well the joint contigs and genotypes serve each sample."""

from collections.abc import Sequence
from statistics import median

from sbtool.cohort.calling import TalliedSample
from sbtool.cohort.tallies import AlleleTally
from sbtool.cohort.vcf import Genotyped
from sbtool.errors import excerpt
from sbtool.qc.read_statistics import MIN_MAPPING_RATE, ReadStatistics, percent
from sbtool.variants.table import Filter

_MAX_MISSING = 0.2  # of the sites: distances are then a fifth too small


def joint_account(samples: Sequence[TalliedSample], genotyped: Genotyped) -> ReadStatistics:
    """Of all samples together, at the median one's depth, with a warning for each poor one."""
    return pooled_account([sample.tally for sample in samples], _faults(samples, genotyped))


def pooled_account(tallies: Sequence[AlleleTally], faults: list[tuple[str, str]]) -> ReadStatistics:
    """Each fault is a cause and a warning."""
    bases, aligned = sum(t.bases for t in tallies), sum(t.laid_bases for t in tallies)
    on_scraps = sum(tally.scrap_bases for tally in tallies)
    return ReadStatistics(
        reads=sum(tally.reads for tally in tallies),
        bases=bases,
        explained=10_000 * (aligned - on_scraps) // max(bases, 1) / 10_000,
        on_scraps=round(on_scraps / max(bases, 1), 4),
        depth=round(median(tally.depth for tally in tallies), 1),
        mismatch_rate=round(sum(tally.mismatches for tally in tallies) / max(aligned, 1), 5),
        causes=[cause for cause, _ in faults],
        warnings=[warning for _, warning in faults],
        trimming=None,
        libraries=[],
        repeats_resolved=0,
        repeats_left=0,
        left_because={},
        gaps_closed=0,
        dead_ends_left=0,
    )


def _faults(samples: Sequence[TalliedSample], genotyped: Genotyped) -> list[tuple[str, str]]:
    faults, passed = [], int(genotyped.filters[Filter.PASS])
    for (name, _, tally), missing in zip(samples, genotyped.missing.tolist(), strict=True):
        if tally.explained < MIN_MAPPING_RATE:
            warning = (
                f"{percent(tally.explained)} of the bases of {excerpt(name)} map to the contigs; "
                "its reads are too few or too noisy. Run it without --joint to learn which"
            )
            faults.append(("unexplained", warning))
        if missing > _MAX_MISSING * passed:
            warning = (
                f"sample {excerpt(name)} has no genotype at {missing:,} of {passed:,} sites, so "
                "its distances are too small; it has low coverage, is mixed, or lacks that sequence"
            )
            faults.append(("few", warning))
    return faults
