"""A sample's contigs: their circles and copies, and their depth against their GC."""

from collections.abc import Sequence
from math import ceil, floor

import numpy as np

from sbtool.graph.stats import n50
from sbtool.qc.contig_rows import ContigRow
from sbtool.qc.read_statistics import ReadStatistics, percent
from sbtool.report.plot import Plot, Scale
from sbtool.report.section import Section
from sbtool.report.svg import COLOURS, MUTED
from sbtool.report.text import bases_text, printable

_MAX_LONGEST, _MAX_CIRCLES, _MAX_DOTS = 8, 20, 3_000
_LARGEST_DOT, _SMALLEST_DOT = 16, 1.5  # radius, in pixels
_COLOURS = {
    "linear": COLOURS["route"],
    "circular": COLOURS["back"],
    "repeat": COLOURS["other"],
    "low depth": MUTED,
    "foreign": COLOURS["inverted"],
}


def contigs_section(contigs: Sequence[ContigRow], account: ReadStatistics | None) -> Section:
    contigs = sorted(contigs, key=lambda contig: -contig.length)
    own = [contig for contig in contigs if contig.note != "foreign"]
    foreign = [contig for contig in contigs if contig.note == "foreign"]
    lengths = np.array([contig.length for contig in own], np.int64)
    figures = {
        "Contigs": f"{len(own):,}",
        "Total length": bases_text(int(lengths.sum())),
        "N50": bases_text(n50(lengths)),
        "Circles": f"{sum(contig.is_circular for contig in own):,}",
    }
    if account:
        figures["Reads that map back"] = percent(account.explained)
    if foreign:
        bases = bases_text(sum(contig.length for contig in foreign))
        figures["Foreign contigs, counted apart"] = f"{len(foreign):,} with {bases}"
    circles = [contig for contig in own if contig.is_circular][:_MAX_CIRCLES]
    listed = {*own[:_MAX_LONGEST], *circles, *foreign[:1]}
    kinds = set(map(_kind, contigs))
    values = {
        "figures": figures,
        "rows": [
            (x._replace(name=printable(x.name, 40), note=printable(x.note, 40)), _COLOURS[_kind(x)])
            for x in contigs
            if x in listed
        ],
        "unlisted": [contig.length for contig in contigs if contig not in listed],
        "plot": _depth_against_gc(contigs[:_MAX_DOTS]) if contigs else "",
        "unplotted": max(len(contigs) - _MAX_DOTS, 0),
        "keys": {kind: _COLOURS[kind] for kind in _COLOURS if kind in kinds},
    }
    return Section("contigs.html", values)


def _kind(contig: ContigRow) -> str:
    if contig.is_circular:
        return "circular"
    kinds = {"foreign": "foreign", "low_depth": "low depth"}
    return kinds.get(
        contig.note, "repeat" if contig.note in ("repeat", "tandem_repeat") else "linear"
    )


def _depth_against_gc(longest_first: Sequence[ContigRow]) -> str:
    shares = [100 * contig.gc for contig in longest_first]
    low, high = 10 * floor(min(shares) / 10 - 0.3), 10 * ceil(max(shares) / 10 + 0.3)
    across = Scale.whole("GC", max(low, 0), min(high, 100), 10, "{}%".format)
    depths = [max(contig.depth, 1) for contig in longest_first]
    plot = Plot(
        across,
        Scale.decades("read depth", max(int(min(depths) / 1.5), 1), ceil(max(depths))),
        (440, 270),
    )
    for contig, share, depth in zip(longest_first, shares, depths, strict=True):
        radius = _LARGEST_DOT * (contig.length / max(longest_first[0].length, 1)) ** 0.5
        tooltip = (
            f"{printable(contig.name, 40)}: {bases_text(contig.length)}, depth {contig.depth:g}"
        )
        smallest = 4 if contig.is_circular else _SMALLEST_DOT
        plot.dot(share, depth, max(radius, smallest), _COLOURS[_kind(contig)], tooltip)
    return plot.svg()
