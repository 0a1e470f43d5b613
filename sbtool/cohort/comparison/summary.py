"""What a comparison found, and all that it left out or guessed, in words."""

from statistics import median, median_low

import numpy as np

from sbtool._arrays import decode
from sbtool.cohort.comparison.comparing import Comparison
from sbtool.cohort.comparison.core import tree_labels
from sbtool.cohort.comparison.vcfs import record_filters
from sbtool.cohort.distances import NOT_COMPARED
from sbtool.cohort.qc_table import SampleQuality, Verdict, count_verdicts
from sbtool.cohort.read_statistics import pooled_account
from sbtool.cohort.tallies import AlleleTally
from sbtool.errors import counted, excerpt
from sbtool.qc.read_statistics import ReadStatistics
from sbtool.variants.table import Filter

_MAX_LISTED = 20  # samples; of more, only those that are not ok
_MAX_SIZE = 1.4  # of the usual genome's; strains of one species differ less
_CONSEQUENCES = {
    Verdict.MIXED: ("mixed", "it gets no distances; sequence a single colony"),
    Verdict.THIN: ("few", "its distances are uncertain, or missing; sequence more"),
    Verdict.FOREIGN: ("foreign", "it may be another species, or have another sample's name"),
}


def account_of(found: Comparison) -> ReadStatistics:
    """Of all samples' reads together, with a warning for each that is not ok."""
    tallies = [
        AlleleTally(np.zeros(0), facts.depth or 1, facts.depth is None, *facts.read_counts)
        for facts in (member.facts for member in found.cohort.members)
    ]
    faults, usual_size = [], _usual_size(found)
    for quality, member in zip(found.qualities, found.cohort.members, strict=True):
        sample = f"sample {excerpt(quality.sample)}"
        if quality.verdict is not Verdict.OK:
            cause, consequence = _CONSEQUENCES[quality.verdict]
            verdict = (
                f"is {quality.verdict.value}, and is left out of the core genome: {quality.reason}"
            )
            faults.append((cause, f"{sample} {verdict}. So {consequence}"))
        if bases := member.facts.foreign_bases:
            warning = f"{counted(bases, 'base')} of low-coverage contigs are left out"
            faults.append(("contaminated", f"{sample} looks contaminated: {warning}"))
        elif quality.verdict is Verdict.OK and quality.genome_size > _MAX_SIZE * usual_size:
            sizes = f"{quality.genome_size:,} bases, and others about {usual_size:,.0f}"
            faults.append(("contaminated", f"{sample} may hold a second genome: it has {sizes}"))
    return pooled_account(tallies, faults)


def _usual_size(found: Comparison) -> float:
    """A contaminant that is read as deeply as the sample shows only in its size."""
    sizes = [x.genome_size for x in found.qualities if x.verdict is Verdict.OK]
    return median_low(sizes) if sizes else 0


def describe(found: Comparison) -> str:
    records, members = found.records, found.cohort.members
    snps, large = int(records.on_places.info["is_snp"].sum()), int(records.large.sum())
    small = counted(len(records) - snps - large, "other small variant")
    kinds = f"{counted(snps, 'SNP')}, {small}, {counted(large, 'structural variant')}"
    lines = [
        f"{counted(len(members), 'sample')}, {counted(len(records), 'variant')}: {kinds}",
        _backbone(found),
        count_verdicts(found.qualities),
        *_table(found.qualities),
        *_distances(found),
        f"the core genome has {counted(found.core.size, 'base')}, {found.core.variable.shape[1]:,} "
        f"of them variable; accessory.tsv has {counted(len(found.accessory.states), 'row')}",
        *_caveats(found),
    ]
    return "\n".join(lines)


def _backbone(found: Comparison) -> str:
    cohort = found.cohort
    own, every = int(cohort.backbone.contigs.sizes.sum()), int(cohort.contigs.sizes.sum())
    if cohort.backbone.is_reference:
        lacking = f"; the samples have {every - own:,} more, not used for SNP distances"
        return f"aligned to the reference's {counted(own, 'base')}" + lacking * (every > own)
    lacking = f", and {every - own:,} that only other samples have"
    return f"aligned to the first sample's {counted(own, 'base')}" + lacking * (every > own)


def _table(qualities: list[SampleQuality]) -> list[str]:
    listed = [x for x in qualities if len(qualities) <= _MAX_LISTED or x.verdict is not Verdict.OK]
    names = [excerpt(quality.sample, 30)[1:-1] for quality in listed[:_MAX_LISTED]]
    return [
        f"  {name:<{max(map(len, names))}}  {quality.verdict.value:<7}  "
        + ("an assembly" if quality.depth is None else f"depth {quality.depth:.1f}")
        + f", {quality.callable_bases:,} bases callable, "
        + counted(quality.mixed_sites, "mixed site")
        for name, quality in zip(names, listed, strict=False)
    ]


def _distances(found: Comparison) -> list[str]:
    counts = found.pairs.snps[np.triu_indices(len(found.qualities), 1)]
    known = counts[counts != NOT_COMPARED].tolist()
    parts = []
    if known:
        spread = f"{min(known):,} to {max(known):,} SNPs apart, median {median(known):,.0f}"
        parts.append(f"{counted(len(known), 'pair')} of samples, {spread}")
    if len(known) < len(counts):
        pairs = counted(len(counts) - len(known), "pair")
        parts.append(f"no distance for {pairs}: too little in common, or a mixed sample")
    return parts


def _caveats(found: Comparison) -> list[str]:
    records, members = found.records, found.cohort.members
    names = [member.name for member in members]
    renamed = sum(decode(x) != name for x, name in zip(tree_labels(names), names, strict=True))
    guessed = records.on_places.info["is_guess"].sum()
    diverged = (record_filters(records) == Filter.DIVERGED).sum()
    junctions = sum(member.calls.unexplained_junctions for member in members)
    counts = {
        "insertions that no contig spans (IMPRECISE)": guessed,
        "regions too divergent to align, with no SNP calls (Diverged)": diverged,
        "rearrangement breakpoints that are in no VCF record": junctions,
        "SNPs in repeats, left out of the core genome and of close samples' distances": len(
            found.doubtful_places
        ),
        "samples renamed in the alignments, with _ for special characters": renamed,
    }
    return [f"{text}: {count:,}" for text, count in counts.items() if count]
