"""Says of each placed allele whether it is real, an error, or a difference within a repeat."""

import numpy as np

from sbtool.cleaning.neighbourhood import REPEAT_DEPTH, typical_depths
from sbtool.cleaning.output.placement import place_alleles
from sbtool.cleaning.rounds import History
from sbtool.graph.coverage import FROM_PATHS
from sbtool.variants.edits import Edits, Unplaced, Verdict


def judged_alleles(history: History) -> tuple[Edits, Unplaced]:
    """What this cleaning dropped as edits of its result."""
    edits, unplaced = place_alleles(history)
    work, facts = history.work, edits.facts
    errors = facts["verdict"] == Verdict.ERROR
    facts["verdict"] = np.where(np.isnan(facts["depth"]), Verdict.UNJUDGED, Verdict.REAL)
    # What a haplotype carries is real, however rare.
    if len(edits) and work.coverage.tag != FROM_PATHS:
        depths = work.coverage.depths
        one_copy = REPEAT_DEPTH * typical_depths(work.graph, depths)[edits.segments]
        deep = np.minimum(depths[edits.segments], facts["depth"] + facts["kept_depth"]) > one_copy
        facts["verdict"][deep] = Verdict.REPEAT
        facts["verdict"][errors] = Verdict.ERROR
    return edits, unplaced
