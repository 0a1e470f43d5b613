"""The samples of a joint run, and how far each can be trusted."""

from collections.abc import Sequence

from sbtool.cohort.qc_table import SampleQuality, Verdict
from sbtool.errors import counted, excerpt
from sbtool.report.section import Section
from sbtool.report.text import printable

_MAX_NAMED = 5  # of one verdict; more would push the page out of sight
_LONGEST_NAME = 80


def qc_section(samples: Sequence[SampleQuality], told: Sequence[str]) -> Section:
    """It warns of each doubtful sample, unless one of the warnings in `told` does."""
    shown = [
        row._replace(sample=printable(row.sample, _LONGEST_NAME), reason=printable(row.reason))
        for row in samples
    ]
    flagged = [row for row in shown if row.verdict is not Verdict.OK]
    passed = [row for row in shown if row.verdict is Verdict.OK]
    warnings, named = [], "\n".join(told)
    untold = [x for x in flagged if f"{excerpt(x.sample)} is {x.verdict.value}" not in named]
    for verdict in Verdict:
        warnings += _warnings([row for row in untold if row.verdict is verdict])
    return Section("qc.html", {"flagged": flagged, "passed": passed}, warnings)


def _warnings(alike: Sequence[SampleQuality]) -> list[str]:
    if len(alike) > _MAX_NAMED:
        names = ", ".join(row.sample for row in alike[:_MAX_NAMED])
        rest = f"{len(alike) - _MAX_NAMED:,} more in the table of samples"
        return [
            f"{counted(len(alike), 'sample')} are {alike[0].verdict.value}: {names} and {rest}."
        ]
    return [
        f"Sample {row.sample} is {row.verdict.value}: {row.reason}".rstrip(":. ") + "."
        for row in alike
    ]
