"""Puts each table between its two marker comments in the page that has them, and draws its plot."""

import os
import platform
import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

# From the root of the clone: the figures that a user decides by, and all the others.
PAGES = "docs/performance.md", "benchmarks/README.md"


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


def holding(root: Path, name: str) -> Path:
    """The one page with this table's markers, so that no figure stands twice."""
    marked = [root / x for x in PAGES for _ in range((root / x).read_text().count(_marker(name)))]
    if len(marked) != 2 or marked[0] != marked[1]:
        raise LookupError(f"{_marker(name).strip()} must stand twice in {' or in '.join(PAGES)}")
    return marked[0]


def update(page: Path, name: str, table: Table) -> None:
    text = markdown(table)
    if table.plot:
        from benchmarks.plots import draw

        (page.parent / "images").mkdir(exist_ok=True)
        draw(table.plot, page.parent / "images" / f"{name}.svg")
        text += f"\n![The times of the table as a plot](images/{name}.svg)\n"
    text += f"\n`make bench SECTIONS={name}` on {_hardware()}, {date.today()}.\n"
    marker = _marker(name)
    before, _, after = page.read_text().split(marker)
    page.write_text(marker.join([before, text, after]))


def _marker(name: str) -> str:
    return f"<!-- {name} -->\n"


def _hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores = f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}"
    return f"{cores} with {memory:.0f} GiB, Python {platform.python_version()}"
