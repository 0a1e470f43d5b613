"""The numbers behind the report, a column per fact."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool._arrays import Floats, Int64s, offsets_of, ranges
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.loci import Loci, locate, unmeasured_on_reference
from sbtool.deconstruct.routes import Support
from sbtool.graph.flat import Graph


@dataclass(frozen=True, eq=False)
class Survey:
    sites: Sites
    support: Support
    balances: Floats  # per row, or NaN
    loci: Loci | None

    @classmethod
    def of(cls, sites: Sites, coverage_tag: str | None) -> Self:
        graph, loci = sites.graph, None
        support = Support.read(graph, coverage_tag)
        if graph.reference and not unmeasured_on_reference(graph).any():
            loci = locate(sites, np.ones(len(sites), bool), "the report")
        return cls(sites, support, balances(sites, support), loci)


def balances(sites: Sites, support: Support) -> Floats:
    """The second-strongest link's share of the support that leaves each entrance.

    NaN where fewer than two have any, and for hairpins and snarls, where a link is no allele.
    """
    arcs = sites.graph.adjacency
    degrees = arcs.degrees[sites.entrances]
    firsts = offsets_of(degrees)[:-1]
    depths = support.arcs[ranges(arcs.offsets[sites.entrances], degrees)].astype(float)
    depths[np.isnan(depths)] = 0
    strongest = np.maximum.reduceat(depths, firsts)
    is_strongest = depths == np.repeat(strongest, degrees)
    tied = np.add.reduceat(is_strongest, firsts, dtype=int) > 1
    second = np.where(tied, strongest, np.maximum.reduceat(depths * ~is_strongest, firsts))
    known = (second > 0) & ~sites.hairpins & (sites.superbubble_rows >= 0)
    shares: Floats = second / np.where(known, np.add.reduceat(depths, firsts), np.nan)
    return shares


@dataclass(frozen=True, eq=False)
class Spectrum:
    """What `sbtool build` notes in the header. The last count holds all k-mers seen more often."""

    counts: Int64s  # of k-mers seen once, twice, ...
    k: int | None
    threshold: int | None

    @classmethod
    def of(cls, graph: Graph) -> Self | None:
        header = graph.document.header if graph.document else {}
        kind, *bins = header.get("sp", "").split(",")
        counts = [count for count in map(_whole, bins) if count is not None]
        if kind != "I" or len(counts) < len(bins) or not any(counts):
            return None  # another producer's tag of the same name
        return cls(np.array(counts), _whole(header.get("kl", "")), _whole(header.get("mc", "")))


def _whole(text: str) -> int | None:
    return int(text) if text.isdecimal() and len(text) < 19 else None
