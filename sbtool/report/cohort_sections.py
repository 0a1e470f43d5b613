"""What leads a cohort's report: how close its samples are, and which cannot be trusted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbtool.cohort.distances import NOT_COMPARED, Distances
from sbtool.cohort.qc_table import SampleQuality, Verdict, count_verdicts
from sbtool.errors import counted
from sbtool.report.distances_section import distances_section
from sbtool.report.qc_section import qc_section
from sbtool.report.section import Finding, Section
from sbtool.report.text import printable


def cohort_sections(
    samples: Sequence[SampleQuality] | None, distances: Distances | None, told: Sequence[str]
) -> list[Section]:
    """Of one of the two, or both. `told` are the warnings that the page has already."""
    sections = [] if distances is None else [distances_section(distances)]
    headline, details = ("", []) if distances is None else _closest(distances)
    if samples is not None:
        sections.append(qc_section(samples, told))
        verdicts = f"{counted(len(samples), 'sample')}: {count_verdicts(samples)}".rstrip(": ")
        headline, details = (headline, [*details, f"{verdicts}."]) if headline else (verdicts, [])
    is_doubtful = any(row.verdict is not Verdict.OK for row in samples or ())
    sections[0] = replace(sections[0], finding=Finding(headline, " ".join(details), is_doubtful))
    return sections


def _closest(distances: Distances) -> tuple[str, list[str]]:
    firsts, seconds = np.triu_indices(len(distances.names), 1)
    counts = distances.counts[firsts, seconds]
    compared = np.flatnonzero(counts != NOT_COMPARED)
    if not len(compared):
        return "No two samples could be compared", []
    least, pair = int(counts[compared].min()), compared[counts[compared].argmin()]
    first, second = (printable(distances.names[x[pair]], 40) for x in (firsts, seconds))
    details = []
    if tied := int(np.count_nonzero(counts == least)) - 1:
        details.append(f"So {'are' if tied > 1 else 'is'} {counted(tied, 'other pair')}.")
    if (most := int(counts.max())) > least:
        details.append(f"The furthest are {counted(most, 'SNP')} apart.")
    if missing := len(counts) - len(compared):
        details.append(f"No distance for {missing:,} of {counted(len(counts), 'pair')}.")
    return f"The closest samples, {first} and {second}, are {counted(least, 'SNP')} apart", details
