"""What an index costs, and what it saves."""

import filecmp
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.page import Table
from benchmarks.timing import Bench, Cost, sbtool

TEN_KILOBASES = "--region", "chr1:1000001-1010000", "--format", "vcf"


@contextmanager
def second_name(graph: Path) -> Iterator[Path]:
    """To put an index beside, where no other benchmark finds it."""
    link = graph.with_name(f"indexed-{graph.name}")
    link.unlink(missing_ok=True)
    link.symlink_to(graph.name)
    try:
        yield link
    finally:
        for path in (link, Path(f"{link}.sbi")):
            path.unlink(missing_ok=True)


def index_size(graph: Path) -> str:
    return f"{Path(f'{graph}.sbi').stat().st_size / 1e6:,.0f} MB"


def same_output(first: Cost, second: Cost) -> bool:
    return filecmp.cmp(first.folder / "stdout", second.folder / "stdout", shallow=False)


def index(bench: Bench) -> Table:
    small, large, many = (bench.inputs[f"{name}.gfa"] for name in ("chr-small", "chr", "chr-90"))
    rows = []

    def add(label: str, costs: list[Cost], remark: str) -> None:
        first, second = costs
        ratios = second.seconds / first.seconds, second.mebibytes / first.mebibytes
        rows.append([label, str(first), str(second), *(f"{x:.2f}" for x in ratios), remark])

    with second_name(small) as small_link, second_name(large) as link, second_name(many) as other:
        for graph, own in ((large, link), (many, other)):
            costs = bench.race(sbtool("detect", graph, "--format", "vcf"), sbtool("index", own))
            add(f"`{graph.name}`: the VCF, `index`", costs, f"the index has {index_size(own)}")
        bench.once(sbtool("index", small_link))
        costs = bench.race(*(sbtool("detect", own, *TEN_KILOBASES) for own in (small_link, link)))
        add("10 kb with an index: of `chr-small.gfa`, of `chr.gfa`", costs, "")
        for label, graph, own, words in (
            ("10 kb", large, link, TEN_KILOBASES),
            ("the table", large, link, ()),
            ("the VCF", many, other, ("--format", "vcf")),
        ):
            costs = bench.race(*(sbtool("detect", each, *words) for each in (graph, own)))
            verdict = bench.verdict(f"the index of {graph.name}", same_output(*costs))
            add(f"{label} of `{graph.name}`: without, with", costs, f"same bytes: {verdict}")
    return Table(["pair", "first", "second", "ratio of times", "ratio of memory", ""], rows)
