"""The summary of `resolve`, in a few lines."""

from sbtool.cleaning.output.summary import describe_size
from sbtool.errors import counted
from sbtool.graph.flat import Graph
from sbtool.qc.read_statistics import ReadStatistics, percent


def describe_resolution(before: Graph, after: Graph, account: ReadStatistics) -> str:
    reads = f"{counted(account.reads, 'read')}, {counted(account.bases, 'base')}"
    checks = account.describe_checks()
    lines = [
        ("reads", f"{reads}; {account.trimming}" if account.trimming else reads),
        *(("library", f"{library.name}: {library.describe()}") for library in account.libraries),
        ("mapped", f"{percent(account.explained)} of read bases, at depth {account.depth:g}"),
        ("before", describe_size(before)),
        ("after", describe_size(after)),
        ("repeats", account.describe_repeats()),
        ("gaps", account.describe_gaps()),
        ("checks", checks and f"the reads {checks}"),
        ("circles", account.describe_circles()),
        ("variants", account.describe_unplaced()),
        ("sample", account.describe_sample()),
    ]
    return "\n".join(f"{label + ':':<11}{text}" for label, text in lines if text)
