"""A sample's results in a few lines, for the terminal."""

from pathlib import Path

from sbtool.errors import counted
from sbtool.pipeline.messages import logged_lines, logs_of
from sbtool.pipeline.results import ON_REFERENCE
from sbtool.pipeline.summary import UNKNOWN, Summary, account_in
from sbtool.qc.read_statistics import ReadStatistics, percent

# The lines of `simplify`'s summary that say what it took a graph's paths for, and did to them.
_PATH_LABELS = r"reference|paths[a-z ]*|taken out of RS"


def in_words(row: Summary, folder: Path) -> str:
    built = f" (k = {row['k']}, minimum count {row['min_count']})" if row["k"] != UNKNOWN else ""
    account = account_in(folder)
    lines = {
        "reads": _reads(account) if account else [],
        "graph": _graph(row),
        "VCF": _vcfs(folder),
        "cleaned": [f"{_size(row, 'clean_')}, {_variants(row)}", *_paths(folder)],
        "contigs": _contigs(account) if account else [],
        "sample": [text] if account and (text := account.describe_sample()) else [],
        "samples": cohort_in_words(folder),
    }
    labelled = (
        f"  {'' if index else label:<9}{line}"
        for label, texts in lines.items()
        for index, line in enumerate(texts)
    )
    return "\n".join([row["sample"] + built, *labelled])


def _reads(account: ReadStatistics) -> list[str]:
    lines = [library.describe() for library in account.libraries]
    return [*lines, account.trimming] if account.trimming else lines


def _contigs(account: ReadStatistics) -> list[str]:
    lines = [f"{percent(account.explained)} of {counted(account.bases, 'read base')} map back"]
    if account.repeats_resolved:
        lines.append(f"the reads resolved {account.describe_repeat_copies()}")
    if account.gaps_closed:
        lines.append(f"the reads closed {counted(account.gaps_closed, 'gap')}")
    if checks := account.describe_checks():
        lines.append(f"the reads {checks}")
    return lines + [x for x in (account.describe_circles(), account.describe_unplaced()) if x]


def _graph(row: Summary) -> list[str]:
    lines = [f"{_size(row, '')}, {counted(int(row['superbubbles']), 'superbubble')}"]
    if row["other_sites"] not in (UNKNOWN, "0"):
        others = counted(int(row["other_sites"]), "other site")
        lines.append(f"{others} with a cycle, an inversion or a tip, in snarls.tsv")
    *earlier, _ = row["ks"].split(",")
    if earlier:
        lines.append(f"multi-k: built on the cleaned graphs of k = {', '.join(earlier)}")
    return lines


def _vcfs(folder: Path) -> list[str]:
    """The summary of each, less the count of sites that it opens with."""
    summaries = logged_lines([folder / "logs" / "deconstruct.log"], r"\d[^:\n]*: (.*)")
    return [f"{name}: {summary}" for name, summary in zip(ON_REFERENCE, summaries, strict=False)]


def _size(row: Summary, prefix: str) -> str:
    segments, bases, n50 = (int(row[prefix + name]) for name in ("segments", "bases", "n50"))
    return f"{counted(segments, 'segment')}, {counted(bases, 'base')}, N50 {n50:,}"


def _variants(row: Summary) -> str:
    if row["variants"] == UNKNOWN:
        return "sequences are missing, so contigs, variants and haplotigs are empty"
    return counted(int(row["variants"]), "variant")


def _paths(folder: Path) -> list[str]:
    lines = logged_lines(logs_of(folder, ["simplify"]), rf"((?:{_PATH_LABELS}):.*)")
    return [" ".join(line.split()) for line in lines]


def cohort_in_words(folder: Path) -> list[str]:
    """Nothing, unless the folder is a joint run's."""
    lines = logged_lines(logs_of(folder, ["genotype"]), r"(?!sbtool: )(.+)")
    if trimmed := logged_lines(logs_of(folder, ["distill"]), "trimmed "):
        lines.append(f"{len(trimmed):,} had adapters or poor tails trimmed; see logs/distill-*.log")
    return lines
