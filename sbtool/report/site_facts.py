"""The numbers behind the report, a column per fact."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sbtool._arrays import Floats, offsets_of, ranges
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.loci import Loci, locate, unmeasured_on_reference
from sbtool.deconstruct.routes import Support


@dataclass(frozen=True, eq=False)
class SiteFacts:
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
    return second / np.where(known, np.add.reduceat(depths, firsts), np.nan)
