"""Draws the plots that go with the tables."""

from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.page import Bars, Curves

_COLOURS = ("#0072b2", "#e69f00")


def draw(plot: Curves | Bars, out: Path) -> None:
    figure = Figure(figsize=(6, 2.6), layout="constrained")
    axes = figure.subplots()
    if isinstance(plot, Curves):
        _curves(axes, plot)
    else:
        _bars(axes, plot)
    axes.legend(frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "sbtool"}):
        figure.savefig(out, metadata={"Date": None, "Creator": None})


def _curves(axes: Axes, plot: Curves) -> None:
    for colour, (name, points) in zip(_COLOURS, plot.seconds.items(), strict=True):
        axes.loglog(list(points), list(points.values()), "o-", color=colour, label=name)
        axes.set_xticks(list(points), [f"{size:,}" for size in points])
    axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=plot.label, ylabel="seconds", ylim=(0.1, 1.5 * axes.get_ylim()[1]))


def _bars(axes: Axes, plot: Bars) -> None:
    for row, programs in enumerate(plot.seconds.values()):
        for lane, (name, seconds) in enumerate(programs.items()):
            label = name if row == 0 else None
            axes.barh(row + 0.4 * lane - 0.2, seconds, 0.4, color=_COLOURS[lane], label=label)
    axes.set_yticks(range(len(plot.seconds)), list(plot.seconds))
    axes.invert_yaxis()
    axes.set(xlabel="seconds")
