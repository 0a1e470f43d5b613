"""Which sites and records `--clip` keeps."""

from collections.abc import Callable

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.loci import Loci, locate
from sbtool.deconstruct.spelling import within
from sbtool.io.rows import blocks_of
from sbtool.variants.table import Variants


def loci_held(loci: Loci, clip: Intervals) -> Mask:
    return clip.on(loci.axis.contigs).hold(loci.contigs, loci.starts, loci.ends)


def rows_held(sites: Sites, clip: Intervals) -> Mask:
    """The sites that the reference crosses within the intervals, and all that is nested in them."""
    loci = locate(sites, np.ones(len(sites), bool), "--clip")
    return within(sites, loci.take(np.flatnonzero(loci_held(loci, clip))).row_mask(len(sites)))


def records_held(
    padded: Callable[[slice], tuple[Variants, Spans]], sizes: Int64s, clip: Intervals
) -> Mask:
    """By POS and REF as they are written. `padded` gives those for a block of the records."""
    held = np.zeros(len(sizes), bool)
    for block in blocks_of(len(sizes), sizes):
        variants, refs = padded(block)
        held[block] = clip.hold(variants.contigs, variants.starts, variants.starts + refs.sizes)
    return held
