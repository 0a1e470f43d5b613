"""One row of figures for each sample's results."""

import csv
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from sbtool.errors import InputError
from sbtool.io.source import PathLike, open_source
from sbtool.pipeline.results import ACCOUNT, QC

if TYPE_CHECKING:  # joining tables, which a run ends with, need not load NumPy
    from sbtool.qc.read_statistics import ReadStatistics

Summary = dict[str, str]

UNKNOWN = "."
_FIGURES = ("segments", "links", "bases", "n50")
_FIRST_COLUMNS = (
    "sample",
    "k",
    "min_count",
    *_FIGURES,
    "superbubbles",
    *(f"clean_{figure}" for figure in _FIGURES),
    "variants",
)
_READ_COLUMNS = ("reads", "explained", "warnings", "repeats_resolved", "gaps_closed")
# Fields of the account, which an earlier release or a joint run leaves unknown.
_SAMPLE_COLUMNS = ("genome_size", "genome_depth", "sample_type", "joins_broken")
COLUMNS = (*_FIRST_COLUMNS, "ks", "other_sites", *_READ_COLUMNS, *_SAMPLE_COLUMNS, "verdicts")
_AS_PERCENTAGE = ", suffix: '%', min: 0, max: 100"
_MULTIQC_HEADER = (
    (
        "# id: sbtool\n"
        "# section_name: sbtool\n"
        "# description: Each graph before and after its superbubbles were collapsed.\n"
        "# plot_type: table\n"
        "# headers:\n"  # MultiQC shows no column that this leaves out
    )
    + "".join(
        f"#   {column}: {{title: {column}{_AS_PERCENTAGE * (column == 'explained')}}}\n"
        for column in COLUMNS[1:]
    )
)


def summarize_folder(folder: str, threads: int, of_graph: dict[str, int] | None = None) -> Summary:
    """`of_graph` are the figures of graph.gfa, if they are known."""
    from sbtool.cohort.qc_table import count_verdicts, read_qc
    from sbtool.graph.document import parse_header
    from sbtool.graph.kmer_statistics import KmerStatistics

    row = {"sample": os.path.basename(os.path.abspath(folder))}
    with open_source(os.path.join(folder, "graph.gfa")) as source:
        kmers = KmerStatistics.from_header(parse_header(source.head.split(b"\n")[:1]))
    row["k"], row["min_count"] = str(kmers.k or UNKNOWN), str(kmers.min_count or UNKNOWN)
    row["ks"] = ",".join(map(str, kmers.ks)) or row["k"]
    for prefix, name in (("", "graph.gfa"), ("clean_", "clean.gfa")):
        figures = (not prefix and of_graph) or _graph_figures(os.path.join(folder, name), threads)
        row |= {prefix + figure: str(figures[figure]) for figure in _FIGURES}
    superbubbles = _rows_in(os.path.join(folder, "bubbles.tsv"))
    row["superbubbles"], row["other_sites"] = str(superbubbles), UNKNOWN
    if os.path.exists(snarls := os.path.join(folder, "snarls.tsv")):  # not in earlier versions
        row["other_sites"] = str(_rows_in(snarls) - superbubbles)
    with open(os.path.join(folder, "variants.vcf"), "rb") as variants:
        passed = sum(line.split(b"\t", 7)[6:7] in ([b"PASS"], [b"."]) for line in variants)
        row["variants"] = str(passed) if variants.tell() else UNKNOWN
    qc = os.path.join(folder, QC)
    row["verdicts"] = count_verdicts(read_qc(qc)) if os.path.exists(qc) else UNKNOWN
    return row | _read_figures(account_in(folder))


def _rows_in(table: str) -> int:
    with open(table, "rb") as lines:
        return sum(1 for _ in lines) - 1


def account_in(folder: PathLike) -> "ReadStatistics | None":
    """None for a sample without reads."""
    from sbtool.qc.read_statistics import read_account

    path = os.path.join(folder, ACCOUNT)
    return read_account(path) if os.path.exists(path) else None


def _read_figures(account: "ReadStatistics | None") -> Summary:
    if account is None:
        return dict.fromkeys(_READ_COLUMNS + _SAMPLE_COLUMNS, UNKNOWN)
    facts = {name: getattr(account, name) for name in _SAMPLE_COLUMNS}
    return {
        **{name: UNKNOWN if fact is None else str(fact) for name, fact in facts.items()},
        "reads": str(account.reads),
        "explained": f"{account.explained:.4f}",
        "warnings": ",".join(dict.fromkeys(account.causes)) or "none",
        "repeats_resolved": str(account.repeats_resolved),
        "gaps_closed": str(account.gaps_closed),
    }


def _graph_figures(path: str, threads: int) -> dict[str, int]:
    from sbtool.gfa.loading import Detail, read_graph
    from sbtool.graph.stats import graph_stats

    return graph_stats(read_graph(path, Detail.SHAPE, threads=threads))._asdict()


def read_summary(path: str) -> Iterator[Summary]:
    """The table of an earlier version lacks the later columns, which are then unknown."""
    with open(path, encoding="utf-8", errors="surrogateescape", newline="") as file:
        table = csv.DictReader(file, delimiter="\t", restval=UNKNOWN)
        if tuple(table.fieldnames or ())[: len(_FIRST_COLUMNS)] != _FIRST_COLUMNS:
            raise InputError("not a summary; give a sample's folder or its summary.tsv", path)
        for row in table:
            yield dict.fromkeys(COLUMNS, UNKNOWN) | row


def summary_table(rows: Iterable[Summary], *, multiqc: bool = False) -> bytes:
    text = io.StringIO()
    text.write(_MULTIQC_HEADER * multiqc)
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerow(COLUMNS)
    for row in map(_for_multiqc, rows) if multiqc else rows:
        name, *figures = (row[column] for column in COLUMNS)
        # A spreadsheet would take such a name for a formula.
        table.writerow(["'" * name.startswith(("=", "+", "-", "@")) + name, *figures])
    return text.getvalue().encode(errors="surrogateescape")


def _for_multiqc(row: Summary) -> Summary:
    """It shows one decimal, and commas between thousands. Empty cells keep a column numeric."""
    shown = {column: "" if cell == UNKNOWN else cell for column, cell in row.items()}
    with suppress(ValueError):
        shown["explained"] = f"{100 * float(row['explained']):.2f}"
    return shown | {"sample": row["sample"], "ks": shown["ks"].replace(",", ", ")}
