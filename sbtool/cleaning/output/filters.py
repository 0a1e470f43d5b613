"""Says of each placed allele whether it is real, an error, or a difference within a repeat."""

import numpy as np

from sbtool._arrays import Floats
from sbtool.cleaning.neighbourhood import REPEAT_DEPTH, typical_depths
from sbtool.cleaning.output.allele_info import Unplaced
from sbtool.cleaning.output.placement import place_alleles
from sbtool.cleaning.read_support import has_long_reads
from sbtool.cleaning.rounds import History
from sbtool.cleaning.work import Work
from sbtool.graph.coverage import FROM_PATHS, shared_overlap
from sbtool.variants.table import Filter, Variants


def judged_alleles(history: History) -> tuple[Variants, Unplaced]:
    """What this cleaning dropped as variants of its result."""
    variants, unplaced = place_alleles(history)
    work, info = history.work, variants.info
    is_repeat = np.zeros(len(variants), bool)
    if len(variants) and work.coverage.tag != FROM_PATHS:
        depths = with_dropped_reads(work, variants)
        one_copy = REPEAT_DEPTH * typical_depths(work.graph, depths)[variants.contigs]
        together = info["depth"] + info["kept_depth"]
        is_repeat = np.minimum(depths[variants.contigs], together) > one_copy
    if has_long_reads(work):  # whose typical contig may hold one haplotype of two
        is_repeat &= info["filter"] == Filter.REPEAT
    conditions = {  # the first that holds counts
        Filter.LOW_DEPTH: info["filter"] == Filter.LOW_DEPTH,
        Filter.REPEAT: is_repeat,
        Filter.UNJUDGED: np.isnan(info["depth"]),
    }
    info["filter"] = np.select(list(conditions.values()), list(conditions), Filter.PASS)
    return variants, unplaced


def with_dropped_reads(work: Work, parts: Variants) -> Floats:
    """Per segment: its depth before collapsing, which left it only the reads of the kept routes."""
    routes = parts.take(np.unique(parts.info["route"], return_index=True)[1])
    info, overlap = routes.info, shared_overlap(work.source.graph)
    spans = np.maximum(info["head"] + routes.stops - routes.starts + info["tail"] - overlap, 0)
    bases = np.bincount(
        routes.contigs, np.nan_to_num(info["depth"]) * spans, len(work.graph.lengths)
    )
    return work.coverage.depths + bases / np.maximum(work.graph.lengths - overlap, 1)
