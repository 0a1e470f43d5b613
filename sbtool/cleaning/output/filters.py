"""Says of each placed allele whether it is real, an error, or a difference within a repeat."""

import numpy as np

from sbtool.cleaning.neighbourhood import REPEAT_DEPTH, typical_depths
from sbtool.cleaning.output.allele_info import Unplaced
from sbtool.cleaning.output.placement import place_alleles
from sbtool.cleaning.rounds import History
from sbtool.graph.coverage import FROM_PATHS
from sbtool.variants.table import Filter, Variants


def judged_alleles(history: History) -> tuple[Variants, Unplaced]:
    """What this cleaning dropped as variants of its result."""
    variants, unplaced = place_alleles(history)
    work, info = history.work, variants.info
    errors = info["filter"] == Filter.LOW_DEPTH
    info["filter"] = np.where(np.isnan(info["depth"]), Filter.UNJUDGED, Filter.PASS)
    # What a haplotype carries is real, however rare.
    if len(variants) and work.coverage.tag != FROM_PATHS:
        depths = work.coverage.depths
        one_copy = REPEAT_DEPTH * typical_depths(work.graph, depths)[variants.contigs]
        deep = np.minimum(depths[variants.contigs], info["depth"] + info["kept_depth"]) > one_copy
        info["filter"][deep] = Filter.REPEAT
        info["filter"][errors] = Filter.LOW_DEPTH
    return variants, unplaced
