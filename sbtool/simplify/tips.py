"""Tips: short dead ends that are weaker than their sibling."""

import numpy as np

from sbtool.simplify.neighbourhood import Neighbourhood
from sbtool.simplify.options import Options
from sbtool.simplify.work import Reason, Removal, Work


def find_tips(work: Work, options: Options) -> tuple[Removal, int] | None:
    """Each segment that a tip leads into keeps a stronger parent, so no new dead end appears."""
    around = Neighbourhood.of(work)
    linked = around.graph.adjacency.degrees.reshape(-1, 2) > 0
    tips = (linked[:, 0] != linked[:, 1]) & around.is_short(options.max_tip_length)
    if not tips.any():
        return None
    siblings = around.over_children(np.minimum, around.strongest_parent, np.inf)
    tips &= around.depths < options.tip_ratio * np.minimum(siblings[::2], siblings[1::2])
    if not tips.any():
        return None
    return around.removal(work, tips, Reason.TIP), int(tips.sum())
