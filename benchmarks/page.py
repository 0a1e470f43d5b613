"""Puts each table between its two marker comments in the page, and draws its plot."""

import os
import platform
import re
from datetime import date
from pathlib import Path
from typing import NamedTuple


class Curves(NamedTuple):
    """Seconds against a size, on logarithmic axes."""

    label: str
    seconds: dict[str, dict[int, float]]


class Bars(NamedTuple):
    """Seconds for each input and program."""

    seconds: dict[str, dict[str, float]]


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[str]]
    plot: Curves | Bars | None = None


def markdown(table: Table) -> str:
    lines = [table.columns, ["---"] * len(table.columns), *table.rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def update(docs: Path, name: str, table: Table) -> None:
    page, text = docs / "performance.md", markdown(table)
    if table.plot:
        from benchmarks.plots import draw

        draw(table.plot, docs / "images" / f"{name}.svg")
        text += f"\n![The times of the table as a plot](images/{name}.svg)\n"
    text += f"\n`make bench SECTIONS={name}` on {_hardware()}, {date.today()}.\n"
    marker = f"<!-- {name} -->\n"
    before, _, after = page.read_text().split(marker)
    page.write_text(marker.join([before, text, after]))


def _hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores = f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}"
    return f"{cores} with {memory:.0f} GiB, Python {platform.python_version()}"
