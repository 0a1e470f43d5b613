"""The report's plots. Each function gives inline SVG."""

from collections.abc import Collection

import numpy as np

from sbtool._arrays import Bytes, Floats, Int64s
from sbtool.bubbles.measures import KINDS
from sbtool.graph.kmer_statistics import KmerStatistics
from sbtool.report.plot import Plot, Scale
from sbtool.report.svg import COLOURS

_MAIN, _SECOND = COLOURS["route"], COLOURS["other"]


def nx_values(lengths: Int64s) -> Int64s:
    """Nx for every half percent."""
    longest_first = np.sort(lengths[lengths > 0])[::-1]
    totals = np.cumsum(longest_first)
    return longest_first[np.searchsorted(totals / totals[-1], np.arange(1, 201) / 200)]


def nx(curves: dict[str, Int64s]) -> str:
    values = {label: nx_values(lengths).tolist() for label, lengths in curves.items()}
    extent = min(map(min, values.values())), max(map(max, values.values()))
    scales = Scale.whole("x (% of bases)", 0, 100), Scale.decades("segment length", *extent)
    plot = Plot(*scales, keys=_keys(curves))
    for curve, colour in zip(values.values(), (_MAIN, _SECOND), strict=False):
        plot.steps([at / 2 for at in range(len(curve) + 1)], curve, colour, filled=False)
    return plot.svg()


def spectrum(kmers: KmerStatistics) -> str:
    # A few repeats reach far to the right; show the counts up to where nearly all k-mers end.
    counts = np.array(kmers.spectrum[:-1] or kmers.spectrum)
    solid = np.cumsum(counts * (np.arange(len(counts)) + 1 >= (kmers.min_count or 2)))
    counts = counts[: max(20, int(1.3 * np.searchsorted(solid, 0.995 * solid[-1])))]
    across = Scale.whole("times seen", 0, len(counts) + 1)
    keys = {f"kept from {kmers.min_count}": _SECOND} if kmers.min_count else None
    plot = Plot(across, Scale.decades("k-mers", 1, int(counts.max())), keys=keys)
    plot.steps([at + 0.5 for at in range(len(counts) + 1)], counts.tolist(), _MAIN)
    if kmers.min_count:
        plot.upright(kmers.min_count - 0.5, _SECOND)
    return plot.svg()


def kinds(series: dict[str, Bytes]) -> str:
    counts = {name: np.bincount(each, minlength=len(KINDS)) for name, each in series.items()}
    totals = np.max(list(counts.values()), axis=0)
    shown = [kind for kind in range(len(KINDS)) if kind < 3 or totals[kind]]
    labels = [
        (place + 0.5, KINDS[kind].replace("inversion+", "inv.+"))
        for place, kind in enumerate(shown)
    ]
    notes = {kind: " \u2192 ".join(f"{each[kind]:,}" for each in counts.values()) for kind in shown}
    with_labels = int(totals.max()) / max(0.9 - 0.055 * len(notes[int(totals.argmax())]), 0.1)
    plot = Plot(Scale("", 0, with_labels, []), Scale("", len(shown), 0, labels), keys=_keys(series))
    height = 0.8 / len(series)
    for index, (label, colour) in enumerate(zip(series, (_MAIN, _SECOND), strict=False)):
        for place, count in enumerate(counts[label][shown].tolist()):
            top = place + 0.1 + index * height
            plot.box(0, count, top, top + height, colour)
    for place, kind in enumerate(shown):
        plot.note(int(totals[kind]), place + 0.5, notes[kind])
    return plot.svg()


def lengths(sizes: Int64s, noun: str) -> str:
    """Bins double in width; the first holds all routes of one base or none."""
    counts = np.bincount(np.log2(np.maximum(sizes, 1)).astype(int), minlength=6).tolist()
    powers = range(0, len(counts) + 1, 1 + len(counts) // 4)
    ticks = [(power, f"{2**power:,}" if power else "≤1") for power in powers]
    across = Scale("bases", 0, len(counts), ticks)
    plot = Plot(across, Scale.decades(noun, 1, max(counts)))
    for power, count in enumerate(counts):
        plot.box(power + 0.04, power + 0.96, 0, count, _MAIN)
    return plot.svg()


def balance(shares: Floats, noun: str) -> str:
    counts = np.histogram(shares, np.linspace(0, 0.5, 26))[0].tolist()
    across = Scale("share of the second allele", 0, 50, [(at, f"{at}%") for at in (0, 25, 50)])
    plot = Plot(across, Scale.whole(noun, 0, max(counts)))
    for index, count in enumerate(counts):
        plot.box(2 * index + 0.1, 2 * index + 1.9, 0, count, _MAIN)
    return plot.svg()


def _keys(stages: Collection[str]) -> dict[str, str] | None:
    return dict(zip(stages, (_MAIN, _SECOND), strict=True)) if len(stages) > 1 else None
