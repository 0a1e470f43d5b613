"""Whether each sample can be trusted, and why not."""

import numpy as np

from sbtool._arrays import Int64s, Mask
from sbtool.cohort.comparison.members import Cohort, Member
from sbtool.cohort.comparison.pairs import MIN_COMPARED, are_comparable
from sbtool.cohort.qc_table import SampleQuality, Verdict
from sbtool.errors import counted

_MIN_DEPTH = 10  # below it, contigs break and calls go missing
_MIN_CALLABLE = 0.7  # of its own genome; few have as much as the rest in repeats

Judgement = tuple[Verdict, str]


def judge(cohort: Cohort, compared: Int64s) -> list[SampleQuality]:
    members, callable_bases = cohort.members, np.diag(compared).tolist()
    judged = list(map(_by_itself, members))
    if cohort.backbone.is_reference:
        pairs = zip(judged, members, callable_bases, strict=True)
        judged = [own or _by_reference(member, bases, cohort) for own, member, bases in pairs]
    else:
        is_sound = np.array([own is None for own in judged])
        for row in np.flatnonzero(_outsiders(are_comparable(cohort, compared), is_sound)):
            why = "it has under half of the genome in common with the largest group of samples"
            judged[row] = Verdict.FOREIGN, why
    return [
        SampleQuality(name, facts.depth, bases, facts.mixed_sites, verdict, facts.genome_size, why)
        for (name, facts, _, _), bases, (verdict, why) in zip(
            members, callable_bases, (own or (Verdict.OK, "") for own in judged), strict=True
        )
    ]


def _by_itself(member: Member) -> Judgement | None:
    facts = member.facts
    if facts.why_mixed:
        return Verdict.MIXED, facts.why_mixed
    if not facts.genome_size:
        return Verdict.THIN, "it gave no contig"
    if facts.depth is not None and round(facts.depth, 1) < _MIN_DEPTH:
        hint = " (for an assembly, say so in the sheet's `kind`)" * (round(facts.depth) == 1)
        return Verdict.THIN, f"its depth is {facts.depth:.1f}{hint}, and {_MIN_DEPTH} is the least"
    if member.own_callable < _MIN_CALLABLE * facts.genome_size:
        share = member.own_callable / facts.genome_size
        return Verdict.THIN, f"only {share:.0%} of its contigs' bases are callable"
    return None


def _by_reference(member: Member, callable_bases: int, cohort: Cohort) -> Judgement | None:
    size = int(cohort.backbone.contigs.sizes.sum())
    if callable_bases >= MIN_COMPARED * size:
        return None
    share, own_size = f"{callable_bases / size:.0%}", member.facts.genome_size
    if callable_bases >= MIN_COMPARED * own_size:
        return Verdict.THIN, f"its {counted(own_size, 'base')} cover only {share} of the reference"
    return Verdict.FOREIGN, f"only {share} of the reference is callable in it"


def _outsiders(comparable: Mask, is_sound: Mask) -> Mask:
    """The sound samples that cannot be compared with the one that most others can."""
    if is_sound.sum() < 2:
        return np.zeros(len(is_sound), bool)
    among = comparable & np.outer(is_sound, is_sound)
    group: Mask = among[among.sum(axis=1).argmax()]
    return is_sound & ~(group & bool(group.sum() > 1))
