"""Splits an allele of several variants into those variants."""

from dataclasses import replace

import numpy as np

from sbtool._arrays import Spans
from sbtool.variants.alignment import align
from sbtool.variants.normalizing import trimmed
from sbtool.variants.table import Variants


def split(variants: Variants, sequences: Spans) -> Variants:
    """Each variant, of one ALT, as the trimmed changes that aligning it shows, in order.

    They all get its info. The letters must be those of a VCF.
    """
    variants = trimmed(variants, sequences)
    is_simple = variants.is_indel | variants.is_snp
    if is_simple.all():
        return variants
    others = np.flatnonzero(~is_simple)
    refs, places, alts = variants.refs(sequences), [], []
    for row in others.tolist():
        for change in align(refs[row], variants.alts[row]):
            places.append((row, change.start, change.stop))
            alts.append(change.alt)
    rows, starts, stops = np.array(places, np.int64).reshape(-1, 3).T
    wholes = variants.take(rows)
    starts, stops = wholes.starts + starts, wholes.starts + stops
    parts = replace(wholes, starts=starts, stops=stops, alts=Spans.of(alts))
    order = np.argsort(np.concatenate([np.flatnonzero(is_simple), rows]), kind="stable")
    return trimmed(Variants.joined([variants.take(is_simple), parts]).take(order), sequences)
